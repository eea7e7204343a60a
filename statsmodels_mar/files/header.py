"""What a table's header says of its columns, and how names are looked up in it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TypeAlias

import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.tables.frames import as_text

# A table's first lines, as trimmed texts. They all have the same length.
Lines: TypeAlias = list[list[str]]

SEARCHED_LINES = 200
# Eurostat's first cell, as in freq,unit,geo\TIME_PERIOD.
_PACKED = re.compile(r"([\w, ]+)[\\/]time(_period)?", re.IGNORECASE)
FLAGS = re.compile(r"(.*[ _])?(flags?|obs.status)", re.IGNORECASE)
# The BIS writes "REF_AREA:Reference area", the ECB "Title (EXR.M.USD)", Eurostat "Unit [UNIT]".
_CODED = re.compile(
    r"([A-Z_\d]+): ?(\S.*)|(.+) \((\w+(?:\.\w+){2,})\)|(.+) \[([A-Z_.\d]+)\]|(\w+) \(Labels\)"
)


@dataclass(frozen=True)
class Unnamed:
    """The name of a column that has none."""

    position: int

    def __repr__(self) -> str:
        return f"column {self.position + 1}"


@dataclass(frozen=True)
class Header:
    """The meaning of a table's columns, by position.

    `cells` names each column, and `line` is the header's last among the lines, from 0. `keys`
    are the labels that were asked for, of which `times` hold the dates and `index` tell the lines
    apart. `stated` keys have one label, above the table. `numbers` gives the labels of each column
    of numbers, `levels` names those labels, and `scales` holds any multipliers. Numbers in the
    `unread` columns would be missed. `lacking` says what keeps the table from being read, and
    `merit` how near it comes.
    """

    cells: list[str]
    line: int
    keys: dict[Hashable, int] = field(default_factory=dict)
    times: list[Hashable] = field(default_factory=list)
    index: list[Hashable] = field(default_factory=list)
    stated: dict[Hashable, str] = field(default_factory=dict)
    numbers: dict[int, tuple[Hashable, ...]] = field(default_factory=dict)
    levels: list[str | None] = field(default_factory=list)
    unread: list[int] = field(default_factory=list)
    scales: dict[int, str] = field(default_factory=dict)
    lacking: str = ""
    merit: tuple[int, int] = (0, 0)

    @cached_property
    def packed(self) -> dict[int, list[str]]:
        return packed_names(self.cells)


def packed_names(cells: Sequence[str]) -> dict[int, list[str]]:
    """The names within each cell that packs several keys."""
    matches = {at: _PACKED.fullmatch(x) for at, x in enumerate(cells) if "\\" in x or "/" in x}
    return {at: [x.strip() for x in m[1].split(",")] for at, m in matches.items() if m}


def unpacked(cells: Sequence[str]) -> list[str]:
    """The cells, and after them the packed names."""
    return [*cells, *(name for names in packed_names(cells).values() for name in names)]


def positions(lines: Iterable[Sequence[str]], names: Iterable[Hashable]) -> dict[Hashable, int]:
    """The column of each name that some line holds: as spelt, in another case, or as a code."""
    exact: dict[str, dict[int, str]] = {}
    folded: dict[str, dict[int, str]] = {}
    coded: dict[str, dict[int, str]] = {}
    for cells in lines:
        for at, cell in enumerate(cells):
            exact.setdefault(cell, {})[at] = cell
            whole, *parts = spellings(cell)
            folded.setdefault(whole, {})[at] = cell
            for part in parts:
                coded.setdefault(part, {})[at] = cell
    found = {}
    for name in names:
        places = exact.get(as_text(name)) or folded.get(fold(name)) or coded.get(fold(name))
        if places and len(places) > 1:
            raise ValueError(f"More than one column fits {name!r}: {listing(places.values())}.")
        if places:
            found[name] = next(iter(places))
    return found


@lru_cache(maxsize=4096)
def spellings(cell: str) -> tuple[str, ...]:
    """The folded names that a cell answers to."""
    match = _CODED.fullmatch(cell)
    return fold(cell), *(fold(x) for x in (match.groups() if match else ()) if x)


def fold(name: object) -> str:
    """A name without its case, its extra spaces and a last colon."""
    return " ".join(unicodedata.normalize("NFKC", as_text(name)).casefold().split()).rstrip(":")


def spread(lines: Lines, columns: Iterable[int]) -> list[tuple[str, ...]]:
    """Each column's cells. Empty ones are filled from the left, as a merged cell covers them."""
    filled: list[tuple[str, ...]] = []
    for at in columns:
        left = filled[-1] if filled else ("",) * len(lines)
        own = [line[at] for line in lines]
        # A merged cell ends where one above it does.
        end = next((k for k, x in enumerate(own) if x and x != left[k]), len(lines))
        filled.append((*left[:end], *own[end:]))
    return filled


def whole_or_text(texts: Sequence[str]) -> list[int] | list[str]:
    """Labels as whole numbers if all are such, unlike 004."""
    whole = all(re.fullmatch(r"0|-?[1-9]\d{0,17}", text) for text in texts)
    return [int(text) for text in texts] if whole else list(texts)


def column_index(labels: Iterable[tuple[Hashable, ...]]) -> pd.Index:
    """An index with a level for each part of the labels."""
    levels = [pd.Index(level, tupleize_cols=False) for level in zip(*labels)]
    if len(levels) == 1:
        return levels[0]
    # With levels in order of appearance the codes ascend, and pandas slices without a warning.
    codes, uniques = zip(*(level.factorize() for level in levels))
    return pd.MultiIndex(uniques, codes)
