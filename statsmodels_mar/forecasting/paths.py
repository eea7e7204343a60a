"""Paths in levels that continue the data: forecasts, predictions and simulations."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import count, flag, plural, positive
from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar._util.linalg import Array, square_root
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates import parse_dates, show
from statsmodels_mar.data.given import read_given
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.fitted import error_draws
from statsmodels_mar.fitted.estimated import Estimated
from statsmodels_mar.fitted.fit import Applied
from statsmodels_mar.fitted.forecaster import Filtered, Forecaster
from statsmodels_mar.forecasting.distribution import ContradictionError, PathDistribution
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.uncertainty import TAIL_DF, coefficient_paths, variance_factor
from statsmodels_mar.process.noise import Empirical, Noise


def future_design(
    fit: Forecaster,
    steps: int,
    exog: FrameOrArray,
    column_exog: FrameOrArray,
    index: Iterable[Hashable] | None,
) -> tuple[pd.Index, Array]:
    """The next dates and their regressors."""
    calendar = fit.dataset.calendar
    regular = calendar.unit != "irregular"
    dates = calendar.future(steps)
    if index is not None:
        dates = pd.Index(index)
        if len(dates) != steps:
            raise ValueError(f"index has {len(dates)} dates, but {steps} are needed.")
    elif not regular:
        warn(
            "The dates follow no regular calendar, so the forecasts are indexed by position. "
            "Pass index= to give them dates.",
            ValueWarning,
        )
    by_date = fit.dataset.labels.form != "array" and (regular or index is not None)
    wanted = calendar.future(steps)
    if not regular and (exog is not None or column_exog is not None):
        wanted = parse_dates(dates)
    return dates, fit.dataset.future_regressors(wanted, exog, column_exog, by_date)


def history(fit: Forecaster) -> Array:
    """The levels that paths start from, with any holes imputed."""
    return fit.dataset.panel.values if fit.imputation is None else fit.imputation.mean


def continue_from(fit: Forecaster, position: int, regressors: Array) -> Array:
    """The expected levels from a date on, given all before it."""
    dataset, order = fit.dataset, fit.levels.ar.order
    past = history(fit)[max(0, position - order) : position]
    if np.isnan(past).any():
        t, i, j = np.argwhere(np.isnan(past))[0]
        raise ValueError(
            f"The path starts from the last {plural(order, 'date')}, but "
            f"{dataset.labels.cell(i, j)} is missing at "
            f"{show(dataset.calendar.index[position - order + t])}. Fill it, end the data "
            'earlier, or fit with missing="impute".'
        )
    if position == dataset.edge or not fit.process.ma.order:
        before = fit.recent_errors
    else:
        before = fit.with_sample().errors_before(position)
    drive = fit.unscaled.drive(regressors)
    return fit.levels.propagate(np.zeros(drive.shape), drive, past, before)


@dataclass(frozen=True)
class Intervals:
    """What intervals allow for, beyond future errors like the past ones."""

    decay: float | None = None
    param_uncertainty: bool = False


def outlook(
    fit: Forecaster,
    regressors: Array,
    given: Array | None = None,
    intervals: Intervals | None = None,
) -> PathDistribution:
    """The path over the last dates that lack cells, and then over those of `regressors`."""
    dataset, length = fit.dataset, len(fit.dataset)
    free = np.full((len(regressors), *fit.equation.shape), np.nan)
    known = free if given is None else given
    if fit.imputation is None:
        # What is known of the ragged edge is a scenario like any other.
        known = np.concatenate([dataset.panel.values[dataset.edge :], known])
        at_edge = dataset.regressors(np.arange(dataset.edge, length))
        if np.isnan(at_edge).any():
            raise ValueError("exog is missing at the last dates, which the forecast builds on.")
        mean = continue_from(fit, dataset.edge, np.vstack([at_edge, regressors]))
        lead, extra = 0, np.zeros((0, *mean.shape))
    else:
        tail, order = fit.imputation.tail.swapaxes(0, 1), fit.levels.ar.order
        lead = len(tail)
        known = np.concatenate([np.full((lead, *fit.equation.shape), np.nan), known])
        mean = np.concatenate(
            [history(fit)[length - lead :], continue_from(fit, length, regressors)]
        )
        later = fit.levels.ar.recurse(np.zeros((len(free), *tail.shape[1:])), tail[lead - order :])
        extra = np.concatenate([tail, later]).swapaxes(0, 1)
    conditions = not np.isnan(known).all()
    noise = _noise(fit, conditions, None)
    try:
        path = PathDistribution.free(mean, fit.levels, noise, lead, extra).given(known)
    except ContradictionError as error:
        cells = sorted({dataset.labels.cell(i, j) for _, i, j in error.cells})
        raise ValueError(
            f"The given values of {', '.join(cells[:8])} contradict each other: the model's errors "
            "cannot move these series apart. Leave one of them free."
        ) from None
    return path if intervals is None else _widened(fit, path, regressors, intervals)


def _widened(
    fit: Forecaster, path: PathDistribution, regressors: Array, intervals: Intervals
) -> PathDistribution:
    """The same expectations, with the spread that `intervals` and the estimator ask for."""
    noise, extra = path.noise, path.extra
    if intervals.decay is not None:
        noise = _noise(fit, bool(path.known.any()), intervals.decay)
    elif isinstance(fit, Estimated) and fit.current_deviations is not None:
        noise = noise.with_deviations(fit.current_deviations)
    if intervals.param_uncertainty and isinstance(fit, Estimated):
        noise = noise.with_deviations(noise.deviations * np.sqrt(variance_factor(fit)))
        dataset, steps = fit.dataset, len(path.mean) - path.lead
        start = len(dataset) + len(regressors) - steps
        at_edge = dataset.regressors(np.arange(start, len(dataset)))
        past = history(fit)[start - fit.levels.ar.order : start]
        levels = np.concatenate([past, path.mean[path.lead :]])
        paths = coefficient_paths(fit, levels, np.vstack([at_edge, regressors]))
        before = np.zeros((len(paths), path.lead, *fit.equation.shape))
        extra = np.concatenate([extra, np.concatenate([before, paths], axis=1)])
    return path.with_spread(noise, extra)


def _noise(fit: Forecaster, conditions: bool, decay: float | None) -> Noise:
    """The error covariance. With `decay`, a residual k periods back gets the weight decay^k."""
    noise = fit.noise if conditions else Empirical(fit.root)
    if decay is None:
        return noise
    fit = fit.with_sample()
    weights = decay ** (fit.positions[-1] - fit.positions)
    if not fit.imputes:
        recent = Empirical(square_root(fit.resid * np.sqrt(weights / weights.sum())[:, None, None]))
        return noise.with_deviations(recent.deviations) if conditions else recent
    # Imputed residuals are too small, so those cells count with their usual variance.
    imputed = np.isnan(fit.dataset.differences[fit.positions])
    squares = np.where(imputed, noise.deviations**2, fit.resid**2)
    return noise.with_deviations(np.sqrt(np.average(squares, axis=0, weights=weights)))


@dataclass(frozen=True, eq=False)
class Request:
    """The dates that a forecast is for, their regressors, and any given levels."""

    dates: pd.Index
    regressors: Array
    given: Array | None

    @classmethod
    def read(
        cls,
        fit: Forecaster,
        steps: int,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        given: FrameOrArray = None,
        column_exog: FrameOrArray = None,
    ) -> Request:
        dates, regressors = future_design(fit, count("steps", steps), exog, column_exog, index)
        values = None if given is None else read_given(given, fit.dataset.labels, dates)
        return cls(dates, regressors, values)


def forecast(fit: Forecaster, request: Request) -> FrameOrArray:
    """The forecasts in levels, in the form of the data."""
    if request.given is None and fit.dataset.options.missing != "impute":
        mean = continue_from(fit, len(fit.dataset), request.regressors)
    else:
        mean = outlook(fit, request.regressors, request.given).mean[-len(request.dates) :]
    _doubt_negative(fit, mean, request)
    return fit.dataset.labels.wrap(mean, request.dates)


def _doubt_negative(fit: Forecaster, mean: Array, request: Request) -> None:
    """Warn of a forecast below zero in a row that has never been."""
    negative = mean < 0
    if request.given is not None:
        # Who assumes a negative value in a row does not take it to be positive.
        negative &= ~(request.given < 0).any(axis=(0, 2))[:, None]
    if not negative.any():
        return
    rows = (
        fit.facts.positive_rows if isinstance(fit, Estimated) else fit.dataset.panel.positive_rows
    )
    lowest = np.where(negative & np.isin(range(mean.shape[1]), rows)[:, None], mean, 0)
    t, i, j = np.unravel_index(lowest.argmin(), lowest.shape)
    if lowest[t, i, j] < -1e-8 * np.abs(mean[:, i]).max():
        warn(
            f"{fit.dataset.labels.cell(i, j)} is forecast at {mean[t, i, j]:.4g} for "
            f"{show(request.dates[t])}, though its row has never been negative. If it cannot be, "
            "take logs."
        )


def interval_forecast(
    fit: Forecaster, request: Request, decay: float | None, param_uncertainty: bool | None = None
) -> Forecast:
    """The forecasts with their variances."""
    if param_uncertainty is None:
        param_uncertainty = _adapts(fit)
    intervals = Intervals(checked_decay(decay), flag("param_uncertainty", param_uncertainty))
    path = outlook(fit, request.regressors, request.given, intervals)
    if isinstance(fit, Applied) and fit.nobs < 10 and not fit.imputes:
        warn(f"The intervals rest on only {fit.nobs} residuals. append() keeps the earlier ones.")
    _doubt_negative(fit, path.mean[-len(request.dates) :], request)
    return _as_forecast(fit, path, len(fit.dataset), request.dates)


def _adapts(fit: Forecaster) -> bool:
    return isinstance(fit, Estimated) and fit.estimator.adapts_intervals


def nowcast(fit: Forecaster) -> Forecast:
    """The last dates that lack cells."""
    dataset = fit.dataset
    _require_impute(fit, "nowcast()")
    if dataset.edge == len(dataset):
        raise ValueError(
            f"There is nothing to nowcast: {show(dataset.calendar.index[-1])}, the last date, "
            "lacks no cell. Use forecast(), or append() the values that are out for the next date."
        )
    path = outlook(fit, dataset.regressors(np.arange(0)), intervals=Intervals())
    return _as_forecast(fit, path, dataset.edge, dataset.calendar.index[dataset.edge :])


def imputed(fit: Filtered) -> tuple[Array, Array]:
    """The levels with missing cells filled in, and their standard errors."""
    _require_impute(fit, "imputed")
    if fit.imputation is not None:
        return fit.imputation.mean, fit.imputation.se
    dataset = fit.dataset
    path = outlook(fit, dataset.regressors(np.arange(0)), intervals=Intervals())
    before = dataset.panel.values[: dataset.edge]
    se = np.concatenate([np.zeros(before.shape), np.sqrt(path.variances)])
    return np.concatenate([before, path.mean]), se


def _require_impute(fit: Forecaster, what: str) -> None:
    if fit.dataset.options.missing != "impute":
        raise NoMeaningError(f'{what} needs a model with missing="impute".')


def _as_forecast(fit: Forecaster, path: PathDistribution, first: int, dates: pd.Index) -> Forecast:
    """The end of a path, from the position `first` on, with the history before that."""
    dataset, steps = fit.dataset, len(dates)
    labels, start = dataset.labels, first + steps - len(path.mean)
    past = dataset.panel.sliced(0, first)
    marks = None
    if dataset.options.missing == "impute":
        values = np.concatenate([history(fit)[:start], path.mean[:-steps]])
        past, marks = replace(past, values=labels.blanked(values)), dataset.unknown[:first]
    mean, se = labels.blanked(path.mean[-steps:]), labels.blanked(np.sqrt(path.variances[-steps:]))
    return Forecast(mean, se, dates, past, marks, path, TAIL_DF if _adapts(fit) else np.inf)


def checked_decay(decay: float | None) -> float | None:
    """The decay of the residuals' weights, if it is valid."""
    if decay is not None and positive("decay", decay) > 1:
        raise ValueError(f"decay must lie above 0 and at most at 1; got {decay}.")
    return None if decay is None else float(decay)


