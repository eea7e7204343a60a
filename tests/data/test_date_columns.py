"""Dates that only the whole column settles, and tables with several time columns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from statsmodels_mar import MAR, network_weights, to_matrix_frame
from statsmodels_mar.data.dates.parsing import parse_dates
from tests.support import panel, whatever_the_sample

QUARTERS = pd.period_range("1998Q3", periods=14, freq="Q")
MONTHS = pd.period_range("1998-07", periods=30, freq="M")
HALVES = pd.period_range("1998Q3", periods=9, freq="2Q")
WEEKS = pd.period_range("2020-12-07", periods=9, freq="W")
YEARS = pd.Index(range(1997, 2015))


def serial(day):
    return (day - pd.Timestamp("1899-12-30")).days


@pytest.mark.parametrize(
    "dates, spell",
    [
        (QUARTERS, lambda x: f"{x.year}:{x.quarter}"),
        (QUARTERS, lambda x: f"{x.year}:0{x.quarter}"),
        (QUARTERS, lambda x: f"{x.year}-T{x.quarter}"),
        (QUARTERS, lambda x: f"{x} [YR{x}]"),
        (QUARTERS, lambda x: x.year + (x.quarter - 1) / 4),
        (QUARTERS, lambda x: f"{x.year},{25 * (x.quarter - 1):02}"),
        (QUARTERS, lambda x: x.year + x.quarter / 10),
        (QUARTERS, lambda x: 10 * x.year + x.quarter),
        (MONTHS, lambda x: f"{x.year}:{x.month}"),
        (MONTHS, lambda x: f"{x.year}.{x.month}"),
        (MONTHS, lambda x: x.year + x.month / 100),
        (MONTHS, lambda x: round(x.year + (x.month - 1) / 12, 2)),
        (MONTHS, lambda x: 100 * x.year + x.month),
        (HALVES, lambda x: f"{x.year}-S{(x.quarter + 1) // 2}"),
        (WEEKS, lambda x: x.start_time.strftime("%G-W%V")),
        (YEARS, lambda x: f"{x} [YR{x}]"),
        (YEARS, lambda x: f"{x}/{(x + 1) % 100:02}"),
        (YEARS, lambda x: f"{x}/{x + 1}"),
        (YEARS[3:6], lambda x: f"{x}-{(x + 1) % 100:02}"),
        (YEARS[3:6], lambda x: 100 * x + (x + 1) % 100),
        (MONTHS.to_timestamp(), serial),
        (QUARTERS.to_timestamp(how="end").normalize(), serial),
        (pd.bdate_range("2020-01-01", periods=30), serial),
        (pd.Index(range(20001, 20100)), int),
    ],
)
def test_spellings(dates, spell):
    assert list(parse_dates(pd.Index([spell(x) for x in dates]))) == list(dates)


@pytest.mark.parametrize(
    "dates, message",
    [
        (["1990:1", "1990:2", "1990:3"], "quarters or months"),
        ([201901, 201902, 201903, 201904, 202001], "as quarters do"),
        ([43466, 43470, 43481, 43500], "count of periods, or a spreadsheet's 2019-01-01"),
        (["2019-W53"], "no ISO week 53"),
        (["2019Q5"], "cannot be read"),
        (["1990/91", "1991/93"], "cannot be read"),
    ],
)
def test_unsettled_columns(dates, message):
    with pytest.raises(ValueError, match=message):
        parse_dates(pd.Index(dates))


def test_one_numbered_quarter_continues_a_sample():
    y = panel()
    numbered = y.set_axis(10 * y.index.year + y.index.quarter)
    updated = MAR(numbered.iloc[:-1]).fit().append(numbered.iloc[-1:])
    assert_frame_equal(updated.forecast(2), MAR(y.iloc[:-1]).fit().append(y[-1:]).forecast(2))


DAYS = pd.date_range("2000-01-25", periods=20)


@pytest.mark.parametrize(
    "dates, columns",
    [
        (MONTHS, {"year": MONTHS.year, "month": MONTHS.month}),
        (MONTHS[6:10], {"month": MONTHS.month[6:10], "year": 1999.0}),
        (MONTHS, {"year": MONTHS.year, "period": MONTHS.strftime("M%m")}),
        (MONTHS, {"year": MONTHS.year, "month": MONTHS.strftime("%B")}),
        (QUARTERS, {"year": QUARTERS.year, "period": QUARTERS.quarter}),
        (DAYS, {"day": DAYS.day, "month": DAYS.month, "year": DAYS.year}),
    ],
)
def test_several_time_columns(dates, columns):
    table = pd.DataFrame(columns | {"unit": "a", "x": np.arange(len(dates))})[::-1]
    y = to_matrix_frame(table, time=list(columns), column="unit", value="x")
    assert list(y.index) == list(dates) and list(y["x", "a"]) == list(range(len(dates)))


def test_where():
    table = pd.DataFrame({"t": 2000, "geo": list("aab"), "unit": list("uvu"), "x": [1, 2, 3]})
    names = {"time": "t", "column": "geo", "value": "x"}
    assert to_matrix_frame(table, **names, where={"unit": "u"}).to_numpy().tolist() == [[1, 3]]
    for where, message in [
        (None, r"differ in 'unit' \('u', 'v'\).*where="),
        ({"unit": ["u", "w"]}, "asks for 'w' in 'unit'"),
        ({"unit": "v", "geo": ["a", "b"]}, "No record with 'b'"),
    ]:
        with pytest.raises(ValueError, match=message):
            to_matrix_frame(table, **names, where=where)


@whatever_the_sample
@pytest.mark.parametrize("library, maker", [("polars", "DataFrame"), ("pyarrow", "table")])
def test_other_libraries(library, maker):
    pytest.importorskip("narwhals")
    make, rng = getattr(pytest.importorskip(library), maker), np.random.default_rng(0)
    days = pd.date_range("2000-01-01", periods=60, tz="Europe/Berlin").repeat(3)
    columns = {"t": list(days.to_pydatetime()), "c": list("abc") * 60, "to": list("bca") * 60}
    columns |= {"x": [None, *rng.random(179)], "y": rng.random(180), "z": rng.random(60).repeat(3)}
    ours, theirs, keys = pd.DataFrame(columns), make(columns), {"time": "t", "column": "c"}
    frames = [to_matrix_frame(x, **keys, value=["x", "y"]) for x in (ours, theirs)]
    assert_allclose(*frames)
    assert list(map(str, frames[0].index)) == list(map(str, frames[1].index))
    forecasts = [
        MAR.from_formula("y ~ z", x, **keys).fit().forecast(1, exog=future({"z": [1.0]}))
        for x, future in ((ours, pd.DataFrame), (theirs, make))
    ]
    assert_allclose(*forecasts)
    flows = {"source": "c", "target": "to", "value": "y", "time": "t"}
    assert_frame_equal(network_weights(ours, **flows), network_weights(theirs, **flows))
