"""AutoMAR beside other forecasters, on panels in raw levels, with no hints.

    python benchmarks/auto.py FOLDER [--rivals AutoETS Chronos-2]
    python benchmarks/auto.py fresh

The score is the pinball loss of the deciles, each series over its mean absolute change, relative to
a naive forecast. There are 8 origins in the last 30% of the dates. The rivals need the extra
"rivals".
"""

import argparse
import time
import warnings
from functools import cache

import numpy as np
import pandas as pd
from raw_panels import fresh, from_folder
from scipy.stats import norm

from statsmodels_mar import AutoMAR, PooledMAR, backtest

DECILES = [k / 10 for k in range(1, 10)]
STEPS = {"Y": 3, "Q": 4, "M": 6, "W": 8, "D": 14}
SEASON = {"Y": 1, "Q": 4, "M": 12, "W": 1, "D": 7}


class Quantiles:
    """A forecaster for backtest, from a function that gives the deciles as (9, steps, series)."""

    def __init__(self, method, history, season):
        self.method, self.history, self.season = method, history.to_numpy(), season

    def get_forecast(self, steps):
        self.table = dict(zip(DECILES, self.method(self.history, steps, self.season)))
        self.predicted_mean = self.table[0.5]
        return self

    def forecast(self, steps):
        return self.get_forecast(steps).predicted_mean

    def quantile(self, level):
        return self.table[level]


def naive(x, steps, season):
    """Each series repeats its last date or its last cycle, whichever has missed by less."""
    deciles = np.empty((9, steps, x.shape[1]))
    for k, series in enumerate(x.T):
        lag = min((1, season), key=lambda lag: np.abs(series[lag:] - series[:-lag]).mean())
        variance = np.mean((series[lag:] - series[:-lag]) ** 2) * (np.arange(steps) // lag + 1)
        centre = np.resize(series[-lag:], steps)
        deciles[:, :, k] = norm.ppf(DECILES)[:, None] * np.sqrt(variance) + centre
    return deciles


def auto_ets(x, steps, season):
    from statsforecast.models import AutoETS

    levels = [20, 40, 60, 80]
    keys = [f"lo-{k}" for k in levels[::-1]] + ["mean"] + [f"hi-{k}" for k in levels]
    found = [AutoETS(season_length=season).forecast(y, steps, level=levels) for y in x.T]
    return np.array([[one[key] for one in found] for key in keys]).swapaxes(1, 2)


@cache
def _pipeline():
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(x, steps, season):
    """All series jointly."""
    found, _ = _pipeline().predict_quantiles(x.T[None].copy(), steps, quantile_levels=DECILES)
    return found[0].numpy().T


def forecasters(freq, rivals):
    models = {
        "AutoMAR": lambda y: AutoMAR(y).fit(),
        "PooledMAR": lambda y: PooledMAR(y, diff=1).fit_regularized(),
    }
    for name in rivals:
        method = {"AutoETS": auto_ets, "Chronos-2": chronos}[name]
        models[name] = lambda y, method=method: Quantiles(method, y, SEASON[freq])
    return models


def measure(frame, freq, models):
    """A line per forecaster: its score, the coverage of its 80% intervals, and its CPU seconds."""
    steps, season = STEPS[freq], SEASON[freq]
    last = len(frame) - steps
    origins = np.linspace(min(last, int(0.7 * len(frame))), last, 8).round().astype(int)
    models = {"naive": lambda y: Quantiles(naive, y, season)} | models
    lines = {}
    for name, model in models.items():
        start, dates = time.process_time(), list(frame.index[np.unique(origins)])
        result = backtest(frame, {name: model}, start=dates, steps=steps, window=1000)
        seconds = time.process_time() - start
        loss = result.pinball(scaled=True, period=season).iloc[0]
        lines[name] = loss, result.coverage(0.2).iloc[0], seconds, len(result.failures)
    table = pd.DataFrame(lines, ["score", "coverage", "seconds", "failures"]).T
    table["score"] /= table.loc["naive", "score"]
    return table.drop("naive")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", help='a folder of panels, or "fresh"')
    parser.add_argument("--rivals", nargs="*", default=[], choices=["AutoETS", "Chronos-2"])
    arguments = parser.parse_args()
    panels = fresh() if arguments.folder == "fresh" else from_folder(arguments.folder)
    warnings.simplefilter("ignore")
    found = {
        name: measure(y, freq, forecasters(freq, arguments.rivals))
        for name, (y, freq) in panels.items()
    }
    table = pd.concat(found).unstack(sort=False)
    slow = [name for name, (_, freq) in panels.items() if freq in "YQM"]
    print(table.round(3).to_string())
    totals = {
        "geometric mean": np.exp(np.log(table["score"]).mean()),
        "yearly to monthly": np.exp(np.log(table.loc[slow, "score"]).mean()),
        "coverage": table["coverage"].mean(),
        "seconds": table["seconds"].sum(),
    }
    print(pd.DataFrame(totals).round(4))


if __name__ == "__main__":
    main()
