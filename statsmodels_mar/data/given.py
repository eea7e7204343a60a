"""The assumed values of a scenario."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import conform, date_form, parse_dates, show
from statsmodels_mar.data.labels import FrameOrArray, Labels
from statsmodels_mar.data.tables.values import to_floats


def read_given(given: FrameOrArray, labels: Labels, dates: pd.Index) -> Array:
    """The levels given for the dates of a forecast, (steps, m, n), with NaN for free cells."""
    given = _framed(given)
    if isinstance(given, pd.DataFrame):
        values = _from_frame(given, labels, dates)
    else:
        values = _from_array(given, labels, len(dates))
    problems = {
        "is infinite": np.isinf(values),
        "is for a series that is absent from the data": np.isfinite(values) & ~labels.present,
    }
    for problem, cells in problems.items():
        if cells.any():
            t, i, j = np.argwhere(cells)[0]
            raise ValueError(f"The given {labels.cell(i, j)} at {show(dates[t])} {problem}.")
    return values


def given_parts(given: FrameOrArray) -> list[FrameOrArray]:
    """The frames of a list that holds some, and anything else as the only part."""
    parts = [_framed(x) for x in given] if isinstance(given, list | tuple) else []
    return parts if any(isinstance(x, pd.DataFrame) for x in parts) else [_framed(given)]


def _framed(given: FrameOrArray) -> FrameOrArray:
    """Anything with labels as a DataFrame."""
    if hasattr(given, "dims"):
        given = given.to_series().unstack(list(given.dims[1:]))
    if isinstance(given, pd.Series):
        return given.to_frame()
    return pd.DataFrame(given) if isinstance(given, dict) else given


def _from_array(given: FrameOrArray, labels: Labels, steps: int) -> Array:
    values = to_floats(given, "given", lambda at: f"at position {at}")
    if labels.plain and values.ndim == 2:
        values = values[:, :, None]
    if values.shape != (steps, *labels.shape):
        raise ValueError(
            f"given must be a DataFrame, or an array of shape {(steps, *labels.shape)} with NaN "
            f"for free cells; got shape {np.shape(given)}."
        )
    return values


def _from_frame(given: pd.DataFrame, labels: Labels, dates: pd.Index) -> Array:
    numbers = to_floats(
        given.to_numpy(), "given", lambda at: f"at {given.index[at[0]]} in {given.columns[at[1]]}"
    )
    steps = _steps(given.index, np.all(np.isnan(numbers), axis=1), dates)
    values = np.full((len(dates), *labels.shape), np.nan)
    for key, column in zip(given.columns, numbers.T):
        stated = np.flatnonzero(~np.isnan(column))
        shown = not stated.size and labels.header is not None and key in labels.header
        if key not in labels.series and key not in labels.series_names and not shown:
            raise ValueError(
                f"given has the column {key!r}, which is not a series of the model. Name them like "
                f"{labels.series[:1].tolist()[0]!r}."
            )
        if not stated.size:
            continue
        j, i = divmod(labels.locate(key), labels.shape[0])
        for step, value in zip(steps[stated], column[stated]):
            if not np.isnan(values[step, i, j]) and values[step, i, j] != value:
                raise ValueError(
                    f"given contradicts itself: {labels.cell(i, j)} at {show(dates[step])} is both "
                    f"{values[step, i, j]:g} and {value:g}."
                )
            values[step, i, j] = value
    return values


def _steps(index: pd.Index, empty: Array | np.bool_, dates: pd.Index) -> Array:
    """The step of the forecast that each line of `given` is for."""
    steps = dates.get_indexer(index) if index.dtype == dates.dtype else None
    if steps is not None and steps.min(initial=0) >= 0:
        return steps
    dates = parse_dates(dates)
    stated = conform(parse_dates(index), dates)
    if date_form(stated) != date_form(dates):
        raise ValueError(
            f"The dates of given are {date_form(stated)}, but the forecast's are "
            f"{date_form(dates)}, from {show(dates[0])}. Index it by those."
        )
    steps = dates.get_indexer(stated)
    for date in stated[(steps < 0) & ~empty]:
        if date < dates[0]:
            raise ValueError(
                f"given has {show(date)}, which lies inside the sample or before it; the forecast "
                f"starts at {show(dates[0])}. Add values for dates of the sample with append()."
            )
        raise ValueError(
            f"given has {show(date)}, which is beyond or between the {len(dates)} steps of the "
            f"forecast, {show(dates[0])} to {show(dates[-1])}. Raise steps, or correct the date."
        )
    return steps
