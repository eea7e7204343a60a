"""The estimate and its standard errors, against statsmodels, MAR and dense computations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.linalg import subspace_angles
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.vector_ar.vecm import VECM

from statsmodels_mar import MAR, MECM, backtest
from tests.cointegrated import Truth
from tests.support import derivative, frame, matrices, quiet, vec, with_holes

TRUTH = Truth.of((2, 3), (1, 2))
Y = frame(TRUTH.simulate(200) + [[5.0], [-20.0]])
FIRST = {"normalize_rows": "GDP", "normalize_columns": ["USA", "JPN"]}


@pytest.fixture(scope="module")
def res():
    return MECM(Y, rank=(1, 2)).fit(**FIRST)


def levels_form(x):
    """The two coefficients of the levels, from the named matrices."""
    pi = np.kron(*(x[f"alpha_{k}"] @ x[f"beta_{k}"].T for k in ("col", "row")))
    gamma = np.kron(x["B.L1"], x["A.L1"])
    return np.array([np.eye(len(pi)) + pi + gamma, -gamma])


def sine(res, truth):
    return np.sin(subspace_angles(np.kron(res.beta_col, res.beta_row), truth.beta).max())


@pytest.mark.filterwarnings("ignore:the matrix subclass")  # From statsmodels 0.14.
@pytest.mark.parametrize("lags, rank", [(0, 1), (2, 2)])
@pytest.mark.parametrize("trend, theirs", [("n", "n"), ("c", "co"), ("ci", "ci"), ("ct", "colo")])
def test_one_column_is_statsmodels_vecm(trend, theirs, lags, rank):
    x = Truth.of((4, 1), (rank, 1)).simulate(200)[..., 0] + 0.5
    res = MECM(x, lags, rank=rank, trend=trend).fit("nonrobust", normalize_rows=range(rank))
    vecm = VECM(x, k_ar_diff=lags, coint_rank=rank, deterministic=theirs).fit()
    # statsmodels computes those of beta row by row, and then lays them out column by column.
    beta_bse = vecm.stderr_coint[rank:].ravel("F").reshape(-1, rank)[: 4 - rank]
    for found, expected in [
        (res.beta_row, vecm.beta),
        (res.alpha_row, vecm.alpha),
        (res.matrix("beta_row", "bse")[rank:], beta_bse),
        (res.matrix("alpha_row", "bse"), vecm.stderr_alpha),
        (res.llf, vecm.llf),
        (res.forecast(6), vecm.predict(6)),
    ]:
        assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_an_inner_constant_with_seasons_and_regressors_is_statsmodels_too():
    x, oil = Truth.of((3, 1), (1, 1)).simulate(122)[..., 0] + 5, np.cos(np.arange(124.0) ** 2) + 1
    options = {"exog": oil[:122, None], "seasonal": True, "period": 4}
    res = MECM(x, rank=1, trend="ci", **options).fit(normalize_rows=0)
    vecm = VECM(x, exog=oil[:122, None], deterministic="ci", seasons=4).fit()
    assert_allclose(res.forecast(2, oil[122:, None]), vecm.predict(2, exog_fc=oil[122:, None]))
    assert_allclose(res.equilibrium_errors, x @ vecm.beta + vecm.det_coef_coint)
    assert res.df_model == 3 + 2 + 1 + 9 + 4 * 3


@pytest.mark.parametrize("lags, trend", [(0, "c"), (1, "ci"), (2, "c")])
def test_no_relations_is_a_mar_in_differences(lags, trend):
    y = frame(Truth.of((2, 3), (0, 0)).simulate(150))
    with quiet():
        res = MECM(y, lags, rank=(0, 0), trend=trend).fit("sandwich")
        mar = MAR(y, lags, diff=1, trend=trend.replace("ci", "n")).fit(cov_type="sandwich")
    assert_allclose([res.llf, res.aic], [mar.llf, mar.aic])
    assert_allclose(res.params[mar.params.index], mar.params, atol=1e-7)
    assert_allclose(res.bse[mar.params.index], mar.bse, rtol=1e-6)
    bands = [x.get_forecast(4, param_uncertainty=True).conf_int() for x in (res, mar)]
    assert_allclose(*bands, atol=1e-6)
    assert_allclose(res.irf(3).stderr(), mar.irf(3, levels=True).stderr(), rtol=1e-5)
    assert_allclose(res.long_run_effects(), mar.long_run_effects(), atol=1e-7)
    assert res.relations == [] and "Common trends" in str(res.summary())
    with pytest.raises(ValueError, match="no relations"):
        _ = res.beta_row


@pytest.mark.parametrize("trend", ["c", "ci"])
def test_transposed_data_give_the_transposed_fit(trend):
    with quiet():
        res = MECM(Y, rank=(1, 2), trend=trend).fit("HC0")
        other = MECM(Y.swaplevel(axis=1), rank=(2, 1), trend=trend).fit("HC0")
    assert_allclose(other.llf, res.llf)
    assert_allclose(other.forecast(3), res.forecast(3))
    for stat in ("params", "bse"):
        assert_allclose(other.matrix("beta_row", stat), res.matrix("beta_col", stat), atol=1e-8)
        assert_allclose(other.matrix("beta_col", stat), res.matrix("beta_row", stat), atol=1e-8)
        assert_allclose(other.matrix("const", stat).T, res.matrix("const", stat), atol=1e-7)


def test_the_estimate_is_a_stationary_point_with_the_stated_normalisation(res):
    assert_allclose(res.coefs, levels_form(matrices(res, res.params.to_numpy())), atol=1e-12)
    fresh = MECM(Y, rank=(1, 2))
    assert_allclose(derivative(fresh.loglike, res.params), 0, atol=1e-4)
    moved = res.params + 0.001
    assert_allclose(fresh.score(moved), derivative(fresh.loglike, moved), atol=1e-5)
    assert_allclose(np.trace(res.beta_col.T @ res.alpha_col), 2)
    assert res.df_model == 3 + 7 + 12 + 6
    assert np.linalg.matrix_rank(fresh.fit("sandwich").cov_params(), tol=1e-11) == res.df_model
    assert np.sum(np.abs(np.abs(res.roots) - 1) < 1e-8) == 4 and not res.is_stable()
    assert_allclose(res._radius, 1 / np.sort(np.abs(res.roots))[4])


def test_the_normalisation_changes_nothing_else(res):
    other = MECM(Y, rank=(1, 2)).fit(normalize_rows="CPI", normalize_columns=["DEU", "USA"])
    assert_allclose(other.beta_col.loc[["DEU", "USA"], ["DEU", "USA"]], np.eye(2))
    assert_allclose(other.beta_row, res.beta_row / res.beta_row.loc["CPI"].item())
    assert_allclose(other.coefs, res.coefs, atol=1e-8)
    assert_allclose(MECM(Y, rank=(1, 2)).loglike(other.params[::-1]), res.llf)


def test_the_default_normalisation_avoids_a_row_outside_the_relation():
    x = Truth.of((2, 1), (1, 1)).simulate(200)[..., 0]
    y = pd.DataFrame({"walk": np.random.default_rng(1).normal(size=200).cumsum() / 1000})
    y[["a", "b"]] = x
    assert list(MECM(y, rank=1).fit().beta_row) == ["a"]
    with pytest.warns(EstimationWarning, match=r"solved for 'walk'.*normalize_rows=\['a'\]"):
        MECM(y, rank=1).fit(normalize_rows="walk")


@pytest.mark.slow
def test_more_series_than_dates():
    truth = Truth.of((8, 9), (4, 5))
    with quiet():
        res = MECM(truth.simulate(60), rank=(4, 5)).fit()
    assert res.converged and sine(res, truth) < 0.25 and np.isfinite(res.bse).all()


@pytest.mark.parametrize("trend", ["c", "ci"])
def test_the_formula_is_two_dense_regressions(trend):
    """beta's covariance holds the alphas fixed, and that of the rest holds beta."""
    with quiet():
        res = MECM(Y, rank=(1, 2), trend=trend).fit("nonrobust", **FIRST)
    x, names, values = vec(Y), res.params.index, res.params.to_numpy()
    white = np.linalg.inv(np.linalg.cholesky(np.kron(res.sigma_col, res.sigma_row)))
    alpha = np.kron(res.alpha_col, res.alpha_row)
    mu = np.linalg.lstsq(alpha, res.matrix("const").to_numpy().ravel("F"), rcond=None)[0]

    def fitted(params):
        found = matrices(res, params)
        first, second = levels_form(found)
        const = found["const"].ravel("F")
        if trend == "ci":
            const = np.kron(found["alpha_col"], found["alpha_row"]) @ params[-2:]
        return ((x[1:-1] @ first.T + x[:-2] @ second.T + const) @ white.T).ravel()

    jacobian = derivative(fitted, np.r_[values, mu])
    free = np.r_[res.bse > 0, True, True]
    beta = np.r_[names.str.startswith("beta"), True, True]
    for moving, read in [
        (free & ~np.r_[names.str.startswith("alpha"), 0, 0].astype(bool), "beta"),
        (~beta, "A."),
    ]:
        part = jacobian[:, moving]
        errors = np.zeros(len(moving))
        errors[moving] = np.linalg.norm(np.linalg.pinv(part, rcond=1e-7), axis=1)
        if read == "beta":
            chosen = names.str.startswith(read)
            assert_allclose(res.bse[chosen], errors[:-2][chosen], rtol=1e-5)
        else:
            slopes = derivative(lambda p: levels_form(matrices(res, p))[1].ravel(), values)
            half = np.pad(slopes, ((0, 0), (0, 2)))[:, moving] @ np.linalg.pinv(part, rcond=1e-7)
            assert_allclose(res.coefs_bse[1].ravel(), np.linalg.norm(half, axis=1), rtol=1e-5)


