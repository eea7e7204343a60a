"""A ridge on the off-diagonal entries of A and B, as a rule for the bilinear solver."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation, flat, inverse_pd, nonzero, solve_pd

ALPHA_RANGE = (1e-6, 100.0)
LOW_RANK_ORDER = 24
FAINTEST = 1e-4


@dataclass(frozen=True, eq=False)
class _Bases:
    """Eigenvectors, (q, q) and (lags q, lags q), in which a side's coefficients are left Y right'.

    "Diagonals" are the diagonal entries of all lags' matrices, one lag after the other.
    """

    left: Array
    right: Array

    @cached_property
    def _tiled(self) -> Array:
        return np.tile(self.left, (len(self.right) // len(self.left), 1))

    def diagonals(self, y: Array) -> Array:
        return (self._tiled @ y * self.right).sum(axis=1)

    def from_diagonals(self, values: Array) -> Array:
        """The adjoint of `diagonals`."""
        return self._tiled.T * values @ self.right

    def between_diagonals(self, weights: Array) -> Array:
        """The matrix of diagonals(weights * from_diagonals(.)), for weights of at least 0."""
        if len(self.left) <= LOW_RANK_ORDER:
            rows = flat(self._tiled[:, :, None] * self.right[:, None, :] * np.sqrt(weights))
            return rows @ rows.T
        # The weights are a smooth function of two eigenvalues, and so of low rank to within
        # rounding. Each component costs a q-th of the direct sum.
        u, sizes, vt = np.linalg.svd(weights, full_matrices=False)
        rank, (q, size) = int((sizes > 1e-13 * sizes[0]).sum()), weights.shape
        lefts = self.left * (u * sizes).T[:rank, None] @ self.left.T
        rights = (self.right * vt[:rank, None]).reshape(-1, size) @ self.right.T
        rights = rights.reshape(rank, size // q, q, size // q, q)
        return np.einsum("rab,rlakb->lakb", lefts, rights).reshape(size, size)


@dataclass
class Ridge:
    """Entry (i, p) at a lag is penalised by alpha lag^2 P[i,i] G[p,p], which is free of units.

    P is that side's error precision and G the weighted moment of its regressors. `alphas` holds
    the strengths for A and for B. While `nobs` is set, each update also moves its side's strength
    towards the maximum of the marginal likelihood given the other side (MacKay's rule).
    """

    alphas: list[float]
    nobs: int | None = None
    _last: dict[int, tuple[Array, _Bases, Array]] = field(default_factory=dict)

    def df(self, side: int) -> float:
        """The effective number of off-diagonal entries in a side's last update."""
        damping, bases, capacitance = self._last[side]
        if len(damping) == 1:
            return 0.0
        # The trace of the inverse normal matrix, over the penalised entries.
        own, twice = np.eye(len(capacitance)) - capacitance, bases.between_diagonals(damping**2)
        lost = damping.sum() - own.trace() + solve_pd(capacitance, twice - own @ own).trace()
        return max(float(damping.size - len(own) - lost), 1e-9)

    def __call__(self, side: int, gram: Array, coefs: Array, cov: Array) -> Array:
        q, lags = len(cov), coefs.shape[1] // len(cov)
        # Beside an absent series, a diagonal entry can grow without end as its regressor fades.
        sizes = gram.diagonal()[q:].reshape(lags, q)
        lacking = (FAINTEST * sizes.mean(axis=1, keepdims=True) - sizes).clip(0)
        gram = gram + np.diag(np.r_[np.zeros(q), lacking.ravel()])
        precision = inverse_pd(cov)
        unit, down = correlation(precision)
        strength = self.alphas[side] * np.repeat(np.arange(1, lags + 1) ** 2, q)
        across = nonzero(np.sqrt(strength * gram.diagonal()[q:].clip(0)))
        # With every entry penalised, the normal equations are diagonal in these two eigenbases.
        left_values, left = np.linalg.eigh(unit)
        right_values, right = np.linalg.eigh(gram[q:, q:] / across / across[:, None])
        product = np.outer(left_values, right_values.clip(0))
        damping, bases = 1 / (1 + product), _Bases(left, right)
        target = left.T @ (precision @ gram[:q, q:] / down[:, None] / across) @ right
        # Woodbury's identity then takes the penalty off the diagonal entries.
        capacitance = bases.between_diagonals(product * damping)
        correction = solve_pd(capacitance, bases.diagonals(damping * target))
        scaled = left @ (damping * (target + bases.from_diagonals(correction))) @ right.T
        self._last[side] = damping, bases, capacitance
        if q > 1 and self.nobs:
            size = np.sum((scaled * (1 - np.tile(np.eye(q), lags))) ** 2)
            wanted = self.alphas[side] * self.df(side) / max(self.nobs * size, 1e-300)
            self.alphas[side] = float(np.clip(wanted, *ALPHA_RANGE))
        return scaled / down[:, None] / across
