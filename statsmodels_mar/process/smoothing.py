"""The distribution of a path's unknown cells given the known ones, under Gaussian errors.

A path is (T, d). Each window of P + 1 dates, newest first, gives an error `operator @ window -
drive`. The first P dates have no such equation, and get a prior instead. The unknown cells'
precision is then banded, so the cost follows their number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, inverse_root
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.process.banded import BandedGaussian

# Smaller blocks would spend more time in Python than in arithmetic.
LEAST_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Normal:
    """`operator @ x` has this mean and covariance. The mean has one line per window."""

    operator: Array
    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The path with conditional means filled in, and the log density of its known cells."""

    path: Array
    loglike: float
    posterior: BandedGaussian


def windows(path: Array, order: int) -> Array:
    """(x_t, x_{t-1}, ..., x_{t-order}) for each t from `order` on."""
    return np.hstack([path[order - lag : len(path) - lag] for lag in range(order + 1)])


class Holes:
    """Where the unknown cells lie, and which pairs of them share a window."""

    def __init__(self, unknown: Array, order: int) -> None:
        self.order, self.size = order, unknown.shape[1]
        self.dates, self.series = np.nonzero(unknown)
        ends = np.arange(order, len(unknown))
        first = np.searchsorted(self.dates, ends - order)
        widths = np.searchsorted(self.dates, ends, side="right") - first
        self.block = max(1, int(widths.max(initial=0)), min(LEAST_BLOCK, len(self.dates)))
        self.blocks = max(1, -(-len(self.dates) // self.block))
        require_memory(
            f"Imputing {len(self.dates):,} cells",
            8.0 * (widths**2).sum() + 10 * self.blocks * self.block**2,
            'Start the sample later, drop the sparsest series, or use missing="drop".',
        )
        self._window = np.repeat(np.arange(len(ends)), widths**2)
        within = np.arange(len(self._window)) - (np.cumsum(widths**2) - widths**2)[self._window]
        i, j = first[self._window] + np.divmod(within, widths[self._window])
        self._in_band = self._band_position(i, j)
        slots = [(ends[self._window] - self.dates[x]) * self.size + self.series[x] for x in (i, j)]
        self._in_window = slots[0] * (order + 1) * self.size + slots[1]

    def _band_position(self, i: Array, j: Array) -> Array:
        return i * 3 * self.block + j - (i // self.block - 1) * self.block

    def smooth(self, path: Array, errors: list[Normal], start: Normal | None) -> Smoothed:
        """Condition on the known cells of a path. Its other cells hold any finite first guess.

        `errors` describes the windows, run by run. `start` is the prior of the first P dates,
        oldest first, where they have unknown cells.
        """
        order, d, count = self.order, self.size, len(self.dates)
        band, runs, first = np.zeros(self.blocks * self.block * 3 * self.block), [], 0
        pulls = windows(path, order)
        for normal in errors:
            root, run = inverse_root(normal.covariance), slice(first, first + len(normal.mean))
            white, drive, first = root @ normal.operator, normal.mean @ root.T, run.stop
            pairs = slice(*np.searchsorted(self._window, [run.start, run.stop]))
            entries = (white.T @ white).ravel()[self._in_window[pairs]]
            band += np.bincount(self._in_band[pairs], entries, len(band))
            pulls[run] = (drive - pulls[run] @ white.T) @ white
            runs.append((run, root, white, drive))
        padding = np.arange(count, self.blocks * self.block)
        band[self._band_position(padding, padding)] = 1
        slope = np.zeros(path.shape)
        for lag in range(order + 1):
            slope[order - lag : len(path) - lag] += pulls[:, lag * d : (lag + 1) * d]
        if start is not None:
            first_root = inverse_root(start.covariance)
            first_white, first_mean = first_root @ start.operator, first_root @ start.mean
            early = np.flatnonzero(self.dates < order)
            columns = first_white[:, self.dates[early] * d + self.series[early]]
            band[self._band_position(early[:, None], early)] += columns.T @ columns
            pull = (first_mean - first_white @ path[:order].ravel()) @ first_white
            slope[:order] += pull.reshape(order, d)
        linear = np.r_[slope[self.dates, self.series], np.zeros(len(padding))]
        posterior = BandedGaussian(band.reshape(self.blocks, self.block, -1), linear)
        path = path.copy()
        path[self.dates, self.series] += posterior.mean[:count]
        # The joint density at the mode, over the unknown cells' density there.
        x = windows(path, order)
        loglike = sum(
            _log_density(drive - x[run] @ white.T, root) for run, root, white, drive in runs
        )
        if start is not None:
            loglike += _log_density(
                (first_mean - first_white @ path[:order].ravel())[None], first_root
            )
        loglike += (count * np.log(2 * np.pi) - posterior.log_determinant()) / 2
        return Smoothed(path, float(loglike), posterior)

    def draw(self, smoothed: Smoothed, rng: np.random.Generator) -> Array:
        """A path whose unknown cells are drawn, given the known ones."""
        path = smoothed.path.copy()
        path[self.dates, self.series] += smoothed.posterior.deviation(rng)[: len(self.dates)]
        return path

    def variances(self, posterior: BandedGaussian, dates: int) -> Array:
        """Each cell's conditional variance, (T, d)."""
        cells, result = np.arange(len(self.dates)), np.zeros((dates, self.size))
        band = posterior.covariance_blocks().ravel()
        result[self.dates, self.series] = band[self._band_position(cells, cells)]
        return result

    def window_covariance(self, posterior: BandedGaussian, weights: Array) -> Array:
        """The conditional covariance of a window, summed over the windows with these weights."""
        entries = posterior.covariance_blocks().ravel()[self._in_band] * weights[self._window]
        size = (self.order + 1) * self.size
        return np.bincount(self._in_window, entries, size * size).reshape(size, size).astype(float)

    def tail_factor(self, posterior: BandedGaussian, first: int, dates: int) -> Array:
        """(r, dates - first, d) paths whose outer products sum to their conditional covariance."""
        late = np.flatnonzero(self.dates >= first)
        if not late.size:
            return np.zeros((0, dates - first, self.size))
        rows = posterior.tail_factor(int(late[0]))[:, : len(late)]
        factor = np.zeros((len(late), dates - first, self.size))
        factor[:, self.dates[late] - first, self.series[late]] = np.linalg.qr(rows, mode="r")
        return factor


def _log_density(white: Array, root: Array) -> float:
    """Of normal vectors, one per line, that `root` has whitened."""
    constant = np.log(root.diagonal()).sum() - len(root) * np.log(2 * np.pi) / 2
    return float(len(white) * constant - np.sum(white**2) / 2)
