"""A forecast's distribution as an even mixture of Gaussian paths, such as a posterior's."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.marginals import SCORES, Marginals, Tabulated
from statsmodels_mar.process.path import GaussianPath


class Components(Protocol):
    """Paths of one shape, built on demand because all of them would not fit in memory."""

    def __len__(self) -> int: ...

    def __getitem__(self, at: int) -> GaussianPath: ...


@dataclass(frozen=True, eq=False)
class Mixture(Distribution):
    """`path` is only a typical one, which shows the layout and the dates that lead up to it."""

    components: Components = field(kw_only=True)

    @cached_property
    def centre(self) -> Array:
        return np.mean([self.components[at].mean for at in range(len(self.components))], axis=0)

    def sample(self, number: int, rng: np.random.Generator) -> Array:
        self._require_room(number)
        chosen = rng.integers(len(self.components), size=number)
        paths = np.empty((number, *self.path.mean.shape))
        for at, count in zip(*np.unique(chosen, return_counts=True)):
            path = self.components[at]
            paths[chosen == at] = path.mean + path.deviations(count, rng)
        return self._in_units(paths)

    @cached_property
    def marginals(self) -> Marginals:
        """From antithetic draws with a fixed seed. Linear means are exact, and all add up."""
        count, rng = len(self.components), np.random.default_rng(0)
        pairs, shape = -(-self._pairs // count), self.central.shape
        floats = 2.5 * pairs * count * self.central.size
        require_memory("This forecast", floats, "Forecast fewer steps.")
        draws = np.empty((self.central.size, count * 2 * pairs))
        for at in range(count):
            path = self.components[at]
            deviations = path.deviations(pairs, rng)
            paths = self._in_units(path.mean + np.concatenate([deviations, -deviations]))
            draws[:, 2 * pairs * at : 2 * pairs * (at + 1)] = paths.reshape(2 * pairs, -1).T
        draws.sort()
        certain = draws[:, 0] == draws[:, -1]
        mean = np.where(certain, draws[:, 0], draws.mean(axis=1))
        deviation = np.where(certain, 0.0, [x.std() for x in draws])
        quantiles = draws[:, (ndtr(SCORES) * draws.shape[1]).astype(int)].T
        return Tabulated(
            SCORES, quantiles.reshape(-1, *shape), mean.reshape(shape), deviation.reshape(shape)
        )
