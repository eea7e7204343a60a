"""Every frame that the package returns reads back without arguments."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from statsmodels_mar import MAR, read_panel, series_tests

SIZE = 30
INDEXES = {
    "quarters": pd.period_range("1990Q1", periods=SIZE, freq="Q", name="quarter"),
    "months": pd.date_range("2001-01-01", periods=SIZE, freq="MS"),
    "weeks": pd.period_range("2001-01-01", periods=SIZE, freq="W"),
    "hours": pd.date_range("2001-01-01", periods=SIZE, freq="60min", name="time"),
    "years": pd.RangeIndex(1981, 1981 + SIZE, name="year"),
    "count": pd.RangeIndex(SIZE),
}
HEADERS = {
    "named": pd.MultiIndex.from_product([["y", "p"], ["NA", "Korea, Rep."]], names=["what", "c"]),
    "unnamed": pd.MultiIndex.from_product([["y", "# of p"], ["B", "A"]]),
    "numbered": pd.MultiIndex.from_product([["y", "p"], range(3)], names=[None, "c"]),
    "one row": pd.MultiIndex.from_product([["y"], ["B", "A"]], names=["what", "c"]),
    "one column": pd.MultiIndex.from_product([["y", "p"], ["A"]]),
    "plain": pd.Index(["y", "p"]),
}
CASES = [*zip(INDEXES, HEADERS)]


pytestmark = pytest.mark.filterwarnings("ignore:The estimates of A and B are mostly noise")


def returned(index, header):
    values = np.random.default_rng(0).normal(size=(SIZE, len(HEADERS[header])))
    y = pd.DataFrame(values, INDEXES[index], HEADERS[header])
    res = MAR(y).fit()
    forecast = res.get_forecast(3)
    return {
        "data": y.diff(),
        "residuals": res.resid,
        "one step": res.forecast(1),
        "intervals": forecast.conf_int(),
        "records": forecast.summary_frame(),
        "records of one step": res.get_forecast(1).summary_frame(),
        "paths": res.simulate(3, repetitions=2, rng=0),
    }


def stamped(frame):
    """A workbook holds periods as their first days, or in pandas 2.0 sometimes as text."""
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    levels = [x.to_timestamp() if isinstance(x, pd.PeriodIndex) else x for x in levels]
    return frame.set_axis(pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0])


def check(back, frame, name, rtol=0.0):
    assert list(back.index) == list(frame.index), name
    assert list(back.columns) == list(frame.columns), name
    np.testing.assert_allclose(back, frame, rtol=rtol, err_msg=name)


@pytest.mark.parametrize("index, header", CASES)
def test_csv(index, header):
    for name, frame in returned(index, header).items():
        check(read_panel(io.StringIO(frame.to_csv())), frame, name)


@pytest.mark.parametrize("index, header", CASES)
def test_excel(index, header):
    pytest.importorskip("python_calamine")
    pytest.importorskip("openpyxl")
    for name, frame in returned(index, header).items():
        frame.to_excel(file := io.BytesIO())
        # openpyxl writes 16 digits.
        check(stamped(read_panel(io.BytesIO(file.getvalue()))), stamped(frame), name, rtol=1e-15)


@pytest.mark.parametrize("writer", ["to_csv", "to_parquet"])
def test_the_names_of_the_axes_come_back(writer):
    if writer == "to_parquet":
        pytest.importorskip("pyarrow")
    for frame in returned("quarters", "named").values():
        getattr(frame, writer)(file := io.BytesIO())
        assert_frame_equal(read_panel(io.BytesIO(file.getvalue())), frame, check_exact=True)


def test_long_decimals_keep_their_digits():
    numbers = ["0.00000000000012345678", "123456789.12345678", "0.30000000000000004"]
    for mark in ("", "−1"):
        lines = [f"{2000 + k},{x}" for k, x in enumerate([*numbers, mark])]
        y = read_panel(io.StringIO("\n".join(["t,a", *lines])))
        assert y["a"].tolist()[:3] == [float(x) for x in numbers]


@pytest.mark.parametrize("writer", ["to_csv", "to_excel"])
@pytest.mark.parametrize("header", ["named", "unnamed", "plain"])
def test_frames_without_dates(writer, header):
    if writer == "to_excel":
        pytest.importorskip("python_calamine")
        pytest.importorskip("openpyxl")
    values = np.random.default_rng(0).normal(size=(SIZE, len(HEADERS[header])))
    y = pd.DataFrame(values, INDEXES["quarters"], HEADERS[header])
    res = MAR(y).fit()
    for k, frame in enumerate([res.A, res.sigma_u, res.conf_int(), series_tests(y)]):
        getattr(frame, writer)(file := io.BytesIO())
        back = read_panel(io.BytesIO(file.getvalue()))
        check(back, frame, str(k), rtol=1e-15)
        assert back.index.names == frame.index.names


def test_a_list_of_estimates_keeps_its_text():
    table = pd.DataFrame({"row": ["y", "p"], "coef": [0.5, np.nan], "sign": ["+", "-"]})
    assert_frame_equal(read_panel(io.StringIO(table.to_csv())), table, check_index_type=False)


@pytest.mark.parametrize(
    "text", ["t,a\n1Q95,1\n2Q95,2\n", "t,a\nFY2001,1\n", "c,Y2001\nFR,1\n", "c,a\nFR,1\nFR,2\n"]
)
def test_unknown_dates_and_doubled_labels_make_no_table_without_dates(text):
    with pytest.raises(ValueError, match="no records with dates"):
        read_panel(io.StringIO(text))


def test_scores_by_date():
    models = pd.Index(["mar", "walk"], name="model")
    table = pd.DataFrame([[0.5, 1.5], [2.5, 3.5]], models, INDEXES["quarters"][:2].rename(None))
    assert_frame_equal(read_panel(io.StringIO(table.to_csv())), table)


def test_empty_lines_below_a_table_without_dates_cost_no_memory():
    text = pd.DataFrame(np.ones((200, 40))).add_prefix("a").rename(index="b{}".format).to_csv()
    with pytest.raises(ValueError, match="nearly empty"):
        read_panel(io.StringIO(text + "\n" * 100_000 + "c,1\n"))
