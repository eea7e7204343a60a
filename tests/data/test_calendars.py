"""Period ends, clock changes, holidays and early years, through every argument that takes dates."""

import datetime
import pickle

import dateutil.tz
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from statsmodels_mar import MAR, backtest, baselines
from statsmodels_mar._storage.codec import decode, encode
from statsmodels_mar.data.dates.calendar import make_calendar
from statsmodels_mar.data.networks.dated import DatedWeights

BERLIN = "Europe/Berlin"
HOUR = pd.offsets.Hour()
QUARTERS = pd.period_range("2000Q1", periods=64, freq="Q")


def frame(dates):
    x = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(len(dates), 4)), axis=0)
    return pd.DataFrame(x, dates, pd.MultiIndex.from_product([["a", "b"], ["X", "Y"]]))


def ends(periods, zone=None):
    return periods.to_timestamp(how="end").tz_localize(zone)


def peaked(dates, peak):
    return 0.01 * frame(dates) + 5 * np.asarray(peak)[:, None]


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("freq", ["Q", "M", "W", pd.offsets.YearEnd()])
def test_period_ends_are_named_as_their_periods(freq, zone):
    periods = pd.period_range(end="2003-12-31", periods=150, freq=freq)
    y = frame(periods)
    stamped = y.set_axis(ends(periods, zone))
    ours, theirs = MAR(stamped).fit(), MAR(y).fit()
    for key in ["2003", "2003Q2", "2003-04-01", "2003-06-30", pd.Timestamp("2003-04-01"), "2005"]:
        expected = theirs.predict(key, key)
        found = ours.predict(key, key)
        assert_allclose(found, expected)
        assert found.index.tz_localize(None).to_period(freq).equals(expected.index)
        assert_allclose(MAR(stamped, exclude=key).fit().params, MAR(y, exclude=key).fit().params)


def test_ends_of_hours_are_named_as_their_hours():
    hours = pd.period_range("2020-01-01", periods=62, freq=HOUR)
    y = frame(hours)
    res = MAR(y.set_axis(ends(hours))[:60]).fit().append(y[60:])
    assert list(res.predict("2020-01-03 10:00", "2020-01-03 13:00").index) == list(ends(hours[58:]))


def test_the_end_of_a_sunday_is_no_weekday():
    res = MAR(frame(pd.bdate_range("2020", periods=60))).fit()
    with pytest.raises(ValueError, match="not a date of this calendar"):
        res.predict("2020-01-12 23:59:59")


def test_backtest_starts_at_a_period_end():
    y = frame(QUARTERS)
    scores = [
        backtest(data, {"mean": baselines.mean}, start="2015Q1").msfe()
        for data in (y, y.set_axis(ends(QUARTERS)))
    ]
    assert_allclose(*scores)


FORMS = {
    "periods": QUARTERS,
    "ends": ends(QUARTERS),
    "local ends": ends(QUARTERS, BERLIN),
    "starts": QUARTERS.to_timestamp(),
}


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("sample", FORMS)
@pytest.mark.parametrize("other", ["periods", "ends", "local ends"])
def test_period_ends_in_exog_given_and_append(sample, other, steps):
    def run(ours, theirs):
        y, later = frame(QUARTERS), slice(60, 60 + steps)
        x = pd.Series(np.sin(np.arange(64)), theirs, name="x")
        res = MAR(y.set_axis(ours)[:60], exog=x).fit()
        new = y.set_axis(theirs)[later]
        scenario = res.get_forecast(steps, exog=x, given=new.iloc[:, :1]).predicted_mean
        assert list(scenario.index) == list(ours[later])
        return np.vstack([scenario, res.append(new, exog=x).resid])

    assert_allclose(run(FORMS[sample], FORMS[other]), run(QUARTERS, QUARTERS))


