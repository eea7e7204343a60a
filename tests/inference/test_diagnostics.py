import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import VAR, acf

from statsmodels_mar import (
    MAR,
    SIGMAR,
    MatrixProcess,
    ReducedRankVAR,
    plot_acf,
    plot_series,
    series_tests,
)
from tests.support import panel, quiet, simulated, unvec, vec


@pytest.fixture(scope="module", params=[MAR, ReducedRankVAR])
def pair(request):
    y = simulated((3, 1), 400, (2, 0))[:, :, 0]
    options = {"rank": 3} if request.param is ReducedRankVAR else {}
    return request.param(y, 2, **options).fit(cov_type="nonrobust"), VAR(y).fit(2)


def test_tests_agree_with_var(pair):
    res, var = pair
    for ours, theirs, factor in [
        (res.test_whiteness(8), var.test_whiteness(8), 1),
        (res.test_whiteness(8, adjusted=True), var.test_whiteness(8, adjusted=True), 1),
        (res.test_normality(), var.test_normality(), 1),
        (
            res.test_causality(0, [1, 2]),
            var.test_causality(0, [1, 2], kind="wald"),
            var.nobs / var.df_resid,
        ),
    ]:
        assert (ours.test_statistic, ours.df) == (
            pytest.approx(factor * theirs.test_statistic),
            theirs.df,
        )


def test_lm_is_breusch_godfrey(pair):
    res, var = pair
    e = np.vstack([np.zeros((2, 3)), var.resid])
    z = np.hstack([var.endog_lagged, e[1:-1], e[:-2]])
    rest = var.resid - z @ np.linalg.lstsq(z, var.resid, rcond=None)[0]
    expected = var.nobs * (3 - np.trace(np.linalg.solve(var.resid.T @ var.resid, rest.T @ rest)))
    assert_allclose(res.test_whiteness(2, method="lm").test_statistic, expected)


def test_causality_finds_the_direction_whatever_the_units():
    x = MatrixProcess([[0.5, 0.3], [0, 0.5]], [[1, 0, 0], [0.4, 1, 0], [0, 0, 1]]).simulate(
        1000, rng=0
    )
    res, scaled = MAR(x).fit(), MAR(x * np.outer([1e3, 1], [1, 0.01, 5])).fit()
    for by, caused, causing in (("row", 0, 1), ("column", 1, 0)):
        there, back = (
            res.test_causality(caused, causing, by=by),
            res.test_causality(causing, caused, by=by),
        )
        assert there.pvalue < 1e-6 and back.pvalue > 0.01 and there.df == 1
        assert_allclose(
            scaled.test_causality(caused, causing, by=by).test_statistic, there.test_statistic
        )
    assert MAR(x, 2, terms=2).fit().test_causality(0, 1, by="row").df == 4
    with pytest.raises(ValueError, match="rows or columns"):
        res.test_causality(0, 1)


def test_causality_sees_a_single_link_in_s():
    phi, y = np.diag([0.5, 0.4] * 4), np.random.default_rng(0).standard_normal((1000, 8))
    phi[0, 5] = 0.25
    for t in range(1, 1000):
        y[t] += phi @ y[t - 1]
    res = SIGMAR(unvec(y, 2), None).fit()
    assert (
        res.test_causality(0, 1, by="row").pvalue < 1e-6 < res.test_causality(1, 0, by="row").pvalue
    )


def test_mean_is_hotellings():
    res = MAR(simulated() - 1, trend="n").fit()
    e = vec(res.resid)
    f = 199 * 193 / (198 * 6) * e.mean(axis=0) @ np.linalg.solve(np.cov(e.T), e.mean(axis=0))
    upper = stats.f.sf(f, 6, 193)
    assert (res.test_mean().test_statistic, res.test_mean().pvalue) == pytest.approx((f, upper))
    assert res.test_mean(two_sided=True).pvalue == pytest.approx(2 * min(upper, 1 - upper))


def test_separable_is_the_likelihood_ratio():
    res = MAR(simulated((2, 2))).fit("ls")

    def deviance(x):
        root = np.kron([[1, 0], [x[0], x[1]]], [[x[2], 0], [x[3], x[4]]])
        ratio = np.linalg.solve(root @ root.T, res.sigma_u)
        return 199 * (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - 4)

    test = res.test_separable()
    assert (test.test_statistic, test.df) == (
        pytest.approx(optimize.minimize(deviance, [0, 1, 1, 0, 1]).fun),
        5,
    )


@pytest.mark.parametrize(
    "name", ["test_whiteness", "test_normality", "test_separable", "test_kronecker"]
)
def test_poor_limits_warn_and_the_bootstrap_does_not(name):
    test = getattr(MAR(simulated((4, 5), 70)).fit(), name)
    with pytest.warns(UserWarning, match="Leave out reps=0"):
        limit = test(reps=0)
    boot = test(reps=39, rng=0)
    assert boot.test_statistic == limit.test_statistic and boot.pvalue > 0.025
    assert boot.pvalue == test(reps=39, rng=0).pvalue and "39 bootstrap" in str(boot.summary())


def test_raw_data_checks(pyplot):
    y = panel()
    table, series = series_tests(y.cumsum(), 4), y[("CPI", "JPN")]
    assert table.loc[("CPI", "JPN"), "ljung_box"] == pytest.approx(
        acorr_ljungbox(series.cumsum(), [4]).iloc[0, 0]
    )
    assert (table[["kpss_pvalue", "arch_pvalue"]] <= 0.01).all(axis=None)
    (axis,) = plot_acf(y, 3, rows="CPI", columns="JPN").axes
    assert_allclose(
        [x[1, 1] for x in axis.collections[-1].get_segments()], acf(series.to_numpy(), nlags=3)[1:]
    )
    assert_allclose(plot_series(y).axes[4].lines[0].get_ydata(), series)


@pytest.mark.parametrize(
    "module, use, extra",
    [
        ("matplotlib.pyplot", lambda res: res.plot_acf(), "plot"),
        ("joblib", lambda res: res.model.select_order(1, n_jobs=2), "parallel"),
        ("tqdm.auto", lambda res: res.model.select_order(1, progress=True), "progress"),
    ],
)
def test_missing_extras_are_named(monkeypatch, module, use, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"'{extra}' extra"):
        use(MAR(panel()).fit())


def test_progress_bar(capsys):
    pytest.importorskip("tqdm")
    with quiet():
        MAR(panel()).select_order(2, progress=True)
    assert "3/3" in capsys.readouterr().err
