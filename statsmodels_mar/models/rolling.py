"""The paths of coefficients and spillovers over rolling windows."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._storage.registry import BUILDERS
from statsmodels_mar._util.arguments import choice, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar._util.quantiles import half_width
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import Labels, as_list
from statsmodels_mar.fitted.fit import Fit, Fitted
from statsmodels_mar.models.layout import labelled
from statsmodels_mar.report.estimates import LabelledMatrix
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.paths import coefficient_paths, spillover_paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from statsmodels_mar.models.core import ModelCore
    from statsmodels_mar.models.results import MatrixResults


class Rolling:
    """A model's estimates on windows that move through the sample, as ``rolling`` returns them.

    A window that could not be fitted shows NaN in every path.

    Attributes
    ----------
    dates : Index
        The last date of each window.
    window : int
        The number of dates in a window.
    """

    def __init__(
        self, model: ModelCore, fit: Fit, window: int, ends: Array, fits: Sequence[Fitted | None]
    ) -> None:
        self._model, self._fit, self._ends, self._fits = model, fit, ends, fits
        self.window, self.dates = window, fit.dataset.calendar.index[ends]

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "Rolling",
            tag=self._model._tag,
            structure=self._model._structure,
            fit=self._fit,
            window=self.window,
            ends=self._ends,
            fits=self._fits,
        )

    def __repr__(self) -> str:
        return (
            f"<Rolling {self._model._title}: {len(self.dates)} windows of {self.window} dates, "
            f"ending {show(self.dates[0])} to {show(self.dates[-1])}>"
        )

    @property
    def matrix_names(self) -> list[str]:
        """The names of the coefficient matrices."""
        return list(_matrices(self._fit))

    def at(self, date: Hashable) -> MatrixResults:
        """The results of one window, with its responses, tests and forecasts.

        Parameters
        ----------
        date : date
            One of `dates`.

        Returns
        -------
        results
        """
        end = self._fit.dataset.calendar.locate(date, last=True)
        nearest = int(np.abs(self._ends - end).argmin())
        if self._ends[nearest] != end:
            raise ValueError(
                f"No window ends at {date!r}. The nearest ends at {show(self.dates[nearest])}."
            )
        if (fit := self._fits[nearest]) is None:
            raise ValueError(f"The window that ends at {date!r} could not be fitted.")
        return self._model._results(fit)

    def matrix(self, name: str, stat: str = "params") -> pd.DataFrame:
        """The path of one coefficient matrix.

        A regressor's matrix is NaN where a window cannot tell it from the other regressors.

        Parameters
        ----------
        name : str
            One of `matrix_names`.
        stat : {"params", "bse", "tvalues", "pvalues"}
            What to give. All but the first need each window's standard errors, which take longer.

        Returns
        -------
        DataFrame
            A line per window, dated by its end, and a column per entry, as ``(row, column)``.
        """
        whole = self._whole(name)
        choice("stat", stat, ("params", "bse", "tvalues", "pvalues"))
        entries = pd.MultiIndex.from_product([whole.rows, whole.columns])
        return pd.DataFrame(self._path(name, stat).reshape(-1, len(entries)), self.dates, entries)

    def spillover(
        self,
        periods: int = 10,
        by: str | None = None,
        *,
        kind: str = "generalized",
        levels: bool = False,
    ) -> RollingSpillover:
        """The paths of the spillovers of Diebold and Yilmaz.

        Parameters
        ----------
        periods, by, kind, levels
            As in the results' ``spillover``.

        Returns
        -------
        RollingSpillover
        """
        # Settling "auto" would cost more than the spillovers, which need no standard errors.
        fits = {at: replace(x, provenance=x.provenance.analytic()) for at, x in self._fitted}
        tables = [
            self._model._results(fit).spillover(periods, by, kind=kind, levels=levels)
            for fit in fits.values()
        ]
        groups = tables[0].net.index
        paths = np.full((2, len(self.dates), len(groups)), np.nan)
        paths[:, list(fits)] = [[x.to_others for x in tables], [x.from_others for x in tables]]
        note = f"Windows of {self.window} dates. Shocks: {kind}. Steps ahead: {periods}."
        return RollingSpillover(paths[0], paths[1], self.dates, groups, note)

    def plot(
        self,
        name: str | None = None,
        *,
        alpha: float | None = None,
        rows: object = None,
        columns: object = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the path of each entry of a matrix, beside the whole sample's estimate.

        Parameters
        ----------
        name : str, optional
            One of `matrix_names`; the first by default.
        alpha : float, optional
            Add each window's interval at this level, such as 0.1 for 90%.
        rows, columns : label or list of labels, optional
            Draw only these of the matrix.
        names : dict, optional
            Display names for labels.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, if `rows` and `columns` leave one entry.

        Returns
        -------
        Figure
        """
        look = Look(names, figsize, ax)
        if not self.matrix_names:
            raise ValueError(f"This {self._model._title} has no coefficients to draw.")
        whole = self._whole(self.matrix_names[0] if name is None else name)
        path, bands = self._path(whole.name, "params"), {}
        if alpha is not None:
            factors = [half_width(alpha, x.inference_df if x else np.inf) for x in self._fits]
            widths = self._path(whole.name, "bse") * np.reshape(factors, (-1, 1, 1))
            bands[alpha] = np.array([path - widths, path + widths])
        labels = Labels(whole.rows, whole.columns, "frame", False)
        title = f"{whole.name} in windows of {self.window} dates"
        return coefficient_paths(
            labels, self.dates, path, bands, whole.values, title, rows, columns, look
        )

    @property
    def _fitted(self) -> list[tuple[int, Fitted]]:
        return [(at, fit) for at, fit in enumerate(self._fits) if fit is not None]

    def _whole(self, name: str) -> LabelledMatrix:
        return _matrices(self._fit)[choice("name", name, self.matrix_names)]

    def _path(self, name: str, stat: str) -> Array:
        path = np.full((len(self.dates), *self._whole(name).values.shape), np.nan)
        fits = [(at, fit) for at, fit in self._fitted if name not in self._confounded(at, fit)]
        refused = {}
        for at, fit in fits:
            if stat == "params":
                path[at] = _matrices(fit)[name].values
                continue
            try:
                path[at] = self._model._results(fit).matrix(name, stat)
            except UnavailableError as error:
                refused[show(self.dates[at])] = error
        for date, reason in list(refused.items())[:1]:
            if len(refused) == len(fits):
                raise reason
            warn(
                f"{len(refused)} of {len(self.dates)} windows have no standard errors, and show "
                f"NaN. Of the first, which ends at {date}: {reason}"
            )
        return path

    def _confounded(self, at: int, fit: Fitted) -> set[str]:
        """The regressors that a window left out, and those that took over their effect."""
        names, own = self._fit.dataset.regressor_names, fit.dataset.regressor_names
        if len(own) == len(names):
            return set()
        positions = fit.positions + self._ends[at] + 1 - self.window
        regressors = self._fit.dataset.regressors(positions)[:, : len(names)]
        regressors = regressors / nonzero(np.linalg.norm(regressors, axis=0))
        idle = np.linalg.eigh(regressors.T @ regressors)[1][:, : len(names) - len(own)]
        return {name for name, weights in zip(names, idle) if np.abs(weights).max() > 1e-5}


