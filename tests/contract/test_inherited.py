"""Every member inherited from statsmodels works correctly, or refuses with a reason."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.api import VAR
from statsmodels.tsa.base.tsa_model import TimeSeriesModel, TimeSeriesModelResults

from statsmodels_mar import MAR, MARIMA, MARMA, SIGMAR, ReducedRankVAR
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference.zero_matrices import largest_root_sf
from tests.support import derivative, frame, network, panel, parity, quiet, simulated

# A member joins these lists once it has a test, here or in the other files of this folder.
MODEL_MEMBERS = {
    *("data", "endog", "endog_names", "exog", "exog_names", "fit", "from_formula", "hessian"),
    *("information", "initialize", "k_constant", "loglike", "predict", "score"),
}
RESULTS_MEMBERS = {
    *("bse", "conf_int", "cov_params", "data", "f_test", "initialize", "k_constant", "llf", "load"),
    *("model", "normalized_cov_params", "params", "predict", "pvalues", "remove_data", "save"),
    *("scale", "summary", "t_test", "t_test_pairwise", "tvalues", "use_t", "wald_test"),
    "wald_test_terms",
}


def test_no_inherited_member_goes_unreviewed(res):
    model = TimeSeriesModel(np.arange(9.0))
    results = TimeSeriesModelResults(model, np.zeros(1), None)
    for ours, theirs, reviewed in (
        (res.model, model, MODEL_MEMBERS),
        (res, results, RESULTS_MEMBERS),
    ):
        inherited = {name for name in dir(theirs) if not name.startswith("_")}
        assert inherited == reviewed
        for name in inherited - {"use_t"}:
            owners = [cls for cls in type(ours).__mro__ if name in vars(cls)]
            assert not owners or owners[0].__module__.startswith("statsmodels_mar"), name


def test_refusals_give_a_reason(res):
    with pytest.raises(NotImplementedError, match=r"results\.predict"):
        res.model.predict(res.params)
    with pytest.raises(ValueError, match="in t_test"):
        res.t_test_pairwise("const")
    with pytest.raises(ValueError, match=r"Use cov_params"):
        _ = res.normalized_cov_params
    with pytest.raises(ValueError, match="fit again"):
        res.initialize(res.model, 2 * res.params)


def test_the_model_describes_its_data(family, y, oil):
    model = family.model(y, exog=oil.iloc[:200])
    model.initialize()
    assert model.exog_names == model.data.xnames == ["const", "exog.oil", "exog.gas"]
    assert family.name in model.endog_names
    assert len(model.data.ynames) == 6 and "CPI" in model.data.ynames[1]
    assert model.data.dates.equals(y.index) and model.data.freq == y.index.freqstr
    np.testing.assert_array_equal(model.data.endog.reshape(200, 6), y)
    np.testing.assert_array_equal(model.data.exog, oil.iloc[:200])
    model.endog = 2 * model.endog
    with pytest.raises(ValueError, match="Build a new model"):
        model.initialize()


def test_k_constant(family, res, y, oil):
    assert res.k_constant == res.model.k_constant == res.data.k_constant == 1
    assert res.data.param_names == list(res.params.index)
    halves = np.eye(2)[np.arange(200) // 100]
    assert family.model(y, trend="n").k_constant == 0
    assert family.model(y, trend="n", exog=oil.iloc[:200]).k_constant == 0
    assert family.model(y, trend="n", exog=halves).k_constant == 1
    seasonal = family.model(y, trend="n", seasonal=True)
    assert seasonal.k_constant == 1 and len(seasonal.exog_names) == 4


def _gappy():
    y = panel()
    y.iloc[50, 1] = np.nan
    return y


def _units():
    return panel() * np.repeat([1e4, 1e-2], 3)


W = network(3)
FITS = {
    "mle": lambda: (MAR(panel(), 2, trend="ct", standardize=True), {}),
    "ls": lambda: (MAR(_gappy(), missing="drop"), {"method": "ls"}),
    "proj": lambda: (MAR(panel(), terms=2), {"method": "proj"}),
    "rank": lambda: (MAR(panel(), rank=(1, 2)), {}),
    "units": lambda: (MAR(_units()), {}),
    "ridge": lambda: (MAR(panel()), {"alpha": 0.1}),
    "own lags": lambda: (MAR(panel(), 2), {"alpha": "auto"}),
    "marma ls": lambda: (MARMA(panel()), {"method": "ls"}),
    "diagonal": lambda: (MARMA(panel(), (0, 2)), {"error_cov": "diagonal"}),
    "unrestricted": lambda: (MARIMA(panel().cumsum()), {"error_cov": "unrestricted"}),
    "pml": lambda: (SIGMAR(_units(), W, network_lags=1), {"alpha": 0.03}),
    "qmle": lambda: (SIGMAR(panel(), W, standardize=True), {"method": "qmle"}),
    "bc": lambda: (SIGMAR(panel(), {"trade": W}, sparse=False), {"method": "bc"}),
    "reduced rank": lambda: (ReducedRankVAR(panel((2, 2)), 2, rank=2), {}),
}


@pytest.fixture(params=FITS, scope="module")
def fitted(request):
    model, options = FITS[request.param]()
    regularized = isinstance(model, MAR) and "alpha" in options
    with quiet():
        return model, (model.fit_regularized if regularized else model.fit)(**options)


def test_loglike_is_llf(fitted):
    model, res = fitted
    for owner in (model, res.model, pickle.loads(pickle.dumps(res)).model):
        for params in (res.params, res.params.to_numpy(), res.params.iloc[::-1]):
            assert owner.loglike(params) == pytest.approx(res.llf, rel=1e-12)
    unfitted = pickle.loads(pickle.dumps(model))
    assert unfitted.loglike(res.params) == pytest.approx(res.llf, rel=1e-12)


def test_derivatives_match_differences(fitted):
    model, res = fitted
    rng, size = np.random.default_rng(0), len(res.params)
    # Away from the optimum, along directions that move each coefficient in its own units.
    at = res.params.to_numpy() * (1 + 0.05 * rng.standard_normal(size))
    moves = at[:, None] * rng.standard_normal((size, 3))
    slopes = derivative(lambda x: model.loglike(at + moves @ x), np.zeros(3), 1e-5)
    np.testing.assert_allclose(model.score(at) @ moves, slopes, rtol=1e-5)
    curves = derivative(lambda x: at * model.score(at + moves @ x), np.zeros(3), 1e-5)
    found = -at[:, None] * model.information(at) @ moves
    np.testing.assert_allclose(found, curves, atol=1e-5 * np.abs(curves).max())


def test_derivatives_follow_the_order_of_params(y):
    model = MAR(y)
    params = 0.9 * model.fit().params
    order = np.roll(np.arange(len(params)), 3)
    np.testing.assert_allclose(model.score(params.iloc[order]), model.score(params)[order])
    np.testing.assert_allclose(
        model.hessian(params.iloc[order]), model.hessian(params)[np.ix_(order, order)]
    )


def test_loglike_on_a_short_wide_real_panel():
    model = MAR(parity().iloc[:20])
    with quiet():
        res = model.fit()
    assert model.loglike(res.params) == pytest.approx(res.llf, rel=1e-12)
    assert np.abs(model.score(res.params)).max() < 1e-4


def test_loglike_never_takes_another_fits_form(y):
    model = MARMA(y)
    fits = {form: model.fit(error_cov=form) for form in ("separable", "diagonal")}
    for form, res in fits.items():
        values, llf = res.params.to_numpy(), pytest.approx(res.llf, rel=1e-12)
        assert model.loglike(res.params) == llf
        assert res.model.loglike(values) == llf
        assert model.loglike(values, error_cov=form) == llf
        for unsure in (model, MARMA(y)):
            with pytest.raises(ValueError, match="Pass error_cov="):
                unsure.loglike(values)


def test_loglike_on_other_data_and_without_data(family, res, y):
    later = res.apply(y.iloc[100:])
    assert later.model.loglike(later.params) == pytest.approx(later.llf, rel=1e-12)
    later.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        later.model.loglike(later.params)


def test_loglike_refuses_bad_params(res):
    for params, message in (
        (res.params.iloc[1:], "lacks"),
        (pd.concat([res.params, pd.Series({"Z[0,0]": 1.0})]), "unknown"),
        (pd.concat([res.params, res.params.iloc[:1]]), "repeats"),
        (np.zeros(3), "do not tell"),
        (res.params * np.nan, "finite"),
    ):
        with pytest.raises(ValueError, match=message):
            res.model.loglike(params)


def _wald(res, name):
    """With the pseudo-inverse of the matrix's own block of the covariance."""
    own = res.params.index.str.startswith(name + "[")
    values, cov = res.params.to_numpy()[own], res.cov_params().to_numpy()[np.ix_(own, own)]
    return values @ np.linalg.pinv(cov, 1e-9) @ values, np.linalg.matrix_rank(cov, 1e-9 * cov.max())


