"""What the errors that all columns share add to the covariance of the unknown cells.

Given those errors the columns are independent, so the covariance is theirs plus Z V Z'. Z says how
the unknowns follow the common errors, and V is the covariance of those given the known cells.
"""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array, inverse_pd, inverse_root
from statsmodels_mar.process.wide.column import Column
from statsmodels_mar.process.wide.errors import ErrorMap, convolved

# The most common errors that are told apart, unless that leaves fewer periods than this.
MOST_ERRORS, FEWEST_PERIODS = 320, 16


def periods_of(known: Array, first: int) -> Array:
    """Number the dates by period, where a long sample has one common error for several dates.

    The last dates stay apart, and so do those at which few columns show the common errors.
    """
    (length, m, _), counts = known.shape, known.sum(axis=2)
    most = max(FEWEST_PERIODS, MOST_ERRORS // m)
    if length - first <= most:
        return np.maximum(np.arange(length) - first, 0)
    recent = most // 3
    # An unknown cell also hides the next two dates' errors.
    doubt = np.convolve((counts.max(axis=0) / (1 + counts)).max(axis=1), np.ones(3))
    total = np.cumsum(doubt[first : length - recent])
    older = np.unique(np.ceil(total / total[-1] * (most - recent)), return_inverse=True)[1]
    return np.r_[np.zeros(first, int), older, older[-1] + 1 + np.arange(recent)]


def common_loadings(errors: ErrorMap, columns: list[Column], periods: Array) -> Array:
    """A row for each unknown, column by column, whose products give Z V Z'."""
    (m, n), first, count = errors.prior.shape, errors.first, periods[-1] + 1
    weights = np.zeros(len(periods))
    weights[first:] = np.bincount(periods[first:])[periods[first:]] ** -0.5
    total = errors.precisions.sum(axis=0)
    precision = np.kron(np.eye(count), total)
    loadings = np.empty((sum(map(len, columns)), count * m))
    mean, at = np.zeros((len(periods), m, count * m)), 0
    for column in columns:
        pulls = column.pulls(periods, weights)
        follows = loadings[at : at + len(column)] = column.posterior.solve(pulls)
        precision -= pulls.T @ follows
        shares = errors.filter.ratio[column.rows, column.index, None] / n
        mean[column.dates, column.rows] += shares * follows
        at += len(column)
    # The lagged mean moves all columns much as a common error does, and so counts as part of one.
    echo = convolved(errors.filter.across, errors.lagged(errors.differenced(mean)))
    likeness = (errors.precisions / errors.filter.ratio.T[:, None]).sum(axis=0)
    echo = np.linalg.solve(total, likeness) @ echo * weights[first:, None, None]
    by_period = np.add.reduceat(echo, np.searchsorted(periods[first:], np.arange(count)))
    fresh = np.eye(count * m) + by_period.reshape(count * m, -1)
    precision += fresh.T @ np.kron(np.eye(count), inverse_pd(errors.noise.common)) @ fresh
    root = inverse_root(precision)
    for rows in np.array_split(loadings, 1 + len(loadings) // 2048):
        rows[:] = rows @ root.T
    return loadings
