"""The residual bootstrap that bands and tests share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from statsmodels_mar._util.arguments import Seed, count
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.warn import silenced, warn
from statsmodels_mar.estimation.estimate import Estimate
from statsmodels_mar.estimation.refit import refit_each
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.estimated import Estimated
from statsmodels_mar.fitted.fit import Draw, Fit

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


def simulate_sample(fit: Fit, errors: Array) -> Sample:
    """The regression that other errors would have produced.

    Each run of consecutive dates starts from its observed lags, so gaps stay gaps.
    """
    sample, process = fit.sample, fit.equation.process
    p, drive = len(sample.lags), fit.equation.drive(sample.all_regressors)
    arrays = np.empty((p + 1, *errors.shape))
    for run in sample.runs:
        start, stop = run.start, run.stop
        past = np.array([x[start] for x in sample.lags[::-1]]).reshape(p, *sample.shape)
        path = process.propagate(errors[start:stop] / fit.scale, drive[start:stop], past)
        path = np.concatenate([past, path])
        for lag in range(p + 1):
            arrays[lag, start:stop] = path[p - lag : len(path) - lag]
    return replace(sample, target=arrays[0], lags=tuple(arrays[1:]))


def obstacle(fit: Estimated, refit: bool = True) -> str:
    """Why `replicate` cannot run on a fit, and what to do; empty if it can."""
    if not isinstance(fit, Fit) or (refit and not isinstance(fit.source, Fit)):
        return "The bootstrap needs the sample, which remove_data() dropped. Fit again."
    if fit.imputes or (refit and fit.from_incomplete):
        return 'The bootstrap does not go with missing="impute" here: it needs whole residuals.'
    if fit.dataset.weights:
        return "The bootstrap does not go with weights that change over time. Fit with one matrix."
    if refit and fit.source is not fit and not _extends_source(fit) and fit.in_sample:
        return "The bootstrap needs a fit to these data. Pass refit=True to apply()."
    return ""


def _extends_source(fit: Fit) -> bool:
    """Whether the sample begins with another that gave the estimate, as after append()."""
    source = fit.source
    if source is fit or not isinstance(source, Fit):
        return False
    return np.array_equal(fit.sample.target[: source.nobs], source.sample.target)


def replicate(
    fit: Estimated, statistic: Statistic, draw: ErrorDraw, plan: Plan, refit: bool = True
) -> Array:
    """A statistic on each of many samples simulated from a fit, stacked on the first axis."""
    reps = count("reps", plan.reps, 2)
    if reason := obstacle(fit, refit):
        raise ValueError(reason)
    fit = fit.analytic().with_sample()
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
    appended, samples, trainings = _extends_source(fit), [], []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        samples.append(simulate_sample(fit, draw(fit, rng)))
        if appended:
            trainings.append(samples[-1].during(slice(fit.basis.nobs)))
        elif refit and fit.source is not fit:
            # On new data, the coefficients come from an independent sample.
            source = fit.source.with_sample()
            trainings.append(simulate_sample(source, draw(source, rng)))
        else:
            trainings.append(samples[-1])
    estimates: Sequence[Estimate | None] = [fit.estimate] * len(seeds)
    if refit:
        estimates = refit_each(fit.estimator, trainings, fit.estimate)
    results = []
    with silenced():
        for sample, estimate in zip(samples, estimates):
            if estimate is None:
                continue
            try:
                value = statistic(Draw.of(fit, estimate, sample))
            except np.linalg.LinAlgError:
                continue
            if np.isfinite(value).all():
                results.append((value, estimate.converged or not refit))
    return results
