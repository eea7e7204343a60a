"""The one route from data to an estimate, which first fits, refits and the bootstrap all take."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.warn import silenced
from statsmodels_mar.estimation.column_effects import Direct
from statsmodels_mar.estimation.estimate import Covariance, EffectMethod, Estimate, Estimator
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation

Data: TypeAlias = Sample | IncompleteSample


def _effects(estimator: Estimator, sample: Sample) -> EffectMethod:
    if sample.by_column is None:
        return Direct()
    if estimator.parts.effects is None:
        raise ValueError(
            f'method="{estimator.method}" does not go with column_exog, because it starts from the '
            "stacked VAR. Use the default method."
        )
    return estimator.parts.effects


def fit(estimator: Estimator, data: Data, start: Equation | None = None) -> Estimate:
    """Estimate on any data."""
    if isinstance(data, IncompleteSample):
        return estimator.parts.holes_in(data).fit(estimator, data, start)
    return _effects(estimator, data).fit(estimator, data, start)


def refit(estimator: Estimator, data: Data, estimate: Estimate) -> Estimate:
    """Estimate on other data, from an estimate and with what that selected."""
    if isinstance(data, IncompleteSample):
        return estimator.parts.holes_in(data).refit(estimator, data, estimate)
    return _effects(estimator, data).refit(estimator, data, estimate)


def refit_each(
    estimator: Estimator, data: Sequence[Data], estimate: Estimate
) -> list[Estimate | None]:
    """`refit` on each, where a singular one gives None."""
    plain = [x for x in data if isinstance(x, Sample) and x.by_column is None]
    with silenced():
        with suppress(np.linalg.LinAlgError):
            if len(plain) > 1 and (found := estimator.refit_together(plain, estimate)):
                return list(found)
        return [_refit_or_none(estimator, x, estimate) for x in data]


def _refit_or_none(estimator: Estimator, data: Data, estimate: Estimate) -> Estimate | None:
    try:
        found = refit(estimator, data, estimate)
    except np.linalg.LinAlgError:
        return None
    return found if np.isfinite(found.equation.params).all() else None


def formula_covariance(
    estimator: Estimator, sample: Sample, estimate: Estimate, cov_type: str
) -> Covariance:
    """The covariance of all parameters, by one of the formulas."""
    return _effects(estimator, sample).covariance(estimator, sample, estimate, cov_type)
