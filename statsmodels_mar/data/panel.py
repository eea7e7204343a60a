"""Any accepted form of `endog`, as one array with its labels and calendar."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.calendar import Calendar, make_calendar
from statsmodels_mar.data.dates.parsing import parse_dates, show
from statsmodels_mar.data.dates.stray import refuse_date_numbers, refuse_date_objects
from statsmodels_mar.data.labels import FrameOrArray, Labels, distinct
from statsmodels_mar.data.tables.codes import warn_of_codes
from statsmodels_mar.data.tables.values import to_floats


@dataclass(frozen=True, eq=False)
class Panel:
    """(T, m, n) values in date order, with NaN where `missing=` let a gap through."""

    values: Array
    labels: Labels
    calendar: Calendar

    def sliced(self, start: int, stop: int) -> Panel:
        return Panel(self.values[start:stop], self.labels, self.calendar.sliced(start, stop))

    @property
    def positive_rows(self) -> tuple[int, ...]:
        """The rows without a negative value. Counts may touch zero."""
        return tuple(np.flatnonzero(~(self.values < 0).any(axis=(0, 2))).tolist())

    def wrapped(self) -> FrameOrArray:
        """The values in the form they came in."""
        return self.labels.wrap(self.values, self.calendar.index)


@dataclass(frozen=True, eq=False)
class RawPanel:
    """Values, labels and dates as they were handed in."""

    values: Array
    labels: Labels
    dates: pd.Index

    def to_panel(self, missing: str, what: str = "endog") -> Panel:
        """Sort by date, trim empty ends, and refuse what `missing` does not allow."""
        if self.dates.has_duplicates:
            doubled = self.dates[self.dates.duplicated()][0]
            raise ValueError(f"{what} has the date {show(doubled)} more than once.")
        order = self.dates.argsort()
        filled = np.flatnonzero(observed(self.values)[order])
        if not filled.size:
            raise ValueError(f"{what} has 0 observations: every value is missing.")
        start, stop = filled[0], filled[-1] + 1
        if self.dates.is_monotonic_increasing:
            values, dates = self.values[start:stop], self.dates[start:stop]
        else:
            values, dates = self.values[order[start:stop]], self.dates[order[start:stop]]
        self._check_values(values, dates, missing, what)
        calendar, positions = make_calendar(dates)
        if len(calendar) > len(dates):
            if missing == "raise":
                skipped = np.setdiff1d(np.arange(len(calendar)), positions)
                hole = int(np.argmax(np.diff(positions)))
                raise ValueError(
                    f"{what} skips {plural(len(skipped), 'date')}, the first "
                    f"{show(calendar.index[skipped[0]])}. The longest hole lies between "
                    f"{show(dates[hole])} and {show(dates[hole + 1])}. Add the data, or pass "
                    'missing="drop" or "impute".'
                )
            spread = np.full((len(calendar), *values.shape[1:]), np.nan)
            spread[positions] = values
            values = spread
        return Panel(values, self.labels, calendar)

    def without_empty_columns(self, kept: Collection[Hashable] = ()) -> RawPanel:
        """A frame's columns that have a value, or are to be `kept`. No model can fit the others."""
        columns = self.labels.columns
        keep = ~np.isnan(self.values).all(axis=(0, 1)) | columns.isin(kept)
        if self.labels.form != "frame" or keep.all() or not keep.any():
            return self
        labels = replace(self.labels, columns=columns[keep])
        return RawPanel(self.values[:, :, keep], labels, self.dates)

    def _check_values(self, values: Array, dates: pd.Index, missing: str, what: str) -> None:
        if np.isfinite(values).all():
            return
        checks = [(np.isinf(values), "infinite", "Correct the data, or set such values to NaN.")]
        if missing == "raise":
            advice = 'Fill them, or pass missing="drop" or missing="impute".'
            absent = np.argwhere(np.isnan(values).all(axis=0))
            if absent.size:
                advice = (
                    f"{self.labels.cell(*absent[0])} has no value at all. Leave out its row or its "
                    'column, or pass missing="impute".'
                )
            checks.append((np.isnan(values), "missing", advice))
        for bad, kind, advice in checks:
            if number := int(bad.sum()):
                t, i, j = np.unravel_index(np.argmax(bad), bad.shape)
                raise ValueError(
                    f"{what} has {plural(number, kind + ' value')}, the first at "
                    f"{show(dates[t])} in {self.labels.cell(i, j)}. {advice}"
                )


def observed(values: Array) -> Array:
    """Whether each date of (T, m, n) values has any that is not missing."""
    return np.asarray(~np.isnan(values).all(axis=(1, 2)))


