"""Write the returned objects of the current format version: python -m tests.storage.write_objects

As with results, the files of a released version are never written again.
"""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from statsmodels_mar import (
    MAR,
    MARMA,
    MECM,
    SIGMAR,
    AutoMAR,
    MatrixProcess,
    PooledMAR,
    ReducedRankVAR,
    backtest,
    baselines,
)
from statsmodels_mar._storage import FORMAT_VERSION
from tests.support import network, panel, with_holes

SAVED = Path(__file__).with_name("saved")


def observe(name, x):
    """What must be the same after loading, by the first word of the file's name."""
    found = {
        "forecast": lambda: [x.conf_int(), x.summary_frame(), *_derived(name, x)],
        "irf": lambda: [x.irfs, x.stderr() if "unit" in name else x.cum_effects],
        "backtest": lambda: (
            [x.msfe("row"), x.coverage(), x.errors["AR"], len(x.failures)]
            + ([x.crps(), x.interval_score()] if "regularized" in name else [])
        ),
        "baseline": lambda: [x.get_forecast(2).conf_int(), x.append(x.forecast(1)).forecast(1)],
        "fevd": lambda: [x.decomp, x.shares(("GDP", "USA"))],
        "spillover": lambda: [x.table, x.net, x.summary().to_frame()["share"]],
        "test": lambda: [x.test_statistic, x.pvalue, len(x.summary().to_frame())],
        "selection": lambda: [x.ics, x.summary().to_frame()],
        "ranks": lambda: [x.rank, x.tests["pvalue"], x.summary().to_frame()["test_statistic"]],
        "summary": lambda: [x.to_frame()["coef"], "A.L1" in x.as_text(), "A.L1" in x.as_latex()],
        "unrestricted": lambda: [x.coefs, x.sigma2_bse],
        "shocks": lambda: [x.irf(2).irfs, x.fevd(2).decomp],
        "history": lambda: [x.contributions(("GDP", "USA"))],
        "correlations": lambda: [x.matrix(1)],
        "model": lambda: [x.fit().params],
        "auto": lambda: [x.get_forecast(9).conf_int(), x.nowcast().se_mean, _appended(x)],
        "news": lambda: [x.impacts(("GDP", "USA")), x.surprises, x.updated.conf_int()],
        "process": lambda: [x.coefs, x.ma_coefs, x.sigma_u],
    }[name.split("-")[0]]()
    return [np.ravel(part).astype(float).tolist() for part in found]


def _appended(res):
    return res.append(res.forecast(1)[["CPI"]]).forecast(1)


def _derived(name, forecast):
    if name.split("-")[-1] not in ("regularized", "scenario", "imputed") and "scenario" not in name:
        return []
    return [forecast.aggregate({"West": {"USA": 1, "DEU": 2}}).change().conf_int()]


