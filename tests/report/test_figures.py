from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import (
    MAR,
    SIGMAR,
    ReducedRankVAR,
    backtest,
    cross_correlations,
    datasets,
    plot_acf,
    plot_series,
)
from tests.support import network, panel, quiet

NAMES = {"GDP": "Output in $", "JPN": "Japan", "elsewhere": "ignored"}
ONE = {"rows": "GDP", "columns": "JPN"}


@pytest.fixture(scope="module")
def parity():
    return MAR(datasets.load_parity(), diff=1, seasonal=True, standardize=True).fit()


@pytest.fixture(scope="module")
def res():
    return MAR(panel()).fit()


@pytest.fixture(scope="module")
def race():
    return backtest(panel(), {"MAR": lambda d: MAR(d).fit()}, start=197)


def texts(figure):
    found = figure.findobj(lambda x: hasattr(x, "get_text"))
    return " ".join(x.get_text() for x in found).replace("\n", " ")


SINGLE = {
    "forecast": lambda res, **k: res.get_forecast(2).plot(**ONE, **k),
    "irf": lambda res, **k: res.irf(2).plot(**ONE, **k),
    "signs": lambda res, **k: (
        res.identify(signs={"s": {("GDP", "USA"): 1}}, draws=5, rng=0)
        .irf(2)
        .plot(reps=3, **ONE, **k)
    ),
    "fevd": lambda res, **k: res.fevd(2).plot(**ONE, **k),
    "history": lambda res, **k: MAR(panel()[:60]).fit().identify().history().plot(0, **k),
    "residual acf": lambda res, **k: res.plot_acf(**ONE, **k),
    "acf": lambda res, **k: plot_acf(panel(), **ONE, **k),
    "series": lambda res, **k: plot_series(panel(), **ONE, **k),
    "coefficients": lambda res, **k: res.plot_coefficients("A.L1", **k),
    "cross-correlations": lambda res, **k: cross_correlations(panel(), 1).plot(**k),
}


@pytest.mark.parametrize("name", SINGLE)
def test_one_panel_takes_axes_size_and_names(res, pyplot, name):
    figure, axis = pyplot.subplots()
    with quiet():
        assert SINGLE[name](res, ax=axis, names=NAMES) is figure
        assert axis.has_data() and not figure.texts and not figure.legends
        assert pyplot.get_fignums() == [figure.number]
        own = SINGLE[name](res, figsize=(5, 4), names=NAMES)
    assert tuple(own.get_size_inches()) == (5, 4)
    for shown in (texts(figure), texts(own)):
        assert r"Output in \$" in shown and "GDP" not in shown and "JPN" not in shown


def test_the_other_figures_take_size_and_names(res, race, pyplot):
    options = {"figsize": (6, 5), "names": NAMES}
    with quiet():
        sigmar = SIGMAR(panel(), network(3)).fit(alpha=0.01)
    labelled = [res.spillover(2).plot(**options), res.plot_diagnostics(**ONE, **options)]
    labelled += [race.plot(**ONE, **options)]
    assert all("Japan" in texts(figure) for figure in labelled)
    for kind in ("bars", "chord"):
        figure, axis = pyplot.subplots()
        assert sigmar.plot_links(kind=kind, names=NAMES, ax=axis) is figure
        assert "Japan" in texts(figure) and "JPN" not in texts(figure)
    others = [
        sigmar.plot_links(**options),
        sigmar.plot_penalty_path(**options),
        sigmar.plot_structural_coefs(**options),
        ReducedRankVAR(panel(), rank=2).fit().plot_correlations(**options),
    ]
    assert all(tuple(figure.get_size_inches()) == (6, 5) for figure in labelled + others)


def test_bad_options_are_refused(res, pyplot):
    axis, plot = pyplot.subplots()[1], res.get_forecast(2).plot
    for options, error, message in [
        ({"ax": axis}, ValueError, "has 6. Choose one series"),
        ({"ax": axis, "figsize": (3, 3), **ONE}, ValueError, "does not go with ax="),
        ({"ax": [axis], **ONE}, TypeError, "one matplotlib Axes"),
        ({"figsize": 3}, ValueError, "width, height"),
        ({"figsize": (1, 1)}, ValueError, "larger figsize="),
        ({"names": ["a"]}, TypeError, "must be a dict"),
        ({"alpha": [95]}, ValueError, "between 0 and 1"),
    ]:
        with pytest.raises(error, match=message):
            plot(**options)
    with pytest.raises(ValueError, match="Choose one matrix"):
        res.plot_coefficients(ax=axis)
    assert len(pyplot.get_fignums()) == 1


@pytest.mark.parametrize(
    "dates",
    [
        pd.period_range("1990Q1", periods=200, freq="Q"),
        pd.date_range("1990-01-01", periods=200, freq="MS"),
        pd.date_range("1990-01-01", periods=200, freq="D", tz="Asia/Tokyo"),
        pd.date_range("1990-01-01", periods=200, freq="60min"),
    ],
)
def test_time_axes_hold_real_dates(pyplot, dates):
    forecast = MAR(panel().set_axis(dates)).fit().get_forecast(3)
    (axis,) = forecast.plot(**ONE).axes
    first, last = (str(x.strftime("%Y-%m-%dT%H:%M")) for x in starts(forecast.predicted_mean)[::2])
    span = axis.axvspan(first, last).get_window_extent().transformed(axis.transData.inverted())
    assert_allclose(span.intervalx, axis.lines[1].get_xdata()[[1, 3]], rtol=0, atol=1e-6)
    low, high = axis.get_xlim()
    assert 2 <= sum(low <= x <= high for x in axis.get_xticks()) <= 10


