"""Gaussian models of the error covariance, and their fit to residuals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import (
    Array,
    correlation,
    flat,
    inverse_pd,
    inverse_root,
    logdet,
    vec,
)
from statsmodels_mar.estimation.scaled_errors import fit_scaled, has_cell_scales
from statsmodels_mar.process.terms import both_sides, times_transposed


@dataclass(frozen=True, eq=False)
class Separable:
    """cov(vec E) = kron(column, row). `n_params` counts what was estimated."""

    row: Array
    column: Array
    n_params: int

    @cached_property
    def roots(self) -> tuple[Array, Array]:
        return inverse_root(self.row), inverse_root(self.column)

    @cached_property
    def precisions(self) -> tuple[Array, Array]:
        return self.roots[0].T @ self.roots[0], self.roots[1].T @ self.roots[1]

    def whiten(self, x: Array) -> Array:
        return both_sides(self.roots[0], x, self.roots[1])

    def solve(self, x: Array) -> Array:
        return both_sides(self.precisions[0], x, self.precisions[1])

    def times(self, x: Array) -> Array:
        return both_sides(self.row, x, self.column)

    def logdet(self) -> float:
        return len(self.column) * logdet(self.row) + len(self.row) * logdet(self.column)

    def rescaled(self, rows: Array, columns: Array) -> Separable:
        row, column = self.row * np.outer(rows, rows), self.column * np.outer(columns, columns)
        norm = np.linalg.norm(row)
        return Separable(row / norm, column * norm, self.n_params)


@dataclass(frozen=True, eq=False)
class Diagonal:
    """Uncorrelated cells with `variances`, (m, n)."""

    variances: Array
    n_params: int

    def whiten(self, x: Array) -> Array:
        return x / np.sqrt(self.variances)

    def solve(self, x: Array) -> Array:
        return x / self.variances

    def times(self, x: Array) -> Array:
        return x * self.variances

    def logdet(self) -> float:
        return float(np.log(self.variances).sum())


@dataclass(frozen=True, eq=False)
class Unrestricted:
    """Any covariance `matrix`, with cells in row-by-row order."""

    matrix: Array
    n_params: int

    @cached_property
    def root(self) -> Array:
        return inverse_root(self.matrix)

    def whiten(self, x: Array) -> Array:
        return (x.reshape(-1, len(self.matrix)) @ self.root.T).reshape(x.shape)

    def solve(self, x: Array) -> Array:
        return (self.whiten(x).reshape(-1, len(self.matrix)) @ self.root).reshape(x.shape)

    def times(self, x: Array) -> Array:
        return (x.reshape(-1, len(self.matrix)) @ self.matrix).reshape(x.shape)

    def logdet(self) -> float:
        return logdet(self.matrix)


@dataclass(frozen=True, eq=False)
class CommonShocks:
    """Columns that are alike, and equally correlated.

    `within`, (m, m), is the covariance of any contrast of the n `columns`, and `between` that of
    their sum over sqrt(n).
    """

    within: Array
    between: Array
    columns: int
    n_params: int

    def _split(self, within: Array, between: Array, x: Array) -> Array:
        mean = x.mean(axis=-1, keepdims=True)
        return within @ (x - mean) + between @ mean

    def whiten(self, x: Array) -> Array:
        return self._split(inverse_root(self.within), inverse_root(self.between), x)

    def solve(self, x: Array) -> Array:
        return self._split(inverse_pd(self.within), inverse_pd(self.between), x)

    def times(self, x: Array) -> Array:
        return self._split(self.within, self.between, x)

    def logdet(self) -> float:
        return (self.columns - 1) * logdet(self.within) + logdet(self.between)


ErrorModel: TypeAlias = Separable | Diagonal | Unrestricted | CommonShocks


def fit_common_shocks(resid: Array) -> CommonShocks:
    """Maximum likelihood, for residuals (T, m, n)."""
    (nobs, m, n), mean = resid.shape, resid.mean(axis=2)
    between, count = n * mean.T @ mean / nobs, m * (m + 1) // 2
    if n == 1:
        return CommonShocks(between, between, n, count)
    contrasts = resid - mean[:, :, None]
    within = np.tensordot(contrasts, contrasts, ([0, 2], [0, 2])) / (nobs * (n - 1))
    return CommonShocks(within, between, n, 2 * count)


def separable(row: Array, column: Array) -> Separable:
    """A freely estimated separable covariance, with the row factor scaled to norm 1."""
    m, n, norm = len(row), len(column), np.linalg.norm(row)
    return Separable(row / norm, column * norm, (m * (m + 1) + n * (n + 1)) // 2 - 1)


def fit_separable(resid: Array, start: Array | None = None, tol: float = 1e-10) -> Separable:
    """Maximum likelihood by the flip-flop updates of Chen, Xiao and Yang, section 3.3.

    `start` is a guess of the column covariance.
    """
    nobs, m, n = resid.shape
    layout = np.ascontiguousarray(resid.transpose(1, 0, 2))
    column = np.eye(n) if start is None else start
    for _ in range(1000):
        half = times_transposed(layout, inverse_root(column)).reshape(m, -1)
        row = half @ half.T / (nobs * n)
        half = (inverse_root(row) @ layout.reshape(m, -1)).reshape(-1, n)
        previous, column = column, half.T @ half / (nobs * m)
        unit, scale = correlation(column)
        if np.abs(previous / scale / scale[:, None] - unit).max() < tol:
            break
    return separable(row, column)


def fit_errors(kind: str, resid: Array) -> ErrorModel:
    """The maximum likelihood covariance of a kind, for residuals (T, m, n).

    The kinds are "separable", "unrestricted", "diagonal", "rows" (one variance per row),
    "scalar" (one variance for all cells), "common" (see `CommonShocks`), and those of
    `scaled_errors` and `factor_errors`.
    """
    nobs, m, n = resid.shape
    if kind == "separable":
        return fit_separable(resid)
    if kind == "common":
        return fit_common_shocks(resid)
    if has_cell_scales(kind):
        scaled = fit_scaled(kind, (m, n), vec(resid).T @ vec(resid) / nobs)
        by_row = scaled.covariance.reshape(n, m, n, m).transpose(1, 0, 3, 2)
        return Unrestricted(by_row.reshape(m * n, -1), scaled.n_params)
    if kind == "unrestricted":
        return Unrestricted(flat(resid).T @ flat(resid) / nobs, m * n * (m * n + 1) // 2)
    variances = np.einsum("tij,tij->ij", resid, resid) / nobs
    if kind == "diagonal":
        return Diagonal(variances, m * n)
    if kind == "rows":
        return Separable(np.diag(variances.mean(axis=1)), np.eye(n), m)
    return Separable(variances.mean() * np.eye(m), np.eye(n), 1)


def loglike(errors: ErrorModel, resid: Array) -> float:
    """The Gaussian log-likelihood of residuals (T, m, n)."""
    white = errors.whiten(resid).ravel()
    return -0.5 * float(
        resid.size * np.log(2 * np.pi) + len(resid) * errors.logdet() + white @ white
    )
