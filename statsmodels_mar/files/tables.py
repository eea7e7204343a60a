"""The tables that a file holds, in its sheets or one below another, and which of them are read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TypeAlias

import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.kinds import YEAR
from statsmodels_mar.data.tables.frames import matching
from statsmodels_mar.files.grid import Grid, stored_grid
from statsmodels_mar.files.header import Header, Lines, unpacked
from statsmodels_mar.files.labelled import labelled_header
from statsmodels_mar.files.margins import table_end
from statsmodels_mar.files.numbers import Notation, is_numeric
from statsmodels_mar.files.request import Request
from statsmodels_mar.files.series import series_header
from statsmodels_mar.files.source import as_utf8, kind_of, members
from statsmodels_mar.files.text import Text, splittings
from statsmodels_mar.files.workbook import workbook_grids

Sheets: TypeAlias = dict[str, Callable[[], Sequence[Text | Grid]]]

# Where a file has no column of these names, where= takes them to pick among its parts.
SHEET, TABLE, FREQUENCY = "sheet", "table", "frequency"
# A sheet of notes holds fewer numbers than this, and a country's data more.
_MANY_NUMBERS = 20
_DOCUMENT = re.compile(r".*\.(pdf|docx?|html?|png|jpe?g|xml|json)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """A header, at `line` of the file, and the cells below it by line number and position.

    `lines` are the first lines, titles included. `sheet` is "" in a plain file, and `text` empty
    in a workbook.
    """

    header: Header
    cells: pd.DataFrame
    notation: Notation
    sheet: str
    line: int
    lines: Lines
    text: bytes

    @property
    def what(self) -> str:
        return f"the sheet {self.sheet!r}" if self.sheet else "the file"

    def refusal(self, prefix: str = "") -> ValueError:
        names = listing(filter(None, unpacked(self.header.cells)), 20)
        return ValueError(
            f"{prefix}T{self.what[1:]} has {self.header.lacking}. The likeliest header among its "
            f"first lines is line {self.line}: {names}."
        )


def chosen_tables(sheets: Sheets, request: Request) -> list[Table]:
    """The tables that fit the request."""
    if not sheets:
        raise ValueError("The workbook or archive has no visible sheet and no file of data.")
    asked, by_sheet = request.where.get(SHEET), SHEET in request.axes
    if "" in sheets:
        asked, by_sheet = None, False
    if asked is not None:
        names = pd.DataFrame({SHEET: list(sheets)})
        sheets = {x: sheets[x] for x in names[SHEET][matching(names, {SHEET: asked})]}
    found: list[list[Table]] = []
    # The World Bank's file of metadata may repeat the data, or be in another encoding.
    for name in sorted(sheets, key=_is_metadata):
        if asked is None and _is_metadata(name) and any(not x[0].header.lacking for x in found):
            break
        found.append(_picked(list(_tables(sheets[name](), name, request)), request))
    fitting = [table for tables in found for table in tables if not table.header.lacking]
    others = [tables[0] for tables in found if tables[0].header.lacking]
    if not fitting:
        nearest = max(others, key=lambda x: x.header.merit)
        raise nearest.refusal("No sheet fits. " if nearest.sheet else "")
    names = list(dict.fromkeys(x.sheet for x in fitting))
    # Series may be spread over sheets, and so may the labels that stand above their tables.
    labels = [x for table in fitting for x in table.header.numbers.values()]
    joined = request.series is not None and len(set(labels)) == len(labels)
    joined = joined or by_sheet or all(x.header.stated for x in fitting)
    if len(names) > 1 and not joined and asked is None:
        by_name = ", or pass 'sheet' as column= or row="
        if not request.axes:
            by_name = ", or pass column='sheet' with time= and value="
        raise ValueError(
            f"The sheets {listing(names)} all fit. Pick one, as with "
            f"where={{'sheet': {names[0]!r}}}{by_name}."
        )
    if by_sheet or asked is not None or len(names) > 1:
        for table in others:
            _check_left_out(table, request, asked is not None)
    return fitting


def _is_metadata(sheet: str) -> bool:
    return "metadata" in sheet.rsplit("/", 1)[-1].lower()


def sheets_of(content: bytes | str, encoding: str | None) -> Sheets:
    """For each sheet, or file in an archive, a function that gives the ways to split it."""
    kind = kind_of(content)
    if isinstance(content, str) or kind in ("text", "unknown"):
        return {"": cache(lambda: splittings(as_utf8(content, encoding)))}
    if kind == "workbook":
        grids = workbook_grids(content)
        return {name: cache(partial(lambda x: [x()], x)) for name, x in grids.items()}
    if kind != "archive":
        return {"": cache(lambda: [stored_grid(content, kind)])}
    files = {name: x for name, x in members(content).items() if not _DOCUMENT.fullmatch(name)}
    return {
        sheet if sheet and len(files) == 1 else f"{name}/{sheet}".rstrip("/"): read
        for name, file in files.items()
        if kind_of(file) not in ("archive", "unknown")
        for sheet, read in sheets_of(file, encoding).items()
    }


def _tables(ways: Sequence[Text | Grid], sheet: str, request: Request) -> Iterator[Table]:
    """A sheet's tables from top to bottom. There is at least one, though it may not fit."""
    headers = [_header(x.lines, request, sheet) for x in ways]
    header, source = max(zip(headers, ways), key=lambda x: (not x[0].lacking, x[0].merit))
    notation = replace(request.notation, flagged=bool(header.packed))
    if header.packed or (isinstance(source, Text) and source.separator == ","):
        notation = replace(notation, usual=".")
    text = source.content if isinstance(source, Text) else b""
    while True:
        table = partial(
            Table, sheet=sheet, line=source.line_number(header.line), lines=source.lines, text=text
        )
        if header.lacking and (request.axes or not header.times):
            yield table(header, pd.DataFrame(), notation)
            return
        if isinstance(source, Text):
            cells, short = source.cells(header, notation)
            if source.separator == ",":
                # Under trailing commas, the second half of a number like 1,5 would pass for a cell.
                named = max([*header.numbers, *(k for k, x in enumerate(header.cells) if x)])
                header = replace(header, cells=header.cells[: named + 1])
        else:
            cells, short = source.below(header.line), None
        end = table_end(cells, header, request)
        # The ECB's portal leaves off the empty cells at the end of a line.
        if short and short in cells.index[:end] and header.cells[:2] != ["DATE", "TIME PERIOD"]:
            raise ValueError(
                f"Line {short} of {sheet or 'the file'} has fewer cells than the header. Add a "
                "separator for each empty cell, or remove the line."
            )
        yield table(header, cells.iloc[:end], notation)
        if end == len(cells):
            return
        source = Grid(cells.iloc[end:])
        header = _header(source.lines, request, sheet)


