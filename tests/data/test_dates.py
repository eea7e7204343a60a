import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR
from statsmodels_mar.data.dates.parsing import parse_dates
from tests.support import panel


@pytest.mark.parametrize(
    "expected, spellings",
    [
        (
            pd.Period("1979Q2"),
            ["1979Q2", "1979-Q2", "1979 Q2", "Q2 1979", "1979q2", " Q2-1979", "2Q1979"],
        ),
        (
            pd.Period("2001-03"),
            ["2001M03", "2001M3", "2001-03", "Mar 2001", "2001 March", "03/2001", 200103],
        ),
        (
            pd.Timestamp("2001-03-31"),
            ["2001-03-31", "31.03.2001", "31/03/2001", "3/31/2001", "31 Mar 2001", 20010331],
        ),
        (pd.Timestamp("2001-02-01"), ["01.02.2001", "2001-02-01 00:00:00+01:00"]),
        (1979, ["1979", 1979.0]),
    ],
)
def test_spellings(expected, spellings):
    assert [parse_dates(pd.Index([x]))[0] for x in spellings] == [expected] * len(spellings)


def test_one_date_settles_day_and_month_for_the_column():
    assert parse_dates(pd.Index(["01/02/2001", "13/02/2001"]))[0].month == 2
    assert parse_dates(pd.Index(["01/02/2001", "02/13/2001"]))[0].month == 1


@pytest.mark.parametrize(
    "dates, message",
    [
        (["01/02/2001", "01/03/2001"], "ambiguous"),
        (["13/02/2001", "02/13/2001"], "mix day first"),
        (["2001Q1", "Total"], "'Total' is not a date"),
        (["2001Q1", "2001-03"], "same kind"),
        (["01/02/03"], "four-digit year"),
        (["30/02/2001"], "cannot be read"),
        ([1979.37], "not a whole number"),
        (["2001Q1", None], "missing in row 1"),
    ],
)
def test_refusals(dates, message):
    with pytest.raises(ValueError, match=message):
        parse_dates(pd.Index(dates))


def fit(dates, **options):
    return MAR(panel().iloc[: len(dates)].set_axis(dates), **options).fit()


@pytest.mark.parametrize(
    "dates",
    [
        pd.period_range("1990Q1", periods=62, freq="Q-MAR"),
        pd.period_range("1990Q1", periods=62, freq="2Q"),
        pd.Index(range(1700, 2010, 5)),
        pd.bdate_range("2020-01-01", periods=62),
        pd.date_range("2000-01-31", periods=62, freq=pd.offsets.BMonthEnd()),
        pd.date_range("2020-03-27", periods=62, freq=pd.offsets.Hour(), tz="Europe/Berlin"),
    ],
    ids=["fiscal", "half-years", "five years", "weekdays", "last weekdays", "hours"],
)
def test_other_calendars_continue(dates):
    assert list(fit(pd.Index(list(dates[:60]))).forecast(2).index) == list(dates[60:])


def test_keys_name_whole_periods():
    fiscal = fit(pd.period_range("2000Q1", periods=60, freq="Q-MAR"))
    assert fiscal.predict("2005Q1", "2005Q4").index.astype(str).tolist() == [
        f"2005Q{q}" for q in (1, 2, 3, 4)
    ]
    assert len(fiscal.predict("2005", "2006")) == 8
    for dates in (
        pd.period_range("2000-01", periods=60, freq="M"),
        pd.date_range("2000-01-31", periods=60, freq=pd.offsets.MonthEnd()),
    ):
        assert list(fit(dates).predict("2002", "2003Q2").index) == list(dates[24:42])
    with pytest.raises(ValueError, match="For the year, write '2005'"):
        fiscal.predict(2005)
    with pytest.raises(ValueError, match="not a date of this calendar"):
        fiscal.predict("1990Q1")
    assert list(fit(pd.Index(range(1950, 2010))).predict(2009, 2010).index) == [2009, 2010]


def test_apply_keeps_the_trend_across_forms_of_dates():
    y = panel()
    res = MAR(y, trend="ct").fit()
    assert_allclose(res.apply(y.iloc[30:].to_timestamp()).forecast(1), res.forecast(1))
    assert_allclose(
        MAR(y.to_timestamp(), trend="ct").fit().apply(y.iloc[30:]).forecast(1), res.forecast(1)
    )
    with pytest.warns(UserWarning, match="start again"):
        res.apply(y.to_numpy().reshape(200, 2, 3)[30:])
    with pytest.raises(ValueError, match="days apart"):
        res.apply(y.set_axis(pd.period_range("2000-01", periods=200, freq="M")))


def test_exog_is_never_taken_from_the_wrong_dates():
    days = pd.bdate_range("2020-01-02", periods=205).delete([12, 60, 130])
    x = pd.Series(np.random.default_rng(0).standard_normal(202), days, name="oil")
    res = fit(days[:200], exog=x)
    with pytest.warns(UserWarning, match="by position"):
        assert_allclose(res.forecast(2, exog=x), res.forecast(2, exog=x.to_numpy()[200:]))
    with pytest.raises(ValueError, match="looks like the sample's own"):
        res.forecast(2, exog=x.to_numpy(), index=days[200:])
    with pytest.raises(ValueError, match="1 missing or infinite value, the first at 2020-01-03"):
        fit(days[:200], exog=x.shift(2))
    monthly = x.set_axis(pd.date_range("2000-01-01", periods=202, freq="MS"))
    with pytest.raises(ValueError, match="higher frequency"):
        fit(pd.date_range("2000-01-01", periods=60, freq="QS"), exog=monthly)
