"""Theorems 2 to 4 of Chen, Xiao and Yang (2021)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import (
    Array,
    Shape,
    flat,
    unvec,
)
from statsmodels_mar._util.memory import has_room
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.error_covariance import Separable, fit_errors
from statsmodels_mar.estimation.estimate import (
    Covariance,
    Estimate,
    Inference,
)
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.stacked import stacked_regression
from statsmodels_mar.estimation.standard_errors import sandwich
from statsmodels_mar.estimation.standard_errors.information import (
    information,
    jacobian_blocks,
)
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True)
class MARInference(Inference):
    method: str
    rank: tuple[int, ...] | None

    def limits_rank(self, shape: Shape) -> bool:
        return self.rank is not None and self.rank != shape

    def constraints(self, equation: Equation) -> Array:
        return kronecker.constraints(equation, self.rank)

    def formula_fits(self, equation: Equation) -> bool:
        return has_room(sandwich.sandwich_floats(equation))

    def covariance_along(
        self, sample: Sample, estimate: Estimate, cov_type: str, gradients: Array
    ) -> Array | None:
        equation = estimate.equation
        if self.method == "proj" or len(gradients) > equation.n_dynamic / 8:
            return None
        resid, centred = sample.residuals(equation), sample.centred()
        weight = estimate.errors if self.method == "mle" else fit_errors("scalar", resid)
        assert isinstance(weight, Separable)
        hessian = information(jacobian_blocks(equation, centred.input), weight.precisions)
        solved = sandwich.restricted_solve(hessian, self.constraints(equation), gradients.T)
        if cov_type == "nonrobust":
            return gradients @ solved / sample.nobs
        influence = weight.solve(equation.tangent(centred.input, solved.T)) / sample.nobs
        influence = influence.reshape(sample.nobs, len(gradients), -1).swapaxes(0, 1)
        if cov_type == "HC0":
            half = np.einsum("rti,ti->rt", influence, flat(resid))
        else:
            half = flat(influence @ flat(resid).T) / np.sqrt(sample.nobs)
        return half @ half.T

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        equation, centred = estimate.equation, sample.centred()
        sandwich.require_room(equation)
        m, n = sample.shape
        if self.method == "proj":
            # Theorem 2 is a sandwich too: its bread measures distance between coefficient
            # matrices, and its scores are the stacked VAR's, with regressors inv(Gamma) z_t.
            size, weight = len(sample.lags) * m * n, Separable(np.eye(m), np.eye(n), 0)
            _, resid, dual = stacked_regression(centred)
            basis = _as_lags(np.sqrt(size) * np.eye(size), sample)
            hessian = information(jacobian_blocks(equation, basis.input), weight.precisions)
            blocks = jacobian_blocks(equation, _as_lags(dual, sample).input)
            cov_type = "sandwich" if cov_type == "nonrobust" else cov_type
        else:
            resid = sample.residuals(equation)
            found = estimate.errors if self.method == "mle" else fit_errors("scalar", resid)
            assert isinstance(found, Separable)
            weight, blocks = found, jacobian_blocks(equation, centred.input)
            hessian = information(blocks, weight.precisions)
        bread = sandwich.restricted_inverse(hessian, self.constraints(equation))
        del hessian
        return sandwich.autoregressive(sample, equation, blocks, bread, weight, resid, cov_type)


def _as_lags(stacked: Array, like: Sample) -> Sample:
    lags = tuple(unvec(x, like.shape) for x in np.split(stacked, len(like.lags), axis=1))
    return Sample(lags[0], lags, np.zeros((len(stacked), 0)))
