"""The cells of delimited text. pandas reads them, once the header shows which hold numbers."""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import islice

import numpy as np
import pandas as pd

from statsmodels_mar.files.grid import SPARSE, require_dense
from statsmodels_mar.files.header import SEARCHED_LINES, Header, Lines
from statsmodels_mar.files.margins import is_note
from statsmodels_mar.files.numbers import Notation, is_numeric, shown_decimal

_SEPARATORS = ",;\t|"
_EMPTY = f"{_SEPARATORS} \r\n".encode()
# Eurostat's flags, as in "1.2 p". Without them, pandas can read the numbers.
_FLAG = re.compile(rb" (?<=[\d:] )(?:[a-z]{1,4}|[a-z]*[@|][A-Z])(?![^\t\r\n])")
# It sorts after every label.
_WORD = "\U0010ffff"
_TAIL, _WIDE, _MOST_EMPTY = 2000, 50, 2000
# The first lines of a wide table are cut at so many characters, but not below so many lines.
_HEAD, _FEWEST_LINES = 2**15, 16


@dataclass(frozen=True, eq=False)
class Text:
    """A text in UTF-8, split by one separator. `skipped` empty lines stood above it."""

    content: bytes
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
        if width > _MOST_EMPTY and width > SPARSE * max(sum(map(bool, row)) for row in rows):
            line = self.line_number([*map(len, rows)].index(width))
            raise ValueError(f"Line {line} has {width:,} cells, nearly all empty. Shorten it.")
        return [[*map(str.strip, row), *[""] * (width - len(row))] for row in rows]

    def line_number(self, k: int) -> int:
        """The number in the file of one of `lines`."""
        return self.skipped + 1 + (self._rows[1][k - 1] if k else 0)

    def cells(self, header: Header, notation: Notation) -> tuple[pd.DataFrame, int | None]:
        """The cells below the header, as a grid has them, and the first line that lacks some."""
        start = self._rows[1][header.line]
        keys = [at for at in header.keys.values() if at < len(header.cells)]
        # Spare columns take the commas of a note below the data, and reveal overlong records.
        tail = _split(self.content[-_TAIL:].decode(errors="ignore").splitlines(), self.separator)[0]
        width = max([len(header.cells), *map(len, tail[1:])])
        if width > SPARSE:
            require_dense(_count(self.content, "\n"), width, len(self.content), "The file")
        # A first line of words keeps pandas from reading labels like 07 or 1.10 as numbers.
        words = self.separator.join(_WORD * (at in keys) for at in range(width))
        offset = len("".join(self.head[:start]).encode())
        body = f"{words}\n".encode() + memoryview(self.content)[offset:]
        if header.packed and self.separator == "\t":
            # A space ends each cell that has no flag, and slows both the search and pandas.
            body = _FLAG.sub(b"", body.replace(b" \t", b"\t"))
        above = self.skipped + start - 1
        try:
            cells = self._parsed(body, header, keys, width, notation)
        except pd.errors.ParserError as error:
            cause = re.sub(r"(?<=line )\d+", lambda x: str(int(x[0]) + above), str(error))
            raise ValueError(
                f"The file cannot be split at {self.separator!r}: {cause.split(': ')[-1].strip()}. "
                "Look for a stray quote or cell, or a separator in a cell without quotes."
            ) from error
        cells.index = pd.RangeIndex(len(cells)) + above + 1
        short = _short_line(body, self.separator, cells, header)
        # A copy joins the columns of a wide table in one block, which speeds up all that follows.
        cells = cells.copy(deep=width > _WIDE).iloc[1:].copy(deep=False)
        for at in keys:
            column = cells[at].array
            if column.categories[-1] == _WORD:
                cells[at] = pd.Categorical.from_codes(column.codes, column.categories[:-1])
        return cells, short

    def _parsed(
        self, body: bytes, header: Header, keys: list[int], width: int, notation: Notation
    ) -> pd.DataFrame:
        read = partial(
            pd.read_csv,
            sep=self.separator,
            header=None,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=_has_padded_cells(body, self.separator),
            low_memory=False,
            **_exact_floats(),
        )
        kinds = dict.fromkeys(keys, "category")
        sample = (x[at] for x in self.lines[header.line + 1 :] for at in header.numbers)
        if decimal := notation.decimal or shown_decimal(sample) or notation.usual:
            # Most files need no more than pandas' own, much faster, reading of numbers.
            floats = kinds | dict.fromkeys(header.numbers, np.dtype(float))
            marks = [*notation.missing, ": "]
            # A label may be NA, for Namibia. But marks by column take time in a wide table.
            by_column = {at: marks if at in header.numbers else [""] for at in range(width)}
            with suppress(ValueError):
                if width > _WIDE:
                    cells = read(io.BytesIO(body), dtype=floats, na_values=marks, decimal=decimal)
                    if not cells[keys].isna().to_numpy().any():
                        return cells
                return read(io.BytesIO(body), dtype=floats, na_values=by_column, decimal=decimal)
        texts = kinds | dict.fromkeys(header.numbers, "object")
        return read(io.BytesIO(body), dtype=texts, na_values=[""])


