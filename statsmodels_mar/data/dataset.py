"""A panel with its regressors and options: everything a model knows about its data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data import ragged
from statsmodels_mar.data.dates.calendar import Calendar
from statsmodels_mar.data.dates.exclusion import excluded_dates, read_exclusions
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.frequencies import Frequencies, check_undeclared
from statsmodels_mar.data.labels import FrameOrArray, Labels
from statsmodels_mar.data.networks.dated import DatedWeights
from statsmodels_mar.data.options import Options
from statsmodels_mar.data.panel import Panel, RawPanel, observed, read_raw_panel
from statsmodels_mar.data.regressors.column_exog import (
    flat_names,
    flattened,
    named_in_errors,
    require_as_fitted,
)
from statsmodels_mar.data.regressors.exog import future_exog, on_dates, read_exog, require_finite
from statsmodels_mar.data.regressors.formula import Formula
from statsmodels_mar.data.transform import KINDS, LOG, ROOT, Transform

# Up to this share of the dates, a ragged edge is left out of the estimation. Little is lost, and
# the fit keeps its speed and the formulas for its standard errors.
SHORT_EDGE = 0.05


@dataclass(frozen=True, eq=False)
class Dataset:
    """Levels in `panel`, and `exog`, (T, k), on the same dates.

    `exog` ends with the regressors by column, flattened. `weights` lists all networks, if any of
    them changes over time. In a row that `options.observed` names, `panel` holds the published
    figures, which may be means or sums; `known` and `levels` hold only values of single dates.

    `scale` divides the rows for estimation. `trend_start` and `season_start` are the trend's
    value and the season, from 0, at the first date.
    """

    panel: Panel
    exog: Array
    exog_names: tuple[str, ...]
    options: Options
    scale: Array
    trend_start: int
    season_start: int
    formula: Formula | None = None
    column_exog_names: tuple[str, ...] = ()
    weights: tuple[DatedWeights, ...] = ()

    @property
    def labels(self) -> Labels:
        return self.panel.labels

    @property
    def calendar(self) -> Calendar:
        return self.panel.calendar

    def __len__(self) -> int:
        return len(self.exog)

    @property
    def regressor_names(self) -> list[str]:
        return self.options.deterministic_names + [f"exog.{name}" for name in self.exog_names]

    @property
    def column_exog(self) -> Array:
        """The regressors by column, (T, variables, n)."""
        shape = len(self), len(self.column_exog_names), self.labels.shape[1]
        return self.exog[:, len(self.exog_names) :].reshape(shape)

    def wrapped_exog(self) -> FrameOrArray:
        """The plain regressors, in a form that a model takes."""
        values = self.exog[:, : len(self.exog_names)]
        return self.labels.label(values, self.calendar.index, pd.Index(self.exog_names))

    def wrapped_column_exog(self) -> FrameOrArray:
        """The regressors by column, in a form that a model takes."""
        variables = pd.Index(self.column_exog_names)
        labels = replace(self.labels, rows=variables, header=None, absent=None)
        return labels.wrap(self.column_exog, self.calendar.index)

    def with_weights(self, weights: Iterable[DatedWeights]) -> Dataset:
        weights = tuple(weights)
        return replace(self, weights=weights) if any(x.changes for x in weights) else self

    def networks_at(self, positions: Array) -> Array | None:
        """The networks at some dates, (T, K, n, n), if they change over time."""
        if not self.weights:
            return None
        return np.stack([x.at(self.calendar.index[positions]) for x in self.weights], axis=1)

    @cached_property
    def transform(self) -> Transform:
        given = self.options.transform
        by_row = given.values() if isinstance(given, Mapping) else [given]
        return Transform(np.array([[KINDS.index(kind)] for kind in by_row]))

    def scale_facts(self) -> list[tuple[str, str]]:
        """What coefficients, residuals and responses are in, unless that is the data's units."""
        kinds = np.broadcast_to(self.transform.kinds[:, 0], len(self.labels.rows))
        parts = []
        for kind, words in ((LOG, "logs"), (ROOT, "square roots")):
            rows = self.labels.rows[kinds == kind]
            if len(rows):
                named = "all rows" if len(rows) == len(kinds) else ", ".join(map(str, rows))
                parts.append(f"{words} of {named}")
        return [("Model's scale", "; ".join(parts))] if parts else []

    def transformed(self, values: Array, dates: pd.Index, what: str) -> Array:
        """Values at some dates on the model's scale, if the transform can take them."""
        outside = self.transform.outside(values) if self.transform.bends else np.zeros((0, 0, 0))
        for t, i, j in np.argwhere(outside)[:1]:
            kind = KINDS[np.broadcast_to(self.transform.kinds, self.labels.shape)[i, j]]
            other = '"sqrt", which takes zeros, or None' if np.nanmin(values[:, i]) == 0 else "None"
            raise ValueError(
                f'{what} has {plural(outside.sum(), "value")} that transform="{kind}" cannot take, '
                f"the first {values[t, i, j]:g} at {show(dates[t])} in {self.labels.cell(i, j)}. "
                f"Correct it, or give that row the transform {other}."
            )
        return self.transform.forward(values)

    @cached_property
    def frequencies(self) -> Frequencies | None:
        """The rows' periods, if some are longer than a date."""
        return Frequencies.of(self.panel, self.options.observed) if self.options.observed else None

    @cached_property
    def known(self) -> Array:
        """The values of single dates, in the data's units."""
        if self.frequencies is None:
            return self.panel.values
        return np.where(self.frequencies.averaged, np.nan, self.panel.values)

    @cached_property
    def levels(self) -> Array:
        """Those on the model's scale: after the transform, and before differencing."""
        levels = self.transformed(self.panel.values, self.calendar.index, "The data")
        return levels if self.frequencies is None else np.where(self.unknown, np.nan, levels)

    @cached_property
    def steps(self) -> Array:
        """`levels`, with each published figure at all dates of its period."""
        if self.frequencies is None:
            return self.levels
        steps = self.frequencies.steps(self.panel.values)
        return self.transformed(steps, self.calendar.index, "The data")

    def with_levels(self, levels: Array) -> Dataset:
        """The data that other levels would have given, with the same cells missing."""
        if self.frequencies is None:
            values = self.transform.backward(levels)
        else:
            values = self.frequencies.published(levels, self.transform)
        values = np.where(np.isnan(self.panel.values), np.nan, values)
        return replace(self, panel=replace(self.panel, values=values))

    def log_jacobian(self, positions: Array | slice) -> float:
        """What the transform adds to the log density of the known cells at some dates."""
        return float(np.nansum(self.transform.log_slopes(self.panel.values)[positions]))

    @property
    def log_slopes(self) -> Array:
        """What each value's way to the estimation scale adds to its log density, (T, m, n)."""
        values = self.panel.values
        slopes = np.zeros(values.shape) - np.log(self.scale)[:, None]
        if self.transform.bends:
            slopes += self.transform.log_slopes(values)
        if self.frequencies is not None:
            slopes += self.frequencies.log_slopes(self.transform)
        return slopes

    @cached_property
    def differences(self) -> Array:
        """The modelled series, NaN at the dates that differencing uses up."""
        return self.options.differenced(self.levels)

    @cached_property
    def unknown(self) -> Array:
        """Which cells of the series that are not absent are missing, (T, m, n)."""
        return np.isnan(self.known) & self.labels.present

    @cached_property
    def edge(self) -> int:
        """Under "impute", the position of the first of the last dates that lack cells; else T.

        A published figure settles all dates of its period.
        """
        if self.options.missing != "impute":
            return len(self)
        return ragged.ragged_edge(np.isnan(self.steps) & self.labels.present)

    @cached_property
    def has_holes(self) -> bool:
        """Whether anything but a ragged edge is to be imputed."""
        if self.options.missing != "impute":
            return False
        if self.labels.absent is not None or self.frequencies is not None:
            return True
        return bool(self.unknown[: self.edge].any())

    @property
    def needs_imputation(self) -> bool:
        """Whether a fit should impute cells, rather than use the complete dates."""
        return self.has_holes or len(self) - self.edge > max(1, SHORT_EDGE * len(self))

    @cached_property
    def complete(self) -> Array:
        """Whether each date has all of `differences`."""
        return np.isnan(self.differences).sum(axis=(1, 2)) == 0

    @cached_property
    def excluded(self) -> Array:
        """Whether the user excluded each date."""
        return excluded_dates(self.options.exclude, self.calendar.index)

    @cached_property
    def counted(self) -> Array:
        """Whether each date is complete, and its differences draw on no excluded date."""
        return self.complete & self._included

    @cached_property
    def _included(self) -> Array:
        marks = np.zeros((len(self), self.labels.shape[0], 1))
        marks[self.excluded] = np.nan
        return np.isnan(self.options.differenced(marks)).sum(axis=(1, 2)) == 0

    def usable(self, lags: int, with_excluded: bool = False) -> Array:
        """The positions of the dates whose own values, regressors and lags all count."""
        return self._with_lags(self.complete if with_excluded else self.counted, lags)

    def spanned(self, lags: int, with_excluded: bool = False) -> Array:
        """The same positions, once every missing cell is imputed."""
        if with_excluded:
            return self._with_lags(np.arange(len(self)) >= self.options.lost, lags)
        return self._with_lags(self._included, lags)

    def _with_lags(self, available: Array, lags: int) -> Array:
        usable = available.copy()
        usable[:lags] = False
        for lag in range(1, lags + 1):
            usable[lag:] &= available[:-lag]
        if self.options.missing != "drop" and not np.isfinite(self.exog[usable]).all():
            advice = 'Fill it, or pass missing="drop". Regressors are never imputed.'
            dates, k = self.calendar.index[usable], len(self.exog_names)
            require_finite(self.exog[usable, :k], self.exog_names, dates, advice)
            with named_in_errors():
                names = flat_names(self.column_exog_names, self.labels)
                require_finite(self.exog[usable, k:], names, dates, advice)
        return np.flatnonzero(usable & np.isfinite(self.exog).all(axis=1))

    def seasons(self, positions: Array) -> Array:
        """The count of seasons at some positions, which may lie outside the sample."""
        return self.season_start + self.calendar.seasons_after(positions, self.options.period)

    def regressors(self, positions: Array, exog: Array | None = None) -> Array:
        """The deterministic terms and `exog` at some positions, as `Equation.drive` takes them."""
        fixed = self.options.deterministic(positions + self.trend_start, self.seasons(positions))
        return np.concatenate([fixed, self.exog[positions] if exog is None else exog], axis=1)

    def future_regressors(
        self, dates: pd.Index, exog: FrameOrArray, column_exog: FrameOrArray, by_date: bool
    ) -> Array:
        """The regressors for the dates after the sample, from what the user gave."""
        if self.formula is not None:
            exog, column_exog = self.formula.split(exog, column_exog, dates)
        past = self.calendar.index
        require_as_fitted(column_exog, self.column_exog_names, f"the next {len(dates)} dates")
        values = future_exog(exog, self.exog_names, dates, past, by_date)
        if column_exog is not None:
            given = flattened(column_exog, self.labels, self.column_exog_names)[0]
            names = flat_names(self.column_exog_names, self.labels)
            with named_in_errors():
                values = np.hstack([values, future_exog(given, names, dates, past, by_date)])
        return self.regressors(len(self) + np.arange(len(dates)), values)

    def sliced(self, start: int, stop: int) -> Dataset:
        return replace(
            self,
            panel=self.panel.sliced(start, stop),
            exog=self.exog[start:stop],
            trend_start=self.trend_start + start,
            season_start=int(self.seasons(np.array([start]))[0]),
        )

    def for_estimation(self) -> Dataset:
        """The same data with the absent series and the scale that a fit finds in them."""
        dataset = self
        if self.options.missing == "impute":
            dataset = replace(self, panel=ragged.with_absent_marked(self.panel))
            needed = self.options.lost + len(self.regressor_names) + 3
            ragged.require_enough_values(dataset.panel, needed)
        if not self.options.standardize or not (self.counted.any() or dataset.has_holes):
            return dataset
        return replace(dataset, scale=nonzero(dataset.row_spread))

    @cached_property
    def row_spread(self) -> Array:
        """Each row's pooled standard deviation, after differencing."""
        if not self.has_holes:
            return np.sqrt(self.differences[self.counted].var(axis=0).mean(axis=1))
        known = np.ma.masked_invalid(self.options.differenced(self.steps)[self._included])
        return np.sqrt(known.var(axis=0).mean(axis=1).filled(0))


