"""Forecasts as one table per row, with the columns down and the dates across."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.report.table import Table, number


def forecast_table(
    title: str, stubs: list[str], dates: pd.Index, mean: Array, spread: Array, bounds: list[Array]
) -> Table:
    """Means, (dates, columns), each above its lower and upper bound if there are `bounds`."""
    spec = _spec(mean, spread)
    rows = [
        [name, *(number(x, spec) for x in values[:, j])]
        for j, stub in enumerate(stubs)
        for name, values in zip([stub, "  lower", "  upper"], [mean, *bounds])
    ]
    return Table(title, ["", *map(show, dates)], rows)


def _spec(mean: Array, spread: Array) -> str:
    """One format, which gives two digits to nearly all standard errors."""
    sizes = np.where(spread > 0, spread, np.abs(mean) / 100)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    decimals = 1 - int(np.floor(np.log10(np.quantile(sizes, 0.1)))) if sizes.size else 1
    return ".3e" if decimals > 8 or np.abs(mean).max() >= 1e12 else f".{max(0, decimals)}f"
