"""From a file to a matrix frame."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from statsmodels_mar._util.arguments import choice, listing
from statsmodels_mar.data.dates.numbers import ambiguous_serial, may_be_serials
from statsmodels_mar.data.labels import as_list
from statsmodels_mar.data.tables.frames import as_text, checked_where
from statsmodels_mar.data.tables.reshape import time_columns
from statsmodels_mar.files.assembly import labelled_frame, series_frame
from statsmodels_mar.files.numbers import MISSING, Notation
from statsmodels_mar.files.request import Request, Series, checked_series
from statsmodels_mar.files.source import Source, load
from statsmodels_mar.files.tables import chosen_tables, sheets_of
from statsmodels_mar.files.undated import undated_frame


def read_panel(
    path: Source,
    *,
    column: Hashable | None = None,
    time: Hashable | list[Hashable] | None = None,
    value: Hashable | Sequence[Hashable] | None = None,
    row: Hashable | None = None,
    series: Series | None = None,
    where: Mapping[Hashable, object] | None = None,
    decimal: str | None = None,
    na_values: object = None,
    date_format: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a downloaded file as the matrix frame that the models take.

    The separator, the header's line and the notation of numbers and dates come from the file.
    What it leaves ambiguous is refused.

    Parameters
    ----------
    path : path or open file
        Text; a workbook, which needs the ``excel`` extra; or a file of Stata, Parquet or Feather.
        It may be in gzip or zip.
    column, row : label, optional
        What labels the columns and the rows of the matrices, as in :func:`to_matrix_frame`. Case
        and spaces around a name do not matter. In a workbook, ``"sheet"`` is the sheet's name.
        Without `column`, each column of the file is a series.
    time : label or list of labels, optional
        The column or columns of dates. Without it, the dates run across the header, or the first
        column that holds dates serves.
    value : label or list of labels, optional
        The columns of numbers. Where the file gives no name to the one row, a name for it.
    series : dict, str or list, optional
        The series to read from a file with a column for each: a dict from their names to (row,
        column) pairs, a regular expression with the groups ``row`` and ``column``, or a list of
        names. Without it, two header lines give rows and columns, and one gives plain columns.
    where : dict, optional
        For some columns, the label or labels of the records to keep. ``"sheet"``, ``"table"``
        and ``"frequency"`` pick among the parts of a file that has several.
    decimal : {".", ","}, optional
        The decimal mark, where the file does not settle it.
    na_values : str, number or list, optional
        Marks for missing values, beside the usual ones such as ``..``, ``:`` and ``NA``.
    date_format : str, optional
        A format like ``"%m/%d/%Y"``; ``"serial"`` for a spreadsheet's day numbers; or ``"count"``.
    encoding : str, optional
        Needed for text that is neither Unicode nor Windows-1252.

    Returns
    -------
    DataFrame
        Ascending dates by (row, column) pairs, with NaN for absent cells and series. A table
        that pandas wrote with more levels in its index or its columns comes back with them.
        Without arguments, so does one that has labels in place of dates, such as ``A``.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Country;2000;2001\\nFR;1,5;..\\nIT;2,5;3")
    >>> read_panel(file, column="country", value="GDP")["GDP"]
    country   FR   IT
    date
    2000     1.5  2.5
    2001     NaN  3.0
    >>> file = io.StringIO("DATE,TXUR,CAUR\\n2020-01-01,3.5,4.3")
    >>> read_panel(file, series=r"(?P<column>..)(?P<row>UR)")["UR"]
                 TX   CA
    DATE
    2020-01-01  3.5  4.3
    """
    times = [] if time is None else time_columns(time)
    values = [] if value is None else as_list(value)
    axes = [name for name in (column, row) if name is not None]
    if column is None and row is not None:
        raise ValueError("row= needs column=. For a file with a column per series, give series=.")
    if axes and series is not None:
        raise ValueError("series= labels the rows and the columns, so leave out column= and row=.")
    if axes and times and not values:
        raise ValueError("time= needs value=. If the dates run across the header, give neither.")
    names = [*times, *axes, *values]
    if len(set(names)) < len(names):
        raise ValueError(f"Each argument must name another column; got {listing(names)}.")
    conditions = checked_where(where)
    if axes and (both := [name for name in values if name in conditions]):
        raise ValueError(f"where= picks by labels, but value= makes {listing(both)} the numbers.")
    if decimal is not None:
        choice("decimal", decimal, [".", ","])
    marks = [] if na_values is None else [as_text(mark) for mark in as_list(na_values)]
    naming = checked_series(values if values and not axes and series is None else series)
    notation = Notation(decimal, (*MISSING, *marks))
    request = Request(times, axes, values, conditions, naming, notation, date_format)
    sheets = sheets_of(load(path), encoding)
    if len(sheets) == 1 and not (names or naming or conditions or marks or decimal or date_format):
        (read,) = sheets.values()
        if (undated := undated_frame(read()[0])) is not None:
            return undated
    tables = chosen_tables(sheets, request)
    frame = labelled_frame(tables, request) if axes else series_frame(tables, request)
    counted = frame.index.dtype.kind == "i" and date_format != "count"
    if counted and may_be_serials(frame.index.to_numpy()):
        raise ambiguous_serial(frame.index[0])
    return frame
