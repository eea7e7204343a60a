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
from statsmodels_mar.estimation.drifting import BOUND, PERSISTENCE, SIZES

# The inverse gamma prior of the variance of h's steps, which ends at the square of LARGEST_STEP.
STEP_VARIANCE, LARGEST_STEP = (2.0, 0.02), 0.5
_LOG_SIZES = 2 * np.log(SIZES)


def _laws() -> tuple[Array, Array, Array]:
    """The distributions that s can have, the share of each size that is outliers, and log priors.

    Ordinary dates are lognormal, with one of a few spreads. Outliers start at twice the usual
    size and thin out in proportion to it. Their chance is about exponential, with the mean 0.02.
    """
    spread, chance = (
        x.reshape(-1, 1) for x in np.meshgrid(np.arange(1, 7) * 0.06, np.geomspace(1e-3, 0.15, 12))
    )
    calm, wild = np.exp(-((np.log(SIZES) / spread) ** 2) / 2), (SIZES >= 2) / SIZES
    wild = chance * wild / wild.sum()
    laws = (1 - chance) * calm / calm.sum(axis=1, keepdims=True) + wild
    return laws, wild / laws, (np.log(chance) - chance / 0.02)[:, 0]


LAWS, OUTLYING, LAW_ODDS = _laws()
_LOG_LAWS = np.log(LAWS)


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

    `groups`, (m,), gives each row's group. Without any, the volatility is constant. `law` is the
    line of `LAWS` that all sizes follow.
    """

    groups: Array
    levels: Array
    sizes: Array
    steps: Array
    law: int = len(LAWS) // 2 + 2

    @classmethod
    def calm(cls, kind: str, m: int, dates: int) -> Volatilities:
        groups = np.arange(m) if kind == "row" else np.zeros(m, int)
        shape = 0 if kind == "constant" else groups.max() + 1, dates
        return cls(
            groups, np.zeros(shape), np.full(shape, SIZES.searchsorted(1)), np.full(shape[0], 0.1)
        )

    @property
    def logs(self) -> Array:
        """The log of each row's variance over that of U, (T, m)."""
        if not len(self.levels):
            return np.zeros((self.levels.shape[1], len(self.groups)))
        return (self.levels + _LOG_SIZES[self.sizes])[self.groups].T

    def update(self, products: Array, n: int, rng: np.random.Generator) -> None:
        """`products`, (T, m, m), is inv(Sigma_row) times E inv(Sigma_col) E', entry by entry."""
        shrink, priors = np.exp(-self.logs / 2), _LOG_LAWS[self.law]
        for group in range(len(self.levels)):
            inside = self.groups == group
            lines = products[:, inside].sum(axis=1)
            cross = (lines * shrink) @ ~inside
            likelihood = _Likelihood(n * int(inside.sum()), lines @ inside, cross)
            choices = likelihood.at(self.levels[group] + _LOG_SIZES[:, None])
            self.sizes[group] = random.mirrored_category(choices.T + priors, self.sizes[group], rng)
            self._update_level(group, likelihood, rng)
            self._update_step(group, likelihood, rng)
            shrink[:, inside] = (np.exp(-self.levels[group] / 2) / SIZES[self.sizes[group]])[
                :, None
            ]
        counts = np.bincount(self.sizes.ravel(), minlength=len(SIZES))
        self.law = int(random.category(LAW_ODDS + _LOG_LAWS @ counts, rng))

    def shifted(self, row: Array, df: float, rng: np.random.Generator) -> Array:
        """Pass a factor between each h and the rows' whitener, whose Wishart prior has `df`."""
        if not len(self.levels):
            return row
        h, lost = self.levels, 1 - PERSISTENCE
        # The prior's precision times a constant path.
        pull = np.full(h.shape[1], lost**2)
        pull[[0, -1]] = lost
        squares, counts = (np.bincount(self.groups, x) for x in ((row**2).sum(axis=0), None))
        shift = (
            2 * rng.standard_normal(len(h)) / np.sqrt(pull.sum() / self.steps**2 + df * counts / 2)
        )
        gain = -shift * (h @ pull + shift * pull.sum() / 2) / self.steps**2
        gain += df * (counts * shift - np.expm1(shift) * squares) / 2
        shift *= random.accepts(gain, rng) & (np.abs(h + shift[:, None]).max(axis=1) <= BOUND)
        self.levels += shift[:, None]
        return row * np.exp(shift / 2)[self.groups]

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
        factor = np.exp(0.15 * rng.standard_normal())
        gain = (likelihood.at(factor * h + outliers) - likelihood.at(h + outliers)).sum()
        gain += random.rescaling_odds(STEP_VARIANCE, step**2, factor)
        allowed = factor * step <= LARGEST_STEP and factor * np.abs(h).max() <= BOUND
        if random.accepts(gain, rng) and allowed:
            self.levels[group], step = factor * h, factor * step
        self.steps[group] = step
