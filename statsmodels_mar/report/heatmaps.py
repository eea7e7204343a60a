"""Heat maps of labelled matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar.report import canvas
from statsmodels_mar.report.estimates import MARKS, POSTERIOR_MARKS, LabelledMatrix, stars
from statsmodels_mar.report.look import Look

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

# The side of a cell in inches, and the most cells across that still have room for numbers.
CELL, MOST_NUMBERED = 0.36, 18
# In a map smaller than this share of its natural size, numbers would be under five points.
LEAST_SCALE = 0.75
# The labels that fit along a map of half the page's width.
MOST_TICKS = 35


def _draw(
    axis: Axes,
    values: Array,
    rows: pd.Index,
    columns: pd.Index,
    cmap: str,
    vmin: float,
    vmax: float,
) -> AxesImage:
    image = axis.imshow(
        values, aspect="auto", interpolation="nearest", cmap=cmap, vmin=vmin, vmax=vmax
    )
    size = canvas.SMALL if max(values.shape) <= 55 else 5.5
    for labels, side in ((columns, axis.xaxis), (rows, axis.yaxis)):
        step = -(-len(labels) // 70)
        side.set_ticks(range(0, len(labels), step), [canvas.plain(x) for x in labels[::step]])
    upright = len(columns) <= MOST_NUMBERED and max(len(str(x)) for x in columns) <= 4
    axis.tick_params(labelsize=size, length=0, pad=2)
    axis.tick_params(axis="x", rotation=0 if upright else 90)
    return image


def _annotate(axis: Axes, texts: Array, dark: Array, size: float) -> None:
    for i, j in np.argwhere(texts != ""):
        colour = "white" if dark[i, j] else "black"
        axis.text(
            j,
            i,
            texts[i, j],
            ha="center",
            va="center",
            fontsize=size,
            color=colour,
            linespacing=0.8,
        )


def _colour_bar(axis: Axes, image: AxesImage) -> None:
    bar = axis.figure.colorbar(
        image, ax=axis, pad=0.02, aspect=np.clip(2.5 * image.get_size()[0], 10, 45)
    )
    bar.ax.tick_params(labelsize=canvas.SMALL)
    bar.ax.yaxis.get_offset_text().set_fontsize(canvas.SMALL)


def _inches(matrix: LabelledMatrix) -> tuple[float, float]:
    """The room that a matrix needs, with its labels and colour bar."""
    cell = min(CELL, 6.3 / max(matrix.values.shape))
    down, across = (max(len(str(x)) for x in labels) for labels in (matrix.rows, matrix.columns))
    tall = 0.06 * across if across > 4 or len(matrix.columns) > MOST_NUMBERED else 0.1
    return cell * len(matrix.columns) + 0.06 * down + 0.8, cell * len(matrix.rows) + tall + 0.4


def coefficient_maps(matrices: Sequence[LabelledMatrix], look: Look) -> Figure:
    """One heat map per matrix, centred on zero, with significance marks."""
    look.require_one(len(matrices), "Choose one matrix with matrices=.")
    matrices = [
        replace(x, rows=look.index(x.rows), columns=look.index(x.columns)) for x in matrices
    ]
    if look.ax is not None:
        note = _coefficient_map(look.ax, matrices[0], _shrinkage(matrices[0], look.ax))
        look.ax.set_xlabel(note, fontsize=canvas.SMALL, color=canvas.GREY)
        return canvas.whole_figure(look.ax)
    lines: list[list[LabelledMatrix]] = []
    for matrix in matrices:
        if lines and sum(_inches(x)[0] for x in [*lines[-1], matrix]) <= canvas.PAGE_WIDTH + 0.3:
            lines[-1].append(matrix)
        else:
            lines.append([matrix])
    widths = [[_inches(x)[0] for x in line] for line in lines]
    heights = [max(_inches(x)[1] for x in line) for line in lines]
    width = max(4.0, *map(sum, widths))
    height = sum(heights) + 0.3
    figure, notes = look.figure(width, height), []
    scale = min(figure.get_size_inches() / (width, height))
    parts = figure.subfigures(len(lines), 1, height_ratios=heights, squeeze=False)[:, 0]
    for part, line, sizes, height in zip(parts, lines, widths, heights):
        slots = part.subfigures(1, len(line) + 1, width_ratios=[*sizes, width - sum(sizes) + 1e-3])
        for slot, matrix in zip(slots, line):
            needed = _inches(matrix)[1]
            room = slot.subfigures(2, 1, height_ratios=[needed, height - needed + 1e-3])[0]
            notes.append(_coefficient_map(room.subplots(), matrix, scale))
    if any(notes):
        canvas.footnote(figure, "; ".join(dict.fromkeys(filter(None, notes))))
    return figure


def _shrinkage(matrix: LabelledMatrix, axis: Axes) -> float:
    """The size of the user's axes, over that which the matrix would get."""
    inches = np.array(axis.bbox.size) / axis.figure.dpi
    return float(min(inches / (CELL * np.array(matrix.values.shape[::-1]))))


