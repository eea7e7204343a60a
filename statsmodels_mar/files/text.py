"""The cells of delimited text. pandas reads them, once the header shows which hold numbers."""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice

import numpy as np
import pandas as pd

from statsmodels_mar.files.grid import require_dense
from statsmodels_mar.files.header import SEARCHED_LINES, Header, Lines
from statsmodels_mar.files.margins import is_note
from statsmodels_mar.files.numbers import Notation, is_numeric, shown_decimal

_SEPARATORS = ",;\t|"
_EMPTY = _SEPARATORS + " \r\n"
# The first lines of a wide table are cut at so many characters, but not below so many lines.
_HEAD, _FEWEST_LINES = 2**16, 24


@dataclass(frozen=True, eq=False)
class Text:
    """A text, split by one separator. `skipped` empty lines stood above it."""

    text: str
    head: list[str]
    separator: str
    skipped: int

    @cached_property
    def _rows(self) -> tuple[list[list[str]], list[int]]:
        return _split(self.head, self.separator)

    @cached_property
    def lines(self) -> Lines:
        """The first lines, as texts."""
        rows = self._rows[0] or [[""]]
        width = max(1, *map(len, rows))
        return [[*map(str.strip, row), *[""] * (width - len(row))] for row in rows]

    def line_number(self, k: int) -> int:
        """The number in the file of one of `lines`."""
        return self.skipped + 1 + (self._rows[1][k - 1] if k else 0)

    def cells(self, header: Header, notation: Notation) -> pd.DataFrame:
        """The cells below the header, by line number and position, with NaN for empty ones."""
        start = self._rows[1][header.line]
        body = self.text[sum(map(len, self.head[:start])) :].encode()
        above = self.skipped + start
        # Spare columns take the commas of a note below the data, and reveal overlong records.
        tail = _split(self.text[-2000:].splitlines(), self.separator)[0]
        width = max([len(header.cells), *map(len, tail[1:])])
        require_dense(above + body.count(b"\n"), width, len(body), "The file")
        options = {
            "sep": self.separator,
            "header": None,
            "names": range(width),
            "keep_default_na": False,
            "skip_blank_lines": False,
            "skipinitialspace": _has_padded_cells(body, self.separator),
            "low_memory": False,
            **_exact_floats(),
        }
        kinds = {at: "category" for at in header.keys.values() if at < len(header.cells)}
        sample = (x[at] for x in self.lines[header.line + 1 :] for at in header.numbers)
        decimal = notation.decimal or shown_decimal(sample) or notation.usual
        cells = None
        if decimal:
            # Most files need no more than pandas' own, much faster, reading of numbers.
            floats = kinds | dict.fromkeys(header.numbers, "float64")
            marks = _marks(body, width, header, notation)
            with suppress(ValueError):
                cells = pd.read_csv(
                    io.BytesIO(body), dtype=floats, na_values=marks, decimal=decimal, **options
                )
        if cells is None:
            try:
                texts = kinds | dict.fromkeys(header.numbers, "object")
                cells = pd.read_csv(io.BytesIO(body), dtype=texts, na_values=[""], **options)
            except pd.errors.ParserError as error:
                cause = re.sub(r"(?<=line )\d+", lambda x: str(int(x[0]) + above), str(error))
                raise ValueError(
                    f"The file cannot be split at {self.separator!r}: "
                    f"{cause.split(': ')[-1].strip()}. Look for a stray quote or cell, or a "
                    "separator in a cell without quotes."
                ) from error
        cells.index = pd.RangeIndex(len(cells)) + above + 1
        _refuse_short_lines(body, self.separator, cells, header)
        return cells


def splittings(text: str) -> list[Text]:
    """The text without empty lines at either end, under each separator that it may have."""
    first = len(text) - len(text.lstrip(_EMPTY))
    start = text.rfind("\n", 0, first) + 1
    end = re.compile(r"[^\r\n]*").match(text, len(text.rstrip(_EMPTY)))
    skipped = text.count("\n", 0, start)
    if end and (start or len(text) - end.end() > 2):
        text = text[start : max(start, end.end())]
    head, size = [], 0
    for line in islice(re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text), SEARCHED_LINES):
        if size > _HEAD and len(head) >= _FEWEST_LINES:
            break
        head.append(line[0])
        size += len(line[0])
    separators = [x for x in _SEPARATORS if any(x in line for line in head)] or [","]
    return [Text(text, head, separator, skipped) for separator in separators]


def _marks(body: bytes, width: int, header: Header, notation: Notation) -> dict[int, list[str]]:
    """The marks for missing values in each column. A label may be NA, for Namibia."""
    # pandas spends time on each mark in each column.
    marks = [x for x in notation.missing if width < 50 or x[:1].encode() in body]
    return {at: marks if at in header.numbers else [""] for at in range(width)}


@cache
def _exact_floats() -> dict[str, str]:
    """The option that keeps older pandas from cutting long decimals short."""
    number = "0.00000000000012345678"
    exact = pd.read_csv(io.StringIO(number), header=None).iloc[0, 0] == float(number)
    return {} if exact else {"float_precision": "round_trip"}


def _has_padded_cells(body: bytes, separator: str) -> bool:
    """Whether a cell starts with a space. Skipping spaces slows pandas by half."""
    if b" " not in body:
        return False
    return body.startswith(b" ") or any(f"{x} ".encode() in body for x in (separator, "\n", "\r"))


def _refuse_short_lines(body: bytes, separator: str, cells: pd.DataFrame, header: Header) -> None:
    """Refuse a record that lost a cell: pandas pads it, and its numbers may have moved left."""
    last = max((at for at, name in enumerate(header.cells) if name), default=0)
    suspects = np.flatnonzero(cells[last].isna())
    if not suspects.size:
        return
    if body.count(separator.encode()) == last * len(cells) and b'"' not in body:
        return
    lines = body.splitlines()
    if len(lines) != len(cells):
        # Some cell holds a line break, so lines are not records.
        return
    mark, numeric = separator.encode(), list(header.numbers)
    for at in (at for at in suspects if 0 < lines[at].count(mark) < last):
        line = cells.iloc[at]
        if any(map(is_numeric, line[numeric])) and not is_note(line, numeric):
            raise ValueError(
                f"Line {cells.index[at]} of the file has fewer cells than the header's "
                f"{last + 1}. Add a {separator!r} for each empty cell, or remove the line."
            )


def _split(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """Rows of cells, and the number of lines up to each row's end."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    # A wrong separator or a stray quote can make a cell longer than the csv module allows.
    with suppress(csv.Error):
        for row in reader:
            rows.append(row)
            ends.append(reader.line_num)
    return rows, ends
