"""From a sheet's cells to its records: trimmed labels beside floats."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.tables.frames import as_text, matching
from statsmodels_mar.files.margins import is_total, without_notes
from statsmodels_mar.files.numbers import is_numeric, read_numbers
from statsmodels_mar.files.sheets import Sheet

_YEAR = re.compile(r"(?<!\d)(18|19|20)\d\d(?!\d)")


@dataclass(frozen=True, eq=False)
class Records:
    """Two tables with the same lines. `labels` includes the columns that were not asked for."""

    labels: pd.DataFrame
    numbers: pd.DataFrame


def read_records(
    sheet: Sheet,
    what: str,
    keys: list[Hashable],
    time: list[Hashable],
    where: Mapping[Hashable, list[object]],
    *,
    filtered: bool,
) -> Records:
    """The records of a sheet, or if `filtered` those that `where` keeps. `what` names the sheet."""
    header = sheet.header
    numeric = header.number_columns()
    cells = without_notes(sheet.cells, list(numeric), [header.position(x) for x in time])
    _refuse_overlong(cells, len(header.cells), what)
    if not header.request.values:
        _warn_of_unread_dates(sheet, [*numeric, *map(header.position, header.request.keys)])
    labels, spellings = _labels(sheet, cells, list(numeric)), cells[list(numeric)]
    if filtered and where:
        keep = matching(labels, where)
        labels, spellings = labels[keep], spellings[keep]

    def place(at: int) -> str:
        line, column = divmod(at, len(numeric))
        return f"under {list(numeric.values())[column]!r} in line {labels.index[line]} of {what}"

    notation = replace(sheet.notation, flagged=bool(header.packed))
    numbers = read_numbers(spellings.to_numpy().ravel(), notation, place).reshape(spellings.shape)
    if codes := [float(x) for x in notation.missing if re.fullmatch(r"-?\d+(\.\d+)?", x)]:
        numbers = np.where(np.isin(numbers, codes), np.nan, numbers)
    asked = [as_text(label) for wanted in where.values() for label in wanted]
    if is_total(labels[keys], numbers, asked):
        warn(
            f"Line {labels.index[-1]} of {what} ({listing(labels.iloc[-1].dropna(), 3)}) was "
            "dropped as a total of the others. Remove it, or name the labels to keep in where=.",
            ValueWarning,
        )
        labels, numbers = labels.iloc[:-1], numbers[:-1]
    lacking = labels[keys].isna().to_numpy()
    if lacking.any():
        stray = lacking.any(axis=1) & ~np.isnan(numbers).all(axis=1)
        if stray.any():
            at = int(np.argmax(stray))
            raise ValueError(
                f"Line {labels.index[at]} of {what} has numbers, but no "
                f"{keys[int(np.argmax(lacking[at]))]!r}: {listing(labels.iloc[at].dropna())}. "
                "Fill that in, or remove the line if it is a total or a note."
            )
        complete = ~lacking.any(axis=1)
        labels, numbers = labels[complete], numbers[complete]
    return Records(labels, pd.DataFrame(numbers, labels.index, list(numeric.values())))


def _labels(sheet: Sheet, cells: pd.DataFrame, numeric: list[int]) -> pd.DataFrame:
    """The columns without numbers, under the names that were asked for, with keys unpacked."""
    header = sheet.header
    columns = [cells[at] for at in range(len(header.cells))]
    for at, names in header.packed.items():
        parts = cells[at].astype(object).str.split(",")
        wrong = parts.notna() & (parts.str.len() != len(names))
        if wrong.any():
            line = wrong.idxmax()
            raise ValueError(f"Line {line} has {cells[at][line]!r} for the keys {listing(names)}.")
        columns += [parts.str[k] for k in range(len(names))]
    labels = {key: _trimmed(columns[header.position(key)]) for key in header.request.keys}
    taken = {*numeric, *header.packed, *map(header.position, header.request.keys)}
    for at, name in enumerate(header.names):
        if name and at not in taken and name not in header.request.values:
            labels.setdefault(name, columns[at])
    return pd.DataFrame(labels, cells.index, copy=False)


def _trimmed(column: pd.Series) -> pd.Series:
    """Labels without spaces around them; as whole numbers if all are such, unlike 004."""
    coded = column.astype("category").cat
    codes = coded.codes.to_numpy()
    # Notes that were cut off leave categories behind. The last entry serves empty cells.
    used = np.zeros(len(coded.categories) + 1, dtype=bool)
    used[codes] = True
    texts = [(as_text(x) or None) if kept else None for x, kept in zip(coded.categories, used)]
    merged, labels = pd.factorize(np.array([*texts, None], dtype=object))
    whole = all(re.fullmatch(r"0|-?[1-9]\d{0,17}", text) for text in labels)
    categories = [int(text) for text in labels] if whole else list(labels)
    return pd.Series(
        pd.Categorical.from_codes(merged.astype(codes.dtype)[codes], categories), column.index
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


def _warn_of_unread_dates(sheet: Sheet, taken: list[int]) -> None:
    unread = [
        name
        for at, name in enumerate(sheet.header.cells)
        if at not in taken and _YEAR.search(name) and any(map(is_numeric, sheet.cells[at]))
    ]
    if unread:
        warn(
            f"The columns {listing(unread)} were left out: their names hold a year, but are not "
            "dates. Rename or remove them.",
            ValueWarning,
        )
