import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from scipy.linalg import block_diag, null_space, solve_discrete_lyapunov
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_mar import MAR, SIGMAR, MatrixProcess, PooledMAR, backtest
from statsmodels_mar.fitted.bootstrap import Simulator
from statsmodels_mar.fitted.imputation import incomplete_sample
from tests.support import frame, network, panel, vec, whatever_the_sample, with_holes

MEAN = {"GDP": ("Q", "mean")}
FITS = {
    "mle": lambda y, **x: MAR(y, **x).fit(),
    "ls": lambda y, **x: MAR(y, **x).fit("ls"),
    "regularized": lambda y, **x: MAR(y, **x).fit_regularized(),
    "pooled": lambda y, **x: PooledMAR(y, **x).fit(),
    "pooled regularized": lambda y, **x: PooledMAR(y, **x).fit_regularized(),
}
SLOW = {"regularized": pytest.mark.slow}
every_fit = pytest.mark.parametrize(
    "fit", [pytest.param(fit, id=name, marks=SLOW.get(name, ())) for name, fit in FITS.items()]
)


def monthly(nobs=150, shape=(2, 3), start="2000-01"):
    return panel(shape, nobs).set_axis(pd.period_range(start, periods=nobs, freq="M"))


def published(y, how="mean", rule="Q"):
    """The panel with one figure of GDP at the end of each period."""
    periods = y.index.asfreq(rule)
    figures = y[["GDP"]].groupby(periods).transform(how)
    figures.loc[periods == (y.index + 1).asfreq(rule)] = np.nan
    return pd.concat([figures, y.drop(columns="GDP", level=0)], axis=1)


def assert_reproduced(res, y, how="mean", rule="Q"):
    assert_allclose(published(res.imputed, how, rule).where(y.notna()), y, atol=1e-9)


@pytest.fixture(scope="module")
def y():
    return published(monthly())


@pytest.fixture(scope="module")
def res(y):
    return MAR(y, observed=MEAN).fit()


def dense_posterior(res, levels, weights, sigma, start, steps=0):
    """The mean and covariance of a VAR(2) in differences given its figures, and their density.

    `weights` make a figure of a quarter's months. The first level has a flat prior, and `start`
    says which of the first 12 changes have a normal one, with its mean and covariance.
    """
    length, const = len(levels) + steps, res.matrix("const").to_numpy().flatten("F")
    changes = np.kron(np.diff(np.eye(length), axis=0), np.eye(6))
    errors = changes[12:] - sum(
        np.kron(np.eye(length - 3, length - 1, 2 - lag), coef) @ changes
        for lag, coef in enumerate(res.coefs, 1)
    )
    operator = np.vstack([changes[:12][start[0]], errors])
    centre = np.r_[start[1], np.tile(const, length - 3)]
    noise = block_diag(start[2], *[sigma] * (length - 3))

    seen = np.argwhere(np.isfinite(levels))
    design = np.zeros((len(seen), length, 6))
    for line, (t, series) in zip(design, seen):
        own = [1] if series % 2 else weights
        line[t + 1 - len(own) : t + 1, series] = own
    design = design.reshape(len(seen), -1)
    guess, free = np.linalg.pinv(design) @ levels[tuple(seen.T)], null_space(design)
    weighted = np.linalg.solve(noise, operator @ free).T
    inverse = np.linalg.inv(weighted @ operator @ free)
    mean = guess + free @ inverse @ weighted @ (centre - operator @ guess)
    density = stats.multivariate_normal(centre, noise).logpdf(operator @ mean)
    volume = np.linalg.slogdet(2 * np.pi * inverse)[1] - np.linalg.slogdet(design @ design.T)[1]
    return mean, free @ inverse @ free.T, density + volume / 2


def dense_path(res, levels, weights, steps=0):
    """Imputations start from the stationary distribution."""
    companion = np.block([[np.zeros((6, 6)), np.eye(6)], list(res.coefs[::-1])])
    const = res.matrix("const").to_numpy().flatten("F")
    mean = np.linalg.solve(np.eye(12) - companion, np.r_[np.zeros(6), const])
    cov = solve_discrete_lyapunov(companion, block_diag(np.zeros((6, 6)), res.sigma_u))
    return dense_posterior(res, levels, weights, res.sigma_u, (slice(None), mean, cov), steps)[:2]


