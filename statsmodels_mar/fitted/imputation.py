"""A dataset's missing cells, as an equation expects them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.noise import Noise


def incomplete_sample(dataset: Dataset, lags: int, hold_back: int = 0) -> IncompleteSample:
    """The data for estimation, on its scale. Excluded dates are missing, and do not count."""
    dataset = dataset.sliced(max(0, hold_back - lags), len(dataset))
    levels = np.where(dataset.excluded[:, None, None], np.nan, dataset.levels)
    # Fits that are compared must rest on the same figures, so none may draw on the first lags.
    early = np.arange(len(dataset)) < (lags + dataset.options.lost if hold_back else 0)
    return _incomplete(dataset, levels, lags, dataset.spanned(lags), dataset.excluded | early)


def _incomplete(
    dataset: Dataset, levels: Array, lags: int, positions: Array, unused: Array
) -> IncompleteSample:
    """`unused` marks the dates whose periods' figures are left out."""
    dates, figures = np.arange(len(dataset)), None
    if dataset.frequencies is not None:
        figures = dataset.frequencies.figures(dataset.steps / dataset.scale[:, None], unused)
    return IncompleteSample(
        levels / dataset.scale[:, None],
        dataset.regressors(dates),
        dataset.options.differences,
        lags,
        positions,
        dataset.labels.present,
        len(dataset.column_exog_names),
        dataset.networks_at(dates[lags + dataset.options.lost :]),
        figures,
    )


@dataclass(frozen=True, eq=False)
class Imputation:
    """Levels, (T, m, n), with conditional means filled in and 0 for absent series; their errors.

    `tail` holds (r, L, m, n) paths whose outer products sum to the covariance of the last L dates.
    """

    mean: Array
    se: Array
    tail: Array

    def last(self, dates: int) -> Imputation:
        return Imputation(self.mean[-dates:].copy(), self.se[-dates:].copy(), self.tail[:, -dates:])


class Smoother:
    """The missing cells given all known ones, those at excluded dates too.

    `equation` is on the estimation scale, and `noise` on the model's.
    """

    def __init__(self, dataset: Dataset, equation: Equation, noise: Noise) -> None:
        lags, self._scale = equation.polynomial().order, dataset.scale[:, None]
        positions, unused = dataset.spanned(lags, True), np.zeros(len(dataset), bool)
        self._data = _incomplete(dataset, dataset.levels, lags, positions, unused)
        self._known, deviations = dataset.levels, noise.deviations / self._scale
        # A series that is fitted exactly still needs an error to condition on.
        floor = 1e-5 * deviations.max(axis=1, keepdims=True)
        self._data.require_room()
        sigma = noise.with_deviations(deviations).dense()
        np.fill_diagonal(sigma, np.maximum(deviations, floor).T.ravel() ** 2)
        try:
            self._smoothed = self._data.smooth(equation, sigma, stationary=True)
        except np.linalg.LinAlgError:
            raise ValueError(undetermined(dataset)) from None

    def _in_units(self, path: Array) -> Array:
        return self._data.spread_out(path) * self._scale

    @cached_property
    def mean(self) -> Array:
        return np.where(np.isnan(self._known), self._in_units(self._smoothed.path), self._known)

    def draw(self, rng: np.random.Generator) -> Array:
        return self._in_units(self._data.holes.draw(self._smoothed, rng))

    def imputation(self, tail: int) -> Imputation:
        holes, posterior, length = self._data.holes, self._smoothed.posterior, len(self._known)
        se = self._in_units(np.sqrt(holes.variances(posterior, length)))
        factor = holes.tail_factor(posterior, max(0, length - tail), length)
        return Imputation(self.mean, se, self._in_units(factor))


def undetermined(dataset: Dataset) -> str:
    """The message for missing levels that the known ones do not pin down."""
    counts = np.where(dataset.labels.present, np.isfinite(dataset.panel.values).sum(axis=0), np.inf)
    i, j = np.unravel_index(counts.argmin(), counts.shape)
    return (
        "The known values do not determine the missing ones. After differencing, each series needs "
        f"a value in every season; the sparsest is {dataset.labels.cell(i, j)}, with "
        f"{counts[i, j]:.0f} values."
    )
