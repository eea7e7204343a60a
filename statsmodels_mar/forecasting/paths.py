"""Forecasts, nowcasts, predictions and simulations, in the data's units."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.fitted import error_draws
from statsmodels_mar.fitted.fit import Applied
from statsmodels_mar.fitted.forecaster import Forecaster, WithResiduals
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.marginals import Parametric
from statsmodels_mar.forecasting.outlook import (
    Intervals,
    as_distribution,
    expected_path,
    gaussian_outlook,
    outlook,
    starting_values,
)
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.process.dated_networks import converted


def forecast(fit: Forecaster, request: Request) -> Array:
    """The means. Only under a transform or a posterior do they need more than one path."""
    steps = len(request.dates)
    if fit.dataset.transform.bends:
        mean = outlook(fit, request, Intervals(), steps).marginals.mean
    elif fit.posterior is not None:
        mean = outlook(fit, request, Intervals(), steps).centre[-steps:]
    else:
        mean = expected_path(fit, request).mean[-steps:]
    _doubt_negative(fit, mean, request)
    return mean


def interval_forecast(fit: Forecaster, request: Request, intervals: Intervals) -> Forecast:
    """The whole distribution."""
    return checked_forecast(fit, request, outlook(fit, request, intervals, len(request.dates)))


def checked_forecast(fit: Forecaster, request: Request, distribution: Distribution) -> Forecast:
    """A distribution as users get it, with any warnings."""
    if isinstance(fit, Applied) and fit.nobs < 10 and fit.imputation is None:
        warn(f"The intervals rest on only {fit.nobs} residuals. append() keeps the earlier ones.")
    _doubt_negative(fit, distribution.marginals.mean, request)
    return _as_forecast(fit, distribution, request.dates)


def _doubt_negative(fit: Forecaster, mean: Array, request: Request) -> None:
    """Warn of a forecast below zero in a row that has never been."""
    # Who assumes a negative value in a row does not take it to be positive.
    negative = (mean < 0) & ~(request.given < 0).any(axis=(0, 2), keepdims=True)
    if not negative.any():
        return
    lowest = np.where(negative & np.isin(range(mean.shape[1]), fit.positive_rows)[:, None], mean, 0)
    t, i, j = np.unravel_index(lowest.argmin(), lowest.shape)
    if lowest[t, i, j] < -1e-8 * np.abs(mean[:, i]).max():
        warn(
            f"{fit.dataset.labels.cell(i, j)} is forecast at {mean[t, i, j]:.4g} for "
            f"{show(request.dates[t])}, though its row has never been negative. If it cannot be, "
            'fit with transform="log", or "sqrt" if it has zeros.'
        )


def nowcast(fit: Forecaster) -> Forecast:
    """The last dates that lack cells."""
    dataset = fit.dataset
    _require_impute(fit, "nowcast()")
    if dataset.edge == len(dataset):
        raise ValueError(
            f"There is nothing to nowcast: {show(dataset.calendar.index[-1])}, the last date, "
            "lacks no cell. Use forecast(), or append() the values that are out for the next date."
        )
    dates = dataset.calendar.index[dataset.edge :]
    # Only a posterior knows what the coefficients' error adds to dates that are partly known.
    intervals = Intervals(param_uncertainty=fit.posterior is not None)
    return _as_forecast(fit, outlook(fit, Request.nothing(dataset), intervals, len(dates)), dates)


def imputed(fit: WithResiduals) -> tuple[Array, Array]:
    """The data with missing cells at their medians, and the standard deviations of those."""
    _require_impute(fit, "imputed")
    known = fit.dataset.known
    if fit.imputation is not None:
        mean, spread = fit.imputation.mean, fit.imputation.se
    else:
        request, before = Request.nothing(fit.dataset), fit.history[: fit.origin_date]
        edge = gaussian_outlook(fit, request, Intervals(param_uncertainty=False), 0).cells
        mean, spread = (
            np.concatenate([before, edge.centre]),
            np.concatenate([0 * before, edge.spread]),
        )
    cells = Parametric(mean, spread, transform=fit.dataset.transform)
    return np.where(np.isnan(known), cells.quantile(0.5), known), cells.deviation


def _require_impute(fit: Forecaster, what: str) -> None:
    if fit.dataset.options.missing != "impute":
        raise NoMeaningError(f'{what} needs a model with missing="impute".')


def _as_forecast(fit: Forecaster, distribution: Distribution, dates: pd.Index) -> Forecast:
    """The end of a path, with the history before that."""
    dataset, start = fit.dataset, len(distribution.past)
    levels = np.concatenate([fit.history[:start], distribution.path.mean[: -len(dates)]])
    past, marks = dataset.panel.sliced(0, len(levels)), None
    if dataset.options.missing == "impute":
        marks = dataset.unknown[: len(levels)]
        past = replace(
            past, values=np.where(marks, dataset.transform.backward(levels), past.values)
        )
    return Forecast(distribution.marginals, dates, past, marks, distribution)


def predict(
    fit: Forecaster,
    start: Hashable,
    end: Hashable,
    dynamic: Hashable,
    exog: FrameOrArray,
    column_exog: FrameOrArray,
) -> tuple[Array, pd.Index]:
    """One-step predictions, then forecasts from `dynamic` on or past the sample."""
    fit, dataset, calendar = fit.with_sample(), fit.dataset, fit.dataset.calendar
    positions, resid = fit.all_errors
    length, earliest = len(dataset), int(positions[0])
    first = earliest if start is None else calendar.locate(start)
    last = max(first, length - 1) if end is None else calendar.locate(end, last=True)
    if not 0 <= first <= last:
        raise ValueError(f"start={start!r} and end={end!r} give no dates; start must come first.")
    if (exog is not None or column_exog is not None) and last < length:
        raise ValueError("exog is for dates after the sample, but end lies within it.")
    switch = length
    if isinstance(dynamic, bool | np.bool_):
        switch = first if dynamic else length
    elif dynamic is not None:
        switch = calendar.locate(dynamic)
        # As in statsmodels, an integer that is not a date counts from start.
        if isinstance(dynamic, int | np.integer) and switch == dynamic:
            switch += first
    switch = min(max(switch, earliest), length)

    request = Request.nothing(dataset)
    if last >= length:
        request = Request.read(dataset, last + 1 - length, exog, column_exog=column_exog)
    values = np.full((max(length, last + 1), *fit.equation.shape), np.nan)
    values[positions] = fit.history[positions] - converted(
        fit.unscaled, dataset.networks_at(positions), resid
    )
    if switch < length and switch <= last:
        within = dataset.regressors(np.arange(switch, min(length, last + 1)))
        regressors = np.vstack([within, request.regressors])
        no_errors, past = np.zeros(values[switch : last + 1].shape), starting_values(fit, switch)
        values[switch : last + 1] = fit.run(
            switch, no_errors, regressors, past, fit.errors_before(switch)
        )
    values = dataset.transform.backward(values)
    if switch == length <= last:
        values[length:] = forecast(fit, request)
    dates = calendar.index if last < length else calendar.span(last + 1)
    return values[first : last + 1], dates[first : last + 1]


def simulate(
    fit: Forecaster, request: Request, kind: str, number: int, rng: np.random.Generator
) -> Array:
    """Paths (number, T, m, n) from the "forecast", or by "gaussian" or "resample" errors."""
    steps = len(request.dates)
    if kind == "forecast":
        return outlook(fit, request, Intervals(), steps).sample(number, rng)
    path = expected_path(fit, request)
    plain = as_distribution(fit, path, np.inf, steps)
    if kind == "gaussian":
        return plain.sample(number, rng)
    if len(path.learnt.observed):
        raise ValueError(
            'errors="resample" does not go with given= or a ragged edge, which need normal errors '
            "to condition on. Leave errors= out."
        )
    require_memory("The simulation", 4 * number * path.mean.size, "Ask for fewer paths.")
    errors = error_draws.resampled(fit, rng, (len(path.mean) - path.lead, number))
    return plain.around_mean(path.driven_by(errors, rng))
