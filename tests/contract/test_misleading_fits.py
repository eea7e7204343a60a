"""Fits that would mislead say so, and their advice works."""

import numpy as np
import pytest
from statsmodels.tools.sm_exceptions import EstimationWarning, SpecificationWarning

from statsmodels_mar import MAR, PooledMAR, baselines
from statsmodels_mar.estimation.misfit import seasonal_rows
from tests.support import frame, panel, with_holes


def test_an_omitted_season_is_named(family, y):
    y["CPI"] += np.outer(np.resize([1.0, 0.5, -0.5, -1], len(y)), [1, -1, 2])
    with pytest.warns(EstimationWarning) as caught:
        res = family.fit(y)
    assert any("'CPI' repeat a seasonal pattern" in str(x.message) for x in caught)
    assert "seasonal pattern" in str(res.summary())
    assert "seasonal pattern" not in str(family.fit(y, seasonal=True).summary())


def test_an_omitted_season_is_found_among_holes(y):
    y["CPI"] += np.outer(np.resize([1.0, 0.5, -0.5, -1], len(y)), [1, -1, 2])
    with pytest.warns(EstimationWarning, match="seasonal pattern"):
        MAR(with_holes(y, 0.1), missing="impute").fit_regularized()


@pytest.mark.parametrize("shared", [0, 3])
@pytest.mark.parametrize("period", [4, 12])
def test_noise_seldom_passes_for_a_season(shared, period):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(300):
        x = rng.standard_t(4, (96, 2, 8)) + shared * rng.standard_normal((96, 2, 1))
        alarms += (
            seasonal_rows(x * np.linspace(1, 3, 96)[:, None, None], np.arange(96), period).size > 0
        )
    assert alarms <= 6


def test_a_negative_forecast_of_a_positive_row_warns():
    noise = 0.02 * np.random.default_rng(0).normal(size=(60, 2, 3))
    y = frame(np.linspace(60, 1, 60)[:, None, None] * np.exp(noise.cumsum(axis=0)))
    res = PooledMAR(y, 0, diff=1).fit()
    res.remove_data()
    for call in (res.forecast, res.get_forecast, baselines.random_walk(y, "c").forecast):
        with pytest.warns(EstimationWarning, match="never been negative"):
            call(8)
    # In logs, the last steps of a straight line towards zero are wild ones.
    with pytest.warns(EstimationWarning, match="wild dates"):
        logged = PooledMAR(y, 0, diff=1, transform="log").fit()
    assert (logged.forecast(8) > 0).all(axis=None)
    assert (PooledMAR(y - 30, 0, diff=1).fit().forecast(8) < 0).all(axis=None)


def test_a_small_column_that_large_ones_swamp_is_named():
    y = np.exp(0.1 * panel((2, 4))) * np.tile([1, 1e3, 1e4, 1e4], 2)
    with pytest.warns(EstimationWarning, match=r"errors of \(\w+, USA\) are \d+ times"):
        PooledMAR(y).fit()
    PooledMAR(y, transform="log").fit()


def test_the_regularised_pooled_fit_does_not_claim_lags_that_it_ignores(y):
    with pytest.warns(SpecificationWarning, match="does not use lags=3"):
        res = PooledMAR(y, 3).fit_regularized()
    assert "PooledMAR(3)" not in str(res.summary()) + repr(res) + res._repr_html_()
