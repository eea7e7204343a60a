import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.rolling import RollingOLS

from statsmodels_mar import MAR, MARMA, SIGMAR, PooledMAR, ReducedRankVAR
from tests.support import COLUMNS, frame, network, panel, quiet, with_holes

Y = panel(nobs=120)
NAMES = COLUMNS[:3]
DATED = pd.concat({1970 + 5 * k: pd.DataFrame(network(3, k), NAMES, NAMES) for k in range(6)})
Z = frame(np.random.default_rng(2).standard_normal((120, 1, 3)))


@pytest.fixture(scope="module")
def roll():
    return MAR(Y).fit().rolling(60, step=25)


def test_one_series_against_rolling_least_squares():
    y = Y["GDP"][["USA"]]
    design = y.shift().assign(const=1.0)[1:]
    expected = RollingOLS(y[1:], design, window=39).fit().params.dropna()
    found = PooledMAR(y).fit(bias_correction=False).rolling(40)
    assert found.dates.equals(expected.index)
    assert_allclose(np.hstack([found.matrix("A.L1"), found.matrix("const")]), expected)


FITS = {
    "MAR": lambda y: MAR(y, seasonal=True, trend="ct", exclude="1985").fit(),
    "MARMA": lambda y: MARMA(y, (0, 1)).fit(cov_type="sandwich"),
    "SIGMAR": lambda y: SIGMAR(y, DATED, sparse=False).fit(error_cov="rows"),
    "ReducedRankVAR": lambda y: ReducedRankVAR(y, rank=3).fit(),
    "PooledMAR": lambda y: PooledMAR(y, weights=DATED, column_exog=Z).fit(bias_correction=False),
    "regularised": lambda y: MAR(y).fit_regularized(),
    "imputed": lambda y: MAR(y, missing="impute").fit(),
    "logs": lambda y: MAR(y, transform="log", diff=1).fit(),
}
HOLES, RAGGED = pd.concat([with_holes(Y[:30], 0.1), Y[30:]]), Y.copy()
RAGGED.iloc[-5:, :2] = np.nan
CASES = [(name, Y) for name in list(FITS)[:-2]]
CASES += [("imputed", HOLES), ("imputed", RAGGED), ("logs", np.exp(Y.cumsum() / 100))]
SLOW = {"MARMA": pytest.mark.slow, "SIGMAR": pytest.mark.slow}


@pytest.mark.parametrize(
    ("name", "y"), [pytest.param(name, y, id=name, marks=SLOW.get(name, ())) for name, y in CASES]
)
def test_each_window_is_a_fit_to_its_dates(name, y):
    with quiet():
        found = FITS[name](y).rolling(80, step=20)
        fresh = [FITS[name](y[start : start + 80]) for start in (0, 20, 40)]
    assert list(found.dates) == list(y.index[[79, 99, 119]])
    first, paths = found.matrix_names[0], found.spillover(4)
    for date, res in zip(found.dates, fresh):
        # Refits stop at a hundredth of a standard error.
        assert_allclose(found.matrix(first).loc[date], res.matrix(first).stack(), atol=3e-3)
        assert_allclose(found.at(date).fittedvalues, res.fittedvalues, atol=2e-2)
        assert_allclose(paths.net.loc[date], res.spillover(4).net, atol=0.1)
        assert_allclose(paths.total[date], res.spillover(4).total, atol=0.1)


@pytest.mark.slow
def test_rows_of_a_lower_frequency():
    y = Y.copy()
    y["GDP"] = Y["GDP"].rolling(4).mean()[Y.index.quarter == 4]
    with quiet():
        whole, last = (MAR(x, observed={"GDP": ("Y", "mean")}).fit() for x in (y, y[40:]))
        assert_allclose(whole.rolling(80, 100).at("1999Q4").coefs, last.coefs, atol=1e-6)


def test_all_windows_share_one_scale():
    y = Y * np.where(np.arange(120)[:, None] < 60, 1, np.repeat([5, 1], 3))
    with quiet():
        res = MAR(y, standardize=True).fit()
        found = res.rolling(60, step=60)
    for date, part in zip(found.dates, (y[:60], y[60:])):
        with quiet():
            expected = MAR(part.div(res.scale, level=0)).fit()
        assert_allclose(found.matrix("A.L1").loc[date], expected.A.stack(), atol=1e-4)


def test_all_windows_share_one_sign():
    # The trace changes sign halfway, so the normalisation alone would flip the pair.
    y = np.random.default_rng(0).standard_normal((400, 2, 3))
    for t in range(1, 400):
        y[t] += np.diag([0.8, -0.4] if t < 200 else [0.4, -0.8]) @ y[t - 1]
    found = MAR(y).fit().rolling(100, step=50)
    a, b = found.matrix("A.L1"), found.matrix("B.L1")
    assert set(np.sign(a[0, 0] + a[1, 1])) == {-1, 1}
    assert len(set(np.sign(a[0, 0]))) == 1 and (a[0, 0] * b[0, 0] > 0).all()


