import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from statsmodels_mar import MAR, MatrixProcess, datasets
from statsmodels_mar.estimation.solver.grams import DataGrams, make_grams
from tests import support
from tests.support import (
    dense_sandwich,
    derivative,
    matrices,
    quiet,
    simulated,
    vec,
    whatever_the_sample,
)

COV_TYPES = ["sandwich", "nonrobust", "HC0"]


# The reference fits to Parity have no seasonal dummies.
pytestmark = pytest.mark.filterwarnings("ignore:.*seasonal pattern")


@pytest.fixture(params=["parity", "gvar"], scope="module")
def reference(request):
    if request.param == "parity":
        return support.parity(), json.loads(Path(__file__).with_name("mar-parity.json").read_text())
    return support.gvar(), json.loads(support.shared("reference/mar-gvar.json").read_text())


@pytest.mark.parametrize("method", ["proj", "ls", "mle"])
def test_reference_values(reference, method):
    y, stored = reference[0], reference[1]["fits"][method]
    for name, values in stored["matrices"].items():
        # The stored values have nine decimals.
        assert_allclose(MAR(y, trend="n").fit(method).matrix(name), values, rtol=1e-6, atol=1e-9)
    for cov_type, errors in stored.get("bse_by_formula", {}).items():
        res = MAR(y, trend="n").fit(method, cov_type)
        assert_allclose(
            res.bse, np.r_[np.ravel(errors["A.L1"]), np.ravel(errors["B.L1"])], rtol=1e-5
        )


@pytest.mark.parametrize(
    "name", ["ls_lags2", "mle_lags2", "ls_terms2", "ls_rank2x2", "mle_rank2x2"]
)
def test_fits_at_least_as_well_as_the_reference(reference, name):
    method, kind = name.split("_")
    options = {"lags2": {"lags": 2}, "terms2": {"terms": 2}, "rank2x2": {"rank": (2, 2)}}[kind]
    res, stored = MAR(reference[0], trend="n", **options).fit(method), reference[1]["fits"][name]
    if method == "ls":
        assert (res.resid.to_numpy() ** 2).sum() <= stored["rss"] + 1e-5
    else:
        assert res.llf >= stored["llf"] - 1e-5
    if "rank" in options:
        assert (
            np.linalg.matrix_rank(res.A, tol=1e-10) == np.linalg.matrix_rank(res.B, tol=1e-10) == 2
        )


def test_kronecker_statistic_matches_the_reference(reference):
    with pytest.warns(UserWarning, match="Leave out reps=0"):
        test = MAR(reference[0], trend="n").fit().test_kronecker(unit_free=False, reps=0)
    stored = reference[1]["kronecker_test_by_formula"]
    assert (test.test_statistic, test.df) == (
        pytest.approx(stored["statistic"], rel=1e-7),
        stored["df"],
    )


@pytest.mark.parametrize("method", ["proj", "ls", "mle"])
@pytest.mark.parametrize("shape", [(3, 1), (1, 3)])
def test_one_column_or_row_is_a_var(method, shape):
    x, exog = simulated(shape, order=(2, 0)), np.random.default_rng(0).standard_normal((203, 1))
    res = MAR(x, 2, trend="ct", exog=exog[:200]).fit(method)
    var = VAR(vec(x), exog[:200]).fit(2, trend="ct")
    factor = np.sqrt(var.df_resid / var.nobs)
    assert_allclose(res.coefs, var.coefs, atol=1e-9)
    assert_allclose(res.llf, var.llf)
    assert_allclose(np.hstack(res.coefs_bse), factor * var.stderr[3:].T)
    assert_allclose(res.params[-9:], var.params[:3].ravel(), atol=1e-9)
    assert_allclose(res.bse[-9:], factor * var.stderr[:3].ravel())
    assert_allclose(vec(res.forecast(3, exog=exog[200:])), var.forecast(vec(x), 3, exog[200:]))
    assert_allclose(np.abs(res.roots), np.abs(var.roots))


def predictions(res, x, params):
    found, p = matrices(res, params), res.model.lags
    total = found["const"] + np.arange(p + 1, len(x) + 1)[:, None, None] * found["trend"]
    for name in (name for name in found if name[0] == "A"):
        lag = int(name[-1])
        total = total + found[name] @ x[p - lag : -lag] @ found["B" + name[1:]].T
    return vec(total)


