"""The Bayesian MAR: exactness, coverage, accuracy, real panels and speed.

python benchmarks/bayes.py [exactness] [coverage] [agreement] [pandemic] [contest] [speed] [memory]

`pandemic` and `contest` need the raw panels' folder in PANELS; see docs/validation.rst.
"""

import os
import sys
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from auto import measure
from harness import peak_megabytes, product_seconds, repeat, run_parts, seconds, show
from raw_panels import from_folder

from statsmodels_mar import MAR, PooledMAR
from statsmodels_mar.datasets import load_parity

HORIZON = 4
SIX = (
    "aus_tourism",
    "bgvar_monthly",
    "eurostat_quarterly",
    "gvar2023_advanced",
    "oecd_mar",
    "us_crop_yields",
)


def truth(rng, m, n, far):
    """A, B and the error covariances. A `far` B is dense, with no diagonal to speak of."""
    a = np.diag(rng.uniform(0.3, 0.8, m)) + 0.1 * rng.standard_normal((m, m)) * (1 - np.eye(m))
    b = np.diag(rng.uniform(0.7, 1.1, n)) + 0.2 / n + 0.03 * rng.standard_normal((n, n))
    if far:
        b = rng.standard_normal((n, n))
    a *= 0.8 / np.prod([np.abs(np.linalg.eigvals(x)).max() for x in (a, b)])
    loadings = rng.uniform(0.3, 0.8, n)
    column = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    return a, b, 0.7 * np.eye(m) + 0.3, column


