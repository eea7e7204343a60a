"""The dates of a sample: their regular grid, if any, and its continuation."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_mar.data.dates import parse_key, show


@dataclass(frozen=True, eq=False)
class Calendar:
    """Ascending dates without gaps.

    Consecutive dates lie `step` units apart. `unit` is "integer", "period", "month" (timestamps
    in consecutive months, quarters or years), "offset" (timestamps at the index's frequency) or
    "irregular" (such as trading days, which cannot be continued).
    """

    index: pd.Index
    unit: str
    step: int = 1

    def __len__(self) -> int:
        return len(self.index)

    def sliced(self, start: int, stop: int) -> Calendar:
        return Calendar(self.index[start:stop], self.unit, self.step)

    def span(self, length: int) -> pd.Index:
        """The first `length` dates of the grid, which may run past the sample."""
        first, name = self.index[0], self.index.name
        if self.unit == "irregular":
            return self.index[:length] if length <= len(self) else pd.RangeIndex(length)
        if self.unit == "integer":
            return pd.RangeIndex(first, first + length * self.step, self.step, name=name)
        if self.unit == "period":
            dates = pd.period_range(first, periods=length * self.step // first.freq.n, name=name)
            return dates[:: self.step // first.freq.n]
        freq = self.index.freq or pd.DateOffset(months=self.step)
        dates = pd.date_range(first, periods=length, freq=freq, name=name)
        return dates.as_unit(self.index.unit)

    def future(self, steps: int) -> pd.Index:
        """The next dates; for an irregular calendar, their positions."""
        return self.span(len(self) + steps)[len(self) :]

    @property
    def period(self) -> int | None:
        """The length of the usual seasonal cycle, if the dates show one."""
        if months := self._months:
            return 12 // months if months < 12 and 12 % months == 0 else None
        if self.unit in ("period", "offset") and self.step == self.index.freq.n == 1:
            return {"W": 52, "B": 5, "D": 7, "h": 24, "H": 24}.get(self.index.freqstr.split("-")[0])
        return None

    @property
    def _months(self) -> int | None:
        if self.unit == "period":
            months = {"M": 1, "Q": 3}.get(self.index.freqstr.lstrip("0123456789")[0])
            return months and months * self.step
        return self.step if self.unit == "month" else None

    def season(self, period: int) -> int | None:
        """The first date's month or quarter of the year, from 0, if that is the cycle."""
        months, first = self._months, self.index[0]
        if not months or months * period != 12:
            return None
        return first.quarter - 1 if months == 3 else (first.month - 1) // months

    def locate(self, key: Any) -> int:
        """The position of a date, which may lie past the sample.

        An integer is a position, unless the dates are integers and it is at least the first.
        """
        if isinstance(key, Integral):
            if self.unit != "integer" or key < self.index[0]:
                return int(key) if int(key) >= 0 else int(key) + len(self)
            date = key
        else:
            date = parse_key(key, self.index)
        dates = self.index
        while self.unit != "irregular" and dates[-1] < date:
            dates = self.span(2 * len(dates))
        position = int(dates.searchsorted(date))
        # A month or a quarter names the first date that falls in it.
        loose = isinstance(key, str | pd.Period) and date >= self._opening
        if position == len(dates) or not (loose or dates[position] == date):
            raise ValueError(
                f"{key!r} is not a date of this calendar, whose sample runs from "
                f"{show(self.index[0])} to {show(self.index[-1])}."
            )
        return position

    @property
    def _opening(self) -> Any:
        first = self.index[0]
        if self.unit != "month":
            return first
        return first.normalize().replace(day=1, month=first.month - (first.month - 1) % self.step)

    def distance(self, other: Calendar) -> int | None:
        """How many dates after this calendar's start the other starts, if they share a grid."""
        if self.unit == "irregular" or type(self.index[0]) is not type(other.index[0]):
            return None
        try:
            if other.index[0] >= self.index[0]:
                return self.locate(other.index[0])
            return -other.locate(self.index[0])
        except (ValueError, TypeError):
            return None


def make_calendar(dates: pd.Index) -> tuple[Calendar, np.ndarray]:
    """The gapless calendar through ascending, distinct dates, and their positions in it."""
    if isinstance(dates, pd.DatetimeIndex):
        return _timestamp_calendar(dates)
    periodic = isinstance(dates, pd.PeriodIndex)
    ordinals = dates.asi8 if periodic else dates.to_numpy()
    step = max(_step(ordinals), dates.freq.n if periodic else 1)
    if periodic and dates.freqstr in ("D", "B") and step == 1 and _trading_days(dates, ordinals):
        return Calendar(dates, "irregular"), np.arange(len(dates))
    unit = "period" if periodic else "integer"
    return _filled(Calendar(dates, unit, step), (ordinals - ordinals[0]) // step)


def _step(ordinals: np.ndarray) -> int:
    return int(np.gcd.reduce(np.diff(ordinals))) if len(ordinals) > 1 else 1


def _filled(calendar: Calendar, positions: np.ndarray) -> tuple[Calendar, np.ndarray]:
    length = int(positions[-1]) + 1
    if length > 20 * len(positions) + 1000:
        jump = int(np.argmax(np.diff(positions)))
        before, after = calendar.index[jump], calendar.index[jump + 1]
        raise ValueError(f"The dates jump from {show(before)} to {show(after)}. Check them.")
    if length > len(positions):
        calendar = Calendar(calendar.span(length), calendar.unit, calendar.step)
    return calendar, positions


def _trading_days(dates: pd.Index, days: np.ndarray) -> bool:
    """Whether days are absent because markets close, rather than by accident."""
    steps = np.diff(days)
    return bool(
        steps.max(initial=1) > 1 and (len(set(dates.dayofweek)) < 7 or np.mean(steps > 1) > 0.1)
    )


def _timestamp_calendar(dates: pd.DatetimeIndex) -> tuple[Calendar, np.ndarray]:
    consecutive = np.arange(len(dates))
    wall = dates.tz_localize(None)
    months = (12 * wall.year + wall.month).to_numpy()
    days = wall.to_numpy().astype("datetime64[D]").astype(np.int64)
    monthly = len(dates) > 1 and np.diff(months).min() > 0 and np.diff(days).min() >= 25
    unit, step = ("month", _step(months)) if monthly else ("offset", 1)
    freq = dates.freq or (pd.infer_freq(dates) if len(dates) > 2 else None)
    if freq is not None:
        regular = not monthly or np.diff(months).max() == step
        index = pd.DatetimeIndex(dates, freq=freq)
        return (Calendar(index, unit, step) if regular else Calendar(index, "offset")), consecutive
    if monthly:
        offsets = [pd.offsets.MonthEnd, pd.offsets.MonthBegin]
        offsets += [pd.offsets.BMonthEnd, pd.offsets.BMonthBegin]
        candidates = [offset(step) for offset in offsets] + [pd.DateOffset(months=step)]
    elif len(dates) == 1:
        candidates = []
    elif np.diff(days).min() > 0:
        closed = _step(days) == 1 and _trading_days(dates, days)
        candidates = [] if closed else [pd.DateOffset(days=_step(days))]
    else:
        gaps = dates[1:] - dates[:-1]
        candidates = [gaps.min()] if np.mean(gaps > gaps.min()) < 0.02 else []
    for freq in candidates:
        grid = pd.date_range(dates[0], dates[-1], freq=freq, name=dates.name).as_unit(dates.unit)
        positions = grid.get_indexer(dates)
        if positions.min() >= 0:
            return Calendar(grid, unit, step), positions
    if monthly:
        # The day varies, as with each month's last trading day: the months are the calendar.
        return make_calendar(wall.to_period("Q" if step == 3 else "M"))
    return Calendar(dates, "irregular"), consecutive