def test_terms_test_their_own_coefficients(family, y, oil):
    moved = y.add(oil["oil"].iloc[:200], axis=0)
    res = family.model(moved, exog=oil.iloc[:200]).fit(cov_type="sandwich")
    tests = res.wald_test_terms(combine_terms=["exog"])
    table = tests.table
    for name in ("const", "exog.oil", "exog.gas"):
        statistic, df = _wald(res, name)
        expected = [statistic, stats.chi2.sf(statistic, 6), df]
        np.testing.assert_allclose(table.loc[name], expected, rtol=1e-6)
    assert table.loc["exog.oil", "pvalue"] < 1e-10 and table.loc["exog.gas", "pvalue"] > 0.01
    assert table.loc["exog", "df_constraint"] == 12
    for name in res.matrix_names:
        untested = name.startswith(("A.", "Theta.", "S.", "Phi.", "alpha_", "beta_"))
        if family.name == "PooledMAR":
            untested = False
        assert (name not in table.index) == untested == (f"{name} has no test" in str(tests))


@pytest.mark.parametrize(
    ("build", "name", "df"),
    [
        (lambda y: MAR(y), "B.L1", 9),
        (lambda y: MAR(y, rank=(2, 1)), "B.L1", 5),
        (lambda y: SIGMAR(y, W, network_lags=1, sparse=False), "B.L1", 8),
        (lambda y: SIGMAR(y, W, sparse=False), "C", 4),
    ],
)
def test_terms_count_free_entries(y, build, name, df):
    with quiet():
        res = build(y).fit(cov_type="sandwich")
    row = res.wald_test_terms().table.loc[name]
    assert (row["statistic"], df) == pytest.approx(_wald(res, name), rel=1e-6)
    assert row["df_constraint"] == df


