"""Choosing the error covariance of "pml".

The likelihood finds C in the errors' covariance, so C absorbs whatever the error model leaves out.
A richer model costs precision, and is taken where a test asks for it.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import stats

from statsmodels_mar._util.linalg import inverse_root
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import REFIT_TOL, Estimate
from statsmodels_mar.estimation.factor_errors import count_params, factor_kind
from statsmodels_mar.estimation.missing.em import settled_sample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.scaled_errors import SCALED
from statsmodels_mar.estimation.sigmar.estimator import SIGMAREstimator
from statsmodels_mar.estimation.sigmar.structural import StructuralErrors, structural_errors
from statsmodels_mar.estimation.sigmar.support import PATH_MAXITER, PATH_TOL

# BIC would ask for far more evidence, and leave C biased by many standard errors.
LEVEL = 0.01
# The upper 1% point of the Tracy-Widom law, the limit of the largest eigenvalue of white noise.
TRACY_WIDOM = 2.02
# A factor fitted to noise gains about what AIC charges, so in wide panels AIC alone may not stop.
DATES_PER_FACTOR = 30


def _per_series(estimator: SIGMAREstimator, sample: Sample) -> int:
    """The coefficients that can serve one series alone: its regressors', and a row of each B."""
    return sample.regressors.shape[1] + sum(estimator.terms) * sample.shape[1]


def dates_for_cell_variances(estimator: SIGMAREstimator, sample: Sample) -> int:
    """Enough that no series is fitted exactly, though S may use up half of the dates."""
    return 2 * (_per_series(estimator, sample) + sample.shape[0])


def _room(estimator: SIGMAREstimator, sample: Sample) -> int:
    """The entries of the errors' covariance, less those of C."""
    m, n = sample.shape
    return m * n * (m * n + 1) // 2 - len(estimator.networks) * m * m


def most_factors(estimator: SIGMAREstimator, sample: Sample) -> int:
    """As many as the dates allow, and as leave enough of the errors' covariance to tell C."""
    (m, n), room = sample.shape, _room(estimator, sample)
    spare = (sample.nobs - dates_for_cell_variances(estimator, sample)) // 2
    return sum(count_params(k, (m, n)) <= room for k in range(1, min(m * n - 1, spare) + 1))


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A fit with the error covariance of its `estimator`, on a sample without G."""

    estimator: SIGMAREstimator
    sample: Sample
    estimate: Estimate

    @classmethod
    def with_rows(cls, estimator: SIGMAREstimator, data: route.Data) -> _Candidate:
        rows = replace(estimator, alpha="bic", lasso=False, tol=REFIT_TOL, maxiter=PATH_MAXITER)
        sample = settled_sample(rows.without_selection(), data)
        estimate = route.fit(rows, sample)
        return cls(rows, sample.plain(estimate.equation), estimate.with_effects(None))

    def refitted(self, kind: str) -> _Candidate:
        """Another kind, on the same support of S: omitted links would pass for correlation."""
        estimator = replace(self.estimator, error_cov=kind, tol=PATH_TOL)
        return _Candidate(estimator, self.sample, estimator.refit(self.sample, self.estimate))

    @property
    def dates(self) -> int:
        return self.sample.nobs - _per_series(self.estimator, self.sample)

    @cached_property
    def errors(self) -> StructuralErrors:
        return structural_errors(self.estimator.error_cov, self.sample, self.estimate.equation)

    @property
    def aic(self) -> float:
        return self.dates * self.errors.misfit + 2 * self.errors.n_params

    def beats(self, rival: _Candidate) -> bool:
        """By the likelihood-ratio test if the rival has fewer parameters, and else by AIC."""
        extra = self.errors.n_params - rival.errors.n_params
        if extra <= 0:
            return self.aic < rival.aic
        ratio = self.dates * (rival.errors.misfit - self.errors.misfit)
        return bool(ratio > stats.chi2.isf(LEVEL, extra))

    def leaves_a_pattern(self) -> bool:
        """Whether the whitened errors' eigenvalues are too uneven for noise, which needs no fit.

        The largest shows a factor that is left whole, and their spread one that C has absorbed.
        """
        root = inverse_root(self.errors.covariance)
        values = np.linalg.eigvalsh(root @ self.errors.moments @ root.T)
        a, b = np.sqrt(self.dates - 0.5), np.sqrt(len(root) - 0.5)
        limit = (a + b) ** 2 + TRACY_WIDOM * (a + b) * (1 / a + 1 / b) ** (1 / 3)
        df = _room(self.estimator, self.sample) - self.errors.n_params
        spread = self.dates * np.sum((values - 1) ** 2) / 2
        return bool(self.dates * values[-1] > limit or spread > stats.chi2.isf(LEVEL, df))


def choose_error_cov(estimator: SIGMAREstimator, data: route.Data) -> str:
    """The richest kind that improves significantly on the one before it, or else factors.

    Those are costly to fit, and are tried only where there are common shocks, or where that kind
    leaves a pattern in the errors.
    """
    sample = data.regression()
    if not len(estimator.networks) or sample.nobs < dates_for_cell_variances(estimator, sample):
        return "rows"
    kind = "rows"
    # A singular candidate is no candidate, and the fit itself reports a singular "rows".
    with suppress(np.linalg.LinAlgError):
        chosen = last = _Candidate.with_rows(estimator, data)
        for richer in SCALED:
            previous, last = last, last.refitted(richer)
            if last.beats(previous):
                chosen, kind = last, richer
        if most_factors(estimator, sample) and (kind == "global" or chosen.leaves_a_pattern()):
            factors = _best_factors(last)
            # It has selected its links anew, so its rival gets the same ones.
            rival = replace(chosen, estimate=factors.estimate).refitted(kind)
            if factors.beats(rival):
                kind = factors.estimator.error_cov
    return kind


def choose_factors(estimator: SIGMAREstimator, data: route.Data) -> str:
    """The kind with the best number of factors, which is at least one."""
    try:
        start = _Candidate.with_rows(estimator, data)
        return _best_factors(start).estimator.error_cov
    except np.linalg.LinAlgError:
        # The fit itself reports what is singular.
        return factor_kind(1)


def _best_factors(other: _Candidate) -> _Candidate:
    """Add factors while AIC falls. Too few bias C, whereas too many cost little.

    Each fit starts from "global", because C does not give up a factor that it has absorbed.
    """
    estimator, sample = replace(other.estimator, error_cov="global", tol=PATH_TOL), other.sample
    start = _Candidate(estimator, sample, estimator.fit(sample))
    most = min(most_factors(estimator, sample), start.dates // DATES_PER_FACTOR)
    best = start.refitted(factor_kind(1))
    with suppress(np.linalg.LinAlgError):
        for count in range(2, most + 1):
            richer = start.refitted(factor_kind(count))
            if richer.aic >= best.aic:
                break
            best = richer
    return best
