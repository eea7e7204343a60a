"""The one routine for refits, which the jackknife and the bootstrap share."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from statsmodels_mar._util.warn import silenced
from statsmodels_mar.estimation import offsets
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.sample import Sample


def refit_each(
    estimator: Estimator, samples: list[Sample], estimate: Estimate
) -> list[Estimate | None]:
    """Refit on each sample, starting from an estimate. A singular sample gives None."""
    with silenced():
        plain = len(samples) > 1 and not offsets.needs_alternation(estimator, samples[0])
        if plain and estimator.refits_together(samples[0]):
            with suppress(np.linalg.LinAlgError):
                return list(estimator.refit_together(samples, estimate))
        return [_refit(estimator, sample, estimate) for sample in samples]


def _refit(estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate | None:
    try:
        refit = offsets.refit(estimator, sample, estimate)
    except np.linalg.LinAlgError:
        return None
    return refit if np.isfinite(refit.equation.params).all() else None
