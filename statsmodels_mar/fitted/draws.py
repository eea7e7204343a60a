"""The sampling error of an estimate: as directions to first order, and as replications."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation, flat
from statsmodels_mar.estimation.estimate import Covariance
from statsmodels_mar.estimation.standard_errors.leverage import Restored
from statsmodels_mar.estimation.standard_errors.sandwich import FactoredCovariance
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Draw, Fit
from statsmodels_mar.fitted.inferable import Inferable

ERROR_DRAWS = {"bootstrap": error_draws.resampled, "wild": error_draws.wild}


def directions(fit: Inferable) -> Array:
    """Rows whose outer products sum to the covariance of the parameters."""
    if parts := _influences(fit.covariance):
        return np.hstack(parts)
    unit, scale = correlation(fit.cov_params)
    if not unit.size:
        return unit
    values, vectors = np.linalg.eigh(unit)
    kept = values > 1e-10 * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept])).T * scale


def _influences(covariance: Covariance) -> tuple[Array, ...]:
    """The directions, in blocks of columns, if the covariance was made of them."""
    if not isinstance(covariance, FactoredCovariance) or covariance.noise is not None:
        return ()
    return covariance.left if all(map(np.array_equal, covariance.left, covariance.right)) else ()


def delta_variances(fit: Inferable, change: Callable[[Array], Array]) -> Array:
    """The delta method for any parameters. `change` maps directions, (c, all), to (c, ...)."""
    if parts := _influences(fit.covariance):
        return (change(np.hstack(parts)) ** 2).sum(axis=0)
    jacobian = change(np.eye(len(fit.cov_params)))
    return np.abs((np.tensordot(fit.cov_params, jacobian, 1) * jacobian).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Linearised:
    """The delta method for quantities that depend on the parameters in the terms.

    `change` maps directions, (c, n_dynamic), to what they do to the quantities, (c, ...). Given
    None it takes each parameter in turn, which is done only if there are no fewer directions.
    """

    fit: Inferable
    change: Callable[[Array | None], Array]

    @cached_property
    def _jacobian(self) -> Array:
        return self.change(None)

    def along(self, deltas: Array) -> Array:
        """The changes along some directions, by the cheaper way."""
        if len(deltas) < self.fit.equation.n_dynamic:
            return self.change(deltas)
        return np.tensordot(deltas, self._jacobian, 1)

    def variances(self) -> Array:
        covariance, n_dynamic = self.fit.covariance, self.fit.equation.n_dynamic
        # What is restored belongs to the deterministic coefficients.
        parts = _influences(covariance.rest if isinstance(covariance, Restored) else covariance)
        if parts and len(parts[0]) < n_dynamic:
            return (self.along(parts[0][:, :n_dynamic]) ** 2).sum(axis=0)
        cov, rows = self.fit.cov_dynamic, flat(self._jacobian)
        return np.einsum("ki,ki->i", cov @ rows, rows).reshape(self._jacobian.shape[1:])


def replications(
    fit: Inferable, statistic: bootstrap.Statistic, draw: bootstrap.ErrorDraw, plan: bootstrap.Plan
) -> Array:
    """A statistic of refits, (reps, ...), on errors drawn in some way."""
    return bootstrap.replicate(fit, statistic, partial(_unshrunk, draw), plan)


def own_generator(fit: Fit) -> np.random.Generator:
    """For a statistic of a refit: the generator as it was before the refit's errors were drawn."""
    assert isinstance(fit, Draw)
    return np.random.default_rng(fit.seed)


def _unshrunk(draw: bootstrap.ErrorDraw, fit: Fit, rng: np.random.Generator) -> Array:
    """Draws scaled up by what a refit takes off them, so that impacts centre on the estimate."""
    fitted_share = min(0.9, fit.df_model / fit.resid.size)
    return draw(fit, rng) / np.sqrt(1 - fitted_share)
