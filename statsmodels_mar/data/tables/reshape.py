"""From long and panel tables to one column per (row, column) pair."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dates.arrow_periods import from_counts, period_dtype
from statsmodels_mar.data.dates.columns import joined_dates
from statsmodels_mar.data.dates.parsing import parse_dates, show
from statsmodels_mar.data.labels import as_list, check_spelling, distinct
from statsmodels_mar.data.tables.frames import checked_where, from_other_library, matching
from statsmodels_mar.data.tables.values import to_floats


def to_matrix_frame(
    data: pd.DataFrame,
    *,
    time: Hashable | list[Hashable],
    column: Hashable,
    value: Hashable | Sequence[Hashable],
    row: Hashable | None = None,
    where: Mapping[Hashable, object] | None = None,
) -> pd.DataFrame:
    """Reshape a long or a panel table for the models.

    Parameters
    ----------
    data : pandas or polars DataFrame, or Arrow table
        One record per date, row and column (long), or per date and column (panel). The names
        below may also be levels of its index.
    time : label or list of labels
        The dates: periods, timestamps, years, or text such as ``1979Q2`` or ``Mar 2001``. A list
        joins columns, such as ``["year", "month"]``.
    column : label
        What labels the columns of the matrices, such as countries.
    value : label or list of labels
        The numbers. Without `row`, each of these becomes one row of the matrices.
    row : label, optional
        What labels the rows in a long table, such as indicators.
    where : dict, optional
        For some columns, the label or labels of the records to keep.

    Returns
    -------
    DataFrame
        Ascending dates by (row, column) pairs, with labels in order of first appearance. A record
        that is absent gives NaN, and so does a pair without any record.

    Examples
    --------
    >>> panel = pd.DataFrame({"year": [2001, 2001, 2000, 2000], "country": ["FR", "IT"] * 2,
    ...                       "GDP": [3, 4, 1, 2]})
    >>> to_matrix_frame(panel, time="year", column="country", value=["GDP"])["GDP"]
    country   FR   IT
    year
    2000     1.0  2.0
    2001     3.0  4.0
    """
    names = as_list(value)
    if not names or len(set(names)) < len(names) or (row is not None and len(names) > 1):
        raise ValueError(
            f"Give row= with one value column, or distinct value columns without row=; got "
            f"row={row!r} and value={value!r}."
        )
    data, times = from_other_library(data), time_columns(time)
    if conditions := checked_where(where):
        keep = matching(select_columns(data, list(conditions)), conditions)
        data = data[keep]
    axes = [column] if row is None else [column, row]
    keys = [*times, *axes]
    table = select_columns(data, [*keys, *names])
    coded = [encode_labels(table, key) for key in keys]
    if any((codes < 0).any() for codes, _ in coded):
        data = data[table.notna().any(axis=1).to_numpy()]
        table = drop_blank_records(table, keys)
        coded = [encode_labels(table, key) for key in keys]
    when, dates = order_dates(*(coded[0] if len(times) == 1 else joined_dates(table[times])))
    across, columns = coded[len(times)]
    what, rows = (np.zeros_like(across), pd.Index(names)) if row is None else coded[-1]
    for key, (_, labels) in zip(axes, coded[len(times) :]):
        check_spelling(labels, f"The column {key!r}")

    def place(at: tuple[int, ...]) -> str:
        name = rows[what[at[0]] if row is not None else at[1]]
        return f"at {show(dates[when[at[0]]])} in ({name}, {columns[across[at[0]]]})"

    require_panel_memory(len(dates), len(rows), len(columns))
    slots = (when * len(rows) + what) * len(columns) + across
    doubled = np.bincount(slots) > 1
    if doubled.any():
        first = int(np.argmax(doubled[slots]))
        advice = telling_apart(data[slots == slots[first]], [*keys, *names])
        raise ValueError(f"The table has more than one record {place((first, 0))}.{advice}")
    numbers = to_floats(table[names].to_numpy(), "The table", place)
    values = np.full(len(dates) * len(rows) * len(columns), np.nan)
    values[slots[:, None] + len(columns) * np.arange(len(names))] = numbers
    header = pd.MultiIndex.from_product([rows, columns])
    return pd.DataFrame(values.reshape(len(dates), -1), dates, header)


def require_panel_memory(dates: int, rows: int, columns: int) -> None:
    """Refuse a panel that is too large, as when a column of codes is taken for the rows."""
    require_memory(
        f"A panel of {dates:,} dates, {rows:,} rows and {columns:,} columns",
        # Counting the records in each cell takes as much room as the values.
        2 * dates * rows * columns,
        "Check what labels the rows and the columns, or keep fewer labels with where=.",
    )


def time_columns(time: Hashable | list[Hashable]) -> list[Hashable]:
    """The names of the time columns. A tuple is one name, as in pandas."""
    times = time if isinstance(time, list) else [time]
    if not times:
        raise ValueError("time= must name at least one column.")
    return times


def telling_apart(records: pd.DataFrame, used: list[Hashable]) -> str:
    """Advice that names the other columns in which doubled records differ."""
    differences = [
        f"{name!r} ({listing(labels, 4)})"
        for name, cells in records.items()
        if name not in used and len(labels := cells.astype(str).unique()) > 1
    ]
    if not differences:
        return ""
    return f" They differ in {', '.join(differences[:6])}. Keep one kind with where=."


def select_columns(data: pd.DataFrame, names: Sequence[Hashable]) -> pd.DataFrame:
    """The named columns or index levels of a table that has at least one record."""
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            f"The table must be a pandas or polars DataFrame, or an Arrow table; got "
            f"{type(data).__name__}. For a file, use read_panel."
        )
    if len(set(names)) < len(names):
        raise ValueError(f"Each argument must name another column; got {listing(names)}.")
    levels = [name for name in names if name not in data.columns and name in data.index.names]
    data = data.reset_index(levels) if levels else data
    absent = [name for name in names if name not in data.columns]
    if absent:
        raise ValueError(
            f"The table has no column {listing(absent)}; it has {listing(data.columns, 12)}. If "
            "it came from pandas.read_csv, check sep=, header=, skiprows= and encoding=."
        )
    table = data[list(names)]
    if table.shape[1] > len(names):
        doubled = table.columns[table.columns.duplicated()]
        raise ValueError(f"The table has more than one column {listing(doubled)}.")
    if not len(table):
        raise ValueError("The table has no records.")
    return table


def drop_blank_records(table: pd.DataFrame, keys: Sequence[Hashable]) -> pd.DataFrame:
    """Drop wholly empty records, and refuse others that lack one of the keys."""
    blank = table.isna().all(axis=1).to_numpy()
    for key in keys:
        lacking = table[key].isna().to_numpy() & ~blank
        if lacking.any():
            at = int(np.argmax(lacking))
            raise ValueError(
                f"Record {at} (from 0) has no {key!r}: {listing(table.iloc[at])}. Remove notes and "
                "totals. pandas.read_csv reads the label NA as missing unless "
                "keep_default_na=False."
            )
    if blank.all():
        raise ValueError("The table has no records.")
    return table[~blank]


def encode_labels(table: pd.DataFrame, key: Hashable) -> tuple[Array, pd.Index]:
    """A column's codes, -1 where it is empty, and its labels in order of first appearance."""
    cells = table[key]
    if isinstance(cells.dtype, pd.CategoricalDtype) and not cells.hasnans:
        # The bare codes need no search for empty cells.
        codes, order = pd.factorize(cells.cat.codes.to_numpy())
        return codes, cells.cat.categories[order].rename(key)
    if dtype := period_dtype(getattr(cells.dtype, "pyarrow_dtype", None)):
        cells = from_counts(cells.tolist(), dtype)
    codes, labels = pd.factorize(cells)
    return codes, distinct(labels).rename(key)


def order_dates(codes: Array, spellings: pd.Index) -> tuple[Array, pd.Index]:
    """Recode to ascending dates, merging different spellings of one date."""
    merged, dates = pd.factorize(parse_dates(spellings), sort=True)
    return merged[codes], dates.rename(spellings.name)