def test_terms_of_several_products_and_of_a_limited_rank(y):
    with quiet():
        products = MAR(y, terms=2).fit(cov_type="sandwich").wald_test_terms().table
        limited = ReducedRankVAR(y, 2, rank=2).fit(cov_type="sandwich").wald_test_terms().table
    assert products["df_constraint"].to_dict() == {"B.L1": 9, "B2.L1": 8, "const": 6}
    assert limited["df_constraint"].to_dict() == {"Phi.L1": 12, "Phi.L2": 12, "const": 6}


def test_terms_of_a_full_var_match_statsmodels(y):
    plain = y["GDP"]
    ours = ReducedRankVAR(plain, 2, rank=3).fit(cov_type="sandwich").wald_test_terms().table
    var = VAR(plain.to_numpy()).fit(2)
    values, cov = var.params.ravel()[12:], var.cov_params()[12:, 12:]
    expected = values @ np.linalg.solve(cov, values) * var.nobs / var.df_resid
    assert ours.loc["Phi.L2", "statistic"] == pytest.approx(expected)


def test_a_lag_of_noise_is_not_significant():
    rows = []
    for seed in range(20):
        with quiet():
            res = MAR(simulated((3, 3), 300, seed=seed), 2).fit(cov_type="sandwich", tol=1e-3)
        rows.append(res.wald_test_terms().table.loc["B.L2"])
    table = pd.DataFrame(rows)
    # 4 or more of 20 has a chance of 1.6% at a size of 5%.
    assert (table["pvalue"] < 0.05).sum() < 4
    assert (stats.chi2.sf(table["statistic"], 9) < 0.05).sum() > 10


