"""From one estimate on two vintages of the data to the news between them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.panel import Panel, observed
from statsmodels_mar.fitted.fit import Applied, Fit
from statsmodels_mar.fitted.imputation import Imputation
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.news import OTHER, REVISIONS, News, surprise_table
from statsmodels_mar.forecasting.outlook import Intervals, expected_path, outlook
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.process.conditioning import ContradictionError, Observations
from statsmodels_mar.process.surprises import Surprises


def open_to_holes(fit: Fit) -> Fit:
    """The fit under missing="impute" and its source's noise, so that a vintage may lack cells."""
    dataset = fit.dataset
    if dataset.options.missing == "impute" and fit.noise is fit.source.noise:
        return fit
    if dataset.options.missing == "drop":
        # Regressors are never imputed, so their last gap must lie among the first lags.
        gaps = np.flatnonzero(np.isnan(dataset.exog).any(axis=1))
        earliest = gaps.max(initial=-1) + 1 - fit.levels.ar.order
        filled = np.flatnonzero(observed(dataset.panel.values))
        start = int(filled[filled >= earliest].min(initial=filled[-1]))
        dataset = dataset.sliced(start, len(dataset))
    return Applied.of(fit, replace(dataset, options=replace(dataset.options, missing="impute")))


@dataclass(frozen=True, eq=False)
class _Reopened(Applied):
    """A fit whose path takes in at least the last `reach` dates, where late cells arrive."""

    reach: int = 0

    @cached_property
    def imputation(self) -> Imputation | None:
        return self.smoother.whole_imputation(self.tail_dates) if self.imputes else None

    @property
    def tail_dates(self) -> int:
        return max(self.reach, super().tail_dates)


def news_between(before: Fit, after: Fit, request: Request) -> News:
    """The news about the dates of `request`, which follow those of `after`.

    The old data are revised first. Then the released cells condition the path that they give.
    """
    old, new, steps = before.dataset, after.dataset, len(request.dates)
    added = np.arange(len(old), len(new))
    longer = replace(
        request,
        regressors=np.vstack([new.regressors(added), request.regressors]),
        given=_padded(request.given, len(added), 0),
    )
    released = released_cells(old, new)
    previous = outlook(before, longer, Intervals(), steps)
    updated = outlook(after, request, Intervals(), steps)

    revised = _revised(before, new, released)
    path = replace(expected_path(revised, longer), noise=before.source.noise)
    try:
        surprises = Surprises.of(
            path, _as_observations(new, released, path.mean.shape, steps), steps
        )
    except ContradictionError as error:
        cells = sorted({new.labels.cell(i, j) for _, i, j in error.cells})
        raise ValueError(
            f"The model's errors cannot give the new values of {', '.join(cells[:8])}, which it "
            "took to be certain, so they have no impacts. Leave them out, or fit again."
        ) from None

    start, end = previous.centre[-steps:], updated.centre[-steps:]
    count = count_revisions(old, revised.dataset)
    moved = path.mean[-steps:] - previous.path.mean[-steps:]
    parts = {REVISIONS: moved if count else np.zeros(start.shape)}
    # Weights that change at the new dates, and the prior of missing first dates, also move it. So
    # do a posterior's draws, since the impacts are those of its mean.
    rest = end - start - parts[REVISIONS] - surprises.impacts.sum(axis=0)
    rounding = 1e-12 * np.abs(end) + 1e-9 * updated.cells.spread[-steps:]
    if (np.abs(rest) > rounding)[:, new.labels.present].any():
        parts[OTHER] = rest
    return News(
        _forecast(before, previous, new, request),
        _forecast(after, updated, new, request),
        surprise_table(new, np.argwhere(released), surprises),
        surprises.impacts,
        parts,
        [("Revised values", str(count)), *new.scale_facts()],
    )


def _first_dates(dataset: Dataset, released: Array) -> Array:
    """For each released value, the first date that it tells of."""
    dates, rows, _ = np.nonzero(released)
    periods = dataset.frequencies
    if periods is None:
        return dates
    return np.where(periods.averaged[rows, 0], periods.first[dates, rows], dates)


def _as_observations(
    new: Dataset, released: Array, shape: tuple[int, ...], steps: int
) -> Observations:
    """Each released value as the mean of its dates, on a path that ends `steps` after the data."""
    last, rows, columns = np.nonzero(released)
    lengths = last + 1 - _first_dates(new, released)
    lines = np.repeat(np.arange(len(last)), lengths)
    back = np.cumsum(lengths)[lines] - 1 - np.arange(len(lines))
    dates = last[lines] - back + shape[0] - steps - len(new)
    cells = np.ravel_multi_index((dates, rows[lines], columns[lines]), shape)
    return Observations(shape, lines, np.asarray(cells), 1 / lengths[lines], new.steps[released])


def _padded(values: Array, before: int, after: int) -> Array:
    return np.pad(values, [(before, after), (0, 0), (0, 0)], constant_values=np.nan)


def _revised(before: Fit, new: Dataset, released: Array) -> Fit:
    """The fit on the cells that it had, at their new values."""
    old, length = before.dataset, len(before.dataset)
    dataset = with_revisions(old, new, released)
    reach = length - int(_first_dates(new, released).min(initial=length))
    require_memory(
        f"News of a value that is {reach} dates late",
        4 * reach * old.labels.size * old.unknown[length - reach :].sum(),
        "Add the oldest values with append() first.",
    )
    return _Reopened(dataset, before.provenance, before.source, shared_edge_noise=True, reach=reach)


def released_cells(old: Dataset, new: Dataset) -> Array:
    """The cells of the later vintage that the earlier lacks, and that a model can use."""
    unknown = np.isnan(_padded(old.panel.values, 0, len(new) - len(old)))
    return unknown & ~np.isnan(new.panel.values) & ~np.isnan(new.steps)


def with_revisions(old: Dataset, new: Dataset, released: Array) -> Dataset:
    """The earlier vintage's cells and regressors, at their later values."""
    values = np.where(released, np.nan, new.panel.values)[: len(old)]
    return replace(old, panel=replace(old.panel, values=values), exog=new.exog[: len(old)])


def count_revisions(old: Dataset, revised: Dataset) -> int:
    pairs = (old.panel.values, revised.panel.values), (old.exog, revised.exog)
    return sum(int(((x != y) & ~np.isnan(y)).sum()) for x, y in pairs)


def _forecast(fit: Fit, distribution: Distribution, new: Dataset, request: Request) -> Forecast:
    """A forecast whose history runs to the later vintage's end, with unknown cells imputed."""
    known = _padded(fit.dataset.known, 0, len(new) - len(fit.dataset))
    levels = np.concatenate([fit.history[: len(distribution.past)], distribution.path.mean])
    imputed = np.isnan(known) & new.labels.present
    values = np.where(imputed, new.transform.backward(levels[: len(new)]), known)
    history = Panel(values, new.labels, new.calendar)
    return Forecast(distribution.marginals, request.dates, history, imputed, distribution)
