"""From a table's cells to its records: trimmed labels beside floats."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.tables.frames import as_text, matching
from statsmodels_mar.files.header import Header, unpacked, whole_or_text
from statsmodels_mar.files.margins import coded, is_total, without_notes
from statsmodels_mar.files.numbers import ERROR, read_numbers, shown_decimal, warn_of_long_numbers
from statsmodels_mar.files.request import Request
from statsmodels_mar.files.tables import Table

# Also with a unit or a mark, as in "12 EUR". Dates and codes like 1-2-3 or 1A are none.
_NUMBER = re.compile(r"\W{0,2}\d[\d.,]*([eE][-+]?\d+)?($|[ %*])")


@dataclass(frozen=True, eq=False)
class Records:
    """Labels, also those that were not asked for, beside a column for each of `header.numbers`."""

    header: Header
    labels: pd.DataFrame
    numbers: Array

    def kept(self, keep: Array) -> Records:
        return self if keep.all() else Records(self.header, self.labels[keep], self.numbers[keep])


def read_records(table: Table, request: Request, *, filtered: bool) -> Records:
    """The records of a table, or if `filtered` those that `where` keeps."""
    header, what = table.header, table.what
    numeric = list(header.numbers)
    cells = without_notes(table.cells, header, request, what)
    _refuse_overlong(cells, len(header.cells), what)
    _warn_of_unread(cells, header, what)
    labels, spellings, notation = _labels(header, cells), cells[numeric], table.notation
    _refuse_errors(table, labels)
    where = {name: x for name, x in request.where.items() if name in header.keys | header.stated}
    if filtered and where:
        keep = matching(labels, where)
        # Records that are not kept may show the decimal mark too.
        decimal = notation.decimal or _decimal(spellings[keep]) or _decimal(spellings)
        notation = replace(notation, decimal=decimal)
        labels, spellings = labels[keep], spellings[keep]

    def place(at: int) -> str:
        line, column = divmod(at, len(numeric))
        return f"under {header.cells[numeric[column]]!r} in line {labels.index[line]} of {what}"

    numbers = read_numbers(spellings.to_numpy().ravel(), notation, place)
    numbers = numbers.reshape(spellings.shape)
    if (np.abs(numbers) >= 2.0**53).any():
        warn_of_long_numbers(table.text or spellings.to_csv(index=False).encode())
    if codes := [float(x) for x in table.notation.missing if re.fullmatch(r"-?\d+(\.\d+)?", x)]:
        numbers = np.where(np.isin(numbers, codes), np.nan, numbers)
    keys = [x for x in dict.fromkeys([*header.times, *header.index, *request.axes]) if x in labels]
    asked = [as_text(label) for wanted in where.values() for label in wanted]
    if request.axes and is_total(labels[keys], numbers, asked):
        warn(
            f"Line {labels.index[-1]} of {what} ({listing(labels.iloc[-1].dropna(), 3)}) was "
            "dropped as a total of the others. Remove it, or name the labels to keep in where=.",
            ValueWarning,
        )
        labels, numbers = labels.iloc[:-1], numbers[:-1]
    records = Records(header, labels, numbers)
    if not any(labels[key].hasnans for key in keys):
        return records
    lacking = labels[keys].isna().to_numpy()
    stray = lacking.any(axis=1) & ~np.isnan(numbers).all(axis=1)
    if stray.any():
        at = int(np.argmax(stray))
        raise ValueError(
            f"Line {labels.index[at]} of {what} has numbers, but no "
            f"{keys[int(np.argmax(lacking[at]))]!r}: {listing(labels.iloc[at].dropna())}. "
            "Fill that in, or remove the line if it is a total or a note."
        )
    return records.kept(~lacking.any(axis=1))


def _labels(header: Header, cells: pd.DataFrame) -> pd.DataFrame:
    """The columns without numbers, under the names that were asked for, with keys unpacked."""
    columns = {at: cells[at] for at in range(len(header.cells)) if at not in header.numbers}
    parts = []
    for at, names in header.packed.items():
        split = cells[at].astype(object).str.split(",")
        wrong = split.notna() & (split.str.len() != len(names))
        if wrong.any():
            line = wrong.idxmax()
            raise ValueError(f"Line {line} has {cells[at][line]!r} for the keys {listing(names)}.")
        parts += [split.str[k] for k in range(len(names))]
    columns |= dict(enumerate(parts, len(header.cells)))
    labels: dict[Hashable, object] = {key: _trimmed(columns[at]) for key, at in header.keys.items()}
    labels |= header.stated
    names = unpacked(header.cells)
    for at, column in columns.items():
        if names[at] and at not in header.packed and at not in header.keys.values():
            labels.setdefault(names[at], column)
    return pd.DataFrame(labels, cells.index, copy=False)


def _trimmed(column: pd.Series) -> pd.Series:
    """Labels without spaces around them. Dates that were stored as such stay so."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return column
    codes, texts = coded(column)
    # Notes that were cut off leave their texts behind.
    used = np.zeros(len(texts), dtype=bool)
    used[codes] = True
    kept = [text if text and is_used else None for text, is_used in zip(texts, used)]
    merged, labels = pd.factorize(np.array(kept, dtype=object))
    if len(labels) < len(texts) - 1:
        codes = merged.astype(codes.dtype)[codes]
    return pd.Series(pd.Categorical.from_codes(codes, whole_or_text(labels)), column.index)


