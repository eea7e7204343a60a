"""The terms of an error-correction equation for levels, and what they imply for the long run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from statsmodels_mar._util.linalg import Array, flat, similarity_scale, transposed
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.packing import pack, unpack
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.polynomial import companion_matrix
from statsmodels_mar.process.terms import NamedMatrix, Own, Pair, Term


@dataclass(frozen=True, eq=False)
class Change(Pair):
    """A pair that acts on the change X_{t-lag} - X_{t-lag-1}."""

    def input(self, by_lag: Sequence[Array]) -> Array:
        return by_lag[self.lag] - by_lag[self.lag + 1]

    def by_lag(self) -> tuple[Term, ...]:
        now = Pair(self.name, self.right_name, self.lag, self.left, self.right)
        return now, replace(now, lag=self.lag + 1, left=-self.left)


@dataclass(frozen=True, eq=False)
class Relations:
    """alpha and beta of the rows or of the columns, (q, r). beta is the identity at `pivots`."""

    alpha: Array
    beta: Array
    pivots: tuple[int, ...]

    @property
    def product(self) -> Array:
        return self.alpha @ self.beta.T

    @property
    def fixed(self) -> Array:
        """The entries of beta that belong to the identity."""
        fixed = np.zeros(self.beta.shape, dtype=bool)
        fixed[list(self.pivots)] = True
        return fixed

    def rescaled(self, scale: Array) -> Relations:
        ratio = scale[:, None] / scale[list(self.pivots)]
        return replace(self, alpha=self.alpha * ratio, beta=self.beta / ratio)


@dataclass(frozen=True, eq=False)
class Correction(Term):
    """X + alpha_row beta_row' X beta_col alpha_col', at lag 1.

    The alphas could trade a factor, so the trace of beta_col' alpha_col is held at its order.
    """

    rows: Relations
    columns: Relations
    name = "alpha_row"
    lag = 1
    on_errors = False

    @property
    def rank(self) -> tuple[int, int]:
        return len(self.rows.pivots), len(self.columns.pivots)

    @property
    def free_betas(self) -> int:
        """How many entries of the betas are estimated."""
        return int(np.sum(~self.rows.fixed) + np.sum(~self.columns.fixed))

    @property
    def values(self) -> list[Array]:
        return [self.rows.alpha, self.rows.beta, self.columns.alpha, self.columns.beta]

    @cached_property
    def pair(self) -> Pair:
        """The correction alone."""
        return Pair("", "Pi", 1, self.rows.product, self.columns.product)

    def matrices(self) -> list[NamedMatrix]:
        rows, columns = self.rows, self.columns
        if not rows.pivots:
            return []
        return [
            NamedMatrix("alpha_row", rows.alpha, ("rows", "relations"), pivots=rows.pivots),
            NamedMatrix("beta_row", rows.beta, ("rows", "relations"), pivots=rows.pivots),
            NamedMatrix(
                "alpha_col", columns.alpha, ("columns", "relations"), pivots=columns.pivots
            ),
            NamedMatrix("beta_col", columns.beta, ("columns", "relations"), pivots=columns.pivots),
        ]

    def with_values(self, values: list[Array]) -> Correction:
        if not values:
            return self
        return Correction(
            Relations(values[0], values[1], self.rows.pivots),
            Relations(values[2], values[3], self.columns.pivots),
        )

    @property
    def fixed(self) -> Array:
        alpha_row, _, alpha_col, _ = self.values
        lone = np.full(alpha_col.shape, len(alpha_col) == 1)
        return pack([np.zeros(alpha_row.shape, bool), self.rows.fixed, lone, self.columns.fixed])

    def by_lag(self) -> tuple[Term, ...]:
        return self.pair, Own("", 1, np.ones((len(self.rows.beta), len(self.columns.beta))))

    def apply(self, x: Array) -> Array:
        return x + self.pair.apply(x)

    def relations(self, x: Array) -> Array:
        """beta_row' X beta_col, for (..., m, n) data."""
        return self.rows.beta.T @ x @ self.columns.beta

    def pair_changes(self, deltas: Array) -> Array:
        """What directions in its parameters, (c, size), do to those of `pair`."""
        moves = unpack(deltas, self.values)
        changes = [
            alpha @ side.beta.T + side.alpha @ transposed(beta)
            for side, alpha, beta in zip((self.rows, self.columns), moves[::2], moves[1::2])
        ]
        return np.hstack([flat(x) for x in changes])

    def tangent(self, x: Array, deltas: Array) -> Array:
        return self.pair.tangent(x, self.pair_changes(deltas))

    def gradient(self, x: Array, weights: Array) -> Array:
        return self.pair_changes(np.eye(self.size)) @ self.pair.gradient(x, weights)

    def rescaled(self, rows: Array, columns: Array) -> Correction:
        return Correction(self.rows.rescaled(rows), self.columns.rescaled(columns))


def best_pivots(span: Array) -> tuple[int, ...]:
    """The rows of an orthonormal basis that are furthest from being dependent."""
    if not span.size:
        return ()
    return tuple(sorted(linalg.qr(span.T, mode="r", pivoting=True)[1][: span.shape[1]].tolist()))


def corrects(equation: Equation) -> bool:
    """Whether this is an error-correction equation."""
    return any(isinstance(term, Correction) for term in equation.terms)


def correction_of(equation: Equation) -> Correction:
    """The first term of an error-correction equation. The others are its changes, by lag."""
    term = equation.terms[0]
    assert isinstance(term, Correction)
    return term


def _stacked(equation: Equation) -> tuple[Array, Array, list[Array]]:
    """alpha, beta and the coefficients of the lagged changes, for vec(X)."""
    term, d = correction_of(equation), equation.shape[0] * equation.shape[1]
    require_memory("The stacked error-correction model", 4 * (len(equation.terms) * d) ** 2, "")
    return (
        np.kron(term.columns.alpha, term.rows.alpha),
        np.kron(term.columns.beta, term.rows.beta),
        [change.dense() for change in equation.terms[1:]],
    )


def transient_radius(equation: Equation) -> float:
    """The largest modulus among the eigenvalues, apart from the unit roots of the common trends.

    They are those of the recursion of the relations and the lagged changes.
    """
    alpha, beta, lags = _stacked(equation)
    (d, rank), changes = alpha.shape, np.hstack([alpha, *lags])
    transition = np.zeros((changes.shape[1],) * 2)
    transition[:rank] = np.eye(rank, len(transition)) + beta.T @ changes
    if lags:
        transition[rank:, rank:] = companion_matrix(lags, len(lags), d)
        transition[rank : rank + d, :rank] = alpha
    return float(np.abs(np.linalg.eigvals(transition)).max(initial=0.0))


def permanent_effects(equation: Equation) -> Array:
    """Where unit errors leave the levels in the end: C of Granger's representation, in vec order.

    It solves (I - sum Gamma) C - alpha Y = I with beta' C = 0.
    """
    alpha, beta, lags = _stacked(equation)
    d, rank = alpha.shape
    system = np.block([[np.eye(d) - sum(lags), -alpha], [beta.T, np.zeros((rank, rank))]])
    scale = similarity_scale(system)
    return (np.linalg.inv(system * scale / scale[:, None]) * scale[:, None] / scale)[:d, :d]