def _coefficient_map(axis: Axes, matrix: LabelledMatrix, scale: float) -> str:
    """Draw a matrix at some multiple of its natural size, and return the key to its marks."""
    values, pvalues = matrix.values, matrix.pvalues
    limit = float(np.abs(values).max())
    if limit == 0:
        limit = 1.0
    image = _draw(axis, values, matrix.rows, matrix.columns, cmap="RdBu_r", vmin=-limit, vmax=limit)
    _colour_bar(axis, image)
    power = 0 if 0.1 <= limit < 10 else int(np.floor(np.log10(limit)))
    numbered = max(values.shape) <= MOST_NUMBERED and scale >= LEAST_SCALE
    unit = f" (numbers in units of 1e{power})" if power and numbered else ""
    axis.set_title(canvas.plain(matrix.name + unit), fontsize=canvas.NORMAL + 1)
    dark = np.abs(values) > 0.6 * limit
    if numbered:
        texts = np.array(
            [
                f"{round(x / 10.0**power, 2) + 0.0:.2f}\n{stars(p)}".strip()
                for x, p in zip(values.flat, pvalues.flat)
            ]
        ).reshape(values.shape)
        _annotate(
            axis,
            texts if matrix.support is None else np.where(matrix.support, texts, ""),
            dark,
            6.5 * min(1, scale),
        )
    else:
        i, j = np.nonzero(pvalues < 0.05)
        axis.scatter(j, i, s=2, linewidths=0, c=np.where(dark[i, j], "white", "black").tolist())
    if not (matrix.bse > 0).any():
        return ""
    if matrix.draws is not None:
        return POSTERIOR_MARKS if numbered else "a dot marks a 95% interval without 0"
    return MARKS if numbered else "a dot marks p < 0.05"


def series_map(
    values: Array, marked: Array, rows: pd.Index, columns: pd.Index, title: str, look: Look
) -> Figure:
    """Effects between series in a block for each two rows, with the `marked` entries outlined."""
    from matplotlib.patches import Rectangle

    if look.ax is None:
        side = float(np.clip(0.25 * len(values) + 1.5, 4.0, canvas.PAGE_WIDTH))
        axis = look.figure(side, side - 0.3).subplots()
    else:
        axis = look.ax
    n, limit = len(columns), float(nonzero(np.abs(values).max()))
    ticks = look.index(columns)[np.tile(np.arange(n), len(rows))]
    _colour_bar(axis, _draw(axis, values, ticks, ticks, "RdBu_r", -limit, limit))
    for edge in np.arange(n, len(values), n) - 0.5:
        axis.axhline(edge, color=canvas.GREY, linewidth=0.6)
        axis.axvline(edge, color=canvas.GREY, linewidth=0.6)
    for i, j in np.argwhere(marked):
        axis.add_patch(Rectangle((j - 0.5, i - 0.5), 1, 1, fill=False, linewidth=0.7, zorder=3))
    centres, names = np.arange(len(rows)) * n + (n - 1) / 2, map(canvas.plain, look.index(rows))
    top, right = axis.secondary_xaxis("top"), axis.secondary_yaxis("right")
    top.set_ticks(centres, texts := list(names))
    right.set_ticks(centres, texts, rotation=270, va="center")
    for outer in (top, right):
        outer.tick_params(labelsize=canvas.SMALL, length=0, pad=2)
    key = " (outlines mark the entries of S)" if marked.any() else ""
    axis.set_xlabel(f"Earlier series{key}", fontsize=canvas.NORMAL)
    axis.set_ylabel("Series that it moves", fontsize=canvas.NORMAL)
    axis.set_title(canvas.plain(title), fontsize=canvas.NORMAL + 1)
    return canvas.whole_figure(axis)


