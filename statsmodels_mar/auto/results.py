"""What a fitted AutoMAR offers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import pandas as pd

from statsmodels_mar import _storage
from statsmodels_mar._storage.registry import builds
from statsmodels_mar._util.arguments import Seed, count, flag
from statsmodels_mar._util.warn import warn
from statsmodels_mar.auto.fit import AutoFit
from statsmodels_mar.auto.news import news_between
from statsmodels_mar.auto.report import summarize
from statsmodels_mar.data import new_data
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.news import News
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.models.results.storage import Loadable
from statsmodels_mar.report.summary import Summary

if TYPE_CHECKING:
    from statsmodels_mar.auto.model import AutoMAR


class AutoMARResults(Loadable):
    """A fitted :class:`AutoMAR`. It has forecasts, but no table of coefficients.

    Attributes
    ----------
    model : AutoMAR
        The model that was fitted. It keeps its own data after `append`.
    """

    def __init__(self, fitted: AutoMAR, fit: AutoFit) -> None:
        self.model, self._fit = fitted, fit

    @property
    def _dataset(self) -> Dataset:
        return self._fit.dataset

    def forecast(
        self,
        steps: int = 1,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        *,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
    ) -> FrameOrArray:
        """The means of the dates after the sample.

        Parameters
        ----------
        steps, exog, index, column_exog, given
            As in :meth:`MatrixResults.forecast`.

        Returns
        -------
        DataFrame or ndarray
            In the form and the units of the data.
        """
        found = self.get_forecast(steps, exog, index, column_exog=column_exog, given=given)
        return found.predicted_mean

    def get_forecast(
        self,
        steps: int = 1,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        *,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
    ) -> Forecast:
        """The joint distribution of the dates after the sample.

        Parameters
        ----------
        steps, exog, index, column_exog, given
            As in :meth:`MatrixResults.forecast`.

        Returns
        -------
        Forecast
        """
        dataset = self._dataset
        request = Request.read(dataset, steps, exog, index, given, column_exog)
        return self._fit.forecast(request, steps, dataset)

    def nowcast(self) -> Forecast:
        """The last dates that lack cells, at most 8, given all that is known.

        Returns
        -------
        Forecast
        """
        dataset = self._dataset
        if dataset.edge == len(dataset):
            raise ValueError(
                f"There is nothing to nowcast: {show(dataset.calendar.index[-1])}, the last date, "
                "lacks no cell. Use forecast(), or append() the values that are out."
            )
        if not len(self._fit.edge):
            raise ValueError(
                "A nowcast needs every series to start before the last date, which must not be "
                "excluded, and at most 1,000 series. Leave some out, or use imputed."
            )
        return self._fit.forecast(Request.nothing(dataset), len(self._fit.edge), dataset)

    def simulate(
        self,
        nobs: int,
        *,
        rng: Seed = None,
        repetitions: int | None = None,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
    ) -> FrameOrArray:
        """Draw paths from the distribution of `get_forecast`.

        Parameters
        ----------
        nobs, rng, repetitions, exog, index, column_exog, given
            As in :meth:`MatrixResults.simulate`.

        Returns
        -------
        DataFrame or ndarray
        """
        found = self.get_forecast(nobs, exog, index, column_exog=column_exog, given=given)
        labels, dates = self._dataset.labels, found._index
        if repetitions is None:
            return labels.wrap(found.sample(1, rng=rng)[0], dates)
        return labels.wrap_paths(found.sample(count("repetitions", repetitions), rng=rng), dates)

    def append(
        self,
        new: FrameOrArray,
        refit: bool = False,
        *,
        revise: bool = False,
        exog: FrameOrArray = None,
        column_exog: FrameOrArray = None,
    ) -> AutoMARResults:
        """Results for the sample followed by new dates, or with late cells filled in.

        Parameters
        ----------
        new, revise, exog, column_exog
            As in :meth:`MatrixResults.append`.
        refit : bool
            Choose and estimate everything again. Otherwise the transforms and the coefficients
            stay, while the level, the season and the volatility follow the data.

        Returns
        -------
        AutoMARResults
        """
        joined = new_data.revised if flag("revise", revise) else new_data.extended
        dataset = joined(self._dataset, new, exog, column_exog)
        if flag("refit", refit):
            return self.model._on(dataset).fit()
        new_data.require_still_absent(dataset)
        if dataset.transform.outside(dataset.panel.values).any():
            refitted = self.model._on(dataset).fit()
            warn("The new data rule out a transform that AutoMAR chose, so it has fitted again.")
            return refitted
        return self._moved_to(dataset)

    def _moved_to(self, dataset: Dataset) -> AutoMARResults:
        return AutoMARResults(self.model, self._fit.moved_to(dataset))

    def news(
        self,
        later: FrameOrArray,
        steps: int = 1,
        exog: FrameOrArray = None,
        column_exog: FrameOrArray = None,
    ) -> News:
        """Split the change of the forecast among the releases and revisions of a later vintage.

        The members are not linear in the data. So the impacts of releases are those that the
        forecast's joint distribution implies, and the rest of the change is shown as "other".

        Parameters
        ----------
        later, steps, exog, column_exog
            As in :meth:`MatrixResults.news`.

        Returns
        -------
        News
        """
        old = self._dataset
        dataset, exog, column_exog = new_data.revised_with_future(old, later, exog, column_exog)
        new_data.require_still_absent(dataset)
        if dataset.transform.outside(dataset.panel.values).any():
            raise ValueError(
                "The later vintage has a value that its row's transform cannot take, so the two "
                "forecasts have no common scale. Fit with transform={row: None} for that row."
            )
        request = Request.read(dataset, steps, exog, column_exog=column_exog)
        return news_between(self._fit, self._fit.moved_to(dataset), request)

    @property
    def imputed(self) -> FrameOrArray:
        """The data with their holes filled, within the season and along the row's path."""
        return self._dataset.labels.wrap(self._fit.imputed(), self._dataset.calendar.index)

    @property
    def members(self) -> dict[str, Member]:
        """The fits behind the forecast: "smoothing", "regression" and, mostly, "pooled"."""
        return {name: Member(name, self._fit) for name in self._fit.after.members.weights}

    def summary(self) -> Summary:
        """For each row: the transform, the trend and the season found, and the members' weights.

        Returns
        -------
        Summary
        """
        return summarize(self._fit)

    @property
    def needs_exog(self) -> bool:
        """Whether forecasts need future regressors."""
        return bool(self._dataset.exog_names)

    @property
    def needs_column_exog(self) -> bool:
        """Whether forecasts need future regressors by column."""
        return bool(self._dataset.column_exog_names)

    @property
    def training_data(self) -> list[FrameOrArray]:
        """The data that forecasts start from."""
        return [self._dataset.panel.wrapped()]

    def save(self, fname: _storage.File) -> None:
        """Save the results in a versioned format, which :func:`statsmodels_mar.load` reads.

        Parameters
        ----------
        fname : path or binary file
            Where to write.
        """
        _storage.save(self, fname)

    def __reduce__(self) -> _storage.Reduced:
        return _storage.reduce_to_state("AutoMARResults", fitted=self.model, fit=self._fit)

    def __repr__(self) -> str:
        m, n = self._dataset.labels.shape
        return f"<AutoMAR results for {m} x {n} matrices at {len(self._dataset)} dates>"


