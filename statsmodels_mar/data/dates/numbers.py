"""Numbers that encode dates, read as what the whole column shows them to be."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar.data.dates.stamps import local_stamps

ADVICE = (
    "Convert the dates with pandas.to_datetime(..., format=...) or pandas.PeriodIndex, or give "
    "read_panel a date_format=."
)
_FIRST_YEAR, _LAST_YEAR = 1500, 2200
# Spreadsheets count days from the end of 1899. These are 1927 and 2064.
_FIRST_SERIAL, _LAST_SERIAL = 10_000, 60_000
# Files print a twelfth of a year to two decimals or more.
_ROUNDING = 0.005


class AmbiguousDatesError(ValueError):
    """The column holds dates, but does not show which."""


def from_numbers(values: np.ndarray) -> pd.Index:
    """Periods or timestamps where the numbers encode them, and whole numbers otherwise."""
    if (values != np.round(values)).any():
        return _from_fractions(values)
    whole = values.astype(np.int64)
    if _are_years(whole // 100):
        years, parts = np.divmod(whole, 100)
        if are_fiscal_years(years, parts):
            return pd.Index(years)
        if set(parts) == {1, 2, 3, 4} and np.ptp(years):
            raise AmbiguousDatesError(
                f"The date {whole.max()} is ambiguous: the last digits run from 01 to 04, as "
                "quarters do, and as the months January to April do. Write 2019Q4 or 2019M04."
            )
        if parts.min() >= 1 and parts.max() <= 12:
            return periods(years, parts, 12)
    if _are_years(whole // 10_000):
        stamps = local_stamps(whole.astype(str).tolist(), "%Y%m%d")
        if not stamps.hasnans:
            return stamps
    # 20194 followed by 20201 is a new quarter, not a jump of seven periods.
    if may_be_quarters(whole) and np.ptp(whole // 10) and len(set(whole % 10)) > 1:
        if set(whole % 10) == {1, 2} and len(set(whole)) > 2:
            return periods(whole // 10, whole % 10, 2)
        return periods(whole // 10, whole % 10, 4)
    if may_be_serials(whole):
        return _from_possible_serials(whole)
    return pd.Index(whole)


def periods(years: np.ndarray, parts: np.ndarray, per_year: int) -> pd.PeriodIndex:
    """Half-years, quarters or months, from their years and their numbers from 1."""
    freq = {2: "2Q", 4: "Q", 12: "M"}[per_year]
    months = (parts - 1) * (12 // per_year) + 1
    return pd.PeriodIndex(
        [pd.Period(year=int(y), month=int(m), freq=freq) for y, m in zip(years, months)], freq=freq
    )


def from_parts(years: np.ndarray, parts: np.ndarray, example: object) -> pd.PeriodIndex:
    """Dates like 1990:1, whose highest part before a new year shows their frequency."""
    highest = parts.max()
    if parts.min() < 1 or highest > 12:
        raise ValueError(f"The dates like {example!r} are neither quarters nor months. {ADVICE}")
    if highest > 4:
        return periods(years, parts, 12)
    if highest in (2, 4) and (parts[years < years.max()] == highest).any() and parts.min() == 1:
        return periods(years, parts, int(highest))
    raise AmbiguousDatesError(
        f"The date {example!r} is ambiguous: the column does not show whether it counts quarters "
        "or months. Write 1990Q1 or 1990M01."
    )


def are_fiscal_years(years: np.ndarray, endings: np.ndarray) -> bool:
    """Whether each year is followed by the next, as in 2000-01, 2001-02. Alone, that is a month."""
    following = ((endings == (years + 1) % 100) | (endings == years + 1)).all()
    return bool(following and (np.ptp(years) or not 1 <= endings[0] <= 12))


def may_be_quarters(whole: np.ndarray) -> bool:
    """Whether all numbers look like 20194."""
    return _are_years(whole // 10) and set(whole % 10) <= {1, 2, 3, 4}


def may_be_serials(whole: np.ndarray) -> bool:
    """Whether all numbers lie where a spreadsheet's days do."""
    return bool(whole.size and whole.min() >= _FIRST_SERIAL and whole.max() < _LAST_SERIAL)


def from_serials(days: np.ndarray) -> pd.DatetimeIndex:
    """The dates of a spreadsheet's day numbers."""
    return pd.to_datetime(days, unit="D", origin="1899-12-30").round("s")


def _are_years(years: np.ndarray) -> bool:
    return bool(years.size and years.min() >= _FIRST_YEAR and years.max() < _LAST_YEAR)


def _from_possible_serials(whole: np.ndarray) -> pd.Index:
    days = np.unique(whole)
    if len(days) < 3:
        return pd.Index(whole)
    stamps, steps = from_serials(days), np.diff(days)
    uneven = np.ptp(steps) > 0
    # The margins allow for the first and the last business day.
    at_an_end = stamps.day.max() <= 4 or stamps.day.min() >= 25
    same_day = stamps.day.nunique() == 1 or stamps.is_month_end.all()
    monthly = steps.min() >= 25 and (same_day or (uneven and at_an_end))
    weekly = np.gcd.reduce(steps) == 7
    weekdays = stamps.day_of_week.max() < 5 and steps.min() == 1 and len(days) >= 10
    if monthly or weekly or weekdays:
        return from_serials(whole)
    if np.mean(steps == steps.min()) < 0.5:
        raise ambiguous_serial(days[0])
    return pd.Index(whole)


def ambiguous_serial(number: int) -> AmbiguousDatesError:
    """The refusal of a number that may be a spreadsheet's day."""
    readings = f"a count of periods, or a spreadsheet's {from_serials(np.array([number]))[0]:%F}"
    if may_be_quarters(np.array([number])):
        readings += f", or {number // 10}Q{number % 10}"
    return AmbiguousDatesError(
        f"The date {number} is ambiguous: it may be {readings}. Convert the dates, or give "
        'read_panel date_format="serial" or date_format="count".'
    )


def _from_fractions(values: np.ndarray) -> pd.Index:
    """Dates like 1990.25, a share of the year, or like 1990.4 and 1990.12, a part's number."""
    example = float(values[values != np.round(values)][0])
    if _are_years(values):
        months = np.round(12 * values).astype(np.int64)
        if np.abs(values - months / 12).max() < _ROUNDING:
            step = next(step for step in (6, 3, 1) if not (months % step).any())
            return periods(months // 12, months % 12 // step + 1, 12 // step)
        years = np.floor(values).astype(np.int64)
        hundredths = 100 * (values - years)
        parts = np.round(hundredths).astype(np.int64)
        if np.abs(hundredths - parts).max() < 1e-6:
            if set(parts) <= {10, 20, 30, 40}:
                return from_parts(years, parts // 10, example)
            if parts.min() >= 1 and parts.max() <= 12:
                return from_parts(years, parts, example)
    raise ValueError(
        f"The date {example} is not a whole number, nor the start of a quarter or month. {ADVICE}"
    )