def spillover_map(
    table: pd.DataFrame, net: pd.Series, total: float, note: str, look: Look
) -> Figure:
    """Shares between groups, and each group's net spillover."""
    size = float(np.clip(0.4 * len(table), 2.0, canvas.PAGE_WIDTH - 2.0))
    figure = look.figure(size + 2.0, size + 1.3, f"Spillovers (total {total:.1f}%)")
    canvas.footnote(figure, note)
    groups = look.index(table.index)
    left, right = figure.subplots(1, 2, width_ratios=[size, 1.1], sharey=True)
    values, own = table.to_numpy(), np.eye(len(table), dtype=bool)
    # Own shares dwarf the rest, so they get no colour.
    limit = float(values[~own].max(initial=1e-9))
    shown = np.where(own, np.nan, values)
    image = _draw(left, shown, groups, groups, cmap="Blues", vmin=0, vmax=limit)
    _colour_bar(left, image)
    left.set_xlabel("Source of the shock", fontsize=canvas.NORMAL)
    left.set_ylabel("Receiver", fontsize=canvas.NORMAL)
    left.set_title("Percent of forecast error variance", fontsize=canvas.NORMAL)
    scale = min(figure.get_size_inches() / (size + 2.0, size + 1.3))
    if len(table) <= MOST_NUMBERED and scale >= LEAST_SCALE:
        _annotate(
            left, np.char.mod("%.1f", values), ~own & (values > 0.6 * limit), 6 * min(1, scale)
        )
    colours = np.where(net > 0, canvas.RED, canvas.BLUE).tolist()
    right.barh(np.arange(len(net)), net.to_numpy(), color=colours)
    right.axvline(0, color=canvas.GREY, linewidth=0.5)
    right.locator_params(axis="x", nbins=3)
    right.set_xlabel("To others, less\nfrom others", fontsize=canvas.NORMAL)
    canvas.tidy(right, "Net")
    return figure


def _landmarks(series: pd.Index) -> tuple[Array, list[str]]:
    """Ticks for series like ``GDP:USA``: each one, or if they are many, each run of one label."""
    places, texts = np.arange(len(series), dtype=float), list(series)
    if len(series) > MOST_TICKS:
        for part in (0, -1):
            labels = np.array([name.split(":")[part] for name in series])
            starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
            if 1 < len(starts) < len(places):
                places, texts = (
                    (starts + np.r_[starts[1:], len(series)] - 1) / 2,
                    list(labels[starts]),
                )
    step = -(-len(places) // MOST_TICKS)
    return places[::step], texts[::step]


def correlation_maps(by_lag: Array, labels: pd.Index, look: Look) -> Figure:
    """One heat map of cross-correlations per lag from 1, on one scale. NaN is left blank."""
    across = min(len(by_lag), 3 if len(labels) <= 16 else 2)
    down = -(-len(by_lag) // across)
    look.require_one(len(by_lag), "Compute the correlations with nlags=1.")
    ticks, texts = _landmarks(labels)
    texts = [canvas.plain(look.name(text)) for text in texts]
    title = "Correlation of each series (down) with earlier ones (across)"
    if look.ax is None:
        height = down * (canvas.PAGE_WIDTH - 1.6) / across + 1.2
        figure = look.figure(canvas.PAGE_WIDTH, height, title)
        axes = list(figure.subplots(down, across, squeeze=False).flat)
    else:
        figure, axes = canvas.whole_figure(look.ax), [look.ax]
        look.ax.set_xlabel("Earlier series", fontsize=canvas.NORMAL)
    reach = max(0.2, float(np.nanmax(np.abs(by_lag))))
    for lag, (axis, values) in enumerate(zip(axes, by_lag), 1):
        image = _draw(axis, values, look.index(labels), look.index(labels), "RdBu_r", -reach, reach)
        for side in (axis.xaxis, axis.yaxis):
            side.set_ticks(ticks, texts)
        axis.tick_params(labelsize=canvas.SMALL if len(ticks) <= 20 else 5.5)
        axis.set_title(f"Lag {lag}", fontsize=canvas.NORMAL)
        axis.tick_params(labelleft=(lag - 1) % across == 0, labelbottom=lag > len(by_lag) - across)
    for axis in axes[len(by_lag) :]:
        axis.set_visible(False)
    figure.colorbar(image, ax=axes, pad=0.02, aspect=40).ax.tick_params(labelsize=canvas.SMALL)
    return figure
