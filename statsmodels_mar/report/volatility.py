"""The figure of a changing volatility."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.report.canvas import BLUE, GREY, RED
from statsmodels_mar.report.layout import Grid
from statsmodels_mar.report.look import Look
from statsmodels_mar.report.time_axis import time_axis

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure


def volatility_grid(
    labels: Labels, sizes: pd.DataFrame, outlying: Array, rows: object, look: Look
) -> Figure:
    """A panel for each row of `labels`, which have one column. The frame has a column per row."""
    grid = Grid(labels, rows, None, look, share=False)
    keys: dict[str, Artist] = {}
    for axis, i, _ in grid.panels:
        time, values = time_axis(axis, sizes.index, grid.panel_width), sizes.to_numpy()[:, i]
        axis.axhline(1, color=GREY, linewidth=0.5)
        axis.plot(time, values, color=BLUE, linewidth=1)
        if outlying[:, i].any():
            marked = np.where(outlying[:, i], values, np.nan)
            (keys["probably an outlier"],) = axis.plot(time, marked, "o", color=RED, ms=3)
        axis.set_ylim(bottom=0)
    return grid.finish("Size of the errors over their median size", keys=keys)