def restrictions(res, params):
    found = matrices(res, params)
    values = [np.sum(x**2) for name, x in found.items() if name[0] == "A"]
    if "A2.L1" in found:
        values += [np.sum(found[f"{x}.L1"] * found[f"{x}2.L1"]) for x in "AB"]
    if res.model.rank:
        values += [np.linalg.det(x) for name, x in found.items() if name[0] in "AB"]
    return np.array(values)


@pytest.mark.parametrize("cov_type", COV_TYPES)
@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.parametrize(
    "options", [{"lags": 2, "terms": (2, 1)}, {"lags": 2, "rank": (2, 1)}], ids=str
)
@whatever_the_sample
def test_covariance_against_dense_formulas(options, method, cov_type):
    x = simulated((3, 2), 120, (2, 0))
    res = MAR(x, trend="ct", **options).fit(method, cov_type)
    resid = vec(res.resid)
    assumed = (
        np.kron(res.sigma_col, res.sigma_row) if method == "mle" else np.mean(resid**2) * np.eye(6)
    )
    jacobian = derivative(lambda params: predictions(res, x, params), res.params)
    normals = derivative(lambda params: restrictions(res, params), res.params)
    expected = dense_sandwich(jacobian, resid, np.linalg.inv(assumed), normals, cov_type, assumed)
    assert_allclose(res.cov_params(), expected, rtol=1e-4, atol=1e-9)
    assert_allclose(res.bse**2, np.diag(expected), rtol=1e-5)
    assert res.df_model == len(res.params) - len(normals)


@pytest.mark.parametrize("cov_type", COV_TYPES)
@whatever_the_sample
def test_projection_covariance_is_theorem_2(cov_type):
    x = simulated((3, 2), 150)
    res, z, target = MAR(x, trend="n").fit("proj", cov_type), vec(x)[:-1], vec(x)[1:]
    dual = z @ np.linalg.inv(z.T @ z)
    resid = target - z @ dual.T @ target
    influence = np.einsum("ti,tk->tik", resid, dual).reshape(149, -1)
    cov = (
        influence.T @ influence
        if cov_type == "HC0"
        else np.kron(resid.T @ resid / 149, dual.T @ dual)
    )
    a, b = res.A.to_numpy(), res.B.to_numpy()

    def project(phi):
        gap = phi.reshape(2, 3, 2, 3)
        change = np.einsum("jilk,jl->ik", gap, b) / np.sum(b * b)
        return np.r_[
            (change - a * np.sum(a * change)).ravel(), np.einsum("jilk,ik->jl", gap, a).ravel()
        ]

    slope = derivative(project, np.zeros(36))
    assert_allclose(res.cov_params(), slope @ cov @ slope.T, atol=1e-12)


def test_one_term_fits_escape_a_known_local_optimum():
    model = MAR(datasets.load_parity(), diff=1, standardize=True)
    from_identities = model.fit(start_params=np.r_[np.eye(4).ravel(), np.eye(17).ravel()])
    assert from_identities.converged and model.fit().llf > from_identities.llf + 10


def test_all_terms_give_the_var():
    x = simulated((2, 2))
    for method in ("proj", "ls", "mle"):
        assert_allclose(MAR(x, terms=4).fit(method).coefs, VAR(vec(x)).fit(1).coefs, atol=1e-8)


def test_mle_is_free_of_column_units_and_ls_is_not():
    x, units = simulated((3, 3), order=(2, 0)), np.outer([1, 1e4, 1], [1e-3, 1, 50])
    assert_allclose(
        MAR(x * units, 2).fit().forecast(3), MAR(x, 2).fit().forecast(3) * units, rtol=1e-7
    )
    with quiet():
        assert not np.allclose(
            MAR(x * units).fit("ls").forecast(1), MAR(x).fit("ls").forecast(1) * units
        )


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("weighted", [False, True])
def test_grams_from_data_equal_those_from_moments(side, weighted):
    rng = np.random.default_rng(0)
    arrays, size = list(rng.standard_normal((3, 30, 3, 4))), (4, 3)[side]
    root, data = (
        np.tril(rng.standard_normal((size, size))) if weighted else None,
        DataGrams(arrays, [1, 1, 2]),
    )
    for others in rng.standard_normal((2, 3, size, size)):
        assert_allclose(
            data.gram(side, others, root), make_grams(arrays, [1, 1, 2]).gram(side, others, root)
        )


