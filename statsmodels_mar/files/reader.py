"""From a file to a matrix frame."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import choice, listing
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.numbers import ambiguous_serial, from_serials, may_be_serials
from statsmodels_mar.data.dates.parsing import parse_dates
from statsmodels_mar.data.dates.readings import full_years
from statsmodels_mar.data.dates.stamps import local_stamps, split_offset, with_offsets
from statsmodels_mar.data.labels import as_list
from statsmodels_mar.data.tables.frames import as_text, checked_where, matching
from statsmodels_mar.data.tables.reshape import time_columns, to_matrix_frame
from statsmodels_mar.files.header import Request
from statsmodels_mar.files.numbers import MISSING, Notation, is_numeric
from statsmodels_mar.files.records import Records, read_records
from statsmodels_mar.files.sheets import Sheet, text_sheet, workbook_sheets
from statsmodels_mar.files.source import Source, decode, is_workbook, load

_SHEET = "sheet"
# A sheet of notes holds fewer numbers than this, and a country's data more.
_MANY_NUMBERS = 20


def read_panel(
    path: Source,
    *,
    column: Hashable,
    time: Hashable | list[Hashable] | None = None,
    value: Hashable | Sequence[Hashable] | None = None,
    row: Hashable | None = None,
    where: Mapping[Hashable, object] | None = None,
    decimal: str | None = None,
    na_values: object = None,
    date_format: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a delimited text file or a workbook as the matrix frame that the models take.

    The separator, the header's line and the notation of numbers and dates come from the file.
    What it leaves ambiguous is refused.

    Parameters
    ----------
    path : path or open file
        Text, perhaps in gzip, or a workbook, which needs the ``excel`` extra.
    column, row : label
        What labels the columns and the rows of the matrices, as in :func:`to_matrix_frame`. Case
        and spaces around a name do not matter. In a workbook, ``"sheet"`` is the sheet's name.
    time : label or list of labels, optional
        The column or columns of dates. Without it, the dates run across the header.
    value : label or list of labels, optional
        The columns of numbers. With dates across the header and no `row`, a name for the one row.
    where : dict, optional
        For some columns, the label or labels of the records to keep.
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
        Ascending dates by (row, column) pairs, with NaN for absent cells and series.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Country;2000;2001\\nFR;1,5;..\\nIT;2,5;3")
    >>> read_panel(file, column="country", value="GDP")["GDP"]
    country   FR   IT
    date
    2000     1.5  2.5
    2001     NaN  3.0
    """
    times = [] if time is None else time_columns(time)
    values = [] if value is None else as_list(value)
    if times and not values:
        raise ValueError("time= needs value=. If the dates run across the header, give neither.")
    if not times and len(values) > 1:
        raise ValueError("Several value columns need time=, the column of dates.")
    keys = [*times, column] if row is None else [*times, column, row]
    if len({*keys, *values}) < len(keys) + len(values):
        raise ValueError(f"Each argument must name another column; got {listing(keys + values)}.")
    if decimal is not None:
        choice("decimal", decimal, [".", ","])
    marks = [] if na_values is None else [as_text(mark) for mark in as_list(na_values)]
    notation = Notation(decimal, (*MISSING, *marks))
    conditions = checked_where(where)
    request = Request(list(dict.fromkeys([*keys, *conditions])), values if times else [])
    content = load(path)
    if isinstance(content, bytes) and is_workbook(content):
        records = _workbook_records(content, request, notation, keys, times, conditions)
    else:
        sheet = text_sheet(decode(content, encoding), request, notation)
        records = read_records(sheet, "the file", keys, times, conditions, filtered=True)
    absent = [name for name in request.values if name not in records.numbers]
    if absent:
        raise ValueError(
            f"The file has no column {listing(absent)}; it has "
            f"{listing([*records.labels, *records.numbers], 20)}."
        )
    if times:
        table = pd.concat([records.labels, records.numbers], axis=1)
    else:
        times, values = ["date"], values or ["value"]
        table = _stacked(records, times[0], values[0])
    if date_format is not None:
        if len(times) > 1:
            raise ValueError("date_format= goes with one time column.")
        table[times[0]] = _formatted(table[times[0]], date_format)
    frame = to_matrix_frame(table, time=times, column=column, value=values, row=row)
    counted = frame.index.dtype.kind == "i" and date_format != "count"
    if counted and may_be_serials(frame.index.to_numpy()):
        raise ambiguous_serial(frame.index[0])
    return frame


