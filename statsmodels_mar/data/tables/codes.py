"""Codes for "missing", such as -99.99, that were read as numbers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show

_NINES = [10.0**digits - last for digits in range(2, 11) for last in (1, 0.1, 0.01, 0.001)]
# The last three are the fill values of climate and NetCDF files.
_SIZES = [*_NINES, 777, 7777, 888, 8888, 9998, 1e20, 1e30, 9.96921e36]
_CODES = np.sort([*_SIZES, *np.negative(_SIZES), -9.99, -9.999])
# Monthly stock returns of -40% to 40% with a deviation of 10 leave -99.99 six deviations away.
_FAR = 4


class MissingCodeWarning(ValueWarning):
    """The data seem to hold a code for missing values."""


def warn_of_codes(values: Array, dates: pd.Index, name: Callable[[int], str], what: str) -> None:
    """Warn once if (T, k) values hold codes. `name` describes a series by its position."""
    found = find_codes(values)
    if not found.any():
        return
    rows = np.flatnonzero(found.any(axis=1))
    first = rows[dates[rows].argmin()]
    series = int(np.argmax(found[first]))
    codes = dict.fromkeys(_text(x) for x in (values[first, series], *np.unique(values[found])))
    listed = ", ".join(codes)
    warn(
        f"{what} has {listed} in {found.sum()} places, far from the other values, the first at "
        f"{show(dates[first])} in {name(series)}. If that is a code for missing values, use "
        f"replace([{listed}], np.nan), or na_values= in read_panel or read_csv, and pass missing=.",
        MissingCodeWarning,
    )


def find_codes(values: Array) -> Array:
    """Which of (T, k) values are a usual code, repeated, and far from the rest of their series."""
    found = np.zeros(values.shape, dtype=bool)
    if not values.size:
        return found
    # A code that is far from the rest is an extreme, so clean series cost two passes.
    suspects = _is_code(np.fmin.reduce(values)) | _is_code(np.fmax.reduce(values))
    if not suspects.any():
        return found
    x = values[:, suspects]
    coded = _is_code(x)
    far = coded & _is_far(x, np.isfinite(x) & ~coded)
    codes, counts = np.unique(x[far], return_counts=True)
    found[:, suspects] = far & np.isin(x, codes[counts > 1])
    return found


def _is_code(x: Array) -> Array:
    nearest = _CODES[np.searchsorted((_CODES[1:] + _CODES[:-1]) / 2, x)]
    # Data that passed through float32 hold the code to seven digits.
    return np.abs(x - nearest) <= 1e-7 * np.abs(nearest)


def _is_far(x: Array, ordinary: Array) -> Array:
    """Whether each value lies far outside the ordinary values of its column."""
    low = x.min(axis=0, where=ordinary, initial=np.inf)
    high = x.max(axis=0, where=ordinary, initial=-np.inf)
    count = nonzero(ordinary.sum(axis=0))
    mean = x.sum(axis=0, where=ordinary) / count
    deviation = np.sqrt(((x - mean) ** 2).sum(axis=0, where=ordinary) / count)
    with np.errstate(invalid="ignore"):
        gap = np.maximum(low - x, x - high)
    # A price that stays at 99 and then at 120 is many deviations away, but of the same size.
    outside = (high > low) & (gap > _FAR * deviation) & (gap > np.abs(x) / 2)
    return outside | ((x < 0) & (low >= 0))


def _text(code: float) -> str:
    return f"{code:.0f}" if code == round(code) and abs(code) < 1e15 else f"{code:.7g}"
