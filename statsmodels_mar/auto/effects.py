"""What working days and the user's regressors add to the series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.averages import Units, average, changes, ratio, volatility
from statsmodels_mar.data.dataset import Dataset

# A series' coefficients are drawn to its row's as if by this many dates.
ROW_DATES = 20


@dataclass(frozen=True, eq=False)
class Effects:
    """Coefficients, (terms, m, n), of the `weekdays` of a month and of the `regressors`."""

    weekdays: Array
    regressors: Array

    @classmethod
    def learn(cls, dataset: Dataset, levels: Array, period: int) -> Effects:
        design = _regressor_design(dataset, dataset.exog)
        regressors = _regression(levels, design, period)
        weekdays = np.zeros((0, *levels.shape[1:]))
        if dataset.calendar.period == 12 and dataset.calendar.unit in ("period", "month"):
            rest = levels - np.einsum("tkj,kij->tij", design, regressors)
            weekdays = _weekday_effects(rest, _weekday_design(dataset, len(rest)))
        return cls(weekdays, regressors)

    def at(self, dataset: Dataset, future: Array) -> Array:
        """The effects over the sample, and then at the dates of the `future` regressors."""
        design = _regressor_design(dataset, np.vstack([dataset.exog, future]))
        total = np.einsum("tkj,kij->tij", design, self.regressors)
        if len(self.weekdays):
            total += np.tensordot(_weekday_design(dataset, len(total)), self.weekdays, 1)
        return total


def _regressor_design(dataset: Dataset, exog: Array) -> Array:
    """Each regressor and its last value, (T, terms, n). A missing one stays as it was."""
    plain, n = len(dataset.exog_names), dataset.labels.shape[1]
    exog = pd.DataFrame(exog).ffill().bfill().to_numpy(float)
    by_column = exog[:, plain:].reshape(len(exog), len(dataset.column_exog_names), n)
    now = np.concatenate([np.repeat(exog[:, :plain, None], n, axis=2), by_column], axis=1)
    now = np.nan_to_num(now)
    return np.concatenate([now, np.concatenate([now[:1], now[:-1]])], axis=1)


def _regression(levels: Array, design: Array, period: int) -> Array:
    """Robust least squares on changes less their seasonal means, shrunk to the row's fit."""
    coefs = np.zeros((design.shape[1], *levels.shape[1:]))
    if not len(coefs):
        return coefs
    period = period if len(levels) > 3 * period else 1
    (change, known), eye = changes(levels), np.eye(len(coefs))
    units = Units.of(change, known)
    for i in range(levels.shape[1]):
        use = (known[:, i] & units.moves[i])[:, None]
        x, y = changes(design)[0], change[:, i, None] / units.size[i]
        for z in (x, y):
            for season in range(period):
                z[season::period] -= average(z[season::period], use[season::period], 0)
        # Each column's regressors count in their own units, as its series does.
        scale = np.sqrt(average(x**2, use, 0))[0]
        scale[scale <= 1e-10 * np.abs(design).max(axis=0)] = np.inf
        x, weights = x / scale, use * 1.0
        for _ in range(4):
            gram = np.einsum("tkj,tlj->jkl", x * weights, x)
            cross = np.einsum("tkj,tlj->jkl", x * weights, y)
            row = np.linalg.solve(gram.sum(axis=0) + eye, cross.sum(axis=0))
            noise = np.minimum(average((y - (x * row).sum(1, keepdims=True)) ** 2, use, 0), 1)
            # Where the regressors explain nearly all, a series needs no help from its row.
            pull = (1e-6 + ROW_DATES * noise[0].T[:, :, None]) * eye
            own = (row + np.linalg.solve(gram + pull, cross - gram @ row))[:, :, 0].T
            miss = np.abs(y - (x * own).sum(axis=1, keepdims=True))
            weights = use / np.maximum(1, ratio(miss, 2 * average(miss, use, 0)))
        coefs[:, i] = own / scale * units.size[i] * units.moves[i]
    return coefs


def _weekday_design(dataset: Dataset, months: int) -> Array:
    """Each month's surplus of each weekday, of working days together, and its leap day."""
    first = dataset.calendar.index[0]
    start = np.datetime64("1970-01") + (first.year - 1970) * 12 + first.month - 1
    edges = (start + np.arange(months + 1)).astype("datetime64[D]")
    days = np.transpose([np.busday_count(edges[:-1], edges[1:], x) for x in np.eye(7, dtype=int)])
    surplus, length = days - days.mean(axis=1, keepdims=True), days.sum(axis=1)
    leap = np.where(length < 30, length - 28.25, 0)
    return np.c_[surplus, 1.75 * surplus[:, :5].sum(axis=1), leap]


def _weekday_effects(levels: Array, design: Array) -> Array:
    """One ridge regression per row, averaged over penalties and none by their evidence."""
    if len(levels) <= 26:
        return np.zeros((0, *levels.shape[1:]))
    x = np.diff(design[12:] - design[:-12], axis=0)
    change, known = (z[1:] for z in changes(levels[12:] - levels[:-12]))
    size = volatility(change, known)
    y = average(np.clip(change / size, -3, 3), known, -1)[..., 0]
    gram, cross, eye = x.T @ x, x.T @ y, np.eye(x.shape[1])
    coefs, evidence = [np.zeros(cross.shape)], [np.zeros(y.shape[1])]
    for penalty in (3, 30, 300):
        coefs.append(np.linalg.solve(gram + penalty * eye, cross))
        left = 1 - ratio((coefs[-1] * cross).sum(axis=0), (y**2).sum(axis=0))
        # Twice differenced errors are dependent, so a date counts as two thirds of one.
        evidence.append(-len(y) / 3 * np.log(left) - np.linalg.slogdet(gram / penalty + eye)[1] / 2)
    mean = (softmax(evidence, axis=0)[:, None] * coefs).sum(axis=0)
    return mean[..., None] * size[-60:].mean(axis=0) * Units.of(change, known).moves
