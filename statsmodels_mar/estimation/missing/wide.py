"""The missing cells of a sample that is too wide to treat all its series as one vector."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, nonzero
from statsmodels_mar.estimation.error_covariance import CommonShocks
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.process.dated_networks import network_shift
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.noise import Equicorrelated
from statsmodels_mar.process.wide.errors import ErrorMap, PooledFilter
from statsmodels_mar.process.wide.posterior import WidePosterior

# A wide panel has more series than this, and so many columns that one hardly moves their mean.
WIDE_SERIES, WIDE_COLUMNS = 200, 20
# Lags that reach before the sample take the mean of so many first dates.
OPENING = 4


def is_wide(shape: Shape) -> bool:
    return shape[0] * shape[1] > WIDE_SERIES and shape[1] >= WIDE_COLUMNS


class WideSmoothed:
    """A sample's missing cells under pooled terms, which may have more lags than it has.

    Arrays are (T, m, n), with 0 for absent series.
    """

    def __init__(self, data: IncompleteSample, equation: Equation, noise: Equicorrelated) -> None:
        self._data, self._equation = data, equation
        deviations = np.sqrt(nonzero(data.spread_out(data.spread[1])))
        # A series without residuals, or fitted exactly, still needs an error to condition on.
        self._units = np.where(noise.deviations > 1e-7 * deviations, noise.deviations, deviations)
        self._errors = ErrorMap(
            PooledFilter.of(equation.polynomial(), self._units, data.networks),
            np.broadcast_to(data.differences, (len(data.differences), data.shape[0])),
            data.order,
            deviations / self._units,
            noise,
            data.present,
        )
        self._posterior = WidePosterior(self._errors, np.isnan(data.levels) & data.present)

    @cached_property
    def _errors_of_guess(self) -> Array:
        data, equation, model = self._data, self._equation, self._errors
        changes = model.differenced(data.spread_out(data.guess))
        opening = changes[len(data.differences) - 1 :][:OPENING].mean(axis=0)
        defined = model.defined(len(changes))
        lagged = model.lagged((changes - opening) * defined) + opening
        drive = equation.drive(np.nan_to_num(data.regressors[data.order :]))
        if data.networks is not None:
            drive += network_shift(equation, [0 * drive] * (model.filter.order + 1), data.networks)
        early = ((changes - data.spread_out(data.spread[0])) * defined)[: data.order]
        later = model.filter.apply(lagged / self._units) - drive / self._units
        return np.concatenate([early / self._units, later])

    @cached_property
    def _correction(self) -> Array:
        return self._posterior.correction(self._errors_of_guess)

    @cached_property
    def mean(self) -> Array:
        return self._data.spread_out(self._data.guess) + self._correction * self._units

    def draw(self, rng: np.random.Generator) -> Array:
        return self.mean + self._posterior.deviation(rng) * self._units

    def spread(self, first: int, most: int) -> tuple[Array, Array]:
        """Standard errors, and paths as in `WidePosterior.spread`."""
        variances, tail = self._posterior.spread(first, most)
        tail *= self._units
        return np.sqrt(variances) * self._units, tail

    @property
    def loglike(self) -> float:
        """The log density of the known cells."""
        errors = self._errors_of_guess + self._errors.apply(self._correction)
        return self._posterior.log_density(errors, self._units)


def as_noise(errors: CommonShocks) -> Equicorrelated:
    """The same covariance. Its `common` part need not be definite, which the likelihood allows."""
    common = (errors.between - errors.within) / errors.columns
    scale = np.sqrt((errors.within + common).diagonal())
    scales = np.outer(scale, scale)
    deviations = np.outer(scale, np.ones(errors.columns))
    return Equicorrelated(deviations, errors.within / scales, common / scales)
