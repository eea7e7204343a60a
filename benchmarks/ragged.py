"""Missing cells: accuracy, coverage and nowcasts.

python benchmarks/ragged.py [accuracy nowcasts]
"""

import numpy as np
import pandas as pd
import panels
from harness import covered, repeat, run_parts, show
from short_panels import common_shocks, misses, pair

from statsmodels_mar import MAR, MatrixProcess


def holed(x, pattern, rng):
    x = x.copy()
    if pattern == "late starts":
        x[:100, :, 1] = x[:150, :, 3] = x[:200, 0, 4] = np.nan
    else:
        x[rng.random(x.shape) < pattern] = np.nan
    return x


def one(rep, pattern):
    rng = np.random.default_rng([31, rep])
    a, b = pair(rng, (3, 5), 0.7)
    truth = MatrixProcess(a, b, sigma_row=np.eye(3) + 0.3, sigma_col=common_shocks(5))
    x = truth.simulate(300, rng=rng)
    y = holed(x, pattern, rng)
    res, gone = MAR(y, missing="impute").fit(), np.isnan(y)
    errors = [np.linalg.norm(fit.coefs - truth.coefs) for fit in (res, MAR(x).fit())]
    cells = covered(res.imputed[gone], res.imputed_se[gone], x[gone])
    return [*errors, cells, *(1 - np.array(misses(res, {"A.L1": a, "B.L1": b})))]


def accuracy():
    rows = {}
    for pattern, reps in {0.1: 100, 0.3: 40, "late starts": 40}.items():
        ours, complete, *coverage = repeat(one, reps, pattern).mean(axis=0)
        rows[pattern] = [ours / complete, *coverage]
    show(
        "3 x 5, T = 300: error over that on complete data, and coverage",
        rows,
        ["error", "cells", "A", "B"],
    )


def nowcasts():
    rows = {}
    for name, (y, _, _) in panels.macro().items():
        late, errors = y.columns.get_level_values(1).isin(y.columns.unique(1)[1::2]), []
        for end in range(len(y) - 20, len(y)):
            ragged = y.iloc[: end + 1].copy()
            ragged.iloc[-1, late] = np.nan
            now = MAR(ragged, missing="impute").fit().nowcast().predicted_mean
            both = pd.concat([now, MAR(y.iloc[:end]).fit().forecast(1)]) - y.iloc[end]
            errors.append((both.loc[:, late] ** 2).mean(axis=1).to_numpy())
        rows[name] = np.divide(*np.mean(errors, axis=0))
    show("Every second column a quarter late: squared error over the forecast's", rows, ["ratio"])


if __name__ == "__main__":
    run_parts(accuracy, nowcasts)
