"""The outcome of a test, with a p-value from its limit or from the bootstrap."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_mar._storage import Reduced, reduce_record
from statsmodels_mar._util.arguments import count, probability
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.fitted.bootstrap import (
    ErrorDraw,
    Plan,
    Statistic,
    TooFewDrawsError,
    obstacle,
    replicate,
)
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference.limits import imputation_doubt
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import number

Draws = TypeVar("Draws")
# An automatic bootstrap makes the fewest draws that suit its level, within these bounds.
FEWEST_REPS, MOST_REPS = 199, 1999
AUTOMATIC_SEED = 0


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
        Why the bootstrap was chosen, and any caveats. The summary repeats them.
    limit : str
        The name of the statistic's limit.
    drawn : str
        What `reps` counts.
    date : date or None
        In a test of stability, the first date after the break: the given one, or the likeliest.
    """

    title: str
    h0: str
    test_statistic: float
    df: int | tuple[int, int]
    pvalue: float
    crit_value: float
    signif: float
    reps: int | None = None
    notes: tuple[str, ...] = ()
    limit: str = "chi-square"
    drawn: str = "bootstrap samples"
    date: Hashable | None = None

    def __reduce__(self) -> Reduced:
        return reduce_record(self)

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
            ("Test statistic", number(self.test_statistic, ".3f")),
            ("Degrees of freedom", str(self.df)),
            ("P-value", number(self.pvalue, ".4f")),
            ("P-value from", f"{self.reps} {self.drawn}" if self.reps else self.limit),
            ("Critical value", number(self.crit_value, ".3f")),
            (f"At {100 * self.signif:g}%", self.conclusion),
        ]
        names = ("title", "test_statistic", "df", "pvalue", "crit_value", "reps")
        frame = pd.DataFrame([{name: getattr(self, name) for name in names}])
        if self.date is not None:
            facts.append(("Date of the break", show(self.date)))
            frame["date"] = show(self.date)
        return Summary(self.title, facts, [], [f"H0: {self.h0}.", *self.notes], frame)

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def __repr__(self) -> str:
        date = "" if self.date is None else f", date {show(self.date)}"
        return (
            f"<{self.title}: statistic {self.test_statistic:.4g}, df {self.df}, "
            f"p-value {self.pvalue:.4g}{date}>"
        )


def residual_draws(
    title: str,
    signif: float,
    plan: Plan,
    fit: Fit,
    statistic: Statistic,
    draw: ErrorDraw,
    doubt: str,
    refit: bool = True,
) -> tuple[Array | None, tuple[str, ...]]:
    """`null_draws` for a statistic of a fit's sample, with errors drawn under the null."""
    simulate = partial(replicate, fit, statistic, draw, refit=refit)
    doubt = doubt or imputation_doubt(fit)
    return null_draws(title, signif, plan, simulate, doubt, obstacle(fit, refit))


def null_draws(
    title: str,
    signif: float,
    plan: Plan,
    simulate: Callable[[Plan], Draws],
    doubt: str,
    obstacle: str,
) -> tuple[Draws | None, tuple[str, ...]]:
    """Bootstrap draws, or None where the limit is to be used; and notes that say why.

    `doubt` says why the limit is poor, and `obstacle` why `simulate` cannot run. Either may be
    empty. The bootstrap is run if the plan asks for draws, or leaves it open and there is a doubt.
    """
    signif = probability("signif", signif)
    if plan.reps is not None and count("reps", plan.reps, 0) > 0:
        return simulate(plan), ()
    if not doubt:
        return None, ()
    advice = obstacle if obstacle else "Leave out reps=0 for a bootstrap p-value."
    if plan.reps is None and not obstacle:
        try:
            return _automatic_draws(title, signif, plan, simulate, doubt)
        except TooFewDrawsError as error:
            advice = f"{error} Use fewer series or more dates."
    message = f"{title}: the p-value from the limit is unreliable, because {doubt}. {advice}"
    warn(message)
    return None, (message,)


def _automatic_draws(
    title: str, signif: float, plan: Plan, simulate: Callable[[Plan], Draws], doubt: str
) -> tuple[Draws, tuple[str, ...]]:
    reps = min(max(round(2 / signif) - 1, FEWEST_REPS), MOST_REPS)
    rng = AUTOMATIC_SEED if plan.rng is None else plan.rng
    draws, floor = simulate(replace(plan, reps=reps, rng=rng)), 1 / (reps + 1)
    warn_if_too_few(title, signif, reps)
    note = (
        f"The bootstrap replaces the limit, because {doubt}. Its p-values cannot fall below "
        f"{floor:g}; raise reps for finer ones, or pass reps=0 for the limit."
    )
    return draws, (note,)


def warn_if_too_few(title: str, signif: float, reps: int) -> None:
    """Warn if no p-value from so many draws can reach the level."""
    if signif < 1 / (reps + 1):
        warn(
            f"{title}: {reps} bootstrap samples cannot reject at a level of {signif:g}. "
            f"Pass reps={round(2 / signif) - 1}."
        )


def conclude(
    title: str,
    h0: str,
    statistic: float,
    df: int | tuple[int, int],
    signif: float,
    draws: Array | None,
    notes: tuple[str, ...] = (),
) -> HypothesisTest:
    """Compare a statistic with bootstrap draws, or else with its limit."""
    name, limit = ("F", stats.f(*df)) if isinstance(df, tuple) else ("chi-square", stats.chi2(df))
    if draws is None:
        reps, pvalue, critical = None, limit.sf(statistic), limit.isf(signif)
    else:
        reps, critical = len(draws), np.quantile(draws, 1 - signif)
        pvalue = (1 + np.sum(draws >= statistic)) / (1 + len(draws))
    return HypothesisTest(
        title,
        h0,
        float(statistic),
        df,
        float(pvalue),
        float(critical),
        float(signif),
        reps,
        notes,
        name,
    )