def read_raw_panel(endog: FrameOrArray, what: str = "endog", partial: bool = False) -> RawPanel:
    """Read a DataFrame, a DataArray or an array, without changing it.

    With `partial`, a DataFrame may lack some (row, column) pairs, which are then NaN.
    """
    if isinstance(endog, pd.DataFrame):
        table = _from_frame(endog, what, partial)
    else:
        table = _from_array(endog, what)
    labels = table.labels
    series = table.values.reshape(len(table.dates), labels.size)
    warn_of_codes(series, table.dates, lambda at: labels.cell(*divmod(at, labels.shape[1])), what)
    return table


def _from_array(endog: FrameOrArray, what: str) -> RawPanel:
    array = endog if isinstance(endog, np.ndarray) else np.asarray(endog)
    if array.ndim not in (2, 3) or 0 in array.shape[1:]:
        raise ValueError(
            f"{what} must be a DataFrame, or an array of shape (T, m, n) or (T, m); got "
            f"{type(endog).__name__} of shape {array.shape}. One series is a (T, 1) array or a "
            "DataFrame with one column."
        )
    plain = array.ndim == 2
    array = array[:, :, None] if plain else array
    axes = [pd.RangeIndex(size) for size in array.shape]
    form = "array"
    dims: tuple[str, ...] = ()
    if type(endog).__module__.startswith("xarray"):
        form, dims = "xarray", tuple(endog.dims)
        axes[: len(dims)] = [endog.get_index(dim).rename(dim) for dim in dims]
        for axis in axes[1:]:
            if axis.has_duplicates:
                raise ValueError(f"{what} doubles the label {listing(axis[axis.duplicated()])}.")
        last_axis = axes[1] if plain else axes[2]
        if isinstance(last_axis, pd.DatetimeIndex | pd.PeriodIndex):
            raise ValueError(f"{what} must have time first; its dimensions are {dims}.")
    labels, dates = Labels(axes[1], axes[2], form, plain, dims=dims), parse_dates(axes[0])
    values = to_floats(array, what, lambda at: f"at {show(dates[at[0]])} in {labels.cell(*at[1:])}")
    refuse_date_numbers(values.reshape(len(dates), labels.size), dates, labels.frame_columns)
    return RawPanel(values, labels, dates)


def _from_frame(frame: pd.DataFrame, what: str, partial: bool) -> RawPanel:
    header = frame.columns
    if header.nlevels > 2 or not len(header):
        raise ValueError(
            f"{what} needs plain columns or two column levels, (row, column); it has "
            f"{len(header)} columns in {header.nlevels} levels."
        )
    if header.has_duplicates:
        raise ValueError(f"{what} has the column {listing(header[header.duplicated()])} twice.")
    levels = [distinct(header.get_level_values(level)) for level in range(header.nlevels)]
    if any(level.hasnans for level in levels):
        raise ValueError(f"{what} has a column without a label.")
    plain = header.nlevels == 1
    labels = Labels(levels[0], pd.RangeIndex(1) if plain else levels[1], "frame", plain, header)
    rows, columns = labels.positions
    if frame.index.nlevels == 1 and frame.index.hasnans:
        # Spreadsheets leave rows with neither a date nor values.
        frame = frame[~(frame.index.isna() & frame.isna().all(axis=1).to_numpy())]
    dates = parse_dates(frame.index)

    def place(at: tuple[int, ...]) -> str:
        return f"at {show(dates[at[0]])} in {labels.cell(rows[at[1]], columns[at[1]])}"

    # A column of dates also breaks the pairs, so it is named first.
    cells = frame.to_numpy()
    refuse_date_objects(cells, header)
    numbers = to_floats(cells, what, place)
    refuse_date_numbers(numbers, dates, header)
    if not partial:
        _require_all_pairs(rows, columns, labels.rows, labels.columns, what)
    values = np.full((len(frame), *labels.shape), np.nan)
    values[:, rows, columns] = numbers
    return RawPanel(values, labels, dates)


def _require_all_pairs(
    row_codes: Array, column_codes: Array, rows: pd.Index, columns: pd.Index, what: str
) -> None:
    """Refuse unless every row occurs with every column."""
    seen = np.zeros((len(rows), len(columns)), dtype=bool)
    seen[row_codes, column_codes] = True
    if not seen.all():
        i, j = np.argwhere(~seen)[0]
        raise ValueError(
            f"{what} lacks {(~seen).sum()} of its {seen.size} (row, column) pairs, the first "
            f"({rows[i]}, {columns[j]}). Add the series, leave out its row or its column, "
            f'pass missing="impute", or check the labels. Rows: {listing(rows)}. '
            f"Columns: {listing(columns)}."
        )
