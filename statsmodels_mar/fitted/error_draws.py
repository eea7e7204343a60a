"""Ways to draw errors, for simulations and for the bootstrap.

Each returns an array of shape (*size, m, n). The bootstrap leaves `size` out, and gets one matrix
per residual.
"""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array, cholesky
from statsmodels_mar.estimation.error_covariance import Separable
from statsmodels_mar.fitted.forecaster import Forecaster, WithResiduals
from statsmodels_mar.process.noise import Empirical


def gaussian(fit: Forecaster, rng: np.random.Generator, size: tuple[int, ...] = ()) -> Array:
    """Normal errors with the residuals' covariance."""
    return Empirical(fit.root).draw(rng, size or (fit.nobs,))


def resampled(fit: Forecaster, rng: np.random.Generator, size: tuple[int, ...] = ()) -> Array:
    """Centred residuals, drawn with replacement."""
    resid = fit.with_sample().whole_resid(rng)
    return (resid - resid.mean(axis=0))[rng.integers(fit.nobs, size=size or fit.nobs)]


def block_dates(marked: Array, rng: np.random.Generator) -> Array:
    """Dates drawn in blocks: marked ones in the place of marked ones, and the rest likewise.

    Blocks run on from the last date to the first, so that each date is as likely as any other.
    Their length is the cube root of the number of dates.
    """
    drawn = np.arange(len(marked))
    for dates in filter(len, (np.flatnonzero(marked), np.flatnonzero(~marked))):
        length = round(len(dates) ** (1 / 3))
        starts = rng.integers(len(dates), size=(-(-len(dates) // length), 1))
        drawn[dates] = dates[(starts + np.arange(length)).ravel()[: len(dates)] % len(dates)]
    return drawn


def in_blocks(marked: Array, fit: WithResiduals, rng: np.random.Generator) -> Array:
    """Centred residuals at `block_dates`, which are drawn first. `marked` lists positions."""
    dates = block_dates(np.isin(fit.positions, marked), rng)
    resid = fit.whole_resid(rng)
    return (resid - resid.mean(axis=0))[dates]


def sign_flipped(fit: WithResiduals, rng: np.random.Generator) -> Array:
    """Residuals with random signs. Unlike resampling, this keeps their covariance's rank."""
    return fit.whole_resid(rng) * rng.choice([-1.0, 1.0], size=(fit.nobs, 1, 1))


def wild(fit: WithResiduals, rng: np.random.Generator) -> Array:
    """Residuals times Mammen's weights. Signs alone would leave their covariance fixed."""
    low = (1 - np.sqrt(5)) / 2
    weights = np.where(rng.random(fit.nobs) < (1 - low) / np.sqrt(5), low, 1 - low)
    return fit.whole_resid(rng) * weights[:, None, None]


def separable_gaussian(errors: Separable, fit: WithResiduals, rng: np.random.Generator) -> Array:
    """Normal errors with a separable covariance."""
    return cholesky(errors.row) @ rng.standard_normal(fit.resid.shape) @ cholesky(errors.column).T
