"""Historical decompositions: what each group of shocks has added to each series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import flag, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.dynamics.shocks import describe
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.report.bars import stacked_bars
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.notebook import by_series, preview

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BASELINE = "initial and deterministic"


def unbroken_errors(fit: Fit) -> tuple[Array, Array]:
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


def make_history(
    fit: Fit, positions: Array, errors: Array, groups: pd.Index, facts: list[tuple[str, str]]
) -> History:
    """The history of residuals that are split into groups, (T, groups, m, n)."""
    if BASELINE in groups.tolist():
        raise ValueError(f"The name {BASELINE!r} is taken by a column of the history. Rename it.")
    if fit.imputes:
        facts = [*facts, ("Missing cells", "imputed")]
    span = slice(positions[0], positions[-1] + 1)
    effects = fit.run(int(positions[0]), errors)
    dates = fit.dataset.calendar.index[span]
    return History(effects, fit.history[span], dates, groups, fit.dataset.labels, facts)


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
