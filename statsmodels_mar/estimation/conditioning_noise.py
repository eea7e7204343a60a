"""The error covariance to condition on, where the sample's own is too noisy to invert."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from statsmodels_mar._util.linalg import (
    Array,
    correlation,
    dependent_set,
    inverse_root,
    nonzero,
    vec,
)
from statsmodels_mar.estimation.error_covariance import Separable
from statsmodels_mar.process.noise import Empirical, Equicorrelated, Noise, Structured

# The residuals' own covariance serves from this many dates per series.
DATES_PER_SERIES = 5
# A factor of a separable covariance is left unshrunk from this many vectors per dimension.
VECTORS_PER_DIMENSION = 3
# Errors count as at most so many robust standard deviations.
WILD = 6
# No combination of rows has less of its variance in common with other columns, or to itself.
LEAST_SHARE = 1e-4


def conditioning_noise(root: Array, nobs: int, separable: Separable | None) -> Noise:
    """The residuals' covariance, or on a short sample its variances with separable correlations."""
    empirical, (m, n) = Empirical(root), root.shape[1:]
    deviations = empirical.deviations
    varying = vec(deviations) > 0
    if nobs >= DATES_PER_SERIES * varying.sum():
        sigma = empirical.dense()
        if not dependent_set(sigma[np.ix_(varying, varying)]).size:
            return empirical
    if separable is not None and nobs * min(m, n) >= VECTORS_PER_DIMENSION * max(m, n):
        return Structured(
            deviations, correlation(separable.row)[0], correlation(separable.column)[0]
        )
    unit = empirical.with_deviations(np.ones((m, n))).root
    row, column = np.eye(m), np.eye(n)
    for _ in range(5):
        row = _shrunk_correlation((unit @ inverse_root(column).T).swapaxes(1, 2), nobs * n)
        column = _shrunk_correlation(inverse_root(row) @ unit, nobs * m)
    return Structured(deviations, row, column)


def _shrunk_correlation(x: Array, vectors: int) -> Array:
    """Of the last axis, as if as many more vectors as dimensions had one common correlation."""
    size = x.shape[-1]
    rows = x.reshape(-1, size)
    found = correlation(rows.T @ rows)[0]
    np.fill_diagonal(found, 1)
    common = np.clip((found.sum() - size) / max(1, size * (size - 1)), 0, 0.99)
    weight = size / (size + vectors)
    return (1 - weight) * found + weight * (common + (1 - common) * np.eye(size))


def equicorrelated_noise(root: Array) -> Equicorrelated:
    """The residuals' variances, with their mean correlations within and between columns."""
    deviations = Empirical(root).deviations
    unit, varying = root / nonzero(deviations), (deviations > 0).astype(float)
    own, both = np.tensordot(unit, unit, ([0, 2], [0, 2])), varying @ varying.T
    totals, counts = unit.sum(axis=2), varying.sum(axis=1)
    common = _definite((totals.T @ totals - own) / nonzero(np.outer(counts, counts) - both))
    inside = own / nonzero(both)
    np.fill_diagonal(inside, 1)
    within = _definite(inside - common)
    scale = np.sqrt((within + common).diagonal())
    scales = np.outer(scale, scale)
    return Equicorrelated(deviations, within / scales, common / scales)


def _definite(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, LEAST_SHARE) @ vectors.T


def calm_shares(resid: Array) -> Array:
    """Each cell's standard deviation with its wildest errors clipped, over that without.

    Separable correlations would pass one freak value's variance on to every conditional mean.
    """
    limit = WILD * np.quantile(np.abs(resid), 0.9, axis=0) / ndtri(0.95)
    clipped = np.where(limit > 0, np.minimum(np.abs(resid), limit), resid)
    power = (resid**2).sum(axis=0)
    return np.where(power > 0, np.sqrt((clipped**2).sum(axis=0) / nonzero(power)), 1.0)