builds("AutoMARResults")(AutoMARResults)


class Member:
    """One of the fits that :class:`AutoMAR` combines."""

    def __init__(self, name: str, fit: AutoFit) -> None:
        self._name, self._fit = name, fit

    @property
    def weight(self) -> pd.Series:
        """Its weight in each row."""
        weights = self._fit.after.members.weights[self._name]
        return pd.Series(weights[:, 0], self._fit.dataset.labels.rows, name=self._name)

    def forecast(
        self, steps: int = 1, exog: FrameOrArray = None, *, column_exog: FrameOrArray = None
    ) -> FrameOrArray:
        """Its own median forecast, with the season and the regressors' effects.

        Parameters
        ----------
        steps, exog, column_exog
            As in :meth:`MatrixResults.forecast`.

        Returns
        -------
        DataFrame or ndarray
            In the form and the units of the data.
        """
        dataset, projection = self._fit.dataset, self._fit.after
        request = Request.read(dataset, steps, exog, column_exog=column_exog)
        levels = projection.with_season(projection.by_member(steps)[self._name])
        levels += self._fit.future_effects(request)
        return dataset.labels.wrap(dataset.transform.backward(levels), request.dates)

    def __reduce__(self) -> _storage.Reduced:
        return _storage.reduce_to_state("AutoMARMember", name=self._name, fit=self._fit)

    def __repr__(self) -> str:
        return f"<AutoMAR's member {self._name!r}, with a mean weight of {self.weight.mean():.2f}>"


builds("AutoMARMember")(Member)
