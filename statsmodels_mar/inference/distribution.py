"""Tests of the errors' distribution: their mean, their normality and their covariance."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from statsmodels_mar._util.linalg import inverse_root, solve_pd
from statsmodels_mar.estimation.error_covariance import fit_errors, fit_separable
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference import limits
from statsmodels_mar.inference.hypothesis import HypothesisTest, conclude, residual_draws
from statsmodels_mar.inference.whiteness import PER_SERIES


def test_normality(fit: Fit, signif: float, plan: bootstrap.Plan) -> HypothesisTest:
    """The joint Jarque-Bera test of the Cholesky-standardised residuals."""
    fit.require_regular_sigma("test_normality", PER_SERIES)
    _require_spare(fit, "test_normality")
    title, doubt = "Normality test", limits.normality_doubt(fit)
    draws, notes = residual_draws(
        title, signif, plan, fit, jarque_bera, error_draws.gaussian, doubt
    )
    h0 = "the errors have the skewness and kurtosis of a normal distribution"
    return conclude(title, h0, jarque_bera(fit), 2 * fit.n_series, signif, draws, notes)


def jarque_bera(fit: Fit) -> float:
    resid = fit.without_absent(fit.resid - fit.resid.mean(axis=0))
    white = resid @ inverse_root(resid.T @ resid / fit.nobs).T
    skewness, excess = (white**3).mean(axis=0), (white**4).mean(axis=0) - 3
    return float(fit.nobs * (skewness @ skewness / 6 + excess @ excess / 24))


def test_mean(fit: Fit, signif: float, two_sided: bool, plan: bootstrap.Plan) -> HypothesisTest:
    """Hotelling's test that the errors have mean zero (Wu and Bi, Theorem 3.5)."""
    ones = np.ones((fit.nobs, 1))
    if fit.in_sample and np.abs(fit.sample.partial_out(ones)).max() < 1e-8:
        raise ValueError(
            "test_mean has no meaning on the sample of a fit with an intercept, which makes the "
            'residuals\' mean zero. Fit with trend="n", or test new data through apply().'
        )
    fit.require_regular_sigma("test_mean", PER_SERIES)
    _require_spare(fit, "test_mean")
    title, doubt = "Hotelling's test of the mean", limits.mean_doubt(fit)
    draws, notes = residual_draws(
        title, signif, plan, fit, hotelling, error_draws.sign_flipped, doubt
    )
    d = fit.n_series
    h0, df = "the errors have mean zero", (d, fit.nobs - d)
    test = conclude(title, h0, hotelling(fit), df, signif, draws, notes)
    if not two_sided:
        return test
    upper = conclude(test.title, h0, test.test_statistic, df, signif / 2, draws)
    floor = 1 / (1 + test.reps) if test.reps else 0.0
    pvalue = min(1.0, 2 * min(test.pvalue, 1 + floor - test.pvalue))
    notes = (
        *test.notes,
        "Two-sided: a very small statistic rejects too.",
    )
    return replace(test, pvalue=pvalue, crit_value=upper.crit_value, notes=notes)


def hotelling(fit: Fit) -> float:
    resid = fit.without_absent(fit.resid)
    (nobs, d), mean = resid.shape, resid.mean(axis=0)
    scatter = (resid - mean).T @ (resid - mean)
    return float(nobs * (nobs - d) / d * mean @ solve_pd(scatter, mean))


def test_separable(fit: Fit, signif: float, plan: bootstrap.Plan) -> HypothesisTest:
    """The likelihood-ratio test of a Kronecker error covariance against an unrestricted one."""
    require_matrix(fit, "test_separable", "every covariance is separable")
    fit.require_regular_sigma("test_separable", PER_SERIES)
    null, d = (
        fit_separable(fit.root * np.sqrt(len(fit.root)) if fit.imputes else fit.resid),
        fit.n_series,
    )
    title, df = "Test of a separable error covariance", d * (d + 1) // 2 - null.n_params
    value, doubt = separability_ratio(fit), limits.separable_doubt(fit, df)
    draw = partial(error_draws.separable_gaussian, null)
    draws, notes = residual_draws(title, signif, plan, fit, separability_ratio, draw, doubt)
    h0 = "the error covariance is the Kronecker product of a column and a row covariance"
    caveat = "The test assumes normal errors, and heavy tails make it reject too often."
    return conclude(title, h0, value, df, signif, draws, (caveat, *notes))


def separability_ratio(fit: Fit) -> float:
    restricted, free = (fit_errors(kind, fit.resid) for kind in ("separable", "unrestricted"))
    return fit.nobs * (restricted.logdet() - free.logdet())


def require_matrix(fit: Fit, what: str, reason: str) -> None:
    """Raise if the observations have one row or one column, or lack a series."""
    m, n = fit.equation.shape
    if min(m, n) == 1:
        raise ValueError(f"{what} has no meaning for {m} x {n} matrices, where {reason}.")
    for i, j in np.argwhere(~fit.dataset.labels.present)[:1]:
        raise ValueError(
            f"{what} does not go with an absent series, such as {fit.dataset.labels.cell(i, j)}, "
            "because it compares whole matrices. Leave out its row or its column."
        )


def _require_spare(fit: Fit, what: str) -> None:
    d = fit.n_series
    if fit.nobs <= d:
        raise ValueError(
            f"{what} needs more than {d} residuals; there are {fit.nobs}. {PER_SERIES}"
        )
