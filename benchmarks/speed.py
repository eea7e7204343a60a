"""Time and memory, each against a baseline measured in the same run.

python benchmarks/speed.py [everyday mar large reshape bootstrap rank marma sigmar lasso
                            shrinkage imports]
"""

import io
import subprocess
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import panels
from designs import NetworkDesign
from harness import peak_megabytes, product_seconds, run_parts, seconds

from statsmodels_mar import (
    MAR,
    MARMA,
    SIGMAR,
    MatrixProcess,
    ReducedRankVAR,
    datasets,
    to_matrix_frame,
)


def sample(shape, nobs, order=(1, 0)):
    return MatrixProcess.random(shape, order, rng=0).simulate(nobs, rng=0)


def in_products(name, function, target, repeats=3):
    time, unit = seconds(function, repeats), product_seconds()
    print(f"{name}: {time / unit:.2f} products (target {target}); {time:.3f} s, unit {unit:.3f} s")


def against(name, ours, theirs, target, repeats=3):
    slow, fast = seconds(theirs, repeats), seconds(ours, 20)
    print(f"{name}: {slow / fast:.0f} times faster (target {target}); {fast:.4f} s, {slow:.2f} s")


LARGE = {
    "MAR 20 x 20, bse": (
        (20, 20),
        500,
        (1, 0),
        lambda x: MAR(x).fit(cov_type="sandwich").bse,
        "1, 300 MB",
    ),
    "MAR 50 x 50, bse": (
        (50, 50),
        500,
        (1, 0),
        lambda x: MAR(x).fit(cov_type="sandwich").bse,
        "10, 2 GB",
    ),
    "MAR 100 x 100, ls and intervals": (
        (100, 100),
        500,
        (1, 0),
        lambda x: MAR(x).fit("ls").get_forecast(8).conf_int(),
        "4, 600 MB",
    ),
    "MAR 100 x 100, mle and intervals": (
        (100, 100),
        500,
        (1, 0),
        lambda x: MAR(x).fit().get_forecast(8).conf_int(),
        "6, 600 MB",
    ),
    "MAR 100 x 100, bse": ((100, 100), 500, (1, 0), lambda x: MAR(x).fit().bse, "100, 2 GB"),
    "MARMA 100 x 100, intervals": (
        (100, 100),
        300,
        (1, 1),
        lambda x: MARMA(x).fit().get_forecast(8).conf_int(),
        "200, 2 GB",
    ),
}


def one_large(name):
    shape, nobs, order, job, target = LARGE[name]
    x = sample(shape, nobs, order)
    time = seconds(lambda: job(x), 3 if shape[0] < 50 else 1)
    peak = peak_megabytes()
    unit = product_seconds()
    print(f"{name}: {time / unit:.2f} products, {peak:.0f} MB (target {target}); {time:.2f} s")


def large():
    for name in LARGE:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            fresh.submit(one_large, name).result()


def everyday():
    y, gvar, crime = datasets.load_parity(), panels.gvar(), panels.development()["Crime"][0]
    model = MAR(y, diff=1, standardize=True)
    res = model.fit()
    in_products("GVAR, bse", lambda: MAR(gvar).fit(cov_type="sandwich").bse, 0.06, 20)
    in_products("Causality", lambda: res.test_causality("FRA", "GER", reps=499, rng=0), 10, 2)
    in_products("Parity, fit and summary", lambda: str(model.fit().summary()), 2)
    in_products("Crime, regularised", lambda: MAR(crime, 2).fit_regularized(), 3, 2)
    in_products("Forecast figure", lambda: res.get_forecast(8).plot().savefig(io.BytesIO()), 12, 2)


