"""Refusing samples on which an estimator has no unique answer, by naming the cause."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array, balance, dependent_set, stack_series
from statsmodels_mar.data.labels import Labels


def check_regressors(regressors: Array, names: Sequence[str]) -> None:
    """Refuse collinear deterministic terms and `exog`."""
    tied = [names[at] for at in dependent_set(regressors.T @ regressors)]
    if len(tied) == 1:
        raise ValueError(f"The regressor {tied[0]!r} is zero throughout the sample. Drop it.")
    if len(tied) == 2 and tied[0] == "const":
        raise ValueError(
            f"The regressor {tied[1]!r} is constant, and so repeats the intercept. Drop it, or "
            'pass trend="n".'
        )
    if tied:
        raise ValueError(f"The regressors {listing(tied)} are collinear. Drop one of them.")


def constant_cells(raw: Array, centred: Array) -> Array:
    """Which cells do not vary, or vary only with the deterministic terms and regressors."""
    size = np.einsum("tij,tij->ij", raw, raw)
    explained = np.einsum("tij,tij->ij", centred, centred) <= 1e-24 * size
    return explained | (raw == raw[0]).all(axis=0)


def check_rows_and_columns(raw: Array, centred: Array, labels: Labels, regressors: int) -> None:
    """Refuse a row or a column that is constant, or that others determine."""
    spare = 1 - regressors / len(raw) - 1e-9
    constant = constant_cells(raw, centred)
    if constant.any():
        for axis, name, index in ((1, "row", labels.rows), (0, "column", labels.columns)):
            dead = np.flatnonzero(constant.all(axis=axis))
            if dead.size and constant.shape[axis] == 1:
                raise ValueError(_constant_message(labels, constant, "this model"))
            if dead.size:
                raise ValueError(
                    f"Every series in {name} {listing(index[dead])} is constant. Drop it."
                )
    x = centred / np.outer(*balance(centred))
    m, n = labels.shape
    by_row, by_column = x.transpose(1, 0, 2).reshape(m, -1), x.reshape(-1, n).T
    for side, name, index in ((by_row, "row", labels.rows), (by_column, "column", labels.columns)):
        # The first relation, if there is one, lies among these.
        first = side[: side.shape[1] + 1]
        tied = dependent_set(first @ first.T)
        # On a very short sample, many rows or columns are dependent by mere counting.
        if tied.size and len(tied) <= side.shape[1] * spare:
            raise ValueError(
                f"The {name}s {listing(index[tied], 20)} are linearly dependent: one copies or "
                f"totals the others. Drop one of these {name}s."
            )


def check_varying(raw: Array, centred: Array, labels: Labels, method: str) -> None:
    """Refuse a constant series, for a method that cannot have one."""
    constant = constant_cells(raw, centred)
    if constant.any():
        raise ValueError(_constant_message(labels, constant, method))


def check_series(centred: Sequence[Array], labels: Labels, method: str) -> None:
    """Refuse series, at lags 0, 1, ..., that others determine exactly."""
    stacked = stack_series(centred)
    d = labels.size
    names = [
        labels.series_names[at % d] + (f" at lag {at // d}" if at >= d else "")
        for at in dependent_set(stacked.T @ stacked)
    ]
    if names:
        raise ValueError(
            f"The design is singular for {method}: the series {listing(names, 20)} are linearly "
            "dependent. Drop one of them."
        )


def _constant_message(labels: Labels, constant: Array, method: str) -> str:
    cell = labels.cell(*np.argwhere(constant)[0])
    return (
        f"The series {cell} is constant, or follows the deterministic terms exactly, so {method} "
        "cannot be fitted. Drop its row or its column."
    )
