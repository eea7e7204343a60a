"""A Gaussian vector with a banded precision, solved in time linear in its length."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import SINGULAR, Array, inverse_root


class UndeterminedError(np.linalg.LinAlgError):
    """The precision is singular: some combination of the entries can take any value."""


class BandedGaussian:
    """The density exp(-x'Qx / 2), up to a constant.

    Q is block tridiagonal. `blocks` is (K, s, 3s): each block row's left, middle and right block.
    scipy's banded routines offer no entries of the inverse.
    """

    def __init__(self, blocks: Array) -> None:
        count, s, _ = blocks.shape
        # Given block k + 1, block k has the covariance R'R and the mean shift - gain @ that block.
        self._roots, self._gains = np.empty((2, count, s, s))
        for k in range(count):
            pivot = blocks[k, :, s : 2 * s]
            if k:
                pivot = pivot - blocks[k, :, :s] @ self._gains[k - 1]
            try:
                root = self._roots[k] = inverse_root(pivot)
            except np.linalg.LinAlgError:
                raise UndeterminedError from None
            if (root.diagonal() ** 2 * blocks[k].diagonal(s)).max() * SINGULAR > 1:
                raise UndeterminedError
            self._gains[k] = root.T @ (root @ blocks[k, :, 2 * s :])

    def solve(self, linear: Array) -> Array:
        """inv(Q) g for a vector or matrix g, whose rows may stop short of the last block's end."""
        count, s, _ = self._roots.shape
        x = np.zeros((count * s, *linear.shape[1:]))
        x[: len(linear)] = linear
        parts = x.reshape(count, s, -1)
        for k, root in enumerate(self._roots):
            if k < count - 1:
                parts[k + 1] -= self._gains[k].T @ parts[k]
            parts[k] = root.T @ (root @ parts[k])
        for k in range(count - 2, -1, -1):
            parts[k] -= self._gains[k] @ parts[k + 1]
        return x[: len(linear)]

    def log_determinant(self) -> float:
        """log|Q|."""
        return -2 * float(np.log(self._roots.diagonal(0, 1, 2)).sum())

    def covariance_blocks(self) -> Array:
        """The entries of inv(Q) within the band, laid out like `blocks`."""
        count, s, _ = self._roots.shape
        result = np.zeros((count, s, 3 * s))
        for k in range(count - 1, -1, -1):
            own = self._roots[k].T @ self._roots[k]
            if k < count - 1:
                cross = -self._gains[k] @ result[k + 1, :, s : 2 * s]
                result[k, :, 2 * s :], result[k + 1, :, :s] = cross, cross.T
                own -= cross @ self._gains[k].T
            result[k, :, s : 2 * s] = own
        return result

    def deviation(self, rng: np.random.Generator) -> Array:
        """A draw, less the mean."""
        count, s, _ = self._roots.shape
        x = np.einsum("kab,ka->kb", self._roots, rng.standard_normal((count, s)))
        for k in range(count - 2, -1, -1):
            x[k] -= self._gains[k] @ x[k + 1]
        return x.ravel()

    def tail_factor(self, first: int) -> Array:
        """Rows whose outer products sum to the covariance of the entries from `first` on."""
        count, s, _ = self._roots.shape
        size = (count - first // s) * s
        factor = np.zeros((size, size))
        for k, at in zip(range(count - 1, -1, -1), range(size - s, -1, -s)):
            factor[at : at + s, at : at + s] = self._roots[k]
            if k < count - 1:
                factor[:, at : at + s] -= factor[:, at + s : at + 2 * s] @ self._gains[k].T
        return factor[:, first % s :]
