"""What both pooled estimators need of a regression whose lines are (date, column) pairs."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array, nonzero, square_root
from statsmodels_mar.estimation.empirical_bayes import column_mean


def date_mean(x: Array) -> Array:
    """The mean over the dates that are not NaN; 0 where all are."""
    return column_mean(np.moveaxis(x, 0, -1))[..., 0]


def neighbour_mean(x: Array, network: Array, present: Array) -> Array:
    """X W' for centred cells. Known neighbours stand in for missing ones; absent ones are 0.

    There is one network, or one for each date.
    """
    known, turned = ~np.isnan(x), network.swapaxes(-1, -2)
    total = np.where(known, x, 0) @ turned
    if known.all():
        return total
    return total * (present @ turned) / nonzero(known @ turned)


def root_of_known(resid: Array) -> Array:
    """Matrices whose outer products sum to the covariance of residuals that have NaN.

    Each variance is that of the known residuals. Correlations shrink a little towards 0, which
    keeps the whole positive semi-definite.
    """
    known = ~np.isnan(resid)
    return square_root(np.where(known, resid, 0) / np.sqrt(nonzero(known.sum(axis=0))))
