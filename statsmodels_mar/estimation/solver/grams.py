"""The cross-products that one half of a bilinear sweep needs, from moments or from the data.

For the regression Y = sum_r A_r Z_r B_r' + E, the left side's Gram matrix holds the blocks
mean(U_r P U_s'), with U_0 = Y, U_r = Z_r B_r' and P the column precision. The right side's is
the same for the transposed problem. `sources[r]` says which array Z_r is, and 0 is Y.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, stack_series, transposed
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.sample import Sample

LEFT, RIGHT = 0, 1
# With more stacked series than this, forming the moments costs more than sweeping the data.
MOMENT_SERIES = 1000


class MomentGrams:
    """Grams from the second moments of the stacked arrays: O(m^2 n^2) whatever T.

    The moments, the factors, or both may have a leading axis, for a batch of problems.
    """

    def __init__(self, moments: Array, shape: Shape, sources: Sequence[int]) -> None:
        m, n = self.shape = shape
        self.moments, self.sources = moments, tuple(sources)
        count, slots = moments.shape[-1] // (m * n), np.array([0, *sources])
        blocks = moments.reshape(-1, count, n, m, count, n, m).transpose(0, 1, 4, 3, 6, 2, 5)
        if slots.tolist() != list(range(count)):
            blocks = blocks[:, slots[:, None], slots]
        self._blocks = blocks.reshape(*moments.shape[:-2], len(slots), len(slots), m * m, n * n)

    def gram(self, side: int, others: Array, root: Array | None) -> Array:
        """One side's Gram, given the other's factors and the root of its precision (None: I)."""
        batch, slots = others.shape[:-3], others.shape[-3] + 1
        q, k = self.shape[side], self.shape[1 - side]
        factors = np.empty((*batch, slots, k, k))
        factors[..., 0, :, :] = np.eye(k) if root is None else root
        factors[..., 1:, :, :] = others if root is None else root[..., None, :, :] @ others
        weights = transposed(factors)[..., :, None, :, :] @ factors[..., None, :, :, :]
        if side == LEFT:
            blocks = self._blocks @ weights.reshape(*batch, slots, slots, k * k, 1)
        else:
            blocks = weights.reshape(*batch, slots, slots, 1, k * k) @ self._blocks
        blocks = blocks.reshape(*batch, slots, slots, q, q).swapaxes(-2, -3)
        return blocks.reshape(*batch, slots * q, slots * q)

    def subset(self, problems: Array) -> MomentGrams:
        """The grams of some problems of a batch."""
        if self.moments.ndim == 2:
            return self
        part = copy.copy(self)
        part._blocks = self._blocks[problems]
        return part


class DataGrams:
    """Grams from the data: O(T mn (m + n)), with no mn x mn array."""

    def __init__(self, arrays: Sequence[Array], sources: Sequence[int]) -> None:
        self.nobs, m, n = arrays[0].shape
        self.shape, self.sources = (m, n), tuple(sources)
        # In an (m, T, n) layout, a product on either side is a single matrix product. Short
        # runs of dates keep the intermediate arrays in the processor's cache.
        run = max(1, 2**19 // (m * n))
        self._runs = [
            [np.ascontiguousarray(x[t : t + run].transpose(1, 0, 2)) for x in arrays]
            for t in range(0, self.nobs, run)
        ]
        self._unweighted: dict[int, Array] = {}

    @property
    def worth_rounding(self) -> bool:
        """Whether the data are in double precision, large, and safe from overflow in single."""
        target = self._runs[0][0]
        large = self.nobs * self.shape[0] * self.shape[1] > 1_000_000
        return large and target.dtype == np.float64 and 1e-8 < np.abs(target).max() < 1e8

    def rounded(self) -> DataGrams:
        """The same in single precision."""
        single = copy.copy(self)
        single._runs = [[x.astype(np.float32) for x in run] for run in self._runs]
        single._unweighted = {}
        return single

    def gram(self, side: int, others: Array, root: Array | None) -> Array:
        """One side's Gram, given the other's factors and the root of its precision (None: I)."""
        (m, n), slots, q = self.shape, len(others) + 1, self.shape[side]
        kind = self._runs[0][0].dtype
        factors = [root, *(others if root is None else root @ others)]
        factors = [None if x is None else x.astype(kind) for x in factors]
        # Without weights, the target's own block never changes.
        skip = q if root is None and side in self._unweighted else 0
        total = np.zeros((slots * q, slots * q))
        for run in self._runs:
            dates = run[0].shape[1]
            stack = np.empty((slots, m * dates, n) if side == LEFT else (m * dates, slots, n), kind)
            for slot, (source, factor) in enumerate(zip((0, *self.sources), factors)):
                x = run[source].reshape(-1, n)
                if side == RIGHT:
                    stack[:, slot] = (
                        x if factor is None else (factor @ x.reshape(m, -1)).reshape(-1, n)
                    )
                elif factor is None:
                    stack[slot] = x
                else:
                    np.matmul(x, factor.T, out=stack[slot])
            # BLAS threads one large product, but not the small ones of its blocks.
            rows = stack.reshape(slots * m, -1) if side == LEFT else stack.reshape(-1, slots * n).T
            total[:, skip:] += rows @ rows[skip:].T
        if skip:
            total[:q, :q], total[q:, :q] = self._unweighted[side], total[:q, q:].T
        elif root is None:
            self._unweighted[side] = total[:q, :q].copy()
        return total / self.nobs


Grams: TypeAlias = MomentGrams | DataGrams


def _require_room(shape: Shape, nobs: int, terms: int) -> None:
    """Refuse a fit whose factors, Grams and copies of the data would not fit in memory."""
    (m, n), slots = shape, terms + 1
    floats = (4 * slots**2 + 12 * slots) * (m * m + n * n)
    copies = 2.5 * slots * nobs * m * n
    advice = "Use PooledMAR, with the longer side as the columns."
    require_memory(f"Fitting A and B to {m:,} x {n:,} matrices", floats, advice, copies)


def make_grams(arrays: Sequence[Array], sources: Sequence[int]) -> Grams:
    """The cheaper way to sweep over the (T, m, n) arrays Y, Z_1, Z_2, ..."""
    nobs, m, n = arrays[0].shape
    _require_room((m, n), nobs, len(sources))
    if len(arrays) * m * n > MOMENT_SERIES:
        return DataGrams(arrays, sources)
    stacked = stack_series(arrays)
    return MomentGrams(stacked.T @ stacked / nobs, (m, n), sources)


def sample_grams(centred: Sample, sources: Sequence[int]) -> Grams:
    """The same for a regression on its own lags, whose cells may be imputed."""
    if centred.hidden is None:
        return make_grams(centred.arrays, sources)
    return MomentGrams(centred.moments(), centred.shape, sources)