def simulated(rng, a, b, row, column, dates, crisis):
    """A crisis is two dates whose errors are eight times the usual."""
    errors = rng.standard_normal((dates + 100, len(a), len(b)))
    x = np.linalg.cholesky(row) @ errors @ np.linalg.cholesky(column).T
    if crisis:
        x[100 + 3 * dates // 4 :][:2] *= 8
    for t in range(1, len(x)):
        x[t] += a @ x[t - 1] @ b.T
    return x[100:] + rng.normal(0, 3, x.shape[1:])


def one_sample(rep, dates, crisis, far):
    rng = np.random.default_rng([rep, dates, crisis, far])
    a, b, row, column = truth(rng, 4, 17, far)
    model, coefs = MAR(simulated(rng, a, b, row, column, dates, crisis)), np.kron(b, a)
    res = model.fit_bayes(draws=300, chains=1, warmup=150, rng=rng)
    left, right = (res.posterior[name].to_numpy()[0] for name in ("A.L1", "B.L1"))
    lower, upper = np.quantile([np.kron(y, x) for x, y in zip(left, right)], [0.05, 0.95], axis=0)
    inside = (lower <= coefs) & (coefs <= upper)

    impact, power = np.kron(column, row), np.linalg.matrix_power
    responses = np.array([power(coefs, h) @ impact for h in range(HORIZON + 1)])
    bands = res.irf(HORIZON).conf_int(0.1)
    covered = (bands[..., 0] <= responses) & (responses <= bands[..., 1])
    try:
        classical = model.fit(cov_type="sandwich", tol=1e-6).coefs[0]
    except ValueError:
        classical = np.nan
    errors = [np.linalg.norm(x - coefs) / np.linalg.norm(coefs) for x in (res.coefs[0], classical)]
    return inside.mean(), inside.diagonal().mean(), covered.mean(), *errors


def coverage():
    for far in (False, True):
        rows = {}
        for dates in (30, 60, 100):
            for crisis in (False, True):
                found = repeat(one_sample, 20, dates, crisis, far)
                rows[dates, "crisis" if crisis else "calm"] = [
                    *found[:, :3].mean(axis=0),
                    *np.nanmedian(found[:, 3:], axis=0),
                ]
        columns = ["all of kron(B, A)", "own lags", "responses", "error", "error of fit()"]
        title = "B is dense" if far else "B is near a diagonal"
        show(
            f"4 x 17, {title}: coverage of 90% intervals, and median relative error", rows, columns
        )


def agreement():
    rows = {}
    for far in (False, True):
        rng = np.random.default_rng(0)
        model = MAR(simulated(rng, *truth(rng, 3, 5, far), 2000, False))
        classical = model.fit()
        for volatility in ("row", "constant"):
            res = model.fit_bayes(500, volatility=volatility, rng=0)
            gaps = np.abs(res.coefs - classical.coefs) / classical.coefs_bse
            ratios = res.coefs_bse / classical.coefs_bse
            rows["dense" if far else "near a diagonal", volatility] = [
                gaps.mean(),
                gaps.max(),
                *np.quantile(ratios, [0, 0.5, 1]),
            ]
    columns = ["mean gap", "largest gap", "least ratio", "median ratio", "largest ratio"]
    show("3 x 5, T = 2000: the posterior against fit(), in its standard errors", rows, columns)


def pandemic():
    y = from_folder(os.environ["PANELS"])["gvar2023_advanced"][0]
    options = {"lags": 2, "diff": 1}
    rows, shock = {}, y.columns[0]
    for name, method in (("fit_bayes", partial(MAR.fit_bayes, rng=0)), ("fit", MAR.fit)):
        whole, before = (method(MAR(x, **options)) for x in (y, y[:"2019"]))
        if name == "fit_bayes":
            marked = whole.outliers[whole.outliers.max(axis=1) > 0.5]
            print(
                marked.round(2).to_string(), whole.volatility["2019Q4":"2021Q2"].round(1), sep="\n"
            )
        # Each series' response to each shock, in units of its own usual error.
        sizes = np.sqrt(np.diag(before.sigma_u))[:, None]
        late, early = (x.irf(8, levels=True).irfs / sizes for x in (whole, before))
        bands = before.irf(8, levels=True).conf_int(0.1, shock=shock)
        path = whole.irf(8, levels=True).response(shock)
        lower, upper = (bands.xs(side, axis=1, level=-1) for side in ("lower", "upper"))
        rows[name] = [
            np.linalg.norm(late - early) / np.linalg.norm(early),
            ((lower <= path) & (path <= upper)).to_numpy().mean(),
        ]
    show("Responses with and without 2020-23", rows, ["relative change", "within 90% bands"])


def _scores(name, y, freq):
    logs = {row: "log" for row in y.columns.unique(0) if (y[row] > 0).all(axis=None)}
    # Only tourism is published without seasonal adjustment.
    options = {"diff": 1, "transform": logs or None, "seasonal": name == "aus_tourism"}
    models = {
        f"Bayes, {lags} lags": lambda x, lags=lags: MAR(x, lags, **options).fit_bayes(150, rng=0)
        for lags in (2, 4)
    }
    models["PooledMAR"] = lambda x: PooledMAR(x, **options).fit_regularized()
    return measure(y, freq, models)


def contest():
    panels = from_folder(os.environ["PANELS"])
    table = pd.concat({name: _scores(name, *panels[name]) for name in SIX}).unstack(sort=False)
    print(table.round(3).to_string(), np.exp(np.log(table["score"]).mean()).round(3), sep="\n")


def exactness():
    sys.path.append(str(Path(__file__).parents[1]))
    from tests.estimation.bayes import joint

    scores = {kind: joint.whole_sampler(kind, 4000) for kind in ("row", "common", "constant")}
    scores["volatility alone"] = joint.volatility_alone(4000)
    rows = {name: [len(z), np.abs(z).max()] for name, z in scores.items()}
    show("The joint-distribution test, 4,000 samples", rows, ["statistics", "largest |z|"])


def speed():
    unit, rows = product_seconds(), {}
    for seasonal, seed in product((True, False), range(3)):
        parity, start = MAR(load_parity(), diff=1, seasonal=seasonal), time.process_time()
        res = parity.fit_bayes(rng=seed)
        res.get_forecast(8)
        spent, classical = time.process_time() - start, seconds(parity.fit)
        rows[seasonal, seed] = spent, classical, spent / unit, res.rhat, res.effective_size
    columns = ["seconds", "fit()", "products", "R-hat", "effective size"]
    show("Parity with forecasts, by seasonal= and seed", rows, columns)
    rng, rows = np.random.default_rng(0), {}
    parts = truth(rng, 4, 17, False)
    for dates in (100, 1000):
        model = MAR(simulated(rng, *parts, dates, False))
        rows[dates] = [seconds(partial(model.fit_bayes, 100, rng=0), 2)]
    show("4 x 17, 400 sweeps, by the number of dates", rows, ["seconds"])


def memory():
    rng, start = np.random.default_rng(0), time.perf_counter()
    res = MAR(simulated(rng, *truth(rng, 5, 33, False), 160, True), 4).fit_bayes(rng=0)
    res.summary()
    res.get_forecast(8)
    row = time.perf_counter() - start, peak_megabytes(), res.rhat, res.effective_size
    show("5 x 33, four lags", {"T = 160": row}, ["seconds", "MB", "R-hat", "effective size"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(memory, exactness, coverage, agreement, pandemic, contest, speed)
