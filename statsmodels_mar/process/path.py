"""The joint normal distribution of a path, which forecasts, nowcasts and scenarios all rest on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.process.conditioning import Conditioning, Observations
from statsmodels_mar.process.linear import Process
from statsmodels_mar.process.noise import Noise


@dataclass(frozen=True, eq=False)
class GaussianPath:
    """Levels at H dates, with the `mean` (H, m, n).

    From date `lead` on, errors of covariance `noise` drive `process`. `extra`, (r, H, m, n), holds
    paths whose outer products add to the covariance: those of imputed starting values, and of the
    coefficients' error. `learnt` is what observations have taken off it. Where volatility moves,
    `scales`, (H - lead, m, 1), multiply each date's errors.
    """

    mean: Array
    process: Process
    noise: Noise
    lead: int
    extra: Array
    learnt: Conditioning
    scales: Array | None = None

    @classmethod
    def free(
        cls, mean: Array, process: Process, noise: Noise, lead: int, extra: Array
    ) -> GaussianPath:
        """The distribution before any conditioning."""
        return cls(mean, process, noise, lead, extra, Conditioning.nothing(mean.shape))

    def given(self, observed: Observations) -> GaussianPath:
        """Condition a free distribution."""
        if not len(observed):
            return self
        learnt = Conditioning.on(observed, self.mean, self._covariance_with(observed))
        mean = self.mean + learnt.response(observed.values - observed.read(self.mean[None])[0])
        mean = np.where(np.isnan(observed.fixed), mean, observed.fixed)
        return replace(self, mean=mean, learnt=learnt)

    def with_spread(self, noise: Noise, extra: Array) -> GaussianPath:
        """The same mean and observations, with another covariance around them.

        How wide the intervals are asked to be should not move the forecast.
        """
        if noise is self.noise and extra is self.extra:
            return self
        free = GaussianPath.free(self.mean, self.process, noise, self.lead, extra)
        return replace(free, scales=self.scales).given(self.learnt.observed.met_by(self.mean))

    @property
    def known(self) -> Array:
        """Which cells are observed."""
        return ~np.isnan(self.learnt.observed.fixed)

    def _covariance_with(self, observed: Observations) -> Array:
        """The covariance of each observation with the whole path, (c, H, m, n).

        One pass backwards finds the errors that it depends on, and one forwards their effects.
        """
        count = len(observed)
        floats = 6 * count * self.mean.size + 4 * count**2
        require_memory(f"Conditioning on {count:,} values", floats, "Give fewer cells or steps.")
        weights = observed.matrix.toarray().reshape(count, *self.mean.shape).swapaxes(0, 1)
        pulled = self.process.pull_back(weights[self.lead :])
        cross = np.tensordot(observed.read(self.extra).T, self.extra, 1)
        errors = self._scaled(self.noise.times(self._scaled(pulled)))
        cross[:, self.lead :] += self.process.propagate(errors).swapaxes(0, 1)
        return cross

    def _scaled(self, errors: Array) -> Array:
        return errors if self.scales is None else errors * self.scales[:, None]

    @cached_property
    def variances(self) -> Array:
        """Of each cell, (H, m, n)."""
        if self.scales is not None:
            return self.variances_of(lambda x: x)
        gains = np.zeros(self.mean.shape)
        roots = self.noise.roots(self._batch)
        if self.process.acts_alone:
            # Correlations then leave the variances alone, and the cost is linear in the series.
            roots = iter([self.noise.deviations[None]])
        for root in roots:
            for gain, x in zip(gains[self.lead :], self.process.responses(root)):
                gain += np.einsum("rij,rij->ij", x, x)
        total = np.cumsum(gains, axis=0) + (self.extra**2).sum(axis=0)
        return np.where(self.known, 0.0, _less(total, (self.learnt.effects**2).sum(axis=0)))

    def variances_of(self, linear: Callable[[Array], Array]) -> Array:
        """Of a linear map of the path, which takes a batch of paths as (H, r, m, n)."""

        def squares(paths: Array) -> Array:
            return (linear(paths) ** 2).sum(axis=1)

        total, steps = squares(self.extra.swapaxes(0, 1)), len(self.mean) - self.lead
        for root in self.noise.roots(self._batch) if steps else ():
            padded = np.zeros((len(self.mean) + steps, *root.shape))
            for reach in range(1, steps + 1):
                if reach == 1 or self.scales is not None:
                    errors = root if self.scales is None else root * self.scales[-reach]
                    padded[len(self.mean) :] = list(islice(self.process.responses(errors), steps))
                total += squares(padded[reach : reach + len(self.mean)])
        return _less(total, squares(self.learnt.effects.swapaxes(0, 1)))

    @property
    def _batch(self) -> int:
        # Small batches stay in the processor's cache.
        return max(1, 2**17 // self.process.ar.size)

    def deviations(self, number: int, rng: np.random.Generator) -> Array:
        """Draws of the path less its mean, (number, H, m, n)."""
        errors = self.noise.draw(rng, (len(self.mean) - self.lead, number))
        return self.driven_by(self._scaled(errors), rng)

    def driven_by(self, errors: Array, rng: np.random.Generator) -> Array:
        """The same from errors, (H - lead, number, m, n), for the dates after `lead`."""
        paths = np.zeros((errors.shape[1], *self.mean.shape))
        paths[:, self.lead :] = self.process.propagate(errors).swapaxes(0, 1)
        if len(self.extra):
            paths += np.tensordot(rng.standard_normal((len(paths), len(self.extra))), self.extra, 1)
        if len(self.learnt.observed):
            paths -= self.learnt.response(self.learnt.observed.read(paths))
            paths[:, self.known] = 0
        return paths


def _less(total: Array, explained: Array) -> Array:
    """The difference of two variances, with mere rounding set to 0."""
    return np.where(total - explained > 1e-12 * total, total - explained, 0.0)
