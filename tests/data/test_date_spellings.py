"""Offsets, short years, the order of day and month, and periods as other programs store them."""

import io

import pandas as pd
import pytest
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar import read_panel, to_matrix_frame
from statsmodels_mar.data.dates.arrow_periods import period_dtype
from statsmodels_mar.data.dates.parsing import parse_dates

LONG = {"time": "d", "column": "c", "value": "v"}


def read(texts, **options):
    text = "d;c;v\n" + "".join(f"{date};A;{i}\n" for i, date in enumerate(texts))
    return read_panel(io.StringIO(text), **LONG, **options).index


def local(dates):
    return list(dates.tz_localize(None))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Asia/Kolkata", "UTC"])
@pytest.mark.parametrize("start", ["2019-01-01", "2019-01-01 00:30", "2019-01-01 23:59:59.999"])
def test_days_with_offsets_are_as_written(zone, start):
    dates = pd.date_range(start, periods=14, freq="MS", tz=zone)
    iso = [x.isoformat(timespec="milliseconds") for x in dates]
    short = [x.removesuffix(":00").replace("T", " ") for x in iso]
    zulu = [x.replace("+00:00", "Z") for x in iso]
    for texts in (iso, short, zulu, dates.strftime("%Y%m%dT%H%M%S.%f%z")):
        assert local(read(texts)) == local(dates)
    assert local(read(iso, date_format="%Y-%m-%dT%H:%M:%S.%f%z")) == local(dates)
    objects = pd.Index([pd.Timestamp(x).to_pydatetime() for x in iso], dtype=object)
    assert local(parse_dates(objects)) == local(dates)


@pytest.mark.parametrize(
    "zone, start", [("Europe/Berlin", "2020-10-24"), ("Australia/Adelaide", "2020-04-04")]
)
def test_hours_with_changing_offsets_keep_their_clock_and_their_instant(zone, start):
    dates = pd.date_range(start, periods=60, freq=pd.offsets.Hour(), tz=zone)
    found = read([x.isoformat() for x in dates])
    assert local(found) == local(dates)
    assert list(found) == list(dates)


def test_days_with_offsets_but_no_time():
    assert read(["2001-01-01+01:00", "2001-07-01Z"]).astype(str).tolist() == [
        "2001-01-01",
        "2001-07-01",
    ]


def test_hours_of_several_zones_meet_at_their_instants():
    found = parse_dates(pd.Index(["2020-01-01T01:00+01", "2020-01-01T00:00Z", "2020-01-01T01:00Z"]))
    assert found.hour.tolist() == [0, 0, 1]
    with pytest.raises(ValueError, match="02:00:00 has no offset"):
        read(["2020-01-01T01:00+01", "2020-01-01T02:00"])


@pytest.mark.parametrize("first, last", [("1960", "2020"), ("1950", "1990"), ("1995", "2005")])
@pytest.mark.parametrize("form", ["%b-%y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"])
def test_two_digit_years_stay_together(first, last, form):
    dates = pd.date_range(first, last, freq="QS")
    for options in ({}, {"date_format": form}):
        found = read(dates.strftime(form), **options)
        assert list(found.strftime("%Y-%m")) == list(dates.strftime("%Y-%m"))


def test_two_digit_years_that_leave_the_century_open():
    with pytest.warns(ValueWarning, match="read as 1966 to 1967"):
        assert read(["Jan-66", "Jan-67"], date_format="%b-%y")[0].year == 1966
    assert read(["Jan-06", "Jan-07"], date_format="%b-%y")[0].year == 2006
    with pytest.raises(ValueError, match="in which year the dates begin"):
        read([f"Jan-{year:02}" for year in range(100)])


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y", "%m.%d.%Y", "%d.%m.%Y"])
@pytest.mark.parametrize("freq", ["MS", "QS", "6MS", "BMS"])
def test_regularity_settles_day_and_month(form, freq):
    dates = pd.date_range("2001", periods=30, freq=freq).delete(7)
    assert list(read(dates.strftime(form))) == list(dates)


@pytest.mark.parametrize("texts", [["1/1/2001", "2/1/2001", "3/1/2001"], ["1/7/2001", "1/7/2002"]])
def test_two_regular_readings_are_refused(texts):
    with pytest.raises(ValueError, match="ambiguous"):
        read(texts)


@pytest.mark.parametrize("freq", ["W", "W-WED"])
def test_weeks_as_pandas_writes_them(freq):
    weeks = pd.period_range("2019-12-01", periods=9, freq=freq)
    assert read(weeks.astype(str)).equals(weeks)
    with pytest.raises(ValueError, match="not a week"):
        read(["2019-01-01/2019-01-31"])


@pytest.mark.parametrize("text, expected", [("2023M01", "2023-01"), ("2023Q1", "2023Q1")])
def test_world_bank_headers(text, expected):
    file = io.StringIO(f"Country,{text} [{text}]\nFR,1\nDE,3\n")
    assert read_panel(file, column="Country").index[0] == pd.Period(expected)


def test_days_before_1677():
    for texts, options in [
        (["1659-01-31", "1700-02-01"], {}),
        (["31 January 1659", "1 February 1700"], {}),
        (["16590131", "17000201"], {}),
        (["31/01/1659", "01/02/1700"], {"date_format": "%d/%m/%Y"}),
    ]:
        days = read(texts, **options).to_numpy().astype("datetime64[D]")
        assert days.astype(str).tolist() == ["1659-01-31", "1700-02-01"]


@pytest.mark.parametrize(
    "freq",
    ["Q", "Q-MAR", "2Q", "M", "W-WED", "D", pd.offsets.YearEnd(month=6), pd.offsets.Minute(15)],
)
def test_periods_from_parquet(freq):
    parquet = pytest.importorskip("pyarrow.parquet")
    polars = pytest.importorskip("polars")
    periods = pd.period_range("2000-01-01", periods=5, freq=freq)
    content = pd.DataFrame({"d": periods, "c": "A", "v": 1.0}).to_parquet()
    arrow = parquet.read_table(io.BytesIO(content))
    backed = arrow.to_pandas(types_mapper=pd.ArrowDtype)
    for table in (arrow, polars.read_parquet(io.BytesIO(content)), backed):
        assert to_matrix_frame(table, **LONG).index.equals(periods)
    assert parse_dates(pd.Index(backed["d"])).equals(periods)


@pytest.mark.parametrize(
    "names, freq",
    [(["A-JUN", "Y-JUN"], pd.offsets.YearEnd(month=6)), (["5T", "5min"], pd.offsets.Minute(5))],
)
def test_unregistered_periods_from_any_version_of_pandas(names, freq):
    arrow = pytest.importorskip("pyarrow")
    for name in names:
        metadata = {
            "ARROW:extension:name": "pandas.period",
            "ARROW:extension:metadata": f'{{"freq": "{name}"}}',
        }
        assert period_dtype(arrow.field("d", arrow.int64(), metadata=metadata)).freq == freq
