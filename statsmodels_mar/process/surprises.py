"""What each of some further observations adds to a Gaussian path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.process.conditioning import Observations
from statsmodels_mar.process.path import GaussianPath


@dataclass(frozen=True, eq=False)
class Surprises:
    """The `actual` values of c observations, their `expected` ones, and the errors' `deviations`.

    `impacts`, (c, steps, m, n), sum to the change of the mean at the path's last dates.
    """

    actual: Array
    expected: Array
    deviations: Array
    impacts: Array

    @classmethod
    def of(cls, path: GaussianPath, released: Observations, steps: int) -> Surprises:
        """Impact k is column k of Cov(x, I) inv(Var(I)) times I_k, for the surprises I.

        This is the decomposition of Banbura and Modugno (2014). The path may be conditioned
        already: its observations then join the new ones, with surprises of zero.
        """
        if not len(released):
            nothing = np.zeros(0)
            return cls(nothing, nothing, nothing, np.zeros((0, *path.mean[-steps:].shape)))
        earlier = path.learnt.observed
        both = Observations(
            released.shape,
            np.r_[earlier.lines, len(earlier) + released.lines],
            np.r_[earlier.cells, released.cells],
            np.r_[earlier.weights, released.weights],
            np.r_[earlier.met_by(path.mean).values, released.values],
        )
        free = GaussianPath.free(path.mean, path.process, path.noise, path.lead, path.extra)
        learnt, expected = free.given(both).learnt, released.read(path.mean[None])[0]
        white = learnt.whiten[:, len(earlier) :] * (released.values - expected)
        impacts = np.tensordot(white.T, learnt.effects[:, -steps:], 1)
        variances = path.variances_of(lambda x: released.read(x.swapaxes(0, 1)).T)
        return cls(released.values, expected, np.sqrt(variances), impacts)
