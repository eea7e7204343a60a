"""A quasi-Newton search in all of SIGMAR's parameters at once, for panels with many rows.

There each block update factorises matrices of order m^2, and thousands are needed, because C, A and
the errors' covariance can stand in for each other. A gradient costs a tenth of an update.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from statsmodels_mar._util.linalg import Array, diagonal, inverse_pd
from statsmodels_mar.estimation.sigmar.curvature import (
    left_curvature,
    left_gram,
    right_curvatures,
)
from statsmodels_mar.estimation.sigmar.determinant import STEP_MARGIN
from statsmodels_mar.estimation.solver.quasi_newton import Curvature, minimise

if TYPE_CHECKING:
    from statsmodels_mar.estimation.sigmar.blocks import ErrorFit, Problem, State

# The curvature is renewed after so many steps. A ridge keeps it definite where A and B trade scale.
RENEWAL, RIDGE = 100, 1e-8
# A smaller change in the objective is lost in rounding, and is taken from the gradients instead.
ROUNDING = 1e-9


def descend(
    problem: Problem, state: State, penalty: Array, tol: float, maxiter: int
) -> tuple[State, bool, int]:
    """Move all but the zeros of S. Returns the state, whether it is an optimum, and the steps."""
    support = np.nonzero(state.sparse)
    weights = penalty[support] * np.sign(state.sparse[support])
    start = _Point(problem, state, support, weights)
    if not np.isfinite(start.objective):
        return state, False, 0
    found = minimise(start, problem.size * tol**2, maxiter)
    assert isinstance(found.point, _Point)
    return found.point.state, found.converged, found.n_iter


@dataclass(eq=False)
class _Point:
    """`weights` are the penalty's slopes on the `support` of S. `value` counts from the start."""

    problem: Problem
    state: State
    support: tuple[Array, ...]
    weights: Array
    value: float = 0.0

    @cached_property
    def params(self) -> Array:
        x = self.state
        parts = x.effects, x.left, x.right, x.sparse[self.support], x.error_params
        return np.concatenate([part.ravel() for part in parts])

    def _split(self, vector: Array) -> list[Array]:
        """Into the parts for all left matrices, the right ones, S and the errors."""
        x = self.state
        a = x.effects.size + x.left.size
        b, c = a + x.right.size, a + x.right.size + len(self.weights)
        return [vector[:a], vector[a:b].reshape(x.right.shape), vector[b:c], vector[c:]]

    @cached_property
    def _fit(self) -> ErrorFit:
        return self.problem.error_fit(self.state)

    @cached_property
    def objective(self) -> float:
        jacobian = self.problem.determinant.log(self.state.effects[0], STEP_MARGIN)
        penalty = self.weights @ self.state.sparse[self.support]
        return self._fit.misfit - jacobian + penalty

    @cached_property
    def gradient(self) -> Array:
        problem, x, (m, n) = self.problem, self.state, self.problem.shape
        weighted = self._fit.precision @ self._fit.cross
        effects = -problem.effect_slopes(weighted, x.effects.size // m**2).ravel()
        effects[: x.effects[0].size] += problem.determinant.gradient(x.effects[0])
        blocks = -weighted.reshape(n, m, -1, n, m)[:, :, list(problem.pair_lags)]
        left = np.einsum("jirlp,rjl->rip", blocks, x.right)
        right = np.einsum("jirlp,rip->rjl", blocks, x.left)
        sparse = self.weights - weighted[:, problem.size :][self.support]
        # A penalised entry that has reached 0 stays there, unless it is pulled back.
        sparse[(x.sparse[self.support] == 0) & (sparse * self.weights > 0)] = 0
        return np.concatenate([effects, left.ravel(), right.ravel(), sparse, self._fit.gradient()])

    def moved(self, step: Array) -> _Point | None:
        x, (lefts, right, entries, errors) = self.state, self._split(self.params + step)
        sparse = np.zeros(x.sparse.shape)
        sparse[self.support] = np.where(entries * self.weights < 0, 0, entries)
        effects = lefts[: x.effects.size].reshape(x.effects.shape)
        left = lefts[x.effects.size :].reshape(x.left.shape)
        new = replace(self, state=type(x)(effects, left, right, sparse, errors))
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                change = new.objective - self.objective
        except (np.linalg.LinAlgError, FloatingPointError):
            return None
        if abs(change) < ROUNDING:
            change = (self.gradient + new.gradient) @ (new.params - self.params) / 2
        new.value = self.value + change
        return new

    def curvature(self, iteration: int) -> Curvature | None:
        if iteration % RENEWAL:
            return None
        precondition = self._preconditioner()
        return lambda damping: precondition

    def _preconditioner(self) -> Callable[[Array], Array]:
        """The inverse Hessians of the four parts, each with the others held."""
        problem, x, precision = self.problem, self.state, self._fit.precision
        (m, n), moments, (rows, columns) = problem.shape, problem.moments, self.support
        lefts = self._inverse_for_lefts()
        rights = np.zeros((n, 0, 0))
        if problem.pair_lags:
            rights = right_curvatures(moments, problem.pair_lags, x.left, precision)
            rights = np.linalg.inv(_ridged(rights))
        past = m * n + columns
        sparse = np.linalg.inv(_ridged(precision[np.ix_(rows, rows)] * moments[np.ix_(past, past)]))
        values, axes = np.linalg.eigh(self._fit.hessian())
        errors = axes / (np.abs(values) + 1e-3) @ axes.T

        def precondition(vector: Array) -> Array:
            a, b, c, d = self._split(vector)
            b = (rights @ b.swapaxes(0, 1).reshape(n, -1, 1)).reshape(n, -1, n).swapaxes(0, 1)
            return np.concatenate([lefts @ a, b.ravel(), sparse @ c, errors @ d])

        return precondition

    def _inverse_for_lefts(self) -> Array:
        problem, x, m = self.problem, self.state, self.problem.shape[0]
        count, (lags, networks) = x.effects.size // m**2, problem.links
        lags, right = [*lags[:count], *problem.pair_lags], np.r_[networks[:count], x.right]
        gram = left_gram(problem.moments, m, lags, right)
        squares = _ridged(left_curvature(gram, self._fit.precision))
        whole, now = squares.copy(), x.effects[0].size
        whole[:now, :now] += problem.determinant.derivatives(x.effects[0])[1]
        try:
            return inverse_pd(whole)
        except np.linalg.LinAlgError:
            return inverse_pd(squares)


def _ridged(matrix: Array) -> Array:
    return matrix + RIDGE * diagonal(matrix)[..., None] * np.eye(matrix.shape[-1])
