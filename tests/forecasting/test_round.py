"""Totals, years and percent changes, against pandas on the paths of ``simulate``."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar import MAR, PooledMAR
from tests.contract.test_distribution import DRAWS, assert_describes, cells
from tests.support import panel

WORLD, BOTH = {"World": ["USA", "JPN", "DEU"]}, {"Both": ["GDP", "CPI"]}
CASES = {
    "levels": (lambda y: MAR(y).fit(), None),
    "logs": (lambda y: MAR(y, transform="log").fit(), None),
    "mixed-t": (
        lambda y: PooledMAR(y, transform={"GDP": "log", "CPI": "sqrt"}).fit_regularized(),
        None,
    ),
    "scenario": (
        lambda y: MAR(y, transform="log").fit(),
        [{("GDP", "USA"): {2001: 30.0}}, {("CPI", "JPN"): {"2000Q4": 20.0}}],
    ),
}


@pytest.fixture(scope="module")
def y():
    """It ends in 2000Q2."""
    return np.exp(3 + 0.1 * panel(nobs=122))


@pytest.fixture(scope="module")
def plain(y):
    return MAR(y).fit().get_forecast(6)


@pytest.fixture(scope="module", params=CASES)
def case(request, y):
    """A forecast to the end of 2001, and simulated paths from the start of 1999."""
    fit, given = CASES[request.param]
    res = fit(y)
    paths = res.simulate(6, repetitions=DRAWS, rng=1, given=given).to_numpy().reshape(-1, 6, 2, 3)
    past = np.broadcast_to(cells(y[-6:]), paths.shape)
    return res.get_forecast(6, given=given), np.concatenate([past, paths], axis=1)


def with_totals(x):
    x = np.concatenate([x, x.sum(axis=-1, keepdims=True)], axis=-1)
    return np.concatenate([x, x.sum(axis=-2, keepdims=True)], axis=-2)


def totals(forecast):
    return forecast.aggregate(WORLD, keep=True).aggregate(BOTH, axis="row", keep=True)


def test_means_add_up_over_columns_rows_and_dates(case, y):
    forecast, _ = case
    mean = with_totals(cells(pd.concat([y[-2:], forecast.predicted_mean])))
    assert_allclose(cells(totals(forecast).predicted_mean), mean[2:], rtol=1e-10)
    annual = totals(forecast).resample("Y", "sum")
    assert_allclose(cells(annual.predicted_mean), mean.reshape(2, 4, 3, 4).sum(axis=1), rtol=1e-10)
    other = totals(forecast.resample("Y", "sum"))
    assert_allclose(other.conf_int(), annual.conf_int(), rtol=1e-6)


@pytest.mark.slow
def test_totals_and_their_growth_agree_with_simulated_paths(case):
    forecast, paths = case[0], with_totals(case[1])
    assert_describes(totals(forecast), paths[:, 6:])
    assert_describes(totals(forecast).pct_change(4), 100 * (paths[:, 6:] / paths[:, 2:-4] - 1))
    years = paths.reshape(DRAWS, 3, 4, 3, 4).sum(axis=2)
    growth = totals(forecast).resample("Y", "sum").pct_change()
    assert_describes(growth, 100 * (years[:, 1:] / years[:, :-1] - 1))


def test_each_row_takes_its_own_steps(case):
    forecast, paths = case
    annual = forecast.resample("Y", pd.Series({"CPI": "last", "GDP": "mean"}))
    found = annual.pct_change(rows=["GDP"]).change(rows="CPI")
    output, prices = paths[:, :, 0].reshape(DRAWS, 3, 4, 3).mean(axis=2), paths[:, 3::4, 1]
    expected = [100 * (output[:, 1:] / output[:, :-1] - 1), np.diff(prices, axis=1)]
    assert_describes(found, np.stack(expected, axis=2))
    kept = forecast.pct_change(rows="GDP")
    assert_allclose(kept.conf_int()["CPI"], forecast.conf_int()["CPI"], rtol=1e-4)
    assert_allclose(kept.predicted_mean["CPI"], forecast.predicted_mean["CPI"])


def test_a_nowcast_carries_its_errors_into_growth(y):
    ragged = y.iloc[:-2].copy()
    ragged.iloc[-1, [0, 4]] = ragged.iloc[-2, 4] = np.nan
    nowcast = MAR(ragged, transform="log", missing="impute").fit().nowcast()
    early = MAR(ragged.iloc[:-2], transform="log").fit()
    paths = early.simulate(2, repetitions=DRAWS, rng=1, given=ragged.iloc[-2:])
    past = np.broadcast_to(cells(ragged[-8:-2]), (DRAWS, 6, 2, 3))
    whole = with_totals(np.concatenate([past, paths.to_numpy().reshape(-1, 2, 2, 3)], axis=1))
    growth = totals(nowcast).resample("Y", "sum").pct_change()
    assert_describes(
        growth, 100 * (whole[:, 4:].sum(axis=1) / whole[:, :4].sum(axis=1) - 1)[:, None]
    )
    assert_allclose(
        totals(nowcast).predicted_mean, with_totals(cells(nowcast.predicted_mean)).reshape(2, -1)
    )


def test_fiscal_years_and_partial_ones(y, plain):
    fiscal = plain.resample("Y-MAR", "sum", partial="drop").predicted_mean
    assert fiscal.index[0].end_time.month == 3
    assert_allclose(fiscal, [y.iloc[-1] + plain.predicted_mean.iloc[:3].sum()])
    with pytest.raises(ValueError, match="rule must be"):
        plain.resample("Y-XYZ")
    with pytest.raises(ValueError, match=r"to end with a period\.$"):
        MAR(y).fit().get_forecast(1).resample("Y", partial="drop")


def test_parts_come_in_any_collection(plain):
    names = pd.Series(WORLD["World"])
    for parts in (names.unique(), names.to_numpy(), set(names), dict.fromkeys(names).keys()):
        found = plain.aggregate({"World": parts})
        assert_frame_equal(found.conf_int(), plain.aggregate(WORLD).conf_int())
    with pytest.raises(ValueError, match="are rows. Pass axis=.row."):
        plain.aggregate(BOTH)
    with pytest.raises(TypeError, match="must be a list of columns"):
        plain.aggregate({"World": np.ones(3)})


def test_all_positions_of_an_array_are_not_silently_weights(y):
    forecast = MAR(cells(y)).fit().get_forecast(2)
    with pytest.warns(ValueWarning, match=r"plain sum, pass \[1\] \* 3"):
        forecast.aggregate({"World": [0, 1, 2]})
    total = forecast.aggregate({"World": [1] * 3}).predicted_mean
    assert_allclose(total[..., 0], forecast.predicted_mean.sum(axis=2))


def test_a_change_that_uses_up_the_history_can_be_drawn(plain, pyplot):
    line = plain.change(122).plot(rows="GDP", columns="USA").axes[0].lines[1]
    assert len(line.get_ydata()) == 6


def test_means_from_draws_add_up_too(y):
    growth = MAR(y.iloc[:-2], transform="log").fit().get_forecast(4).pct_change(4)
    mean = growth.predicted_mean
    assert_allclose(totals(growth).predicted_mean, with_totals(cells(mean)).reshape(4, -1))
    later = MAR(y, transform="log").fit().get_forecast(6).pct_change(4)
    assert_allclose(later.resample("Y").predicted_mean.iloc[1], later.predicted_mean[2:].mean())


@pytest.mark.slow
def test_intervals_from_draws_hardly_depend_on_the_seed(case, monkeypatch):
    def bounds():
        return cells(totals(case[0]).pct_change(4).conf_int()).reshape(-1, 2)

    first, seeded = bounds(), np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda _: seeded(1))
    moved = np.abs(bounds() - first)
    assert moved.any() and (moved <= 0.02 * np.diff(first)).all()
