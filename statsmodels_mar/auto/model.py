"""The forecaster that makes its own choices."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, reduce_to_state
from statsmodels_mar._storage.registry import builds
from statsmodels_mar.auto.choices import Cycles, choose_transform
from statsmodels_mar.auto.fit import AutoFit
from statsmodels_mar.auto.mixed import MixedResults, fit_pooled
from statsmodels_mar.auto.results import AutoMARResults
from statsmodels_mar.data.dataset import Dataset, make_dataset
from statsmodels_mar.data.dates.exclusion import read_exclusions
from statsmodels_mar.data.frequencies import Observed, check_undeclared, checked_observed
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.networks.dated import read_weights
from statsmodels_mar.data.options import Options, Transforms
from statsmodels_mar.data.panel import RawPanel


class AutoMAR:
    """Forecast a panel as it was published, with nothing to choose.

    It finds each row's transform, season and trend, and combines exponential smoothing, a
    regression per horizon and :class:`PooledMAR`. Each series learns from the others in its row.

    Parameters
    ----------
    endog : DataFrame, DataArray or ndarray
        The data in their own levels, as for :class:`MAR`. They may have holes, late starts and a
        ragged edge.
    exog : DataFrame or array_like, optional
        Regressors for all series. They act at once and one date later.
    column_exog : DataFrame or ndarray, optional
        Regressors with a value for each column.
    weights : DataFrame or ndarray, optional
        A network of the columns, for the member :class:`PooledMAR`.
    period : int, optional
        The length of the seasonal cycle. By default, the dates give it.
    exclude : date, slice of dates, or list of them, optional
        Dates to learn nothing from. They are treated as holes.
    transform : {"auto", "log", "sqrt", None} or dict
        Overrules the choice for all rows, or for those that a dict names.
    observed : dict, optional
        Rows of a lower frequency, as for :class:`MAR`. The forecast is then that of the member
        :class:`PooledMAR` alone.
    Examples
    --------
    >>> from statsmodels_mar import AutoMAR
    >>> import numpy as np
    >>> y = np.exp(np.random.default_rng(0).normal(0.02, 0.05, (80, 2, 5)).cumsum(axis=0))
    >>> AutoMAR(y).fit().forecast(4).shape
    (4, 2, 5)
    """

    def __init__(
        self,
        endog: FrameOrArray,
        *,
        exog: FrameOrArray | None = None,
        column_exog: FrameOrArray | None = None,
        weights: FrameOrArray | None = None,
        period: int | None = None,
        exclude: object = None,
        transform: Transforms = "auto",
        observed: Observed = None,
    ) -> None:
        # Reading under "drop" asks for no least number of values in a series.
        options = Options("n", period=period, missing="drop", exclude=read_exclusions(exclude))
        dataset = make_dataset(endog, exog, options, partial=True, column_exog=column_exog)
        labels, dates = dataset.labels, dataset.calendar.index
        observed = checked_observed(observed, labels.rows)
        check_undeclared(RawPanel(dataset.panel.values, labels, dates), observed, "raise")
        dataset = replace(dataset, options=replace(dataset.options, observed=observed))
        if weights is not None:
            read_weights(weights, dataset.panel, "weights")
        self._attach(dataset, weights, transform)

    def _attach(
        self, dataset: Dataset, weights: FrameOrArray | None, transform: Transforms
    ) -> None:
        absent = np.isnan(dataset.panel.values).all(axis=0)
        labels = replace(dataset.labels, absent=np.asarray(absent) if absent.any() else None)
        options = replace(dataset.options, missing="impute", transform=_chosen(dataset, transform))
        self._dataset = replace(
            dataset,
            panel=replace(dataset.panel, labels=labels),
            options=options.checked(labels.rows),
        )
        self._dataset.transformed(dataset.panel.values, dataset.calendar.index, "The data")
        self._weights, self._transform = weights, transform

    def _on(self, dataset: Dataset) -> AutoMAR:
        """The same arguments on other data."""
        return _restore(dataset, self._weights, self._transform)

    @property
    def observed(self) -> Observed:
        """The rows of a lower frequency, with their periods and what is published."""
        return copy(self._dataset.options.observed)

    @property
    def transform(self) -> dict[Hashable, str | None]:
        """The transform of each row, by its label."""
        given = self._dataset.options.transform
        if isinstance(given, Mapping):
            return dict(given)
        return dict.fromkeys(self._dataset.labels.rows.tolist(), given)

    def fit(self) -> AutoMARResults:
        """Fit the members, and calibrate the intervals on their past errors.

        Returns
        -------
        AutoMARResults
        """
        if self.observed:
            return MixedResults(self, fit_pooled(self._dataset, self._weights))
        return AutoMARResults(self, AutoFit.learn(self._dataset, self._weights))

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "AutoMAR", dataset=self._dataset, weights=self._weights, transform=self._transform
        )

    def __repr__(self) -> str:
        m, n = self._dataset.labels.shape
        return f"<AutoMAR of {m} x {n} matrices at {len(self._dataset)} dates>"


def _chosen(dataset: Dataset, transform: Transforms) -> Transforms:
    if isinstance(transform, pd.Series):
        transform = transform.astype(object).where(transform.notna(), None).to_dict()
    if not isinstance(transform, Mapping):
        if transform != "auto":
            return transform
        transform = {}
    period = Cycles.of(dataset.calendar, dataset.options.period).period
    # A period's mean does not fix that of its roots.
    chosen, observed = dict(transform), dataset.options.observed or {}
    for row, values in zip(dataset.labels.rows.tolist(), dataset.panel.values.swapaxes(0, 1)):
        if chosen.get(row, "auto") == "auto":
            chosen[row] = choose_transform(values, dataset.excluded, period, row not in observed)
    return chosen


@builds("AutoMAR")
def _restore(dataset: Dataset, weights: FrameOrArray | None, transform: Transforms) -> AutoMAR:
    model = AutoMAR.__new__(AutoMAR)
    model._attach(dataset, weights, transform)
    return model
