"""A forecast's table, its fan chart after a crisis, and summaries in Excel."""

import io
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, backtest, baselines
from tests.support import panel


@pytest.fixture(scope="module")
def res():
    return MAR(panel()).fit()


def workbook(summary):
    openpyxl, stream = pytest.importorskip("openpyxl"), io.BytesIO()
    summary.to_excel(stream)
    return openpyxl.load_workbook(stream)


def test_the_table_has_columns_down_and_dates_across(res):
    forecast = res.get_forecast(3)
    summary = forecast.summary("CPI", 0.2, columns=["DEU", "USA"], names={"DEU": "Germany"})
    title, _, dates, _, *lines, _ = str(summary).split("\n\n")[1].splitlines()
    assert title == "CPI" and dates.split() == ["2020Q1", "2020Q2", "2020Q3"]
    assert [x.split()[0] for x in lines] == ["Germany", "lower", "upper", "USA", "lower", "upper"]
    assert_allclose(
        np.array(lines[5].split()[1:], float), forecast.quantile(0.9)["CPI", "USA"], 0.03
    )
    assert "80%" in summary.as_html() and "Germany" in summary.as_latex()
    assert set(summary.to_frame()["column"]) == {"Germany", "USA"}
    assert forecast.summary().to_frame().equals(forecast.summary_frame().reset_index())
    assert "lower" not in str(forecast.summary(alpha=None))
    with pytest.raises(ValueError, match="'gdp' is not among the rows"):
        forecast.summary("gdp")


def test_tables_of_plain_array_and_ragged_data():
    y = panel()
    assert "mean" in str(MAR(y["GDP"]).fit().get_forecast(2).summary("JPN")).split("JPN")[1]
    assert len(MAR(y.to_numpy().reshape(-1, 2, 3)).fit().get_forecast(2).summary(1).to_frame()) == 6
    ragged = MAR(y.drop(columns=("CPI", "DEU")), missing="impute").fit().get_forecast(2).summary()
    assert str(ragged).count("DEU") == 1 and len(ragged.to_frame()) == 10


def test_excel_has_a_sheet_per_table_at_full_precision(res, tmp_path):
    forecast = res.get_forecast(3)
    book = workbook(pickle.loads(pickle.dumps(forecast.summary())))
    assert book.sheetnames == ["GDP", "CPI", "About"]
    header, *lines = book["CPI"].values
    assert header == ("CPI", "2020Q1", "2020Q2", "2020Q3")
    assert_allclose([x[1:] for x in lines[::3]], forecast.predicted_mean["CPI"].T, rtol=1e-15)
    forecast.summary().to_excel(tmp_path / "round.xlsx")
    assert (tmp_path / "round.xlsx").read_bytes().startswith(b"PK")


def test_excel_shows_stars_and_brackets_around_numbers(res):
    book = workbook(res.summary())
    estimate, error = book["A.L1"]["B2"], book["A.L1"]["B3"]
    assert_allclose(estimate.value, res.matrix("A.L1").iloc[0, 0], rtol=1e-15)
    assert estimate.number_format.endswith('0"***"') and error.number_format.startswith('"("0.0')
    facts = dict(book["About"].values)
    assert facts["No. observations:"] == 199 and facts["AIC:"] == pytest.approx(res.aic, 1e-15)


def test_every_kind_of_summary_goes_to_excel(res):
    scores = backtest(panel(), {"mean": baselines.mean, "AR": baselines.ar}, start=197, steps=2)
    for owner in (res.test_whiteness(), res.fevd(2), MAR(panel()).select_order(2), scores):
        cells = [x for sheet in workbook(owner.summary()) for line in sheet.values for x in line]
        assert any(isinstance(x, float) for x in cells)


def test_labels_stay_text_and_sheet_names_are_legal():
    rows = ["=1+1", "a/b", "A:B", "History", "'x'", "long " * 9, "long " * 9 + "er", "?"]
    columns = ["=2+2", "#N/A", "2020", "bell\a"]
    x = np.random.default_rng(0).standard_normal((200, 32))
    y = pd.DataFrame(x, columns=pd.MultiIndex.from_product([rows, columns]))
    book = workbook(baselines.mean(y).get_forecast(1).summary(alpha=None))
    assert book.sheetnames[:5] == ["=1+1", "a b", "A B (2)", "History (2)", "x"]
    assert len(set(book.sheetnames)) == 9 and max(map(len, book.sheetnames)) <= 31
    stubs = book["=1+1"]["A"]
    assert [x.value for x in stubs] == ["=1+1", *columns[:3], "bell "]
    assert {x.data_type for x in stubs} == {"s"}


def test_excel_names_its_extra(res, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="'excel' extra"):
        res.summary().to_excel(io.BytesIO())


def test_bounds_slice_by_series_without_a_warning(res):
    bounds = res.get_forecast(2).conf_int()
    assert list(bounds) == [(*x, end) for x in panel().columns for end in ("lower", "upper")]
    assert list(bounds["CPI", "JPN"]) == list(bounds.loc[:, ("GDP", "USA")]) == ["lower", "upper"]
    assert list(bounds.sort_index(axis=1)) == sorted(bounds)


def test_a_crisis_does_not_flatten_the_fan(pyplot):
    y = panel()
    y.iloc[-8:-6, 0] = [-60, 50]
    forecast = MAR(y, exclude=[slice("2018Q1", "2018Q2")]).fit().get_forecast(8)
    figure = forecast.plot(rows="GDP")
    clipped, calm, _ = figure.axes
    (low, high), bounds = clipped.get_ylim(), forecast.conf_int()["GDP", "USA"].to_numpy()
    assert low < bounds.min() and bounds.max() < high and high - low < 2 * np.ptp(bounds)
    assert [x.get_text() for x in clipped.texts] == ["\N{MINUS SIGN}60", "50"] and not calm.texts
    assert [list(x.get_ydata()) for x in clipped.lines[-2:]] == [[low], [high]]
    assert figure.legends[0].texts[-1].get_text() == "off the scale"


@pytest.mark.parametrize("growth", [-0.3, 0.3])
def test_a_trend_is_not_taken_for_a_crisis(pyplot, growth):
    y = np.exp((growth + 0.01 * panel()).cumsum()).iloc[:60]
    figure = MAR(y, transform="log", diff=1).fit().get_forecast(8).plot()
    assert not any(axis.texts for axis in figure.axes)
