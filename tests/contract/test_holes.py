"""Tests, bands and histories on samples with missing cells."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, SIGMAR, PooledMAR, ReducedRankVAR
from statsmodels_mar.fitted.bootstrap import Simulator
from tests.support import frame, network, panel, simulated, with_holes

BUILDERS = {
    "MAR": lambda y, **x: MAR(y, **x).fit(),
    "PooledMAR": lambda y, **x: PooledMAR(y, **x).fit(),
    "ReducedRankVAR": lambda y, **x: ReducedRankVAR(y, rank=6, **x).fit(),
    "SIGMAR": lambda y, **x: SIGMAR(y, network(3), sparse=False, **x).fit(error_cov="rows"),
}
every_model = pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)


@every_model
def test_one_hole_changes_the_tests_little(build):
    y = frame(simulated(nobs=200))
    holed = y.copy()
    holed.iloc[90, 2] = np.nan
    whole, res = build(y), build(holed, missing="impute")
    for name in ("test_whiteness", "test_normality", "test_separable"):
        arguments = {"nlags": 3} if name == "test_whiteness" else {}
        ours, theirs = (getattr(x, name)(**arguments) for x in (res, whole))
        assert ours.df == theirs.df
        assert_allclose(ours.test_statistic, theirs.test_statistic, rtol=0.15)


@every_model
@pytest.mark.slow
def test_bootstrap_bands_agree_with_the_jackknife(build):
    res = build(with_holes(panel(nobs=150), 0.1), missing="impute")
    irf = res.irf(1, "unit")
    drawn, delta = (np.diff(irf.conf_int(0.3, **x)[1]) for x in ({"reps": 39, "rng": 0}, {}))
    assert 0.7 < np.median(drawn / delta) < 1.3


@pytest.mark.slow
def test_many_holes_bring_the_bootstrap_which_finds_an_omitted_lag():
    y = with_holes(frame(simulated(nobs=200, order=(2, 0), seed=1)), 0.1)
    test = PooledMAR(y, missing="impute").fit().test_whiteness(3)
    assert test.reps == 199 and "imputed" in test.notes[0] and test.pvalue == 1 / 200


def test_a_bootstrap_sample_has_the_same_holes_and_the_errors_size():
    y = with_holes(panel(nobs=400).cumsum(), 0.2)
    fit = MAR(y, diff=1, missing="impute", exclude="1980Q1", standardize=True).fit()._fit
    rng = np.random.default_rng(0)
    errors = fit.whole_resid(rng)
    variances = (fit.root**2).sum(axis=0)
    assert_allclose(errors.var(axis=0).mean(), variances.mean(), rtol=0.05)
    assert fit.resid.var(axis=0).mean() < 0.9 * variances.mean()
    drawn = Simulator(fit)(errors, rng).dataset.panel.values
    assert np.array_equal(np.isnan(drawn), np.isnan(fit.dataset.panel.values))


def test_an_absent_series_is_left_out_of_the_tests():
    y = panel((2, 4)).drop(columns=[("CPI", "JPN")])
    res = PooledMAR(y, missing="impute").fit()
    assert res.test_normality().df == 14
    assert res.test_whiteness(2, method="lm").df == 2 * 49
    with pytest.raises(ValueError, match=r"absent series, such as \(CPI, JPN\)"):
        res.test_separable()


def test_joint_tests_of_coefficients_take_holes():
    y = with_holes(panel(nobs=120), 0.05)
    res = MAR(y[:-2], missing="impute").fit().append(y[-2:])
    assert res.test_causality("GDP", "CPI", reps=19, rng=0).pvalue == 0.05
    assert res.test_whiteness(2, reps=5, rng=0).reps == res.test_kronecker(reps=5, rng=0).reps == 5
    assert BUILDERS["SIGMAR"](y, missing="impute").test_network(reps=5, rng=0).reps == 5
    ranks = ReducedRankVAR(y["GDP"], rank=1, missing="impute").fit().test_rank(reps=19, rng=0)
    assert ranks.pvalue[0] == 0.05
