"""Figures with one small panel per series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.report.canvas import BLUE, FILLS, GREY, RED, SMALL
from statsmodels_mar.report.layout import Grid
from statsmodels_mar.report.look import Look
from statsmodels_mar.report.time_axis import time_axis

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def series_grid(panel: Panel, rows: object, columns: object, look: Look) -> Figure:
    """Each series over time."""
    grid = Grid(panel.labels, rows, columns, look, share=False)
    for axis, i, j in grid.panels:
        time = time_axis(axis, panel.calendar.index, grid.panel_width)
        axis.plot(time, panel.values[:, i, j], color=BLUE, linewidth=0.8)
        _span(axis, time, panel.values[:, i, j])
    return grid.finish("")


def _span(axis: Axes, across: Array, values: Array) -> None:
    """Give every panel the whole horizontal axis, and say so if it has nothing to show."""
    axis.update_datalim([(across[0], 0), (across[-1], 0)], updatey=False)
    axis.autoscale_view(scaley=False)
    if np.isnan(values).all():
        axis.text(0.5, 0.6, "no data", transform=axis.transAxes, ha="center", size=SMALL, c=GREY)
        axis.tick_params(left=False)
        if len(axis.get_shared_y_axes().get_siblings(axis)) == 1:
            axis.set_yticks([])


def acf_grid(
    panel: Panel, acf: Array, title: str, rows: object, columns: object, look: Look
) -> Figure:
    """Autocorrelations, (lags, m, n), with the band that white noise stays in."""
    grid = Grid(panel.labels, rows, columns, look, share=True)
    lags = np.arange(1, len(acf) + 1)
    for axis, i, j in grid.panels:
        known = np.isfinite(panel.values[:, i, j]).sum()
        if known:
            band = 1.96 / np.sqrt(known)
            axis.axhspan(-band, band, color=GREY, alpha=0.18, linewidth=0)
            axis.axhline(0, color=GREY, linewidth=0.5)
            axis.vlines(lags, 0, acf[:, i, j], color=BLUE, linewidth=1.5)
        axis.locator_params(axis="x", integer=True, nbins=4)
        _span(axis, lags, panel.values[:, i, j])
    return grid.finish(f"{title}, with the 95% band for white noise", "Lag")


@dataclass(frozen=True, eq=False)
class Paths:
    """Responses, (horizons, m, n), their bounds by alpha, and what to say of them."""

    values: Array
    bands: dict[float, Array]
    title: str
    note: str = ""


def response_grid(
    labels: Labels, paths: Paths, rows: object, columns: object, look: Look
) -> Figure:
    """Each series' response to a shock."""
    grid = Grid(labels, rows, columns, look, share=True)
    values, horizons = paths.values, np.arange(len(paths.values))
    keys: dict[str, Artist] = {}
    for axis, i, j in grid.panels:
        axis.axhline(0, color=GREY, linewidth=0.5)
        for alpha, shade in zip(sorted(paths.bands), _shades(len(paths.bands))):
            keys[f"{100 * (1 - alpha):g}% band"] = axis.fill_between(
                horizons, *paths.bands[alpha][:, :, i, j], color=shade, linewidth=0
            )
        axis.plot(horizons, values[:, i, j], color=BLUE, linewidth=1.1)
        axis.locator_params(axis="x", integer=True, nbins=4)
        _span(axis, horizons, values[:, i, j])
    # The title names a lone band.
    legend = keys if len(keys) > 1 else None
    return grid.finish(paths.title, "Periods after the shock", paths.note, legend)


def share_grid(
    labels: Labels,
    shares: Array,
    groups: Sequence[str],
    note: str,
    rows: object,
    columns: object,
    look: Look,
) -> Figure:
    """Variance shares, (steps, m, n, groups), stacked. There are no more groups than colours."""
    grid = Grid(labels, rows, columns, look, share=True)
    steps, keys = np.arange(1, len(shares) + 1), {}
    edges = np.r_[0.5, steps + 0.5]
    for axis, i, j in grid.panels:
        parts = 100 * np.vstack([shares[:, i, j], shares[-1, i, j]]).T
        areas = axis.stackplot(edges, parts, colors=FILLS, step="post", linewidth=0)
        keys = dict(zip(groups, areas))
        axis.set(xlim=(edges[0], edges[-1]), ylim=(0, 100), yticks=[0, 50, 100])
        axis.locator_params(axis="x", integer=True, nbins=4, min_n_ticks=1)
        _span(axis, steps, parts)
    return grid.finish("Percent of forecast error variance, by shock", "Steps ahead", note, keys)


