"""Two-sided quantiles and p-values, of Student's t or, with infinite `df`, of the normal."""

from __future__ import annotations

import numpy as np
from scipy.special import beta, ndtr, ndtri, stdtr, stdtrit

from statsmodels_mar._util.arguments import probability
from statsmodels_mar._util.linalg import Array


def half_width(alpha: float, df: float = np.inf) -> float:
    """The half-width, in standard errors, of a two-sided interval of level 1 - alpha."""
    tail = probability("alpha", alpha) / 2
    if np.isinf(df):
        return float(-ndtri(tail))
    # Older versions of scipy give only eight digits, which one Newton step mends.
    rough = stdtrit(df, tail)
    density = (1 + rough**2 / df) ** (-(df + 1) / 2) / (np.sqrt(df) * beta(df / 2, 0.5))
    return float((stdtr(df, rough) - tail) / density - rough)


def p_values(statistics: Array, df: float = np.inf) -> Array:
    """Two-sided p-values."""
    low = -np.abs(statistics)
    return 2 * (ndtr(low) if np.isinf(df) else stdtr(df, low))


def draw_bounds(draws: Array, alpha: float) -> Array:
    """The lower and upper bounds that hold one more draw with probability 1 - alpha.

    The k-th of R draws has k / (R + 1) of the distribution below it. Where R is too small to reach
    the tails, Student's prediction interval extends the draws' range.
    """
    reps, tail = len(draws), alpha / 2
    bounds = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
    if (reps + 1) * tail >= 1 - 1e-9:
        return bounds
    mean = draws.mean(axis=0)
    width = half_width(alpha, reps - 1) * draws.std(axis=0, ddof=1) * np.sqrt(1 + 1 / reps)
    return np.array([np.minimum(bounds[0], mean - width), np.maximum(bounds[1], mean + width)])


def standard_quantile(level: float, df: float) -> float:
    """A quantile of the t distribution that is scaled to a variance of 1."""
    if level == 0.5:
        return 0.0
    width = half_width(2 * min(level, 1 - level), df) * float(np.sqrt(1 - 2 / df))
    return width if level > 0.5 else -width