def starts(table):
    return table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index


@pytest.mark.parametrize(
    "dates",
    [
        pd.RangeIndex(5, 205),
        pd.period_range("1200", periods=200, freq="Y"),
        pd.Timestamp("2000") + pd.to_timedelta(np.arange(200) ** 2, unit="D"),
    ],
)
def test_other_calendars_draw_forecasts_after_the_data(pyplot, dates):
    with quiet():
        figure = MAR(panel().set_axis(dates)).fit().get_forecast(3).plot(**ONE)
    figure.canvas.draw()
    past, ahead = (line.get_xdata() for line in figure.axes[0].lines)
    assert (np.diff(np.r_[past, ahead[1:]]) > 0).all()


def test_the_fan_has_the_chosen_intervals(res, pyplot):
    forecast = res.get_forecast(3)
    figure = forecast.plot(alpha=[0.32, 0.1], **ONE)
    assert [x.get_text() for x in figure.legends[0].get_texts()] == ["90% interval", "68% interval"]
    for alpha, area in zip([0.1, 0.32], figure.axes[0].collections, strict=True):
        x, y = area.get_paths()[0].vertices.T
        last = y[x == x.max()]
        assert_allclose([last.min(), last.max()], forecast.conf_int(alpha)["GDP"]["JPN"].iloc[-1])
    assert not forecast.plot(alpha=None, **ONE).axes[0].collections


def test_a_backtest_draws_the_chosen_series(race, pyplot):
    line = race.plot(rows="CPI", columns=["USA", "DEU"]).axes[0].lines[0]
    errors = race.errors["MAR"]["CPI"][["USA", "DEU"]]
    assert_allclose(line.get_ydata(), (errors**2).mean(axis=1))


def last_shares(axis):
    corners = [area.get_paths()[0].vertices for area in axis.collections]
    return [np.ptp(x[x[:, 0] == x[:, 0].max(), 1]) / 100 for x in corners]


def test_fevd_draws_its_shares_and_states_its_order(res, pyplot):
    fevd = res.identify(order=["CPI", "GDP"]).fevd(3)
    figure = fevd.plot(rows=["CPI", "GDP"], columns=["DEU", "USA"], names=NAMES)
    shares = fevd.shares(("GDP", "DEU")).iloc[-1]
    assert_allclose(last_shares(figure.axes[2]), [shares["GDP"].sum(), shares["CPI"].sum()])
    assert "Order of rows: CPI, Output" in texts(figure)
    assert "Order of rows: GDP, CPI" in texts(res.spillover(3, kind="cholesky").plot())


def test_fevd_of_many_groups_leads_with_the_own_share(parity, pyplot):
    fevd = parity.fevd(2)
    figure = fevd.plot(by="column", rows="long_rate", columns=["GBR", "FRA"])
    for axis, column in zip(figure.axes, ["GBR", "FRA"]):
        own = fevd.shares(("long_rate", column)).iloc[-1].xs(column, level=1).sum()
        assert_allclose([last_shares(axis)[0], sum(last_shares(axis))], [own, 1])


def drawn_texts(figure):
    yield from figure.texts
    for axis in figure.axes:
        yield from (axis.title, axis.xaxis.label, axis.yaxis.label, *axis.texts)
        for side in (axis.xaxis, axis.yaxis):
            low, high = sorted(side.get_view_interval())
            ticks = [tick for tick in side.get_major_ticks() if low <= tick.get_loc() <= high]
            yield from (label for tick in ticks for label in (tick.label1, tick.label2))


@pytest.mark.parametrize("name", ["coefficients", "forecast", "spillover"])
@pytest.mark.filterwarnings("ignore:.*never been negative")
def test_texts_neither_overlap_nor_leave_the_page(parity, pyplot, name):
    columns = list(parity.B.index[:11])
    plots = {
        "coefficients": lambda: parity.plot_coefficients(columns=columns[:6]),
        # Two bands of the narrowest and lowest panels that a grid gets by itself.
        "forecast": lambda: parity.get_forecast(8).plot(
            rows=["exchange_rate", "long_rate"], columns=columns, figsize=(7.5, 3.9)
        ),
        "spillover": lambda: parity.spillover().plot(groups=columns[:6]),
    }
    figure = plots[name]()
    figure.draw_without_rendering()
    shown = [x for x in drawn_texts(figure) if x.get_visible() and x.get_text()]
    boxes = [(x.get_text(), x.get_window_extent().padded(-1)) for x in shown]
    assert len(boxes) > 50
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    assert all(figure.bbox.count_contains(box.corners()) == 4 for _, box in boxes)


def test_large_and_absent_series_stay_readable(pyplot):
    y = 1e7 * panel()
    y["GDP", "JPN"] = np.nan
    figure = plot_series(y, rows="GDP", columns=["USA", "JPN"])
    large, absent = figure.axes
    ticks = [float(x.get_text().replace("\N{MINUS SIGN}", "-")) for x in large.get_yticklabels()]
    assert_allclose(ticks, large.get_yticks())
    assert absent.get_xlim() == large.get_xlim() and absent.texts[0].get_text() == "no data"


def test_heat_maps_are_centred_on_zero(parity, pyplot):
    (image,) = parity.plot_coefficients("B.L1", columns=["GER", "FRA"]).axes[0].images
    assert_allclose(image.get_array(), parity.B.loc[["GER", "FRA"], ["GER", "FRA"]])
    assert sum(image.get_clim()) == 0
