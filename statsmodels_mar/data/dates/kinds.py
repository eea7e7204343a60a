"""Which of many texts are dates, and of which frequency, before any is read as one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.dates.parsing import looks_like_date, parse_dates

YEAR = r"(?:1[5-9]|2[01])\d\d"
_MONTH = r"(?:0[1-9]|1[0-2])"
# "?" stands for dates like 1990.25 and 1990:1, whose frequency only the whole column shows.
_NUMBERS = re.compile(
    rf"(?P<A>{YEAR})|(?P<Q>{YEAR}[1-4])|(?P<M>{YEAR}{_MONTH})|(?P<D>{YEAR}{_MONTH}[0-3]\d)|"
    rf"{YEAR}[.,:]\d+"
)
_PLAIN = re.compile(r"[-+]?0*[.,:]?0*([eE][-+]?0+)?")
_SHAPE = str.maketrans("123456789", "0" * 9)
_NAMES = {"A": "years", "S": "half-years", "Q": "quarters", "M": "months", "W": "weeks"}
_TRIES = 3


def frequencies(texts: Sequence[str]) -> list[str]:
    """For each text "A", "S", "Q", "M", "W", "D" or "?", and "" if it is no date.

    Texts that differ in their digits alone are of one kind, so that few need to be parsed.
    """
    shapes: dict[str, list[int]] = {}
    for at, shape in enumerate("\0".join(texts).translate(_SHAPE).split("\0")[: len(texts)]):
        shapes.setdefault(shape, []).append(at)
    found = [""] * len(texts)
    for shape, places in shapes.items():
        if _PLAIN.fullmatch(shape):
            for at in places:
                match = _NUMBERS.fullmatch(texts[at])
                found[at] = (match.lastgroup or "?") if match else ""
        else:
            kind = next(filter(None, (_frequency(texts[at]) for at in places[:_TRIES])), "")
            for at in places:
                found[at] = kind
    return found


def of_one_frequency(texts: Sequence[str], filled: np.ndarray, wanted: str | None) -> np.ndarray:
    """Which dates to keep: those of the wanted frequency, or of the only one that is `filled`."""
    kinds = np.array(frequencies(texts))
    held = [kind for kind in "ASQMWD" if kind in kinds[filled]]
    if wanted is not None:
        kind = wanted[:1].upper().replace("Y", "A")
        if kind not in kinds:
            raise ValueError(
                f"where= asks for the frequency {wanted!r}, but the dates are written as "
                f"{listing(sorted(set(kinds.tolist())))}."
            )
        return np.asarray(kinds == kind)
    if not held or {"", "?"} & set(kinds):
        return np.ones(len(texts), dtype=bool)
    if len(held) > 1:
        first, second = (texts[int(np.argmax(filled & (kinds == x)))] for x in held[:2])
        choices = (f"where={{'frequency': {x!r}}} for {_NAMES.get(x, 'days')}" for x in held)
        raise ValueError(
            f"{second!r} is not a date of the same kind as {first!r}. Pass {', or '.join(choices)}."
        )
    return np.asarray(kinds == held[0])


@lru_cache(maxsize=1024)
def _frequency(text: str) -> str:
    # A line that was split at the wrong separator leaves cells like "2001-01-31;1280".
    if re.search(r"[;|\t]", text) or not looks_like_date(text):
        return ""
    with suppress(ValueError):
        dates = parse_dates(pd.Index([text]))
        if isinstance(dates, pd.PeriodIndex):
            return dates.freqstr[0].replace("2", "S")
        return "D" if isinstance(dates, pd.DatetimeIndex) else "A"
    return "D" if len(re.findall(r"\d+|[A-Za-z]+", text)) > 2 else "M"
