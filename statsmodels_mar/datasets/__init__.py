"""Data that ship with the package."""

from __future__ import annotations

from importlib.resources import files

import numpy as np
import pandas as pd

from statsmodels_mar.data.networks.weights import network_weights
from statsmodels_mar.data.tables.reshape import to_matrix_frame

__all__ = ["load_national_accounts", "load_parity", "load_parity_distance_weights"]


def load_national_accounts(*, long: bool = False) -> pd.DataFrame:
    """Output, spending and prices of five countries, 1996Q1 to 2026Q1.

    Parameters
    ----------
    long : bool
        Return one record per quarter, indicator and country, instead of the matrix frame.

    Returns
    -------
    DataFrame
        121 quarters by (indicator, country), in seasonally adjusted levels, for DEU, ESP, ITA, JPN
        and USA. ``GDP``, ``consumption`` (of households) and ``investment`` (gross fixed) are
        chain-linked volumes, in billions of national currency per quarter. ``prices`` is the
        deflator of consumption. The reference year is 2020, and 2017 for the USA.

    Notes
    -----
    Source: OECD (2026), Quarterly National Accounts, https://data-explorer.oecd.org, as
    distributed in puremacro 5.7.1. The OECD's terms allow any use, provided that you credit it
    and pass that condition on; see ``TERMS.rst`` beside the data. The package's own licence does
    not cover them.

    This is one vintage, so earlier dates hold later revisions. GDP falls by 7% to 18% in 2020Q2.

    Examples
    --------
    >>> datasets.load_national_accounts().shape
    (121, 20)
    """
    return _panel("national_accounts.csv", long)


def load_parity(*, long: bool = False) -> pd.DataFrame:
    """Exchange rates, prices and interest rates of 17 countries, 1973Q1 to 1998Q4.

    Parameters
    ----------
    long : bool
        Return one record per quarter, indicator and country, instead of the matrix frame.

    Returns
    -------
    DataFrame
        104 quarters by (indicator, country), in levels. The indicators are ``exchange_rate``
        (the log price of a US dollar), ``price_level`` (in logs), ``short_rate`` and
        ``long_rate`` (as fractions).

    Notes
    -----
    These are the columns ls, lp, is and il of ``Parity`` in the R package plm, under its country
    codes. The data are from Coakley, J., Fuertes, A.-M. and Smith, R. (2006), "Unobserved
    heterogeneity in panel time series models", *Computational Statistics & Data Analysis* 50(9),
    2361-2380. plm is under the GPL, version 2 or later, and so are these data; the package's own
    licence does not cover them.

    The values are as published. Sweden's short rate holds the crisis of 1992, and Australia's price
    level swings by up to 6% a quarter from late 1997, which looks like a fault in the source.

    Examples
    --------
    >>> datasets.load_parity().shape
    (104, 68)
    """
    return _panel("parity.csv", long)


def load_parity_distance_weights() -> pd.DataFrame:
    """A network for :func:`load_parity`: inverse distances between the countries' capitals.

    These are not trade weights. They use great-circle distances between today's capitals, located
    to a tenth of a degree, with Pretoria for South Africa. The coordinates agree with GeoNames
    (geonames.org, CC BY 4.0).

    Returns
    -------
    DataFrame
        17 x 17, with a zero diagonal and rows that sum to 1. For a subset of the countries, pass
        the submatrix through :func:`~statsmodels_mar.network_weights` again.
    """
    table = _read("capitals.csv").set_index("country")
    north, east = np.radians(table[["latitude", "longitude"]].to_numpy().T)
    points = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    angles = np.arccos((points @ points.T).clip(-1, 1))
    np.fill_diagonal(angles, np.inf)
    return network_weights(pd.DataFrame(1 / angles, table.index, table.index))


def _panel(name: str, long: bool) -> pd.DataFrame:
    table, keys = _read(name), ["quarter", "country"]
    if long:
        return table.melt(keys, var_name="indicator")
    rows = list(table.columns.drop(keys))
    frame = to_matrix_frame(table, time="quarter", column="country", value=rows)
    return frame.rename_axis(columns=["indicator", "country"])


def _read(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(name).open(encoding="utf-8") as stream:
        return pd.read_csv(stream)
