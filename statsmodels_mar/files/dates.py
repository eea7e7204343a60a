"""The dates in a file's cells: which column and which lines hold them, and how they are read."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.dates.kinds import frequencies
from statsmodels_mar.data.dates.numbers import AmbiguousDatesError, from_numbers, from_serials
from statsmodels_mar.data.dates.readings import full_years
from statsmodels_mar.data.dates.stamps import local_stamps, split_offset, with_offsets
from statsmodels_mar.data.tables.frames import as_text
from statsmodels_mar.files.header import Lines
from statsmodels_mar.files.numbers import is_numeric

_WHOLE = re.compile(r"-?\d{1,18}")
_SEARCHED_COLUMNS = 40
# Whole numbers that lie further from the years or quarters among them are no count of periods.
_LONGEST_STEP = 366


def are_dates(texts: Sequence[str], date_format: str | None, counts: bool = True) -> np.ndarray:
    """Which texts are dates in some reading. With `counts`, whole numbers may count periods."""
    dated = np.array(frequencies(texts), dtype=object) != ""
    if date_format in ("serial", "count"):
        return np.array([is_numeric(x) for x in texts], dtype=bool)
    if date_format is not None and not dated.all():
        dated |= _stamps(texts, date_format)[0].notna()
    if dated.all() or not counts:
        return dated
    whole = np.array([bool(_WHOLE.fullmatch(x)) for x in texts], dtype=bool)
    numbers = np.unique([int(x) for x, is_whole in zip(texts, whole) if is_whole])
    near = 2 * dated.sum() < whole.sum() or np.diff(numbers).max(initial=0) <= _LONGEST_STEP
    return dated | whole if near and not (dated & ~whole).any() else dated


def first_dates(lines: Lines, date_format: str | None) -> tuple[int, int] | None:
    """The line and the column of the first date, in the first column that holds dates."""
    doubtful = None
    for at in range(min(len(lines[0]), _SEARCHED_COLUMNS)):
        texts = [line[at] for line in lines]
        dated = are_dates(texts, date_format, counts=False)
        start = first_record(lines, at, dated)
        if start is None:
            continue
        dates = [text for text, is_date in zip(texts[start:], dated[start:]) if is_date]
        if 2 * len(dates) <= sum(map(bool, texts[start:])):
            continue
        found = first_record(lines, at, dated | are_dates(texts, date_format)) or 0, at
        # Uneven years in the first column yield only to dates that are no bare numbers.
        if not _are_data(dates) and not (doubtful and is_numeric(dates[0])):
            return found
        doubtful = doubtful if at else found
    if doubtful:
        return doubtful
    # Frames without dates number their lines, and spreadsheets their days.
    counted = np.array([bool(_WHOLE.fullmatch(line[0])) for line in lines])
    start = first_record(lines, 0, counted)
    steps = np.diff([int(line[0]) for line, is_count in zip(lines, counted) if is_count])
    return None if start is None or (steps < 0).any() else (start, 0)


def first_record(lines: Lines, at: int, dated: np.ndarray) -> int | None:
    """The first dated line that is no title: it has a number, or the next line is dated too."""
    for k in np.flatnonzero(dated).tolist():
        others = lines[k][:at] + lines[k][at + 1 :]
        if dated[k + 1 : k + 2].any() or any(map(is_numeric, others)):
            return int(k)
    return None


def _are_data(texts: list[str]) -> bool:
    """Whether texts that could each be a date, such as prices near 2000, make no calendar."""
    try:
        numbers = np.unique([float(x.replace(",", ".")) for x in texts])
    except ValueError:
        return False
    try:
        dates = from_numbers(numbers)
    except ValueError as error:
        return not isinstance(error, AmbiguousDatesError)
    steps = np.diff(numbers)
    return dates.dtype.kind == "i" and len(steps) > 0 and np.median(steps) not in (1, 2, 5, 10)


def formatted(column: pd.Series, date_format: str) -> pd.Index:
    """The dates of a column, in the format that the caller gave."""
    codes, spellings = pd.factorize(column)
    texts = pd.Index([as_text(x) for x in spellings])
    if date_format in ("serial", "count"):
        numbers = pd.to_numeric(texts, errors="coerce")
        _require_fit(texts, numbers, date_format)
        return (from_serials(numbers.to_numpy()) if date_format == "serial" else numbers)[codes]
    dates, offsets = _stamps(texts, date_format)
    _require_fit(texts, dates, date_format)
    if "%y" in date_format:
        years = full_years(dates.year.to_numpy() % 100)
        dates = pd.DatetimeIndex([date.replace(year=year) for date, year in zip(dates, years)])
    return with_offsets(dates, offsets)[codes]


def _stamps(texts: Sequence[str], date_format: str) -> tuple[pd.DatetimeIndex, tuple]:
    # pandas cannot hold offsets that differ, so they are read apart from the rest.
    local_format, zones = re.subn(r" ?%[zZ]", "", date_format)
    if zones or date_format in ("ISO8601", "mixed"):
        local, offsets = zip(*map(split_offset, texts))
        return local_stamps(local, local_format), offsets
    return local_stamps(texts, local_format), ()


def _require_fit(texts: pd.Index, dates: pd.Index, date_format: str) -> None:
    if dates.hasnans:
        raise ValueError(f"{listing(texts[dates.isna()], 3)} does not fit {date_format=}.")
