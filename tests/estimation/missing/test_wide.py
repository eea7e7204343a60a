"""Imputation column by column, against one dense normal distribution of all cells."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import PooledMAR
from statsmodels_mar._util.linalg import flat, vec
from statsmodels_mar.estimation.conditioning_noise import equicorrelated_noise
from statsmodels_mar.estimation.missing import wide
from statsmodels_mar.estimation.missing.em import model_covariance
from statsmodels_mar.fitted import imputation
from statsmodels_mar.fitted.imputation import WideSmoother, incomplete_sample
from statsmodels_mar.forecasting.news import OTHER
from statsmodels_mar.process.noise import Equicorrelated
from statsmodels_mar.process.wide import common


@pytest.fixture
def narrow_is_wide(monkeypatch):
    monkeypatch.setattr(wide, "WIDE_SERIES", 0)


def panel(m, n, dates, seed=0):
    """Levels whose changes follow their own past and the row's, in unlike units."""
    rng, x = np.random.default_rng(seed), np.zeros((dates, m, n))
    for t in range(1, dates):
        shocks = rng.standard_normal((m, n)) + rng.standard_normal(n) + rng.standard_normal((m, 1))
        x[t] = 0.4 * x[t - 1] + 0.3 * x[t - 1].mean(axis=1, keepdims=True) + shocks
    return (x.cumsum(axis=0) + 50) * 100.0 ** np.arange(m)[:, None]


def punched(x, seed=0):
    """With holes, late starts, an early end, a lost date, a late row and an absent series."""
    x = np.where(np.random.default_rng(seed).random(x.shape) < 0.04, np.nan, x)
    x[: len(x) // 2, :, 1:4] = x[-6:, :, 5] = x[len(x) // 3] = x[-2:, 0] = x[:, 1, 7] = np.nan
    return x


def ring(n):
    return (np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), 3, 0)) / 2


def labelled(x):
    columns = pd.MultiIndex.from_product([list("abcde"[: x.shape[1]]), range(x.shape[2])])
    return pd.DataFrame(flat(x), pd.period_range("1980", periods=len(x), freq="Y"), columns)


def dated_rings(y, n):
    return np.array([ring(n)] * 15 + [ring(n).T] * (len(y) - 15))


OPTIONS = {
    "differences": lambda y: dict(diff=1),
    "levels": lambda y: dict(lags=2, trend="ct", standardize=True),
    "by row": lambda y: dict(diff={"a": 1, "b": 0}, exog=np.sin(np.arange(len(y)))),
    "seasons": lambda y: dict(seasonal_diff=1, period=2, diff=1),
    "network": lambda y: dict(diff=1, lags=2, weights=ring(30)),
    "dated network": lambda y: dict(diff=1, weights=dated_rings(y, 30)),
}


def fitted(name, dates=36):
    y = labelled(punched(panel(2, 30, dates)))
    model = PooledMAR(y, missing="impute", **OPTIONS[name](y))
    return model.fit(bias_correction=False)._fit


def joint(fit):
    """The smoother of all series at once, under the same noise."""
    data = incomplete_sample(fit.dataset, fit.lags)
    sigma = fit.noise.with_deviations(fit.noise.deviations / fit.scale).dense()
    smoothed, length = data.smooth(fit.equation, sigma), len(data.levels)
    se = np.sqrt(data.holes.variances(smoothed.posterior, length))
    tail = data.holes.tail_factor(smoothed.posterior, length - 8, length)
    return [data.spread_out(x) * fit.scale for x in (smoothed.path, se, tail)]


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize("name", OPTIONS)
def test_columns_agree_with_all_series_at_once(name, narrow_is_wide):
    fit = fitted(name)
    assert isinstance(fit.smoother, WideSmoother)
    (mean, se, tail), found = joint(fit), fit.smoother.whole_imputation(8)
    unknown = se > 0
    assert_allclose((found.mean - mean)[unknown] / se[unknown], 0, atol=1e-6)
    # Thirty columns are few: one cell still moves their mean, which the variances leave out.
    gaps = found.se[unknown] / se[unknown] - 1
    assert np.sqrt(np.mean(gaps**2)) < 1 / 30
    assert np.abs(gaps).max() < 0.2
    totals = [(x.sum(axis=3) ** 2).sum(axis=0) ** 0.5 for x in (found.tail, tail)]
    assert_allclose(*totals, rtol=0.1)
    data = incomplete_sample(fit.dataset, fit.lags)
    exact = data.smooth(fit.equation, model_covariance(fit.equation, fit.errors)).loglike
    quick = wide.WideSmoothed(data, fit.equation, wide.as_noise(fit.errors)).loglike
    assert quick == pytest.approx(exact, abs=0.005 * data.given.sum())


