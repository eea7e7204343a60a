"""A country without any value is fitted as if it were not there, and is NaN in the output."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from statsmodels_mar import MAR, PooledMAR


def panel():
    values = np.random.default_rng(0).normal(size=(80, 8))
    for t in range(1, 80):
        values[t] += 0.6 * values[t - 1]
    header = pd.MultiIndex.from_product([["y", "p"], list("ABCD")])
    y = pd.DataFrame(values, pd.period_range("2000Q1", periods=80, freq="Q"), header)
    y.loc[:, (slice(None), "B")] = np.nan
    return y


def outputs(model, y):
    res = model(y[:-2], missing="impute").fit_regularized()
    res = pickle.loads(pickle.dumps(res))
    later = res.append(y[-2:])
    given = res.forecast(2) * np.nan
    given.iloc[0, 0] = 1
    return [
        res.forecast(2, given=given),
        res.resid,
        res.get_forecast(2).conf_int(),
        later.forecast(1),
    ]


@pytest.mark.parametrize("model", [MAR, PooledMAR])
def test_outputs(model):
    y = panel()
    for got, expected in zip(outputs(model, y), outputs(model, y.dropna(axis=1))):
        empty = got.columns.get_level_values(1) == "B"
        assert empty.mean() == 0.25 and got.loc[:, empty].isna().to_numpy().all()
        assert_frame_equal(got.loc[:, ~empty], expected)


def test_later_values_are_refused():
    y = panel()
    res = PooledMAR(y[:-1], missing="impute").fit_regularized()
    with pytest.raises(ValueError, match="'B' among its columns.*fit a new model"):
        res.append(y[-1:].fillna(1))
