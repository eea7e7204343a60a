"""The time that news takes, beside DynamicFactorMQ's. Neither includes the fit.

python benchmarks/news.py [simulated gvar]
"""

import numpy as np
import pandas as pd
import panels
from harness import run_parts, seconds, show, show_machine
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

from statsmodels_mar import MAR, MatrixProcess

STEPS = 4


def vintages(y):
    """Every third series comes a date late, and the last two dates of the rest are revised."""
    old, later = y.iloc[:-1].copy(), y.copy()
    old.iloc[-1, ::3] = later.iloc[-1, ::3] = np.nan
    later.iloc[-3:-1] += 0.1 * y.diff().std()
    return old, later


def ours(old, later, **options):
    res = MAR(old, missing="impute", **options).fit_regularized()
    return seconds(lambda: res.news(later, STEPS).impacts(old.columns[0]), 3)


def theirs(old, later):
    """With one factor. The time does not depend on the estimates, so these are the starts."""
    old, later = (x.set_axis([":".join(cell) for cell in x], axis=1) for x in (old, later))
    model = DynamicFactorMQ(old)
    res, dates = model.smooth(model.start_params), later.index[-1] + np.array([1, STEPS])
    return seconds(
        lambda: res.news(later, start=dates[0], end=dates[1], comparison_type="updated"), 1
    )


def simulated():
    rows = {}
    for m, n in (3, 5), (5, 10), (5, 33):
        x = MatrixProcess.random((m, n), radius=0.7, rng=0).simulate(160, rng=0)
        columns = pd.MultiIndex.from_product([[f"r{i}" for i in range(m)], map(str, range(n))])
        dates = pd.period_range("2000-01", periods=len(x), freq="M")
        pair = vintages(pd.DataFrame(x.reshape(len(x), -1), dates, columns))
        rows[f"{m} x {n}"] = [ours(*pair), theirs(*pair)]
    show(f"Seconds, for 160 months and {STEPS} steps", rows, ["MAR", "DynamicFactorMQ"])


def gvar():
    diff = {"y": 1, "Dp": 0, "eq": 1, "r": 1, "lr": 1}
    time = ours(*vintages(panels.gvar_workbook()), diff=diff)
    print(f"GVAR workbook, 5 x 33: {time:.2f} s")


if __name__ == "__main__":
    show_machine()
    run_parts(simulated, gvar)
