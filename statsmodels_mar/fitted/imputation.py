"""A dataset's missing cells, as an equation expects them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.conditioning_noise import equicorrelated_noise
from statsmodels_mar.estimation.error_covariance import CommonShocks, ErrorModel
from statsmodels_mar.estimation.missing.em import model_covariance
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.missing.wide import WIDE_COLUMNS, WideSmoothed, as_noise, is_wide
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.noise import Equicorrelated, Noise
from statsmodels_mar.process.pooled import Pooled

# A wide panel's forecasts carry paths of about so many numbers for the last missing cells.
TAIL_FLOATS, FEWEST_PATHS = 3_000_000, 64
# The most entries in the band of the missing cells' precision that pooled terms are solved with.
LARGEST_BAND = 4e6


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


def by_columns(dataset: Dataset, equation: Equation) -> bool:
    """Whether missing cells are found column by column, which takes pooled terms."""
    return _is_pooled(equation) and imputes_widely(dataset)


def imputes_widely(dataset: Dataset) -> bool:
    """Whether the panel is wide, may lack cells, and has one frequency."""
    single = dataset.options.missing == "impute" and not dataset.options.observed
    return single and is_wide(dataset.labels.shape)


def _is_pooled(equation: Equation) -> bool:
    return any(isinstance(term, Pooled) for term in equation.terms)


def _splits(data: IncompleteSample, equation: Equation) -> bool:
    """Whether to go by columns: in a wide panel, or where late starts make a narrower one dear."""
    if not _is_pooled(equation) or data.figures is not None or data.shape[1] < WIDE_COLUMNS:
        return False
    counts = (np.isnan(data.levels) & data.present).sum(axis=(1, 2))
    band = counts.sum() * np.convolve(counts, np.ones(data.order + 1)).max()
    return is_wide(data.shape) or bool(band > LARGEST_BAND)


def loglike_of_known(data: IncompleteSample, equation: Equation, errors: ErrorModel) -> float:
    """The log density of a sample's known cells."""
    if _splits(data, equation) and isinstance(errors, CommonShocks):
        return WideSmoothed(data, equation, as_noise(errors)).loglike
    data.require_room()
    return data.smooth(equation, model_covariance(equation, errors)).loglike


def smoother_of(dataset: Dataset, equation: Equation, noise: Noise) -> Smoother:
    """The missing cells given all known ones, those at excluded dates too.

    `equation` is on the estimation scale, and `noise` on the model's.
    """
    data = _all_known(dataset, equation.polynomial().order)
    try:
        if not _splits(data, equation):
            return JointSmoother(dataset, data, equation, noise)
        if not isinstance(noise, Equicorrelated):
            size = data.present.size
            require_memory(f"Imputing among {size:,} series", 4 * size**2, "Fit again.")
            noise = equicorrelated_noise(np.concatenate(list(noise.roots(size))))
        return WideSmoother(dataset, equation, noise)
    except np.linalg.LinAlgError:
        raise ValueError(undetermined(dataset)) from None


def _all_known(dataset: Dataset, lags: int) -> IncompleteSample:
    unused = np.zeros(len(dataset), bool)
    return _incomplete(dataset, dataset.levels, lags, dataset.spanned(lags, True), unused)


class WideSmoother:
    """For pooled terms, column by column."""

    def __init__(self, dataset: Dataset, equation: Equation, noise: Equicorrelated) -> None:
        # A long memory would leave a third of the dates without an equation. Like its estimator,
        # this starts after one lag.
        long = any(isinstance(x, Pooled) and x.profile is not None for x in equation.terms)
        data = _all_known(dataset, 1 if long else equation.polynomial().order)
        self._scale = dataset.scale[:, None]
        noise = noise.with_deviations(noise.deviations / self._scale)
        self._smoothed = WideSmoothed(data, equation, noise)
        known = dataset.levels
        self.mean = np.where(np.isnan(known), self._smoothed.mean * self._scale, known)

    def draw(self, rng: np.random.Generator) -> Array:
        return self._smoothed.draw(rng) * self._scale

    def imputation(self, tail: int) -> Imputation:
        """With as many paths as keep the cost linear in the series."""
        return self._imputation(tail, max(FEWEST_PATHS, TAIL_FLOATS // self.mean[-tail:].size))

    def whole_imputation(self, tail: int) -> Imputation:
        """With a path for each missing cell, as conditioning on many of them needs."""
        return self._imputation(tail, self.mean.size)

    def _imputation(self, tail: int, paths: int) -> Imputation:
        se, factor = self._smoothed.spread(max(0, len(self.mean) - tail), paths)
        factor *= self._scale
        return Imputation(self.mean, se * self._scale, factor)


class JointSmoother:
    """For any panel whose series can be treated as one vector."""

    def __init__(
        self, dataset: Dataset, data: IncompleteSample, equation: Equation, noise: Noise
    ) -> None:
        self._data, self._scale = data, dataset.scale[:, None]
        self._known, deviations = dataset.levels, noise.deviations / self._scale
        # A series that is fitted exactly still needs an error to condition on.
        floor = 1e-5 * deviations.max(axis=1, keepdims=True)
        self._data.require_room()
        sigma = noise.with_deviations(deviations).dense()
        np.fill_diagonal(sigma, np.maximum(deviations, floor).T.ravel() ** 2)
        self._smoothed = self._data.smooth(equation, sigma, stationary=True)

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

    whole_imputation = imputation


Smoother: TypeAlias = WideSmoother | JointSmoother


def undetermined(dataset: Dataset) -> str:
    """The message for missing levels that the known ones do not pin down."""
    counts = np.where(dataset.labels.present, np.isfinite(dataset.panel.values).sum(axis=0), np.inf)
    i, j = np.unravel_index(counts.argmin(), counts.shape)
    return (
        "The known values do not determine the missing ones. After differencing, each series needs "
        f"a value in every season; the sparsest is {dataset.labels.cell(i, j)}, with "
        f"{counts[i, j]:.0f} values."
    )
