import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, MARMA, SIGMAR, PooledMAR, ReducedRankVAR
from statsmodels_mar.inference.scores import scores
from tests.support import (
    COLUMNS,
    derivative,
    frame,
    matrices,
    network,
    panel,
    simulated,
    vec,
    whatever_the_sample,
    with_holes,
)

pytestmark = whatever_the_sample
QUICK = {"reps": 2, "signif": 0.5}


def broken(seed=0, nobs=160, before=0.7, after=-0.2, shift=0.0, calm=1.0):
    """Own lags, intercepts and volatility change at date 100, which is 1995Q1."""
    x = np.random.default_rng(seed).standard_normal((nobs, 2, 3))
    x[100:] = calm * x[100:] + shift
    for t in range(1, nobs):
        x[t] += (before if t < 100 else after) * x[t - 1]
    return frame(x)


def slow_statistics(res, y, z):
    """Both parts of the statistic at every split, date by date from numerical derivatives."""

    def predict(params):
        found = matrices(res, params)
        lagged = vec(y)[:-1] @ np.kron(found["B.L1"], found["A.L1"]).T
        return lagged + vec(found["const"] + found["G"] @ z[1:])

    errors, jacobian = vec(y)[1:] - predict(res.params), derivative(predict, res.params)
    squares, dates = (errors**2 / (errors**2).mean(axis=0)).mean(axis=1), np.arange(len(errors))
    ages = np.abs(dates[:, None] - dates)
    kernel = 0.75**ages * (ages <= 30)
    sizes = np.sqrt(kernel @ squares / kernel.sum(axis=1))
    errors = errors / sizes[:, None]
    root = np.linalg.inv(np.linalg.cholesky(errors.T @ errors))
    errors, jacobian = errors @ root.T, root @ jacobian / sizes[:, None, None]
    stacked = np.vstack(jacobian)
    resid = errors - jacobian @ np.linalg.lstsq(stacked, errors.ravel(), rcond=1e-7)[0]
    dynamic, const, effects = np.split(stacked, [13, 19], axis=1)

    def net(x, *others):
        others = np.hstack(others)
        return x - others @ np.linalg.lstsq(others, x, rcond=1e-7)[0]

    def bridge(columns, df, split):
        basis = np.linalg.svd(columns, full_matrices=False)[0][:, :df].reshape(*errors.shape, df)
        by_date = np.einsum("tik,ti->tk", basis, resid)
        share = (by_date[:split] ** 2).sum() / (by_date**2).sum()
        variance = share * (1 - share) * (by_date**2).sum() / df
        return (by_date[:split].sum(axis=0) ** 2).sum() / variance

    def shift(split):
        """The number of values times the R squared of the regression with broken intercepts."""
        left = net(resid.ravel(), stacked, const * np.repeat(dates < split, 6)[:, None])
        return resid.size * (1 - left @ left / (resid**2).sum())

    dynamic, effects = net(dynamic, const, effects), net(effects, const)
    return (
        pd.Series([bridge(dynamic, 12, split) for split in dates[1:]], y.index[2:]),
        pd.Series([bridge(effects, 2, split) + shift(split) for split in dates[1:]], y.index[2:]),
    )


def test_the_statistic_against_a_slow_version():
    y, z = panel(nobs=101), np.random.default_rng(3).standard_normal((101, 1, 3))
    res = MAR(y, column_exog=frame(z)).fit()
    dynamic, fixed = slow_statistics(res, y, z)
    cases = ("dynamic", dynamic, 12), ("deterministic", fixed, 8), ("all", dynamic + fixed, 20)
    for which, path, df in cases:
        test, middle = res.test_stability(which=which, **QUICK), path.iloc[14:85]
        assert (test.date, test.df) == (middle.idxmax(), df)
        assert_allclose(test.test_statistic, middle.max(), rtol=1e-6)
    known = res.test_stability("1980", **QUICK)
    assert known.date == pd.Period("1980Q1")
    assert_allclose(known.test_statistic, (dynamic + fixed)["1980Q1"], rtol=1e-6)


