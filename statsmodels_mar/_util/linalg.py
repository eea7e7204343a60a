"""Linear algebra that keeps its accuracy when series differ in units."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack, matrix_balance

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, int]

# A correlation matrix with an eigenvalue below this counts as singular.
SINGULAR = 1e-11
# numpy and scipy each ship a BLAS, whose idle threads spin and slow the other's severalfold. So
# scipy's cheaper triangular routines pay only for matrices above this order.
SCIPY_ORDER = 1000
# Up to this order they start no threads, and numpy's checks take longer than the arithmetic.
TINY_ORDER = 30


def vec(x: Array) -> Array:
    """Stack the columns of each matrix: (..., m, n) to (..., mn)."""
    return x.swapaxes(-1, -2).reshape(*x.shape[:-2], x.shape[-2] * x.shape[-1])


def unvec(x: Array, shape: Shape) -> Array:
    """Undo `vec`: (..., mn) to (..., m, n)."""
    return x.reshape(*x.shape[:-1], shape[1], shape[0]).swapaxes(-1, -2)


def flat(x: Array) -> Array:
    """Merge all axes after the first, also when the first is empty."""
    return x.reshape(len(x), math.prod(x.shape[1:]))


def stack_series(arrays: Iterable[Array]) -> Array:
    """Put the vec forms of several (T, m, n) arrays side by side."""
    return np.concatenate([vec(x) for x in arrays], axis=1)


def rearrange(matrix: Array, shape: Shape) -> Array:
    """Reorder an mn x mn matrix so that kron(B, A) becomes outer(A.ravel(), B.ravel())."""
    m, n = shape
    return matrix.reshape(n, m, n, m).transpose(1, 3, 0, 2).reshape(m * m, n * n)


def unrearrange(matrix: Array, shape: Shape) -> Array:
    """Undo `rearrange`."""
    m, n = shape
    return matrix.reshape(m, m, n, n).transpose(2, 0, 3, 1).reshape(m * n, m * n)


def nonzero(scale: Array) -> Array:
    """Replace zeros by ones, so that a scale can divide."""
    return np.where(scale > 0, scale, 1.0)


def correlation(matrix: Array) -> tuple[Array, Array]:
    """Split a positive semi-definite matrix into one with a unit diagonal and the scales."""
    scale = nonzero(np.sqrt(np.abs(matrix.diagonal())))
    return matrix / np.outer(scale, scale), scale


def transposed(x: Array) -> Array:
    """The transpose of each matrix in a stack."""
    return x.swapaxes(-1, -2)


def diagonal(x: Array) -> Array:
    """The diagonal of each matrix in a stack."""
    return x.diagonal(0, -2, -1)


def checked(result: tuple[Array, int]) -> Array:
    """The array that a LAPACK routine returns, if its info code reports success."""
    array, info = result
    if info:
        raise np.linalg.LinAlgError(f"The matrix is singular or not finite (LAPACK's info {info}).")
    return array


def _is_tiny(matrix: Array) -> bool:
    return matrix.ndim == 2 and 0 < len(matrix) <= TINY_ORDER


def cholesky(matrix: Array) -> Array:
    """Lower Cholesky factor, of one matrix or a stack."""
    if _is_tiny(matrix):
        factor, info = lapack.dpotrf(matrix, lower=True)
        if info or not math.isfinite(factor[-1, -1]):
            raise np.linalg.LinAlgError("The matrix is not positive definite.")
        return factor
    factor = np.linalg.cholesky(matrix)
    if not np.isfinite(factor[..., -1, -1]).all():
        raise np.linalg.LinAlgError("The matrix is not finite.")
    return factor


def inverse_root(matrix: Array) -> Array:
    """The lower triangular R with R'R = inv(matrix), which whitens errors of that covariance."""
    return _invert_lower(cholesky(matrix))


def _invert_lower(factor: Array) -> Array:
    """Invert by halves, in place. numpy's own inverse makes no use of the zeros."""
    if _is_tiny(factor):
        factor[:] = checked(lapack.dtrtri(factor, lower=True))
        return factor
    if factor.shape[-1] <= 40:
        # The upper triangle needs no pivoting, so units cannot affect it.
        factor[:] = transposed(np.linalg.inv(transposed(factor)))
        return factor
    half = factor.shape[-1] // 2
    first = _invert_lower(factor[..., :half, :half])
    second = _invert_lower(factor[..., half:, half:])
    factor[..., half:, :half] = -second @ (factor[..., half:, :half] @ first)
    return factor


