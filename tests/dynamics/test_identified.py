import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from statsmodels_mar import MAR
from tests.support import COLUMNS, panel, simulated, whatever_the_sample

UP = {("GDP", "USA"): 1}


@pytest.fixture(scope="module")
def res():
    return MAR(panel()).fit()


def test_one_column_equals_a_var_on_reordered_data():
    y = pd.DataFrame(simulated((3, 1))[:, :, 0], columns=["a", "b", "c"])
    shocks, var = MAR(y, lags=2).fit().identify(["c", "a", "b"]), VAR(y[["c", "a", "b"]]).fit(2)
    moved = [2, 0, 1]
    # statsmodels divides the residuals' squares by the degrees of freedom.
    expected = var.irf(5).orth_irfs * np.sqrt(var.df_resid / var.nobs)
    assert_allclose(shocks.irf(5).irfs[:, moved][:, :, moved], expected, atol=1e-8)
    assert_allclose(shocks.fevd(5).decomp[moved][:, :, moved], var.fevd(5).decomp, atol=1e-8)


@pytest.mark.parametrize("cov_type", ["nonrobust", "sandwich"])
def test_bands_equal_those_of_reordered_data(cov_type):
    y, rows, columns = panel(), ["CPI", "GDP"], ["DEU", "USA", "JPN"]
    moved = y[[(row, column) for row in rows for column in columns]]
    ours = MAR(y).fit(cov_type=cov_type).identify(rows, columns).irf(3)
    theirs = MAR(moved).fit(cov_type=cov_type).irf(3, "cholesky")
    for options in ({}, {"size": 0.25}, {"reps": 5, "rng": 0}):
        expected = theirs.conf_int(shock=("CPI", "USA"), **options)
        found = ours.conf_int(shock=("CPI", "USA"), **options)[expected.columns]
        assert_allclose(found, expected, atol=1e-5)


@whatever_the_sample
def test_separable_bands_equal_those_of_reordered_data():
    y, rows, columns = panel((4, 6), 22), ["EQ", "GDP", "RATE", "CPI"], COLUMNS[::-1]
    moved = y[[(row, column) for row in rows for column in columns]]
    theirs = MAR(moved).fit(cov_type="sandwich").irf(2, "cholesky", separable=True)
    ours = MAR(y).fit(cov_type="sandwich").identify(rows, columns).irf(2)
    expected = theirs.stderr(("GDP", "DEU"))
    assert_allclose(ours.stderr(("GDP", "DEU"))[expected.columns], expected, atol=1e-5)


def test_the_error_of_a_sized_impact_is_that_of_a_regression_slope(res):
    irf = MAR(panel()).fit(cov_type="nonrobust").irf(0, "cholesky")
    sigma = res.sigma_u.to_numpy()
    slope_se = np.sqrt((sigma[1, 1] - sigma[0, 1] ** 2 / sigma[0, 0]) / sigma[0, 0] / res.nobs)
    assert_allclose(irf.stderr(0, size=2)["CPI", "USA"], 2 * slope_se)


def test_the_true_response_lies_in_the_range():
    impact = np.array([[1.0, 0.5, -0.4], [0.6, -0.8, -0.3], [0.3, 0.2, 0.7]])
    ar = np.array([[0.5, 0.1, -0.2], [0.1, 0.4, -0.1], [0.1, 0.1, 0.6]])
    y = np.random.default_rng(0).standard_normal((2000, 3)) @ impact.T
    for t in range(1, len(y)):
        y[t] += ar @ y[t - 1]
    res = MAR(pd.DataFrame(y, columns=["y", "p", "r"])).fit()
    shocks = res.identify(signs={"policy": {"r": 1, "y": -1, "p": -1}}, horizons=[0, 1], rng=0)
    bounds = shocks.irf(4).range("policy").to_numpy().reshape(5, 3, 2)
    truth = np.array([np.linalg.matrix_power(ar, h) @ impact[:, 2] for h in range(5)])
    assert (bounds[..., 0] < truth).all() and (truth < bounds[..., 1]).all()


def test_the_acceptance_rate_is_that_of_uniform_rotations(res):
    shocks = res.identify(signs={"s": UP | {("CPI", "USA"): -1}}, draws=10_000, rng=0)
    sigma = res.sigma_u.to_numpy()
    angle = np.arccos(sigma[0, 1] / np.sqrt(sigma[0, 0] * sigma[1, 1]))
    assert shocks.accepted / shocks.tried == pytest.approx(angle / np.pi, abs=0.01)


