"""Timestamps at the last instant of a period, as ``to_timestamp(how="end")`` gives them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar.data.dates.clock import is_elapsed, local_days, times_of_day

_SECOND, _DAY = np.timedelta64(1, "s"), np.timedelta64(1, "D")


def end_days(dates: pd.Index) -> bool:
    """Whether all dates are timestamps in the last second of a day."""
    if not isinstance(dates, pd.DatetimeIndex) or not len(dates):
        return False
    return bool(times_of_day(dates).min() >= _DAY - _SECOND)


def time_to_end(dates: pd.DatetimeIndex) -> pd.Timedelta:
    """How long after their start the dates lie, if they end hours or minutes; else zero."""
    if is_elapsed(dates.freq) and len(dates):
        step = pd.Timedelta(dates.freq)
        time = pd.Timedelta(times_of_day(dates[:1])[0]) % step
        if time >= step - _SECOND >= _SECOND:
            return time
    return pd.Timedelta(0)


def ended_frequency(dates: pd.Index) -> pd.offsets.BaseOffset | None:
    """The frequency of the periods whose last instants the dates are, if they are such."""
    if not end_days(dates):
        return None
    days = pd.DatetimeIndex(np.unique(local_days(dates)))
    if len(days) == 1 and dates.freq is not None:
        days = days.insert(1, days[0] + dates.freq)
    if len(days) > 1 and (days.day == days.days_in_month).all():
        if days.month.nunique() == 1:
            return pd.offsets.YearEnd(month=days.month[0])
        if (days.month % 3 == 0).all():
            return pd.offsets.QuarterEnd(startingMonth=12)
        return pd.offsets.MonthEnd()
    if len(days) > 1 and days.day_of_week.nunique() == 1:
        return pd.offsets.Week(weekday=days.day_of_week[0])
    return pd.offsets.Day()


def as_periods(dates: pd.Index) -> pd.Index:
    """The periods that the dates end. Other dates come back as they are."""
    freq = ended_frequency(dates)
    return dates if freq is None else dates.tz_localize(None).to_period(freq)
