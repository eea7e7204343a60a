"""Tables of text, as plain text and as HTML, in which labels stay text."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, reduce_record
from statsmodels_mar._util.linalg import Array

TEXT_WIDTH = 110
_CELL_STYLE = "padding:0.2em 0.8em;white-space:nowrap"


@dataclass(eq=False, repr=False)
class Number(str):
    """A cell that remembers its value, so that it can be rounded again from full precision."""

    value: float
    spec: str
    layout: str

    def __new__(cls, value: float, spec: str, layout: str) -> Number:
        text = format(value, spec)
        if float(text) == 0:
            text = text.removeprefix("-")
        return super().__new__(cls, layout.format(text))

    def __reduce__(self) -> Reduced:
        return reduce_record(self)


def number(value: float, spec: str, layout: str = "{}") -> Number:
    """A value in a format, set in a layout such as ``"({})"``."""
    return Number(float(value), spec, layout)


def rounded(cell: str, digits: int) -> str:
    """A number with so many decimals, in the notation that it has; any other cell as it is."""
    if not isinstance(cell, Number):
        return cell
    notation = "e" if "e" in format(cell.value, cell.spec) else "f"
    return number(cell.value, f".{digits}{notation}", cell.layout)


def shared_spec(values: Array) -> str:
    """One format for a table, which gives most of its numbers two digits or more."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return ".3f"
    decimals = 1 - int(np.floor(np.log10(np.median(sizes))))
    return ".2e" if decimals > 6 or sizes.max() >= 1e7 else f".{max(3, decimals)}f"


@dataclass(frozen=True)
class Table:
    """Cells of text. The first column holds the stubs, which repeat when the table folds.

    `stubs` lists any further columns that are set flush left.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    gap: int = 2
    stubs: tuple[int, ...] = ()

    def widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(self.header, *self.rows)]

    def rounded(self, digits: int) -> Table:
        return replace(self, rows=[[rounded(x, digits) for x in row] for row in self.rows])

    def head(self, lines: int) -> Table:
        """The first lines, with a title that says so."""
        if len(self.rows) <= lines:
            return self
        title = f"{self.title} (first {lines} of {len(self.rows)})"
        return replace(self, title=title, rows=self.rows[:lines])

    def continued(self) -> Table:
        if not self.title or self.title.endswith("(continued)"):
            return self
        return replace(self, title=f"{self.title} (continued)")

    def folded(self, width: int) -> Iterator[Table]:
        """The table in pieces that are at most `width` characters wide."""
        return self.split(lambda x: sum(x.widths()) + x.gap * (len(x.header) - 1) <= width)

    def split(self, fits: Callable[[Table], bool]) -> Iterator[Table]:
        """The table in the fewest pieces of about equal size that fit, or in single columns."""
        total = max(1, len(self.header) - 1)
        for size in sorted({-(-total // pieces) for pieces in range(1, total + 1)}, reverse=True):
            starts = range(0, total, size)
            if all(fits(self._columns(at, size)) for at in starts):
                break
        for at in starts:
            yield self._columns(at, size).continued() if at else self._columns(at, size)

    def _columns(self, at: int, size: int) -> Table:
        header, *rows = ([x[0], *x[at + 1 : at + 1 + size]] for x in (self.header, *self.rows))
        return replace(self, header=header, rows=rows)

    def as_text(self) -> str:
        stub, *widths = self.widths()
        lines = [
            (
                line[0].ljust(stub)
                + "".join(x.rjust(w + self.gap) for x, w in zip(line[1:], widths))
            ).rstrip()
            for line in (self.header, *self.rows)
        ]
        rule = "-" * (stub + sum(widths) + self.gap * len(widths))
        body = "\n".join([rule, lines[0], rule, *lines[1:], rule])
        return f"{self.title}\n{body}" if self.title else body

    def as_html(self) -> str:
        def cell(text: str, at: int, header: bool) -> str:
            stub = at == 0 or at in self.stubs
            tag, side = "th" if header or stub else "td", "left" if stub else "right"
            style = f"{_CELL_STYLE};text-align:{side}"
            if header:
                style += ";border-bottom:1px solid"
            # Preserved spaces stand in for missing stars, which keeps the digits in line.
            if text.endswith(("*", " ")):
                style = style.replace("nowrap", "pre") + ";font-family:monospace"
            return f'<{tag} style="{style}">{html.escape(text)}</{tag}>'

        def line(cells: list[str], header: bool) -> str:
            return f"<tr>{''.join(cell(x, at, header) for at, x in enumerate(cells))}</tr>"

        rules = "border-collapse:collapse;border-top:2px solid;border-bottom:2px solid"
        lines = [
            '<div style="overflow-x:auto;margin:0 0 1.5em">',
            f'<table class="simpletable" style="{rules};margin:0">',
        ]
        if self.title:
            style = f"{_CELL_STYLE};caption-side:top;text-align:left;font-weight:bold"
            lines.append(f'<caption style="{style}">{html.escape(self.title)}</caption>')
        if any(self.header):
            lines.append(line(self.header, True))
        return "\n".join([*lines, *(line(row, False) for row in self.rows), "</table></div>"])


def html_note(text: str) -> str:
    """A paragraph that is short enough to read."""
    return f'<p style="max-width:50em">{html.escape(text)}</p>'


def html_block(parts: list[str]) -> str:
    """HTML in which a notebook does not take dollar signs for mathematics."""
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def spreadsheet_safe(value: object) -> object:
    """Text that a spreadsheet would run as a formula, with a leading apostrophe."""
    risky = isinstance(value, str) and len(value) > 1 and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if risky else value


def frame_table(title: str, frame: pd.DataFrame, spec: str) -> Table:
    """A table of numbers in one format; missing ones are left blank."""
    rows = [
        [str(stub), *("" if pd.isna(x) else number(x, spec) for x in line)]
        for stub, line in zip(frame.index, frame.to_numpy())
    ]
    return Table(title, ["", *map(str, frame.columns)], rows)
