"""Awkward labels and dates, and the forms that data come in."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar import to_matrix_frame
from tests.support import COLUMNS, network


def test_any_column_order(family, res, y):
    shuffled = y.iloc[:, [4, 0, 2, 5, 1, 3]]
    weights = pd.DataFrame(network(3), COLUMNS[:3], COLUMNS[:3]).iloc[[2, 0, 1], [1, 2, 0]]
    options = {"weights": weights} if family.name == "SIGMAR" else {}
    other = family.model(shuffled, **options).fit()
    assert_frame_equal(other.forecast(2), res.forecast(2)[shuffled.columns], atol=1e-5)
    assert_allclose(other.bse[res.bse.index], res.bse, rtol=1e-4)
    assert list(other.scale.index) == ["CPI", "GDP"]


@pytest.mark.parametrize(
    "columns",
    [
        pd.MultiIndex.from_product([[7, 3], [2, 1, 0]]),
        pd.MultiIndex.from_product(
            [pd.Categorical(["b", "a"], ["a", "b", "z"]), ["Ω", "日本", "ü"]]
        ),
        pd.MultiIndex.from_product([["x", "y", "unused"], list("abc")])[:6],
    ],
    ids=["integer", "categorical and non-ASCII", "unused levels"],
)
def test_label_types(family, res, y, columns):
    other = family.fit(y.set_axis(columns, axis=1))
    assert_allclose(other.params, res.params)
    assert_index_equal(other.forecast(1).columns, columns)
    assert str(columns[1][1]) in str(other.summary())


def test_arrays_and_plain_columns(family, res, y):
    forecast = family.fit(y.to_numpy().reshape(200, 2, 3)).get_forecast(2)
    assert_allclose(
        forecast.conf_int(), res.get_forecast(2).conf_int().to_numpy().reshape(2, 2, 3, 2)
    )
    plain, bare = family.fit(y["GDP"]), family.fit(y["GDP"].to_numpy())
    assert list(plain.series) == list(plain.resid.columns) == COLUMNS[:3]
    assert isinstance(bare.sigma_u, np.ndarray) and bare.resid.shape == (199, 3)
    assert_allclose(bare.forecast(2), plain.forecast(2))


def test_xarray(family, res, y):
    xarray = pytest.importorskip("xarray")
    coords = {"time": y.index.to_timestamp(), "what": ["GDP", "CPI"], "where": COLUMNS[:3]}
    other = family.fit(xarray.DataArray(y.to_numpy().reshape(200, 2, 3), coords, list(coords)))
    assert_allclose(other.params[res.params.index], res.params)
    bound = (
        other.get_forecast(1)
        .conf_int()
        .sel(time="2020-01-01", what="CPI", where="JPN", bound="lower")
    )
    assert_allclose(bound, res.get_forecast(1).conf_int()[("CPI", "JPN", "lower")])


def test_absent_and_doubled_pairs(family, y):
    with pytest.raises(ValueError, match=r"lacks 1 .* \(CPI, JPN\)"):
        family.model(y.drop(columns=[("CPI", "JPN")]))
    with pytest.raises(ValueError, match="'CPI', 'JPN'.* twice"):
        family.model(y.iloc[:, [0, 1, 2, 3, 4, 5, 4]])


def test_labels_stay_text(family, y, pyplot):
    columns = pd.MultiIndex.from_product([["R&D_50%", "<b>"], ["=1+1", "a,b", r"$\x$"]])
    res = family.fit(y.set_axis(columns, axis=1))
    summary = res.summary()
    assert r"R\&D\_50\%" in summary.as_latex() and "<b>" not in summary.as_latex()
    assert "&lt;b&gt;" in summary.as_html() and "<b>" not in summary._repr_html_()
    cells = {cell for line in csv.reader(io.StringIO(summary.as_csv())) for cell in line}
    assert {"'=1+1", "a,b"} <= cells and "=1+1" not in cells
    for figure in (res.plot_coefficients(), res.irf(2).plot(), res.spillover(2).plot()):
        figure.canvas.draw()


CALENDARS = {
    "months": pd.period_range("2000-01", periods=202, freq="M"),
    "quarter starts": pd.date_range("1970-01-01", periods=202, freq="QS"),
    "month ends": pd.date_range("2000-01-31", periods=202, freq=pd.offsets.MonthEnd()),
    "mid-month": pd.date_range("2000-01-15", periods=202, freq=pd.DateOffset(months=1)),
    "weeks": pd.date_range("2000-01-07", periods=202, freq="W-FRI"),
    "time zone": pd.date_range("2020-01-01", periods=202, freq="D", tz="Europe/Berlin"),
    "years": pd.Index(np.arange(1820, 2022)),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_forecasts_continue_the_index(family, y, name):
    dates = CALENDARS[name]
    for index in (dates[:200], pd.Index(list(dates[:200]))):
        assert list(family.fit(y.set_axis(index)).forecast(2).index) == list(dates[200:])


def test_text_dates_in_any_order(family, res, y):
    text = y.set_axis([f"Q{x.quarter} {x.year}" for x in y.index])
    for data in (text.iloc[::-1], text.sample(frac=1, random_state=0)):
        assert_frame_equal(family.fit(data).forecast(2), res.forecast(2))


def test_ambiguous_dates(family, y):
    with pytest.raises(ValueError, match="'01/04/1800' is ambiguous"):
        family.model(y.set_axis([f"01/04/{1800 + year}" for year in range(len(y))]))


@pytest.mark.parametrize("name", CALENDARS)
def test_doubled_and_skipped_dates(family, y, name):
    dates = CALENDARS[name]
    shown = str(dates[50])[:10]
    with pytest.raises(ValueError, match=f"skips 1 date, the first {shown}"):
        family.model(y.set_axis(dates[:201].delete(50)))
    with pytest.raises(ValueError, match=f"{shown} more than once"):
        family.model(y.set_axis(dates[:199].insert(50, dates[50])))


def test_trading_days(family, res, y):
    days = pd.bdate_range("2020-01-02", periods=205).delete([12, 60, 130])
    other = family.fit(y.set_axis(days[:200]))
    assert_allclose(other.params, res.params)
    with pytest.warns(ValueWarning, match="by position"):
        assert list(other.forecast(2).index) == [200, 201]
    assert other.forecast(2, index=days[200:]).index.equals(days[200:])


def test_long_tables(family, res, y):
    records = [(str(t), r, c, x) for (r, c), series in y.items() for t, x in series.items()]
    long = pd.DataFrame(records, columns=["t", "r", "c", "x"])
    names = {"time": "t", "row": "r", "column": "c", "value": "x"}
    assert_allclose(family.fit(to_matrix_frame(long, **names)).params, res.params)
    with pytest.raises(ValueError, match=r"more than one record at 1970Q3 in \(GDP, USA\)"):
        to_matrix_frame(pd.concat([long, long.iloc[[2]]]), **names)
    long.loc[[3, 4], "c"] = ["usa", "USA "]
    with pytest.raises(ValueError, match="'USA', 'usa', 'USA '"):
        to_matrix_frame(long, **names)
