"""The jackknife over interleaved groups of dates, for samples with many coefficients.

A sandwich takes B and the error covariance as well estimated while it estimates A. Refitting
everything without each group in turn makes no such assumption.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, balance, dependent_set, panels
from statsmodels_mar._util.progress import tracked
from statsmodels_mar._util.warn import warn
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Estimator
from statsmodels_mar.estimation.kronecker import aligned
from statsmodels_mar.estimation.route import refit_each
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.leverage import lone_leverage, restore_variance
from statsmodels_mar.estimation.standard_errors.sandwich import FactoredCovariance
from statsmodels_mar.process.correction import corrects
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import free_pairs

MOST_GROUPS = 30
# How many observed numbers the samples of one batch of refits may hold, and how many series.
BATCH_NUMBERS, BATCH_SERIES = 2_000_000, 150


def date_groups(sample: Sample) -> list[Array]:
    """The groups to drop in turn. A date that a dummy needs is in none."""
    dates = np.flatnonzero(lone_leverage(sample) == 0)
    number = min(len(dates), MOST_GROUPS)
    return [dates[first::number] for first in range(number)]


def date_blocks(sample: Sample) -> list[Array]:
    """The same dates in consecutive groups, because neighbours share their imputed cells."""
    groups = date_groups(sample)
    return np.array_split(np.sort(np.concatenate(groups)), len(groups))


def jackknife_covariance(estimator: Estimator, sample: Sample, estimate: Estimate) -> Covariance:
    """G - 1 times the covariance of the G refits."""
    groups = date_groups(sample)
    return combine(sample, estimate, groups, refits_for(groups, estimator, sample, estimate))


def refits_for(
    groups: list[Array], estimator: Estimator, sample: Sample, estimate: Estimate
) -> Iterator[Estimate | None]:
    """The estimate without each group in turn, or None where that is singular."""
    width = (
        max(1, BATCH_NUMBERS // sample.target.size) if sample.target[0].size < BATCH_SERIES else 1
    )
    for batch in panels(len(groups), width):
        possible = [_can_drop(group, sample) for group in groups[batch]]
        samples = [estimator.without(sample, x) for x in compress(groups[batch], possible)]
        found = iter(refit_each(estimator, samples, estimate))
        for works in possible:
            yield next(found) if works else None


def combine(
    sample: Sample, estimate: Estimate, dropped: list[Array], results: Iterable[Estimate | None]
) -> Covariance:
    """The covariance from the refits without each group, of which failed ones are None."""
    rows, wanted, stuck = balance(sample.partial_out(sample.target))[0], len(dropped), 0
    groups, refits = [], []
    for refit, group in zip(tracked(results, wanted, "Jackknife"), dropped):
        if refit is not None:
            if not refit.converged:
                stuck += 1
            groups.append(group)
            comparable = _comparable(refit.equation, estimate.equation, rows)
            if corrects(comparable):
                comparable = _linearised(comparable, estimate.equation, sample)
            refits.append(comparable.params)
    if len(refits) < max(3, wanted / 2):
        raise UnavailableError(
            f"Only {len(refits)} of the jackknife's {wanted} refits succeeded: the sample is "
            "barely long enough for this model. Use more dates or a smaller model."
        )
    if len(refits) < wanted:
        warn(
            f"{wanted - len(refits)} of the jackknife's {wanted} refits were singular, so its "
            "standard errors are too small. Use more dates or a smaller model."
        )
    if stuck > wanted / 4:
        warn(
            f"{stuck} of the jackknife's {wanted} refits did not converge, so its standard errors "
            "are unreliable. Fit a smaller model."
        )
    influence = (np.mean(refits, axis=0) - refits) * np.sqrt((wanted - 1) / len(refits))
    by_date = None
    if estimate.equation.multiplier is not None:
        by_date = np.zeros((sample.nobs, estimate.equation.n_dynamic))
        for group, effect in zip(groups, influence):
            by_date[group] = effect[: estimate.equation.n_dynamic]
    covariance = FactoredCovariance((influence,), (influence,), by_date=by_date)
    never_dropped = (lone_leverage(sample) > 0).astype(float)
    return restore_variance(covariance, sample, estimate.equation, never_dropped)


def _comparable(refit: Equation, full: Equation, rows: Array) -> Equation:
    """A refit whose distance from the full estimate gives products a variance free of units.

    With rows in unlike units, one noisy entry can dominate A's norm, and the normalisation is then
    far from linear. So a lag's only pair is normalised on the scale `rows`, and carried to the
    reported normalisation to first order. On balanced data this changes nothing.
    """
    weights = (rows / rows[:, None]) ** 2
    slots = [(pair.lag, pair.on_errors) for pair in free_pairs(full.terms)]
    refit, moved = aligned(refit, full), {}
    for new, old in zip(free_pairs(refit.terms), free_pairs(full.terms)):
        if slots.count((new.lag, new.on_errors)) > 1:
            continue
        size = np.sum(weights * old.left**2)
        factor = np.sqrt(size / np.sum(weights * new.left**2))
        factor = np.copysign(factor, np.sum(weights * new.left * old.left))
        left, right = factor * new.left, new.right / factor
        shift = np.sum((left - old.left) * old.left * (1 - weights / size))
        moved[new] = replace(new, left=left - shift * old.left, right=right + shift * old.right)
    return refit.with_terms(moved)


def _linearised(refit: Equation, full: Equation, sample: Sample) -> Equation:
    """A refit whose intercepts make up for only the linear part of its change in the terms.

    The delta method sees no more, and the rest would grow with the levels' distance from zero.
    """
    means = [sample.project(x) for x in sample.arrays]
    new, old = (sum(x.apply(x.input(means)) for x in each.terms) for each in (refit, full))
    deltas = (refit.params - full.params)[None, : full.n_dynamic]
    linear = full.tangent(lambda term: term.input(means), deltas)[:, 0]
    return replace(refit, deterministic=refit.deterministic + new - old - linear)


def _can_drop(group: Array, sample: Sample) -> bool:
    rest = np.delete(sample.regressors, group, axis=0)
    return not dependent_set(rest.T @ rest).size
