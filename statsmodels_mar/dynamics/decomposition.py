"""Forecast error variance decompositions, and the spillover tables built on them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import choice, flag
from statsmodels_mar._util.linalg import Array, nonzero, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.dynamics.schemes import OTHER, Scheme, Structure
from statsmodels_mar.dynamics.shocks import describe
from statsmodels_mar.report.bars import largest
from statsmodels_mar.report.canvas import FILLS
from statsmodels_mar.report.grids import share_grid
from statsmodels_mar.report.heatmaps import spillover_map
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.names import shown, shown_labels, shown_series
from statsmodels_mar.report.notebook import preview
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import frame_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A square table of more series folds into more than a few screens.
MOST_SHOCKS = 24


def decompose(scheme: Scheme) -> VarianceDecomposition:
    """Each shock's share in each forecast error variance, as a mean over the scheme's draws."""
    labels, names = scheme.fit.dataset.labels, scheme.names
    followed = max(labels.size, scheme.draws * len(names or ()))
    floats = 3 * (scheme.shocks.periods + 1) * labels.size * followed
    require_memory("The responses to all shocks", floats, "Use response(shock).")
    scheme.doubt_scale()
    shares = scheme.mean(partial(_shares, scheme)).transpose(2, 0, 1)
    if names is None:
        shares = labels.blanked_along(shares, 0, 2)
    else:
        shares, names = labels.blanked_along(shares, 0), pd.Index([*names, OTHER])
    return VarianceDecomposition(shares, labels, scheme.kind, scheme.mean_facts(), names)


def _shares(scheme: Scheme, structure: Structure) -> Array:
    """(horizons, shocks, series), where named shocks are followed by all others together.

    Generalized shocks overlap, so their shares are scaled to sum to 1 (Diebold and Yilmaz).
    """

    def variances(impacts: Array) -> Array:
        return (vec(scheme.follow(structure.fit, impacts)) ** 2).mean(axis=1).cumsum(axis=0)

    parts = variances(structure.impacts)
    if scheme.names is not None:
        total = variances(scheme.shocks.root(structure.fit)[None]).sum(axis=1, keepdims=True)
        rest = np.maximum(total - parts.sum(axis=1, keepdims=True), 0)
        parts = np.concatenate([parts, rest], axis=1)
    return parts / nonzero(parts.sum(axis=1, keepdims=True))


def _group(shares: Array, labels: Labels, by: str) -> tuple[Array, pd.Index]:
    """Sum the last axis, which is in vec order, within rows or columns."""
    if by == "cell":
        return shares, labels.axis("series")
    cells = shares.reshape(*shares.shape[:-1], *labels.shape[::-1])
    if by == "row":
        return cells.sum(axis=-2), labels.rows
    return cells.sum(axis=-1), labels.columns


def _few_groups(shares: Array, cells: Array, labels: Labels, by: str) -> pd.DataFrame:
    """Some cells' shares, (cells, steps, shocks), by cell and step, in a few groups."""
    grouped, groups = _group(shares, labels, by)
    if len(groups) <= len(FILLS):
        return pd.DataFrame(np.vstack(list(grouped)), columns=groups)
    # Each group matters mostly to its own series, so the largest overall would hide the main share.
    is_own = _group(np.eye(labels.size)[cells, None], labels, by)[0]
    others = pd.DataFrame(np.vstack(list(grouped * (1 - is_own))), columns=groups)
    own = pd.Series((grouped * is_own).sum(axis=2).ravel(), name=f"own {by}")
    return pd.concat([own, largest(others.loc[:, others.any()], len(FILLS) - 1)], axis=1)


def _by_origin(shares: pd.DataFrame, labels: Labels) -> pd.DataFrame:
    """Square shares in vec order, summed by where the shock lies from the series."""
    column, row = np.divmod(np.arange(labels.size), labels.shape[0])
    same_row, same_column = row[:, None] == row, column[:, None] == column
    origins = {
        "own": same_row & same_column,
        "rest of column": same_column & ~same_row,
        "rest of row": same_row & ~same_column,
        "all others": ~same_row & ~same_column,
    }
    values = np.nan_to_num(shares.to_numpy())
    sums = {name: (values * mask).sum(axis=1) for name, mask in origins.items() if mask.any()}
    return pd.DataFrame(sums, shares.index)[vec(labels.present)]


