"""Conditional least squares and likelihood for MARMA (Wu and Bi, 2023), with a sandwich."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, balance
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.column_effects import Alternation
from statsmodels_mar.estimation.estimate import (
    Estimate,
    Estimator,
    Parts,
)
from statsmodels_mar.estimation.marma.inference import MARMAInference
from statsmodels_mar.estimation.marma.objective import Objective
from statsmodels_mar.estimation.marma.starts import marma_starts
from statsmodels_mar.estimation.missing.em import EM
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.quasi_newton import Descent, minimise
from statsmodels_mar.process.equation import Equation

# Rival starts are compared when within this many standard errors of their optimum.
SCREENING_TOL = 0.3
# With more series than this the starts are sharp and each descent is dear, so one is enough.
MANY_SERIES = 250


@dataclass(frozen=True)
class MARMAEstimator(Estimator):
    """`likelihood` is the kind of error covariance, and `tol` is in standard errors."""

    method: str
    likelihood: str
    ma_order: int
    tol: float
    maxiter: int
    # Results of format version 1 keep the standard errors that they were saved with.
    withholds: bool = False

    @property
    def weighting(self) -> str:
        return "scalar" if self.method == "ls" else self.likelihood

    @cached_property
    def parts(self) -> Parts:
        inference = MARMAInference(self.weighting, self.ma_order, self.withholds)
        return Parts(inference, EM(), Alternation(self.weighting))

    def without(self, sample: Sample, dates: Array) -> Sample:
        # The errors form a chain, which the dates must stay in.
        return sample.muting(dates) if self.ma_order else super().without(sample, dates)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        centred = sample.centred()
        rows, columns = balance(centred.target)
        centred = centred.divided(np.outer(rows, columns))
        if start is None:
            starts = marma_starts(centred, self.ma_order)
        else:
            starts = iter([start.rescaled(1 / rows, 1 / columns).terms])
        if self.method == "ls":
            # Least squares depends on the units, so only its starts may use the balanced scale.
            units = rows, columns
            starts = (tuple(term.rescaled(*units) for term in terms) for terms in starts)
            centred, rows, columns = sample.centred(), np.ones_like(rows), np.ones_like(columns)
        basis = np.linalg.qr(sample.projector.T)[0] * np.sqrt(sample.nobs)
        zeros = np.zeros((basis.shape[1], *sample.shape))
        best = self._descend(
            replace(centred, regressors=basis), (Equation(x, zeros) for x in starts)
        )
        assert isinstance(best.point, Objective)
        found = best.point.equation.rescaled(rows, columns)
        fixed = sample.complete(found.polynomial().terms).deterministic
        fixed = fixed + np.tensordot(sample.projector @ basis, found.deterministic, 1)
        equation = Equation(kronecker.normalise(found.terms), fixed)
        return Estimate(equation, kronecker.count_free(equation), best.converged, best.n_iter)

    def _descend(self, sample: Sample, starts: Iterator[Equation]) -> Descent:
        """Try starts until two reach the best value so far, and refine that."""
        nobs, runs = sample.nobs, []
        points = filter(None, (Objective.at(sample, self.weighting, start) for start in starts))
        if sample.target[0].size > MANY_SERIES:
            points = filter(None, [min(points, key=lambda point: point.value, default=None)])
        for point in points:
            if not point.params.size:
                return Descent(point, True, 0)
            runs.append(minimise(point, SCREENING_TOL**2 / nobs, min(60, self.maxiter)))
            runs.sort(key=lambda run: run.point.value)
            if len(runs) > 1 and nobs * (runs[1].point.value - runs[0].point.value) < SCREENING_TOL:
                break
        if not runs:
            raise np.linalg.LinAlgError("No start is invertible with a regular error covariance.")
        # The objective sums over all series, and its rounding grows with their number.
        tol = max(self.tol**2 / nobs, 1e-14 * sample.target[0].size)
        last = minimise(runs[0].point, tol, self.maxiter - runs[0].n_iter)
        return replace(last, n_iter=runs[0].n_iter + last.n_iter)

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        # Bootstrap draws lie whole standard errors apart, but the jackknife's only a fifth of one.
        tol = max(self.tol, 1e-3 if sample.muted else 1e-2)
        return replace(self, tol=tol).fit(sample, estimate.equation)
