"""Later vintages: revisions, and the news in them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.varmax import VARMAX

from statsmodels_mar import MAR, MARMA, SIGMAR, PooledMAR, baselines
from tests.contract.conftest import FAMILIES
from tests.support import (
    COLUMNS,
    network,
    panel,
    vec,
    whatever_the_sample,
    with_holes,
)

pytestmark = whatever_the_sample
TARGET = ("GDP", "JPN")


def vintages(y, added=2):
    """A ragged sample, and a ragged vintage that revises it and fills its edge."""
    old, later = y.iloc[:-added].copy(), y.copy()
    old.iloc[-1, [1, 3]] = old.iloc[-2, 3] = np.nan
    later.iloc[-1, [0, 4]] = np.nan
    later.iloc[-added - 1, 0] += 0.3
    later.iloc[-added - 2, 5] -= 0.2
    return old, later


def assert_adds_up(news, scale=lambda x: x, rest=("revisions",)):
    change = scale(news.updated.predicted_median) - scale(news.previous.predicted_median)
    for series in change.dropna(axis=1):
        for by in ("row", "column", "cell", "release"):
            impacts = news.impacts(series, by)
            assert tuple(impacts.columns[-len(rest) :]) == rest
            assert_allclose(impacts.sum(axis=1), change[series], rtol=0, atol=1e-8)


def assert_same_forecast(found, expected):
    tail = expected.summary_frame().iloc[-len(found.summary_frame()) :]
    pd.testing.assert_frame_equal(found.summary_frame(), tail, rtol=1e-9)


@pytest.fixture(scope="module")
def res():
    return MAR(panel().iloc[:-2]).fit()


@pytest.fixture(scope="module")
def news(res):
    return res.news(vintages(panel())[1], 4)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_every_model_explains_its_own_forecasts(family):
    old, later = vintages(panel())
    res = family.fit(old, missing="impute")
    news = res.news(later, 3)
    assert_adds_up(news)
    assert_same_forecast(news.previous, res.get_forecast(5))
    assert_same_forecast(news.updated, res.append(later, revise=True).get_forecast(3))
    assert len(news.surprises) == 3 + 6 + 4
    assert np.abs(news.impacts(TARGET)["revisions"]).max() > 0


def as_varmax(res, y, order):
    model = VARMAX(pd.DataFrame(vec(y), y.index).rename(columns=str), order=order, trend="c")
    root = np.linalg.cholesky(res.sigma_u)
    const = res.forecast(3000).iloc[-1:]
    const = (np.eye(6) - np.sum(res.coefs, axis=0)) @ vec(const)[0]
    blocks = [res.coefs, res.ma_coefs] if order[1] else [res.coefs]
    params = [const, *(np.hstack(list(x)).ravel() for x in blocks), root[np.tril_indices(6)]]
    return model.smooth(np.concatenate(params), cov_type="none")


@pytest.mark.parametrize("order, hole", [((2, 0), False), ((2, 0), True), ((1, 1), False)])
def test_impacts_equal_those_of_varmax(order, hole):
    old, later = vintages(panel())
    if hole:
        old.iloc[-20, 2] = old.iloc[-4, 4] = later.iloc[-6, 4] = np.nan
        old.iloc[-19:, 2] = np.nan
    model = MARMA(old, order, missing="impute") if order[1] else MAR(old, 2, missing="impute")
    res = model.fit()
    news = res.news(later, 3)
    dates = news.updated.predicted_mean.index
    theirs = as_varmax(res, later, order).news(
        as_varmax(res, old, order), start=dates[0], end=dates[-1], comparison_type="previous"
    )
    names = {str(at): cell for at, cell in enumerate(res.series)}
    keys = [(date, *names[name]) for date, name in theirs.news.index]
    places = news.surprises.index.get_indexer(keys)
    assert sorted(places) == list(range(len(news.surprises)))
    assert_allclose(news.surprises["expected"].iloc[places], theirs.update_forecasts, atol=1e-6)
    for name, cell in names.items():
        weights = theirs.weights.xs(name, axis=1, level=1).to_numpy()
        ours = news.impacts(cell, "release")
        assert_allclose(ours.iloc[:, places], weights.T * theirs.news.to_numpy(), atol=1e-6)
        assert_allclose(ours["revisions"], theirs.revision_impacts[name], atol=1e-6)


def test_one_step_surprises_have_the_errors_variance(res):
    y = panel()
    found = res.news(y.iloc[-2:-1]).surprises.droplevel(0)
    assert_allclose(found["expected"], res.forecast().iloc[0][found.index])
    assert_allclose(found["actual"], y.iloc[-2][found.index])
    assert_allclose(found["surprise_se"], res.get_forecast().se_mean.iloc[0][found.index])


@pytest.mark.parametrize("fit", ["fit", "fit_regularized"])
@pytest.mark.parametrize("holes", [0, 0.1])
@pytest.mark.parametrize(
    "options",
    [
        {"diff": {"GDP": 1, "CPI": 0}, "standardize": True, "trend": "ct"},
        {"diff": 1, "seasonal_diff": 1, "transform": "log"},
        {"lags": 0, "seasonal": True},
    ],
)
def test_impacts_add_up_under_options(options, holes, fit):
    y = panel(nobs=80) + 20
    rng = np.random.default_rng(0)
    oil = pd.DataFrame(
        {"oil": rng.standard_normal(83)}, pd.period_range("1970Q1", periods=83, freq="Q")
    )
    tax = pd.DataFrame(rng.standard_normal((83, 3)), oil.index, COLUMNS[:3])
    old, later = vintages(y)
    old = with_holes(old, holes, keep=8)
    later.iloc[:50] = old.iloc[:50]
    res = getattr(MAR(old, exog=oil, column_exog=tax, missing="impute", **options), fit)()
    oil.iloc[77] += 1
    news = res.news(later, 3, oil, tax)
    assert_adds_up(news, np.log if "transform" in options else lambda x: x)
    moved = res.append(later, revise=True, exog=oil, column_exog=tax)
    assert_same_forecast(news.updated, moved.get_forecast(3, oil, column_exog=tax))
    assert_allclose(
        news.surprises["actual"], [later.loc[x[0], x[1:]] for x in news.surprises.index]
    )


def test_absent_series_and_short_samples():
    old, later = (x.drop(columns=[("CPI", "DEU")]) for x in vintages(panel((3, 4), 30)))
    res = MAR(old, missing="impute").fit_regularized()
    news = res.news(later, 2)
    assert_adds_up(news)
    assert "CPI:DEU" not in news.impacts(TARGET, "cell") and "nan" not in str(news.summary())
    with pytest.raises(ValueError, match="absent from the fit"):
        res.news(panel((3, 4), 30))


def test_rounds_chain():
    y = panel((3, 4), 40)
    old, second = vintages(y.iloc[:-1], added=1)
    res = MAR(old, missing="impute").fit()
    first = res.news(second, 3)
    then = res.append(second, revise=True).news(y, 2)
    assert_adds_up(then)
    assert_allclose(then.previous.predicted_mean, first.updated.predicted_mean.iloc[1:])


def test_a_model_of_complete_data_takes_a_ragged_vintage(res, news):
    later = vintages(panel())[1]
    assert_adds_up(news)
    imputing = MAR(panel().iloc[:-2], missing="impute").fit()
    assert_same_forecast(news.updated, imputing.append(later, revise=True).get_forecast(4))
    assert_same_forecast(news.previous.change(4), res.get_forecast(6).change(4))
    assert_same_forecast(res.news(later.iloc[-4:, ::-1], 4).updated, news.updated)


def test_dropped_dates_and_regressors():
    y = panel()
    oil = pd.Series(
        np.cos(np.arange(204.0)), pd.period_range("1970Q1", periods=204, freq="Q"), name="oil"
    )
    y.iloc[50], oil.iloc[51], y.iloc[120, 2] = np.nan, np.nan, np.nan
    res = MAR(y.iloc[:-1], 2, exog=oil, trend="ct", missing="drop").fit()
    news = res.news(y, 2, oil)
    assert_adds_up(news)
    assert_allclose(news.previous.predicted_mean, res.forecast(3, oil).iloc[1:])


def test_revisions_alone_and_nothing_new(res):
    y = panel().iloc[:-2]
    news = res.news(y.iloc[[-1], [0]] + 1, 2)
    assert news.surprises.empty
    assert_allclose(news.impacts(TARGET)["revisions"].iloc[0], res.coefs[0][2, 0])
    same = res.news(y, 2)
    assert not same.impacts(TARGET).to_numpy().any()
    assert "Released values" in str(same.summary()) + str(same.summary(TARGET))


def test_new_weights_are_a_part_of_their_own():
    y = panel()
    tables = [pd.DataFrame(network(3, seed), COLUMNS[:3], COLUMNS[:3]) for seed in (0, 1)]
    res = PooledMAR(y.iloc[:-1], weights=pd.concat(tables, keys=y.index[[0, -1]])).fit()
    news = res.news(y, 2)
    assert_adds_up(news, rest=("revisions", "other"))
    assert_same_forecast(news.previous, res.get_forecast(3))
    res = SIGMAR(y.iloc[:-1], weights=pd.concat(tables, keys=y.index[[0, -9]])).fit()
    assert_adds_up(res.news(y, 2))


def test_arrays_are_whole_vintages():
    x, z = panel().to_numpy().reshape(200, 2, 3), np.cos(np.arange(204.0))
    res = MAR(x[:-2], exog=z[:198]).fit()
    later = x + 0.1
    moved = res.append(later, revise=True, exog=z[:200])
    assert_allclose(
        moved.forecast(2, z[200:202]), res.apply(later, exog=z[:200]).forecast(2, z[200:202])
    )
    # A last date without values is no part of the vintage, but has its row of regressors.
    news = res.news(np.concatenate([later, np.nan * later[:1]]), 2, z)
    assert_allclose(news.updated.predicted_mean, moved.forecast(2, z[200:202]))
    assert_allclose(news.previous.predicted_mean, res.forecast(4, z[198:202])[2:])
    with pytest.raises(ValueError, match="must hold the whole vintage"):
        res.news(x[-2:], 2, z[198:])


def test_one_level_of_labels():
    y = panel()["GDP"]
    news = MAR(y.iloc[:-1]).fit().news(y.iloc[-1], 2)
    assert_adds_up(news)
    assert news.surprises.index.nlevels == 2 and "column" not in news.summary().to_frame()


def test_formula_tables():
    y = panel()
    table = pd.concat({name: y[name].unstack() for name in ("GDP", "CPI")}, axis=1)
    table = table.rename_axis(["country", "quarter"]).reset_index()
    table["oil"] = np.cos(table["quarter"].array.asi8)
    old, later = (table[table["quarter"] <= y.index[end]] for end in (-5, -3))
    res = MAR.from_formula("GDP + CPI ~ oil", old, time="quarter", column="country").fit()
    later = later.assign(GDP=later["GDP"] + 0.1)
    news = res.news(later, 2, table)
    assert_adds_up(news)
    assert_same_forecast(news.updated, res.apply(later).get_forecast(2, table))


def test_append_with_revisions(res):
    y = panel()
    later = y + 0.1
    moved = res.append(later, revise=True)
    pd.testing.assert_frame_equal(moved.resid, res.apply(later).resid)
    assert_allclose(res.append(later, True, revise=True).params, MAR(later).fit().params)
    part = res.append(later.iloc[[5]], revise=True).training_data[0]
    assert_allclose((part - y.iloc[:-2]).sum(axis=1), 0.6 * (np.arange(198) == 5))
    window = MAR(y.iloc[50:-2]).fit().append(later, revise=True)
    pd.testing.assert_frame_equal(window.training_data[0], later.iloc[50:])
    walk = baselines.random_walk(y.iloc[:-2]).append(later, revise=True)
    assert_allclose(walk.forecast(1), later.iloc[-1:])


def test_bad_vintages(res):
    y = panel()
    infinite = y.copy()
    infinite.iloc[5, 0] = np.inf
    cases = [
        (y.iloc[:-4], "ends at 2018Q4, before the sample.*Pass the later vintage"),
        (y.rename(columns={"JPN": "JAP"}), "'JAP'.*fit a new model"),
        (y.set_axis(pd.period_range("2010-01", periods=200, freq="M")), "Convert them"),
        (y * np.nan, "every value is missing"),
        (infinite, "infinite"),
        (y.iloc[[-5, -5]], "twice"),
    ]
    for later, message in cases:
        for use in (res.news, lambda x: res.append(x, revise=True)):
            with pytest.raises(ValueError, match=message):
                use(later)
    with pytest.raises(ValueError, match="pass revise=True"):
        res.append(y)
    with pytest.raises(ValueError, match="pass revise=True"):
        MAR(y, missing="impute").fit().append(y + 1)


def test_marma_refuses_holes_by_name():
    y = panel()
    later = y.copy()
    later.iloc[-2, 0] = np.nan
    with pytest.raises(ValueError, match=r"MARMA.*\(GDP, USA\) is missing at 2019Q3"):
        MARMA(y.iloc[:-2], (1, 1)).fit(cov_type="sandwich").news(later)


def test_a_label_named_like_a_part():
    y = panel().rename(columns={"CPI": "revisions"})
    news = MAR(y.iloc[:-1]).fit().news(y)
    with pytest.raises(ValueError, match="also names a part"):
        news.impacts(TARGET)


def test_reports(news):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    impacts = news.impacts(TARGET)
    records = news.summary().to_frame().query("row == 'GDP' and column == 'JPN'")
    assert_allclose(records["impact"], impacts.to_numpy().ravel())
    text = news.summary(TARGET, names={"JPN": "Japan"}).as_text()
    assert "GDP:Japan" in text and f"{impacts.iloc[0].sum():.3f}" in text
    assert news.summary().as_latex() and "Changes of the forecast" in news._repr_html_()
    axis = news.plot(TARGET).axes[0]
    pyplot.close(axis.figure)
    assert_allclose(axis.lines[-1].get_ydata(), impacts.sum(axis=1))


def test_saving(res, news):
    again = pickle.loads(pickle.dumps(news))
    assert again.summary().as_text() == news.summary().as_text()
    pd.testing.assert_frame_equal(again.surprises, news.surprises)
    old, later = vintages(panel())
    moved = MAR(old, missing="impute").fit().append(later, revise=True)
    assert_allclose(pickle.loads(pickle.dumps(moved)).forecast(2), moved.forecast(2), rtol=1e-12)
    expected = moved.get_forecast(2)
    moved.remove_data()
    assert_same_forecast(pickle.loads(pickle.dumps(moved)).get_forecast(2), expected)
