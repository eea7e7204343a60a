"""The options that all models share."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import choice, count, flag, listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.calendar import Calendar
from statsmodels_mar.data.dates.exclusion import Stretch
from statsmodels_mar.data.frequencies import Observed, checked_observed
from statsmodels_mar.data.labels import align

# One order of differencing for all rows, or one for each row by its label.
Differences: TypeAlias = int | Mapping[Any, int]
# One transform for all rows, or one for some rows by their labels.
Transforms: TypeAlias = str | Mapping[Any, str | None] | None
MISSING = ("raise", "drop", "impute")
# The regressors of each trend. Only MECM takes "ci", and confines its constant to the relations.
TRENDS = {"n": [], "c": ["const"], "ci": ["const"], "ct": ["const", "trend"]}


@dataclass(frozen=True)
class Options:
    """How the data are prepared, and which deterministic terms go with them.

    Once checked, orders by row are dicts in the order of the rows.
    """

    trend: str = "c"
    seasonal: bool = False
    period: int | None = None
    diff: Differences = 0
    seasonal_diff: Differences = 0
    standardize: bool = False
    missing: str = "raise"
    exclude: tuple[Stretch, ...] = ()
    transform: Transforms = None
    observed: Observed = None

    def checked(self, rows: pd.Index) -> Options:
        """The same options as plain Python values, if they are valid."""
        options = Options(
            choice("trend", self.trend, ("n", "c", "ct")),
            flag("seasonal", self.seasonal),
            None if self.period is None else count("period", self.period, 2),
            _orders("diff", self.diff, rows),
            _orders("seasonal_diff", self.seasonal_diff, rows),
            flag("standardize", self.standardize),
            choice("missing", self.missing, MISSING),
            self.exclude,
            _transforms(self.transform, rows),
            checked_observed(self.observed, rows),
        )
        return options if options.observed is None else options._for_mixed_frequencies()

    def _for_mixed_frequencies(self) -> Options:
        """The options with what `observed` implies, unless they contradict it."""
        if self.missing == "drop":
            raise ValueError(
                'observed does not go with missing="drop", because it imputes the dates between '
                "the figures. Leave missing out."
            )
        for row, (_, how) in (self.observed or {}).items():
            if how != "last" and _of_row(self.transform, row) == "sqrt":
                raise ValueError(
                    f'observed does not go with transform="sqrt" for {row!r}: a {how} of values '
                    'does not fix that of their roots. Give that row the transform "log" or None.'
                )
            if _of_row(self.seasonal_diff, row):
                raise ValueError(
                    f"observed does not go with seasonal_diff for {row!r}: one figure a period "
                    "leaves the seasons within it open. Give that row the order 0 in a dict, or "
                    "use seasonal=True."
                )
        return replace(self, missing="impute")

    def with_period(self, calendar: Calendar) -> Options:
        """Take the period from the dates where it is needed and was not given."""
        if self.period or not (self.seasonal or any(_by_row(self.seasonal_diff))):
            return self
        if calendar.period is None:
            name = "seasonal" if self.seasonal else "seasonal_diff"
            raise ValueError(f"{name} needs period=, because the dates show no seasonal cycle.")
        return replace(self, period=calendar.period)

    @property
    def difference_lags(self) -> list[list[int]]:
        """The lag of each difference that is taken: one list for all rows, or one for each."""
        ordinary, seasonal = np.broadcast_arrays(_by_row(self.diff), _by_row(self.seasonal_diff))
        return [[1] * d + [self.period or 0] * s for d, s in zip(ordinary, seasonal)]

    @property
    def lost(self) -> int:
        """How many observations differencing uses up."""
        return max(sum(lags) for lags in self.difference_lags)

    @property
    def differences(self) -> Array:
        """The coefficients of (1 - L)^diff (1 - L^period)^seasonal_diff, (lost + 1, 1 or m)."""
        result = np.zeros((self.lost + 1, len(self.difference_lags)))
        result[0] = 1
        for row, lags in enumerate(self.difference_lags):
            for lag in lags:
                result[lag:, row] -= result[:-lag, row].copy()
        return result

    def differenced(self, levels: Array) -> Array:
        """The differences of (T, m, n) levels, with NaN at the dates that they use up."""
        by_row = self.difference_lags
        if len(by_row) == 1:
            return _differenced(levels, by_row[0])
        return np.stack([_differenced(levels[:, i], lags) for i, lags in enumerate(by_row)], axis=1)

    @property
    def seasons(self) -> range:
        """The seasons, from 0, that have a dummy; the first has none beside a constant."""
        if not self.seasonal or self.period is None:
            return range(0)
        first = 0 if self.trend == "n" else 1
        return range(first, self.period)

    @property
    def deterministic_names(self) -> list[str]:
        return TRENDS[self.trend] + [f"season.{season + 1}" for season in self.seasons]

    def deterministic(self, time: Array, season: Array) -> Array:
        """The deterministic regressors, (T, k), at given trend values and season counts."""
        trend = time[:, None] ** np.arange(len(TRENDS[self.trend]))
        dummies = season[:, None] % (self.period or 1) == np.array(self.seasons)
        # Dummies that did not sum to zero over a cycle would bring back the drift.
        centre = 1 / (self.period or 1) if self.trend == "ci" else 0.0
        return np.concatenate([trend, dummies - centre], axis=1, dtype=float)


def _orders(name: str, value: Differences, rows: pd.Index) -> Differences:
    if isinstance(value, pd.Series):
        value = value.to_dict()
    if not isinstance(value, Mapping):
        return count(name, value, 0)
    given = list(value.values())
    order = align(pd.Index(list(value), tupleize_cols=False), rows, f"The rows that {name} names")
    return {row: count(f"{name}[{row!r}]", given[at], 0) for row, at in zip(rows.tolist(), order)}


def _transforms(value: Transforms, rows: pd.Index) -> Transforms:
    def kind(name: str, x: object) -> str | None:
        return None if x is None else choice(name, x, ("log", "sqrt"))

    if isinstance(value, pd.Series):
        value = value.astype(object).where(value.notna(), None).to_dict()
    if not isinstance(value, Mapping):
        return kind("transform", value)
    if unknown := [row for row in value if row not in rows]:
        raise ValueError(f"transform names {listing(unknown)}, but the rows are {listing(rows)}.")
    return {row: kind(f"transform[{row!r}]", value.get(row)) for row in rows.tolist()}


def _of_row(option: Differences | Transforms, row: Hashable) -> int | str | None:
    return option[row] if isinstance(option, Mapping) else option


def _by_row(orders: Differences) -> list[int]:
    return list(orders.values()) if isinstance(orders, Mapping) else [orders]


def _differenced(x: Array, lags: list[int]) -> Array:
    for lag in lags:
        levels, x = x, np.full(x.shape, np.nan)
        x[lag:] = levels[lag:] - levels[:-lag]
    return x
