"""From what a user asks of a forecast to a step, with the labels and dates of its result."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import choice, listing, plural
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.calendar import Calendar
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.dates.periods import calendar_periods
from statsmodels_mar.data.labels import FrameOrArray, Labels, align
from statsmodels_mar.forecasting.derived import Change, Resample, Step, Totals


@dataclass(frozen=True, eq=False)
class Frame:
    """The labels of a forecast, and the `calendar` of its past and its `future` dates."""

    labels: Labels
    calendar: Calendar
    future: pd.Index

    def change(self, kind: type[Change], periods: int, rows: object) -> tuple[Step, Frame]:
        past = len(self.calendar)
        if periods > past:
            raise ValueError(
                f"change({periods}) needs {plural(periods, 'date')} before the forecast, but there "
                f"are {past}. Results keep only the last after remove_data()."
            )
        marked = np.isin(range(self.labels.shape[0]), self.labels.select("rows", rows))
        step = kind(periods, marked[:, None])
        return step, replace(self, calendar=self.calendar.sliced(periods, past))

    def resample(self, rule: str, how: str | Mapping, partial: str) -> tuple[Step, Frame]:
        past, length = len(self.calendar), len(self.calendar) + len(self.future)
        if not past:
            raise ValueError("This forecast has no past dates left to build on.")
        periods = calendar_periods(self.calendar, rule, length, "resample")
        before, own, after = periods[0], periods[1:-1], periods[-1]
        first, dropped = own[past], int((own == after).sum())
        if dropped and (partial == "raise" or first == after):
            other = ', or pass partial="drop" to keep the whole periods before it'
            raise ValueError(
                f"The forecast ends at {show(self.future[-1])}, and so covers {after} only in "
                f"part, with {plural(dropped, 'date')}. Choose steps to end with a period"
                f"{'' if first == after else other}."
            )
        if before == first:
            raise ValueError(
                f"The data cover {first} only in part: its first dates are missing. Results keep "
                "only the last after remove_data()."
            )
        whole = own[(own != before) & (own != after)].unique()
        if (np.diff(whole.asi8) != whole.freq.n).any() or periods.is_unique:
            raise ValueError(f"resample({rule!r}) needs periods that are longer than the data's.")
        lengths = tuple(int((own == period).sum()) for period in whole)
        step = Resample(lengths, dropped, _by_row(how, self.labels.rows))
        return step, Frame(
            self.labels, Calendar(whole[whole < first], "period"), whole[whole >= first]
        )

    def aggregate(
        self, groups: Mapping[Hashable, FrameOrArray], axis: str, keep: bool
    ) -> tuple[Step, Frame]:
        labels, over_rows = self.labels, axis == "row"
        if not isinstance(groups, Mapping) or not groups:
            raise TypeError(
                'aggregate takes a dict of names and parts, like {"Area": ["DE", "FR"]}.'
            )
        if labels.plain and not over_rows:
            raise ValueError(
                'aggregate sums over columns, but these data have only one. Pass axis="row".'
            )
        cells = [_weights(x, labels, name, over_rows) for name, x in groups.items()]
        weights = np.stack([x.T if over_rows else x for x in cells], axis=1)
        old, absent = labels.axis(f"{axis}s"), np.abs(weights).sum(axis=2) == 0
        names = list(groups)
        if keep:
            if taken := [name for name in names if name in old]:
                raise ValueError(
                    f"{listing(taken)} is a {axis} already. Give the total a new name."
                )
            names = [*old, *names]
            absent = np.hstack([~(labels.present.T if over_rows else labels.present), absent])
        index = pd.Index(names, name=old.name, tupleize_cols=False)
        new = replace(labels, rows=index) if over_rows else replace(labels, columns=index)
        absent = absent.T if over_rows else absent
        new = replace(new, header=None, absent=absent if absent.any() else None)
        return Totals(weights, over_rows, keep), replace(self, labels=new)


def _by_row(how: str | Mapping, rows: pd.Index) -> tuple[str, ...]:
    listed = [how] * len(rows)
    if isinstance(how, Mapping | pd.Series):
        how = dict(how)
        order = align(pd.Index(list(how), tupleize_cols=False), rows, "The rows that how names")
        listed = [list(how.values())[at] for at in order]
    return tuple(choice("how", x, ("mean", "sum", "last")) for x in listed)


def _weights(given: FrameOrArray, labels: Labels, name: Hashable, over_rows: bool) -> Array:
    """One total's weight on each cell, (m, n): by label, by (row, column), or by position."""
    weights, axis = np.zeros(labels.shape), "rows" if over_rows else "columns"
    parts, by_part = labels.axis(axis), weights.T if over_rows else weights
    if isinstance(given, pd.DataFrame):
        rows, columns = (
            labels.select("rows", list(given.index)),
            labels.select("columns", list(given)),
        )
        weights[np.ix_(rows, columns)] = given.fillna(0)
    elif labels.form == "array" and _are_weights(given, labels, len(parts)):
        (weights if np.ndim(given) == 2 else by_part)[:] = given
        if np.asarray(given).dtype.kind == "i" and np.array_equal(
            np.sort(given), range(len(parts))
        ):
            warn(
                f"For array data, a full list such as that of {name!r} holds weights, and not the "
                f"positions of the {axis}. For their plain sum, pass [1] * {len(parts)}.",
                ValueWarning,
            )
    elif isinstance(given, Mapping | pd.Series | Set | list | tuple | pd.Index) or _names(given):
        items = list(given.items()) if hasattr(given, "items") else [(key, 1) for key in given]
        keys = [key for key, _ in items]
        if len(set(keys)) < len(keys):
            raise ValueError(f"The weights of {name!r} name a {axis[:-1]} twice: {listing(keys)}.")
        other = "column" if over_rows else "row"
        if keys and all(key not in parts and key in labels.axis(f"{other}s") for key in keys):
            raise ValueError(f'The parts of {name!r} are {other}s. Pass axis="{other}".')
        for key, value in items:
            if isinstance(key, tuple) and key not in parts:
                weights[labels.select("rows", [key[0]]), labels.select("columns", [key[1]])] = value
            else:
                by_part[:, labels.select(axis, [key])] = value
    else:
        raise TypeError(
            f"The parts of {name!r} must be a list of {axis}, or a Series or a dict of weights, "
            f"like {{{parts[0]!r}: 0.5, ...}}."
        )
    if not np.isfinite(weights).all() or not weights.any():
        raise ValueError(f"The weights of {name!r} must be finite, and not all 0.")
    absent = np.argwhere((weights != 0) & ~labels.present)
    if absent.size:
        raise ValueError(
            f"{name!r} gives weight to {labels.cell(*absent[0])}, which is absent from the data. "
            "Leave that one out, or give weights by cell, as a DataFrame of rows by columns."
        )
    return weights


def _names(given: FrameOrArray) -> bool:
    """Whether this is an array of text, as `unique` gives. One of numbers might hold weights."""
    return np.ndim(given) == 1 and all(isinstance(x, str) for x in given)


def _are_weights(given: FrameOrArray, labels: Labels, parts: int) -> bool:
    """Array data have positions for labels, so a full list of numbers is taken for weights."""
    return not hasattr(given, "items") and np.shape(given) in (labels.shape, (parts,))
