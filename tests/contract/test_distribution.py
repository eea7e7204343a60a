"""Means, quantiles, probabilities and paths of a forecast describe one distribution."""

import pickle
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, MARMA, PooledMAR
from tests.support import frame, panel, quickly, quiet, with_holes

DRAWS = 20_000
FITS = {
    "MAR": lambda y, **x: MAR(y, **x).fit(),
    "MAR-bayes": lambda y, **x: quickly(MAR(y, **x)),
    "MARMA-regularized": lambda y, **x: MARMA(y, **x).fit_regularized(),
    "PooledMAR-regularized": lambda y, **x: PooledMAR(y, **x).fit_regularized(),
    "PooledMAR-holes": lambda y, **x: PooledMAR(with_holes(y, 0.1, 1), **x).fit_regularized(),
}


def cells(x):
    return x.to_numpy().reshape(len(x), len(x.columns.unique(0)), -1)


def assert_describes(forecast, paths):
    mean, spread = cells(forecast.predicted_mean), cells(forecast.se_mean)
    free = spread > 0
    assert_allclose(paths[0][~free], mean[~free])
    assert (np.abs(paths.mean(axis=0) - mean)[free] < 5 * spread[free] / len(paths) ** 0.5).all()
    assert_allclose(paths.std(axis=0)[free], spread[free], rtol=0.06)
    for level in (0.025, 0.5, 0.9):
        quantile = forecast.quantile(level)
        error = 5.5 * np.sqrt(level * (1 - level) / len(paths))
        assert_allclose((paths < cells(quantile)).mean(axis=0)[free], level, atol=error)
        assert_allclose(cells(forecast.probability(below=quantile))[free], level, atol=1e-3)
        assert_allclose(cells(forecast.probability(above=quantile))[free], 1 - level, atol=1e-3)


QUICK = [("MAR", None), ("MAR-bayes", "log"), ("PooledMAR-holes", "log")]
CASES = [
    pytest.param(case, marks=() if case in QUICK else pytest.mark.slow)
    for case in product(FITS, (None, "log"))
]


@pytest.fixture(scope="module", params=CASES, ids=str)
def fitted(request):
    name, transform = request.param
    # With wider logs, future outliers are so skewed that these draws cannot measure a spread.
    y = np.exp(3 + (0.03 if name == "MAR-bayes" else 0.1) * panel(nobs=120))
    y.iloc[-1, 0] = np.nan
    return FITS[name](y, transform=transform, missing="impute")


def test_forecasts_scenarios_and_nowcasts(fitted):
    given = 1.1 * fitted.forecast(2).iloc[1:, :2]
    for options in ({}, {"given": given}):
        forecast = fitted.get_forecast(3, **options)
        assert_allclose(forecast.predicted_mean, fitted.forecast(3, **options))
        assert_describes(forecast, forecast.sample(DRAWS, rng=0))
        paths = fitted.simulate(3, repetitions=DRAWS, rng=1, **options)
        assert_describes(forecast, paths.to_numpy().reshape(DRAWS, 3, 2, 3))
    assert_allclose(forecast.predicted_mean.loc[given.index, given.columns], given)
    assert_describes(fitted.nowcast(), fitted.nowcast().sample(DRAWS, rng=0))


def test_derived_forecasts_are_those_of_the_paths(fitted):
    forecast = fitted.get_forecast(4)
    paths = forecast.sample(DRAWS, rng=0)
    totals = forecast.aggregate({"West": {"USA": 2, "DEU": 1}}, keep=True)
    with_total = np.concatenate([paths, paths @ [[2], [0], [1]]], axis=3)
    assert_describes(totals, with_total)
    assert_describes(totals.resample("Y"), with_total.mean(axis=1, keepdims=True))
    later = pickle.loads(pickle.dumps(totals.resample("Y")))
    assert_allclose(later.sample(5, rng=0), totals.resample("Y").sample(5, rng=0))


def test_quantiles_intervals_and_tables_agree():
    forecast = MAR(np.exp(panel()), transform="log").fit().get_forecast(2)
    bounds, table = forecast.conf_int(0.2), forecast.summary_frame(0.2)
    assert_allclose(bounds.xs("lower", axis=1, level=-1), forecast.quantile(0.1))
    assert_allclose(table["mean_ci_upper"], forecast.quantile(0.9).to_numpy().ravel())
    assert (forecast.predicted_median < forecast.predicted_mean).all(axis=None)
    assert not forecast.probability(below=0).any(axis=None)
    between = forecast.probability(above=forecast.quantile(0.1), below=forecast.quantile(0.4))
    assert_allclose(between, 0.3)
    with pytest.raises(ValueError, match="every series"):
        forecast.probability(below=pd.Series({("GDP", "USA"): 1.0}))


@pytest.mark.parametrize("model", [MAR, PooledMAR])
def test_regularised_intervals_widen_in_a_crisis_and_recover(model):
    x = np.random.default_rng(0).standard_normal((150, 2, 6))
    x[136:139] += np.array([-8, -40, 30])[:, None, None]
    y = frame(x)
    with quiet():
        during, after = (model(y[:stop]).fit_regularized().get_forecast(1) for stop in (139, 150))
    assert during.se_mean.mean(axis=None) > 5 and after.se_mean.mean(axis=None) < 1.5
