"""The parts of a year as offices name them."""

from __future__ import annotations

import re

# English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_QUARTER = re.compile(
    r"([1-4])\D{0,4}(?:q|t$|trim|viertel|vj)\D*|(?:[qtk]|qtr|quarter|quartal)\W*([1-4])"
)
_ROMAN = {"i": "Q1", "ii": "Q2", "iii": "Q3", "iv": "Q4"}
_SPANS = {(1, 3): "Q1", (4, 6): "Q2", (7, 9): "Q3", (10, 12): "Q4"}


def month_named(word: str) -> int:
    """The month that a name in lower case or its first three or more letters give, or else 0."""
    months = [k for k, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 and len(word) > 2 and word.isalpha() else 0


def year_part(text: str) -> str:
    """What makes a date of a year, such as "Q1" for "1. Quartal"; "" if the text is no part."""
    text = text.lower().rstrip(".")
    if re.fullmatch(r"0?[1-9]|1[0-2]", text):
        return f":{text}"
    if re.fullmatch(r"[sh][12]|m(0?[1-9]|1[0-2])|w[0-5]?\d", text):
        return text.upper()
    if match := _QUARTER.fullmatch(text):
        return f"Q{match[1] or match[2]}"
    if match := re.fullmatch(r"(\w+)\.?(?: ?[-–] ?| to )(\w+)", text):
        return _SPANS.get((month_named(match[1]), month_named(match[2])), "")
    if month := month_named(text):
        return f"M{month:02}"
    return _ROMAN.get(text, "")
