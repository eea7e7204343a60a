"""Seconds and memory, beside those of statsmodels or pandas in the same run.

OMP_NUM_THREADS=1 python benchmarks/speed.py [fits analysis tools large growth]
"""

import io
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
import panels
import pooled
from designs import NetworkDesign
from harness import peak_megabytes, run_parts, seconds, show, show_machine
from statsmodels.tsa.api import VAR, VARMAX, DynamicFactorMQ

from statsmodels_mar import (
    MAR,
    MARMA,
    SIGMAR,
    MatrixProcess,
    PooledMAR,
    ReducedRankVAR,
    to_matrix_frame,
)

SIGNS = {"tightening": {("SR", "USA"): 1, ("CPI", "USA"): -1, ("GDP", "USA"): -1}}
WORKBOOK_DIFF = {"y": 1, "Dp": 0, "eq": 1, "r": 1, "lr": 1}


def sample(shape, nobs, order=(1, 0)):
    return MatrixProcess.random(shape, order, rng=0).simulate(nobs, rng=0)


def stacked(x):
    return np.asarray(x).reshape(len(x), -1)


def holed(x):
    return np.where(np.random.default_rng(0).random(x.shape) < 0.1, np.nan, x)


def timed(job):
    """The least of five runs, or one run if that takes over two seconds."""
    first = seconds(job, 1)
    return first if first > 2 else min(first, seconds(job, 4))


def compare(title, jobs):
    """Each job has our function, and a rival's if there is one."""
    rows = {name: [*map(timed, pair), np.nan][:2] for name, pair in jobs.items()}
    show(title, rows, ["seconds", "rival"])


def var_errors(x):
    return VAR(stacked(x)).fit(1).stderr


def fits():
    gvar, weights, crime = panels.gvar(), panels.gvar_weights(), panels.development()["Crime"][0]
    square, long, gaps = sample((10, 10), 500), stacked(sample((10, 10), 2000)), gvar.copy()
    small, wide = sample((3, 2), 500, (1, 1)), sample((5, 10), 500, (1, 1))
    gaps[:] = holed(gvar)
    cases = {
        "MAR, GVAR": (partial(MAR, gvar), partial(var_errors, gvar)),
        "MAR, 10 x 10": (partial(MAR, square), partial(var_errors, square)),
        "SIGMAR, GVAR": (partial(SIGMAR, gvar, weights), partial(var_errors, gvar)),
        "ReducedRankVAR": (partial(ReducedRankVAR, long, rank=5), partial(var_errors, long)),
        "MARMA, 3 x 2": (
            partial(MARMA, small),
            lambda: VARMAX(stacked(small), order=(1, 1)).fit(disp=False).bse,
        ),
        "MARMA, 5 x 10": (partial(MARMA, wide), None),
    }
    rows = {}
    for name, (model, rival) in cases.items():
        rows[name] = [
            timed(lambda model=model, kind=kind: model().fit(cov_type=kind).bse)
            for kind in ("sandwich", "jackknife")
        ] + [timed(rival) if rival else np.nan]
    show("A fit with standard errors; VAR or VARMAX", rows, ["sandwich", "jackknife", "rival"])
    jobs = {
        "Regularised, GVAR": [
            lambda: MAR(gvar, 2).fit_regularized(),
            lambda: VAR(stacked(gvar)).fit(2),
        ],
        "Regularised, crime": [lambda: MAR(crime, 2).fit_regularized()],
        "GVAR, 10% missing": [
            lambda: MAR(gaps, missing="impute").fit(),
            lambda: DynamicFactorMQ(pd.DataFrame(stacked(gaps))).fit(disp=False),
        ],
    }
    compare("A fit alone; VAR or DynamicFactorMQ", jobs)


def analysis():
    y = panels.gvar()
    res, var = MAR(y).fit(), VAR(stacked(y)).fit(1)
    shock = "SR", "USA"
    jobs = {
        "Default fit and summary": [
            lambda: str(MAR(y).fit().summary()),
            lambda: str(VAR(stacked(y)).fit(1).summary()),
        ],
        "Forecast intervals": [
            lambda: res.get_forecast(8).conf_int(),
            lambda: var.forecast_interval(stacked(y), 8),
        ],
        "Forecast figure": [
            lambda: res.get_forecast(8).plot().savefig(io.BytesIO()),
            lambda: var.plot_forecast(8).savefig(io.BytesIO()),
        ],
        "Bands, 500 refits": [
            lambda: res.irf(8).conf_int(shock=shock, reps=500, rng=0),
            lambda: var.irf_errband_mc(repl=500, steps=8),
        ],
        "Causality, 499 refits": [lambda: res.test_causality("SR", "GDP", reps=499, rng=0)],
        "Three signs, 1,000 draws": [
            lambda: (
                res.identify(signs=SIGNS, horizons=[0, 1], draws=1000, rng=0)
                .irf(8)
                .response("tightening")
            )
        ],
        "Historical decomposition": [
            lambda: res.identify().history(by="cell").contributions(("GDP", "USA"))
        ],
    }
    compare("After a MAR's fit to GVAR; VAR", jobs)


def reshaping():
    dates = pd.period_range("1850-01", periods=2000, freq="M").astype(str)
    levels = [dates, [f"r{i}" for i in range(10)], [f"c{j}" for j in range(50)]]
    table = pd.MultiIndex.from_product(levels, names=["t", "r", "c"]).to_frame(index=False)
    table = table.assign(v=np.arange(1e6)).sample(frac=1, random_state=0)
    return [
        lambda: to_matrix_frame(table, time="t", row="r", column="c", value="v"),
        lambda: table.pivot(index="t", columns=["r", "c"], values="v"),
    ]


