"""Draws from the few distributions that the sampler needs."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr, ndtri

from statsmodels_mar._util.linalg import Array, checked

# Minus the correlation of an overrelaxed draw with the one before.
LEAN = 0.8


def normal(precision: Array, linear: Array, noise: Array) -> Array:
    """A draw of the density exp(-x'Qx / 2 + g'x) for each column of g, from standard `noise`."""
    factor = checked(lapack.dpotrf(precision, lower=True))
    half = checked(lapack.dtrtrs(factor, linear, lower=True))
    return checked(lapack.dtrtrs(factor, half + noise, lower=True, trans=1))


def overrelaxed(precision: Array, linear: Array, old: Array, rng: np.random.Generator) -> Array:
    """The same, but leaning to the far side of the mean from the `old` draw (Adler 1981)."""
    noise = np.sqrt(1 - LEAN**2) * rng.standard_normal(len(old))
    return normal(precision, (1 + LEAN) * linear, noise) - LEAN * old


def mirrored(old: Array, noise: Array) -> Array:
    """`overrelaxed` for standard normal values."""
    return np.sqrt(1 - LEAN**2) * noise - LEAN * old


def variance(prior: tuple[float, float], values: Array, rng: np.random.Generator) -> float:
    """The variance of centred normal values, under an inverse gamma prior's shape and scale."""
    return float((prior[1] + np.vdot(values, values) / 2) / rng.gamma(prior[0] + values.size / 2))


def rescaling_odds(prior: tuple[float, float], variance: float, factor: Array | float) -> Array:
    """What that prior adds to the log odds of multiplying the standard deviation by a factor."""
    return np.asarray(-2 * prior[0] * np.log(factor) - prior[1] / variance * (factor**-2 - 1))


def category(log_weights: Array, rng: np.random.Generator) -> Array:
    """A position along the last axis."""
    total = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True)).cumsum(axis=-1)
    return (total < rng.random((*total.shape[:-1], 1)) * total[..., -1:]).sum(axis=-1)


def mirrored_category(log_weights: Array, old: Array, rng: np.random.Generator) -> Array:
    """`category` for each line, leaning away from the `old` one, through its normal score."""
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    total, lines = weights.cumsum(axis=1), np.arange(len(old))
    share = (total[lines, old] - rng.random(len(old)) * weights[lines, old]) / total[:, -1]
    # At a chain's start, the old category may have no weight at all.
    score = ndtri(share.clip(1e-12, 1 - 1e-12))
    share = ndtr(mirrored(score, rng.standard_normal(len(old))))
    return (total < (share * total[:, -1])[:, None]).sum(axis=1)


def accepts(log_ratio: Array | float, rng: np.random.Generator) -> Array:
    """Metropolis and Hastings' decision."""
    return np.asarray(-rng.standard_exponential(np.shape(log_ratio)) < log_ratio)
