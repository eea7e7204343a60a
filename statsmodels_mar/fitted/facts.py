"""What summaries and warnings say about a sample. These records outlive it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.collinearity import constant_cells
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.estimation import misfit
from statsmodels_mar.estimation.estimate import Estimate, Estimator, Shrunk
from statsmodels_mar.estimation.outliers import wild_dates
from statsmodels_mar.estimation.standard_errors.gauge import Gauge, measure
from statsmodels_mar.estimation.standard_errors.jackknife import date_groups
from statsmodels_mar.estimation.standard_errors.leverage import lone_leverage
from statsmodels_mar.fitted.forecaster import WithResiduals


@dataclass(frozen=True, eq=False)
class SampleFacts:
    """About the data that results describe."""

    nobs: int
    span: tuple[str, str]
    row_spread: Array
    constant_series: tuple[str, ...] = ()
    excluded_dates: tuple[str, ...] = ()
    missing_share: float = 0.0
    positive_rows: tuple[int, ...] = ()

    @classmethod
    def of(cls, fit: WithResiduals) -> SampleFacts:
        dataset, target = fit.dataset, fit.sample.target
        present = dataset.labels.present
        constant = np.argwhere(constant_cells(target, fit.sample.partial_out(target)) & present)
        return cls(
            fit.nobs,
            _span(fit),
            dataset.row_spread,
            tuple(dataset.labels.cell(i, j) for i, j in constant),
            tuple(show(date) for date in dataset.calendar.index[dataset.excluded]),
            float(np.isnan(dataset.panel.values).mean()),
            dataset.panel.positive_rows,
        )


@dataclass(frozen=True, eq=False)
class Basis:
    """About the data that gave an estimate.

    `wild_dates` dominate it, and are spelled as `exclude` takes them. `lone_dates` counts those
    that a regressor fits almost alone, and `groups` those that a jackknife drops in turn.
    `seasonal_rows` have a season that the model lacks, and `swamped` names the series whose errors
    most exceed its own movements, with their ratio. `jumps` says that changes of the weights move
    X W' more than the data do.
    """

    nobs: int
    span: tuple[str, str]
    gauge: Gauge | None = None
    wild_dates: tuple[str | int, ...] = ()
    lone_dates: int = 0
    groups: int = 0
    seasonal_rows: tuple[str, ...] = ()
    swamped: tuple[str, float] | None = None
    jumps: bool = False

    @classmethod
    def of(cls, fit: WithResiduals, estimate: Estimate, estimator: Estimator) -> Basis:
        sample = fit.sample
        wild, gauge = fit.dataset.calendar.index[:0], None
        inference = estimator.parts.inference
        if not (isinstance(inference, Shrunk) and inference.robust):
            wild = fit.dataset.calendar.index[wild_dates(sample, fit.positions, fit.resid)]
        if not estimator.shrinks:
            gauge = measure(sample, estimate, fit.resid / fit.scale, estimator)
        return cls(
            fit.nobs,
            _span(fit),
            gauge,
            tuple(date if isinstance(date, int) else show(date) for date in wild.tolist()),
            int(np.count_nonzero(lone_leverage(sample))),
            len(date_groups(sample)),
            _seasonal_rows(fit),
            _swamped(fit),
            misfit.jumps_dominate(sample, estimate.equation),
        )


def _seasonal_rows(fit: WithResiduals) -> tuple[str, ...]:
    dataset = fit.dataset
    period = dataset.options.period or dataset.calendar.period
    if period is None or dataset.options.seasonal:
        return ()
    rows = misfit.seasonal_rows(fit.known_resid, fit.positions, period, fit.lags)
    return tuple(map(str, dataset.labels.rows[rows]))


def _swamped(fit: WithResiduals) -> tuple[str, float] | None:
    target = fit.sample.target * fit.scale
    movements = target - target.mean(axis=0) if fit.sample.regressors.size else target
    ratios = np.where(
        constant_cells(target, movements), 0, misfit.swamping(fit.known_resid, movements)
    )
    i, j = np.unravel_index(ratios.argmax(), ratios.shape)
    if ratios[i, j] < misfit.SWAMPED:
        return None
    return fit.dataset.labels.cell(i, j), float(ratios[i, j])


def _span(fit: WithResiduals) -> tuple[str, str]:
    first, last = fit.dataset.calendar.index[fit.positions[[0, -1]]]
    return show(first), show(last)
