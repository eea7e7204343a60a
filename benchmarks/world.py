"""Wide, ragged panels: time, memory, accuracy and coverage.

python benchmarks/world.py [costs growth holes mortality usual accuracy]

Each job runs in a process of its own, and is timed in CPU seconds. BASELINE may name the folder of
another checkout, which then runs the same jobs, and PANELS the folder of the real panels.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import panels
from harness import peak_megabytes, repeat, run_parts, show
from world_panels import ragged, stationary, world

import statsmodels_mar as smar


def pooled(y):
    return smar.PooledMAR(y, diff=1, missing="impute").fit_regularized()


def auto(y):
    return smar.AutoMAR(y).fit()


def forecasting(model, n, dates, freq="Y", holes=True):
    y = world(n=n, dates=dates, freq=freq)
    y = ragged(y) if holes else y
    return lambda: {"pooled": pooled, "auto": auto}[model](y).get_forecast(5).conf_int()


def mar_with_holes(n, method="mle"):
    x = stationary(n=n)
    return lambda: smar.MAR(x, missing="impute").fit(method)


def norway(changes):
    table = pd.read_csv(Path(os.environ["PANELS"]) / "norway_mortality.csv.gz")
    y = table.pivot(index="date", columns=["row", "column"], values="value").sort_index(axis=1)
    x = y.to_numpy().reshape(len(y), 16, 2)
    return lambda: smar.SIGMAR(np.diff(np.log(x), axis=0) if changes else x, 1 - np.eye(2)).fit()


def sandwich(side=None):
    y = panels.gvar() if side is None else square(side)
    return lambda: smar.MAR(y).fit(cov_type="sandwich").bse


def intervals(side):
    x = square(side)
    return lambda: smar.MAR(x).fit().get_forecast(8).conf_int()


def square(side):
    return smar.MatrixProcess.random((side, side), (1, 0), rng=0).simulate(500, rng=0)


def product():
    a, b = np.random.default_rng(0).standard_normal((2, 2000, 2000))
    return lambda: a @ b


def one_job(name, *arguments):
    """The best time of the runs that fit in two seconds, the peak, and how the job ended."""
    job, times = globals()[name](*arguments), []
    warnings.simplefilter("ignore")
    while sum(times) < 2:
        start = time.process_time()
        try:
            found = job()
        except ValueError:
            found = None
        times.append(time.process_time() - start)
    outcome = "refused" if found is None else "done"
    if hasattr(found, "converged"):
        outcome = f"llf {found.llf:.1f}, {'' if found.converged else 'not '}converged"
    print(json.dumps([min(times), peak_megabytes(), outcome]))


def measured(job, checkout=None):
    env = os.environ | ({"PYTHONPATH": checkout} if checkout else {})
    return json.loads(subprocess.check_output([sys.executable, __file__, json.dumps(job)], env=env))


def table(title, jobs, compared=True):
    rows, unit = {}, measured(["product"])[0]
    for name, job in jobs.items():
        rows[name] = measured(job)
        if compared and "BASELINE" in os.environ:
            rows[f"{name}, baseline"] = measured(job, os.environ["BASELINE"])
    rows = {name: [row[0] / unit, *row] for name, row in rows.items()}
    show(title, rows, ["products", "seconds", "MB", "outcome"])


def costs():
    jobs = {model: ["forecasting", model, 200, 64] for model in ("pooled", "auto")}
    table("5 x 200 at 64 years, with late starts and 2% holes", jobs, compared=False)


def growth():
    rows = {}
    for model in ("pooled", "auto"):
        for holes in (True, False):
            cost = [
                measured(["forecasting", model, n, dates, freq, holes])[:2]
                for n, dates, freq in [
                    (100, 64, "Y"),
                    (1000, 64, "Y"),
                    (100, 96, "M"),
                    (100, 960, "M"),
                ]
            ]
            name = f"{model}, {'ragged' if holes else 'complete'}"
            rows[name] = [*np.divide(cost[1], cost[0]), *np.divide(cost[3], cost[2])]
    columns = ["columns: time", "memory", "dates: time", "memory"]
    show("The cost of ten times as many, from 5 x 100", rows, columns)


def holes():
    jobs = {f"4 x {n}": ["mar_with_holes", n] for n in (50, 100)}
    jobs["4 x 100, least squares"] = ["mar_with_holes", 100, "ls"]
    table("MAR with 3% holes at 160 dates", jobs, compared=False)


def mortality():
    table("SIGMAR at 16 x 2", {"levels": ["norway", False], "log changes": ["norway", True]})


def usual():
    jobs = {"GVAR, bse": ["sandwich"], "50 x 50, bse": ["sandwich", 50]}
    table("MAR on complete data", jobs | {"100 x 100, intervals": ["intervals", 100]})


def one_accuracy(rep, model):
    """Errors over those from the complete panel, and the shares inside 95% intervals."""
    full = world(dates=69, seed=rep)
    past, truth = full.iloc[:64], full.to_numpy()[64:]
    y = ragged(past, rep, early=0.2, absent=0.03)
    res, scale, present = model(y), past.diff().std().to_numpy(), y.notna().any().to_numpy()
    forecasts = res.get_forecast(5), model(past).get_forecast(5)
    errors = [np.abs(x.predicted_mean.to_numpy() - truth) / scale for x in forecasts]
    bounds = [x.conf_int().to_numpy() for x in forecasts]
    inside = [(x[:, ::2] <= truth) & (truth <= x[:, 1::2]) for x in bounds]
    stale, late = (present & x.all().to_numpy() for x in (y[-1:].isna(), y[:10].isna()))
    groups = present & ~stale & ~late, late & ~stale, stale
    found = [errors[0][:, x].mean() / errors[1][:, x].mean() for x in groups]
    found += [*(inside[0][:, x].mean() for x in groups), inside[1].mean()]
    if model is auto:
        return [*found, np.nan, np.nan]
    near = (np.abs(res.imputed - past) < 1.96 * res.imputed_se).to_numpy()
    missing, begun = y.isna().to_numpy() & present, y.notna().cummax().to_numpy()
    return [*found, near[missing & begun].mean(), near[missing & ~begun].mean()]


def accuracy():
    rows = {x.__name__: repeat(one_accuracy, 10, x).mean(axis=0) for x in (pooled, auto)}
    kinds = ("whole", "late", "stale")
    columns = [f"{what}: {kind}" for what in ("error", "inside") for kind in kinds]
    show("Five years ahead at 5 x 200", rows, [*columns, "complete", "holes", "backcasts"])


if __name__ == "__main__":
    if sys.argv[-1].startswith("["):
        one_job(*json.loads(sys.argv[-1]))
    else:
        run_parts(costs, growth, holes, mortality, usual, accuracy)
