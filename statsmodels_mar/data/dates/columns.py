"""Dates that are spread over several columns, such as a year and a month."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.names import year_part
from statsmodels_mar.data.tables.frames import as_text

# What a column's name says about bare numbers in it.
_MARKS = {
    "M": r"months?|mon|mo|m|mm|monat|mois|mes",
    "Q": r"quarters?|qtr|qr|q|quartal|trimestre",
    "W": r"weeks?|wk|w",
    "S": r"half|semester|semestre",
    "D": r"days?|d|dd|tag|jour|dia",
}


def joined_dates(table: pd.DataFrame) -> tuple[Array, pd.Index]:
    """Each record's code, and for each code one text that `parse_dates` reads."""
    codes = np.zeros(len(table), dtype=np.int64)
    for name in table.columns:
        own, labels = pd.factorize(table[name])
        codes = pd.factorize(codes * len(labels) + own)[0]
    firsts = table[~pd.Index(codes).duplicated()]
    parts = {str(name): [as_text(x) for x in firsts[name]] for name in table.columns}
    return codes, pd.Index(_spell(parts), name="date")


def _spell(parts: dict[str, list[str]]) -> list[str]:
    years = [name for name, texts in parts.items() if _all(r"\d{4}", texts)]
    others = [name for name in parts if name not in years]
    if not years and len(others) == 2 and _all(r"\d\d?:\d\d.*", parts[others[1]]):
        return [f"{day} {clock}" for day, clock in zip(*parts.values())]
    if len(years) == 1 and len(others) == 1 and part_named(others[0]) != "D":
        texts = parts[others[0]]
        if _all(r"\d+", texts):
            ends = [(part_named(others[0]) or ":") + text for text in texts]
        else:
            ends = [f" {year_part(text) or text}" for text in texts]
        return [year + end for year, end in zip(parts[years[0]], ends)]
    marked = {part_named(name): parts[name] for name in others}
    if len(years) == 1 and len(others) == 2 and set(marked) == {"M", "D"}:
        # pandas would take 2001-13-01 for the 13th of January.
        wrong = [x for x in marked["M"] if x.isdigit() and int(x) > 12]
        if wrong:
            raise ValueError(f"The column of months holds {listing(wrong, 1)}.")
        fields = zip(parts[years[0]], marked["M"], marked["D"])
        return [f"{year}-{month:0>2}-{day:0>2}" for year, month, day in fields]
    raise ValueError(
        f"The columns {listing(parts)} do not make a date. Give a four-digit year with a half, "
        "quarter, month or week; a year with columns named month and day; or a day and a time."
    )


def _all(pattern: str, texts: list[str]) -> bool:
    return all(re.fullmatch(pattern, text) for text in texts)


def part_named(name: str) -> str | None:
    """The part of a year that a column's name speaks of, such as "M" for "month"."""
    words = re.findall(r"[a-z]+", name.lower())
    marks = [x for x, pattern in _MARKS.items() if any(re.fullmatch(pattern, w) for w in words)]
    return marks[0] if len(marks) == 1 else None
