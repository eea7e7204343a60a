"""log|M| for M = I - sum_k kron(W_k, C_k), and its derivatives in the C_k."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.process.dated_networks import constant_runs

# "bc" keeps `feedback` at or below this, just above the 0.96 that it finds on the GVAR panel.
MOST_FEEDBACK = 0.97
# Steps keep this far inside the region where M is invertible, so that rounding cannot leave it.
STEP_MARGIN = 1e-4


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
    """The mean Jacobian term of SIGMAR's likelihood, for networks (K, n, n) or (T, K, n, n)."""

    def __init__(self, networks: Array) -> None:
        self._networks, self._shares = networks[None], np.ones(1)
        if networks.ndim == 4:
            runs = constant_runs(networks)
            self._networks = networks[[run.start for run in runs]]
            self._shares = np.array([run.stop - run.start for run in runs]) / len(networks)
        self._spectra = np.linalg.eigvals(self._networks) if networks.shape[-3] == 1 else None

    def _operators(self, effects: Array) -> Array:
        """Each run's M."""
        size = effects.shape[1] * self._networks.shape[-1]
        products = np.einsum("rkjl,kip->rjilp", self._networks, effects)
        return np.eye(size) - products.reshape(-1, size, size)

    def log(self, effects: Array, margin: float = 1e-9) -> float:
        """log|M|, or -inf outside the region around C = 0 where M is invertible.

        It ends where an eigenvalue of I - M beyond 1 comes within `margin` of the real line.
        """
        if self._spectra is None:
            signs, values = np.linalg.slogdet(self._operators(effects))
            return float(self._shares @ values) if signs.min() > 0 else -np.inf
        if not np.isfinite(effects).all():
            raise np.linalg.LinAlgError("C is not finite.")
        # This is the innermost loop, where numpy's eigvals spends most of its time on checks.
        real, imaginary, *_, info = lapack.dgeev(effects[0], compute_vl=False, compute_vr=False)
        if info:
            raise np.linalg.LinAlgError("The eigenvalues of C did not converge.")
        products = self._spectra * (real + 1j * imaginary)[:, None]
        if (np.abs(products.imag[products.real >= 1]) < margin).any():
            return -np.inf
        return float(self._shares @ np.log(np.abs(1 - products)).sum(axis=(1, 2)))

    def gradient(self, effects: Array) -> Array:
        """That of `derivatives` alone."""
        (runs, _, n, _), m = self._networks.shape, effects.shape[1]
        inverse = np.linalg.inv(self._operators(effects)).reshape(runs, n, m, n, m)
        weighted = self._networks * self._shares[:, None, None, None]
        return np.einsum("rjpli,rklj->kip", inverse, weighted).ravel()

    def derivatives(self, effects: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of -log|M| in the entries of the C_k, row by row.

        With G_a = inv(M) kron(W_k, E_ip), they are tr(G_a) and tr(G_a G_b).
        """
        (runs, count, n, _), m = self._networks.shape, effects.shape[1]
        inverse = np.linalg.inv(self._operators(effects)).reshape(runs, n, m, n, m)
        # spread[k, p, i, r] is the n x n block of inv(M) between rows p and i, times W_k.
        spread = inverse.transpose(2, 4, 0, 1, 3) @ self._networks.swapaxes(0, 1)[:, None, None]
        weighted = spread * self._shares[:, None, None]
        gradient = np.einsum("kpirjj->kip", weighted).ravel()
        traces = (
            weighted.reshape(len(gradient), -1) @ spread.swapaxes(4, 5).reshape(len(gradient), -1).T
        )
        hessian = traces.reshape(count, m, m, count, m, m).transpose(0, 2, 4, 3, 5, 1)
        return gradient, hessian.reshape(len(gradient), -1)
