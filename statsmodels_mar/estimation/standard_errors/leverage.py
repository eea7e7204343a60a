"""Dates that a regressor fits almost alone, as a dummy for one quarter does.

Their residuals are near zero whatever their errors were. So covariances that read each date's own
residual, HC0 and the jackknife, miss most of the variance of that regressor's coefficients.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, flat
from statsmodels_mar.estimation.estimate import Covariance
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation

# A dummy for q dates gives each a leverage of about 1 / q, so this covers dummies of up to 8.
HIGH_LEVERAGE = 0.12


def lone_leverage(sample: Sample) -> Array:
    """Each date's leverage among the regressors where it stands far out, and 0 elsewhere."""
    leverage = np.einsum("tk,kt->t", sample.regressors, sample.projector)
    # Seasonal dummies on a short sample give all dates a high leverage, and none stands out.
    stands_out = (leverage > HIGH_LEVERAGE) & (leverage > 5 * np.median(leverage))
    return np.where(stands_out | (leverage > 0.99), leverage, 0.0)


@dataclass(frozen=True, eq=False)
class Restored:
    """A covariance, plus kron(regressors, noise' noise) for the parameters from `start` on."""

    rest: Covariance
    regressors: Array
    noise: Array
    start: int

    @property
    def by_date(self) -> Array | None:
        return getattr(self.rest, "by_date", None)

    def variances(self) -> Array:
        extra = np.kron(self.regressors.diagonal(), (self.noise**2).sum(axis=0))
        result = self.rest.variances().copy()
        result[self.start : self.start + len(extra)] += extra
        return result

    def matrix(self) -> Array:
        result = self.rest.matrix()
        extra = np.kron(self.regressors, self.noise.T @ self.noise)
        span = slice(self.start, self.start + len(extra))
        result[span, span] += extra
        return result


def restore_variance(
    covariance: Covariance, sample: Sample, equation: Equation, missed: Array
) -> Covariance:
    """Add the share `missed` of each date's error variance, taking it to be the average one."""
    if not missed.any():
        return covariance
    resid = equation.to_structural(sample.residuals(equation))
    spare = max(1, sample.nobs - sample.regressors.shape[1])
    weights = sample.projector * missed @ sample.projector.T
    return Restored(covariance, weights, flat(resid) / np.sqrt(spare), equation.n_dynamic)
