"""Rows of a lower frequency with news, annual targets and AutoMAR."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, AutoMAR, MatrixProcess, backtest, load

GDP = ("GDP", "DE")


def published(how="mean"):
    process = MatrixProcess([[0.4, 0.2], [0.1, 0.5]], np.eye(2), sigma_row=[[1, 0.7], [0.7, 1]])
    months = pd.period_range("2010-01", "2019-12", freq="M")
    series = pd.MultiIndex.from_product([["GDP", "sales"], ["DE", "FR"]])
    y = 300 + pd.DataFrame(process.simulate(120, rng=0).reshape(120, 4), months, series).cumsum()
    y["GDP"] = getattr(y["GDP"].rolling(3), how)()[months.month % 3 == 0]
    return y


@pytest.mark.parametrize(("how", "transform"), [("mean", None), ("sum", None), ("sum", "log")])
def test_a_quarterly_figure_is_news_about_its_whole_quarter(how, transform):
    later = published(how)
    old = later[:"2019-11"].copy()
    old.loc["2019-09", GDP] = np.nan
    res = MAR(old, diff=1, observed={"GDP": ("Q", how)}, transform=transform).fit()
    later.loc["2019-06", GDP] *= 1.001
    news = res.news(later, 3)
    impacts, scaled = news.impacts(GDP), np.log if transform else np.asarray
    change = scaled(news.updated.predicted_median[GDP]) - scaled(
        news.previous.predicted_median[GDP]
    )
    assert list(impacts) == ["GDP", "sales", "revisions"]
    assert_allclose(impacts.sum(axis=1), change, atol=1e-8)
    quarter = res.get_forecast(1).resample("Q", how=how).predicted_mean[GDP].iloc[0]
    unrevised = res.news(published(how), 3).surprises.loc[("2019-12", *GDP)]
    assert unrevised["expected"] == pytest.approx(quarter, rel=1e-4 if transform else 1e-10)


def test_an_annual_target_counts_the_published_quarters():
    y = published()[:"2019-07"]
    res = MAR(y, diff=1, observed={"GDP": ("Q", "mean")}).fit()
    target = y.loc["2019-06", GDP] + 2
    rest = res.get_forecast(5, given={GDP: {2019: target}}).resample("Q").predicted_mean[GDP]
    assert (y.loc["2019", GDP].sum() + rest.sum()) / 4 == pytest.approx(target)


def test_automar_takes_a_quarterly_row():
    y = published()
    res = AutoMAR(y[:"2019-10"], observed={"GDP": ("Q", "mean")}).fit()
    assert list(res.members) == ["pooled"] and "PooledMAR alone" in str(res.summary())
    later = res.append(y[["sales"]]["2019-11":])
    now = later.nowcast().resample("Q")
    assert abs(now.predicted_mean[GDP].iloc[0] - y[GDP].iloc[-1]) < 3 * now.se_mean[GDP].iloc[0]
    assert now.se_mean[GDP].iloc[0] < res.get_forecast(2).resample("Q").se_mean[GDP].iloc[0]
    file = io.BytesIO()
    later.save(file)
    file.seek(0)
    assert_allclose(load(file).news(y).impacts(GDP), later.news(y).impacts(GDP))
    model = {"auto": lambda d: AutoMAR(d, observed={"GDP": ("Q", "mean")}).fit()}
    assert backtest(y, model, start=["2019-11"], steps=2).failures.empty


def test_automar_refuses_an_undeclared_quarterly_row():
    with pytest.raises(ValueError, match="only one value a quarter"):
        AutoMAR(published())
