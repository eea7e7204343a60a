"""Averages over dates and over a row's columns, which skip what is not known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import softmax

from statsmodels_mar._util.linalg import Array

# Evidence loses this factor of its weight with each date.
MEMORY = 0.99


def ratio(top: Array | float, bottom: Array, otherwise: float = 0.0) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def lag(x: Array, dates: int, fill: float = 0) -> Array:
    result = np.full_like(x, fill)
    result[dates:] = x[: max(len(x) - dates, 0)]
    return result


def lead(x: Array, dates: int, fill: float = 0) -> Array:
    return lag(x[::-1], dates, fill)[::-1]


def changes(x: Array) -> tuple[Array, Array]:
    """Each date's change, or 0, and whether it is known."""
    change = np.diff(x, axis=0, prepend=np.nan)
    return np.nan_to_num(change), np.isfinite(change)


def average(x: Array, weights: Array, axis: int | tuple[int, ...]) -> Array:
    return ratio((x * weights).sum(axis, keepdims=True), weights.sum(axis, keepdims=True))


def running(
    x: Array, weights: Array, decay: float, prior: Array | float = 0.0, strength: float = 0.0
) -> Array:
    """The discounted mean up to each date, with `strength` further observations at `prior`."""
    total = lfilter([1], [1, -decay], x * weights, axis=0)
    count = lfilter([1], [1, -decay], weights.astype(float), axis=0)
    return ratio(total + strength * prior, count + strength)


def discount(dates: int) -> Array:
    return MEMORY ** np.arange(dates)[::-1, None, None]


@dataclass(frozen=True, eq=False)
class Units:
    """Each series' typical `size`, (m, n), and whether it `moves`. If not, its size is 1."""

    size: Array
    moves: Array

    @classmethod
    def of(cls, change: Array, known: Array) -> Units:
        size = average(np.abs(change), known, 0)[0]
        return cls(np.where(size > 0, size, 1), size > 0)

    def row_mean(self, x: Array, known: Array) -> Array:
        """The mean of a row's series, each in its own unit, as each of them would show it."""
        return average(x / self.size, known & self.moves, -1) * self.size * self.moves


def volatility(change: Array, known: Array) -> Array:
    """A positive, local size of changes: half the series' own, and half its row's."""
    units = Units.of(change, known)
    size, live = np.abs(change) / units.size, known & units.moves
    row = running(average(size, live, -1), live.max(-1, keepdims=True), 0.8, 1, 0.5)
    return units.size * (0.05 + (running(size, known, 0.9, 1, 1) + row) / 2)


def pooled_weights(losses: Array, count: Array) -> Array:
    """Weights on settings, along axis 0, from each one's sum of `count` absolute errors.

    The Laplace likelihood is half the series' own and half its row's, because n columns tell
    settings apart far better than one.
    """
    score = -count * np.log(losses + 1e-9)
    row = average(score, losses.max(axis=0) > 0, -1)
    return softmax((score + row) / 2, axis=0)
