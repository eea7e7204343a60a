"""What a sample must offer before a model is fitted to it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from statsmodels_mar._util.arguments import count, counts, listing, plural
from statsmodels_mar._util.linalg import Array, Shape, dependent_set, flat
from statsmodels_mar.data import collinearity
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.length import require_length
from statsmodels_mar.estimation.sample import Sample


def bilinear_nobs(shape: Shape, terms: int) -> int:
    """The fewest observations that identify `terms` pairs and a separable error covariance."""
    small, large = sorted(shape)
    needed = math.ceil((terms + 1) * large / small)
    if small > 1:
        needed += terms + 1
    return needed


def bounded_nobs(shape: Shape, terms: int) -> int:
    """The fewest observations at which the separable likelihood has a maximum.

    With fewer, the terms can fit one row exactly in so many combinations of the columns that the
    likelihood grows without bound. A local maximum may still exist.
    """
    small, large = sorted(shape)
    return max(bilinear_nobs(shape, terms), terms * large + math.ceil(large / small) + small - 1)


def require_variation(dataset: Dataset, sample: Sample) -> None:
    """Refuse collinear regressors, and rows or columns that add nothing."""
    collinearity.check_regressors(sample.regressors, dataset.regressor_names)
    if sample.by_column is not None:
        _require_column_variation(dataset, sample.by_column, sample.partial_out(sample.by_column))
    collinearity.check_rows_and_columns(
        sample.target, sample.partial_out(sample.target), dataset.labels, sample.regressors.shape[1]
    )


def _require_column_variation(dataset: Dataset, raw: Array, net: Array) -> None:
    names = np.array(dataset.column_exog_names)
    raw, net = flat(raw.swapaxes(0, 1)), flat(net.swapaxes(0, 1))
    absorbed = np.linalg.norm(net, axis=1) <= 1e-9 * np.linalg.norm(raw, axis=1)
    if absorbed.any():
        raise ValueError(
            f"In column_exog, {listing(names[absorbed])} does not change over time beyond what "
            "each cell's intercept and the other regressors explain. Leave it out."
        )
    if (tied := dependent_set(net @ net.T)).size:
        raise ValueError(f"In column_exog, {listing(names[tied])} are collinear. Drop one.")


def require_stacked(
    dataset: Dataset, sample: Sample, what: str, advice: str, lags: int | None = None
) -> None:
    """Refuse a sample that is too short or too collinear for the VAR of all series."""
    if dataset.labels.absent is not None:
        cell = dataset.labels.cell(*np.argwhere(dataset.labels.absent)[0])
        raise ValueError(
            f"{what} does not go with an absent series, such as {cell}, because it gives each "
            "series coefficients of its own. Leave the series out, or use MAR."
        )
    used = sample.lags if lags is None else sample.lags[:lags]
    d = dataset.labels.size
    needed = d * (len(used) + 1) + sample.regressors.shape[1]
    require_length(dataset, sample.nobs, needed, f"With {d} series, {what}", advice)
    centred = [sample.partial_out(x) for x in (sample.target, *used)]
    collinearity.check_varying(sample.target, centred[0], dataset.labels, what)
    collinearity.check_series(centred, dataset.labels, what)


def checked_terms(terms: int | Sequence[int], lags: int, shape: Shape) -> int | tuple[int, ...]:
    """The number of Kronecker terms, for all lags or for each, if the shape allows it."""
    terms = counts("terms", terms, lags, 1) if np.ndim(terms) else count("terms", terms)
    most = min(shape) ** 2
    if max(per_lag(terms, lags), default=0) > most:
        raise ValueError(
            f"terms={terms} is impossible: for {shape[0]} x {shape[1]} matrices, "
            f"{plural(most, 'term')} can already give any VAR."
        )
    return terms


def per_lag(terms: int | tuple[int, ...], lags: int) -> tuple[int, ...]:
    """The number of terms at each lag."""
    return (terms,) * lags if isinstance(terms, int) else terms
