"""The members' coefficients, and their forecasts from one date."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import silenced, warn
from statsmodels_mar.auto.adjusted import Adjusted
from statsmodels_mar.auto.averages import average, changes, discount, ratio
from statsmodels_mar.auto.choices import Cycles
from statsmodels_mar.auto.regression import WILD, features, predict, regress
from statsmodels_mar.auto.smoothing import Trend
from statsmodels_mar.auto.spread import Spread, Turbulence, error_profile
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.transform import LOG
from statsmodels_mar.fitted.forecaster import Forecaster
from statsmodels_mar.forecasting.outlook import expected_path
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.models.pooled import PooledMAR
from statsmodels_mar.models.results.pooled import PooledMARResults

# Iterating a small model is efficient on few dates, and direct regressions gain on many. So the
# weight of PooledMAR starts at POOLED_WEIGHT, and has halved at POOLED_HALVED dates.
POOLED_WEIGHT, POOLED_HALVED, POOLED_DATES = 0.7, 200, 300


@dataclass(frozen=True, eq=False)
class Members:
    """What a fit holds fixed. The season and the smoothing are filters, which go on learning.

    `coefs` are those of each horizon's regression, of which each row takes the share `trust`.
    `pooled` is fitted to the adjusted series over `scale`, where there are dates enough.
    """

    cycles: Cycles
    coefs: list[dict[str, Array]]
    trust: Array
    profile: Array
    pooled: PooledMARResults | None
    pooled_weight: float
    scale: Array

    @classmethod
    def learn(cls, series: Adjusted, dataset: Dataset, weights: FrameOrArray | None) -> Members:
        coefs, errors = [], []
        for step, known in enumerate(features(series), 1):
            found, left = regress(series, known, step)
            coefs.append(found)
            errors.append(left)
        # Nothing but smoothing can be learnt from about as few dates as are forecast.
        horizon = series.cycles.horizon
        earned = float(np.clip((len(series.x) - horizon) / (3 * horizon), 0, 1))
        trust = earned * _trust(series, errors)
        for step, left in enumerate(errors, 1):
            left += (1 - trust) * (series.errors(step) - left)
        profile = error_profile(errors, Turbulence.of(_first_errors(series, coefs[0], trust)))
        scale = np.where(dataset.transform.kinds == LOG, 1, series.units.size)
        pooled, weight = None, earned * POOLED_WEIGHT / (1 + len(series.x) / POOLED_HALVED)
        if earned:
            pooled = _fit_pooled(_scaled(series, dataset, scale), series.cycles.period, weights)
        if pooled is None:
            weight = 0.0
        return cls(series.cycles, coefs, trust, profile, pooled, weight, scale)

    @property
    def weights(self) -> dict[str, Array]:
        """Each member's weight by row, (m, 1)."""
        rest = 1 - self.pooled_weight
        weights = {"smoothing": rest * (1 - self.trust), "regression": rest * self.trust}
        if self.pooled is not None:
            weights["pooled"] = np.full(self.trust.shape, self.pooled_weight)
        return weights

    def project(self, series: Adjusted, dataset: Dataset) -> Projection:
        last = np.array([len(series.x) - 1])
        corrections = [predict(x, known)[-1] for x, known in zip(self.coefs, features(series))]
        pooled = self.pooled
        if pooled is not None and len(series.x) > pooled._fit.levels.ar.order:
            with silenced():
                pooled = pooled.apply(_scaled(series, dataset, self.scale))
        else:
            pooled = None
        stale = series.known[::-1].argmax(axis=0)
        errors = _first_errors(series, self.coefs[0], self.trust)
        guess = _guessed_change(series, dataset)
        return Projection(
            self,
            series.x[-1],
            series.removed[-1],
            series.season.ahead(last, series.season.period)[:, 0],
            series.trend,
            np.array(corrections),
            pooled,
            series.units.moves,
            _jumps(series),
            Spread.of(errors, self.profile, guess, stale, dataset.transform.kinds == LOG),
            (series.x + series.removed)[~series.known],
        )


