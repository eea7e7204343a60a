"""Reading dates as statistics offices and spreadsheets spell them."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.dates.arrow_periods import from_counts, period_dtype
from statsmodels_mar.data.dates.clock import (
    first_moments,
    is_elapsed,
    local_days,
    localized,
    times_of_day,
    usual_time,
)
from statsmodels_mar.data.dates.names import month_named
from statsmodels_mar.data.dates.numbers import (
    ADVICE,
    AmbiguousDatesError,
    are_fiscal_years,
    from_numbers,
    from_parts,
    may_be_quarters,
    periods,
)
from statsmodels_mar.data.dates.period_ends import end_days, ended_frequency, time_to_end
from statsmodels_mar.data.dates.readings import TWO_DIGIT_YEAR, with_centuries, year_first
from statsmodels_mar.data.dates.stamps import local_stamps, split_offset, with_offsets

_YEAR, _GAP = r"(?P<year>\d{4})", r"[-\s/:._,]*"
_NAME = r"(?P<name>[^\W\d_]{3,})"
_PERIODS = [
    ("Q", re.compile(rf"{_YEAR}{_GAP}[qtk]0?(?P<part>[1-4])")),
    ("Q", re.compile(rf"[qt](?P<part>[1-4]){_GAP}{_YEAR}")),
    ("Q", re.compile(rf"(?P<part>[1-4])[qt]{_GAP}{_YEAR}")),
    ("2Q", re.compile(rf"{_YEAR}{_GAP}[sh](?P<part>[12])")),
    ("2Q", re.compile(rf"[sh](?P<part>[12]){_GAP}{_YEAR}")),
    ("W", re.compile(rf"{_YEAR}{_GAP}w(?P<part>\d\d?)")),
    ("M", re.compile(rf"{_YEAR}(?:{_GAP}m|[-/])(?P<part>0?[1-9]|1[0-2])")),
    ("M", re.compile(rf"{_YEAR}\.?(?P<part>0[1-9]|1[0-2])")),
    ("M", re.compile(rf"(?P<part>0?[1-9]|1[0-2])[-/.]{_YEAR}")),
    ("M", re.compile(rf"{_NAME}{_GAP}{_YEAR}")),
    ("M", re.compile(rf"{_YEAR}{_GAP}{_NAME}")),
]
_WEEK = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")
# pandas would read these as some day or hour of the year.
_NOT_A_DAY = re.compile(r"\d{4}([-/:.,]\d+|[ -]?[A-Za-z]\d+| ?[A-Za-z])")
_WORLD_BANK = re.compile(r" ?\[(YR\w+|\d{4}([MQ]\d\d?)?)\]$")
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4})[-/–](\d\d|\d{4})")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_NUMBERED = re.compile(r"(\d{4}):(\d\d?)")


def parse_dates(index: pd.Index) -> pd.Index:
    """The same dates, in the same order, as periods, timestamps or whole numbers."""
    if isinstance(index, pd.MultiIndex):
        raise ValueError(
            f"The index has {index.nlevels} levels, but must hold dates alone. Reshape a long or "
            "panel table with to_matrix_frame."
        )
    if index.hasnans:
        raise ValueError(f"The date is missing in row {int(np.argmax(index.isna()))}, from 0.")
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex | pd.RangeIndex):
        return index
    if isinstance(index, pd.CategoricalIndex):
        index = index.astype(index.categories.dtype)
    values = index.tolist()
    if dtype := period_dtype(getattr(index.dtype, "pyarrow_dtype", None)):
        return from_counts(values, dtype).rename(index.name)
    if values and all(isinstance(x, pd.Period) for x in values):
        return pd.PeriodIndex(values, name=index.name)
    if values and all(isinstance(x, datetime.date) for x in values):
        return _from_objects(values).rename(index.name)
    if all(isinstance(x, int | float) for x in values):
        return from_numbers(np.array(values)).rename(index.name)
    return _from_text([" ".join(str(x).split()) for x in values]).rename(index.name)


def looks_like_date(text: str) -> bool:
    """Whether a text is a date in some reading, which other dates or a format may settle."""
    if not re.search(r"\d{4}", text):
        names = re.findall("[a-z]+", text.lower())
        return bool(TWO_DIGIT_YEAR.fullmatch(text)) and all(map(month_named, names))
    try:
        parse_dates(pd.Index([text]))
    except ValueError as error:
        return isinstance(error, AmbiguousDatesError)
    return True


def conform(dates: pd.Index, like: pd.Index) -> pd.Index:
    """Dates in the form of another index, where the two forms name the same things."""
    # On its own, as in an update, 20201 does not show that it is a quarter.
    numbered = isinstance(like, pd.PeriodIndex) and dates.dtype.kind == "i"
    if numbered and like.freqstr == "Q-DEC" and may_be_quarters(dates.to_numpy()):
        numbers = dates.to_numpy()
        return periods(numbers // 10, numbers % 10, 4).rename(dates.name)
    if isinstance(like, pd.PeriodIndex) and isinstance(dates, pd.DatetimeIndex):
        spans = dates.tz_localize(None).to_period(like.freq)
        return dates if spans.has_duplicates else spans
    dated = isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex)
    if not isinstance(like, pd.DatetimeIndex) or not dated or not len(dates) or not len(like):
        return dates
    time = usual_time(like)
    if time is None or is_elapsed(like.freq):
        return _as_moments(dates, like)
    days = _days_named(dates, like)
    if days is None or len(np.unique(days)) < len(days):
        return _as_moments(dates, like)
    return localized(days + time, like.tz).rename(dates.name)


def _days_named(dates: pd.Index, like: pd.DatetimeIndex) -> np.ndarray | None:
    """The days that dates stand for in an index with one time of day, whatever their zones."""
    days = pd.DatetimeIndex(local_days(dates))
    if freq := ended_frequency(like):
        spans = dates if isinstance(dates, pd.PeriodIndex) else days.to_period(freq)
        return local_days(spans + 1) - np.timedelta64(1, "D")
    if like.freq is not None and isinstance(dates, pd.PeriodIndex):
        return local_days(pd.Index([like.freq.rollforward(day) for day in days]))
    if like.freq is not None and end_days(dates) and not all(map(like.freq.is_on_offset, days)):
        # Where the index stamps a period's start, the day after its end starts the next.
        following = days + np.timedelta64(1, "D")
        starts = isinstance(like.freq, pd.offsets.Week) or like.day.max() == 1
        if not starts or not all(map(like.freq.is_on_offset, following)):
            return None
        return local_days(pd.Index([day - like.freq for day in following]))
    if isinstance(dates, pd.PeriodIndex):
        return local_days(dates) if dates.freqstr == "D" else None
    if end_days(dates) or usual_time(dates) == usual_time(like):
        return local_days(dates)
    return None


def _as_moments(dates: pd.Index, like: pd.DatetimeIndex) -> pd.Index:
    """The same instants in the zone of `like`, where the dates show which they are."""
    if isinstance(dates, pd.PeriodIndex):
        if like.freq is None:
            return dates
        starts = localized(first_moments(dates), like.tz) + time_to_end(like)
        return pd.Index([like.freq.rollforward(x) for x in starts], name=dates.name)
    if like.tz is None:
        return dates
    if dates.tz is not None:
        return dates.tz_convert(like.tz)
    # Text loses its offset if it has midnights alone, as an update of one hour may.
    return dates if times_of_day(dates).any() else localized(dates, like.tz)


def by_period(dates: pd.Index, like: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Both as months, if they stamp the same months, quarters or years on different days.

    Anything else comes back as it is. A period's first day never names the period before it.
    """
    stamped = isinstance(dates, pd.DatetimeIndex) and isinstance(like, pd.DatetimeIndex)
    if not stamped or not len(dates) or like.freq is None or like.isin(dates).all():
        return dates, like
    first, second = like[0].tz_localize(None), like[0].tz_localize(None) + like.freq
    step = 12 * (second.year - first.year) + second.month - first.month
    days = (second - first).days
    if days < 25 or isinstance(like.freq, pd.offsets.Week | pd.offsets.Day | pd.offsets.Tick):
        return dates, like
    ours, theirs = (x.tz_localize(None).to_period("M") for x in (like, dates))
    # The margins allow for the first and the last business day.
    if first.day <= 4 and dates.day.min() >= 25:
        theirs = theirs - (step - 1)
    elif first.day >= 25 and dates.day.max() <= 4:
        theirs = theirs + (step - 1)
    if not step or ours.has_duplicates or theirs.has_duplicates:
        return dates, like
    if ((theirs.asi8 - ours.asi8[0]) % step).any():
        return dates, like
    return theirs, ours


