"""Likelihood-ratio tests of cointegration, with a wild bootstrap from the null's fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import count, listing, plural, probability
from statsmodels_mar._util.linalg import Array, dependent_set
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.progress import tracked
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.bootstrap import Plan, TooFewDrawsError
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.forecaster import make_sample
from statsmodels_mar.inference.cointegration_doubts import rank_doubt
from statsmodels_mar.inference.hypothesis import FEWEST_REPS, HypothesisTest, conclude, null_draws
from statsmodels_mar.process.correction import correction_of
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table, number

Rank: TypeAlias = tuple[int, int]
BATCH = 50
# So many draws settle a step of the search whose least p-value lies outside these multiples of the
# level at which it is tested.
FIRST_DRAWS, CLEAR = 25, (1e-3, 8.0)


@dataclass(frozen=True, eq=False)
class Null:
    """A fit under a null hypothesis, and its likelihood ratios, (samples, rivals)."""

    fit: Fit
    ratios: Callable[[Sequence[Sample]], Array]

    def completed(self, rng: np.random.Generator) -> Sample:
        """The sample net of regressors by column, with any missing cells drawn under the null."""
        fit = self.fit
        levels = fit.smoother.draw(rng) if fit.imputes else None
        return make_sample(fit.dataset, fit.lags, fit.positions, levels).plain(fit.equation)

    def chance_drift(self, sample: Sample) -> Array:
        """The part of each date's expected change, (T, m, n), that the fit owes to chance.

        Every random walk seems to drift. Drifts make spurious relations rarer, so samples that
        kept them would give too low critical values for the rank.
        """
        count = {"c": 1, "ct": 2}.get(self.fit.dataset.options.trend, 0)
        if not count:
            return np.zeros(sample.target.shape)
        equation, term = self.fit.equation, correction_of(self.fit.equation)
        drive = term.pair.apply(sample.lags[0])
        drive = drive + np.tensordot(sample.regressors, equation.deterministic, 1)
        # The test is blind to the lower power of time, which a linear trend takes up.
        power = np.linalg.qr(sample.regressors[:, :count])[0][:, -1]
        drift = np.tensordot(power, drive, 1)
        squares = float(np.sum(self.fit.errors.whiten(drift[None]) ** 2))
        trends = drift.size - term.rank[0] * term.rank[1]
        real = np.sqrt(1 - trends / squares) if squares > trends else 0.0
        return (1 - real) * power[:, None, None] * drift

    def draws(
        self, sample: Sample, less: Array | float, reps: int, rng: np.random.Generator, plan: Plan
    ) -> Array:
        """The ratios on samples whose errors are the residuals with random signs, `less` that."""
        signs = rng.choice([-1.0, 1.0], size=(reps, sample.nobs))
        batches = [signs[start : start + BATCH] for start in range(0, reps, BATCH)]
        task = partial(self._on_signs, sample, less)
        found = np.concatenate(run_tasks(task, batches, plan.n_jobs, plan.progress, "bootstrap"))
        found = found[np.isfinite(found).all(axis=1)]
        if len(found) < 0.9 * reps:
            raise TooFewDrawsError(
                f"Only {len(found)} of {reps} bootstrap samples could be fitted: the model under "
                "the null is explosive, or too large for the sample. Use fewer lags or series."
            )
        return found

    def _on_signs(self, sample: Sample, less: Array | float, signs: Array) -> Array:
        """Gaps keep their own errors. Restarting after each would hide the unit roots' bias."""
        equation, p = replace(self.fit.equation, column_effects=None), len(sample.lags)
        dates = self.fit.positions - self.fit.positions[0] + p
        changes = np.zeros((dates[-1] + 1, len(signs), *sample.shape))
        changes[dates] = (signs.T[:, :, None, None] - 1) * sample.residuals(equation)[:, None]
        changes[dates] -= np.broadcast_to(less, sample.target.shape)[:, None]
        drawn = []
        for path in equation.process.propagate(changes).swapaxes(0, 1):
            target, *lags = (x + path[dates - lag] for lag, x in enumerate(sample.arrays))
            drawn.append(replace(sample, target=target, lags=tuple(lags)))
        return self.ratios(drawn)


