"""Lines that are no records: notes below the data, and a last line of totals."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import looks_like_date
from statsmodels_mar.data.tables.frames import as_text
from statsmodels_mar.files.numbers import is_numeric

_NOTE = re.compile(r"[#*] |©|(sources?|notes?|quelle|last updated?|data from database)\s*:", re.I)
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|insgesamt|totale)\W*", re.I)
# With fewer lines or numbers, honest data could add up by chance.
_FEWEST_LINES, _FEWEST_NUMBERS = 2, 3


def without_notes(cells: pd.DataFrame, numeric: list[int], time: list[int]) -> pd.DataFrame:
    """The lines above any notes. Labelled lines without numbers may be absent series, and stay."""
    end = len(cells)
    while end and _may_be_note(cells.iloc[end - 1], numeric):
        end -= 1
    if not end:
        return cells
    last = _filled(cells.iloc[end - 1].drop(numeric))
    keep, parted = [], False
    for at in range(end, len(cells)):
        line = cells.iloc[at]
        filled = _filled(line)
        parted = parted or not filled
        if not filled or is_note(line):
            continue
        if time:
            is_record = any(looks_like_date(text) for text in _filled(line[time]))
        else:
            is_record = not parted and (len(filled) > 1 or len(last) == 1)
        if is_record:
            keep.append(at)
    return cells.iloc[np.r_[:end, keep]] if keep else cells.iloc[:end]


def is_total(labels: pd.DataFrame, numbers: Array, asked: Collection[str]) -> bool:
    """Whether the last line alone is labelled as a total, or sums the others."""
    last = labels.iloc[-1].dropna()
    if len(labels) <= _FEWEST_LINES:
        return False
    own = [as_text(x) for name, x in last.items() if not (labels[name].iloc[:-1] == x).any()]
    if set(own) & set(asked):
        return False
    if any(_TOTAL.fullmatch(text) for text in own):
        return True
    known = np.isfinite(numbers[-1]) & (numbers[-1] != 0)
    if known.sum() < _FEWEST_NUMBERS or not (own or len(last) < labels.shape[1]):
        return False
    sums = np.nansum(numbers[:-1, known], axis=0)
    return bool(np.allclose(sums, numbers[-1, known], rtol=1e-6, atol=0))


def is_note(line: pd.Series) -> bool:
    """Whether a line starts as notes do, such as with "Source:"."""
    filled = _filled(line)
    return bool(filled and _NOTE.match(filled[0]))


def _may_be_note(line: pd.Series, numeric: list[int]) -> bool:
    return is_note(line) or not any(is_numeric(cell) for cell in line[numeric])


def _filled(line: pd.Series) -> list[str]:
    return [text for text in map(as_text, line.dropna()) if text]
