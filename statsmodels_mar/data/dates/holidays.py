"""Stretches without data in an irregular calendar that no holiday explains."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.clock import first_moments

# Exchanges close for about a week at a time, and for up to three at the lunar new year.
_LONGEST_CLOSURE = 21
# Dates that are weeks or months apart need a hole of several of their usual steps.
_MOST_STEPS = 4


def absent_counts(dates: pd.Index) -> Array:
    """About how many dates are absent after each but the last; 0 where there is no hole."""
    steps = np.diff(_days(dates))
    if not steps.size:
        return steps
    holes = steps > max(_LONGEST_CLOSURE, _MOST_STEPS * np.median(steps))
    return np.where(holes, steps / steps[~holes].mean(), 0)


def with_holes_filled(dates: pd.Index) -> pd.Index:
    """The dates, with those that each hole would have held at the sample's usual spacing."""
    holes = np.flatnonzero(absent_counts(dates)).tolist()
    return dates.append([_between(dates, at) for at in holes]).sort_values().rename(dates.name)


def _days(dates: pd.Index) -> Array:
    if isinstance(dates, pd.PeriodIndex):
        return dates.asi8 * (7 / 5 if dates.freqstr == "B" else 1.0)
    return (first_moments(dates) - first_moments(dates[:1])) / np.timedelta64(1, "D")


def _between(dates: pd.Index, at: int) -> pd.Index:
    weekdays = dates.day_of_week.unique()
    if isinstance(dates, pd.PeriodIndex):
        shifts = np.arange(1, dates.asi8[at + 1] - dates.asi8[at])
        periods = dates[[at]].repeat(len(shifts)) + shifts
        return periods[periods.day_of_week.isin(weekdays)]
    wall = dates.tz_localize(None)
    days = wall.normalize()
    step = max(1, round(np.median(np.diff(_days(days)))))
    absent = pd.date_range(days[at], days[at + 1], freq=f"{step}D")[1:]
    absent = absent[absent < days[at + 1]]
    if step == 1:
        absent = absent[absent.day_of_week.isin(weekdays)]
    times = (wall - days)[days == days.value_counts().idxmax()]
    stamps = pd.DatetimeIndex(np.add.outer(absent.to_numpy(), times.to_numpy()).ravel())
    stamps = stamps.tz_localize(dates.tz, ambiguous="NaT", nonexistent="NaT").dropna()
    return stamps.unique().as_unit(dates.unit)
