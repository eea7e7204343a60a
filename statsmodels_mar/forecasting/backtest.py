"""Running forecasters over rolling or expanding windows."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import count
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.warn import all_collected, warn
from statsmodels_mar.data.dataset import Dataset, make_dataset
from statsmodels_mar.data.dates.parsing import date_form, show
from statsmodels_mar.data.frequencies import Frequencies
from statsmodels_mar.data.labels import FrameOrArray, align, as_list
from statsmodels_mar.data.options import Options
from statsmodels_mar.data.panel import observed
from statsmodels_mar.data.tables.codes import MissingCodeWarning, find_codes
from statsmodels_mar.forecasting.accuracy import Backtest
from statsmodels_mar.forecasting.derived import Trailing
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.look_ahead import LookAheadError, looks_ahead
from statsmodels_mar.forecasting.marginals import Marginals, Parametric
from statsmodels_mar.forecasting.outlook import Intervals
from statsmodels_mar.forecasting.protocol import (
    Forecasts,
    accepts,
    exog_argument,
    has_parameter,
    read_marginals,
    training_samples,
)


def backtest(
    data: FrameOrArray,
    models: Mapping[str, Callable[..., Any]],
    *,
    start: Hashable | Sequence[Hashable],
    window: int | None = None,
    steps: int | Sequence[int] = 1,
    exog: FrameOrArray | None = None,
    column_exog: FrameOrArray | None = None,
    refit_every: int = 1,
    decay: float | None = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> Backtest:
    """Compare forecasters out of sample.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        Anything that a model takes as ``endog``.
    models : dict
        Names and callables. Each gets a training window, in the form of `data`, and returns
        something with ``forecast(steps)``, such as fitted results, one of the
        :mod:`~statsmodels_mar.baselines`, or a fitted statsmodels VAR. If that has
        ``get_forecast``, its distribution is kept too. See the :ref:`protocol <protocol>`.
    start : date, int or list of them
        The first date to forecast. The first window ends just before it. A list gives the first
        date of every forecast.
    window : int, optional
        The most dates in a window. By default the windows expand.
    steps : int or list of int
        Forecast 1 to `steps` dates ahead, or at the listed horizons.
    exog : DataFrame or array_like, optional
        Regressors for all dates. A callable with a second required argument, or one named
        ``exog``, gets the window's rows, and its forecasts get the true future rows.
    column_exog : DataFrame or ndarray, optional
        The same by column, for callables with an argument named ``column_exog``, or with a second
        required one where there is no `exog`.
    refit_every : int
        Fit at every so many windows, and carry the results forward with ``append`` in between.
    decay : float, optional
        Passed to ``get_forecast``. A model whose method does not take it gets a warning.
    n_jobs : int
        The number of workers; -1 for all. It does not change the result.
    progress : bool, optional
        By default a long job shows its progress in a terminal or a notebook. True shows a
        bar anywhere, and False nothing.

    Returns
    -------
    Backtest

    Raises
    ------
    ValueError
        If a model was fitted on data past its window. Other failures of a window are logged.

    Examples
    --------
    >>> y = datasets.load_parity().diff()
    >>> bt = backtest(y, {"AR": baselines.ar, "mean": baselines.mean}, start="1997Q1", window=72)
    >>> bt.msfe(by="row").shape
    (2, 4)
    """
    if not isinstance(models, Mapping) or not models or not all(map(callable, models.values())):
        raise TypeError('models must be a dict of callables, like {"MAR": lambda d: MAR(d).fit()}.')
    listed = as_list(steps) if np.ndim(steps) else range(1, count("steps", steps) + 1)
    horizons = np.unique([count("Each of steps", step) for step in listed])
    dataset = make_dataset(
        data, exog, Options(missing="drop"), partial=True, column_exog=column_exog
    )
    starts, length = np.unique([dataset.calendar.locate(x) for x in as_list(start)]), len(dataset)
    if (
        not horizons.size
        or not starts.size
        or not 0 < starts[0] <= starts[-1] <= length - horizons[-1]
    ):
        raise ValueError(
            f"start={start!r} must leave at least one date to train on, and steps={steps} to "
            f"forecast, between {show(dataset.calendar.index[0])} and "
            f"{show(dataset.calendar.index[-1])}."
        )
    origins = np.arange(starts[0], length - horizons[0] + 1)
    if pd.api.types.is_list_like(start):
        origins = starts
    every = count("refit_every", refit_every)
    size = length if window is None else count("window", window)
    series = dataset.panel.values.reshape(length, -1)
    coded = bool(find_codes(series).any() or find_codes(dataset.exog).any())
    runner = Runner(dataset, size, horizons, Intervals(decay).decay, coded)
    tasks = [
        (name, model, origins[at : at + every].tolist())
        for name, model in models.items()
        for at in range(0, len(origins), every)
    ]
    outcomes = [x for run in run_tasks(runner, tasks, n_jobs, progress, "backtest") for x in run]
    names = [name for name in models for _ in origins]
    dates = [dataset.calendar.index[origin] for origin in origins] * len(models)
    events = [
        (name, date, *event) for name, date, x in zip(names, dates, outcomes) for event in x.events
    ]
    found = [x.marginals for x in outcomes]
    marginals = [found[at : at + len(origins)] for at in range(0, len(found), len(origins))]
    log = pd.DataFrame(events, columns=["model", "date", "kind", "message"])
    result = Backtest(list(models), dataset.panel, origins, horizons, marginals, log, size)
    if notes := result._trouble():
        warn(" ".join(notes))
    return result


@dataclass
class Outcome:
    """One window's forecasts at the horizons, and what went wrong."""

    marginals: Marginals
    events: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Runner:
    """Fits a model at one origin, and forecasts from there and from the next few.

    `warned_of_codes` says that the whole sample has had the warning of missing-value codes.
    """

    dataset: Dataset
    window: int
    horizons: Array
    decay: float | None
    warned_of_codes: bool

    def __call__(self, task: tuple[str, Callable[..., Any], list[int]]) -> list[Outcome]:
        name, model, origins = task
        fitted, fitted_at, outcomes = None, 0, []
        for origin in origins:
            nothing = np.full((len(self.horizons), *self.dataset.labels.shape), np.nan)
            outcome = Outcome(Parametric(nothing, nothing))
            with all_collected() as caught:
                # Whatever a user's callable raises is reported with its date.
                try:
                    if fitted is None:
                        fitted, fitted_at = self._fit(model, origin), origin
                        self._refuse_look_ahead(name, fitted, origin)
                    outcome.marginals = self._forecast(model, fitted, fitted_at, origin)
                except LookAheadError:
                    raise
                except Exception as error:
                    outcome.events.append(("failure", f"{type(error).__name__}: {error}"))
            if self.warned_of_codes:
                caught = [x for x in caught if not isinstance(x, MissingCodeWarning)]
            outcome.events += [("warning", text) for text in dict.fromkeys(map(str, caught))]
            outcomes.append(outcome)
        return outcomes

    def _refuse_look_ahead(self, name: str, fitted: object, origin: int) -> None:
        if looks_ahead(fitted, self.dataset.panel, origin):
            raise LookAheadError(
                f"The model {name!r} was fitted on data past its window, which ends at "
                f"{show(self.dataset.calendar.index[origin - 1])}. Fit it on the callable's "
                "argument, as in lambda d: MAR(d).fit(), not on the full sample."
            )

    def _data(self, start: int, stop: int) -> FrameOrArray:
        return self.dataset.panel.sliced(max(0, start), stop).wrapped()

    def _exog(self, start: int, stop: int) -> FrameOrArray:
        return self.dataset.sliced(max(0, start), stop).wrapped_exog()

    def _column_exog(self, start: int, stop: int) -> FrameOrArray:
        return self.dataset.sliced(max(0, start), stop).wrapped_column_exog()

    def _takes_column_exog(self, model: Callable[..., Any]) -> str | None:
        """How a callable takes the regressors by column: by "name", as its "second", or not."""
        if not self.dataset.column_exog_names:
            return None
        if has_parameter(model, "column_exog"):
            return "name"
        if not self.dataset.exog_names and exog_argument(model) == "second":
            return "second"
        return None

    def _regressors(
        self, model: Callable[..., Any], fitted: object, start: int, stop: int
    ) -> dict[str, FrameOrArray]:
        """The arguments with which a fitted model gets the regressors of some dates."""
        options = {}
        needs = getattr(fitted, "needs_exog", exog_argument(model) is not None)
        if self.dataset.exog_names and needs:
            options["exog"] = self._exog(start, stop)
        needs = getattr(fitted, "needs_column_exog", self._takes_column_exog(model) is not None)
        if self.dataset.column_exog_names and needs:
            options["column_exog"] = self._column_exog(start, stop)
        return options

    def _fit(self, model: Callable[..., Any], origin: int) -> Any:
        span = origin - self.window, origin
        call = partial(model, self._data(*span))
        if self._takes_column_exog(model) == "name":
            call = partial(call, column_exog=self._column_exog(*span))
        elif self._takes_column_exog(model) == "second":
            call = partial(call, self._column_exog(*span))
        how = exog_argument(model) if self.dataset.exog_names else None
        if how is None:
            return call()
        return call(exog=self._exog(*span)) if how == "exog" else call(self._exog(*span))

    def _forecast(
        self, model: Callable[..., Any], fitted: Any, fitted_at: int, origin: int
    ) -> Marginals:
        steps = min(self.horizons[-1].item(), len(self.dataset) - origin)
        options = self._regressors(model, fitted, origin, origin + steps)
        if type(fitted).__name__ in ("VARResults", "VARResultsWrapper"):
            answer = self._var_forecast(
                fitted, origin > fitted_at, origin, steps, options.get("exog")
            )
        else:
            if origin > fitted_at:
                earlier = self._regressors(model, fitted, fitted_at, origin)
                fitted = fitted.append(self._data(fitted_at, origin), **earlier)
            self._require_end_at(fitted, origin)
            answer = self._as_published(fitted, self._ask(fitted, origin, steps, options), origin)
        marginals = read_marginals(answer, partial(self._as_matrices, steps=steps))
        window = self.dataset.panel.values[max(0, fitted_at - self.window) : fitted_at]
        if not np.isfinite(marginals.mean[:, np.isfinite(window).any(axis=0)]).all():
            raise ValueError("The forecast has missing or infinite values.")
        beyond = np.full((self.horizons[-1] - steps, *window.shape[1:]), np.nan)
        return marginals.mapped(lambda x: np.concatenate([x, beyond])[self.horizons - 1])

    def _var_forecast(
        self, var: Any, stale: bool, origin: int, steps: int, exog: FrameOrArray
    ) -> Array:
        """statsmodels' VAR wants its last lags, and counts its trend from its own sample's end."""
        if stale and var.k_trend > 1:
            raise ValueError("refit_every does not go with a statsmodels VAR that has a trend.")
        past = np.asarray(self._data(origin - var.k_ar, origin)).reshape(var.k_ar, var.neqs)
        return var.forecast(past, steps, None if exog is None else np.asarray(exog))

    def _ask(self, fitted: Forecasts, origin: int, steps: int, options: dict[str, object]) -> Any:
        """The forecasts, with their distribution if the model has one."""
        method = getattr(fitted, "get_forecast", fitted.forecast)
        if self.dataset.calendar.unit == "irregular" and accepts(method, "index"):
            options = options | {"index": self.dataset.calendar.index[origin : origin + steps]}
        if not hasattr(fitted, "get_forecast"):
            return method(steps, **options)
        if self.decay is not None and accepts(method, "decay"):
            options = options | {"decay": self.decay}
        elif self.decay is not None:
            warn("Its get_forecast takes no decay=, so its intervals do not use that.")
        return method(steps, **options)

    def _as_published(self, fitted: object, answer: FrameOrArray, origin: int) -> FrameOrArray:
        """Where the data hold a period's mean or sum, that is what the forecast is scored as."""
        declared = getattr(getattr(fitted, "model", None), "observed", None)
        if not declared or not isinstance(answer, Forecast):
            return answer
        panel = self.dataset.panel
        # A callable may have thinned out a row itself, of which the data hold every date.
        sparse = panel.labels.rows[np.isnan(panel.values).all(axis=2).mean(axis=0) >= 0.5]
        periods = Frequencies.of(panel, {row: x for row, x in declared.items() if row in sparse})
        dates = origin + np.arange(len(answer._index))
        closes = (periods.last[dates] == dates[:, None]) & periods.averaged.T
        lengths = np.where(closes, periods.lengths[dates, :, 0], 1)
        weights = np.where(periods.how.T == "mean", 1 / lengths, 1)
        rows = panel.labels.rows.get_indexer(answer._labels.rows)
        return answer._derived(Trailing(lengths[:, rows], weights[:, rows]), answer._frame)

    def _require_end_at(self, fitted: Forecasts, origin: int) -> None:
        """Refuse forecasts that start elsewhere than after the window."""
        if not hasattr(fitted, "training_data"):
            return
        index, dates = self.dataset.calendar.index, training_samples(fitted)[0][1]
        elsewhere = not observed(self.dataset.panel.values[origin - 1 : origin])[0]
        if dates is not None and date_form(dates) == date_form(index) != "whole numbers":
            elsewhere = elsewhere or dates[-1] != index[origin - 1]
        if elsewhere:
            raise ValueError(
                f"The fit's data do not end at {show(index[origin - 1])}, as the window does."
            )

    def _as_matrices(self, forecast: FrameOrArray, steps: int) -> Array:
        """A forecast by label, or in the order of the data's columns, as (steps, m, n)."""
        labels, values = self.dataset.labels, np.asarray(forecast, dtype=float)
        header = labels.frame_columns
        if values.shape == (steps, *labels.shape):
            return values
        one_series = len(header) == 1 and values.size == steps and len(values) == steps
        if values.shape != (steps, len(header)) and not one_series:
            raise ValueError(
                f"The forecast has shape {values.shape}, for {steps} steps of {len(header)} series."
            )
        values = values.reshape(steps, -1)
        if isinstance(forecast, pd.DataFrame) and forecast.columns.isin(header.tolist()).any():
            values = values[:, align(forecast.columns, header, "The forecast's columns")]
        result = np.full((steps, *labels.shape), np.nan)
        result[:, labels.positions[0], labels.positions[1]] = values
        return result
