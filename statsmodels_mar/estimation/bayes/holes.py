"""The sampler's step for missing cells: one Gaussian draw with a banded precision.

The smoother in `process` factorises each error covariance, and here every date has its own. The
Kronecker form gives each entry of the precision as the product of two small tables instead.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from statsmodels_mar._util.linalg import Array, checked
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.process.smoothing import cell_effects, closing


class Unknowns:
    """Where the missing levels enter the data by lag, (p + 1, T, m, n), and their prior.

    A slot is a place in those data that depends on some unknown. Values that are only ever lags
    have no equation. Their prior is their series' mean, with twice its standard deviation.
    """

    @classmethod
    def if_any(cls, sample: IncompleteSample, data: Array) -> Unknowns | None:
        """None if no missing cell enters the regression, as where all lie in excluded dates."""
        effects = _effects(sample)
        return cls(sample, effects, data) if effects.nnz else None

    def __init__(self, sample: IncompleteSample, effects: sparse.csr_array, data: Array) -> None:
        slots = np.flatnonzero(np.diff(effects.indptr))
        self._effects = effects[slots]
        self._effects_t = self._effects.T.tocsr()
        lags, (m, n) = len(data), sample.shape
        date, lag, i, j = np.unravel_index(slots, (len(sample.positions), lags, m, n))
        self._slots = lag, date, i, j

        widths = np.bincount(date)[date]
        require_memory(
            f"Drawing {effects.shape[1]:,} missing cells",
            12.0 * widths.sum(),
            'Start the sample later, drop the sparsest series, or use missing="drop".',
        )
        self._starts = np.r_[0, widths.cumsum()]
        one = np.repeat(np.arange(len(slots)), widths)
        self._other = np.arange(len(one)) - self._starts[one] + np.searchsorted(date, date)[one]
        self._own = np.flatnonzero(one == self._other)
        rows, columns = lag * m + i, lag * n + j
        self._in_rows = ((date * lags * m + rows) * lags * m)[one] + rows[self._other]
        self._in_columns = (columns * lags * n)[one] + columns[self._other]

        opens_run = np.diff(sample.positions, prepend=-2) > 1
        self._tightness = (opens_run[date] & (lag > 0)) / (4 * data[0].var(axis=0) + 1)[i, j]

    def move(
        self,
        data: Array,
        errors: Array,
        left: Array,
        right: Array,
        precisions: Array,
        column: Array,
        rng: np.random.Generator,
    ) -> Array:
        """What a new draw adds to the data, given the current errors; see `Chain` for the rest."""
        (m, n), (lag, date, i, j) = errors.shape[1:], self._slots
        down, across = np.hstack([np.eye(m), *-left]), column @ np.hstack([np.eye(n), *right])
        entries = (down.T @ precisions @ down).ravel()[self._in_rows]
        entries *= (across.T @ across).ravel()[self._in_columns]
        entries[self._own] += self._tightness
        within = sparse.csr_array((entries, self._other, self._starts), (len(lag), len(lag)))
        precision = sparse.tril(self._effects_t @ within @ self._effects)
        below = precision.row - precision.col
        band = np.zeros((below.max() + 1, precision.shape[0]), order="F")
        band[below, precision.col] = precision.data
        # Differences do not see every change of the levels, and those changes do not matter.
        band[0] *= 1 + 1e-11

        slopes = down.T @ precisions @ errors @ (column.T @ across)
        slope = slopes[date, lag * m + i, lag * n + j] + self._tightness * data[self._slots]
        factor = checked(lapack.dpbtrf(band, lower=True, overwrite_ab=True))
        half = checked(lapack.dtbtrs(factor, -(self._effects_t @ slope)[:, None], "L"))
        half += rng.standard_normal(half.shape)
        change = np.zeros(data.shape)
        change[self._slots] = self._effects @ checked(lapack.dtbtrs(factor, half, "L", "T"))[:, 0]
        return change


def _effects(sample: IncompleteSample) -> sparse.csr_array:
    """What each unknown adds to the data, raveled as (T, p + 1, m, n). They are in order of date.

    An absent series is zero as a lag, and its values as a target are unknowns of their own.
    """
    levels, (m, n) = sample.levels, sample.shape
    tied = np.zeros(levels.shape, bool) if sample.figures is None else sample.figures.tied
    cells = np.flatnonzero(np.isnan(levels) & sample.present & ~closing(tied))
    to_levels = cell_effects(cells, tied.flat[cells], m * n, levels.size)

    shape = len(sample.positions), sample.lags + 1, m, n
    date, lag, i, j = np.indices(shape).reshape(4, -1)
    own = (sample.positions[date] - lag) * m * n + i * n + j
    weights = np.broadcast_to(sample.differences, (len(sample.differences), m))
    shifts = np.flatnonzero(weights.any(axis=1))
    lagged = sum(to_levels[own - k * m * n].multiply(weights[k, i, None]) for k in shifts)

    absent = np.flatnonzero(~sample.present[i, j] & (lag == 0))
    targets = cell_effects(absent, np.zeros(len(absent), bool), 0, len(own))
    effects = sparse.csc_array(sparse.hstack([lagged, targets]))
    effects.eliminate_zeros()
    order = np.argsort(np.r_[cells, own[absent]])
    return sparse.csr_array(effects[:, order[np.diff(effects.indptr)[order] > 0]])