def test_rotations_are_uniform(res):
    # One sign only turns a shock around, so each of the six has a sixth of every variance.
    shocks = res.identify(signs={"s": UP, "t": {("CPI", "JPN"): 1}}, draws=10_000, rng=0)
    assert_allclose(shocks.fevd(1).decomp[:, 0, :2], 1 / 6, atol=0.01)


def test_impossible_signs_are_refused():
    noise = np.random.default_rng(0).standard_normal((300, 2))
    y = pd.DataFrame(noise[1:] - 0.8 * noise[:-1], columns=["a", "b"])
    with pytest.raises(ValueError, match="'s' cannot hold.*a up at all of the horizons 0, 1"):
        MAR(y[["a"]]).fit().identify(signs={"s": {"a": 1}}, horizons=[0, 1])
    # Two uncorrelated shocks cannot both move apart two series whose errors move together.
    y["b"] += y["a"]
    apart = {"a": 1, "b": -1}
    with pytest.raises(ValueError, match="None of 200,000 rotations"):
        MAR(y).fit().identify(signs={"s": apart, "t": apart}, rng=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": ["GDP", "M2"]}, "'M2' is not among the rows"),
        ({"columns": ["USA", "USA"]}, "columns repeats 'USA'"),
        ({"order": {"GDP", "CPI"}}, "must be a list"),
        ({"order": ["GDP"], "signs": {"s": UP}}, "does not go with order="),
        ({"horizons": [0]}, "only with signs="),
        ({"signs": UP}, "give each shock a name"),
        ({"signs": {"s": {("GDP", "USA"): 2}}}, "GDP:USA under 's' must be 1 or -1"),
        ({"signs": {"s": {("GDP", "USA"): 0}}}, "only zeros"),
        ({"order": [("GDP", "USA"), "GDP:USA"]}, "order repeats 'GDP:USA'"),
        ({"order": [("GDP", "USA"), "M2"]}, "'M2' is not among the rows"),
        ({"long_run": True, "signs": {"s": UP}}, "does not go with order="),
        ({"target": ("GDP", "USA")}, "go together"),
        ({"instrument": np.ones(200), "target": 0, "order": ["GDP"]}, "does not go with"),
        ({"signs": {"s": UP | {"GDP:USA": -1}}}, "twice"),
        ({"signs": {"s": {("GDP", "MARS"): 1}}}, "'MARS' is not among the columns"),
        ({"signs": {"s": UP}, "horizons": [-1]}, "at least 0"),
        ({"signs": dict.fromkeys("abcdefg", UP)}, "7 shocks"),
    ],
)
def test_bad_input(res, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        res.identify(**arguments)


def test_what_does_not_go_with_signs(res):
    shocks = res.identify(signs={"s": UP}, horizons=1, draws=10, rng=0)
    for call, message in (
        (lambda: shocks.history("row"), "by= does not go"),
        (lambda: shocks.irf().conf_int(method="delta"), "no formula"),
        (lambda: shocks.irf().response("t"), "'t' is not among the shocks"),
        (lambda: shocks.irf().response("s", size=1), "hold on impact"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_figures(res):
    plt = pytest.importorskip("matplotlib.pyplot")
    history = MAR(panel(nobs=60)).fit().identify().history()
    figure, axis = plt.subplots()
    assert history.plot(("GDP", "JPN"), ax=axis, names={"GDP": "Output"}) is figure
    assert "Output:JPN" in axis.get_title() and "Order of rows: Output" in axis.get_xlabel()
    assert axis.get_legend().get_texts()[0].get_text() == "Output"
    table = history.contributions(("GDP", "JPN"))
    assert_allclose([bar.get_height() for bar in axis.containers[1]], table["CPI"], atol=1e-12)
    limits = axis.get_xlim()
    axis.axvspan("1975", "1976")
    assert axis.get_xlim() == limits
    figure = (
        res.identify(signs={"s": UP}, draws=10, rng=0)
        .irf(2)
        .plot(rows="GDP", alpha=[0.1, 0.32], reps=5)
    )
    note = " ".join(" ".join(x.get_text() for x in figure.texts).split())
    assert "Accepted draws: 10 of" in note and "estimation error, by the bootstrap" in note
    assert [x.get_text() for x in figure.legends[0].get_texts()] == ["90% band", "68% band"]
    plt.close("all")