def predict(
    fit: Forecaster,
    start: Hashable,
    end: Hashable,
    dynamic: Hashable,
    exog: FrameOrArray,
    column_exog: FrameOrArray,
) -> tuple[Array, pd.Index]:
    """One-step predictions, then forecasts from `dynamic` on or past the sample."""
    dataset, calendar = fit.dataset, fit.dataset.calendar
    positions, resid = fit.with_sample().all_errors
    length, earliest = len(dataset), int(positions[0])
    first = earliest if start is None else calendar.locate(start)
    last = max(first, length - 1) if end is None else calendar.locate(end, last=True)
    if not 0 <= first <= last:
        raise ValueError(f"start={start!r} and end={end!r} give no dates; start must come first.")
    switch = length
    if isinstance(dynamic, bool | np.bool_):
        switch = first if dynamic else length
    elif dynamic is not None:
        switch = calendar.locate(dynamic)
        # As in statsmodels, an integer that is not a date counts from start.
        if isinstance(dynamic, int | np.integer) and switch == dynamic:
            switch += first
    switch = min(max(switch, earliest), length)
    values = np.full((max(length, last + 1), *fit.equation.shape), np.nan)
    values[positions] = history(fit)[positions] - resid
    if last >= switch:
        regressors = dataset.regressors(np.arange(switch, min(length, last + 1)))
        if last >= length:
            regressors = np.vstack(
                [regressors, future_design(fit, last + 1 - length, exog, column_exog, None)[1]]
            )
        if switch == length:
            values[length:] = outlook(fit, regressors).mean[-len(regressors) :]
        else:
            fit.with_sample().require_static("A dynamic prediction within the sample")
            values[switch : last + 1] = continue_from(fit, switch, regressors)
    if (exog is not None or column_exog is not None) and last < length:
        raise ValueError("exog is for dates after the sample, but end lies within it.")
    dates = calendar.index if last < length else calendar.span(last + 1)
    return values[first : last + 1], dates[first : last + 1]


def simulate(
    fit: Forecaster, request: Request, kind: str, repetitions: int, rng: np.random.Generator
) -> Array:
    """Paths (repetitions, T, m, n) that continue the sample, by "gaussian" or "resample" errors."""
    path = outlook(fit, request.regressors, request.given)
    size = (len(path.mean) - path.lead, repetitions)
    require_memory("The simulation", 4 * repetitions * path.mean.size, "Ask for fewer repetitions.")
    if kind == "gaussian":
        errors = path.noise.draw(rng, size)
    elif path.known.any():
        raise ValueError(
            'errors="resample" does not go with given= or a ragged edge, which need normal errors '
            'to condition on. Use errors="gaussian".'
        )
    else:
        fit.with_sample().require_complete('errors="resample"', 'Use errors="gaussian".')
        errors = error_draws.resampled(fit, rng, size)
    return path.simulate(errors, rng)[:, -len(request.dates) :]
