"""The kinds of term in a model's equation, each a linear map of one past matrix."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, similarity_scale, unvec, vec
from statsmodels_mar.process.blocks import Block

Axis: TypeAlias = Literal["rows", "columns", "series", "variables", "relations"]


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    """A coefficient matrix, what its axes stand for, and which entries are parameters.

    Relations are named after their `pivots`, which are positions on the first axis.
    """

    name: str
    values: Array
    axes: tuple[Axis, Axis]
    support: Array | None = None
    pivots: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        """The number of parameters."""
        return self.values.size if self.support is None else int(self.support.sum())

    @property
    def params(self) -> Array:
        """The parameters, row by row."""
        return self.values.ravel() if self.support is None else self.values[self.support]

    def filled(self, params: Array, elsewhere: float = 0.0) -> Array:
        """A matrix of this shape with `params` where this one has its parameters."""
        if self.support is None:
            return params.reshape(self.values.shape)
        values = np.full(self.values.shape, elsewhere)
        values[self.support] = params
        return values


class Term:
    """What every term offers. Those on a network have it in `network`."""

    name: str
    lag: int
    on_errors: bool

    def matrices(self) -> list[NamedMatrix]:
        """The matrices that hold its parameters, in order."""
        raise NotImplementedError

    def with_values(self, values: list[Array]) -> Term:
        raise NotImplementedError

    @property
    def size(self) -> int:
        """The number of parameters."""
        return sum(x.size for x in self.matrices())

    @property
    def selection(self) -> Array | None:
        """Which entries of its mn x mn matrix were selected from the data, if any were."""
        return None

    @property
    def fixed(self) -> Array:
        """Which of its parameters the normalisation fixes."""
        return np.zeros(self.size, dtype=bool)

    def by_lag(self) -> tuple[Term, ...]:
        """The same map as a sum of terms that a lag polynomial can hold."""
        return (self,)

    def input(self, by_lag: Sequence[Array]) -> Array:
        """What it acts on, given the data at lags 0, 1, ..."""
        return by_lag[self.lag]

    def apply(self, x: Array) -> Array:
        """From (..., m, n) to (..., m, n)."""
        raise NotImplementedError

    def dense(self) -> Array:
        """The matrix of `apply` on vec(X)."""
        raise NotImplementedError

    def diagonal(self, shape: Shape) -> Array:
        """Each cell's effect on itself."""
        raise NotImplementedError

    def tangent(self, x: Array, deltas: Array) -> Array:
        """The derivative of `apply`, (..., c, m, n), along the directions `deltas`, (c, size)."""
        raise NotImplementedError

    def gradient(self, x: Array, weights: Array) -> Array:
        """That of sum(weights * apply(x)) in the parameters; both are (T, m, n)."""
        return np.einsum("tij,tkij->k", weights, self.tangent(x, np.eye(self.size)))

    def blocks(self, x: Array) -> list[Block]:
        """The derivative of `apply` in factored form, one block per matrix."""
        raise NotImplementedError

    def times(self, factor: float) -> Term:
        raise NotImplementedError

    def damped(self, factor: float) -> Term:
        """With lag l times factor^l, which multiplies the process's eigenvalues by the factor."""
        return self.times(factor**self.lag)

    def after(self, rows: Array, lags: int) -> Term:
        """The term that acts so many lags further back, on rows multiplied by these factors."""
        raise NotImplementedError

    def transposed(self) -> Term:
        """The adjoint."""
        raise NotImplementedError

    def rescaled(self, rows: Array, columns: Array) -> Term:
        """The term for data whose rows and columns are multiplied by these scales."""
        raise NotImplementedError

    def balancing_scale(self, shape: Shape) -> Array:
        """Cell scales that take the units out of it, as dense eigenvalue routines do."""
        return unvec(similarity_scale(self.dense()), shape)

    @property
    def on_network(self) -> NetworkTerm | None:
        """The term itself, if its right matrix is a network."""
        return None