def test_bands_are_the_delta_method(res):
    def responses(params):
        first, second = levels_form(matrices(res, params))
        psi = [np.eye(6), first]
        for _ in range(3):
            psi.append(first @ psi[-1] + second @ psi[-2])
        return np.array(psi)

    cov = res.cov_params().to_numpy()
    for function, found in [
        (responses, res.irf(4, "unit").stderr()),
        (lambda params: levels_form(matrices(res, params)), res.coefs_bse),
    ]:
        slopes = derivative(function, res.params)
        assert_allclose(found**2, np.einsum("...k,kl,...l", slopes, cov, slopes), atol=1e-9)


@pytest.mark.parametrize("trend, cov_type", [("c", "sandwich"), ("ci", "HC0"), ("ci", "auto")])
def test_the_origin_and_units_leave_the_coefficients_uncertainty_alone(trend, cov_type):
    shift, units = (
        np.array([1e3, -300, 50, 0, 2e3, 700]),
        np.outer([1e4, 1e-3], [1, 5, 0.1]).ravel(),
    )
    with quiet():
        fits = [MECM(y, rank=(1, 2), trend=trend).fit(cov_type) for y in (Y, (Y + shift) * units)]
    plain, moved = (x.get_forecast(5, param_uncertainty=True) for x in fits)
    assert_allclose(moved.predicted_mean / units - shift, plain.predicted_mean, atol=1e-6)
    assert_allclose(moved.se_mean / units, plain.se_mean, rtol=0.01)
    assert_allclose(
        fits[1].long_run_effects()
        / np.outer(*(f(vec(units.reshape(1, 2, 3))) for f in (np.ravel, lambda u: 1 / u))),
        fits[0].long_run_effects(),
        atol=1e-6,
    )


