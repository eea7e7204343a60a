"""Which tests take their limit and which the bootstrap, and that none depends on units."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_mar import MAR, SIGMAR, MatrixProcess, ReducedRankVAR
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.inference import hypothesis
from tests.support import quiet, simulated, vec

# Each test, and words that only its own reason has.
TESTS = {
    "portmanteau": (lambda res, **kw: res.test_whiteness(10, **kw), "autocorrelations"),
    "LM": (lambda res, **kw: res.test_whiteness(1, method="lm", **kw), "lagged residuals"),
    "normality": (lambda res, **kw: res.test_normality(**kw), "kurtosis"),
    "causality": (lambda res, **kw: res.test_causality(0, by="column", **kw), "restriction"),
    "separable": (lambda res, **kw: res.test_separable(**kw), "covariance"),
    "Kronecker": (lambda res, **kw: res.test_kronecker(**kw), "stacked VAR"),
}


@pytest.fixture
def few_draws(monkeypatch):
    monkeypatch.setattr(hypothesis, "MOST_REPS", 19)


def fitted(model):
    with quiet():
        return model.fit(cov_type="sandwich")


def weights(n):
    links = np.random.default_rng(0).random((n, n)) * (1 - np.eye(n))
    return links / links.sum(axis=1, keepdims=True)


@pytest.fixture(scope="module")
def short():
    return fitted(MAR(simulated((3, 4), 36)))


@pytest.mark.parametrize("name", TESTS)
def test_a_poor_limit_gives_way_to_the_bootstrap(short, name, few_draws):
    test, words = TESTS[name]
    with pytest.warns(UserWarning, match=f"{words}.*Leave out reps=0"):
        limit = test(short, reps=0)
    assert limit.reps is None and limit.pvalue == stats.chi2.sf(limit.test_statistic, limit.df)
    default, asked = test(short), test(short, reps=19, rng=0)
    assert (default.test_statistic, default.reps) == (limit.test_statistic, 19)
    assert default.crit_value == asked.crit_value != limit.crit_value
    assert words in " ".join(default.notes) and "reps=0" in str(default.summary())
    assert "reps=0" not in str(asked.summary())


@pytest.mark.parametrize("shape", [(3, 2), (2, 3)])
@pytest.mark.parametrize("nobs", [400, 1000])
def test_a_good_limit_is_used_in_silence(shape, nobs):
    res = MAR(simulated(shape, nobs)).fit()
    for test, _ in TESTS.values():
        assert test(res).reps is None and test(res) == test(res, reps=0)


def test_the_draws_suit_the_level(short, monkeypatch):
    assert short.test_kronecker().reps == 199
    monkeypatch.setattr(hypothesis, "FEWEST_REPS", 9)
    monkeypatch.setattr(hypothesis, "MOST_REPS", 19)
    assert short.test_kronecker(0.1).reps == 19
    assert short.test_kronecker(0.1).crit_value != short.test_kronecker(0.1, rng=1).crit_value
    with pytest.warns(UserWarning, match="cannot reject.*reps=199"):
        short.test_kronecker(0.01)


@pytest.mark.parametrize("reps, error", [(-1, ValueError), (1, ValueError), (False, TypeError)])
def test_bad_reps(short, reps, error):
    with pytest.raises(error, match="reps"):
        short.test_kronecker(reps=reps)


def test_after_append_only_the_old_dates_are_refitted(few_draws):
    x = simulated((3, 4), 45)
    early = fitted(MAR(x[:36]))
    longer, seen = early.append(x[36:]), []

    def statistic(fit):
        seen.append(fit)
        return 0.0

    bootstrap.replicate(longer._fit, statistic, error_draws.sign_flipped, bootstrap.Plan(2, 0))
    path = np.concatenate([x[:1], seen[0].sample.target])
    assert_allclose(seen[0].process.ar.dense(), fitted(MAR(path[:36])).coefs, atol=1e-4)
    assert len(path) == 45 and longer.test_whiteness().reps == 19
    causality = TESTS["causality"][0]
    assert causality(longer, reps=9, rng=0).crit_value == pytest.approx(
        causality(early, reps=9, rng=0).crit_value
    )


def test_where_no_bootstrap_can_run_the_limit_warns(few_draws):
    x = simulated((3, 4), 40)
    res = fitted(MAR(x))
    with pytest.warns(UserWarning, match="unreliable.*refit=True"):
        assert res.apply(x[3:]).test_whiteness().reps is None
    with quiet():
        refitted, before = res.apply(x[3:], refit=True), res.test_causality(0, by="column", reps=0)
    assert refitted.test_whiteness().reps == 19
    res.remove_data()
    with pytest.warns(UserWarning, match="unreliable.*remove_data"):
        assert res.test_causality(0, by="column").pvalue == pytest.approx(before.pvalue)
    with pytest.warns(UserWarning, match="unreliable.*remove_data"):
        assert res.apply(simulated((3, 4), 40, seed=1)).test_whiteness().reps is None
    with pytest.raises(ValueError, match="remove_data"):
        res.test_causality(0, by="column", reps=9)


def test_rank_stops_at_the_selected_rank(few_draws):
    phi = np.diag([0.9] + [0.0] * 7)
    res = fitted(ReducedRankVAR(MatrixProcess(phi, [[1.0]]).simulate(60, rng=0)[..., 0], rank=1))
    test, every = res.test_rank(), res.test_rank(reps=19, rng=0)
    assert test.selected_rank == every.selected_rank == 1
    assert test.reps.tolist() == [19, 19] + [0] * 6 and (every.reps == 19).all()
    assert_allclose(test.pvalue[:2], every.pvalue[:2])
    assert "canonical" in test.notes[0] and "above 1" in test.notes[1]
    res.remove_data()
    with pytest.warns(UserWarning, match="canonical.*remove_data"):
        assert_allclose(res.test_rank().pvalue[2:], test.pvalue[2:])


@pytest.mark.slow
def test_network_on_a_short_sample(few_draws):
    res = fitted(SIGMAR(simulated((3, 4), 40), weights(4), sparse=False))
    test = res.test_network()
    assert test.reps == 19 and "entries of C" in test.notes[0]


@pytest.mark.slow
def test_no_statistic_depends_on_units():
    x = simulated((3, 4), 300)
    rows, columns = np.array([[100], [1], [1e-3]]), np.array([1, 50, 1, 0.02])

    def statistics(x, networked):
        res, network = MAR(x).fit(), SIGMAR(networked, weights(4), sparse=False).fit()
        tests = [test(res, reps=0) for test, _ in TESTS.values()]
        tests += [MAR(x, trend="n").fit().test_mean(reps=0), network.test_network(reps=0)]
        tests.append(MAR(x, 2).fit("ls").test_kronecker(reps=0))
        ranks = ReducedRankVAR(vec(x), rank=2).fit().test_rank(reps=0)
        return [*(test.test_statistic for test in tests), *ranks.test_statistic]

    with quiet():
        # The network averages over columns, so they must share their units.
        assert_allclose(statistics(x * rows * columns, x * rows), statistics(x, x), rtol=1e-6)
        paper = [MAR(y).fit().test_kronecker(unit_free=False, reps=0) for y in (x, x * rows)]
    assert abs(paper[1].test_statistic / paper[0].test_statistic - 1) > 1e-3


def test_wald_tests_of_a_jackknife_fit_use_the_sandwich(few_draws):
    model, test = MAR(simulated((3, 2), 400)), TESTS["causality"][0]
    res, expected = model.fit(cov_type="jackknife"), test(fitted(model)).test_statistic
    assert (test(res).test_statistic, test(res).reps) == (pytest.approx(expected), 19)
    res.remove_data()
    with pytest.warns(UserWarning, match="jackknife.*remove_data"):
        assert test(res).test_statistic == pytest.approx(expected)
