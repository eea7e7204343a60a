"""Warnings that point at the user's line."""

from __future__ import annotations

import inspect
import warnings

from statsmodels.tools.sm_exceptions import EstimationWarning


def warn(message: str, category: type[Warning] = EstimationWarning) -> None:
    """Warn from the first frame outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.split(".")[0] not in ("statsmodels_mar", "functools"):
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
