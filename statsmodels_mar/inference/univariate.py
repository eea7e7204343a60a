"""Checks and pictures of each series alone, for raw data or for residuals."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import count
from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar._util.warn import all_collected, warn
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.panel import Panel, read_raw_panel
from statsmodels_mar.report.grids import acf_grid, series_grid
from statsmodels_mar.report.look import Look, Names, Size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = [f"{test}{part}" for test in ("ljung_box", "arch", "kpss") for part in ("", "_pvalue")]


def series_tests(data: FrameOrArray, nlags: int = 10) -> pd.DataFrame:
    """Test each series for autocorrelation, ARCH effects and stationarity.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        Anything that a model takes as ``endog``.
    nlags : int
        The lags in the Ljung-Box and ARCH tests.

    Returns
    -------
    DataFrame
        One record per series, with statsmodels' statistics ``ljung_box``, ``arch`` and ``kpss``,
        and their p-values. The null of KPSS is stationarity around a constant, and its table
        limits the p-value to between 0.01 and 0.1.

    Examples
    --------
    >>> table = series_tests(datasets.load_parity()["price_level"])
    >>> float(table["kpss_pvalue"].max())
    0.01
    """
    return panel_tests(read_raw_panel(data, "data", partial=True).to_panel("drop", "data"), nlags)


def panel_tests(panel: Panel, nlags: int) -> pd.DataFrame:
    """The table of `series_tests`, on each series' longest run of dates without gaps."""
    # These take long to import, and most sessions never need them.
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
    from statsmodels.tsa.stattools import kpss

    needed = 2 * count("nlags", nlags) + 3
    runs = [_longest_run(panel.values[:, i, j]) for i, j in zip(*panel.labels.positions)]
    longest = max(map(len, runs))
    if longest < needed:
        raise ValueError(f"nlags={nlags} needs {needed} consecutive dates; there are {longest}.")
    if any(0 < len(x) < len(panel.values) for x in runs):
        warn(
            "The data have gaps, so each series is tested on its longest complete run, of at most "
            f"{longest} dates. A series whose run is under {needed} gets NaN."
        )
    records = np.full((len(runs), len(_COLUMNS)), np.nan)
    for at, (x, i, j) in enumerate(zip(runs, *panel.labels.positions)):
        if len(x) < needed:
            continue
        if x.min() == x.max():
            warn(f"The series {panel.labels.cell(i, j)} is constant, so its tests are NaN.")
            continue
        x = (x - x.mean()) / x.std()
        # KPSS warns at the ends of its table, which the docstring states.
        with all_collected():
            records[at, :2] = acorr_ljungbox(x, [nlags]).to_numpy()[0]
            records[at, 2:4] = _statistic_and_pvalue(het_arch, x, nlags=nlags)
            records[at, 4:] = _statistic_and_pvalue(kpss, x, nlags="auto")
    return pd.DataFrame(records, panel.labels.frame_columns, _COLUMNS)


def _longest_run(x: Array) -> Array:
    known = np.flatnonzero(~np.isnan(x))
    return x[max(np.split(known, np.flatnonzero(np.diff(known) > 1) + 1), key=len)]


def _statistic_and_pvalue(
    test: Callable[..., Any], x: Array, **options: object
) -> tuple[float, float]:
    """A statistic and its p-value. statsmodels 0.15 wants the tuple form asked for."""
    if "result_object" in inspect.signature(test).parameters:
        options["result_object"] = False
    statistic, pvalue = test(x, **options)[:2]
    return statistic, pvalue


def autocorrelations(values: Array, nlags: int) -> Array:
    """Each cell's sample autocorrelations at lags 1 to nlags, leaving out missing pairs."""
    if count("nlags", nlags) >= len(values):
        raise ValueError(f"nlags={nlags} needs more than the {len(values)} dates that there are.")
    x = np.ma.masked_invalid(values).anom(axis=0).filled(0)
    products = [(x[lag:] * x[:-lag]).sum(axis=0) for lag in range(1, nlags + 1)]
    return np.array(products) / nonzero((x * x).sum(axis=0))


def plot_acf(
    data: FrameOrArray,
    nlags: int = 12,
    *,
    rows: object = None,
    columns: object = None,
    names: Names = None,
    figsize: Size = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each series' autocorrelations, with the 95% band for white noise.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        Anything that a model takes as ``endog``.
    nlags : int
        The last lag.
    rows, columns : label or list of labels, optional
        Draw only these.
    names : dict, optional
        Display names of rows and columns.
    figsize : tuple, optional
        The width and height in inches.
    ax : Axes, optional
        Draw here, if `rows` and `columns` leave one series.

    Returns
    -------
    Figure
    """
    panel = read_raw_panel(data, "data", partial=True).to_panel("drop", "data")
    acf = autocorrelations(panel.values, nlags)
    return acf_grid(panel, acf, "Autocorrelations", rows, columns, Look(names, figsize, ax))


def plot_series(
    data: FrameOrArray,
    *,
    rows: object = None,
    columns: object = None,
    names: Names = None,
    figsize: Size = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each series over time.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        Anything that a model takes as ``endog``, such as the data or a fit's ``resid``.
    rows, columns : label or list of labels, optional
        Draw only these.
    names : dict, optional
        Display names of rows and columns.
    figsize : tuple, optional
        The width and height in inches.
    ax : Axes, optional
        Draw here, if `rows` and `columns` leave one series.

    Returns
    -------
    Figure
    """
    panel = read_raw_panel(data, "data", partial=True).to_panel("drop", "data")
    return series_grid(panel, rows, columns, Look(names, figsize, ax))
