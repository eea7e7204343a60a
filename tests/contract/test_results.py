"""Each member of the results table."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tools.sm_exceptions import ConvergenceWarning
from statsmodels.tsa.base.tsa_model import TimeSeriesModel, TimeSeriesModelResults

from statsmodels_mar.estimation.error_covariance import fit_errors
from tests.support import derivative, matrices, network, quiet, unvec, varma_residuals, vec


def reduced_form(res, params):
    """The AR and MA coefficients and the intercept, from the named matrices alone."""
    x, multiplier = matrices(res, params), np.eye(6)
    if "C" in x:
        multiplier = np.linalg.inv(np.eye(6) - np.kron(network(3), x["C"]))
    if "Phi.L1" in x:
        ar = x["Phi.L1"]
    elif "beta_row" in x:
        ar = np.eye(6) + np.kron(*(x[f"alpha_{k}"] @ x[f"beta_{k}"].T for k in ("col", "row")))
    elif "M.L1" in x:
        ar = np.kron(np.eye(3), x["A.L1"]) + np.kron(np.full((3, 3), 1 / 3), x["M.L1"])
    else:
        ar = np.kron(x["B.L1"], x["A.L1"]) + x.get("S.L1", 0)
    ma = [np.kron(x["Xi.L1"], x["Theta.L1"])] if "Xi.L1" in x else []
    return [multiplier @ ar], ma, multiplier @ x["const"].flatten("F")


def responses(res, params, periods):
    (ar,), ma, _ = reduced_form(res, params)
    psi = [np.eye(6), ar + sum(ma)]
    while len(psi) <= periods:
        psi.append(ar @ psi[-1])
    return np.array(psi[: periods + 1])


def test_classes_and_read_only_specification(family, res, y):
    model, before = family.model(y), y.copy()
    assert isinstance(model, TimeSeriesModel) and isinstance(res, TimeSeriesModelResults)
    attributes = dict(vars(model))
    model.fit().summary()
    assert all(value is attributes[name] for name, value in vars(model).items())
    assert_frame_equal(y, before)
    with pytest.raises(AttributeError):
        model.trend = "n"


def test_parameters_are_the_matrices_row_by_row(res):
    names = []
    for name in res.matrix_names:
        for row, line in res.matrix(name).iterrows():
            for column, value in line.items():
                if value or not name.startswith("S."):
                    names.append(key := f"{name}[{row},{column}]")
                    assert res.params[key] == value
                    for stat in ("bse", "tvalues", "pvalues"):
                        assert_equal(getattr(res, stat)[key], res.matrix(name, stat)[column][row])
    assert names == list(res.params.index)


def test_shorthands_and_normalisation(family, res):
    present = {"SIGMAR": "ABCS", "ReducedRankVAR": "", "PooledMAR": "A", "MECM": ""}
    present = present.get(family.name, "AB")
    for letter in "ABCS":
        if letter in present:
            assert_frame_equal(getattr(res, letter), res.matrix(letter + ".L1" * (letter != "C")))
        else:
            with pytest.raises(ValueError, match=f"has no matrix {letter}"):
                getattr(res, letter)
    for name in {"A.L1", "Theta.L1"} & set(res.matrix_names) if "B" in present else ():
        assert_allclose(np.linalg.norm(res.matrix(name)), 1)
        assert np.trace(res.matrix(name)) >= 0


def test_inference(by_formula):
    res = by_formula
    cov, (first, second) = res.cov_params(), res.params.index[1:3]
    assert_allclose(np.sqrt(np.diag(cov)), res.bse)
    assert_allclose(
        res.pvalues,
        2 * stats.norm.sf(np.abs(res.params / res.bse[res.bse > 0].reindex_like(res.bse))),
    )
    assert_allclose(res.conf_int(0.1)[1], res.params + stats.norm.ppf(0.95) * res.bse)
    assert_allclose(res.t_test(f"{first} = 0").pvalue, res.pvalues[first])
    block, values = res.cov_params(column=[first, second]), res.params[[first, second]]
    wald = res.wald_test(f"{first} = 0, {second} = 0")
    assert_allclose(wald.statistic, values @ np.linalg.solve(block, values))
    assert first in str(summary_col([res, res], stars=True))
    with pytest.raises(ValueError, match="named like"):
        res.t_test("nothing = 0")


def test_equivalent_varma(res, y):
    ar, ma, const = reduced_form(res, res.params.to_numpy())
    resid = varma_residuals(vec(y), ar, ma, const)
    assert res.series.tolist()[:3] == [("GDP", "USA"), ("CPI", "USA"), ("GDP", "JPN")]
    assert_allclose(res.coefs, ar, atol=1e-12)
    assert_allclose(res.ma_coefs, np.reshape(ma, (-1, 6, 6)), atol=1e-12)
    assert_allclose(vec(res.resid), resid, atol=1e-10)
    assert_frame_equal(res.fittedvalues + res.resid, y.iloc[1:], check_freq=False)
    assert_allclose(res.sigma_u, resid.T @ resid / 199)
    assert res.sigma_u.index.equals(res.series) and res.nobs == 199 and res.is_stable()
    assert_allclose(
        np.sort(1 / np.abs(res.roots)), np.sort(np.abs(np.linalg.eigvals(ar[0]))), atol=1e-8
    )
    assert_allclose(res.mean(), np.linalg.solve(np.eye(6) - ar[0], const))


def test_coefs_bse_is_the_delta_method(res):
    jacobian = derivative(lambda x: reduced_form(res, x)[0][0], res.params).reshape(36, -1)
    expected = np.sqrt(np.diag(jacobian @ res.cov_params().to_numpy() @ jacobian.T))
    assert_allclose(res.coefs_bse.ravel(), expected, rtol=1e-6)


def test_likelihood_and_criteria(family, by_formula):
    res = by_formula
    resid, extra = vec(res.resid), 8
    if family.name in ("MAR", "MARMA", "MECM"):
        sigma = np.kron(res.sigma_col, res.sigma_row)
        assert_allclose(np.linalg.norm(res.sigma_row), 1)
    else:
        sigma, extra = res.sigma_u, 21
        with pytest.raises(ValueError, match="not separable"):
            _ = res.sigma_row
    if family.name == "SIGMAR":
        multiplier = res.multiplier.to_numpy()
        # Six variances, and one correlation between the rows.
        assert res.error_cov == "correlated"
        errors = fit_errors("correlated", unvec(vec(res.structural_resid), 2))
        sigma, extra = multiplier @ vec(errors.times(unvec(np.eye(6), 2))) @ multiplier.T, 7
    if family.name == "PooledMAR":
        # The columns' mean and the deviations from it each have a covariance between the rows.
        mean = np.full((3, 3), 1 / 3)
        blocks = np.asarray(res.sigma_u).reshape(3, 2, 3, 2)
        shared, own = (np.einsum("ab,aibj->ij", p, blocks) for p in (mean, np.eye(3) - mean))
        sigma, extra = np.kron(mean, shared) + np.kron(np.eye(3) - mean, own / 2), 6
    counts = {"MAR": 12, "MARMA": 24, "ReducedRankVAR": 27, "PooledMAR": 8, "MECM": 12}
    free = counts.get(family.name, len(res.params) - 7)
    assert res.df_model == free + 6 == np.linalg.matrix_rank(res.cov_params(), tol=1e-11)
    assert_allclose(res.llf, stats.multivariate_normal(cov=sigma).logpdf(resid).sum())
    prices = np.array([2, np.log(199), 2 * np.log(np.log(199))])
    assert_allclose([res.aic, res.bic, res.hqic], -2 * res.llf + prices * (res.df_model + extra))


def test_forecasts(res, y):
    (ar,), ma, const = reduced_form(res, res.params.to_numpy())
    path = [const + ar @ vec(y)[-1] + sum(c @ vec(res.resid)[-1] for c in ma)]
    path += [const + ar @ path[0], const + ar @ (const + ar @ path[0])]
    psi = responses(res, res.params.to_numpy(), 2)
    se = np.sqrt(np.cumsum([np.diag(x @ res.sigma_u.to_numpy() @ x.T) for x in psi], axis=0))
    forecast = res.get_forecast(3)
    assert_frame_equal(forecast.predicted_mean, res.forecast(3))
    assert res.forecast(3).index.equals(pd.period_range("2020Q1", periods=3, freq="Q"))
    assert_allclose(vec(forecast.predicted_mean), path)
    assert_allclose(vec(forecast.se_mean), se)
    upper = forecast.conf_int(0.1).xs("upper", axis=1, level=-1)
    assert_frame_equal(upper, forecast.predicted_mean + stats.norm.ppf(0.95) * forecast.se_mean)
    record = forecast.summary_frame(0.1).loc[(upper.index[1], "CPI", "JPN")]
    assert record["mean_ci_upper"] == pytest.approx(upper[("CPI", "JPN")].iloc[1])


def test_decay_weights_recent_residuals(res):
    weights = 0.9 ** np.arange(199)[::-1]
    expected = np.sqrt(weights @ res.resid**2 / weights.sum())
    assert_allclose(res.get_forecast(1, decay=0.9).se_mean.iloc[0], expected)
    assert_frame_equal(res.get_forecast(3, decay=1).se_mean, res.get_forecast(3).se_mean)
    with pytest.raises(ValueError, match="decay"):
        res.get_forecast(1, decay=1.1)


def test_predict(res, y):
    assert_frame_equal(res.predict(), res.fittedvalues)
    both = res.predict("2019Q3", "2020Q2")
    assert_allclose(both, pd.concat([res.fittedvalues.iloc[-2:], res.forecast(2)]))
    assert_frame_equal(res.predict(198, 201), both)
    dynamic = res.apply(y.iloc[:190]).forecast(10)
    assert_frame_equal(res.predict(190, dynamic=True), dynamic)
    assert_frame_equal(res.predict(185, dynamic=5).iloc[5:], dynamic)
    assert_frame_equal(res.predict(dynamic="2017Q3").iloc[-10:], dynamic)
    assert res.predict(0, 1).isna().all(axis=1).tolist() == [True, False]


@pytest.mark.parametrize("errors", ["gaussian", "resample"])
def test_simulations_have_the_forecast_distribution(res, y, errors):
    paths, forecast = res.simulate(3, repetitions=2000, errors=errors, rng=0), res.get_forecast(3)
    by_date = paths.groupby(level=1)
    assert (
        np.abs((by_date.mean() - forecast.predicted_mean) / forecast.se_mean).max(axis=None) < 0.1
    )
    assert_allclose(by_date.std(), forecast.se_mean, rtol=0.08)
    assert res.simulate(5, rng=1).columns.equals(y.columns)
    assert res.simulate(5, rng=1).equals(res.simulate(5, rng=1))
    assert not res.simulate(5, rng=1).equals(res.simulate(5, rng=2))


def test_responses_and_moments(res):
    psi, sigma = responses(res, res.params.to_numpy(), 200), res.sigma_u.to_numpy()
    impacts = {
        "unit": np.eye(6),
        "cholesky": np.linalg.cholesky(sigma),
        "generalized": sigma / np.sqrt(np.diag(sigma)),
    }
    for kind, impact in impacts.items():
        irf = res.irf(4, kind)
        assert_allclose(irf.irfs, psi[:5] @ impact, atol=1e-12)
        assert_allclose(irf.cum_effects[-1], psi[:5].sum(axis=0) @ impact, atol=1e-12)
        assert_allclose(vec(irf.response(("CPI", "JPN"))), irf.irfs[:, :, 3], atol=1e-12)
    # MECM accumulates the responses of the changes, which gives those of the levels.
    lasting = psi[-1] if "beta_row" in res.matrix_names else psi.sum(axis=0)
    assert_allclose(res.long_run_effects(), lasting, atol=1e-10)
    expected = [sum(a @ sigma @ b.T for a, b in zip(psi[lag:], psi)) for lag in range(3)]
    assert_allclose(res.acf(2), expected, atol=1e-10)
    assert_allclose(np.diag(res.acorr(0)[0]), 1)


def test_response_bands_are_the_delta_method(by_formula):
    res = by_formula
    jacobian = derivative(lambda x: responses(res, x, 3).cumsum(axis=0), res.params)
    se = np.sqrt(np.einsum("hijk,kl,hijl->hij", jacobian, res.cov_params().to_numpy(), jacobian))
    irf = res.irf(3, "unit")
    assert_allclose(
        irf.conf_int(cumulative=True)[..., 1] - irf.cum_effects, 1.959964 * se, atol=1e-7
    )


def test_decompositions(res):
    parts = (res.irf(4).irfs ** 2).sum(axis=0)
    shares = parts / parts.sum(axis=1, keepdims=True)
    assert_allclose(res.fevd(5, "generalized").decomp[:, -1], shares)
    assert_allclose(res.fevd(5).decomp[0, 0], np.eye(6)[0], atol=1e-12)
    cells = pd.DataFrame(100 * shares, res.series, res.series)
    for level, by in enumerate(("row", "column")):
        table = (
            cells.T.groupby(level=level, sort=False).sum().T.groupby(level=level, sort=False).mean()
        )
        spill = res.spillover(5, by=by)
        assert_allclose(spill.table, table)
        assert_allclose(spill.net, table.sum(axis=0) - table.sum(axis=1))
        assert_allclose(spill.total, 100 - np.diag(table).mean())
    assert_allclose(res.spillover(5, by="cell").table, cells)


def test_hypothesis_tests(family, res, y):
    with quiet():
        tests = [
            res.test_whiteness(6, reps=0),
            res.test_whiteness(1, method="lm", reps=0),
            res.test_normality(reps=0),
            res.test_separable(reps=0),
            res.test_causality("GDP", "CPI", reps=0),
            res.test_causality("USA", ["JPN", "DEU"], reps=0),
            res.test_causality(("GDP", "USA"), ("CPI", "USA"), reps=0),
            *([res.test_kronecker(reps=0)] if family.name == "MAR" else []),
        ]
    for test in tests:
        assert_allclose(test.pvalue, stats.chi2.sf(test.test_statistic, test.df))
        assert f"{test.test_statistic:.3f}" in str(test.summary())
    assert tests[4].pvalue < 0.05 and tests[2].pvalue > 0.001
    assert res.series_tests().index.equals(y.columns)
    if family.name != "MAR":
        with pytest.raises(ValueError, match="only for a MAR"):
            res.test_kronecker()


def test_mean_is_for_new_data_or_no_intercept(family, res, y):
    for same in (res, res.apply(y), res.apply(y.iloc[:-5])):
        with pytest.raises(ValueError, match="intercept"):
            same.test_mean()
    early = family.fit(y.iloc[:140])
    with pytest.warns(UserWarning, match="from other data"):
        assert early.apply(y.iloc[140:] + 3).test_mean(reps=0).pvalue < 1e-6
    assert early.apply(y.iloc[140:] + 3).test_mean(reps=9, rng=0).pvalue == 0.1
    assert family.fit(y - y.mean(), trend="n").test_mean().pvalue > 0.5
    with pytest.raises(ValueError, match="trend"):
        family.fit(y, trend="ct").mean()


def test_pictures(res, pyplot):
    figures = [res.plot_coefficients(), res.plot_diagnostics(), res.spillover(4).plot()]
    assert all(isinstance(figure, pyplot.Figure) for figure in figures)
    assert len(res.plot_acf().axes) == len(res.get_forecast(4).plot().axes) == 6
    (axis,) = res.irf(4).plot(("GDP", "USA"), rows="CPI", columns=["DEU"]).axes
    assert_allclose(axis.lines[-1].get_ydata(), res.irf(4).response(("GDP", "USA"))[("CPI", "DEU")])


def test_summary(res):
    name = res.params.index[1]
    assert f"({res.bse[name]:.3f})" in str(res.summary()) and f"{res.llf:.3f}" in str(res.summary())
    assert name in str(res.summary(long=True))
    assert_allclose(res.summary().to_frame()[["coef", "std_err"]].T, [res.params, res.bse])


def test_standardize(family, y):
    y = y.mul(pd.Series({"GDP": 100.0, "CPI": 0.1}), level=0)
    res = family.fit(y, standardize=True)
    scale = np.sqrt(y.var(ddof=0).groupby(level=0, sort=False).mean())
    plain, by_series = family.fit(y.div(scale, level=0)), np.tile(scale, 3)
    assert_allclose(res.scale, scale)
    assert_allclose(res.params, plain.params, atol=1e-5)
    assert_allclose(res.llf, plain.llf - 199 * np.log(by_series).sum())
    assert_allclose(
        res.get_forecast(2).se_mean, plain.get_forecast(2).se_mean.mul(scale, level=0), rtol=1e-5
    )
    assert_allclose(res.coefs_bse, plain.coefs_bse * np.outer(by_series, 1 / by_series), rtol=1e-4)
    assert_allclose(res.irf(2).stderr(), plain.irf(2).stderr() * by_series[:, None], rtol=1e-4)
    assert_allclose(res.mean(), plain.mean() * by_series, rtol=1e-5)
    if "B.L1" in res.matrix_names:
        assert "standardize=True" in str(family.fit(y).summary())


def test_iteration_controls(family, res, y):
    if family.name == "ReducedRankVAR":
        assert res.converged and res.n_iter == 0
        return
    if family.name == "PooledMAR":
        assert res.converged and family.model(y).fit(bias_correction=False).n_iter == 0
        return
    assert_allclose(family.model(y).fit(start_params=res.params).params, res.params, atol=1e-4)
    with pytest.warns(ConvergenceWarning):
        assert not family.model(y).fit(maxiter=1).converged
    with pytest.raises(ValueError, match="start_params must hold"):
        family.model(y).fit(start_params=[1.0, 2.0])
