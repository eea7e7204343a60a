"""The sampler's steps for the volatility of `estimation.drifting`.

With E_t = diag(exp(l_t / 2)) U_t, where U_t is matrix normal, one group's l = h + 2 log s has the
log likelihood -(N l + a exp(-l)) / 2 - b exp(-l / 2) at each date. N counts the group's cells, a
is their whitened sum of squares, and b their cross products with the other rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.estimation.bayes import random
from statsmodels_mar.estimation.drifting import BOUND, PERSISTENCE, SIZES, size_weights

# The inverse gamma prior of the variance of h's steps, which ends at the square of LARGEST_STEP.
STEP_VARIANCE, LARGEST_STEP = (2.0, 0.02), 0.5
# The beta prior of the chance of an outlier.
CHANCE = (1.0, 49.0)
_LOG_SIZES = 2 * np.log(SIZES)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    cells: int
    own: Array
    cross: Array

    def at(self, logs: Array) -> Array:
        shrink = np.exp(-logs / 2)
        return -self.cells * logs / 2 - shrink * (self.own * shrink / 2 + self.cross)

    def slope(self, logs: Array) -> Array:
        """Bounded, so that a proposal from far below the mode does not overshoot."""
        shrink = np.exp(-logs / 2)
        return (
            np.minimum(shrink * (self.own * shrink + self.cross) - self.cells, 2 * self.cells) / 2
        )


@dataclass(eq=False)
class Volatilities:
    """Each group's h, (G, T), as `levels`; which of `SIZES` its dates have; and its `steps`.

    `groups`, (m,), gives each row's group. Without any, the volatility is constant.
    """

    groups: Array
    levels: Array
    sizes: Array
    steps: Array
    chance: float = CHANCE[0] / sum(CHANCE)

    @classmethod
    def calm(cls, kind: str, m: int, dates: int) -> Volatilities:
        groups = np.arange(m) if kind == "row" else np.zeros(m, int)
        shape = 0 if kind == "constant" else groups.max() + 1, dates
        return cls(groups, np.zeros(shape), np.zeros(shape, int), np.full(shape[0], 0.1))

    @property
    def logs(self) -> Array:
        """The log of each row's variance over that of U, (T, m)."""
        if not len(self.levels):
            return np.zeros((self.levels.shape[1], len(self.groups)))
        return (self.levels + _LOG_SIZES[self.sizes])[self.groups].T

    def update(self, products: Array, n: int, rng: np.random.Generator) -> None:
        """`products`, (T, m, m), is inv(Sigma_row) times E inv(Sigma_col) E', entry by entry."""
        shrink, priors = np.exp(-self.logs / 2), np.log(size_weights(self.chance))
        for group in range(len(self.levels)):
            inside = self.groups == group
            lines = products[:, inside].sum(axis=1)
            cross = (lines * shrink) @ ~inside
            likelihood = _Likelihood(n * int(inside.sum()), lines @ inside, cross)
            choices = likelihood.at(self.levels[group] + _LOG_SIZES[:, None])
            self.sizes[group] = random.category(choices.T + priors, rng)
            self._update_level(group, likelihood, rng)
            self._update_step(group, likelihood, rng)
            shrink[:, inside] = (np.exp(-self.levels[group] / 2) / SIZES[self.sizes[group]])[
                :, None
            ]
        outliers = np.count_nonzero(self.sizes)
        self.chance = rng.beta(CHANCE[0] + outliers, CHANCE[1] + self.sizes.size - outliers)

    def _update_level(self, group: int, likelihood: _Likelihood, rng: np.random.Generator) -> None:
        """Propose h by a scoring step, and accept each stretch between fixed dates by itself."""
        old, outliers = self.levels[group], _LOG_SIZES[self.sizes[group]]
        dates, stretch = len(old), min(40, 6 + 2 * likelihood.cells)
        place = np.arange(dates) + rng.integers(stretch)
        free, stretches = place % stretch > 0, place // stretch
        precision, information = self.steps[group] ** -2.0, likelihood.cells / 2
        diagonal = np.full(dates, (1 + PERSISTENCE**2) * precision)
        diagonal[[0, -1]] = precision
        pivots, links, _ = lapack.dpttrf(
            diagonal + information, -PERSISTENCE * precision * (free[1:] & free[:-1])
        )

        def pull(h: Array) -> Array:
            """The prior's precision times h."""
            total = diagonal * h
            total[1:] -= PERSISTENCE * precision * h[:-1]
            total[:-1] -= PERSISTENCE * precision * h[1:]
            return total

        def solve(x: Array) -> Array:
            return lapack.dpttrs(pivots, links, x * free)[0]

        old_pull = pull(old)
        forward = likelihood.slope(old + outliers) - old_pull
        noise = rng.standard_normal(dates) * np.sqrt(pivots)
        noise[1:] += links * noise[:-1]
        move = solve(forward + noise)
        new = old + move
        new_pull = pull(new)
        backward = likelihood.slope(new + outliers) - new_pull
        gain = likelihood.at(new + outliers) - likelihood.at(old + outliers)
        gain -= move * (old_pull + new_pull) / 2
        # The ratio of the proposals' densities, whose common precision cancels in part.
        gain -= (forward + backward) * (move + solve(backward - forward) / 2)
        gain[np.abs(new) > BOUND] = -np.inf
        accepted = random.accepts(np.bincount(stretches, gain), rng)
        self.levels[group] = np.where(accepted[stretches], new, old)

    def _update_step(self, group: int, likelihood: _Likelihood, rng: np.random.Generator) -> None:
        """Given h, and then together with it, as either alone is slow in some samples."""
        h, outliers = self.levels[group], _LOG_SIZES[self.sizes[group]]
        moves = h * np.sqrt(1 - PERSISTENCE**2)
        moves[1:] = h[1:] - PERSISTENCE * h[:-1]
        step = np.sqrt(random.variance(STEP_VARIANCE, moves, rng))
        if step > LARGEST_STEP:
            step = self.steps[group]
        factor, (shape, scale) = np.exp(0.15 * rng.standard_normal()), STEP_VARIANCE
        gain = (likelihood.at(factor * h + outliers) - likelihood.at(h + outliers)).sum()
        gain -= 2 * shape * np.log(factor) + scale / step**2 * (factor**-2 - 1)
        allowed = factor * step <= LARGEST_STEP and factor * np.abs(h).max() <= BOUND
        if random.accepts(gain, rng) and allowed:
            self.levels[group], step = factor * h, factor * step
        self.steps[group] = step
