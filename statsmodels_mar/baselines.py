"""Simple forecasters to compare against in :func:`~statsmodels_mar.backtest`.

Each takes the data as a model would, and returns a :class:`Baseline`. Use ``functools.partial``
or a lambda to set their options.
"""

from statsmodels_mar.forecasting.baselines import (
    Baseline,
    ar,
    mean,
    minnesota,
    random_walk,
    seasonal_naive,
    var,
    var_by_column,
    varx,
)

__all__ = [
    "Baseline",
    "ar",
    "mean",
    "minnesota",
    "random_walk",
    "seasonal_naive",
    "var",
    "var_by_column",
    "varx",
]
