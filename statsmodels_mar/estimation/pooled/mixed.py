"""EM for the pooled estimators, whose regressions have no complete line in a quarterly row.

The columns may differ in size, so the E step takes the residuals' covariance, not the likelihood's.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.progress import Counter
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.missing import em
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import iterate_mixed
from statsmodels_mar.process.equation import Equation


class _PooledSearch(em.Search):
    # Neither least squares nor its bias correction maximises the E step's likelihood.
    iterate = staticmethod(iterate_mixed)

    def maximise(self, sample: Sample) -> Estimate:
        return _maximised(self.estimator, self.data, sample, self.counted)


class PooledEM(em.EM):
    """The coefficients at which the estimator's expected scores are zero."""

    search = _PooledSearch

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        with Counter("Imputing"):
            sample, everything = em.first_expectation(data), np.arange(len(data.positions))
            first = _maximised(estimator, data, sample, everything)
            search = self.search(estimator, data, everything, first)
            search.run(sample, em.TOL)
        return em.finished(search.estimate, data)


@dataclass(frozen=True)
class PooledRounds(em.FewRounds):
    """For the regularised fit, whose imputations draw on lags up to its `memory`."""

    memory: int = 1

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        return super().fit(estimator, data.with_lags(self.memory), start)

    def maximise(self, estimator: Estimator, data: IncompleteSample, sample: Sample) -> Estimate:
        return _maximised(estimator, data, sample, np.arange(sample.nobs))


def _maximised(
    estimator: Estimator, data: IncompleteSample, sample: Sample, counted: Array
) -> Estimate:
    """The M step, on the expected sample of the `counted` positions."""
    found = route.fit(estimator, data.as_gapped(sample, counted))
    return em.finished(em.described(found, sample, None), data)