FITS = {
    "MAR": lambda y: MAR(y, standardize=True, seasonal=True, exclude="1980").fit(),
    "SIGMAR": lambda y: SIGMAR(y, network(3), sparse=False).fit(error_cov="rows"),
    "ReducedRankVAR": lambda y: ReducedRankVAR(y, rank=5).fit(),
    "PooledMAR": lambda y: PooledMAR(y).fit(),
    "regularised": lambda y: MAR(y).fit_regularized(alpha=1.0),
    "holes": lambda y: MAR(with_holes(y, 0.02), missing="impute").fit(),
    "appended": lambda y: MAR(y[:140]).fit().append(y[140:]),
    "logs": lambda y: MAR(np.exp(y.cumsum() / 100), transform="log", diff=1).fit(),
}
SLOW = dict.fromkeys(["SIGMAR", "holes", "PooledMAR", "regularised"], pytest.mark.slow)


@pytest.mark.parametrize("name", [pytest.param(x, marks=SLOW.get(x, ())) for x in FITS])
def test_every_fit_finds_and_dates_a_break(name):
    test = FITS[name](broken(before=0.6, after=-0.6)).test_stability(reps=19)
    assert test.conclusion == "reject" and abs((test.date - pd.Period("1995Q1")).n) <= 4


@pytest.mark.slow
def test_a_break_in_a_moving_average():
    errors = np.random.default_rng(0).standard_normal((161, 2, 3))
    y = frame(errors[1:] + np.where(np.arange(160) < 100, 0.7, -0.3)[:, None, None] * errors[:-1])
    test = MARMA(y, (0, 1)).fit(cov_type="sandwich").test_stability(reps=19)
    assert test.conclusion == "reject" and abs((test.date - pd.Period("1995Q1")).n) <= 4


def test_a_shift_in_a_model_without_lags():
    static = MAR(broken(before=0, after=0, shift=1), lags=0).fit()
    assert static.test_stability(reps=19).date == pd.Period("1995Q1")
    with pytest.raises(ValueError, match="no dynamic coefficients"):
        static.test_stability(which="dynamic")


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "seasonal": True}])
def test_the_lags_do_not_hide_a_large_shift(options):
    y = panel()
    y.iloc[120:] += 20
    test = MAR(y, **options).fit().test_stability(reps=19)
    assert test.conclusion == "reject" and test.date == y.index[120]


def test_levels_and_units_do_not_matter():
    y = panel(nobs=80)
    other = (y + 1000 * np.arange(6)) * np.repeat([1e-4, 1e5], 3)
    first, second = (MAR(x).fit().test_stability(reps=19) for x in (y, other))
    assert (first.date, first.pvalue) == (second.date, second.pvalue)
    assert_allclose(first.test_statistic, second.test_statistic, rtol=1e-6)


def test_restrictions_and_absent_series_leave_the_degrees_of_freedom():
    y = panel(nobs=80)
    for res in (MAR(y, rank=(1, 2)).fit(), ReducedRankVAR(y, rank=2).fit()):
        assert res.test_stability(**QUICK).df == res.df_model
    y.iloc[:, 1] = np.nan
    test = MAR(y, missing="impute").fit().test_stability(which="deterministic", **QUICK)
    assert test.df == 5 and "missing cells" in test.notes[1]


