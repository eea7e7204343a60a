"""The Bayesian MAR as users see it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from statsmodels_mar import MAR, MatrixProcess, PooledMAR
from statsmodels_mar._util.linalg import correlation
from statsmodels_mar.fitted.posterior import members
from tests.support import frame, panel, quickly, with_holes


@pytest.fixture(scope="module")
def res():
    return MAR(panel(nobs=600)).fit_bayes(400, rng=0)


@pytest.fixture(scope="module")
def crisis():
    """Output falls and rebounds by twelve standard deviations in 1980; prices are calm."""
    errors = np.random.default_rng(0).standard_normal((60, 2, 5))
    errors[41:43, 0] *= 12
    for t in range(1, 60):
        errors[t] += np.diag([0.5, 0.6]) @ errors[t - 1]
    return frame(errors)


def test_a_long_calm_sample_agrees_with_maximum_likelihood(res):
    classical = res.model.fit()
    assert (np.abs(res.coefs - classical.coefs) < classical.coefs_bse).all()
    assert_allclose(res.coefs_bse, classical.coefs_bse, rtol=0.3)
    assert_allclose(res.bse, classical.bse, rtol=0.3)
    assert_allclose(res.sigma_u, classical.sigma_u, atol=0.15)
    ours, theirs = (x.get_forecast(2) for x in (res, classical))
    assert_allclose(ours.predicted_mean, theirs.predicted_mean, atol=0.1)
    assert_allclose(ours.se_mean, theirs.se_mean, rtol=0.12)


def test_intercepts_do_not_bias_a_short_wide_panel():
    # Least squares with an intercept per series falls short by (1 + 0.6) / 20.
    x = MatrixProcess(0.6 * np.eye(3), np.eye(30)).simulate(21, rng=0)
    ours, corrected = (
        r.coefs[0].diagonal().mean() for r in (quickly(MAR(x), 60), PooledMAR(x).fit())
    )
    assert abs(ours - corrected) < 0.04


def test_common_shocks_are_not_shrunk_away():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((30, 4, 20)) + 0.7 * rng.standard_normal((30, 4, 1))
    found, own = (
        correlation(np.asarray(sigma))[0][~np.eye(20, dtype=bool)].mean()
        for sigma in (quickly(MAR(x), 60).sigma_col, np.cov(x.reshape(-1, 20).T))
    )
    assert abs(found - own) < 0.05


def test_the_residuals_are_centred_far_from_the_origin():
    x = np.random.default_rng(0).standard_normal((40, 2, 3))
    near, far = (quickly(MAR(x + shift), 60) for shift in (0, 1e4))
    assert_allclose(far.resid, near.resid, atol=1e-4)
    assert np.abs(far.resid.mean(axis=0)).max() < 0.3


def test_tables_describe_the_draws(res):
    pytest.importorskip("xarray")
    draws = res.posterior["A.L1"]
    assert draws.dims == ("chain", "draw", "row", "from_row")
    entry, name = draws.sel(row="GDP", from_row="CPI").to_numpy().ravel(), "A.L1[GDP,CPI]"
    assert_allclose([res.params[name], res.bse[name]], [entry.mean(), entry.std(ddof=1)])
    assert_allclose(res.conf_int(0.2).loc[name], np.quantile(entry, [0.1, 0.9], method="weibull"))
    assert_allclose(np.linalg.norm(res.A), 1)
    line = res.summary().to_frame().iloc[1]
    assert line["p_positive"] == (entry > 0).mean()
    assert_allclose(line[["lower", "upper"]].astype(float), res.conf_int().loc[name])
    assert_allclose(res.posterior["sigma_col"].mean(["chain", "draw"]), res.sigma_col, rtol=0.01)
    text = str(res.summary(long=True))
    assert all(x in text for x in ("P(>0)", "Worst R-hat", "Explosive draws", "Prior"))


@pytest.mark.parametrize(
    "ask",
    [
        lambda x: x.pvalues,
        lambda x: x.matrix("A.L1", "pvalues"),
        lambda x: x.aic,
        lambda x: x.test_stability(),
        lambda x: x.t_test("A.L1[GDP,CPI] = 0"),
        lambda x: x.f_test("A.L1[GDP,CPI] = 0"),
        lambda x: x.wald_test_terms(),
        lambda x: x.test_causality("GDP", "CPI"),
        lambda x: x.test_whiteness(),
        lambda x: x.test_kronecker(),
    ],
)
def test_classical_inference_says_what_to_use(res, ask):
    with pytest.raises(ValueError, match="Bayesian fit. .*(posterior|backtest|plot_diagnostics)"):
        ask(res)


def test_a_crisis_is_found_in_its_own_row_and_soon_forgotten(crisis):
    res = quickly(MAR(crisis), 100)
    marked = res.outliers > 0.5
    assert list(marked.index[marked["GDP"]].astype(str)) == ["1980Q2", "1980Q3"]
    assert not marked["CPI"].any()
    assert (res.volatility.loc["1980Q2":"1980Q3", "GDP"] > 6).all()
    assert_allclose(res.coefs[0], np.kron(np.eye(5), np.diag([0.5, 0.6])), atol=0.2)
    assert_allclose(res.get_forecast(1).conf_int(0.32).diff(axis=1).iloc[0, 1::2], 2, rtol=0.35)
    assert len(res.plot_volatility().axes) == 2
    assert len(quickly(MAR(crisis), volatility="common").plot_volatility().axes) == 1


def test_the_warnings_of_other_fits_point_here(crisis):
    for fit in (MAR(crisis).fit, lambda: MAR(crisis).fit_bayes(10, 1, "constant", warmup=10)):
        with pytest.warns(UserWarning) as caught:
            fit()
        assert any("wild dates" in str(x.message) and "fit_bayes" in str(x.message) for x in caught)


def test_new_turbulence_widens_the_forecast(res):
    calm = res.simulate(8, rng=0)
    wild = res.forecast(8) + 3 * (calm - res.forecast(8))
    before, after = (res.append(x).get_forecast(1).se_mean for x in (calm, wild))
    assert (after / before > 1.3).all(axis=None)


def test_forecasts_average_over_the_draws():
    res = quickly(MAR(panel(nobs=30), diff={"GDP": 1, "CPI": 0}), volatility="constant")
    paths = res.get_forecast(3)._distribution.components
    assert len(paths) == len(members(res._fit)) > 30
    means, variances = (np.array([getattr(x, k) for x in paths]) for k in ("mean", "variances"))
    forecast = res.get_forecast(3)
    assert_allclose(forecast.predicted_mean, means.mean(axis=0).reshape(3, -1))
    spread = np.sqrt(variances.mean(axis=0) + means.var(axis=0))
    assert_allclose(forecast.se_mean, spread.reshape(3, -1), rtol=0.02)
    assert (res.get_forecast(3, param_uncertainty=False).se_mean < forecast.se_mean).all(axis=None)


def test_a_scenario_allows_for_each_dates_volatility(crisis):
    res = quickly(MAR(crisis))
    given = res.forecast(3).iloc[2:, :1] + 2
    path = res.get_forecast(3, given=given)._distribution.components[0]
    step, sigma = path.process.ar.dense()[0], path.noise.dense()
    sizes = np.tile(path.scales[:, :, 0], 5).ravel()
    moves = np.linalg.inv(np.eye(30) - np.kron(np.eye(3, k=-1), step)) * sizes
    cov = moves @ np.kron(np.eye(3), sigma) @ moves.T
    expected = np.diag(cov) - cov[20] ** 2 / cov[20, 20]
    assert_allclose(path.variances.swapaxes(1, 2).ravel(), expected, atol=1e-10)


def test_explosive_draws_are_counted_and_left_out():
    walk = frame(np.random.default_rng(0).standard_normal((14, 2, 2)).cumsum(axis=0))
    res = quickly(MAR(walk, 2), 100, prior_mean=1.0)
    radii = [x.process.ar.radius() for x in members(res._fit)]
    assert len(radii) < 100
    assert_allclose(radii, res._fit.posterior.radii[res._fit.posterior.members], atol=0.02)
    assert "Forecasts and responses leave out" in str(res.summary())
    assert (res.get_forecast(40).se_mean < 60).all(axis=None)


def test_the_roots_of_a_larger_model_are_close():
    res = quickly(MAR(panel((3, 6), 40), 3), 20)
    radii = [x.process.ar.radius() for x in members(res._fit)]
    assert_allclose(radii, res._fit.posterior.radii, atol=0.02)


def test_units_and_levels_do_not_matter():
    y = with_holes(panel(nobs=40), 0.05)
    units = pd.Series(np.outer([1e4, 1e-3], [1, 30, 0.2]).ravel(), y.columns)
    plain, other = (quickly(MAR(x, missing="impute"), 20) for x in (y, (y + 50) * units))
    assert_allclose(other.volatility, plain.volatility, rtol=1e-5)
    assert_allclose(*(x.coefs[0].diagonal() for x in (other, plain)), rtol=1e-5)


def test_holes_and_a_lower_frequency_cost_little_accuracy():
    a = np.array([[0.6, 0.2], [0, 0.5]])
    truth = MatrixProcess(a, np.eye(3), sigma_row=[[1, 0.6], [0.6, 1]])
    y = frame(truth.simulate(240, rng=0))
    y.index = pd.period_range("2000-01", periods=240, freq="M")
    gapped = with_holes(y, 0.1)
    gapped["GDP"] = y["GDP"].rolling(3).mean()[y.index.month % 3 == 0]
    res = quickly(MAR(gapped, observed={"GDP": ("Q", "mean")}), 60, warmup=60)
    assert (np.abs(res.coefs - np.kron(np.eye(3), a)) < 3.5 * res.coefs_bse).all()
    assert res.coefs_bse.max() < 0.15
    assert_allclose(res.imputed["GDP"].rolling(3).mean()[2::3], gapped["GDP"][2::3])


def test_the_prior_can_be_overruled():
    model = MAR(panel(nobs=40))
    res = quickly(
        model, prior_mean={"GDP": 0.9}, prior_own=1e-3, prior_rows=1e-4, prior_columns=1e-4
    )
    assert_allclose(res.A, [[1, 0], [0, 0]], atol=0.01)
    assert "0.9 for GDP" in " ".join(str(res.summary()).split())
    for bad in (
        {"prior_mean": {"oil": 1}},
        {"prior_mean": np.nan},
        {"prior_rows": 0},
        {"draws": 2},
    ):
        with pytest.raises(ValueError, match="oil|prior_|draws"):
            model.fit_bayes(**bad)
    for options in ({"terms": 2}, {"rank": (1, 1)}, {"lags": 0}):
        with pytest.raises(ValueError, match="does not go with fit_bayes"):
            MAR(panel(), **options).fit_bayes()


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 1)])
def test_a_single_row_or_column(shape):
    model = MAR(panel(shape, 500))
    assert_allclose(quickly(model).coefs, model.fit().coefs, atol=0.12)


def test_a_rate_at_its_floor_keeps_finite_results():
    y = panel(nobs=80)
    y.loc["1980":, "CPI"] = 0.25
    forecast = quickly(MAR(y, diff=1), 100).get_forecast(2)
    assert (forecast.se_mean["CPI"] < 0.2 * forecast.se_mean["GDP"]).all(axis=None)
    assert_allclose(forecast.predicted_mean["CPI"], 0.25, atol=0.05)


def test_short_chains_warn_with_advice():
    with pytest.warns(ConvergenceWarning, match="not mixed.*draws=1000"):
        assert not MAR(panel()).fit_bayes(10, warmup=10, rng=0).converged


def test_saved_results_forecast_alike_without_their_data():
    res = quickly(MAR(with_holes(panel(nobs=50), 0.05), missing="impute", standardize=True))
    expected, loaded = res.get_forecast(2), pickle.loads(pickle.dumps(res))
    loaded.remove_data()
    assert_allclose(loaded.get_forecast(2).conf_int(), expected.conf_int())
    assert_allclose(loaded.conf_int(), res.conf_int())
    assert str(loaded.summary()) == str(res.summary())


@pytest.mark.slow
def test_workers_do_not_change_the_draws():
    pytest.importorskip("joblib")
    model = MAR(with_holes(panel(nobs=40), 0.05), missing="impute")
    one, two = (quickly(model, 120, chains=2, n_jobs=jobs) for jobs in (1, 2))
    assert_allclose(one.conf_int(), two.conf_int(), rtol=1e-8)
