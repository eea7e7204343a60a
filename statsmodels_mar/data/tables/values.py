"""Turning cells into floats, or saying which cell is not a number."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from statsmodels_mar._util.arguments import plural
from statsmodels_mar._util.linalg import Array


def to_floats(values: ArrayLike, what: str, place: Callable[[tuple[int, ...]], str]) -> Array:
    """A new float array of the values, with NaN for missing ones.

    `place` describes a position for the error message.
    """
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    array = np.asarray(values)
    if array.dtype.kind in "fiub":
        return np.array(array, dtype=float, order="C")
    if array.dtype.kind not in "OUS":
        raise TypeError(f"{what} must hold real numbers, not values of type {array.dtype}.")
    cells = array.astype(object).ravel()
    present = ~pd.isna(cells)
    result = np.full(cells.shape, np.nan)
    try:
        result[present] = cells[present].astype(float)
    except (TypeError, ValueError):
        bad = [at for at in np.flatnonzero(present) if not is_number(cells[at])]
        where = place(tuple(int(x) for x in np.unravel_index(bad[0], array.shape)))
        raise ValueError(
            f"{what} has {plural(len(bad), 'value')} that cannot be read as a number, "
            f"the first {str(cells[bad[0]])!r} {where}. If it came from pandas.read_csv, pass "
            "decimal= or thousands= for other number formats, and na_values= for missing-value "
            "codes."
        ) from None
    return result.reshape(array.shape)


def is_number(cell: Any) -> bool:
    """Whether a cell can be read as a float."""
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True
