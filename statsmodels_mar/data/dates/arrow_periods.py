"""Periods in Arrow and Parquet, where pandas stores them as counts beside their frequency."""

from __future__ import annotations

import json
import re

import numpy as np
import pandas as pd

_NAME = "pandas.period"
# pandas renamed these between versions 2.0 and 3, and a file may come from either.
_OFFSETS = {
    **dict.fromkeys(["A", "Y", "YE"], pd.offsets.YearEnd),
    **dict.fromkeys(["Q", "QE"], pd.offsets.QuarterEnd),
    **dict.fromkeys(["M", "ME"], pd.offsets.MonthEnd),
    **dict.fromkeys(["H", "h"], pd.offsets.Hour),
    **dict.fromkeys(["T", "min"], pd.offsets.Minute),
    **dict.fromkeys(["S", "s"], pd.offsets.Second),
    **dict.fromkeys(["L", "ms"], pd.offsets.Milli),
    **dict.fromkeys(["U", "us"], pd.offsets.Micro),
    **dict.fromkeys(["N", "ns"], pd.offsets.Nano),
}
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


def period_dtype(kind: object) -> pd.PeriodDtype | None:
    """The periods that an Arrow field, an Arrow type or a polars type stands for, if any."""
    # Arrow leaves the name in the field's metadata until pandas has registered its type.
    metadata = getattr(kind, "metadata", None) or {}
    kind = getattr(kind, "type", kind)
    if metadata.get(b"ARROW:extension:name") == _NAME.encode():
        return _dtype(metadata[b"ARROW:extension:metadata"])
    if hasattr(kind, "__arrow_ext_serialize__") and getattr(kind, "extension_name", "") == _NAME:
        return _dtype(kind.__arrow_ext_serialize__())
    if hasattr(kind, "ext_name") and hasattr(kind, "ext_metadata") and kind.ext_name() == _NAME:
        return _dtype(kind.ext_metadata())
    return None


def from_counts(counts: list[int | None], dtype: pd.PeriodDtype) -> pd.PeriodIndex:
    """The periods with these ordinals."""
    ordinals = np.array([pd.NaT.value if pd.isna(x) else x for x in counts], dtype=np.int64)
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=dtype))


def _dtype(metadata: str | bytes) -> pd.PeriodDtype:
    freq = json.loads(metadata)["freq"]
    match = re.fullmatch(r"(\d*)([A-Za-z]+)(?:-(\w+))?", freq)
    if match is None or match[2] not in _OFFSETS:
        return pd.PeriodDtype(freq)
    offset, n = _OFFSETS[match[2]], int(match[1] or 1)
    if match[3] is None:
        return pd.PeriodDtype(offset(n))
    anchor = "month" if offset is pd.offsets.YearEnd else "startingMonth"
    return pd.PeriodDtype(offset(n, **{anchor: _MONTHS.index(match[3]) + 1}))