def dense_loglike(res, levels, weights):
    """The likelihood gives GDP's first changes the moments of those of its step function."""
    flat = pd.DataFrame(np.repeat(levels[2::3, ::2], 3, axis=0) / np.sum(weights))
    rough = flat.reindex(range(len(levels))).interpolate().diff()
    start = slice(0, 12, 2), np.tile(rough.mean(), 2), np.diag(np.tile(rough.var(ddof=0), 2))
    density = dense_posterior(res, levels, weights, np.kron(res.sigma_col, res.sigma_row), start)[2]
    # The first three figures only fix the levels, and count as totals.
    return density + 3 * np.log(max(weights))


def holed(y):
    """With holes in CPI, and none in its first months."""
    return pd.concat([y[["GDP"]], with_holes(y[["CPI"]], 0.1, keep=3)], axis=1)


@whatever_the_sample
@pytest.mark.parametrize(
    ("how", "weights"), [("mean", [1 / 3] * 3), ("sum", [1] * 3), ("last", [0, 0, 1])]
)
def test_against_dense_conditioning(how, weights):
    y = holed(published(monthly(62).cumsum(), how))
    res = MAR(y, 2, diff=1, observed={"GDP": ("Q", how)}).fit()
    assert_allclose(res.llf, dense_loglike(res, vec(y), weights))
    mean, cov = dense_path(res, vec(y), weights, steps=4)
    forecast = res.get_forecast(4)
    assert_allclose(vec(pd.concat([res.imputed, forecast.predicted_mean])).ravel(), mean, atol=1e-8)
    spread = vec(pd.concat([res.imputed_se, forecast.se_mean])).ravel()
    assert_allclose(spread**2, cov.diagonal(), atol=1e-8)
    quarters = forecast.resample("Q", how)
    to_quarters = np.kron(np.kron(np.eye(22)[-2:], weights), np.eye(6))
    assert_allclose(vec(quarters.predicted_mean).ravel(), to_quarters @ mean, atol=1e-8)
    variances = np.diag(to_quarters @ cov @ to_quarters.T)
    assert_allclose(vec(quarters.se_mean).ravel() ** 2, variances, atol=1e-8)


@whatever_the_sample
@pytest.mark.parametrize(("how", "factor"), [("mean", 1), ("sum", 3)])
def test_means_under_logs_are_geometric(how, factor):
    logs = holed(published(monthly(62).cumsum() / 50))
    y = np.exp(logs) * np.repeat([factor, 1], 3)
    res = MAR(y, 2, diff=1, transform="log", observed={"GDP": ("Q", how)}).fit()
    mean = dense_path(res, vec(logs), [1 / 3] * 3)[0]
    assert_allclose(np.log(vec(res.imputed)).ravel(), mean, atol=1e-8)
    density = dense_loglike(res, vec(logs), [1 / 3] * 3)
    assert_allclose(res.llf, density - np.nansum(np.log(y.iloc[3:])))


@every_fit
def test_figures_are_reproduced_and_nowcasts_agree_with_forecasts(fit, y):
    y = y.iloc[:-1].copy()
    y.iloc[44, 1] = y.iloc[70, 4] = np.nan
    res = fit(y, observed=MEAN, standardize=True)
    assert res.model.missing == "impute" and res.converged
    assert_reproduced(res, y)
    assert res.imputed_se["GDP"].gt(0).all(axis=None)
    assert_frame_equal(res.nowcast().predicted_mean, res.imputed.iloc[-2:])
    quarter = res.get_forecast(1).resample("Q").predicted_mean
    assert_allclose(quarter.iloc[0], pd.concat([res.imputed[-2:], res.forecast(1)]).mean())


@every_fit
@pytest.mark.slow
def test_units_and_the_order_of_labels_do_not_matter(fit, y):
    y = y.iloc[:89]
    expected = fit(y, observed=MEAN, standardize=True).imputed
    other = (y * np.repeat([100, 1], 3) + 5).iloc[:, ::-1]
    found = fit(other, observed=MEAN, standardize=True).imputed[y.columns]
    assert_allclose((found - 5) / np.repeat([100, 1], 3), expected, atol=1e-3)


@pytest.mark.parametrize("method", ["fit", "fit_regularized"])
def test_pooled_fits_recover_what_the_monthly_data_show(method):
    """Imputed means alone would give GDP far smaller and more persistent errors."""
    a, sigma = np.array([[0.4, 0.1], [0.2, 0.5]]), np.eye(2) + 1
    truth = MatrixProcess(a, np.eye(4) + 0.05, sigma_row=sigma)
    full = frame(truth.simulate(600, rng=0)).set_axis(monthly(600).index)
    expected = getattr(PooledMAR(full), method)()
    found = getattr(PooledMAR(published(full), observed=MEAN), method)()
    assert_allclose(np.diag(found.sigma_u), np.diag(expected.sigma_u), rtol=0.3)
    assert_allclose(found.matrix("A.L1"), expected.matrix("A.L1"), atol=0.15)


