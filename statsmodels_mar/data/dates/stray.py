"""Dates that were left among the series, where they would be fitted as data."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import parse_dates, show
from statsmodels_mar.data.tables.values import is_number

_FIRST_YEAR, _LAST_YEAR = 1500, 2200
# A few values of an honest series can count up like years by chance.
_FEWEST = 8
# Files print a twelfth of a year to two decimals or more.
_ROUNDING = 0.005


def refuse_date_objects(cells: Array, header: pd.Index) -> None:
    """Refuse a column of timestamps, periods or text dates among a frame's (T, k) cells."""
    if cells.dtype.kind not in "OM" or not cells.size:
        return
    present = ~pd.isna(cells)
    firsts = cells[present.argmax(axis=0), np.arange(len(header))]
    for at in np.flatnonzero(present.any(axis=0)).tolist():
        first = firsts[at]
        typed = isinstance(first, datetime.date | pd.Period | np.datetime64)
        if typed or (not is_number(first) and _reads_as_dates(cells[present[:, at], at])):
            raise _refusal(header, at, show(first))


def refuse_date_numbers(values: Array, dates: pd.Index, header: pd.Index) -> None:
    """Refuse a series among (T, k) values that counts years, quarters, months or days."""
    if len(values) < _FEWEST:
        return
    order = dates.argsort()
    # Some 30 dates rule out nearly every honest series, at little cost in a large panel.
    probe = values[order[:: max(1, len(values) // 30)]]
    for at in np.flatnonzero(_may_be_dates(probe)).tolist():
        series = values[order, at]
        present = np.isfinite(series)
        if _counts_dates(series[present], dates[order[present]]):
            raise _refusal(header, at, f"{series[present][0]:.10g}")


def _may_be_dates(x: Array) -> Array:
    """Whether each column of (T, k) values runs one way, in the range of some form of date."""
    low, high = np.fmin.reduce(x), np.fmax.reduce(x)
    sizes = np.array([[1], [10], [100], [10000]])
    in_range = ((low >= sizes * _FIRST_YEAR) & (high < sizes * _LAST_YEAR)).any(axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(x, axis=0)
        between_months = (np.abs(x - np.round(12 * x) / 12) >= _ROUNDING).any(axis=0)
    turns = (steps > 0).any(axis=0) & (steps < 0).any(axis=0)
    return in_range & ~turns & ~between_months


def _refusal(header: pd.Index, at: int, example: str) -> ValueError:
    name = header.tolist()[at]
    if isinstance(name, tuple) and name[1] == "":
        name = name[0]
    return ValueError(
        f"The column {name!r} holds dates, such as {example}, and would be fitted as a series. "
        f"Make it the index of a DataFrame, with set_index({name!r}), or leave it out."
    )


def _reads_as_dates(cells: Array) -> bool:
    try:
        parse_dates(pd.Index(cells))
    except (TypeError, ValueError):
        return False
    return True


def _counts_dates(x: Array, dates: pd.Index) -> bool:
    """Whether numbers run like 2001, 2001.25, 20013, 200103 or 20010331, in either direction."""
    if len(x) < _FEWEST or x[0] == x[-1]:
        return False
    if isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex) and np.array_equal(x, dates.year):
        return True
    x = x if x[0] < x[-1] else x[::-1]
    if (np.diff(x) < 0).any():
        return False
    if (x != np.round(x)).any():
        months = np.round(12 * x)
        on_months = np.abs(x - months / 12).max() < _ROUNDING
        return bool(on_months and x[-1] < _LAST_YEAR and _evenly_spaced(months))
    if x[-1] < _LAST_YEAR:
        return _evenly_spaced(x)
    for base, per_year in ((10, 4), (100, 12)):
        year, part = np.divmod(x, base)
        if year[0] >= _FIRST_YEAR and year[-1] < _LAST_YEAR:
            valid = part.min() >= 1 and part.max() <= per_year
            return bool(valid and _evenly_spaced(per_year * year + part))
    month, day = np.divmod(x % 10000, 100)
    valid = month.min() >= 1 and month.max() <= 12 and day.min() >= 1 and day.max() <= 31
    return bool(valid and x[0] >= 1e4 * _FIRST_YEAR and len(np.unique(x)) >= _FEWEST)


def _evenly_spaced(ordinals: Array) -> bool:
    """Whether ascending numbers advance as a calendar does, each perhaps for several rows."""
    distinct, runs = np.unique(ordinals, return_counts=True)
    if len(distinct) < 4:
        return False
    steps, inner = np.diff(distinct), runs[1:-1]
    # The margins allow for a skipped date, and for years of 52 or 53 weeks.
    even_steps = np.mean(steps == steps.min()) >= 0.9
    even_runs = np.mean(inner >= 0.9 * runs.max()) >= 0.9
    return bool(even_steps and even_runs and (steps.min() == 1 or runs.max() == 1))
