"""MECM: its ranks, intervals and tests by simulation, its speed, and two real panels.

PYTHONPATH=. python benchmarks/cointegration.py [ranks] [walks] [inference] [speed] [panels]
"""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from harness import product_seconds, repeat, run_parts, seconds, show
from panels import GVAR
from scipy import stats
from scipy.linalg import subspace_angles
from statsmodels.tsa.vector_ar.vecm import VECM

from statsmodels_mar import MAR, MECM, backtest, to_matrix_frame
from tests.cointegrated import Truth
from tests.support import vec

DESIGNS = [((3, 4), (1, 2), 200), ((3, 6), (1, 6), 150), ((4, 8), (2, 3), 120)]
CASES = ["plain", "50 dates", "volatility", "slow"]


def sample(rep, shape, rank, nobs, case):
    """ "volatility" triples the errors in the last third; "slow" adjusts a quarter as fast."""
    truth, nobs = Truth.of(shape, rank), 50 if case == "50 dates" else nobs
    if case == "slow":
        truth = replace(truth, alpha_row=truth.alpha_row / 4)
    late = (np.arange(nobs) > 2 * nobs / 3) & (case == "volatility")
    return truth, truth.simulate(nobs, rep, np.where(late, 3.0, 1.0))


def with_warning(function):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(), bool(caught)


def _rank(rep, shape, rank, nobs, case):
    model = MECM(sample(rep, shape, rank, nobs, case)[1])
    found, warned = with_warning(lambda: model.select_rank(rng=rep).rank)
    high = found[0] > rank[0] or found[1] > rank[1]
    return found == rank, high, found != rank and not high, warned


def ranks():
    for case in CASES:
        rows, reps = {}, 60 if case == "plain" else 20
        for shape, rank, nobs in DESIGNS:
            for truth in [rank] if case == "slow" else [rank, (0, 0)]:
                found = repeat(_rank, reps, shape, truth, nobs, case)
                rows[f"{shape}, rank {truth}"] = found.mean(axis=0)
        show(f"select_rank, {case}, {reps} samples", rows, ["right", "high", "low", "warned"])


def _walk(rep, shape, nobs):
    x = np.random.default_rng([28, rep]).standard_normal((nobs, *shape)).cumsum(axis=0)
    return MECM(x).select_rank(rng=rep).rank == (0, 0)


def walks():
    rows = {str(shape): repeat(_walk, 100, shape, nobs).mean() for shape, _, nobs in DESIGNS}
    show("select_rank on independent random walks, 100 samples", rows, ["right"])


def _sine(beta, truth):
    return np.sin(subspace_angles(beta, truth.beta).max())


def _inference(rep, shape, rank, nobs, case):
    truth, x = sample(rep, shape, rank, nobs, case)
    model, pivots = MECM(x, rank=rank), [range(r) for r in rank]
    res, warned = with_warning(
        lambda: model.fit(normalize_rows=pivots[0], normalize_columns=pivots[1])
    )
    formula = model.fit(
        "sandwich", normalize_rows=pivots[0], normalize_columns=pivots[1], start_params=res.params
    )
    betas = res.params.index.str.startswith("beta")
    true, covered = np.r_[truth.beta_row.ravel(), truth.beta_col.ravel()], []
    for fit in (res, formula):
        lower, upper = fit.conf_int()[betas].to_numpy().T
        covered.append(((lower <= true) & (true <= upper))[lower < upper].mean())
    # A 5% test on 19 draws has the size that it has on 199, and only less power.
    options = {"reps": 19, "rng": rep}
    last = {"rows": shape[0] - 1} if rank[1] == shape[1] else {"columns": shape[1] - 1}
    tests = [res.test_beta(truth.beta_row, **options), res.test_alpha(**last, **options)]
    rejected = [test.conclusion == "reject" for test in tests]
    limit = [test.test_statistic > stats.chi2.isf(0.05, test.df) for test in tests]
    stacked = np.nan
    if case == "plain":
        stacked = _sine(
            VECM(vec(x), coint_rank=np.prod(rank), deterministic="co").fit().beta, truth
        )
    sine = _sine(np.kron(res.beta_col, res.beta_row), truth)
    return *covered, *rejected, *limit, sine, stacked, warned


