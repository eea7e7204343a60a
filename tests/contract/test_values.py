"""Awkward values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.api import AutoReg

from tests.support import frame, panel, quiet, simulated


@pytest.mark.parametrize("value, word", [(np.nan, "missing"), (np.inf, "infinite")])
def test_nan_and_infinity(family, y, value, word):
    y.loc["1998Q2", ("CPI", "JPN")] = y.loc["2001Q1", ("GDP", "USA")] = value
    with pytest.raises(ValueError, match=rf"2 {word} values, the first at 1998Q2 in \(CPI, JPN\)"):
        family.model(y)


def test_drop_never_joins_a_gap(family, y):
    holed = y.copy()
    holed.iloc[100, 2] = np.nan
    if family.name == "MARMA":
        with pytest.raises(ValueError, match="gap at 1995Q1"):
            family.model(holed, missing="drop")
        return
    res = family.fit(holed, missing="drop")
    assert res.resid.index.equals(y.index.delete([0, 100, 101]))
    assert_allclose(res.resid, res.apply(y).resid.loc[res.resid.index])
    assert_allclose(family.fit(y.drop(y.index[100]), missing="drop").params, res.params)
    assert family.fit(holed.cumsum(), missing="drop", diff=1).nobs == 195
    assert np.isfinite(res.irf(1).conf_int(reps=4, rng=0)).all()


def test_a_ragged_end_cannot_start_a_forecast(family, y):
    y.iloc[-1, 0] = np.nan
    with pytest.raises(ValueError, match=r"\(GDP, USA\) is missing at 2019Q4"):
        family.fit(y, missing="drop").forecast(1)


def test_empty_ends_are_trimmed(family, res, y):
    padded = y.reindex(pd.period_range("1969Q3", "2020Q3", freq="Q"))
    assert_frame_equal(family.fit(padded).forecast(2), res.forecast(2))


@pytest.mark.parametrize("dtype", ["int64", "float32", "Float64", "Int64", "object", "str"])
def test_number_types(family, y, dtype):
    y = (y * 100).round()
    assert_allclose(family.fit(y.astype(dtype)).params, family.fit(y).params)


@pytest.mark.parametrize("text", ["1,5", "n/a", ".."])
def test_text_in_a_cell(family, y, text):
    y = y.astype(object)
    y.iloc[4, 4] = text
    with pytest.raises(
        ValueError, match=rf"'{text}' at 1971Q1 in \(CPI, JPN\).*decimal=.*na_values="
    ):
        family.model(y)


def test_one_constant_series(family):
    y = panel((3, 4))
    y[("CPI", "JPN")] = 2.5
    if family.name == "ReducedRankVAR":
        with pytest.raises(ValueError, match=r"\(CPI, JPN\) is constant"):
            family.fit(y)
        return
    with quiet():
        res = family.fit(y)
        assert np.isfinite(res.bse).all() and np.isfinite(res.forecast(2)).all(axis=None)


@pytest.mark.parametrize("total", [False, True])
def test_dependent_rows_and_columns(family, total):
    x = simulated((4, 4))
    x[:, 3] = x[:, 0] + total * x[:, 2]
    with pytest.raises(ValueError, match="rows 'GDP', " + "'RATE', " * total + "'EQ' are linearly"):
        family.model(frame(x))
    with pytest.raises(
        ValueError, match="columns 'USA', " + "'DEU', " * total + "'FRA' are linearly"
    ):
        family.model(frame(x.swapaxes(1, 2)))


def test_extreme_units(family, res, y):
    units = {"GDP": 1e9, "CPI": 1e-6}
    scaled = family.model(y.mul(pd.Series(units), level=0)).fit()
    expected = res.get_forecast(3).conf_int().mul(pd.Series(units), level=0)
    assert_allclose(scaled.get_forecast(3).conf_int(), expected, rtol=1e-5)
    by_series = np.tile([1e9, 1e-6], 3)
    assert_allclose(scaled.coefs_bse, res.coefs_bse * np.outer(by_series, 1 / by_series), rtol=1e-4)
    assert_allclose(scaled.acorr(1), res.acorr(1), atol=1e-5)
    with quiet():
        for test in (
            lambda x: x.test_causality("GDP", "CPI", reps=0),
            lambda x: x.test_whiteness(1, method="lm"),
        ):
            assert_allclose(test(scaled).test_statistic, test(res).test_statistic, rtol=1e-4)
    assert "nan" not in str(scaled.summary()).lower()


def test_trending_levels_warn(family, y):
    levels = y + np.outer(1.04 ** np.arange(200), np.arange(1, 7))
    message = "explosive.*select_rank" if family.name == "MECM" else "not stable.*diff=1.*MECM"
    with quiet(), pytest.warns(EstimationWarning, match=message):
        # Fits this far from the data can use up any number of iterations.
        options = {"maxiter": 200} if family.name in ("MAR", "SIGMAR", "MECM") else {}
        assert not family.model(levels).fit(**options).is_stable()


@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (1, 1)])
def test_thin_matrices(family, shape):
    y = panel(shape)
    res = family.fit(y)
    assert res.forecast(2).shape == res.simulate(2, rng=0).shape == (2, y.shape[1])
    fixed = family.name == "MECM" or (shape[0] == 1 and "B.L1" in res.matrix_names)
    assert ("(fixed)" in str(res.summary())) == fixed
    with pytest.raises(ValueError, match="no meaning"):
        res.test_separable()
    if shape == (1, 1) and family.name != "MARMA":
        if family.name == "PooledMAR":
            res = family.model(y).fit(bias_correction=False)
        assert_allclose(
            res.forecast(3).iloc[:, 0], AutoReg(y.to_numpy()[:, 0], 1).fit().forecast(3)
        )


def test_fewer_observations_than_series(family):
    y = panel((4, 6), 20)
    if family.name == "ReducedRankVAR":
        with pytest.raises(ValueError, match="at least 50 observations; endog has 20. MAR needs"):
            family.model(y)
        return
    with quiet():
        res = family.fit(y)
        assert np.isfinite(res.get_forecast(2).conf_int()).all(axis=None)
        assert np.isfinite(res.spillover(2).total)
        if family.name == "MARMA":
            assert res.bse.isna().all() and "withheld" in str(res.summary())
        else:
            assert np.isfinite(res.bse).all()
    with pytest.raises(ValueError, match='singular.*kind="generalized"'):
        res.irf(2, "cholesky")
    with pytest.raises(ValueError, match="singular.*series_tests"):
        res.test_whiteness(2)
    if family.name in ("PooledMAR", "MECM"):
        return
    refused = {
        "MAR": {"method": "proj"},
        "MARMA": {"error_cov": "unrestricted"},
        "SIGMAR": {"method": "bc"},
    }
    with pytest.raises(ValueError, match=r"needs at least \d+ observations.* Use "):
        family.model(y).fit(**refused[family.name])


@pytest.mark.parametrize("nobs", [0, 1, 4])
def test_too_few_observations(family, y, nobs):
    with pytest.raises(ValueError, match=r"at least \d+"):
        family.model(y.iloc[:nobs])


def test_memory_limit(family, y, monkeypatch):
    res = family.fit(y)
    monkeypatch.setenv("STATSMODELS_MAR_MAX_GB", "1e-7")
    for member in (lambda: res.coefs, res.cov_params):
        with pytest.raises(ValueError, match="GB.*STATSMODELS_MAR_MAX_GB"):
            member()
    monkeypatch.setenv("STATSMODELS_MAR_MAX_GB", "1")
    assert res.coefs.shape == (1, 6, 6)


@pytest.mark.parametrize(
    "option",
    [
        {"trend": "t"},
        {"missing": "none"},
        {"diff": -1},
        {"diff": 0.5},
        {"standardize": "yes"},
        {"period": 1},
    ],
)
def test_unknown_options(family, y, option):
    with pytest.raises((ValueError, TypeError), match=next(iter(option))):
        family.model(y, **option)


def test_wrong_shapes_and_cov_type(family, y):
    for x in (np.ones(50), np.ones((50, 2, 2, 2))):
        with pytest.raises(ValueError, match=r"shape \(T, m, n\)"):
            family.model(x)
    with pytest.raises(ValueError, match="cov_type must be one of"):
        family.model(y).fit(cov_type="HC3")
