"""The distribution of a path's unknown cells given the known ones, under Gaussian errors.

A path is (T, d). Each window of P + 1 dates, newest first, gives an error `operator @ window -
drive`. The first P dates have no such equation, and get a prior instead. The unknown cells'
precision is then banded, so the cost follows their number.

Where only the sum of some consecutive cells is known, their cumulated sums are the unknowns. Each
raises one cell and lowers the next, which keeps the sum, and widens the band by one date.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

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


def closing(tied: Array) -> Array:
    """The last cell of each known sum, from those that are tied to the next date's."""
    return np.roll(tied, 1, axis=0) & ~tied


class Holes:
    """Where the unknowns lie, and which pairs of them share a window.

    `tied` marks the unknown cells that belong to one known sum with the next date's.
    """

    def __init__(self, unknown: Array, order: int, tied: Array) -> None:
        self.order, self.size = order, unknown.shape[1]
        self.dates, self.series = np.nonzero(unknown & ~closing(tied))
        self._cells = self.dates * self.size + self.series
        self._tied = tied[self.dates, self.series]
        self._to_path = cell_effects(self._cells, self._tied, self.size, unknown.size)
        self._reach = reach = order + int(tied.any())
        ends = np.arange(order, len(unknown))
        widths = np.searchsorted(self.dates, ends + 1) - np.searchsorted(self.dates, ends - reach)
        self.block = max(1, int(widths.max(initial=0)), min(LEAST_BLOCK, len(self.dates)))
        self.blocks = max(1, -(-len(self.dates) // self.block))
        # Unknowns of one series act alike on a window at each age, if both are tied or not.
        kinds, kind = np.unique(2 * self.series + self._tied, return_inverse=True)
        self._table = (reach + 1, len(kinds)) * 2
        first = np.searchsorted(self.dates, self.dates - reach)
        earlier = np.arange(len(first)) + 1 - first
        require_memory(
            f"Imputing {len(self.dates):,} cells",
            12.0 * earlier.sum() + 10 * self.blocks * self.block**2,
            'Start the sample later, drop the sparsest series, or use missing="drop".',
        )
        # Each unknown i with itself, and with each earlier j that shares a window with it.
        i = np.repeat(np.arange(len(first)), earlier)
        j = np.arange(len(i)) + (first - np.cumsum(earlier) + earlier)[i]
        self._later, self._gap = self.dates[i], self.dates[i] - self.dates[j]
        self._in_band, self._mirrored = self._band_position(i, j), self._band_position(j, i)
        # Their place in a table by age and kind, and how far that moves from window to window.
        self._in_table = (kind[i] * (reach + 1) + self._gap) * len(kinds) + kind[j]
        self._step = ((reach + 1) * len(kinds) + 1) * len(kinds)
        cells = (self.size * np.arange(reach + 1)[:, None] + kinds // 2).ravel()
        are_tied = np.tile(kinds % 2 == 1, reach + 1)
        self._to_window = cell_effects(cells, are_tied, -self.size, (order + 1) * self.size)

    def _add_windows(self, band: Array, white: Array, first: int, last: int) -> None:
        """Add the precision that the windows give which end at the dates from `first` to `last`."""
        columns = white @ self._to_window
        table = (columns.T @ columns).reshape(self._table)
        # Running sums over the ages turn a pair's windows into one difference.
        for age in range(1, len(table)):
            table[age, :, 1:] += table[age - 1, :, :-1]
        pairs = slice(*np.searchsorted(self._later, [first - self._reach, last + 1]))
        later, sums = self._later[pairs], table.ravel()
        oldest = np.minimum(last - later, self._reach - self._gap[pairs])
        before = np.minimum(first - 1 - later, oldest)
        for ages, sign in (oldest, 1), (before, -1):
            inside = np.flatnonzero(ages >= 0)
            entries = sums[self._in_table[pairs][inside] + ages[inside] * self._step]
            band[self._in_band[pairs][inside]] += sign * entries
        band[self._mirrored[pairs]] = band[self._in_band[pairs]]

    def _band_position(self, i: Array, j: Array) -> Array:
        return i * 3 * self.block + j - (i // self.block - 1) * self.block

    def smooth(self, path: Array, errors: list[Normal], start: Normal | None) -> Smoothed:
        """Condition on the known cells of a path. Its other cells hold a guess with the known sums.

        `errors` describes the windows, run by run. `start` is the prior of the first P dates,
        oldest first, where they have unknown cells.
        """
        order, d, count = self.order, self.size, len(self.dates)
        band, runs, first = np.zeros(self.blocks * self.block * 3 * self.block), [], 0
        pulls = windows(path, order)
        for normal in errors:
            root, run = inverse_root(normal.covariance), slice(first, first + len(normal.mean))
            white, drive, first = root @ normal.operator, normal.mean @ root.T, run.stop
            self._add_windows(band, white, order + run.start, order + run.stop - 1)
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
            columns = first_white @ self._to_path[: order * d, : len(early)]
            band[self._band_position(early[:, None], early)] += columns.T @ columns
            pull = (first_mean - first_white @ path[:order].ravel()) @ first_white
            slope[:order] += pull.reshape(order, d)
        posterior = BandedGaussian(band.reshape(self.blocks, self.block, -1))
        path = self._moved(path, posterior.solve(slope.ravel() @ self._to_path))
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
        return self._moved(smoothed.path, smoothed.posterior.deviation(rng))

    def _moved(self, path: Array, unknowns: Array) -> Array:
        return path + (self._to_path @ unknowns[: len(self.dates)]).reshape(path.shape)

    def variances(self, posterior: BandedGaussian, dates: int) -> Array:
        """Each cell's conditional variance, (T, d)."""
        band, each = posterior.covariance_blocks().ravel(), np.arange(len(self.dates))
        result = abs(self._to_path) @ band[self._band_position(each, each)]
        # A cell inside a sum is the difference of two unknowns.
        i = np.flatnonzero(self._tied & np.isin(self._cells + self.size, self._cells))
        j = np.searchsorted(self._cells, self._cells[i] + self.size)
        result[self._cells[j]] -= 2 * band[self._band_position(i, j)]
        return result.reshape(dates, self.size)

    def window_covariance(self, posterior: BandedGaussian, weights: Array) -> Array:
        """The conditional covariance of a window, summed over the windows with these weights."""
        entries = posterior.covariance_blocks().ravel()[self._in_band]
        entries[self._in_band == self._mirrored] /= 2
        by_end, kinds = np.pad(weights, (self.order, self._reach)), self._to_window.shape[1]
        half = np.zeros(kinds**2)
        for age in range(self._reach + 1):
            inside = self._gap + age <= self._reach
            weighted = (entries * by_end[self._later + age])[inside]
            half += np.bincount(self._in_table[inside] + age * self._step, weighted, kinds**2)
        spread = self._to_window @ half.reshape(kinds, kinds) @ self._to_window.T
        return spread + spread.T

    def tail_factor(self, posterior: BandedGaussian, first: int, dates: int) -> Array:
        """(r, dates - first, d) paths whose outer products sum to their conditional covariance."""
        late = np.flatnonzero(self.dates + self._tied >= first)
        if not late.size:
            return np.zeros((0, dates - first, self.size))
        effects = self._to_path[first * self.size :, late[0] :]
        rows = posterior.tail_factor(int(late[0]))[:, : effects.shape[1]]
        return (np.linalg.qr(rows, mode="r") @ effects.T).reshape(-1, dates - first, self.size)


def cell_effects(cells: Array, tied: Array, step: int, size: int) -> sparse.csr_array:
    """A column per unknown: 1 at its cell and, if it is tied, -1 a `step` on; cut to `size`."""
    rows, columns = np.r_[cells, cells[tied] + step], np.r_[: len(cells), np.flatnonzero(tied)]
    signs, kept = np.r_[np.ones(len(cells)), -np.ones(tied.sum())], (rows >= 0) & (rows < size)
    return sparse.csr_array((signs[kept], (rows[kept], columns[kept])), (size, len(cells)))


def _log_density(white: Array, root: Array) -> float:
    """Of normal vectors, one per line, that `root` has whitened."""
    constant = np.log(root.diagonal()).sum() - len(root) * np.log(2 * np.pi) / 2
    return float(len(white) * constant - np.sum(white**2) / 2)
