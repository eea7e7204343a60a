"""PooledMAR's inference, and intervals that allow for the coefficients' error.

python benchmarks/pooled.py [inference intervals]
"""

import numpy as np
from harness import repeat, run_parts, show
from short_panels import common_shocks, pair

from statsmodels_mar import MAR, MatrixProcess, PooledMAR

A = np.array([[0.5, 0.1, 0.0], [0.2, 0.3, -0.1], [0.0, 0.1, 0.6]])
M = np.array([[0.1, 0.0, 0.1], [0.0, 0.2, 0.0], [-0.1, 0.0, 0.0]])


def simulate(rng, columns, nobs):
    """Cell intercepts, and shocks of which 40% of the variance is common to a row."""
    x = np.sqrt(0.6) * rng.standard_normal((nobs + 50, 3, columns))
    x += np.sqrt(0.4) * rng.standard_normal((nobs + 50, 3, 1)) + rng.standard_normal((3, columns))
    for t in range(1, len(x)):
        x[t] += A @ x[t - 1] + M @ x[t - 1].mean(axis=1, keepdims=True)
    return x[50:]


def misses(rep, nobs, missing, corrected):
    rng = np.random.default_rng([41, rep])
    x = simulate(rng, 40, nobs)
    x[rng.random(x.shape) < missing] = np.nan
    bounds = PooledMAR(x, missing="impute").fit(bias_correction=corrected).conf_int().to_numpy()
    truth = np.r_[A.ravel(), M.ravel()]
    missed = ((truth < bounds[:18, 0]) | (truth > bounds[:18, 1])).reshape(2, 3, 3)
    return 100 * np.array([missed[0].diagonal().mean(), missed[0].mean(), missed[1].mean()])


def inference():
    cases = [(25, 0, False), (25, 0, True), (12, 0, True), (100, 0, True), (25, 0.1, True)]
    rows = {case: repeat(misses, 100 if case[1] else 300, *case).mean(axis=0) for case in cases}
    title = "3 x 40, by (dates, missing, corrected): percent of 95% intervals that miss"
    show(title, rows, ["own lags", "A", "M"])


def forecast_coverage(rep):
    rng = np.random.default_rng([42, rep])
    x = MatrixProcess(*pair(rng, (4, 5), 0.6), sigma_col=common_shocks(5)).simulate(44, rng=rng)
    res, rows = MAR(x[:40]).fit(), []
    for allowed in (False, True):
        bounds = res.get_forecast(4, param_uncertainty=allowed).conf_int(0.1)
        rows.append(((bounds[..., 0] <= x[40:]) & (x[40:] <= bounds[..., 1])).mean(axis=(1, 2)))
    return 100 * np.array(rows)


def intervals():
    rows = dict(zip(("without", "with"), repeat(forecast_coverage, 400).mean(axis=0)))
    show("MAR, 4 x 5, T = 40: 90% coverage by step, by param_uncertainty", rows, range(1, 5))


if __name__ == "__main__":
    run_parts(inference, intervals)
