"""Warnings that point at the user's line, or that a caller takes as values.

`warnings.catch_warnings` swaps state that all threads share, so the package never uses it.
"""

from __future__ import annotations

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TextIO

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

_sink: ContextVar[list[Warning] | None] = ContextVar("sink", default=None)


def warn(message: str, category: type[Warning] = EstimationWarning) -> None:
    """Warn from the first frame outside this package, or hand the warning to `collected`."""
    if (sink := _sink.get()) is not None:
        sink.append(category(message))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.split(".")[0] not in ("statsmodels_mar", "functools"):
            break
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected() -> Iterator[list[Warning]]:
    """This thread's warnings from the package, as a list."""
    sink: list[Warning] = []
    token = _sink.set(sink)
    try:
        yield sink
    finally:
        _sink.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """For refits, whose warnings the first fit has given, and whose results are checked."""
    with collected(), np.errstate(all="ignore"):
        yield


@contextmanager
def all_collected() -> Iterator[list[Warning]]:
    """`collected`, with the warnings of other people's code too."""
    with collected() as sink, _DIVERSION:
        yield sink


class _WhileCollecting(type):
    def __subclasscheck__(cls, other: type) -> bool:
        return _sink.get() is not None


class _Collected(Warning, metaclass=_WhileCollecting):
    """As a filter's category, it matches every warning of a collecting thread, and no other."""


class _Diversion:
    """A filter and a hook that stay while any thread collects, and leave other threads alone."""

    def __init__(self) -> None:
        self._lock, self._users, self._show = threading.Lock(), 0, warnings.showwarning

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            warnings.simplefilter("always", _Collected)
            if warnings.showwarning != self._divert:
                self._show, warnings.showwarning = warnings.showwarning, self._divert

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users:
                return
            warnings.filters = [x for x in warnings.filters if x[2] is not _Collected]
            if warnings.showwarning == self._divert:
                warnings.showwarning = self._show

    def _divert(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        sink = _sink.get()
        if sink is None:
            self._show(message, category, filename, lineno, file, line)
        else:
            sink.append(message if isinstance(message, Warning) else category(message))


_DIVERSION = _Diversion()