def test_pseudo_observations_give_the_expected_normal_equations(y):
    fit = PooledMAR(y, observed=MEAN).fit(bias_correction=False)._fit
    data = incomplete_sample(fit.dataset, 1)
    sample = data.expect(fit.equation, fit.sigma, np.arange(fit.nobs))[0]
    moments = sample.centred().moments().reshape(2, 3, 2, 2, 3, 2)
    rights = np.array([np.eye(3), np.full((3, 3), 1 / 3)])
    gram = np.einsum("xja,yjb,aibk->xiyk", rights, rights, moments[1, :, :, 1]).reshape(4, 4)
    cross = np.einsum("xja,aijk->xik", rights, moments[1, :, :, 0]).reshape(4, 2)
    found = np.hstack([term.left for term in fit.estimator.fit(sample).equation.terms])
    assert_allclose(found, np.linalg.solve(gram, cross).T, atol=1e-10)


@every_fit
@whatever_the_sample
@pytest.mark.slow
def test_absent_series_exclusions_and_regressors(fit, y):
    y, oil = y.drop(columns=[y.columns[1]]), np.cos(np.arange(150.0) ** 2)
    res = fit(y, observed=MEAN, exog=oil, exclude="2004-02")
    assert_allclose(published(res.imputed[y.columns]), y, atol=1e-9)
    # The quarter's figure draws on the excluded month.
    y.loc["2004-03", "GDP"] = y.loc["2004-03", "GDP"].to_numpy() + 3
    assert_allclose(fit(y, observed=MEAN, exog=oil, exclude="2004-02").params, res.params)


def test_a_period_that_starts_before_the_sample_is_left_out(y):
    res = MAR(y.iloc[1:], observed=MEAN).fit()
    other = y.iloc[1:].copy()
    other.iloc[1, :3] = np.nan
    assert_frame_equal(res.imputed, MAR(other, observed=MEAN).fit().imputed)


@whatever_the_sample
@pytest.mark.slow
def test_weeks_in_quarters_of_unequal_length():
    full = monthly(330).set_axis(pd.period_range("2000-01-02", periods=330, freq="W"))
    y = published(full, "sum")
    assert_reproduced(PooledMAR(y, observed={"GDP": ("Q", "sum")}).fit(), y, "sum")


@pytest.mark.slow
def test_timestamps_and_fiscal_years(y, res):
    stamped = MAR(y.to_timestamp(), observed=MEAN).fit()
    assert_allclose(stamped.imputed, res.imputed)
    fiscal = pd.offsets.YearEnd(month=3)
    yearly = published(monthly(240, start="2000-04"), rule=fiscal)
    found = MAR(yearly, observed={"GDP": ("Y-MAR", "mean")}).fit_regularized()
    assert_reproduced(found, yearly, rule=fiscal)


def test_append_follows_a_quarter_to_its_figure(y):
    res = MAR(y.iloc[:-3], observed=MEAN).fit()
    with pytest.raises(ValueError, match="nothing to nowcast"):
        res.nowcast()
    spreads = [res.get_forecast(3).resample("Q").se_mean["GDP"]]
    for month in (1, 2):
        res = res.append(y.iloc[[month - 4]])
        spreads.append(res.get_forecast(3 - month).resample("Q").se_mean["GDP"])
    res = res.append(y[["CPI"]].iloc[[-1]])
    spreads.append(res.nowcast().resample("Q").se_mean["GDP"])
    assert (np.diff(np.concatenate(spreads), axis=0) < 0).all()
    res = res.append(y[["GDP"]].iloc[[-1]])
    assert_reproduced(res, y)
    assert_frame_equal(res.forecast(2), res.apply(y).forecast(2))
    assert_allclose(res.append(y.iloc[[-1]], refit=True).params, MAR(y, observed=MEAN).fit().params)


