"""Simulation designs, written with plain numpy so that they do not lean on the package."""

import numpy as np


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def simulate_var(coefs, errors, burn=200):
    """The VAR with coefficients (p, d, d), driven by errors (burn + T, d)."""
    x = errors.copy()
    for t in range(len(coefs), len(x)):
        for lag, coef in enumerate(coefs, 1):
            x[t] += coef @ x[t - lag]
    return x[burn:]


def as_matrices(x, m, n):
    """From vec order, (T, mn), to (T, m, n)."""
    return x.reshape(len(x), n, m).swapaxes(1, 2)


class NetworkDesign:
    """Section 6 of Wu, Yang, Xu and Feng. Draws that are not stable are drawn again."""

    def __init__(self, m, n, nonzero, rng, network=0.6):
        self.shape = m, n
        while True:
            a, b, c = (rng.standard_normal((size, size)) for size in (m, n, m))
            self.C = network * c / radius(c)
            self.W = rng.random((n, n)) * (1 - np.eye(n))
            self.W /= self.W.sum(axis=1, keepdims=True)
            self.S = np.zeros((m * n, m * n))
            places = rng.choice(self.S.size, nonzero, replace=False)
            self.S.flat[places] = rng.choice([-0.15, 0.15], nonzero)
            self.multiplier = np.linalg.inv(np.eye(m * n) - np.kron(self.W, self.C))
            self.Pi = self.multiplier @ (0.6 * np.kron(b, a) / radius(a) / radius(b) + self.S)
            if radius(self.Pi) < 0.95:
                return

    def simulate(self, nobs, rng, skewed=False):
        size = (nobs + 201, len(self.Pi))
        errors = rng.exponential(size=size) - 1 if skewed else rng.standard_normal(size)
        return as_matrices(simulate_var([self.Pi], errors @ self.multiplier.T), *self.shape)
