"""Forecasts under assumed paths, ragged ends, and differences by row."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from statsmodels_mar import MAR, PooledMAR, datasets
from tests.support import conditioned, panel, quiet, vec

AHEAD = pd.period_range("2020Q1", periods=4, freq="Q")
GIVEN = pd.DataFrame(
    {("CPI", "JPN"): [4.5, 4, np.nan, 3.5], ("GDP", "USA"): [np.nan, 1, 2, np.nan]}, AHEAD
)


def joint(res, steps, sigma):
    """The covariance of the stacked forecast errors in levels, from the unit responses."""
    psi, d = res.irf(steps, "unit", levels=True).irfs, len(res.series)
    blocks = [
        [psi[h - s] if s <= h else np.zeros((d, d)) for s in range(steps)] for h in range(steps)
    ]
    return np.block(blocks) @ np.kron(np.eye(steps), sigma) @ np.block(blocks).T


def test_scenarios_are_dense_conditioning(family, y, oil):
    levels = y.copy()
    levels["GDP"] = y["GDP"].cumsum()
    res = family.fit(levels, diff={"GDP": 1, "CPI": 0}, exog=oil, standardize=True)
    values = vec(GIVEN.reindex(columns=y.columns)).ravel()
    plain = vec(res.forecast(4, exog=oil)).ravel()
    mean, se = conditioned(plain, joint(res, 4, res.sigma_u), values)
    found = res.get_forecast(4, exog=oil, given=GIVEN.iloc[::-1, ::-1])
    assert_allclose(vec(found.predicted_mean).ravel(), mean, atol=1e-9)
    assert_allclose(vec(found.se_mean).ravel(), se, atol=1e-9)
    assert found.predicted_mean.loc["2020Q1", ("CPI", "JPN")] == 4.5
    assert_frame_equal(res.forecast(4, exog=oil, given=GIVEN), found.predicted_mean)
    assert_frame_equal(pickle.loads(pickle.dumps(found)).conf_int(), found.conf_int())


def test_a_short_sample_conditions_on_separable_correlations():
    res = MAR(panel((3, 6), 80).set_axis(pd.period_range("2000Q1", "2019Q4", freq="Q"))).fit()
    sigma = np.kron(res.sigma_col, res.sigma_row)
    scale = np.sqrt(np.diag(res.sigma_u) / np.diag(sigma))
    values = vec(GIVEN.reindex(columns=res.resid.columns)).ravel()
    cov = joint(res, 4, sigma * np.outer(scale, scale))
    mean, se = conditioned(vec(res.forecast(4)).ravel(), cov, values)
    found = res.get_forecast(4, given=GIVEN)
    assert_allclose(
        [vec(found.predicted_mean).ravel(), vec(found.se_mean).ravel()], [mean, se], atol=1e-9
    )


def test_simulated_scenarios(res):
    paths = res.simulate(4, repetitions=2000, rng=0, given=GIVEN).groupby(level=1)
    found = res.get_forecast(4, given=GIVEN)
    assert_allclose(paths.std(), found.se_mean, rtol=0.08, atol=1e-9)
    assert ((paths.mean() - found.predicted_mean).abs() <= 0.1 * found.se_mean + 1e-9).all(
        axis=None
    )


def test_arrays_take_given_by_position(y):
    given = GIVEN.reindex(columns=y.columns)
    found = (
        MAR(y.to_numpy().reshape(-1, 2, 3))
        .fit()
        .forecast(4, given=given.to_numpy().reshape(4, 2, 3))
    )
    assert_allclose(found.reshape(4, 6), MAR(y).fit().forecast(4, given=given))


@pytest.mark.parametrize(
    "given, message",
    [
        (GIVEN.set_axis(AHEAD - 1), "2019Q4, which lies inside the sample"),
        (GIVEN.set_axis(AHEAD + 1), "2021Q1, which is beyond"),
        (GIVEN.rename(columns={"JPN": "CHN"}), "'CHN'.*not a series"),
        (pd.concat([GIVEN, GIVEN + 1], axis=1), r"contradicts itself: \(CPI, JPN\) at 2020Q1"),
        (GIVEN.reset_index(drop=True), "dates of given are whole numbers"),
        (GIVEN * np.inf, "infinite"),
        (np.ones((4, 6)), r"shape \(4, 2, 3\)"),
    ],
)
def test_bad_scenarios(y, given, message):
    with pytest.raises(ValueError, match=message):
        MAR(y).fit().forecast(4, given=given)


def test_a_ragged_end_is_a_scenario(family, y):
    ragged = y.copy()
    ragged.iloc[-1, [0, 4]] = ragged.iloc[-2, 4] = np.nan
    res, early = family.fit(ragged, missing="impute"), family.fit(y.iloc[:-2])
    expected = early.get_forecast(5, given=ragged.iloc[-2:]).conf_int()
    assert_frame_equal(res.nowcast().conf_int(), expected.iloc[:2])
    assert_frame_equal(res.get_forecast(3).conf_int(), expected.iloc[2:])
    assert_frame_equal(res.imputed.iloc[-2:], res.nowcast().predicted_mean)
    assert ((res.imputed_se > 0) == ragged.isna()).all(axis=None)
    assert_frame_equal(res.predict("2020Q1", "2020Q3"), res.forecast(3))
    whole = res.append(y.iloc[-2:, [4]]).append(y.iloc[-1:, [0]])
    assert_frame_equal(whole.forecast(2), early.apply(y).forecast(2))
    with pytest.raises(ValueError, match="nothing to nowcast"):
        whole.nowcast()
    with pytest.raises(ValueError, match=r"revises \(GDP, JPN\) at 2019Q4"):
        res.append(y.iloc[-1:, [1]] + 1)
    res.remove_data()
    assert_frame_equal(
        pickle.loads(pickle.dumps(res)).get_forecast(3).conf_int(), expected.iloc[2:]
    )


def test_impute_changes_nothing_on_complete_data(family, res, y):
    same = family.fit(y, missing="impute")
    assert same.params.equals(res.params) and same.llf == res.llf
    assert_frame_equal(same.get_forecast(2).conf_int(), res.get_forecast(2).conf_int())
    assert_frame_equal(same.imputed, y)


def test_differences_by_row(family, y):
    if family.name == "MECM":
        pytest.skip("the model takes no differences")
    levels = y.copy()
    levels["GDP"] = y["GDP"].cumsum()
    levels["CPI"] = y["CPI"].groupby(y.index.quarter).cumsum()
    res = family.fit(levels, diff={"CPI": 0, "GDP": 1}, seasonal_diff={"GDP": 0, "CPI": 1})
    plain, whole = family.fit(y.iloc[4:]), pd.concat([levels, res.forecast(6)])
    assert_allclose(res.params, plain.params, atol=1e-6)
    assert_allclose(whole["GDP"].diff().iloc[200:], plain.forecast(6)["GDP"], atol=1e-5)
    assert_allclose(whole["CPI"].diff(4).iloc[200:], plain.forecast(6)["CPI"], atol=1e-5)
    assert pickle.loads(pickle.dumps(res)).model.diff == {"GDP": 1, "CPI": 0}
    with pytest.raises(ValueError, match="diff names .*missing 'CPI'"):
        family.model(levels, diff={"GDP": 1})


def test_the_plot_marks_imputed_and_given_cells(y, pyplot):
    y.iloc[-3, 4] = np.nan
    with quiet():
        res = MAR(y, missing="impute").fit()
    figure = res.get_forecast(4, given=GIVEN).plot(
        rows="CPI", columns="JPN", baseline=res.get_forecast(4)
    )
    *_, baseline, imputed, given = figure.axes[0].lines
    assert_allclose(baseline.get_ydata()[1:], res.forecast(4)[("CPI", "JPN")])
    assert_allclose(imputed.get_ydata(), res.imputed.iloc[-3, 4])
    assert list(given.get_ydata()) == [4.5, 4, 3.5]


def test_a_freak_value_does_not_magnify_a_series_response():
    y = datasets.load_parity()
    res = PooledMAR(y, diff=1).fit_regularized()
    plain, rate = res.forecast(1), ("short_rate", "GER")
    gap = (res.forecast(1, given=plain[[rate]] + 0.01) - plain)["short_rate"].iloc[0]
    # Sweden's rate was 82% for one quarter of 1992.
    assert 0 < gap["SWE"] < 0.02
    res.remove_data()
    assert_allclose(
        res.forecast(1, given=plain[[rate]] + 0.01)["short_rate"].iloc[0],
        gap + plain["short_rate"].iloc[0],
    )
