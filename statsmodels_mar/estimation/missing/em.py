"""The EM algorithm: the usual fit on expected moments, which include the conditional covariance.

Filling in means alone would inflate the dynamics and shrink the errors.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation, nonzero, unvec, vec
from statsmodels_mar._util.packing import pack, unpack
from statsmodels_mar._util.progress import Counter
from statsmodels_mar.estimation import offsets
from statsmodels_mar.estimation.conditioning_noise import conditioning_noise
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import Step, iterate
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Own

# EM stops when no expected value or covariance moves by more than this many standard deviations.
TOL, ROUGH_TOL, REFIT_TOL, MAXITER = 1e-6, 1e-2, 2e-4, 500
# A regularised fit tunes itself anew in each round, which gives EM no fixed objective. Its
# forecasts settle within a few rounds.
SHRINKAGE_ROUNDS = 3


def fit_incomplete(
    estimator: Estimator, data: IncompleteSample, start: Equation | None = None
) -> Estimate:
    """Estimate on a sample with missing cells."""
    if estimator.skips_missing:
        return _finished(estimator.fit(data.with_gaps(), start), data)
    with Counter("Imputing") as counter:
        everything = np.arange(len(data.positions))
        sample = _first_expectation(data)
        if estimator.shrinks:
            for _ in range(SHRINKAGE_ROUNDS):
                estimate = _described(offsets.fit(estimator, sample), sample, None)
                sample = data.expect(estimate.equation, _sigma(estimate, data), everything)[0]
                counter.advance()
            return _finished(estimate, data)
        # Rival optima and SIGMAR's links are judged once the imputations have settled.
        first = estimator.without_selection()
        rough = _Search(first, data, everything, offsets.fit(first, sample, start), counter)
        sample = rough.run(sample, ROUGH_TOL)
        estimate = rough.estimate
        if start is None or first is not estimator:
            rival = _described(offsets.fit(estimator, sample, start), sample, estimator.likelihood)
            better = data.smooth(rival.equation, _sigma(rival, data)).loglike > rough.loglike
            if better or first is not estimator:
                estimate = rival
        search = _Search(estimator, data, everything, estimate, counter)
        search.run(sample, TOL)
    n_iter = rough.estimate.n_iter + search.estimate.n_iter
    return _finished(replace(search.estimate, tuning=estimate.tuning, n_iter=n_iter), data)


def rough_expectation(estimator: Estimator, data: IncompleteSample) -> Sample:
    """The expected sample once the imputations have roughly settled."""
    sample, everything = _first_expectation(data), np.arange(len(data.positions))
    with Counter("Imputing", hidden=True) as counter:
        search = _Search(estimator, data, everything, offsets.fit(estimator, sample), counter)
        return search.run(sample, ROUGH_TOL)


def refits_without(
    groups: list[Array], estimator: Estimator, data: IncompleteSample, estimate: Estimate
) -> Iterator[Estimate | None]:
    """For each group of dates, the estimate whose M step leaves them out, or None if singular."""
    sigma = model_covariance(estimate.equation, estimate.errors)
    for group in groups:
        counted = np.delete(np.arange(len(data.positions)), group)
        try:
            with Counter("Imputing", hidden=True) as counter:
                search = _Search(estimator, data, counted, estimate, counter)
                search.run(data.expect(estimate.equation, sigma, counted)[0], REFIT_TOL)
            yield _finished(search.estimate, data)
        except np.linalg.LinAlgError:
            yield None


def model_covariance(equation: Equation, errors: ErrorModel | None) -> Array:
    """The covariance of the reduced form's errors, in vec order, that the likelihood implies."""
    assert errors is not None
    m, n = equation.shape
    sigma = vec(errors.times(unvec(np.eye(m * n), (m, n))))
    if equation.multiplier is None:
        return sigma
    return equation.multiplier @ sigma @ equation.multiplier.T


