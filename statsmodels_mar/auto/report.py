"""The summary of a fitted AutoMAR."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.fit import AutoFit
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.transform import KINDS, PLAIN
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table, number

# A season is reported where its range exceeds this many standard deviations of a one-step error.
NOTABLE_SEASON = 0.75


def summarize(fit: AutoFit) -> Summary:
    dataset, projection = fit.dataset, fit.after
    labels, members = dataset.labels, projection.members
    kinds = np.broadcast_to(dataset.transform.kinds[:, 0], len(labels.rows))
    level, horizon = projection.last + projection.removed, members.cycles.horizon

    def typical(x: Array) -> Array:
        return np.ma.median(np.ma.masked_invalid(labels.blanked(x)), axis=1).filled(np.nan)

    def as_shown(move: Array) -> Array:
        """In percent for a transformed row, and otherwise in the data's units."""
        base = dataset.transform.backward(level)
        moved = dataset.transform.backward(level + move)
        percent = 100 * (moved - base) / np.where(base > 0, base, np.nan)
        return typical(np.where(kinds[:, None] == PLAIN, move, percent))

    path, swing = projection.trend.ahead(horizon + 1), np.ptp(projection.cycle, axis=0)
    seasonal = typical(swing / projection.spread.deviations[0]) > NOTABLE_SEASON
    frame = pd.DataFrame(
        {
            "row": labels.rows.tolist(),
            "transform": [KINDS[kind] or "none" for kind in kinds],
            "trend": as_shown((path[-1] - path[0]) / horizon),
            "period": np.where(seasonal, len(projection.cycle), np.nan),
            "season": np.where(seasonal, as_shown(swing), np.nan),
        }
        | {name: weights[:, 0] for name, weights in members.weights.items()}
    )
    rows = []
    for line, kind in zip(frame.to_dict("records"), kinds):
        layout = "{}" if kind == PLAIN else "{}%"
        season = ["none", ""]
        if not np.isnan(line["period"]):
            season = [number(line["period"], ".0f"), number(line["season"], ".3g", layout)]
        trend = "" if np.isnan(line["trend"]) else number(line["trend"], ".3g", layout)
        weights = [number(line[name], ".2f") for name in members.weights]
        rows.append([str(line["row"]), line["transform"], trend, *season, *weights])

    notes = [
        "trend is the coming change per date, and season the range of the cycle. Both are medians "
        "over the row's columns. The last columns are the members' weights.",
        f"Intervals are calibrated on past errors up to {horizon} dates ahead, and extrapolated "
        "beyond.",
    ]
    if members.pooled is None:
        notes.append("PooledMAR could not be fitted, so neither it nor a network is used.")
    table = Table("", ["", *frame.columns[1:]], rows)
    return Summary("AutoMAR Results", data_facts(dataset), [table], notes, frame)


def data_facts(dataset: Dataset) -> list[tuple[str, str]]:
    dates = dataset.calendar.index
    facts = [
        ("Sample", f"{show(dates[0])} to {show(dates[-1])}"),
        ("Dates", str(len(dates))),
        ("Rows x columns", "{} x {}".format(*dataset.labels.shape)),
        ("Missing cells", str(dataset.unknown.sum())),
    ]
    if names := dataset.exog_names + dataset.column_exog_names:
        facts.append(("Regressors", ", ".join(names)))
    if dataset.excluded.any():
        facts.append(("Excluded dates", str(dataset.excluded.sum())))
    return facts