def test_exog_of_another_zone_is_matched_by_local_date():
    months = pd.date_range("2000", periods=60, freq="MS")
    x = pd.Series(np.sin(np.arange(60)), months, name="x")
    res = MAR(frame(months.tz_localize("UTC")), exog=x.tz_localize(BERLIN)).fit()
    assert_allclose(res.params, MAR(frame(months), exog=x).fit().params)


def test_weights_follow_periods_and_instants():
    years = pd.period_range("2000", periods=2, freq=pd.offsets.YearEnd())
    assert DatedWeights(np.arange(2), ends(years)).at(QUARTERS[:6]).tolist() == [0] * 4 + [1] * 2
    times = pd.date_range("2020-10-25", periods=9, freq=pd.offsets.Minute(30), tz=BERLIN)
    assert DatedWeights(np.arange(9), times).at(times).tolist() == list(range(9))
    early = pd.period_range("1600Q4", periods=2, freq="Q")
    assert DatedWeights(np.arange(2), pd.Index([1600, 1601])).at(early).tolist() == [0, 1]


@pytest.mark.parametrize("minutes", [60, 30])
@pytest.mark.parametrize("start", ["2020-03-22", "2020-10-18"])
@pytest.mark.parametrize("days", [6, 12], ids=["change ahead", "change within"])
def test_seasons_follow_the_clock(minutes, start, days):
    per_day = 24 * 60 // minutes
    freq = pd.offsets.Minute(minutes)
    dates = pd.date_range(start, periods=16 * per_day, freq=freq, tz=BERLIN)
    y, split = peaked(dates, dates.hour == 8), days * per_day
    res = MAR(y[:split], seasonal=True).fit()
    assert_allclose(res.forecast(len(y) - split), y[split:], atol=0.1)
    assert np.abs(res.append(y[split:]).resid.to_numpy()).max() < 0.1
    assert np.abs(res.apply(y[-3 * per_day :]).resid.to_numpy()).max() < 0.1


def test_saved_calendars_without_a_frequency_count_seasons_as_they_were_fitted():
    state = encode(make_calendar(pd.date_range("2020-03-29", periods=9, freq=HOUR, tz=BERLIN))[0])
    assert decode(state).seasons_after(np.array([1, 2]), 24).tolist() == [1, 3]
    del state["freq"]
    assert decode(state).seasons_after(np.array([1, 2]), 24).tolist() == [1, 2]


def test_keys_across_a_clock_change():
    res = MAR(frame(pd.date_range("2020-10-22", periods=150, freq=HOUR, tz=BERLIN))).fit()
    for key, hours in [
        (datetime.date(2020, 10, 25), [0, 1, 2, *range(2, 24)]),
        ("2020-10-25 02:00", [2, 2]),
        ("2020-10-25 00:00", [0]),
        ("2020-10-26T00:00Z", [1]),
    ]:
        assert res.predict(key, key).index.hour.tolist() == hours
    with pytest.raises(ValueError, match="skips 2021-03-28 02:00"):
        res.predict("2021-03-28 02:00")


@pytest.mark.parametrize(
    "zone, day", [("America/Sao_Paulo", "2017-10-15"), ("America/Havana", "2017-11-05")]
)
@pytest.mark.parametrize("before", [0, 30, 59, 62])
@pytest.mark.parametrize("summer", [True, False])
def test_a_day_without_one_midnight(zone, day, before, summer):
    days = pd.date_range(pd.Timestamp(day) - pd.Timedelta(days=before), periods=70)
    dates = days.tz_localize(zone, ambiguous=np.full(70, summer), nonexistent="shift_forward")
    y = peaked(dates, dates.day_of_week == 2)
    res = MAR(y[:60], seasonal=True, exclude=day).fit()
    path = res.forecast(10)
    assert list(path.index.tz_localize(None)) == list(dates[60:].tz_localize(None))
    assert_allclose(path, y[60:], atol=0.1)
    assert list(res.predict(day, day).index.date) == [days[before].date()]
    assert res.append(y[60:]).forecast(1).index[0].day == (days[-1] + days.freq).day


