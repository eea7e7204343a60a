"""Cointegrated matrices with a known truth."""

from dataclasses import dataclass

import numpy as np


def _side(size, rank, speeds, rng):
    """alpha and beta, with these speeds. Unless all must, the last entry does not adjust."""
    beta = np.vstack([np.eye(rank), rng.uniform(-1, 1, (size - rank, rank))])
    alpha = beta + 0.3 * rng.standard_normal(beta.shape) * (rank < size)
    alpha[-1] *= rank == size
    return alpha @ np.linalg.inv(beta.T @ alpha) * speeds, beta


@dataclass(frozen=True)
class Truth:
    """Relations that revert by 0.3 to 0.6 a period, one lagged difference, correlated errors."""

    alpha_row: np.ndarray
    beta_row: np.ndarray
    alpha_col: np.ndarray
    beta_col: np.ndarray

    @classmethod
    def of(cls, shape, rank, seed=0):
        rng = np.random.default_rng(seed)
        rows = _side(shape[0], rank[0], -rng.uniform(0.4, 0.6, rank[0]), rng)
        return cls(*rows, *_side(shape[1], rank[1], rng.uniform(0.75, 1, rank[1]), rng))

    @property
    def beta(self):
        return np.kron(self.beta_col, self.beta_row)

    def simulate(self, nobs, seed=0, sizes=1.0, drive=0.0):
        """Levels, (nobs, m, n). `sizes` scales each date's errors, and `drive` is added to them."""
        rng, m, n = np.random.default_rng(seed), len(self.beta_row), len(self.beta_col)
        row, column = (np.linalg.cholesky(0.7 * np.eye(q) + 0.3) for q in (m, n))
        errors = row @ rng.standard_normal((nobs, m, n)) @ column.T
        errors = errors * np.reshape(sizes, (-1, 1, 1)) + drive
        left, right = self.alpha_row @ self.beta_row.T, self.alpha_col @ self.beta_col.T
        a, b = (np.eye(q) + 0.2 * np.eye(q, k=1) for q in (m, n))
        x = np.zeros((nobs + 2, m, n))
        for t, error in enumerate(errors, 1):
            x[t + 1] = x[t] + left @ x[t] @ right.T + 0.25 * a @ (x[t] - x[t - 1]) @ b.T + error
        return x[2:]
