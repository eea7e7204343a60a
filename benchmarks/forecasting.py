"""Rolling one-step forecasts of the regularised MAR, against one AR(1) per series."""

import warnings
from functools import partial

import panels
from harness import show

from statsmodels_mar import MAR, backtest, baselines

MODELS = {
    "AR(1)": baselines.ar,
    "AR(2)": partial(baselines.ar, lags=2),
    "regularised": lambda d: MAR(d, lags=2).fit_regularized(),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for title, group in (("Development", panels.development), ("Test", panels.held_out)):
        rows = {}
        for name, (y, window, forecasts) in group().items():
            run = partial(backtest, y, MODELS, start=y.index[-forecasts], window=window, n_jobs=-1)
            plain, decayed = run(), run(decay=0.94)
            rows["{}, {} x {}, T = {}".format(name, *y.columns.levshape, len(y))] = [
                *plain.ratio("AR(1)").iloc[1:],
                plain.test_accuracy("regularised", "AR(1)").pvalue,
                *(bt.coverage(0.1)["regularised"] for bt in (plain, decayed)),
                len(plain.failures),
                len(plain.warnings),
            ]
        columns = ["AR(2)", "regularised", "DM p", "90% cover", "with decay", "failed", "warned"]
        show(f"{title} panels: MSFE over that of AR(1)", rows, columns)
