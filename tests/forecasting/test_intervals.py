"""Intervals that allow for the coefficients' error and for volatility, and their scores."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from statsmodels.tsa.api import VAR

from statsmodels_mar import MAR, PooledMAR, backtest, baselines
from tests.support import derivative, matrices, panel, simulated, vec


def test_param_uncertainty_is_the_delta_method():
    x = simulated(nobs=80)
    res = MAR(x).fit(cov_type="sandwich")

    def path(params):
        named, levels = matrices(res, params), [x[-1]]
        for _ in range(3):
            levels.append(named["const"] + named["A.L1"] @ levels[-1] @ named["B.L1"].T)
        return np.array(levels[1:])

    jacobian = derivative(path, res.params)
    added = np.einsum("hija,ab,hijb->hij", jacobian, res.cov_params(), jacobian)
    plain = res.get_forecast(3).se_mean ** 2 / (1 - res.df_model / (79 * 6))
    wide = res.get_forecast(3, param_uncertainty=True)
    assert_allclose(wide.se_mean**2, plain + added, rtol=1e-6)
    assert_allclose(wide.predicted_mean, res.forecast(3))


@pytest.mark.parametrize("model", [MAR, PooledMAR])
def test_regularised_intervals_follow_volatility(model):
    x = np.random.default_rng(0).standard_normal((160, 2, 4))
    x[-30:, 0] *= 3
    res = model(x).fit_regularized()
    default, without = res.get_forecast(1), res.get_forecast(1, param_uncertainty=False)
    assert_allclose(default.se_mean[0].mean(axis=1), [3, 1], rtol=0.25)
    assert (default.se_mean > without.se_mean).all()
    width = default.conf_int(0.01)[..., 1] - default.predicted_mean
    assert_allclose(width / default.se_mean, stats.t.ppf(0.995, 6) * np.sqrt(4 / 6))


@pytest.mark.parametrize("fit", [baselines.ar, lambda d: PooledMAR(d).fit_regularized()])
def test_scores_match_their_definitions(fit):
    y = panel((1, 2), 60)
    result, forecast = backtest(y, {"model": fit}, start=59), fit(y.iloc[:59]).get_forecast(1)
    actual, bounds = y.iloc[-1].to_numpy(), forecast.conf_int(0.4).to_numpy().reshape(2, 2)
    outside = np.maximum(bounds[:, 0] - actual, 0) + np.maximum(actual - bounds[:, 1], 0)
    expected = (bounds[:, 1] - bounds[:, 0] + 5 * outside).mean()
    assert_allclose(np.ravel(result.interval_score(0.4))[0], expected)
    shape = stats.norm() if np.isinf(forecast.df) else stats.t(6, scale=np.sqrt(4 / 6))
    se = forecast.se_mean.iloc[0].to_numpy()
    scores = [
        integrate.quad(lambda u: shape.cdf(u) ** 2, -np.inf, z)[0]
        + integrate.quad(lambda u: shape.sf(u) ** 2, z, np.inf)[0]
        for z in (actual - forecast.predicted_mean.iloc[0].to_numpy()) / se
    ]
    assert_allclose(np.ravel(result.crps())[0], np.mean(scores * se), rtol=1e-6)


def test_a_loose_minnesota_prior_gives_each_columns_var():
    x = simulated(nobs=60)
    forecast = baselines.minnesota(x, lags=2, tightness=1e5).forecast(2)
    expected = VAR(x[:, :, 1]).fit(2).forecast(x[-2:, :, 1], 2)
    assert_allclose(vec(forecast)[:, 2:4], expected, rtol=1e-6)


def test_scaled_scores_and_the_seasonal_naive_match_their_definitions():
    y = panel(nobs=60)
    result = backtest(y, {"naive": baselines.seasonal_naive}, start=[50, 56], window=30, steps=2)
    assert_allclose(result.forecasts["naive"].loc[2], y.iloc[[47, 53]])
    errors = [
        (y - y.shift(4))[t : t + 2].abs() / y[t - 30 : t].diff(4).abs().mean() for t in (50, 56)
    ]
    assert_allclose(result.mase(), np.mean(errors))
    assert_allclose(result.pinball(0.5), result.mae() / 2)


def test_another_forecasters_own_quantiles_are_scored():
    class Skewed:
        def forecast(self, steps):
            return np.ones((steps, 6))

        def get_forecast(self, steps):
            deciles = {k / 10: -np.log(1 - k / 10) * self.forecast(steps) for k in range(1, 10)}
            return SimpleNamespace(
                predicted_mean=self.forecast(steps), quantile=deciles.__getitem__
            )

    y = panel(nobs=60)
    result, actual = backtest(y, {"skewed": lambda d: Skewed()}, start=50), y[50:].to_numpy()
    assert_allclose(result.coverage(0.2), ((actual > -np.log(0.9)) & (actual < np.log(10))).mean())
    miss = actual + np.log(0.7)
    assert_allclose(result.pinball(0.3), np.maximum(0.3 * miss, -0.7 * miss).mean())
