"""Pooled least squares with cell intercepts, corrected for the bias that those cause."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from statsmodels_mar._util.linalg import Array, flat, nonzero
from statsmodels_mar.estimation.column_effects import Direct
from statsmodels_mar.estimation.estimate import (
    Covariance,
    Estimate,
    Estimator,
    Inference,
    Parts,
)
from statsmodels_mar.estimation.missing.em import Skipping
from statsmodels_mar.estimation.pooled.lines import root_of_known
from statsmodels_mar.estimation.pooled.mixed import PooledEM
from statsmodels_mar.estimation.pooled.within import Regression
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.leverage import lone_leverage, restore_variance
from statsmodels_mar.estimation.standard_errors.sandwich import FactoredCovariance
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.polynomial import companion_matrix
from statsmodels_mar.process.pooled import Pooled

TOL, MAXITER = 1e-7, 200


def blank_terms(shape: tuple[int, int], lags: int, network: Array | None) -> tuple[Pooled, ...]:
    """A.L1, M.L1, C.L1, A.L2, ... With one column, the mean is the own past."""
    m, n = shape
    terms = []
    for lag in range(1, lags + 1):
        terms.append(Pooled(f"A.L{lag}", lag, np.zeros((m, m)), "own", n))
        if n > 1:
            terms.append(Pooled(f"M.L{lag}", lag, np.zeros((m, m)), "mean", n))
        if network is not None:
            terms.append(Pooled(f"C.L{lag}", lag, np.zeros((m, m)), "network", n, network))
    return tuple(terms)


@dataclass(frozen=True, eq=False)
class PooledEstimator(Estimator):
    """`network` is W, if there is one."""

    network: Array | None
    bias_correction: bool

    @property
    def method(self) -> str:
        return "corrected" if self.bias_correction else "within"

    @property
    def likelihood(self) -> str:
        return "common"

    @cached_property
    def parts(self) -> Parts:
        return Parts(_Clustered(self.network), Skipping(), Direct(), mixed=PooledEM())

    def without(self, sample: Sample, dates: Array) -> Sample:
        return sample.muting(dates)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        regression = _regression(sample, self.network)
        within, inverses = regression.solve()
        coefs, converged, n_iter = within, True, 0
        if self.bias_correction and sample.regressors.size:
            coefs, converged, n_iter = _corrected(regression, within, inverses)
        root = None
        if not regression.complete:
            root = root_of_known(np.where(regression.used, regression.residuals(coefs), np.nan))
        details = {"correction": coefs - within}
        equation = regression.equation(coefs)
        return Estimate(equation, coefs.size, converged, n_iter, details=details, root=root)

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        if not sample.muted:
            return self.fit(sample)
        # Between the jackknife's samples, the correction moves by 1 / T of what the rest does.
        regression = _regression(sample, self.network)
        coefs = regression.solve()[0] + estimate.details["correction"]
        return replace(estimate, equation=regression.equation(coefs))


def _regression(sample: Sample, network: Array | None) -> Regression:
    return Regression(sample, blank_terms(sample.shape, len(sample.lags), network))


@dataclass(frozen=True, eq=False)
class _Clustered(Inference):
    network: Array | None

    def regressors_per_date(self, sample: Sample) -> int:
        # The mean's coefficients, and the own lags' under common shocks, learn from dates alone.
        return sample.regressors.shape[1] + 2 * sample.shape[0] * len(sample.lags)

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        """Clustered by date, or for "nonrobust" with errors that columns do not share."""
        equation, regression = estimate.equation, _regression(sample, self.network)
        z, inverse = regression.regressors(0), regression.solve()[1][0]
        resid, (m, n), terms = sample.residuals(equation), sample.shape, len(equation.terms)

        def with_deterministic(changes: Array) -> tuple[Array, Array, Array]:
            """From (r, m, K) changes in the coefficients: the terms', the deterministic and G's."""
            deltas = changes[:, :, : terms * m].reshape(-1, m, terms, m).swapaxes(1, 2)
            fixed = -changes[:, None] @ sample.project(regression.raw)
            return flat(deltas), flat(fixed), flat(changes[:, :, terms * m :])

        if cov_type == "nonrobust":
            by_row = np.tensordot(resid, resid, ([0, 2], [0, 2])) / (sample.nobs * n)
            root = np.kron(np.linalg.cholesky(by_row), np.linalg.cholesky(inverse)).T
            root = root.reshape(len(root), m, -1)
            parts, noise = with_deterministic(root), flat(resid) / np.sqrt(sample.nobs)
            return FactoredCovariance(parts, parts, sample.projector @ sample.projector.T, noise)
        if cov_type == "sandwich":
            spare = sample.nobs - sample.regressors.shape[1] - m * len(sample.lags)
            resid = resid * np.sqrt(sample.nobs / max(1, spare))
        dynamic, indirect, effects = with_deterministic(resid @ z.swapaxes(1, 2) @ inverse)
        direct = flat(sample.projector.T[:, :, None] * flat(resid)[:, None, :])
        parts = dynamic, indirect + direct, effects
        clustered = FactoredCovariance(parts, parts)
        if cov_type == "HC0":
            return clustered
        return restore_variance(clustered, sample, equation, lone_leverage(sample))


def _corrected(regression: Regression, within: Array, inverses: Array) -> tuple[Array, bool, int]:
    """The coefficients at which the within scores equal their expectation (Nickell, 1981).

    An error moves the later regressors by the process's responses, and so moves their means.
    """
    shared = regression.shared_by_lag()
    units = np.sqrt(
        inverses.diagonal(0, 1, 2) * (regression.residuals(within) ** 2).sum(axis=(0, 2))[:, None]
    )
    coefs = within
    for n_iter in range(1, MAXITER + 1):
        root = _error_root(regression, coefs, shared[0])
        terms = _with_mean_of(regression.filled(coefs), regression.filled(within))
        present = None if regression.present.all() else regression.present
        process = Equation(terms, np.zeros((0, *root.shape[1:])), present).process
        expected = np.zeros((len(terms), *terms[0].left.shape))
        sizes = np.sqrt((root**2).sum(axis=(0, 2)))
        for age, response in enumerate(islice(process.responses(root), len(shared) - 1)):
            for total, term in zip(expected, terms):
                if age + term.lag < len(shared):
                    weighted = root * shared[age + term.lag]
                    moved = np.broadcast_to(term.regressor(response), root.shape)
                    total += np.tensordot(weighted, moved, ([0, 2], [0, 2]))
            if (np.sqrt((response**2).sum(axis=(0, 2))) <= 1e-6 * sizes).all():
                break
        scores = np.hstack(list(expected))
        new = within + np.einsum("ikl,il->ik", inverses[:, :, : scores.shape[1]], scores)
        change = np.abs((new - coefs) / nonzero(units)).max()
        if not change < 1:
            # Near a unit root the correction can feed on itself without end.
            return coefs, False, n_iter
        coefs = new
        if change < TOL:
            return coefs, True, n_iter
    return coefs, False, MAXITER


def _with_mean_of(terms: tuple[Pooled, ...], within: tuple[Pooled, ...]) -> tuple[Pooled, ...]:
    """The terms with an M under which the columns' mean follows its stabilised within estimate.

    That mean is one short series. Its correction, fed back into itself, often has no fixed point.
    """
    lags = range(1, terms[-1].lag + 1)
    totals = np.array([np.sum([x.left for x in within if x.lag == lag], axis=0) for lag in lags])
    radius = np.abs(
        np.linalg.eigvals(companion_matrix(list(totals), len(lags), len(totals[0])))
    ).max()
    result = []
    for term in terms:
        if term.over == "mean":
            others = sum(x.left for x in terms if x.lag == term.lag and x is not term)
            term = replace(term, left=totals[term.lag - 1] / max(1.0, radius) ** term.lag - others)
        result.append(term)
    return tuple(result)


def _error_root(regression: Regression, coefs: Array, absorbed: Array) -> Array:
    """Matrices whose outer products sum to the errors' covariance.

    `absorbed` is the number of deterministic terms in each cell. What a row's columns share is
    carried through the holes, or these would dilute the covariance between columns.
    """
    resid, used = regression.residuals(coefs), regression.used
    spare = nonzero(used.sum(axis=0) - absorbed - 1e-9)
    pseudo = regression.pseudo_residuals(coefs)
    if regression.complete:
        return np.concatenate([resid, pseudo]) / np.sqrt(spare)
    common = resid.sum(axis=2, keepdims=True) / nonzero(used.sum(axis=2, keepdims=True))
    stretch = nonzero(used.any(axis=2).sum(axis=0))[:, None] / nonzero(used.sum(axis=0))
    own = (resid - common) * used
    resid = own + common * regression.present / np.sqrt(stretch)
    return np.concatenate([resid, pseudo]) / np.sqrt(spare)
