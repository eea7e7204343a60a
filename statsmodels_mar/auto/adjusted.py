"""The series without their season and their holes, and what smoothing has made of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.averages import Units, average, changes, lead, volatility
from statsmodels_mar.auto.choices import Cycles
from statsmodels_mar.auto.season import Season
from statsmodels_mar.auto.smoothing import Trend, smooth

# The most past dates from which forecasts are made to learn from their errors.
MOST_ORIGINS = 500


@dataclass(frozen=True, eq=False)
class Adjusted:
    """levels = `removed` + `x`, where they are `known`.

    `followed` also marks the dates after a series' last value, and `size` is the local size of
    changes. `smoothed` and `season_ahead` are (horizon, origins, m, n).
    """

    x: Array
    removed: Array
    known: Array
    followed: Array
    size: Array
    units: Units
    cycles: Cycles
    season: Season
    origins: Array
    smoothed: Array
    season_ahead: Array
    trend: Trend
    levels: Array

    @classmethod
    def of(cls, levels: Array, cycles: Cycles) -> Adjusted:
        known, season = np.isfinite(levels), Season.of(levels, cycles.period)
        # Counting from a first value keeps a constant series exactly constant.
        start = np.nan_to_num(np.take_along_axis(levels, known.argmax(axis=0)[None], 0))
        so_far = season.so_far()
        x = _filled(levels - start - so_far)
        change = changes(x)[0]
        paired = changes(levels)[1]
        # A series without two values in a row has only the changes of its straight lines to show.
        size = volatility(change, paired | ~paired.any(axis=0) & (change != 0))
        units = Units(size.mean(axis=0), np.any(change != 0, axis=0))
        followed = known | (np.cumsum(known[::-1], axis=0)[::-1] == 0) & known.any(axis=0)
        origins = np.arange(max(0, len(x) - MOST_ORIGINS), len(x))
        smoothed, trend = smooth(x, followed, size, units, cycles.horizon, origins[0])
        ahead = season.ahead(origins, cycles.horizon)
        return cls(
            x, start + so_far, known, followed, size, units, cycles, season, origins, smoothed,
            ahead, trend, levels,
        )  # fmt: skip

    def errors(self, step: int) -> Array:
        """Those of smoothing, `step` dates after each origin, with NaN where there is none."""
        later = (lead(self.levels, step, np.nan) - self.removed)[self.origins]
        errors = later - self.season_ahead[step - 1] - self.smoothed[step - 1]
        errors[~self.known[self.origins]] = np.nan
        # The season of the first cycle has looked ahead.
        spoilt = min(self.season.period - 1, len(self.x) - self.cycles.horizon - 2)
        errors[self.origins < spoilt] = np.nan
        return errors


def _filled(x: Array) -> Array:
    """Holes by straight lines. Before its start and after its end, a series moves with its row."""
    if np.isfinite(x).all():
        return x
    change, known = changes(_interpolated(x))
    path = np.cumsum(np.where(known, change, Units.of(change, known).row_mean(change, known)), 0)
    return path + average(np.nan_to_num(x - path), np.isfinite(x), 0)


def _interpolated(x: Array) -> Array:
    """Straight lines between known values. pandas would go through the series one by one."""
    dates, known = np.arange(len(x))[:, None, None], np.isfinite(x)
    before = np.maximum.accumulate(np.where(known, dates, 0))
    after = np.minimum.accumulate(np.where(known, dates, len(x) - 1)[::-1])[::-1]
    left, right = np.take_along_axis(x, before, 0), np.take_along_axis(x, after, 0)
    return left + (right - left) / np.maximum(after - before, 1) * (dates - before)