def _matrices(fit: Fit) -> dict[str, LabelledMatrix]:
    return {x.name: x for x in labelled(fit.equation, fit.dataset, None, np.inf)}


@builds("Rolling")
def _restore(
    tag: str,
    structure: dict[str, object],
    fit: Fit,
    window: int,
    ends: Array,
    fits: Sequence[Fitted | None],
) -> Rolling:
    model = cast("ModelCore", BUILDERS[tag](structure=structure, data=fit.dataset))
    return Rolling(model, fit, window, ends, fits)


@builds("RollingSpillover")
class RollingSpillover:
    """The totals of each window's spillover table, in percent, dated by the window's end.

    Attributes
    ----------
    total : Series
        The spillover index.
    to_others, from_others, net : DataFrame
        Windows by groups; see ``Spillover``.
    """

    def __init__(
        self, to_others: Array, from_others: Array, dates: pd.Index, groups: pd.Index, note: str
    ) -> None:
        self.to_others = pd.DataFrame(to_others, dates, groups)
        self.from_others = pd.DataFrame(from_others, dates, groups)
        self.net = self.to_others - self.from_others
        self.total = self.from_others.mean(axis=1).rename("total")
        self._note = note

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "RollingSpillover",
            to_others=self.to_others.to_numpy(),
            from_others=self.from_others.to_numpy(),
            dates=self.net.index,
            groups=self.net.columns,
            note=self._note,
        )

    def __repr__(self) -> str:
        return (
            f"<RollingSpillover of {len(self.total)} windows; total between "
            f"{self.total.min():.1f}% and {self.total.max():.1f}%>"
        )

    def plot(
        self, *, groups: Iterable[Hashable] | None = None, names: Names = None, figsize: Size = None
    ) -> Figure:
        """Draw the spillover index, over the net spillovers.

        Parameters
        ----------
        groups : list of labels, optional
            Draw the net spillovers of these; by default, of the six whose are largest in size.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.

        Returns
        -------
        Figure
        """
        every = self.net.columns
        keep = list(self.net.abs().mean().nlargest(6).index) if groups is None else as_list(groups)
        if not keep or any(group not in every for group in keep):
            raise ValueError(f"groups must be among {listing(every)}; got {groups!r}.")
        note = self._note
        if groups is None and len(keep) < len(every):
            note += f" The {len(keep)} of {len(every)} groups with the largest net spillovers."
        return spillover_paths(self.total, self.net[keep], note, Look(names, figsize))
