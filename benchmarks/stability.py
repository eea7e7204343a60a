"""The size, power and dating of test_stability, and the time of rolling windows.

python benchmarks/stability.py [size] [power] [speed] [models] [options]
"""

import warnings
from functools import partial

import numpy as np
from designs import NetworkDesign, as_matrices, radius
from harness import product_seconds, repeat, run_parts, seconds, show
from panels import gvar

from statsmodels_mar import MAR, MARMA, SIGMAR, PooledMAR, ReducedRankVAR
from statsmodels_mar.fitted.bootstrap import Plan, replicate
from statsmodels_mar.fitted.error_draws import sign_flipped
from statsmodels_mar.inference import stability

NOBS, BURN = 160, 100


def errors(rng, shape, nobs, kind):
    """Correlated errors in vec order, after BURN dates of the first kind."""
    (m, n), dates = shape, np.arange(-BURN, nobs)
    z = rng.standard_normal((len(dates), m * n))
    z = z @ np.linalg.cholesky(np.kron(0.7 * np.eye(n) + 0.3, 0.7 * np.eye(m) + 0.3)).T
    if kind == "falls":
        z[dates < 0.3 * nobs] *= 3
    if kind == "crisis":
        z[(dates >= 0.7 * nobs) & (dates < 0.7 * nobs + 3)] *= 8
    if kind == "stochastic":
        log = np.zeros(len(dates))
        for t in range(1, len(dates)):
            log[t] = 0.95 * log[t - 1] + 0.15 * rng.standard_normal()
        z *= np.exp(log)[:, None]
    return z


def sample(rng, shape, kind="constant", root=0.6, nobs=NOBS, change=0.0, shift=0.0, at=0.5):
    """A MAR(1). From a share `at` of the dates on, its root and its intercepts change."""
    a, b = (np.eye(k) + 0.5 * rng.standard_normal((k, k)) / np.sqrt(k) for k in shape)
    if max(shape) > 20:
        b = np.eye(shape[1])
    unit, x = np.kron(b / radius(b), a / radius(a)), errors(rng, shape, nobs, kind)
    jump = shift * rng.choice([-1, 1], len(unit))
    for t in range(1, len(x)):
        after = t - BURN >= round(at * nobs)
        x[t] += (root + after * change) * unit @ x[t - 1] + after * jump
    return as_matrices(x[BURN:], *shape)


def outcome(res, rng, date=None):
    """The statistic, two bootstrap draws of it, and the position of its date."""
    fit = res._fit
    splits = stability._middle(fit.nobs) if date is None else np.array([date])
    path = stability._statistics(stability._completed_scores(fit), "all", splits)
    draws = replicate(fit, partial(stability._largest, "all", splits), sign_flipped, Plan(2, rng))
    return path.max(), *draws, fit.positions[splits[path.argmax()]]


def rejected(found):
    """A design's samples pool their draws for one critical value: the warp-speed method."""
    return np.mean(found[:, 0] > np.quantile(found[:, 1:3], 0.95))


def rates(title, function, cases):
    """For cases that end with their number of samples."""
    rows = {}
    for *case, reps in cases:
        found = repeat(function, reps, *case)
        rows[", ".join(map(str, case))] = rejected(found), len(found)
    show(title, rows, ["size", "samples"])


def one_size(rep, shape, kind):
    rng = np.random.default_rng([11, rep])
    return outcome(MAR(sample(rng, shape, kind)).fit(cov_type="sandwich"), rng)


def size():
    kinds = ["constant", "falls", "stochastic", "crisis"]
    title = f"Size of a 5% test of MAR(1), T = {NOBS}, by volatility"
    rates(title, one_size, [((3, 4), kind, 500) for kind in kinds])
    rates(title, one_size, [((5, 10), kind, 250) for kind in ("constant", "falls")])


