"""For each horizon, a regression that predicts the errors of smoothing from the whole row."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, flat, transposed
from statsmodels_mar.auto.adjusted import Adjusted
from statsmodels_mar.auto.averages import MEMORY, average, changes, discount, lead, ratio, running

# The penalty towards zero, that towards the fit of all rows in its units, and Huber's threshold.
RIDGE, ROW_RIDGE, HUBER = 10, 4, 0.75
FOLDS = 5
# A move of more than this many usual changes counts for less.
WILD = 6


def features(series: Adjusted) -> Iterator[dict[str, Array]]:
    """For each horizon in turn, what is known at the origins, each as (origins, m, n)."""
    x, known, origins = series.x, series.followed, series.origins

    def with_row_means(own: dict[str, Array], *names: str) -> dict[str, Array]:
        if x.shape[2] == 1:
            return own
        chosen = [name for name in names if name in own]
        return own | {f"row's {k}": series.units.row_mean(own[k], known[origins]) for k in chosen}

    change = changes(x)[0]
    shared = {"change": change[origins], "drift": running(change, known, MEMORY)[origins]}
    for decay in (0.6, 0.85, 0.95, 0.99):
        shared[f"gap {decay}"] = (x - running(x, known, decay))[origins]
    shared = with_row_means(shared, "change", "gap 0.6", "gap 0.85", "gap 0.99")
    shared["size"] = series.size[origins] * series.units.moves

    period, long, horizon = series.season.period, series.cycles.long, series.cycles.horizon
    level, years = running(x, known, 0.7), np.zeros(0, dtype=int)
    if 0 < long < len(x) - horizon - 10:
        years = np.arange(long, len(x), long)
        window = pd.DataFrame(flat(x)).rolling(2 * (long // 26) + 1, min_periods=1, center=True)
        calm = window.mean().to_numpy().reshape(x.shape)
    for step in range(1, horizon + 1):
        own, later = {"smoothed": series.smoothed[step - 1] - x[origins]}, lead(x, step)
        if period > 1:
            cycle = np.array([period * -(-step // period)])
            own["cycle"] = _in_earlier_cycles(series, later - level, step, cycle)
        if len(years):
            own["year"] = _in_earlier_cycles(series, later - level, step, years)
            own["calm year"] = _in_earlier_cycles(series, lead(calm, step) - calm, step, years)
            own["same date"] = _in_earlier_cycles(series, later - x, step, years)
        own = with_row_means(own, "smoothed", "cycle", "year")
        yield shared | own | {"season": series.season_ahead[step - 1]}


def _in_earlier_cycles(series: Adjusted, move: Array, step: int, lags: Array) -> Array:
    """The mean of a move over `step` dates, some lags before each origin."""
    tamed = np.clip(move, -WILD * series.size, WILD * series.size)
    dates = series.origins - lags[:, None]
    valid, dates = (dates >= 0) & (dates < len(move) - step), np.maximum(dates, 0)
    use = valid[..., None, None] * series.followed[dates]
    return (tamed[dates] * use).sum(axis=0) / (use.sum(axis=0) + 0.5)


def predict(coefs: dict[str, Array], known: dict[str, Array]) -> Array:
    """A feature that the fit did not have is left out."""
    total = np.zeros(known["change"].shape)
    for name in filter(known.__contains__, coefs):
        total += coefs[name][:, None] * known[name]
    return total


def regress(series: Adjusted, known: dict[str, Array], step: int) -> tuple[dict[str, Array], Array]:
    """A robust ridge regression per row, shrunk to one for all rows.

    Returns the coefficients, and the errors that are left when each block of dates is held out.
    """
    errors, size = series.errors(step), series.size[series.origins]
    (dates, m, n), use = errors.shape, np.isfinite(errors) & series.units.moves
    stacked = np.empty((m, len(known), dates, n))
    for k, feature in enumerate(known.values()):
        np.divide(feature, size, out=stacked[:, k].swapaxes(0, 1))
    x = stacked.reshape(m, len(known), -1)
    y = (np.where(use, errors, 0) / size).swapaxes(0, 1).reshape(m, 1, -1)
    base = (use * discount(dates)).swapaxes(0, 1).reshape(m, 1, -1)
    work = x * x
    squares = ratio((work @ transposed(base)).sum(axis=(0, 2)), base.sum()) + 1e-12
    leverage = np.maximum(1, (1 / squares @ work)[:, None] / (3 * len(known)))
    ridge = RIDGE * np.sqrt(n * step) * np.diag(squares)
    folds = [slice(*ends) for ends in pairwise(n * np.linspace(0, dates, FOLDS + 1).astype(int))]

    def solve(gram: Array, cross: Array) -> Array:
        pooled = np.linalg.solve(gram.sum(axis=0) + np.sqrt(m) * ridge, cross.sum(axis=0))
        return transposed(pooled + np.linalg.solve(gram + ROW_RIDGE * ridge, cross - gram @ pooled))

    miss = np.abs(y)
    for _ in range(2):
        weights = base / leverage / np.maximum(1, ratio(miss, HUBER * average(miss, base, -1)))
        np.multiply(x, weights, out=work)
        grams = np.array([work[..., fold] @ transposed(x[..., fold]) for fold in folds])
        crosses = np.array([work[..., fold] @ transposed(y[..., fold]) for fold in folds])
        coefs = solve(grams.sum(axis=0), crosses.sum(axis=0))
        miss = np.abs(y - coefs @ x)
    held_out = [
        solve(grams.sum(axis=0) - gram, crosses.sum(axis=0) - cross) @ x[..., fold]
        for gram, cross, fold in zip(grams, crosses, folds)
    ]
    explained = np.concatenate(held_out, axis=-1).reshape(m, dates, n).swapaxes(0, 1) * size
    return dict(zip(known, coefs[:, 0].T)), errors - explained
