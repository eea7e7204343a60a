"""Recursive orders, from what users give."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import replace

import numpy as np

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import unvec
from statsmodels_mar.data.labels import Labels, as_list
from statsmodels_mar.dynamics.shocks import Shocks


def in_order(
    shocks: Shocks,
    labels: Labels,
    order: Iterable[Hashable] | None,
    columns: Iterable[Hashable] | None,
) -> Shocks:
    """An order of rows within columns or, if `order` names more than rows, one of all series."""
    by_column = _completed(labels, "columns", "columns", _listed("columns", columns, "columns"))
    keys = _listed("order", order, "rows or series")
    if keys is not None and is_cell(order, labels):
        keys = [order]
    if keys is None or all(is_label(key, labels, "rows") for key in keys):
        by_row = _completed(labels, "rows", "order", keys)
        return replace(shocks, row_order=by_row, column_order=by_column)
    groups = [cells_of(key, labels, by_column) for key in keys]
    repeated = [key for at, key in enumerate(keys) if groups[at] in groups[:at]]
    if repeated:
        raise ValueError(f"order repeats {listing(repeated)}. Name each label once.")
    # A series that is named alone leaves its row and its column for that place.
    alone = {group[0] for group in groups if len(group) == 1}
    named = [x for group in groups for x in group if len(group) == 1 or x not in alone]
    m, n = labels.shape
    rest = [i + m * j for j in by_column or range(n) for i in range(m)]
    return replace(shocks, cell_order=tuple(dict.fromkeys(named + rest)))


def is_label(key: object, labels: Labels, axis: str) -> bool:
    """Whether a key names one of the "rows" or "columns"."""
    return isinstance(key, Hashable) and key in getattr(labels, axis)


def is_cell(key: object, labels: Labels) -> bool:
    """Whether a tuple is (row, column), and not two rows."""
    if not isinstance(key, tuple) or len(key) != 2 or is_label(key[1], labels, "rows"):
        return False
    return is_label(key[0], labels, "rows") and is_label(key[1], labels, "columns")


def cells_of(key: object, labels: Labels, by_column: tuple[int, ...] | None = None) -> list[int]:
    """The positions in vec order of a row's series, of a column's, or of a single one."""
    cells = unvec(np.arange(labels.size), labels.shape)
    if is_label(key, labels, "rows"):
        return list(cells[labels.rows.get_loc(key), list(by_column or range(len(cells.T)))])
    # An array's columns have the same numbers as its rows.
    if labels.form != "array" and is_label(key, labels, "columns"):
        return list(cells[:, labels.columns.get_loc(key)])
    if isinstance(key, tuple | list) or key in labels.series_names:
        return [labels.locate(key)]
    raise ValueError(
        f"{key!r} is not among the rows: {listing(labels.rows)}. Name a row, a column, or a "
        f"series like {labels.series[:1].tolist()[0]!r}."
    )


def _listed(argument: str, given: Iterable[Hashable] | None, what: str) -> list[object] | None:
    if isinstance(given, Set | Mapping):
        raise TypeError(f"{argument} must be a list of {what}; got a {type(given).__name__}.")
    return None if given is None else as_list(given)


def _completed(
    labels: Labels, axis: str, argument: str, keys: list[object] | None
) -> tuple[int, ...] | None:
    """The positions of some rows or columns, and then those of the others."""
    if keys is None:
        return None
    index, first = labels.axis(axis), labels.select(axis, keys).tolist()
    repeated = sorted({at for at in first if first.count(at) > 1})
    if repeated:
        raise ValueError(f"{argument} repeats {listing(index[repeated])}. Name each label once.")
    return (*first, *(at for at in range(len(index)) if at not in first))
