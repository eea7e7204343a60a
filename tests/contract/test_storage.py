import pickle
import pickletools
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import statsmodels_mar
from tests.contract.test_labels_and_dates import CALENDARS
from tests.contract.test_use import as_panel


def test_round_trip(res, y, tmp_path):
    res.save(tmp_path / "fit.pkl")
    for loaded in (
        statsmodels_mar.load(tmp_path / "fit.pkl"),
        type(res).load(str(tmp_path / "fit.pkl")),
    ):
        assert type(loaded) is type(res) and str(loaded.summary()) == str(res.summary())
        assert_frame_equal(loaded.resid, res.resid)
        assert_frame_equal(loaded.cov_params(), res.cov_params())
    assert_allclose(pickle.loads(pickle.dumps(res.model)).fit().params, res.params)


def test_files_refer_to_nothing_but_the_entry_point(res):
    strings = [
        x for _, x, _ in pickletools.genops(pickle.dumps(res, protocol=2)) if isinstance(x, str)
    ]
    assert not [x for x in strings if x.startswith(("numpy", "pandas"))]
    assert [x for x in strings if "statsmodels" in x] == ["statsmodels_mar._storage restore"]


@pytest.mark.parametrize("name", CALENDARS)
def test_calendars_survive(family, y, name):
    res = family.fit(y.set_axis(CALENDARS[name][:200]))
    assert_frame_equal(pickle.loads(pickle.dumps(res)).forecast(2), res.forecast(2))


def test_remove_data(family, y):
    res = family.fit(y.cumsum(), diff=1, trend="ct", seasonal=True, standardize=True)
    summary, bands, cov = str(res.summary()), res.get_forecast(5).conf_int(), res.cov_params()
    irf = res.irf(2, "unit").conf_int()
    res.remove_data()
    for bare in (res, pickle.loads(pickle.dumps(res))):
        assert len(bare.model.endog) == 2 and str(bare.summary()) == summary
        assert_frame_equal(bare.get_forecast(5).conf_int(), bands)
        assert_frame_equal(bare.cov_params(), cov)
        assert_allclose(bare.irf(2, "unit").conf_int(), irf)
        with pytest.warns(UserWarning, match="take the errors as normal"):
            bare.irf(2).conf_int()
        with pytest.raises(ValueError, match="remove_data"):
            _ = bare.resid


def test_exog_and_formula_in_another_process(family, y, oil, tmp_path):
    table, future = as_panel(y, oil), oil.iloc[200:].assign(crisis="no")
    options = {"time": "quarter", "column": "country", **family.arguments((2, 3))}
    formula = family.cls.from_formula(
        "np.log(GDP) + CPI ~ standardize(oil) + C(crisis)", table, **options
    ).fit()
    plain = family.fit(y, exog=oil[["oil"]])
    formula.save(tmp_path / "formula.pkl", remove_data=True)
    plain.save(tmp_path / "plain.pkl")
    future.to_pickle(tmp_path / "future.pkl")
    script = """
import sys, pandas as pd, statsmodels_mar as sm
future = pd.read_pickle(sys.argv[1] + "/future.pkl")
first = sm.load(sys.argv[1] + "/formula.pkl").forecast(4, exog=future)
second = sm.load(sys.argv[1] + "/plain.pkl").forecast(4, exog=future[["oil"]])
pd.to_pickle([first, second], sys.argv[1] + "/forecasts.pkl")
"""
    subprocess.run([sys.executable, "-c", script, str(tmp_path)], check=True)
    first, second = pd.read_pickle(tmp_path / "forecasts.pkl")
    assert_frame_equal(first, formula.forecast(4, exog=future))
    assert_frame_equal(second, plain.forecast(4, exog=future[["oil"]]))
    assert formula.resid.shape == (199, 6)