def date_form(dates: pd.Index) -> str:
    """What kind of dates an index holds, for a message."""
    if isinstance(dates, pd.DatetimeIndex):
        return "timestamps " + ("without a time zone" if dates.tz is None else "with a time zone")
    return f"periods ({dates.freqstr})" if isinstance(dates, pd.PeriodIndex) else "whole numbers"


def show(date: object) -> str:
    """A date for a message or a table."""
    if isinstance(date, pd.Timestamp) and date.time() == datetime.time():
        return str(date.date())
    return str(date)


def _from_objects(dates: list[datetime.date]) -> pd.DatetimeIndex:
    stamps = [pd.Timestamp(date) for date in dates]
    in_range = all(pd.Timestamp.min.year < x.year < pd.Timestamp.max.year for x in dates)
    if in_range and len({str(stamp.tz) for stamp in stamps}) == 1:
        return pd.DatetimeIndex(dates)
    local = np.array([stamp.tz_localize(None).to_datetime64() for stamp in stamps])
    return with_offsets(pd.DatetimeIndex(local), [stamp.utcoffset() for stamp in stamps])


def _from_text(texts: list[str]) -> pd.Index:
    # Long columns are mostly written so, and need none of the guesses below.
    if all(map(_ISO.fullmatch, texts)) and not (stamps := local_stamps(texts, "ISO8601")).hasnans:
        return stamps
    texts = with_centuries([_WORLD_BANK.sub("", text) for text in texts])
    if all(re.fullmatch(r"-?\d+", text) for text in texts):
        return from_numbers(np.array([int(text) for text in texts]))
    if (pairs := _pairs(_TWO_YEARS, texts)) and are_fiscal_years(*pairs):
        return pd.Index(pairs[0])
    if pairs := _pairs(_NUMBERED, texts):
        return from_parts(*pairs, texts[0])
    dotted_months = all(re.fullmatch(r"\d{4}\.(0[1-9]|1[0-2])", text) for text in texts)
    if not dotted_months and all(re.fullmatch(r"\d{4}([.,]\d+)?", text) for text in texts):
        # As floats, the months 1990.1 and 1990.10 would be one.
        if (pairs := _pairs(re.compile(r"(\d{4})\.([1-9]|1[0-2])"), texts)) and 10 in pairs[1]:
            return from_parts(*pairs, texts[0])
        return from_numbers(np.array([float(text.replace(",", ".")) for text in texts]))
    found = [_period(text.lower()) for text in texts]
    readable = [(text, period) for text, period in zip(texts, found) if period is not None]
    if readable:
        first_text, first_period = readable[0]
        for text, period in zip(texts, found):
            if period is None or period.freq != first_period.freq:
                raise ValueError(
                    f"{text!r} is not a date of the same kind as {first_text!r}. Remove totals, "
                    "notes and other frequencies from the table."
                )
        return pd.PeriodIndex(found)
    return _timestamps(year_first(texts), texts)


