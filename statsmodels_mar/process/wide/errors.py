"""The linear map from a path of levels to its errors, and their precision. No array is mn x mn.

Paths are (T, m, n), with each cell in units of its error's standard deviation. The differences of
the first dates have no equation, and their "errors" are their distances from a prior.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from statsmodels_mar._util.linalg import Array, inverse_root, transposed
from statsmodels_mar.process.noise import Equicorrelated
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.terms import Own


@dataclass(frozen=True, eq=False)
class PooledFilter:
    """I less a polynomial of `Pooled` and `Own` terms, as arrays by lag from 0.

    `own`, `mean` and `linked` are (p + 1, m, m), and act on the cells times `ratio`. `cells` is
    (p + 1, m, n). `networks` is None, or holds one network, or one for each date with an equation.
    """

    own: Array
    mean: Array
    linked: Array
    cells: Array
    ratio: Array
    networks: Array | None

    @classmethod
    def of(cls, ar: LagPolynomial, units: Array, dated: Array | None) -> PooledFilter:
        (m, n), ratio, networks = ar.shape, units, None
        lefts = {over: np.zeros((ar.order + 1, m, m)) for over in ("own", "mean", "network")}
        cells = np.zeros((ar.order + 1, m, n))
        cells[0] = 1
        for term in ar.terms:
            if isinstance(term, Own):
                cells[term.lag] -= term.weights
                continue
            assert isinstance(term, Pooled)
            lefts[term.over][term.lag] -= term.left
            ratio = units if term.scale is None else units / term.scale
            if term.network is not None:
                networks = term.network if dated is None else dated[:, 0]
        return cls(lefts["own"], lefts["mean"], lefts["network"], cells, ratio, networks)

    @property
    def order(self) -> int:
        return len(self.own) - 1

    def apply(self, x: Array) -> Array:
        """The errors of all dates but the first p."""
        scaled = x * self.ratio
        total = convolved(self.own, scaled)
        total += convolved(self.mean, scaled.mean(axis=2, keepdims=True))
        if self.networks is not None:
            total += convolved(self.linked, scaled) @ transposed(self.networks)
        total /= self.ratio
        for lag in np.flatnonzero(self.cells.any(axis=(1, 2))):
            total += self.cells[lag] * x[self.order - lag : len(x) - lag]
        return total

    def adjoint(self, errors: Array) -> Array:
        def back(lefts: Array, x: Array) -> Array:
            padded = np.pad(x, [(self.order, self.order), (0, 0), (0, 0)])
            return convolved(transposed(lefts[::-1]), padded)

        scaled = errors / self.ratio
        total = back(self.own, scaled) + back(self.mean, scaled.mean(axis=2, keepdims=True))
        if self.networks is not None:
            total += back(self.linked, scaled @ self.networks)
        total *= self.ratio
        for lag in np.flatnonzero(self.cells.any(axis=(1, 2))):
            total[self.order - lag : len(total) - lag] += self.cells[lag] * errors
        return total

    def within(self, column: int) -> Array:
        """How a column's cells enter its own errors, (p + 1, m, m), apart from the mean."""
        ratio = self.ratio[:, column]
        cells = self.cells[:, None, :, column] * np.eye(len(ratio))
        return self.own * ratio / ratio[:, None] + cells

    @property
    def across(self) -> Array:
        """How a move that all columns share comes back through the mean and the network."""
        if self.networks is None:
            return self.mean
        return self.mean + self.linked * self.networks.sum(axis=-1).mean()


def convolved(lefts: Array, x: Array) -> Array:
    """sum_l lefts[l] x[t - l] for each t that has all its lags."""
    lags, m, _ = lefts.shape
    windows = sliding_window_view(x.reshape(len(x) * m, -1), lags * m, axis=0)[::m]
    return np.hstack(list(lefts[::-1])) @ transposed(windows)


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """Equations hold from date `first` on. Earlier differences have the deviations `prior`, (m, n).

    `differences` is the differencing polynomial, (lost + 1, m). `noise` gives the correlations.
    """

    filter: PooledFilter
    differences: Array
    first: int
    prior: Array
    noise: Equicorrelated
    present: Array

    @cached_property
    def lost(self) -> Array:
        """The first date at which each row has a difference."""
        return len(self.differences) - 1 - (self.differences[::-1] != 0).argmax(axis=0)

    @cached_property
    def shifts(self) -> list[int]:
        return np.flatnonzero(self.differences.any(axis=1)).tolist()

    def defined(self, dates: int) -> Array:
        """Which differences exist, (dates, m, 1)."""
        return (np.arange(dates)[:, None] >= self.lost)[:, :, None]

    def differenced(self, x: Array) -> Array:
        total = np.zeros(x.shape)
        for shift in self.shifts:
            total[shift:] += self.differences[shift, :, None] * x[: len(x) - shift]
        return total * self.defined(len(x))

    def lagged(self, changes: Array) -> Array:
        """Differences from p dates before the first equation on, with 0 before the sample."""
        return np.pad(changes, [(self.filter.order, 0), (0, 0), (0, 0)])[self.first :]

    def apply(self, x: Array) -> Array:
        changes = self.differenced(x)
        changes[self.first :] = self.filter.apply(self.lagged(changes))
        return changes

    def adjoint(self, errors: Array) -> Array:
        changes = np.zeros((self.filter.order + len(errors), *errors.shape[1:]))
        changes[self.first :] = self.filter.adjoint(errors[self.first :])
        changes = changes[self.filter.order :]
        changes[: self.first] += errors[: self.first]
        changes *= self.defined(len(errors))
        total = np.zeros(errors.shape)
        for shift in self.shifts:
            total[: len(total) - shift] += self.differences[shift, :, None] * changes[shift:]
        return total

    def roots_among(self, cells: Array) -> Array:
        """What whitens the own errors of some cells of each column, (n, m, m); 0 for the rest."""
        both = cells.T[:, :, None] & cells.T[:, None]
        return inverse_root(np.where(both, self.noise.within, np.eye(len(cells)))) * both

    @cached_property
    def roots(self) -> Array:
        return self.roots_among(self.present)

    @cached_property
    def precisions(self) -> Array:
        """Of each column's own errors, (n, m, m)."""
        return transposed(self.roots) @ self.roots

    @cached_property
    def _common_given_errors(self) -> Array:
        """The covariance of a date's common errors, once all its errors are known."""
        common = self.noise.common
        return np.linalg.solve(np.eye(len(common)) + common @ self.precisions.sum(axis=0), common)

    def weighted(self, errors: Array) -> Array:
        """The errors' precision times the errors, by Woodbury's identity."""
        own = self.precisions @ errors[self.first :].T
        own -= self.precisions @ (self._common_given_errors @ own.sum(axis=0))
        return np.concatenate([errors[: self.first] * self.present / self.prior**2, own.T])

    def draw(self, dates: int, rng: np.random.Generator) -> Array:
        errors = self.noise.with_deviations(np.ones(self.prior.shape)).draw(rng, (dates,))
        errors[: self.first] = self.prior * rng.standard_normal(errors[: self.first].shape)
        return errors
