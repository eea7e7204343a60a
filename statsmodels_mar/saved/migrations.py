"""From the encoded state of each format version to that of the next."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from statsmodels_mar._storage import MIGRATIONS
from statsmodels_mar._storage.codec import Node, decode, encode
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.transform import IDENTITY
from statsmodels_mar.forecasting.derived import Step
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.marginals import Marginals, Parametric
from statsmodels_mar.process.conditioning import Conditioning, Observations
from statsmodels_mar.process.path import GaussianPath

# What version 1 kept of a sample after remove_data().
_KEPT = ("root", "recent_errors", "llf", "errors", "covariance")


def split_fit(fit: Node) -> Node:
    """Version 1's one record "fit", as the record for the role that it played."""
    known, dataset = fit["known"]["items"], fit["dataset"]
    if fit["estimator"] is None:
        return {"type": "handmade", "dataset": dataset, "given": fit["estimate"]["equation"]}
    estimation = {name: fit[name] for name in ("estimator", "estimate", "cov_type")}
    common = {"dataset": dataset, "estimation": {"type": "estimation", **estimation}}
    if "root" in known:
        sample = {name: known[name] for name in ("nobs", "span", "row_spread")}
        basis = {"nobs": known["estimated_on"], "span": known["span"]}
        return {
            "type": "stripped",
            **common,
            "kept_facts": {"type": "sample_facts", **sample},
            "kept_basis": {"type": "basis", **basis},
            **{f"kept_{name}": known.get(name) for name in _KEPT},
        }
    if fit["origin"] is not None:
        return {"type": "applied", **common, "origin": split_fit(fit["origin"])}
    return {"type": "fitted", **common}


def _to_version_2(state: Node) -> Node:
    if state["data"]["type"] != "fit":
        return state
    return state | {"data": split_fit(state["data"])}


@dataclass(frozen=True, eq=False)
class Affine(Step):
    """All the steps of a derived forecast of version 2, as one map of its whole path."""

    in_time: Array
    across: Array | None
    offset: Array

    def apply(self, x: Array) -> Array:
        x = x[len(x) - self.in_time.shape[1] :]
        if self.across is not None:
            x = np.einsum("icj,...ij->...ic", self.across, x)
        return np.tensordot(self.in_time, x, 1) + self.offset[:, None]

    def reach(self, dates: int) -> int:
        return self.in_time.shape[1]


def _parts(node: Node) -> dict[str, Any]:
    return {name: decode(value) for name, value in node.items() if name != "type"}


def forecast_fields(old: Node) -> dict[str, Any]:
    """Version 2 kept a forecast's means and standard errors beside its path."""
    path, derivation, df = old.get("path"), old.get("derivation"), old.get("df", np.inf)
    mean, se, index, history = (decode(old[x]) for x in ("mean", "se", "index", "history"))
    imputed, distribution = decode(old.get("imputed")), None
    if path is not None:
        parts = _parts(path)
        known = Observations.of_cells(np.where(parts.pop("known"), parts["mean"], np.nan))
        learnt = Conditioning(known, parts.pop("whiten"), parts.pop("explained"))
        gaussian, line = (
            GaussianPath(**parts, learnt=learnt),
            np.concatenate([history.values, mean]),
        )
        past = line[: len(line) - len(gaussian.mean)].copy()
        if imputed is not None and derivation is None:
            past[imputed[: len(past)]] = np.nan
        distribution = Distribution(gaussian, df, IDENTITY, past, len(mean))
    if derivation is not None and distribution is not None:
        in_time, across, inexact = (decode(derivation[x]) for x in ("in_time", "across", "inexact"))
        linear = Affine(in_time, across, np.zeros(line.shape)).apply(gaussian.mean[:, None])[:, 0]
        step = Affine(in_time, across, np.where(inexact, np.nan, line - linear))
        distribution = replace(distribution, past=gaussian.mean[:0], steps=(step,))
    fields = {"marginals": Parametric(mean, se, df), "index": index, "history": history}
    return fields | {"imputed": imputed, "distribution": distribution}


def backtest_marginals(mean: Array, se: Array, df: Array | None) -> list[list[Marginals]]:
    """Until version 2, a backtest kept each model's means and standard errors."""
    df = np.full(mean.shape[:2], np.inf) if df is None else df
    return [[Parametric(x, y, float(z)) for x, y, z in zip(*each)] for each in zip(mean, se, df)]


def _with_volatility(node: Any) -> Any:
    """Regularised fits keep the intervals that they were saved with."""
    if not isinstance(node, dict) or "type" not in node:
        return node
    node = {name: _with_volatility(value) for name, value in node.items()}
    if node["type"] == "shrinkage" and not node.pop("adaptive", False):
        return node | {"volatility": {"type": "steady"}}
    if node["type"] in ("shrinkage", "marma_shrinkage", "pooled_forecaster"):
        return node | {
            "volatility": {"type": "recent", "alike": node["type"] == "pooled_forecaster"}
        }
    return node


def _to_version_3(state: Node) -> Node:
    head = {name: state[name] for name in ("format_version", "model")}
    if state["model"] == "Forecast":
        return head | {name: encode(value) for name, value in forecast_fields(state).items()}
    if state["model"] == "Backtest":
        marginals = backtest_marginals(*(decode(state.get(x)) for x in ("mean", "se", "df")))
        origins = state["first"] + np.arange(len(marginals[0]))
        kept = {name: state[name] for name in ("names", "panel", "horizons", "log")}
        return head | kept | {"origins": encode(origins), "marginals": encode(marginals)}
    return {name: _with_volatility(value) for name, value in state.items()}


MIGRATIONS.update({1: _to_version_2, 2: _to_version_3})
