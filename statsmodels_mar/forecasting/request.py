"""What a user asks a forecast for: its dates, their regressors, and any assumed values."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import count
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.parsing import parse_dates
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.forecasting.targets import Target, meeting, read_scenario
from statsmodels_mar.process.conditioning import Observations
from statsmodels_mar.process.path import GaussianPath


@dataclass(frozen=True, eq=False)
class Request:
    """`given`, (steps, m, n), is on the model's scale, with NaN for free cells.

    `targets` are the means of longer periods. `imposed_on` applies both.
    """

    dates: pd.Index
    regressors: Array
    given: Array
    targets: tuple[Target, ...] = ()

    @classmethod
    def read(
        cls,
        dataset: Dataset,
        steps: int,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        given: FrameOrArray = None,
        column_exog: FrameOrArray = None,
    ) -> Request:
        floats = 8 * count("steps", steps) * dataset.labels.size
        require_memory(f"A forecast of {steps:,} steps", floats, "Forecast fewer steps.")
        regular = dataset.calendar.unit != "irregular"
        dates = wanted = dataset.calendar.future(count("steps", steps))
        if index is not None:
            dates = pd.Index(index)
            if len(dates) != steps:
                raise ValueError(f"index has {len(dates)} dates, but {steps} are needed.")
        elif not regular:
            warn(
                "The dates follow no regular calendar, so the forecasts are indexed by position. "
                "Pass index= to give them dates.",
                ValueWarning,
            )
        by_date = dataset.labels.form != "array" and (regular or index is not None)
        if not regular and (exog is not None or column_exog is not None):
            wanted = parse_dates(dates)
        regressors = dataset.future_regressors(wanted, exog, column_exog, by_date)
        if given is None:
            return cls(dates, regressors, np.full((steps, *dataset.labels.shape), np.nan))
        values, targets = read_scenario(given, dataset, dates)
        return cls(dates, regressors, dataset.transformed(values, dates, "given"), targets)

    @classmethod
    def nothing(cls, dataset: Dataset) -> Request:
        """No date after the sample, as for a nowcast."""
        values = np.zeros((0, *dataset.labels.shape))
        return cls(dataset.calendar.index[:0], dataset.regressors(np.arange(0)), values)

    @property
    def is_scenario(self) -> bool:
        return bool(self.targets) or not np.isnan(self.given).all()

    def imposed_on(self, path: GaussianPath, earlier: Array) -> GaussianPath:
        """A free path given the scenario, and the known cells of its `earlier` dates."""
        cells = Observations.of_cells(np.concatenate([earlier, self.given]))
        return meeting(path, cells, self.targets, len(earlier))
