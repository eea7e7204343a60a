"""One column's unknown cells, given the other columns and the errors that all of them share."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array, panels, triangular_factor
from statsmodels_mar.process.banded import BandedGaussian
from statsmodels_mar.process.smoothing import LEAST_BLOCK
from statsmodels_mar.process.wide.errors import ErrorMap


def block_size(dates: Array, reach: int) -> int:
    """Enough that unknowns which share an error lie in one block, or in two adjacent ones."""
    widths = np.searchsorted(dates, dates + reach) - np.arange(len(dates))
    return max(int(widths.max(initial=1)), min(LEAST_BLOCK, len(dates)))


class Column:
    """The unknowns of column `index`, at some `dates` and `rows`, and their `posterior`."""

    def __init__(self, errors: ErrorMap, index: int, unknown: Array) -> None:
        self.errors, self.index, self._length = errors, index, len(unknown)
        self.dates, self.rows = np.nonzero(unknown[:, :, index])
        self._reach = errors.filter.order + len(errors.differences)
        self.posterior = BandedGaussian(self._precision())

    def __len__(self) -> int:
        return len(self.dates)

    def _responses(self) -> Array:
        """How each unknown moves the whitened errors from its date on, (unknowns, reach, m)."""
        errors, rows, each = self.errors, self.rows, np.arange(len(self))
        white = (errors.roots[self.index] @ errors.filter.within(self.index)).transpose(2, 0, 1)
        moved, early = np.zeros((2, len(self), self._reach, len(white)))
        for shift in errors.shifts:
            weights = errors.differences[shift, rows] * (self.dates + shift >= errors.lost[rows])
            moved[:, shift : shift + white.shape[1]] += weights[:, None, None] * white[rows]
            early[each, shift, rows] = weights / errors.prior[rows, self.index]
        dates = (self.dates[:, None] + np.arange(self._reach))[:, :, None]
        return np.where(dates < errors.first, early, moved) * (dates < self._length)

    def _precision(self) -> Array:
        responses, s = self._responses(), block_size(self.dates, self._reach)
        runs = panels(len(self), s)
        blocks = np.zeros((len(runs), s, 3 * s))
        blocks[-1, :, s : 2 * s] = np.eye(s)
        for k, run in enumerate(runs):
            pair = slice(run.start, run.stop + s)
            ages = self.dates[pair, None] - self.dates[run.start] + np.arange(self._reach)
            lines = np.zeros((len(ages), ages.max() + 1, responses.shape[2]))
            lines[np.arange(len(ages))[:, None], ages] = responses[pair]
            own = run.stop - run.start
            shared = lines[:, : ages[own - 1, -1] + 1].reshape(len(ages), -1)
            blocks[k, :own, s : s + len(ages)] = shared[:own] @ shared.T
        blocks[1:, :, :s] = blocks[:-1, :, 2 * s :].swapaxes(1, 2)
        return blocks

    def pulls(self, periods: Array, weights: Array) -> Array:
        """The precision between the unknowns and the common errors, (unknowns, periods x m).

        Those are one value per period, which each date takes with its weight.
        """
        dates = np.minimum(self.dates[:, None] + np.arange(self._reach), self._length - 1)
        pulls = self._responses() @ self.errors.roots[self.index] * weights[dates][:, :, None]
        count, m = periods[-1] + 1, pulls.shape[2]
        places = (np.arange(len(self))[:, None] * count + periods[dates])[:, :, None] * m
        sums = np.bincount((places + np.arange(m)).ravel(), pulls.ravel(), len(self) * count * m)
        return sums.reshape(len(self), -1)

    def variances(self) -> Array:
        blocks = self.posterior.covariance_blocks()
        return blocks.diagonal(blocks.shape[1], 1, 2).ravel()[: len(self)]

    def tail_factor(self, first: int) -> Array:
        """A square matrix R with R'R the covariance of the unknowns from a date on."""
        start = int(np.searchsorted(self.dates, first))
        return triangular_factor(self.posterior.tail_factor(start)[:, : len(self) - start])