def objects():
    y, longer = panel(nobs=40), panel()
    res, bare = MAR(y, standardize=True).fit(cov_type="sandwich"), MAR(y).fit(cov_type="HC0")
    bare.remove_data()
    used = SIGMAR(y, network(3)).fit(cov_type="sandwich").irf(2, "unit")
    used.stderr()
    dated = y.set_axis(pd.date_range("2000-01-01", periods=40, freq="MS"))
    models = {"AR": baselines.ar, "MAR": lambda d: MAR(d).fit(), "broken": lambda d: None}
    shrunk, holed = MAR(y).fit_regularized(), with_holes(y, 0.05)
    holed.iloc[-1, ::2] = np.nan
    yearly = y.iloc[:-1].copy()
    yearly.loc[yearly.index.quarter < 4, "GDP"] = np.nan
    given, imputed = res.forecast(3).iloc[:2, :1] + 1, MAR(holed, missing="impute").fit()
    signs = res.identify(signs={"demand": {("GDP", "USA"): 1}}, draws=20, rng=0)
    restricted = {"demand": {("GDP", "USA"): 1, ("CPI", "USA"): 0}}
    zeros = res.identify(signs=restricted, draws=20, rng=0)
    proxied = res.identify(instrument=res.resid["GDP", "USA"][5:], target=("GDP", "USA"))
    regularised = {"AR": baselines.ar, "MAR": lambda d: MAR(d).fit_regularized()}
    return {
        "auto": AutoMAR(np.exp(holed / 10)).fit(),
        "auto-mixed": AutoMAR(yearly, observed={"GDP": ("Y", "mean")}).fit(),
        "news": res.news(longer.iloc[:1].set_axis(res.forecast(1).index), 2),
        "forecast-auto": AutoMAR(y).fit().get_forecast(2),
        "forecast-logs": MAR(np.exp(y / 10), transform="log").fit().get_forecast(2).pct_change(),
        "forecast-bayes-scenario": MAR(y).fit_bayes(10, 1, rng=0).get_forecast(3, given=given),
        "forecast-regularized": shrunk.get_forecast(3),
        "forecast-scenario": shrunk.get_forecast(3, given=given),
        "forecast-scenario-derived": shrunk.get_forecast(3, given=given).change(2),
        "forecast-nowcast": imputed.nowcast(),
        "forecast-imputed": imputed.get_forecast(2, param_uncertainty=True),
        "backtest-regularized": backtest(y, regularised, start=36, steps=2),
        "baseline-imputed": baselines.ar(holed, missing="impute"),
        "irf-signs": signs.irf(2),
        "model-dated": PooledMAR(y, weights=np.array([network(3, t // 20) for t in range(40)])),
        "forecast": res.get_forecast(3),
        "forecast-timestamps": MAR(dated).fit().get_forecast(2),
        "forecast-array": MAR(y.to_numpy().reshape(40, 2, 3)).fit().get_forecast(2),
        "irf": res.irf(2),
        "irf-unit-used": used,
        "irf-unit-without-data": bare.irf(2, "unit"),
        "irf-unit-appended": MARMA(longer.iloc[:-1], (1, 1))
        .fit(cov_type="sandwich")
        .append(longer.iloc[-1:])
        .irf(2, "unit"),
        "backtest": backtest(y, models, start=36, steps=2),
        "baseline": baselines.ar(y, 2),
        "baseline-appended": baselines.varx(y.iloc[:-1], network(3)).append(y.iloc[-1:]),
        "fevd": res.fevd(2),
        "spillover": res.spillover(2),
        "test": res.test_normality(reps=9, rng=0),
        "test-rank": ReducedRankVAR(y["GDP"], rank=1).fit().test_rank(reps=9, rng=0),
        "selection": MAR(y).select_order(2),
        "ranks": MECM(y["GDP"]).select_rank(reps=59, rng=0),
        "summary": res.summary(),
        "unrestricted": SIGMAR(y, network(3)).fit("qmle").unrestricted,
        "model": MAR(y, 2),
        "process": MatrixProcess.random((2, 3), (1, 1), errors="separable", rng=0),
        "forecast-derived": res.get_forecast(4).aggregate({"West": {"USA": 2}}).resample("Y"),
        "shocks": res.identify(order=["CPI", "GDP"]),
        "shocks-signs": res.identify(signs={"demand": {("GDP", "USA"): 1}}, draws=20, rng=0),
        "shocks-cells": res.identify(order=[("CPI", "JPN")], long_run=True),
        "shocks-zeros": zeros,
        "shocks-instrument": proxied,
        "irf-instrument": proxied.irf(2),
        "irf-multipliers": MAR(y, exog=np.sin(np.arange(40))).fit().multipliers("x1", 2),
        "forecast-scenario-signs": zeros.get_forecast(3, given=given, shocks="demand"),
        "history": res.identify().history(),
        "correlations": res.cross_correlations(2),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = SAVED / f"v{FORMAT_VERSION}" / "objects"
    folder.mkdir(exist_ok=True)
    for name, value in objects().items():
        if (folder / f"{name}.pkl").exists():
            continue
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(value, protocol=4))
        (folder / f"{name}.json").write_text(json.dumps(observe(name, value)) + "\n")
