"""The covariance of G, and what its error adds to that of the other coefficients.

Those have the error u + D g, where g is the error of G and u theirs at the true G. The estimator
knows the variance of u. Refits on slightly moved targets give D, and the covariance of u with g.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array, flat, inverse_pd
from statsmodels_mar.estimation.error_covariance import ErrorModel
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Estimator
from statsmodels_mar.estimation.kronecker import aligned
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True, eq=False)
class WithColumnEffects:
    """`rest` is the variance of u, `slopes` D, `cross` cov(u, g) and `own` the variance of g."""

    rest: Covariance
    slopes: Array
    cross: Array
    own: Array

    @property
    def by_date(self) -> Array | None:
        return getattr(self.rest, "by_date", None)

    def variances(self) -> Array:
        added = ((self.slopes @ self.own + 2 * self.cross) * self.slopes).sum(axis=1)
        return np.r_[np.maximum(self.rest.variances() + added, 0), self.own.diagonal()]

    def matrix(self) -> Array:
        between = self.slopes @ self.own + self.cross
        first = self.rest.matrix() + between @ self.slopes.T + self.slopes @ self.cross.T
        return np.block([[(first + first.T) / 2, between], [between.T, self.own]])


def with_column_effects(
    rest: Covariance,
    estimator: Estimator,
    sample: Sample,
    estimate: Estimate,
    errors: ErrorModel,
    cov_type: str,
) -> WithColumnEffects:
    """Extend the covariance `rest`, which takes G as known. `errors` weights the squares."""
    equation, plain, inner = (
        estimate.equation,
        sample.plain(estimate.equation),
        estimate.with_effects(None),
    )
    resid = equation.to_structural(sample.residuals(equation))
    moving_average = replace(equation.process, ar=equation.process.ar.times(0))

    def respond(change: Array) -> tuple[Array, Array]:
        """The derivatives of the coefficients and residuals along a change in the errors."""
        size = np.linalg.norm(errors.whiten(change))
        moved = np.concatenate([moving_average.propagate(change[run]) for run in sample.runs])
        params, residuals = [], []
        for sign in (1, -1):
            other = replace(plain, target=plain.target + sign * equation.to_reduced(moved) / size)
            found = aligned(estimator.refit(other, inner).equation, equation)
            params.append(found.params)
            residuals.append(found.to_structural(other.residuals(found)))
        return (params[0] - params[1]) * size / 2, (residuals[0] - residuals[1]) * size / 2

    responses = [respond(x) for x in effect_slopes(sample, equation).swapaxes(0, 1)]
    slopes, net = -np.array([x[0] for x in responses]).T, np.array([x[1] for x in responses])
    weighted = errors.solve(net)
    bread = inverse_pd(flat(net) @ flat(weighted).T)
    if cov_type == "nonrobust":
        return WithColumnEffects(rest, slopes, np.zeros(slopes.shape), bread)
    # The error of G is the sum over the dates of `influence` times the errors.
    influence = np.tensordot(bread, weighted, 1)
    if cov_type == "HC0":
        coloured = np.einsum("gtij,tij->gt", influence, resid)[:, :, None, None] * resid
    else:
        rows = flat(resid)
        lines = influence.reshape(-1, rows.shape[1])
        coloured = np.linalg.multi_dot([lines, rows.T, rows]).reshape(net.shape) / len(rows)
    cross = np.array([respond(x)[0] for x in coloured]).T
    own = flat(influence) @ flat(coloured).T
    return WithColumnEffects(rest, slopes, cross, (own + own.T) / 2)


def effect_slopes(sample: Sample, equation: Equation) -> Array:
    """How each entry of G lowers the structural residuals, (T, entries, m, n)."""
    assert sample.by_column is not None
    m, variables = sample.shape[0], sample.by_column.shape[1]
    slopes = np.eye(m * variables).reshape(-1, m, variables) @ sample.by_column[:, None]
    inverse_ma = equation.process.inverse_ma
    if inverse_ma.order:
        for run in sample.runs:
            slopes[run] = inverse_ma.recurse(slopes[run])
    return slopes