def inference():
    columns = ["covered", "formula", "beta", "alpha", "beta chi2", "alpha chi2", "sine", "VECM"]
    for case in CASES:
        reps = 300 if case == "plain" else 80
        rows = {str(x): repeat(_inference, reps, *x, case).mean(axis=0) for x in DESIGNS}
        show(f"Coverage, sizes and errors, {case}, {reps} samples", rows, [*columns, "warned"])


def speed():
    unit, rows = product_seconds(), {}
    for rank in [(0, 0), (2, 4), (4, 10)]:
        x = Truth.of((5, 10), rank).simulate(160)
        model, stacked = (
            MECM(x, rank=rank),
            VECM(vec(x), coint_rank=np.prod(rank), deterministic="co"),
        )
        times = [
            seconds(model.fit),
            seconds(lambda model=model: model.fit().bse),
            seconds(lambda model=model: model.select_rank(rng=0), 1),
        ]
        rows[str(rank)] = [*times, seconds(stacked.fit), times[0] / unit, times[2] / unit]
    columns = ["fit", "with bse", "select_rank", "VECM", "fit, units", "select_rank, units"]
    show("Seconds at 5 x 10 with 160 dates", rows, columns)


def real_panels():
    """Logs and rates, times 100. The OECD panel lies in a folder beside GVAR's."""
    long = pd.read_csv(GVAR.parent / "panels" / "oecd_mar.csv.gz")
    long["date"] = pd.PeriodIndex(long.date, freq="Q")
    oecd = to_matrix_frame(long, time="date", row="row", column="column", value="value")
    for row in ("gdp", "production", "cpi"):
        oecd[row] = 100 * np.log(oecd[row])
    table = pd.read_csv(GVAR / "levels.csv")
    rates = to_matrix_frame(table, time="quarter", column="region", value=["SR", "LR", "CPI"])
    return {
        "OECD": (oecd, {"seasonal": True}, {"seasonal": True}),
        "GVAR": (400 * rates, {"trend": "ci"}, {"trend": "n"}),
    }


def _fit(y, **options):
    return MECM(y, **options).fit()


def panels():
    """Forecasts of the last 30% of the dates, at the rank of the rest and at two imposed ones."""
    for name, (y, options, in_differences) in real_panels().items():
        start, n = int(0.7 * len(y)), len(y.columns.unique(1))
        early = MECM(y.iloc[:start], **options).select_rank(rng=0).rank
        found = MECM(y, **options).select_rank(rng=0)
        print(f"\n{name}: rank {found.rank}, and {early} before {y.index[start]}\n{found.tests}")
        for rank in sorted({found.rank, (1, n)} - {(0, 0)}):
            res = _fit(y, rank=rank, **options)
            print(rank, res.beta_row.round(2), *res.relations[:2], sep="\n")
        models = {str(x): partial(_fit, rank=x, **options) for x in sorted({early, (1, 1), (1, n)})}
        models["MAR"] = lambda d, options=in_differences: MAR(d, diff=1, **options).fit()
        errors = backtest(y, models, start=y.index[start], steps=12).errors
        logs = {key: np.log((x**2).groupby(level="horizon").mean()) for key, x in errors.items()}
        ratios = {
            key: np.exp((x - logs["MAR"]).mean(axis=1))[[1, 4, 8, 12]] for key, x in logs.items()
        }
        print(
            f"MSFE over the MAR's in differences, geometric mean\n{pd.DataFrame(ratios).T.round(2)}"
        )


if __name__ == "__main__":
    run_parts(ranks, walks, inference, speed, panels)
