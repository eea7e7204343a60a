"""Short samples, crises, dummies and near unit roots: a right number or a warning."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from statsmodels_mar import MAR, MARMA, MatrixProcess, datasets
from tests.support import frame, panel, quiet, varma_residuals, vec

CRISIS = ["2005Q2", "2005Q3"]


@pytest.fixture
def hit(y):
    y.loc[CRISIS[0]] -= 25
    y.loc[CRISIS[1]] += 25
    return y


def test_jackknife_agrees_with_the_sandwich_on_a_long_sample(family):
    options = {"rank": 6} if family.name == "ReducedRankVAR" else {}
    model = family.model(panel(nobs=1500), **options)
    auto, jackknife = model.fit(), model.fit(cov_type="jackknife")
    assert auto.cov_type == "sandwich" and not auto.use_t and jackknife.use_t
    # Each ratio has a standard deviation of 1 / sqrt(2 * 29) = 0.13.
    assert 0.85 < (jackknife.bse / auto.bse).median() < 1.15
    name = jackknife.params.index[1]
    assert_allclose(jackknife.pvalues, 2 * stats.t.sf(jackknife.tvalues.abs(), 29))
    assert_allclose(jackknife.conf_int()[1] - auto.params, stats.t.ppf(0.975, 29) * jackknife.bse)
    for test in (jackknife.t_test, jackknife.wald_test):
        assert_allclose(test(f"{name} = 0").pvalue, jackknife.pvalues[name])
    summary = str(jackknife.summary())
    jackknife.remove_data()
    assert (
        "jackknife" in summary and str(pickle.loads(pickle.dumps(jackknife)).summary()) == summary
    )


def test_jackknife_against_plain_refits():
    x = panel((3, 1), 70).to_numpy()
    z, groups = np.column_stack([x[:-1], np.ones(69)]), np.arange(69) % 30
    refits = [np.linalg.lstsq(z[groups != g], x[1:][groups != g], rcond=None)[0] for g in range(30)]
    res = MAR(x).fit(cov_type="jackknife")
    assert_allclose(res.matrix("const", "bse")[0], np.sqrt(29 * np.var(refits, axis=0)[3]), 1e-6)


def test_many_restrictions_under_the_jackknife_are_bootstrapped():
    truth = MatrixProcess([[0.7, 0.2], [0, 0.6]], np.eye(6))
    res = MAR(truth.simulate(80, rng=0)).fit()
    zeros = [f"B.L1[{i},{j}]" for i in range(6) for j in range(6) if i != j]
    assert res.cov_type == "jackknife"
    assert res.wald_test(", ".join(zeros)).pvalue > 0.05
    assert res.wald_test(", ".join(f"{name} = 0.2" for name in zeros)).pvalue == 1 / 200


def test_parity_gets_the_jackknife_quietly_and_the_sandwich_warns():
    model = MAR(datasets.load_parity(), diff=1, seasonal=True, standardize=True)
    res = model.fit()
    assert res.cov_type == "jackknife"
    with pytest.warns(UserWarning, match="'price_level' repeat a seasonal pattern"):
        res = MAR(datasets.load_parity(), diff=1, standardize=True).fit()
    # B's diagonal is negative without the season, so the own lags must survive the shortening.
    table = str(res.summary()).split("own lag 1, over the columns")[1].splitlines()[4:8]
    own = np.outer(np.diag(res.A), np.diag(res.B))
    shown = np.array([line.split()[1:] for line in table], dtype=float)
    assert np.abs(shown - np.quantile(own, [0, 0.5, 1], axis=1).T).max() <= 5e-4
    with pytest.warns(UserWarning, match='too small. Use cov_type="jackknife"'):
        assert model.fit(cov_type="sandwich").cov_type == "sandwich"


def test_true_zeros_are_not_significant_on_a_short_wide_panel():
    truth = MatrixProcess(np.diag([0.5, 0.4, 0.3, 0.2]), np.eye(17), sigma_col=np.eye(17) + 0.6)
    with quiet(), pytest.warns(UserWarning, match="mostly noise"):
        res = MAR(truth.simulate(30, rng=0)).fit()
    assert (res.matrix("B.L1", "pvalues").to_numpy()[~np.eye(17, dtype=bool)] < 0.05).mean() < 0.09
    assert "mostly noise" in " ".join(str(res.summary()).split())


@pytest.mark.parametrize("nobs", [10, 30, 40])
def test_the_number_of_dates_asked_for_suffices(nobs):
    x = MatrixProcess(0.5 * np.eye(3), np.eye(36)).simulate(60, rng=0)
    with pytest.raises(ValueError, match="needs at least 52 observations"):
        MAR(x[:nobs]).fit()
    with quiet():
        assert MAR(x[:52]).fit().converged


def test_wild_dates_warn_and_the_advice_works(family, res, hit):
    with quiet(), pytest.warns(UserWarning, match=r"exclude=\['2005Q2', '2005Q3'\]"):
        family.fit(hit)
    clean = family.fit(hit, exclude=CRISIS)
    assert clean.nobs == 196 and list(clean.model.exclude.astype(str)) == CRISIS
    if family.name == "SIGMAR":
        # A link at the edge of selection comes or goes with any change of the dates.
        clean = family.fit(hit, exclude=CRISIS, sparse=False)
        res = family.fit(panel(), sparse=False)
    assert np.abs(clean.coefs - res.coefs).max() < 0.1


def test_excluded_dates_do_not_count(family, hit):
    options = {"diff": 1, "standardize": True}
    levels = hit.cumsum()
    res = family.fit(levels, exclude=[slice(*CRISIS), "1950Q1", "2050"], **options)
    levels.loc[CRISIS] = 1e6 * levels.loc[CRISIS]
    assert_allclose(family.fit(levels, exclude=CRISIS, **options).params, res.params)
    if family.name != "MARMA":
        levels.loc[CRISIS] = np.nan
        assert_allclose(family.fit(levels, missing="drop", **options).bse, res.bse)
    assert_allclose(pickle.loads(pickle.dumps(res)).resid, res.resid)


def test_forecasts_start_from_excluded_dates(family, y):
    res, early = family.fit(y, exclude=slice("2019Q3", None)), family.fit(y.iloc[:-2])
    assert_frame_equal(res.forecast(2), early.apply(y).forecast(2))
    assert_frame_equal(res.predict(), early.apply(y).predict())


def test_a_moving_average_starts_again_after_excluded_dates(hit):
    res = MARMA(hit, exclude=CRISIS).fit()
    const = res.matrix("const").to_numpy().flatten("F")
    parts = [vec(hit.loc[:"2005Q1"]), vec(hit.loc["2005Q4":])]
    expected = np.vstack([varma_residuals(x, res.coefs, res.ma_coefs, const) for x in parts])
    assert_allclose(vec(res.resid), expected, atol=1e-10)


@pytest.mark.parametrize("exclude", ["soon", 3, 1.5, slice("2001", "2000"), slice(1990, 1999, 2)])
def test_bad_exclusions(y, exclude):
    with pytest.raises((ValueError, TypeError), match="exclude"):
        MAR(y, exclude=exclude)


@pytest.mark.parametrize("cov_type", ["HC0", "jackknife"])
def test_a_dummy_for_one_date_has_the_errors_variance(family, y, cov_type):
    dummy = pd.Series(y.index == "1990Q1", y.index, name="strike")
    model = family.model(y, exog=dummy)
    robust, plain = (
        model.fit(cov_type=x).matrix("exog.strike", "bse") for x in (cov_type, "sandwich")
    )
    assert (robust > 0.8 * plain).all(axis=None)
    # A moving average spreads the date's error over later residuals, which then count it again.
    if family.name != "MARMA":
        assert (robust < 1.25 * plain).all(axis=None)


def test_a_root_that_cannot_be_told_from_one_warns(family):
    x = MatrixProcess(0.999 * np.eye(2), np.eye(3)).simulate(160, rng=1, burn=0)
    advice = "select_rank" if family.name == "MECM" else "(unit root|not stable).*diff=1.*MECM"
    with quiet(), pytest.warns(UserWarning, match=advice):
        family.fit(frame(x))


def test_the_summary_shows_own_lags_with_their_true_sign():
    res = MAR(MatrixProcess(0.6 * np.eye(2), -np.eye(3)).simulate(300, rng=0)).fit()
    text = " ".join(str(res.summary()).split())
    assert res.A.iloc[0, 0] > 0 and "opposite sign of A.L1" in text
    assert f"{res.coefs[0][0, 0]:.3f}" in text.split("own lag 1")[1]


def test_responses_claim_levels_only_after_differencing(y, pyplot):
    for diff, data in ((0, y), (1, y.cumsum())):
        figure = MAR(data, diff=diff).fit().irf(2, levels=True).plot(rows="GDP", columns="USA")
        assert ("in levels" in figure.texts[0].get_text()) == bool(diff)
