"""Errors with a variance per cell, whose correlations are alike in all columns.

"correlated" has one correlation matrix between the rows. "global" adds shocks common to all
columns. Divided by each cell's scale, vec E has the covariance sum_g kron(Q_g, Sigma_g), for
projections Q_g of the columns. A third form is in `factor_errors`. All matrices here are in vec
order.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, inverse_pd, logdet, solve_pd
from statsmodels_mar.estimation.factor_errors import FactorErrors, count_factors, first_factors

SCALED = ("correlated", "global")


def has_cell_scales(kind: str) -> bool:
    """Whether `fit_scaled` fits this kind of error covariance."""
    return kind in SCALED or count_factors(kind) > 0


def projections(kind: str, n: int) -> Array:
    """The Q_g: onto all columns, or onto their contrasts and their mean."""
    if kind == "correlated" or n == 1:
        return np.eye(n)[None]
    mean = np.full((n, n), 1 / n)
    return np.array([np.eye(n) - mean, mean])


@dataclass(frozen=True, eq=False)
class ScaledErrors:
    """The best Sigma_g for errors with second `moments`, given the cells' log scales, `params`."""

    kind: str
    shape: Shape
    moments: Array
    params: Array

    @cached_property
    def parts(self) -> Array:
        return projections(self.kind, self.shape[1])

    @cached_property
    def scales(self) -> Array:
        """The product of the scales of each two cells."""
        scale = np.exp(self.params)
        return np.outer(scale, scale)

    @cached_property
    def sigmas(self) -> Array:
        m, n = self.shape
        unit = (self.moments / self.scales).reshape(n, m, n, m)
        ranks = np.einsum("gjj->g", self.parts)
        return np.einsum("gjl,jilk->gik", self.parts, unit) / ranks[:, None, None]

    def _assembled(self, blocks: Array) -> Array:
        return np.einsum("gjl,gik->jilk", self.parts, blocks).reshape(self.moments.shape)

    @property
    def covariance(self) -> Array:
        return self._assembled(self.sigmas) * self.scales

    @cached_property
    def precision(self) -> Array:
        return self._assembled(np.array([inverse_pd(x) for x in self.sigmas])) / self.scales

    # Without factors, the cells' own part is the whole.
    @property
    def own(self) -> Array:
        return self.covariance

    @property
    def net_precision(self) -> Array:
        return self.precision

    @property
    def n_params(self) -> int:
        m, n = self.shape
        return len(self.parts) * m * (m + 1) // 2 + m * (n - 1)

    def misfit(self) -> float:
        """-2 llf / T up to a constant."""
        unit = sum(np.trace(part) * logdet(sigma) for part, sigma in zip(self.parts, self.sigmas))
        return float(unit + 2 * self.params.sum())

    def gradient(self) -> Array:
        """Of `misfit`, in `params`."""
        return 2 - 2 * (self.precision * self.moments).sum(axis=1)

    def derivatives(self) -> tuple[Array, Array]:
        """That, and the Hessian near an optimum with the Sigma_g held."""
        return self.gradient(), 2 * (self.precision * self.moments + np.eye(len(self.params)))

    def improved(self) -> ScaledErrors:
        """A damped Newton step in the reciprocal scales, which cannot lower the likelihood."""
        products = self.precision * self.moments
        slope = 1 - products.sum(axis=1)
        step = solve_pd(products + np.eye(len(slope)), slope)
        moved = self.params - np.log1p(step / (1 + np.sqrt(abs(step @ slope))))
        # A scale that a whole row shares belongs to the Sigma_g.
        by_column = moved.reshape(self.shape[::-1])
        centred = (by_column - by_column.mean(axis=0)).ravel()
        return ScaledErrors(self.kind, self.shape, self.moments, centred)


CellErrors: TypeAlias = ScaledErrors | FactorErrors


def scaled_at(kind: str, shape: Shape, moments: Array, params: Array) -> CellErrors:
    """The best covariance of a kind, given those of its parameters that need a search."""
    if count := count_factors(kind):
        return FactorErrors(count, shape, moments, params)
    return ScaledErrors(kind, shape, moments, params)


def fit_scaled(kind: str, shape: Shape, moments: Array, most_steps: int = 1000) -> CellErrors:
    """Maximum likelihood, from the errors' second moments."""
    if not moments.diagonal().min() > 0:
        raise np.linalg.LinAlgError("A series is fitted exactly.")
    errors: CellErrors = ScaledErrors(kind, shape, moments, np.log(moments.diagonal()) / 2)
    steps, tol = 1000, 1e-11
    if count := count_factors(kind):
        errors, steps, tol = first_factors(count, shape, moments), 200, 1e-7
    for _ in range(min(steps, most_steps)):
        previous, errors = errors, errors.improved()
        if np.abs(errors.params - previous.params).max() < tol:
            break
    return errors
