"""Timestamps from text, at the local date and time that it shows."""

from __future__ import annotations

import datetime
import re
import zoneinfo
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from statsmodels_mar.data.dates.clock import local_days, usual_time

# A day or a time of day, and after it an offset, a zone's name, or both.
_ZONE = re.compile(
    r"(?P<clock>^\d{4}-\d\d-\d\d(?=Z|[-+]\d\d:\d\d$)|"
    r"(?:\d:\d\d(?::\d\d)?|\dT\d\d(?:\d\d){0,2})(?:[.,]\d+)?(?: ?[AaPp][Mm])?) ?"
    r"(?P<name>[Zz]|[A-Z]{3,5})? ?(?:(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
    r"(?::(?P<seconds>\d\d))?)?(?: ?\[[\w/+-]+\]| [A-Z]{3,5})?(?=(?: \d{4})?$)"
)
# Many zones share each rule. These are the names that users know.
_USUAL_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
)


def split_offset(text: str) -> tuple[str, datetime.timedelta | None]:
    """A text without its zone, and its offset from UTC if it states one."""
    match = _ZONE.search(text)
    if match is None:
        return text, None
    local = text[: match.end("clock")] + text[match.end() :]
    if match["sign"] is None:
        return local, datetime.timedelta() if match["name"] in ("Z", "z", "UTC", "GMT") else None
    parts = {name: int(match[name] or 0) for name in ("hours", "minutes", "seconds")}
    offset = datetime.timedelta(**parts)
    if offset.days:
        return "", None
    return local, offset if match["sign"] == "+" else -offset


def local_stamps(texts: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    """Texts without zones as timestamps, with NaT for those that do not fit the format."""
    stamps = pd.DatetimeIndex(pd.to_datetime(list(texts), format=date_format, errors="coerce"))
    if stamps.unit != "ns" or not stamps.hasnans:
        return stamps
    # pandas 2 reads a column in nanoseconds, which start in 1677.
    values = stamps.to_numpy().astype("datetime64[us]")
    for at in np.flatnonzero(stamps.isna()).tolist():
        with suppress(ValueError):
            if date_format == "mixed":
                values[at] = pd.Timestamp(texts[at]).to_datetime64()
            else:
                values[at] = datetime.datetime.strptime(texts[at], date_format)
    return pd.DatetimeIndex(values)


def with_offsets(
    local: pd.DatetimeIndex, offsets: Sequence[datetime.timedelta | None]
) -> pd.DatetimeIndex:
    """Timestamps that show the local times. They have a zone where the offsets matter."""
    stated = {offset for offset in offsets if offset is not None}
    if not stated:
        return local
    time = usual_time(local)
    if time is not None and (len(set(offsets)) > 1 or time == np.timedelta64(0, "s")):
        return local
    if None in offsets:
        raise ValueError(
            f"The date {local[offsets.index(None)]} has no offset from UTC, but others have one. "
            "Give all of them an offset, or none."
        )
    if len(stated) == 1:
        return local.tz_localize(datetime.timezone(stated.pop()))
    shifts = np.array(offsets, dtype="timedelta64[s]")
    instants = pd.DatetimeIndex(local.to_numpy() - shifts).tz_localize("UTC")
    if zone := _fitting_zone(instants, local, shifts):
        return instants.tz_convert(zone)
    # The records come from several zones. Days are then local, and hours are simultaneous.
    return local if len(np.unique(local_days(local))) == local.nunique() else instants


def _fitting_zone(
    instants: pd.DatetimeIndex, local: pd.DatetimeIndex, shifts: np.ndarray
) -> str | None:
    """A zone whose clock shows the local times at the instants."""
    # One instant for each offset rules out most zones at little cost.
    probes = np.unique(shifts, return_index=True)[1]
    for name in [*_USUAL_ZONES, *sorted(x for x in zoneinfo.available_timezones() if "/" in x)]:
        # A name that pandas' own database lacks raises a KeyError.
        with suppress(KeyError):
            if _shows(name, instants[probes], local[probes]) and _shows(name, instants, local):
                return name
    return None


def _shows(zone: str, instants: pd.DatetimeIndex, local: pd.DatetimeIndex) -> bool:
    return bool((instants.tz_convert(zone).tz_localize(None) == local).all())
