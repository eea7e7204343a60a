"""The time axis of a figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.optional import require
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.report import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The inches that a tick needs, with a gap, for a year, a month and a whole date.
_YEAR, _MONTH, _DAY = 0.36, 0.55, 0.8
# More ticks than these clutter even a wide axis.
_MOST_TICKS = 8


def time_axis(axis: Axes, dates: pd.Index, inches: float) -> Array:
    """Set up an axis of this width, and return the dates' places on it.

    Periods stand at their first day, timestamps at their local time, and numbers at themselves.
    Anything else, such as irregular dates followed by numbered steps, stands at 0, 1, ...
    """
    if isinstance(dates, pd.PeriodIndex) and _has_timestamps(dates):
        dates = dates.to_timestamp()
    if isinstance(dates, pd.DatetimeIndex):
        return _real_dates(axis, dates.tz_localize(None), inches)
    if pd.api.types.is_numeric_dtype(dates) and dates.is_monotonic_increasing:
        axis.locator_params(axis="x", integer=True, nbins=_room(inches, _MONTH), min_n_ticks=1)
        axis.ticklabel_format(axis="x", style="plain", useOffset=False)
        return dates.to_numpy(dtype=float)
    ticks = _room(inches, _DAY)
    at = np.unique(np.round((np.arange(ticks) + 0.5) / ticks * (len(dates) - 1)).astype(int))
    axis.set_xticks(at, [canvas.plain(show(dates[position])) for position in at])
    return np.arange(len(dates))


def _has_timestamps(periods: pd.PeriodIndex) -> bool:
    return pd.Timestamp.min.year < periods[0].year and periods[-1].year < pd.Timestamp.max.year


def _room(inches: float, each: float) -> int:
    return int(np.clip(inches / each, 1, _MOST_TICKS))


def _real_dates(axis: Axes, dates: pd.DatetimeIndex, inches: float) -> Array:
    """Ticks are chosen here, because matplotlib's own choice overlaps in narrow panels."""
    calendar = require("matplotlib.dates", "plot", "Plotting")
    places = calendar.date2num(dates.to_numpy())
    days = places[-1] - places[0]
    axis.xaxis_date()
    months = days / 30.4 / np.clip(inches / _MONTH, 1, _MOST_TICKS)
    if days > 2 * 365 or months > 6:
        years = days / 365.25 / np.clip(inches / _YEAR, 1, _MOST_TICKS)
        step = next((x for x in (1, 2, 3, 5, 10, 15, 20, 25, 50, 100) if x >= years), 200)
        locator, pattern = calendar.YearLocator(step), "%Y"
    elif days > 80:
        step = next(x for x in (1, 2, 3, 4, 6) if x >= months)
        locator, pattern = calendar.MonthLocator(range(1, 13, step)), "%Y-%m"
    else:
        ticker = require("matplotlib.ticker", "plot", "Plotting")
        whole_days = days >= 2 or days == 0
        locator = ticker.MaxNLocator(_room(inches, _DAY), integer=whole_days, min_n_ticks=1)
        pattern = "%Y-%m-%d" if whole_days else "%d %b %H:%M"
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(calendar.DateFormatter(pattern))
    return places