def test_without_links_between_columns_all_is_exact(narrow_is_wide):
    fit = fitted("differences")
    own, mean = fit.equation.terms
    estimate = replace(fit.estimate, equation=replace(fit.equation, terms=(own, mean.times(0))))
    fit = replace(fit, provenance=replace(fit.provenance, estimate=estimate))
    (_, se, tail), found = joint(fit), fit.smoother.whole_imputation(8)
    assert_allclose(found.se, se, rtol=1e-8)
    ours, theirs = (flat(x / fit.noise.deviations.max(axis=1)[:, None]) for x in (found.tail, tail))
    assert_allclose(ours.T @ ours, theirs.T @ theirs, atol=1e-8)


def test_dates_that_share_a_common_error_lose_little(narrow_is_wide, monkeypatch):
    monkeypatch.setattr(common, "MOST_ERRORS", 60)
    fit = fitted("differences", dates=90)
    assert_allclose(fit.imputation.se, joint(fit)[1], rtol=0.1)


def test_long_memory_solves_its_own_equations(narrow_is_wide):
    """Generalised least squares on errors that the process computes, with a padded start."""
    x = punched(panel(2, 20, 18))
    x[:6] = panel(2, 20, 18)[:6]
    x[:, 1, 7] = np.nan
    fit = PooledMAR(x, diff=1, weights=ring(20), missing="impute").fit_regularized()._fit
    present, p = fit.dataset.labels.present, fit.lags
    root = np.linalg.cholesky(fit.noise.dense()[np.ix_(vec(present), vec(present))])

    def white(levels):
        changes = np.diff(levels, axis=0)
        changes = np.concatenate([[changes[: wide.OPENING].mean(axis=0)] * (p - 1), changes])
        lags = [changes[p - lag : -lag] for lag in range(1, p + 1)]
        errors = fit.process.innovations(changes[p:], lags, fit.unscaled.deterministic)
        return np.linalg.solve(root, fit.without_absent(errors).T).ravel()

    base, cells = np.nan_to_num(x), np.flatnonzero(np.isnan(x) & present)
    moves = [white(base + np.eye(1, x.size, at).reshape(x.shape)) - white(base) for at in cells]
    expected = np.linalg.lstsq(np.transpose(moves), -white(base), rcond=None)[0]
    assert p > 4
    assert_allclose(fit.smoother.mean.flat[cells], expected, rtol=1e-7)


def test_few_paths_keep_the_variances_and_roughly_the_totals(narrow_is_wide):
    smoother = fitted("differences").smoother
    whole, few = smoother.whole_imputation(8), smoother._imputation(8, 40)
    assert len(few.tail) < len(whole.tail)
    assert_allclose((few.tail**2).sum(axis=0), whole.se[-8:] ** 2, atol=1e-12)
    totals = [(x.tail[:, -2:, 0].sum(axis=2) ** 2).sum(axis=0) for x in (few, whole)]
    assert_allclose(*totals, rtol=0.1)


@pytest.mark.slow
def test_draws_have_the_conditional_distribution(narrow_is_wide):
    fit, rng = fitted("network"), np.random.default_rng(0)
    mean, se, _ = joint(fit)
    z = np.array([(fit.smoother.draw(rng) - mean)[se > 0] / se[se > 0] for _ in range(150)])
    assert np.abs(z.mean(axis=0)).max() < 4.5 / np.sqrt(150)
    assert_allclose(z.std(axis=0), 1, atol=4.5 / np.sqrt(300))


