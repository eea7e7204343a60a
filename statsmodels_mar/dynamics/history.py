"""Historical decompositions: what each group of shocks has added to each series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import choice, flag, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.dynamics.schemes import OTHER, Scheme, Structure
from statsmodels_mar.dynamics.shocks import describe
from statsmodels_mar.fitted.fit import Fit, with_sample
from statsmodels_mar.report.bars import stacked_bars
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.notebook import by_series, preview

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BASELINE = "initial and deterministic"


def _unbroken_errors(fit: Fit) -> tuple[Array, Array]:
    """The positions and values of the residuals, those at excluded dates included."""
    positions, resid = fit.all_errors
    gaps = np.flatnonzero(np.diff(positions) > 1)
    if gaps.size:
        date = show(fit.dataset.calendar.index[positions[gaps[0]] + 1])
        raise UnavailableError(
            f'history() needs a shock at every date, but missing="drop" leaves none at {date}. '
            'Fill the gap, or fit with missing="impute".'
        )
    return positions, resid


def make_history(scheme: Scheme, by: str | None) -> History:
    """The contributions of groups of recursive shocks, or of named shocks and all others."""
    fit, labels = with_sample(scheme.fit), scheme.fit.dataset.labels
    positions, resid = _unbroken_errors(fit)
    if scheme.names is None:
        chosen, groups = _groups(labels, "row" if by is None else by)
    elif by is None:
        chosen, groups = [[at] for at in scheme.every], pd.Index([*scheme.names, OTHER])
    else:
        raise ValueError(
            "by= does not go with signs= or instrument=, whose shocks belong to no row or column. "
            "Call history() for one column per named shock."
        )
    if BASELINE in groups.tolist():
        raise ValueError(f"The name {BASELINE!r} is taken by a column of the history. Rename it.")
    require_memory("This history", 4 * len(groups) * resid.size, 'Group the shocks with by="row".')
    scheme.doubt_scale()
    effects, facts = scheme.mean(partial(_effects, scheme, chosen)), scheme.mean_facts()
    if fit.imputes:
        facts = [*facts, ("Missing cells", "imputed")]
    span = slice(positions[0], positions[-1] + 1)
    dates = fit.dataset.calendar.index[span]
    return History(effects, fit.history[span], dates, groups, labels, facts)


def _effects(scheme: Scheme, chosen: list[list[int]], structure: Structure) -> Array:
    """What each group of shocks has added, (T, groups, m, n), as a mean over the impacts.

    A shock of unit variance with the impact b is b' inv(Sigma) e_t.
    """
    fit, impacts = structure.fit.with_sample(), vec(structure.impacts)
    (positions, resid), present = fit.all_errors, vec(fit.dataset.labels.present)
    root = fit.without_absent(scheme.shocks.root(structure.fit))
    weighted = np.linalg.solve(root, np.linalg.solve(root.T, fit.without_absent(resid).T)).T
    groups = (impacts[:, group].reshape(-1, len(present)) for group in chosen)
    parts = [weighted @ x[:, present].T @ x / len(impacts) for x in groups]
    if scheme.names is not None:
        parts.append(vec(resid) * present - sum(parts))
    return fit.run(int(positions[0]), unvec(np.stack(parts, axis=1), fit.equation.shape))


def _groups(labels: Labels, by: str) -> tuple[list[list[int]], pd.Index]:
    """The present series in each group, and the groups that hold any."""
    cells = np.flatnonzero(vec(labels.present))
    if choice("by", by, ("row", "column", "cell")) == "cell":
        places, names = cells, labels.axis("series")
    elif by == "row":
        places, names = cells % labels.shape[0], labels.rows
    else:
        places, names = cells // labels.shape[0], labels.columns
    kept = np.unique(places)
    return [cells[places == place].tolist() for place in kept], names[kept]


@builds("History")
class History:
    """Each series as a sum of the effects of past shocks, as ``history`` returns it.

    Attributes
    ----------
    dates : Index
        The dates that have a shock.
    groups : Index
        The groups of shocks.
    """

    def __init__(
        self,
        effects: Array,
        levels: Array,
        dates: pd.Index,
        groups: pd.Index,
        labels: Labels,
        facts: Sequence[tuple[str, str]],
    ) -> None:
        self._effects, self._levels, self._labels, self._facts = effects, levels, labels, facts
        self.dates, self.groups = dates, groups

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "History",
            effects=self._effects,
            levels=self._levels,
            dates=self.dates,
            groups=self.groups,
            labels=self._labels,
            facts=self._facts,
        )

    def __repr__(self) -> str:
        span = f"{show(self.dates[0])} to {show(self.dates[-1])}"
        return f"<History of {span}; shocks: {listing(self.groups, 5)}; {describe(self._facts)}>"

    def _repr_html_(self) -> str:
        title = f"Contributions of the shocks in {show(self.dates[-1])}"
        frame = by_series(self._effects[-1], self._labels, self.groups)
        return preview(self, title, frame, "contributions(series) gives every date.")

    def contributions(self, series: Hashable) -> pd.DataFrame:
        """The decomposition of one series, in levels.

        Parameters
        ----------
        series : tuple
            The cell, as ``(row, column)``.

        Returns
        -------
        DataFrame
            Dates by groups of shocks, and a last column "initial and deterministic": the path
            that the first values, the deterministic terms and the regressors give without any
            shock. Each line sums to the series, or to its imputed value.
        """
        column, row = divmod(self._labels.locate(series), self._labels.shape[0])
        effects = self._effects[:, :, row, column]
        baseline = self._levels[:, row, column] - effects.sum(axis=1)
        names = pd.Index([*self.groups, BASELINE], name="shock", tupleize_cols=False)
        return pd.DataFrame(np.column_stack([effects, baseline]), self.dates, names)

    def plot(
        self,
        series: Hashable,
        *,
        baseline: bool = False,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the contributions as stacked bars, and their sum as a line.

        Beyond eight groups, the smallest are drawn together.

        Parameters
        ----------
        series : tuple
            The cell, as ``(row, column)``.
        baseline : bool
            Also stack the initial values and deterministic terms, so that the line is the series
            itself. In levels they often dwarf the shocks.
        names : dict, optional
            Display names of rows, columns and shocks.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, instead of in a new figure.

        Returns
        -------
        Figure
        """
        look = Look(names, figsize, ax)
        table = self.contributions(series)
        name = look.name(self._labels.series_names[self._labels.locate(series)])
        total = "the series"
        if not flag("baseline", baseline):
            table, total = table.iloc[:, :-1], "all shocks"
        table.columns = look.index(table.columns)
        title = f"Contributions of shocks to {name}"
        return stacked_bars(table, total, title, look.note(self._facts), look)
