"""Lag polynomials: sums of terms, their recursion and their companion eigenvalues."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from statsmodels_mar._util.linalg import Array, Shape, flat, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.pooled_radius import growth_rate
from statsmodels_mar.process.terms import Pair, Term, free_pairs

# Up to this many series, one dense product per date is faster than two small ones per term.
DENSE_SERIES = 128
DOUBLING_STATES = 40
# Above this order, the largest eigenvalue is found without forming the companion matrix.
DENSE_COMPANION = 300


def companion_matrix(coefs: Sequence[Array], blocks: int, d: int) -> Array:
    """The transition of `blocks` stacked lags of d series, with `coefs` side by side on top."""
    matrix = np.eye(blocks * d, k=-d)
    for block, coef in enumerate(coefs):
        matrix[:d, block * d : (block + 1) * d] = coef
    return matrix


@dataclass(frozen=True, eq=False)
class LagPolynomial:
    """The sum over lags 1 to `order` of linear maps of m x n matrices.

    Cells outside `present`, where that is given, neither move others nor are moved.
    """

    terms: tuple[Term, ...]
    order: int
    shape: Shape
    present: Array | None = None

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def apply(self, lags: Sequence[Array]) -> Array | float:
        """The sum of the terms, where lags[k] holds lag k + 1; lags beyond those given are 0."""
        if self.present is not None:
            unmasked = replace(self, present=None)
            return self.present * unmasked.apply([self.present * x for x in lags])
        total: Array | float = 0.0
        for term in self.terms:
            if term.lag <= len(lags):
                total = total + term.apply(lags[term.lag - 1])
        return total

    def times(self, factor: float) -> LagPolynomial:
        return replace(self, terms=tuple(term.times(factor) for term in self.terms))

    def transposed(self) -> LagPolynomial:
        return replace(self, terms=tuple(term.transposed() for term in self.terms))

    def dense(self) -> Array:
        """The coefficients on vec(X), of shape (order, mn, mn)."""
        d = self.size
        require_memory(
            f"A stack of {d:,} x {d:,} coefficient matrices",
            (self.order + 1) * d * d if self.order else 0,
            "Use the named matrices, such as A and B, instead.",
        )
        coefs = np.zeros((self.order, d, d))
        for term in self.terms:
            coefs[term.lag - 1] += term.dense()
        if self.present is not None:
            coefs *= np.outer(vec(self.present), vec(self.present))
        return coefs

    def recurse(self, drive: Array, past: Array | None = None) -> Array:
        """Solve x_t = drive_t + polynomial(x) forward in time.

        `drive` is (T, ..., m, n). `past` holds the `order` values before it, oldest first, and
        is zero by default.
        """
        p = 0 if past is None else self.order
        x = np.empty((p + len(drive), *drive.shape[1:]))
        x[p:] = drive
        if p:
            x[:p] = past
        if self.size <= DENSE_SERIES:
            rows = list(x.reshape(len(x), int(np.prod(x.shape[1:-2])), self.size))
            steps = self._steps
            for t in range(p, len(x)):
                for lag, matrix in steps:
                    if lag <= t:
                        rows[t] += rows[t - lag].dot(matrix)
        else:
            for t in range(p, len(x)):
                x[t] += self.apply(list(x[max(0, t - self.order) : t][::-1]))
        return x[p:]

    def filter(self, drive: Array) -> Array:
        """`recurse` from zero for a stable polynomial and a (T, m, n) drive.

        For few series, doubling the reach of the recursion at each pass replaces T small steps
        by a few large ones.
        """
        d, size = self.size, self.size * self.order
        if not 0 < size <= DOUBLING_STATES:
            return self.recurse(drive)
        steps, zero = dict(self._steps), np.zeros((d, d))
        coefs = [steps.get(lag, zero).T for lag in range(1, self.order + 1)]
        power = companion_matrix(coefs, self.order, d).T
        state = np.zeros((len(drive), size))
        state[:, :d] = flat(drive)
        reach = 1
        while reach < len(drive) and power.any():
            state[reach:] += state[:-reach] @ power
            power, reach = power @ power, 2 * reach
            # Subnormal numbers are slow, and these no longer matter in any units.
            power[np.abs(power) < 1e-100] = 0
        return state[:, :d].reshape(drive.shape)

    @cached_property
    def _steps(self) -> list[tuple[int, Array]]:
        basis = np.eye(self.size).reshape(self.size, *self.shape)
        steps: dict[int, Array] = {}
        for term in self.terms:
            steps[term.lag] = steps.get(term.lag, 0.0) + flat(term.apply(basis))
        if self.present is not None:
            return [(lag, x * np.outer(self.present, self.present)) for lag, x in steps.items()]
        return list(steps.items())

    @property
    def single_pair(self) -> Pair | None:
        """The term, if the polynomial is one Kronecker product at lag 1."""
        if self.present is None and self.order == len(self.terms) == 1:
            return next(iter(free_pairs(self.terms)), None)
        return None

    def companion(self) -> Array:
        """The matrix of the equivalent first-order recursion."""
        d, size = self.size, self.size * self.order
        require_memory(f"A {size:,} x {size:,} companion matrix", 3 * size**2, "Use is_stable().")
        return companion_matrix(list(self.dense()), self.order, d)

    def eigenvalues(self) -> Array:
        """The companion eigenvalues: the inverses of the polynomial's roots."""
        if pair := self.single_pair:
            return np.outer(np.linalg.eigvals(pair.right), np.linalg.eigvals(pair.left)).ravel()
        return np.linalg.eigvals(self.companion())

    def roots(self) -> Array:
        """The roots of det(I - polynomial(z)), largest modulus first."""
        values = self.eigenvalues().astype(complex)
        values = values[np.argsort(np.abs(values), kind="stable")]
        return np.divide(1, values, out=np.full_like(values, np.inf), where=np.abs(values) > 1e-150)

    def radius(self) -> float:
        """The largest modulus among the companion eigenvalues."""
        if self.single_pair or self.size * self.order <= DENSE_COMPANION:
            return float(np.abs(self.eigenvalues()).max(initial=0.0))
        if any(isinstance(term, Pooled) for term in self.terms):
            return growth_rate(self.terms, self.order, self.shape, self.present)
        return self._iterative_radius()

    def is_stable(self) -> bool:
        """Whether `radius` is below 1. A small power of the companion settles that sooner."""
        if not self.single_pair and self.size * self.order <= DENSE_COMPANION:
            power = self.companion()
            for _ in range(6):
                if not 1 <= (norm := np.linalg.norm(power)) < 1e100:
                    break
                power = power @ power
            if norm < 1:
                return True
        return self.radius() < 1

    def within(self, radius: float) -> bool:
        """Whether all companion eigenvalues lie within a radius."""
        terms = tuple(term.damped(1 / radius) for term in self.terms)
        return replace(self, terms=terms).is_stable()

    def own_effects(self) -> Array:
        """Each cell's coefficient on its own past, of shape (order, m, n)."""
        effects = np.zeros((self.order, *self.shape))
        for term in self.terms:
            effects[term.lag - 1] += term.diagonal(self.shape)
        return effects

    def _iterative_radius(self) -> float:
        size = self.size * self.order
        scale = self.terms[0].balancing_scale(self.shape)

        def advance(state: Array) -> Array:
            lags = state.reshape(self.order, *self.shape)
            new = self.apply(list(lags * scale)) / scale
            return np.concatenate([np.ravel(new), lags[:-1].ravel()])

        state = np.cos(np.arange(size) ** 2.0)
        try:
            operator = LinearOperator((size, size), matvec=advance, dtype=float)
            values = eigs(
                operator, k=4, ncv=40, v0=state, tol=1e-8, maxiter=200, return_eigenvectors=False
            )
            return float(np.abs(values).max())
        except ArpackError:
            # Many eigenvalues of one modulus defeat Arnoldi, but not the growth rate.
            growth = []
            for _ in range(4000):
                state = advance(state)
                growth.append(np.linalg.norm(state))
                if not growth[-1]:
                    return 0.0
                state /= growth[-1]
            return float(np.exp(np.log(growth[2000:]).mean()))
