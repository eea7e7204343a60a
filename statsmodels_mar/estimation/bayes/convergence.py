"""R-hat and the effective sample size of Vehtari et al. (2021), as ArviZ defines them.

Draws have the shape (chains, draws, quantities).
"""

from __future__ import annotations

import numpy as np
from scipy import fft, special, stats

from statsmodels_mar._util.linalg import Array


def rhat(draws: Array) -> Array:
    """The larger of the split R-hats of the ranks, and of the ranks' distance from the median."""
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    return np.maximum(_plain_rhat(_scores(halves)), _plain_rhat(_scores(folded)))


def effective_size(draws: Array) -> Array:
    """The bulk effective sample size, with Geyer's initial monotone sequence."""
    x = _scores(_split(draws))
    chains, length, _ = x.shape
    spectrum = fft.rfft(x - x.mean(axis=1, keepdims=True), 2 * length, axis=1)
    covariances = fft.irfft((np.abs(spectrum) ** 2).mean(axis=0), axis=0)[:length] / length
    total = covariances[0] + x.mean(axis=1).var(axis=0, ddof=1)
    correlations = 1 - (covariances[0] * length / (length - 1) - covariances) / total
    correlations[0] = 1
    even = correlations[: length - 2 : 2]
    pairs = even + correlations[1 : length - 1 : 2]
    counted = np.minimum.accumulate(pairs) > 0
    counted[-1] = False
    # The first pair that does not count still gives its even lag, which helps antithetic chains.
    end = counted.sum(axis=0), np.arange(x.shape[2])
    last = np.where(pairs[end] >= 0, even[end], np.maximum(even[end], 0))
    time = 2 * (np.minimum.accumulate(pairs) * counted).sum(axis=0) - 1 + last
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def _split(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _scores(draws: Array) -> Array:
    ranks = stats.rankdata(draws.reshape(-1, draws.shape[2]), axis=0)
    return special.ndtri((ranks - 0.375) / (len(ranks) + 0.25)).reshape(draws.shape)


def _plain_rhat(x: Array) -> Array:
    within, between = x.var(axis=1, ddof=1).mean(axis=0), x.mean(axis=1).var(axis=0, ddof=1)
    return np.sqrt(between / within + 1 - 1 / x.shape[1])