@whatever_the_sample
@pytest.mark.slow
def test_large_covariances_take_the_blocked_path():
    x = simulated((24, 23), 60)
    res = MAR(x, trend="n").fit("ls", "sandwich")
    a, b = res.A.to_numpy(), res.B.to_numpy()
    jacobian = np.concatenate(
        [
            np.hstack(
                [
                    np.kron(np.eye(24), b @ z.T),
                    np.einsum("jl,ir->ijlr", np.eye(23), a @ z).reshape(552, -1),
                ]
            )
            for z in x[:-1]
        ]
    )
    g, resid = np.r_[a.ravel(), 0 * b.ravel()], res.resid.reshape(59, -1)
    bread = np.linalg.inv(jacobian.T @ jacobian + np.outer(g, g))
    half = (resid @ jacobian.reshape(59, 552, -1)).reshape(59 * 59, -1) @ bread
    assert_allclose(res.bse**2, (half**2).sum(axis=0) / 59, rtol=1e-7)


@whatever_the_sample
def test_a_large_panel_needs_no_array_of_all_pairs_of_series():
    truth = MatrixProcess.random((100, 100), rng=0)
    x = truth.simulate(30, rng=0)
    tracemalloc.start()
    res = MAR(x).fit(cov_type="sandwich")
    se, response = res.get_forecast(2).se_mean, res.irf(2).response((0, 0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (
        peak < 1e8 and se.shape == (2, 100, 100) and response[0, 0, 0] == pytest.approx(se[0, 0, 0])
    )
    assert abs(np.sum(res.A.to_numpy() * truth.matrices["A.L1"])) > 0.8
    with pytest.raises(ValueError, match="GB.*forecasts with intervals"):
        _ = res.bse
    text = str(res.summary(matrices="A.L1"))
    assert "No standard errors" in text and max(map(len, text.splitlines())) <= 110


def test_select_order_searches_terms_and_ranks():
    a = np.outer([1, 0.5, 0.3], [0.6, 0.2, 0.1])
    model = MAR(MatrixProcess(a, np.diag([0.9, 0.6])).simulate(600, rng=0))
    assert model.select_order(2, rank=[(1, 1), (1, 2), None]).selected_orders["bic"] == (1, (1, 2))
    assert model.select_order(2, terms=[1, 2], method="ls").selected_orders["bic"] == (1, 1)


@pytest.mark.parametrize(
    "options, fit, message",
    [
        ({"rank": (3, 1)}, {}, "impossible"),
        ({"rank": (0, 1)}, {}, "at least 1"),
        ({"rank": 1}, {}, "sequence of 2"),
        ({"terms": 5}, {}, "impossible"),
        ({"terms": (1, 2)}, {}, "sequence of 1"),
        ({"lags": -1}, {}, "at least 0"),
        ({"terms": 2, "rank": (1, 1)}, {}, "does not go with terms"),
        ({"rank": (1, 1)}, {"method": "proj"}, "does not go with"),
        ({}, {"method": "ols"}, "method must be one of"),
    ],
)
def test_refusals(options, fit, message):
    with pytest.raises(ValueError, match=message):
        MAR(simulated(), **options).fit(**fit)


@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.parametrize("cov_type", ["sandwich", "nonrobust", "HC0"])
def test_the_covariance_along_gradients_is_that_of_the_whole(method, cov_type):
    fit = MAR(simulated((3, 4), 1000, (2, 0)), 2).fit(method, cov_type=cov_type)._fit
    gradients = np.random.default_rng(0).standard_normal((3, fit.equation.n_dynamic))
    quick = fit.inference.covariance_along(fit.sample, fit.estimate, cov_type, gradients)
    assert_allclose(quick, gradients @ fit.cov_dynamic @ gradients.T, rtol=1e-7)


@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.slow
def test_single_precision_leaves_no_trace(method, monkeypatch):
    x = simulated((25, 25), 1700)
    mixed = MAR(x).fit(method)
    monkeypatch.setattr(DataGrams, "worth_rounding", False)
    assert_allclose(mixed.params, MAR(x).fit(method).params, atol=1e-8)


def test_auto_takes_the_jackknife_where_the_sandwich_has_no_room(monkeypatch):
    x = simulated((6, 6), 2000)
    roomy = MAR(x).fit().bse
    monkeypatch.setenv("STATSMODELS_MAR_MAX_GB", "1e-4")
    res = MAR(x).fit()
    assert res.cov_type == "jackknife"
    assert_allclose((res.bse / roomy).mean(), 1, atol=0.05)
