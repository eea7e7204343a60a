"""Dates that the user keeps out of estimation."""

from __future__ import annotations

import datetime
from typing import TypeAlias

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.keys import key_bounds
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import as_list

DateKey: TypeAlias = "str | int | pd.Period | pd.Timestamp"
# The first and the last date of a stretch, both included. None leaves that end open.
Stretch: TypeAlias = "tuple[DateKey | None, DateKey | None]"


def read_exclusions(exclude: object) -> tuple[Stretch, ...]:
    """The stretches that a date, a slice, or a list of them names."""
    if exclude is None:
        return ()
    items = as_list(exclude)
    stretches: list[Stretch] = []
    for item in items:
        if not isinstance(item, slice):
            stretches.append((_date_key(item), _date_key(item)))
        elif item.step is not None:
            raise ValueError(f"A slice in exclude cannot have a step; got {item}.")
        else:
            first = None if item.start is None else _date_key(item.start)
            last = None if item.stop is None else _date_key(item.stop)
            stretches.append((first, last))
    return tuple(stretches)


def _date_key(key: object) -> DateKey:
    if isinstance(key, str | pd.Period):
        return key
    if isinstance(key, int | np.integer) and not isinstance(key, bool):
        return int(key)
    if isinstance(key, datetime.datetime | np.datetime64):
        return pd.Timestamp(key)
    if isinstance(key, datetime.date):
        return key.isoformat()
    raise TypeError(
        f'exclude takes dates or slices, like ["2020Q2", slice("2008Q4", "2009Q2")]; got {key!r}.'
    )


def excluded_dates(stretches: tuple[Stretch, ...], dates: pd.Index) -> Array:
    """Whether each date lies in one of the stretches. Those outside the sample are ignored."""
    excluded = np.zeros(len(dates), dtype=bool)
    for first, last in stretches:
        low = dates[0] if first is None else _bounds(first, dates)[0]
        high = dates[-1] if last is None else _bounds(last, dates)[1]
        if first is not None and last is not None and low > high:
            raise ValueError(f"The slice {first!r} to {last!r} in exclude runs backwards.")
        within = np.asarray((dates >= low) & (dates <= high))
        if first == last and dates[0] < low and high < dates[-1] and not within.any():
            before = dates[dates < low][-1]
            raise ValueError(
                f"exclude names {first!r}, which lies between two dates of the sample. The one "
                f"before it is {show(before)}."
            )
        excluded |= within
    return excluded


def _bounds(key: DateKey, dates: pd.Index) -> tuple[pd.Timestamp, pd.Timestamp]:
    dated = isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex)
    if dated and isinstance(key, int) and key < 1000:
        raise ValueError(f"exclude takes dates, not positions; got {key}.")
    try:
        return key_bounds(key, dates)
    except ValueError as error:
        raise ValueError(f"exclude cannot use {key!r}. {error}") from None
