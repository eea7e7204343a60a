"""The pictures of a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from statsmodels_mar.inference.univariate import autocorrelations
from statsmodels_mar.models.layout import named_matrices
from statsmodels_mar.models.results.diagnostics import residual_panel
from statsmodels_mar.models.results.reporting import ReportMethods
from statsmodels_mar.report.diagnostics import residual_overview
from statsmodels_mar.report.grids import acf_grid
from statsmodels_mar.report.heatmaps import coefficient_maps
from statsmodels_mar.report.look import Look, Names, Size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class FigureMethods(ReportMethods):
    """The figures in the Reports row of the results table."""

    def plot_coefficients(
        self,
        matrices: Sequence[str] | str | None = None,
        *,
        rows: Any = None,
        columns: Any = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw heat maps of the matrices, centred on zero, with significance marks.

        Parameters
        ----------
        matrices : list of str, optional
            Which of `matrix_names`; all but the deterministic terms and regressors by default.
        rows, columns : label or list of labels, optional
            Draw only the entries of these rows and columns of the data.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, if `matrices` names one.

        Returns
        -------
        Figure
        """
        equation = self._fit.equation
        chosen = matrices or [x.name for x in equation.matrices()] or self.matrix_names
        if not chosen:
            raise ValueError(f"This {self.model._title} has no coefficients to draw.")
        down, across = self._labels.select("rows", rows), self._labels.select("columns", columns)
        # Series are grouped by row, which shows links between columns as blocks.
        keep = {
            "rows": down,
            "columns": across,
            "series": (down[:, None] + equation.shape[0] * across).ravel(),
        }
        axes = {x.name: x.axes for x in named_matrices(equation, self._fit.dataset)}
        shown = []
        for x in self._estimates(chosen)[0]:
            i, j = (keep.get(at, np.arange(size)) for at, size in zip(axes[x.name], x.values.shape))
            cut = np.ix_(i, j)
            support = None if x.support is None else x.support[cut]
            shown.append(
                replace(
                    x,
                    rows=x.rows[i],
                    columns=x.columns[j],
                    values=x.values[cut],
                    bse=x.bse[cut],
                    support=support,
                    draws=None if x.draws is None else x.draws[:, i][:, :, j],
                )
            )
        return coefficient_maps(shown, Look(names, figsize, ax))

    def plot_acf(
        self,
        nlags: int = 12,
        *,
        rows: Any = None,
        columns: Any = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the autocorrelations of each series' residuals.

        Parameters
        ----------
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
        panel = residual_panel(self)
        acf, look = autocorrelations(panel.values, nlags), Look(names, figsize, ax)
        return acf_grid(panel, acf, "Residual autocorrelations", rows, columns, look)

    def plot_diagnostics(
        self,
        nlags: int = 12,
        *,
        rows: Any = None,
        columns: Any = None,
        names: Names = None,
        figsize: Size = None,
    ) -> Figure:
        """Draw the residuals' size over time, distribution and autocorrelations, pooled.

        Parameters
        ----------
        nlags : int
            The last lag.
        rows, columns : label or list of labels, optional
            Pool only these.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.

        Returns
        -------
        Figure
        """
        panel = residual_panel(self)
        acf = autocorrelations(panel.values, nlags)
        return residual_overview(panel, acf, rows, columns, Look(names, figsize))
