"""SIGMAR's block updates where each cell has its own variance, and the errors are correlated."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, solve_pd
from statsmodels_mar.estimation.scaled_errors import CellErrors, fit_scaled, scaled_at
from statsmodels_mar.estimation.sigmar.blocks import ErrorFit, Problem, Solution, State
from statsmodels_mar.estimation.sigmar.curvature import (
    left_curvature,
    left_gram,
    right_curvatures,
)
from statsmodels_mar.estimation.sigmar.lasso import coupled_lasso_pass


@dataclass(frozen=True, eq=False)
class CorrelatedProblem(Problem):
    """The likelihood with an error covariance of a `kind` that `fit_scaled` knows."""

    kind: str = "global"

    def solve(self, start: State, penalty: Array, tol: float, maxiter: int) -> Solution:
        if not start.error_params.size:
            weights = self.weights(start)
            # A joint search goes on with these parameters, at a fraction of the cost.
            steps = 15 if self.searches_jointly else 1000
            errors = fit_scaled(self.kind, self.shape, weights @ self.moments @ weights.T, steps)
            start = replace(start, error_params=errors.params)
        return super().solve(start, penalty, tol, maxiter)

    def best_restart(self, state: State, penalty: Array, tol: float, maxiter: int) -> State:
        """The better of two fits: from `state`, and from C = 0 by way of "global".

        With factors the likelihood has rival optima, at which C stands in for one of them. The
        errors start afresh, as they will for llf and the standard errors.
        """
        state = replace(state, error_params=np.zeros(0))
        fits = [self.solve(state, penalty, tol, maxiter)]
        with suppress(np.linalg.LinAlgError):
            unlinked = replace(state, effects=np.zeros(state.effects.shape))
            pilot = replace(self, kind="global").solve(unlinked, penalty, tol, maxiter).state
            fits.append(self.solve(replace(pilot, error_params=np.zeros(0)), penalty, tol, maxiter))
        return replace(min(fits, key=lambda fit: fit.objective).state, error_params=np.zeros(0))

    def _scaled_errors(self, weights: Array, state: State) -> tuple[Array, CellErrors]:
        """The errors' moments with the data, and their covariance."""
        cross = weights @ self.moments
        return cross, scaled_at(self.kind, self.shape, cross @ weights.T, state.error_params)

    def error_fit(self, state: State) -> ErrorFit:
        cross, errors = self._scaled_errors(self.weights(state), state)
        return ErrorFit(
            errors.misfit() / 2,
            cross,
            errors.precision,
            lambda: errors.gradient() / 2,
            lambda: errors.derivatives()[1] / 2,
        )

    def slope(self, state: State) -> tuple[Array, Array]:
        cross, errors = self._scaled_errors(self.weights(state), state)
        variances = 1 / errors.precision.diagonal()[:, None]
        return errors.precision @ cross * variances, variances

    def _update(self, state: State, penalty: Array) -> tuple[State, float, float]:
        d, before = self.size, self.weights(state)
        cross, errors = self._scaled_errors(before, state)
        precision = errors.precision
        if len(self.networks):
            state = self._effects_step(state, precision @ cross, precision)
        if self.pair_lags:
            state = self._right_step(self._left_step(state, precision), precision)
        weights = self.weights(state)
        if np.isfinite(penalty).any() or state.sparse.any():
            past = slice(d, d + penalty.shape[1])
            weights[:, past] += state.sparse
            gram, target = self.moments[past, past], weights @ self.moments[:, past]
            sparse = coupled_lasso_pass(precision, gram, target, state.sparse, penalty)
            weights[:, past] -= sparse
            state = replace(state, sparse=sparse)
        after, errors = self._scaled_errors(weights, state)
        errors, used = errors.improved(), state.sparse != 0
        objective = errors.misfit() / 2 - self._log_determinant(state.effects)
        objective += penalty[used] @ np.abs(state.sparse[used])
        moved = abs(np.sum(precision @ (after - cross) * (weights - before))) / d
        moved += np.mean((errors.params - state.error_params) ** 2)
        return replace(state, error_params=errors.params), float(objective), float(np.sqrt(moved))

    def _blocks(self, cross: Array, lags: list[int]) -> Array:
        """Moments with the data at some lags, as (n, m, lags, n, m)."""
        m, n = self.shape
        return cross.reshape(n, m, -1, n, m)[:, :, lags]

    @cached_property
    def _effects_gram(self) -> Array:
        return left_gram(self.moments, self.shape[0], *self.links)

    def _effects_step(self, state: State, weighted: Array, precision: Array) -> State:
        """A Newton step in all the C, from the precision times the errors' moments."""
        slots = len(state.effects) * len(self.networks)
        slope = self.effect_slopes(weighted, slots).ravel()
        curvature = left_curvature(self._effects_gram[:slots, :, :, :slots], precision)
        return replace(state, effects=self._newton(state.effects, slope, curvature))

    def _pair_slopes(self, state: State, precision: Array) -> Array:
        return self._blocks(precision @ self.weights(state) @ self.moments, list(self.pair_lags))

    def _left_step(self, state: State, precision: Array) -> State:
        """Generalised least squares for all A."""
        slope = np.einsum("jirlp,rjl->rip", self._pair_slopes(state, precision), state.right)
        gram = left_gram(self.moments, self.shape[0], self.pair_lags, state.right)
        step = solve_pd(left_curvature(gram, precision), slope.ravel())
        left = state.left + step.reshape(slope.shape)
        norms = np.linalg.norm(left, axis=(1, 2), keepdims=True)
        return replace(state, left=left / norms, right=state.right * norms)

    def _right_step(self, state: State, precision: Array) -> State:
        """A step in all B, row by row and of the best length."""
        n = self.shape[1]
        slope = np.einsum("jirlp,rip->jrl", self._pair_slopes(state, precision), state.left)
        curvature = right_curvatures(self.moments, self.pair_lags, state.left, precision)
        step = np.linalg.solve(curvature, slope.reshape(n, -1, 1)).reshape(slope.shape)
        change = self._pairs(replace(state, right=step.swapaxes(0, 1)))
        bend = np.sum(precision @ change * (change @ self.moments))
        if not bend > 0:
            return state
        return replace(state, right=state.right + np.sum(step * slope) / bend * step.swapaxes(0, 1))