def lassos():
    """One step for SIGMAR's S on GVAR: ours, and scikit-learn's equation by equation."""
    from sklearn.linear_model import lasso_path

    from statsmodels_mar.estimation.sigmar.lasso import lasso_pass

    y = panels.gvar()
    z = np.asfortranarray(y.to_numpy()[:-1])
    e = np.asfortranarray(MAR(y, trend="n").fit().resid.to_numpy())
    gram, cross, alpha = z.T @ z, e.T @ z, 0.15

    def theirs():
        options = {"alphas": [alpha], "precompute": gram, "check_input": False, "tol": 1e-8}
        return [lasso_path(z, e[:, i], Xy=cross[i], **options)[1][:, 0] for i in range(len(gram))]

    def ours():
        coefs, thresholds = np.zeros(gram.shape), np.full(gram.shape, alpha * len(z))
        while True:
            previous, coefs = coefs, lasso_pass(gram, cross, coefs, thresholds)
            if np.abs(coefs - previous).max() < 1e-8:
                return coefs

    np.testing.assert_allclose(ours(), theirs(), atol=1e-6)
    return [ours, theirs]


def import_seconds(module):
    code = f"import time, {module}; print(time.process_time())"
    return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(3))


def tools():
    compare("pivot, and scikit-learn", {"A million records": reshaping(), "Lasso": lassos()})
    times = [import_seconds(x) for x in ("statsmodels_mar", "statsmodels.tsa.api")]
    show("statsmodels.tsa.api", {"Start Python and import": times}, ["seconds", "rival"])


def intervals(res):
    return res.get_forecast(8).conf_int()


def sandwich(x):
    return MAR(x).fit(cov_type="sandwich").bse


def pooled_panel(columns, nobs):
    return pooled.simulate(np.random.default_rng(0), columns, nobs)


def pooled_forecast(x):
    return intervals(PooledMAR(x).fit_regularized())


def network_model(shape, links, nobs):
    rng = np.random.default_rng(0)
    design = NetworkDesign(*shape, links, rng)
    return SIGMAR(design.simulate(nobs, rng), design.W)


def scenario(res, cells):
    given = np.full((8, 50, 50), np.nan)
    given[(slice(None), *cells)] = 1.0
    return res.get_forecast(8, given=given).conf_int()


def square(size, nobs=500, order=(1, 0)):
    return partial(sample, (size, size), nobs, order)


# What to prepare, and what to time on it.
LARGE = {
    "VAR 20 x 20, intervals": (
        square(20),
        lambda x: VAR(stacked(x)).fit(1).forecast_interval(stacked(x), 8),
    ),
    "MAR 20 x 20, intervals": (square(20), lambda x: intervals(MAR(x).fit())),
    "MAR 20 x 20, sandwich": (square(20), sandwich),
    "MAR 50 x 50, sandwich": (square(50), sandwich),
    "MAR 100 x 100, ls, intervals": (square(100), lambda x: intervals(MAR(x).fit("ls"))),
    "MAR 100 x 100, intervals": (square(100), lambda x: intervals(MAR(x).fit())),
    "MAR 100 x 100, jackknife": (square(100), lambda x: MAR(x).fit().bse),
    "MARMA 100 x 100, intervals": (square(100, 300, (1, 1)), lambda x: intervals(MARMA(x).fit())),
    "SIGMAR 6 x 33": (partial(network_model, (6, 33), 100, 160), SIGMAR.fit),
    "PooledMAR 3 x 2000, intervals": (partial(pooled_panel, 2000, 120), pooled_forecast),
    "GVAR workbook, intervals": (
        panels.gvar_workbook,
        lambda y: intervals(MAR(y, missing="impute", diff=WORKBOOK_DIFF).fit()),
    ),
    "Scenario 50 x 50, a series": (lambda: MAR(square(50)()).fit(), lambda r: scenario(r, (0, 0))),
    "Scenario 50 x 50, a row": (lambda: MAR(square(50)()).fit(), lambda r: scenario(r, (0,))),
}


def one_large(name):
    prepare, job = LARGE[name]
    return timed(partial(job, prepare())), peak_megabytes()


def large():
    rows = {}
    for name in LARGE:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            rows[name] = fresh.submit(one_large, name).result()
    show("Large panels, each in a process of its own", rows, ["seconds", "MB"])


def growth():
    cases = {
        "VAR 20 x 20": (500, partial(sample, (20, 20)), LARGE["VAR 20 x 20, intervals"][1]),
        "MAR 20 x 20, sandwich": (500, partial(sample, (20, 20)), sandwich),
        "MAR 3 x 5, 10% missing": (
            300,
            lambda nobs: holed(sample((3, 5), nobs)),
            lambda x: MAR(x, missing="impute").fit().imputed_se,
        ),
        "SIGMAR 5 x 10": (500, partial(network_model, (5, 10), 30), SIGMAR.fit),
        "PooledMAR 3 x 200": (120, partial(pooled_panel, 200), pooled_forecast),
    }
    rows = {
        name: [nobs, *(timed(partial(job, prepare(x))) for x in (nobs, 10 * nobs))]
        for name, (nobs, prepare, job) in cases.items()
    }
    show("Seconds as the sample grows", rows, ["T", "at T", "at 10 T"])


if __name__ == "__main__":
    show_machine()
    run_parts(fits, analysis, tools, large, growth)
