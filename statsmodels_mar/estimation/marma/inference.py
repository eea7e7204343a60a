"""MARMA's sandwich, and the estimates at which it fails."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, flat, square_root
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.error_covariance import fit_errors
from statsmodels_mar.estimation.estimate import (
    Covariance,
    Estimate,
    Inference,
    Residuals,
)
from statsmodels_mar.estimation.jacobian import jacobian_runs
from statsmodels_mar.estimation.marma.degeneracy import degeneracies, on_edge
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors import sandwich
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True)
class MARMAInference(Inference):
    weighting: str
    ma_order: int
    withholds: bool

    def why_invalid(self, fit: Residuals) -> str | None:
        found = degeneracies(fit.process, fit.root, fit.nobs) if self.withholds else []
        if not found:
            return None
        advice = (
            "Standard errors would be invalid, and are withheld. To forecast, use "
            "fit_regularized(). For inference, drop the moving average (q = 0)"
        )
        if on_edge(fit.process):
            advice += ", or difference less if the data were differenced too often"
        return " ".join([*found, advice]) + "."

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        """inv(H) M inv(H) / T, with H = mean(J_t' O J_t) from the filtered Jacobian.

        M includes the effect of the errors before the sample, which the fit takes as zero. That
        part vanishes as T grows, but slowly where the error covariance is nearly singular.
        """
        equation, resid = estimate.equation, sample.residuals(estimate.equation)
        size = equation.params.size
        if not size:
            return sandwich.FactoredCovariance((np.zeros((0, 0)),), (np.zeros((0, 0)),))
        floats = 4 * size**2 + 6 * size * resid[0].size
        require_memory(
            f"The covariance of {size:,} coefficients", floats, sandwich.WITHOUT_COVARIANCE
        )
        errors = fit_errors(self.weighting, resid)
        white_resid = flat(errors.whiten(resid))
        noise = square_root(white_resid) / np.sqrt(sample.nobs)
        hessian, meat = np.zeros((2, size, size))
        start_ups = []
        for run, jacobian in jacobian_runs(equation, sample, resid):
            white = errors.whiten(jacobian).reshape(len(jacobian), size, -1)
            rows = flat(white.swapaxes(0, 1))
            hessian += rows @ rows.T
            if run.start in (0, *sample.breaks):
                echo = _start_up_echo(equation, resid)
                start_ups.append(np.zeros((size, len(noise) * self.ma_order)))
            start_ups[-1] += rows @ flat(errors.whiten(echo(len(white))).swapaxes(0, 1)).T
            if cov_type == "HC0":
                half = np.einsum("tki,ti->kt", white, white_resid[run])
                meat += half @ half.T
            elif cov_type == "sandwich":
                half = (rows.reshape(-1, noise.shape[1]) @ noise.T).reshape(size, -1)
                meat += half @ half.T
        normals = np.pad(self.constraints(equation), ((0, size - equation.n_dynamic), (0, 0)))
        bread = sandwich.restricted_inverse(hessian, normals)
        left = np.eye(size) if cov_type == "nonrobust" else meat @ bread
        for start_up in start_ups:
            left += start_up @ (start_up.T @ bread)
        return sandwich.FactoredCovariance((left,), (bread,))


def _start_up_echo(equation: Equation, resid: Array) -> Callable[[int], Array]:
    """Gives, run by run, what unknown errors before the sample leave in the residuals.

    Each run is (dates, r, m, n), for r independent draws of unit variance.
    """
    inverse_ma, root = equation.process.inverse_ma, square_root(resid) / np.sqrt(len(resid))
    q = inverse_ma.order
    past = np.kron(np.eye(q), flat(root)).reshape(q * len(root), q, *equation.shape).swapaxes(0, 1)

    def advance(dates: int) -> Array:
        nonlocal past
        echo = inverse_ma.recurse(np.zeros((dates, *past.shape[1:])), past)
        past = np.concatenate([past, echo])[dates:]
        return echo

    return advance
