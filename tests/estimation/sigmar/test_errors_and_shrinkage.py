import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import SIGMAR
from statsmodels_mar.estimation.error_covariance import fit_errors
from tests import support
from tests.estimation.sigmar.test_sigmar import A, B, C, S, W, simulate, structural, var_fitted
from tests.support import derivative, unvec, vec

ROWS = np.array([[1.0, 0.6], [0.6, 1.0]])
SCALES = np.array([1, 1, 1.5, 0.7, 0.8, 1.2, 1, 1.4])
COVARIANCES = {
    "rows": np.eye(8),
    "correlated": np.kron(np.eye(4), ROWS) * np.outer(SCALES, SCALES),
    "global": np.kron(np.eye(4), ROWS) + np.kron(np.ones((4, 4)), np.diag([1.0, 0.5])),
}


def with_errors(covariance, nobs):
    x = np.random.default_rng(0).standard_normal((nobs, 8)) @ np.linalg.cholesky(covariance).T
    multiplier = np.linalg.inv(np.eye(8) - np.kron(W, C))
    for t in range(1, nobs):
        x[t] = multiplier @ (x[t] + (np.kron(B, A) + S) @ x[t - 1])
    return unvec(x, 2)


def largest_z(res):
    return np.abs((res.C - C) / res.matrix("C", "bse")).max(axis=None)


@pytest.mark.parametrize("kind", COVARIANCES)
@pytest.mark.slow
def test_default_finds_the_errors_form_and_c(kind):
    model = SIGMAR(with_errors(COVARIANCES[kind], 3000), W)
    res = model.fit()
    assert res.error_cov == kind and largest_z(res) < 3.5
    assert kind == "rows" or largest_z(model.fit(error_cov="rows")) > 6


def test_global_maximises_the_likelihood_and_has_its_sandwich():
    x = with_errors(COVARIANCES["global"], 3000)
    res = SIGMAR(x, W).fit(error_cov="global", cov_type="HC0")
    size, mean, upper = len(res.params), np.full((4, 4), 0.25), [[0, 1], [1, 2]]

    def loglike(params):
        m, errors = structural(res, x, params[:size])
        within, between, scales = np.split(params[size:], [3, 6])
        sigma = np.kron(np.eye(4) - mean, within[upper]) + np.kron(mean, between[upper])
        sigma *= np.outer(np.r_[1, 1, scales], np.r_[1, 1, scales])
        squares = (errors @ np.linalg.inv(sigma) * errors).sum(axis=1)
        return np.linalg.slogdet(m)[1] - (np.linalg.slogdet(2 * np.pi * sigma)[1] + squares) / 2

    fitted = vec(fit_errors("global", res.structural_resid).times(unvec(np.eye(8), 2)))
    scales = np.sqrt(fitted.diagonal() / np.tile(fitted.diagonal()[:2], 4))
    own, across = fitted[:2, :2], fitted[:2, 2:4] / scales[2:4]
    parts = [x[np.triu_indices(2)] for x in (own - across, own + 3 * across)]
    at = np.concatenate([res.params, *parts, scales[2:]])
    scores = derivative(loglike, at)
    assert_allclose(loglike(at).sum(), res.llf)
    assert_allclose(scores.mean(axis=0), 0, atol=1e-6)
    # With normal errors, the scores' outer product estimates the information.
    basis = np.linalg.svd(np.r_[at[:4], np.zeros(len(at) - 4)][None])[2][1:].T
    cov = basis @ np.linalg.inv(basis.T @ scores.T @ scores @ basis) @ basis.T
    for cov_type in ("nonrobust", "sandwich", "HC0"):
        bse = SIGMAR(x, W).fit(error_cov="global", cov_type=cov_type).bse
        assert_allclose(bse, np.sqrt(cov.diagonal())[:size], rtol=0.1)


@pytest.mark.slow
def test_default_sees_common_shocks_through_missing_cells():
    x = with_errors(COVARIANCES["global"], 300)
    full = SIGMAR(x, W).fit()
    x[20::40, 0, 1] = np.nan
    res = SIGMAR(x, W, missing="impute").fit()
    assert res.error_cov == "global"
    assert_allclose(res.C, full.C, atol=0.03)


def test_bc_is_consistent_under_any_errors_where_qmle_is_not():
    model = SIGMAR(with_errors(COVARIANCES["global"], 6000), W)
    assert largest_z(model.fit("bc")) < 3.5 and largest_z(model.fit("qmle")) > 6


def test_bc_solves_equation_34_on_gvar():
    model = SIGMAR(support.gvar(), support.gvar_weights(), trend="n", sparse=False)
    res, w = model.fit("bc"), model.weights.to_numpy()
    x = support.gvar().to_numpy().reshape(-1, 5, 10)
    y = vec(x)
    fitted = unvec(y[:-1] @ np.linalg.lstsq(y[:-1], y[1:], rcond=None)[0], 5)
    rest, partners = fitted - res.A.to_numpy() @ x[:-1] @ res.B.to_numpy().T, fitted @ w.T
    expected = np.linalg.lstsq(np.hstack(list(partners)).T, np.hstack(list(rest)).T, rcond=None)[0]
    assert_allclose(res.C, expected.T, atol=1e-5)


def test_without_refit_s_solves_the_lasso():
    x = simulate(500)
    res = SIGMAR(x, W).fit("bc", alpha=0.1, refit=False)
    errors, lags = structural(res, x, res.params, var_fitted(x))[1], vec(x)[:-1]
    slope, s = errors.T @ (lags - lags.mean(axis=0)) / lags.std(axis=0), res.S.to_numpy()
    level = np.abs(slope).max()
    assert (s != 0).sum() >= 2 and res.cov_type == "none"
    assert_allclose(slope[s != 0], level * np.sign(s[s != 0]), rtol=1e-5)
    assert_allclose(level / len(errors), 0.1 * np.sqrt(res.sigma2), rtol=0.15)


def test_shrunken_network_is_a_multiple_of_c_that_predicts_better():
    model = SIGMAR(support.gvar(), support.gvar_weights(), trend="n", sparse=False)
    plain, res = model.fit("bc"), model.fit("bc", shrink_network=True)
    factor = res.C.iloc[0, 0] / plain.C.iloc[0, 0]
    assert 0 < factor < 1
    assert_allclose(res.C, factor * plain.C)
    assert (res.resid**2).sum().sum() < (plain.resid**2).sum().sum()


def test_short_samples_warn_of_selection_and_the_advice_works():
    x = simulate(40)
    with pytest.warns(UserWarning, match="too few to select.*sparse=False"):
        SIGMAR(x, W).fit()
    SIGMAR(x, W, sparse=False).fit()


@pytest.mark.parametrize(
    "options, message",
    [
        ({"method": "bc", "error_cov": "global"}, "one error variance"),
        ({"method": "qmle", "refit": False}, "run no lasso"),
        ({"shrink_network": True}, 'needs method="bc"'),
        ({"refit": False, "cov_type": "HC0"}, "no standard errors"),
        ({"error_cov": "global"}, "needs 14 observations"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        SIGMAR(simulate(14), W).fit(**options)
