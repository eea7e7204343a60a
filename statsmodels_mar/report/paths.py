"""Figures of estimates over rolling windows."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.report import canvas
from statsmodels_mar.report.canvas import BLUE, FILLS, GREY, NORMAL, RED
from statsmodels_mar.report.layout import Grid
from statsmodels_mar.report.look import Look
from statsmodels_mar.report.time_axis import time_axis

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

ACROSS = "Last date of the window"


def coefficient_paths(
    labels: Labels,
    dates: pd.Index,
    path: Array,
    bands: Mapping[float, Array],
    whole: Array,
    title: str,
    rows: object,
    columns: object,
    look: Look,
) -> Figure:
    """A panel per entry of a matrix: its `path`, its bounds by alpha, and the `whole` sample's."""
    grid = Grid(labels, rows, columns, look, share=False)
    keys: dict[str, Artist] = {}
    for axis, i, j in grid.panels:
        time = time_axis(axis, dates, grid.panel_width)
        axis.axhline(0, color=GREY, linewidth=0.5)
        (keys["windows"],) = axis.plot(
            time, path[:, i, j], color=BLUE, linewidth=1.1, marker=_marker(dates)
        )
        (keys["whole sample"],) = axis.plot(
            time[[0, -1]], [whole[i, j]] * 2, "--", color=RED, linewidth=0.9
        )
        for alpha, bounds in bands.items():
            keys[f"{100 * (1 - alpha):g}% interval"] = axis.fill_between(
                time, *bounds[:, :, i, j], color=BLUE, alpha=0.2, linewidth=0
            )
    return grid.finish(title, ACROSS, keys=keys)


def spillover_paths(total: pd.Series, net: pd.DataFrame, note: str, look: Look) -> Figure:
    """The spillover index, over some groups' net spillovers."""
    figure = look.figure(canvas.PAGE_WIDTH, 4.8)
    above, below = figure.subplots(2, 1, sharex=True)
    canvas.tidy(above, "Total spillover, in percent")
    canvas.tidy(below, "Net spillovers: to others less from others")
    time, marker = time_axis(below, total.index, canvas.inches(below)), _marker(total.index)
    above.plot(time, total.to_numpy(), color="black", linewidth=1.1, marker=marker)
    below.axhline(0, color=GREY, linewidth=0.5)
    lines = []
    for path, colour, dashes in zip(net.to_numpy().T, cycle(FILLS), cycle(("-", "--", "-."))):
        lines += below.plot(time, path, dashes, color=colour, linewidth=1.1, marker=marker)
    names = [canvas.plain(look.name(name)) for name in net]
    below.legend(
        lines, names, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=NORMAL, frameon=False
    )
    below.set_xlabel(ACROSS, fontsize=NORMAL)
    canvas.footnote(figure, note)
    return figure


def _marker(dates: pd.Index) -> str:
    """A line through a few windows would hide how few they are, and one through one is nothing."""
    return "." if len(dates) < 10 else ""
