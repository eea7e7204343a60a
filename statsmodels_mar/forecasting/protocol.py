"""What `backtest` asks of a fitted model. The manual's page on forecasting states it for users."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import numpy as np
import pandas as pd
from scipy.special import ndtri

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.marginals import Marginals, Parametric, Tabulated

# Other people's forecasters are asked for these quantiles, and the rest are interpolated.
ASKED_LEVELS = sorted({0.005, 0.025, 0.975, 0.995, *(k / 100 for k in range(1, 100))})


class Forecasts(Protocol):
    """The one member that is required. These are used where they exist:

    - ``get_forecast(steps)``, whose result has ``predicted_mean``, and ``quantile(q)`` or
      ``se_mean``;
    - ``append(new)``, for ``refit_every``;
    - ``needs_exog`` and ``needs_column_exog``, whether those methods want these arguments;
    - ``training_data``, a list of the data that the model rests on, for the look-ahead guard.
    """

    @property
    def forecast(self) -> Callable[..., Any]:
        """Takes the number of steps, and returns one line per step."""


def read_marginals(answer: Any, as_matrices: Callable[[FrameOrArray], Array]) -> Marginals:
    """The distribution that a forecaster's answer describes. Bare means have a spread of NaN."""
    if isinstance(answer, Forecast):
        return answer._marginals.mapped(
            lambda x: as_matrices(answer._labels.wrap(x, answer._index))
        )
    if not hasattr(answer, "predicted_mean"):
        mean = as_matrices(answer)
        return Parametric(mean, mean * np.nan)
    mean = as_matrices(answer.predicted_mean)
    spread = as_matrices(answer.se_mean) if hasattr(answer, "se_mean") else mean * np.nan
    quantiles = {}
    for level in ASKED_LEVELS if hasattr(answer, "quantile") else ():
        # Some forecasters know only a few levels.
        with suppress(LookupError, ValueError):
            quantiles[level] = as_matrices(answer.quantile(level))
    if len(quantiles) > 1:
        return Tabulated(ndtri(list(quantiles)), np.array(list(quantiles.values())), mean, spread)
    df = getattr(answer, "df", None)
    return Parametric(mean, spread, df if isinstance(df, float) and df > 2 else np.inf)


def accepts(method: Callable[..., object], keyword: str) -> bool:
    """Whether a method takes a keyword, by name or through ``**kwargs``."""
    if str(getattr(method, "__module__", "")).startswith("statsmodels."):
        # statsmodels' results have **kwargs, but know none of this package's options.
        return False
    try:
        parameters = inspect.signature(method).parameters
    except (TypeError, ValueError):
        return False
    return keyword in parameters or any(x.kind is x.VAR_KEYWORD for x in parameters.values())


def has_parameter(model: Callable[..., object], name: str) -> bool:
    """Whether a callable's signature lists a name."""
    try:
        return name in inspect.signature(model).parameters
    except (TypeError, ValueError):
        return False


def exog_argument(model: Callable[..., object]) -> str | None:
    """How a callable takes regressors: as "exog", as its "second" argument, or not at all."""
    try:
        parameters = inspect.signature(model).parameters
    except (TypeError, ValueError):
        return None
    if "exog" in parameters:
        return "exog"
    required = [
        x
        for x in parameters.values()
        if x.default is x.empty and x.kind <= x.POSITIONAL_OR_KEYWORD and x.name != "column_exog"
    ]
    return "second" if len(required) > 1 else None


def training_samples(fitted: object) -> list[tuple[Array, pd.Index | None]]:
    """The (T, k) values that a fitted model shows, with their dates if they came with any."""
    if hasattr(fitted, "training_data"):
        return [(_by_series(data), _dates(data)) for data in fitted.training_data]
    model = getattr(fitted, "model", None)
    endog = getattr(model, "endog", None)
    if not isinstance(endog, np.ndarray) or endog.dtype.kind not in "fiu" or not endog.size:
        return []
    return [(_by_series(endog), getattr(getattr(model, "data", None), "row_labels", None))]


def _by_series(data: FrameOrArray) -> Array:
    return np.asarray(data, dtype=float).reshape(len(data), -1)


def _dates(data: FrameOrArray) -> pd.Index | None:
    if isinstance(data, pd.DataFrame):
        return data.index
    if hasattr(data, "dims"):
        return data.get_index(data.dims[0])
    return None
