import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.tsa.api import VARMAX

from statsmodels_mar import (
    MAR,
    MARMA,
    SIGMAR,
    MatrixProcess,
    ReducedRankVAR,
    backtest,
    baselines,
    datasets,
    to_matrix_frame,
)
from tests.contract.test_scenarios import GIVEN
from tests.contract.test_use import as_panel
from tests.support import (
    conditioned,
    frame,
    network,
    panel,
    quiet,
    vec,
    whatever_the_sample,
    with_holes,
)

FITS = {
    "mle": lambda y, **x: MAR(y, **x).fit(),
    "ls": lambda y, **x: MAR(y, **x).fit("ls"),
    "proj": lambda y, **x: MAR(y, **x).fit("proj"),
    "regularized": lambda y, **x: MAR(y, **x).fit_regularized(),
    # Selection jumps at borderline links, so it has a test of its own.
    "SIGMAR": lambda y, **x: SIGMAR(y, network(3), sparse=False, **x).fit(),
    "ReducedRankVAR": lambda y, **x: ReducedRankVAR(y, rank=6, **x).fit(),
}


@pytest.fixture(scope="module")
def holed():
    return with_holes(panel(), 0.1)


@pytest.fixture(scope="module")
def res(holed):
    return MAR(holed, missing="impute").fit()


def kalman(res, values, sigma):
    """statsmodels' smoother at the coefficients of some results."""
    model = VARMAX(values, order=(len(res.coefs), 0), trend="c")
    const = res.matrix("const").to_numpy().flatten("F")
    root = np.linalg.cholesky(sigma)[np.tril_indices(len(sigma))]
    return model.smooth(np.r_[const, np.hstack(list(res.coefs)).ravel(), root], cov_type="none")


@whatever_the_sample
def test_imputations_and_scenarios_equal_the_kalman_smoother(holed):
    y = holed.copy()
    y.iloc[:30, 1] = y.iloc[-12:, 3] = np.nan
    res = MAR(y, 2, missing="impute").fit()
    for future in (GIVEN, GIVEN * np.nan):
        smoothed = kalman(res, vec(pd.concat([y, future.reindex(columns=y.columns)])), res.sigma_u)
        mean = smoothed.smoothed_state[:6].T
        variance = np.einsum("iit->ti", smoothed.smoothed_state_cov)[:, :6]
        found = res.get_forecast(4, given=future)
        assert_allclose(vec(found.predicted_mean), mean[200:], atol=1e-8)
        assert_allclose(vec(found.se_mean) ** 2, variance[200:], atol=1e-8)
    assert_allclose(vec(res.imputed), mean[:200], atol=1e-8)
    assert_allclose(vec(res.imputed_se) ** 2, variance[:200], atol=1e-8)
    assert_allclose(vec(res.nowcast().se_mean) ** 2, variance[188:200], atol=1e-8)


@whatever_the_sample
def test_differences_and_regressors_against_dense_conditioning():
    y, oil = panel(nobs=60), np.cos(np.arange(62.0) ** 2)
    y["GDP"] = y["GDP"].cumsum()
    y = with_holes(y, 0.2, keep=3)
    res = MAR(y, 2, diff={"GDP": 1, "CPI": 0}, exog=oil[:60], missing="impute").fit()
    const, slope = (res.matrix(x).to_numpy().flatten("F") for x in ("const", "exog.x1"))
    integrated, (first, second) = np.tile([1.0, 0], 3), res.coefs

    def path(errors):
        x = list(vec(y)[:3])
        for t in range(3, 62):
            lag1, lag2 = (x[t - k] - integrated * x[t - k - 1] for k in (1, 2))
            change = const + slope * oil[t] + first @ lag1 + second @ lag2 + errors[t - 3]
            x.append(integrated * x[t - 1] + change)
        return np.ravel(x[3:])

    mean = path(np.zeros((59, 6)))
    effects = np.array([path(unit.reshape(59, 6)) - mean for unit in np.eye(354)]).T
    values = np.r_[vec(y)[3:].ravel(), np.full(12, np.nan)]
    expected = conditioned(mean, effects @ np.kron(np.eye(59), res.sigma_u) @ effects.T, values)
    forecast = res.get_forecast(2, exog=oil[60:])
    parts = (res.imputed, forecast.predicted_mean), (res.imputed_se, forecast.se_mean)
    assert_allclose([vec(pd.concat(x))[3:].ravel() for x in parts], expected, atol=1e-8)
    separable = effects @ np.kron(np.eye(59), np.kron(res.sigma_col, res.sigma_row)) @ effects.T
    known = ~np.isnan(values)
    density = stats.multivariate_normal(mean[known], separable[np.ix_(known, known)])
    assert_allclose(res.llf, density.logpdf(values[known]))