def splittings(content: bytes) -> list[Text]:
    """UTF-8 text without empty lines at either end, under each separator that it may have."""
    start = content.rfind(b"\n", 0, len(content) - len(content.lstrip(_EMPTY))) + 1
    skipped = content.count(b"\n", 0, start)
    if start or not content[-50:].strip(_EMPTY):
        end = content.find(b"\n", len(content.rstrip(_EMPTY))) + 1
        content = content[start : end or None]
    head: list[str] = []
    size = 0
    for line in islice(re.finditer(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", content), SEARCHED_LINES):
        if size > _HEAD and len(head) >= _FEWEST_LINES:
            break
        head.append(line[0].decode())
        size += len(line[0])
    separators = [x for x in _SEPARATORS if any(x in line for line in head)] or [","]
    return [Text(content, head, separator, skipped) for separator in separators]


@cache
def _exact_floats() -> dict[str, str]:
    """The option that keeps older pandas from cutting long decimals short."""
    number = "0.00000000000012345678"
    exact = pd.read_csv(io.StringIO(number), header=None).iloc[0, 0] == float(number)
    return {} if exact else {"float_precision": "round_trip"}


def _has_padded_cells(body: bytes, separator: str) -> bool:
    """Whether a cell starts with a space. Skipping spaces slows pandas by half."""
    first = body.find(b" ")
    if first < 0:
        return False
    rest = np.frombuffer(body, np.uint8, offset=max(first - 1, 0))
    return bool(np.isin(rest[:-1][rest[1:] == ord(" ")], list(f"{separator}\r\n".encode())).any())


def _short_line(body: bytes, separator: str, cells: pd.DataFrame, header: Header) -> int | None:
    """The first record that lost a cell: pandas pads it, and its numbers may have moved left."""
    last = max((at for at, name in enumerate(header.cells) if name), default=0)
    suspects = np.flatnonzero(cells[last].isna())
    if not suspects.any():
        return None
    # Where all lines above the last few have the header's cells, only those few need a look.
    cut = body.rfind(b"\n", 0, max(len(body) - _TAIL, 0)) + 1
    lines = body[cut:].splitlines()
    first, top = len(cells) - len(lines), memoryview(body)[:cut]
    if b'"' in body or _count(top, separator) != first * (len(header.cells) - 1):
        first, lines = 0, body.splitlines()
    if first + len(lines) != len(cells):
        # Some cell holds a line break, so lines are not records.
        return None
    mark, numeric = separator.encode(), list(header.numbers)
    for at in suspects[suspects >= first].tolist():
        if 0 < lines[at - first].count(mark) < last:
            line = cells.iloc[at]
            if any(map(is_numeric, line[numeric])) and not is_note(line, numeric):
                return int(cells.index[at])
    return None


def _count(content: bytes | memoryview, character: str) -> int:
    """Several times faster than bytes.count."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord(character)))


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
