"""The names of rows and columns, and the way from arrays back to the user's form."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array, Shape, vec
from statsmodels_mar._util.optional import require
from statsmodels_mar._util.warn import warn

# A DataFrame, an array or an xarray.DataArray, whichever the user's data were. A union would make
# every user of a type checker narrow each result.
FrameOrArray: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class Labels:
    """How the data were labelled.

    `form` is "frame", "array" or "xarray". `plain` marks input without a column axis, which is
    the case n = 1. `header` holds a DataFrame's columns in their own order, and `dims` a
    DataArray's dimensions. `absent`, (m, n), marks series without any value, if there are such.
    A column without any value may be in `header` alone; frames then show it as NaN.
    """

    rows: pd.Index
    columns: pd.Index
    form: str
    plain: bool = False
    header: pd.Index | None = None
    dims: tuple[str, ...] = ()
    absent: Array | None = None

    @property
    def shape(self) -> Shape:
        return len(self.rows), len(self.columns)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    @cached_property
    def series(self) -> pd.Index:
        """The cells in vec order."""
        if self.plain:
            return self.rows
        return pd.MultiIndex.from_product([self.columns, self.rows]).swaplevel()

    @cached_property
    def series_names(self) -> list[str]:
        """The cells in vec order, as text like ``GDP:USA``."""
        if self.plain:
            return [str(row) for row in self.rows]
        return [f"{row}:{column}" for column in self.columns for row in self.rows]

    @cached_property
    def frame_columns(self) -> pd.Index:
        """The columns of a table with one column per cell."""
        if self.header is None:
            return (
                self.rows if self.plain else pd.MultiIndex.from_product([self.rows, self.columns])
            )
        if self.plain:
            return self.header
        kept = _places(self.columns, self.header, 1) >= 0
        return self.header if kept.all() else self.header[kept]

    @cached_property
    def positions(self) -> tuple[Array, Array]:
        """The row and the column of each of `frame_columns`."""
        header = self.frame_columns
        if self.plain:
            return np.arange(len(header)), np.zeros(len(header), dtype=int)
        return _places(self.rows, header, 0), _places(self.columns, header, 1)

    def cell(self, i: int | np.integer, j: int | np.integer) -> str:
        """A cell's name for a message."""
        return repr(str(self.rows[i])) if self.plain else f"({self.rows[i]}, {self.columns[j]})"

    def axis(self, name: str) -> pd.Index:
        """The labels of a named matrix's axis: "rows", "columns" or "series"."""
        return pd.Index(self.series_names) if name == "series" else getattr(self, name)

    @cached_property
    def present(self) -> Array:
        """Whether each series has any value, of shape (m, n)."""
        return np.ones(self.shape, dtype=bool) if self.absent is None else ~self.absent

    def blanked(self, values: Array) -> Array:
        """(..., m, n) values with NaN for the absent series."""
        return values if self.absent is None else np.where(self.absent, np.nan, values)

    def blanked_along(self, values: Array, *axes: int) -> Array:
        """Values with NaN for the absent series, along axes that are in vec order."""
        if self.absent is None:
            return values
        values = values.copy()
        for axis in axes:
            np.moveaxis(values, axis, 0)[vec(self.absent)] = np.nan
        return values

    def frame(self, values: Array, index: pd.Index) -> pd.DataFrame:
        """(T, m, n) values as a table, whatever form the input had."""
        rows, columns = self.positions
        frame = pd.DataFrame(values[:, rows, columns], index=index, columns=self.frame_columns)
        whole = self.header is None or len(self.header) == len(rows)
        return frame if whole else frame.reindex(columns=self.header)

    def wrap(self, values: Array, index: pd.Index, dimension: str | None = None) -> FrameOrArray:
        """(T, m, n) values in the input's form; `dimension` renames a DataArray's first."""
        values = self.blanked(values)
        if self.form == "frame":
            return self.frame(values, index)
        values = values[..., 0].copy() if self.plain else values.copy()
        if self.form == "array":
            return values
        dims = (dimension or self.dims[0], *self.dims[1:])
        coords = dict(zip(dims, (x.rename(None) for x in (index, self.rows, self.columns))))
        return _xarray().DataArray(values, coords, dims)

    def wrap_bounds(
        self, lower: Array, upper: Array, index: pd.Index, dimension: str | None = None
    ) -> FrameOrArray:
        """Interval bounds in the input's form, with a last level or axis lower/upper."""
        names = ["lower", "upper"]
        parts = [self.wrap(x, index, dimension) for x in (lower, upper)]
        if self.form == "array":
            return np.stack(parts, axis=-1)
        if self.form == "xarray":
            return _xarray().concat(parts, pd.Index(names, name="bound")).transpose(..., "bound")
        header = parts[0].columns.repeat(2)
        keys = [header.get_level_values(level) for level in range(header.nlevels)]
        keys.append(pd.Index(names * (len(header) // 2)))
        # With levels in order of appearance the codes ascend, and pandas slices without a warning.
        codes, levels = zip(*(key.factorize() for key in keys))
        columns = pd.MultiIndex(levels, codes, names=[key.name for key in keys])
        return pd.DataFrame(np.stack(parts, axis=-1).reshape(len(index), -1), index, columns)

    def wrap_paths(self, paths: Array, index: pd.Index) -> FrameOrArray:
        """Repetitions (R, T, m, n) in the input's form, with a first level or axis for them."""
        parts, keys = [self.wrap(x, index) for x in paths], pd.RangeIndex(len(paths))
        if self.form == "frame":
            return pd.concat(parts, keys=keys, names=["repetition"])
        if self.form == "array":
            return np.stack(parts)
        return _xarray().concat(parts, keys.rename("repetition"))

    def label(
        self, values: Array, index: pd.Index, columns: pd.Index | None = None
    ) -> FrameOrArray:
        """A Series or a DataFrame for labelled input, and the array itself otherwise."""
        if self.form == "array":
            return values.copy()
        if values.ndim == 1:
            return pd.Series(values, index, copy=True)
        return pd.DataFrame(values, index, index if columns is None else columns, copy=True)

    def select(self, axis: str, keys: Hashable | Iterable[Hashable]) -> Array:
        """The positions on "rows" or "columns" of one label or a list; None means all."""
        index = getattr(self, axis)
        if keys is None:
            return np.arange(len(index))
        keys = as_list(keys)
        unknown = [key for key in keys if key not in index]
        if unknown or not keys:
            raise ValueError(
                f"{listing(unknown) or keys} is not among the {axis}: {listing(index)}."
            )
        return np.array([index.get_loc(key) for key in keys])

    def locate(self, key: object) -> int:
        """The vec position of a cell given as (row, column), as "row:column", or by position."""
        position = self._position(key)
        if not vec(self.present)[position]:
            raise ValueError(f"The series {self.series_names[position]} is absent from the data.")
        return position

    def _position(self, key: object) -> int:
        m, n = self.shape
        if isinstance(key, tuple | list) and len(key) == 2:
            return int(self.select("rows", [key[0]])[0] + m * self.select("columns", [key[1]])[0])
        if n == 1 and key in self.rows:
            return int(self.rows.get_loc(key))
        if isinstance(key, str) and key in self.series_names:
            return self.series_names.index(key)
        if isinstance(key, int | np.integer) and 0 <= key < m * n:
            return int(key)
        raise ValueError(f"{key!r} is not a series. Name one like {self.series[:1].tolist()[0]!r}.")

    def order_like(self, other: Labels, what: str) -> tuple[Array, Array]:
        """The positions here of the other's rows and columns."""
        if "array" in (self.form, other.form):
            if self.shape != other.shape:
                raise ValueError(
                    f"{what} holds {self.shape[0]} x {self.shape[1]} matrices, but the model's "
                    f"are {other.shape[0]} x {other.shape[1]}."
                )
            return np.arange(other.shape[0]), np.arange(other.shape[1])
        return (
            align(self.rows, other.rows, f"The rows of {what}"),
            align(self.columns, other.columns, f"The columns of {what}"),
        )


def align(given: pd.Index, wanted: pd.Index | Sequence[Hashable], what: str) -> Array:
    """The position in `given` of each wanted label; the two must hold the same labels."""
    places = {label: at for at, label in enumerate(given)}
    known = set(wanted)
    problems = {
        "missing": [label for label in wanted if label not in places],
        "extra": [label for label in given if label not in known],
        "doubled": list(given[given.duplicated()]),
    }
    found = [f"{kind} {listing(labels)}" for kind, labels in problems.items() if labels]
    if found:
        raise ValueError(f"{what} do not match the model's: {'; '.join(found)}.")
    return np.array([places[label] for label in wanted], dtype=int)


def _places(labels: pd.Index, header: pd.MultiIndex, level: int) -> Array:
    """Where each label of a header's level stands among `labels`, or -1."""
    return np.asarray(labels.get_indexer(header.levels[level])[header.codes[level]])


def as_list(value: Any) -> list[Any]:
    """An argument that may be one item or several, as a list."""
    return list(value) if pd.api.types.is_list_like(value) else [value]


def distinct(labels: Iterable[Hashable]) -> pd.Index:
    """Labels in order of first appearance, free of categories."""
    index = pd.Index(labels).unique()
    return index.astype(index.categories.dtype) if isinstance(index, pd.CategoricalIndex) else index


# Word processors turn apostrophes, quotes and hyphens into these.
_PLAIN_MARKS = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2013\u2014", "''\"\"---")


def check_spelling(labels: pd.Index, what: str) -> None:
    """Refuse labels that differ only in case, spaces, Unicode form or the style of a quote.

    Codes that differ in leading zeros get a warning, since in some classifications they differ.
    """
    codes: dict[int, list[Hashable]] = {}
    groups: dict[str, list[Hashable]] = {}
    for label in labels:
        text = unicodedata.normalize("NFKC", str(label)).casefold().translate(_PLAIN_MARKS)
        visible = "".join(char for char in text if char.isprintable() and char != " ")
        groups.setdefault(visible, []).append(label)
        if match := re.fullmatch(r"(\d{1,18})(\.0)?", visible):
            codes.setdefault(int(match[1]), []).append(label)
    for spellings in groups.values():
        if len(spellings) > 1:
            raise ValueError(
                f"{what} spells one label in several ways: {listing(spellings)}. Make them the "
                "same, or tell them apart by more than case, spaces and typography."
            )
    if alike := next((x for x in codes.values() if len(x) > 1), None):
        warn(
            f"{what} has the codes {listing(alike)}, which were kept apart. If they are one code, "
            "write them in one way.",
            ValueWarning,
        )


def _xarray() -> ModuleType:
    return require("xarray", "xarray", "A model of a DataArray")
