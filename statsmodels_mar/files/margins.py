"""Lines that are no records: notes, totals, and the header of a further table."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.kinds import YEAR, frequencies
from statsmodels_mar.data.dates.names import year_part
from statsmodels_mar.data.tables.frames import as_text
from statsmodels_mar.files.dates import are_dates
from statsmodels_mar.files.header import Header, fold
from statsmodels_mar.files.numbers import holds_number, is_numeric
from statsmodels_mar.files.request import Request

TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|insgesamt|totale)\W*", re.I)
_NOTE = re.compile(r"©|(sources?|notes?|quelle|last updated?|data from database)\s*:", re.I)
# With fewer lines or numbers, honest data could add up by chance.
_FEWEST_LINES, _FEWEST_NUMBERS = 2, 3
# A longer text below the last number is a sentence, and no country without data.
_MOST_WORDS = 5
# The search for the last record takes so many lines at a time.
_BLOCK = 1000


def table_end(cells: pd.DataFrame, header: Header, request: Request) -> int:
    """The position of the first line that belongs to a further table, or else the length."""
    if request.axes:
        at = min(header.keys.values(), default=cells.shape[1])
        if at >= len(header.cells):
            return len(cells)
        codes, texts = coded(cells[at])
        same = [k for k, x in enumerate(texts) if x and fold(x) == fold(header.cells[at])]
        # The name may be a label too, as C is among the industries.
        named = np.flatnonzero(np.isin(codes, same)) if same else np.array([], dtype=int)
        lines = cells.iloc[named][list(header.numbers)].to_numpy()
        starts = [k for k, x in zip(named, lines) if _are_names(_filled(x), header)]
        if not header.times:
            # A header under another name shows by its years, soon after an empty line.
            after = np.convolve(codes < 0, [0, 1, 1, 1])[: len(codes)].astype(bool) & (codes >= 0)
            lines = cells[after][list(header.numbers)].to_numpy()
            starts += [k for k, x in zip(np.flatnonzero(after), lines) if _are_years(_filled(x))]
            starts.sort()
    else:
        dated = _dated(cells, header, request)
        within = np.logical_or.accumulate(dated) & np.logical_or.accumulate(dated[::-1])[::-1]
        suspects = np.flatnonzero(within & ~dated)
        if not suspects.size:
            return len(cells)
        beside = cells.iloc[suspects, header.keys[header.times[0]] + 1 :].notna().to_numpy()
        starts = [k for k in suspects[beside.any(axis=1)] if _names_columns(cells.iloc[k], header)]
    if not len(starts):
        return len(cells)
    # Its titles start after the first empty line below the last number.
    last = _last_record(cells.iloc[: starts[0]], header)
    empty = cells.iloc[last : starts[0]].isna().all(axis=1).to_numpy()
    return int(last + np.argmax(empty) if empty.any() else starts[0])


def without_notes(cells: pd.DataFrame, header: Header, request: Request, what: str) -> pd.DataFrame:
    """The lines that may be records."""
    if header.times:
        return _dated_lines(_with_all_years(cells, header), header, request, what)
    # Labelled lines without numbers may be absent series, and stay.
    end, numeric = _last_record(cells, header), list(header.numbers)
    if not end:
        return cells
    one_label = len(_filled(cells.iloc[end - 1].drop(numeric))) == 1
    keep = list(range(end))
    for line in cells.iloc[end:].to_numpy():
        filled = _filled(line)
        if not filled:
            break
        label = len(filled) > 1 or (one_label and len(filled[0].split()) <= _MOST_WORDS)
        keep.append(len(keep) if label and not _is_marked(filled) else -1)
    return cells.iloc[[k for k in keep if k >= 0]] if len(keep) > end else cells.iloc[:end]


def is_total(labels: pd.DataFrame, numbers: Array, asked: Collection[str]) -> bool:
    """Whether the last line alone is labelled as a total, or sums the others."""
    if len(labels) <= _FEWEST_LINES:
        return False
    last = labels.iloc[-1].dropna()
    own = [as_text(x) for name, x in last.items() if not (labels[name].iloc[:-1] == x).any()]
    if set(own) & set(asked):
        return False
    if any(TOTAL.fullmatch(text) for text in own):
        return True
    known = np.isfinite(numbers[-1]) & (numbers[-1] != 0)
    if known.sum() < _FEWEST_NUMBERS or not (own or len(last) < labels.shape[1]):
        return False
    sums = np.nansum(numbers[:-1, known], axis=0)
    return bool(np.allclose(sums, numbers[-1, known], rtol=1e-6, atol=0))


def is_note(line: pd.Series, numeric: list[int]) -> bool:
    """Whether a line starts as notes do, and has no number but the year of a source."""
    filled = _filled(line)
    numbers = [as_text(x) for x in line[numeric] if is_numeric(x)]
    if not numbers or not _is_marked(filled):
        return _is_marked(filled)
    short = len(filled) <= (3 if _NOTE.match(filled[0]) else 2)
    return short and bool(re.fullmatch(YEAR, " ".join(numbers)))


def coded(column: pd.Series) -> tuple[Array, list[str]]:
    """Each cell's position among the column's texts. The last text, at -1, serves empty cells."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, labels = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, labels = pd.factorize(column)
    return codes, [*map(as_text, labels.tolist()), ""]


