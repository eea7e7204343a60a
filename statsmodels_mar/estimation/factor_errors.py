"""Errors that share a few factors, with a free loading for every cell.

cov(vec E) = L L' + Psi. The own part Psi = D kron(I, R) D has a scale per cell in the diagonal D,
and one correlation matrix R between the rows. Given Psi, the best L comes from the leading
eigenvectors of the whitened moments, so only Psi is searched. All matrices are in vec order.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, correlation, flat, inverse_root

# The likelihood often peaks where factors explain a cell entirely, at a scale of 0 that no search
# reaches. A penalty of this times each cell's variance over its own variance stops just short.
BARRIER = 1e-6


def factor_kind(count: int) -> str:
    """The kind of error covariance that has this many factors."""
    return f"{count}-factor"


def count_factors(kind: str) -> int:
    """The number of factors in any kind of error covariance."""
    return int(kind.removesuffix("-factor")) if kind.endswith("-factor") else 0


def count_params(count: int, shape: Shape) -> int:
    """Those of D, R and L, less the rotations of L, which change nothing."""
    m, n = shape
    return m * n * (count + 1) + m * (m - 1) // 2 - count * (count - 1) // 2


@dataclass(frozen=True, eq=False)
class FactorErrors:
    """The best `count` factors for errors with second `moments`, given Psi.

    `params` holds the log of D, and then R above its diagonal. Private members are for the errors
    divided by D.
    """

    count: int
    shape: Shape
    moments: Array
    params: Array

    @property
    def parts(self) -> Array:
        return np.eye(self.shape[1])[None]

    @property
    def n_params(self) -> int:
        return count_params(self.count, self.shape)

    @cached_property
    def scales(self) -> Array:
        """The product of the scales of each two cells."""
        logs = self.params[: len(self.moments)]
        if not np.abs(2 * logs - np.log(self.moments.diagonal())).max() < 40:
            raise np.linalg.LinAlgError("The scales are far from those of the errors.")
        return np.outer(np.exp(logs), np.exp(logs))

    @cached_property
    def _above(self) -> Array:
        return ~np.tri(self.shape[0], dtype=bool)

    @cached_property
    def _rows(self) -> Array:
        upper = np.zeros(self._above.shape)
        upper[self._above] = self.params[len(self.moments) :]
        return np.eye(len(upper)) + upper + upper.T

    def _in_each_column(self, block: Array) -> Array:
        return (self.parts[0][:, None, :, None] * block[:, None]).reshape(self.moments.shape)

    @cached_property
    def _own(self) -> Array:
        return self._in_each_column(self._rows)

    @cached_property
    def _root(self) -> Array:
        return self._in_each_column(inverse_root(self._rows))

    @cached_property
    def _spectrum(self) -> tuple[Array, Array, Array]:
        """Directions that whiten Psi, and the observed and fitted variances along them."""
        values, vectors = np.linalg.eigh(self._root @ (self.moments / self.scales) @ self._root.T)
        fitted = np.maximum(values, 1)
        fitted[: -self.count] = 1
        return self._root.T @ vectors, values, fitted

    @property
    def own(self) -> Array:
        """Psi."""
        return self._own * self.scales

    @property
    def covariance(self) -> Array:
        directions, _, fitted = self._spectrum
        back = self._own @ directions
        return back * fitted @ back.T * self.scales

    @cached_property
    def _barrier(self) -> Array:
        """The penalty's weight on each cell's variance, in the errors' units."""
        return BARRIER * (self._root**2).sum(axis=0) / self.scales.diagonal()

    @cached_property
    def precision(self) -> Array:
        """The gradient of `misfit` in the moments: the inverse covariance, and the barrier."""
        directions, _, fitted = self._spectrum
        return directions / fitted @ directions.T / self.scales + np.diag(self._barrier)

    @property
    def net_precision(self) -> Array:
        """The precision in the directions that L does not reach.

        Used in place of the precision, it gives scores and information net of the loadings'.
        """
        rest = self._spectrum[0][:, : -self.count]
        return rest @ rest.T / self.scales

    def misfit(self) -> float:
        """-2 llf / T up to a constant, with the barrier."""
        _, values, fitted = self._spectrum
        own = np.log(self.scales.diagonal() / self._root.diagonal() ** 2).sum()
        shared = np.sum(np.log(fitted) + values / fitted - 1)
        return float(own + shared + self._barrier @ self.moments.diagonal())

    @cached_property
    def _units(self) -> Array:
        """The derivative of R in each of its parameters, (parameters, m * m)."""
        m = self.shape[0]
        units = np.eye(m * m).reshape(m, m, m, m)
        return (units + units.swapaxes(2, 3))[self._above].reshape(-1, m * m)

    def _traces(self, a: Array, b: Array) -> Array:
        """tr(a X b Y) for the derivatives X and Y of Psi in each two of `params`."""
        (m, n), d, units = self.shape, len(a), self._units
        own_a, own_b = self._own @ a, self._own @ b
        scales = own_b * own_a.T + own_b.T * own_a + own_b @ self._own * a + own_a @ self._own * b
        left, right = (np.hstack(x).reshape(d, 2 * n, m) for x in ([own_b, b], [a, own_a]))
        cross = (left.swapaxes(1, 2) @ right).reshape(d, -1) @ units.T
        rows = np.tensordot(a.reshape(n, m, n, m), b.reshape(n, m, n, m), ([0, 2], [0, 2]))
        rows = units @ rows.swapaxes(1, 2).reshape(m * m, -1) @ units.T
        return np.vstack([np.hstack([scales, cross]), np.hstack([cross.T, rows])])

    def _between(self, a: Array, b: Array) -> Array:
        """a' X b for the derivative X of Psi in each of `params`, one to a row."""
        m, n = self.shape
        scales = a[:, :, None] * (self._own @ b)[:, None] + (self._own @ a)[:, :, None] * b[:, None]
        rows = np.tensordot(a.reshape(n, m, -1), b.reshape(n, m, -1), (0, 0)).swapaxes(1, 2)
        return np.vstack([flat(scales), self._units @ rows.reshape(m * m, -1)])

    def gradient(self) -> Array:
        """That of `derivatives` alone."""
        (m, n), (directions, values, fitted) = self.shape, self._spectrum
        inverse = self._root.T @ self._root
        push = inverse * (BARRIER * self.moments.diagonal() / self.scales.diagonal()) @ inverse
        slope = directions * np.where(fitted == 1, 1 - values, 0) @ directions.T - push
        rows = np.einsum("jijk->ik", slope.reshape(n, m, n, m))[self._above]
        return 2 * np.concatenate([(slope * self._own).sum(axis=1), rows])

    def derivatives(self) -> tuple[Array, Array]:
        """The gradient and the Hessian of `misfit` in `params`.

        It is the sum of l - log l over the eigenvalues l that no factor takes, so both follow from
        the perturbation of eigenvalues.
        """
        (m, n), d, (directions, values, fitted) = self.shape, len(self.moments), self._spectrum
        rest, taken, left = directions[:, fitted == 1], fitted > 1, values[fitted == 1]
        inverse = self._root.T @ self._root
        push = inverse * (BARRIER * self.moments.diagonal() / self.scales.diagonal()) @ inverse
        hessian = self._traces(rest @ rest.T, rest * (2 * left - 1) @ rest.T)
        hessian += 2 * self._traces(inverse, push)
        if taken.any():
            gaps = np.maximum(values[taken] - left[:, None], 1e-12)
            turns = self._between(rest, directions[:, taken])
            hessian -= turns * ((2 * left * (left - 1))[:, None] / gaps).ravel() @ turns.T
        # The gradient in Psi, which meets the second derivatives of Psi itself too.
        slope = rest * (1 - left) @ rest.T - push
        by_scale = 2 * (slope * self._own).sum(axis=1)
        blocks = np.einsum("jijk->jik", slope.reshape(n, m, n, m))
        cross = 2 * np.einsum("jik,rik->jir", blocks, self._units.reshape(-1, m, m)).reshape(d, -1)
        hessian[:d, :d] += 2 * slope * self._own + np.diag(by_scale)
        hessian[:d, d:] += cross
        hessian[d:, :d] += cross.T
        return np.concatenate([by_scale, cross.sum(axis=0) / 2]), hessian

    def improved(self) -> FactorErrors:
        """Newton's step in Psi, turned downhill and shortened until it pays."""
        gradient, hessian = self.derivatives()
        bends, axes = np.linalg.eigh(hessian)
        along = gradient @ axes
        # No axis gets a step longer than 1, however flat it is.
        step = -axes @ (along / (np.abs(bends) + np.abs(along) + 1e-9))
        for _ in range(30):
            moved = replace(self, params=self.params + step)
            if np.linalg.eigvalsh(moved._rows)[0] > 1e-9 and moved.misfit() < self.misfit() + 1e-10:
                return moved
            step /= 2
        return self


def first_factors(count: int, shape: Shape, moments: Array) -> FactorErrors:
    """A start that leaves half of each cell's variance to the factors."""
    m, n = shape
    unit, scale = correlation(moments)
    rows = np.einsum("jijk->ik", unit.reshape(n, m, n, m)) / n
    start = np.concatenate([np.log(scale / np.sqrt(2)), rows[np.triu_indices(m, 1)]])
    return FactorErrors(count, shape, moments, start)
