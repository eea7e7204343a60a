"""AutoMAR on panels with a known truth, and on awkward ones."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_mar import AutoMAR, backtest, baselines, load, network_weights
from statsmodels_mar.auto.spread import DF, PER_ABSOLUTE
from statsmodels_mar.process.noise import Factored

ROWS, COLUMNS = ["sales", "rate"], list("abcdef")


def framed(values, freq="M"):
    header = pd.MultiIndex.from_product([ROWS[: values.shape[1]], COLUMNS[: values.shape[2]]])
    dates = pd.period_range("2005-01", periods=len(values), freq=freq)
    return pd.DataFrame(values.reshape(len(values), -1), dates, header)


def truth(nobs=132, seed=0):
    """Log sales grow by 1% with a season. The rate is a random walk around zero."""
    rng, t = np.random.default_rng(seed), np.arange(nobs)[:, None]
    shocks = 0.6 * rng.standard_normal((nobs, 2, 1)) + 0.8 * rng.standard_normal((nobs, 2, 6))
    sales = 0.01 * t + 0.2 * np.sin(2 * np.pi * t / 12) + 0.01 * shocks[:, 0].cumsum(axis=0)
    return framed(np.stack([np.exp(sales) * 10.0 ** np.arange(6), shocks[:, 1].cumsum(0)], axis=1))


@pytest.fixture(scope="module")
def y():
    return truth()


@pytest.fixture(scope="module")
def res(y):
    return AutoMAR(y[:120]).fit()


def test_it_finds_the_transform_the_trend_and_the_season(res):
    found = res.summary().to_frame().set_index("row")
    assert res.model.transform == {"sales": "log", "rate": None}
    assert found.loc["sales", "trend"] == pytest.approx(1, abs=0.25)
    assert found.loc["sales", "season"] == pytest.approx(100 * np.expm1(0.4), rel=0.1)
    assert found.loc["sales", "period"] == 12 and np.isnan(found.loc["rate", "period"])
    assert_allclose(sum(member.weight for member in res.members.values()), 1)


def test_the_median_is_the_members_weighted_one(res):
    rate = sum(x.weight["rate"] * x.forecast(9)["rate"] for x in res.members.values())
    assert_allclose(res.get_forecast(9).predicted_median["rate"], rate)


def test_spreads_are_those_of_the_true_random_walks():
    # The spread of one sample is itself an estimate, so several are averaged.
    found = [AutoMAR(truth(120, seed)[["rate"]]).fit().get_forecast(6) for seed in range(8)]
    half = np.mean([(x.quantile(0.9) - x.quantile(0.1)).mean(axis=1) / 2 for x in found], axis=0)
    totals = [x.aggregate({"all": COLUMNS}).se_mean.iloc[0, 0] for x in found]
    # The true errors have a correlation of 0.36.
    assert np.mean(totals) == pytest.approx(np.sqrt(6 + 30 * 0.36), rel=0.2)
    assert_allclose(half, stats.norm.ppf(0.9) * np.sqrt(np.arange(1, 7)), rtol=0.2)
    assert pytest.approx(stats.t(DF).std() / stats.t(DF).expect(abs)) == PER_ABSOLUTE


def test_it_beats_the_seasonal_naive_forecast_in_a_backtest(y):
    models = {"auto": lambda d: AutoMAR(d).fit(), "naive": baselines.seasonal_naive}
    result = backtest(y, models, start=108, steps=3, refit_every=12)
    assert result.failures.empty
    assert result.pinball(scaled=True)["auto"] < 0.5 * result.pinball(scaled=True)["naive"]
    assert 0.68 < result.coverage(0.2)["auto"] < 0.9


def test_units_and_order_do_not_matter(y, res):
    factors = pd.Series(np.tile(10.0 ** np.arange(-3, 3), 2), y.columns)
    moved = AutoMAR((y[:120] * factors).iloc[:, ::-1]).fit().get_forecast(8)
    for level in (0.1, 0.9):
        back = (moved.quantile(level) / factors)[y.columns]
        assert_allclose(back, res.get_forecast(8).quantile(level), rtol=1e-6)


def test_paths_totals_and_scenarios_share_one_distribution(res):
    fc = res.get_forecast(4)
    paths = fc.sample(40_000, rng=0)[:, :, 1]
    assert_allclose(paths.std(axis=0), fc.se_mean["rate"], rtol=0.05)
    total = fc.aggregate({"all": COLUMNS})
    assert_allclose(total.se_mean["rate", "all"], paths.sum(axis=2).std(axis=0), rtol=0.05)
    given = fc.predicted_mean[[("rate", "a")]].iloc[:1] + 3
    shift = (res.forecast(4, given=given) - fc.predicted_mean)["rate"].iloc[0]
    assert shift["a"] == pytest.approx(3)
    assert shift[1:].mean() == pytest.approx(3 * 0.36, abs=0.45)


@pytest.mark.parametrize("transform", [None, "sqrt", "log"])
def test_an_annual_target_is_met(y, transform):
    res = AutoMAR(y[:117], transform={"sales": transform}).fit()
    target = 1.02 * y.loc["2014", ("sales", "b")].mean()
    rest = res.get_forecast(3, given={("sales", "b"): {2014: target}}).predicted_median
    assert pd.concat([y[108:117], rest])["sales", "b"].mean() == pytest.approx(target)


def test_a_ragged_edge_is_nowcast_from_the_cells_that_are_out(y, res):
    new = y[120:121].copy()
    new.iloc[0, [0, 6]] = np.nan
    now = res.append(new).nowcast()
    scenario = res.get_forecast(1, given=new)
    assert_allclose(now.conf_int(), scenario.conf_int())
    assert (now.se_mean < res.get_forecast(1).se_mean).all(axis=None)
    assert_allclose(
        res.append(new).append(y[120:121]).forecast(2), res.append(y[120:121]).forecast(2)
    )


def test_holes_are_filled_within_the_season(y):
    holed = y.copy()
    holed.iloc[60:66, 0] = np.nan
    assert_allclose(AutoMAR(holed).fit().imputed, y, rtol=0.04)


def test_append_follows_the_data_and_refits_like_a_fresh_fit(y, res):
    fresh = AutoMAR(y).fit().get_forecast(3)
    assert_allclose(res.append(y[120:], refit=True).forecast(3), fresh.predicted_mean)
    gaps = (res.append(y[120:]).forecast(3) - fresh.predicted_mean) / fresh.se_mean
    assert gaps.abs().max(axis=None) < 0.5
    with pytest.warns(UserWarning, match="fitted again"):
        assert res.append(y[120:121] * 0).model.transform["sales"] != "log"


def test_news_sum_to_the_change(y, res):
    later = y[:122].copy()
    later.iloc[119] *= 1.01
    later.iloc[-1, ::2] = np.nan
    news, cell = res.news(later, 3), ("rate", "b")
    change = news.updated.predicted_mean[cell] - news.previous.predicted_mean[cell]
    impacts = news.impacts(cell, by="row")
    assert_allclose(impacts.sum(axis=1), change, atol=1e-10)
    assert_allclose(news.previous.predicted_mean, res.forecast(5)[2:])
    assert_allclose(
        news.updated.conf_int(), res.append(later, revise=True).get_forecast(3).conf_int()
    )
    assert impacts["other"].abs().max() < 0.5


def test_regressors_have_their_true_effects(y):
    rng = np.random.default_rng(1)
    oil = pd.DataFrame({"oil": 1000 + rng.standard_normal(132)}, y.index)
    deals = framed(rng.integers(0, 2, (132, 1, 6)) * 1.0).rename(columns={"sales": "deal"})
    moved = y.copy()
    moved["rate"] += 2 * oil.to_numpy() - 3 * deals.to_numpy()
    res = AutoMAR(moved[:120], exog=oil, column_exog=deals).fit()
    base = res.forecast(1, oil, column_exog=deals)["rate"]
    assert_allclose(res.forecast(1, oil + 1, column_exog=deals)["rate"] - base, 2, atol=0.3)
    assert_allclose(res.forecast(1, oil, column_exog=deals + 1)["rate"] - base, -3, atol=0.6)


def test_options_overrule_and_reach_the_members(y, res):
    assert AutoMAR(y, transform={"sales": "sqrt"}).transform == {"sales": "sqrt", "rate": None}
    with pytest.raises(ValueError, match="cannot take"):
        AutoMAR(y, transform="log")
    struck = y[:120].copy()
    struck.iloc[110:112] *= 0.1
    mended = AutoMAR(struck, exclude=slice("2014-03", "2014-04")).fit().get_forecast(4)
    gaps = (mended.predicted_mean - res.forecast(4)) / res.get_forecast(4).se_mean
    assert gaps.abs().max(axis=None) < 1
    ring = network_weights(pd.DataFrame(np.roll(np.eye(6), 1, axis=1), COLUMNS, COLUMNS))
    linked = AutoMAR(y[:120], weights=ring).fit().members
    assert not np.allclose(linked["pooled"].forecast(), res.members["pooled"].forecast())
    assert_allclose(linked["smoothing"].forecast(), res.members["smoothing"].forecast())


def test_saved_results_forecast_and_append_alike(y, res):
    file = io.BytesIO()
    res.save(file)
    file.seek(0)
    assert_allclose(load(file).append(y[120:]).forecast(9), res.append(y[120:]).forecast(9))
    fc = res.get_forecast(3)
    assert_allclose(pickle.loads(pickle.dumps(fc)).sample(2, rng=0), fc.sample(2, rng=0))


@pytest.mark.parametrize("first", [0, 30])
def test_a_series_with_regular_holes_stays_on_its_path(first):
    # Without a season, which such a series cannot show.
    y = framed(1e4 + 10 * np.random.default_rng(0).normal(1, 1, (120, 1, 6)).cumsum(axis=0))
    sparse = y.copy()
    sparse.iloc[first:, 5] = y.iloc[first:, 5].where(y.index.month[first:] % 4 == 0)
    fc = AutoMAR(sparse).fit().get_forecast(12)
    spread = 10 * np.sqrt(12)
    assert fc.predicted_mean.iloc[-1, 5] == pytest.approx(y.iloc[-1, 5] + 120, abs=1.5 * spread)
    assert 0.5 < fc.se_mean.iloc[-1, 5] / spread < 2


def test_a_collapse_is_not_extrapolated(y):
    fallen = y[:120].copy()
    fallen.iloc[-2:, :6] *= np.array([[0.6], [0.3]])
    median = AutoMAR(fallen).fit().get_forecast(12).predicted_median["sales"]
    assert (median.iloc[-1] > 0.9 * fallen["sales"].iloc[-1]).all()


def test_means_stay_near_medians_after_an_explosion(y):
    risen = y[:20].copy()
    risen.iloc[-8:, :6] *= np.array([[10], [200], [300], [250], [150], [120], [100], [90]])
    fc = AutoMAR(risen, transform={"sales": "log"}).fit().get_forecast(12)
    assert (fc.predicted_mean["sales"] < fc.quantile(0.9)["sales"]).all(axis=None)


def test_an_excluded_end_is_a_hole(y, res):
    struck = y[:120].copy()
    struck.iloc[-2:, :6] *= 0.5
    found = AutoMAR(struck, exclude=list(struck.index[-2:])).fit().forecast(3)["sales"]
    assert_allclose(found, res.forecast(3)["sales"], rtol=0.08)


@pytest.mark.slow
def test_a_discontinued_series_follows_the_others_like_any(y):
    ended = y[:120].copy()
    ended.loc["2011":, ("rate", "b")] = np.nan
    res = AutoMAR(ended).fit()
    given = res.forecast(1)[[("rate", "a")]] + 1
    assert abs(res.forecast(1, given=given) - res.forecast(1))["rate", "b"].iloc[0] < 1
    assert res.get_forecast(12).resample("Y").change().se_mean.notna().all(axis=None)


def test_weights_that_cannot_serve_are_named(y):
    with pytest.warns(UserWarning, match="weights are equal"):
        assert "pooled" in AutoMAR(y, weights=(1 - np.eye(6)) / 5).fit().members


def _awkward(kind, nobs):
    rng = np.random.default_rng(nobs)
    x = 50 + rng.standard_normal((nobs, 2, 4)).cumsum(axis=0)
    if kind == "constant":
        x[:, 0], x[:, 1, 0] = 0, 7
    elif kind == "counts":
        x = rng.poisson(0.3, x.shape).astype(float)
    elif kind == "hyperinflation":
        x[:, 0, 0] = np.exp(0.4 * np.arange(nobs) + 0.01 * np.arange(nobs) ** 2)
    elif kind == "one series":
        x = x[:, :1, :1]
    elif kind == "holes":
        x[1:-1][rng.random(x[1:-1].shape) < 0.3] = np.nan
        x[:-1, 0, 0] = x[1:, 1, 1] = np.nan
    elif kind == "absent":
        x[:, 0, 1] = x[-1, 1, 2] = np.nan
    return x


@pytest.mark.parametrize("nobs", [2, 5, 15, 40])
@pytest.mark.parametrize(
    "kind", ["constant", "counts", "hyperinflation", "one series", "holes", "absent"]
)
def test_awkward_panels_give_finite_ordered_forecasts(kind, nobs):
    x = _awkward(kind, nobs)
    res = AutoMAR(framed(x)).fit()
    present = np.isfinite(x).any(axis=0).ravel()
    for fit in (res, res.append(res.forecast(1))):
        fc = fit.get_forecast(14)
        low, high = (fc.quantile(level).to_numpy() for level in (0.1, 0.9))
        assert np.isfinite(fc.predicted_mean.to_numpy()[:, present]).all()
        assert (low <= high)[:, present].all() and np.isnan(low[:, ~present]).all()
    assert "AutoMAR" in str(res.summary())
    if kind == "constant":
        assert_allclose(res.get_forecast(3).predicted_median["rate", "a"], 7)


def test_factored_noise_agrees_with_its_dense_form():
    rng = np.random.default_rng(0)
    noise = Factored(rng.standard_normal((2, 2, 3)), rng.random((2, 3)))
    roots = np.concatenate(list(noise.roots(4))).swapaxes(1, 2).reshape(-1, 6)
    assert_allclose(roots.T @ roots, noise.dense())
    x = rng.standard_normal((2, 3))
    assert_allclose(noise.times(x).T.ravel(), noise.dense() @ x.T.ravel())
