"""EM where a row has a lower frequency, for estimators that maximise no likelihood.

Its figures say little about how much of a period's movement is persistence, and how much variance.
So a few rounds would stay near their start, and a small bias in the E step would grow large.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.progress import Counter
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.error_covariance import fit_separable
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.missing import em
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import iterate_mixed
from statsmodels_mar.process.equation import Equation

# A regularised fit tunes itself anew in each round, and so is only roughly settled.
SHRUNK_TOL = 1e-3


class MixedSearch(em.Search):
    """The search for a fixed point, since the M step need not raise the likelihood."""

    iterate = staticmethod(iterate_mixed)

    def maximise(self, sample: Sample) -> Estimate:
        return em.described(route.fit(self.estimator, sample), sample, None)

    def sigma(self, estimate: Estimate) -> Array:
        """The separable covariance, if it exists. A variance for each cell would be too free."""
        assert estimate.root is not None
        with suppress(np.linalg.LinAlgError):
            errors = fit_separable(estimate.root * np.sqrt(len(estimate.root)))
            return em.model_covariance(estimate.equation, errors)
        return super().sigma(estimate)


@dataclass(frozen=True)
class MixedEM(em.EM):
    """The coefficients that the estimator finds again in the moments that they lead to expect."""

    tol: float = em.TOL
    search = MixedSearch

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        return em.finished(self.settled(estimator, data), data)

    def settled(self, estimator: Estimator, data: IncompleteSample) -> Estimate:
        """The estimate of any `pilot`, with its absent series still imputed."""
        with Counter("Imputing"):
            sample, everything = em.first_expectation(data), np.arange(len(data.positions))
            blank = Estimate(sample.complete(()), 0)
            search = self.search(self.pilot or estimator, data, everything, blank)
            search.run(sample, self.tol)
        return search.estimate
