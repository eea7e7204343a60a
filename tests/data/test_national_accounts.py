import numpy as np
from pandas.testing import assert_frame_equal

from statsmodels_mar import datasets, to_matrix_frame


def test_the_panel_is_complete_and_in_positive_levels():
    y = datasets.load_national_accounts()
    assert y.shape == (121, 20) and (str(y.index[0]), str(y.index[-1])) == ("1996Q1", "2026Q1")
    assert list(y.columns.unique("indicator")) == ["GDP", "consumption", "investment", "prices"]
    assert list(y.columns.unique("country")) == ["DEU", "ESP", "ITA", "JPN", "USA"]
    assert (y > 0).all(axis=None)
    assert (y["consumption"] + y["investment"]).div(y["GDP"]).stack().between(0.65, 0.95).all()


def test_the_dates_and_reference_years_are_as_documented():
    y = datasets.load_national_accounts()
    assert (y["GDP"].pct_change().idxmin().astype(str) == "2020Q2").all()
    for country in y.columns.unique("country"):
        year = "2017" if country == "USA" else "2020"
        prices, volumes = y.loc[year, ("prices", country)], y.loc[year, ("consumption", country)]
        assert abs(np.average(prices, weights=volumes) - 100) < 0.1


def test_the_long_form_holds_the_same_values():
    long = datasets.load_national_accounts(long=True)
    frame = to_matrix_frame(long, time="quarter", row="indicator", column="country", value="value")
    assert_frame_equal(frame, datasets.load_national_accounts())
