import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from statsmodels_mar import SIGMAR
from statsmodels_mar.estimation.factor_errors import FactorErrors
from statsmodels_mar.estimation.scaled_errors import fit_scaled
from tests.estimation.sigmar.test_errors_and_shrinkage import COVARIANCES, largest_z, with_errors
from tests.estimation.sigmar.test_sigmar import W, structural
from tests.support import derivative, vec

LOADINGS = np.array([1.5, 0.9, 0.3, 0.5, 1.2, 1.6, 0.6, -0.4])
SIGMA = COVARIANCES["correlated"] + np.outer(LOADINGS, LOADINGS)
ONE = {"error_cov": "factors", "n_factors": 1}


def dense_covariance(params):
    loadings, scales, rho = params[:8], params[8:16], np.tanh(params[16])
    own = np.kron(np.eye(4), [[1, rho], [rho, 1]]) * np.outer(scales, scales)
    return own + np.outer(loadings, loadings)


def log_density(errors, sigma):
    squares = (errors @ np.linalg.inv(sigma) * errors).sum(axis=1)
    return -(np.linalg.slogdet(2 * np.pi * sigma)[1] + squares) / 2


@pytest.mark.slow
def test_default_finds_the_factor_and_c():
    model = SIGMAR(with_errors(SIGMA, 3000), W)
    res = model.fit()
    assert (res.error_cov, res.n_factors) == ("factors", 1) and largest_z(res) < 3.5
    assert largest_z(model.fit(error_cov="global")) > 6
    assert "Error factors" in str(res.summary())


def test_maximises_the_dense_likelihood_and_errors_allow_for_the_loadings():
    # The scores' outer product is a noisy measure of the information, hence the long sample.
    x = with_errors(SIGMA, 10000)
    res = SIGMAR(x, W).fit(**ONE)
    size, resid = len(res.params), vec(res.structural_resid)
    best = optimize.minimize(
        lambda p: -log_density(resid, dense_covariance(p)).mean(),
        np.r_[LOADINGS, np.ones(8), 0.5],
        jac="3-point",
        tol=1e-8,
    )

    def loglike(params):
        m, errors = structural(res, x, params[:size])
        return np.linalg.slogdet(m)[1] + log_density(errors, dense_covariance(params[size:]))

    at = np.r_[res.params, best.x]
    scores = derivative(loglike, at)
    assert_allclose(loglike(at).sum(), res.llf, atol=1e-3, rtol=0)
    assert_allclose(scores.mean(axis=0), 0, atol=1e-4)
    assert_allclose(res.aic, -2 * res.llf + 2 * (len(at) - 1))
    assert_allclose(res.model.loglike(res.params.to_numpy(), error_cov="factors"), res.llf)
    basis = np.linalg.svd(np.r_[at[:4], np.zeros(len(at) - 4)][None])[2][1:].T
    cov = basis @ np.linalg.inv(basis.T @ scores.T @ scores @ basis) @ basis.T
    for cov_type in ("nonrobust", "sandwich", "HC0"):
        bse = SIGMAR(x, W).fit(cov_type=cov_type, **ONE).bse
        assert_allclose(bse, np.sqrt(cov.diagonal())[:size], rtol=0.1)


def test_derivatives_match_differences():
    rng = np.random.default_rng(0)
    x, at = rng.standard_normal((50, 12)), rng.normal(0, 0.1, 15)

    def errors(params):
        return FactorErrors(2, (3, 4), x.T @ x / 50, params)

    gradient, hessian = errors(at).derivatives()
    assert_allclose(gradient, derivative(lambda p: np.r_[errors(p).misfit()], at)[0], atol=1e-6)
    assert_allclose(hessian, derivative(lambda p: errors(p).derivatives()[0], at), atol=1e-6)


def test_a_cell_that_is_all_factor_is_fitted():
    sigma = dense_covariance(np.r_[LOADINGS, 0, np.ones(7), 0])
    assert_allclose(fit_scaled("1-factor", (2, 4), sigma).covariance, sigma, atol=0.01)


@pytest.mark.slow
def test_free_of_units_levels_and_the_order_of_labels():
    x, units, order = with_errors(SIGMA, 400), np.array([[1e3], [1e-2]]), [2, 0, 3, 1]
    res = SIGMAR(x, W).fit(error_cov="factors")
    moved = ((x + 100 * np.arange(4)) * units)[:, ::-1][:, :, order]
    other = SIGMAR(moved, W[np.ix_(order, order)]).fit(error_cov="factors")
    assert other.n_factors == res.n_factors
    for stat in ("params", "bse"):
        back = other.matrix("C", stat).to_numpy()[::-1, ::-1] / units * units.T
        assert_allclose(back, res.matrix("C", stat), atol=1e-4)


@pytest.mark.slow
def test_goes_with_holes_and_regressors():
    x, rng = with_errors(SIGMA, 400), np.random.default_rng(1)
    holed, z = x.copy(), rng.standard_normal((400, 1, 4))
    holed[20::80, 0, 1] = np.nan
    for model in (
        SIGMAR(holed, W, missing="impute"),
        SIGMAR(x, W, exog=rng.standard_normal(400), column_exog=z),
        SIGMAR(x, W, network_lags=1),
    ):
        res = model.fit(**ONE)
        assert res.converged and res.llf > model.fit(error_cov="global").llf
        assert largest_z(res) < 3.5


@pytest.mark.slow
def test_survives_storage_and_append():
    x = with_errors(SIGMA, 400)
    res = SIGMAR(x[:390], W, sparse=False).fit(**ONE)
    loaded = pickle.loads(pickle.dumps(res))
    assert (loaded.n_factors, loaded.aic) == (1, pytest.approx(res.aic))
    assert_allclose(loaded.bse, res.bse)
    fresh = SIGMAR(x, W, sparse=False).fit(**ONE)
    assert_allclose(loaded.append(x[390:], refit=True).forecast(2), fresh.forecast(2), atol=1e-5)
    assert 0 < fresh.llf - loaded.append(x[390:]).llf < 5


@pytest.mark.parametrize(
    "options, message",
    [
        ({"n_factors": 1}, 'needs error_cov="factors"'),
        ({"error_cov": "factors", "n_factors": 0}, "n_factors"),
        ({"error_cov": "factors", "n_factors": 4}, "at most 3 factors"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        SIGMAR(with_errors(SIGMA, 100), W).fit(**options)


def test_heat_map_shows_the_lag_matrix_grouped_by_row():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    res = SIGMAR(with_errors(np.eye(8), 600), W).fit()
    figure, order = res.plot_structural_coefs(), np.ix_(*[[0, 2, 4, 6, 1, 3, 5, 7]] * 2)
    axis, s = figure.axes[0], res.S.to_numpy()
    assert_allclose(axis.images[0].get_array(), (np.kron(res.B, res.A) + s)[order], atol=1e-12)
    outlined = [[x.get_y() + 0.5, x.get_x() + 0.5] for x in axis.patches]
    assert outlined and outlined == np.argwhere(s[order]).tolist()
    pyplot.close(figure)
    with pytest.raises(ValueError, match="beyond the model's 1 lag"):
        res.plot_structural_coefs(2)
