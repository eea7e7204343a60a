"""The size of the bootstrap tests, and the coverage of bands, with holes or dated weights.

python benchmarks/holes.py [PART ...], for the parts at the end of this file

Each sample gives two bootstrap draws, and the draws of all samples are pooled into one bootstrap
distribution: the warp-speed method of Giacomini, Politis and White (2013).
"""

from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from designs import as_matrices
from harness import repeat, run_parts, show

from statsmodels_mar import MAR, SIGMAR, PooledMAR
from statsmodels_mar.fitted import bootstrap

M, N, NOBS, SPELL, BURN, SAMPLES = 2, 3, 150, 50, 50, 400
DATES = pd.period_range("1980Q1", periods=NOBS, freq="Q")
# The second row does not cause the first, and the errors are normal and separable.
A, C = np.array([[0.5, 0], [0.2, 0.4]]), np.array([[0.3, 0], [0.1, 0.2]])
ROOT = np.kron(np.linalg.cholesky(0.7 * np.eye(N) + 0.3), [[1, 0], [0.4, 0.9]])
TESTS = {
    "portmanteau": lambda res, **kw: res.test_whiteness(4, **kw),
    "LM": lambda res, **kw: res.test_whiteness(2, method="lm", **kw),
    "normality": lambda res, **kw: res.test_normality(**kw),
    "separable": lambda res, **kw: res.test_separable(**kw),
    "Kronecker": lambda res, **kw: res.test_kronecker(**kw),
    "causality": lambda res, **kw: res.test_causality(0, 1, by="row", **kw),
}


def drifting_weights():
    """The network of each date. It turns in steps from a ring of the columns to its reverse."""
    ring = np.roll(np.eye(N), 1, axis=1)
    share = np.linspace(0.9, 0.1, NOBS // SPELL).repeat(SPELL)[:, None, None]
    return share * ring + (1 - share) * ring.T


def simulate(coefs, roots, rng):
    """x_t = coefs_t x_{t-1} + roots_t z_t, as a frame. The burn-in is like the first date."""
    x = np.zeros((BURN + NOBS, M * N))
    for t in range(1, len(x)):
        date = max(t - BURN, 0)
        x[t] = coefs[date] @ x[t - 1] + roots[date] @ rng.standard_normal(M * N)
    columns = pd.MultiIndex.from_product([range(M), range(N)])
    return pd.DataFrame(as_matrices(x[BURN:], M, N).reshape(NOBS, -1), DATES, columns)


def with_holes(model, rng):
    """A fit with a tenth of the cells missing, and the true coefficients and root."""
    coefs = np.kron(np.eye(N), A)
    y = simulate([coefs] * NOBS, [ROOT] * NOBS, rng)
    return model(y.mask(rng.random(y.shape) < 0.1), missing="impute").fit(), coefs, ROOT


def dated_pooled(rng):
    weights = drifting_weights()
    coefs = [np.kron(np.eye(N), A) + np.kron(w, C) for w in weights]
    y = simulate(coefs, [ROOT] * NOBS, rng)
    return PooledMAR(y, weights=by_date(weights)).fit(), coefs[-1], ROOT


def dated_sigmar(rng):
    weights = drifting_weights()
    roots = [np.linalg.inv(np.eye(M * N) - np.kron(w, C)) for w in weights]
    coefs = [root @ np.kron(np.eye(N), A) for root in roots]
    y = simulate(coefs, roots, rng)
    return SIGMAR(y, by_date(weights), sparse=False).fit(), coefs[-1], roots[-1]


def by_date(weights):
    return pd.concat({date: pd.DataFrame(w) for date, w in zip(DATES[::SPELL], weights[::SPELL])})


def with_draws(function):
    """What a function returns, and the draws of the bootstrap that it runs."""
    batches, run_tasks = [], bootstrap.run_tasks

    def recorded(*args):
        batches.extend(run_tasks(*args))
        return batches

    with mock.patch.object(bootstrap, "run_tasks", recorded):
        return function(), [value for value, _ in batches[0]]


def one_sample(rep, design, names):
    """Three rows: each statistic and each response's error, and two bootstrap draws of them."""
    rng = np.random.default_rng([17, rep])
    res, coefs, root = design(rng)
    columns = []
    for name in names:
        test, draws = with_draws(partial(TESTS[name], res, reps=2, rng=rng))
        columns.append([test.test_statistic, *draws])
    impact = root @ root[0] / np.linalg.norm(root[0])
    truth = as_matrices(np.array([impact, coefs @ impact, coefs @ coefs @ impact]), M, N)
    irf = res.irf(2)
    estimate = irf.response(0).to_numpy().ravel()
    draws = with_draws(partial(irf.conf_int, shock=0, reps=2, rng=rng))[1]
    errors = [estimate - truth.ravel(), *(x.ravel() - estimate for x in draws)]
    return np.hstack([np.transpose(columns), errors])


def measure(title, design, names):
    results = repeat(one_sample, SAMPLES, design, names)
    seen, drawn, k = results[:, 0], np.vstack([results[:, 1], results[:, 2]]), len(names)
    sizes = (seen[:, :k] > np.quantile(drawn[:, :k], 0.95, axis=0)).mean(axis=0)
    # A percentile band is the estimate plus the quantiles of a draw's distance from it.
    lower, upper = np.quantile(drawn[:, k:], [0.025, 0.975], axis=0)
    inside = (lower <= -seen[:, k:]) & (-seen[:, k:] <= upper)
    rows = {f"size, {name}": 100 * size for name, size in zip(names, sizes)}
    for horizon, share in enumerate(inside.reshape(len(seen), 3, -1).mean(axis=(0, 2))):
        rows[f"coverage, horizon {horizon}"] = 100 * share
    show(f"{title}, {len(seen)} samples", rows, ["percent"])


def mar_holes():
    measure("MAR with holes", partial(with_holes, MAR), list(TESTS))


def pooled_holes():
    names = [name for name in TESTS if name != "Kronecker"]
    measure("PooledMAR with holes", partial(with_holes, PooledMAR), names)


def pooled_dated():
    names = [name for name in TESTS if name != "Kronecker"]
    measure("PooledMAR with dated weights", dated_pooled, names)


def sigmar_dated():
    # The network makes the reduced form's errors inseparable.
    names = ["portmanteau", "LM", "normality", "causality"]
    measure("SIGMAR with dated weights", dated_sigmar, names)


def network_covered(rep):
    res = dated_sigmar(np.random.default_rng([18, rep]))[0]
    lower, upper = res.conf_int().filter(regex=r"^C\[", axis=0).to_numpy().T
    return np.mean((lower <= C.ravel()) & (C.ravel() <= upper))


def network_intervals():
    rows = {"C": 100 * repeat(network_covered, 40).mean()}
    show("Coverage of SIGMAR's 95% jackknife intervals with dated weights", rows, ["percent"])


if __name__ == "__main__":
    run_parts(mar_holes, pooled_holes, pooled_dated, sigmar_dated, network_intervals)
