"""Forecasts and responses as one table per row, with the columns down and time across."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.report.names import Names, shown_labels
from statsmodels_mar.report.table import Table, number


@dataclass(frozen=True, eq=False)
class PathTables:
    """Values, (times, m, n), with their lower and upper `bounds` or none.

    `spread` says how uncertain they are, which sets the digits. `name` is what they are called.
    """

    name: str
    times: pd.Index
    values: Array
    spread: Array
    bounds: Sequence[Array]

    def tables(
        self, labels: Labels, rows: object, columns: object, names: Names
    ) -> tuple[list[Table], Array]:
        """Those of the chosen series, and which of the values they hold."""
        shown, across = shown_labels(labels, names), labels.select("columns", columns)
        tables, chosen = [], np.zeros(self.values.shape, dtype=bool)
        for i in labels.select("rows", rows):
            at = across[labels.present[i, across]]
            if not at.size:
                continue
            chosen[:, i, at] = True
            stubs = [self.name] if labels.plain else list(map(str, shown.columns[at]))
            spec = _spec(self.values[:, i, at], self.spread[:, i, at])
            lines = [
                [name, *(number(x, spec) for x in values[:, i, j])]
                for j, stub in zip(at, stubs)
                for name, values in zip([stub, "  lower", "  upper"], [self.values, *self.bounds])
            ]
            tables.append(Table(str(shown.rows[i]), ["", *map(show, self.times)], lines))
        return tables, chosen


def records(times: pd.Index, labels: Labels, columns: dict[str, Array]) -> pd.DataFrame:
    """Arrays (times, m, n) as one record per time, row and column."""
    levels = [times, labels.rows, labels.columns]
    names = [x.name or name for x, name in zip(levels, ("date", "row", "column"))]
    index = pd.MultiIndex.from_product(levels, names=names)
    values = {name: x.ravel() for name, x in columns.items()}
    return pd.DataFrame(values, index.droplevel(2) if labels.plain else index)


def _spec(mean: Array, spread: Array) -> str:
    """One format, which gives two digits to nearly all standard errors."""
    sizes = np.where(spread > 0, spread, np.abs(mean) / 100)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    decimals = 1 - int(np.floor(np.log10(np.quantile(sizes, 0.1)))) if sizes.size else 1
    return ".3e" if decimals > 8 or np.abs(mean).max() >= 1e12 else f".{max(0, decimals)}f"
