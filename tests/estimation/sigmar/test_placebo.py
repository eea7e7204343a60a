import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import SIGMAR
from tests.support import network

W, OTHER = network(6) ** 4, network(6, seed=1)
W /= W.sum(axis=1, keepdims=True)


def simulate(effect, common=0.0, nobs=200):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((nobs, 2, 6)) + common * rng.standard_normal((nobs, 2, 1))
    for t in range(1, nobs):
        x[t] = (x[t] + 0.4 * x[t - 1]) @ np.linalg.inv(np.eye(6) - effect * W).T
    return x


def fit(x, weights, **options):
    return SIGMAR(x, weights, sparse=False, **options).fit(error_cov="rows")


def test_ranks_the_likelihood_ratio_among_those_of_fresh_fits():
    x, rng = simulate(0.0, common=1.0), np.random.default_rng(3)
    res, null = fit(x, W), fit(x, None).llf
    orders = [rng.permutation(6) for _ in range(19)]
    ratios = np.array([2 * (fit(x, W[np.ix_(p, p)]).llf - null) for p in orders])
    test = res.test_network(placebo=19, rng=3)
    assert_allclose(test.test_statistic, 2 * (res.llf - null), rtol=1e-6)
    assert_allclose(test.crit_value, np.quantile(ratios, 0.95), rtol=1e-6)
    assert test.pvalue == (1 + np.sum(ratios >= test.test_statistic)) / 20
    # The common shock fools the t test alone.
    assert res.pvalues["C[0,0]"] < 1e-6 and test.pvalue > 0.05
    assert "19 shuffled networks" in str(test.summary())


@pytest.mark.parametrize("case", ["dict", "dated", "holes"])
def test_finds_a_true_network(case):
    x, weights, options = simulate(0.4), W, {}
    if case == "dict":
        weights = {"trade": W, "other": OTHER}
    elif case == "dated":
        weights = np.array([0.8 * W + 0.2 * OTHER] * 100 + [W] * 100)
    else:
        x[20::40, 0, 1], options = np.nan, {"missing": "impute", "network_lags": 2}
    res = fit(x, weights, **options)
    test = res.test_network(placebo=19, rng=0)
    assert test.pvalue == 0.05
    if case != "holes":
        assert_allclose(test.test_statistic, 2 * (res.llf - fit(x, None).llf), rtol=1e-5)


@pytest.mark.slow
def test_does_not_depend_on_the_workers():
    pytest.importorskip("joblib")
    res = SIGMAR(simulate(0.1, common=1.0), W).fit(error_cov="factors", n_factors=2)
    one, two = (res.test_network(placebo=19, rng=0, n_jobs=jobs) for jobs in (1, 2))
    assert (one.pvalue, one.crit_value) == (two.pvalue, pytest.approx(two.crit_value))


def test_says_when_it_cannot_reject():
    res = fit(simulate(0.4), W)
    with pytest.warns(UserWarning, match="Pass placebo=39"):
        res.test_network(placebo=3, rng=0)
    with pytest.raises(ValueError, match="does not go with placebo"):
        res.test_network(placebo=19, reps=19)
    with pytest.warns(UserWarning, match="3 columns have too few orders"):
        test = fit(simulate(0.4)[:, :, :3], network(3)).test_network(placebo=199, rng=0)
    assert test.pvalue > 0.1
