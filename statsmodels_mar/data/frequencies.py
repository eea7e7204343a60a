"""Rows that are published once a period, such as quarterly output in a monthly panel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_mar._util.arguments import choice, listing, plural
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.dates.periods import as_periods, calendar_periods
from statsmodels_mar.data.panel import Panel, RawPanel
from statsmodels_mar.data.transform import LOG, Transform

# For some rows by their labels, a period like "Q" and what is published of it.
Observed: TypeAlias = Mapping[Hashable, tuple[str, str]] | None
# A row looks like one of a lower frequency from so many values, in this share of its periods.
FEWEST_PERIODS, FILLED_SHARE = 6, 0.9


def checked_observed(value: Observed, rows: pd.Index) -> Observed:
    """`observed` as a dict of tuples in the order of the rows, if it has that form."""
    if value is None:
        return None
    example = f'like {{{rows.tolist()[0]!r}: ("Q", "mean")}}'
    if not isinstance(value, Mapping):
        raise TypeError(f"observed must be a dict of rows and pairs, {example}; got {value!r}.")
    if unknown := [row for row in value if row not in rows]:
        raise ValueError(f"observed names {listing(unknown)}, but the rows are {listing(rows)}.")
    result = {}
    for row in (row for row in rows.tolist() if row in value):
        pair = value[row]
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(
                f"observed needs a period and what is published of it, {example}; got {pair!r} "
                f"for {row!r}."
            )
        how = choice(f"observed[{row!r}][1]", pair[1], ("mean", "sum", "last"))
        result[row] = str(pair[0]), how
    return result


@dataclass(frozen=True, eq=False)
class Figures:
    """What the published figures say of the levels, (T, m, n), on the model's scale.

    `steps` holds each figure at all dates of its period, and so has the right means. `tied` marks
    the cells that share a known mean with the next date's.
    """

    steps: Array
    tied: Array


@dataclass(frozen=True, eq=False)
class Frequencies:
    """The positions, (T, m), of the `first` and `last` date of each date's period in each row.

    They are -1 and T where the period runs past the sample. `how`, (m, 1), says what is published.
    An ordinary row has periods of one date, of which it publishes the "last".
    """

    first: Array
    last: Array
    how: Array

    @classmethod
    def of(cls, panel: Panel, observed: Observed) -> Frequencies:
        """The periods of a panel, if all its values stand at their ends."""
        dates, rows = np.arange(len(panel.values)), panel.labels.rows
        first, last = np.tile(dates[:, None], (2, 1, len(rows)))
        how = np.full((len(rows), 1), "last")
        for row, (rule, kind) in (observed or {}).items():
            i = rows.get_loc(row)
            periods = calendar_periods(panel.calendar, rule, len(dates), "observed")
            if len(dates) > 1 and periods.is_unique:
                raise ValueError(
                    f"observed gives {row!r} the period {rule!r}, which is no longer than the "
                    "step between the data's dates. Leave that row out of observed."
                )
            own, how[i] = periods.asi8[1:-1], kind
            first[:, i] = np.searchsorted(periods.asi8, own) - 1
            last[:, i] = np.searchsorted(periods.asi8, own, side="right") - 2
            _require_at_ends(panel, i, last[:, i] == dates, periods[1:-1])
        return cls(first, last, how)

    @property
    def lengths(self) -> Array:
        """The number of dates in each date's period, (T, m, 1)."""
        return (self.last - self.first + 1)[:, :, None]

    @property
    def averaged(self) -> Array:
        """The rows, (m, 1), whose figures are no values of single dates."""
        return self.how != "last"

    @property
    def per_mean(self) -> Array:
        """A figure over its period's mean."""
        return np.where(self.how == "sum", self.lengths, 1)

    def steps(self, values: Array) -> Array:
        """Each figure at all dates of its period, where a sum is divided among them.

        A mean or a sum that draws on dates before the sample cannot be used.
        """
        padded = np.concatenate([values, np.full(values[:1].shape, np.nan)])
        figures = np.take_along_axis(padded, self.last[:, :, None], axis=0) / self.per_mean
        return np.where(self.averaged & (self.first < 0)[:, :, None], np.nan, figures)

    def figures(self, steps: Array, unused: Array) -> Figures:
        """From `steps` on the model's scale, without the periods that have an `unused` date."""
        steps = np.where(self._totals(unused[:, None, None]) > 0, np.nan, steps)
        early = (self.last > np.arange(len(steps))[:, None])[:, :, None]
        return Figures(steps, self.averaged & early & np.isfinite(steps))

    def published(self, levels: Array, transform: Transform) -> Array:
        """At each period's last date, the figure that levels on the model's scale would give."""
        means = np.where(self.averaged, self._totals(levels) / self.lengths, levels)
        return transform.backward(means) * self.per_mean

    def log_slopes(self, transform: Transform) -> Array:
        """The log derivative of a period's total by its figure, beyond the transform's own."""
        is_mean = (self.how == "mean") | (self.averaged & (transform.kinds == LOG))
        return np.where(is_mean, np.log(self.lengths), 0)

    def _totals(self, x: Array) -> Array:
        """The sum over each date's period, as far as the sample covers it."""
        sums = np.concatenate([np.zeros(x[:1].shape), np.cumsum(x, axis=0)])
        ends = np.clip([self.first, self.last + 1], 0, len(x))[..., None]
        before, after = (np.take_along_axis(sums, at, axis=0) for at in ends)
        return after - before


def _require_at_ends(panel: Panel, row: int, at_end: Array, periods: pd.PeriodIndex) -> None:
    early = np.argwhere(np.isfinite(panel.values[:, row]) & ~at_end[:, None])
    if early.size:
        t, j = early[0]
        raise ValueError(
            f"{panel.labels.cell(row, j)} has a value at {show(panel.calendar.index[t])}, which is "
            f"not the last date of {periods[t]}; its row has {plural(len(early), 'such value')}. "
            "Under observed=, put each figure at its period's last date, and NaN at the others."
        )


def check_undeclared(table: RawPanel, observed: Observed, missing: str) -> None:
    """Refuse a row that has one value a period, unless `observed` says what that value is.

    A model that asks for nothing but missing values to be handled still runs, with a warning.
    """
    dated = isinstance(table.dates, pd.PeriodIndex | pd.DatetimeIndex)
    filled = np.asarray(~np.isnan(table.values).all(axis=2))
    for row, own in zip(table.labels.rows.tolist(), filled.T):
        if not dated or own.all() or row in (observed or {}):
            continue
        for rule, name in (("Y", "year"), ("Q", "quarter"), ("M", "month")):
            if not _once_a_period(as_periods(table.dates, rule).asi8, own):
                continue
            message = (
                f"The row {row!r} has only one value a {name}. Say what that is, as in "
                f'observed={{{row!r}: ("{rule}", "mean")}}, or "sum" or "last", which MAR, '
                "PooledMAR and AutoMAR take."
            )
            if missing == "raise" or observed is not None:
                raise ValueError(message)
            warn(f"{message} Until then it counts as its own date's value.", SpecificationWarning)


def _once_a_period(periods: Array, filled: Array) -> bool:
    own = np.unique(periods[filled])
    if len(own) < max(FEWEST_PERIODS, filled.sum()):
        return False
    crowded = np.isin(periods, own).sum() > 2 * len(own)
    return bool(crowded and len(own) >= FILLED_SHARE * (own[-1] - own[0] + 1))
