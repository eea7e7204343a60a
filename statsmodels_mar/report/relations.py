"""Cointegrating relations as equations in the user's labels."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.process.correction import Correction, Relations
from statsmodels_mar.report.canvas import BLUE, GREY
from statsmodels_mar.report.layout import Grid
from statsmodels_mar.report.look import Look
from statsmodels_mar.report.table import Table
from statsmodels_mar.report.time_axis import time_axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Longer equations are broken into lines.
WIDTH = 80


def _signed(terms: Iterable[tuple[float, str]]) -> str:
    return "".join(f" {'-' if x < 0 else '+'} {abs(x):.4g} {name}".rstrip() for x, name in terms)


def _combinations(side: Relations, names: Sequence[str], bracket: bool) -> list[str]:
    others = [at for at in range(len(names)) if at not in side.pivots]
    texts = [
        names[pivot] + _signed((beta[at], names[at]) for at in others)
        for pivot, beta in zip(side.pivots, side.beta.T)
    ]
    return [f"({x})" for x in texts] if bracket and others else texts


def equations(term: Correction, equilibrium: Array, labels: Labels) -> list[str]:
    """Each relation, row by row. `equilibrium` holds any constants and then any trends."""
    several = len(labels.columns) > 1
    rows = _combinations(term.rows, list(map(str, labels.rows)), several)
    columns = _combinations(term.columns, list(map(str, labels.columns)), True)
    found = []
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            constant, *slope = equilibrium[:, i, j].tolist() or [0]
            left = f"{row} in {column}" if several else row
            found.append(f"{left} = {constant:.4g}{_signed((x, 't') for x in slope)}")
    return found


def equation_table(texts: Sequence[str]) -> Table:
    """One equation to a line, or to several."""
    rows = []
    for left, _, right in (text.rpartition(" = ") for text in texts):
        *first, last = textwrap.wrap(f"{left} =", WIDTH, subsequent_indent="    ")
        rows += [*([line, ""] for line in first), [last, right]]
    return Table("", ["Long-run relations", ""], rows, gap=1)


def error_grid(errors: Panel, rows: object, columns: object, look: Look) -> Figure:
    """Each relation's distance from its equilibrium over time."""
    grid = Grid(errors.labels, rows, columns, look, share=True)
    for axis, i, j in grid.panels:
        time = time_axis(axis, errors.calendar.index, grid.panel_width)
        axis.axhline(0, color=GREY, linewidth=0.5)
        axis.plot(time, errors.values[:, i, j], color=BLUE, linewidth=0.9)
    return grid.finish("Equilibrium errors")
