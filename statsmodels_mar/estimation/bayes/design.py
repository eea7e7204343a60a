"""The regression that the sampler sees: free of units, and net of the regressors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, cholesky, correlation, flat, nonzero
from statsmodels_mar.estimation.kronecker import name_pairs
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True, eq=False)
class Design:
    """`data`, (p + 1, T, m, n), by lag from 0; `by_column`, (T, q, n); and `regressors`, (T, k).

    Each cell was divided by its entries of `rows` and `columns`. Then `regressors` times `means`,
    (p + 1, k, m, n), or times `column_means`, were taken out. Under a flat prior that merely
    renames the intercepts, and leaves them almost uncorrelated with A and B. `persistence` is
    each row's pooled first autocorrelation, and `kinship` a root of the columns' rough correlation.
    """

    data: Array
    by_column: Array
    regressors: Array
    rows: Array
    columns: Array
    means: Array
    column_means: Array
    persistence: Array
    kinship: Array

    @classmethod
    def of(cls, sample: Sample, trust: Array) -> Design:
        """`trust`, (T, m, n), is 1 for known targets, and less for those that are guessed."""
        _, errors = _own_lags(sample, trust, np.ones(sample.nobs))
        rows, columns = _scales(errors, trust)
        squares = np.average((errors / np.outer(rows, columns)) ** 2, (1, 2), trust)
        # A crisis should sway neither the means nor the scales.
        weights = 1 / np.maximum(1, squares / nonzero(4 * np.median(squares)))
        persistence, errors = _own_lags(sample.divided(np.outer(rows, columns)), trust, weights)
        more_rows, more_columns = _scales(errors, trust * weights[:, None, None])
        rows, columns = rows * more_rows, columns * more_columns

        sample = sample.divided(np.outer(rows, columns))
        by_column = np.zeros((sample.nobs, 0, len(columns)))
        if sample.by_column is not None:
            by_column = sample.by_column / columns
        means, data = zip(*(_centred(sample, x, weights) for x in sample.arrays))
        column_means, by_column = _centred(sample, by_column, weights)
        return cls(
            np.array(data),
            by_column,
            sample.regressors,
            rows,
            columns,
            np.array(means),
            column_means,
            persistence,
            _kinship(errors / np.outer(more_rows, more_columns) * trust),
        )

    def equation(self, left: Array, right: Array, fixed: Array, effects: Array) -> Equation:
        """The equation in the sample's own units, from coefficients in these."""
        lagged = left[:, None] @ self.means[1:] @ right.swapaxes(1, 2)[:, None]
        fixed = fixed + self.means[0] - lagged.sum(axis=0) - effects @ self.column_means
        pairs = name_pairs(left, right, range(1, len(left) + 1))
        return Equation(
            tuple(pair.rescaled(self.rows, self.columns) for pair in pairs),
            fixed * np.outer(self.rows, self.columns),
            column_effects=effects * self.rows[:, None] if effects.size else None,
        )


def _centred(sample: Sample, x: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted regression of (T, ...) values on the regressors, and what it leaves."""
    means = sample.weighted(weights).projector @ (flat(x) * np.sqrt(weights)[:, None])
    left = x - (sample.regressors @ means).reshape(x.shape)
    return means.reshape(len(means), *x.shape[1:]), left


def _own_lags(sample: Sample, trust: Array, weights: Array) -> tuple[Array, Array]:
    """Each row's coefficient on the first lag, averaged over its columns, and the errors."""
    now, before = (_centred(sample, x, weights)[1] for x in sample.arrays[:2])
    # A wild date counts as little when it is the lag.
    counts = trust * np.minimum(weights, np.r_[1, weights[:-1]])[:, None, None]
    own = (counts * now * before).sum(axis=0) / nonzero((counts * before**2).sum(axis=0))
    slopes = np.average(own.clip(-1, 1), 1, counts.sum(axis=0))
    return slopes, now - slopes[:, None] * before


def _scales(errors: Array, trust: Array) -> tuple[Array, Array]:
    """Scales of the rows and the columns, whose products match the errors' absolute sizes."""
    totals, counts = (trust * np.abs(errors)).sum(axis=0), trust.sum(axis=0)
    # For normal errors, this turns the mean absolute value into the standard deviation.
    totals, columns = totals * np.sqrt(np.pi / 2), np.ones(errors.shape[2])
    for _ in range(100):
        rows = nonzero((totals / columns).sum(axis=1) / counts.sum(axis=1))
        columns = nonzero((totals / rows[:, None]).sum(axis=0) / counts.sum(axis=0))
    return rows, columns


def _kinship(errors: Array) -> Array:
    """Each date and row counts alike, and few of them shrink the correlations towards zero."""
    lines = errors.reshape(-1, errors.shape[2])
    lines = lines / nonzero(np.linalg.norm(lines, axis=1, keepdims=True))
    alike = correlation(lines.T @ lines)[0] * max(0, 0.98 - lines.shape[1] / len(lines))
    np.fill_diagonal(alike, 1)
    return cholesky(alike)
