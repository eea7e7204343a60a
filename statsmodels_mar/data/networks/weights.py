"""Network weights: building them from flows, and checking those that users bring."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import count, listing
from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.calendar import make_calendar
from statsmodels_mar.data.dates.keys import key_bounds
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import (
    FrameOrArray,
    Labels,
    align,
    as_list,
    check_spelling,
    distinct,
)
from statsmodels_mar.data.tables.frames import from_other_library
from statsmodels_mar.data.tables.reshape import (
    drop_blank_records,
    encode_labels,
    order_dates,
    select_columns,
)
from statsmodels_mar.data.tables.values import to_floats

_EXACT = 1e-6
_ADVICE = "network_weights builds valid weights from a matrix or a table of flows."


def network_weights(
    flows: FrameOrArray,
    *,
    source: Hashable | None = None,
    target: Hashable | None = None,
    value: Hashable | None = None,
    time: Hashable | None = None,
    periods: Hashable | Iterable[Hashable] = None,
    window: int | None = None,
) -> pd.DataFrame:
    """Turn flows, such as trade, into the weights that :class:`SIGMAR` takes.

    Each period's flows get a zero diagonal and are divided by their row sums. Each row is then
    averaged over the periods in which it has flows.

    Parameters
    ----------
    flows : DataFrame or ndarray
        A long table, in which absent pairs have no flow, or a square matrix. A long table
        may come from polars or Arrow.
    source, target, value : label, optional
        The long table's columns for the unit, its partner and the flow between them.
    time : label, optional
        The long table's column of dates.
    periods : list, optional
        The dates to average over, where a year stands for all dates in it; all by default.
    window : int, optional
        Give one matrix per date, from the flows of up to so many periods before it. They run from
        the flows' second period to the one after their last, under a first index level.

    Returns
    -------
    DataFrame
        Entry [i, j] is partner j's share in the flows of unit i. Rows sum to 1, or to 0 for a unit
        without flows.

    Examples
    --------
    >>> network_weights(np.array([[9, 1, 3], [2, 0, 2], [5, 0, 0]]))
         0     1     2
    0  0.0  0.25  0.75
    1  0.5  0.00  0.50
    2  1.0  0.00  0.00
    """
    flows, names = from_other_library(flows), (source, target, value)
    if periods is not None and time is None:
        raise ValueError("periods= needs time=, the column of dates in a long table.")
    if window is not None and (time is None or periods is not None):
        raise ValueError("window= needs time=, the column of dates, and does not go with periods=.")
    if all(name is None for name in (*names, time)):
        matrix, units = _square(flows, "flows")
        stack = matrix[None]
    elif any(name is None for name in names):
        raise ValueError("A long table of flows needs all of source=, target= and value=.")
    else:
        stack, units, dates = _from_records(flows, source, target, value, time, periods)
    stack[:, np.arange(len(units)), np.arange(len(units))] = 0
    bad = np.argwhere(~(np.isfinite(stack) & (stack >= 0)))
    if bad.size:
        _, i, j = bad[0]
        raise ValueError(
            f"The flow from {listing([units[i]])} to {listing([units[j]])} is "
            f"{stack[tuple(bad[0])]}. Flows must be finite and at least 0."
        )
    if window is None:
        return _mean_shares(stack, units)
    length, calendar = count("window", window), make_calendar(dates)[0]
    if calendar.unit == "irregular" or len(calendar) != len(dates) or len(dates) < 2:
        raise ValueError("window= needs flows at two or more evenly spaced dates, without a gap.")
    later = calendar.span(len(dates) + 1)[1:]
    parts = [_mean_shares(stack[max(0, t + 1 - length) : t + 1], units) for t in range(len(later))]
    return pd.concat(parts, keys=later, names=[time, source])


def _mean_shares(stack: Array, units: pd.Index) -> pd.DataFrame:
    shares = (stack / nonzero(stack.sum(axis=2, keepdims=True))).sum(axis=0)
    return pd.DataFrame(shares / nonzero(shares.sum(axis=1, keepdims=True)), units, units)


def _square(matrix: FrameOrArray, what: str) -> tuple[Array, pd.Index]:
    """A square matrix with its columns in the order of its rows, and their labels."""
    if np.ndim(matrix) != 2:
        raise ValueError(f"{what} must be a square matrix; got shape {np.shape(matrix)}.")
    frame = matrix if isinstance(matrix, pd.DataFrame) else pd.DataFrame(np.asarray(matrix))
    if (
        set(frame.index) != set(frame.columns)
        or frame.index.has_duplicates
        or frame.columns.has_duplicates
    ):
        odd = frame.index.symmetric_difference(frame.columns, sort=False)
        odd = odd.append([x[x.duplicated()] for x in frame.axes])
        raise ValueError(
            f"{what} must be square, with the same labels down and across, once each. It has shape "
            f"{frame.shape}, and {listing(odd)} break that. For a long table, use network_weights "
            "with source=, target= and value=."
        )
    units = distinct(frame.index)
    values = frame.to_numpy()[:, align(frame.columns, units, what)]
    return to_floats(values, what, lambda at: f"from {units[at[0]]} to {units[at[1]]}"), units


def _from_records(
    flows: pd.DataFrame,
    source: Hashable,
    target: Hashable,
    value: Hashable,
    time: Hashable,
    periods: Hashable | Iterable[Hashable],
) -> tuple[Array, pd.Index, pd.Index]:
    keys = [source, target] if time is None else [source, target, time]
    table = drop_blank_records(select_columns(flows, [*keys, value]), keys)
    units = distinct([*table[source], *table[target]])
    check_spelling(units, "The table of flows")
    when, dates = np.zeros(len(table), dtype=int), pd.RangeIndex(1)
    if time is not None:
        when, dates = order_dates(*encode_labels(table, time))
    if periods is not None:
        asked = as_list(periods)
        bounds = [key_bounds(period, dates) for period in asked]
        found = [np.flatnonzero((dates >= low) & (dates <= high)) for low, high in bounds]
        if not asked or not all(x.size for x in found):
            absent = [period for period, x in zip(asked, found) if not x.size]
            raise ValueError(
                f"The flows have no period {listing(absent)}; they run from {show(dates[0])} to "
                f"{show(dates[-1])}."
            )
        wanted = np.concatenate(found)
        table, when = table[np.isin(when, wanted)], when[np.isin(when, wanted)]
    i, j = (units.get_indexer(table[key]) for key in (source, target))
    doubled = pd.MultiIndex.from_arrays([when, i, j]).duplicated()
    if doubled.any():
        record = listing(table[keys][doubled].iloc[0])
        message = f"The flows have more than one record for {record}."
        if time is None:
            message += " If they cover several dates, name their column with time=."
        raise ValueError(message)
    stack = np.zeros((when.max() + 1, len(units), len(units)))
    numbers = table[value].to_numpy()
    stack[when, i, j] = to_floats(
        numbers, "flows", lambda at: f"from {units[i[at]]} to {units[j[at]]}"
    )
    return stack, units, dates


def checked_weights(weights: FrameOrArray, labels: Labels, what: str) -> Array:
    """One network in the order of the data's columns, if it is a valid one."""
    matrix, units = _square(weights, what)
    columns = labels.columns
    if isinstance(weights, pd.DataFrame) and labels.form != "array" and not labels.plain:
        order = align(units, columns, f"The labels of {what}")
        matrix = matrix[np.ix_(order, order)]
    elif len(matrix) != len(columns):
        n = len(columns)
        raise ValueError(
            f"{what} has shape {matrix.shape}, but the data's {n} columns need ({n}, {n})."
        )
    for bad, problem in (
        (~np.isfinite(matrix).all(axis=1), "missing or infinite values"),
        (matrix.diagonal() != 0, "a nonzero diagonal"),
        ((matrix < 0).any(axis=1), "negative values"),
    ):
        if bad.any():
            raise ValueError(f"{what} has {problem} at {listing(columns[bad])}. {_ADVICE}")
    return _with_unit_rows(matrix, columns, what)


