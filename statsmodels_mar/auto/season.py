"""A seasonal pattern that may drift, and that each series shares in part with its row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.averages import (
    Units,
    average,
    changes,
    discount,
    lag,
    pooled_weights,
    ratio,
    running,
    volatility,
)

# How fast a pattern forgets, and the shares of a series' own pattern and of its row's.
GAINS = (0.05, 0.15, 0.35)
MIXES = ((1, 0), (0.6, 0.4), (0.2, 0.8), (0.5, 0), (0, 0.5))


@dataclass(frozen=True, eq=False)
class Season:
    """`pattern` holds the usual change in each date's season, as known at that date."""

    pattern: Array
    period: int

    @classmethod
    def of(cls, levels: Array, period: int) -> Season:
        """The candidates' average by their errors. With too few dates there is no season."""
        if not 1 < period < len(levels) - 2:
            return cls(np.zeros(levels.shape), 1)
        change, known = changes(levels)
        both, surprise = known & lag(known, period), np.abs(change - lag(change, period))
        usual = running(surprise, both, 1 - 1 / (3 * period), average(surprise, both, 0), 2)
        units, begun = Units.of(change, known), np.maximum.accumulate(known)
        patterns = [np.zeros(change.shape)]
        for gain in GAINS:
            own = _smoothed_by_season(change, known, period, gain, 3 * lag(usual, 1))
            row = units.row_mean(own, begun)
            patterns += [of_own * own + of_row * row for of_own, of_row in MIXES]

        size = volatility(np.minimum(surprise, 2 * np.abs(change)), both)
        use = (known * discount(len(change)) ** (4 / max(period, 4)))[period:]
        losses = []
        for pattern in patterns:
            error = change - cls(pattern, period).expected
            error -= lag(running(error, known, 0.9), 1)
            losses.append(((np.abs(error) / size)[period:] * use).sum(axis=0))
        weights = pooled_weights(np.array(losses), use.sum(axis=0))
        return cls(np.sum([w * x for w, x in zip(weights, patterns)], axis=0), period)

    @property
    def _drift(self) -> Array:
        """The pattern's mean over the last cycle, which belongs to the trend."""
        total = np.cumsum(self.pattern, axis=0)
        return (total - lag(total, self.period)) / self.period

    @property
    def expected(self) -> Array:
        """Each date's seasonal change, as known a date before."""
        return lag(self.pattern, self.period) - lag(self._drift, 1)

    def so_far(self) -> Array:
        """The season at each date. The first cycle borrows from the next two."""
        step, stop = self.expected, min(len(self.pattern), 3 * self.period)
        first = np.roll(self.pattern[stop - self.period : stop], stop, axis=0)
        step[: self.period] = first - first.mean(axis=0)
        return np.cumsum(step, axis=0)

    def ahead(self, origins: Array, steps: int) -> Array:
        """How the season will move from each origin, (steps, origins, m, n)."""
        dates = origins + 1 - self.period + np.arange(steps)[:, None] % self.period
        return np.cumsum(self.pattern[np.maximum(dates, 0)] - self._drift[origins], axis=0)


def _smoothed_by_season(
    change: Array, known: Array, period: int, gain: float, limit: Array
) -> Array:
    """Smooth each season's changes. From the third cycle, a surprise counts up to `limit`."""
    result = np.zeros(change.shape)
    state, count = np.zeros((2, period, *change.shape[1:]))
    for start in range(0, len(change), period):
        now = slice(start, start + period)
        length = len(change[now])
        count[:length] += known[now]
        error = (change[now] - state[:length]) * known[now]
        trust = np.where(count[:length] > 2, np.minimum(1, ratio(limit[now], np.abs(error), 1)), 1)
        state[:length] += np.maximum(gain, 1 / np.maximum(count[:length], 1)) * trust * error
        result[now] = state[:length]
    return result
