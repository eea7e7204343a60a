"""Numbers as files spell them: decimal commas, thousands separators, flags and missing marks."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn

# A lone dash is not among these: offices use it for zero as well.
_SIGNS = ("", ".", "..", "...", "…", ":", "--")
MISSING = (*_SIGNS, "NA", "N/A", "n/a", "n.a.", "#N/A", "NaN", "nan", "NULL", "null", "no data")
# What a workbook's reader puts in a cell whose formula was never calculated.
UNCALCULATED = "#FORMULA!"
MULTIPLIER = re.compile(
    r"(unit.?mult(iplier)?|scale|power.?code|scalar.factor|multiplier)(:.*| code|\.id)?",
    re.IGNORECASE,
)
ERROR = re.compile(r"#[A-Z/0_]+[!?]|##+")
_MARKED = re.compile(r"[^\w]{0,3}\d[\d.,' ]*(\W{0,3}[A-Za-z]{0,2}\W{0,2})")
_FLAGGED = re.compile(r"(.*[\d:]) +([a-z]{1,4}|[a-z]*[@|][A-Z])")
_SPACERS = r" '’\xa0\u202f\u2009"


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands}{_SPACERS}]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+−]?(?:(?:{digits})(?:[eE][-+]?\d+)?|inf)")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class Notation:
    """What is known of a file's numbers before they are read.

    `usual` is the decimal mark that serves for ``1.234`` when no other number settles it.
    """

    decimal: str | None
    missing: tuple[str, ...]
    usual: str | None = None
    flagged: bool = False


def is_numeric(cell: object) -> bool:
    """Whether a cell holds a number in any notation."""
    if not isinstance(cell, str):
        return isinstance(cell, Real | Decimal) and cell == cell
    text = _without_flag(cell.strip())
    return bool(_GRAMMARS["."].fullmatch(text) or _GRAMMARS[","].fullmatch(text))


def holds_number(cell: object) -> bool:
    """Whether a cell holds a number, perhaps with a mark as in ``1.5*``, or a failed formula."""
    if not isinstance(cell, str):
        return is_numeric(cell)
    return is_numeric(cell) or bool(_MARKED.fullmatch(cell) or ERROR.fullmatch(cell))


def shown_decimal(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for text in texts:
        marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
    return None


def read_numbers(cells: Array, notation: Notation, place: Callable[[int], str]) -> Array:
    """Floats from a flat array of texts and numbers. `place` describes a position in it."""
    if cells.dtype.kind in "fiu":
        return cells.astype(float, copy=False)
    codes, spellings = pd.factorize(cells)
    # The extra entry serves the code -1 of empty cells.
    values = np.full(len(spellings) + 1, np.nan)
    texts = {}
    for at, cell in enumerate(spellings):
        if isinstance(cell, str):
            texts[at] = cell.strip()
        elif isinstance(cell, Real | Decimal):
            values[at] = cell
        else:
            texts[at] = str(cell)
    if notation.flagged or any(text.startswith(":") for text in texts.values()):
        # Elsewhere a letter after a number may be a unit, as in 1.2 b.
        texts = {at: _without_flag(text) for at, text in texts.items()}
    missing = set(notation.missing)
    texts = {at: text for at, text in texts.items() if text not in missing}

    def quote(at: int) -> str:
        return f"{texts[at]!r} {place(int(np.argmax(codes == at)))}"

    decimal = (
        notation.decimal or shown_decimal(texts.values()) or _unsettled(texts, notation, quote)
    )
    fits = _GRAMMARS[decimal].fullmatch
    if wrong := [at for at, text in texts.items() if not fits(text)]:
        raise ValueError(_refusal([texts[at] for at in wrong], quote(wrong[0]), decimal))
    plain = str.maketrans(dict.fromkeys(".,'’ \xa0\u202f\u2009", "") | {decimal: ".", "−": "-"})
    # Unlike float, pandas 2 cuts long decimals short.
    values[list(texts)] = [*map(float, "\n".join(texts.values()).translate(plain).split())]
    return values[codes]


def warn_of_long_numbers(text: bytes) -> None:
    """Warn of a whole number that has more digits than a float holds."""
    for digits in map(bytes.decode, re.findall(rb"(?<![\w.])\d{16,300}(?![\w.])", text)):
        if int(digits) not in (int(float(digits)), Decimal(repr(float(digits)))):
            warn(
                f"The number {digits} was rounded to {float(digits):.0f}, since floats hold about "
                "16 digits. If the last digits matter, subtract a common level in the file.",
                ValueWarning,
            )
            return


def _refusal(texts: list[str], quoted: str, decimal: str) -> str:
    """Only cells without a number may be declared missing."""
    text = texts[0]
    if text == UNCALCULATED:
        return (
            f"The cell {quoted.removeprefix(repr(text) + ' ')} holds a formula without a value. "
            "Open the workbook in a spreadsheet program, and save it."
        )
    if is_numeric(text) and text == _without_flag(text):
        return (
            f"The number {quoted} does not fit the decimal mark {decimal!r}, which other numbers "
            "or decimal= show. Write all numbers in one way."
        )
    marks = [x for x in dict.fromkeys(texts) if ERROR.fullmatch(x) or not re.search(r"\d", x)]
    if text not in marks:
        return f"The value {quoted} is not a number. Leave nothing but the number in the cell."
    kind = "a spreadsheet's error, " if ERROR.fullmatch(text) else ""
    return (
        f"The value {quoted} is {kind}not a number. If it means missing, pass "
        f"na_values={marks[:8]!r}."
    )


def _unsettled(texts: dict[int, str], notation: Notation, quote: Callable[[int], str]) -> str:
    for at, text in texts.items():
        marks = set(text) & {".", ","}
        if marks and marks != {notation.usual} and _GRAMMARS["."].fullmatch(text):
            raise ValueError(
                f"The number {quote(at)} is ambiguous: it may be {text.replace(',', '.')} or "
                f"{re.sub('[.,]', '', text)}, and no other number shows which. Pass "
                'decimal="," or decimal=".".'
            )
    return "."


def _without_flag(text: str) -> str:
    match = " " in text and _FLAGGED.fullmatch(text)
    return match[1] if match else text
