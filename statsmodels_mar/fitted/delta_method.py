"""The delta method for the coefficients of the equivalent VAR(MA)."""

from __future__ import annotations

from functools import partial
from itertools import product

import numpy as np

from statsmodels_mar._util.linalg import Array, unrearrange, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.fitted.draws import Linearised
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.terms import Dense, Pair, Term, free_pairs


def _share(fit: Inferable, term: Term, lag: int) -> float:
    """The weight of one lag in what a term acts on."""
    lags = np.arange(max(fit.process.ar.order, fit.process.ma.order) + 1)
    return float(term.input(list(1.0 * (lags == lag))))


def _column_variances(fit: Inferable, lag: int, series: int) -> Array:
    """The variances, (m, n), of one column of a reduced-form autoregressive matrix."""
    m, n = fit.equation.shape
    unit = unvec(np.eye(1, m * n, series)[0], (m, n))

    def inputs(term: Term) -> Array:
        if not term.lag:
            return np.asarray(fit.process.ar.apply([0 * unit] * (lag - 1) + [unit]))
        return np.zeros_like(unit) if term.on_errors else _share(fit, term, lag) * unit

    return Linearised(fit, partial(fit.tangent, inputs)).variances()


def sum_gradient(
    fit: Inferable, lag: int, on_errors: bool, columns: Array, weights: Array
) -> Array:
    """The gradient, (n_dynamic,), of a weighted sum of some columns of a reduced-form coefficient
    matrix. `weights` is (columns, mn).
    """
    equation, size = fit.equation, weights.shape[1]
    units = np.zeros((len(columns), size))
    units[np.arange(len(columns)), columns] = 1
    units, adjoint = unvec(units, equation.shape), unvec(weights, equation.shape) * fit.scale
    if equation.multiplier is not None:
        adjoint = unvec(vec(adjoint) @ equation.multiplier, equation.shape)
    gradient = np.zeros(equation.n_dynamic)
    for term, span in zip(equation.terms, equation.spans):
        if not term.lag:
            now = fit.process.ar.apply([0 * units] * (lag - 1) + [units])
            gradient[span] = term.gradient(now / fit.scale, adjoint)
        elif term.on_errors == on_errors and (share := _share(fit, term, lag)):
            gradient[span] = share * term.gradient(units / fit.scale, adjoint)
    return gradient


def coefs_bse(fit: Inferable) -> Array:
    """The standard errors of the reduced-form autoregressive coefficients, (p, mn, mn)."""
    equation, ar = fit.equation, fit.process.ar
    m, n = equation.shape
    require_memory("coefs_bse", (ar.order + 4) * ar.size**2, "Use the standard errors of A and B.")
    variances = np.zeros((ar.order, ar.size, ar.size))
    spans = [(t, span) for t, span in zip(equation.terms, equation.spans) if not t.on_errors]
    scale = np.tile(fit.dataset.scale, n)
    pairs = free_pairs(term for term, _ in spans)
    if all(isinstance(term, Dense) and term.support is None for term, _ in spans):
        for term, span in spans:
            variances[term.lag - 1] = fit.covariance.variances()[span].reshape(ar.size, -1)
        variances *= (scale[:, None] / scale) ** 2
    elif len(pairs) == len(spans):
        for first, second in product(pairs, pairs):
            if first.lag == second.lag:
                cov = fit.cov_dynamic[equation.span(first), equation.span(second)]
                variances[first.lag - 1] += unrearrange(
                    _product_covariance(first, second, cov), (m, n)
                )
        variances *= (scale[:, None] / scale) ** 2
    else:
        for lag, series in np.ndindex(ar.order, ar.size):
            variances[lag, :, series] = vec(_column_variances(fit, lag + 1, series))
    return np.sqrt(np.abs(variances))


def _product_covariance(first: Pair, second: Pair, cov: Array) -> Array:
    """cov(a b, c d) for each entry of two Kronecker products, rearranged to (m^2, n^2)."""
    a, b, c, d = (x.ravel() for x in (first.left, first.right, second.left, second.right))
    size = len(a)
    return (
        np.outer(cov.diagonal()[:size], b * d)
        + np.outer(a * c, cov.diagonal()[size:])
        + cov[:size, size:] * np.outer(c, b)
        + cov[size:, :size].T * np.outer(a, d)
    )
