"""Opening objects that the first release pickled by the names of its modules.

Results always went through the versioned format. Forecasts, responses, backtests and the like
did not, so their files name classes that have since moved or changed. `install` puts those names
back, where pickle alone will look for them.
"""

from __future__ import annotations

import sys
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

import pandas as pd

from statsmodels_mar._storage.codec import Node, decode, encode
from statsmodels_mar.dynamics.responses import ImpulseResponses
from statsmodels_mar.estimation.mar.shrinkage import ShrinkageEstimator
from statsmodels_mar.estimation.volatility import STEADY
from statsmodels_mar.forecasting.accuracy import Backtest
from statsmodels_mar.forecasting.baselines import Baseline
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.marginals import Parametric
from statsmodels_mar.inference.rank import RankTest
from statsmodels_mar.inference.selection import OrderSelection
from statsmodels_mar.report.estimates import LabelledMatrix
from statsmodels_mar.saved.migrations import backtest_marginals, split_fit

# An instance's attributes, as pickle hands them over.
State = dict[str, Any]

# Old module: (new module, the classes that only moved).
_MOVED = {
    "data.calendar": ("data.dates.calendar", "Calendar"),
    "data.formula": ("data.regressors.formula", "Formula Importable"),
    "analysis.decomposition": ("dynamics.decomposition", "VarianceDecomposition Spillover"),
    "analysis.fit": ("fitted.stripped", "StoredCovariance"),
    "analysis.hypothesis": ("inference.hypothesis", "HypothesisTest"),
    "analysis.shocks": ("dynamics.shocks", "Shocks"),
    "estimation.errors": ("estimation.error_covariance", "Separable Diagonal Unrestricted"),
    "estimation.mar": ("estimation.mar.estimator", "MAREstimator"),
    "estimation.marma": ("estimation.marma.estimator", "MARMAEstimator"),
    "estimation.reduced_rank": ("estimation.reduced_rank.estimator", "ReducedRankEstimator"),
    "estimation.shrinkage": ("estimation.mar.shrinkage", "ShrinkageEstimator"),
    "estimation.sigmar": ("estimation.sigmar.estimator", "SIGMAREstimator"),
    "estimation.sigmar_covariance": ("estimation.sigmar.covariance", "UnrestrictedFit"),
    "models.design": ("models.matrix_process", "MatrixProcess"),
}


class _Fields:
    """Holds an old object's attributes, to be read or to be dropped as a mere cache."""


def _fit_node(old: _Fields) -> Node:
    """An old Fit, as format version 1 would have encoded it."""
    state = vars(old)
    node = {name: encode(state[name]) for name in ("dataset", "estimator", "estimate", "cov_type")}
    if isinstance(state["estimator"], ShrinkageEstimator):
        node["estimator"] = encode(replace(state["estimator"], volatility=STEADY))
    known = {name: value for name, value in state["known"].items() if name != "sample"}
    origin = None if state["origin"] is None else _fit_node(state["origin"])
    return node | {"known": encode(known), "origin": origin}


class _Upgraded:
    """Becomes an object of today's class once pickle gives it its attributes."""

    def __setstate__(self, state: State) -> None:
        new = self._upgrade(state)
        self.__class__, self.__dict__ = type(new), vars(new)  # type: ignore[assignment]

    def _upgrade(self, state: State) -> object:
        raise NotImplementedError


class _Forecast(_Upgraded):
    def _upgrade(self, state: State) -> Forecast:
        history = decode(encode(state["_history"]))
        return Forecast(
            Parametric(state["_mean"], state["_se"]), state["_index"], history, None, None
        )


class _Responses(_Upgraded):
    def _upgrade(self, state: State) -> ImpulseResponses:
        return ImpulseResponses(decode(split_fit(_fit_node(state["_fit"]))), state["_shocks"])


class _Backtest(_Upgraded):
    def _upgrade(self, state: State) -> Backtest:
        panel = decode(encode(state["_panel"]))
        logs = state["failures"].assign(kind="failure"), state["warnings"].assign(kind="warning")
        log = pd.concat([x for x in logs if len(x)] or logs[:1], ignore_index=True)
        origins = panel.calendar.index.get_indexer(state["_dates"])
        marginals = backtest_marginals(state["_mean"], state["_se"], None)
        return Backtest(state["_names"], panel, origins, state["_horizons"], marginals, log)


class _Selection(_Upgraded):
    def _upgrade(self, state: State) -> OrderSelection:
        return OrderSelection(state["ics"], state["nobs"], state["_notes"])


class _RankTest(_Upgraded):
    def _upgrade(self, state: State) -> RankTest:
        first, test = state.pop("_first"), RankTest.__new__(RankTest)
        test.__dict__ = state
        test.reps = pd.Series(first.reps or 0, state["df"].index, name="reps")
        test.notes = first.notes
        return test


def _upgrade_baseline(self: Baseline, state: State) -> None:
    self._fit = decode(split_fit(_fit_node(state["_fit"])))


def install() -> None:
    """Make the old names importable."""
    for old, (new, names) in _MOVED.items():
        for name in names.split():
            _provide(old, name, getattr(import_module(f"statsmodels_mar.{new}"), name))
    _provide("report.estimates", "Estimates", LabelledMatrix)
    _provide("analysis.accuracy", "Backtest", _Backtest)
    _provide("analysis.fit", "Fit", _Fields)
    _provide("analysis.forecast", "Forecast", _Forecast)
    _provide("analysis.irf", "ImpulseResponses", _Responses)
    _provide("analysis.rank", "RankTest", _RankTest)
    _provide("analysis.selection", "OrderSelection", _Selection)
    _provide("estimation.reduced_rank", "ProductCovariance", _Fields)
    _provide("estimation.sandwich", "FactoredCovariance", _Fields)
    # Baseline keeps its public name. Today's files never call __setstate__.
    Baseline.__setstate__ = _upgrade_baseline  # type: ignore[attr-defined]


def _provide(module: str, name: str, value: type) -> None:
    path = "statsmodels_mar"
    for part in module.split("."):
        path = f"{path}.{part}"
        sys.modules.setdefault(path, ModuleType(path))
    setattr(sys.modules[path], name, value)
