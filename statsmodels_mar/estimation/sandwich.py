"""Sandwich covariances under restrictions, and the deterministic terms' share in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from statsmodels_mar._util.linalg import Array, correlation, flat, inverse_pd, nonzero
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation

WITHOUT_COVARIANCE = "Coefficients, forecasts with intervals and responses do not need it."


def require_room(equation: Equation) -> None:
    """Refuse a sandwich that would not fit in memory."""
    size, d = equation.n_dynamic, equation.shape[0] * equation.shape[1]
    floats = 3 * size**2 + 2 * size * equation.deterministic.size + 4 * d * d
    require_memory(f"The covariance of {size:,} coefficients", floats, WITHOUT_COVARIANCE)


def require_full_matrix(size: int) -> None:
    """Refuse a whole covariance matrix that would not fit in memory."""
    what = f"The {size:,} x {size:,} covariance matrix"
    require_memory(what, 3 * size**2, "bse and conf_int() need only its diagonal.")


def restricted_inverse(hessian: Array, constraints: Array, quiet: bool = False) -> Array:
    """The inverse of H within the directions that the constraints' gradients allow.

    Where the constraints only fix a normalisation, this gives the same sandwich as
    inv(H + gg') in Chen, Xiao and Yang, Theorem 3.
    """
    unit, scale = correlation(hessian)
    normals = constraints / scale[:, None]
    if normals.size:
        normals = np.linalg.qr(normals / nonzero(np.abs(normals).max(axis=0)))[0]
        unit = blas.dgemm(1.0, normals, normals, 1.0, unit.T, trans_b=True, overwrite_c=True)
    try:
        inverse = inverse_pd(unit)
        singular = inverse.diagonal().max() > 1e13
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(unit)
        inverse, singular = vectors / np.maximum(values, 1e-13) @ vectors.T, True
    if singular and not quiet:
        warn(
            "Some coefficients are not identified on this sample, so their standard errors are "
            "unreliable. Fit fewer lags or terms."
        )
    if normals.size:
        along = inverse @ normals
        across = np.linalg.solve(normals.T @ along, along.T)
        inverse = blas.dgemm(-1.0, along, across, 1.0, inverse.T, overwrite_c=True).T
    inverse /= scale
    inverse /= scale[:, None]
    return inverse


@dataclass(frozen=True, eq=False)
class FactoredCovariance:
    """left' right, plus kron(regressors, noise' noise) for the deterministic coefficients.

    `left` and `right` list their columns in parts, which spares copying large arrays.
    """

    left: tuple[Array, ...]
    right: tuple[Array, ...]
    regressors: Array | None = None
    noise: Array | None = None

    def variances(self) -> Array:
        result = np.concatenate(
            [np.einsum("ri,ri->i", a, b) for a, b in zip(self.left, self.right)]
        )
        if self.regressors is not None and self.noise is not None and self.regressors.size:
            extra = np.kron(self.regressors.diagonal(), (self.noise**2).sum(axis=0))
            result[-len(extra) :] += extra
        return result

    def matrix(self) -> Array:
        require_full_matrix(sum(part.shape[1] for part in self.left))
        result = np.hstack(self.left).T @ np.hstack(self.right)
        if self.regressors is not None and self.noise is not None and self.regressors.size:
            extra = np.kron(self.regressors, self.noise.T @ self.noise)
            result[-len(extra) :, -len(extra) :] += extra
        return (result + result.T) / 2


def deterministic_response(sample: Sample, equation: Equation, deltas: Array) -> Array:
    """How the deterministic coefficients move when the terms' parameters move by `deltas`.

    They are the coefficients of X_t less the terms on the regressors. Maps (c, n_dynamic) to
    (c, k mn).
    """
    if not equation.deterministic.size:
        return np.zeros((len(deltas), 0))
    means = [sample.project(x) for x in sample.arrays]
    return -flat(equation.tangent(lambda term: means[term.lag], deltas).swapaxes(0, 1))


def constant_sandwich(
    sample: Sample, equation: Equation, bread: Array, meat: Array | None, noise: Array
) -> FactoredCovariance:
    """bread meat bread / T for errors of constant covariance; no meat means inv(bread).

    The outer products of `noise`, (r, m, n), sum to that covariance. The errors' own effect on
    the deterministic coefficients is uncorrelated with the rest, because the scores use data
    net of the regressors.
    """
    left = np.eye(len(bread)) if meat is None else meat @ bread
    left /= sample.nobs
    return FactoredCovariance(
        (left, deterministic_response(sample, equation, left)),
        (bread, deterministic_response(sample, equation, bread)),
        sample.projector @ sample.projector.T,
        flat(noise),
    )


def outer_sandwich(
    sample: Sample, equation: Equation, influence: Array, resid: Array
) -> FactoredCovariance:
    """White's covariance, from each date's influence (T, n_dynamic) on the terms' parameters."""
    influence = influence / sample.nobs
    direct = flat(sample.projector.T[:, :, None] * flat(resid)[:, None, :])
    parts = (influence, direct + deterministic_response(sample, equation, influence))
    return FactoredCovariance(parts, parts)
