"""The error covariances that forecasts use. None forms an mn x mn array unless asked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array, cholesky, flat, nonzero, panels, vec
from statsmodels_mar.process.terms import both_sides


@dataclass(frozen=True, eq=False)
class Empirical:
    """The sum of the outer products of the matrices in `root`, (r, m, n)."""

    root: Array

    @property
    def deviations(self) -> Array:
        return np.sqrt(np.einsum("rij,rij->ij", self.root, self.root))

    def with_deviations(self, deviations: Array) -> Empirical:
        return Empirical(self.root * (deviations / nonzero(self.deviations)))

    def times(self, x: Array) -> Array:
        rows = flat(self.root)
        return (x.reshape(-1, rows.shape[1]) @ rows.T @ rows).reshape(x.shape)

    def roots(self, width: int) -> Iterator[Array]:
        """Batches of matrices whose outer products sum to the covariance."""
        return (self.root[batch] for batch in panels(len(self.root), width))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        weights = rng.standard_normal((int(np.prod(size)), len(self.root)))
        return (weights @ flat(self.root)).reshape(*size, *self.root.shape[1:])

    def dense(self) -> Array:
        return vec(self.root).T @ vec(self.root)


@dataclass(frozen=True, eq=False)
class Structured:
    """Each cell's own standard deviation, with the correlations kron(column, row)."""

    deviations: Array
    row: Array
    column: Array

    def with_deviations(self, deviations: Array) -> Structured:
        return replace(self, deviations=deviations)

    def times(self, x: Array) -> Array:
        return self.deviations * both_sides(self.row, self.deviations * x, self.column)

    def roots(self, width: int) -> Iterator[Array]:
        """Batches of matrices whose outer products sum to the covariance."""
        rows, columns = cholesky(self.row).T, cholesky(self.column).T
        for batch in panels(self.deviations.size, width):
            i, j = np.divmod(np.arange(batch.start, batch.stop), len(columns))
            yield rows[i, :, None] * columns[j, None, :] * self.deviations

    @property
    def root(self) -> Array:
        return next(self.roots(self.deviations.size))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        white = rng.standard_normal((*size, *self.deviations.shape))
        return self.deviations * both_sides(cholesky(self.row), white, cholesky(self.column))

    def dense(self) -> Array:
        scale = vec(self.deviations)
        return np.kron(self.column, self.row) * np.outer(scale, scale)


@dataclass(frozen=True, eq=False)
class Factored:
    """The outer products of the matrices in `root`, plus independent errors of deviation `own`."""

    root: Array
    own: Array

    @property
    def deviations(self) -> Array:
        return np.hypot(Empirical(self.root).deviations, self.own)

    def with_deviations(self, deviations: Array) -> Factored:
        factor = deviations / nonzero(self.deviations)
        return Factored(self.root * factor, self.own * factor)

    def times(self, x: Array) -> Array:
        return Empirical(self.root).times(x) + self.own**2 * x

    def roots(self, width: int) -> Iterator[Array]:
        """Batches of matrices whose outer products sum to the covariance."""
        yield from Empirical(self.root).roots(width)
        for batch in panels(self.own.size, width):
            cells = np.eye(batch.stop - batch.start, self.own.size, batch.start)
            yield cells.reshape(-1, *self.own.shape) * self.own

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        own = self.own * rng.standard_normal((*size, *self.own.shape))
        return Empirical(self.root).draw(rng, size) + own

    def dense(self) -> Array:
        return Empirical(self.root).dense() + np.diag(vec(self.own) ** 2)


@dataclass(frozen=True, eq=False)
class Equicorrelated:
    """Columns that are alike but for their `deviations`.

    Divided by those, a column's errors are its own, of covariance `within`, (m, m), plus errors of
    covariance `common` that all columns share. The diagonals of the two add up to 1.
    """

    deviations: Array
    within: Array
    common: Array

    def with_deviations(self, deviations: Array) -> Equicorrelated:
        return replace(self, deviations=deviations)

    def times(self, x: Array) -> Array:
        x = self.deviations * x
        return self.deviations * (self.within @ x + self.common @ x.sum(axis=-1, keepdims=True))

    def roots(self, width: int) -> Iterator[Array]:
        """Batches of matrices whose outer products sum to the covariance."""
        yield cholesky(self.common).T[:, :, None] * self.deviations
        rows, n = cholesky(self.within).T, self.deviations.shape[1]
        for batch in panels(self.deviations.size, width):
            i, j = np.divmod(np.arange(batch.start, batch.stop), n)
            yield rows[i, :, None] * (j[:, None, None] == np.arange(n)) * self.deviations

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        m, n = self.deviations.shape
        white = rng.standard_normal((*size, m, n + 1))
        own, shared = cholesky(self.within) @ white[..., 1:], cholesky(self.common) @ white[..., :1]
        return self.deviations * (own + shared)

    def dense(self) -> Array:
        scale, n = vec(self.deviations), self.deviations.shape[1]
        unit = np.kron(np.eye(n), self.within) + np.tile(self.common, (n, n))
        return unit * np.outer(scale, scale)


Noise: TypeAlias = Empirical | Structured | Factored | Equicorrelated
