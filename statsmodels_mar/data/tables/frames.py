"""Tables of any library as pandas ones, and the records that `where=` keeps."""

from __future__ import annotations

import datetime
from collections.abc import Hashable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.optional import require
from statsmodels_mar.data.dates.arrow_periods import from_counts, period_dtype
from statsmodels_mar.data.labels import as_list

T = TypeVar("T")


def from_other_library(data: T) -> T | pd.DataFrame:
    """A polars or Arrow table as a pandas one, and anything else as it is."""
    libraries = {kind.__module__.split(".")[0] for kind in type(data).__mro__}
    if not libraries & {"polars", "pyarrow"}:
        return data
    narwhals = require("narwhals", "tables", "A polars or Arrow table")
    table = narwhals.from_native(data, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if not isinstance(table, narwhals.DataFrame):
        return data
    # Going by columns spares the users of polars a need for pyarrow.
    columns = {}
    schema = table.to_native().schema
    for name in table.columns:
        series = table[name]
        if periods := period_dtype(schema.field(name) if "pyarrow" in libraries else schema[name]):
            columns[name] = from_counts(series.to_list(), periods)
            continue
        if series.dtype == narwhals.Decimal:
            series = series.cast(narwhals.Float64)
        elif series.dtype in (narwhals.Categorical, narwhals.Enum):
            series = series.cast(narwhals.String)
        if zone := getattr(series.dtype, "time_zone", None):
            instants = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
            columns[name] = pd.to_datetime(instants, utc=True).tz_convert(zone)
        else:
            columns[name] = series.to_numpy()
    return pd.DataFrame(columns)


def as_text(cell: object) -> str:
    """A cell as a text file would hold it, without spaces around it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).strip()


def checked_where(where: Mapping[Hashable, object] | None) -> dict[Hashable, list[object]]:
    """For each column, the labels to keep."""
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(f"where must be a dict, like {{'geo': ['DE', 'FR']}}; got {where!r}.")
    return {name: as_list(labels) for name, labels in (where or {}).items()}


def matching(table: pd.DataFrame, where: Mapping[Hashable, list[object]]) -> np.ndarray:
    """Which records meet every condition. A label that no such record has is refused."""
    keep = np.ones(len(table), dtype=bool)
    coded = {}
    for name, wanted in where.items():
        codes, labels = pd.factorize(table[name])
        texts = pd.Index([as_text(label) for label in labels], dtype=object)
        absent = [label for label in wanted if as_text(label) not in texts]
        if absent or not wanted:
            raise ValueError(
                f"where= asks for {listing(absent) or 'nothing'} in {name!r}, which holds "
                f"{listing(labels, 12)}."
            )
        keep &= np.isin(codes, np.flatnonzero(texts.isin([as_text(x) for x in wanted])))
        coded[name] = codes, texts
    for name, (codes, texts) in coded.items():
        left = texts[pd.unique(codes[keep])]
        lost = [label for label in where[name] if as_text(label) not in left]
        if lost:
            raise ValueError(
                f"No record with {listing(lost)} in {name!r} meets the other conditions of where=."
            )
    return keep
