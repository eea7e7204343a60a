"""The calendar periods, such as quarters, in which the dates of a sample lie."""

from __future__ import annotations

import pandas as pd

from statsmodels_mar.data.dates.calendar import Calendar

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


def calendar_periods(calendar: Calendar, rule: str, length: int, what: str) -> pd.PeriodIndex:
    """The period of each of the calendar's first `length` dates, and of one more at either end."""
    if calendar.unit in ("integer", "irregular"):
        raise ValueError(f"{what} needs dates on a regular calendar, such as quarters or months.")
    return as_periods(calendar.span_around(length), rule)


def _frequency(rule: str) -> pd.offsets.BaseOffset:
    """The periods that a rule names. pandas' own names for them differ between its versions."""
    years = {end: pd.offsets.YearEnd(month=k) for k, end in enumerate(_MONTHS, 1)}
    quarters = {end: pd.offsets.QuarterEnd(startingMonth=k) for k, end in enumerate(_MONTHS, 1)}
    weeks = {end: pd.offsets.Week(weekday=k) for k, end in enumerate(_DAYS)}
    kinds = {"Y": years, "A": years, "Q": quarters, "M": {"": pd.offsets.MonthEnd()}, "W": weeks}
    letter, _, end = str(rule).partition("-")
    ends = kinds.get(letter[:1], {}) if letter[1:] in ("", "E", "S") else {}
    if not ends or (end and end.upper() not in ends):
        raise ValueError(f'rule must be "Y", "Q", "M" or "W", or like "Y-MAR"; got {rule!r}.')
    return ends[end.upper() or list(ends)[-1]]


def as_periods(dates: pd.PeriodIndex | pd.DatetimeIndex, rule: str) -> pd.PeriodIndex:
    """The period of each date. A week that spans two belongs to the later."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.asfreq(_frequency(rule), "end")
    return dates.tz_localize(None).to_period(_frequency(rule))
