"""The structural errors of a fit, summed up for comparing likelihoods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, vec
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.scaled_errors import fit_scaled
from statsmodels_mar.process.dated_networks import mean_log_determinant
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True, eq=False)
class StructuralErrors:
    """The second `moments` in vec order, and the `covariance` fitted to them.

    `misfit` is -2 llf / T up to a constant.
    """

    moments: Array
    covariance: Array
    n_params: int
    misfit: float


def structural_errors(kind: str, sample: Sample, equation: Equation) -> StructuralErrors:
    """For a kind of error covariance in "pml". Imputed cells count with their variance."""
    m, n = sample.shape
    resid = vec(equation.to_structural(sample.residuals(equation)))
    moments = resid.T @ resid / len(resid)
    if sample.hidden is not None:
        weights = np.hstack([np.eye(m * n), *(-equation.process.ar.dense())])
        if equation.multiplier is not None:
            weights = np.linalg.solve(equation.multiplier, weights)
        moments += weights @ sample.hidden @ weights.T
    jacobian = 2 * mean_log_determinant(equation, sample.networks)
    if kind == "rows":
        variances = np.tile(moments.diagonal().reshape(n, m).mean(axis=0), n)
        return StructuralErrors(moments, np.diag(variances), m, np.log(variances).sum() - jacobian)
    errors = fit_scaled(kind, (m, n), moments)
    return StructuralErrors(moments, errors.covariance, errors.n_params, errors.misfit() - jacobian)
