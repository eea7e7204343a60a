"""Between live objects and plain Python values, so that no numpy or pandas object is pickled."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from datetime import timedelta, timezone, tzinfo
from typing import Any, TypeAlias
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from statsmodels_mar._storage.registry import BY_CLASS, BY_TAG

# An encoded value: its "type", and fields that are encoded values of any type.
Node: TypeAlias = dict[str, Any]


def encode(value: Any) -> object:
    """Plain values, where each dict has a "type" that `decode` knows."""
    if isinstance(value, np.datetime64):
        return _node("day", text=str(value))
    if isinstance(value, np.generic):
        return value.item()
    if type(value) in (list, tuple):
        return type(value)(map(encode, value))
    if isinstance(value, dict):
        return {"type": "dict", "items": {encode(key): encode(item) for key, item in value.items()}}
    if type(value) in BY_CLASS:
        if hasattr(value, "for_storage"):
            value = value.for_storage()
        record = BY_CLASS[type(value)]
        return _node(record.tag, **{key: getattr(value, x) for key, x in record.fields.items()})
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return _node("array", dtype=value.dtype.str, shape=value.shape, data=value.tobytes())
    if isinstance(value, np.ndarray):
        return _node("objects", shape=value.shape, values=value.ravel().tolist())
    return _encode_pandas(value)


def _node(type_: str, **fields: object) -> Node:
    return {"type": type_, **{name: encode(field) for name, field in fields.items()}}


def _encode_pandas(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        data = [_values(column) for _, column in value.items()]
        return _node("frame", index=value.index, columns=list(value.columns), data=data)
    if isinstance(value, pd.Series):
        return _node("series", index=value.index, data=_values(value))
    if isinstance(value, pd.Index):
        return _encode_index(value)
    if isinstance(value, pd.offsets.BaseOffset):
        # Frequency strings change between pandas versions; the offset classes do not.
        options = value.kwds | ({"normalize": True} if value.normalize else {})
        return _node("offset", name=type(value).__name__, n=value.n, options=options)
    if isinstance(value, np.busdaycalendar):
        return _node("business_days", weekmask=value.weekmask.tolist(), holidays=value.holidays)
    if isinstance(value, pd.Timedelta):
        return value.to_pytimedelta()
    if isinstance(value, pd.Period | pd.Timestamp):
        return _node("first", index=pd.Index([value]))
    if isinstance(value, pd.Interval):
        return _node("interval", left=value.left, right=value.right, closed=value.closed)
    return None if value is pd.NA or value is pd.NaT else value


def _values(series: pd.Series) -> pd.Index | np.ndarray:
    """Objects stay objects, or integers beside a gap would turn to floats."""
    if series.dtype == object:
        return series.to_numpy()
    return pd.Index(series, tupleize_cols=False)


def _encode_index(index: pd.Index) -> Node:
    name = index.name
    if isinstance(index, pd.MultiIndex):
        return _node("levels", levels=[index.get_level_values(at) for at in range(index.nlevels)])
    if isinstance(index, pd.RangeIndex):
        return _node("range", start=index.start, stop=index.stop, step=index.step, name=name)
    if isinstance(index, pd.CategoricalIndex):
        fields = {"categories": index.categories, "codes": index.codes, "ordered": index.ordered}
        return _node("categories", **fields, name=name)
    if isinstance(index, pd.PeriodIndex):
        return _node("periods", ordinals=index.asi8, freq=index.freq, name=name)
    if isinstance(index, pd.DatetimeIndex):
        zone = _plain_zone(index.tz)
        instants = (index if index.tz is None else index.tz_convert(None)).to_numpy()
        return _node("timestamps", instants=instants, zone=zone, freq=index.freq, name=name)
    plain = isinstance(index.dtype, np.dtype) and index.dtype.kind != "O"
    return _node("index", values=index.to_numpy() if plain else index.tolist(), name=name)


def _plain_zone(zone: tzinfo | None) -> str | tzinfo | None:
    """A zone's name or its fixed offset, which need no library that the reader may lack."""
    if zone is None:
        return None
    for attribute in ("key", "zone"):
        if name := getattr(zone, attribute, None):
            return str(name)
    # dateutil 2 knows only the path of its zone's file, which differs between machines.
    if path := getattr(zone, "_filename", None):
        name = path.rpartition("zoneinfo/")[2]
        if name in available_timezones():
            return str(name)
    offset = zone.utcoffset(None)
    return zone if offset is None else timezone(timedelta(seconds=offset.total_seconds()))


def _series(index: pd.Index, data: pd.Index | np.ndarray) -> pd.Series:
    return pd.Series(data, index, data.dtype)


def _frame(
    index: pd.Index, columns: list[Hashable], data: list[pd.Index | np.ndarray]
) -> pd.DataFrame:
    series = [_series(index, values) for values in data]
    return pd.DataFrame(dict(zip(columns, series)), index)


def _timestamps(
    instants: np.ndarray,
    zone: str | tzinfo | None,
    freq: pd.offsets.BaseOffset | None,
    name: Hashable,
) -> pd.Index:
    index = pd.DatetimeIndex(instants, name=name)
    return pd.DatetimeIndex(
        index if zone is None else index.tz_localize("UTC").tz_convert(zone), freq=freq
    )


_DECODERS: dict[str, Callable[..., object]] = {
    "day": lambda text: np.datetime64(text),
    "array": lambda dtype, shape, data: np.frombuffer(data, dtype).reshape(shape).copy(),
    "objects": lambda shape, values: np.fromiter(values, object).reshape(shape),
    "frame": _frame,
    "series": _series,
    "offset": lambda name, n, options: getattr(pd.offsets, name)(n, **options),
    "business_days": np.busdaycalendar,
    "first": lambda index: index[0],
    "interval": pd.Interval,
    "levels": lambda levels: pd.MultiIndex.from_arrays(levels),
    "range": pd.RangeIndex,
    "categories": lambda categories, codes, ordered, name: pd.Index(
        pd.Categorical.from_codes(codes, categories, ordered), name=name
    ),
    "periods": lambda ordinals, freq, name: pd.Index(
        pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(freq)), name=name
    ),
    "timestamps": _timestamps,
    "index": lambda values, name: pd.Index(values, name=name, tupleize_cols=False),
}


def decode(value: Any) -> Any:
    """Undo `encode`."""
    if type(value) in (list, tuple):
        return type(value)(map(decode, value))
    if not isinstance(value, dict):
        return value
    if value["type"] == "dict":
        return {key: decode(item) for key, item in value["items"].items()}
    fields = {name: decode(field) for name, field in value.items() if name != "type"}
    if record := BY_TAG.get(value["type"]):
        return record.cls(**{record.fields[key]: field for key, field in fields.items()})
    return _DECODERS[value["type"]](**fields)
