"""The distributions of single cells, which tables, figures and scores read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import special, stats

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.quantiles import standard_quantile
from statsmodels_mar.data.transform import IDENTITY, Transform

# The exponential of Student's t has no mean. So a transformed row's errors stop at the quantiles
# that leave this much beyond them, and all intervals up to 99.9% are those of the t.
FARTHEST = 5e-4
# Tables of quantiles, and integrals over them, use these normal scores.
SCORES = np.linspace(-3.8, 3.8, 381)


def reach(df: float, transform: Transform) -> Array:
    """How many standard deviations an error can be, by cell."""
    limit = np.inf if np.isinf(df) else standard_quantile(1 - FARTHEST, df)
    return np.where(transform.kinds > 0, limit, np.inf)


@dataclass(frozen=True, eq=False)
class Parametric:
    """`centre` + `spread` times a t of unit variance, taken back through `transform`.

    With infinite `df` the t is normal.
    """

    centre: Array
    spread: Array
    df: float = np.inf
    transform: Transform = IDENTITY

    def mapped(self, function: Callable[[Array], Array]) -> Parametric:
        """With the cells selected or reordered by a function of (dates, m, n) arrays."""
        transform = self.transform
        if transform.bends:
            kinds = function(np.broadcast_to(transform.kinds, self.centre.shape).astype(float))
            transform = Transform(np.nan_to_num(kinds[:1]).max(axis=0, initial=0).astype(int))
        return Parametric(function(self.centre), function(self.spread), self.df, transform)

    def _at(self, errors: float) -> Array:
        limit = reach(self.df, self.transform)
        return self.transform.backward(self.centre + self.spread * np.clip(errors, -limit, limit))

    def quantile(self, level: float) -> Array:
        return self._at(standard_quantile(level, self.df))

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        if not self.transform.bends:
            return self.centre, self.spread
        median, (first, second) = self._at(0), np.zeros((2, *self.centre.shape))
        with np.errstate(over="ignore", invalid="ignore"):
            for node, weight in zip(*_nodes(self.df)):
                gap = self._at(node) - median
                first, second = first + weight * gap, second + weight * gap**2
            spread = np.sqrt(np.maximum(second - first**2, 0))
        bent = self.transform.kinds > 0
        return np.where(bent, median + first, self.centre), np.where(bent, spread, self.spread)

    @property
    def mean(self) -> Array:
        return self._moments[0]

    @property
    def deviation(self) -> Array:
        return self._moments[1]

    def below(self, values: Array) -> Array:
        """The probability of lying strictly below."""
        values = np.broadcast_to(values, self.centre.shape)
        impossible = (values <= 0) & (self.transform.kinds > 0)
        gap = self.transform.forward(np.where(impossible, 1.0, values)) - self.centre
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.where((gap == 0) & (self.spread == 0), -np.inf, gap / self.spread)
        z = np.where(np.abs(z) > reach(self.df, self.transform), np.copysign(np.inf, z), z)
        if np.isinf(self.df):
            return np.where(impossible, 0.0, special.ndtr(z))
        return np.where(impossible, 0.0, special.stdtr(self.df, z / np.sqrt(1 - 2 / self.df)))

    def crps(self, outcomes: Array) -> Array:
        """E|X - outcome| - E|X - X'| / 2."""
        if self.transform.bends:
            return _integrated_crps(self, outcomes)
        # At this many degrees of freedom, Student's t is the normal to seven digits.
        df, errors = min(self.df, 1e7), outcomes - self.centre
        scale = self.spread * np.sqrt(1 - 2 / df)
        z = errors / np.where(scale > 0, scale, np.nan)
        density = stats.t.pdf(z, df) * (df + z**2) / (df - 1)
        between = np.exp(special.betaln(0.5, df - 0.5) - 2 * special.betaln(0.5, df / 2))
        score = z * (2 * special.stdtr(df, z) - 1) + 2 * (density - df**0.5 * between / (df - 1))
        return np.where(self.spread == 0, np.abs(errors), scale * score)


def _nodes(df: float) -> tuple[Array, Array]:
    """A quadrature rule for the errors of a transformed row."""
    if np.isinf(df):
        nodes, weights = special.roots_hermitenorm(80)
        return nodes, weights / weights.sum()
    limit, (nodes, weights) = standard_quantile(1 - FARTHEST, df), special.roots_legendre(48)
    weights = weights * (1 + (limit * nodes) ** 2 / (df - 2)) ** (-(df + 1) / 2)
    inside = weights * (1 - 2 * FARTHEST) / weights.sum()
    return limit * np.r_[-1, nodes, 1], np.r_[FARTHEST, inside, FARTHEST]


@dataclass(frozen=True, eq=False)
class Tabulated:
    """`quantiles`, (levels, dates, m, n), at ascending normal `scores`, with lines between."""

    scores: Array
    quantiles: Array
    mean: Array
    deviation: Array

    def mapped(self, function: Callable[[Array], Array]) -> Tabulated:
        """With the cells selected or reordered by a function of (dates, m, n) arrays."""
        quantiles = np.array([function(x) for x in self.quantiles])
        return replace(
            self, quantiles=quantiles, mean=function(self.mean), deviation=function(self.deviation)
        )

    def quantile(self, level: float) -> Array:
        score = special.ndtri(level)
        at = int(np.clip(np.searchsorted(self.scores, score), 1, len(self.scores) - 1))
        share = (score - self.scores[at - 1]) / (self.scores[at] - self.scores[at - 1])
        return self.quantiles[at - 1] + share * (self.quantiles[at] - self.quantiles[at - 1])

    def below(self, values: Array) -> Array:
        """The probability of lying strictly below."""
        passed = (self.quantiles < values).sum(axis=0)
        at = passed.clip(1, len(self.scores) - 1)
        low, high = (np.take_along_axis(self.quantiles, x[None], 0)[0] for x in (at - 1, at))
        share = (values - low) / np.where(high > low, high - low, 1)
        inside = special.ndtr(self.scores[at - 1] + share * (self.scores[at] - self.scores[at - 1]))
        return np.select([np.isnan(share), passed == 0, passed > at], [np.nan, 0.0, 1.0], inside)

    def crps(self, outcomes: Array) -> Array:
        return _integrated_crps(self, outcomes)


Marginals: TypeAlias = Parametric | Tabulated


def pinball(quantile: Array, level: float, outcomes: Array) -> Array:
    """The loss that the true quantile at a level minimises."""
    return np.maximum(level * (outcomes - quantile), (level - 1) * (outcomes - quantile))


def _integrated_crps(marginals: Marginals, outcomes: Array) -> Array:
    """Twice the pinball loss, averaged over all levels."""
    weights = np.exp(-(SCORES**2) / 2)
    total = np.zeros(outcomes.shape)
    for level, weight in zip(special.ndtr(SCORES), weights / weights.sum()):
        total += 2 * weight * pinball(marginals.quantile(level), level, outcomes)
    return total
