"""What one date leaves open and its column settles: the century, and the order of day and month."""

from __future__ import annotations

import datetime
import re

import numpy as np
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.numbers import ADVICE, AmbiguousDatesError

TWO_DIGIT_YEAR = re.compile(
    r"(\d\d?[-/.]\d\d?[-/.]|(?:\d\d?[- ])?[A-Za-z]{3}[- ])(\d\d)( \d\d?:\d\d.*)?"
)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])\s?(\d{1,2})\2\s?(\d{4})([\sT].*)?")
# strptime puts two-digit years from this one on in the 1900s.
_PIVOT = 69
# Files of data hold projections for some years at most.
_YEARS_AHEAD = 10


def full_years(short: np.ndarray) -> np.ndarray:
    """Two-digit years in the centuries that put them closest together."""
    distinct = np.unique(short)
    gaps = np.diff(distinct, prepend=distinct[-1] - 100)
    if (gaps == gaps.max()).sum() > 1:
        raise AmbiguousDatesError(
            "The two-digit years are ambiguous: they do not show in which year the dates begin. "
            "Write the years with four digits."
        )
    first = distinct[gaps.argmax()]
    years = 1900 + first + (short - first) % 100
    this_year = datetime.date.today().year
    if years.max() < 1900 + _PIVOT and years.min() + 100 <= this_year:
        years += 100
    if years.max() < 1900 + _PIVOT or years.max() > this_year + _YEARS_AHEAD:
        warn(
            f"The two-digit years were read as {years.min()} to {years.max()}. If that is the "
            "wrong century, write them with four digits.",
            ValueWarning,
        )
    return years


def with_centuries(texts: list[str]) -> list[str]:
    """Rewrite dates like Jan-60 with four-digit years, if they run across 1969 or 2000.

    Other numbers could lie in either century, or be days.
    """
    matches = [match for text in texts if (match := TWO_DIGIT_YEAR.fullmatch(text))]
    short = np.array([int(match[2]) for match in matches])
    if not matches or len(matches) < len(texts) or not short.min() < _PIVOT <= short.max():
        return texts
    return [f"{x[1]}{year}{x[3] or ''}" for x, year in zip(matches, full_years(short))]


def year_first(texts: list[str]) -> list[str]:
    """Rewrite dates like 31/03/2001 in ISO order, settling day and month for the whole column."""
    matches = [_YEAR_LAST.fullmatch(text) for text in texts]
    month, day = (1, 3) if _month_comes_first([x for x in matches if x]) else (3, 1)
    return [
        f"{x[4]}-{x[month]:0>2}-{x[day]:0>2}{x[5] or ''}" if x else text
        for x, text in zip(matches, texts)
    ]


def _month_comes_first(dates: list[re.Match[str]]) -> bool:
    day_first = [x[0] for x in dates if int(x[1]) > 12]
    month_first = [x[0] for x in dates if int(x[3]) > 12]
    if day_first and month_first:
        raise ValueError(
            f"The dates mix day first ({day_first[0]!r}) with month first ({month_first[0]!r})."
        )
    if day_first or month_first:
        return bool(month_first)
    if_month_first, if_day_first = _steps(dates, 1, 3), _steps(dates, 3, 1)
    if _is_more_regular(if_month_first, if_day_first):
        return True
    # Countries that write dates with dots put the day first.
    unsettled = [x[0] for x in dates if x[2] != "." and int(x[1]) != int(x[3])]
    if unsettled and not _is_more_regular(if_day_first, if_month_first):
        raise AmbiguousDatesError(
            f"The date {unsettled[0]!r} is ambiguous: no date in the column shows whether the day "
            f"or the month comes first. {ADVICE}"
        )
    return False


def _steps(dates: list[re.Match[str]], month: int, day: int) -> np.ndarray:
    """About how many days lie between the dates, with month and day in the given groups."""
    return np.diff(np.unique([360 * int(x[4]) + 30 * int(x[month]) + int(x[day]) for x in dates]))


def _is_more_regular(steps: np.ndarray, others: np.ndarray) -> bool:
    """Whether one reading gives even steps of months, and the other bunches of days."""
    if len(steps) < 2:
        return False
    # The margins allow for first business days, and for some absent dates.
    even = steps.min() >= 25 and np.median(steps) <= 1.25 * steps.min()
    return bool(even and 5 * steps.max() / steps.min() < others.max() / others.min())