def _decimal(cells: pd.DataFrame) -> str | None:
    texts = cells.select_dtypes(exclude="number").to_numpy(dtype=object).ravel()
    return shown_decimal(x.strip() for x in pd.unique(texts) if isinstance(x, str))


def _refuse_errors(table: Table, labels: pd.DataFrame) -> None:
    """A spreadsheet's error must not pass for a label."""
    header = table.header
    names = [header.cells[at] for at in header.numbers] if header.times else header.cells
    lines = {x: table.line for x in names if ERROR.fullmatch(x)}
    for key in header.keys.keys() - header.times:
        codes, texts = coded(labels[key])
        errors = (k for k, x in enumerate(texts) if ERROR.fullmatch(x))
        lines |= {texts[k]: labels.index[np.argmax(codes == k)] for k in errors}
    if lines:
        error, line = next(iter(lines.items()))
        raise ValueError(
            f"Line {line} of {table.what} has {error!r}, a formula that failed or has no value, in "
            "place of a label or a date. Mend it in a spreadsheet program, and save the file."
        )


def _refuse_overlong(cells: pd.DataFrame, width: int, what: str) -> None:
    if cells.shape[1] == width:
        return
    overlong = cells.iloc[:, width:].notna().any(axis=1)
    if overlong.any():
        raise ValueError(
            f"Line {overlong.idxmax()} of {what} has more cells than the header's {width}. Put "
            "quotes around cells that hold the separator, such as numbers with commas."
        )


def _warn_of_unread(cells: pd.DataFrame, header: Header, what: str) -> None:
    """Name the columns that hold numbers, but are not read although the caller may expect it."""
    taken = {*header.numbers, *header.keys.values()}
    # An unnamed column on the left numbers the lines, as pandas and R write it.
    first = min(taken)
    unnamed = [at for at, x in enumerate(header.cells) if not x and at > first]
    suspects = np.array(sorted({*header.unread, *unnamed} - taken), dtype=int)
    firsts, marks = {}, []
    for at in suspects[cells[suspects].notna().to_numpy().any(axis=0)].tolist():
        codes, texts = coded(cells[at])
        numbers = np.array([bool(_NUMBER.match(x)) for x in texts])[codes]
        if numbers.any():
            firsts[header.cells[at] or at + 1] = cells.index[np.argmax(numbers)]
            marks += [x for x in texts if x and header.times and not re.search(r"\d", x)]
    if firsts:
        marks = list(dict.fromkeys(marks))
        advice = f" If {listing(marks)} means missing, pass na_values={marks!r}."
        warn(
            f"The columns {listing(firsts)} were left out of {what}, though they hold numbers, the "
            f"first in line {min(firsts.values())}. Their names are absent or no dates, or their "
            f"cells are mostly text. Mend or remove them.{advice if 0 < len(marks) < 4 else ''}",
            ValueWarning,
        )
