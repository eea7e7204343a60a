"""The within regression, which also takes missing cells."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import Array, dependent_set, inverse_pd, nonzero
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.empirical_bayes import column_mean
from statsmodels_mar.estimation.pooled.lines import date_mean, neighbour_mean
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.pooled import Pooled


class Regression:
    """Row i of the target on K regressors, over all dates and columns, net of each cell's own
    deterministic terms. A line counts if its target and its column's own lags are known.

    Imputed cells add their uncertainty as pseudo-observations, which have no deterministic terms.
    """

    def __init__(self, sample: Sample, terms: tuple[Pooled, ...]) -> None:
        self.sample, self.terms = sample, terms
        self.present = np.isfinite(sample.target).sum(axis=0) > 0
        self.used = np.isfinite(sample.target)
        for lag in sample.lags:
            self.used &= ~(np.isnan(lag) & self.present).any(axis=1, keepdims=True)
        self.used[list(sample.muted)] = False
        self.complete = bool(np.isfinite(sample.target).all() and np.isfinite(sample.lags).all())
        parts = [self._regressor(term) for term in terms]
        if sample.by_column is not None:
            parts.append(sample.by_column)
        self.raw = np.concatenate(parts, axis=1)
        designs = 1 if self.complete else sample.shape[0]
        require_memory(
            f"A regression of its own for each of {designs:,} rows",
            designs * (self.raw.size + 3 * self.raw.shape[1] ** 2),
            "Use fit_regularized(), or fewer rows.",
        )
        self.bases = [self._basis(i) for i in range(designs)]
        self.net = [self._net(self.raw, i) for i in range(len(self.bases))]
        pseudo = sample.pseudo * np.sqrt(sample.nobs)
        self._pseudo_target = pseudo[0] * self.present
        self._pseudo = np.zeros((pseudo.shape[1], *self.raw.shape[1:]))
        for at, term in enumerate(terms):
            m = sample.shape[0]
            self._pseudo[:, at * m : (at + 1) * m] = term.regressor(pseudo[term.lag])

    def _regressor(self, term: Pooled) -> Array:
        x = self.sample.lags[term.lag - 1]
        if term.network is not None:
            network = term.network if self.sample.networks is None else self.sample.networks[:, 0]
            means = np.zeros(x.shape[1:]) if self.complete else date_mean(x)
            return means @ network.swapaxes(-1, -2) + neighbour_mean(
                x - means, network, self.present
            )
        if self.complete:
            return np.broadcast_to(term.regressor(x), x.shape)
        means = date_mean(x)
        level, centred = term.regressor(means), x - means
        if term.over == "mean":
            share = self.present.mean(axis=1, keepdims=True)
            return np.broadcast_to(level + share * column_mean(centred), x.shape)
        return np.nan_to_num(x)

    def _basis(self, row: int) -> Array:
        """Orthonormal deterministic regressors on each column's own dates, (1 or n, T, k)."""
        used = self.used[:, row, :1] if self.complete else self.used[:, row]
        regressors = self.sample.regressors / nonzero(
            np.linalg.norm(self.sample.regressors, axis=0)
        )
        if not regressors.size:
            return np.zeros((used.shape[1], len(used), 0))
        u, s, _ = np.linalg.svd(used.T[:, :, None] * regressors, full_matrices=False)
        return u * (s > 1e-10)[:, None]

    def _net(self, x: Array, row: int) -> Array:
        """(T, K, n) values net of the deterministic terms, and 0 on lines that do not count."""
        basis = self.bases[min(row, len(self.bases) - 1)]
        by_column = np.where(self.used[:, row, None], x, 0).transpose(2, 0, 1)
        return (by_column - basis @ (basis.swapaxes(1, 2) @ by_column)).transpose(1, 2, 0)

    def regressors(self, row: int) -> Array:
        return self.net[min(row, len(self.net) - 1)]

    def solve(self) -> tuple[Array, Array]:
        """The least-squares coefficients, (m, K), and each row's inverse Gram matrix."""
        pseudo = [self._pseudo * self.present[i] for i in range(len(self.net))]
        grams = [_gram(z, z) + _gram(extra, extra) for z, extra in zip(self.net, pseudo)]
        if any(dependent_set(gram).size for gram in grams):
            raise np.linalg.LinAlgError("The pooled regressors are collinear.")
        m = self.sample.shape[0]
        inverses = np.broadcast_to([inverse_pd(gram) for gram in grams], (m, *grams[0].shape))
        target = np.nan_to_num(self.sample.target)
        cross = [np.einsum("tkj,tj->k", self.regressors(i), target[:, i]) for i in range(m)]
        hidden = _gram(self._pseudo_target, self._pseudo)
        return np.einsum("ikl,il->ik", inverses, cross + hidden), inverses

    def residuals(self, coefs: Array) -> Array:
        """(T, m, n), with 0 on lines that do not count."""
        rest = self.sample.target - coefs @ self.raw
        return np.hstack([self._net(rest[:, [i]], i) for i in range(len(coefs))])

    def pseudo_residuals(self, coefs: Array) -> Array:
        """(r, m, n), whose outer products sum to what those of `residuals` lack."""
        return (self._pseudo_target - coefs @ self._pseudo) * self.present

    def filled(self, coefs: Array) -> tuple[Pooled, ...]:
        parts = np.split(coefs[:, : len(self.terms) * len(coefs)], len(self.terms), axis=1)
        return tuple(replace(term, left=left) for term, left in zip(self.terms, parts))

    def equation(self, coefs: Array) -> Equation:
        rest = np.where(self.used, self.sample.target - coefs @ self.raw, 0)
        regressors, (m, n) = self.sample.regressors, self.sample.shape
        norms = nonzero(np.linalg.norm(regressors, axis=0))
        unit, used = regressors / norms, self.used[:, :1, :1] if self.complete else self.used
        gram = np.einsum("tij,ta,tb->ijab", used.astype(float), unit, unit, optimize=True)
        fixed = np.zeros((len(norms), m, n))
        if norms.size:
            cross = np.tensordot(rest, unit, (0, 0))[..., None]
            fixed = np.moveaxis(
                (np.linalg.pinv(gram, hermitian=True) @ cross)[..., 0] / norms, 2, 0
            )
        effects = None if self.sample.by_column is None else coefs[:, len(self.terms) * m :]
        return Equation(self.filled(coefs), fixed, column_effects=effects)

    def shared_by_lag(self) -> Array:
        """sum_t P[t, t - h] for each cell's projection P on its deterministic terms, (T, m, n).

        It says how much of the error h dates back the projection leaves in a regressor.
        """
        sample = self.sample
        sums = []
        for basis in self.bases:
            total = np.zeros((len(basis), sample.nobs))
            for run in sample.runs:
                spectrum = np.fft.rfft(basis[:, run], 2 * sample.nobs, axis=1)
                total += np.fft.irfft((np.abs(spectrum) ** 2).sum(axis=2))[:, : sample.nobs]
            sums.append(total.T)
        return np.broadcast_to(np.stack(sums, axis=1), sample.target.shape)


def _gram(a: Array, b: Array) -> Array:
    """The products of two sets of variables, (T, K, n), summed over all lines."""
    return np.tensordot(a, b, ([0, 2], [0, 2]))
