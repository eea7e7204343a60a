"""Finding the header among a file's first lines, and the columns that were asked for in it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.dates.parsing import looks_like_date
from statsmodels_mar.data.tables.frames import as_text

SEARCHED_LINES = 200
# Eurostat's first cell, as in freq,unit,geo\TIME_PERIOD.
_PACKED = re.compile(r"([\w, ]+)[\\/]time(_period)?", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """The names to look for. Without `values`, the dates run across the header."""

    keys: list[Hashable]
    values: list[Hashable]

    @property
    def names(self) -> list[Hashable]:
        return [*self.keys, *self.values]


@dataclass(frozen=True)
class Header:
    """The cells of the header, its line from 0, and which of them hold numbers."""

    cells: list[str]
    line: int
    request: Request

    @property
    def packed(self) -> dict[int, list[str]]:
        """The names within each cell that packs several keys."""
        matches = {at: _PACKED.fullmatch(cell) for at, cell in enumerate(self.cells)}
        return {at: [x.strip() for x in m[1].split(",")] for at, m in matches.items() if m}

    @property
    def names(self) -> list[str]:
        """The cells, and after them the packed names."""
        return self.cells + [name for names in self.packed.values() for name in names]

    @property
    def found(self) -> list[Hashable]:
        folded = {_fold(name) for name in self.names}
        return [name for name in self.request.names if _fold(name) in folded]

    def position(self, name: Hashable) -> int:
        """Where a name stands in `names`: as it is spelt, or else in another case."""
        names = self.names
        places = [at for at, x in enumerate(names) if x == as_text(name)]
        places = places or [at for at, x in enumerate(names) if _fold(x) == _fold(name)]
        if len(places) > 1:
            raise ValueError(
                f"More than one column fits {name!r}: {listing(names[at] for at in places)}."
            )
        return places[0]

    def number_columns(self) -> dict[int, Hashable]:
        """The positions of the value columns or the dates, with their names."""
        if self.request.values:
            return {self.position(x): x for x in self.found if x in self.request.values}
        return {at: cell for at, cell in enumerate(self.cells) if looks_like_date(cell)}

    def lacking(self) -> str:
        """What keeps this line from being the header, if anything."""
        absent = [name for name in self.request.names if name not in self.found]
        if set(absent) & set(self.request.keys) or (absent and not self.number_columns()):
            return f"no column {listing(absent)}"
        if not self.number_columns():
            return "no dates across its header (for dates down a column, give time= and value=)"
        return ""

    def refusal(self, what: str) -> ValueError:
        return ValueError(
            f"{what} has {self.lacking()}. The likeliest header among its first {SEARCHED_LINES} "
            f"lines is line {self.line + 1}: {listing(filter(None, self.names), 20)}."
        )

    @property
    def merit(self) -> tuple[int, int]:
        """A title may hold one of the names, but the header holds more, or is longer."""
        return len(self.found), sum(map(bool, self.cells))


def likeliest_header(lines: Sequence[Sequence[object]], request: Request) -> Header:
    """The first of the lines with the most merit."""
    headers = [
        Header([as_text(cell) for cell in cells], at, request)
        for at, cells in enumerate(lines[:SEARCHED_LINES] or [[]])
    ]
    return max(headers, key=lambda header: header.merit)


@lru_cache(maxsize=1024)
def _fold(name: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", as_text(name)).casefold().split())