@pytest.mark.parametrize("freq, period", [("W", 52), ("W-WED", 52), ("D", 7), (HOUR, 24)])
@pytest.mark.parametrize("zone", [None, BERLIN])
def test_an_absent_date_keeps_the_seasons(freq, period, zone):
    dates = pd.date_range("2010-01-03", periods=400 + period, freq=freq, tz=zone)
    y = peaked(dates, np.arange(len(dates)) % period == 3)
    path = MAR(y[:400].drop(dates[77]), seasonal=True, missing="drop").fit().forecast(period)
    assert list(path.index) == list(dates[400:])
    assert_allclose(path, y[400:], atol=0.1)


@pytest.mark.parametrize("first", [1700, 1600])
@pytest.mark.parametrize("form", ["periods", "stamps", "text"])
def test_centuries_of_quarters(first, form):
    quarters = pd.period_range(f"{first}Q1", "2019Q4", freq="Q")
    days = quarters.asfreq("D", "start").astype(str)
    stamps = pd.DatetimeIndex(np.array(list(days), dtype="datetime64[s]"))
    y = frame({"periods": quarters, "stamps": stamps, "text": days}[form])
    res = MAR(y[:-4], seasonal=True, exclude=str(first + 5)).fit().append(y[-4:])
    assert res.nobs == len(y) - 6
    for year in (first + 1, 2021):
        assert res.predict(str(year), str(year)).index.year.tolist() == [year] * 4


def test_centuries_of_weeks():
    dates = pd.DatetimeIndex(np.arange("1700", "2000", 7, "datetime64[D]").astype("datetime64[ns]"))
    assert list(MAR(frame(dates[:-2])).fit().forecast(2).index) == list(dates[-2:])


def test_days_of_utc_continue_in_another_zone():
    dates = pd.date_range("2020-02-01", periods=70, tz="UTC").tz_convert(BERLIN)
    res = MAR(frame([x.isoformat() for x in dates[:65]]), seasonal=True).fit()
    assert list(res.forecast(5).index) == list(dates[65:])


def test_business_months_keep_their_holidays_in_append():
    dates = pd.date_range("2020", periods=62, freq=pd.offsets.CBMonthEnd(holidays=["2025-01-31"]))
    y = frame(dates)
    assert list(MAR(y[:59]).fit().append(y.iloc[[59]]).forecast(2).index) == list(dates[60:])


HOLIDAYS = ["2020-01-07", "2020-02-11", "2020-03-31", "2020-04-21"]
WEEK = "Sun Mon Tue Wed Thu"


@pytest.mark.parametrize(
    "freq",
    [
        pd.offsets.CDay(calendar=np.busdaycalendar(WEEK, HOLIDAYS)),
        pd.offsets.CDay(weekmask=WEEK, holidays=HOLIDAYS),
    ],
)
def test_a_business_calendar_keeps_its_holidays_and_weekdays(freq):
    dates = pd.date_range("2020", periods=90, freq=freq)
    y = peaked(dates, dates.day_of_week == 3)
    res = MAR(y[:55], seasonal=True, period=5).fit().append(y.iloc[[55, 56, 57, 58, 59]])
    path = pickle.loads(pickle.dumps(res)).forecast(30)
    assert list(path.index) == list(dates[60:])
    assert_allclose(path, y[60:], atol=0.1)


@pytest.mark.parametrize(
    "zone", ["+05:30", dateutil.tz.tzoffset(None, -3600), dateutil.tz.tzutc(), "pytz"]
)
def test_fixed_offsets_are_saved_without_their_library(zone):
    zone = pytest.importorskip("pytz").FixedOffset(90) if zone == "pytz" else zone
    dates = pd.date_range("2020", periods=5, tz=zone)
    content = pickle.dumps(encode(dates))
    assert not any(name in content for name in (b"pytz", b"dateutil", b"pandas"))
    assert list(map(str, decode(pickle.loads(content)))) == list(map(str, dates))
