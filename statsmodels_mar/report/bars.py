"""Stacked bars over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar.report import canvas
from statsmodels_mar.report.canvas import FILLS, GREY, NORMAL, SMALL
from statsmodels_mar.report.look import Look
from statsmodels_mar.report.time_axis import time_axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEW_DATES = 12


def stacked_bars(table: pd.DataFrame, total: str, title: str, note: str, look: Look) -> Figure:
    """Stack positive values upwards and negative ones downwards, under a line for their sum."""
    axis = look.panel(canvas.PAGE_WIDTH, 3.5, "")
    inches = canvas.inches(axis)
    table, time = largest(table), time_axis(axis, table.index, inches)
    width = 0.85 * np.diff(time).min() if len(time) > 1 else 1.0
    above, below, keys = np.zeros(len(time)), np.zeros(len(time)), []
    for values, colour in zip(table.to_numpy().T, FILLS):
        bottom = np.where(values >= 0, above, below)
        bars = axis.bar(time, values, width, bottom, color=colour, linewidth=0)
        for bar in bars:
            # Each bar's foot would otherwise be an edge that the margins do not pass.
            bar.sticky_edges.y.clear()
        keys.append(bars)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    axis.axhline(0, color=GREY, linewidth=0.5)
    # A line alone would not show at a single date, and a single bar would fill the axes.
    marker = "o" if len(time) <= FEW_DATES else ""
    (line,) = axis.plot(time, above + below, color="black", linewidth=1, marker=marker, ms=4)
    axis.margins(x=0.01 if len(time) > 1 else 1)
    axis.set_title(canvas.plain(canvas.fitted(title, inches, canvas.LARGE)), fontsize=canvas.LARGE)
    axis.set_xlabel(canvas.plain(canvas.fitted(note, inches, SMALL)), fontsize=SMALL, color=GREY)
    axis.legend(
        [*keys, line],
        [canvas.plain(name) for name in [*table.columns, total]],
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        fontsize=NORMAL,
        frameon=False,
    )
    return canvas.whole_figure(axis)


def largest(table: pd.DataFrame, most: int = len(FILLS)) -> pd.DataFrame:
    """No more columns than colours: the smallest are summed."""
    if table.shape[1] <= most:
        return table
    by_size = np.argsort(-np.abs(table.to_numpy()).sum(axis=0))
    kept, rest = np.split(by_size, [most - 1])
    others = table.iloc[:, rest].sum(axis=1).rename(f"{len(rest)} others")
    return pd.concat([table.iloc[:, np.sort(kept)], others], axis=1)
