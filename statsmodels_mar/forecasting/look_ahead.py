"""Telling whether a fitted model saw data that follow its training window."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, flat
from statsmodels_mar.data.dates.parsing import conform, date_form
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.forecasting.protocol import training_samples

# A series is recognised by its last changes, if enough of them differ to rule out chance.
_TAIL, _FEWEST_DISTINCT = 24, 4


class LookAheadError(ValueError):
    """A backtest's model saw the dates that it is to forecast."""


def looks_ahead(fitted: object, panel: Panel, origin: int) -> bool:
    """Whether results of this package or of statsmodels rest on data from `origin` on."""
    return any(
        _runs_past(values, dates, panel, origin) for values, dates in training_samples(fitted)
    )


def _runs_past(seen: Array, dates: pd.Index | None, panel: Panel, origin: int) -> bool:
    """Judge by the values, since a model may drop or replace the dates; then by dates or length."""
    data, index = flat(panel.values), panel.calendar.index
    changes = _last_changes(seen)
    if changes is not None:
        if _ends(changes, data[max(0, origin - len(changes) - 1) : origin]).size:
            return False
        ends = _ends(changes, data)
        if ends.size and ends.min() >= origin:
            return True
    if dates is not None and panel.labels.form != "array":
        last = conform(dates[-1:], index)
        if isinstance(last, pd.DatetimeIndex | pd.PeriodIndex):
            if date_form(last) == date_form(index):
                return bool(last[0] >= index[origin])
        elif last.dtype.kind == index.dtype.kind == "i" and last[0] in index[origin:]:
            return True
    return int(np.isfinite(seen).any(axis=1).sum()) > origin


def _last_changes(seen: Array) -> Array | None:
    """The last changes of the series that is easiest to recognise, if any can be."""
    changes = np.diff(seen[-_TAIL - 1 :], axis=0)
    sizes = np.sort(np.abs(changes), axis=0)
    if len(sizes) < _FEWEST_DISTINCT:
        return None
    distinct = 1 + (np.diff(sizes, axis=0) > 1e-3 * np.fmax.reduce(sizes)).sum(axis=0)
    best = int(np.argmax(distinct))
    return changes[:, best] if distinct[best] >= _FEWEST_DISTINCT else None


def _ends(changes: Array, data: Array) -> Array:
    """The positions at which some series of (T, k) data ends with these changes, in any units."""
    steps, pivot = np.diff(data, axis=0), int(np.nanargmax(np.abs(changes)))
    count = max(0, len(steps) - len(changes) + 1)
    units = steps[pivot : pivot + count]
    starts, series = np.nonzero(np.abs(units) > 0)
    units = units[starts, series]
    for at in np.flatnonzero(np.isfinite(changes)):
        ratios = steps[starts + at, series] / units
        same = np.abs(ratios - changes[at] / changes[pivot]) < 1e-4
        starts, series, units = starts[same], series[same], units[same]
    return starts + len(changes)
