"""A forecast's distribution: a Gaussian path, heavy tails, a transform, and what users derive."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from statsmodels_mar._util.linalg import Array, panels
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.quantiles import standard_quantile
from statsmodels_mar.data.transform import Transform
from statsmodels_mar.forecasting.derived import Step
from statsmodels_mar.forecasting.marginals import SCORES, Marginals, Parametric, Tabulated, reach
from statsmodels_mar.process.path import GaussianPath

# Without a formula, quantiles come from up to so many paths, with a fixed seed. Large panels take
# fewer, to keep within so many numbers.
MOST_DRAWS, FEWEST_DRAWS, DRAWN_NUMBERS = 40_000, 10_000, 30_000_000


@dataclass(frozen=True, eq=False)
class Distribution:
    """The last `dates` of what `steps` make of `past` and the path that follows it.

    `path` is on the model's scale, and `past` in the data's units, with NaN for values that are not
    known. One factor stretches all of a path's errors, so that they are Student's t with `df`.
    """

    path: GaussianPath
    df: float
    transform: Transform
    past: Array
    dates: int
    steps: tuple[Step, ...] = ()

    def followed_by(self, step: Step, dates: int) -> Distribution:
        return replace(self, steps=(*self.steps, step), dates=dates)

    @cached_property
    def centre(self) -> Array:
        """The mean of the whole path, on the model's scale."""
        return self.path.mean

    @cached_property
    def cells(self) -> Parametric:
        """The path's own cells, at all its dates."""
        return Parametric(self.path.mean, np.sqrt(self.path.variances), self.df, self.transform)

    @cached_property
    def _lead_in(self) -> Array:
        """The past dates that the steps draw on."""
        needed = self.dates
        for step in reversed(self.steps):
            needed = step.reach(needed)
        return self.past[len(self.past) - max(0, needed - len(self.path.mean)) :]

    def _derive(self, paths: Array, past: Array | None = None, means: bool = False) -> Array:
        """The steps on paths (H, r, m, n) in the data's units."""
        past = self._lead_in if past is None else past
        x = np.concatenate([np.broadcast_to(past[:, None], (len(past), *paths.shape[1:])), paths])
        for step in self.steps:
            x = step.expect(x) if means else step.apply(x)
        return x[len(x) - self.dates :]

    @cached_property
    def central(self) -> Array:
        """What the steps make of the path's means. It is NaN where they need an unknown value."""
        return self._derive(self.cells.mean[:, None])[:, 0]

    @cached_property
    def marginals(self) -> Marginals:
        if not self.steps:
            return self.cells.mapped(lambda x: x[len(x) - self.dates :])
        if self.transform.bends or not all(step.linear for step in self.steps):
            return self._tabulated()
        no_past = np.zeros(self._lead_in.shape)
        zero = self._derive(np.zeros(self.path.mean[:, None].shape), no_past)
        variances = self.path.variances_of(lambda x: self._derive(x, no_past) - zero)
        return Parametric(self.central, np.sqrt(variances), self.df)

    def sample(self, number: int, rng: np.random.Generator) -> Array:
        """Whole paths, (number, dates, m, n)."""
        self._require_room(number)
        return self.around_mean(self._clipped(self._deviations(number, rng)))

    def _require_room(self, number: int) -> None:
        size = self.path.mean.size + self._lead_in.size
        require_memory("The simulation", 4 * number * size, "Ask for fewer paths.")

    def _deviations(self, number: int, rng: np.random.Generator) -> Array:
        paths = self.path.deviations(number, rng)
        if np.isfinite(self.df):
            paths *= np.sqrt((self.df - 2) / rng.chisquare(self.df, (number, 1, 1, 1)))
        return paths

    def _clipped(self, paths: Array) -> Array:
        if np.isinf(self.df) or not self.transform.bends:
            return paths
        limit = np.nan_to_num(reach(self.df, self.transform), posinf=1e100) * self.cells.spread
        return np.clip(paths, -limit, limit)

    def around_mean(self, deviations: Array) -> Array:
        """The paths that deviations, (number, H, m, n), on the model's scale lead to."""
        return self._in_units(self.path.mean + deviations)

    def _in_units(self, paths: Array) -> Array:
        return self._derive(self.transform.backward(paths).swapaxes(0, 1)).swapaxes(0, 1)

    @property
    def _pairs(self) -> int:
        """How many antithetic pairs of paths a table of quantiles rests on."""
        return int(np.clip(DRAWN_NUMBERS // self.path.mean.size, FEWEST_DRAWS, MOST_DRAWS)) // 2

    @cached_property
    def _median_path(self) -> Array:
        return self.around_mean(np.zeros((1, *self.path.mean.shape)))

    def _tangent(self, deviations: Array) -> Array:
        """What deviations add to `around_mean` to first order, which is Student's t."""
        return (self.around_mean(1e-5 * deviations) - self._median_path) / 1e-5

    def _batches(self, number: int) -> Iterator[tuple[slice, Array]]:
        """The same deviations whatever the steps, so that means from draws add up too."""
        rng, size = np.random.default_rng(0), self.path.mean.size
        for batch in panels(number, max(1, 2**20 // size)):
            deviations = self._deviations(batch.stop - batch.start, rng)
            for part in panels(len(deviations), max(1, 2**20 // (size + self._lead_in.size))):
                yield slice(batch.start + part.start, batch.start + part.stop), deviations[part]

    def _tabulated(self) -> Tabulated:
        """From antithetic draws. Means of sums stay exact, and so do cells that are kept."""
        pairs, source = self._pairs, self._sources()
        drawn = source < 0
        require_memory("This derived forecast", 3 * pairs * drawn.sum(), "Forecast fewer steps.")
        draws, tangents = np.empty((drawn.sum(), 2, pairs)), np.empty((drawn.sum(), pairs))
        for batch, deviations in self._batches(pairs):
            tangents[:, batch] = np.abs(self._tangent(deviations)[:, drawn].T)
            deviations = self._clipped(deviations)
            for side, sign in enumerate((1, -1)):
                draws[:, side, batch] = self.around_mean(sign * deviations)[:, drawn].T
        draws = draws.reshape(len(draws), 2 * pairs)
        draws.sort()

        levels, cells = ndtr(SCORES), self.cells
        quantiles = np.array([cells.quantile(level).flat[source] for level in levels])
        deviation = cells.deviation.flat[source]
        deviation[drawn] = [0 if x[0] == x[-1] else x.std() for x in draws]
        exact = self.path.variances_of(lambda x: self._tangent(x.swapaxes(0, 1)).swapaxes(0, 1))
        ranks = _ranks(tangents, np.sqrt(exact[drawn]), deviation[drawn], self.df)
        quantiles[:, drawn] = np.take_along_axis(draws, ranks, axis=1).T
        mean = self._derive(cells.mean[:, None], means=True)[:, 0]
        mean[drawn] = np.where(np.isnan(mean[drawn]), draws.mean(axis=1), mean[drawn])
        return Tabulated(SCORES, quantiles, mean, deviation)

    def _sources(self) -> Array:
        """For each result, the cell of the path that it merely repeats, or -1."""
        # Ascending marks that no sum, mean or change can reproduce.
        marks = 1 + np.sort(np.random.default_rng(0).random(self.path.mean.size))
        found = self._derive(marks.reshape(self.path.mean[:, None].shape), self._lead_in * np.nan)
        at = np.searchsorted(marks, found[:, 0]).clip(max=len(marks) - 1)
        return np.where(marks[at] == found[:, 0], at, -1)


def _ranks(tangents: Array, spread: Array, deviation: Array, df: float) -> Array:
    """Where each cell's sorted draws reach the levels of `SCORES`, (cells, levels).

    Draws that are too wild by chance are so in their tangents too, whose sizes, (cells, pairs),
    come from a t with a known `spread`. So the ranks at which those pass their true quantiles
    remove most of the sampling error, unless they explain little of the cell's `deviation`.
    """
    pairs, levels = tangents.shape[1], ndtr(SCORES)
    limits = np.array([standard_quantile(level, df) for level in levels])
    ranks = np.tile((levels * 2 * pairs).astype(int), (len(tangents), 1))
    for at in np.flatnonzero(spread > deviation / 2):
        within = np.searchsorted(np.sort(tangents[at]), spread[at] * np.abs(limits))
        ranks[at] = pairs + np.sign(limits) * within
    return ranks.clip(max=2 * pairs - 1)