def _with_unit_rows(matrix: Array, units: pd.Index, what: str) -> Array:
    """Rescale rows that miss a sum of 1 through rounding, and refuse those that miss it by more."""
    sums, slack = matrix.sum(axis=1), _rounding_slack(matrix)
    misses = _misses(sums)
    if misses.max() > slack:
        if _misses(matrix.sum(axis=0)).max() <= slack:
            raise ValueError(
                f"The columns of {what} sum to 1, but its rows must: entry [i, j] is partner j's "
                "share for unit i. Transpose it, with .T. Rescaling its rows would give another "
                "network."
            )
        raise ValueError(
            f"{what} has a row that does not sum to 1 at {listing(units[misses > slack])}. "
            f"{_ADVICE}"
        )
    large = misses > 0.01 + _EXACT
    if large.any():
        warn(
            f"The rows of {what} at {listing(units[large])} miss a sum of 1 by up to "
            f"{misses.max():.1%}, as rounded weights do, and were rescaled. Use more decimals if "
            "you have them, or rescale with network_weights.",
            ValueWarning,
        )
    return matrix / np.where(misses > _EXACT, sums, 1)[:, None]


def _misses(sums: Array) -> Array:
    """How far each sum is from 1. An isolated unit has the sum 0, and misses nothing."""
    return np.where(sums == 0, 0, np.abs(sums - 1))


def _rounding_slack(matrix: Array) -> float:
    """How far rounding to the decimals that the weights show can move the sum of a row."""
    for decimals in range(2, 7):
        if np.abs(matrix - matrix.round(decimals)).max() < 1e-7:
            # In a large network the bound alone would let unscaled weights through.
            return min((len(matrix) - 1) * 0.5 * 10.0**-decimals, 0.25) + _EXACT
    return _EXACT


def weakly_identifies(matrix: Array) -> bool:
    """Whether weights break Assumption 1 of Wu, Yang, Xu and Feng: diag(W'W) must vary."""
    return bool(np.ptp((matrix**2).sum(axis=0)) < 1e-8)
