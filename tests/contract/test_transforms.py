"""Logs and square roots: data go in and come out in their own units."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_mar import MAR, PooledMAR, backtest
from tests.support import panel, quiet, with_holes


@pytest.fixture
def logs():
    return 0.2 * panel() + np.array([0, 3, 8] * 2)


def test_logs_give_the_lognormal_formulas(family, logs):
    y = np.exp(logs)
    res, plain = family.fit(y, transform="log"), family.fit(logs)
    assert_allclose(res.params, plain.params, atol=1e-5)
    assert_allclose(res.resid, plain.resid, atol=1e-5)
    assert_allclose(res.fittedvalues, np.exp(plain.fittedvalues), rtol=1e-5)
    assert_allclose(res.llf, plain.llf - logs[1:].sum().sum(), rtol=1e-8)
    assert_allclose(res.model.loglike(res.params), res.llf)
    ours, theirs = res.get_forecast(4), plain.get_forecast(4)
    law = stats.lognorm(theirs.se_mean, scale=np.exp(theirs.predicted_mean))
    assert_allclose(ours.predicted_mean, law.mean(), rtol=1e-5)
    assert_allclose(ours.se_mean, law.std(), rtol=1e-5)
    assert_allclose(ours.quantile(0.05), law.ppf(0.05), rtol=1e-5)
    assert_allclose(res.predict(200, 203), ours.predicted_mean)
    assert "refer to logs of all rows" in " ".join(str(res.summary()).split())
    assert "logs of all rows" in repr(res.irf(2))
    assert "logs of all rows" in repr(res.identify().history())


def test_roots_by_row_come_before_the_difference(logs):
    x = (0.1 * logs).cumsum() + 50
    y = x.copy()
    y["CPI"] = x["CPI"] ** 2
    res, plain = MAR(y, diff=1, transform={"CPI": "sqrt"}).fit(), MAR(x, diff=1).fit()
    ours, theirs = res.get_forecast(3), plain.get_forecast(3)
    assert_allclose(ours.conf_int()["GDP"], theirs.conf_int()["GDP"])
    assert_allclose(
        ours.predicted_mean["CPI"], (theirs.predicted_mean**2 + theirs.se_mean**2)["CPI"]
    )
    assert_allclose(res.llf, plain.llf - np.log(2 * x["CPI"][2:]).sum().sum())
    assert res.model.transform == {"GDP": None, "CPI": "sqrt"}


def test_roots_take_zeros_and_never_forecast_below_them():
    counts = np.random.default_rng(0).poisson(0.8, (120, 2, 3)).astype(float)
    res = PooledMAR(counts, transform="sqrt").fit_regularized()
    forecast = res.get_forecast(2)
    assert np.isfinite(res.llf) and forecast.quantile(0.01).max() == 0
    assert_allclose(forecast.predicted_mean.mean(), 0.8, rtol=0.15)


def test_holes_scenarios_append_and_storage_use_the_datas_units(logs):
    holed = with_holes(logs, 0.05)
    holed.iloc[-1, :3] = np.nan
    res = (
        MAR(np.exp(holed[:-2]), transform="log", missing="impute").fit().append(np.exp(holed[-2:]))
    )
    plain = MAR(holed[:-2], missing="impute").fit().append(holed[-2:])
    assert_allclose(res.imputed, np.exp(plain.imputed), rtol=1e-6)
    assert_allclose(res.llf, plain.llf - holed[1:].sum().sum(), rtol=1e-8)
    assert_allclose(res.nowcast().conf_int(), np.exp(plain.nowcast().conf_int()), rtol=1e-6)
    given = plain.forecast(2).iloc[:, :1] + 0.3
    res = pickle.loads(pickle.dumps(res))
    res.remove_data()
    expected = np.exp(plain.get_forecast(3, given=given).conf_int())
    assert_allclose(res.get_forecast(3, given=np.exp(given)).conf_int(), expected, rtol=1e-6)


def test_a_formula_takes_a_transform_and_its_own_logs_stay_logs(logs):
    table = np.exp(logs).rename_axis("date").rename_axis(columns=[None, "unit"]).unstack()
    table = table.unstack(0).reset_index()
    keys = {"data": table, "time": "date", "column": "unit"}
    res = MAR.from_formula("GDP + CPI ~ 1", **keys, transform="log").fit()
    plain = MAR.from_formula("np.log(GDP) + np.log(CPI) ~ 1", **keys).fit()
    assert_allclose(res.get_forecast(2).predicted_median, np.exp(plain.forecast(2)), rtol=1e-6)


def test_a_backtest_scores_the_skewed_distribution(logs):
    y, fit = np.exp(logs), lambda d: MAR(d, transform="log").fit()
    result = backtest(y, {"logs": fit, "reversed": lambda d: fit(d.iloc[:, ::-1])}, start=199)
    forecast, actual = fit(y[:199]).get_forecast(1), y.to_numpy()[-1]
    draws = forecast.sample(200_000, rng=0).reshape(2, -1, 6)
    crps = np.abs(draws - actual).mean() - np.abs(draws[0] - draws[1]).mean() / 2
    assert_allclose(result.crps(), crps, rtol=0.01)
    miss = actual - forecast.quantile(0.9).to_numpy()
    assert_allclose(result.pinball(0.9), np.maximum(0.9 * miss, -0.1 * miss).mean(), rtol=1e-6)


def test_means_stay_sane_after_a_crisis(logs):
    logs.iloc[-3:] += np.array([[-1.0], [-3], [1]])
    forecast = PooledMAR(np.exp(logs), transform="log").fit_regularized().get_forecast(8)
    assert (forecast.predicted_mean < forecast.quantile(0.95)).all(axis=None)


def test_values_that_the_transform_cannot_take_are_named(logs):
    y = np.exp(logs)
    res = MAR(y, transform="log").fit()
    y.loc["1971Q2", ("CPI", "JPN")] = 0
    with pytest.raises(ValueError, match=r'first 0 at 1971Q2 in \(CPI, JPN\).*"sqrt", which'):
        MAR(y, transform="log")
    with quiet():
        MAR(y, transform={"GDP": "log", "CPI": "sqrt"}).fit()
    bad = -res.forecast(1)
    for call in (lambda: res.append(bad), lambda: res.forecast(1, given=bad)):
        with pytest.raises(
            ValueError, match=r"cannot take, the first -.* at 2020Q1 in \(GDP, USA\)"
        ):
            call()
    with pytest.raises(ValueError, match="transform names 'gdp', but the rows are"):
        MAR(y, transform=pd.Series({"gdp": "log"}))
