"""Refuse requests whose arrays would not fit in memory."""

from __future__ import annotations

import math
import os
from pathlib import Path

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.free_memory import free_bytes

VARIABLE = "STATSMODELS_MAR_MAX_GB"
DEFAULT_GB = 4.0
# Smaller requests are frequent, and not worth asking the system about.
TRIFLE_GB = 0.01
ROOT = Path("/")


def _limit() -> float:
    setting = os.environ.get(VARIABLE, DEFAULT_GB)
    try:
        return float(setting)
    except ValueError:
        raise ValueError(f"{VARIABLE} must be a number of gigabytes; got {setting!r}.") from None


def _free(needed: float) -> float:
    return free_bytes(ROOT) / 1e9 if needed > TRIFLE_GB else math.inf


def has_room(floats: float) -> bool:
    """Whether so many numbers stay within the limit, and within what the system allows."""
    needed = 8 * floats / 1e9
    return needed <= min(_limit(), _free(needed))


def require_memory(what: str, floats: float, alternative: str, copies: float = 0) -> None:
    """Raise before `floats` numbers are allocated, if there is no room for them.

    `copies` counts further numbers that only grow with the data, which the user already holds.
    The setting does not limit those, but the system does.
    """
    needed, in_all = 8 * floats / 1e9, 8 * (floats + copies) / 1e9
    limit, free = _limit(), _free(in_all)
    if in_all > free and (free < limit or needed <= limit):
        raise UnavailableError(
            f"{_need(what, in_all)}, but its container or machine leaves this process "
            f"{free:.2g} GB. {alternative}"
        )
    if needed > limit:
        raise UnavailableError(
            f"{_need(what, needed)}, above the limit of {limit:g} GB. {alternative} The "
            f"environment variable {VARIABLE} raises the limit."
        )


def _need(what: str, gigabytes: float) -> str:
    size = f"{gigabytes:,.0f}" if gigabytes >= 10 else f"{gigabytes:.2g}"
    return f"{what} would need about {size} GB of memory"
