"""Tables as a workbook, in which numbers are numbers and labels stay text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import count
from os import PathLike
from typing import TYPE_CHECKING, BinaryIO

from statsmodels_mar._util.optional import require
from statsmodels_mar.report.table import Number, Table

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

_LONGEST_NAME = 31
# XML cannot hold these.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_COUNT = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")


def write_workbook(
    path: str | PathLike[str] | BinaryIO,
    tables: Sequence[Table],
    facts: Table,
    notes: Sequence[str],
) -> None:
    """A sheet for each table, and a last one with the facts and the notes."""
    book = require("openpyxl", "excel", "to_excel").Workbook()
    book.remove(book.active)
    names = _sheet_names([*(table.title for table in tables), "About"])
    for name, table in zip(names, [*tables, facts]):
        _fill(book.create_sheet(name), table)
    for line, note in enumerate(notes, len(facts.rows) + 3):
        _put_text(book.worksheets[-1].cell(line, 1), note)
    book.save(path)


def _sheet_names(titles: Sequence[str]) -> Iterator[str]:
    """Names that Excel accepts. It ignores their case, and reserves one for itself."""
    taken = {"history"}
    for title in titles:
        stem = " ".join(re.sub(r"[][:*?/\\\x00-\x1f]", " ", title).split()).strip("' ") or "Table"
        endings = (f" ({k})" if k > 1 else "" for k in count(1))
        names = (stem[: _LONGEST_NAME - len(end)].rstrip("' ") + end for end in endings)
        name = next(x for x in names if x.casefold() not in taken)
        taken.add(name.casefold())
        yield name


def _fill(sheet: Worksheet, table: Table) -> None:
    from openpyxl.styles import Alignment, Font

    # The corner holds the title, which the sheet's name may have had to shorten.
    header = [table.header[0] or table.title, *table.header[1:]]
    bold, right = Font(bold=True), Alignment(horizontal="right")
    for at, (name, *texts) in enumerate(zip(header, *table.rows)):
        top, stub = sheet.cell(1, at + 1), at == 0 or at in table.stubs
        _put_text(top, name)
        top.font = bold
        for line, text in enumerate(texts, 2):
            (_put_text if stub else _put_value)(sheet.cell(line, at + 1), text)
        for line in () if stub else range(1, len(texts) + 2):
            sheet.cell(line, at + 1).alignment = right
        sheet.column_dimensions[top.column_letter].width = 3 + min(
            60, max(map(len, [name, *texts]))
        )
    sheet.freeze_panes = "B2"


def _put_text(cell: Cell, text: str) -> None:
    if text.strip():
        cell.value = _CONTROL.sub(" ", text.rstrip())
        # openpyxl takes =1+1 for a formula, and so would Excel once the cell is edited.
        cell.data_type, cell.quotePrefix = "s", True


def _put_value(cell: Cell, text: str) -> None:
    if isinstance(text, Number) and math.isfinite(text.value):
        cell.value, cell.number_format = text.value, _number_format(text)
    elif _COUNT.fullmatch(text):
        cell.value = float(text)
    else:
        _put_text(cell, text)


def _number_format(number: Number) -> str:
    """The format that shows a value as it is printed, with its stars or brackets."""
    digits, exponent, _ = format(number.value, number.spec).partition("e")
    decimals = "0" * len(digits.partition(".")[2])
    before, after = (f'"{x}"' if x else "" for x in number.layout.rstrip().split("{}"))
    return before + f"0.{decimals}".rstrip(".") + ("E+00" if exponent else "") + after