def _header(lines: Lines, request: Request, sheet: str) -> Header:
    """The header, which need not have the columns that name a file's own parts."""
    find = labelled_header if request.axes else series_header
    if sheet:
        request = request.without(SHEET)
    header = find(lines, request)
    for names in ([TABLE], [FREQUENCY], [TABLE, FREQUENCY]):
        if (header.lacking or set(names) & set(header.stated)) and set(names) <= set(request.where):
            header = find(lines, request.without(*names))
    return header


def _picked(tables: list[Table], request: Request) -> list[Table]:
    """The tables of one sheet that where= numbers, or else the first that fits."""
    fitting = [x for x in tables if not x.header.lacking]
    if TABLE in request.where and fitting and TABLE not in fitting[0].header.keys:
        numbers = pd.DataFrame({TABLE: range(1, len(tables) + 1)})
        keep = matching(numbers, {TABLE: request.where[TABLE]})
        picked = [table for table, kept in zip(tables, keep) if kept]
        for table in (x for x in picked if x.header.lacking):
            raise table.refusal()
        return picked
    if fitting and len(tables) > 1:
        first, other = (tables.index(x) + 1 for x in (fitting * 2)[:2])
        places = [f"{k} at line {x.line}{_title(x)}" for k, x in enumerate(tables, 1)]
        warn(
            f"T{fitting[0].what[1:]} holds {len(tables)} tables, and number {first} was read: "
            f"{'; '.join(places[:12])}. Pick one, as with where={{'table': "
            f"{other}}}.",
            ValueWarning,
        )
    return fitting[:1] or tables[:1]


def _title(table: Table) -> str:
    titles = [x[0] for x in table.lines[: table.header.line] if x[0] and not any(x[1:])]
    return f" ({titles[-1][:60]!r})" if titles else ""


def _check_left_out(table: Table, request: Request, asked: bool) -> None:
    """Pass over notes, and over other variables at the same dates, but not over a faulty header."""
    header = table.header
    if asked or (request.axes and header.times and header.numbers):
        raise table.refusal()
    if header.times and set(header.times) <= set(header.keys):
        return
    cells = (x for line in table.lines for x in line)
    if sum(is_numeric(x) and not re.fullmatch(YEAR, x) for x in cells) >= _MANY_NUMBERS:
        warn(
            f"The sheet {table.sheet!r} was left out: it has {header.lacking}. Mend its header, "
            "or list the sheets to read in where={'sheet': [...]}.",
            ValueWarning,
        )