def common_dataset(arguments: Mapping[str, Any]) -> Dataset:
    """The dataset that a model's constructor describes, from all its arguments by name."""
    given = {x.name: arguments[x.name] for x in fields(Options) if x.name in arguments}
    given["exclude"] = read_exclusions(given["exclude"])
    endog, exog, column_exog = (arguments[name] for name in ("endog", "exog", "column_exog"))
    return make_dataset(endog, exog, Options(**given), column_exog=column_exog)


def make_dataset(
    endog: FrameOrArray,
    exog: FrameOrArray,
    options: Options,
    partial: bool = False,
    column_exog: FrameOrArray = None,
) -> Dataset:
    """Check and prepare what a model's constructor was given; `partial` allows any gaps."""
    imputing = options.missing == "impute" or options.observed is not None
    table = read_raw_panel(endog, partial=partial or imputing)
    if options.missing == "impute":
        table = table.without_empty_columns()
    options = options.checked(table.labels.rows)
    if not len(table.dates):
        raise ValueError("endog has 0 observations. Even one series with one lag needs at least 4.")
    if not partial:
        check_undeclared(table, options.observed, options.missing)
    panel = table.to_panel(options.missing)
    options = options.with_period(panel.calendar)
    if options.observed and options.seasonal:
        warn(
            f"The figures of {listing(list(options.observed))} do not show the seasons within a "
            "period. Values for whole periods hold, but those of single dates, their intervals "
            "and their dummies lack that pattern.",
            SpecificationWarning,
        )
    values, names = exog_for(panel, table, exog, None, options.lost)
    by_column, variables = column_exog_for(panel, table, column_exog, None, options.lost)
    season = panel.calendar.season(options.period or 0)
    # The trend and undated seasons count from the first difference, so that diff=1 and data
    # differenced beforehand give the same coefficients.
    trend_start = 1 - options.lost
    season_start = -options.lost if season is None else season
    scale = np.ones(panel.labels.shape[0])
    values = np.hstack([values, by_column])
    dataset = Dataset(panel, values, names, options, scale, trend_start, season_start)
    return replace(dataset, column_exog_names=variables).for_estimation()


