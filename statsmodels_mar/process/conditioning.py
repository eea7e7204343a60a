"""Linear observations of a Gaussian path, and what they teach about it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from statsmodels_mar._util.linalg import Array, correlation, flat


class ContradictionError(ValueError):
    """The model ties some observations together, and their values break the tie."""

    def __init__(self, cells: Array) -> None:
        super().__init__("The given values contradict each other.")
        self.cells = cells


@dataclass(frozen=True, eq=False)
class Observations:
    """H x = `values`, for a path x of some `shape`.

    H is sparse: observation `lines[k]` puts `weights[k]` on entry `cells[k]` of the flattened path.
    """

    shape: tuple[int, ...]
    lines: Array
    cells: Array
    weights: Array
    values: Array

    @classmethod
    def of_cells(cls, path: Array) -> Observations:
        """The cells of a path that are not NaN."""
        cells = np.flatnonzero(~np.isnan(path))
        return cls(path.shape, np.arange(len(cells)), cells, np.ones(len(cells)), path.flat[cells])

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def matrix(self) -> csr_matrix:
        size = len(self), int(np.prod(self.shape))
        return csr_matrix((self.weights, (self.lines, self.cells)), size)

    def read(self, paths: Array) -> Array:
        """H x for each of some paths, (paths, observations)."""
        return np.asarray(self.matrix @ flat(paths).T).T

    def met_by(self, path: Array) -> Observations:
        """The same sums, at the values that a path gives them."""
        return replace(self, values=self.read(path[None])[0])

    @cached_property
    def fixed(self) -> Array:
        """A path with the cells that are observed alone, and NaN elsewhere."""
        alone = np.bincount(self.lines)[self.lines] == 1
        path = np.full(self.shape, np.nan)
        path.flat[self.cells[alone]] = self.values[self.lines[alone]] / self.weights[alone]
        return path


@dataclass(frozen=True, eq=False)
class Conditioning:
    """`whiten` turns the surprises in `observed` into uncorrelated ones of unit variance.

    `effects` holds the path that each of those adds. Their outer products are what the path's
    covariance loses.
    """

    observed: Observations
    whiten: Array
    effects: Array

    @classmethod
    def nothing(cls, shape: tuple[int, ...]) -> Conditioning:
        unknown = Observations.of_cells(np.full(shape, np.nan))
        return cls(unknown, np.zeros((0, 0)), np.zeros((0, *shape)))

    @classmethod
    def on(cls, observed: Observations, mean: Array, cross: Array) -> Conditioning:
        """From the path's mean, and each observation's covariance with the whole path."""
        unit, scale = correlation(observed.read(cross))
        variances, directions = np.linalg.eigh(unit)
        free = variances > 1e-11 * max(variances[-1], 1.0)
        surprise = (observed.values - observed.read(mean[None])[0]) / scale
        conflict = directions[:, ~free] @ (surprise @ directions[:, ~free])
        broken = np.abs(conflict) > 1e-6 * (1 + np.abs(observed.values / scale))
        if broken.any():
            cells = observed.cells[broken[observed.lines]]
            raise ContradictionError(np.transpose(np.unravel_index(cells, observed.shape)))
        whiten = (directions[:, free] / np.sqrt(variances[free])).T / scale
        return cls(observed, whiten, (whiten @ flat(cross)).reshape(-1, *mean.shape))

    def response(self, surprises: Array) -> Array:
        """What surprises, (..., observations), add to the path."""
        return np.tensordot(surprises @ self.whiten.T, self.effects, 1)
