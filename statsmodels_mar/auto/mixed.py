"""AutoMAR on rows of a lower frequency, which of its members only PooledMAR can read."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import pandas as pd

from statsmodels_mar._storage import Reduced, reduce_to_state
from statsmodels_mar._storage.registry import builds
from statsmodels_mar.auto.report import data_facts
from statsmodels_mar.auto.results import AutoMARResults
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.news import News
from statsmodels_mar.models.pooled import PooledMAR
from statsmodels_mar.models.results.pooled import PooledMARResults
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table

if TYPE_CHECKING:
    from statsmodels_mar.auto.model import AutoMAR


def fit_pooled(dataset: Dataset, weights: FrameOrArray | None) -> PooledMARResults:
    """The regularised fit in differences, under the transforms that the dataset has."""
    options = dataset.options
    return PooledMAR(
        dataset.panel.wrapped(),
        weights=weights,
        period=options.period,
        diff=1,
        exog=dataset.wrapped_exog() if dataset.exog_names else None,
        column_exog=dataset.wrapped_column_exog() if dataset.column_exog_names else None,
        exclude=list(dataset.calendar.index[dataset.excluded]),
        transform=options.transform,
        observed=options.observed,
    ).fit_regularized()


@builds("MixedAutoMARResults")
class MixedResults(AutoMARResults):
    """AutoMAR's results where PooledMAR has all the weight."""

    def __init__(self, fitted: AutoMAR, pooled: PooledMARResults) -> None:
        self.model, self._pooled = fitted, pooled

    @property
    def _dataset(self) -> Dataset:
        return self._pooled._fit.dataset

    def get_forecast(
        self,
        steps: int = 1,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        *,
        column_exog: FrameOrArray = None,
        given: FrameOrArray = None,
    ) -> Forecast:
        return self._pooled.get_forecast(steps, exog, index, column_exog=column_exog, given=given)

    def nowcast(self) -> Forecast:
        return self._pooled.nowcast()

    def news(
        self,
        later: FrameOrArray,
        steps: int = 1,
        exog: FrameOrArray = None,
        column_exog: FrameOrArray = None,
    ) -> News:
        return self._pooled.news(later, steps, exog, column_exog)

    def _moved_to(self, dataset: Dataset) -> AutoMARResults:
        return MixedResults(self.model, self._pooled._moved_to(dataset, refit=False))

    @property
    def imputed(self) -> FrameOrArray:
        return self._pooled.imputed

    @property
    def members(self) -> dict[str, PooledMARResults]:  # type: ignore[override]
        return {"pooled": self._pooled}

    def summary(self) -> Summary:
        observed = self._dataset.options.observed or {}
        records = [
            (row, kind or "none", " ".join(observed.get(row, ("each date",))), 1.0)
            for row, kind in self.model.transform.items()
        ]
        frame = pd.DataFrame(records, columns=["row", "transform", "observed", "pooled"])
        table = Table("", ["", "transform", "observed"], [[*map(str, x[:3])] for x in records])
        note = "With rows of a lower frequency, the forecast is that of PooledMAR alone."
        return Summary("AutoMAR Results", data_facts(self._dataset), [table], [note], frame)

    def __reduce__(self) -> Reduced:
        return reduce_to_state("MixedAutoMARResults", fitted=self.model, pooled=self._pooled)
