"""The outcome of a test, with a p-value from its limit or from the bootstrap."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_mar._util.arguments import probability
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.report.summary import Summary

SHORT = "the sample is too short for this many series"
NEW_DATA = "the limit ignores the error in coefficients that come from other data"


@dataclass(frozen=True, repr=False)
class HypothesisTest:
    """The result of one of the ``test_`` methods.

    Attributes
    ----------
    title, h0 : str
        The test's name and its null hypothesis.
    test_statistic : float
    df : int or tuple of int
        The degrees of freedom of the limit.
    pvalue : float
        From that limit, or from the bootstrap if `reps` is set.
    crit_value : float
        The statistic's upper critical value.
    signif : float
        The level of the test.
    reps : int or None
        The number of bootstrap samples used.
    notes : tuple of str
        Caveats, which the summary repeats.
    limit : str
        The name of the statistic's limit.
    """

    title: str
    h0: str
    test_statistic: float
    df: Any
    pvalue: float
    crit_value: float
    signif: float
    reps: int | None = None
    notes: tuple[str, ...] = ()
    limit: str = "chi-square"

    @property
    def conclusion(self) -> str:
        """Either "reject" or "fail to reject"."""
        return "reject" if self.pvalue <= self.signif else "fail to reject"

    def summary(self) -> Summary:
        """Tabulate the test.

        Returns
        -------
        Summary
        """
        facts = [
            ("Test statistic", f"{self.test_statistic:.3f}"),
            ("Degrees of freedom", str(self.df)),
            ("P-value", f"{self.pvalue:.4f}"),
            ("P-value from", f"{self.reps} bootstrap samples" if self.reps else self.limit),
            ("Critical value", f"{self.crit_value:.3f}"),
            (f"At {100 * self.signif:g}%", self.conclusion),
        ]
        names = ("title", "test_statistic", "df", "pvalue", "crit_value", "reps")
        frame = pd.DataFrame([{name: getattr(self, name) for name in names}])
        return Summary(self.title, facts, [], [f"H0: {self.h0}.", *self.notes], frame)

    def __repr__(self) -> str:
        return (
            f"<{self.title}: statistic {self.test_statistic:.4g}, df {self.df}, "
            f"p-value {self.pvalue:.4g}>"
        )


def conclude(
    title: str,
    h0: str,
    statistic: float,
    df: Any,
    signif: float,
    draws: Array | None,
    doubt: str,
    notes: tuple[str, ...] = (),
) -> HypothesisTest:
    """Compare a statistic with bootstrap draws, or else with its limit, warning of any doubt."""
    limit = stats.f(*df) if isinstance(df, tuple) else stats.chi2(df)
    pvalue, critical = float(limit.sf(statistic)), float(limit.isf(probability("signif", signif)))
    test = HypothesisTest(title, h0, float(statistic), df, pvalue, critical, signif, None, notes)
    test = replace(test, limit="F") if isinstance(df, tuple) else test
    if draws is not None:
        pvalue = float((1 + np.sum(draws >= statistic)) / (1 + len(draws)))
        critical = float(np.quantile(draws, 1 - signif))
        return replace(test, pvalue=pvalue, crit_value=critical, reps=len(draws))
    if doubt:
        message = (
            f"{title}: {doubt}, so the {test.limit} p-value is unreliable. "
            "Pass reps=499 for a bootstrap p-value."
        )
        warn(message)
        return replace(test, notes=(*notes, message))
    return test