def mar():
    from statsmodels.tsa.api import VAR

    x = sample((10, 10), 500)
    stacked = x.reshape(500, -1)
    against(
        "MAR 10 x 10, bse",
        lambda: MAR(x).fit(cov_type="sandwich").bse,
        lambda: VAR(stacked).fit(1).stderr,
        100,
    )
    costs = []
    for x in (sample((20, 20), 500), sample((20, 20), 5000)):
        time = seconds(lambda x=x: MAR(x).fit(cov_type="sandwich").bse, 3)
        tracemalloc.start()
        _ = MAR(x).fit(cov_type="sandwich").bse
        costs.append((time, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    time, memory = np.divide(costs[1], costs[0])
    print(f"MAR 20 x 20, ten times the dates: time x {time:.1f}, memory x {memory:.1f} (target 12)")


def reshape():
    dates = pd.period_range("1850-01", periods=2000, freq="M").astype(str)
    levels = [dates, [f"r{i}" for i in range(10)], [f"c{j}" for j in range(50)]]
    table = pd.MultiIndex.from_product(levels, names=["t", "r", "c"]).to_frame(index=False)
    table = table.assign(v=np.arange(1e6)).sample(frac=1, random_state=0)
    ours = seconds(lambda: to_matrix_frame(table, time="t", row="r", column="c", value="v"))
    pivot = seconds(lambda: table.pivot(index="t", columns=["r", "c"], values="v"))
    print(f"A million records: {ours / pivot:.2f} times pivot (target 3); {ours:.2f} s")


def bootstrap():
    irf = MAR(panels.gvar()).fit().irf(8)
    in_products("500 refits", lambda: irf.conf_int(shock=("SR", "USA"), reps=500, rng=0), 20)


def rank():
    from statsmodels.tsa.api import VAR

    x = sample((10, 10), 2000).reshape(2000, -1)
    for kind in ("sandwich", "jackknife"):
        against(
            f"ReducedRankVAR, 100 series, {kind}",
            lambda kind=kind: ReducedRankVAR(x, rank=5).fit(cov_type=kind).bse,
            lambda: VAR(x).fit(1).stderr,
            20,
        )


def marma():
    from statsmodels.tsa.api import VARMAX

    x = sample((3, 2), 500, (1, 1))
    stacked = x.reshape(500, -1)
    ours, theirs = lambda: MARMA(x).fit().bse, lambda: VARMAX(stacked, order=(1, 1)).fit(disp=0).bse
    against("MARMA 3 x 2, bse", ours, theirs, 100, repeats=1)
    wide = sample((5, 10), 500, (1, 1))
    in_products("MARMA 5 x 10, sandwich", lambda: MARMA(wide).fit(cov_type="sandwich").bse, 5)
    in_products("MARMA 5 x 10, default", lambda: MARMA(wide).fit().bse, None, 1)


def sigmar():
    y, weights, rng = panels.gvar(), panels.gvar_weights(), np.random.default_rng(0)
    in_products("SIGMAR on GVAR", lambda: SIGMAR(y, weights).fit(), 3)
    design = NetworkDesign(6, 33, 100, rng)
    x = design.simulate(160, rng)
    in_products("SIGMAR 6 x 33", lambda: SIGMAR(x, design.W).fit(), 60, 1)
    design = NetworkDesign(5, 10, 30, rng)
    for nobs in (500, 5000, 50_000):
        model = SIGMAR(design.simulate(nobs, rng), design.W)
        moments = seconds(lambda model=model: model._data().centred().moments(), 3)
        print(
            f"SIGMAR 5 x 10, T = {nobs}: {seconds(model.fit, 3) - moments:.2f} s beyond the moments"
        )


def lasso():
    """One S step on the GVAR panel: scikit-learn's Gram lasso, row by row, against ours."""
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

    gap = np.abs(ours() - theirs()).max()
    print(
        f"Lasso: scikit-learn takes {seconds(theirs) / seconds(ours):.1f} times ours; gap {gap:.0e}"
    )


def shrinkage():
    y = panels.gvar()
    in_products("fit_regularized on GVAR", lambda: MAR(y, 2).fit_regularized(), 1)


def imports():
    def clock(before, module):
        code = f"import time; {before}; t = time.time(); import {module}; print(time.time() - t)"
        return min(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(7))

    base = clock("pass", "statsmodels.tsa.api")
    extra, alone = (clock(x, "statsmodels_mar") for x in ("import statsmodels.tsa.api", "pass"))
    print(f"Import: adds {extra / base:.0%} (target 20%); alone it takes {alone / base:.0%}")


if __name__ == "__main__":
    run_parts(
        everyday, mar, large, reshape, bootstrap, rank, marma, sigmar, lasso, shrinkage, imports
    )
