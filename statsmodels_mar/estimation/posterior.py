"""The draws that a Bayesian estimator returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, correlation
from statsmodels_mar.estimation.error_covariance import Separable
from statsmodels_mar.estimation.volatility import Volatility
from statsmodels_mar.process.noise import Structured

# Forecasts and responses average over at most so many draws, evenly spaced.
MEMBERS = 500
# A draw with a larger root would dominate the means at long horizons.
WILD_ROOT = 1.02


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws along the first axis, one chain after another, on the estimation scale.

    `params` follow the equation's. `row` and `column` give the error covariance at the sample's
    median volatility, and `cell_sizes`, (m, n), what each series' errors differ from that form.
    `path`, (T, m), is the volatility over its median, and `outlying` the probability of an outlier.
    `spreads` are the prior's standard deviations off the diagonal of A and in B, and `prior_mean`
    its centre for the own first lags. `radii` are the largest roots of the `spaced` draws.
    """

    chains: int
    params: Array
    row: Array
    column: Array
    cell_sizes: Array
    volatility: Volatility
    path: Array
    outlying: Array
    spreads: Array
    prior_mean: Array
    radii: Array
    rhat: float
    effective_size: float

    @property
    def members(self) -> Array:
        """The draws to average over. Wild ones are left out, as long as a fifth remain."""
        return spaced(len(self.params))[self.radii <= max(WILD_ROOT, np.quantile(self.radii, 0.2))]

    def errors(self, draws: int | slice) -> Separable:
        """The separable covariance of one draw, or the mean of several."""
        row, column = self.row[draws], self.column[draws]
        if row.ndim == 3:
            row, column = row.mean(axis=0), column.mean(axis=0)
        return Separable(row, column, sum(len(x) * (len(x) + 1) // 2 for x in (row, column)) - 1)

    def noise(self, draws: int | slice, scale: Array | float = 1.0) -> Structured:
        """The same with each series' own size, for forecasts and responses."""
        errors = self.errors(draws)
        (row, down), (column, across) = correlation(errors.row), correlation(errors.column)
        return Structured(np.outer(down, across) * self.cell_sizes * scale, row, column)


def spaced(draws: int) -> Array:
    """The positions of at most `MEMBERS` draws."""
    return np.linspace(0, draws - 1, min(draws, MEMBERS)).round().astype(int)