def test_long_run_effects_are_the_limit_of_the_responses(res):
    lasting = res.long_run_effects().to_numpy()
    assert_allclose(lasting, res.irf(80, "unit").irfs[-1], atol=1e-9)
    assert np.linalg.matrix_rank(lasting, tol=1e-9) == 4
    for member in (res.mean, res.acf):
        with pytest.raises(ValueError, match="4 common trends"):
            member()


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_equilibrium_errors_follow_the_equations_in_the_datas_units(trend, pyplot):
    y = Y.mul(pd.Series({"GDP": 100.0, "CPI": 1.0}), level=0)
    res = MECM(y, rank=(1, 2), trend=trend, standardize=True).fit(**FIRST)
    plain = MECM(y, rank=(1, 2), trend=trend).fit(**FIRST)
    errors, time = res.equilibrium_errors, np.vander(np.arange(1, 201), len(trend), True)
    relations = vec(y) @ np.kron(plain.beta_col, plain.beta_row)
    fixed = np.linalg.lstsq(time[1:-1], relations[1:-1], rcond=None)[0]
    assert list(errors) == [("GDP", "USA"), ("GDP", "JPN")] and errors.index.equals(y.index)
    assert_allclose(errors, relations - time @ fixed, atol=1e-5)
    row, column = plain.beta_row.iloc[1, 0], plain.beta_col.iloc[2, 1]
    text = f"(GDP + {row:.4g} CPI) in (JPN + {column:.4g} DEU) = {fixed[0, 1]:.4g}"
    assert res.relations[1].startswith(text.replace("+ -", "- "))
    shown = " ".join(str(res.summary(names={"GDP": "Output"})).split())
    assert res.relations[1].replace("GDP", "Output") in shown
    (axis,) = res.plot_equilibrium_errors(columns="JPN").axes
    assert_allclose(axis.lines[-1].get_ydata(), errors["GDP", "JPN"])
    early = MECM(y.iloc[:-4], rank=(1, 2), trend=trend).fit()
    assert_allclose(early.append(y.iloc[-4:]).equilibrium_errors[:-4], early.equilibrium_errors)


def test_regressors_by_column_beside_an_inner_constant():
    """With one column they are plain regressors."""
    z = np.cos(np.arange(150.0) ** 2)[:, None] + 2
    x = Truth.of((3, 1), (1, 1)).simulate(150, drive=z[:, :, None])
    plain = MECM(x, rank=1, trend="ci", exog=z).fit()
    res = MECM(x, rank=1, trend="ci", column_exog=z[:, :, None]).fit()
    assert_allclose([res.llf, res.df_model], [plain.llf, plain.df_model], atol=1e-3)
    gaps = (res.params.to_numpy() - plain.params) / plain.bse
    assert np.abs(gaps[plain.bse > 0]).max() < 0.05


