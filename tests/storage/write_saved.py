"""Write the saved files of the current format version: python -m tests.storage.write_saved

Files of a released version are never written again. They are what later releases must open.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from statsmodels_mar import MAR, MARIMA, MARMA, MECM, SIGMAR, PooledMAR, ReducedRankVAR
from statsmodels_mar._storage import FORMAT_VERSION
from tests.cointegrated import Truth
from tests.support import frame, network, panel

SAVED = Path(__file__).with_name("saved")


def observe(res):
    """What must be the same after loading."""
    exog = (
        pd.DataFrame({"oil": [0.5, 1.0], "era": ["old", "new"]})
        if res.model.exog is not None
        else None
    )
    options = {"column_exog": np.ones((2, 1, 3))} if "G" in res.matrix_names else {}
    forecast = res.get_forecast(2, exog=exog, **options)
    numbers = {
        "params": res.params,
        "llf": res.llf,
        "bands": forecast.conf_int(),
        "irfs": res.irf(2).irfs,
    }
    if res.cov_type != "none":
        numbers["bse"] = res.bse
    if hasattr(type(res), "canonical_correlations"):
        numbers["canonical"] = res.canonical_correlations
    if hasattr(type(res), "relations"):
        numbers["lasting"] = res.long_run_effects()
    if getattr(res.model, "sparse", False):
        numbers["path"] = res.penalty_path
    texts = [*res.params.index, *map(str, forecast.predicted_mean.index), type(res).__name__]
    return {"texts": texts, "numbers": {name: np.ravel(x).tolist() for name, x in numbers.items()}}


def fits():
    y = panel(nobs=80)
    dated = y.set_axis(pd.date_range("2000-01-01", periods=80, freq="MS", tz="Europe/Paris"))
    oil = pd.Series(np.cos(np.arange(80) ** 2), y.index)
    parts = [y.xs(name, axis=1, level=1).assign(unit=name, oil=oil) for name in y.columns.unique(1)]
    table = pd.concat(parts).rename_axis("date").reset_index()
    table["era"] = pd.Categorical(np.where(table.date.dt.year < 1980, "old", "new"))
    holed = y.mask(np.random.default_rng(0).random(y.shape) < 0.04)
    tax = np.sin(np.arange(240.0) ** 2).reshape(80, 1, 3)
    drifting = np.array([network(3, date // 40) for date in range(80)])
    bare = MAR(y).fit()
    bare.remove_data()
    ragged = y.copy()
    ragged.iloc[-1, ::2] = np.nan
    absent = holed.drop(columns=[("CPI", "JPN")])
    impute, levels = {"missing": "impute"}, np.array([0, 5, 20] * 2)
    jackknifed = MAR(y, column_exog=tax).fit(cov_type="jackknife")
    assert jackknifed.bse.notna().all()
    related = frame(Truth.of((2, 3), (1, 2)).simulate(80))
    stripped = {
        "mecm-without-data": MECM(related, 2, rank=(1, 3), trend="ct").fit(),
        "pooled-regularized-without-data": PooledMAR(holed, **impute).fit_regularized(),
        "mar-absent-without-data": MAR(absent, **impute).fit(),
        "marma-without-data": MARMA(y, (0, 1)).fit(cov_type="jackknife"),
        "sigmar-without-data": SIGMAR(y, network(3)).fit(error_cov="correlated"),
    }
    for res in stripped.values():
        res.remove_data()
    return stripped | {
        "mar-bayes": MAR(holed, **impute).fit_bayes(10, warmup=20, rng=0),
        "mecm": MECM(related, rank=(1, 2), trend="ci").fit("HC0", normalize_rows="CPI"),
        "mar-proj": MAR(y, terms=2).fit("proj", "nonrobust"),
        "mar-logs": MAR(np.exp(y / 10), transform={"GDP": "log", "CPI": "sqrt"}).fit(),
        "sigmar-factors": SIGMAR(y, network(3)).fit(error_cov="factors"),
        "mar-ridge": MAR(y).fit_regularized(0.5),
        "mar-ragged": MAR(ragged, **impute).fit(),
        "mar-dropped": MAR(holed, missing="drop", trend="ct").fit(cov_type="HC0"),
        "mar-jackknife": jackknifed,
        "mar-imputed-appended": MAR(holed[:-3], **impute).fit().append(holed[-3:]),
        "marma-unrestricted": MARMA(y, (0, 1)).fit(error_cov="unrestricted"),
        "pooled-within": PooledMAR(holed, 2, **impute).fit(bias_correction=False),
        "pooled-regularized-dated": PooledMAR(y + levels, weights=drifting).fit_regularized(),
        "reduced-rank-imputed": ReducedRankVAR(holed["GDP"], rank=2, **impute).fit(),
        "sigmar-qmle": SIGMAR(y, network(3)).fit("qmle"),
        "sigmar-bc": SIGMAR(y, network(3), network_lags=1).fit("bc"),
        "sigmar-lasso": SIGMAR(y, network(3)).fit(alpha=0.1, refit=False),
        "sigmar-dated": SIGMAR(y, drifting, sparse=False).fit(error_cov="rows"),
        "mar": MAR(y, 2, rank=(2, 2), seasonal=True, standardize=True).fit(),
        "mar-formula": MAR.from_formula(
            "np.arcsinh(GDP) + CPI ~ center(oil) + era", table, time="date", column="unit"
        ).fit("ls"),
        "mar-regularized": MAR(y, 2).fit_regularized(),
        "mar-without-data": bare,
        "marma": MARMA(dated).fit(error_cov="diagonal"),
        "marima-appended": MARIMA(y.cumsum().iloc[:-2], (0, 1, 1))
        .fit()
        .append(y.cumsum().iloc[-2:]),
        "mar-imputed": MAR(holed, missing="impute", diff={"GDP": 1, "CPI": 0}).fit_regularized(),
        "mar-by-column": MAR(y, column_exog=tax, exclude="1980Q1").fit(cov_type="sandwich"),
        "pooled": PooledMAR(y, weights=drifting, column_exog=tax).fit(),
        "pooled-regularized": PooledMAR(holed, missing="impute").fit_regularized(),
        "reduced-rank": ReducedRankVAR(y["GDP"].set_axis(range(1940, 2020)), rank=2).fit("HC0"),
        "marma-regularized": MARMA(y).fit_regularized(),
        "sigmar-global": SIGMAR(y, network(3)).fit(error_cov="global"),
        "sigmar": SIGMAR(y, {"trade": network(3)}).fit(alpha=0.15),
    }


if __name__ == "__main__":
    folder = SAVED / f"v{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    for name, res in fits().items():
        if (folder / f"{name}.pkl").exists():
            continue
        (folder / f"{name}.json").write_text(json.dumps(observe(res)) + "\n")
        res.save(folder / f"{name}.pkl")