def _pairs(pattern: re.Pattern[str], texts: list[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """The two numbers in each text, if all texts fit the pattern."""
    matches = [match for text in texts if (match := pattern.fullmatch(text))]
    if len(matches) < len(texts):
        return None
    return np.array([int(x[1]) for x in matches]), np.array([int(x[2]) for x in matches])


def _period(text: str) -> pd.Period | None:
    if match := _WEEK.fullmatch(text):
        return _week(match[1], match[2])
    for freq, pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            name = match.groupdict().get("name")
            part = _month(name) if name else int(match["part"])
            if name and not part:
                return None
            if freq == "W":
                return _iso_week(int(match["year"]), part)
            month = (part - 1) * {"M": 1, "Q": 3, "2Q": 6}[freq] + 1
            return pd.Period(year=int(match["year"]), month=month, freq=freq)
    return None


def _month(name: str) -> int:
    """Endings vary by language, so any passes after the start of an English name."""
    english = re.match("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", name)
    return month_named(english[0] if english else name)


def _iso_week(year: int, week: int) -> pd.Period:
    try:
        return pd.Period(datetime.date.fromisocalendar(year, week, 1), freq="W")
    except ValueError:
        raise ValueError(f"The year {year} has no ISO week {week}. {ADVICE}") from None


def _week(first: str, last: str) -> pd.Period:
    start, end = local_stamps([first, last], "%Y-%m-%d")
    if end - start != pd.Timedelta(days=6):
        raise ValueError(f"'{first}/{last}' is not a week of seven days. {ADVICE}")
    return end.to_period(pd.offsets.Week(weekday=end.day_of_week))


def _timestamps(texts: list[str], originals: list[str]) -> pd.Index:
    local, offsets = zip(*map(split_offset, texts))
    # Without a four-digit year, pandas would guess which number is the year.
    days = [x if re.search(r"\d{4}", x) and not _NOT_A_DAY.fullmatch(x) else "" for x in local]
    stamps = local_stamps(days, "mixed")
    bad = [original for original, missing in zip(originals, stamps.isna()) if missing]
    if bad:
        raise ValueError(
            f"{listing(bad, 3)} cannot be read as a date with a four-digit year. {ADVICE}"
        )
    return with_offsets(stamps, offsets)
