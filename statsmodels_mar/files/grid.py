"""A file's cells before anything is known of their meaning."""

from __future__ import annotations

import io
import struct
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from statsmodels_mar.data.tables.frames import as_text
from statsmodels_mar.files.header import SEARCHED_LINES, Lines

# An area above this many cells, of which under a twentieth are filled, is no table.
_LARGE_AREA, SPARSE = 1_000_000, 20
_READERS = {"Parquet": pd.read_parquet, "Feather": pd.read_feather}


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells by line number and position, with NaN for empty ones, below any `names`."""

    cells: pd.DataFrame
    names: tuple[list[str], ...] = ()

    @cached_property
    def lines(self) -> Lines:
        """The first lines, as texts."""
        head = self.cells.iloc[:SEARCHED_LINES].astype(object)
        texts = head.where(head.notna(), "").to_numpy().tolist()
        return [*self.names, *([as_text(x) for x in line] for line in texts)] or [[""]]

    def line_number(self, k: int) -> int:
        """The number in the file of one of `lines`."""
        return k + (int(self.cells.index[0]) - len(self.names) if len(self.cells) else 1)

    def below(self, k: int) -> pd.DataFrame:
        """The cells below one of `lines`."""
        return self.cells.iloc[max(k + 1 - len(self.names), 0) :]


def stored_grid(content: bytes, kind: str) -> Grid:
    """The table in a file of Stata, Parquet or Feather, laid out as `to_csv` would."""
    try:
        frame = _stata(content) if kind == "Stata" else _READERS[kind](io.BytesIO(content))
    except (ValueError, OSError, struct.error) as error:
        raise ValueError(f"The {kind} file cannot be read: {error}") from error
    header, index = frame.columns, frame.index
    names = [[as_text(x) for x in header.get_level_values(k)] for k in range(header.nlevels)]
    columns = [frame.iloc[:, at].array for at in range(frame.shape[1])]
    if not index.equals(pd.RangeIndex(len(index))) or index.name or header.nlevels > 1:
        columns[:0] = [index.get_level_values(k).array for k in range(index.nlevels)]
        own = [as_text(x or "") for x in index.names]
        if header.nlevels == 1:
            names = [own + names[0]]
        else:
            blanks = [""] * (index.nlevels - 1)
            names = [[as_text(x or ""), *blanks, *line] for x, line in zip(header.names, names)]
            names.append(own + [""] * len(header))
    lines = len(names) + 1 + np.arange(len(frame))
    return Grid(pd.DataFrame(dict(enumerate(columns)), lines), tuple(names))


def _stata(content: bytes) -> pd.DataFrame:
    """Labels replace codes only where every code has its own: the others are numbers."""
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as file:
        frame, labelled = file.read(), bool(file.value_labels())
    # pandas refuses labels that stand for several codes.
    with suppress(ValueError):
        for name, column in pd.read_stata(io.BytesIO(content)).items() if labelled else []:
            if column.dtype == "category" and column.cat.categories.inferred_type == "string":
                frame[name] = column
    numbered = "index" in frame and frame["index"].tolist() == list(range(len(frame)))
    return frame.drop(columns="index") if numbered else frame


def require_dense(lines: int, width: int, filled: int, what: str) -> None:
    """Refuse a vast area that is nearly empty, before it is laid out."""
    if lines * width > max(_LARGE_AREA, SPARSE * filled):
        raise ValueError(
            f"{what} reaches to line {lines:,} and column {width:,}, but is nearly empty. Remove "
            "its empty lines, or the stray cells far below or beside the table."
        )
