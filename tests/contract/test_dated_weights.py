"""Networks that change over time."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_mar import SIGMAR, PooledMAR, network_weights
from statsmodels_mar.fitted.bootstrap import Simulator
from tests.support import COLUMNS, conditioned, frame, network, quiet, vec, with_holes

A, C = np.array([[0.5, 0.1], [0.0, 0.4]]), np.array([[0.4, 0.0], [0.1, 0.3]])
BUILDERS = {
    "SIGMAR": lambda y, w, **x: SIGMAR(y, w, sparse=False, **x),
    "PooledMAR": lambda y, w, **x: PooledMAR(y, weights=w, **x),
}


def drifting(nobs):
    share = (np.arange(nobs) // 4 * 4 / nobs)[:, None, None]
    return (1 - share) * network(6, 1) + share * network(6, 2)


def simulate(name, weights):
    x = np.random.default_rng(0).standard_normal((len(weights), 2, 6))
    for t in range(1, len(x)):
        x[t] += A @ x[t - 1]
        if name == "PooledMAR":
            x[t] += C @ x[t - 1] @ weights[t].T
        else:
            x[t] = (
                np.linalg.solve(np.eye(12) - np.kron(weights[t], C), x[t].T.ravel()).reshape(6, 2).T
            )
    return frame(x)


def by_year(weights):
    parts = {1970 + k: pd.DataFrame(w, COLUMNS, COLUMNS) for k, w in enumerate(weights[::4])}
    return pd.concat(parts)


@pytest.mark.parametrize("name", BUILDERS)
def test_each_date_has_its_own_network_and_forecasts_the_last(name):
    weights = drifting(400)
    y = simulate(name, weights)
    res = BUILDERS[name](y.iloc[:-4], by_year(weights)).fit()
    assert (
        np.abs(res.matrix(res.matrix_names[2]) - C) < 3.5 * res.matrix(res.matrix_names[2], "bse")
    ).all(axis=None)
    x, named = vec(y), {k: res.matrix(k).to_numpy() for k in res.matrix_names}

    def predict(t, w):
        const = named["const"].T.ravel()
        if name == "SIGMAR":
            lagged = np.kron(named["B.L1"], named["A.L1"]) @ x[t - 1]
            return np.linalg.solve(np.eye(12) - np.kron(w, named["C"]), const + lagged)
        rights = {"A.L1": np.eye(6), "M.L1": np.full((6, 6), 1 / 6), "C.L1": w}
        return const + sum(np.kron(right, named[k]) for k, right in rights.items()) @ x[t - 1]

    assert_allclose(
        vec(res.fittedvalues), [predict(t, weights[t]) for t in range(1, 396)], atol=1e-9
    )
    assert_allclose(vec(res.forecast(1))[0], predict(396, weights[395]))
    later = pickle.loads(pickle.dumps(res)).append(y.iloc[-4:-1])
    later.remove_data()
    assert_allclose(vec(later.forecast(1))[0], predict(399, weights[398]))
    if name == "SIGMAR":
        total = 0
        for w, resid in zip(weights[1:], vec(res.resid)):
            inverse = np.linalg.inv(np.eye(12) - np.kron(w, named["C"]))
            total += stats.multivariate_normal.logpdf(
                resid, cov=inverse * np.tile(res.sigma2, 6) @ inverse.T
            )
        assert_allclose(res.llf, total)
    for t in range(300, 396):
        x[t] = predict(t, weights[t])
    assert_allclose(vec(res.predict(300, dynamic=True)), x[300:396], atol=1e-9)
    x = vec(y)
    for t in range(1, 396):
        x[t] = predict(t, weights[t])
    baseline = res.identify().history().contributions(("GDP", "USA")).iloc[:, -1]
    assert_allclose(baseline, x[1:396, 0], atol=1e-9)
    fit = res._fit
    assert_allclose(Simulator(fit).sample(fit.resid).arrays, fit.sample.arrays, atol=1e-9)


def test_sigmar_maximises_the_likelihood_whatever_the_columns_levels():
    weights = drifting(200)
    y = simulate("SIGMAR", weights) + np.tile([0, 50, 200, 1000, -30, 5], 2)
    with pytest.warns(UserWarning, match="subtract each series' mean") as caught:
        res = SIGMAR(y, weights, sparse=False).fit(error_cov="rows")
    assert res.converged and len(caught) == 1
    x = vec(y)

    def loglike(c):
        operators = np.array([np.eye(12) - np.kron(w, c.reshape(2, 2)) for w in weights[1:]])
        errors = np.einsum("tab,tb->ta", operators, x[1:]) - x[:-1] @ np.kron(res.B, res.A).T
        variances = errors.var(axis=0).reshape(6, 2).mean(axis=0)
        return np.linalg.slogdet(operators)[1].sum() - 199 * 3 * np.log(variances).sum()

    best = res.C.to_numpy().ravel()
    assert all(loglike(best + step) < loglike(best) for step in 1e-4 * np.r_[np.eye(4), -np.eye(4)])
    advised = SIGMAR(y - y.mean(), weights, sparse=False).fit(error_cov="rows")
    assert (np.abs(advised.C - C) < 3.5 * advised.matrix("C", "bse")).all(axis=None)


@pytest.mark.parametrize("name", BUILDERS)
def test_holes_are_imputed_under_each_dates_network(name):
    weights = drifting(40)
    y = with_holes(simulate(name, weights), 0.05, keep=1)
    with quiet():
        res = BUILDERS[name](y, weights, missing="impute").fit(
            **({"error_cov": "rows"} if name == "SIGMAR" else {})
        )
    fit, size = res._fit, 39 * 12
    last, noise = (
        np.linalg.inv(res.multiplier) if name == "SIGMAR" else np.eye(12),
        fit.noise.dense(),
    )
    operator, drive = np.zeros((39, 12, 40, 12)), np.tile(res.matrix("const").T.stack(), 39)
    for t, w in enumerate(weights[1:]):
        if name == "SIGMAR":
            now, past = np.eye(12) - np.kron(w, res.C), np.kron(res.B, res.A)
        else:
            past = np.kron(np.eye(6), res.A) + np.kron(np.full((6, 6), 1 / 6), res.M)
            now, past = np.eye(12), past + np.kron(w, res.C)
        operator[t, :, t + 1], operator[t, :, t] = now, -past
    operator, x = operator.reshape(size, -1), vec(y)
    inverse = np.linalg.inv(operator[:, 12:])
    cov = inverse @ np.kron(np.eye(39), last @ noise @ last.T) @ inverse.T
    mean, spread = conditioned(inverse @ (drive - operator[:, :12] @ x[0]), cov, x[1:].ravel())
    assert_allclose(vec(res.imputed)[1:].ravel(), mean, atol=1e-8)
    assert_allclose(vec(res.imputed_se)[1:].ravel(), spread, atol=1e-8)


@pytest.mark.parametrize("name", BUILDERS)
@pytest.mark.parametrize("change", [0, 1e-7])
def test_constant_weights_give_the_static_result(name, change):
    weights = (1 - change) * network(6) + change * drifting(120)
    y = simulate(name, weights)
    with quiet():
        dated, static = (BUILDERS[name](y, w).fit() for w in (weights, network(6)))
    assert_allclose(dated.params, static.params, atol=1e-4 if change else 0)


def test_the_forecaster_takes_dated_weights_whatever_the_origin():
    weights = drifting(200)
    y = simulate("PooledMAR", weights)
    plain, moved = (PooledMAR(x, weights=weights).fit_regularized() for x in (y, y + 100))
    assert_allclose(plain.resid, moved.resid, atol=1e-7)
    nearly = (1 - 1e-8) * network(6) + 1e-8 * weights
    dated, static = (PooledMAR(y, weights=w).fit_regularized() for w in (nearly, network(6)))
    assert_allclose(dated.params, static.params, atol=1e-6)
    assert np.abs(plain.params - static.params).max() > 0.01


def test_a_window_uses_earlier_flows_alone():
    index = pd.MultiIndex.from_product(
        [range(2000, 2006), list("abc"), list("abc")], names=["year", "i", "j"]
    )
    flows = pd.DataFrame({"flow": np.random.default_rng(0).random(54)}, index).reset_index()
    names = {"source": "i", "target": "j", "value": "flow", "time": "year"}
    dated = network_weights(flows, **names, window=3)
    assert list(dated.index.unique(0)) == list(range(2001, 2007))
    assert_allclose(dated.loc[2005], network_weights(flows, **names, periods=[2002, 2003, 2004]))


def test_weights_that_begin_too_late_are_refused():
    weights = drifting(80)
    with pytest.raises(ValueError, match="begin at 1971, but the sample needs them from 1970Q2"):
        PooledMAR(simulate("PooledMAR", weights), weights=by_year(weights).drop(1970))
