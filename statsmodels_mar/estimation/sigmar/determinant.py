"""log|M| for M = I - sum_k kron(W_k, C_k), and its derivatives in the C_k."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from statsmodels_mar._util.linalg import Array

# "bc" keeps `feedback` at or below this, just above the 0.96 that it finds on the GVAR panel.
MOST_FEEDBACK = 0.97


def feedback(networks: Array, effects: Array) -> float:
    """The largest real part among the eigenvalues of I - M. At 1, M can be singular."""
    if not len(networks):
        return 0.0
    if len(networks) == 1:
        return float(np.outer(*map(np.linalg.eigvals, (networks[0], effects[0]))).real.max())
    return float(np.linalg.eigvals(kron(networks, effects)).real.max())


def kron(right: Array, left: Array) -> Array:
    """The sum of kron(right[r], left[r]), without np.kron's overhead."""
    (count, n, _), m = right.shape, left.shape[1]
    product = right.reshape(count, n * n).T @ left.reshape(count, m * m)
    return product.reshape(n, n, m, m).transpose(0, 2, 1, 3).reshape(m * n, m * n)


class Determinant:
    """The Jacobian term of SIGMAR's likelihood, for networks of shape (K, n, n)."""

    def __init__(self, networks: Array) -> None:
        self.networks = networks
        self._spectrum = np.linalg.eigvals(networks[0]) if len(networks) == 1 else None

    def log(self, effects: Array) -> float:
        """log|M|, or -inf outside the region around C = 0 where M is invertible."""
        if self._spectrum is None:
            product = kron(self.networks, effects)
            sign, value = np.linalg.slogdet(np.eye(len(product)) - product)
            return float(value) if sign > 0 else -np.inf
        if not np.isfinite(effects).all():
            raise np.linalg.LinAlgError("C is not finite.")
        # This is the innermost loop, where numpy's eigvals spends most of its time on checks.
        real, imaginary, *_, info = lapack.dgeev(effects[0], compute_vl=False, compute_vr=False)
        if info:
            raise np.linalg.LinAlgError("The eigenvalues of C did not converge.")
        products = self._spectrum[:, None] * (real + 1j * imaginary)
        if products.real.max() >= 1 and (np.abs(products.imag[products.real >= 1]) < 1e-9).any():
            return -np.inf
        return float(np.log(np.abs(1 - products)).sum())

    def derivatives(self, effects: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of -log|M| in the entries of the C_k, row by row.

        With G_a = inv(M) kron(W_k, E_ip), they are tr(G_a) and tr(G_a G_b).
        """
        (count, n, _), m = self.networks.shape, effects.shape[1]
        inverse = np.linalg.inv(np.eye(m * n) - kron(self.networks, effects)).reshape(n, m, n, m)
        # spread[k, p, i] is the n x n block of inv(M) between rows p and i, times W_k.
        spread = inverse.transpose(1, 3, 0, 2) @ self.networks[:, None, None]
        gradient = np.einsum("kpijj->kip", spread).ravel()
        traces = spread.reshape(-1, n * n) @ spread.swapaxes(3, 4).reshape(-1, n * n).T
        hessian = traces.reshape(count, m, m, count, m, m).transpose(0, 2, 4, 3, 5, 1)
        return gradient, hessian.reshape(len(gradient), -1)
