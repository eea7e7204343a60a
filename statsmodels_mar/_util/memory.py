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


def require_memory(what: str, floats: float, alternative: str) -> None:
    """Raise before `floats` numbers are allocated, if there is no room for them."""
    needed = 8 * floats / 1e9
    limit, free = _limit(), _free(needed)
    if needed <= min(limit, free):
        return
    size = f"{needed:,.0f}" if needed >= 10 else f"{needed:.2g}"
    start = f"{what} would need about {size} GB of memory"
    if free < limit:
        raise UnavailableError(
            f"{start}, but its container or machine leaves this process {free:.2g} GB. "
            f"{alternative}"
        )
    raise UnavailableError(
        f"{start}, above the limit of {limit:g} GB. {alternative} The environment variable "
        f"{VARIABLE} raises the limit."
    )