@dataclass(frozen=True, eq=False)
class Projection:
    """All that forecasts from one date need.

    The levels there are `last` + `removed`, and `cycle` is how the season will move from there.
    `jump` is the sign of a last change far beyond all experience, or 0. `filled` lists the
    levels that stood in for the holes.
    """

    members: Members
    last: Array
    removed: Array
    cycle: Array
    trend: Trend
    corrections: Array
    pooled: PooledMARResults | None
    moves: Array
    jump: Array
    spread: Spread
    filled: Array

    def by_member(self, steps: int) -> dict[str, Array]:
        """The forecasts of the adjusted series."""
        usual, smoothed = len(self.corrections), self.trend.ahead(steps)
        beyond = self.corrections[-max(1, usual // 3) :].mean(axis=0, keepdims=True)
        corrections = np.r_[self.corrections, beyond][np.minimum(np.arange(steps), usual)]
        found = {"smoothing": smoothed, "regression": smoothed + corrections, "pooled": smoothed}
        if self.pooled is not None:
            fit = self.pooled._fit
            found["pooled"] = self.last + _pooled_path(fit, steps) * self.members.scale * self.moves
        return found

    def with_season(self, adjusted: Array) -> Array:
        return adjusted + self.removed + self.cycle[np.arange(len(adjusted)) % len(self.cycle)]

    def mean(self, steps: int) -> Array:
        usual = len(self.corrections)
        found = self.by_member(max(steps, usual))
        mean = np.sum([x * found[name] for name, x in self.members.weights.items()], axis=0)
        # A jump may stay or revert, but is not extrapolated.
        onward = (mean[usual - 1] - self.last) * self.jump > 0
        return self.with_season(np.where(onward, self.last, mean)[:steps])


def _fit_pooled(
    data: FrameOrArray, period: int, weights: FrameOrArray | None
) -> PooledMARResults | None:
    """Its doubts are about coefficients that nobody reads. None if the data allow no fit."""
    try:
        with silenced():
            model = PooledMAR(
                data, diff=1, period=period if 1 < period <= 12 else None, weights=weights
            )
            return model.fit_regularized()
    except ValueError as error:
        if weights is None:
            return None
        warn(f"AutoMAR does not use the weights, because PooledMAR refuses them: {error}")
        return _fit_pooled(data, period, None)


def _jumps(series: Adjusted) -> Array:
    """The signs of last changes far beyond all experience."""
    change, last = changes(series.x)[0], len(series.x) - 1
    before, earlier = max(last - 1, 0), max(last - 2, 0)
    # The first date of a collapse inflates the size by which its second would be judged.
    goes_on = change[last] * change[before] > 0
    size = np.where(goes_on, series.size[[before, earlier]].min(axis=0), series.size[before])
    return np.sign(change[last]) * (np.abs(change[last]) > WILD * size)


def _pooled_path(fit: Forecaster, steps: int) -> Array:
    with silenced():
        return expected_path(fit, Request.read(fit.dataset, steps)).mean


def _scaled(series: Adjusted, dataset: Dataset, scale: Array) -> FrameOrArray:
    """PooledMAR shares coefficients among columns, so they must be of like size."""
    values = ((series.x - series.x[-1]) / scale)[-POOLED_DATES:]
    dates = dataset.calendar.index[: len(series.x)][-POOLED_DATES:]
    return replace(dataset.labels, absent=None, header=None).wrap(values, dates)


def _first_errors(series: Adjusted, coefs: dict[str, Array], trust: Array) -> Array:
    return series.errors(1) - trust * predict(coefs, next(features(series)))


def _trust(series: Adjusted, left: list[Array]) -> Array:
    """By row, how much of the regressions' correction has paid on dates that they did not see."""
    shares, size = np.linspace(0, 1, 5), series.size[series.origins]
    losses, count = np.zeros((len(shares), size.shape[1], 1)), np.zeros((size.shape[1], 1))
    for step, after in enumerate(left, 1):
        before = series.errors(step)
        use = (np.isfinite(before) & series.units.moves) * discount(len(before))
        for loss, share in zip(losses, shares):
            miss = np.nan_to_num(np.abs(before + share * (after - before)) / size)
            loss += (np.minimum(miss / np.sqrt(step), WILD) * use).sum(axis=(0, 2))[:, None]
        count += use.sum(axis=(0, 2))[:, None]
    # Neither a row's columns nor the horizons are independent.
    score = -count / len(left) / np.sqrt(size.shape[2]) * np.log(losses + 1e-9)
    return np.tensordot(shares, softmax(score + score.mean(axis=1, keepdims=True), axis=0), 1)


def _guessed_change(series: Adjusted, dataset: Dataset) -> Array:
    """For a series that has shown no change: its row's, relative to its level."""
    units = series.units
    level = np.where(dataset.transform.kinds == LOG, 1, np.abs(series.x + series.removed)[-1])
    relative = average(ratio(units.size, level), units.moves & (level > 0), -1)
    # No spread is quite zero, so that any next value can be conditioned on.
    least = 1e-12 * np.where(level > 0, level, 1)
    return np.where(units.moves, units.size, np.maximum(level * relative, least))
