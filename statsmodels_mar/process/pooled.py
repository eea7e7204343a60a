"""Terms that all columns share, whose right matrix is known."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, vec
from statsmodels_mar.process.terms import NamedMatrix, NetworkTerm, Term, similar, times_transposed


@dataclass(frozen=True, eq=False)
class Pooled(NetworkTerm):
    """left X R' for a known R: `over` is "own" (I), "mean" (11' / n) or "network".

    With `scale`, (m, n), it acts on cells divided by that. With a `profile`, its input is the
    weighted sum of the lags from `lag` on. With `own_row`, only the diagonal of `left` is free.
    A network that changes over time shifts the cells' deviations from `centre`, if that is given.
    """

    name: str
    lag: int
    left: Array
    over: str
    columns: int
    network: Array | None = None
    scale: Array | None = None
    profile: Array | None = None
    own_row: bool = False
    on_errors: bool = False
    centre: Array | None = None

    def matrices(self) -> list[NamedMatrix]:
        support = np.eye(len(self.left), dtype=bool) if self.own_row else None
        return [NamedMatrix(self.name, self.left, ("rows", "rows"), support)]

    def with_values(self, values: list[Array]) -> Pooled:
        return replace(self, left=values[0])

    def regressor(self, x: Array) -> Array:
        """X R', on the term's scale. The mean keeps one column, which broadcasts."""
        if self.scale is not None:
            x = x / self.scale
        if self.over == "mean":
            return x.mean(axis=-1, keepdims=True)
        return x if self.network is None else times_transposed(x, self.network)

    def _in_units(self, x: Array) -> Array:
        if self.scale is not None:
            return x * self.scale
        return np.repeat(x, self.columns, axis=-1) if self.over == "mean" else x

    def apply(self, x: Array) -> Array:
        return self._in_units(self.left @ self.regressor(x))

    def _right(self) -> Array:
        if self.over == "mean":
            return np.full((self.columns, self.columns), 1 / self.columns)
        return np.eye(self.columns) if self.network is None else self.network

    def dense(self) -> Array:
        matrix = np.kron(self._right(), self.left)
        return matrix if self.scale is None else similar(matrix, vec(self.scale))

    def diagonal(self, shape: Shape) -> Array:
        weight = {"own": 1, "mean": 1 / self.columns, "network": 0}[self.over]
        return np.outer(self.left.diagonal(), np.full(self.columns, weight))

    def tangent(self, x: Array, deltas: Array) -> Array:
        (matrix,) = self.matrices()
        lefts = np.array([matrix.filled(delta) for delta in deltas]).reshape(-1, *self.left.shape)
        return self._in_units(lefts @ self.regressor(x)[..., None, :, :])

    def input(self, by_lag: Sequence[Array]) -> Array:
        if self.profile is None:
            return by_lag[self.lag]
        return np.tensordot(self.profile, by_lag[self.lag : self.lag + len(self.profile)], 1)

    def damped(self, factor: float) -> Pooled:
        term = self.times(factor**self.lag)
        if self.profile is None:
            return term
        return replace(term, profile=self.profile * factor ** np.arange(len(self.profile)))

    @property
    def on_network(self) -> Pooled | None:
        return None if self.network is None else self

    def rewired(self, network: Array) -> Pooled:
        return replace(self, network=network)

    def through(self, x: Array, networks: Array) -> Array:
        scale = 1 if self.scale is None else self.scale
        return self.left @ (x / scale) @ networks.swapaxes(1, 2) * scale

    def anchor(self, shape: Shape) -> Array:
        return np.zeros(shape) if self.centre is None else self.centre

    def times(self, factor: float) -> Pooled:
        return replace(self, left=factor * self.left)

    def after(self, rows: Array, lags: int) -> Pooled:
        return replace(self, left=self.left * rows, lag=self.lag + lags)

    def transposed(self) -> Pooled:
        network = None if self.network is None else self.network.T
        scale = None if self.scale is None else 1 / self.scale
        return replace(self, left=self.left.T, network=network, scale=scale)

    def rescaled(self, rows: Array, columns: Array) -> Pooled:
        if self.scale is not None:
            factor = np.outer(rows, columns)
            centre = None if self.centre is None else self.centre * factor
            return replace(self, scale=self.scale * factor, centre=centre)
        scale = None if np.ptp(columns) == 0 else np.outer(np.ones(len(rows)), columns)
        return replace(self, left=similar(self.left, rows), scale=scale)


def single_lags(terms: Iterable[Term]) -> tuple[Term, ...]:
    """The same sum, with each profile spelled out lag by lag, and like pooled terms merged."""
    rest: list[Term] = []
    merged: dict[tuple[int, str], Pooled] = {}
    for term in terms:
        if not isinstance(term, Pooled):
            rest.append(term)
            continue
        for lag, weight in enumerate([1.0] if term.profile is None else term.profile, term.lag):
            earlier = merged.get((lag, term.over))
            left = weight * term.left if earlier is None else weight * term.left + earlier.left
            merged[lag, term.over] = replace(term, lag=lag, left=left, profile=None, own_row=False)
    return (*merged.values(), *rest)