@dataclass(frozen=True, eq=False)
class Fan:
    """Forecasts, (steps, m, n), their lower and upper bounds by alpha, and which are given."""

    index: pd.Index
    mean: Array
    bounds: dict[float, Array]
    given: Array
    baseline: Array | None = None


def forecast_grid(
    past: Panel, imputed: Array, fan: Fan, rows: object, columns: object, look: Look
) -> Figure:
    """The last observations, and a fan of intervals around the forecasts."""
    grid = Grid(past.labels, rows, columns, look, share=False)
    known, dates = len(past.values), past.calendar.index.append(fan.index)
    keys: dict[str, Artist] = {}
    shades = dict(zip(sorted(fan.bounds), _shades(len(fan.bounds))))
    for axis, i, j in grid.panels:
        time = time_axis(axis, dates, grid.panel_width)
        before, ahead = past.values[:, i, j], time[max(0, known - 1) :]
        path = np.r_[before[-1:], fan.mean[:, i, j]]
        for alpha, shade in shades.items():
            lower, upper = (np.r_[before[-1:], x[:, i, j]] for x in fan.bounds[alpha])
            keys[f"{100 * (1 - alpha):g}% interval"] = axis.fill_between(
                ahead, lower, upper, color=shade, linewidth=0
            )
        axis.plot(time[:known], before, color="black", linewidth=0.8)
        axis.plot(ahead, path, color=BLUE, linewidth=1.1)
        if fan.baseline is not None:
            other = np.r_[before[-1:], fan.baseline[:, i, j]]
            (keys["baseline"],) = axis.plot(ahead, other, "--", color=GREY, linewidth=1)
        hollow, fixed = imputed[:, i, j], fan.given[:, i, j]
        if hollow.any():
            (keys["imputed"],) = axis.plot(
                time[:known][hollow], before[hollow], "o", color="black", mfc="white", ms=3, mew=0.7
            )
        if fixed.any():
            (keys["given"],) = axis.plot(
                time[known:][fixed], fan.mean[fixed, i, j], "D", color=RED, ms=2.5
            )
        _span(axis, time, path)
        ends = [x[..., i, j].ravel() for x in (*fan.bounds.values(), fan.baseline) if x is not None]
        if limits := _calm_limits(before, np.concatenate([path, *ends])):
            keys["off the scale"] = _clip(axis, time[:known], before, limits)
    return grid.finish("Forecasts", keys=keys)


def _calm_limits(past: Array, ahead: Array) -> tuple[float, float] | None:
    """A scale for all that lies ahead and the ordinary past, if that is twice as fine."""
    past, ahead = past[np.isfinite(past)], ahead[np.isfinite(ahead)]
    if len(past) < 8 or not len(ahead):
        return None
    # The far end of a steep trend is no outlier.
    if abs(np.corrcoef(past.argsort(kind="stable"), range(len(past)))[0, 1]) > 0.9:
        return None
    # Six median deviations are four standard ones, and a crisis does not inflate them.
    distances = np.abs(past - np.median(past))
    kept = np.r_[past[distances <= 6 * np.median(distances)], ahead]
    low, high = kept.min() - 0.15 * np.ptp(kept), kept.max() + 0.15 * np.ptp(kept)
    few = np.mean((past < low) | (past > high)) <= 1 / 3
    return (low, high) if few and 0 < 2 * np.ptp(kept) < np.ptp(np.r_[past, ahead]) else None


def _clip(axis: Axes, time: Array, values: Array, limits: tuple[float, float]) -> Artist:
    """Set the scale, mark the values beyond it, and print the farthest on either side."""
    axis.set_ylim(limits)
    for edge, sign, marker, align in zip(limits, (-1, 1), "v^", ("bottom", "top")):
        beyond = np.flatnonzero(sign * (values - edge) > 0)
        if not beyond.size:
            continue
        (marks,) = axis.plot(
            time[beyond], np.full(len(beyond), edge), marker, color=RED, ms=3, clip_on=False
        )
        farthest = values[beyond[np.argmax(sign * values[beyond])]]
        axis.annotate(
            f"{float(f'{farthest:.3g}'):g}".replace("-", "\N{MINUS SIGN}"),
            (time[beyond[-1]], edge),
            (3, -sign),
            textcoords="offset points",
            va=align,
            size=SMALL,
            color=RED,
        )
    return marks


def _shades(number: int) -> list[tuple[float, float, float]]:
    """Blues from light to dark. They are opaque, so that the legend shows them as drawn."""
    blue = np.array(list(bytes.fromhex(BLUE[1:]))) / 255
    return [tuple(1 - x * (1 - blue)) for x in np.linspace(0.2, 0.55, number)]
