"""From the records of one or several tables to the frame that `read_panel` returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.columns import joined_dates
from statsmodels_mar.data.dates.kinds import frequencies, of_one_frequency
from statsmodels_mar.data.dates.parsing import date_form, show
from statsmodels_mar.data.labels import check_spelling, distinct
from statsmodels_mar.data.tables.frames import as_text, matching
from statsmodels_mar.data.tables.reshape import (
    encode_labels,
    order_dates,
    require_panel_memory,
    telling_apart,
    to_matrix_frame,
)
from statsmodels_mar.files.dates import formatted
from statsmodels_mar.files.header import Header, Unnamed, column_index, fold
from statsmodels_mar.files.margins import coded
from statsmodels_mar.files.numbers import MULTIPLIER
from statsmodels_mar.files.records import Records, read_records
from statsmodels_mar.files.request import Request
from statsmodels_mar.files.tables import FREQUENCY, Table

# The names in a second line of the header, beside the dates.
_GROUP = Unnamed(-1)


def labelled_frame(tables: list[Table], request: Request) -> pd.DataFrame:
    """The matrix frame of tables whose lines carry the labels."""
    header, axes = tables[0].header, list(request.axes)
    times, values = header.times or ["date"], request.values or [request.row_name]
    if not header.times and len(values) > 1:
        raise ValueError("Several value columns need time=, the column of dates.")
    parts = [_long(read_records(x, request, filtered=len(tables) == 1), values) for x in tables]
    parts = [x.assign(sheet=t.sheet) if t.sheet else x for x, t in zip(parts, tables)]
    table = parts[0]
    if len(parts) > 1:
        table = pd.concat([_plain(x) for x in parts], ignore_index=True)
        where = {x: y for x, y in request.where.items() if x in header.keys | header.stated}
        table = table[matching(table, where)].infer_objects()
    if absent := [name for name in values if name not in table]:
        raise ValueError(f"The file has no column {listing(absent)}; it has {listing(table, 20)}.")
    if _GROUP in table:
        if len(axes) > 1:
            raise ValueError(
                f"The header has names beside its dates, {listing(table[_GROUP].unique(), 4)}, "
                "which become the rows. Leave out row=, and keep one of its labels with where=."
            )
        axes.append(_GROUP)
    table = _with_dates(table, times, table[values].notna().to_numpy().any(axis=1), header, request)
    row = axes[1] if len(axes) > 1 else None
    frame = to_matrix_frame(table, time=times, column=axes[0], value=values, row=row)
    for name in (x for x in table if x not in values and MULTIPLIER.fullmatch(str(x))):
        filled = table.loc[table[values].notna().any(axis=1), [*dict.fromkeys([name, *axes[1:]])]]
        pairs = filled.drop_duplicates().dropna()
        _warn_of_scales(name, [values[0]] * len(pairs) if row is None else pairs[row], pairs[name])
    return frame.rename_axis(columns=[None, axes[0]]) if row == _GROUP else frame


def series_frame(tables: list[Table], request: Request) -> pd.DataFrame:
    """The frame of tables with a column for each series, side by side."""
    frames = [_series(read_records(x, request, filtered=True), request, x.what) for x in tables]
    if len({(date_form(x.index), _step(x.index)) for x in frames}) > 1:
        raise ValueError(
            f"The sheets {listing(x.sheet for x in tables)} have dates of different frequencies. "
            f"Read each by itself, as with where={{'sheet': {tables[0].sheet!r}}}."
        )
    frame = pd.concat(frames, axis=1, sort=True) if len(frames) > 1 else frames[0]
    if frame.columns.has_duplicates:
        label = frame.columns[frame.columns.duplicated()][0]
        names = [
            x.header.cells[at]
            for x in tables
            for at, own in x.header.numbers.items()
            if label in (own, own[0])
        ]
        raise ValueError(
            f"The columns {listing(names)} all give the series {label!r}. Give them different "
            "labels, in the file or with series=."
        )
    if request.series is None:
        return frame
    frame, labels = _at_own_frequency(frame), frame.columns
    if isinstance(request.series, dict):
        found = set(labels.to_frame().itertuples(index=False, name=None))
        absent = [name for name, label in request.series.items() if label not in found]
        if absent:
            raise replace(tables[0], header=_lacking(tables[0].header, absent)).refusal()
        labels = column_index(request.series.values())
    levels = [distinct(labels.get_level_values(k)) for k in range(labels.nlevels)]
    for level in levels:
        check_spelling(level, "The header")
    if len(levels) == 1:
        return frame[levels[0]]
    require_panel_memory(len(frame), *map(len, levels))
    return frame.reindex(columns=pd.MultiIndex.from_product(levels))


def _at_own_frequency(frame: pd.DataFrame) -> pd.DataFrame:
    """FRED writes quarterly series on the lines of monthly ones, which may not be asked for."""
    filled = np.flatnonzero(frame.notna().to_numpy().any(axis=1))
    step = int(np.gcd.reduce(np.diff(filled))) if len(filled) > 2 else 1
    if step == 1 or step * _step(frame.index) not in (3, 12):
        return frame
    return frame.iloc[filled[0] % step :: step]


def _lacking(header: Header, absent: list[Hashable]) -> Header:
    return replace(header, lacking=f"no column {listing(absent)}")


def _long(records: Records, values: list[Hashable]) -> pd.DataFrame:
    """A column for each value, and a line for each date of a record."""
    header, labels = records.header, records.labels
    levels = list(zip(*header.numbers.values()))
    if header.times:
        numbers = pd.DataFrame(records.numbers, labels.index, list(levels[0]), copy=False)
        return pd.concat([labels.drop(columns=list(levels[0]), errors="ignore"), numbers], axis=1)
    lines, dates = records.numbers.shape
    # Categories keep the repeated labels small.
    table = labels.astype("category").iloc[np.repeat(np.arange(lines), dates)]
    table = table.reset_index(drop=True)
    for name, level in zip(["date", _GROUP], levels):
        codes, spellings = pd.factorize(np.array(level, dtype=object))
        table[name] = pd.Categorical.from_codes(np.tile(codes, lines), spellings)
    table[values[0]] = records.numbers.ravel()
    return table


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype(dict.fromkeys(table.select_dtypes("category"), object))


def _with_dates(
    table: pd.DataFrame, times: list[Hashable], filled: Array, header: Header, request: Request
) -> pd.DataFrame:
    """The lines of one frequency, with the dates read if the caller gave their format."""
    if len(times) > 1:
        if request.date_format is not None:
            raise ValueError("date_format= goes with one time column.")
        return table
    if request.date_format is not None:
        table = table.copy(deep=False)
        table[times[0]] = formatted(table[times[0]], request.date_format)
        return table
    own = [x for x in header.cells if fold(x) == FREQUENCY and not header.index]
    wanted = None if FREQUENCY in header.keys else request.where.get(FREQUENCY)
    codes, texts = coded(table[times[0]])
    if wanted is None and len(set(frequencies(texts[:-1]))) < 2:
        return table
    if wanted is not None and len(wanted) != 1:
        raise ValueError(f"where= takes one frequency; got {listing(wanted) or 'none'}.")
    held = np.bincount(codes[filled], minlength=len(texts) - 1) > 0
    try:
        keep = of_one_frequency(texts[:-1], held, as_text(wanted[0]) if wanted else None)
    except ValueError as error:
        if not own or own[0] not in table:
            raise
        choices = (f"where={{{own[0]!r}: {x!r}}}" for x in table[own[0]].dropna().unique())
        raise ValueError(f"{str(error).split(' Pass ')[0]} Pass {', or '.join(choices)}.") from None
    return table[keep[codes]]


def _series(records: Records, request: Request, what: str) -> pd.DataFrame:
    header = records.header
    filled = np.asarray(~np.isnan(records.numbers).all(axis=1))
    table = _with_dates(records.labels, header.times, filled, header, request)
    numbers = records.numbers[records.labels.index.isin(table.index)]
    if len(header.times) > 1:
        when, dates = order_dates(*joined_dates(table[header.times]))
    else:
        when, dates = order_dates(*encode_labels(table, header.times[0]))
    levels = [dates[when]]
    if header.index != header.times:
        others = {x: pd.Index(table[x].tolist(), name=x) for x in header.index}
        levels = list((others | {header.times[0]: levels[0]}).values())
    levels = [x.rename(None) if isinstance(x.name, Unnamed) else x for x in levels]
    index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    if index.has_duplicates:
        same = when == when[np.argmax(index.duplicated())]
        first, second = table.index[same][:2]
        raise ValueError(
            f"Lines {first} and {second} of {what} have the same date, "
            f"{show(dates[when[same][0]])}.{telling_apart(table[same], header.times)} If a column "
            "holds countries or the like, name it in column=, and the numbers in value=."
        )
    columns = column_index(header.numbers.values())
    if header.scales and columns.nlevels > 1:
        scales = [header.scales[at] for at in header.numbers]
        name = header.scales[header.keys[header.times[0]]]
        _warn_of_scales(name, columns.get_level_values(0), scales)
    frame = pd.DataFrame(numbers, index, columns.set_names(header.levels or columns.names))
    return frame if len(levels) > 1 else frame.sort_index()


def _step(dates: pd.Index) -> int:
    """The usual number of months between timestamps."""
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return 0
    return round((dates[1:] - dates[:-1]).median().days / 30.4)


def _warn_of_scales(name: Hashable, rows: Iterable[Hashable], scales: Iterable[object]) -> None:
    """Warn if the series of one row are in millions here and in billions there."""
    found: dict[Hashable, dict[str, None]] = {}
    for row, scale in zip(rows, map(as_text, scales)):
        if scale:
            found.setdefault(row, {})[scale] = None
    if mixed := [row for row, own in found.items() if len(own) > 1]:
        warn(
            f"{name!r} differs within the rows {listing(mixed)}, the first of which has "
            f"{listing(found[mixed[0]])}. The numbers are read as they stand, so bring them to one "
            "unit before they are compared.",
            ValueWarning,
        )
