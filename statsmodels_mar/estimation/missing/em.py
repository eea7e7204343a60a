"""The EM algorithm: the usual fit on expected moments, which include the conditional covariance.

Filling in means alone would inflate the dynamics and shrink the errors.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation, nonzero, unvec, vec
from statsmodels_mar._util.packing import pack, unpack
from statsmodels_mar._util.progress import Counter
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.conditioning_noise import conditioning_noise
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Estimator
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import Step, iterate
from statsmodels_mar.estimation.standard_errors.jackknife import (
    combine,
    date_blocks,
    date_groups,
    refits_for,
)
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Own

# EM stops when no expected value or covariance moves by more than this many standard deviations.
TOL, ROUGH_TOL, REFIT_TOL, MAXITER = 1e-6, 1e-2, 2e-4, 500
# Bootstrap draws lie whole standard errors apart.
BOOTSTRAP_TOL, SHRINKAGE_ROUNDS = 1e-2, 3


class Search:
    """EM, accelerated on the expected sample, so that it needs to know nothing of the model."""

    iterate = staticmethod(iterate)

    def __init__(
        self,
        estimator: Estimator,
        data: IncompleteSample,
        counted: Array,
        estimate: Estimate,
    ) -> None:
        self.estimator, self.data, self.counted = estimator, data, counted
        self.estimate, self.loglike = estimate, -np.inf
        self.least_change = np.inf

    def run(self, sample: Sample, tol: float, maxiter: int = MAXITER) -> Sample:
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
            change = float(np.abs(new - state).max())
            self.least_change = min(self.least_change, change)
            return Step(new, -self.loglike / sample.target.size, change)

        outcome = self.iterate(update, pack(_parts(template)), tol, maxiter)
        # The last round tried may have been a rejected jump.
        sample = self._round(as_sample(outcome.state).divided(1 / scale))
        converged = outcome.converged and self.estimate.converged
        self.estimate = replace(self.estimate, converged=converged, n_iter=outcome.n_iter)
        return sample

    def maximise(self, sample: Sample) -> Estimate:
        """The M step."""
        found = route.refit(self.estimator, sample, self.estimate)
        return described(found, sample, self.estimator.likelihood)

    def sigma(self, estimate: Estimate) -> Array:
        """The error covariance for the E step."""
        return _sigma(estimate, self.data)

    def expected(self, estimate: Estimate) -> Sample:
        """The E step, whose estimate is kept if it succeeds."""
        sigma = self.sigma(estimate)
        expected, self.loglike = self.data.expect(estimate.equation, sigma, self.counted)
        self.estimate = estimate
        return expected

    def _round(self, sample: Sample) -> Sample:
        return self.expected(self.maximise(sample))


@dataclass(frozen=True)
class EM:
    """Maximise the likelihood of the known cells.

    `pilot` is the estimator to use while they are still rough guesses, if that is another.
    """

    pilot: Estimator | None = None
    search: ClassVar[type[Search]] = Search

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        with Counter("Imputing"):
            # Rival optima and SIGMAR's links are judged once the imputations have settled.
            rough, sample = _first_search(self.pilot or estimator, data, start)
            sample = self._settle(rough, sample)
            estimate = rough.estimate
            if start is None or self.pilot:
                rival = described(route.fit(estimator, sample, start), sample, estimator.likelihood)
                if (
                    self.pilot
                    or data.smooth(rival.equation, _sigma(rival, data)).loglike > rough.loglike
                ):
                    estimate = rival
            search = Search(estimator, data, np.arange(len(data.positions)), estimate)
            self._finish(search, sample)
        n_iter = rough.estimate.n_iter + search.estimate.n_iter
        return finished(replace(search.estimate, tuning=estimate.tuning, n_iter=n_iter), data)

    def _settle(self, search: Search, sample: Sample) -> Sample:
        return search.run(sample, ROUGH_TOL)

    def _finish(self, search: Search, sample: Sample) -> None:
        search.run(sample, TOL)

    def refit(self, estimator: Estimator, data: IncompleteSample, estimate: Estimate) -> Estimate:
        return self._continued(estimator, data, estimate, np.arange(0), BOOTSTRAP_TOL)

    def jackknife(
        self, estimator: Estimator, data: IncompleteSample, sample: Sample, estimate: Estimate
    ) -> Covariance:
        def without(dates: Array) -> Estimate | None:
            try:
                return self._continued(estimator, data, estimate, dates, REFIT_TOL)
            except np.linalg.LinAlgError:
                return None

        groups = date_blocks(sample)
        return combine(sample, estimate, groups, map(without, groups))

    def _continued(
        self,
        estimator: Estimator,
        data: IncompleteSample,
        estimate: Estimate,
        dropped: Array,
        tol: float,
    ) -> Estimate:
        """EM from an estimate, with an M step that leaves some dates out."""
        counted = np.delete(np.arange(len(data.positions)), dropped)
        search = self.search(estimator, data, counted, estimate)
        search.run(search.expected(estimate), tol)
        return finished(search.estimate, data)


class FewRounds(EM):
    """A regularised fit tunes itself anew in each round, which gives EM no fixed objective.

    Its forecasts settle within a few rounds.
    """

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        sample, everything = first_expectation(data), np.arange(len(data.positions))
        for _ in range(SHRINKAGE_ROUNDS):
            estimate = described(route.fit(estimator, sample), sample, None)
            sample = data.expect(estimate.equation, _sigma(estimate, data), everything)[0]
        return finished(estimate, data)

    def refit(self, estimator: Estimator, data: IncompleteSample, estimate: Estimate) -> Estimate:
        return self.fit(estimator, data, None)


class Skipping:
    """For an estimator that takes a sample with NaN, and returns a `root`."""

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        return finished(route.fit(estimator, data.with_gaps(), start), data)

    def refit(self, estimator: Estimator, data: IncompleteSample, estimate: Estimate) -> Estimate:
        return self.fit(estimator, data, None)

    def jackknife(
        self, estimator: Estimator, data: IncompleteSample, sample: Sample, estimate: Estimate
    ) -> Covariance:
        groups = date_groups(sample)
        return combine(
            sample, estimate, groups, refits_for(groups, estimator, data.with_gaps(), estimate)
        )


def settled_sample(estimator: Estimator, data: route.Data) -> Sample:
    """The sample itself, or the expected one once the imputations have roughly settled."""
    if isinstance(data, Sample):
        return data
    search, sample = _first_search(estimator, data, None)
    return search.run(sample, ROUGH_TOL)


def _first_search(
    estimator: Estimator, data: IncompleteSample, start: Equation | None
) -> tuple[Search, Sample]:
    sample, everything = first_expectation(data), np.arange(len(data.positions))
    return Search(estimator, data, everything, route.fit(estimator, sample, start)), sample


def model_covariance(equation: Equation, errors: ErrorModel | None) -> Array:
    """The covariance of the reduced form's errors, in vec order, that the likelihood implies."""
    assert errors is not None
    m, n = equation.shape
    sigma = vec(errors.times(unvec(np.eye(m * n), (m, n))))
    if equation.multiplier is None:
        return sigma
    return equation.multiplier @ sigma @ equation.multiplier.T


def _parts(sample: Sample) -> list[Array]:
    assert sample.hidden is not None
    return [*sample.arrays, sample.hidden]


def first_expectation(data: IncompleteSample) -> Sample:
    """The E step for independent series, each with its own first autocorrelation."""
    data.require_room()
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


def described(estimate: Estimate, sample: Sample, likelihood: str | None) -> Estimate:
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


def finished(estimate: Estimate, data: IncompleteSample) -> Estimate:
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
