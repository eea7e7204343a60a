"""The three MAR estimators of Chen, Xiao and Yang (2021), and their Theorems 2 to 4."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import (
    Array,
    balance,
    solve_pd,
    stack_series,
    unvec,
    vec,
)
from statsmodels_mar.estimation import bilinear, kronecker, sandwich
from statsmodels_mar.estimation.errors import Separable, fit_errors, separable
from statsmodels_mar.estimation.estimate import Covariance, Estimate
from statsmodels_mar.estimation.grams import make_grams
from statsmodels_mar.estimation.information import (
    information,
    jacobian_blocks,
)
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.starts import default_starts
from statsmodels_mar.process.equation import Equation

# Bootstrap draws differ by whole standard errors, so more digits than these are wasted.
REFIT_TOL = 1e-6


@dataclass(frozen=True)
class MAREstimator:
    """`terms` holds the number of Kronecker products at each lag."""

    method: str
    terms: tuple[int, ...]
    rank: tuple[int, ...] | None = None
    tol: float = 1e-10
    maxiter: int = 5000

    @property
    def likelihood(self) -> str:
        return "separable"

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        if self.method == "proj":
            return self._project(sample)
        weighted = self.method == "mle"
        centred = sample.centred()
        rows, columns = (np.ones(size) for size in sample.shape)
        if weighted:
            # The estimate is free of units; this makes the starts and the stopping rule so too.
            rows, columns = balance(centred.target)
            centred = centred.divided(np.outer(rows, columns))
        lags = kronecker.term_lags(self.terms)
        grams = make_grams(centred.arrays, lags)
        del centred
        if start is None:
            # One term has rival optima too, where the data are few or the model is wrong. Only a
            # large problem with ample data goes without the search.
            m, n = sample.shape
            ample = m * n >= 100 and sample.nobs * m * n > 40 * (m * m + n * n)
            starts = list(
                default_starts(grams, len(lags) > 1 or self.rank is not None or not ample)
            )
        else:
            starts = [as_factors(start.rescaled(1 / rows, 1 / columns))]
        rule = bilinear.rank_limit(self.rank, weighted) if self.rank else bilinear.least_squares
        factors, outcome = bilinear.solve(
            grams, starts, rule, "separable" if weighted else "identity", self.tol, self.maxiter
        )
        pairs = kronecker.name_pairs(factors.left, factors.right, lags)
        equation = sample.complete(kronecker.normalise([p.rescaled(rows, columns) for p in pairs]))
        errors = separable(factors.row, factors.column).rescaled(rows, columns)
        df = kronecker.count_free(equation, self.rank)
        return Estimate(
            equation, df, outcome.converged, outcome.n_iter, errors if weighted else None
        )

    def _project(self, sample: Sample) -> Estimate:
        coefs = np.split(stacked_regression(sample.centred())[0], len(self.terms), axis=1)
        parts = [kronecker.nearest_kronecker(c, sample.shape, r) for c, r in zip(coefs, self.terms)]
        left, right = (np.concatenate(side) for side in zip(*parts))
        pairs = kronecker.name_pairs(left, right, kronecker.term_lags(self.terms))
        equation = sample.complete(kronecker.normalise(pairs))
        return Estimate(equation, kronecker.count_free(equation))

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        return replace(self, tol=max(self.tol, REFIT_TOL)).fit(sample, estimate.equation)

    def constraints(self, equation: Equation) -> Array:
        return kronecker.constraints(equation, self.rank)

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        equation, centred = estimate.equation, sample.centred()
        sandwich.require_room(equation)
        m, n = sample.shape
        if self.method == "proj":
            # Theorem 2 is a sandwich too: its bread measures distance between coefficient
            # matrices, and its scores are the stacked VAR's, with regressors inv(Gamma) z_t.
            size, weight = len(sample.lags) * m * n, Separable(np.eye(m), np.eye(n), 0)
            _, resid, dual = stacked_regression(centred)
            basis = _as_lags(np.sqrt(size) * np.eye(size), sample)
            hessian = information(jacobian_blocks(equation, basis.input), weight.precisions)
            blocks = jacobian_blocks(equation, _as_lags(dual, sample).input)
            cov_type = "sandwich" if cov_type == "nonrobust" else cov_type
        else:
            resid = sample.residuals(equation)
            found = estimate.errors if self.method == "mle" else fit_errors("scalar", resid)
            assert isinstance(found, Separable)
            weight, blocks = found, jacobian_blocks(equation, centred.input)
            hessian = information(blocks, weight.precisions)
        bread = sandwich.restricted_inverse(hessian, self.constraints(equation))
        del hessian
        return sandwich.autoregressive(sample, equation, blocks, bread, weight, resid, cov_type)


def as_factors(equation: Equation) -> bilinear.Factors:
    """An equation's free pairs as a start for the bilinear solver."""
    pairs = kronecker.free_pairs(equation.terms)
    left, right = np.array([p.left for p in pairs]), np.array([p.right for p in pairs])
    norms = np.linalg.norm(left, axis=(1, 2), keepdims=True)
    return bilinear.Factors.start(left / norms, right * norms)


def stacked_regression(centred: Sample) -> tuple[Array, Array, Array]:
    """Least squares of vec X_t on its stacked lags z_t.

    Returns the coefficients (mn, p mn), the residuals (T, m, n) and inv(Gamma) z_t, (T, p mn).
    """
    lags, target = stack_series(centred.lags), vec(centred.target)
    dual = solve_pd(lags.T @ lags / len(lags), lags.T).T
    coefs = target.T @ dual / len(lags)
    return coefs, unvec(target - lags @ coefs.T, centred.shape), dual


def _as_lags(stacked: Array, like: Sample) -> Sample:
    lags = tuple(unvec(x, like.shape) for x in np.split(stacked, len(like.lags), axis=1))
    return Sample(lags[0], lags, np.zeros((len(stacked), 0)))
