"""Scenarios by chosen shocks."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning

from statsmodels_mar import MAR
from tests.support import panel, vec

RATE, PRICES, OUTPUT = ("CPI", "USA"), ("CPI", "JPN"), ("GDP", "USA")


@pytest.fixture(scope="module")
def res():
    return MAR(panel()).fit()


@pytest.fixture(scope="module")
def path(res):
    return res.forecast(2)[[RATE]] + 0.5


def stacked(irfs):
    """From all shocks at all dates to all series at all dates."""
    steps = range(len(irfs))
    return np.block([[irfs[t - s] * (s <= t) for s in steps] for t in steps])


@pytest.mark.parametrize(("chosen", "places"), [([RATE], [1]), (["CPI"], [1, 3, 5])])
def test_a_scenario_equals_the_dense_formula(res, path, chosen, places):
    shocks = res.identify()
    effects, cells = stacked(shocks.irf(2).irfs), [1, 7]
    moving = np.isin(np.arange(18) % 6, places)
    gain = (effects * moving) @ np.linalg.pinv((effects * moving)[cells])
    left = effects - gain @ effects[cells]
    forecast = shocks.get_forecast(3, given=path, shocks=chosen)
    change = vec(forecast.predicted_mean - res.forecast(3)).ravel()
    assert_allclose(change, gain @ [0.5, 0.5], atol=1e-12)
    assert_allclose(vec(forecast.se_mean).ravel(), np.linalg.norm(left, axis=1), atol=1e-7)


def test_the_other_shocks_keep_their_distribution(res, path):
    shocks = res.identify()
    draws = shocks.get_forecast(3, given=path, shocks=RATE).sample(20_000, rng=0)
    assert_allclose(draws[:, :2, 1, 0] - path[RATE].to_numpy(), 0, atol=1e-12)
    surprises = (draws.swapaxes(2, 3).reshape(-1, 3, 6) - vec(res.forecast(3))).reshape(
        len(draws), -1
    )
    others = np.delete(np.linalg.solve(stacked(shocks.irf(2).irfs), surprises.T), [1, 7], axis=0)
    assert_allclose(others.mean(axis=1), 0, atol=0.03)
    assert_allclose(np.cov(others), np.eye(16), atol=0.04)


def test_all_shocks_give_the_plain_scenario(res, path):
    expected, shocks = res.get_forecast(3, given=path).conf_int(), res.identify()
    for chosen in (None, ["GDP", "CPI"]):
        assert_allclose(shocks.get_forecast(3, given=path, shocks=chosen).conf_int(), expected)
    # On impact, later shocks do nothing to the rate, so the first two are as good as all.
    found = shocks.get_forecast(3, given=path[:1], shocks=["USA"]).conf_int()
    assert_allclose(found, res.get_forecast(3, given=path[:1]).conf_int())


def test_a_ragged_edge_is_learnt_from_all_shocks():
    y = panel()
    y.iloc[-1, 1::2] = np.nan
    res = MAR(y, missing="impute").fit()
    path, shocks = res.forecast(1)[[RATE]] + 0.5, res.identify()
    forecast, response = shocks.get_forecast(3, given=path, shocks=RATE), shocks.irf(2)
    change = forecast.predicted_mean - res.forecast(3)
    assert_allclose(change, response.response(RATE, size=0.5), atol=1e-10)
    plain, gain = res.get_forecast(3).sample(40_000, rng=0), change.to_numpy().reshape(3, 2, 3) * 2
    moved = plain - gain * plain[:, 0, 1, 0, None, None, None]
    assert_allclose(forecast.se_mean, moved.std(axis=0).reshape(3, 6), rtol=0.02, atol=1e-8)


def test_annual_targets_under_logs():
    res = MAR(np.exp(panel() / 10), transform="log").fit()
    annual = pd.DataFrame({RATE: [1.03 * res.forecast(4)[RATE].mean()]}, [2020])
    forecast = res.identify().get_forecast(4, given=annual, shocks=RATE)
    assert_allclose(forecast.predicted_median[RATE].mean(), annual[RATE], rtol=1e-8)
    assert_allclose(
        forecast.predicted_median[OUTPUT].iloc[0], res.get_forecast(1).predicted_median[OUTPUT]
    )


def test_signs_mix_the_rotations_that_can_deliver(res, path):
    shocks = res.identify(signs={"s": {RATE: 1, PRICES: -1, OUTPUT: 0}}, draws=50, rng=0)
    draws = shocks.irf(1).draws("s")
    own = draws[:, 0, 1, 0]
    kept = 1 / own <= 5 * np.median(1 / own)
    expected = (0.5 * draws[kept] / own[kept, None, None, None]).mean(axis=0)
    forecast = pickle.loads(pickle.dumps(shocks.get_forecast(2, given=path[:1], shocks="s")))
    assert 0 < (~kept).sum() < 15
    assert_allclose(forecast.predicted_mean - res.forecast(2), expected.reshape(2, 6), atol=1e-10)
    assert_allclose(forecast.sample(5, rng=0)[:, 0, 1, 0], path.iloc[0, 0])


def test_paths_that_the_shocks_cannot_deliver(res, path):
    shocks, ahead = res.identify(), res.forecast(2) + 1
    signed = res.identify(signs={"s": {RATE: 1, OUTPUT: 0}, "t": {PRICES: 1}}, draws=10, rng=0)
    for scheme, given, chosen, message in (
        (shocks, ahead[[OUTPUT]], RATE, r"'CPI:USA' cannot deliver.*\(GDP, USA\) at 2020Q1"),
        (shocks, ahead[[RATE, PRICES]], RATE, "1 shock cannot set 2 series"),
        (signed, ahead[[OUTPUT]], "s", "zero on impact"),
        (signed, path, ["s", "other"], "only beside all named shocks"),
        (signed, path, ["u"], "not among the shocks"),
        (shocks, path, [], "empty"),
        (shocks, None, RATE, "needs given="),
    ):
        with pytest.raises(ValueError, match=message):
            scheme.get_forecast(2, given=given, shocks=chosen)
    with pytest.warns(EstimationWarning, match="standard deviations"):
        shocks.get_forecast(2, given=path + 100, shocks=RATE)
