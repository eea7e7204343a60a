"""Timestamps as the local clock shows them, which skips or repeats an hour when it changes."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np
import pandas as pd


def first_moments(dates: pd.Index) -> np.ndarray:
    """When each period or timestamp starts by the local clock.

    The unit is microseconds, because nanoseconds reach only from 1677 to 2262, and their
    differences only over 292 years.
    """
    if isinstance(dates, pd.DatetimeIndex):
        return dates.tz_localize(None).to_numpy().astype("datetime64[us]")
    if is_elapsed(dates.freq):
        return first_moments(dates.start_time)
    return dates.asfreq("D", "start").asi8.astype("datetime64[D]").astype("datetime64[us]")


def local_days(dates: pd.Index) -> np.ndarray:
    """The day on which each period or timestamp starts."""
    return first_moments(dates).astype("datetime64[D]")


def times_of_day(dates: pd.DatetimeIndex) -> np.ndarray:
    """The time that the clock shows at each date, since midnight."""
    return dates.tz_localize(None).to_numpy() - local_days(dates)


def usual_time(dates: pd.DatetimeIndex) -> np.timedelta64 | None:
    """The one time of day that all dates have, except on days whose clock skips it."""
    times = times_of_day(dates)
    time = times.min()
    expected = localized(local_days(dates[times != time]) + time, dates.tz)
    return time if (expected == dates[times != time]).all() else None


def localized(local: np.ndarray | pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """The first moment at which a zone's clock has reached each time."""
    summer = np.ones(len(local), dtype=bool)
    return pd.DatetimeIndex(local).tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")


def is_elapsed(freq: pd.offsets.BaseOffset | None) -> bool:
    """Whether a frequency is a fixed time, as hours are. Days vary when the clock changes."""
    return isinstance(freq, pd.offsets.Tick) and not isinstance(freq, pd.offsets.Day)


def grid(dates: pd.DatetimeIndex, freq: pd.offsets.BaseOffset, length: int) -> pd.DatetimeIndex:
    """`length` dates at a frequency, with the start, time of day, zone and unit of `dates`."""
    if dates.tz is None or is_elapsed(freq):
        return _date_range(dates[0], freq, length, dates.unit).rename(dates.name)
    time = usual_time(dates)
    start = dates[0].tz_localize(None) if time is None else local_days(dates[:1])[0] + time
    local = _date_range(pd.Timestamp(start), freq, length, dates.unit).rename(dates.name)
    unique = local.tz_localize(dates.tz, ambiguous="NaT", nonexistent="NaT")
    if unique.hasnans:
        # pandas cannot hold a frequency across a time that the clock skips or repeats.
        return localized(local, dates.tz)
    return _date_range(unique[0], freq, length, dates.unit).rename(dates.name)


def _date_range(
    start: pd.Timestamp, freq: pd.offsets.BaseOffset, length: int, unit: str
) -> pd.DatetimeIndex:
    if isinstance(freq, pd.offsets.Week) and length > 2:
        # Given the length, pandas takes all weeks in one step, which overflows after 292 years.
        half = length // 2
        end = start + half * freq + (length - 1 - half) * freq
        return pd.date_range(start, end, freq=freq, unit=unit)
    return pd.date_range(start, periods=length, freq=freq, unit=unit)
