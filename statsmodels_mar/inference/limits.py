"""Where each test's limit is poor: where a 5% test's size is outside about 3% to 7.5%.

Each rule returns its reason, or "" where the limit is good. The sizes quoted are in percent, from
benchmarks/size_and_power.py. Below, d is the number of series and T that of observations.
"""

from __future__ import annotations

import numpy as np

from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable


def _shift(inflation: float, df: int) -> float:
    """By how many standard deviations a chi-square's mean moves if it grows by this share."""
    return float(inflation * np.sqrt(df / 2))


def imputation_doubt(fit: Fit) -> str:
    """Imputed residuals are smaller and smoother than errors, which no limit allows for."""
    share = fit.dataset.unknown[fit.positions].sum() / (fit.nobs * fit.n_series)
    if fit.imputes and share > 0.005:
        return f"{share:.1%} of the residuals rest on imputed cells"
    return ""


def new_data_doubt(fit: Fit, symptom: str) -> str:
    """On new data, the limits take the coefficients as known."""
    if not fit.in_sample and fit.nobs > fit.basis.nobs / 20:
        return f"the coefficients come from other data, and their error would pass for {symptom}"
    return ""


def portmanteau_doubt(fit: Fit, nlags: int, adjusted: bool, df: int) -> str:
    """Too many autocorrelations for the sample, or too few lags for the model's memory.

    Unadjusted, the statistic falls short by d nlags^1.5 / (2.8 T) standard deviations. The size
    is 3.5 where d nlags^1.5 / T is 0.34, 2 to 4 around 0.55, and 1.8 at 0.95. Adjusted, it is 3.6
    to 6.0 up to d nlags / T = 1.2 and d / T = 0.12, the furthest measured.
    """
    d, nobs = fit.n_series, fit.nobs
    crowded = d * nlags > 1.25 * nobs or d > nobs / 8
    if crowded or (not adjusted and d * nlags**1.5 > nobs / 2):
        return (
            f"{d * d * nlags:,} autocorrelations from {nobs} observations tend to make the "
            "chi-square test reject too seldom"
        )
    if _shift(_unspent_df(fit, nlags, df) / df, df) > 0.2:
        return (
            f"the model's memory outlasts nlags={nlags}, so that too many degrees of freedom are "
            "deducted from the autocorrelations and the chi-square test rejects too often"
        )
    return ""


def _unspent_df(fit: Fit, nlags: int, df: int) -> float:
    """The degrees of freedom that are deducted, but that the fit spends beyond `nlags`.

    In an AR(1) that share is phi^(2 nlags). With two lags the size is 6.0 at a shift of 0.13
    (a root of 0.6), and 12.5 at 0.65 (a root of 0.9).
    """
    deducted = fit.n_series**2 * nlags - df
    if not deducted:
        return 0.0
    moduli = np.abs(np.r_[fit.process.ar.eigenvalues(), fit.process.ma.eigenvalues()])
    return deducted * float(np.mean(moduli.clip(max=1) ** (2 * nlags)))


def lm_doubt(fit: Fit, nlags: int) -> str:
    """The size is 4.3 to 6.5 up to d nlags / T = 0.24, and 1.5 at 0.62."""
    regressors = fit.n_series * nlags
    if regressors > fit.nobs / 4:
        return (
            f"a regression on {regressors} lagged residuals with {fit.nobs} observations makes "
            "the chi-square test reject too seldom"
        )
    return ""


def normality_doubt(fit: Fit) -> str:
    """The size averages 6.4 at T / d of 8 to 170, and is 9.2 at 3. No T under 50 was measured."""
    d = fit.n_series
    if fit.nobs < max(10 * d, 50):
        return (
            f"the skewness and kurtosis of {d} series from {fit.nobs} observations are far from "
            "normally distributed"
        )
    return ""


def mean_doubt(fit: Fit) -> str:
    """F allows for the number of series: the size is 2.8 to 5.9 down to T / d = 3."""
    return new_data_doubt(fit, "a mean")


def separable_doubt(fit: Fit, df: int) -> str:
    """The ratio grows with d / T. The size is at most 6.4 up to a shift of 0.11; 8.4 at 0.15."""
    d = fit.n_series
    if _shift(d / fit.nobs, df) > 0.14:
        return (
            f"a free covariance of {d} series overfits {fit.nobs} observations, which makes the "
            "chi-square test reject too often"
        )
    return ""


def kronecker_doubt(fit: Fit, df: int) -> str:
    """The statistic grows with the observations that the VAR and its covariance use up.

    The size is 5.8 at a shift of 0.11, 8.7 at 0.23 and 16 at 0.45.
    """
    d, p = fit.n_series, fit.process.ar.order
    used = d * (p + 1) + fit.sample.regressors.shape[1]
    if _shift(used / fit.nobs, df) > 0.17:
        return (
            f"the stacked VAR's {d * d * p:,} coefficients overfit {fit.nobs} observations, which "
            "makes the chi-square test reject too often"
        )
    return ""


def causality_doubt(fit: Inferable, df: int) -> str:
    """Too many parameters for the data, or too many restrictions for the dates.

    With one restriction the size is 4 to 8 at up to 0.03 parameters per value, and up to 10.6 at
    0.06. With 9 or 25 restrictions it is 8 at shifts of 0.085 and 0.21, and 14 from 0.34.
    """
    nobs, d = fit.basis.nobs, fit.n_series
    share = fit.df_model / (nobs * d)
    if fit.cov_type == "jackknife":
        return _jackknife_reason("restrictions")
    if share > 0.02 or _shift(share + df / nobs, df) > 0.08:
        return (
            f"{nobs} observations of {d} series understate the variance of the restrictions on "
            f"{fit.df_model:.0f} parameters, so that the chi-square test rejects too often"
        )
    return ""


def network_doubt(fit: Inferable, df: int) -> str:
    """The size is 4.8 at df / T = 0.009, 8.0 at 0.045, and 12 to 18 around 0.085."""
    if fit.cov_type == "jackknife":
        return _jackknife_reason("entries of C")
    if df > fit.basis.nobs / 30:
        return (
            f"the covariance of {df} entries of C from {fit.basis.nobs} observations is too "
            "rough for the chi-square test, which rejects too often"
        )
    return ""


def _jackknife_reason(tested: str) -> str:
    return (
        f"the fit uses the jackknife, which is too coarse for a joint test of the {tested}, and "
        "the sandwich can understate their variance"
    )


def rank_doubt(fit: Inferable) -> str:
    """The shift is that of Bartlett's correction, at rank 0.

    The size is at most 6.2 up to a shift of 0.18, 7.0 to 8.0 from 0.25 to 0.5, and 17 from 0.7.
    """
    d, nobs = fit.n_series, fit.basis.nobs
    past = d * fit.process.ar.order
    if _shift((d + past) / (2 * nobs), d * past) > 0.24:
        return (
            f"the canonical correlations of {d} series from {nobs} observations are biased "
            "upwards, so that the chi-square test selects too high a rank"
        )
    return ""
