"""A fitted AutoMAR: from a dataset to the joint distribution of its edge and its future."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.adjusted import Adjusted
from statsmodels_mar.auto.choices import Cycles
from statsmodels_mar.auto.effects import Effects
from statsmodels_mar.auto.members import Members, Projection
from statsmodels_mar.auto.spread import DF
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.ragged import SHORT_RUN
from statsmodels_mar.data.transform import LOG
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.process.conditioning import Observations
from statsmodels_mar.process.path import GaussianPath

# The most known cells of a ragged edge, times series, that are conditioned on.
LARGEST_EDGE = 1_000_000


@dataclass(frozen=True, eq=False)
class AutoFit:
    """`before` forecasts from where the ragged edge starts, and `after` from the sample's end.

    `edge`, (dates, m, n), holds the levels between them, with unknown cells at their expectations.
    """

    dataset: Dataset
    effects: Effects
    before: Projection
    edge: Array
    after: Projection

    @classmethod
    def learn(cls, dataset: Dataset, weights: FrameOrArray | None) -> AutoFit:
        cycles = Cycles.of(dataset.calendar, dataset.options.period)
        levels = _counted(dataset)
        effects = Effects.learn(dataset, levels, cycles.period)
        series = Adjusted.of(levels - effects.at(dataset, dataset.exog[:0]), cycles)
        members = Members.learn(series, dataset, weights)
        if _edge_start(dataset) < len(dataset):
            return cls.of(dataset, effects, members)
        projection = members.project(series, dataset)
        return cls(dataset, effects, projection, dataset.levels[:0], projection)

    @classmethod
    def of(cls, dataset: Dataset, effects: Effects, members: Members) -> AutoFit:
        """Known coefficients on a dataset."""
        start, known = _edge_start(dataset), effects.at(dataset, dataset.exog[:0])
        levels = _counted(dataset) - known
        before = members.project(Adjusted.of(levels[:start], members.cycles), dataset)
        edge = dataset.levels[start:]
        if not len(edge):
            return cls(dataset, effects, before, edge, before)
        free = before.spread.around(before.mean(len(edge)) + known[start:])
        edge = free.given(Observations.of_cells(edge)).mean
        levels[start:] = np.where(dataset.labels.present, edge - known[start:], np.nan)
        after = members.project(Adjusted.of(levels, members.cycles), dataset)
        return cls(dataset, effects, before, edge, after)

    @property
    def start(self) -> int:
        """The position of the edge's first date."""
        return len(self.dataset) - len(self.edge)

    def moved_to(self, dataset: Dataset) -> AutoFit:
        return self.of(dataset, self.effects, self.after.members)

    def imputed(self) -> Array:
        """The data with the values that the members took for missing cells."""
        dataset, start = self.dataset, self.start
        past = _counted(dataset)[:start]
        holes = np.isnan(past)
        if holes.any():
            known = self.effects.at(dataset, dataset.exog[:0])[:start]
            past[holes] = self.before.filled + known[holes]
        filled = dataset.transform.backward(np.concatenate([past, self.edge]))
        return np.where(dataset.unknown, filled, dataset.panel.values)

    def future_effects(self, request: Request) -> Array:
        return self.effects.at(self.dataset, request.regressors)[len(self.dataset) :]

    def free_path(self, request: Request) -> GaussianPath:
        """The edge and the request's dates, around the means that the data imply."""
        ahead = self.after.mean(len(request.dates)) + self.future_effects(request)
        # The median of a row that has never been negative stops at zero.
        dataset = self.dataset
        positive = ~(dataset.panel.values < 0).max(axis=(0, 2))[:, None]
        ahead = np.where(positive & (dataset.transform.kinds != LOG), np.maximum(ahead, 0), ahead)
        return self.before.spread.around(np.concatenate([self.edge, ahead]))

    def path(self, request: Request) -> GaussianPath:
        edge = self.dataset.levels[self.start :]
        return request.imposed_on(self.free_path(request), edge)

    def forecast(self, request: Request, steps: int, dated: Dataset) -> Forecast:
        """The path's last `steps` dates. `dated` has the calendar of those that precede them."""
        dataset, start = self.dataset, self.start
        dates = request.dates[-steps:] if len(request.dates) else dataset.calendar.index[start:]
        path, past = self.path(request), self.imputed()[:start]
        distribution = Distribution(path, DF, dataset.transform, past, steps)
        values = np.concatenate([past, dataset.transform.backward(path.mean[:-steps])])
        marks = np.concatenate([dataset.unknown[:start], ~path.known[:-steps]])
        history = replace(dated.panel.sliced(0, len(values)), values=dataset.labels.blanked(values))
        marks &= dataset.labels.present
        return Forecast(distribution.marginals, dates, history, marks, distribution)


def _counted(dataset: Dataset) -> Array:
    """The levels, with holes at excluded dates, unless a series has no other values."""
    excluded = dataset.excluded[:, None, None]
    has_others = (np.isfinite(dataset.levels) & ~excluded).any(axis=0)
    return np.where(excluded & has_others, np.nan, dataset.levels)


def _edge_start(dataset: Dataset) -> int:
    """From here on, series learn from all that is out. Before, they move with their rows."""
    known = np.isfinite(dataset.levels)
    all_begun = int(known.argmax(axis=0).max()) + 1
    after_excluded = int(np.flatnonzero(dataset.excluded).max(initial=-1)) + 1
    start = max(dataset.edge, len(dataset) - SHORT_RUN, all_begun, after_excluded)
    while known[start:].sum() * dataset.labels.size > LARGEST_EDGE:
        start += 1
    return start