def test_a_change_of_network_is_no_break():
    ring = np.array([[0, 1, 0], [0.2, 0, 0.8], [0.9, 0.1, 0]])
    networks, c = [ring, ring[::-1, ::-1]], 0.3 * np.eye(2)
    x = np.random.default_rng(0).standard_normal((800, 6))
    for t in range(1, 800):
        x[t] = np.linalg.solve(np.eye(6) - np.kron(networks[t >= 400], c), 0.65 * x[t - 1] + x[t])
    y = frame(x.reshape(800, 3, 2).swapaxes(1, 2), "1800Q1")
    tables = [pd.DataFrame(w, COLUMNS[:3], COLUMNS[:3]) for w in networks]
    dated = SIGMAR(y, pd.concat(dict(zip([1800, 1900], tables))), sparse=False)
    fixed = SIGMAR(y, networks[0], sparse=False)
    right, wrong = (x.fit(error_cov="rows").test_stability("1900", **QUICK) for x in (dated, fixed))
    # The 99.9% point of the chi-square with 22 degrees of freedom.
    assert right.df == 22 and right.test_statistic < 48.3 < wrong.test_statistic


def test_the_scores_of_a_shrunk_fit_sum_to_zero():
    fit = MAR(panel(nobs=80)).fit_regularized(alpha=50.0)._fit
    found = scores(fit, fit.sample)
    assert_allclose(
        np.hstack([found.by_date, found.shared * found.resid[:, :1]]).sum(axis=0), 0, atol=1e-8
    )


def test_the_result_repeats_and_pickles():
    res = MAR(simulated(nobs=60)).fit()
    test = res.test_stability(reps=19)
    assert test == res.test_stability(reps=19) == pickle.loads(pickle.dumps(test))
    assert test.crit_value != res.test_stability(reps=19, rng=1).crit_value
    assert f"date {test.date}>" in repr(test) and "Date of the break" in str(test.summary())
    assert res.test_stability(30, **QUICK).date == 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"date": "1970Q3"}, "leaves 1 residuals before.*from 1971Q1 to 1984Q2"),
        ({"date": "2030"}, "0 from it on"),
        ({"date": "1950"}, "runs from 1970Q1 to 1984Q4"),
        ({"date": 1980}, "For the year, write '1980'"),
        ({"date": "soon"}, "cannot use date='soon'"),
        ({"date": ["1975", "1980"]}, "one date"),
        ({"date": 0.05}, "cannot use date=0.05"),
        ({"which": "A"}, "which must be one of"),
        ({"reps": 0}, "reps must be at least 2"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MAR(panel(nobs=60)).fit().test_stability(**options)


def test_unfit_samples():
    res = MAR(panel(nobs=60)).fit()
    with pytest.raises(ValueError, match="Pass refit=True"):
        res.apply(broken()).test_stability()
    with pytest.raises(ValueError, match="needs 20 dates.*has 14"):
        PooledMAR(panel(nobs=15)).fit().test_stability()
    with pytest.raises(ValueError, match="two values for each coefficient"):
        MAR(panel(nobs=30), lags=6).fit_regularized(alpha=1.0).test_stability()
    with pytest.warns(UserWarning, match="cannot reject"):
        res.test_stability(reps=5)
    res.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        res.test_stability()


@pytest.mark.slow
def test_falling_volatility_is_no_break():
    fits = (MAR(broken(seed, before=0.5, after=0.5, calm=0.25)).fit() for seed in range(100))
    pvalues = np.array([res.test_stability(reps=19).pvalue for res in fits])
    # Three standard errors around the uniform's 0.525 and 5%.
    assert abs(pvalues.mean() - 0.525) < 0.087 and np.mean(pvalues <= 0.05) < 0.115


@pytest.mark.slow
def test_workers_change_nothing():
    res = MAR(panel(nobs=60)).fit()
    alone, shared = (res.test_stability(reps=59, n_jobs=jobs) for jobs in (1, 2))
    assert alone.pvalue == shared.pvalue
    assert_allclose(alone.crit_value, shared.crit_value)


def test_a_crisis_warns_until_it_is_excluded():
    x = np.random.default_rng(0).standard_normal((100, 3, 4))
    x[70:73] *= 8
    with pytest.warns(UserWarning, match="of constant volatility.*exclude="):
        assert "may reject" in MAR(x).fit().test_stability(**QUICK).notes[-1]
    assert len(MAR(x, exclude=[70, 71, 72]).fit().test_stability(**QUICK).notes) == 1