class _Search:
    """EM, accelerated on the expected sample, so that it needs to know nothing of the model."""

    def __init__(
        self,
        estimator: Estimator,
        data: IncompleteSample,
        counted: Array,
        estimate: Estimate,
        counter: Counter,
    ) -> None:
        self._estimator, self._data, self._counted = estimator, data, counted
        self._counter, self.estimate, self.loglike = counter, estimate, -np.inf

    def run(self, sample: Sample, tol: float) -> Sample:
        """Iterate from an expected sample, and return the last one."""
        assert sample.hidden is not None
        d = sample.target[0].size
        scale = nonzero(unvec(np.sqrt(sample.centred().moments().diagonal()[:d]), sample.shape))
        template = sample.divided(scale)

        def as_sample(state: Array) -> Sample:
            *arrays, hidden = unpack(state, _parts(template))
            return replace(sample, target=arrays[0], lags=tuple(arrays[1:]), hidden=hidden)

        def update(state: Array) -> Step:
            expected = self._round(as_sample(state).divided(1 / scale))
            new = pack(_parts(expected.divided(scale)))
            return Step(new, -self.loglike / sample.target.size, float(np.abs(new - state).max()))

        outcome = iterate(update, pack(_parts(template)), tol, MAXITER)
        # The last round tried may have been a rejected jump.
        sample = self._round(as_sample(outcome.state).divided(1 / scale))
        converged = outcome.converged and self.estimate.converged
        self.estimate = replace(self.estimate, converged=converged, n_iter=outcome.n_iter)
        return sample

    def _round(self, sample: Sample) -> Sample:
        found = offsets.refit(self._estimator, sample, self.estimate)
        estimate = _described(found, sample, self._estimator.likelihood)
        sigma = _sigma(estimate, self._data)
        expected, self.loglike = self._data.expect(estimate.equation, sigma, self._counted)
        self.estimate = estimate
        self._counter.advance()
        return expected


def _parts(sample: Sample) -> list[Array]:
    assert sample.hidden is not None
    return [*sample.arrays, sample.hidden]


def _first_expectation(data: IncompleteSample) -> Sample:
    """The E step for independent series, each with its own first autocorrelation."""
    rough, (m, n) = data.regression(), data.shape
    centred, weights = rough.centred(), np.zeros((m, n))
    if data.lags:
        products = (centred.target * centred.lags[0]).sum(axis=0)
        weights = np.clip(products / nonzero((centred.lags[0] ** 2).sum(axis=0)), -0.95, 0.95)
    terms = tuple(
        Own("", lag, weights if lag == 1 else np.zeros((m, n))) for lag in range(1, data.lags + 1)
    )
    variances = data.spread_out(data.spread[1]) * (1 - weights**2)
    pooled = variances.sum(axis=1, keepdims=True) / data.present.sum(axis=1, keepdims=True)
    sigma = np.diag(vec(np.where(data.present, variances, pooled)))
    return data.expect(rough.complete(terms), sigma, np.arange(rough.nobs))[0]


def _described(estimate: Estimate, sample: Sample, likelihood: str | None) -> Estimate:
    """The estimate with the expected covariance of its residuals, and the likelihood's model."""
    equation = estimate.equation
    resid, coefs = vec(sample.residuals(equation)), equation.process.ar.dense()
    operator = np.hstack([np.eye(resid.shape[1]), *(-coefs)])
    unit, scale = correlation(resid.T @ resid / len(resid) + operator @ sample.hidden @ operator.T)
    try:
        factor = np.linalg.cholesky(unit)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(unit)
        factor = vectors[:, values > 1e-12] * np.sqrt(values[values > 1e-12])
    root, errors = unvec(factor.T * scale, sample.shape), estimate.errors
    if errors is None and likelihood is not None:
        errors = fit_errors(likelihood, equation.to_structural(root) * np.sqrt(len(root)))
    return replace(estimate, errors=errors, root=root)


def _sigma(estimate: Estimate, data: IncompleteSample) -> Array:
    """The error covariance for the E step."""
    if estimate.errors is not None:
        return model_covariance(estimate.equation, estimate.errors)
    assert estimate.root is not None
    return conditioning_noise(estimate.root, len(data.positions), None).dense()


def _finished(estimate: Estimate, data: IncompleteSample) -> Estimate:
    """The estimate with nothing left of the absent series but their place in the matrices."""
    if data.present.all():
        return estimate
    assert estimate.root is not None
    equation = estimate.equation
    fixed = equation.deterministic * data.present
    if equation.multiplier is not None:
        # Through the network, an absent series' intercept moves the others, which take it over.
        cells = data.cells
        reduced = vec(equation.to_reduced(equation.deterministic))[:, cells]
        within = equation.multiplier[np.ix_(cells, cells)]
        fixed = data.spread_out(np.linalg.solve(within, reduced.T).T)
    equation = replace(equation, deterministic=fixed, present=data.present)
    return replace(estimate, equation=equation, root=estimate.root * data.present)