class NetworkTerm(Term):
    """A term that can move to another network."""

    left: Array

    def rewired(self, network: Array) -> NetworkTerm:
        raise NotImplementedError

    def through(self, x: Array, networks: Array) -> Array:
        """`apply` to (T, m, n) data, with a network for each date."""
        raise NotImplementedError

    def anchor(self, shape: Shape) -> Array:
        """The data on which its effect stays the same when the network changes."""
        return np.zeros(shape)


@dataclass(frozen=True, eq=False)
class Pair(NetworkTerm):
    """left X right'. Without `right_name`, the right matrix is a known network."""

    name: str
    right_name: str | None
    lag: int
    left: Array
    right: Array
    on_errors: bool = False

    def matrices(self) -> list[NamedMatrix]:
        left = NamedMatrix(self.name, self.left, ("rows", "rows"))
        if self.right_name is None:
            return [left]
        return [left, NamedMatrix(self.right_name, self.right, ("columns", "columns"))]

    def with_values(self, values: list[Array]) -> Pair:
        return replace(self, left=values[0], right=values[1] if self.right_name else self.right)

    @property
    def fixed(self) -> Array:
        fixed = super().fixed
        fixed[0] = self.left.size == 1 and self.right_name is not None
        return fixed

    def apply(self, x: Array) -> Array:
        return both_sides(self.left, x, self.right)

    def dense(self) -> Array:
        return np.kron(self.right, self.left)

    def diagonal(self, shape: Shape) -> Array:
        return np.outer(self.left.diagonal(), self.right.diagonal())

    def tangent(self, x: Array, deltas: Array) -> Array:
        m, n = x.shape[-2:]
        c, batch = len(deltas), x.shape[:-2]
        change = deltas[:, : m * m].reshape(c * m, m) @ times_transposed(x, self.right)
        change = change.reshape(*batch, c, m, n)
        if self.right_name is not None:
            right = deltas[:, m * m :].reshape(c * n, n) @ (self.left @ x).swapaxes(-1, -2)
            change += right.reshape(*batch, c, n, m).swapaxes(-1, -2)
        return change

    def gradient(self, x: Array, weights: Array) -> Array:
        return np.concatenate([block.total(weights) for block in self.blocks(x)])

    def blocks(self, x: Array) -> list[Block]:
        left = Block("left", times_transposed(x, self.right))
        return [left] if self.right_name is None else [left, Block("right", self.left @ x)]

    def times(self, factor: float) -> Pair:
        return replace(self, left=factor * self.left)

    def after(self, rows: Array, lags: int) -> Pair:
        return replace(self, left=self.left * rows, lag=self.lag + lags)

    def transposed(self) -> Pair:
        return replace(self, left=self.left.T, right=self.right.T)

    def rescaled(self, rows: Array, columns: Array) -> Pair:
        return replace(self, left=similar(self.left, rows), right=similar(self.right, columns))

    def balancing_scale(self, shape: Shape) -> Array:
        return np.outer(similarity_scale(self.left), similarity_scale(self.right))

    @property
    def on_network(self) -> Pair | None:
        return self if self.right_name is None else None

    def rewired(self, network: Array) -> Pair:
        return replace(self, right=network)

    def through(self, x: Array, networks: Array) -> Array:
        return self.left @ x @ networks.swapaxes(1, 2)


