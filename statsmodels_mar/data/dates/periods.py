"""The calendar periods, such as quarters, in which the dates of a sample lie."""

from __future__ import annotations

import pandas as pd

from statsmodels_mar.data.dates.calendar import Calendar


def calendar_periods(calendar: Calendar, rule: str, length: int, what: str) -> pd.PeriodIndex:
    """The period that holds the date before the calendar, and each of its first `length` dates."""
    if calendar.unit in ("integer", "irregular"):
        raise ValueError(f"{what} needs dates on a regular calendar, such as quarters or months.")
    letter, _, month = str(rule).partition("-")
    if letter[:1] not in ("Y", "A", "Q", "M", "W") or letter[1:] not in ("", "E", "S"):
        raise ValueError(f'rule must be "Y", "Q", "M" or "W", or like "Y-MAR"; got {rule!r}.')
    frequency = letter[0].replace("A", "Y") + (f"-{month}" if month else "")
    dates = calendar.span(length)
    if isinstance(dates, pd.PeriodIndex):
        before = dates[0] - calendar.step // dates.freq.n
    else:
        dates = dates.tz_localize(None)
        before = dates[0] - calendar.offset
    return as_periods(dates.insert(0, before), frequency)


def as_periods(dates: pd.PeriodIndex | pd.DatetimeIndex, frequency: str) -> pd.PeriodIndex:
    """The period of each date. A week that spans two belongs to the later."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.asfreq(frequency, "end")
    return dates.tz_localize(None).to_period(frequency)
