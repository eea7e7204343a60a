"""Progress of long jobs: shown after two seconds in a terminal or a notebook, and else silent."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from statsmodels_mar._util.arguments import flag
from statsmodels_mar._util.optional import require

Item = TypeVar("Item")
DELAY_SECONDS, REFRESH_SECONDS = 2.0, 0.2
# Each thread has its own.
_outermost: ContextVar[Counter | None] = ContextVar("outermost", default=None)


def _watched() -> bool:
    """Whether a person is likely to see standard error, rather than a pipe or a log."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


class Counter:
    """One line on standard error that counts steps, and is wiped at the end.

    Only the outermost of nested counters shows, so a backtest is not drowned by its fits.
    """

    def __init__(self, description: str, total: int | None = None, hidden: bool = False) -> None:
        self._description, self.total, self._hidden = description, total, hidden
        self._done, self._width = 0, 0

    def __enter__(self) -> Counter:
        self._outer = outer = _outermost.get()
        # A count of the whole job, which says how much is left, replaces an open-ended one.
        leads = outer is None or (not outer._done and outer.total is None and bool(self.total))
        self._hidden = self._hidden or not leads or not _watched()
        self._hidden = self._hidden or (outer is not None and outer._hidden)
        if threading.current_thread() is not threading.main_thread():
            self._hidden = True
        self._start = time.monotonic()
        self._due = self._start + DELAY_SECONDS
        if leads:
            _outermost.set(self)
        return self

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        now = time.monotonic()
        if self._hidden or now < self._due:
            return
        spent = now - self._start
        text = f"{self._description}: step {self._done}, {spent:.0f} s"
        if self.total is not None:
            left = spent * (self.total - self._done) / self._done
            text = f"{self._description}: {self._done / self.total:.0%}, about {left:.0f} s left"
        self._write(text)
        self._due = now + REFRESH_SECONDS

    def __exit__(self, *error: object) -> None:
        if _outermost.get() is self:
            _outermost.set(self._outer)
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        sys.stderr.write(f"\r{text.ljust(self._width)}\r")
        sys.stderr.flush()
        self._width = max(self._width, len(text))


def tick() -> None:
    """Count a step of whichever open-ended job is running, such as a fit."""
    outermost = _outermost.get()
    if outermost is not None and outermost.total is None:
        outermost.advance()


def tracked(
    items: Iterable[Item], total: int, description: str, progress: bool | None = None
) -> Iterator[Item]:
    """The items, counted. True asks for tqdm's bar at once, and False for silence."""
    if progress is not None and flag("progress", progress):
        bar = require("tqdm.auto", "progress", "progress=True")
        items = bar.tqdm(items, total=total, desc=description)
    with Counter(description, total, hidden=progress is not None) as counter:
        for item in items:
            yield item
            counter.advance()
