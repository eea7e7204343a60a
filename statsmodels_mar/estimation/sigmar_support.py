"""Choosing the nonzero entries of SIGMAR's S: a path of penalties, a refit on each, and BIC."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, rearrange, unrearrange
from statsmodels_mar.estimation.estimate import Tuning
from statsmodels_mar.estimation.lasso import soft_threshold, switch_gains
from statsmodels_mar.estimation.sigmar_blocks import Problem, Solution, State

# Fits along the path only need to rank supports.
PATH_TOL, PATH_MAXITER = 1e-4, 150
# The path falls by this factor per step. It ends at a penalty of LAST_Z standard errors, or once
# BIC has stood above its minimum for PATIENCE different supports.
RATIO, LAST_Z, PATIENCE = 0.88, 1.0, 4


def held_to(support: Array) -> Array:
    """The penalty that frees the entries of a support and holds the rest at 0."""
    return np.where(support, 0.0, np.inf)


@dataclass(frozen=True, eq=False)
class Search:
    """The search from `base`, the fit with S = 0.

    A penalty alpha weights entry [i, k] by the standard deviation of regressor k over that of
    error i, so alpha sqrt(T) is a threshold for z values, free of units. `error_variance` is given
    for two-stage least squares, whose objective is not a likelihood.
    """

    problem: Problem
    base: Solution
    nobs: int
    error_variance: float | None = None

    @property
    def _past(self) -> slice:
        return slice(self.problem.size, self.problem.size + self.base.state.sparse.shape[1])

    @property
    def _price(self) -> float:
        return float(np.log(self.nobs * self.problem.size))

    def _slope(self, state: State) -> tuple[Array, Array]:
        """The errors' moments with the lags, and each cell's variance in the objective."""
        cross, variances = self.problem.errors(self.problem.weights(state))
        return cross[:, self._past], np.tile(variances, self.problem.shape[1])[:, None]

    @cached_property
    def _weights(self) -> Array:
        spread = np.sqrt(self.problem.moments.diagonal()[self._past].clip(0))
        spread = np.where(spread > 1e-9 * spread.max(), spread, np.inf)
        variances = self._slope(self.base.state)[1]
        return spread * np.sqrt(self.error_variance or variances) / variances

    def penalties(self) -> Array:
        """The path, from the least penalty at which S is 0."""
        slope, variances = self._slope(self.base.state)
        largest = 1.0001 * np.abs(slope / variances / self._weights).max()
        steps = np.log(LAST_Z / np.sqrt(self.nobs) / largest) / np.log(RATIO)
        return largest * RATIO ** np.arange(max(0, int(steps)) + 1)

    def lasso_supports(self, penalties: Array) -> Iterator[Array]:
        """The lasso's support at each penalty, each fit starting from the last."""
        state = self.base.state
        for alpha in penalties:
            penalty = np.where(np.isinf(self._weights), np.inf, max(alpha, 1e-300) * self._weights)
            state = self.problem.solve(state, penalty, PATH_TOL, PATH_MAXITER).state
            yield state.sparse != 0

    def refit(self, start: State, support: Array) -> Solution:
        """The unpenalised fit on a support."""
        return self.problem.solve(
            replace(start, sparse=start.sparse * support), held_to(support), PATH_TOL, PATH_MAXITER
        )

    def bic(self, fit: Solution) -> float:
        """BIC, with log(T mn) per nonzero entry, less that of `base`."""
        misfit = 2 * (fit.objective - self.base.objective)
        if self.error_variance:
            variances = self._slope(fit.state)[1] - self._slope(self.base.state)[1]
            misfit = variances.sum() / self.error_variance
        return self.nobs * misfit + self._price * np.count_nonzero(fit.state.sparse)

    def choose(self, penalties: Array, supports: Iterator[Array]) -> tuple[Solution, Tuning]:
        """The refit of lowest BIC along a path."""
        fit, fits, rows, worse = self.base, [], [], 0
        for alpha, support in zip(penalties, supports):
            if (support != (fit.state.sparse != 0)).any():
                if support.sum(axis=1).max() > self.nobs / 2:
                    if not fits:
                        raise ValueError(
                            f"alpha={alpha:g} leaves too many entries of S for {self.nobs} observations. Raise it."
                        )
                    break
                fit = self.refit(fit.state, support)
                worse = worse + 1 if rows and self.bic(fit) > min(row[2] for row in rows) else 0
            fits.append(fit)
            rows.append((alpha, support.sum(), self.bic(fit)))
            if worse >= PATIENCE and alpha**2 * self.nobs < self._price:
                break
        path = np.array(rows, dtype=float)
        best = int(path[:, 2].argmin())
        return fits[best], Tuning(float(path[best, 0]), ("alpha", "nonzero", "bic"), path)

    def polish(self, fit: Solution) -> Solution:
        """Add and drop single entries while that lowers BIC.

        The lasso shrinks strong entries, and its path takes in false ones before the last true
        ones, so the best support on the path is rarely the best nearby.
        """
        gram, rows = self.problem.moments[self._past, self._past], np.arange(self.problem.size)
        for _ in range(20):
            support, (slope, variances) = fit.state.sparse != 0, self._slope(fit.state)
            gains = self.nobs * switch_gains(gram, slope, fit.state.sparse) / variances
            gains += np.where(support, self._price, -self._price)
            gains[
                np.isinf(self._weights)
                | (~support & (support.sum(axis=1) >= self.nobs / 2)[:, None])
            ] = -np.inf
            best = gains.argmax(axis=1)
            moves = gains[rows, best] > 0
            if not moves.any():
                break
            support[rows[moves], best[moves]] ^= True
            trial = self.refit(fit.state, support)
            if self.bic(trial) >= self.bic(fit):
                break
            fit = trial
        return fit


def split_supports(
    coefs: Array, shape: tuple[int, int], error: float, thresholds: Array
) -> Iterator[Array]:
    """The sparse part's support in the split (22) of Wu, Yang, Xu and Feng, at each threshold.

    `coefs` holds Phi of all lags side by side, and `error` is the typical standard error of an
    entry. The penalised form of (22) is solved by soft-thresholding singular values and entries
    in turn.
    """
    blocks = np.array(
        [rearrange(x, shape) for x in np.split(coefs, coefs.shape[1] // len(coefs), axis=1)]
    )
    sparse = np.zeros(blocks.shape)
    for threshold in thresholds:
        for _ in range(200):
            u, s, vt = np.linalg.svd(blocks - sparse, full_matrices=False)
            low_rank = u * soft_threshold(s, error * sum(shape))[:, None] @ vt
            previous, sparse = sparse, soft_threshold(blocks - low_rank, error * threshold)
            if np.abs(sparse - previous).max() < 1e-3 * error:
                break
        yield np.hstack([unrearrange(x, shape) for x in sparse]) != 0
