"""The news between two vintages under one AutoMAR."""

from __future__ import annotations

import numpy as np

from statsmodels_mar.auto.fit import AutoFit
from statsmodels_mar.forecasting.news import OTHER, REVISIONS, News, surprise_table
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.forecasting.vintages import count_revisions, released_cells, with_revisions
from statsmodels_mar.process.conditioning import Observations
from statsmodels_mar.process.surprises import Surprises


def news_between(before: AutoFit, after: AutoFit, request: Request) -> News:
    """Releases act through the joint distribution of the forecast.

    The members are not linear in the data, and they fill early holes. What that adds is "other".
    """
    old, new, steps = before.dataset, after.dataset, len(request.dates)
    added = np.arange(len(old), len(new))
    longer = Request(
        new.calendar.index[len(old) :].append(request.dates),
        np.vstack([new.regressors(added), request.regressors]),
        np.full((len(added) + steps, *new.labels.shape), np.nan),
    )
    released = released_cells(old, new)
    dataset = with_revisions(old, new, released)
    count = count_revisions(old, dataset)
    revised = before.moved_to(dataset) if count else before

    path, first = revised.path(longer), revised.start
    released[:first] = False
    cells = np.full(path.mean.shape, np.nan)
    cells[:-steps] = np.where(released, new.levels, np.nan)[first:]
    surprises = Surprises.of(path, Observations.of_cells(cells), steps)

    start, middle, end = (x.mean[-steps:] for x in (before.path(longer), path, after.path(request)))
    parts = {REVISIONS: middle - start, OTHER: end - middle - surprises.impacts.sum(axis=0)}
    return News(
        before.forecast(longer, steps, new),
        after.forecast(request, steps, new),
        surprise_table(new, np.argwhere(released), surprises),
        surprises.impacts,
        parts,
        [("Revised values", str(count)), *new.scale_facts()],
    )
