"""Volatility that drifts and has outliers: its law, where it stands now, and its future.

The errors of a group of rows are their usual ones times exp(h_t / 2) s_t. Here h is an AR(1), and
s_t, which is one of `SIZES`, lasts a single date. Mostly it is near 1, and with a small probability
it is an outlier, as in Stock and Watson (2016).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar.estimation.volatility import REMEMBERED, Volatility
from statsmodels_mar.process.noise import Structured

PERSISTENCE = 0.95
# Without a bound on h, a rate that stays at its floor would have no variance at all.
BOUND = 7.0
SIZES = 2 ** np.arange(-1.25, 6.1, 0.25)
# Future errors are at most so many times their usual or their present size. Larger ones are too
# rare to move an interval, but would swamp the mean under logs.
LARGEST = 5.0
# Where h stands now is judged with this chance of a step of unit size at each date. Otherwise a
# calm sample would rule out any turbulence in the data that are appended to it.
JUMPS = 0.01


@dataclass(frozen=True, eq=False)
class Drifting(Volatility):
    """`groups`, (m,), numbers the rows that share a volatility, and h moves by their `steps`.

    `usual` is the error covariance at h = 0, and `chances` are the probabilities of `SIZES`.
    """

    usual: Structured
    groups: Array
    steps: Array
    chances: Array

    def rescaled(self, rows: Array) -> Drifting:
        return replace(self, usual=self.usual.with_deviations(self.usual.deviations * rows))

    def deviations(self, resid: Array, variances: Array) -> Array:
        """At the mean of h given the recent residuals, from a filter on a grid."""
        grid, now = np.linspace(-BOUND, BOUND, 561), np.zeros(len(self.steps))
        logs = grid[:, None] + 2 * np.log(SIZES)
        precisions, priors = np.exp(-logs), np.log(self.chances)
        white = resid[-REMEMBERED:] / nonzero(self.usual.deviations)
        for group, step in enumerate(self.steps):
            gaps = (grid - PERSISTENCE * grid[:, None]) ** 2 / 2
            moves = np.exp(-gaps / step**2) / step + JUMPS * np.exp(-gaps)
            moves /= moves.sum(axis=1, keepdims=True)
            belief = np.exp(-(grid**2) / 2)
            for errors in white:
                count, squares = self._squares(errors, self.groups == group)
                fit = logsumexp(priors - (count * logs + squares * precisions) / 2, axis=1)
                belief = (belief @ moves + 1e-30) * np.exp(fit - fit.max())
                belief /= belief.sum()
            now[group] = belief @ grid
        return self.usual.deviations * np.exp(now / 2)[self.groups, None]

    def _squares(self, errors: Array, rows: Array) -> tuple[int, float]:
        """How many of a date's errors are known in some rows, and their Mahalanobis length."""
        i, j = np.nonzero(np.isfinite(errors) & (self.usual.deviations > 0) & rows[:, None])
        correlation = self.usual.row[np.ix_(i, i)] * self.usual.column[np.ix_(j, j)]
        return len(i), float(errors[i, j] @ np.linalg.solve(correlation, errors[i, j]))

    def future(self, now: Array | None, dates: int, rng: np.random.Generator) -> Array:
        assert now is not None
        ratio = now.sum(axis=1) / self.usual.deviations.sum(axis=1)
        first = np.unique(self.groups, return_index=True)[1]
        level, sizes = 2 * np.log(ratio[first]), np.empty((dates, len(first)))
        for date, moves in enumerate(rng.standard_normal(sizes.shape) * self.steps):
            level = PERSISTENCE * level + moves
            sizes[date] = np.exp(level / 2)
        sizes *= rng.choice(SIZES, sizes.shape, p=self.chances)
        return np.minimum(sizes, LARGEST * np.maximum(ratio[first], 1))[:, self.groups, None]
