"""Coefficient matrices with their standard errors, as tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.quantiles import draw_bounds, half_width, p_values
from statsmodels_mar.report.table import Table, number

MARKS = "* p < 0.1, ** p < 0.05, *** p < 0.01"
POSTERIOR_MARKS = "* 95%, ** 97.5%, *** 99.5% of the posterior has one sign"


def z_values(values: Array, bse: Array) -> Array:
    """Estimates over their standard errors, and NaN for entries that are fixed."""
    return np.divide(values, bse, out=np.full(values.shape, np.nan), where=bse > 0)


def stars(pvalue: float) -> str:
    """The significance mark of a p-value."""
    for level, mark in ((0.01, "***"), (0.05, "**"), (0.1, "*")):
        if pvalue < level:
            return mark
    return ""


def _bracketed(bse: float, spec: str) -> str:
    if bse > 0:
        return number(bse, spec, "({})  ")
    return "(fixed)  " if bse == 0 else ""


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """A labelled matrix. `bse` is NaN where there is no standard error, and 0 for fixed entries.

    Only the entries in `support`, if there is one, are parameters. `df` is that of their t
    statistics.
    """

    name: str
    rows: pd.Index
    columns: pd.Index
    values: Array
    bse: Array
    support: Array | None = None
    df: float = np.inf
    draws: Array | None = None

    @cached_property
    def pvalues(self) -> Array:
        """With posterior `draws`, twice the probability of the less likely sign."""
        if self.draws is not None:
            positive = (self.draws > 0).mean(axis=0)
            return np.where(self.bse > 0, 2 * np.minimum(positive, 1 - positive), np.nan)
        return p_values(z_values(self.values, self.bse), self.df)

    def signs(self, alpha: float) -> Array:
        """ "+", "-" or "0" by significance, and "" where there is no test."""
        pvalues = self.pvalues
        signs = np.where(pvalues < alpha, np.where(self.values > 0, "+", "-"), "0")
        return np.where(np.isnan(pvalues), "", signs)

    @property
    def spec(self) -> str:
        """One number format, with enough decimals to show nearly all standard errors."""
        sizes = self.bse[self.bse > 0] if (self.bse > 0).any() else np.abs(self.values) / 10
        small = np.quantile(sizes[sizes > 0], 0.25) if sizes.any() else 1.0
        decimals = int(-np.floor(np.log10(small)))
        if small < 0.005:
            decimals += 1
        if decimals > 6 or np.abs(self.values).max(initial=0) >= 1e6:
            return ".2e"
        return f".{max(3, decimals)}f"

    def table(self) -> Table:
        """The matrix, with standard errors below the estimates as in the papers."""
        spec, rows = self.spec, []
        tested = not np.isnan(self.bse).all()
        for stub, values, errors, pvalues in zip(self.rows, self.values, self.bse, self.pvalues):
            marks = [f"{stars(p):<3}" if tested else "" for p in pvalues]
            rows.append(
                [str(stub), *(number(x, spec, "{}" + mark) for x, mark in zip(values, marks))]
            )
            if tested:
                rows.append(["", *(_bracketed(x, spec) for x in errors)])
        if tested:
            return Table(self.name, ["", *(f"{x}   " for x in self.columns)], rows, gap=1)
        return Table(self.name, ["", *(f"{x}" for x in self.columns)], rows)

    def sign_table(self, alpha: float) -> Table:
        """The sign table of Chen, Xiao and Yang."""
        rows = [[str(stub), *line] for stub, line in zip(self.rows, self.signs(alpha).tolist())]
        return Table(f"{self.name}, signs at {100 * alpha:g}%", ["", *map(str, self.columns)], rows)

    def strongest(self, lines: int, alpha: float, use_t: bool) -> Table:
        """The entries that lie furthest from zero, in standard errors where there are such."""
        records = self.records(alpha)
        title = f"{self.name}: the {min(lines, len(records))} largest of {len(records):,} entries"
        sizes = records.coef.abs()
        if self.draws is not None:
            sizes, share = sizes / records.std_err, (self.pvalues < alpha).mean()
            title += f" by mean over deviation ({share:.0%} have intervals without 0)"
        elif records.z.notna().any():
            sizes = records.z.abs()
            share = (records.pvalue < alpha).mean()
            title += f" by |{'t' if use_t else 'z'}| ({share:.0%} have p < {alpha:g})"
        top = records.loc[sizes.nlargest(lines).index]
        stubs = [f"[{row}, {column}]" for row, column in zip(top.row, top.column)]
        return long_table(title, stubs, top, alpha, use_t)

    def records(self, alpha: float) -> pd.DataFrame:
        """One record per parameter, row by row."""
        i, j = np.nonzero(np.ones(self.values.shape) if self.support is None else self.support)
        values, bse = self.values[i, j], self.bse[i, j]
        z, width = z_values(values, bse), half_width(alpha, self.df) * bse
        tests = {"z": z, "pvalue": p_values(z, self.df)}
        lower, upper = values - width, values + width
        if self.draws is not None:
            tests = {"p_positive": (self.draws[:, i, j] > 0).mean(axis=0)}
            lower, upper = draw_bounds(self.draws[:, i, j], alpha)
        return pd.DataFrame(
            {
                "matrix": self.name,
                "row": self.rows[i].astype(object),
                "column": self.columns[j].astype(object),
                "coef": values,
                "std_err": bse,
                **tests,
                "lower": lower,
                "upper": upper,
                "sign": self.signs(alpha)[i, j].astype(object),
            }
        )


def long_table(
    title: str, stubs: Sequence[str], records: pd.DataFrame, alpha: float, use_t: bool
) -> Table:
    """The statsmodels layout, with one line per parameter."""
    letter = "t" if use_t else "z"
    titles = {"z": letter, "pvalue": f"P>|{letter}|", "p_positive": "P(>0)"}
    tests = [name for name in titles if name in records]
    header = ["", "coef", "std err", *map(titles.__getitem__, tests)]
    header += [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    rows = []
    for stub, x in zip(stubs, records.itertuples()):
        spec = ".4f" if 1e-3 <= np.nanmax([abs(x.coef), x.std_err]) < 1e6 or not x.coef else ".3e"
        rest = ["fixed" if x.std_err == 0 else "", *[""] * (len(tests) + 2)]
        if x.std_err > 0:
            rest = [number(x.std_err, spec), *(number(getattr(x, name), ".3f") for name in tests)]
            rest += [number(x.lower, spec), number(x.upper, spec)]
        rows.append([stub, number(x.coef, spec), *rest])
    if records.std_err.isna().all():
        return Table(title, header[:2], [row[:2] for row in rows])
    return Table(title, header, rows)