def test_standard_errors_are_each_windows_own(roll):
    expected = MAR(Y[-60:]).fit().matrix("B.L1", "bse").stack()
    assert_allclose(roll.matrix("B.L1", "bse").iloc[-1], expected, rtol=1e-3)
    with pytest.raises(ValueError, match="no classical standard errors"):
        MAR(Y).fit_regularized().rolling(100, 20).matrix("A.L1", "bse")


def test_dummies_that_a_window_cannot_estimate():
    exog = pd.DataFrame({"strike": Y.index == "1975Q1", "euro": Y.index >= "1982Q1"}, Y.index)
    found = MAR(Y, exog=exog.astype(float)).fit().rolling(60, step=30)
    known = {name: found.matrix(name).notna().all(axis=1).tolist() for name in found.matrix_names}
    assert known["exog.strike"] == [True, False, False] and known["A.L1"] == [True] * 3
    assert known["exog.euro"] == known["const"] == [True, True, False]
    assert_allclose(found.matrix("A.L1").iloc[-1], MAR(Y[60:]).fit().A.stack(), atol=1e-4)


@pytest.mark.parametrize("model", [MAR, PooledMAR])
def test_a_window_without_a_series_is_left_empty(model):
    y = Y.copy()
    y.iloc[:60, 0] = np.nan
    with quiet():
        res = model(y, missing="impute").fit()
    with pytest.warns(UserWarning, match=r"1 of 2 windows.*1984Q4.*\(GDP, USA\) has 0 values"):
        found = res.rolling(60, step=60)
    assert found.matrix("A.L1").isna().all(axis=1).tolist() == [True, False]
    assert found.spillover().total.isna().tolist() == [True, False]
    with pytest.raises(ValueError, match="could not be fitted"):
        found.at("1984Q4")


def test_explosive_windows_are_named():
    x = np.random.default_rng(0).standard_normal((200, 1))
    x[:20, 0] += 1.15 ** np.arange(20)
    with quiet():
        res = MAR(x).fit()
    with pytest.warns(UserWarning, match="1 of 10 windows .* not stable, the first ending at 19"):
        res.rolling(20, step=20)


def test_short_windows_are_doubted():
    res = MAR(panel((4, 6))).fit()
    with pytest.warns(UserWarning, match="Windows of 14 dates are short.*mostly noise"):
        res.rolling(14, step=500)


def test_pickling(roll):
    loaded, paths = pickle.loads(pickle.dumps(roll)), roll.spillover()
    pd.testing.assert_frame_equal(loaded.matrix("B.L1"), roll.matrix("B.L1"))
    pd.testing.assert_frame_equal(loaded.spillover().net, paths.net)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(paths)).net, paths.net)
    assert repr(loaded) == "<Rolling MAR(1): 3 windows of 60 dates, ending 1987Q2 to 1999Q4>"


def test_figures(roll, pyplot):
    (axis,) = roll.plot("B.L1", rows="USA", columns="JPN", alpha=0.1).axes
    path = roll.matrix("B.L1")["USA", "JPN"]
    assert_allclose(axis.lines[1].get_ydata(), path)
    upper = [roll.at(date).conf_int(0.1).loc["B.L1[USA,JPN]", 1] for date in roll.dates]
    assert_allclose(axis.collections[0].get_paths()[0].vertices[:, 1].max(), max(upper))
    assert len(roll.plot().axes) == 4
    above, below = roll.spillover().plot(groups="JPN", names={"JPN": "Japan"}).axes
    assert_allclose(above.lines[0].get_ydata(), roll.spillover().total)
    assert [x.get_text() for x in below.get_legend().get_texts()] == ["Japan"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda res, _: res.rolling(121), "longer than the sample, which has 120"),
        (lambda res, _: res.rolling(1), "No window of 1 dates.*needs at least"),
        (lambda res, _: res.rolling(4), "No window of 4 dates.*needs at least"),
        (lambda res, _: res.rolling("10Y"), "window must be a whole number"),
        (lambda res, _: res.rolling(60, step=0), "step must be at least 1"),
        (lambda _, roll: roll.matrix("A"), "name must be one of 'A.L1'"),
        (lambda _, roll: roll.matrix("A.L1", "se"), "stat must be one of"),
        (lambda _, roll: roll.at("1999Q3"), "nearest ends at 1999Q4"),
        (lambda _, roll: roll.spillover(by="country"), "by must be one of"),
        (lambda _, roll: roll.spillover().plot(groups=["GDP"]), "groups must be among 'USA'"),
    ],
)
def test_bad_input(roll, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(MAR(Y).fit(), roll)


@pytest.mark.slow
def test_workers_change_nothing():
    alone, shared = (MAR(Y).fit().rolling(60, n_jobs=jobs) for jobs in (1, 2))
    assert_allclose(alone.matrix("A.L1"), shared.matrix("A.L1"))