def one_model(rep, name):
    rng = np.random.default_rng([2, rep])
    y = sample(rng, (3, 4), "falls")
    if name == "SIGMAR":
        design = NetworkDesign(3, 4, 0, rng, 0.4)
        x = errors(rng, (3, 4), NOBS, "falls") @ design.multiplier.T
        for t in range(1, len(x)):
            x[t] += design.Pi @ x[t - 1]
        model = SIGMAR(as_matrices(x[BURN:], 3, 4), design.W, sparse=False)
        return outcome(model.fit(cov_type="sandwich", error_cov="correlated"), rng)
    if name == "MARMA":
        return outcome(MARMA(y[1:] + 0.5 * y[:-1], (1, 1)).fit(cov_type="sandwich"), rng)
    if name == "PooledMAR, 3 x 30, T = 40":
        return outcome(PooledMAR(sample(rng, (3, 30), "falls", nobs=40)).fit(), rng)
    if name == "regularised PooledMAR":
        return outcome(PooledMAR(y).fit_regularized(), rng)
    if name == "regularised MAR":
        return outcome(MAR(y).fit_regularized(), rng)
    return outcome(ReducedRankVAR(y, rank=12).fit(cov_type="sandwich"), rng)


def models():
    names = ["MARMA", "SIGMAR", "ReducedRankVAR", "regularised MAR"]
    names += ["PooledMAR, 3 x 30, T = 40", "regularised PooledMAR"]
    rates("Size where volatility falls", one_model, [(name, 100) for name in names])


def one_option(rep, name):
    rng = np.random.default_rng([3, rep])
    nobs, root = 40 if name == "T = 40" else NOBS, 1.0 if name == "unit root" else 0.6
    y, options = sample(rng, (3, 4), "falls", root, nobs), {}
    if name == "crisis, excluded":
        y, options = sample(rng, (3, 4), "crisis"), {"exclude": [112, 113, 114]}
    if name == "trend and seasons":
        options = {"trend": "ct", "seasonal": True, "period": 4}
    if name == "holes":
        y, options = y.cumsum(axis=0), {"missing": "impute", "diff": 1}
        y[rng.random(y.shape) < 0.05], y[:50, :, 0] = np.nan, np.nan
    date = NOBS // 2 if name == "known date" else None
    return outcome(MAR(y, **options).fit(), rng, date)


def options():
    names = ["T = 40", "unit root", "trend and seasons", "known date", "crisis, excluded"]
    cases = [*((name, 200) for name in names), ("holes", 100)]
    rates("Size of MAR at 3 x 4 where volatility falls", one_option, cases)


def one_break(rep, shape, change, shift, at):
    rng = np.random.default_rng([4, rep])
    res = MAR(sample(rng, shape, change=change, shift=shift, at=at)).fit(cov_type="sandwich")
    return outcome(res, rng)


def power():
    cases = [(-0.3, 0, 0.5), (-0.6, 0, 0.5), (-0.6, 0, 0.25), (0, 0.5, 0.5), (0, 3, 0.5)]
    for shape, reps in (((3, 4), 100), ((5, 10), 30)):
        rows = {}
        for case in cases:
            found = repeat(one_break, reps, shape, *case)
            miss = np.abs(found[:, 3] - round(case[2] * NOBS))
            rows[case] = rejected(found), np.median(miss), np.mean(miss <= 4)
        title = f"Power at {shape}, by change of root, shift of intercepts and date; {reps} samples"
        show(title, rows, ["power", "median miss", "within 4 dates"])


def speed():
    y = gvar()
    unit, window = product_seconds(), len(y) - 99
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        res = MAR(y).fit()
        roll = res.rolling(window)
        jobs = {
            "100 windows": lambda: res.rolling(window).matrix("A.L1"),
            "their spillovers": roll.spillover,
            "100 separate fits": lambda: [MAR(y[t : t + window]).fit() for t in range(100)],
        }
        times = {name: seconds(job, 2) for name, job in jobs.items()}
    rows = {name: (spent, spent / unit) for name, spent in times.items()}
    show("MAR(1) on GVAR", rows, ["CPU seconds", "units"])


if __name__ == "__main__":
    run_parts(size, power, speed, models, options)
