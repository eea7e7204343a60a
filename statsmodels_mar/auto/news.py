"""The news between two vintages under one AutoMAR."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statsmodels_mar.auto.fit import AutoFit
from statsmodels_mar.forecasting.news import OTHER, REVISIONS, News, surprise_table
from statsmodels_mar.forecasting.request import Request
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
    released = ~np.isnan(new.panel.values)
    released[: len(old)] &= np.isnan(old.panel.values)
    values = np.where(released, np.nan, new.panel.values)[: len(old)]
    count = int((np.abs(values - old.panel.values) > 0).sum())
    count += int((np.abs(new.exog[: len(old)] - old.exog) > 0).sum())
    revised = before
    if count:
        panel = replace(old.panel, values=values)
        revised = before.moved_to(replace(old, panel=panel, exog=new.exog[: len(old)]))

    path, first = revised.path(longer), len(old) - len(revised.edge)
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