def test_em_maximises_the_likelihood_of_the_known_cells():
    y = with_holes(panel((3, 1), 120), 0.25, keep=1)
    res = MAR(y, missing="impute").fit()
    smoothed = kalman(res, vec(y), res.sigma_u)
    model, params = smoothed.model, smoothed.params

    def conditional(x):
        return model.loglikeobs(x)[1:].sum()

    assert_allclose(conditional(params), res.llf)
    steps = 1e-5 * np.eye(len(params))
    assert_allclose(
        [conditional(params + h) - conditional(params - h) for h in steps], 0, atol=1e-7
    )


@pytest.mark.parametrize("name", FITS)
def test_every_estimator_stays_near_its_complete_fit(name, holed):
    full, res = FITS[name](panel()), FITS[name](holed, missing="impute")
    assert res.converged and res.nobs == 199 and np.abs(res.coefs - full.coefs).max() < 0.12
    assert_allclose(np.diag(res.sigma_u), np.diag(full.sigma_u), rtol=0.15)
    assert (res.resid.isna() == holed.iloc[1:].isna()).all(axis=None)
    assert_frame_equal(res.imputed.mask(holed.isna()), holed)


@pytest.mark.slow
def test_standard_errors_reflect_what_is_missing():
    y = panel(nobs=400)
    y -= y.mean()
    late = y.copy()
    late.iloc[:300, 0] = np.nan
    full, res = MAR(y, trend="c").fit(), MAR(late, missing="impute").fit()
    growth = res.matrix("const", "bse") / full.matrix("const", "bse")
    assert res.cov_type == "jackknife" and growth.iloc[0, 0] > 1.4 * growth.iloc[1, 1:].mean()
    with pytest.raises(ValueError, match='"sandwich" does not go with missing="impute"'):
        res.model.fit(cov_type="sandwich")


def test_what_works_and_what_refuses(res, holed, pyplot):
    text = " ".join(str(res.summary()).split())
    assert f"{holed.isna().mean(axis=None):.1%} of the cells are missing" in text
    assert np.isfinite(res.irf(2).conf_int()).all() and np.isfinite(res.spillover(2).total)
    assert res.test_causality("GDP", "CPI").pvalue < 0.05
    assert np.isfinite(res.get_forecast(2, decay=0.9).se_mean).all(axis=None)
    assert len(res.plot_diagnostics().axes) == 4
    with pytest.raises(ValueError, match="takes a ragged end only"):
        MARMA(holed, missing="impute")
    bare = pickle.loads(pickle.dumps(res))
    bare.remove_data()
    assert " ".join(str(bare.summary()).split()) == text
    assert_frame_equal(bare.get_forecast(2).conf_int(), res.get_forecast(2).conf_int())


def test_order_selection_and_units():
    y = with_holes(
        frame(MatrixProcess.random((2, 3), (2, 0), radius=0.8, rng=0).simulate(300, rng=0)), 0.1
    )
    assert MAR(y, missing="impute").select_order(3).selected_orders["bic"] == 2
    units = pd.Series({"GDP": 1e9, "CPI": 1e-6})
    plain, scaled = (MAR(x, 2, missing="impute").fit() for x in (y, y.mul(units, level=0)))
    assert_allclose(scaled.imputed.div(units, level=0), plain.imputed, atol=1e-4)


@pytest.mark.parametrize("name", ["mle", "regularized", "SIGMAR"])
def test_absent_series(name):
    y, cell = panel(), ("CPI", "JPN")
    res = FITS[name](y.assign().mask(np.tile(y.columns == cell, (200, 1))), missing="impute")
    forecast = res.get_forecast(2)
    for x in (
        forecast.predicted_mean,
        forecast.se_mean,
        res.imputed,
        res.resid,
        res.irf(1).response(0),
    ):
        assert x[cell].isna().all() and x.drop(columns=[cell]).notna().all(axis=None)
    assert res.sigma_u[cell].isna().all() and np.isnan(res.irf(1, "cholesky").irfs[:, :, 3]).all()
    assert_allclose(res.spillover(3).table.sum(axis=1), 100)
    lacking = FITS[name](y.drop(columns=[cell]), missing="impute")
    assert_allclose(lacking.forecast(2), forecast.predicted_mean.drop(columns=[cell]), atol=1e-6)
    with pytest.raises(ValueError, match="absent"):
        res.forecast(4, given=GIVEN)


