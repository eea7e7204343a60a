"""SIGMAR's block updates of C, of A and B, and of S. All run on the moments, whatever T."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, solve_pd
from statsmodels_mar._util.packing import pack, unpack
from statsmodels_mar.estimation.sigmar.determinant import STEP_MARGIN, Determinant, kron
from statsmodels_mar.estimation.sigmar.joint import descend
from statsmodels_mar.estimation.sigmar.lasso import lasso_pass
from statsmodels_mar.estimation.solver import bilinear
from statsmodels_mar.estimation.solver.accelerate import Step, iterate
from statsmodels_mar.estimation.solver.grams import LEFT, MomentGrams

# From so many rows on, a joint search takes over after a few block updates.
MANY_ROWS, BLOCK_ROUNDS = 10, 3
STRETCHES, LEAST_STRETCH = 16, 150


@dataclass(frozen=True, eq=False)
class State:
    """`effects` holds the C of each lag from 0 and each network, (lags, K, m, m).

    `left` and `right` stack the pairs, and `sparse` puts the S of all lags side by side.
    `error_params` is empty unless each cell has its own error variance.
    """

    effects: Array
    left: Array
    right: Array
    sparse: Array
    error_params: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def _parts(self) -> tuple[Array, ...]:
        return self.effects, self.left, self.right, self.sparse, self.error_params

    def pack(self) -> Array:
        return pack(self._parts)

    def unpack(self, packed: Array) -> State:
        return State(*unpack(packed, self._parts))


@dataclass(frozen=True, eq=False)
class Solution:
    """Where the block updates ended."""

    state: State
    objective: float
    converged: bool
    n_iter: int


@dataclass(frozen=True, eq=False)
class ErrorFit:
    """The errors' share of the objective, their moments with the data, and their precision.

    `gradient` and `hessian` give the derivatives in a state's `error_params`.
    """

    misfit: float
    cross: Array
    precision: Array
    gradient: Callable[[], Array] = lambda: np.zeros(0)
    hessian: Callable[[], Array] = lambda: np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise -llf / T plus an l1 penalty on S, given the moments of (x_t, x_{t-1}, ...).

    `pair_lags` gives each pair's lag. With `by_row`, each row has its own error variance. Without
    `likelihood`, log|M| is left out, which is least squares. With `hold`, C at lag 0 stays put.
    `unexplained` is added to the variances where the moments are projected on the lags.

    With `dated` networks, (T, K, n, n), the moments go on with those of X_{t-l} W_tk', for each
    lag and network.
    """

    moments: Array
    shape: Shape
    networks: Array
    pair_lags: tuple[int, ...]
    by_row: bool
    likelihood: bool
    hold: bool = False
    unexplained: float = 0.0
    dated: Array | None = None

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def determinant(self) -> Determinant:
        return Determinant(self.networks if self.dated is None else self.dated)

    @cached_property
    def links(self) -> tuple[list[int], Array]:
        """For the C of each lag and network, the array that it acts on and its right matrix."""
        count, arrays = len(self.networks), len(self.moments) // self.size
        if self.dated is None:
            return np.repeat(range(arrays), count).tolist(), np.tile(self.networks, (arrays, 1, 1))
        slots = list(range(arrays // (count + 1), arrays))
        return slots, np.tile(np.eye(self.shape[1]), (len(slots), 1, 1))

    @cached_property
    def _network_gram(self) -> Array:
        """The moments of X_{t-l} W_k' for all lags and networks."""
        (slots, rights), m = self.links, self.shape[0]
        return MomentGrams(self.moments, self.shape, slots).gram(LEFT, rights, None)[m:, m:]

    def effect_slopes(self, cross: Array, count: int) -> Array:
        """From the errors' moments with the data, those with the first `count` of X_{t-l} W_k'."""
        (m, n), (slots, rights) = self.shape, self.links
        blocks = cross.reshape(n, m, -1, n, m)[:, :, slots[:count]]
        return np.einsum("jirlp,rjl->rip", blocks, rights[:count])

    def weights(self, state: State, pairs: bool = True) -> Array:
        """The matrix that maps (x_t, x_{t-1}, ...) to the errors."""
        d, m = self.size, self.shape[0]
        result = np.eye(d, len(self.moments))
        result[:, d : d + state.sparse.shape[1]] = -state.sparse
        for slot, right, left in zip(*self.links, state.effects.reshape(-1, m, m)):
            result[:, slot * d : (slot + 1) * d] -= kron(right[None], left[None])
        return result - self._pairs(state) if pairs else result

    def _pairs(self, state: State) -> Array:
        d = self.size
        result = np.zeros((d, len(self.moments)))
        for r, lag in enumerate(self.pair_lags):
            result[:, lag * d : (lag + 1) * d] += kron(
                state.right[r : r + 1], state.left[r : r + 1]
            )
        return result

    def errors(self, weights: Array) -> tuple[Array, Array]:
        """The errors' moments with (x_t, x_{t-1}, ...), and their variance in each row."""
        cross = weights @ self.moments
        variances = np.einsum("ij,ij->i", cross, weights).reshape(self.shape[::-1]).mean(axis=0)
        variances += self.unexplained
        if not variances.min() > 0:
            raise np.linalg.LinAlgError("A row is fitted exactly.")
        return cross, variances if self.by_row else np.full_like(variances, variances.mean())

    def slope(self, state: State) -> tuple[Array, Array]:
        """The errors' moments with the data, and the variances that make them the gradient."""
        cross, variances = self.errors(self.weights(state))
        return cross, np.tile(variances, self.shape[1])[:, None]

    def error_fit(self, state: State) -> ErrorFit:
        (cross, variances), n = self.errors(self.weights(state)), self.shape[1]
        return ErrorFit(n / 2 * np.log(variances).sum(), cross, np.diag(np.tile(1 / variances, n)))

    def _log_determinant(self, effects: Array) -> float:
        return self.determinant.log(effects[0]) if self.likelihood and len(self.networks) else 0.0

    def solve(self, start: State, penalty: Array, tol: float, maxiter: int) -> Solution:
        """Iterate to convergence. `penalty` has the shape of S, and inf holds an entry at 0."""
        search = self._jointly if self.searches_jointly else self._by_blocks
        return search(start, penalty, tol, maxiter)

    @property
    def searches_jointly(self) -> bool:
        moves_c = self.likelihood and not self.hold and len(self.networks) > 0
        return moves_c and self.shape[0] >= MANY_ROWS

    def _jointly(self, start: State, penalty: Array, tol: float, maxiter: int) -> Solution:
        """Stretches of the joint search, between block updates that find the nonzeros of S.

        It gives up where the gains do not die down, as when the likelihood rises along a ridge to
        the edge of the region where M is invertible.
        """
        fit, gain = self._by_blocks(start, penalty, tol, min(maxiter, BLOCK_ROUNDS)), np.inf
        stretch = max(LEAST_STRETCH, maxiter // STRETCHES)
        while (spare := maxiter - fit.n_iter - BLOCK_ROUNDS) > 0:
            state, settled, steps = descend(self, fit.state, penalty, tol, min(spare, stretch))
            last = self._by_blocks(state, penalty, tol, BLOCK_ROUNDS)
            before, gain = gain, fit.objective - last.objective
            n_iter = fit.n_iter + steps + last.n_iter
            fit = replace(last, converged=settled and last.converged, n_iter=n_iter)
            if fit.converged or not 0 <= gain < before / 3:
                break
        return fit

    def _by_blocks(self, start: State, penalty: Array, tol: float, maxiter: int) -> Solution:
        def update(packed: Array) -> Step:
            state, objective, change = self._update(start.unpack(packed), penalty)
            return Step(state.pack(), objective, change)

        outcome = iterate(update, start.pack(), tol, maxiter)
        return Solution(
            start.unpack(outcome.state), outcome.objective, outcome.converged, outcome.n_iter
        )

    def _update(self, state: State, penalty: Array) -> tuple[State, float, float]:
        (_, n), d = self.shape, self.size
        before = self.weights(state)
        cross, variances = self.errors(before)
        held_lags = 1 if self.hold else 0
        if len(self.networks) and len(state.effects) > held_lags:
            state = replace(state, effects=self._network_step(state.effects, cross, variances))
        weights = self.weights(state, pairs=False)
        if self.pair_lags:
            state = self._pair_step(state, weights, variances)
            weights -= self._pairs(state)
        if np.isfinite(penalty).any() or state.sparse.any():
            past = slice(d, d + penalty.shape[1])
            weights[:, past] += state.sparse
            thresholds = penalty * np.tile(variances, n)[:, None]
            sparse = lasso_pass(
                self.moments[past, past], weights @ self.moments[:, past], state.sparse, thresholds
            )
            weights[:, past] -= sparse
            state = replace(state, sparse=sparse)
        after, variances = self.errors(weights)
        used = state.sparse != 0
        objective = n / 2 * np.log(variances).sum() - self._log_determinant(state.effects)
        objective += penalty[used] @ np.abs(state.sparse[used])
        moved = np.einsum("ij,ij->i", after - cross, weights - before) / np.tile(variances, n)
        return state, float(objective), float(np.sqrt(np.abs(moved).mean()))

    def _pair_step(self, state: State, weights: Array, variances: Array) -> State:
        """One sweep of the bilinear solver, on what the other terms leave."""
        d, cross = self.size, weights @ self.moments
        moments = self.moments.copy()
        moments[:d], moments[d:, :d] = cross, cross[:, d:].T
        moments[:d, :d] = cross @ weights.T
        factors = bilinear.Factors(
            state.left, state.right, np.diag(variances), np.eye(self.shape[1])
        )
        factors = bilinear.sweep(
            MomentGrams(moments, self.shape, self.pair_lags), factors, covariance="fixed"
        )[0]
        return replace(state, left=factors.left, right=factors.right)

    def _network_step(self, effects: Array, cross: Array, variances: Array) -> Array:
        """A step in all the C."""
        slots, m = len(effects) * len(self.networks), self.shape[0]
        slope = (self.effect_slopes(cross, slots) / variances[:, None]).ravel()
        gram = self._network_gram[: slots * m, : slots * m].reshape(slots, m, slots, m)
        curvature = np.einsum("ik,apbq->aipbkq", np.diag(1 / variances), gram).reshape(
            len(slope), -1
        )
        return self._newton(effects, slope, curvature)

    def _newton(self, effects: Array, slope: Array, curvature: Array) -> Array:
        """Newton's step on the weighted squares and log|M|, shortened until it pays."""
        now = effects[0].size
        if self.hold or not self.likelihood:
            step, free = np.zeros(len(slope)), slice(now if self.hold else 0, None)
            step[free] = solve_pd(curvature[free, free], slope[free])
            return effects + step.reshape(effects.shape)
        current = self._log_determinant(effects)
        if current == -np.inf:
            raise np.linalg.LinAlgError(
                "C lies outside the region where I - kron(W, C) is invertible."
            )
        descent, hessian = slope.copy(), curvature.copy()
        gradient, bend = self.determinant.derivatives(effects[0])
        descent[:now] -= gradient
        hessian[:now, :now] += bend
        try:
            step = solve_pd(hessian, descent)
        except np.linalg.LinAlgError:
            step = solve_pd(curvature, descent)
        for _ in range(40):
            moved = effects + step.reshape(effects.shape)
            gain = slope @ step - step @ curvature @ step / 2
            gain += self.determinant.log(moved[0], STEP_MARGIN) - current
            if gain >= -1e-12:
                return moved
            step /= 2
        return effects