def _workbook_records(
    content: bytes,
    request: Request,
    notation: Notation,
    keys: list[Hashable],
    times: list[Hashable],
    where: dict[Hashable, list[object]],
) -> Records:
    by_sheet = _SHEET in keys
    request = Request([key for key in request.keys if key != _SHEET], request.values)
    sheets = workbook_sheets(content, request, notation)
    if _SHEET in where:
        names = pd.DataFrame({_SHEET: list(sheets)})
        sheets = {x: sheets[x] for x in names[_SHEET][matching(names, {_SHEET: where[_SHEET]})]}
    fitting = {name: sheet for name, sheet in sheets.items() if not sheet.header.lacking()}
    if not fitting:
        name = max(sheets, key=lambda x: sheets[x].header.merit)
        raise sheets[name].header.refusal(f"No sheet fits. The sheet {name!r}")
    if len(fitting) > 1 and not by_sheet and _SHEET not in where:
        raise ValueError(
            f"The sheets {listing(fitting)} all fit. Pick with where={{'sheet': ...}}, or pass "
            "'sheet' as column= or row=."
        )
    if by_sheet or _SHEET in where:
        for name in (name for name in sheets if name not in fitting):
            _check_left_out(name, sheets[name], asked=_SHEET in where)
    keys = [key for key in keys if key != _SHEET]
    where = {name: labels for name, labels in where.items() if name != _SHEET}
    alone = len(fitting) == 1
    parts = {
        name: read_records(sheet, f"the sheet {name!r}", keys, times, where, filtered=alone)
        for name, sheet in fitting.items()
    }
    labels = pd.concat(
        [x.labels.astype(object).assign(sheet=name) for name, x in parts.items()], ignore_index=True
    )
    numbers = pd.concat([x.numbers for x in parts.values()], ignore_index=True)
    keep = matching(labels, where)
    return Records(labels[keep].infer_objects(), numbers[keep])


def _check_left_out(name: str, sheet: Sheet, asked: bool) -> None:
    """Pass over notes, and over other variables at the same dates, but not over a faulty header."""
    header = sheet.header
    if asked or set(header.found) & set(header.request.values):
        raise header.refusal(f"The sheet {name!r}")
    if header.request.values and header.found == header.request.keys:
        return
    if sum(map(is_numeric, sheet.cells.to_numpy().ravel())) >= _MANY_NUMBERS:
        warn(
            f"The sheet {name!r} was left out: it has {header.lacking()}. Mend its header, or "
            "list the sheets to read in where={'sheet': [...]}.",
            ValueWarning,
        )


def _stacked(records: Records, time: Hashable, value: Hashable) -> pd.DataFrame:
    """One record per cell of a table whose dates run across the header."""
    numbers = records.numbers
    try:
        parse_dates(numbers.columns)
    except ValueError:
        # Eurostat puts years beside months. Those of records that were not kept are empty.
        numbers = numbers.dropna(axis=1, how="all")
    lines, dates = numbers.shape
    table = records.labels.iloc[np.repeat(np.arange(lines), dates)].reset_index(drop=True)
    codes, spellings = pd.factorize(numbers.columns)
    table[time] = pd.Categorical.from_codes(np.tile(codes, lines), spellings)
    table[value] = numbers.to_numpy().ravel()
    return table


def _formatted(column: pd.Series, date_format: str) -> pd.Index:
    codes, spellings = pd.factorize(column)
    texts = pd.Index([as_text(x) for x in spellings])
    if date_format in ("serial", "count"):
        numbers = pd.to_numeric(texts, errors="coerce")
        _require_fit(texts, numbers, date_format)
        return (from_serials(numbers.to_numpy()) if date_format == "serial" else numbers)[codes]
    # pandas cannot hold offsets that differ, so they are read apart from the rest.
    local_format, zones = re.subn(r" ?%[zZ]", "", date_format)
    if zones or date_format in ("ISO8601", "mixed"):
        local, offsets = zip(*map(split_offset, texts))
    else:
        local, offsets = tuple(texts), ()
    dates = local_stamps(local, local_format)
    _require_fit(texts, dates, date_format)
    if "%y" in date_format:
        years = full_years(dates.year.to_numpy() % 100)
        dates = pd.DatetimeIndex([date.replace(year=year) for date, year in zip(dates, years)])
    return with_offsets(dates, offsets)[codes]


def _require_fit(texts: pd.Index, dates: pd.Index, date_format: str) -> None:
    if dates.hasnans:
        raise ValueError(f"{listing(texts[dates.isna()], 3)} does not fit {date_format=}.")
