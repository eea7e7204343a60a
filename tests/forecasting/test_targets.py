"""Scenarios that fix the means of years or quarters."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pandas.tseries.offsets import YearEnd
from scipy.optimize import minimize

from statsmodels_mar import MAR, MARMA, PooledMAR
from tests.contract.test_scenarios import joint
from tests.support import panel, vec

GDP, CPI = ("GDP", "USA"), ("CPI", "JPN")
YEARS = pd.period_range("2019", periods=2, freq="Y")
ANNUAL = pd.DataFrame({GDP: [2.0, 3.0], CPI: [np.nan, 1.0]}, YEARS)


@pytest.fixture(scope="module")
def y():
    """It ends in 2019Q2."""
    return panel().iloc[:-2]


@pytest.fixture(scope="module")
def res(y):
    return MAR(y).fit()


def quarters(values, start="2020Q1"):
    return pd.DataFrame({GDP: values}, pd.period_range(start, periods=len(values), freq="Q"))


@pytest.mark.parametrize("model", [MAR, MARMA, PooledMAR])
def test_annual_and_quarterly_targets_are_dense_conditioning(y, model):
    res = model(y).fit()
    lines = np.zeros((4, 7, 6))
    lines[0, :2, 0] = lines[1, 2:6, 0] = lines[2, 2:6, 3] = 1 / 4
    lines[3, 3, 0] = 1
    lines, values = lines.reshape(4, -1), [2 - y[GDP].iloc[-2:].sum() / 4, 3, 1, 5]
    mean, cov = vec(res.forecast(7)).ravel(), joint(res, 7, res.sigma_u)
    gain = cov @ lines.T @ np.linalg.inv(lines @ cov @ lines.T)
    given = [ANNUAL, quarters([np.nan, 5])]
    found = res.get_forecast(7, given=given)
    assert_allclose(vec(found.predicted_mean).ravel(), mean + gain @ (values - lines @ mean))
    assert_allclose(vec(found.se_mean).ravel() ** 2, np.diag(cov - gain @ lines @ cov), atol=1e-10)
    assert_frame_equal(res.forecast(7, given=given), found.predicted_mean)
    assert_frame_equal(pickle.loads(pickle.dumps(found)).conf_int(), found.conf_int())


@pytest.mark.parametrize("missing", [[], [-1], [-2], [-30, -2]], ids=str)
@pytest.mark.parametrize("model", [MAR, PooledMAR])
def test_every_path_meets_the_targets(y, model, missing):
    y = y.copy()
    y.iloc[missing, 0] = np.nan
    res = model(y, missing="impute").fit_regularized()
    annual = res.get_forecast(6, given=ANNUAL).resample("Y")
    assert_allclose(annual.predicted_mean[GDP], [2, 3])
    assert_allclose(annual.se_mean[GDP], 0, atol=1e-6)
    assert_allclose(annual.sample(5, rng=0)[:, :, 0, 0], [[2, 3]] * 5)
    paths = res.simulate(6, repetitions=3, given=ANNUAL, rng=0)[CPI].to_numpy().reshape(3, 6)
    assert_allclose(paths[:, 2:].mean(axis=1), 1)


@pytest.mark.parametrize("index", [YEARS, ["2019", "2020"], [2019, 2020], range(2019, 2021)])
@pytest.mark.parametrize("stamp", [None, "start", "end"])
def test_years_in_any_spelling(y, res, index, stamp):
    data = y if stamp is None else y.set_axis(y.index.to_timestamp(how=stamp))
    found = MAR(data).fit().forecast(6, given=ANNUAL.set_axis(index))
    assert_allclose(found, res.forecast(6, given=ANNUAL))


@pytest.mark.parametrize(
    "period, dates", [("2020-S2", slice(4, 6)), (pd.Period("2020", YearEnd(month=3)), slice(0, 3))]
)
def test_half_years_and_fiscal_years(y, res, period, dates):
    path = res.forecast(6, given={GDP: {period: 4.0}})[GDP].iloc[dates]
    assert_allclose(np.r_[y[GDP].iloc[-1:][: len(path) - 2], path].mean(), 4)


@pytest.mark.parametrize("transform", [None, "log"])
def test_targets_that_agree_may_repeat_each_other(y, transform):
    months = (y + 10).set_axis(pd.period_range(end="2019-12", periods=len(y), freq="M"))
    res, parts = MAR(months, transform=transform).fit(), quarters([11.0, 12, 14, 15])
    found = res.get_forecast(12, given=[{GDP: {2020: 13}}, parts])
    assert_frame_equal(found.conf_int(), res.get_forecast(12, given=parts).conf_int())
    implied = res.get_forecast(12, given=[{GDP: {2020: 13}}, parts.iloc[:3]]).predicted_median
    assert_allclose(implied[GDP].to_numpy().reshape(4, 3).mean(axis=1), parts[GDP])
    with pytest.raises(ValueError, match=r"\(GDP, USA\) in 2020 at 14, but .* make it 13\."):
        res.forecast(12, given=[{GDP: {2020: 14}}, parts])


def test_the_last_free_date_of_a_year_is_settled(res):
    found = res.get_forecast(6, given=[ANNUAL, quarters([1.0, 2, 3])])
    assert_allclose(found.conf_int().loc["2020Q4", GDP], 6)


def test_under_logs_the_likeliest_path_has_the_arithmetic_mean(y):
    logs = 0.05 * y.add(np.resize([0, 8, -6, 3], len(y)), axis=0)
    res = MAR(np.exp(logs), transform="log", seasonal=True).fit()
    free = vec(np.log(res.get_forecast(6).predicted_median)).ravel()
    root = np.linalg.cholesky(joint(res, 6, res.sigma_u))
    target = 1.1 * np.exp(free[12::6]).mean()
    gap = {"type": "eq", "fun": lambda z: np.exp((free + root @ z)[12::6]).mean() - target}
    best = minimize(lambda z: z @ z, np.zeros(36), jac=lambda z: 2 * z, constraints=gap, tol=1e-12)
    found = res.get_forecast(6, given={GDP: {2020: target}})
    assert_allclose(found.predicted_median[GDP].iloc[2:].mean(), target, rtol=1e-10)
    assert_allclose(vec(np.log(found.predicted_median)).ravel(), free + root @ best.x, atol=1e-6)
    assert_allclose(found.resample("Y").conf_int().loc["2020", GDP], target, rtol=0.01)


@pytest.mark.parametrize(
    "given, message",
    [
        ([ANNUAL, quarters([1.0, 2, 3, 4])], r"in 2020 at 3, but .* make it 2.5. Leave out"),
        ([ANNUAL, ANNUAL + 1], r"in 2019 at 3, but .* make it 2\."),
        ([quarters([1.0]), quarters([2.0])], "at 2020Q1 is both 1 and 2"),
        ({GDP: {2018: 50}}, "contradicts itself or the data"),
        ({GDP: {2021: 1}}, "ends at 2020Q4, before that period does. Raise steps"),
        ({GDP: {1960: 1}}, "starts before the first date at hand, 1970Q1"),
        ({GDP: {"2019/20": 1, "2020/21": 1}}, "dates of given are whole numbers"),
        ({("GDP", "CHN"): {2020: 1}}, "not a series"),
    ],
)
def test_bad_targets(res, given, message):
    with pytest.raises(ValueError, match=message):
        res.forecast(6, given=given)


def test_targets_that_the_model_cannot_take(y):
    res = MAR(y + 10, transform={"GDP": "log", "CPI": "sqrt"}).fit()
    rooted = res.get_forecast(6, given={CPI: {2020: 11}}).predicted_median[CPI]
    assert pd.concat([y[CPI] + 10, rooted]).loc["2020"].mean() == pytest.approx(11, abs=1e-7)
    with pytest.raises(ValueError, match="nothing positive for its free dates"):
        res.forecast(6, given={GDP: {2019: 2}})
    with pytest.raises(ValueError, match="cannot take, the first -1 at 2020"):
        res.forecast(6, given={GDP: {2020: -1}})
    holed = y.copy()
    holed.iloc[-2, 0] = np.nan
    with pytest.raises(ValueError, match="a past value in that period is missing"):
        MAR(holed, missing="drop").fit().forecast(6, given=ANNUAL)