@pytest.mark.parametrize("trend", ["c", "ci"])
def test_holes_are_filled_by_dense_least_squares(trend):
    holed = with_holes(Y, 0.03, keep=2)
    holed.iloc[60:90, 0] = np.nan
    options = {"rank": (1, 2), "trend": trend, "missing": "impute"}
    res = MECM(holed, **options).fit()
    assert res.converged and res.llf > MECM(Y, **options).fit().apply(holed).llf
    white = np.linalg.inv(np.linalg.cholesky(res._fit.noise.dense()))
    (first, second), const = res.coefs, res.matrix("const").to_numpy().ravel("F")
    gone = np.isnan(vec(holed))

    def errors(values):
        x = vec(holed)
        x[gone] = values
        return ((x[2:] - x[1:-1] @ first.T - x[:-2] @ second.T - const) @ white.T).ravel()

    zeros = np.zeros(gone.sum())
    best = np.linalg.lstsq(derivative(errors, zeros, 1.0), -errors(zeros), rcond=None)[0]
    assert_allclose(vec(res.imputed)[gone], best, atol=1e-7)


def test_a_forecast_round_in_logs(res):
    y = np.exp(Y / 50)
    logs = MECM(y.iloc[:-1], rank=(1, 2), transform="log").fit()
    expected = MECM(Y.iloc[:-1], rank=(1, 2)).fit()
    assert_allclose(
        50 * np.log(logs.get_forecast(3).conf_int()), expected.get_forecast(3).conf_int()
    )
    news = expected.news(Y.iloc[-1:], 2)
    assert_allclose(news.updated.predicted_mean[-2:], expected.append(Y.iloc[-1:]).forecast(2))
    models = {"MECM": lambda d: MECM(d, rank=(1, 2)).fit(), "MAR": lambda d: MAR(d, diff=1).fit()}
    found = backtest(Y, models, start=198, steps=1)
    assert_allclose(found.forecasts["MECM"].iloc[-1:], expected.forecast(1))


def test_storage_keeps_the_relations(res):
    bare = pickle.loads(pickle.dumps(res))
    assert_frame_equal(bare.equilibrium_errors, res.equilibrium_errors)
    bare.remove_data()
    assert str(pickle.loads(pickle.dumps(bare)).summary()) == str(res.summary())
    for member in (lambda: bare.equilibrium_errors, lambda: bare.test_alpha("CPI")):
        with pytest.raises(ValueError, match="remove_data"):
            member()


@pytest.mark.parametrize(
    "options, message",
    [
        ({"rank": (3, 1)}, "2 rows can have at most 2 relations"),
        ({"rank": (1, 4)}, "3 columns can have at most 3"),
        ({"rank": (1, 0)}, r"leaves no relation.*\(1, 3\) for relations within each column"),
        ({"rank": 1}, "for the rows and for the columns, must be a sequence of 2"),
        ({"diff": 1}, "takes differences itself"),
        ({"seasonal_diff": {"GDP": 1, "CPI": 0}}, "takes differences itself"),
        ({"trend": "co"}, "'n', 'c', 'ci', 'ct'"),
    ],
)
def test_bad_specifications(options, message):
    with pytest.raises(ValueError, match=message):
        MECM(Y, **options)


def test_bad_arguments():
    for keys in ("USA", ["USA", "USA"]):
        with pytest.raises(ValueError, match="must name 2 different columns"):
            MECM(Y, rank=(1, 2)).fit(normalize_columns=keys)
    with pytest.raises(ValueError, match="too high a rank. Use select_rank"):
        MECM(Y).select_order(1, rank=[(1, 1), (1, 2)])
    with pytest.raises(ValueError, match="trend must be one of"):
        MAR(Y, trend="ci")


def test_doubtful_fits_warn():
    bubble = Y.add(1.05 ** np.arange(200), axis=0).iloc[:, [0, 3]].droplevel(1, axis=1) * [1, 2]
    with pytest.warns(EstimationWarning, match="explosive: beside the 1 unit root of its rank"):
        res = MECM(bubble, rank=1).fit()
    with pytest.raises(ValueError, match="explosive"):
        res.long_run_effects()
    with pytest.warns(EstimationWarning, match="few for 26 common trends.*can pass for a relation"):
        MECM(Truth.of((4, 8), (2, 3)).simulate(60), rank=(2, 3)).fit()
    with pytest.warns(EstimationWarning, match='too small. Use cov_type="jackknife"'):
        MECM(Y.iloc[:60], rank=(1, 2)).fit("sandwich")