@dataclass(frozen=True, eq=False)
class Dense(Term):
    """An mn x mn matrix on vec(X), whose parameters are the entries in `support`, or all."""

    name: str
    lag: int
    matrix: Array
    support: Array | None = None
    on_errors: bool = False

    def matrices(self) -> list[NamedMatrix]:
        return [NamedMatrix(self.name, self.matrix, ("series", "series"), self.support)]

    def with_values(self, values: list[Array]) -> Dense:
        return replace(self, matrix=values[0])

    def apply(self, x: Array) -> Array:
        return unvec(vec(x) @ self.matrix.T, x.shape[-2:])

    def dense(self) -> Array:
        return self.matrix

    def diagonal(self, shape: Shape) -> Array:
        return unvec(self.matrix.diagonal(), shape)

    def tangent(self, x: Array, deltas: Array) -> Array:
        d, c = len(self.matrix), len(deltas)
        if self.support is None:
            change = (vec(x) @ deltas.reshape(c * d, d).T).reshape(*x.shape[:-2], c, d)
        else:
            to, source = np.nonzero(self.support)
            change = (vec(x)[..., None, source] * deltas) @ np.eye(d)[to]
        return unvec(change, x.shape[-2:])

    def gradient(self, x: Array, weights: Array) -> Array:
        full = vec(weights).T @ vec(x)
        return full.ravel() if self.support is None else full[self.support]

    def blocks(self, x: Array) -> list[Block]:
        assert self.support is not None
        to, source = np.nonzero(self.support)
        return [Block("cells", vec(x)[:, source], (to % x.shape[1], to // x.shape[1]))]

    @property
    def selection(self) -> Array | None:
        return self.support

    def times(self, factor: float) -> Dense:
        return replace(self, matrix=factor * self.matrix)

    def after(self, rows: Array, lags: int) -> Dense:
        return replace(
            self, matrix=self.matrix * np.resize(rows, len(self.matrix)), lag=self.lag + lags
        )

    def transposed(self) -> Dense:
        return Dense(self.name, self.lag, self.matrix.T)

    def rescaled(self, rows: Array, columns: Array) -> Dense:
        return replace(self, matrix=similar(self.matrix, np.kron(columns, rows)))


@dataclass(frozen=True, eq=False)
class Own(Term):
    """Each cell times its own coefficient."""

    name: str
    lag: int
    weights: Array
    on_errors: bool = False

    def matrices(self) -> list[NamedMatrix]:
        return [NamedMatrix(self.name, self.weights, ("rows", "columns"))]

    def with_values(self, values: list[Array]) -> Own:
        return replace(self, weights=values[0])

    def apply(self, x: Array) -> Array:
        return self.weights * x

    def dense(self) -> Array:
        return np.diag(vec(self.weights))

    def diagonal(self, shape: Shape) -> Array:
        return self.weights

    def tangent(self, x: Array, deltas: Array) -> Array:
        return deltas.reshape(len(deltas), *self.weights.shape) * x[..., None, :, :]

    def gradient(self, x: Array, weights: Array) -> Array:
        return (weights * x).sum(axis=0).ravel()

    def times(self, factor: float) -> Own:
        return replace(self, weights=factor * self.weights)

    def after(self, rows: Array, lags: int) -> Own:
        return replace(self, weights=self.weights * rows[:, None], lag=self.lag + lags)

    def transposed(self) -> Own:
        return self

    def rescaled(self, rows: Array, columns: Array) -> Own:
        return self


def free_pairs(terms: Iterable[Term]) -> list[Pair]:
    """The pairs whose two matrices are both estimated."""
    return [term for term in terms if isinstance(term, Pair) and term.right_name]


def network_pairs(terms: Iterable[Term]) -> list[Pair]:
    """The pairs whose right matrix is a network."""
    return [term for term in terms if isinstance(term, Pair) and not term.right_name]


def times_transposed(x: Array, right: Array) -> Array:
    """x @ right.T for (..., m, n) data, as one matrix product."""
    return (x.reshape(-1, x.shape[-1]) @ right.T).reshape(*x.shape[:-1], len(right))


def both_sides(left: Array, x: Array, right: Array) -> Array:
    """left @ x @ right.T for (..., m, n) data."""
    d = len(left) * len(right)
    if d > 64 or x.size < 50 * d:
        return left @ times_transposed(x, right)
    # Many tiny products cost far more than one with the Kronecker product.
    product = (left[:, None, :, None] * right[None, :, None, :]).reshape(d, d)
    return (x.reshape(-1, d) @ product.T).reshape(x.shape)


def similar(matrix: Array, scale: Array) -> Array:
    """The matrix for data that are multiplied by `scale`."""
    return matrix * (scale[:, None] / scale)
