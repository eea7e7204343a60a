"""MARMA's conditional objective, with its adjoint gradient and its Gauss-Newton curvature."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation, flat, inverse_pd
from statsmodels_mar.estimation.error_covariance import (
    ErrorModel,
    Separable,
    fit_errors,
    fit_separable,
)
from statsmodels_mar.estimation.jacobian import jacobian_runs, term_input
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.quasi_newton import Curvature
from statsmodels_mar.estimation.standard_errors.information import jacobian_blocks
from statsmodels_mar.process.blocks import Block
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.process.terms import Pair, free_pairs, times_transposed

# The estimate's moving-average eigenvalues stay within this modulus.
INVERTIBLE = 0.9999


def is_invertible(equation: Equation) -> bool:
    """Whether the moving average's eigenvalues lie within `INVERTIBLE`."""
    return equation.process.inverse_ma.within(INVERTIBLE)


def pull_back(equation: Equation, sample: Sample, pull: Array) -> Array:
    """Turn a derivative by the errors into one by what drives the moving average's recursion.

    This one backward pass replaces the whole Jacobian.
    """
    ma = equation.process.ma
    terms = tuple(pair.transposed().times(-1) for pair in free_pairs(ma.terms))
    backward = LagPolynomial(terms, ma.order, ma.shape)
    return np.concatenate([backward.filter(pull[run][::-1])[::-1] for run in sample.runs])


@dataclass(frozen=True, eq=False)
class Objective:
    """Half the log determinant of the fitted error covariance: -llf / T, up to a constant.

    The sample's regressors must be orthonormal in the mean, and its data net of them.
    """

    sample: Sample
    kind: str
    equation: Equation
    resid: Array
    errors: ErrorModel

    @classmethod
    def at(
        cls, sample: Sample, kind: str, equation: Equation, near: ErrorModel | None = None
    ) -> Objective | None:
        """The objective, or None where the equation is not invertible."""
        try:
            if not is_invertible(equation):
                return None
            resid = sample.residuals(equation)
            counted = np.delete(resid, sample.muted, axis=0) if sample.muted else resid
            if kind == "separable":
                start = near.column if isinstance(near, Separable) else None
                errors: ErrorModel = fit_separable(counted, start, 1e-7)
            else:
                errors = fit_errors(kind, counted)
            objective = cls(sample, kind, equation, resid, errors)
            return objective if np.isfinite(objective.value) else None
        except np.linalg.LinAlgError:
            return None

    @cached_property
    def params(self) -> Array:
        return self.equation.params

    @cached_property
    def value(self) -> float:
        return self.errors.logdet() / 2

    def moved(self, step: Array) -> Objective | None:
        return self.at(
            self.sample, self.kind, self.equation.with_params(self.params + step), self.errors
        )

    def _blocks(self) -> list[Block]:
        return jacobian_blocks(self.equation, partial(term_input, self.sample, self.resid))

    @cached_property
    def gradient(self) -> Array:
        pull = self.errors.solve(self.resid)
        pull[list(self.sample.muted)] = 0
        adjoint = pull_back(self.equation, self.sample, pull)
        parts = [block.total(adjoint) for block in self._blocks()]
        fixed = self.sample.regressors.T @ flat(adjoint)
        return -np.concatenate([*parts, fixed.ravel()]) / (
            self.sample.nobs - len(self.sample.muted)
        )

    def curvature(self, iteration: int) -> Curvature | None:
        """The Gauss-Newton matrix, renewed once the gradients since have cost as much as it does.

        Large models start with, or keep, a Kronecker approximation of its diagonal blocks.
        """
        size, d = len(self.params), self.resid[0].size
        interval = 4 + size * size * d // (50_000 + 40 * d * sum(self.sample.shape))
        if iteration % interval == 0 and (iteration or interval < 8) and size <= 4000:
            hessian = np.zeros((size, size))
            for _, jacobian in jacobian_runs(self.equation, self.sample, self.resid):
                white = flat(self.errors.whiten(jacobian).swapaxes(0, 1))
                hessian += white @ white.T
            return lambda damping: _damped_inverse(hessian / self.sample.nobs, damping).dot
        if iteration in (0, 5) and interval >= 8:
            blockwise = self._blockwise()
            return lambda _: blockwise
        return None

    def _blockwise(self) -> Callable[[Array], Array]:
        errors = self.errors
        if not isinstance(errors, Separable):
            errors = fit_separable(self.resid, tol=1e-2)
        factors = []
        for block in self._blocks():
            if block.kind == "left":
                white, cov = times_transposed(block.regressor, errors.roots[1]), errors.row
            else:
                white, cov = (errors.roots[0] @ block.regressor).swapaxes(1, 2), errors.column
            gram = np.tensordot(white, white, ([0, 2], [0, 2])) / len(white)
            factors.append((cov, _damped_inverse(gram, 1e-4)))
        ma = free_pairs(self.equation.process.ma.terms)
        return partial(_apply_blocks, factors, ma, self.errors, self.sample.shape)


def _damped_inverse(matrix: Array, damping: float) -> Array:
    unit, scale = correlation(matrix)
    return inverse_pd(unit + damping * np.eye(len(unit))) / scale / scale[:, None]


def _apply_blocks(
    factors: list[tuple[Array, Array]],
    ma: list[Pair],
    errors: ErrorModel,
    shape: tuple[int, int],
    x: Array,
) -> Array:
    parts, start = [], 0
    for cov, inverse in factors:
        parts.append((cov @ x[start : start + cov.size].reshape(cov.shape) @ inverse).ravel())
        start += cov.size
    # A deterministic coefficient has the long-run variance Theta(1) Sigma Theta(1)'.
    fixed = x[start:].reshape(-1, *shape)
    fixed = errors.times(fixed + sum(pair.transposed().apply(fixed) for pair in ma))
    return np.concatenate([*parts, (fixed + sum(pair.apply(fixed) for pair in ma)).ravel()])
