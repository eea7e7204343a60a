"""Patterns in the residuals which show that a fit misleads."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtri

from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation

# A season counts if it is significant at this level over all rows, and holds this share of a row's
# residual variance. With many columns, significance alone would be reached by trifles.
SEASON_LEVEL, SEASON_SHARE, FEWEST_CYCLES = 0.005, 0.05, 3
# Lags that reach back a whole cycle model a season already, and may leave this much of it.
LEFT_BY_LAGS = 0.2
# A series is swamped if its errors are this many times as large as its own movements.
SWAMPED = 2.0


def seasonal_rows(resid: Array, positions: Array, period: int, lags: int = 0) -> Array:
    """The rows whose residuals, (T, m, n) with NaN for missing cells, repeat a seasonal pattern.

    The statistic sums the products of different cycles' residuals in the same season. It is
    studentised by those products, so shared shocks and changing volatility do not inflate it.
    """
    _, m, n = resid.shape
    cycle, season = np.divmod(positions - positions[0], period)
    if len(positions) < FEWEST_CYCLES * period:
        return np.arange(0)
    table = np.full((cycle[-1] + 1, period, m, n), np.nan)
    table[cycle, season] = resid
    known = np.isfinite(table)
    table = np.where(known, table, 0)
    # Each cycle's own mean holds whatever moves slowly.
    table = (
        table - table.sum(axis=1, keepdims=True) / nonzero(known.sum(1, keepdims=True))
    ) * known
    size = np.abs(table).sum(axis=(0, 1)) / nonzero(known.sum(axis=(0, 1)))
    table = np.clip(table / nonzero(size), -4, 4)

    # The least favourable case is one shock shared by all columns, which gives a chi-square.
    df = period - 1
    critical = (chdtri(df, SEASON_LEVEL / m) - df) / np.sqrt(2 * df)
    share, found = SEASON_SHARE if lags < period else LEFT_BY_LAGS, []
    for row in range(m):
        x = table[:, :, row].swapaxes(0, 1)
        own = (x**2).sum(axis=2)
        gram = x @ x.swapaxes(1, 2) if n > len(table) else x.swapaxes(1, 2) @ x
        total = (x.sum(axis=1) ** 2).sum() - own.sum()
        spread = np.sqrt(2 * max((gram**2).sum() - (own**2).sum(), 0) * period / df)
        if total > max(critical * spread, share * own.sum() * (len(table) - 1)):
            found.append(row)
    return np.array(found, dtype=int)


def swamping(resid: Array, movements: Array) -> Array:
    """Each series' errors over its own `movements`, in size; 0 for a constant series."""
    known = np.isfinite(resid)
    errors, own = (np.where(known, x**2, 0).sum(axis=0) for x in (resid, movements))
    return np.where(own > 1e-20 * errors, np.sqrt(errors / nonzero(own)), 0)


def jumps_dominate(sample: Sample, equation: Equation) -> bool:
    """Whether X W' moves more through changing weights on the columns' levels than through X."""
    if sample.networks is None or not equation.network_terms:
        return False
    term = equation.network_terms[0][0]
    means, turned = sample.target.mean(axis=0), sample.networks[:, 0].swapaxes(1, 2)
    jumps = sample.partial_out((means - term.anchor(sample.shape)) @ turned)
    movements = sample.partial_out((sample.target - means) @ turned)
    return bool(((jumps**2).sum(axis=(0, 2)) > (movements**2).sum(axis=(0, 2))).any())
