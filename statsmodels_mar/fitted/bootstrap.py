"""The residual bootstrap that bands and tests share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from statsmodels_mar._util.arguments import Seed, count
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.warn import silenced, warn
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.estimate import Estimate
from statsmodels_mar.estimation.route import refit_each
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.fit import Draw, Fit, with_sample
from statsmodels_mar.fitted.inferable import Inferable, Provenance
from statsmodels_mar.process.dated_networks import Regime, propagate, regimes

ErrorDraw = Callable[[Fit, np.random.Generator], Array]
Statistic = Callable[[Fit], Array | float]
# Draws go to workers in batches, so that the fit is not sent once for each.
BATCH = 25


@dataclass(frozen=True)
class Plan:
    """How many draws to make, from which seed, and on how many workers."""

    reps: int | None
    rng: Seed = None
    n_jobs: int | None = 1
    progress: bool | None = None


class TooFewDrawsError(ValueError):
    """Hardly any bootstrap sample could be fitted."""


class Simulator:
    """Makes the data that other errors would have given, with the same cells missing."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit

    def __call__(self, errors: Array, rng: np.random.Generator) -> Draw:
        fit = self.fit
        provenance = Provenance(fit.estimator, fit.estimate, fit.cov_type)
        if fit.imputes:
            return Draw(self._dataset(errors, rng), provenance, fit, None)
        return Draw(fit.dataset, provenance, fit, self.sample(errors))

    @cached_property
    def _regimes(self) -> list[list[Regime]]:
        runs = [self.fit.sample.during(run) for run in self.fit.sample.runs]
        return [regimes(self.fit.equation, run.networks, run.nobs) for run in runs]

    def sample(self, errors: Array) -> Sample:
        """Each run of consecutive dates starts from its observed lags, so gaps stay gaps."""
        sample, errors = self.fit.sample, errors / self.fit.scale
        p, regressors = len(sample.lags), sample.all_regressors
        arrays = np.empty((p + 1, *errors.shape))
        for run, path in zip(sample.runs, self._regimes):
            past = np.array([x[run.start] for x in sample.lags[::-1]]).reshape(p, *sample.shape)
            x = np.concatenate(
                [past, propagate(path, np.ones((1, 1)), errors[run], regressors[run], past)]
            )
            for lag in range(p + 1):
                arrays[lag, run] = x[p - lag : len(x) - lag]
        return replace(sample, target=arrays[0], lags=tuple(arrays[1:]))

    def _dataset(self, errors: Array, rng: np.random.Generator) -> Dataset:
        """Levels from drawn starting values. Excluded dates keep their own errors."""
        fit, dataset = self.fit, self.fit.dataset
        positions, every = fit.all_errors
        every, levels, first = every.copy(), fit.smoother.draw(rng), int(positions[0])
        every[np.searchsorted(positions, fit.positions)] = errors
        levels[first:] = fit.run(first, every, dataset.regressors(positions), levels[:first])
        return dataset.with_levels(levels)


def obstacle(fit: Inferable, refit: bool = True) -> str:
    """Why `replicate` cannot run on a fit, and what to do; empty if it can."""
    if fit.posterior is not None:
        return "A Bayesian fit has no bootstrap: its posterior already holds the estimation error."
    if not isinstance(fit, Fit) or (refit and not isinstance(fit.source, Fit)):
        return "The bootstrap needs the sample, which remove_data() dropped. Fit again."
    if refit and fit.source is not fit and not _extends_source(fit) and fit.in_sample:
        return "The bootstrap needs a fit to these data. Pass refit=True to apply()."
    return ""


def _extends_source(fit: Fit) -> bool:
    """Whether the sample begins with another that gave the estimate, as after append()."""
    source = fit.source
    if source is fit or not isinstance(source, Fit) or len(source.dataset) > len(fit.dataset):
        return False
    old = source.dataset.panel.values
    return bool(((fit.dataset.panel.values[: len(old)] == old) | np.isnan(old)).all())


def replicate(
    fit: Inferable, statistic: Statistic, draw: ErrorDraw, plan: Plan, refit: bool = True
) -> Array:
    """A statistic on each of many samples simulated from a fit, stacked on the first axis."""
    reps = count("reps", plan.reps, 2)
    if reason := obstacle(fit, refit):
        raise ValueError(reason)
    fit = with_sample(fit.analytic())
    seeds = np.random.SeedSequence(np.random.default_rng(plan.rng).integers(2**63)).spawn(reps)
    batches = [seeds[start : start + BATCH] for start in range(0, reps, BATCH)]
    task = partial(_run_batch, fit, statistic, draw, refit)
    results = run_tasks(task, batches, plan.n_jobs, plan.progress, "bootstrap")
    draws = [result for batch in results for result in batch]
    unconverged = sum(not converged for _, converged in draws)
    if len(draws) < 2:
        raise TooFewDrawsError(f"Only {len(draws)} of {reps} bootstrap samples could be fitted.")
    if len(draws) < reps or unconverged > 0.02 * reps:
        warn(
            f"Of {reps} bootstrap fits, {reps - len(draws)} failed and were left out, and "
            f"{unconverged} did not converge and were kept."
        )
    return np.array([value for value, _ in draws])


def _run_batch(
    fit: Fit,
    statistic: Statistic,
    draw: ErrorDraw,
    refit: bool,
    seeds: list[np.random.SeedSequence],
) -> list[tuple[Array | float, bool]]:
    source = with_sample(fit.source) if refit else fit
    simulate, simulate_source, draws, trainings = Simulator(fit), Simulator(source), [], []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        draws.append(simulate(draw(fit, rng), rng))
        if source is fit:
            trainings.append(draws[-1].data)
        elif not _extends_source(fit):
            # On new data, the coefficients come from an independent sample.
            trainings.append(simulate_source(draw(source, rng), rng).data)
        elif fit.imputes:
            trainings.append(source.data_in(draws[-1].dataset))
        else:
            trainings.append(draws[-1].sample.first(source.nobs))
    estimates: Sequence[Estimate | None] = [fit.estimate] * len(seeds)
    if refit:
        estimates = refit_each(fit.estimator, trainings, fit.estimate)
    results = []
    with silenced():
        for drawn, estimate, seed in zip(draws, estimates, seeds):
            if estimate is None:
                continue
            provenance = replace(drawn.provenance, estimate=estimate)
            try:
                value = statistic(replace(drawn, provenance=provenance, seed=seed))
            except np.linalg.LinAlgError:
                continue
            if np.isfinite(value).all():
                results.append((value, estimate.converged or not refit))
    return results
