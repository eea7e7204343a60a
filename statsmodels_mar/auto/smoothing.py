"""Exponential smoothing of all series at once, averaged over a grid of settings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.averages import MEMORY, Units, pooled_weights, running

LEVEL_GAINS = (0.05, 0.15, 0.35, 0.65, 1)
# The slope's gain over the level's, its damping, and the share of the long-run drift that goes on.
TRENDS = (
    (0, 0, 0),
    (0, 0, 0.5),
    (0, 0, 1),
    (0.3, 0.8, 0.5),
    (0.3, 0.8, 1),
    (0.8, 0.7, 0.5),
    (0.8, 0.7, 1),
    (0.1, 0.9, 1),
    (0.3, 0.95, 0),
)
LOSS_MEMORY = 0.995
# One error counts at most as much as this many usual ones.
LARGEST_LOSS = 6


@dataclass(frozen=True, eq=False)
class Trend:
    """A `level`, and `slopes`, (k, m, n), each of which fades by its factor in `damping`."""

    level: Array
    slopes: Array
    damping: Array

    def ahead(self, steps: int) -> Array:
        reach = np.cumsum(self.damping ** np.arange(steps)[:, None], axis=0)
        return self.level + np.tensordot(reach, self.slopes, 1)


def smooth(
    x: Array, known: Array, size: Array, units: Units, horizon: int, first: int
) -> tuple[Array, Trend]:
    """Forecasts from each date from `first` on, (horizon, origins, m, n), and the last trend.

    `size` is the local size of changes. Each origin weights the settings by their errors before it.
    """
    grid = np.array([(gain, *trend) for gain in LEVEL_GAINS for trend in TRENDS])
    gain, slope_gain, damping, share = grid.T[:, :, None, None]
    dampings = np.unique(grid[:, 2])
    with_damping = (dampings[:, None] == grid[:, 2]).astype(float)
    age = np.cumsum(known, axis=0)
    scored, young = known & (age > 1), (known & (age < 20)).max(axis=(1, 2))
    drift = running(np.diff(x, axis=0, prepend=x[:1]), scored, MEMORY, 0, 0.5)
    drift = (drift + units.row_mean(drift, age > 1)) / 2

    # Settings are judged one date ahead, and this far.
    far = max(2, round(0.7 * horizon))
    far_reach = (damping[None] ** np.arange(far)[:, None, None, None]).sum(axis=0)
    level = np.repeat(x[:1], len(grid), axis=0)
    slope, loss = np.zeros((2, *level.shape))
    due, count = [level] * far, np.zeros(x.shape[1:])
    gap = np.ones(x.shape[1:])
    forecasts = np.empty((horizon, len(x) - first, *x.shape[1:]))
    for t in range(len(x)):
        level += slope + share * drift[max(t - 1, 0)]
        error = (x[t] - level) * known[t]
        level += (np.maximum(gain, 1 / np.maximum(age[t], 1)) if young[t] else gain) * error
        # An error after a hole has built up over all its dates.
        slope = damping * slope + gain * slope_gain * (error / gap)
        gap = np.where(known[t] | (age[t] == 0), 1, gap + 1)
        count = LOSS_MEMORY * count + scored[t]
        loss *= LOSS_MEMORY
        loss += np.minimum(np.abs(error) * (scored[t] / size[t - 1]), LARGEST_LOSS)
        if t > far:
            precision = scored[t] * scored[t - far] / size[t - far]
            loss += np.minimum(np.abs(x[t] - due[t % far]) * precision, 2 * LARGEST_LOSS)
        due[t % far] = level + far_reach * slope + share * (far * drift[t])
        if t < first:
            continue
        # The weights change slowly once they have settled, and are the costly part.
        if t < first + 30 or (len(x) - 1 - t) % 4 == 0:
            weights = pooled_weights(loss, count / 2)
        slopes = np.tensordot(with_damping, weights * slope, 1)
        lasting = np.tensordot(grid[:, 3], weights, 1) * drift[t]
        trend = Trend((weights * level).sum(0), np.r_[slopes, lasting[None]], np.r_[dampings, 1])
        forecasts[:, t - first] = trend.ahead(horizon)
    return forecasts, trend
