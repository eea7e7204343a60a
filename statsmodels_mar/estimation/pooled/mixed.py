"""EM for the pooled estimators, whose regressions have no complete line in a quarterly row."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.missing import em
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.missing.mixed import MixedEM, MixedSearch
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.terms import Own

# The rounds with all lags, each of which costs as much as many with one.
LONG_ROUNDS = 6


class _PooledSearch(MixedSearch):
    def maximise(self, sample: Sample) -> Estimate:
        found = route.fit(self.estimator, self.data.as_gapped(sample, self.counted))
        return em.described(found, sample, None)


class PooledEM(MixedEM):
    """The pooled estimators leave absent series out, rather than take their imputations."""

    search = _PooledSearch


@dataclass(frozen=True)
class LongMemoryEM(PooledEM):
    """Settles with a `pilot` of one lag, and then adds those up to `memory` in a few rounds."""

    memory: int = 1

    def settled(self, estimator: Estimator, data: IncompleteSample) -> Estimate:
        first = super().settled(estimator, data)
        longest = Own("", self.memory, np.zeros(data.shape))
        padded = replace(first.equation, terms=(*first.equation.terms, longest))
        data = data.with_lags(self.memory)
        everything = np.arange(len(data.positions))
        estimate = replace(first, equation=padded)
        search = self.search(estimator, data, everything, estimate)
        for _ in range(LONG_ROUNDS):
            estimate = search.maximise(search.expected(estimate))
        return replace(estimate, converged=first.converged)

    def refit(self, estimator: Estimator, data: IncompleteSample, estimate: Estimate) -> Estimate:
        return self.fit(estimator, data, None)
