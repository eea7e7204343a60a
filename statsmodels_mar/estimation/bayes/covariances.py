"""The sampler's steps for the two error covariances.

Each is inverse Wishart around D L R L' D. R has one correlation for all pairs. L = I + v 1' / n,
where v sums to 0, lets some feel the common shock more than others. The diagonal D holds scales.
For the rows all three are I. For the columns they are learnt: a firm prior would otherwise shrink
their common shocks away, and take the design's rough scales as known.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import multigammaln

from statsmodels_mar._util.linalg import Array, cholesky, inverse_pd, inverse_root
from statsmodels_mar.estimation.bayes import random
from statsmodels_mar.estimation.bayes.prior import FIRMNESS, LOADINGS, LOG_SCALES


@dataclass(eq=False)
class Wishart:
    """W with W'W the precision, and its prior's `df`, `correlation`, `loadings` and `scales`."""

    whitener: Array
    df: float
    correlation: float
    loadings: Array
    scales: Array

    @classmethod
    def unit(cls, size: int) -> Wishart:
        return cls(np.eye(size), size + 2.0, 0.0, np.zeros(size), np.ones(size))

    @property
    def _unmixing(self) -> Array:
        """The inverse of D L."""
        size = len(self.scales)
        return (np.eye(size) - self.loadings[:, None] / size) / self.scales

    @property
    def _core(self) -> Array:
        """W D L, which whitens the errors that lie around R."""
        lines = self.whitener * self.scales
        return np.asarray(lines + lines @ self.loadings[:, None] / len(lines))

    @property
    def distance(self) -> float:
        """The trace of the precision times the prior's centre."""
        lines = self._core
        own, common = np.vdot(lines, lines), (lines.sum(axis=1) ** 2).sum()
        return float((1 - self.correlation) * own + self.correlation * common)

    def update(
        self, squares: Array, count: int, correlations: Array, rng: np.random.Generator
    ) -> None:
        """Draw, given the `squares` of `count` vectors and the correlations that R can have.

        That and df are drawn with the precision integrated out, and then W by Bartlett's
        decomposition.
        """
        size, unmixing = len(squares), self._unmixing
        squares = unmixing @ squares @ unmixing.T
        values, vectors = np.linalg.eigh(squares)
        dfs = size + FIRMNESS[:, None]
        # The determinant of df R + squares, where R is a multiple of I plus a matrix of rank one.
        shifted = (dfs * (1 - correlations))[..., None] + values
        common = dfs * correlations * ((1 / shifted) @ vectors.sum(axis=0) ** 2)
        posterior = np.log(shifted).sum(axis=2) + np.log1p(common)
        centre = (size - 1) * np.log1p(-correlations) + np.log1p((size - 1) * correlations)
        odds = _constants(size, count)[:, None] + (dfs * centre - (dfs + count) * posterior) / 2
        firmness, at = divmod(int(random.category(odds.ravel(), rng)), len(correlations))
        self.df, self.correlation = float(dfs[firmness, 0]), float(correlations[at])

        factor = np.triu(rng.standard_normal((size, size)), 1)
        np.fill_diagonal(factor, np.sqrt(rng.chisquare(self.df + count - np.arange(size))))
        prior = self.df * ((1 - self.correlation) * np.eye(size) + self.correlation)
        self.whitener = factor @ inverse_root(prior + squares) @ unmixing

    def reload(self, squares: Array, rng: np.random.Generator) -> None:
        """Move the loadings together with the covariance: a regression on the errors' mean."""
        size, core = len(squares), self._core
        cross = (squares / np.outer(self.scales, self.scales)).mean(axis=1)
        contrasts = core - core.mean(axis=1, keepdims=True)
        precision = cross.mean() * contrasts.T @ contrasts + np.eye(size) / LOADINGS**2
        drawn = random.normal(precision, contrasts.T @ (core @ cross), rng.standard_normal(size))
        self.loadings = drawn - drawn.mean()
        self.whitener = core @ self._unmixing

    def rescale(self, squares: Array, count: int, rng: np.random.Generator) -> None:
        """Move the scales together with the covariance, by a proposal from a scoring step."""
        precision, logs = self.whitener.T @ self.whitener, np.log(self.scales)
        products, unit = precision * squares, np.eye(len(logs))
        # The move leaves this as it is, so the proposal back has the same precision.
        information = count * (unit + precision * inverse_pd(precision)) + unit / LOG_SCALES**2
        factor = cholesky(information)

        def density_and_step(move: Array) -> tuple[float, Array]:
            grown, rest = np.exp(move), (logs - move) / LOG_SCALES
            fits = grown * (products @ grown)
            slope = count - fits + rest / LOG_SCALES
            density = count * move.sum() - (fits.sum() + rest @ rest) / 2
            return density, np.linalg.solve(factor, slope)

        (old, forward), noise = density_and_step(0 * logs), rng.standard_normal(len(logs))
        move = np.linalg.solve(factor.T, forward + noise)
        new, backward = density_and_step(move)
        back = forward + noise + backward
        if random.accepts(new - old + (noise @ noise - back @ back) / 2, rng):
            self.whitener, self.scales = self.whitener * np.exp(move), np.exp(logs - move)


def trade_scale(row: Wishart, column: Wishart, rng: np.random.Generator) -> None:
    """Pass a factor from one error covariance to the other."""
    sides = (row, 1), (column, -1)
    jump = rng.standard_normal() / np.sqrt(sum(len(x.scales) * x.df for x, _ in sides))
    gain = sum(
        x.df * (len(x.scales) * sign * jump - np.expm1(2 * sign * jump) * x.distance / 2)
        for x, sign in sides
    )
    if random.accepts(gain, rng):
        row.whitener, column.whitener = row.whitener * np.exp(jump), column.whitener / np.exp(jump)


@lru_cache(maxsize=8)
def _constants(size: int, count: int) -> Array:
    dfs = size + FIRMNESS
    gammas = multigammaln((dfs + count) / 2, size) - multigammaln(dfs / 2, size)
    return gammas + dfs * size / 2 * np.log(dfs)