@pytest.mark.parametrize("shape", [(4, 1), (4, 4), (9, 25)])
def test_largest_root_law(shape):
    draws = np.random.default_rng(0).standard_normal((4000, *shape))
    roots = np.linalg.svd(draws, compute_uv=False)[:, 0] ** 2
    assert largest_root_sf(np.quantile(roots, 0.95), *shape) == pytest.approx(0.05, abs=0.012)


def test_terms_options_and_refusals(y):
    res = MAR(y).fit(cov_type="sandwich")
    null = "B.L1[USA,JPN] = 0"
    table = res.wald_test_terms(extra_constraints=[("link", null)]).table
    assert table.loc["link", "pvalue"] == pytest.approx(res.pvalues["B.L1[USA,JPN]"])
    assert res.f_test(null).statistic == pytest.approx(res.tvalues["B.L1[USA,JPN]"] ** 2)
    column = MAR(frame(simulated((2, 1)))).fit(cov_type="sandwich")
    assert list(column.wald_test_terms(skip_single=True).table.index) == ["const"]
    with pytest.raises(ValueError, match="no matrix with a test"):
        res.wald_test_terms(combine_terms=["oil"])
    with quiet(), pytest.raises(ValueError, match="cannot be tested together"):
        MAR(y, 2).fit().wald_test_terms(combine_terms=["B"])
    with pytest.raises(ValueError, match="regularised"):
        MAR(y).fit_regularized().wald_test_terms()


def test_terms_that_the_covariance_cannot_support_are_nan(y, monkeypatch):
    res = MARMA(y).fit(cov_type="sandwich")
    wald_test = res.wald_test

    def at_most_six(matrix, **options):
        if len(matrix) > 6:
            raise UnavailableError("Too many restrictions.")
        return wald_test(matrix, use_f=True, **options)

    monkeypatch.setattr(res, "wald_test", at_most_six)
    with pytest.warns(EstimationWarning, match="B.L1.*Xi.L1.*Too many") as caught:
        tests = res.wald_test_terms()
    assert len(caught) == 1 and tests.distribution == "F"
    assert tests.table["pvalue"].isna().tolist() == [True, True, False]
    assert tests.table.loc["const", "statistic"] == pytest.approx(_wald(res, "const")[0] / 6)


def test_terms_warn_on_a_short_wide_panel():
    with quiet():
        res = MAR(parity().iloc[:60]).fit(cov_type="sandwich")
    with pytest.warns(EstimationWarning, match="restrictions are too many for 59"):
        res.wald_test_terms()


def test_select_order_says_how_it_read_the_rank(y):
    found = MAR(y).select_order(1, rank=[1, 2])
    for text in (found.notes[0], repr(found), " ".join(str(found.summary()).split())):
        assert "one pair, (1, 2): rank 1 for A and rank 2 for B" in text
    assert not MAR(y).select_order(1, rank=[(1, 1), (2, 2)]).notes


def test_select_order_needs_no_covariance(family, y, monkeypatch):
    monkeypatch.setattr(Fit, "covariance", property(lambda fit: pytest.fail("It was computed.")))
    model = family.model(y)
    with quiet():
        default, robust = model.select_order(1), model.select_order(1, cov_type="HC0")
    pd.testing.assert_frame_equal(default.ics, robust.ics)
