"""What a reduced-rank VAR adds to the shared results."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import Seed
from statsmodels_mar._util.exceptions import NoMeaningError, UnavailableError
from statsmodels_mar._util.linalg import Array, stack_series
from statsmodels_mar._util.quantiles import half_width
from statsmodels_mar.estimation.reduced_rank.canonical import (
    Canonical,
    canonical_analysis,
    canonical_bse,
    correlation_covariance,
)
from statsmodels_mar.estimation.reduced_rank.estimator import ReducedRankEstimator
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.inference.rank import RankTest, sequential_test
from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.report.charts import correlation_chart
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.table import Table, frame_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class ReducedRankVARResults(MatrixResults):
    """The results of :class:`ReducedRankVAR`: :class:`MatrixResults`, and a canonical analysis.

    The canonical analysis is of the estimation sample, net of the deterministic terms and
    regressors, in the data's units. Its standard errors are Anderson's autoregressive ones, and
    assume normal errors whatever the `cov_type`. They are NaN beyond the rank, where the limit
    is not normal.
    """

    @cached_property
    def _moments(self) -> Array:
        if not self.model.lags:
            raise NoMeaningError("A model with lags=0 has no past to correlate the present with.")
        moments = self._fit.estimate.details["moments"]
        scale = np.resize(self._fit.dataset.scale, len(moments))
        return moments * np.outer(scale, scale)

    @cached_property
    def _canonical(self) -> Canonical:
        return canonical_analysis(self._moments, len(self.series))

    def _require_known_cells(self) -> None:
        if self._fit.estimate.imputed:
            raise UnavailableError('Their standard errors do not go with missing="impute" here.')

    @cached_property
    def _canonical_bse(self) -> Canonical:
        self._require_known_cells()
        return canonical_bse(self._moments, len(self.series), self.model.rank, self._fit.basis.nobs)

    @property
    def _variates(self) -> pd.Index:
        return pd.RangeIndex(1, len(self.series) + 1, name="variate")

    def _by_series(self, values: Array) -> Any:
        return self._labels.label(values, self.series, self._variates[: values.shape[1]])

    def _by_lag(self, values: Array) -> Any:
        lags = pd.concat(
            {lag: self.series.to_series() for lag in range(1, self.model.lags + 1)}, names=["lag"]
        )
        return self._labels.label(values, lags.index, self._variates[: values.shape[1]])

    @property
    def canonical_correlations(self) -> Any:
        """The correlations r between the present and the past, largest first."""
        return self._labels.label(self._canonical.correlations, self._variates)

    @property
    def canonical_correlations_bse(self) -> Any:
        """The standard errors of `canonical_correlations`."""
        return self._labels.label(self._canonical_bse.correlations, self._variates)

    @property
    def canonical_correlations_cov(self) -> Any:
        """The joint covariance of `canonical_correlations`. Unlike a regression's, they covary."""
        self._require_known_cells()
        size, rank, nobs = len(self.series), self.model.rank, self._fit.basis.nobs
        covariance = correlation_covariance(self._moments, size, rank, nobs)
        return self._labels.label(covariance, self._variates)

    @property
    def canonical_vectors(self) -> Any:
        """Series by variates. Each gives variance 1, and its largest entry is positive."""
        return self._by_series(self._canonical.present)

    @property
    def canonical_vectors_bse(self) -> Any:
        """The standard errors of `canonical_vectors`."""
        return self._by_series(self._canonical_bse.present)

    @property
    def canonical_vectors_past(self) -> Any:
        """Lagged series by variates. Each gives variance 1."""
        return self._by_lag(self._canonical.past)

    @property
    def canonical_vectors_past_bse(self) -> Any:
        """The standard errors of `canonical_vectors_past`."""
        return self._by_lag(self._canonical_bse.past)

    @property
    def canonical_variates(self) -> Any:
        """Dates by variates: the series, net of the regressors, times `canonical_vectors`."""
        sample = self._sampled.sample.plain(self._fit.equation)
        return self._scores(sample.arrays[:1], self._canonical.present)

    @property
    def canonical_variates_past(self) -> Any:
        """Dates by variates: the lags, net of the regressors, times `canonical_vectors_past`."""
        return self._scores(self._sampled.sample.lags, self._canonical.past)

    def _scores(self, arrays: tuple[Array, ...], vectors: Array) -> Any:
        fit = self._sampled
        series = fit.sample.partial_out(stack_series([x * fit.scale for x in arrays]))
        return self._labels.label(
            series @ vectors, fit.dataset.calendar.index[fit.positions], self._variates
        )

    @property
    def left_factor(self) -> Any:
        """Anderson's Lambda, series by rank, with ``Lambda' inv(sigma_u) Lambda = I``."""
        found, d, k = self._canonical, len(self.series), self.model.rank
        weights = np.sqrt(1 - found.correlations[:k] ** 2)
        return self._by_series(self._moments[:d, :d] @ found.present[:, :k] * weights)

    @property
    def right_factor(self) -> Any:
        """Anderson's Pi, lagged series by rank. ``Lambda Pi'`` is `coefs` side by side."""
        r = self._canonical.correlations[: self.model.rank]
        return self._by_lag(self._canonical.past[:, : len(r)] * r / np.sqrt(1 - r**2))

    def test_rank(
        self,
        signif: float = 0.05,
        *,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> RankTest:
        """Test each rank in turn by the likelihood ratio, whatever rank was fitted.

        Parameters
        ----------
        signif, reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        RankTest
        """
        if not self.model.lags:
            raise NoMeaningError("test_rank has no meaning with lags=0. Fit with one lag or more.")
        return sequential_test(
            self._fit,
            ReducedRankEstimator(self.model.rank),
            signif,
            Plan(reps, rng, n_jobs, progress),
        )

    def plot_correlations(
        self,
        alpha: float = 0.05,
        *,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the canonical correlations, with intervals up to the rank.

        Parameters
        ----------
        alpha : float
            One less the coverage.
        names : dict, optional
            Taken as by every figure, though this one shows no row or column.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, instead of in a new figure.

        Returns
        -------
        Figure
        """
        widths = half_width(alpha) * self._canonical_bse.correlations
        return correlation_chart(
            self._canonical.correlations, widths, alpha, Look(names, figsize, ax)
        )

    def _more_tables(self, alpha: float) -> list[Table]:
        if not self.model.lags:
            return []
        table = pd.DataFrame({"r": self._canonical.correlations}, self._variates)
        try:
            table["std err"] = self._canonical_bse.correlations
        except UnavailableError as error:
            return [frame_table(f"Canonical correlations. {error}", table, ".3f")]
        return [frame_table("Canonical correlations", table, ".3f")]

    def _model_notes(self) -> list[str]:
        return [
            *super()._model_notes(),
            "The standard errors of the canonical correlations and vectors assume normal errors. "
            "Beyond the rank there are none.",
        ]
