"""The stretch of dates that an argument such as ``start="2003"`` names."""

from __future__ import annotations

import datetime
from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
import pandas as pd

from statsmodels_mar.data.dates.clock import first_moments, localized, usual_time
from statsmodels_mar.data.dates.parsing import conform, parse_dates, show
from statsmodels_mar.data.dates.period_ends import as_periods, end_days, time_to_end
from statsmodels_mar.data.dates.stamps import split_offset

Date: TypeAlias = "int | np.integer | pd.Period | pd.Timestamp"
_FISCAL = (pd.offsets.QuarterEnd, pd.offsets.YearEnd)


def key_bounds(key: Hashable, like: pd.Index) -> tuple[Date, Date]:
    """The first and the last moment that a key names, in the form that the index `like` holds.

    A year, a quarter, a month or a day names all the dates in it.
    """
    if end_days(like):
        first, last = key_bounds(key, as_periods(like))
        return _period_bounds(first, like)[0], _period_bounds(last, like)[1]
    typed = isinstance(key, str | int | np.integer)
    date = _date(key)
    if not isinstance(like, pd.PeriodIndex | pd.DatetimeIndex):
        if not isinstance(date, int | np.integer):
            raise ValueError(f"The dates are whole numbers, so {show(date)} is not one of them.")
        return date, date
    if typed and isinstance(like, pd.PeriodIndex) and isinstance(like.freq, _FISCAL):
        # Text means the index's own years and quarters, which may be fiscal ones.
        quarter = isinstance(date, pd.Period) and isinstance(date.freq, _FISCAL)
        if quarter or not isinstance(date, pd.Period | pd.Timestamp):
            texts = (date, date) if quarter else (f"{date}Q1", f"{date}Q4")
            month = getattr(like.freq, "startingMonth", None) or like.freq.month
            fiscal = pd.offsets.QuarterEnd(startingMonth=month)
            first, last = (pd.Period(str(x), freq=fiscal).asfreq(like.freq, "start") for x in texts)
            return first, last
    if isinstance(date, int | np.integer):
        date = pd.Period(year=date, freq=pd.offsets.YearEnd())
    if isinstance(date, pd.Period):
        return _period_bounds(date, like)
    if isinstance(like, pd.PeriodIndex):
        period = pd.Index([date.tz_localize(None)]).to_period(like.freq)[0]
        return period, period
    first, last = _moment_bounds(date, like)
    if rest := time_to_end(like):
        last += rest
    return first, last


def _date(key: Hashable) -> Date:
    """A key as a number, a timestamp, or a period, which a day without a time is too."""
    if isinstance(key, pd.Period):
        return key
    if isinstance(key, datetime.datetime | np.datetime64):
        return pd.Timestamp(key)
    date = parse_dates(pd.Index([key], dtype=object))[0]
    if not isinstance(date, pd.Timestamp):
        return date
    offset = split_offset(str(key).strip())[1]
    if offset is not None:
        return date.tz_localize(None).tz_localize(datetime.timezone(offset))
    return date if ":" in str(key) or date != date.normalize() else date.to_period("D")


def _period_bounds(period: pd.Period, like: pd.Index) -> tuple[Date, Date]:
    if isinstance(like, pd.PeriodIndex):
        return period.asfreq(like.freq, "start"), period.asfreq(like.freq, "end")
    first, following = localized(first_moments(pd.PeriodIndex([period, period + 1])), like.tz)
    # An index of nanoseconds has stamps after the last microsecond, but ends in 2262.
    fine = like.unit == "ns" and pd.Timestamp.min.year < following.year < pd.Timestamp.max.year
    return first, following - np.timedelta64(1, "ns" if fine else "us")


def _moment_bounds(
    moment: pd.Timestamp, like: pd.DatetimeIndex
) -> tuple[pd.Timestamp, pd.Timestamp]:
    if usual_time(like) is not None:
        moment = conform(pd.Index([moment]), like)[0]
    local = moment.tz_localize(None)
    if like.tz is None:
        return local, local
    if moment.tz is not None:
        return moment, moment
    # A time that the clock repeats names both moments.
    first, last = (local.tz_localize(like.tz, x, nonexistent="NaT") for x in (True, False))
    if first is pd.NaT:
        raise ValueError(f"The clock of {like.tz} skips {local}. Name a time before or after it.")
    return first, last