def test_equicorrelated_noise_is_one_covariance():
    rng = np.random.default_rng(0)
    within, shared = np.array([[0.7, 0.2], [0.2, 0.4]]), np.array([[0.3, -0.1], [-0.1, 0.6]])
    noise = Equicorrelated(rng.random((2, 4)) + 0.5, within, shared)
    roots, x = vec(np.concatenate(list(noise.roots(3)))), rng.standard_normal((3, 2, 4))
    assert_allclose(roots.T @ roots, noise.dense(), atol=1e-14)
    assert_allclose(vec(noise.times(x)), vec(x) @ noise.dense())
    found = equicorrelated_noise(noise.draw(rng, (40_000,)) / 200)
    assert_allclose(found.dense(), noise.dense(), atol=0.04)


def test_a_wide_ragged_panel_is_forecast_in_little_memory():
    x = panel(3, 80, 45)
    y = labelled(punched(x[:-3]))
    tracemalloc.start()
    res = PooledMAR(y, diff=1, missing="impute").fit_regularized()
    forecast = res.get_forecast(3)
    spread, peak = forecast.se_mean, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    whole = PooledMAR(labelled(x[:-3]), diff=1).fit_regularized()
    assert res._fit.lags == whole._fit.lags
    gap = (forecast.predicted_mean - whole.forecast(3)) / spread
    assert np.nanmean(gap**2) < 0.7**2
    z = ((res.imputed - flat(x[:-3])) / res.imputed_se).to_numpy()[y.isna()]
    assert 0.88 < np.mean(np.abs(z[np.isfinite(z)]) < 1.96) < 0.99
    assert "Log" in str(res.summary())
    given = y.iloc[-1:, 90:91].set_axis(forecast.predicted_mean.index[:1])
    scenario = res.get_forecast(3, given=given)
    assert_allclose(pickle.loads(pickle.dumps(scenario)).se_mean, scenario.se_mean)
    res.remove_data()
    assert_allclose(res.get_forecast(3, given=given).se_mean, scenario.se_mean)


def test_a_season_without_values_is_refused(narrow_is_wide):
    x = panel(2, 20, 40)
    x[::4, 0, 3] = np.nan
    with pytest.raises(ValueError, match="do not determine"):
        PooledMAR(x, seasonal_diff=1, period=4, missing="impute").fit_regularized()


@pytest.mark.parametrize("lost", [np.s_[:, 1, 7], np.s_[2, 0, 3], np.s_[-1, 0], np.s_[-1, :, ::2]])
def test_each_kind_of_missing_cell_alone(lost, narrow_is_wide):
    x = panel(2, 20, 30)
    complete = PooledMAR(x, diff=1).fit_regularized().get_forecast(2)
    x[lost] = np.nan
    found = PooledMAR(x, diff=1, missing="impute").fit_regularized().get_forecast(2)
    settled = np.isfinite(x[-1]).all(axis=0)
    gaps = (found.predicted_mean - complete.predicted_mean) / complete.se_mean
    assert np.abs(gaps[:, :, settled]).max(initial=0) < 0.5
    stale = np.isnan(x[-1]) & np.isfinite(x[0])
    assert (found.se_mean[0, stale] > complete.se_mean[0, stale]).all()


@pytest.mark.slow
def test_news_of_a_wide_panel_adds_up(narrow_is_wide, monkeypatch):
    monkeypatch.setattr(imputation, "TAIL_FLOATS", 1)
    monkeypatch.setattr(imputation, "FEWEST_PATHS", 10)
    new = labelled(punched(panel(2, 40, 40)))
    old = new.copy()
    old.iloc[-1, 50:70] = np.nan
    news = PooledMAR(old, diff=1, missing="impute").fit_regularized().news(new, steps=1)
    explained = news._impacts.sum(axis=0)
    assert np.abs(news._parts[OTHER] / explained.std(axis=2, keepdims=True)).mean() < 0.1


@pytest.mark.slow
def test_late_starts_send_a_narrower_panel_by_columns(monkeypatch):
    y = labelled(punched(panel(2, 25, 40)))
    together = PooledMAR(y, diff=1, missing="impute").fit_regularized()
    monkeypatch.setattr(imputation, "LARGEST_BAND", 0)
    apart = PooledMAR(y, diff=1, missing="impute").fit_regularized()
    assert isinstance(apart._fit.smoother, WideSmoother)
    expected = together.get_forecast(2)
    gaps = (apart.forecast(2) - expected.predicted_mean) / expected.se_mean
    assert np.nanmean(gaps**2) < 0.2**2
