"""Choosing a specification by information criteria."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.warn import silenced, warn
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table, number

CRITERIA = ("aic", "bic", "hqic")


@builds("OrderSelection")
class OrderSelection:
    """Information criteria of rival specifications, as ``select_order`` returns them.

    All candidates are fitted to the same dates: those that the longest lag leaves. A later fit of
    the chosen one uses more dates, so its criteria differ from these.

    Attributes
    ----------
    ics : DataFrame
        ``aic``, ``bic`` and ``hqic``, indexed by what was searched. A candidate that could not be
        fitted has NaN.
    selected_orders : dict
        For each criterion, the index entry of its minimum.
    nobs : int
        The number of observations that every candidate used.
    notes : list of str
        How an argument with two possible meanings was read, and which candidates had trouble.
    """

    def __init__(self, ics: pd.DataFrame, nobs: int, notes: list[str]) -> None:
        self.ics, self.nobs, self.notes = ics, nobs, notes
        keys = ics.index.tolist()
        self.selected_orders = {name: keys[int(np.nanargmin(ics[name]))] for name in CRITERIA}

    def __reduce__(self) -> Reduced:
        return reduce_to_state("OrderSelection", ics=self.ics, nobs=self.nobs, notes=self.notes)

    def summary(self) -> Summary:
        """Tabulate the criteria.

        Returns
        -------
        Summary
        """
        frame, least = self.ics.reset_index(), self.ics.min()
        stubs = frame.drop(columns=list(CRITERIA)).astype(str).to_numpy().tolist()
        rows = [
            stub + [_cell(x, low) for x, low in zip(line, least)]
            for stub, line in zip(stubs, self.ics.to_numpy())
        ]
        table = Table("", [*self.ics.index.names, *(name.upper() for name in CRITERIA)], rows)
        notes = [f"* marks the minimum. All candidates use the same {self.nobs} observations."]
        return Summary("Order selection", [], [table], notes + self.notes, frame)

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def __repr__(self) -> str:
        names = ", ".join(self.ics.index.names)
        chosen = ", ".join(f"{name.upper()} {key}" for name, key in self.selected_orders.items())
        return " ".join([f"<OrderSelection of {names}: {chosen}.", *self.notes]) + ">"


def _cell(value: float, least: float) -> str:
    if np.isnan(value):
        return "failed "
    return number(value, ".2f", "{}*" if value == least else "{} ")


def search(
    fit: Callable[[dict[str, Any]], Any],
    candidates: list[dict[str, Any]],
    n_jobs: int | None,
    progress: bool | None,
    readings: Sequence[str] = (),
) -> OrderSelection:
    """Fit each candidate. `fit` turns a candidate's values into results.

    `readings` tell the user how ambiguous arguments were understood.
    """
    outcomes = run_tasks(partial(_score, fit), candidates, n_jobs, progress, "select_order")
    keys = pd.DataFrame(candidates)
    index = pd.MultiIndex.from_frame(keys) if keys.shape[1] > 1 else pd.Index(keys.iloc[:, 0])
    ics = pd.DataFrame([values for values, _, _ in outcomes], index, list(CRITERIA))
    if ics.isna().all(axis=None):
        raise ValueError(f"No candidate could be fitted. The first said: {outcomes[0][2]}")
    troubled: dict[str, list[Hashable]] = {}
    for key, (_, _, problem) in zip(index.tolist(), outcomes):
        if problem:
            troubled.setdefault(problem, []).append(key)
    names = ", ".join(keys.columns)
    notes = [f"For {names} = {listing(group)}: {problem}" for problem, group in troubled.items()]
    if notes:
        warn(" ".join(notes))
    return OrderSelection(ics, max(nobs for _, nobs, _ in outcomes), [*readings, *notes])


def _score(
    fit: Callable[[dict[str, Any]], Any], candidate: dict[str, Any]
) -> tuple[list[float], int, str]:
    try:
        # A search overfits on purpose; only what affects the criteria is reported.
        with silenced():
            results = fit(candidate)
            values = [getattr(results, name) for name in CRITERIA]
    except ValueError as error:
        return [np.nan] * len(CRITERIA), 0, str(error)
    problem = (
        "" if results.converged else "the fit did not converge, so its criteria may be too high."
    )
    return values, results.nobs, problem
