"""The dates of a sample: their regular grid, if any, and its continuation."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from statsmodels_mar.data.dates.clock import first_moments, grid, is_elapsed, local_days, usual_time
from statsmodels_mar.data.dates.holidays import absent_counts, with_holes_filled
from statsmodels_mar.data.dates.keys import key_bounds
from statsmodels_mar.data.dates.parsing import conform, date_form, show

_DAY = pd.Timedelta(days=1)
# Five minutes make this many a day. Finer data rarely want a dummy for each.
_MOST_SEASONS = 288


@dataclass(frozen=True, eq=False)
class Calendar:
    """Ascending dates without gaps.

    Consecutive dates lie `step` units apart. `unit` is "integer", "period", "month" (timestamps
    in consecutive months, quarters or years), "offset" (timestamps at the index's frequency) or
    "irregular" (such as trading days, which cannot be continued). `freq` is the frequency of
    timestamps, which their index cannot hold across a day without a midnight.
    """

    index: pd.Index
    unit: str
    step: int = 1
    freq: pd.offsets.BaseOffset | None = None

    def __len__(self) -> int:
        return len(self.index)

    def sliced(self, start: int, stop: int) -> Calendar:
        return Calendar(self.index[start:stop], self.unit, self.step, self.freq)

    @property
    def offset(self) -> pd.offsets.BaseOffset:
        """What leads from one timestamp of a regular calendar to the next."""
        return self.freq or self.index.freq or pd.DateOffset(months=self.step)

    def span(self, length: int) -> pd.Index:
        """The first `length` dates of the grid, which may run past the sample."""
        first, name = self.index[0], self.index.name
        if self.unit == "irregular":
            return self.index[:length] if length <= len(self) else pd.RangeIndex(length)
        if self.unit == "integer":
            return pd.RangeIndex(first, first + length * self.step, self.step, name=name)
        if self.unit == "period":
            dates = pd.period_range(
                first, periods=length * self.step // first.freq.n, freq=first.freq, name=name
            )
            return dates[:: self.step // first.freq.n]
        dates = grid(self.index, self.offset, length)
        if dates[: len(self)].equals(self.index[:length]):
            return dates
        # Of a time that the clock repeats, the sample may hold the second.
        return self.index[:length].append(dates[len(self) :])

    def span_around(self, length: int) -> pd.Index:
        """A regular `span` in local time, with one date more at either end."""
        dates = self.span(length + 1)
        if isinstance(dates, pd.PeriodIndex):
            return dates.insert(0, dates[0] - self.step // dates.freq.n)
        dates = dates.tz_localize(None)
        return dates.insert(0, dates[0] - self.offset)

    def future(self, steps: int) -> pd.Index:
        """The next dates; for an irregular calendar, their positions."""
        return self.span(len(self) + steps)[len(self) :]

    @property
    def period(self) -> int | None:
        """The length of the usual seasonal cycle, if the dates show one."""
        if months := self._months:
            return 12 // months if months < 12 and 12 % months == 0 else None
        if self.unit not in ("period", "offset"):
            return None
        freq = self.offset
        if is_elapsed(freq):
            step = freq.base * self.step if self.unit == "period" else freq
            per_day, rest = divmod(_DAY, pd.Timedelta(step))
            if rest or per_day > _MOST_SEASONS:
                return None
            return per_day if per_day > 1 else 7
        if self.step != 1:
            return None
        return {"W": 52, "B": 5, "D": 7}.get(freq.freqstr.split("-")[0])

    @property
    def _months(self) -> int | None:
        if self.unit == "period":
            months = {"M": 1, "Q": 3}.get(self.index.freqstr.lstrip("0123456789")[0])
            return None if months is None else months * self.step
        return self.step if self.unit == "month" else None

    def season(self, period: int) -> int | None:
        """The first date's month or quarter of the year, from 0, if that is the cycle."""
        months, first = self._months, self.index[0]
        if not months or months * period != 12:
            return None
        return first.quarter - 1 if months == 3 else (first.month - 1) // months

    def seasons_after(self, positions: np.ndarray, period: int | None) -> np.ndarray:
        """How many seasons each position lies after the first date.

        That is the position itself, unless the clock changes or a holiday is left out.
        """
        freq = self.freq
        # Results that were saved without a frequency were fitted with seasons by position.
        if freq is None or period is None:
            return positions
        if isinstance(freq, pd.offsets.CustomBusinessDay) and freq.n == 1:
            first, week = local_days(self.index[:1])[0], freq.calendar.weekmask
            if period == week.sum():
                days = np.busday_offset(first, positions, busdaycal=freq.calendar)
                return np.busday_count(first, days, week.tolist())
        if self.index.tz is not None and is_elapsed(freq):
            step = pd.Timedelta(freq)
            if step < _DAY and not period * step % _DAY:
                dates = self.index[0] + pd.TimedeltaIndex(np.r_[0, positions] * step.to_numpy())
                ticks = (first_moments(dates) - np.datetime64(0, "us")) // step.to_numpy()
                return ticks[1:] - ticks[0]
        return positions

    def continued(self, dates: pd.Index) -> pd.Index:
        """The sample's dates and later ones, with its frequency if they follow that."""
        joined = self.index.append(dates).rename(self.index.name)
        if self.unit not in ("month", "offset"):
            return joined
        regular = self.span(len(joined))
        return regular if regular.equals(joined) else joined

    def locate(self, key: Hashable, last: bool = False) -> int:
        """The position of the first or last date that a key names, perhaps past the sample.

        An integer is a position, unless the dates are integers and it is at least the first.
        """
        dates = self.index
        if isinstance(key, Integral) and (self.unit != "integer" or key < dates[0]):
            first_year = getattr(dates[0], "year", np.inf)
            if int(key) > 2 * len(self) and int(key) >= first_year:
                raise ValueError(f"{key} would be a position. For the year, write '{key}'.")
            return int(key) if int(key) >= 0 else int(key) + len(self)
        low, high = key_bounds(key, dates)
        while self.unit != "irregular" and dates[-1] < high:
            dates = self.span(2 * len(dates) - len(self) + 1)
        within = np.flatnonzero((dates >= low) & (dates <= high))
        if not within.size:
            raise ValueError(
                f"{key!r} is not a date of this calendar, whose sample runs from "
                f"{show(self.index[0])} to {show(self.index[-1])}."
            )
        return int(within[-1] if last else within[0])

    def distance(self, other: Calendar) -> int | None:
        """How many dates after this calendar's start the other starts, if they share a grid."""
        start = conform(other.index[:1], self.index)
        if date_form(start) != date_form(self.index):
            return None
        with suppress(ValueError):
            if start[0] >= self.index[0]:
                return self.locate(start[0])
            return -other.locate(conform(self.index[:1], other.index)[0])
        return None

    def require_same_frequency(self, other: Calendar, what: str) -> None:
        """Refuse dates that are spaced otherwise, such as months for quarters."""
        ours, theirs = self._days_apart, other._days_apart
        if ours and theirs and not 2 / 3 < ours / theirs < 3 / 2:
            raise ValueError(
                f"{what} has dates about {theirs:.3g} days apart, but the model's are "
                f"{ours:.3g} days apart."
            )

    @property
    def _days_apart(self) -> float | None:
        if self.unit in ("integer", "irregular") or len(self) < 2:
            return None
        first, last = first_moments(self.index[[0, -1]])
        return float((last - first) / np.timedelta64(1, "D")) / (len(self) - 1)


def make_calendar(dates: pd.Index) -> tuple[Calendar, np.ndarray]:
    """The gapless calendar through ascending, distinct dates, and their positions in it."""
    calendar, positions = _calendar(dates)
    if calendar.unit != "irregular":
        return calendar, positions
    absent = absent_counts(dates)
    if not absent.any():
        return calendar, positions
    _refuse_wild_jump(dates, 1 + absent)
    filled = with_holes_filled(dates)
    calendar, positions = _calendar(filled)
    return calendar, positions[filled.get_indexer(dates)]


def _calendar(dates: pd.Index) -> tuple[Calendar, np.ndarray]:
    if isinstance(dates, pd.DatetimeIndex):
        return _timestamp_calendar(dates)
    periodic = isinstance(dates, pd.PeriodIndex)
    ordinals = dates.asi8 if periodic else dates.to_numpy()
    step = max(_step(ordinals), dates.freq.n if periodic else 1)
    if periodic and dates.freqstr in ("D", "B") and step == 1 and _trading_days(dates, ordinals):
        return Calendar(dates, "irregular"), np.arange(len(dates))
    unit = "period" if periodic else "integer"
    return _with_skipped_dates(Calendar(dates, unit, step), (ordinals - ordinals[0]) // step)


def _step(ordinals: np.ndarray) -> int:
    return int(np.gcd.reduce(np.diff(ordinals))) if len(ordinals) > 1 else 1


def _refuse_wild_jump(dates: pd.Index, steps: np.ndarray) -> None:
    """Refuse dates whose calendar would be nearly empty, as after a mistyped year."""
    if steps.sum() >= 20 * len(dates) + 1000:
        jump = int(np.argmax(steps))
        before, after = dates[jump], dates[jump + 1]
        raise ValueError(f"The dates jump from {show(before)} to {show(after)}. Check them.")


def _with_skipped_dates(calendar: Calendar, positions: np.ndarray) -> tuple[Calendar, np.ndarray]:
    _refuse_wild_jump(calendar.index, np.diff(positions))
    length = int(positions[-1]) + 1
    if length > len(positions):
        calendar = Calendar(calendar.span(length), calendar.unit, calendar.step)
    return calendar, positions


def _trading_days(dates: pd.Index, days: np.ndarray) -> bool:
    """Whether days are absent because markets close, rather than by accident."""
    steps = np.diff(days)
    return bool(
        steps.max(initial=1) > 1 and (len(set(dates.day_of_week)) < 7 or np.mean(steps > 1) > 0.1)
    )


def _frequencies(dates: pd.DatetimeIndex) -> Iterator[pd.offsets.BaseOffset]:
    """The index's own frequency, one that the local clock shows, and the time between dates."""
    if dates.freq is not None:
        yield dates.freq
    if len(dates) < 3:
        return
    local = dates.tz_localize(None).to_numpy() if usual_time(dates) is None else local_days(dates)
    if inferred := pd.DatetimeIndex(local, freq="infer").freq:
        yield inferred
    gaps = np.diff(dates.asi8)
    if gaps.min() == gaps.max():
        gap = dates[1] - dates[0]
        # pandas would take 24 hours for a day, which they are not when the clock changes.
        yield to_offset(gap) if gap % _DAY else pd.offsets.Hour(24 * gap.days)


def _on_grid(
    dates: pd.DatetimeIndex, freq: pd.offsets.BaseOffset, length: int
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """A grid from the first date, and each date's position in it, or -1."""
    regular = grid(dates, freq, length)
    positions = regular.get_indexer(dates)
    if positions.min() < 0 and not is_elapsed(freq) and dates.tz is not None:
        # Of a time that the clock repeats, the dates may hold the second.
        positions = regular.tz_localize(None).get_indexer(dates.tz_localize(None))
        regular = dates.append(regular.delete(positions[positions >= 0])).sort_values()
    return regular, positions


def _days_or_weeks(days: int, weekday: int) -> pd.offsets.BaseOffset:
    return pd.offsets.Day(days) if days % 7 else pd.offsets.Week(days // 7, weekday=weekday)


def _timestamp_calendar(dates: pd.DatetimeIndex) -> tuple[Calendar, np.ndarray]:
    consecutive = np.arange(len(dates))
    wall = dates.tz_localize(None)
    months = (12 * wall.year + wall.month).to_numpy()
    days = local_days(dates).astype(np.int64)
    monthly = len(dates) > 1 and np.diff(months).min() > 0 and np.diff(days).min() >= 25
    unit, step = ("month", _step(months)) if monthly else ("offset", 1)
    for freq in _frequencies(dates):
        index, positions = _on_grid(dates, freq, len(dates))
        if np.array_equal(positions, consecutive):
            if monthly and np.diff(months).max() != step:
                return Calendar(index, "offset", 1, freq), consecutive
            return Calendar(index, unit, step, freq), consecutive
    length = len(dates)
    if monthly:
        offsets = [pd.offsets.MonthEnd, pd.offsets.MonthBegin]
        offsets += [pd.offsets.BMonthEnd, pd.offsets.BMonthBegin]
        candidates = [offset(step) for offset in offsets] + [pd.DateOffset(months=step)]
        length = (months[-1] - months[0]) // step + 1
    elif len(dates) == 1:
        candidates = []
    elif np.diff(days).min() > 0:
        # Fiscal quarters of 13 or 14 weeks are no weekly calendar with gaps.
        if _step(days) == 1:
            closed = _trading_days(dates, days)
        else:
            closed = np.diff(days).min() > _step(days)
        candidates = [] if closed else [_days_or_weeks(_step(days), wall[0].day_of_week)]
        length = (days[-1] - days[0]) // _step(days) + 1
    else:
        gaps = dates[1:] - dates[:-1]
        even = np.mean(gaps > gaps.min()) < 0.02
        candidates = [to_offset(gaps.min())] if even else []
        length = (dates[-1] - dates[0]) // gaps.min() + 1
    for freq in candidates:
        index, positions = _on_grid(dates, freq, length)
        if positions.min() >= 0:
            return Calendar(index, unit, step, freq), positions
    if monthly and np.diff(days).min() > 31 * step + 20:
        # Quarter ends that drift across months, as fiscal ones do, fit no grid.
        return Calendar(dates, "irregular"), consecutive
    if monthly:
        # The day varies, as with each month's last trading day: the months are the calendar.
        return make_calendar(wall.to_period("Q" if step == 3 else "M"))
    return Calendar(dates, "irregular"), consecutive
