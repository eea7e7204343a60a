"""Anderson's reduced-rank regression (5.1), and its covariance (5.21)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, inverse_pd, stack_series, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.column_effects import Alternation
from statsmodels_mar.estimation.estimate import (
    Covariance,
    Estimate,
    Estimator,
    Inference,
    Parts,
)
from statsmodels_mar.estimation.kronecker import rank_gradients
from statsmodels_mar.estimation.missing.em import EM
from statsmodels_mar.estimation.reduced_rank.canonical import canonical_analysis
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.sandwich import require_full_matrix
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Dense


@dataclass(frozen=True, eq=False)
class ProductCovariance:
    """The covariance of a coefficient matrix whose error is sum_t sum_j u_jt v_jt'.

    `errors` holds the u_j, (T, d), and `regressors` the v_j, (T, q). `order` picks the parameters
    from the matrix's entries, row by row. Unless `robust`, u and v are taken as independent and
    the u_j as uncorrelated, which gives a sum of Kronecker products.
    """

    errors: tuple[Array, ...]
    regressors: tuple[Array, ...]
    order: Array
    robust: bool

    def variances(self) -> Array:
        parts = list(zip(self.errors, self.regressors))
        if self.robust:
            terms = [(u * x).T @ (v * z) for u, v in parts for x, z in parts]
        else:
            terms = [np.outer(_squares(u) / len(u), _squares(v)) for u, v in parts]
        return np.sum(terms, axis=0).ravel()[self.order]

    def matrix(self) -> Array:
        require_full_matrix(len(self.order))
        i, k = np.divmod(self.order, self.regressors[0].shape[1])
        result, parts = np.zeros((len(i), len(i))), list(zip(self.errors, self.regressors))
        if not self.robust:
            for u, v in parts:
                term = (u.T @ u / len(u))[np.ix_(i, i)]
                term *= (v.T @ v)[np.ix_(k, k)]
                result += term
            return result
        for start in range(0, len(self.errors[0]), 512):
            run = slice(start, start + 512)
            influence = np.sum([u[run, i] * v[run, k] for u, v in parts], axis=0)
            result += influence.T @ influence
        return result


def _squares(x: Array) -> Array:
    return np.einsum("ti,ti->i", x, x)


@dataclass(frozen=True)
class ReducedRankEstimator(Estimator):
    """The likelihood estimator of a VAR whose coefficients, side by side, have a given rank."""

    rank: int

    @property
    def method(self) -> str:
        return "mle"

    @property
    def likelihood(self) -> str:
        return "unrestricted"

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        moments, d, k = sample.centred().moments(), sample.target[0].size, self.rank
        found = canonical_analysis(moments, d)
        past = found.past[:, :k]
        coefs = np.split(moments[:d, d:] @ past @ past.T, len(sample.lags), axis=1)
        terms = tuple(Dense(f"Phi.L{lag}", lag, coef) for lag, coef in enumerate(coefs, 1))
        details = {"moments": moments, "present": found.present[:, :k], "past": past}
        return Estimate(sample.complete(terms), k * (len(moments) - k), details=details)

    @cached_property
    def parts(self) -> Parts:
        return Parts(_Anderson(self.rank), EM(), Alternation("unrestricted"))

    def with_rank(self, rank: int) -> ReducedRankEstimator:
        return ReducedRankEstimator(rank)

    def rank_ratios(self, moments: Array, d: int, nobs: int) -> Array:
        """The likelihood ratios -T sum_{i > k} log(1 - r_i^2) of (5.24), for each rank k."""
        smallest_first = canonical_analysis(moments, d).correlations[::-1]
        return -nobs * np.cumsum(np.log1p(-(smallest_first**2)))[::-1]


@dataclass(frozen=True)
class _Anderson(Inference):
    rank: int

    def limits_rank(self, shape: Shape) -> bool:
        return self.rank < shape[0] * shape[1]

    def constraints(self, equation: Equation) -> Array:
        coefs = equation.polynomial().dense()
        require_memory("The rank's restrictions", 2 * coefs.size**2, "Use fewer series.")
        return rank_gradients(coefs, self.rank).T

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        """Errors within the span of the loadings meet all lags, and the rest only the factors."""
        moments, present, past = (estimate.details[name] for name in ("moments", "present", "past"))
        resid = vec(sample.residuals(estimate.equation))
        d, raw = resid.shape[1], stack_series(sample.lags)
        lags, means = sample.partial_out(raw) / sample.nobs, sample.project(raw)
        within = resid @ present @ (moments[:d, :d] @ present).T
        duals = lags @ inverse_pd(moments[d:, d:]), lags @ past @ past.T
        regressors = tuple(np.hstack([z, sample.projector.T - z @ means.T]) for z in duals)
        entries = np.arange(d * regressors[0].shape[1]).reshape(d, -1)
        dynamic, fixed = np.split(entries, [lags.shape[1]], axis=1)
        order = np.r_[
            dynamic.reshape(d, -1, d).swapaxes(0, 1).ravel(), unvec(fixed.T, sample.shape).ravel()
        ]
        return ProductCovariance((within, resid - within), regressors, order, cov_type == "HC0")