@pytest.mark.parametrize("how", ["mean", "sum"])
def test_backtests_score_the_published_figure(how):
    y, options = published(monthly(), how), {"observed": {"GDP": ("Q", how)}}
    models = {"MAR": lambda d: MAR(d, **options).fit()}
    found = backtest(y, models, start=y.index[-2:-1].tolist(), steps=[2]).msfe(by="row")
    forecast = models["MAR"](y.iloc[:-2]).get_forecast(2)
    errors = forecast.resample("Q", {"GDP": how, "CPI": "last"}).predicted_mean - y.iloc[-1]
    assert_allclose(found.iloc[0], (errors**2).to_numpy().reshape(2, 3).mean(axis=1))


@every_fit
@pytest.mark.slow
def test_saving(fit, y):
    res = fit(y.iloc[:89], observed=MEAN)
    expected = res.get_forecast(4).resample("Q").change().se_mean
    loaded = pickle.loads(pickle.dumps(res))
    assert loaded.model.observed == MEAN
    assert_frame_equal(loaded.imputed, res.imputed)
    assert_frame_equal(loaded.get_forecast(4).resample("Q").change().se_mean, expected)


def test_remove_data_keeps_the_nowcast(y):
    res = PooledMAR(y.iloc[:89], observed=MEAN).fit_regularized()
    expected = res.nowcast().se_mean
    res.remove_data()
    assert_frame_equal(pickle.loads(pickle.dumps(res)).nowcast().se_mean, expected)
    assert 'GDP is observed as one "mean"' in str(res.summary())


def test_a_figure_never_counts_as_its_last_month(res):
    with pytest.raises(ValueError, match="imputed more than a year before"):
        res.get_forecast(1).change(16)


def test_bootstrap_samples_publish_means(res, y):
    fit, rng = res._fit, np.random.default_rng(0)
    # The residuals of a drawn path lead back to that path, and so to the published figures.
    drawn = Simulator(fit)(fit.whole_resid(np.random.default_rng(0)), rng)
    assert_allclose(vec(drawn.dataset.panel.wrapped()), vec(y), atol=1e-9)


def test_order_selection_compares_the_same_figures(y):
    found = [MAR(y * unit, observed=MEAN).select_order(2).ics["aic"] for unit in (1, 1000)]
    assert_allclose(np.diff(found[0]), np.diff(found[1]), atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observed": {"gdp": ("Q", "mean")}}, "observed names 'gdp'"),
        ({"observed": {"GDP": "Q"}}, "a period and what is published"),
        ({"observed": {"GDP": ("Q", "median")}}, "median"),
        ({"observed": {"GDP": ("quarter", "mean")}}, "rule must be"),
        ({"observed": {"GDP": ("M", "mean")}}, "no longer than"),
        ({"observed": {"GDP": ("Y", "mean")}}, "2000-03, which is not the last date of 2000"),
        ({"observed": MEAN, "missing": "drop"}, 'missing="drop"'),
        ({"observed": MEAN, "transform": "sqrt"}, 'transform="sqrt" for .GDP'),
        ({"observed": MEAN, "seasonal_diff": 1}, "seasonal_diff for .GDP"),
        ({"observed": {"CPI": ("Q", "last")}}, "'GDP' has only one value a quarter"),
        ({}, "'GDP' has only one value a quarter. Say what that is, as in observed="),
    ],
)
def test_refusals(y, options, message):
    with pytest.raises(ValueError, match=message):
        MAR(y, **options)


def test_a_value_in_the_wrong_month_is_refused(y, res):
    message = "which is not the last date of 20..Q.; .* put each figure at its period's last date"
    with pytest.raises(ValueError, match=message):
        MAR(y.shift(-2), observed=MEAN)
    with pytest.raises(ValueError, match=message):
        res.append(monthly(151).iloc[-1:])


def test_dates_and_networks_that_cannot_serve(y):
    with pytest.raises(ValueError, match="observed needs dates"):
        MAR(y.reset_index(drop=True), observed=MEAN)
    names = y["GDP"].columns
    weights = pd.concat({2000 + k: pd.DataFrame(network(3, k), names, names) for k in (0, 5)})
    with pytest.raises(ValueError, match="weights that change over time"):
        PooledMAR(y, weights=weights, observed=MEAN)
    with pytest.raises(ValueError, match="which MAR, PooledMAR and AutoMAR take"):
        SIGMAR(y, network(3))


def test_warnings(y):
    with pytest.warns(SpecificationWarning, match="counts as its own date's value"):
        MAR(y, missing="impute")
    with pytest.warns(SpecificationWarning, match="do not show the seasons within"):
        MAR(y, observed=MEAN, seasonal=True)