def test_an_absent_series_does_not_bias_the_rest():
    a, b = np.array([[0.6, 0.2], [-0.2, 0.5]]), np.eye(3) + 0.3 * np.eye(3, k=1)
    errors = np.random.default_rng(0).standard_normal((5000, 2, 3)) @ (np.eye(3) + 0.4)
    for t in range(1, 5000):
        errors[t - 1, 1, 1] = 0
        errors[t] += a @ errors[t - 1] @ b.T
    errors[:, 1, 1] = np.nan
    res = MAR(errors, missing="impute").fit()
    assert_allclose(np.kron(res.B, res.A), np.kron(b, a), atol=0.05)


def test_unbalanced_tables_carry_through(holed):
    oil = pd.DataFrame({"gas": 0.0}, holed.index)
    table = as_panel(holed, oil).drop(index=[5, 6, 300])
    options = {"time": "quarter", "column": "country"}
    y = to_matrix_frame(table, value=["GDP", "CPI"], **options)
    with quiet():
        by_hand = MAR(y, missing="impute").fit()
        res = MAR.from_formula("center(GDP) + CPI ~ 1", table, missing="impute", **options).fit()
    assert_allclose(res.coefs, by_hand.coefs, atol=1e-4)
    long = table.melt(["quarter", "country"], ["GDP", "CPI"]).query(
        "country != 'JPN' or variable != 'CPI'"
    )
    lacking = to_matrix_frame(long, row="variable", value="value", **options)
    with pytest.raises(ValueError, match=r'\(CPI, JPN\) has no value at all.*missing="impute"'):
        MAR(lacking)


def test_too_little_data_names_the_series():
    y = panel()
    y.iloc[2:, 4] = np.nan
    with pytest.raises(ValueError, match=r"\(CPI, JPN\) has 2 values, and needs at least 4"):
        MAR(y, missing="impute")
    with pytest.raises(ValueError, match=r'\(CPI, JPN\) lacks 198. missing="impute"'):
        MAR(y, missing="drop")
    y = panel()
    y.iloc[::4, 4] = np.nan
    with pytest.raises(ValueError, match=r"every season.*\(CPI, JPN\)"):
        MAR(y, seasonal_diff=1, missing="impute").fit()


def test_backtests_on_ragged_data(holed):
    y = holed.drop(columns=[("GDP", "USA")])
    models = {
        "MAR": lambda d: MAR(d, missing="impute").fit(),
        "AR": lambda d: baselines.ar(d, missing="impute"),
        "mean": lambda d: baselines.mean(d, missing="impute"),
    }
    bt = backtest(y, models, start=180, refit_every=10)
    assert bt.failures.empty and (bt.ratio("mean").iloc[:2] < 0.8).all()
    assert_allclose(bt.forecasts["mean"].iloc[0], y.iloc[:180].mean(), rtol=1e-5)


def test_parity_with_late_starts_is_imputed_better_than_by_its_means():
    y = (
        datasets.load_parity()
        .diff()
        .iloc[1:]
        .loc[:, (slice(None), ["GER", "FRA", "NED", "BEL", "AUT"])]
    )
    late = y.copy()
    late.loc[:"1980Q4", (slice(None), "NED")] = np.nan
    res = MAR(late, missing="impute", standardize=True, seasonal=True).fit()
    ours, means = (((x - y) ** 2).sum() for x in (res.imputed, late.fillna(late.mean())))
    assert (ours / means).dropna().mean() < 0.8


def test_an_update_that_lost_a_level_of_labels_says_so():
    y = datasets.load_parity().loc[:, (["short_rate", "long_rate"], ["GER", "FRA"])]
    res = MAR(y.iloc[:-1], diff=1, missing="impute").fit()
    last = y.iloc[-1:]
    for flat in (last.xs("FRA", axis=1, level="country"), last["long_rate"]):
        with pytest.raises(ValueError, match="one level of column labels.*'short_rate', 'GER'"):
            res.append(flat)
    updated = res.append(last.loc[:, (["short_rate", "long_rate"], ["FRA"])])
    assert_allclose(updated.imputed["long_rate", "FRA"].iloc[-1], last["long_rate", "FRA"].iloc[0])


def test_holes_invent_no_links(holed):
    full, res = (SIGMAR(y, network(3), missing="impute").fit() for y in (panel(), holed))
    kept, known = ({name for name in x.params.index if name.startswith("S.")} for x in (res, full))
    assert res.converged and kept and kept <= known
