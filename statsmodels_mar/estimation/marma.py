"""Conditional least squares and likelihood for MARMA (Wu and Bi, 2023), with a sandwich."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array, balance, flat, square_root
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation import kronecker, sandwich
from statsmodels_mar.estimation.errors import fit_errors
from statsmodels_mar.estimation.estimate import Covariance, Estimate
from statsmodels_mar.estimation.grams import MOMENT_SERIES
from statsmodels_mar.estimation.jacobian import jacobian_runs
from statsmodels_mar.estimation.marma_objective import Objective
from statsmodels_mar.estimation.marma_starts import marma_starts
from statsmodels_mar.estimation.quasi_newton import Descent, minimise
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation

# Rival starts are compared when within this many standard errors of their optimum.
SCREENING_TOL = 0.3


@dataclass(frozen=True)
class MARMAEstimator:
    """`likelihood` is the kind of error covariance, and `tol` is in standard errors."""

    method: str
    likelihood: str
    ma_order: int
    tol: float
    maxiter: int

    @property
    def _weighting(self) -> str:
        return "scalar" if self.method == "ls" else self.likelihood

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        centred = sample.centred()
        rows, columns = balance(centred.target)
        centred = centred.divided(np.outer(rows, columns))
        if start is None:
            starts = list(marma_starts(centred, self.ma_order))
        else:
            starts = [start.rescaled(1 / rows, 1 / columns).terms]
        if self.method == "ls":
            # Least squares depends on the units, so only its starts may use the balanced scale.
            starts = [tuple(term.rescaled(rows, columns) for term in terms) for terms in starts]
            centred, rows, columns = sample.centred(), np.ones_like(rows), np.ones_like(columns)
        basis = np.linalg.qr(sample.projector.T)[0] * np.sqrt(sample.nobs)
        zeros = np.zeros((basis.shape[1], *sample.shape))
        best = self._descend(
            replace(centred, regressors=basis), [Equation(x, zeros) for x in starts]
        )
        assert isinstance(best.point, Objective)
        found = best.point.equation.rescaled(rows, columns)
        fixed = sample.complete(found.polynomial().terms).deterministic
        fixed = fixed + np.tensordot(sample.projector @ basis, found.deterministic, 1)
        equation = Equation(kronecker.normalise(found.terms), fixed)
        return Estimate(equation, kronecker.count_free(equation), best.converged, best.n_iter)

    def _descend(self, sample: Sample, starts: list[Equation]) -> Descent:
        points = [Objective.at(sample, self._weighting, start) for start in starts]
        usable = sorted((point for point in points if point), key=lambda point: point.value)
        del points
        if not usable:
            raise np.linalg.LinAlgError("No start is invertible with a regular error covariance.")
        if not usable[0].params.size:
            return Descent(usable[0], True, 0)
        if len(usable) == 1 or sample.target[0].size > MOMENT_SERIES / 4:
            # With many series the starts are sharp, and each descent is dear.
            del usable[1:]
            return minimise(usable.pop(), self.tol**2 / sample.nobs, self.maxiter)
        runs = [
            minimise(point, SCREENING_TOL**2 / sample.nobs, min(40, self.maxiter))
            for point in usable
        ]
        runs.sort(key=lambda run: run.point.value)
        ends = []
        for run in runs:
            last = minimise(run.point, self.tol**2 / sample.nobs, self.maxiter - run.n_iter)
            ends.append(replace(last, n_iter=run.n_iter + last.n_iter))
            if last.converged:
                break
        return min(ends, key=lambda end: end.point.value)

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        return replace(self, tol=max(self.tol, 1e-2)).fit(sample, estimate.equation)

    def constraints(self, equation: Equation) -> Array:
        return kronecker.constraints(equation)

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        """inv(H) M inv(H) / T, with H = mean(J_t' O J_t) from the filtered Jacobian."""
        equation, resid = estimate.equation, sample.residuals(estimate.equation)
        size = equation.params.size
        if not size:
            return sandwich.FactoredCovariance((np.zeros((0, 0)),), (np.zeros((0, 0)),))
        floats = 4 * size**2 + 6 * size * resid[0].size
        require_memory(
            f"The covariance of {size:,} coefficients", floats, sandwich.WITHOUT_COVARIANCE
        )
        errors = fit_errors(self._weighting, resid)
        white_resid = flat(errors.whiten(resid))
        noise = square_root(white_resid) / np.sqrt(sample.nobs)
        hessian, meat = np.zeros((2, size, size))
        for run, jacobian in jacobian_runs(equation, sample, resid):
            white = errors.whiten(jacobian).reshape(len(jacobian), size, -1)
            rows = flat(white.swapaxes(0, 1))
            hessian += rows @ rows.T
            if cov_type == "HC0":
                half = np.einsum("tki,ti->kt", white, white_resid[run])
                meat += half @ half.T
            elif cov_type == "sandwich":
                half = (rows.reshape(-1, noise.shape[1]) @ noise.T).reshape(size, -1)
                meat += half @ half.T
        normals = np.pad(self.constraints(equation), ((0, size - equation.n_dynamic), (0, 0)))
        bread = sandwich.restricted_inverse(hessian, normals)
        left = np.eye(size) if cov_type == "nonrobust" else meat @ bread
        return sandwich.FactoredCovariance((left,), (bread,))