class VarianceDecomposition:
    """The shares of all shocks in each forecast error variance, as ``fevd`` returns them.

    Attributes
    ----------
    decomp : ndarray
        Indexed [response, horizon, shock] in vec order, as in statsmodels. Horizon 0 is the
        one-step forecast, and the shares sum to 1. Under signs or an instrument the shocks are
        the named ones, and then all others together.
    periods : int
        The number of horizons.
    kind : str
        How shocks are defined.
    """

    # Objects that the first release pickled lack these.
    _facts: Sequence[tuple[str, str]] = ()
    _names: pd.Index | None = None

    def __init__(
        self,
        decomp: Array,
        labels: Labels,
        kind: str,
        facts: Sequence[tuple[str, str]] = (),
        names: pd.Index | None = None,
    ) -> None:
        self.decomp, self.periods, self.kind, self._labels = decomp, decomp.shape[1], kind, labels
        self._facts, self._names = facts, names

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "VarianceDecomposition",
            decomp=self.decomp,
            labels=self._labels,
            shock_kind=self.kind,
            facts=self._facts,
            names=self._names,
        )

    def __repr__(self) -> str:
        facts = describe([("Shocks", self.kind), *self._facts])
        return f"<VarianceDecomposition to {self.periods} steps; {facts}>"

    def _repr_html_(self) -> str:
        title, advice = "Percent of variance (down) by shock", "shares() gives every horizon."
        if self._names is None and min(self._labels.shape) > 1:
            shares, rows = _group(100 * self.decomp[:, -1], self._labels, "row")
            frame = pd.DataFrame(shares, self._labels.axis("series"), rows)
            return preview(self, f"{title}, summed within rows", frame, advice)
        return preview(self, title, self._last(None), advice)

    def _last(self, names: Names) -> pd.DataFrame:
        series = shown_labels(self._labels, names).axis("series")
        shocks = series if self._names is None else shown(self._names, names)
        return pd.DataFrame(100 * self.decomp[:, -1], series, shocks)

    def shares(self, response: Hashable) -> pd.DataFrame:
        """The decomposition of one series.

        Parameters
        ----------
        response : tuple
            The cell, as ``(row, column)``.

        Returns
        -------
        DataFrame
            Steps ahead by shocks.
        """
        steps = pd.RangeIndex(1, self.periods + 1, name="steps")
        shocks = self._labels.series if self._names is None else self._names
        return pd.DataFrame(self.decomp[self._labels.locate(response)], steps, shocks)

    def summary(self, *, names: Names = None, full: bool = False) -> Summary:
        """Tabulate the last horizon; its tidy frame holds all horizons.

        With many series, the table gives each one's own shock, the others in its column and in
        its row, and the rest.

        Parameters
        ----------
        names : dict, optional
            Display names for labels.
        full : bool
            Show every shock, however many.

        Returns
        -------
        Summary
        """
        last, notes = self._last(names), self._notes(names)
        table = frame_table(
            "Percent of each series' variance (down) by shock (across)", last, ".1f"
        )
        if not flag("full", full) and self._names is None and len(last) > MOST_SHOCKS:
            table = frame_table(table.title, _by_origin(last, self._labels), ".1f")
            notes.append("summary(full=True) and to_frame() give every shock.")
        index = pd.MultiIndex.from_product(
            [last.index, range(1, self.periods + 1), last.columns],
            names=["response", "steps", "shock"],
        )
        return Summary(
            "Forecast error variance decomposition",
            [("Shocks", self.kind), ("Steps ahead", str(self.periods))],
            [table],
            notes,
            pd.DataFrame({"share": self.decomp.ravel()}, index).reset_index(),
        )

    def plot(
        self,
        *,
        by: str | None = None,
        rows: object = None,
        columns: object = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw each series' shares by horizon, over a note of the shocks' kind and order.

        Beyond eight groups, each series' own group comes first, and the smallest are summed.

        Parameters
        ----------
        by : {"row", "column", "cell"}, optional
            How to group the shocks; by row by default. Named shocks form no groups.
        rows, columns : label or list of labels, optional
            Draw only these series. All shocks still count.
        names : dict, optional
            Display names of rows, columns and shocks.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, if `rows` and `columns` leave one series.

        Returns
        -------
        Figure
        """
        look, labels = Look(names, figsize, ax), self._labels
        i, j = np.ix_(labels.select("rows", rows), labels.select("columns", columns))
        cells = (i + labels.shape[0] * j).ravel()
        shares = np.nan_to_num(self.decomp[cells])
        if self._names is None:
            by = choice("by", "row" if by is None else by, ("row", "column", "cell"))
            table = _few_groups(shares, cells, labels, by)
        elif by is None:
            table = largest(pd.DataFrame(np.vstack(list(shares)), columns=self._names))
        else:
            raise ValueError(
                "by= does not go with signs= or instrument=, whose shocks have names of their own."
            )
        drawn = np.full((self.periods, *labels.shape, table.shape[1]), np.nan)
        drawn[:, i, j] = (
            table.to_numpy().reshape(i.size, j.size, self.periods, -1).transpose(2, 0, 1, 3)
        )
        drawn[:, ~labels.present] = np.nan
        note = look.note([("Shocks", self.kind), *self._facts])
        return share_grid(labels, drawn, list(look.index(table.columns)), note, rows, columns, look)

    def _notes(self, names: Names) -> list[str]:
        notes = []
        for name, value in self._facts:
            if name.startswith("Order of"):
                value = ", ".join(shown(value.split(", "), names))
            notes.append(f"{name}: {value}.")
        if self.kind in ("cholesky", "long run"):
            notes.append("The shares depend on the order, which identify() sets.")
        return notes


@builds("VarianceDecomposition")
def _restore(
    decomp: Array,
    labels: Labels,
    shock_kind: str,
    facts: Sequence[tuple[str, str]],
    names: pd.Index | None,
) -> VarianceDecomposition:
    return VarianceDecomposition(decomp, labels, shock_kind, facts, names)


def spillover(decomposition: VarianceDecomposition, by: str) -> Spillover:
    """The last horizon's shares, summed over a group's shocks and averaged over its series."""
    labels = decomposition._labels
    received, groups = _group(100 * np.nan_to_num(decomposition.decomp[:, -1]), labels, by)
    sizes = _group(vec(labels.present).astype(float), labels, by)[0]
    kept = sizes > 0
    shares = _group(received.T, labels, by)[0].T[np.ix_(kept, kept)] / sizes[kept, None]
    facts = [
        ("Groups", f"by {by}"),
        ("Shocks", decomposition.kind),
        ("Steps ahead", str(decomposition.periods)),
    ]
    notes = [f"{name}: {value}." for name, value in decomposition._facts]
    return Spillover(shares, groups[kept], facts, notes)


@builds("Spillover")
class Spillover:
    """The spillover table of Diebold and Yilmaz, in percent, as ``spillover`` returns it.

    Attributes
    ----------
    table : DataFrame
        The share of each group's forecast error variance (down) that is due to shocks in each
        group (across), averaged over the receiving group's series. Each line sums to 100.
    to_others, from_others : Series
        The sums of `table` down and across, without the diagonal.
    net : Series
        `to_others` less `from_others`. A group with a positive value drives the rest.
    total : float
        The mean of `from_others`.
    """

    # Objects that the first release pickled lack this.
    _notes: Sequence[str] = ()

    def __init__(
        self,
        shares: Array,
        groups: pd.Index,
        facts: Sequence[tuple[str, str]],
        notes: Sequence[str],
    ) -> None:
        own = shares.diagonal()
        self.table = pd.DataFrame(shares, groups.rename("to"), groups.rename("from"))
        self.to_others = pd.Series(shares.sum(axis=0) - own, groups, name="to others")
        self.from_others = pd.Series(shares.sum(axis=1) - own, groups, name="from others")
        self.net = (self.to_others - self.from_others).rename("net")
        self.total = float(self.from_others.mean())
        self._facts = [*facts, ("Total spillover", f"{self.total:.1f}%")]
        self._notes = notes

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "Spillover",
            shares=self.table.to_numpy(),
            groups=self.net.index,
            # The last fact is the total, which follows from the shares.
            facts=self._facts[:-1],
            notes=self._notes,
        )

    def __repr__(self) -> str:
        return f"<Spillover; {describe(self._facts)}>"

    def _repr_html_(self) -> str:
        totals = pd.concat([self.to_others, self.from_others, self.net], axis=1)
        totals = totals.sort_values("net", ascending=False)
        return preview(self, "Totals in percent", totals, "summary() gives the whole table.")

    def summary(self, *, names: Names = None) -> Summary:
        """Tabulate the shares and their totals.

        Parameters
        ----------
        names : dict, optional
            Display names for labels.

        Returns
        -------
        Summary
        """
        rename = shown_series if ("Groups", "by cell") in self._facts else shown
        down, across = (rename(x, names).rename(x.name) for x in self.table.axes)
        table = pd.DataFrame(self.table.to_numpy(), down, across)
        totals = pd.concat([self.to_others, self.from_others, self.net], axis=1).set_axis(down)
        index = pd.MultiIndex.from_product([down, across])
        return Summary(
            "Spillovers",
            self._facts,
            [
                frame_table("Percent of variance received (down) by source (across)", table, ".1f"),
                frame_table("Totals", totals, ".1f"),
            ],
            ["A positive net value marks a source of shocks for the others.", *self._notes],
            pd.DataFrame({"share": self.table.to_numpy().ravel()}, index).reset_index(),
        )

    def plot(
        self, *, groups: Iterable[Hashable] | None = None, names: Names = None, figsize: Size = None
    ) -> Figure:
        """Draw the table as a heat map, beside the net spillovers.

        Parameters
        ----------
        groups : list of labels, optional
            Draw only these.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.

        Returns
        -------
        Figure
        """
        keep = list(self.table.index if groups is None else groups)
        look, facts = Look(names, figsize), dict(self._facts)
        # The notes are sentences like "Order of rows: GDP, CPI."
        order = [x.removesuffix(".").partition(": ")[::2] for x in self._notes]
        note = look.note([(name, facts[name]) for name in ("Shocks", "Steps ahead")] + order)
        return spillover_map(self.table.loc[keep, keep], self.net.loc[keep], self.total, note, look)
