"""The cells of a workbook's sheets."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from statsmodels_mar._util.optional import require
from statsmodels_mar.data.dates.kinds import frequencies
from statsmodels_mar.data.tables.frames import as_text
from statsmodels_mar.files.grid import Grid, require_dense
from statsmodels_mar.files.numbers import UNCALCULATED, is_numeric
from statsmodels_mar.files.source import members

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_CELL = rb'<(?:\w+:)?c (?=[^>]*?\br="([A-Z]+)(\d+)")'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>(?!</)")
_FORMULA = rb"<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[\w:]+>)\s*"
_ERROR = re.compile(_CELL + rb'[^>]*?\bt="e"[^>]*>\s*(?:' + _FORMULA + rb")?<[\w:]+>([^<]+)")
# A formula of type "str" may rightly give an empty text.
_NO_VALUE = re.compile(
    _CELL + rb'(?![^>]*\bt="str")[^>]*>\s*' + _FORMULA + rb"(?:</|<[\w:]+ ?/>|<[\w:]+></)"
)


def workbook_grids(content: bytes) -> dict[str, Callable[[], Grid]]:
    """For each visible sheet, a function that reads it."""
    calamine = require("python_calamine", "excel", "Reading a workbook")

    def read(name: str) -> Grid:
        try:
            return _grid(book, name, sources.get(name, b""))
        except calamine.CalamineError as error:
            raise ValueError(f"The sheet {name!r} cannot be read: {error}.") from error

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.CalamineError as error:
        raise ValueError(f"The workbook cannot be read: {error}.") from error
    sources = _sources(content)
    return {
        sheet.name.strip(): partial(read, sheet.name)
        for sheet in book.sheets_metadata
        if sheet.visible == calamine.SheetVisibleEnum.Visible
        and sheet.typ == calamine.SheetTypeEnum.WorkSheet
    }


def _grid(book: CalamineWorkbook, name: str, xml: bytes) -> Grid:
    # calamine lays out the whole rectangle, and ends the process if that does not fit in memory.
    filled = _FILLED.findall(xml)
    height = max((int(line) for line in {line for _, line in filled}), default=0)
    width = max((_column(x) + 1 for x in {letters for letters, _ in filled}), default=0)
    require_dense(height, width, len(filled), f"The sheet {name!r}")
    sheet = book.get_sheet_by_name(name)
    lines = sheet.to_python(skip_empty_area=False)
    found = np.array(lines or [[""]], dtype=object)
    cells = np.full((max(height, len(found)), max(width, found.shape[1])), "", dtype=object)
    cells[: len(found), : found.shape[1]] = found
    # calamine gives errors and formulas without a value as empty cells.
    for letters, line, error in _ERROR.findall(xml) if b't="e"' in xml else []:
        cells[int(line) - 1, _column(letters)] = error.decode()
    for letters, line in _NO_VALUE.findall(xml) if re.search(rb"[<:]f[ >/]", xml) else []:
        cells[int(line) - 1, _column(letters)] = UNCALCULATED
    for (top, at), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < bottom and top < len(cells) and at < cells.shape[1]:
            label = cells[top, at]
            # A label holds for all the lines that it spans; a value must not be copied.
            if not at or not is_numeric(label) or frequencies([as_text(label)]) == ["A"]:
                cells[top : bottom + 1, at] = label
    empty = cells == ""
    cells[empty] = np.nan
    first = int(np.argmax(~empty.all(axis=1)))
    return Grid(pd.DataFrame(cells, 1 + np.arange(len(cells)), dtype=object).iloc[first:])


def _sources(content: bytes) -> dict[str, bytes]:
    """The XML of each sheet of an .xlsx file. Other formats give none."""
    parts = members(content) if content.startswith(b"PK") else {}
    book, links = parts.get("xl/workbook.xml"), parts.get("xl/_rels/workbook.xml.rels")
    if book is None or links is None:
        return {}
    targets = {x.get("Id"): x.get("Target", "") for x in ElementTree.fromstring(links)}
    sources = {}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        link = next((x for key, x in sheet.items() if key.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        sources[sheet.get("name", "")] = parts.get(path, b"")
    return sources


def _column(letters: bytes) -> int:
    """The position, from 0, of a column like AB."""
    return sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters))) - 1