def panels(size: int, width: int = 256) -> list[slice]:
    """Runs of rows, for working through a large matrix without large temporaries."""
    return [slice(start, min(start + width, size)) for start in range(0, size, width)]


def solve_pd(matrix: Array, rhs: Array) -> Array:
    """Solve a positive definite system, or a stack of them."""
    if matrix.ndim == 2 and len(matrix) > SCIPY_ORDER:
        return checked(lapack.dpotrs(cholesky(matrix), rhs, lower=True))
    if matrix.ndim == 2 and rhs.ndim == 1 and len(matrix) > TINY_ORDER:
        # These routines for one vector start no threads.
        upper = cholesky(matrix).T
        return np.asarray(blas.dtrsv(upper, blas.dtrsv(upper, rhs, trans=1)))
    root = inverse_root(matrix)
    return transposed(root) @ (root @ rhs)


def inverse_pd(matrix: Array) -> Array:
    """Inverse of a positive definite matrix."""
    if len(matrix) <= SCIPY_ORDER:
        root = inverse_root(matrix)
        return root.T @ root
    factor = checked(lapack.dpotrf(matrix.T, lower=True))
    inverse = checked(lapack.dpotri(factor, lower=True, overwrite_c=True)).T
    for rows in panels(len(inverse)):
        inverse[rows, : rows.start] = inverse[: rows.start, rows].T
        inverse[rows, rows] += np.triu(inverse[rows, rows], 1).T
    return inverse


def logdet(matrix: Array) -> float:
    """Log determinant of a positive definite matrix."""
    return 2 * float(np.log(cholesky(matrix).diagonal()).sum())


def quadratic_form(matrix: Array, vector: Array, tol: float = SINGULAR) -> tuple[float, int]:
    """v' M^- v for a positive semi-definite M that may be singular, and the rank of M."""
    unit, scale = correlation(matrix)
    values, vectors = np.linalg.eigh(unit)
    keep = values > tol * values.max(initial=0.0)
    projected = (vector / scale) @ vectors[:, keep]
    return float(projected**2 @ (1 / values[keep])), int(keep.sum())


def dependent_set(gram: Array) -> Array:
    """Positions of variables that a linear relation ties together; empty if there is none."""
    unit, _ = correlation(gram)
    with suppress(np.linalg.LinAlgError):
        if not len(unit) or cholesky(unit).diagonal().min() ** 2 >= SINGULAR:
            return np.arange(0)
    # A positive info code is the order of the first block that is singular.
    factor, info = lapack.dpotrf(unit, lower=True)
    weak = np.flatnonzero(factor.diagonal()[: info - 1 if info else None] ** 2 < SINGULAR)
    if not info and not weak.size:
        return weak
    # The first variable that the earlier ones explain gives the shortest relation to report.
    last = int(weak[0]) if weak.size else info - 1
    weights = np.linalg.solve(unit[:last, :last], unit[:last, last])
    return np.append(np.flatnonzero(np.abs(weights) > 1e-5), last)


def balance(x: Array) -> tuple[Array, Array]:
    """Row and column scales that give each row and column of (T, m, n) data mean square 1.

    Data divided by them are the same whatever units the rows and columns came in.
    """
    power = np.einsum("tij,tij->ij", x, x) / len(x)
    m, n = power.shape
    columns = np.ones(n)
    for _ in range(200):
        rows = nonzero(power @ (1 / columns) / n)
        previous, columns = columns, nonzero((1 / rows) @ power / m)
        if np.abs(columns / previous - 1).max() < 1e-10:
            break
    return np.sqrt(rows), np.sqrt(columns)


def similarity_scale(matrix: Array) -> Array:
    """The scales s that take the units out of a square matrix: M[i, j] s[j] / s[i] is balanced."""
    return matrix_balance(matrix, permute=False, separate=True)[1][0]


def triangular_factor(matrix: Array) -> Array:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def square_root(x: Array) -> Array:
    """At most mn matrices whose outer products sum to those of the (T, m, n) array x."""
    if len(x) <= x[0].size:
        return x
    return triangular_factor(flat(x)).reshape(-1, *x.shape[1:])
