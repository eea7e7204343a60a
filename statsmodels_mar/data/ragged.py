"""The shape of a panel's missing cells: absent series, holes, and the ragged edge."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.data.panel import Panel, RawPanel

# A last run of incomplete dates counts as the ragged edge up to this length, whatever its pattern.
SHORT_RUN = 8


def with_absent_marked(panel: Panel) -> Panel:
    """The panel with labels that mark its absent series."""
    labels, absent = panel.labels, np.isnan(panel.values).all(axis=0)
    for axis, name, index in ((1, "row", labels.rows), (0, "column", labels.columns)):
        empty = index[np.all(absent, axis=axis)]
        if len(empty):
            raise ValueError(f"The {name} {listing(empty)} has no value at all. Drop it.")
    marks = np.asarray(absent) if absent.any() else None
    return replace(panel, labels=replace(labels, absent=marks))


def ragged_edge(unknown: Array) -> int:
    """The first of the last dates that lack cells, or T if none does; `unknown` is (T, m, n)."""
    complete = np.flatnonzero(~unknown.any(axis=(1, 2)))
    if complete.size and len(unknown) - complete[-1] - 1 <= SHORT_RUN:
        return int(complete[-1]) + 1
    # Among scattered holes, the edge starts where the first series falls silent for good.
    silent = np.logical_and.accumulate(unknown[::-1]).sum(axis=0)
    return len(unknown) - int(silent.max())


def require_enough_values(panel: Panel, needed: int) -> None:
    """Refuse a series that is not absent, but has too few values to find its level and scale."""
    counts = np.isfinite(panel.values).sum(axis=0)
    short = np.argwhere((counts < needed) & panel.labels.present)
    if short.size and len(panel.values) >= needed:
        i, j = short[0]
        raise ValueError(
            f"The series {panel.labels.cell(i, j)} has {plural(counts[i, j], 'value')}, and needs "
            f"at least {needed}. Add values, or make such series absent ({len(short)} in all), as "
            f"y.loc[:, y.count() >= {needed}] does for a frame y."
        )


def blame(panel: Panel) -> str:
    """A sentence on the series that lack most values, or "" if none lacks any."""
    counts = np.isnan(panel.values).sum(axis=0)
    worst = np.argsort(-counts, axis=None, kind="stable")[:3]
    cells = [cell for cell in zip(*np.unravel_index(worst, counts.shape)) if counts[cell]]
    if not cells:
        return ""
    names = ", ".join(f"{panel.labels.cell(*cell)} lacks {counts[cell]}" for cell in cells)
    return f'Of the series, {names}. missing="impute" uses the dates that lack some cells.'


def placed(part: RawPanel, labels: Labels, what: str) -> Array:
    """The values of some of the rows and columns among all, with NaN for the rest."""
    if part.labels.plain and not labels.plain:
        raise ValueError(
            f"{what} has one level of column labels, but the model's series have two, like "
            f"{labels.series[:1].tolist()[0]!r}. Select with lists, as in "
            "frame.loc[:, (rows, [column])], which keeps both."
        )
    places = []
    for axis in ("rows", "columns"):
        given, known = getattr(part.labels, axis), getattr(labels, axis)
        unknown = [label for label in given if label not in known]
        if unknown:
            raise ValueError(
                f"{what} has {listing(unknown)} among its {axis}, but the model's are "
                f"{listing(known)}. Rename or drop them, or fit a new model."
            )
        places.append(known.get_indexer(given))
    values = np.full((len(part.dates), *labels.shape), np.nan)
    values[:, places[0][:, None], places[1]] = part.values
    return values


def positions_in(panel: Panel, dates: pd.Index) -> Array:
    """Where some dates of new data lie in the panel."""
    positions = panel.calendar.index.get_indexer(dates)
    if dates.has_duplicates:
        raise ValueError(f"The new data has the date {show(dates[dates.duplicated()][0])} twice.")
    if (positions < 0).any():
        raise ValueError(
            f"The new data has {show(dates[positions < 0][0])}, which neither follows the sample "
            "nor is one of its dates."
        )
    return positions


def updated(panel: Panel, values: Array, dates: pd.Index) -> Array:
    """The panel's values, with missing cells filled from `values` at dates of its own."""
    positions = positions_in(panel, dates)
    old = panel.values[positions]
    revised = np.argwhere(np.abs(values - old) > 1e-9 * np.abs(old))
    if revised.size:
        t, i, j = revised[0]
        raise ValueError(
            f"The new data revises {panel.labels.cell(i, j)} at {show(dates[t])}, from "
            f"{old[t, i, j]:g} to {values[t, i, j]:g}. To accept revisions, pass "
            "revise=True."
        )
    result = panel.values.copy()
    result[positions] = np.where(np.isnan(old), values, old)
    return result
