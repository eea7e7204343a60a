"""Sandwich covariances under restrictions, and the deterministic terms' share in them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, cholesky, flat, inverse_pd, nonzero, panels
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.progress import tick
from statsmodels_mar._util.warn import warn
from statsmodels_mar.estimation.error_covariance import ErrorModel, Separable
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.information import information, outer_weight, scores
from statsmodels_mar.process.blocks import Block
from statsmodels_mar.process.equation import Equation

WITHOUT_COVARIANCE = "Coefficients, forecasts with intervals and responses do not need it."


def sandwich_floats(equation: Equation) -> int:
    """How many numbers a sandwich holds at once."""
    size, d = equation.n_dynamic, equation.shape[0] * equation.shape[1]
    return 3 * size**2 + 2 * size * equation.deterministic.size + 4 * d * d


def require_room(equation: Equation) -> None:
    """Refuse a sandwich that would not fit in memory."""
    what = f"The covariance of {equation.n_dynamic:,} coefficients"
    advice = f'cov_type="jackknife" needs far less. {WITHOUT_COVARIANCE}'
    require_memory(what, sandwich_floats(equation), advice)


def require_full_matrix(size: int) -> None:
    """Refuse a whole covariance matrix that would not fit in memory."""
    what = f"The {size:,} x {size:,} covariance matrix"
    require_memory(what, 3 * size**2, "bse and conf_int() need only its diagonal.")


def restricted_inverse(hessian: Array, constraints: Array, quiet: bool = False) -> Array:
    """The inverse of H within the directions that the constraints' gradients allow.

    Where the constraints only fix a normalisation, this gives the same sandwich as
    inv(H + gg') in Chen, Xiao and Yang, Theorem 3.
    """
    scale = nonzero(np.sqrt(np.abs(hessian.diagonal())))
    normals = constraints / scale[:, None]
    if normals.size:
        normals = np.linalg.qr(normals / nonzero(np.abs(normals).max(axis=0)))[0]
    unit = np.empty(hessian.shape)
    for rows in panels(len(unit), 64):
        unit[rows] = hessian[rows] / np.outer(scale[rows], scale) + normals[rows] @ normals.T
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
    along = inverse @ normals
    across = np.linalg.solve(normals.T @ along, along.T)
    for rows in panels(len(unit), 64):
        inverse[rows] = (inverse[rows] - along[rows] @ across) / np.outer(scale[rows], scale)
    return inverse


def restricted_solve(hessian: Array, constraints: Array, rhs: Array) -> Array:
    """`restricted_inverse` times a few columns, without the inverse."""
    scale = nonzero(np.sqrt(np.abs(hessian.diagonal())))[:, None]
    normals, size = constraints / scale, len(hessian)
    bordered = np.zeros((size + normals.shape[1],) * 2)
    np.divide(hessian, scale * scale.T, out=bordered[:size, :size])
    bordered[:size, size:] = normals / nonzero(np.abs(normals).max(axis=0))
    bordered[size:, :size] = bordered[:size, size:].T
    padded = np.vstack([rhs / scale, np.zeros((normals.shape[1], rhs.shape[1]))])
    return np.linalg.solve(bordered, padded)[:size] / scale


@dataclass(frozen=True, eq=False)
class FactoredCovariance:
    """The symmetric part of left' right, plus kron(regressors, noise' noise) for the deterministic
    coefficients.

    `left` and `right` list their columns in parts, which spares copying large arrays. `by_date`,
    (T, n_dynamic), is each date's influence on coefficients that are learnt from the errors'
    covariance, and whose error is therefore correlated with that of a shock's impact.
    """

    left: tuple[Array, ...]
    right: tuple[Array, ...]
    regressors: Array | None = None
    noise: Array | None = None
    by_date: Array | None = None

    @property
    def _deterministic(self) -> slice:
        """Where there is `noise`, the second part holds the deterministic coefficients."""
        start = self.left[0].shape[1]
        return slice(start, start + self.left[1].shape[1])

    def variances(self) -> Array:
        result = np.concatenate(
            [np.einsum("ri,ri->i", a, b) for a, b in zip(self.left, self.right)]
        )
        if self.regressors is not None and self.noise is not None and self.regressors.size:
            extra = np.kron(self.regressors.diagonal(), (self.noise**2).sum(axis=0))
            result[self._deterministic] += extra
        return result

    def matrix(self) -> Array:
        require_full_matrix(sum(part.shape[1] for part in self.left))
        result = np.hstack(self.left).T @ np.hstack(self.right)
        if self.regressors is not None and self.noise is not None and self.regressors.size:
            extra = np.kron(self.regressors, self.noise.T @ self.noise)
            result[self._deterministic, self._deterministic] += extra
        return (result + result.T) / 2


def deterministic_response(sample: Sample, equation: Equation, deltas: Array) -> Array:
    """How the deterministic coefficients move when the terms' parameters move by `deltas`.

    They are the coefficients of X_t less the terms on the regressors. Maps (c, n_dynamic) to
    (c, k mn).
    """
    if not equation.deterministic.size:
        return np.zeros((len(deltas), 0))
    means = [-sample.project(x) for x in sample.arrays]
    result = np.empty((len(deltas), *equation.deterministic.shape))
    for rows in panels(len(deltas), 128):
        result[rows] = equation.tangent(lambda term: means[term.lag], deltas[rows]).swapaxes(0, 1)
    return flat(result)


def _half_product(meat: Array, bread: Array) -> Array:
    """2 L @ bread, where meat = L + L' with L block triangular.

    This costs half of meat @ bread, and gives the same sandwich once that is symmetrised.
    """
    result = np.empty(bread.shape)
    for rows in panels(len(meat), 400):
        tick()
        meat[rows, : rows.start] *= 2
        np.matmul(meat[rows, : rows.stop], bread[: rows.stop], out=result[rows])
    return result


def autoregressive(
    sample: Sample,
    equation: Equation,
    blocks: list[Block],
    bread: Array,
    weight: ErrorModel,
    resid: Array,
    cov_type: str,
    quadratic: Array | None = None,
    model_meat: Array | None = None,
) -> FactoredCovariance:
    """bread' meat bread / T, for the scores J_t' O e_t of an equation without a moving average.

    `blocks` describe J_t net of the regressors, and O is the inverse of `weight`. `quadratic`
    adds scores, (T, n_dynamic), that depend on the errors alone. `model_meat` is the scores'
    variance under the estimator's own assumptions, where that is not the inverse of the bread.
    """
    nobs, projector = sample.nobs, sample.projector

    def spread(deltas: Array) -> tuple[Array, Array]:
        return deltas, deterministic_response(sample, equation, deltas)

    def influence(score: Array, weights: Array) -> tuple[Array, Array]:
        dynamic, indirect = spread(score @ bread / nobs)
        return dynamic, indirect + flat(weights.T[:, :, None] * flat(resid)[:, None, :])

    by_date = None if quadratic is None else quadratic @ bread / nobs
    if cov_type == "HC0":
        score = scores(blocks, weight.solve(resid)) + (0 if quadratic is None else quadratic)
        parts = influence(score, projector)
        return FactoredCovariance(parts, parts, by_date=by_date)
    if cov_type == "nonrobust":
        if isinstance(weight, Separable):
            noise = np.kron(cholesky(weight.row), cholesky(weight.column)).T
        else:
            units = np.eye(resid[0].size).reshape(-1, *resid.shape[1:])
            noise = cholesky(flat(weight.times(units))).T
        scaled = np.eye(len(bread)) if model_meat is None else model_meat @ bread
    else:
        noise = flat(resid) / np.sqrt(nobs)
        scaled = _half_product(information(blocks, outer_weight(weight.solve(resid))), bread)
    scaled /= nobs
    # The errors' own effect on the deterministic coefficients is uncorrelated with J_t' O e_t,
    # because J_t is net of the regressors.
    left, right = spread(scaled), spread(bread)
    if quadratic is not None and cov_type == "sandwich":
        # Skewed errors do tie it to the quadratic scores, through the regressors' means.
        mean = projector.mean(axis=1, keepdims=True)
        joint, projector = influence(quadratic, np.repeat(mean, nobs, axis=1)), projector - mean
        left = np.vstack([left[0], joint[0]]), np.vstack([left[1], joint[1]])
        right = np.vstack([right[0], joint[0]]), np.vstack([right[1], joint[1]])
    return FactoredCovariance(left, right, projector @ projector.T, noise, by_date)
