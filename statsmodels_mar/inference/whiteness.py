"""Joint tests that the residuals are serially uncorrelated."""

from __future__ import annotations

from functools import partial

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation, flat, nonzero
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.error_covariance import fit_errors
from statsmodels_mar.estimation.jacobian import jacobian_runs
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference import limits
from statsmodels_mar.inference.hypothesis import HypothesisTest, conclude, residual_draws

PER_SERIES = "Use series_tests() to test each series alone."


def test_whiteness(
    fit: Fit, nlags: int, signif: float, adjusted: bool, method: str, plan: bootstrap.Plan
) -> HypothesisTest:
    """The portmanteau or the LM test of the autocorrelations at lags 1 to `nlags`."""
    fit.require_regular_sigma("test_whiteness", PER_SERIES)
    d, nobs = fit.n_series, fit.nobs
    if nlags >= nobs:
        raise ValueError(f"nlags={nlags} needs more than the {nobs} residuals that there are.")
    df, estimated = d * d * nlags, fit.in_sample
    if method == "lm":
        if adjusted:
            raise ValueError('adjusted=True does not go with method="lm".')
        spare = nobs - fit.sample.regressors.shape[1] - fit.estimate.df / d
        if d * nlags >= spare:
            raise ValueError(
                f"The LM test with nlags={nlags} regresses on {d * nlags} lagged residuals, too "
                f'many for {nobs} observations. Use fewer lags, or method="portmanteau".'
            )
        statistic = partial(lagrange_multiplier, nlags, estimated)
        doubt = limits.lm_doubt(fit, nlags)
        name = "LM"
    else:
        used = round(fit.inference.df_in_autocovariances(fit.estimate)) if estimated else 0
        if df <= used:
            raise ValueError(
                f"nlags={nlags} leaves no degrees of freedom beside {used} coefficients. Use at "
                f"least {used // (d * d) + 1}."
            )
        df, statistic = df - used, partial(portmanteau, nlags, adjusted)
        doubt = limits.portmanteau_doubt(fit, nlags, adjusted, df)
        name = "Adjusted portmanteau" if adjusted else "Portmanteau"
    title, value = f"{name} test of whiteness", statistic(fit)
    if not doubt:
        doubt = limits.new_data_doubt(fit, "autocorrelation")
    draws, notes = residual_draws(
        title, signif, plan, fit, statistic, error_draws.sign_flipped, doubt
    )
    h0 = f"the residuals are uncorrelated at lags 1 to {nlags}"
    return conclude(title, h0, value, df, signif, draws, notes)


def _lagged(fit: Fit, x: Array, nlags: int) -> list[Array]:
    """x at lags 1 to nlags by date, with zeros before the sample and in its gaps."""
    dates = fit.positions - fit.positions[0] + nlags
    spread = np.zeros((dates[-1] + 1, x.shape[1]))
    spread[dates] = x
    return [spread[dates - lag] for lag in range(1, nlags + 1)]


def portmanteau(nlags: int, adjusted: bool, fit: Fit) -> float:
    """T sum_h tr(C_h' inv(C_0) C_h inv(C_0)) for the autocovariances C_h of the residuals."""
    resid = fit.without_absent(fit.resid - fit.resid.mean(axis=0))[..., None]
    white = flat(fit_errors("unrestricted", resid).whiten(resid))
    terms = np.array([((white.T @ past) ** 2).sum() for past in _lagged(fit, white, nlags)])
    divisors = fit.nobs - np.arange(1, nlags + 1) if adjusted else fit.nobs
    return float((terms / divisors).sum())


def lagrange_multiplier(nlags: int, estimated: bool, fit: Fit) -> float:
    """What lagged residuals explain of the residuals beyond the model's own derivatives.

    Projecting out those derivatives makes the limit chi-square for any consistent estimator.
    For an unrestricted VAR this is the Breusch-Godfrey statistic.
    """
    equation, sample, resid = fit.equation, fit.sample, fit.resid / fit.scale
    present = fit.without_absent(resid)[..., None]
    errors = fit_errors("unrestricted", present)
    white = flat(errors.whiten(present))
    lagged = np.hstack(_lagged(fit, white, nlags))
    if not estimated or not equation.terms:
        return float(((_span(lagged).T @ white) ** 2).sum())
    floats = 4 * resid.size * equation.n_dynamic + 8 * equation.n_dynamic**2
    require_memory("The LM test", floats, 'Use method="portmanteau".')
    jacobian = np.concatenate([run for _, run in jacobian_runs(equation, sample, resid, False)])
    jacobian = errors.whiten(fit.without_absent(jacobian))
    fixed = sample.regressors / np.linalg.norm(sample.regressors, axis=0)
    allowed = allowed_directions(fit, jacobian)
    explained = []
    for regressors in (fixed, np.hstack([fixed, lagged / np.sqrt(fit.nobs)])):
        basis = _span(regressors)
        rest = jacobian - np.tensordot(basis, np.tensordot(basis.T, jacobian, 1), 1)
        rest = allowed.T @ flat(rest.swapaxes(0, 1))
        values, vectors = np.linalg.eigh(rest @ rest.T)
        keep = values > 1e-11
        along = vectors[:, keep].T @ (rest @ white.ravel())
        explained.append(((basis.T @ white) ** 2).sum() + along**2 @ (1 / values[keep]))
    return float(explained[1] - explained[0])


def _span(x: Array) -> Array:
    """An orthonormal basis of the columns."""
    u, s, _ = np.linalg.svd(x, full_matrices=False)
    return u[:, s > 1e-10 * s.max(initial=0)]


def allowed_directions(fit: Fit, jacobian: Array) -> Array:
    """A basis of the parameter changes that the restrictions allow, each of about unit effect."""
    scale = nonzero(np.sqrt(np.einsum("tki,tki->k", jacobian, jacobian)))
    normals = fit.inference.constraints(fit.equation) / scale[:, None]
    if not normals.size:
        return np.diag(1 / scale)
    normals = normals / correlation(normals.T @ normals)[1]
    return np.linalg.qr(normals, mode="complete")[0][:, normals.shape[1] :] / scale[:, None]
