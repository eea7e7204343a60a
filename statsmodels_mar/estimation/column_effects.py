"""The ways to estimate G, the effect of regressors that vary by column.

G only shifts the target; see `Sample.plain`. So an estimator that does not read such regressors
runs on the shifted sample, G follows by generalised least squares, and the two alternate.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array, flat, nonzero, solve_pd
from statsmodels_mar._util.packing import pack, unpack
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Estimator
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import Step, anderson
from statsmodels_mar.estimation.standard_errors.column_effects import (
    effect_slopes,
    with_column_effects,
)
from statsmodels_mar.process.equation import Equation

# The shift may still move by this share of each cell's standard deviation.
TOL, MAXITER = 2e-6, 100


class Direct:
    """For an estimator that reads the regressors itself, or a sample that has none."""

    def fit(self, estimator: Estimator, sample: Sample, start: Equation | None) -> Estimate:
        return estimator.fit(sample, start)

    def refit(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
        return estimator.refit(sample, estimate)

    def covariance(
        self, estimator: Estimator, sample: Sample, estimate: Estimate, cov_type: str
    ) -> Covariance:
        return estimator.parts.inference.covariance(sample, estimate, cov_type)


@dataclass(frozen=True)
class Alternation:
    """Alternate to the fixed point. `weighting` is the kind of error covariance in the squares."""

    weighting: str

    def fit(self, estimator: Estimator, sample: Sample, start: Equation | None) -> Estimate:
        centred, effects = _centred(sample), _first_effects(sample)
        shifted = replace(
            centred, target=sample.target - effects @ centred.by_column, by_column=None
        )
        estimate = self._settled(
            estimator, centred, estimator.fit(shifted, start).with_effects(effects)
        )
        if estimate.tuning is not None:
            # What was selected beside a rough shift is selected again.
            again = estimator.fit(centred.plain(estimate.equation), start)
            again = again.with_effects(estimate.equation.column_effects)
            estimate = self._settled(estimator, centred, again)
        return _finished(estimate, sample)

    def refit(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
        start = replace(estimate, equation=_moved(estimate.equation, sample, 1))
        return _finished(self._settled(estimator, _centred(sample), start), sample)

    def covariance(
        self, estimator: Estimator, sample: Sample, estimate: Estimate, cov_type: str
    ) -> Covariance:
        equation, inference = estimate.equation, estimator.parts.inference
        rest = inference.covariance(sample.plain(equation), estimate.with_effects(None), cov_type)
        errors = self._weights(
            estimator, estimate, equation.to_structural(sample.residuals(equation))
        )
        return with_column_effects(rest, estimator, sample, estimate, errors, cov_type)

    def _settled(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
        plain, tuning = sample.plain(estimate.equation), estimate.tuning
        scale = nonzero(sample.partial_out(sample.target).std(axis=0))
        # G rides along with the shifted target, at a weight too small to steer the mixing.
        unit = (
            1e6 * scale.mean(axis=1, keepdims=True) / np.asarray(sample.by_column).std(axis=(0, 2))
        )

        def state_of(equation: Equation) -> list[Array]:
            shift = sample.target - sample.plain(equation).target
            return [shift / scale, np.asarray(equation.column_effects) / unit]

        def update(state: Array) -> Step:
            nonlocal estimate
            shift, effects = unpack(state, first)
            shifted = replace(plain, target=sample.target - shift * scale)
            found = estimator.refit(shifted, estimate.with_effects(None))
            estimate = self._improved(estimator, sample, found.with_effects(effects * unit))
            new = pack(state_of(estimate.equation))
            return Step(new, 0.0, float(np.sqrt(np.mean((new - state) ** 2))))

        first = state_of(estimate.equation)
        outcome = anderson(update, pack(first), TOL, MAXITER)
        return replace(estimate, tuning=tuning, converged=estimate.converged and outcome.converged)

    def _improved(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
        """The estimate with the G that suits the rest of it best."""
        equation, effects = estimate.equation, np.asarray(estimate.equation.column_effects)
        resid = equation.to_structural(sample.residuals(equation))
        slopes, errors = effect_slopes(sample, equation), self._weights(estimator, estimate, resid)
        resid[list(sample.muted)] = 0
        white = flat(errors.whiten(slopes).swapaxes(0, 1))
        score = np.tensordot(slopes, errors.solve(resid), ([0, 2, 3], [0, 1, 2]))
        return estimate.with_effects(
            effects + solve_pd(white @ white.T, score).reshape(effects.shape)
        )

    def _weights(self, estimator: Estimator, estimate: Estimate, resid: Array) -> ErrorModel:
        if self.weighting == estimator.likelihood and estimate.errors is not None:
            return estimate.errors
        return fit_errors(self.weighting, resid)


@dataclass(frozen=True)
class TwoRounds(Alternation):
    """A regularised fit tunes itself anew each time, and so has no fixed point to converge to."""

    weighting: str = "diagonal"

    def fit(self, estimator: Estimator, sample: Sample, start: Equation | None) -> Estimate:
        centred, effects = _centred(sample), _first_effects(sample)
        shifted = replace(
            centred, target=sample.target - effects @ centred.by_column, by_column=None
        )
        for _ in range(2):
            estimate = self._improved(
                estimator, centred, estimator.fit(shifted).with_effects(effects)
            )
            shifted, effects = (
                centred.plain(estimate.equation),
                np.asarray(estimate.equation.column_effects),
            )
        return _finished(estimate, sample)

    def refit(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
        return self.fit(estimator, sample, None)


def _centred(sample: Sample) -> Sample:
    """With Z net of the regressors, a step in G leaves the deterministic coefficients alone."""
    return replace(sample, by_column=sample.partial_out(np.asarray(sample.by_column)))


def _moved(equation: Equation, sample: Sample, sign: int) -> Equation:
    """From an equation for the sample to one for `_centred(sample)`, or with -1 back."""
    shift = equation.column_effects @ sample.project(np.asarray(sample.by_column))
    return replace(equation, deterministic=equation.deterministic + sign * shift)


def _finished(estimate: Estimate, sample: Sample) -> Estimate:
    equation = _moved(estimate.equation, sample, -1)
    return replace(
        estimate, equation=equation, df=estimate.df + np.asarray(equation.column_effects).size
    )


def _first_effects(sample: Sample) -> Array:
    """G from one regression over all columns, on Z and each column's own past."""
    assert sample.by_column is not None
    parts = np.concatenate([sample.by_column, *sample.lags], axis=1)
    design = flat(sample.partial_out(parts).swapaxes(0, 1)).T
    norms = nonzero(np.linalg.norm(design, axis=0))
    target = flat(sample.target.swapaxes(0, 1)).T
    coefs = np.linalg.lstsq(design / norms, target, rcond=None)[0].T / norms
    return coefs[:, : sample.by_column.shape[1]]
