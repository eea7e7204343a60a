"""Tables without dates as pandas writes them, such as coefficients, weights and scores."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from statsmodels_mar.data.dates.kinds import YEAR, frequencies
from statsmodels_mar.data.dates.parsing import parse_dates
from statsmodels_mar.data.tables.frames import as_text
from statsmodels_mar.files.dates import first_dates
from statsmodels_mar.files.grid import Grid, require_dense
from statsmodels_mar.files.header import Lines, column_index, spread, whole_or_text
from statsmodels_mar.files.numbers import MISSING, Notation, is_numeric, read_numbers
from statsmodels_mar.files.text import Text

_NOTATION = Notation(".", MISSING)
# A label like these may be a date in a notation that is not known.
_DATE_LIKE = re.compile(rf".*(?<!\d){YEAR}(?!\d).*|\d.*\D.*\d|\d+\D\d+")
_MOST_HEADER_LINES = 3


def undated_frame(source: Text | Grid) -> pd.DataFrame | None:
    """The table, if it has labels in place of dates and nothing around it."""
    if isinstance(source, Text) and re.search(r"[;\t|]", "".join(source.head[:1])):
        return None
    head = source.lines
    if _may_hold_dates(head[-1][:1]):
        return None
    height = _header_height(head)
    start = height + (height > 1 and _names_index(head[height]))
    if len(head) <= start or not _lacks_dates(head, start):
        return None
    body = _body(source, start)
    columns = [[as_text(x) for x in column] for column in body.T]
    depth = _index_depth(columns, numbered=not head[0][0] and height == 1)
    places = range(depth, len(columns))
    if not places or not all(head[height - 1][depth:]):
        return None
    words = [at for at in places if not _are_numbers(columns[at])]
    # Only our lists of estimates, which number their lines, have text among their columns.
    if words and (len(words) == len(places) or not _are_counts(columns[0])):
        return None
    values = {
        at: [x or None for x in columns[at]]
        if at in words
        else read_numbers(body[:, at], _NOTATION, str)
        for at in places
    }
    names = head[start - 1][:depth] if start > height or height == 1 else [""] * depth
    index = column_index(zip(*map(whole_or_text, columns[:depth])))
    header = column_index(zip(*map(whole_or_text, zip(*spread(head[:height], places)))))
    if height == 1 and all(frequencies(head[0][depth:])):
        header = parse_dates(header)
    if height > 1:
        header = header.set_names([next(filter(None, x[:depth]), None) for x in head[:height]])
    frame = pd.DataFrame(values, index.set_names([x or None for x in names]))
    return frame.set_axis(header, axis=1)


def _header_height(head: Lines) -> int:
    """The lines of labels reach down to the first number, or to the names of the index."""
    for k, line in enumerate(head[1 : _MOST_HEADER_LINES + 1], 1):
        if k > 1 and _names_index(line):
            return k
        whole = all(x.isdigit() for x in line[1:] if is_numeric(x))
        if not whole or not any(line[1:]):
            return k if not any(is_numeric(x) for above in head[1:k] for x in above) else 1
    return 1


def _names_index(line: list[str]) -> bool:
    """Whether a line has names at its start, or none, and nothing else."""
    return not line[-1] and not any(map(is_numeric, line))


def _lacks_dates(head: Lines, start: int) -> bool:
    """Whether the table has no dates, and no count of periods beside numbers alone."""
    # A backtest's scores by date have a line for each model. Other dates across need column=.
    above = [] if head[0][0] == "model" else head[:start]
    if any(map(_may_hold_dates, above)):
        return False
    first, *others = zip(*head[start:])
    if _are_counts(first):
        # Dates would be found in a later column, once the count is out of the way.
        rest = [["", *line[1:]] for line in head]
        return not head[0][0] and not all(map(_are_numbers, others)) and not first_dates(rest, None)
    return all(first) and not _may_hold_dates(first) and not first_dates(head, None)


def _may_hold_dates(texts: Sequence[str]) -> bool:
    return any(map(_DATE_LIKE.fullmatch, texts)) or any(frequencies(texts))


def _body(source: Text | Grid, start: int) -> np.ndarray:
    """All cells below the header, with "" for empty ones."""
    if isinstance(source, Text):
        content = io.BytesIO(source.content)
        names = range(len(source.lines[0]))
        require_dense(source.content.count(b"\n"), len(names), len(source.content), "The file")
        cells = pd.read_csv(content, names=names, dtype=object, na_filter=False, skiprows=start)
    else:
        cells = source.below(start - 1).astype(object)
    return cells.where(cells.notna(), "").to_numpy()


def _index_depth(columns: list[list[str]], numbered: bool) -> int:
    """The number of leading columns that hold labels, or are needed to tell the lines apart."""
    if numbered and _are_counts(columns[0]):
        return 1
    for at, column in enumerate(columns[1:], 1):
        distinct = len(set(zip(*columns[:at]))) == len(column)
        if _are_numbers(column) and (distinct or not _are_counts(column)):
            return at if distinct else len(columns)
    return len(columns)


def _are_numbers(texts: Sequence[str]) -> bool:
    return all(x in MISSING or (is_numeric(x) and not re.search("[, ]", x)) for x in texts)


def _are_counts(texts: Sequence[str]) -> bool:
    return all(x.isdigit() and not re.fullmatch(YEAR, x) for x in texts)
