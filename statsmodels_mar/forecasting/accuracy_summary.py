"""The summary of a backtest."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.report.names import Names, shown
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import frame_table, shared_spec


@dataclass(frozen=True, eq=False)
class Losses:
    """Mean squared errors, relative to a `rival` if there is one, which leaves some series out."""

    rival: str | None
    overall: pd.Series
    by_row: pd.DataFrame
    by_horizon: pd.DataFrame
    left_out: int


def summarise(
    facts: list[tuple[str, str]],
    overall: pd.DataFrame,
    losses: Losses,
    events: list[str],
    names: Names,
) -> Summary:
    """The measure that is free of units, where there are rivals, and then those in units."""
    overall.index = shown(overall.index, names)
    in_units = frame_table("All series, in the data's units", overall, "#.4g")
    notes = ["Means in the data's units give most weight to the rows in large units."]
    by_row = losses.by_row.set_axis(shown(losses.by_row.columns, names), axis=1)
    tables = []
    for by, frame in (("row", by_row), ("horizon", losses.by_horizon)):
        if frame.shape[1] > 1:
            title, spec = "Relative MSFE", ".3f"
            if losses.rival is None:
                title, spec = "MSFE", shared_spec(frame.to_numpy())
            tables.append(frame_table(f"{title} by {by}", frame.set_axis(overall.index), spec))
    if losses.rival is None:
        return Summary(
            "Backtest", facts, [in_units, *tables], notes + events, overall.reset_index()
        )

    overall["relative MSFE"], rival = losses.overall.to_numpy(), shown([losses.rival], names)[0]
    lead = frame_table(f"Against {rival}, free of units", overall[["relative MSFE"]], ".3f")
    note = (
        f"Relative MSFE is the geometric mean of each series' MSFE over that of {rival}. Below 1 "
        "is better."
    )
    if losses.left_out:
        note += (
            f" It leaves out {losses.left_out} series with no error in some model, or no outcome."
        )
    notes = [note, *notes, *events]
    return Summary("Backtest", facts, [lead, *tables, in_units], notes, overall.reset_index())


def trouble(failures: pd.DataFrame, warnings: pd.DataFrame, used: Array) -> list[str]:
    """Notes on the windows that failed or warned. `used` marks those that count."""
    notes = []
    for verb, log in (("failed", failures), ("warned", warnings)):
        for name, group in log.groupby("model", sort=False):
            dates = [show(date) for date in group["date"].unique()]
            notes.append(
                f"{name} {verb} in {len(dates)} of {len(used)} windows "
                f"({listing(dates, 4)}), first with: {group['message'].iloc[0]}"
            )
    if not used.all():
        notes.append(f"The {(~used).sum()} failed windows are left out for all models.")
    return notes
