"""Changes, sums over columns and calendar means of a forecast, as linear maps of its path."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from statsmodels_mar._storage import stored
from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.calendar import Calendar
from statsmodels_mar.data.dates import show
from statsmodels_mar.data.labels import FrameOrArray, Labels
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.forecasting.distribution import PathDistribution


@stored("derivation")
@dataclass(frozen=True, eq=False)
class Derivation:
    """How the errors of a forecast's dates, past ones included, follow from those of the path.

    `in_time` is (dates, H). `across`, (m, columns, n), weights each row's columns, unless it is
    None. `inexact` marks cells that draw on values imputed before the path.
    """

    in_time: Array
    across: Array | None
    inexact: Array


@dataclass(frozen=True, eq=False)
class Timeline:
    """The past and the expected future as one panel, whose last `steps` dates are the future."""

    panel: Panel
    steps: int
    imputed: Array
    derivation: Derivation

    def _along_time(
        self,
        function: Callable[[Array], Array],
        spread: Callable[[Array], Array],
        calendar: Calendar,
        steps: int,
    ) -> Timeline:
        """Apply a linear `function` of the dates. `spread` says which results marks reach."""
        old = self.derivation
        new = replace(old, in_time=function(old.in_time), inexact=spread(old.inexact))
        panel = Panel(function(self.panel.values), self.panel.labels, calendar)
        return Timeline(panel, steps, spread(self.imputed), new)

    def change(self, periods: int) -> Timeline:
        length = len(self.panel.values)
        if periods > length - self.steps:
            raise ValueError(
                f"change({periods}) needs {plural(periods, 'date')} before the forecast, but there "
                f"are {length - self.steps}. Results keep only the last after remove_data()."
            )
        return self._along_time(
            lambda x: x[periods:] - x[:-periods],
            lambda x: x[periods:] | x[:-periods],
            self.panel.calendar.sliced(periods, length),
            self.steps,
        )

    def resample(self, rule: str) -> Timeline:
        calendar, length = self.panel.calendar, len(self.panel.values)
        periods = _periods(calendar, rule, length + 1)
        labels, first = periods[1:].unique(), periods[1 + length - self.steps]
        if periods[length] == periods[length + 1]:
            covered = int((periods[1 : length + 1] == periods[length]).sum())
            raise ValueError(
                f"The forecast ends at {show(calendar.index[-1])}, and so covers {periods[length]} "
                f"only in part, with {plural(covered, 'date')}. Choose steps to end with a period."
            )
        if periods[0] == first:
            raise ValueError(f"The data cover {first} only in part: its first dates are missing.")
        labels = labels[(labels > periods[0]) & (labels <= periods[length])]
        if (np.diff(labels.asi8) != labels.freq.n).any() or (periods[1:] != periods[:-1]).all():
            raise ValueError(f"resample({rule!r}) needs periods that are longer than the data's.")
        groups = [np.flatnonzero(periods[1 : length + 1] == label) for label in labels]
        return self._along_time(
            lambda x: np.array([x[group].mean(axis=0) for group in groups]),
            lambda x: np.array([x[group].any(axis=0) for group in groups]),
            Calendar(labels, "period"),
            int((labels >= first).sum()),
        )

    def aggregate(self, groups: Mapping[Hashable, FrameOrArray]) -> Timeline:
        labels, old = self.panel.labels, self.derivation
        if not isinstance(groups, Mapping) or not groups:
            raise TypeError('aggregate takes a dict of names and weights, like {"Europe": shares}.')
        if labels.plain:
            raise ValueError("aggregate sums over columns, but these data have only one.")
        weights = np.stack([_weights(x, labels, name) for name, x in groups.items()], axis=1)
        values, used = self.panel.values, weights != 0

        def reaches(marks: Array) -> Array:
            return _combine(used.astype(float), marks.astype(float)) > 0

        sums = np.where(reaches(np.isnan(values)), np.nan, _combine(weights, np.nan_to_num(values)))
        empty = ~used.any(axis=2)
        columns = pd.Index(list(groups), name=labels.columns.name, tupleize_cols=False)
        new = replace(labels, columns=columns, header=None, absent=empty if empty.any() else None)
        across = weights if old.across is None else weights @ old.across
        return Timeline(
            Panel(new.blanked(sums), new, self.panel.calendar),
            self.steps,
            reaches(self.imputed),
            Derivation(old.in_time, across, reaches(old.inexact)),
        )

    def standard_errors(self, path: PathDistribution) -> Array:
        """Of the future dates. It refuses those that rest on values without a known error."""
        labels, future = self.panel.labels, slice(len(self.panel.values) - self.steps, None)
        problems = {
            "is missing": np.isnan(self.panel.values) & labels.present,
            "was imputed more than a year before the sample's end": self.derivation.inexact,
        }
        for problem, marks in problems.items():
            if marks[future].any():
                t, i, j = np.argwhere(marks[future])[0]
                raise ValueError(
                    f"{labels.cell(i, j)} at {show(self.panel.calendar.index[future][t])} draws on "
                    f"a past value that {problem}, so it has no exact interval."
                )
        across = self.derivation.across
        variances = path.variances_of(
            self.derivation.in_time[future], lambda x: x if across is None else _combine(across, x)
        )
        return labels.blanked(np.sqrt(variances))


def timeline(
    history: Panel,
    mean: Array,
    imputed: Array | None,
    path: PathDistribution,
    derivation: Derivation | None,
) -> Timeline:
    """Join a forecast to its history."""
    values, old = np.concatenate([history.values, mean]), history.calendar
    marks = np.zeros(values.shape, dtype=bool)
    if imputed is not None:
        marks[: len(imputed)] = imputed
    if derivation is None:
        earlier = len(values) - len(path.mean)
        inexact = marks & (np.arange(len(values)) < earlier)[:, None, None]
        derivation = Derivation(np.eye(len(values), len(path.mean), -earlier), None, inexact)
    if not len(old):
        raise ValueError("This forecast has no past dates left to build on.")
    calendar = replace(old, index=old.span(len(values)))
    return Timeline(Panel(values, history.labels, calendar), len(mean), marks, derivation)


def _combine(weights: Array, x: Array) -> Array:
    """From (..., m, n) to (..., m, columns)."""
    return np.einsum("icj,...ij->...ic", weights, x, optimize=True)


def _periods(calendar: Calendar, rule: str, length: int) -> pd.PeriodIndex:
    """The period that holds the date before the calendar, and each of its first `length` dates."""
    if calendar.unit in ("integer", "irregular"):
        raise ValueError("resample needs dates on a regular calendar, such as quarters or months.")
    letter, _, month = str(rule).partition("-")
    if letter[:1] not in ("Y", "A", "Q", "M", "W") or letter[1:] not in ("", "E", "S"):
        raise ValueError(f'rule must be "Y", "Q", "M" or "W", or like "Y-MAR"; got {rule!r}.')
    frequency = letter[0].replace("A", "Y") + (f"-{month}" if month else "")
    dates = calendar.span(length)
    if isinstance(dates, pd.PeriodIndex):
        return dates.insert(0, dates[0] - calendar.step // dates.freq.n).asfreq(frequency, "end")
    dates = dates.tz_localize(None)
    return dates.insert(0, dates[0] - calendar.offset).to_period(frequency)


def _weights(given: FrameOrArray, labels: Labels, name: Hashable) -> Array:
    """One group's weights for each row, (m, n): by column, by (row, column), or by position."""
    weights = np.zeros(labels.shape)
    if isinstance(given, pd.DataFrame):
        rows, columns = (
            labels.select(x, list(keys)) for x, keys in zip(("rows", "columns"), given.axes)
        )
        weights[np.ix_(rows, columns)] = given.fillna(0)
    elif isinstance(given, Mapping | pd.Series):
        keys = [key for key, _ in given.items()]
        if len(set(keys)) < len(keys):
            raise ValueError(f"The weights of {name!r} name a column twice: {listing(keys)}.")
        for key, value in given.items():
            rows = np.arange(labels.shape[0])
            if isinstance(key, tuple) and key not in labels.columns:
                rows, key = labels.select("rows", [key[0]]), key[1]
            weights[rows, labels.select("columns", [key])] = value
    elif labels.form == "array" and np.shape(given) in (labels.shape, labels.shape[1:]):
        weights[:] = given
    else:
        raise TypeError(
            f"The weights of {name!r} must be a Series or a dict by column, like "
            f"{{{labels.columns[0]!r}: 0.5, ...}}."
        )
    if not np.isfinite(weights).all() or not weights.any():
        raise ValueError(f"The weights of {name!r} must be finite, and not all 0.")
    absent = np.argwhere((weights != 0) & ~labels.present)
    if absent.size:
        raise ValueError(
            f"{name!r} gives weight to {labels.cell(*absent[0])}, which is absent from the data. "
            "Leave that column out, or give weights by row, as a DataFrame of rows by columns."
        )
    return weights