def checked_span(name: str, given: object, labels: Labels, rank: int) -> Array:
    """The relations of a null hypothesis for the "row"s or "column"s, one per column."""
    index = labels.axis(f"{name}s")
    if isinstance(given, Mapping | pd.Series | pd.DataFrame):
        nested = isinstance(given, Mapping) and any(map(pd.api.types.is_list_like, given.values()))
        flat = isinstance(given, Mapping) and not nested
        frame = pd.DataFrame(pd.Series(given) if flat else given)
        labels.select(f"{name}s", frame.index)
        given = (frame.fillna(0) if nested else frame).reindex(index, fill_value=0)
    try:
        span = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        span = np.array(np.nan)
    span = span[:, None] if span.ndim == 1 else span
    if span.ndim != 2 or len(span) != len(index) or not np.isfinite(span).all():
        raise ValueError(
            f"{name}= must hold a finite number for each of the {len(index)} {name}s "
            f"({listing(index)}), with one column for each relation."
        )
    if dependent_set(span.T @ span).size:
        raise ValueError(f"The relations in {name}= are zero or linearly dependent. Drop one.")
    if rank == len(index):
        raise ValueError(
            f"{name}= has nothing to test: at their full rank, {rank}, every combination of the "
            f"{name}s is a relation."
        )
    if not rank <= span.shape[1] < len(index):
        raise ValueError(
            f"{name}= holds {plural(span.shape[1], 'relation')}, but needs at least the {name}s' "
            f"rank, {rank}, and fewer than their number, {len(index)}."
        )
    return span


def restriction_test(
    title: str, h0: str, statistic: float, df: int, null: Null, signif: float, plan: Plan
) -> HypothesisTest:
    """Refer a likelihood ratio to the bootstrap, or with reps=0 to the chi-square."""

    def simulate(plan: Plan) -> Array:
        rng = np.random.default_rng(plan.rng)
        return null.draws(null.completed(rng), 0.0, count("reps", plan.reps, 2), rng, plan)[:, 0]

    doubt = "tests on cointegrating relations reject too often in samples of ordinary length"
    draws, notes = null_draws(title, signif, plan, simulate, doubt, "")
    return conclude(title, h0, statistic, df, signif, draws, notes)


@builds("RankSelection")
class RankSelection:
    """The search for the cointegrating ranks, as ``MECM.select_rank`` returns it.

    Attributes
    ----------
    rank : tuple of int
        The ranks of the rows and of the columns at which the search stopped.
    tests : DataFrame
        One line per test, in order: the ``null`` and ``alternative`` ranks, the likelihood ratio
        ``test_statistic``, its ``pvalue``, and the ``reps`` behind that.
    signif : float
        The level of each step, which its tests share.
    notes : tuple of str
        Any reasons for doubt.
    """

    def __init__(
        self, rank: Rank, lines: Array, signif: float, notes: tuple[str, ...] = ()
    ) -> None:
        self.rank, self.signif, self.notes, self._lines = rank, signif, notes, lines
        ranks = lines[:, :4].astype(int).tolist()
        self.tests = pd.DataFrame(
            {
                "null": [tuple(x[:2]) for x in ranks],
                "alternative": [tuple(x[2:]) for x in ranks],
                "test_statistic": lines[:, 4],
                "pvalue": lines[:, 5],
                "reps": lines[:, 6].astype(int),
            }
        )

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "RankSelection", rank=self.rank, lines=self._lines, signif=self.signif, notes=self.notes
        )

    def __repr__(self) -> str:
        return f"<RankSelection: rank {self.rank} at {100 * self.signif:g}%>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def summary(self) -> Summary:
        """Tabulate the tests.

        Returns
        -------
        Summary
        """
        levels = self.signif / self.tests.groupby("null")["reps"].transform("size")
        rows = [
            [
                str(x.null),
                str(x.alternative),
                number(x.test_statistic, ".2f"),
                number(x.pvalue, ".4f", "{}*" if x.pvalue <= level else "{} "),
                str(x.reps),
            ]
            for x, level in zip(self.tests.itertuples(), levels)
        ]
        table = Table("", ["Null", "Against", "Likelihood ratio", "P-value", "Draws"], rows)
        note = (
            "Ranks are (rows, columns). * marks a rejection, at "
            f"{self.signif:g} over the number of tests of that null. P-values "
            f"are from the wild bootstrap. Where {FIRST_DRAWS} draws settle a step, they are those "
            "of a gamma distribution fitted to them."
        )
        facts = [("Selected rank", str(self.rank))]
        return Summary("Cointegrating rank", facts, [table], [note, *self.notes], self.tests)


