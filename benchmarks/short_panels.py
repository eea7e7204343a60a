"""How often 95% intervals miss on short, wide panels.

python benchmarks/short_panels.py [mar others long calibrate]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from designs import as_matrices, radius, simulate_var
from harness import repeat, run_parts, show

from statsmodels_mar import MAR, MARMA, SIGMAR, MatrixProcess, ReducedRankVAR

SIZES = [(3, 2), (4, 5), (5, 10), (4, 17), (3, 36)]
ROOTS = {"weak": 0.4, "strong": 0.8}


def pair(rng, shape, root):
    """Own lags of mixed strength, some links between rows, and a few between columns."""
    m, n = shape
    a = np.diag(rng.uniform(0.4, 1, m)) + 0.15 * rng.standard_normal((m, m))
    b = np.diag(rng.uniform(0.6, 1, n)) + 0.2 * rng.standard_normal((n, n)) * (
        rng.random((n, n)) < 1 / n
    )
    a /= np.linalg.norm(a)
    return a, b * root / radius(a) / radius(b)


def common_shocks(n):
    return 0.6 * np.eye(n) + 0.4


def draw(kind, rng, shape, nobs, root):
    """A model of a simulated panel, and the true values of the matrices to check."""
    (m, n), (a, b) = shape, pair(rng, shape, root)
    truth, errors = {"A.L1": a, "B.L1": b}, {"sigma_col": common_shocks(n)}
    if kind == "MAR":
        return MAR(MatrixProcess(a, b, **errors).simulate(nobs, rng=rng)), truth
    if kind == "MARMA":
        theta, xi = pair(rng, shape, 0.5)
        x = MatrixProcess(a, b, Theta=theta, Xi=xi, **errors).simulate(nobs, rng=rng)
        return MARMA(x), truth
    shocks = rng.standard_normal((200 + nobs, m * n))
    if kind == "ReducedRankVAR":
        basis = np.linalg.qr(rng.standard_normal((m * n, 2)))[0]
        phi = basis * [root, 0.8 * root] @ basis.T
        return ReducedRankVAR(simulate_var([phi], shocks), rank=2), {"Phi.L1": phi}
    weights = rng.random((n, n)) ** 3 * (1 - np.eye(n))
    weights /= weights.sum(axis=1, keepdims=True)
    c = 0.15 * np.eye(m)
    multiplier = np.linalg.inv(np.eye(m * n) - np.kron(weights, c))
    x = simulate_var([multiplier @ np.kron(b, a)], shocks @ multiplier.T)
    return SIGMAR(as_matrices(x, m, n), weights), truth


def misses(res, truth):
    """The share of intervals that miss, for the first and the last of the true matrices."""
    bounds, shares = res.conf_int(), []
    for name, values in truth.items():
        lower, upper = bounds[bounds.index.str.startswith(name + "[")].to_numpy().T
        shares.append(np.mean((values.ravel() < lower) | (values.ravel() > upper)))
    return [shares[0], shares[-1]]


def one(rep, kind, shape, nobs, root):
    """Whether the default fit warned and used the jackknife, its misses, and the sandwich's."""
    rng = np.random.default_rng([23, rep, nobs, *shape])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model, truth = draw(kind, rng, shape, nobs, root)
            res = model.fit()
            default = [np.nan] * 2 if caught else misses(res, truth)
        except ValueError:
            return [np.nan] * 6
        warned = bool(caught)
        sandwich = misses(model.fit(cov_type="sandwich"), truth)
    return [warned, res.cov_type == "jackknife", *([np.nan] * 2 if warned else default), *sandwich]


def table(kind, sizes, lengths, reps):
    rows = {}
    for shape in sizes:
        for nobs in lengths:
            for name, root in ROOTS.items():
                # Small matrices have few entries to average over, and are cheap.
                number = reps * (3 if shape[0] * shape[1] < 10 else 1)
                found = pd.DataFrame(repeat(one, number, kind, shape, nobs, root))
                rows["{} x {}".format(*shape), nobs, name] = 100 * found.mean().to_numpy()
    columns = ["warned", "jackknife", "quiet A", "quiet B", "sandwich A", "sandwich B"]
    show(f"{kind}: percent of fits, and of their intervals that miss", rows, columns)


def mar():
    table("MAR", SIZES, (30, 60, 160), 40)


def long():
    table("MAR", SIZES, (1000,), 60)


def others():
    table("ReducedRankVAR", [(4, 1), (10, 1), (20, 1)], (50, 160, 1000), 40)
    table("SIGMAR", [(3, 4), (4, 10)], (40, 160), 30)
    table("MARMA", [(3, 2), (4, 5)], (60, 160), 20)


def with_ratios(rep, kind):
    rng = np.random.default_rng([22, rep])
    wide = {"MAR": 30, "SIGMAR": 12}.get(kind, 6)
    shape = rng.integers(2, 6), int(np.exp(rng.uniform(np.log(3), np.log(wide))))
    nobs, root = int(np.exp(rng.uniform(np.log(30), np.log(700)))), rng.uniform(0.3, 0.85)
    try:
        model, truth = draw(kind, rng, shape, nobs, root)
        fits = [model.fit(cov_type=name) for name in ("sandwich", "jackknife")]
        gauge = fits[0]._fit.basis.gauge
        return [gauge.noise, gauge.crowding, *misses(fits[0], truth), *misses(fits[1], truth)]
    except ValueError:
        return [np.nan] * 6


def calibrate():
    """Misses by the ratios that choose the covariance, on random sizes: the thresholds' source."""
    columns = ["chance", "parameters", "sandwich A", "sandwich B", "jackknife A", "jackknife B"]
    for kind, reps in {"MAR": 700, "ReducedRankVAR": 700, "SIGMAR": 150, "MARMA": 100}.items():
        found = pd.DataFrame(repeat(with_ratios, reps, kind), columns=columns).dropna()
        chance = pd.cut(found.chance, [0, 0.04, 0.08, 0.15, 0.35, np.inf])
        parameters = pd.cut(found.parameters, [0, 0.02, 0.06, 0.16, np.inf])
        groups = found[columns[2:]].groupby([chance, parameters], observed=True)
        means = (100 * groups.mean()).round(1).assign(samples=groups.size())
        print(f"\n{kind}\n{means[means.samples >= 4].to_string()}", flush=True)


if __name__ == "__main__":
    if "calibrate" in sys.argv:
        calibrate()
    else:
        run_parts(mar, long, others)
