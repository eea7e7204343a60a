"""Regressors by column and dated networks, for estimators that know neither.

Given G and C, both only shift the target; see `Sample.plain`. So the estimator runs on the shifted
sample, G follows by generalised least squares, and the two alternate until the shift stays put.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import Array, flat, nonzero, solve_pd
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation

# The shift may still move by this share of each cell's standard deviation.
TOL, MAXITER, MEMORY = 2e-6, 100, 8
# A regularised fit tunes itself anew each time, and so has no fixed point to converge to.
SHRINKAGE_ROUNDS = 2


def needs_alternation(estimator: Estimator, sample: Sample) -> bool:
    """Whether the sample holds something that the estimator cannot read."""
    has_offsets = sample.by_column is not None or sample.networks is not None
    return has_offsets and not estimator.takes_offsets


def fit(estimator: Estimator, sample: Sample, start: Equation | None = None) -> Estimate:
    """`Estimator.fit`, on any sample."""
    if not needs_alternation(estimator, sample):
        return estimator.fit(sample, start)
    return _uncentred(_fit(estimator, _centred(sample), start), sample)


def _centred(sample: Sample) -> Sample:
    """With Z net of the regressors, a step in G leaves the deterministic coefficients alone."""
    if sample.by_column is None:
        return sample
    return replace(sample, by_column=sample.partial_out(sample.by_column))


def _uncentred(estimate: Estimate, sample: Sample, sign: int = 1) -> Estimate:
    """From an estimate on `_centred(sample)` to one on the sample, or back."""
    equation = estimate.equation
    if sample.by_column is None:
        return estimate
    fixed = equation.deterministic - sign * equation.column_effects @ sample.project(
        sample.by_column
    )
    return replace(estimate, equation=replace(equation, deterministic=fixed))


def _fit(estimator: Estimator, sample: Sample, start: Equation | None) -> Estimate:
    shifted = replace(sample, by_column=None, networks=None)
    effects = None
    if sample.by_column is not None:
        effects = _first_effects(sample)
        shifted = replace(shifted, target=sample.target - effects @ sample.by_column)
    if estimator.shrinks:
        for _ in range(SHRINKAGE_ROUNDS):
            estimate = _improved(estimator, sample, estimator.fit(shifted), effects)
            shifted, effects = sample.plain(estimate.equation), estimate.equation.column_effects
        return _counted(estimate)
    estimate = _alternate(estimator, sample, _with_effects(estimator.fit(shifted, start), effects))
    if estimate.tuning is not None:
        # What was selected beside a rough shift is selected again.
        again = estimator.fit(sample.plain(estimate.equation), start)
        again = _with_effects(again, estimate.equation.column_effects)
        estimate = _alternate(estimator, sample, again)
    return _counted(estimate)


def refit(estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
    """`Estimator.refit`, on any sample."""
    if not needs_alternation(estimator, sample):
        return estimator.refit(sample, estimate)
    if estimator.shrinks:
        return fit(estimator, sample)
    start = _uncentred(estimate, sample, -1)
    return _uncentred(_counted(_alternate(estimator, _centred(sample), start)), sample)


def without_effects(estimate: Estimate) -> Estimate:
    """The estimate as its estimator knows it."""
    return _with_effects(estimate, None)


def _with_effects(estimate: Estimate, effects: Array | None) -> Estimate:
    return replace(estimate, equation=replace(estimate.equation, column_effects=effects))


def _counted(estimate: Estimate) -> Estimate:
    effects = estimate.equation.column_effects
    return estimate if effects is None else replace(estimate, df=estimate.df + effects.size)


def _first_effects(sample: Sample) -> Array:
    """G from one regression over all columns, on Z and each column's own past."""
    assert sample.by_column is not None
    parts = np.concatenate([sample.by_column, *sample.lags], axis=1)
    design = flat(sample.partial_out(parts).swapaxes(0, 1)).T
    norms = nonzero(np.linalg.norm(design, axis=0))
    target = flat(sample.target.swapaxes(0, 1)).T
    coefs = np.linalg.lstsq(design / norms, target, rcond=None)[0].T / norms
    return coefs[:, : sample.by_column.shape[1]]


def _alternate(estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
    """The fixed point, by Anderson's acceleration on the shifted target and G."""
    plain, tuning = sample.plain(estimate.equation), estimate.tuning
    scale = nonzero(sample.partial_out(sample.target).std(axis=0))
    target, effects = plain.target, estimate.equation.column_effects
    targets: list[Array] = []
    all_effects: list[Array | None] = []
    moves: list[Array] = []
    for _ in range(MAXITER):
        found = estimator.refit(replace(plain, target=target), without_effects(estimate))
        estimate = _improved(estimator, sample, found, effects)
        new = sample.plain(estimate.equation).target
        move = ((new - target) / scale).ravel()
        if np.sqrt(np.mean(move**2)) < TOL:
            return replace(estimate, tuning=tuning)
        if moves and move @ move > 4 * moves[-1] @ moves[-1]:
            targets, all_effects, moves = [], [], []
        targets, moves = [*targets[-MEMORY:], new], [*moves[-MEMORY:], move]
        all_effects = [*all_effects[-MEMORY:], estimate.equation.column_effects]
        steps = np.linalg.lstsq((move - np.array(moves)[:-1]).T, move, rcond=1e-8)[0]
        weights = np.r_[steps, 1 - steps.sum()]
        target = np.tensordot(weights, targets, 1)
        if effects is not None:
            effects = np.tensordot(weights, np.array(all_effects), 1)
    return replace(estimate, tuning=tuning, converged=False)


def _improved(
    estimator: Estimator, sample: Sample, found: Estimate, effects: Array | None
) -> Estimate:
    """An estimate from the target shifted by `effects`, with the G that suits it best."""
    estimate = _with_effects(found, effects)
    if effects is None:
        return estimate
    equation = estimate.equation
    resid = equation.to_structural(sample.residuals(equation))
    slopes = effect_slopes(sample, equation)
    errors = error_weights(estimator, found, resid)
    resid[list(sample.muted)] = 0
    net = flat(errors.whiten(slopes).swapaxes(0, 1))
    score = np.tensordot(slopes, errors.solve(resid), ([0, 2, 3], [0, 1, 2]))
    step = solve_pd(net @ net.T, score).reshape(effects.shape)
    return _with_effects(estimate, effects + step)


def error_weights(estimator: Estimator, estimate: Estimate, resid: Array) -> ErrorModel:
    """The error covariance by which the estimator weights the structural residuals."""
    if estimator.weighting == estimator.likelihood and estimate.errors is not None:
        return estimate.errors
    if estimator.shrinks:
        return fit_errors("diagonal", resid)
    return fit_errors(estimator.weighting or "rows", resid)


def effect_slopes(sample: Sample, equation: Equation) -> Array:
    """How each entry of G lowers the structural residuals, (T, entries, m, n)."""
    assert sample.by_column is not None
    m, variables = sample.shape[0], sample.by_column.shape[1]
    slopes = np.eye(m * variables).reshape(-1, m, variables) @ sample.by_column[:, None]
    inverse_ma = equation.process.inverse_ma
    if inverse_ma.order:
        for run in sample.runs:
            slopes[run] = inverse_ma.recurse(slopes[run])
    return slopes
