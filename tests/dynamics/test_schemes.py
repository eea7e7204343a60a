"""Orders of cells, the long run, zeros and instruments, each against its textbook form."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant
from statsmodels.sandbox.regression.gmm import IV2SLS
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.api import VAR

from statsmodels_mar import MAR
from statsmodels_mar.dynamics.identified import IdentifiedShocks
from statsmodels_mar.fitted.error_draws import block_dates
from tests.support import panel, quiet, simulated, vec, whatever_the_sample

RATE, PRICES, OUTPUT = ("CPI", "USA"), ("CPI", "JPN"), ("GDP", "USA")
SIGNS = {"policy": {OUTPUT: 0, RATE: 1, PRICES: -1}}


@pytest.fixture(scope="module")
def res():
    return MAR(panel()).fit(cov_type="sandwich")


@pytest.fixture(scope="module")
def column():
    return pd.DataFrame(simulated((3, 1))[:, :, 0], panel().index, ["a", "b", "c"])


def proxy(resid, noise=0.7):
    return resid / resid.std() + noise * np.random.default_rng(1).standard_normal(len(resid))


@pytest.mark.parametrize(
    ("arguments", "sequence"),
    [
        ({"order": [("CPI", "DEU"), ("GDP", "JPN")]}, [5, 2, 0, 1, 3, 4]),
        ({"order": ("CPI", "DEU")}, [5, 0, 1, 2, 3, 4]),
        ({"order": ["GDP", ("CPI", "JPN")], "columns": ["DEU"]}, [4, 0, 2, 3, 5, 1]),
        ({"order": ["JPN", "CPI", "CPI:USA"]}, [2, 3, 5, 1, 0, 4]),
    ],
)
def test_an_order_of_cells_is_that_of_a_cholesky_factor(res, arguments, sequence):
    block = np.ix_(sequence, sequence)
    impact = res.identify(**arguments).irf(0).irfs[0]
    assert_allclose(impact[block], np.linalg.cholesky(res.sigma_u.to_numpy()[block]), atol=1e-12)


def test_cells_in_the_order_of_rows_give_the_same_bands(res):
    cells = [(row, column) for column in ("DEU", "USA", "JPN") for row in ("CPI", "GDP")]
    ours, theirs = res.identify(cells).irf(2), res.identify(["CPI"], ["DEU"]).irf(2)
    assert_allclose(ours.conf_int(), theirs.conf_int())


@whatever_the_sample
def test_an_order_of_cells_factors_a_separable_covariance():
    res = MAR(panel((4, 6), 22)).fit(cov_type="sandwich")
    irf = res.identify([("EQ", "GBR")]).irf(1)
    assert_allclose(irf.irfs[0] @ irf.irfs[0].T, np.kron(res.sigma_col, res.sigma_row))
    assert not irf.irfs[0, -1, :-1].any() and "bootstrap" in irf.bands_include


def test_the_long_run_equals_blanchard_and_quah(column):
    var = VAR(column[["c", "a", "b"]]).fit(2)
    total = np.linalg.inv(np.eye(3) - var.coefs.sum(axis=0))
    lasting = np.linalg.cholesky(total @ var.sigma_u_mle.to_numpy() @ total.T)
    shocks = MAR(column, lags=2).fit().identify(["c", "a", "b"], long_run=True)
    expected, moved = var.ma_rep(5) @ np.linalg.solve(total, lasting), [2, 0, 1]
    assert_allclose(shocks.irf(5).irfs[:, moved][:, :, moved], expected, atol=1e-8)


def test_the_long_run_is_that_of_the_levels():
    shocks = MAR(panel().cumsum(), diff=1).fit().identify([PRICES, RATE], long_run=True)
    lasting = shocks.irf(80, levels=True).irfs[-1][np.ix_([3, 1, 0, 2], [3, 1, 0, 2])]
    assert_allclose(np.triu(lasting, 1), 0, atol=1e-10)
    assert (lasting.diagonal() > 0).all()


def test_the_long_run_needs_a_stable_fit(column):
    with quiet():
        res = MAR(column.add(1.05 ** np.arange(200), axis=0)).fit()
    with pytest.raises(ValueError, match="long_run=True needs a stable process.*diff=1"):
        res.identify(long_run=True)


def test_every_draw_meets_every_zero(res):
    # The shock with more zeros comes second, and is drawn first.
    signs = SIGNS | {"foreign": {("GDP", "DEU"): 1, OUTPUT: 0, RATE: 0, PRICES: 0}}
    shocks = res.identify(signs=signs, draws=300, rng=0)
    policy, foreign = (vec(shocks.irf(0).draws(name)[:, 0]) for name in signs)
    assert not policy[:, 0].any() and not foreign[:, [0, 1, 3]].any()
    assert (policy[:, [1, 3]] * [1, -1] > 0).all() and (foreign[:, 4] > 0).all()
    impacts = np.stack([policy, foreign], axis=1)
    gram = impacts @ np.linalg.inv(res.sigma_u) @ impacts.swapaxes(1, 2)
    assert_allclose(gram - np.eye(2), 0, atol=1e-10)


def test_enough_zeros_give_a_recursive_order(column):
    res = MAR(column).fit()
    signs = {"1": {"a": 1}, "2": {"a": 0, "b": 1}, "3": {"a": 0, "b": 0, "c": 1}}
    found = res.identify(signs=signs, draws=5, rng=0).irf(3).irfs
    assert_allclose(found, res.irf(3, "cholesky").irfs, atol=1e-10)
    with pytest.raises(ValueError, match="'3' 2 zeros, more than the model allows"):
        res.identify(signs=signs | {"2": {"a": 0, "c": 0, "b": 1}})


def test_rotations_are_uniform_within_the_zeros(res):
    shocks = res.identify(signs={"s": {OUTPUT: 0, RATE: 1}}, draws=10_000, rng=0)
    sigma, impacts = res.sigma_u.to_numpy(), vec(shocks.irf(0).draws("s")[:, 0])
    rest = sigma - np.outer(sigma[0], sigma[0]) / sigma[0, 0]
    assert_allclose(impacts.T @ impacts / 10_000, rest / 5, atol=0.01 * sigma.max())


def test_size_scales_all_draws_alike(res):
    irf = res.identify(signs=SIGNS, draws=101, rng=0).irf(2)
    factor = 0.25 / irf.response("policy").loc[0, RATE]
    assert_allclose(irf.draws("policy", size=0.25), factor * irf.draws("policy"))
    options = {"reps": 5, "rng": 0}
    assert_allclose(irf.conf_int(size=0.25, **options), factor * irf.conf_int(**options))


def test_sign_bands_add_estimation_error(column):
    # The zeros leave one shock, so that all of the width is that of a recursive order's bands.
    res = MAR(column).fit()
    irf = res.identify(signs={"s": {"a": 0, "b": 0, "c": 1}}, draws=20, rng=0).irf(2)
    assert_allclose(np.diff(irf.conf_int(method="rotations")), 0, atol=1e-12)
    expected = res.irf(2, "cholesky").conf_int(shock="c", reps=20, rng=0)
    assert_allclose(irf.conf_int(shock="s", reps=20, rng=0), expected, atol=1e-10)


@pytest.mark.parametrize("size", [None, -1.0])
def test_the_ends_of_the_set_are_those_of_many_rotations(column, size):
    signs = {"s": {"a": 1, "b": -1}, "t": {"a": 0, "c": 1}}
    res = MAR(column).fit()
    for name in signs:
        irf = res.identify(signs={name: signs[name]}, draws=20_000, rng=0).irf(1)
        scheme = irf._ask(name, size=size).scheme
        ends = scheme.extremes(res._fit, scheme.every, True)[:, :, 0, :, 0]
        drawn = irf.range(name, cumulative=True, size=size).to_numpy().reshape(2, 3, 2)
        widened = np.minimum(drawn[..., 0], 0), np.maximum(drawn[..., 1], 0)
        assert_allclose(ends, widened, atol=0.02 * np.abs(ends).max())
        assert (ends[0] <= drawn[..., 0] + 1e-12).all() and (ends[1] >= drawn[..., 1] - 1e-12).all()


def test_robust_bands_hold_the_range(res):
    irf = res.identify(signs=SIGNS, draws=200, rng=0).irf(1)
    bands = irf.conf_int(0.1, shock="policy", method="robust", reps=19, rng=0)
    gaps = (bands - irf.range("policy")).to_numpy()
    assert (gaps[:, ::2] <= 1e-12).all() and (gaps[:, 1::2] >= -1e-12).all()


def test_sign_bands_without_the_sample_say_what_they_lack():
    res = MAR(panel()).fit()
    res.remove_data()
    irf = res.identify(signs=SIGNS, draws=20, rng=0).irf(1)
    with pytest.warns(EstimationWarning, match="leave out estimation error"):
        assert_allclose(irf.conf_int(), irf.conf_int(method="rotations"))


@pytest.mark.parametrize("levels", [False, True])
def test_older_files_show_where_their_signs_hold(levels):
    res = MAR(panel().cumsum(), diff=1).fit()
    new = res.identify(signs=SIGNS, horizons=[0, 1], levels=levels, draws=50, rng=0)
    parts = new._scheme.parts()
    parts["rotations"] = replace(parts["rotations"], levels=None, owners=None)
    bands = [x.irf(1).conf_int(reps=5, rng=0) for x in (new, IdentifiedShocks(**parts))]
    assert_allclose(*bands)


def test_an_instrument_equals_two_stage_least_squares(column):
    res = MAR(column).fit()
    z, lags = proxy(res.resid["b"]), add_constant(column.shift().iloc[1:]).to_numpy()
    impact = res.identify(instrument=z, target="b").irf(0).response(size=1).iloc[0]
    for name in "ac":
        design = np.column_stack([column["b"][1:], lags])
        slope = IV2SLS(column[name].to_numpy()[1:], design, np.column_stack([z, lags])).fit()
        assert_allclose(impact[name], slope.params[0], rtol=1e-7)


def test_an_instrument_may_cover_part_of_the_sample(res):
    z = proxy(res.resid[RATE])["1985":"2010"]
    stamped = z.set_axis(z.index.to_timestamp())
    shocks, resid = res.identify(instrument=stamped, target=RATE), res.resid.loc[z.index]
    first = OLS(resid[RATE], add_constant(z.to_numpy())).fit(cov_type="HC1")
    assert shocks.first_stage == pytest.approx(first.tvalues.iloc[1] ** 2)
    expected = resid.apply(z.cov) / z.cov(resid[RATE])
    assert_allclose(shocks.irf(0).response(RATE, size=1).iloc[0], expected)
    impact = shocks.irf(0).irfs[0, :, 0]
    assert impact @ np.linalg.solve(res.sigma_u, impact) == pytest.approx(1)


def test_an_error_as_the_instrument_gives_the_first_recursive_shock(res):
    shocks, first = res.identify(instrument=-res.resid[RATE], target=RATE), res.identify([RATE])
    assert_allclose(shocks.irf(3).response(), first.irf(3).response(RATE), atol=1e-10)
    assert_allclose(shocks.fevd(3).decomp[..., 0], first.fevd(3).decomp[..., 1])
    found, expected = shocks.history(), first.history("cell")
    assert_allclose(*(x.contributions(OUTPUT)["CPI:USA"] for x in (found, expected)), atol=1e-10)


@pytest.mark.slow
def test_the_instruments_bands_match_those_of_two_stage_least_squares(column):
    res = MAR(column).fit()
    z, resid = proxy(res.resid["b"]), res.resid.to_numpy()
    expected = IV2SLS(resid[:, 0], resid[:, [1]], z.to_numpy()[:, None]).fit().bse[0]
    found = res.identify(instrument=z, target="b").irf(0).stderr("b", size=1).loc[0, "a"]
    assert found == pytest.approx(expected, rel=0.25)


def test_blocks_keep_to_their_part_of_the_sample():
    marked = np.arange(91) >= 27
    dates = block_dates(marked, np.random.default_rng(0))
    assert (marked[dates] == marked).all() and len(set(dates)) < 91
    assert (np.diff(dates[27:].reshape(16, 4)) % 64 == 1).all()


def test_a_late_start_does_not_shrink_the_instruments_impact():
    y = pd.DataFrame(np.random.default_rng(0).standard_normal((1200, 3)), columns=list("abc"))
    z = y["a"].copy()
    y["b"] += y["a"]
    y["a"] += y["c"].to_numpy()[::-1]
    y.iloc[:600, 1] = np.nan
    res = MAR(y, missing="impute").fit()
    impact = res.identify(instrument=z, target="a").irf(0).response(size=1)
    assert impact.loc[0, "b"] == pytest.approx(1, abs=0.12)
    with pytest.warns(EstimationWarning, match="have a value of 'b'"):
        res.identify(instrument=z[:600], target="a")


def test_a_weak_instrument_gives_its_f_statistic(res):
    with pytest.warns(EstimationWarning, match="weak for CPI:USA") as caught:
        shocks = res.identify(instrument=proxy(res.resid[RATE], 30), target=RATE)
    assert f"F statistic is {shocks.first_stage:.1f}" in str(caught[0].message)


@whatever_the_sample
def test_many_series_leave_an_instruments_scale_in_doubt():
    res = MAR(panel((4, 6), 50)).fit(cov_type="sandwich")
    irf = res.identify(instrument=proxy(res.resid[RATE], 1.3), target=RATE).irf(1)
    irf.response(size=1)
    with pytest.warns(EstimationWarning, match="24 series on 49 dates"):
        irf.response()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda z: z.set_axis(z.index + 400), "on other dates"),
        (lambda z: z.reset_index(drop=True), "on other dates"),
        (lambda z: z.set_axis(pd.period_range("1980", periods=199, freq="M")), "on other dates"),
        (lambda z: z.set_axis(pd.date_range("1980", periods=199, freq="45D")), "on other dates"),
        (lambda z: 0 * z + 2, "no variation: it is 2"),
        (lambda z: z.iloc[:5], "a value at 5 of the dates"),
        (lambda z: z.to_numpy(), "199 values without dates"),
        (lambda z: pd.concat([z, z]), "more than once"),
        (lambda z: pd.concat([z, z], axis=1), "one series"),
        (lambda z: z.mask(z > 1, np.inf), "infinite"),
    ],
)
def test_bad_instruments(res, change, message):
    with pytest.raises(ValueError, match=message):
        res.identify(instrument=change(proxy(res.resid[RATE])), target=RATE)


def test_daily_surprises_are_not_dropped_from_monthly_data():
    y = panel().set_axis(pd.date_range("2000", periods=200, freq="MS"))
    days = pd.date_range("2001", periods=300, freq="10D")
    with pytest.raises(ValueError, match="values on other dates.*sum any values"):
        MAR(y).fit().identify(instrument=pd.Series(np.arange(300.0), days), target=RATE)


def test_what_does_not_go_with_an_instrument(res):
    shocks = res.identify(instrument=proxy(res.resid[RATE]), target=RATE)
    for call, message in (
        (lambda: shocks.irf().conf_int(method="wild"), "understates"),
        (lambda: shocks.irf().response(OUTPUT), "only the shock of its target"),
        (lambda: shocks.history("row"), "by= does not go"),
        (lambda: shocks.irf().profiles(RATE), "no row and column part"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_bands_for_one_shock_form_no_matrix_of_all_coefficients():
    with quiet():
        res = MAR(np.random.default_rng(0).standard_normal((40, 2, 20))).fit(cov_type="jackknife")
        res.irf(3).conf_int(shock=0)
    assert "cov_params" not in vars(res._fit)


@pytest.fixture(scope="module")
def bayes():
    with quiet():
        return MAR(panel()).fit_bayes(draws=20, chains=2, rng=0)


def test_a_posterior_gives_medians_and_quantiles(bayes):
    equation, draws = bayes._fit.equation, bayes._fit.posterior.params
    coefs = np.array([equation.with_params(x).process.ar.dense()[0] for x in draws])
    irf = bayes.irf(2, "unit")
    assert_allclose(irf.irfs[2], np.median(coefs @ coefs, axis=0))
    assert_allclose(irf.stderr()[1], coefs.std(axis=0, ddof=1))
    assert_allclose(irf.conf_int(0.2)[1, ..., 0], np.quantile(coefs, 0.1, axis=0))
    assert_allclose(irf.cum_effects[2], np.median(np.eye(6) + coefs + coefs @ coefs, axis=0))
    assert "posterior" in irf.bands_include
    with pytest.raises(ValueError, match="Bayesian"):
        irf.conf_int(reps=9)


@pytest.mark.slow
def test_every_scheme_averages_over_a_posterior(bayes):
    for arguments, shock in (
        ({"order": [RATE]}, RATE),
        ({"long_run": True}, RATE),
        ({"signs": SIGNS, "draws": 60, "rng": 0}, "policy"),
        ({"instrument": proxy(bayes.resid[RATE]), "target": RATE}, RATE),
    ):
        shocks = pickle.loads(pickle.dumps(bayes.identify(**arguments)))
        assert (np.diff(shocks.irf(1).conf_int(shock=shock).loc[1, RATE]) > 0).all()
        assert_allclose(shocks.fevd(2).decomp.sum(axis=2), 1)
        table = shocks.history().contributions(RATE)
        assert_allclose(table.iloc[0, :-1].sum(), bayes.resid[RATE].iloc[0], atol=0.05)
        path = bayes.forecast(1)[[RATE]] + 0.5
        forecast = shocks.get_forecast(2, given=path, shocks=[shock])
        assert_allclose(forecast.predicted_mean[[RATE]][:1], path)
    signed = bayes.identify(signs=SIGNS, draws=60, rng=0)
    assert len(set(signed._rotations.owners)) == 40
    widths = [np.diff(signed.irf(1).conf_int(0.2, method=x))[1] for x in ("robust", None)]
    assert (widths[0] > widths[1]).all()


def test_a_summary_holds_the_responses_and_their_bands(res):
    irf = res.identify(signs=SIGNS, draws=50, rng=0).irf(4)
    options = {"alpha": 0.2, "size": 0.5, "reps": 10, "rng": 0}
    summary = irf.summary("policy", rows="CPI", horizons=[0, 3], names={"JPN": "Japan"}, **options)
    found = summary.to_frame().set_index(["horizon", "row", "column"]).loc[(3, "CPI", "Japan")]
    expected = irf.conf_int(shock="policy", **options)[PRICES].loc[3]
    assert_allclose(found, [irf.response(size=0.5)[PRICES][3], *expected])
    assert len(summary.to_frame()) == 2 * 3
    assert "Size in standard deviations" in " ".join(str(summary).split())
    assert "Japan" in summary.as_latex()
    with pytest.raises(ValueError, match="reaches 5, but these responses end at 4"):
        irf.summary(horizons=5)


def test_an_order_names_whole_rows_so_that_its_cells_show(res):
    assert "GDP, CPI:JPN, CPI:USA, CPI:DEU" in repr(res.identify(order=["GDP", PRICES]))