def search_ranks(
    nulls: Callable[[Rank, list[Rank]], Null], shape: Rank, signif: float, plan: Plan
) -> RankSelection:
    """From (0, 0), raise one rank at a time for as long as a test rejects.

    `nulls` gives the null of a rank, to be tested against some wider ones.
    """
    signif = probability("signif", signif)
    fewest = max(FIRST_DRAWS, round(3 / signif) - 1)
    reps = max(FEWEST_REPS, fewest) if plan.reps is None else plan.reps
    reps = count(f"At signif={signif:g}, reps", reps, fewest)
    totals = [reps] if reps > FIRST_DRAWS else []
    if plan.reps is None:
        totals.append(4 * reps + 3)
    rng, rank, lines, notes = np.random.default_rng(plan.rng), (0, 0), [], []
    most, unseen = sum(shape) - 1, replace(plan, progress=False)
    for _ in tracked(range(most), most, "Selecting the rank", plan.progress):
        wider = _rivals(rank, shape)
        null, level = nulls(rank, wider), signif / len(wider)
        sample = null.completed(rng)
        found, drift = null.ratios([sample])[0], null.chance_drift(sample)
        draws = null.draws(sample, drift, FIRST_DRAWS, rng, unseen)
        pvalues = _gamma_pvalues(found, draws)
        unclear = CLEAR[0] < pvalues.min() / level < CLEAR[1]
        for total in totals:
            if not unclear:
                break
            draws = np.vstack([draws, null.draws(sample, drift, total - len(draws), rng, unseen)])
            pvalues = (1 + np.sum(draws >= found, axis=0)) / (1 + len(draws))
            unclear = _is_close(pvalues.min(), level, len(draws))
        if unclear:
            notes.append(
                f"The tests of {rank} end within simulation error of their level, so another seed "
                "may select another rank. Compare the fits on both sides of that step."
            )
        lines += [[*rank, *x, *test, len(draws)] for x, *test in zip(wider, found, pvalues)]
        if pvalues.min() > level:
            break
        # Far out in the tail, the p-values may be equal.
        strongest = np.lexsort((-found / draws.mean(axis=0), pvalues))[0]
        rank = wider[strongest] if any(rank) else (1, 1)
    if doubt := rank_doubt(null.fit):
        warn(doubt)
        notes.append(doubt)
    return RankSelection(rank, np.array(lines), signif, tuple(notes))


def _is_close(pvalue: float, level: float, draws: int) -> bool:
    """Whether a p-value that some draws reach lies within 1.5 standard errors of the level."""
    error = np.sqrt(level * (1 - level) / draws)
    return bool(pvalue > 1 / draws and abs(pvalue - level) < 1.5 * error)


def _rivals(rank: Rank, shape: Rank) -> list[Rank]:
    """One relation more. The first can hide among spurious ones where many together do not."""
    if not any(rank):
        return sorted({(1, 1), (1, shape[1]), (shape[0], 1)})
    wider = [(rank[0] + 1, rank[1]), (rank[0], rank[1] + 1)]
    return [x for x in wider if x[0] <= shape[0] and x[1] <= shape[1]]


def _gamma_pvalues(found: Array, draws: Array) -> Array:
    """From gamma distributions with the draws' means and variances, which need few draws."""
    mean, variance = draws.mean(axis=0), draws.var(axis=0, ddof=1)
    return stats.gamma.sf(found, mean**2 / variance, scale=variance / mean)
