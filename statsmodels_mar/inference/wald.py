"""Joint tests of coefficients, where the chi-square limit of the Wald statistic fails."""

from __future__ import annotations

from functools import partial

import numpy as np
from statsmodels.stats.contrast import ContrastResults

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, quadratic_form
from statsmodels_mar.estimation.kronecker import aligned
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import free_pairs

REPS = 199
# By Hotelling's law, a chi-square test of 10 means on 100 observations has a size of about 10% at
# a level of 5%. For 68 means it rejected a regressor of noise in 40 samples of 40.
OBSERVATIONS_PER_RESTRICTION = 10


def require_possible(fit: Inferable, matrix: Array, values: Array) -> None:
    """Refuse a null that sets a whole left matrix to values that its normalisation rules out."""
    for term in free_pairs(fit.equation.terms):
        span = fit.equation.span(term)
        own = slice(span.start, span.start + term.left.size)
        alone = ~np.delete(matrix, own, axis=1).any(axis=1)
        if alone.sum() < term.left.size:
            continue
        null, _, rank, _ = np.linalg.lstsq(matrix[alone, own], values[alone], rcond=None)
        if rank == term.left.size and abs(np.linalg.norm(null) - 1) > 0.01:
            raise ValueError(
                f"The normalisation gives {term.name} norm 1, so this null cannot hold. To test "
                "the whole term, use wald_test_terms() or select_order()."
            )


def too_many_restrictions(fit: Inferable, matrix: Array) -> bool:
    """Whether the sample is too short for the chi-square limit."""
    observations = fit.basis.nobs
    if fit.cov_type != "HC0" and not matrix[:, fit.equation.n_dynamic :].any():
        # At each date, a square matrix acts on several vectors.
        observations *= max(2, min(fit.equation.shape))
    return len(matrix) > 3 and len(matrix) * OBSERVATIONS_PER_RESTRICTION > observations


def jackknife_wald(fit: Inferable, matrix: Array, values: Array) -> ContrastResults:
    """Test matrix @ params = values: by Hotelling's F for a few restrictions, else by bootstrap."""
    if np.linalg.matrix_rank(matrix) > most_restrictions(fit):
        return bootstrap_wald(fit, matrix, values)
    f_value, (rank, spare) = hotelling(*_wald(matrix, values, fit.equation, fit), fit)
    return ContrastResults(F=f_value, df_num=rank, df_denom=spare)


def most_restrictions(fit: Inferable) -> int:
    """Hotelling's F holds for three times as many, but has little power left beyond these."""
    return max(1, int(fit.inference_df / 3))


def hotelling(statistic: float, rank: int, fit: Inferable) -> tuple[float, tuple[int, int]]:
    """A Wald statistic on the jackknife's covariance as an F statistic, and its degrees."""
    spare = int(fit.inference_df) + 1 - rank
    return statistic * spare / (fit.inference_df * rank), (rank, spare)


def bootstrap_wald(fit: Inferable, matrix: Array, values: Array) -> ContrastResults:
    """The same test, studentised by a formula and referred to recentred bootstrap draws."""
    source = fit.source
    if not isinstance(source, Fit):
        raise UnavailableError(
            f"A joint test of {len(matrix)} restrictions needs the bootstrap here, and so the "
            "sample, which remove_data() dropped. Test fewer at once, or fit again."
        )
    source = source.analytic()
    statistic, rank = _wald(matrix, values, source.equation, source)
    recentred = partial(_statistic, matrix, matrix @ source.equation.params, source.equation)
    draws = bootstrap.replicate(
        source, recentred, error_draws.sign_flipped, bootstrap.Plan(REPS, 0)
    )
    result = ContrastResults(statistic=statistic, distribution="chi2", df_denom=rank)
    result.distribution = "bootstrap"
    result.pvalue = np.float64((1 + np.sum(draws >= statistic)) / (1 + len(draws)))
    return result


def _wald(matrix: Array, values: Array, like: Equation, fit: Inferable) -> tuple[float, int]:
    """The statistic and its rank, with the pairs' signs taken from `like`."""
    signs = np.where(aligned(fit.equation, like).params == fit.equation.params, 1.0, -1.0)
    matrix = matrix * signs
    gap = matrix @ fit.equation.params - values
    return quadratic_form(matrix @ fit.cov_params @ matrix.T, gap, 1e-9)


def _statistic(matrix: Array, values: Array, like: Equation, fit: Inferable) -> float:
    return _wald(matrix, values, like, fit)[0]