def _dated(cells: pd.DataFrame, header: Header, request: Request) -> Array:
    """Which lines have a date, or a part of one."""
    dated = np.zeros(len(cells), dtype=bool)
    for name in header.times:
        codes, texts = coded(cells[header.keys[name]])
        if len(texts) > 1:
            found = are_dates(texts[:-1], request.date_format)
            dated |= codes >= 0 if found.all() else np.append(found, False)[codes]
    return dated


def _with_all_years(cells: pd.DataFrame, header: Header) -> pd.DataFrame:
    """A year that is written once holds for the quarters or months below it."""
    if len(header.times) != 2:
        return cells
    years, parts = (header.keys[name] for name in header.times)
    codes, texts = coded(cells[parts])
    ranks = np.array([int(year_part(x)[1:] or 0) for x in texts])[codes]
    blank = cells[years].isna().to_numpy() & (ranks > 0)
    if not blank.any():
        return cells
    # A part that breaks the order belongs to another year, which the file does not give.
    steps = np.sign(np.diff(ranks, prepend=0))
    blank &= steps == steps[np.argmax(blank)]
    above = np.maximum.accumulate(np.where(cells[years].notna(), np.arange(len(cells)), 0))
    cells = cells.copy(deep=False)
    cells[years] = cells[years].array[np.where(blank, above, np.arange(len(cells)))]
    return cells


def _dated_lines(cells: pd.DataFrame, header: Header, request: Request, what: str) -> pd.DataFrame:
    """The lines with a date. Others that hold numbers are named."""
    dated, numeric = _dated(cells, header, request), list(header.numbers)
    if dated.any():
        # In "Source: an office, 2020", the year may fall under the dates.
        last = len(dated) - 1 - int(np.argmax(dated[::-1]))
        line = cells.iloc[last]
        dated[last] = (
            len(_filled(line)) > 2
            or any(map(is_numeric, line[numeric]))
            or not is_note(line, numeric)
        )
    if dated.all() or not dated.any():
        return cells
    ends = np.flatnonzero(dated)[[0, -1]]
    margins = []
    for k in _with_numbers(cells, np.flatnonzero(~dated)):
        line = cells.iloc[k]
        date = " ".join(_filled(line[[header.keys[name] for name in header.times]]))
        shifted = any(is_numeric(x) and not re.fullmatch(YEAR, x) for x in _filled(line)[1:])
        if is_note(line, numeric) or not (shifted or any(map(holds_number, line[numeric]))):
            continue
        if ends[0] < k < ends[1] or re.search(r"\d", date):
            raise ValueError(
                f"Line {cells.index[k]} of {what} has {repr(date) if date else 'nothing'} in place "
                f"of a date: {listing(_filled(line))}. Mend the date, put quotes around cells that "
                "hold the separator, or remove the line."
            )
        margins.append(k)
    if margins:
        more = f", and so were {len(margins) - 1} more" if len(margins) > 1 else ""
        warn(
            f"Line {cells.index[margins[0]]} of {what} "
            f"({listing(_filled(cells.iloc[margins[0]]), 3)}) has numbers but no date, and was "
            f"left out as a total or the like{more}. Remove it, or give it a date.",
            ValueWarning,
        )
    return cells.iloc[ends[0] : ends[1] + 1] if dated[ends[0] : ends[1]].all() else cells[dated]


def _with_numbers(cells: pd.DataFrame, places: Array) -> Array:
    """Those of some lines that hold a number in any column."""
    codes, distinct = pd.factorize(cells.iloc[places].to_numpy(dtype=object).ravel())
    numbers = np.array([*map(holds_number, distinct), False])[codes]
    return places[numbers.reshape(len(places), -1).any(axis=1)]


def _last_record(cells: pd.DataFrame, header: Header) -> int:
    """The number of lines up to the last that has a number and is no note."""
    numeric = list(header.numbers)
    for stop in range(len(cells), 0, -_BLOCK):
        block = cells.iloc[max(stop - _BLOCK, 0) : stop]
        values = block[numeric].to_numpy()
        for k in np.flatnonzero(pd.notna(values).any(axis=1))[::-1]:
            if any(map(holds_number, values[k])) and not is_note(block.iloc[k], numeric):
                return stop - len(block) + int(k) + 1
    return 0


def _names_columns(line: pd.Series, header: Header) -> bool:
    """Whether a line has words, and no numbers, above the series."""
    time = header.keys[header.times[0]]
    filled = [x for x in _filled(line.iloc[time + 1 :]) if re.search(r"[^\W\d]", x)]
    enough = len(filled) >= min(2, sum(map(bool, header.cells[time + 1 :])))
    return bool(filled) and enough and not any(map(is_numeric, line))


def _are_names(texts: list[str], header: Header) -> bool:
    """Whether the cells in a line's columns of numbers are those of a header."""
    if header.times:
        return bool({*map(fold, texts)} & {fold(header.cells[at]) for at in header.numbers})
    return bool(texts) and all(frequencies(texts))


def _are_years(texts: list[str]) -> bool:
    years = [int(x) for x in texts if re.fullmatch(YEAR, x)]
    return len(years) == len(texts) > 2 and set(np.diff(years)) == {1}


def _is_marked(filled: list[str]) -> bool:
    return bool(filled and (_NOTE.match(filled[0]) or filled[0].startswith(("# ", "* "))))


def _filled(line: Collection[object]) -> list[str]:
    return [text for cell in line if not pd.isna(cell) and (text := as_text(cell))]
