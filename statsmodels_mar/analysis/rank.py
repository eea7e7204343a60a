"""The sequential likelihood-ratio test of a VAR's rank (Anderson, (5.24))."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.analysis import bootstrap
from statsmodels_mar.analysis.fit import Fit
from statsmodels_mar.analysis.hypothesis import SHORT, conclude
from statsmodels_mar.estimation.canonical import canonical_analysis
from statsmodels_mar.estimation.reduced_rank import ReducedRankEstimator
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table


class RankTest:
    """The tests of rank k against full rank, for k = 0, 1, ..., as ``test_rank`` returns them.

    Attributes
    ----------
    test_statistic, df, pvalue, crit_value : Series
        Indexed by the rank under the null hypothesis.
    selected_rank : int
        The first rank that is not rejected; full rank if all are.
    signif : float
        The level of each test.
    """

    def __init__(self, fit: Fit, signif: float, plan: bootstrap.Plan) -> None:
        d, source = fit.process.ar.size, fit.origin or fit
        past = d * fit.process.ar.order
        statistics = _ratios(fit.estimate.details["moments"], d, fit.estimated_on)
        seeds, tests = np.random.default_rng(plan.rng).integers(2**63, size=d), []
        for rank in range(d):
            draws = None
            if plan.reps is not None:
                estimator = ReducedRankEstimator(rank)
                null = Fit(source.dataset, estimator, estimator.fit(source.sample), fit.cov_type)
                own = bootstrap.Plan(plan.reps, int(seeds[rank]), plan.n_jobs, plan.progress)
                draws = bootstrap.replicate(
                    null, partial(_ratio, rank), bootstrap.sign_flipped, own, False
                )
            poor = not rank and d * past > fit.estimated_on / 4
            df = (d - rank) * (past - rank)
            tests.append(
                conclude("Rank test", "", statistics[rank], df, signif, draws, SHORT * poor)
            )
        names = ["test_statistic", "df", "pvalue", "crit_value"]
        self._frame = pd.DataFrame(tests)[names].rename_axis("rank")
        self.test_statistic, self.df, self.pvalue, self.crit_value = (self._frame[x] for x in names)
        self.selected_rank = next((k for k, x in enumerate(tests) if x.conclusion != "reject"), d)
        self.signif, self._first = signif, tests[0]

    def summary(self) -> Summary:
        """Tabulate the tests.

        Returns
        -------
        Summary
        """
        rows = [
            [
                f"{x.Index}{'*' * (x.Index == self.selected_rank)}",
                f"{x.test_statistic:.3f}",
                str(x.df),
                f"{x.pvalue:.4f}",
            ]
            for x in self._frame.itertuples()
        ]
        reps = self._first.reps
        facts = [
            ("Selected rank", str(self.selected_rank)),
            ("P-values from", f"{reps} bootstrap samples" if reps else "chi-square"),
        ]
        note = f"H0: rank at most k. * marks the first not rejected at {100 * self.signif:g}%."
        table = Table("", ["k", "Statistic", "df", "P-value"], rows)
        return Summary(
            "Rank test", facts, [table], [note, *self._first.notes], self._frame.reset_index()
        )


def _ratios(moments: Array, d: int, nobs: int) -> Array:
    """-T sum_{i > k} log(1 - r_i^2), for each k."""
    return (
        -nobs * np.cumsum(np.log1p(-(canonical_analysis(moments, d).correlations[::-1] ** 2)))[::-1]
    )


def _ratio(rank: int, fit: Fit) -> float:
    return float(_ratios(fit.sample.centred().moments(), fit.process.ar.size, fit.nobs)[rank])
