"""A report in any format."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from os import PathLike
from typing import BinaryIO

import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import count
from statsmodels_mar.report import latex
from statsmodels_mar.report.excel import write_workbook
from statsmodels_mar.report.table import TEXT_WIDTH, Table, html_block, html_note, spreadsheet_safe


class Summary:
    """A header, tables and notes, as every ``summary`` method returns them.

    It prints as text and displays as HTML in a notebook. Labels stay text in every format.
    """

    # Summaries that the first release pickled hold rounded text alone.
    _has_values = False

    def __init__(
        self,
        title: str,
        facts: Sequence[tuple[str, str]],
        tables: Sequence[Table],
        notes: Sequence[str],
        frame: pd.DataFrame,
    ) -> None:
        self._title, self._tables, self._notes, self._frame = title, tables, notes, frame
        self._has_values = True
        half = -(-len(facts) // 2)
        named = [(f"{name}:", value) for name, value in facts]
        pairs = zip_longest(named[:half], named[half:], fillvalue=("", ""))
        self._facts = [[*left, *right] for left, right in pairs]

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "Summary",
            title=self._title,
            facts=self._facts,
            tables=self._tables,
            notes=self._notes,
            frame=self._frame,
            has_values=self._has_values,
        )

    def as_text(self, width: int = TEXT_WIDTH) -> str:
        """Plain text.

        Parameters
        ----------
        width : int
            Wider tables are folded.

        Returns
        -------
        str
        """
        pieces = self._folded(count("width", width, 40))
        half = max([37] + [len(x[at]) + len(x[at + 1]) + 1 for x in self._facts for at in (0, 2)])
        rule = "=" * (2 * half + 4)
        head = [self._title.center(len(rule)).rstrip(), rule]
        for name, value, other, second in self._facts:
            line = (
                name
                + value.rjust(half - len(name))
                + "    "
                + other
                + second.rjust(half - len(other))
            )
            head.append(line.rstrip())
        if self._facts:
            head.append(rule)
        parts = ["\n".join(head), *(x.as_text() for x in pieces)]
        notes = [textwrap.fill(note, len(rule), subsequent_indent="  ") for note in self._notes]
        if notes:
            parts.append("\n".join(notes))
        return "\n\n".join(parts)

    def as_html(self) -> str:
        """An HTML fragment.

        Returns
        -------
        str
        """
        parts = [table.as_html() for table in (self._head(), *self._folded(140))]
        return html_block(parts + [html_note(note) for note in self._notes])

    def as_latex(
        self, caption: str | None = None, label: str | None = None, digits: int | None = None
    ) -> str:
        """A LaTeX fragment in the style of booktabs, with large tables split to fit a page.

        It needs no packages: without booktabs the rules are plain lines. Labels outside the Latin
        script need XeLaTeX or LuaLaTeX with a font that has them.

        Parameters
        ----------
        caption : str, optional
            Make a numbered table with this caption, which is plain text. It continues over as many
            pages as it needs.
        label : str, optional
            The key by which to refer to that table.
        digits : int, optional
            The decimals of every number but counts, rounded from full precision.

        Returns
        -------
        str
        """
        head, tables = self._head(), list(self._tables)
        if digits is not None:
            digits = count("digits", digits, 0)
            self._require_values("digits=")
            head, tables = head.rounded(digits), [table.rounded(digits) for table in tables]
        if latex.width(head) > latex.PAGE_WIDTH:
            head = _one_fact_a_line(head)
        if head.rows:
            tables.insert(0, head)
        elif tables and not tables[0].title:
            tables[0] = replace(tables[0], title=self._title)
        return latex.document(tables, self._notes, caption, label)

    def as_csv(self) -> str:
        """`to_frame` as CSV, at full precision.

        A label that a spreadsheet would run as a formula gets a leading apostrophe.

        Returns
        -------
        str
        """
        frame = self._frame.rename(columns=spreadsheet_safe)
        for name in frame.columns[[dtype.kind not in "fiub" for dtype in frame.dtypes]]:
            frame[name] = frame[name].astype(object).map(spreadsheet_safe)
        return frame.to_csv(index=False, lineterminator="\n")

    def to_excel(self, path: str | PathLike[str] | BinaryIO) -> None:
        """Write a workbook with a sheet for each table. It needs the ``excel`` extra.

        Numbers keep their full precision, and are shown as they are printed. Labels stay text.
        The last sheet, ``About``, holds the header and the notes.

        Parameters
        ----------
        path : str, path or binary file
            Where to write, such as ``"round.xlsx"``. An existing file is replaced.
        """
        self._require_values("to_excel")
        write_workbook(path, self._tables, _one_fact_a_line(self._head()), self._notes)

    def to_frame(self) -> pd.DataFrame:
        """The numbers as a tidy table, one record per estimate.

        Returns
        -------
        DataFrame
        """
        return self._frame.copy()

    def _require_values(self, what: str) -> None:
        if not self._has_values:
            raise ValueError(
                "This summary was saved by an earlier release with its numbers rounded, so "
                f"{what} cannot apply. Call summary() again, or use to_frame()."
            )

    def _head(self) -> Table:
        return Table(self._title, [""] * 4, self._facts, stubs=(2,))

    def _folded(self, width: int) -> list[Table]:
        return [piece for table in self._tables for piece in table.folded(width)]

    def __str__(self) -> str:
        return self.as_text()

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


def _one_fact_a_line(head: Table) -> Table:
    facts = [row[at : at + 2] for at in (0, 2) for row in head.rows if row[at]]
    return Table(head.title, ["", ""], facts)


@builds("Summary")
def _restore(
    title: str,
    facts: list[list[str]],
    tables: Sequence[Table],
    notes: Sequence[str],
    frame: pd.DataFrame,
    has_values: bool,
) -> Summary:
    summary = Summary(title, [], tables, notes, frame)
    summary._facts, summary._has_values = facts, has_values
    return summary
