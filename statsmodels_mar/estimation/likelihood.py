"""The Gaussian likelihood of any equation, with the error covariance concentrated out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, flat, unvec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors, loglike
from statsmodels_mar.estimation.jacobian import jacobian_runs, term_input
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import free_pairs

# A difference step moves the residuals by this many standard deviations, whatever the units. The
# truncation error is about its square, and the covariance's tolerance of 1e-10 is divided by it.
STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Likelihood:
    """T log|det M| + the log density of M e_t, at the best error covariance of a `kind`."""

    sample: Sample
    equation: Equation
    kind: str

    @cached_property
    def resid(self) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            resid = self.sample.residuals(self.equation)
            if not np.isfinite(np.sum(resid**2)):
                raise np.linalg.LinAlgError("The residuals overflow.")
        return resid

    @cached_property
    def structural_resid(self) -> Array:
        return self.equation.to_structural(self.resid)

    @cached_property
    def errors(self) -> ErrorModel:
        return fit_errors(self.kind, self.structural_resid)

    def value(self) -> float:
        value = loglike(self.errors, self.structural_resid)
        if self.equation.multiplier is not None:
            value -= self.sample.nobs * float(np.linalg.slogdet(self.equation.multiplier)[1])
        return value

    def score(self) -> Array:
        """The gradient. The covariance is at its optimum, so its own change adds nothing."""
        equation, sample = self.equation, self.sample
        adjoint = self.errors.solve(self.structural_resid)
        ma = equation.process.ma
        if ma.order:
            terms = tuple(pair.transposed().times(-1) for pair in free_pairs(ma.terms))
            for run in sample.runs:
                adjoint[run] = replace(ma, terms=terms).filter(adjoint[run][::-1])[::-1]
        parts = []
        for term in equation.terms:
            if term.lag:
                parts.append(term.gradient(term_input(sample, self.resid, term), adjoint))
                continue
            # d log|det M| = -trace(inv(M) d term), and a trace sums over the unit matrices.
            units = unvec(np.eye(adjoint[0].size), sample.shape)
            trace = term.gradient(equation.to_reduced(units), units)
            parts.append(term.gradient(sample.target, adjoint) - sample.nobs * trace)
        parts.append((sample.regressors.T @ flat(adjoint)).ravel())
        if sample.by_column is not None:
            parts.append(np.tensordot(adjoint, sample.by_column, ([0, 2], [0, 2])).ravel())
        return np.concatenate(parts)

    def hessian(self) -> Array:
        """Central differences of the exact score."""
        params = self.equation.params
        size = len(params)
        require_memory(f"The Hessian of {size:,} coefficients", 3 * size**2, "Use fewer series.")
        hessian = np.empty((size, size))
        for at, step in enumerate(self._steps()):
            move = np.zeros(size)
            move[at] = step
            above, below = self._at(params + move).score(), self._at(params - move).score()
            hessian[at] = (above - below) / (2 * step)
        return (hessian + hessian.T) / 2

    def _at(self, params: Array) -> Likelihood:
        return replace(self, equation=self.equation.with_params(params))

    def _steps(self) -> Array:
        power = np.zeros(self.equation.params.size)
        if not power.size:
            return power
        for _, jacobian in jacobian_runs(self.equation, self.sample, self.resid):
            white = self.errors.whiten(self.equation.to_structural(jacobian))
            power += np.einsum("tkij,tkij->k", white, white) / self.sample.nobs
        # A term at lag 0 acts on the errors too, which the prediction leaves out.
        for term, span in zip(self.equation.terms, self.equation.spans):
            if not term.lag:
                change = term.tangent(self.resid, np.eye(span.stop - span.start))
                power[span] += (self.errors.whiten(change) ** 2).sum(axis=(2, 3)).mean(axis=0)
        # A factor whose partner is zero moves nothing, and any step will do.
        return STEP / np.sqrt(np.where(power > 0, power, 1))
