"""The sequential likelihood-ratio test of a VAR's rank (Anderson, (5.24))."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Fit, Fitted, with_sample
from statsmodels_mar.fitted.inferable import Inferable, Provenance
from statsmodels_mar.inference import limits
from statsmodels_mar.inference.hypothesis import HypothesisTest, conclude, null_draws
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table, number

TITLE = "Rank test"
_COLUMNS = ["test_statistic", "df", "pvalue", "crit_value"]


class RankEstimator(Protocol):
    """An estimator whose rank can be tested."""

    def with_rank(self, rank: int) -> Estimator: ...

    def rank_ratios(self, moments: Array, d: int, nobs: int) -> Array: ...


@builds("RankTest")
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
    reps : Series
        The number of bootstrap samples behind each p-value; 0 where it is from the limit. An
        automatic bootstrap stops at the selected rank, since higher ones cannot change the choice.
    notes : tuple of str
        Why the bootstrap was chosen, and any caveats. The summary repeats them.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        reps: list[int],
        selected_rank: int,
        signif: float,
        notes: tuple[str, ...],
    ) -> None:
        self._frame = frame
        self.test_statistic, self.df, self.pvalue, self.crit_value = (frame[x] for x in _COLUMNS)
        self.reps = pd.Series(reps, frame.index, name="reps")
        self.selected_rank, self.signif, self.notes = selected_rank, signif, notes

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "RankTest",
            frame=self._frame,
            reps=self.reps.tolist(),
            selected_rank=self.selected_rank,
            signif=self.signif,
            notes=self.notes,
        )

    def __repr__(self) -> str:
        return f"<RankTest: rank {self.selected_rank} of {len(self.df)} at {100 * self.signif:g}%>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def summary(self) -> Summary:
        """Tabulate the tests.

        Returns
        -------
        Summary
        """
        rows = [
            [
                f"{x.Index}*" if x.Index == self.selected_rank else str(x.Index),
                number(x.test_statistic, ".3f"),
                str(x.df),
                number(x.pvalue, ".4f"),
                "bootstrap" if self.reps[x.Index] else "chi-square",
            ]
            for x in self._frame.itertuples()
        ]
        reps = self.reps[0]
        facts = [
            ("Selected rank", str(self.selected_rank)),
            ("P-values from", f"{reps} bootstrap samples" if reps else "chi-square"),
        ]
        note = f"H0: rank at most k. * marks the first not rejected at {100 * self.signif:g}%."
        table = Table("", ["k", "Statistic", "df", "P-value", "From"], rows)
        return Summary(TITLE, facts, [table], [note, *self.notes], self._frame.reset_index())


def sequential_test(
    fit: Inferable, estimator: RankEstimator, signif: float, plan: bootstrap.Plan
) -> RankTest:
    """Test every rank below the full one."""
    d, source = fit.process.ar.size, fit.source
    statistics = estimator.rank_ratios(fit.estimate.details["moments"], d, fit.basis.nobs)
    simulate = partial(_bootstrap_tests, source, estimator, statistics, signif, plan.reps is None)
    doubt, obstacle = limits.rank_doubt(fit), bootstrap.obstacle(source)
    if fit.estimate.imputed:
        doubt = "the canonical correlations rest on imputed cells"
    tests, notes = null_draws(TITLE, signif, plan, simulate, doubt, obstacle)
    if tests is None:
        tests = []
    if 0 < len(tests) < d:
        notes += (
            f"The p-values for ranks above {len(tests) - 1} are from the limit, and did not "
            "enter the choice. Pass reps=199 to bootstrap them too.",
        )
    tests += [_test(fit, k, statistics[k], signif, None) for k in range(len(tests), d)]
    frame = pd.DataFrame(tests)[_COLUMNS].rename_axis("rank")
    selected = next((k for k, x in enumerate(tests) if x.conclusion != "reject"), d)
    reps = [0 if x.reps is None else x.reps for x in tests]
    return RankTest(frame, reps, selected, signif, notes)


def _test(
    fit: Inferable, rank: int, statistic: float, signif: float, draws: Array | None
) -> HypothesisTest:
    d = fit.process.ar.size
    df = (d - rank) * (d * fit.process.ar.order - rank)
    return conclude(TITLE, f"the rank is at most {rank}", statistic, df, signif, draws)


def _bootstrap_tests(
    fit: Inferable,
    estimator: RankEstimator,
    statistics: Array,
    signif: float,
    stop_early: bool,
    plan: bootstrap.Plan,
) -> list[HypothesisTest]:
    """Test ranks 0, 1, ...; with `stop_early`, up to the first that is not rejected."""
    fit = with_sample(fit)
    seeds, tests = np.random.default_rng(plan.rng).integers(2**63, size=len(statistics)), []
    for rank, (statistic, seed) in enumerate(zip(statistics, seeds)):
        limited = estimator.with_rank(rank)
        null = Fitted(fit.dataset, Provenance(limited, route.fit(limited, fit.data), "sandwich"))
        if null.imputes:
            # The draws are imputed under the null, and so must the data be.
            statistic = _ratio(estimator, rank, null)
        own = replace(plan, rng=int(seed))
        draws = bootstrap.replicate(
            null, partial(_ratio, estimator, rank), error_draws.sign_flipped, own, False
        )
        tests.append(_test(fit, rank, statistic, signif, draws))
        if stop_early and tests[-1].conclusion != "reject":
            break
    return tests


def _ratio(estimator: RankEstimator, rank: int, fit: Fit) -> float:
    moments = fit.sample.plain(fit.equation).centred().moments()
    return float(estimator.rank_ratios(moments, fit.process.ar.size, fit.nobs)[rank])
