"""A model without lags: each series' regression on the deterministic terms and regressors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import cholesky, flat
from statsmodels_mar.estimation.column_effects import Alternation
from statsmodels_mar.estimation.error_covariance import fit_errors
from statsmodels_mar.estimation.estimate import (
    Covariance,
    Estimate,
    Estimator,
    Inference,
    Parts,
)
from statsmodels_mar.estimation.missing.em import EM
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.sandwich import FactoredCovariance
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True)
class StaticEstimator(Estimator):
    """All series share their regressors, so every method is least squares."""

    method: str
    likelihood: str

    @cached_property
    def parts(self) -> Parts:
        return Parts(_Regression(self.likelihood), EM(), Alternation(self.likelihood))

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        return Estimate(sample.complete(()), 0)


@dataclass(frozen=True)
class _Regression(Inference):
    likelihood: str

    def regressors_per_date(self, sample: Sample) -> int:
        return sample.regressors.shape[1]

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        resid, projector = sample.residuals(estimate.equation), sample.projector
        if cov_type == "HC0":
            influence = flat(projector.T[:, :, None] * flat(resid)[:, None, :])
            return FactoredCovariance((influence,), (influence,))
        noise = flat(resid) / np.sqrt(sample.nobs)
        if cov_type == "nonrobust":
            units = np.eye(noise.shape[1]).reshape(-1, *sample.shape)
            noise = cholesky(flat(fit_errors(self.likelihood, resid).times(units))).T
        parts = np.zeros((0, 0)), np.zeros((0, estimate.equation.deterministic.size))
        return FactoredCovariance(parts, parts, projector @ projector.T, noise)
