"""What a Bayesian fit adds to the shared results."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, flat, unrearrange
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.optional import require
from statsmodels_mar.estimation.bayes.estimator import LARGEST_RHAT, LEAST_SIZE, BayesEstimator
from statsmodels_mar.estimation.posterior import WILD_ROOT, Posterior, spaced
from statsmodels_mar.models.layout import axis_labels, named_matrices
from statsmodels_mar.models.results.mar import MARResults
from statsmodels_mar.process.terms import NamedMatrix
from statsmodels_mar.report.estimates import POSTERIOR_MARKS
from statsmodels_mar.report.look import Look, Size
from statsmodels_mar.report.names import Names
from statsmodels_mar.report.volatility import volatility_grid

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_VOLATILITIES = {"row": "one per row", "common": "common to all series", "constant": "constant"}
_DIMENSIONS = {"rows": "row", "columns": "column", "variables": "variable"}


class BayesMARResults(MARResults):
    """The results of :meth:`MAR.fit_bayes`.

    `params`, `bse` and `conf_int` are the posterior's means, standard deviations and intervals.
    `sigma_u`, `sigma_row` and `sigma_col` are posterior means at the sample's median volatility,
    and so are the sizes of shocks. Forecasts and responses average over the posterior. `coefs`,
    `resid`, `fittedvalues`, `imputed` and `llf` are those of its mean.
    """

    @property
    def _posterior(self) -> Posterior:
        assert self._fit.posterior is not None
        return self._fit.posterior

    @property
    def _sampler(self) -> BayesEstimator:
        assert isinstance(self._fit.estimator, BayesEstimator)
        return self._fit.estimator

    @property
    def posterior(self) -> xr.Dataset:
        """The draws of each named matrix, `sigma_row` and `sigma_col`, as ArviZ reads them.

        The dimensions are ``chain`` and ``draw``, and then the matrix's own. It needs xarray. The
        draws of an A have equal norms once each row is scaled by its errors' size, and their mean
        has the usual normalisation.
        """
        xarray = require("xarray", "xarray", "posterior")
        posterior, dataset, equation = self._posterior, self._fit.dataset, self._fit.equation
        row = posterior.row * np.outer(self.scale, self.scale)
        norms = np.linalg.norm(row, axis=(1, 2), keepdims=True)
        matrices = [
            *named_matrices(equation, dataset),
            NamedMatrix("sigma_row", row[0], ("rows", "rows")),
            NamedMatrix("sigma_col", posterior.column[0], ("columns", "columns")),
        ]
        draws = np.hstack([posterior.params, flat(row / norms), flat(posterior.column * norms)])
        parts = np.split(draws, np.cumsum([x.size for x in matrices]), axis=1)
        coords = {"chain": np.arange(posterior.chains), "draw": np.arange(self._sampler.draws)}
        variables = {}
        for matrix, values in zip(matrices, parts):
            names = [_DIMENSIONS[axis] for axis in matrix.axes]
            if names[0] == names[1]:
                names[1] = f"from_{names[1]}"
            coords |= {x: y.to_numpy() for x, y in zip(names, axis_labels(dataset, matrix))}
            values = values.reshape(posterior.chains, -1, *matrix.values.shape)
            variables[matrix.name] = ("chain", "draw", *names), values
        return xarray.Dataset(variables, coords)

    @property
    def rhat(self) -> float:
        """The largest R-hat among the implied effects of each series' own lags."""
        return self._posterior.rhat

    @property
    def effective_size(self) -> float:
        """The least bulk effective sample size among the same."""
        return self._posterior.effective_size

    @property
    def volatility(self) -> pd.DataFrame:
        """The size of each row's errors over their median size, at the dates of the estimation."""
        return self._by_date(self._posterior.path)

    @property
    def outliers(self) -> pd.DataFrame:
        """The posterior probability that each row's errors are outliers, like `volatility`."""
        return self._by_date(self._posterior.outlying)

    def _by_date(self, values: Array) -> pd.DataFrame:
        source = self._fit.source.with_sample()
        dates = source.dataset.calendar.index[source.positions]
        return pd.DataFrame(values, dates, self._labels.rows, copy=True)

    def plot_volatility(
        self,
        *,
        rows: object = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw `volatility`, and mark the dates that are more likely outliers than not.

        Parameters
        ----------
        rows, names, figsize, ax
            As in the other figures.

        Returns
        -------
        matplotlib.figure.Figure
        """
        labels = replace(self._labels, columns=pd.Index([""]), absent=None)
        if self._sampler.volatility != "row":
            labels, rows = replace(labels, rows=pd.Index(["all rows"])), None
        outlying, look = self._posterior.outlying > 0.5, Look(names, figsize, ax)
        return volatility_grid(labels, self.volatility, outlying, rows, look)

    @property
    def coefs_bse(self) -> Array:
        """The posterior standard deviations of `coefs`, which no normalisation affects."""
        equation, draws, (m, n) = self._fit.equation, self._posterior.params, self._labels.shape
        require_memory("coefs_bse", (len(equation.terms) + 3) * (m * n) ** 2, "Use posterior.")
        ratios, parts = flat(np.outer(self.scale, 1 / self.scale)[None]), []
        for span in equation.spans:
            a, b = draws[:, span][:, : m * m] * ratios, draws[:, span][:, m * m :]
            variances = (a**2).T @ b**2 / len(a) - (a.T @ b / len(a)) ** 2
            parts.append(unrearrange(np.sqrt(np.maximum(variances, 0)), (m, n)))
        return self._labels.blanked_along(np.array(parts), 1, 2)

    def _inference_note(self) -> str:
        return f"Posterior means, with standard deviations in parentheses; {POSTERIOR_MARKS}."

    def _convergence_note(self) -> str:
        sampler = self._sampler
        return (
            f"The chains have not mixed: R-hat reaches {self.rhat:.3f} and the effective sample "
            f"size falls to {self.effective_size:.0f}, where at most {LARGEST_RHAT} and at least "
            f"{LEAST_SIZE} are needed. Pass draws={4 * max(sampler.draws, 250)}. If that does not "
            "help, follow any other warning, use fewer lags, difference the rows that trend, or "
            "drop the sparsest series."
        )

    def _facts(self) -> list[tuple[str, str]]:
        sampler, radii = self._sampler, self._posterior.radii
        return [
            ("Model", self._title),
            ("Method", self.method),
            ("Volatility", _VOLATILITIES[sampler.volatility]),
            *self._sample_facts(),
            ("No. observations", str(self.nobs)),
            ("Chains x draws", f"{sampler.chains} x {sampler.draws}"),
            ("Worst R-hat", f"{self.rhat:.3f}"),
            ("Least effective size", f"{self.effective_size:.0f}"),
            ("Largest eigenvalue", f"{np.median(radii):.3f} (median)"),
            ("Explosive draws", f"{(radii >= 1).sum()} of {len(radii)} checked"),
        ]

    def _model_notes(self) -> list[str]:
        posterior, notes = self._posterior, [*super()._model_notes(), self._prior_note()]
        if wild := len(spaced(len(posterior.params))) - len(posterior.members):
            notes.append(
                f"Forecasts and responses leave out {wild} of the checked draws, whose roots "
                f"exceed {WILD_ROOT}."
            )
        return notes

    def _prior_note(self) -> str:
        prior, posterior, (m, n) = self._sampler.prior, self._posterior, self._labels.shape
        rows, columns = (
            f"{spread:.2g} ({'learnt' if chosen is None else 'chosen'})"
            for spread, chosen in zip(posterior.spreads.mean(axis=0), (prior.rows, prior.columns))
        )
        means = [f"{x:g} for {row}" for row, x in zip(self._labels.rows, posterior.prior_mean) if x]
        centre = ", ".join([*means, "0 for the rest"][:m]) if means else "0"
        note = (
            f"Prior, for series scaled by their errors' sizes: own first lags around {centre}, "
            f"with standard deviation {prior.own:g} / lag"
        )
        if m > 1:
            note += f"; other rows around 0, with {rows} / lag"
        if n > 1:
            note += f"; B around a diagonal and the columns' mean, with {columns}"
        return note + "."
