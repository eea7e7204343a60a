"""The three MAR estimators of Chen, Xiao and Yang (2021)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import (
    Array,
    balance,
    vec,
)
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.column_effects import Alternation
from statsmodels_mar.estimation.error_covariance import ErrorModel, Separable, separable
from statsmodels_mar.estimation.estimate import (
    REFIT_TOL,
    Estimate,
    Estimator,
    Parts,
)
from statsmodels_mar.estimation.mar.holes import ImpatientEM
from statsmodels_mar.estimation.mar.inference import MARInference
from statsmodels_mar.estimation.missing.em import EM
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver import bilinear
from statsmodels_mar.estimation.solver.accelerate import Outcome
from statsmodels_mar.estimation.solver.grams import MomentGrams, sample_grams
from statsmodels_mar.estimation.solver.starts import as_factors, default_starts
from statsmodels_mar.estimation.stacked import nearest_pairs
from statsmodels_mar.process.equation import Equation

# With more stacked series than this, arithmetic outweighs the overhead that a batch saves.
BATCH_SERIES = 300
# The jackknife moves a large model's fitted values by about 1%, so this leaves two or three digits.
LARGE_MODEL, LARGE_REFIT_TOL = 5000, 2e-5
# The scales of the rows and of the columns.
Units: TypeAlias = tuple[Array, Array]


@dataclass(frozen=True)
class MAREstimator(Estimator):
    """`terms` holds the number of Kronecker products at each lag."""

    method: str
    terms: tuple[int, ...]
    rank: tuple[int, ...] | None = None
    tol: float = 1e-10
    maxiter: int = 5000

    @property
    def likelihood(self) -> str:
        return "separable"

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        return self._fit(sample, start, None)

    def _fit(self, sample: Sample, start: Equation | None, errors: ErrorModel | None) -> Estimate:
        if self.method == "proj":
            equation = nearest_pairs(sample, self.terms)
            return Estimate(equation, kronecker.count_free(equation))
        centred = sample.centred()
        units = self._units(centred)
        lags = kronecker.term_lags(self.terms)
        grams = sample_grams(centred.divided(np.outer(*units)), lags)
        del centred
        if start is None:
            # One term has rival optima too, where the data are few or the model is wrong. Only a
            # large problem with ample data goes without the search.
            m, n = sample.shape
            ample = m * n >= 100 and sample.nobs * m * n > 40 * (m * m + n * n)
            thorough = len(lags) > 1 or self.rank is not None or not ample
            starts = list(default_starts(grams, thorough))
        else:
            starts = [self._warm_start(start, errors, units)]
        rule: bilinear.Rule = bilinear.least_squares
        if self.rank is not None:
            rule = bilinear.rank_limit(self.rank, self.method == "mle")
        factors, outcome = bilinear.solve(
            grams, starts, rule, self._sweep_weighting, self.tol, self.maxiter
        )
        return self._estimate(sample, factors, outcome, units)

    @cached_property
    def parts(self) -> Parts:
        effects = {"mle": Alternation("separable"), "ls": Alternation("scalar")}.get(self.method)
        holes = ImpatientEM() if self.method == "mle" else EM()
        return Parts(MARInference(self.method, self.rank), holes, effects)

    @property
    def _sweep_weighting(self) -> str:
        return "separable" if self.method == "mle" else "identity"

    def _units(self, centred: Sample) -> Units:
        """The likelihood is free of units; these make its starts and its stopping rule so too."""
        if self.method == "mle":
            return balance(centred.target)
        return np.ones(centred.shape[0]), np.ones(centred.shape[1])

    def _warm_start(
        self, equation: Equation, errors: ErrorModel | None, units: Units
    ) -> bilinear.Factors:
        rows, columns = 1 / units[0], 1 / units[1]
        factors = as_factors(equation.rescaled(rows, columns))
        if self.method != "mle" or not isinstance(errors, Separable):
            return factors
        guess = errors.rescaled(rows, columns)
        return replace(factors, row=guess.row, column=guess.column)

    def _estimate(
        self, sample: Sample, factors: bilinear.Factors, outcome: Outcome, units: Units
    ) -> Estimate:
        pairs = kronecker.name_pairs(factors.left, factors.right, kronecker.term_lags(self.terms))
        equation = sample.complete(kronecker.normalise([pair.rescaled(*units) for pair in pairs]))
        errors = None
        if self.method == "mle":
            errors = separable(factors.row, factors.column).rescaled(*units)
        df = kronecker.count_free(equation, self.rank)
        return Estimate(equation, df, outcome.converged, outcome.n_iter, errors)

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        tol = LARGE_REFIT_TOL if estimate.equation.n_dynamic > LARGE_MODEL else REFIT_TOL
        rough = replace(self, tol=max(self.tol, tol))
        return rough._fit(sample, estimate.equation, estimate.errors)

    def refit_together(self, samples: list[Sample], estimate: Estimate) -> list[Estimate] | None:
        size = len(samples[0].arrays) * samples[0].target[0].size
        if self.method == "proj" or self.rank is not None or size > BATCH_SERIES:
            return None
        units = self._units(samples[0].centred())
        scale = np.resize(vec(np.outer(*units)), size)
        moments = np.array([x.centred().moments() for x in samples]) / np.outer(scale, scale)
        grams = MomentGrams(moments, samples[0].shape, kronecker.term_lags(self.terms))
        start = self._warm_start(estimate.equation, estimate.errors, units)
        outcomes = bilinear.solve_batch(
            grams,
            [start] * len(samples),
            self._sweep_weighting,
            max(self.tol, REFIT_TOL),
            self.maxiter,
        )
        return [
            self._estimate(sample, start.unpack(outcome.state), outcome, units)
            for sample, outcome in zip(samples, outcomes)
        ]
