"""The tests of the ranks, of beta and of alpha."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, stats
from statsmodels.tsa.vector_ar.vecm import coint_johansen

from statsmodels_mar import MECM, to_matrix_frame
from statsmodels_mar.fitted.bootstrap import Plan
from tests.cointegrated import Truth
from tests.support import frame, quiet, shared, with_holes

TRUTH = Truth.of((2, 3), (1, 2))
Y = frame(TRUTH.simulate(200))
SPREAD = dict(zip(["GDP", "CPI"], TRUTH.beta_row[:, 0]))


@pytest.fixture(scope="module")
def res():
    return MECM(Y, rank=(1, 2)).fit(normalize_rows="GDP", normalize_columns=["USA", "JPN"])


def test_select_rank_finds_the_truth_and_fit_uses_it():
    found = MECM(Y).select_rank(rng=0)
    assert found.rank == (1, 2) == MECM(Y).fit().model.rank
    assert found.tests["alternative"].tolist()[3:] == [(2, 1), (1, 2), (2, 2), (1, 3)]
    with quiet():
        gain = MECM(Y, rank=(1, 2)).fit().llf - MECM(Y, rank=(1, 1)).fit().llf
    assert_allclose(found.tests["test_statistic"][4], 2 * gain, atol=0.05)
    loaded = pickle.loads(pickle.dumps(found))
    assert_frame_equal(loaded.tests, found.tests)
    assert loaded.rank == (1, 2) and str(loaded.summary()) == str(found.summary())


@pytest.mark.slow
def test_one_column_gives_johansens_statistics_and_critical_value():
    x = Truth.of((3, 1), (0, 0)).simulate(300, 1)[..., 0]
    model = MECM(x, trend="n")
    found = model.select_rank(rng=0)
    johansen = coint_johansen(x, -1, 1)
    assert found.rank == (0, 0)
    assert_allclose(found.tests["test_statistic"], [johansen.lr2[0], johansen.lr1[0]], rtol=1e-5)
    null, rng = model._null_of_rank((0, 0), [(1, 1)]), np.random.default_rng(0)
    draws = null.draws(null.fit.sample, 0.0, 400, rng, Plan(None))
    # The 90% point of the largest eigenvalue's limit for three trends, in statsmodels' table.
    assert 0.06 < np.mean(draws > johansen.cvm[0, 0]) < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("missing", ["impute", "drop"])
def test_holes_and_regressors_by_column(missing):
    z = np.random.default_rng(3).normal(size=(200, 1, 3))
    y = with_holes(frame(TRUTH.simulate(200, drive=z)), 0.02)
    res = MECM(y, column_exog=z, missing=missing, trend="ci").fit()
    assert res.rank == (1, 2)
    assert res.test_beta(SPREAD).pvalue > 0.01 and res.test_alpha("GDP").pvalue == 0.005


@pytest.mark.slow
def test_many_weak_relations_are_found_where_one_is_not():
    table = pd.read_csv(shared("data/gvar/levels.csv"))
    y = to_matrix_frame(table, time="quarter", column="region", value=["SR", "LR", "CPI"])
    found = MECM(y, trend="ci").select_rank(reps=59, rng=0)
    assert found.tests["pvalue"][0] > 0.05 and found.rank[1] > 5


@pytest.mark.parametrize("trend, power", [("c", 1), ("ct", 2)])
def test_the_bootstrap_keeps_real_drifts_and_drops_chance_ones(trend, power):
    walks = np.random.default_rng(0).standard_normal((150, 4, 8)).cumsum(axis=0)
    shares = []
    for drift in (0, 2):
        x = walks + drift * np.arange(150)[:, None, None] ** power / 75 ** (power - 1)
        null = MECM(x, 0, trend=trend)._null_of_rank((0, 0), [(1, 1)])
        fitted = np.polyfit(np.arange(149), np.diff(x, axis=0).reshape(149, -1), power - 1)[0]
        dropped = null.chance_drift(null.fit.sample).reshape(149, -1)
        shares.append(np.polyfit(np.arange(149), dropped, power - 1)[0] / fitted)
    assert (shares[0] > 0.4).all() and (shares[1] < 0.05).all()
    assert_allclose(shares[0], shares[0].mean())


def test_a_turbulent_stretch_among_many_series_warns():
    truth, sizes = Truth.of((3, 6), (0, 0)), np.where(np.arange(120) < 100, 1, 6)
    MECM(truth.simulate(120)).select_rank(reps=59, rng=0)
    with pytest.warns(UserWarning, match="of constant volatility.*not there"):
        MECM(truth.simulate(120, sizes=sizes)).select_rank(reps=59, rng=0)


def test_progress_is_shown_and_a_short_search_warns(capsys):
    pytest.importorskip("tqdm")
    with pytest.warns(UserWarning, match="too few to tell the ranks"):
        MECM(Y["GDP"].iloc[:60]).select_rank(reps=59, rng=0, progress=True)
    assert "Selecting the rank" in capsys.readouterr().err


@pytest.mark.parametrize(
    "ask, held",
    [
        (lambda res: res.test_beta(SPREAD, reps=0), {"beta_row[CPI,GDP]": SPREAD["CPI"]}),
        (
            lambda res: res.test_alpha(columns="DEU", reps=0),
            {"alpha_col[DEU,USA]": 0, "alpha_col[DEU,JPN]": 0},
        ),
    ],
    ids=["beta", "alpha"],
)
def test_statistics_are_those_of_a_general_optimiser(res, ask, held):
    start = res.params.copy()
    start[list(held)] = list(held.values())
    free = (res.bse > 0).to_numpy() & ~start.index.isin(list(held))

    def loss(steps):
        params = start.to_numpy().copy()
        params[free] += steps * res.bse[free]
        return -res.model.loglike(params), -res.model.score(params)[free] * res.bse[free]

    best = optimize.minimize(loss, np.zeros(free.sum()), jac=True, tol=1e-3)
    with pytest.warns(UserWarning, match="limit is unreliable"):
        test = ask(res)
    assert_allclose(test.test_statistic, 2 * (res.llf + best.fun), atol=1e-4)
    assert_allclose(test.pvalue, stats.chi2.sf(test.test_statistic, len(held)))


def test_the_bootstrap_keeps_true_nulls_and_rejects_false_ones(res):
    options = {"reps": 39, "rng": 0}
    both = res.test_beta(SPREAD, TRUTH.beta_col, **options)
    assert both.df == 3 and both.pvalue > 0.05 and both.reps == 39
    assert res.test_alpha("CPI", "DEU", **options).pvalue > 0.05
    assert res.test_beta({"GDP": 1, "CPI": 1}, **options).conclusion == "reject"
    assert res.test_alpha(columns="USA", **options).conclusion == "reject"


def test_a_null_may_take_any_form_and_is_in_the_datas_units(res):
    options = {"reps": 2, "rng": 0}
    expected = res.test_beta(column=TRUTH.beta_col, **options).test_statistic
    table = pd.DataFrame(TRUTH.beta_col @ [[1, 2], [0, 3]], ["USA", "JPN", "DEU"])[::-1]
    sparse = {key: dict(x[x != 0]) for key, x in table.items()}
    for same in (table, sparse):
        assert_allclose(res.test_beta(column=same, **options).test_statistic, expected)
    scaled = MECM(Y * np.repeat([100, 1], 3), rank=(1, 2), standardize=True).fit()
    found = scaled.test_beta(SPREAD | {"GDP": 0.01}, **options).test_statistic
    assert_allclose(found, res.test_beta(SPREAD, **options).test_statistic, atol=1e-6)


def test_a_short_sample_warns():
    with quiet():
        res = MECM(Truth.of((3, 6), (1, 6)).simulate(50), rank=(1, 6)).fit()
    with pytest.warns(UserWarning, match="may reject far too often"):
        assert "far too often" in res.test_alpha(2, reps=2, rng=0).notes[-1]


@pytest.mark.slow
def test_causality_has_one_restriction_for_each_term(res):
    assert res.test_causality("CPI", "GDP", reps=19, rng=0).df == 2
    assert res.test_causality("CPI", "GDP", reps=19, rng=0).pvalue > 0.05
    assert res.test_causality("GDP", "CPI", reps=19, rng=0).pvalue == 0.05


@pytest.mark.parametrize(
    "ask, message",
    [
        (lambda res: res.test_beta(), "needs row= or column="),
        (lambda res: res.test_beta([1, 2, 3]), "each of the 2 rows"),
        (lambda res: res.test_beta("GDP"), "each of the 2 rows"),
        (lambda res: res.test_beta({"oil": 1}), "'oil' is not among the rows"),
        (lambda res: res.test_beta([0, 0]), "zero or linearly dependent"),
        (lambda res: res.test_beta(np.eye(2)), "fewer than their number"),
        (lambda res: res.test_beta(column={"USA": 1}), "at least the columns' rank, 2"),
        (lambda res: res.test_alpha(), "needs rows= or columns="),
        (lambda res: res.test_alpha(columns=["USA", "JPN"]), "at least 2 of the 3 columns must"),
        (lambda res: res.model.select_rank(0.001, reps=199), "reps must be at least 2999"),
    ],
)
def test_bad_nulls(res, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(res)
