"""Forecasts, simulations, and the same coefficients on other data."""

from __future__ import annotations

from typing import Any

import numpy as np

from statsmodels_mar._util.arguments import Seed, choice, count, flag
from statsmodels_mar.data import new_data
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.length import require_length
from statsmodels_mar.fitted.fit import Applied
from statsmodels_mar.forecasting import paths, vintages
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.news import News
from statsmodels_mar.forecasting.outlook import Intervals
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.models.results.core import ResultsCore


class ForecastMethods(ResultsCore):
    """The Forecasts row of the results table."""

    def forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        index: Any = None,
        *,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
    ) -> Any:
        """Forecast the dates after the sample.

        Parameters
        ----------
        steps : int
            How many dates.
        exog : DataFrame or array_like, optional
            The regressors at those dates, if the model has any. A DataFrame is matched by name
            and by date. For a formula model, it holds the formula's variables.
        index : array_like, optional
            The dates to label the forecasts with, where the calendar cannot be continued.
        column_exog : DataFrame or ndarray, optional
            The regressors by column at those dates, if the model has any.
        given : DataFrame, list of DataFrame or ndarray, optional
            Assumed levels for any of those dates and cells, aligned by label, with NaN for free
            cells; for array data, of shape (steps, m, n). An index of longer periods, such as
            years, fixes their means, in which observed dates count. A list combines frames. The
            result is the expectation given them, and not the effect of a policy that brings them
            about.

        Returns
        -------
        DataFrame or ndarray
            Levels, in the form of the data.
        """
        request = Request.read(self._fit.dataset, steps, exog, index, given, column_exog)
        return self._labels.wrap(paths.forecast(self._fit, request), request.dates)

    def get_forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        index: Any = None,
        decay: float | None = None,
        *,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
        param_uncertainty: bool | None = None,
    ) -> Forecast:
        """Forecast with intervals.

        Parameters
        ----------
        steps, exog, index, column_exog, given
            As in `forecast`. Given cells have a standard error of 0.
        decay : float, optional
            Weight the residual k periods back by ``decay**k`` in the error variance, so that the
            intervals follow changes in volatility. 0.94 is a common choice. After
            ``fit_regularized`` they do so by default, row by row.
        param_uncertainty : bool, optional
            Add the error in the coefficients, which matters on short samples. By default it is
            left out after ``fit``, as in statsmodels' VAR, and added after ``fit_regularized``.

        Returns
        -------
        Forecast
        """
        request = Request.read(self._fit.dataset, steps, exog, index, given, column_exog)
        return paths.interval_forecast(self._fit, request, Intervals(decay, param_uncertainty))

    def nowcast(self) -> Forecast:
        """The last dates that lack cells, given all that is known. It needs ``missing="impute"``.

        Returns
        -------
        Forecast
            Known cells are as given, with a standard error of 0.
        """
        return paths.nowcast(self._fit)

    @property
    def imputed(self) -> FrameOrArray:
        """The data in levels, with missing cells at their expectations given all known ones."""
        return self._labels.wrap(paths.imputed(self._sampled)[0], self._fit.dataset.calendar.index)

    @property
    def imputed_se(self) -> FrameOrArray:
        """The standard errors of `imputed`, taking the coefficients as known; 0 for known cells."""
        return self._labels.wrap(paths.imputed(self._sampled)[1], self._fit.dataset.calendar.index)

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        *,
        column_exog: FrameOrArray = None,
    ) -> Any:
        """Predict in the sample, after it, or both.

        Parameters
        ----------
        start, end : date or int, optional
            The first and the last date; those of `fittedvalues` by default. An integer is a
            position in the data, unless the dates are integers and it is not below the first.
        dynamic : bool, date or int
            From here on, predictions build on earlier predictions instead of on the data. True
            means `start`, and a position counts from `start`.
        exog, column_exog : DataFrame or array_like, optional
            The regressors from the end of the sample to `end`.

        Returns
        -------
        DataFrame or ndarray
            Levels, in the form of the data. Dates whose lags are missing get NaN.
        """
        return self._labels.wrap(*paths.predict(self._fit, start, end, dynamic, exog, column_exog))

    def simulate(
        self,
        nobs: int,
        *,
        rng: Seed = None,
        repetitions: int | None = None,
        errors: str = "forecast",
        exog: Any = None,
        index: Any = None,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
    ) -> Any:
        """Simulate paths that continue the sample.

        Parameters
        ----------
        nobs : int
            How many dates.
        rng : int or Generator, optional
            The source of randomness.
        repetitions : int, optional
            Draw several paths, told apart by a first index level or axis.
        errors : {"forecast", "gaussian", "resample"}
            Draw from the distribution of `get_forecast`; normal errors with covariance `sigma_u`,
            which after ``fit`` is the same; or whole matrices from `resid`.
        exog, index, column_exog, given
            As in `forecast`.

        Returns
        -------
        DataFrame or ndarray
            Levels, in the form of the data.
        """
        choice("errors", errors, ("forecast", "gaussian", "resample"))
        number = 1 if repetitions is None else count("repetitions", repetitions)
        request = Request.read(
            self._fit.dataset, count("nobs", nobs), exog, index, given, column_exog
        )
        values = paths.simulate(self._fit, request, errors, number, np.random.default_rng(rng))
        if repetitions is None:
            return self._labels.wrap(values[0], request.dates)
        return self._labels.wrap_paths(values, request.dates)

    @property
    def needs_exog(self) -> bool:
        """Whether forecasts need future regressors."""
        return bool(self._fit.dataset.exog_names)

    @property
    def needs_column_exog(self) -> bool:
        """Whether forecasts need future regressors by column."""
        return bool(self._fit.dataset.column_exog_names)

    @property
    def training_data(self) -> list[FrameOrArray]:
        """The data that forecasts start from, then any others that gave the coefficients."""
        panels = [self._fit.dataset.panel]
        if self._fit.source is not self._fit:
            panels.append(self._fit.source.dataset.panel)
        return [panel.wrapped() for panel in panels]

    def append(
        self,
        new: Any,
        refit: bool = False,
        *,
        revise: bool = False,
        exog: Any = None,
        column_exog: FrameOrArray = None,
    ) -> Any:
        """Results for the sample followed by new dates.

        Parameters
        ----------
        new : DataFrame, Series or ndarray
            The new observations, aligned by label. For a formula model, a table of its variables.
            Under ``missing="impute"`` they may lack cells, and may fill cells of the sample.
        refit : bool
            Estimate again. Otherwise the coefficients and their standard errors stay, and the
            residuals and all that follows from them are those of the longer sample.
        revise : bool
            Take `new` as a later vintage, whole or in part, whose values replace the sample's.
            Cells that it lacks stay as they were, and dates before the sample are ignored. An
            array must start at the sample's first date.
        exog, column_exog : DataFrame or array_like, optional
            The regressors at the new dates. With `revise`, any at the sample's dates replace those.

        Returns
        -------
        results
        """
        joined = new_data.revised if flag("revise", revise) else new_data.extended
        return self._moved_to(joined(self._sampled.dataset, new, exog, column_exog), refit)

    def news(
        self,
        later: FrameOrArray,
        steps: int = 1,
        exog: FrameOrArray = None,
        column_exog: FrameOrArray = None,
    ) -> News:
        """Split the change of the forecast among the releases and revisions of a later vintage.

        The coefficients stay fixed. The method is that of Banbura and Modugno (2014).

        Parameters
        ----------
        later : DataFrame, Series or ndarray
            The next vintage, as for ``append(later, revise=True)``. It may lack cells, whatever
            the model's ``missing``.
        steps : int
            How many dates to forecast after the last that either vintage has a value for.
        exog, column_exog : DataFrame or array_like, optional
            The regressors at the new dates and at those of the forecast, which both forecasts
            take as known. An array has a row for each of `later`, and then those that follow.
            For a formula model, `later` holds its own.

        Returns
        -------
        News
        """
        before = vintages.open_to_holes(self._sampled)
        dataset, exog, column_exog = new_data.revised_with_future(
            before.dataset, later, exog, column_exog
        )
        if (np.isfinite(dataset.panel.values) & ~dataset.labels.present).any():
            raise ValueError(
                "The new data has values for a series that was absent from the fit, so the "
                "coefficients say nothing of their impact. Leave them out, or fit again."
            )
        after = self._moved_to(dataset, refit=False)._fit
        request = Request.read(dataset, steps, exog, column_exog=column_exog)
        return vintages.news_between(before, after, request)

    def apply(
        self, other: Any, refit: bool = False, *, exog: Any = None, column_exog: FrameOrArray = None
    ) -> Any:
        """Results for other data with the same rows and columns.

        Parameters
        ----------
        other : DataFrame or ndarray
            The data, aligned by label. If their dates lie on the sample's calendar, the trend
            and the seasons continue; otherwise they start again.
        refit : bool
            As in `append`.
        exog, column_exog : DataFrame or array_like, optional
            The regressors at those dates.

        Returns
        -------
        results
        """
        return self._moved_to(new_data.replaced(self._fit.dataset, other, exog, column_exog), refit)

    def _moved_to(self, dataset: Dataset, refit: bool) -> Any:
        fit = self._fit
        if flag("refit", refit):
            model = self.model._from_parts(dataset.for_estimation(), self.model._structure)
            model._validate()
            cov_type = "auto" if fit.provenance.automatic else fit.cov_type
            return model._fit(model._renewed(fit.estimator), cov_type)
        new_data.require_still_absent(dataset)
        moved = Applied.of(fit, dataset)
        results = self.model._results(moved)
        results.model._require_no_gaps()
        require_length(dataset, moved.nobs, 1, f"Applying {self.model._title}")
        return results