def column_exog_for(
    panel: Panel, table: RawPanel, given: FrameOrArray, names: tuple[str, ...] | None, lost: int
) -> tuple[Array, tuple[str, ...]]:
    """`column_exog` on the panel's dates, flattened, and the names of its variables."""
    if given is None:
        return np.zeros((len(panel.values), 0)), ()
    exog, variables = flattened(given, panel.labels, names)
    with named_in_errors():
        return exog_for(panel, table, exog, flat_names(variables, panel.labels), lost)[0], variables


def exog_for(
    panel: Panel, table: RawPanel, exog: FrameOrArray, names: tuple[str, ...] | None, lost: int
) -> tuple[Array, tuple[str, ...]]:
    """`exog` on the panel's dates. An array's rows belong to the table's, as handed in."""
    if exog is None:
        return np.zeros((len(panel.values), 0)), ()
    values, names, dates = read_exog(exog, names)
    if dates is None or table.labels.form == "array":
        if len(values) != len(table.dates):
            raise ValueError(f"exog has {len(values)} rows, but the data have {len(table.dates)}.")
        dates = table.dates
    if np.isinf(values).any():
        require_finite(np.where(np.isnan(values), 0, values), names, dates, "Correct it.")
    required = observed(panel.values)
    required[:lost] = False
    return on_dates(values, dates, panel.calendar.index, required), names
