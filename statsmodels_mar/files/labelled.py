"""Headers of tables whose lines carry labels, with the dates down a column or across the top."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import replace

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.dates.kinds import YEAR, frequencies
from statsmodels_mar.data.dates.names import year_part
from statsmodels_mar.files.dates import are_dates, first_dates
from statsmodels_mar.files.header import (
    FLAGS,
    SEARCHED_LINES,
    Header,
    Lines,
    fold,
    positions,
    spellings,
    spread,
    unpacked,
)
from statsmodels_mar.files.numbers import holds_number, is_numeric
from statsmodels_mar.files.request import Request

_CANDIDATES = 8
_EUROSTAT = re.compile(r"[A-Z_\d]+ \((Labels|Codes)\)")
_WHOLE_YEAR = re.compile(r"|year|annual|total|jahr|insgesamt|année")


def labelled_header(lines: Lines, request: Request) -> Header:
    """The likeliest header. A title may hold a name too, but the header holds more or is longer."""
    names = {fold(name) for name in [*request.keys, *request.values]}

    def merit(k: int) -> tuple[int, int]:
        cells = [x for x in unpacked(lines[k]) if x]
        # Numbers are the bulk of a wide table's cells, and hardly ever a name.
        words = [x for x in cells if x[0] not in "-.:0123456789" or x in names]
        return len(names & {name for x in words for name in spellings(x)}), len(cells)

    merits = {k: merit(k) for k in range(len(lines))}
    ranked = sorted(merits, key=merits.__getitem__, reverse=True)[:_CANDIDATES]
    headers = []
    for k in (k for k in ranked if k == ranked[0] or merits[k][0]):
        header = _header_at(lines, k, request)
        headers.append(replace(header, merit=merits[k]))
        if not header.lacking:
            return headers[-1]
    if (
        len(request.keys) == 1
        and not request.times
        and not (headers[0].keys and headers[0].numbers)
    ):
        # A lone column of labels needs no name above it, so it takes the caller's.
        for k, (corner, *rest) in enumerate(lines):
            if not corner and rest and rest[0] and all(frequencies([x for x in rest if x])):
                named = [*lines[:k], [str(request.keys[0]), *rest], *lines[k + 1 :]]
                return _header_at(named, k, request)
    return headers[0]


def _header_at(lines: Lines, k: int, request: Request) -> Header:
    found = positions([unpacked(lines[k])], [*request.keys, *request.values])
    keys = {name: found[name] for name in request.keys if name in found}
    header = Header(lines[k], k, keys, request.times)
    values: dict[int, tuple[Hashable, ...]] = {found[x]: (x,) for x in request.values if x in found}
    if not request.times and (found or not request.keys):
        header = _across(lines, header, request)
    if values and not header.times and not header.numbers:
        header = _with_first_dates(lines, header, request)
    if header.times:
        header = replace(header, numbers=values)
    absent = [name for name in request.keys if name not in header.keys]
    header = replace(header, stated=_stated(lines[:k], absent))
    absent = [name for name in absent if name not in header.stated or name in request.times]
    if request.times and not values:
        absent += request.values
    if absent:
        return replace(header, lacking=f"no column {listing(absent)}")
    if not header.numbers and not header.lacking:
        advice = "for dates down a column, give time= and value=; for 'Y2001', date_format='Y%Y'"
        return replace(header, lacking=f"no dates across its header ({advice})")
    # Eurostat's sheet of structure lists "Time, 2011", "Time, 2012" and so on.
    at = min(header.keys.values(), default=len(lines[k]))
    below = [x for x in lines[header.line + 1 :] if any(x)]
    listed = below and at < len(lines[k]) and all(x[at] == lines[k][at] for x in below[:2])
    if listed or (not below and len(lines) < SEARCHED_LINES):
        return replace(header, lacking="a header, but no records")
    return header


def _with_first_dates(lines: Lines, header: Header, request: Request) -> Header:
    # In SDMX, the date of the last update comes before that of the record.
    if "TIME_PERIOD" in header.cells:
        start: tuple[int, int] | None = 0, header.cells.index("TIME_PERIOD")
    else:
        start = first_dates(lines[header.line :], request.date_format)
    if start is None or start[1] in header.keys.values():
        return header
    name = header.cells[start[1]] or "date"
    return replace(header, keys={name: start[1], **header.keys}, times=[name])


def _stated(titles: Lines, names: list[Hashable]) -> dict[Hashable, str]:
    """The labels that lines like "Unit of measure, Percent" give to the whole table."""
    stated: dict[Hashable, str] = {}
    for line in titles if names else []:
        filled = [cell for cell in line if cell]
        pair = filled[0].split(": ", 1) if len(filled) == 1 else filled
        if len(pair) == 2:
            stated |= {name: pair[1] for name in names if fold(name) in spellings(pair[0])}
    return stated


def _across(lines: Lines, header: Header, request: Request) -> Header:
    """The header with the dates across it, in its own line or beside a second one."""
    top = _line_of_dates(lines, header, request)
    if top is None:
        return header
    dates = _dates_in(lines[top], header, request)
    other = _second_line(lines, header, top, dates, request)
    block = range(min(top, header.line), max(top, header.line, other or 0) + 1)
    spare = lines[block.stop] if block.stop < len(lines) else []
    if described := _describes(spare, lines[top], min(dates)):
        block = range(block.start, block.stop + 1)
    keys = positions([lines[k] for k in block], set(request.keys) - set(header.keys)) | header.keys
    cells = [own or above for own, above in zip(header.cells, lines[top])]
    numbers: dict[int, tuple[Hashable, ...]] = {at: (date,) for at, date in dates.items()}
    if other is not None:
        numbers = _two_lines(lines, top, other, dates)
        cells = [
            " ".join(map(str, numbers.get(at, [cell or lines[other][at]])))
            for at, cell in enumerate(cells)
        ]
    # Numbers under a name like "Estimates Start After" are no data, unless they stand among them.
    last = max(numbers, default=0)
    unread = [
        at
        for at, cell in enumerate(cells)
        if at not in numbers
        and at not in keys.values()
        and (min(dates) < at < last or re.search(rf"(?<!\d){YEAR}(?!\d)", cell))
    ]
    header = replace(header, cells=cells, line=block[-1], keys=keys, numbers=numbers, unread=unread)
    if other is None:
        return header
    unread = unread + [at for at in range(last + 1, len(cells)) if lines[other][at]]
    area, lacking = range(min(dates), len(cells)), ""
    over = block.start and any(lines[block.start - 1][at] for at in area)
    under = described and any(spare[at] and not cells[at] for at in area)
    if under or (over and len(set(numbers.values())) < len(numbers)):
        lacking = "a header of three lines (join two of them, as in 2001Q1)"
    elif _are_years_astray(lines[other], numbers):
        lacking = "years that do not stand above their first quarter or month (move them there)"
    return replace(header, unread=unread, lacking=lacking)


def _describes(line: list[str], dates: list[str], first: int) -> bool:
    """Whether a line under the dates names the labels, as Eurostat's does, or gives units."""
    unlabelled = first > 0 and not any(line[:first])
    units = unlabelled and any(line) and not any(map(holds_number, line))
    # The OECD writes "Time period" before the dates, and "Reference area" alone below that.
    names = "Time period" in dates and any(line) and not any(line[first:])
    return units or names or any(map(_EUROSTAT.fullmatch, line[:first]))


def _are_years_astray(parts: list[str], numbers: dict[int, tuple[Hashable, ...]]) -> bool:
    """Whether years are centred over their parts, or fiscal, so that some parts get a wrong one."""
    found: dict[str, list[int]] = {}
    for at, (date, *name) in numbers.items():
        if not name and (part := year_part(parts[at])):
            found.setdefault(str(date).removesuffix(part), []).append(int(part[1:]))
    if found and min(numbers) > 1 and year_part(parts[min(numbers) - 1]):
        return True
    return any(x not in (sorted(x), sorted(x, reverse=True)) for x in found.values())


def _dates_in(line: list[str], header: Header, request: Request) -> dict[int, str]:
    dated = are_dates(line, request.date_format)
    return {at: x for at, x in enumerate(line) if dated[at] and at not in header.keys.values()}


def _line_of_dates(lines: Lines, header: Header, request: Request) -> int | None:
    """The header's own line, or one next to it that is neither a title nor a record."""
    own = header.line
    for k in (k for k in (own, own - 1, own + 1, own - 2) if 0 <= k < len(lines)):
        dates = _dates_in(lines[k], header, request)
        # A line of 1, 2, 3, 4 counts the quarters of the years above it.
        years = [x for x in dates.values() if len(x) > 3 or request.date_format]
        if not years:
            continue
        if k > own and any(lines[k][at] for at in header.keys.values() if at < len(lines[k])):
            continue
        # A year with the next below it starts a record.
        if k > own and k + 1 < len(lines) and min(dates) == 0 and frequencies(lines[k + 1][:1])[0]:
            continue
        beside = [lines[own][at] for at in dates if lines[own][at]]
        if k == own or len(dates) > 1 or not beside or year_part(beside[0]):
            return k
    return None


def _second_line(
    lines: Lines, header: Header, top: int, dates: dict[int, str], request: Request
) -> int | None:
    """The line that tells apart the columns of one date, by quarters or by names."""
    area = range(min(dates), len(lines[top]))
    if top != header.line and any(lines[header.line][at] for at in dates):
        return header.line
    repeats = len(set(dates.values())) < len(dates)
    if top + 1 < len(lines):
        below = lines[top + 1]
        texts = [below[at] for at in area if below[at] not in request.notation.missing]
        keys = [at for at in header.keys.values() if at < len(below)]
        unlabelled = all(below[at] in ("", lines[top][at]) for at in keys)
        merged = repeats or any(below[at] and not lines[top][at] for at in area)
        words = not any(map(is_numeric, texts))
        parts = all(map(year_part, texts))
        names = words or parts or len(set(texts)) < len(texts)
        if texts and ((unlabelled and merged and names) or (words and parts)):
            return top + 1
        if texts and words and repeats:
            return top + 1
    return top - 1 if repeats and top and any(lines[top - 1][at] for at in area) else None


def _two_lines(
    lines: Lines, top: int, other: int, dates: dict[int, str]
) -> dict[int, tuple[Hashable, ...]]:
    """Each column's date, joined from a year and its part, or else its date and its name."""
    area = [at for at in range(min(dates), len(lines[top])) if lines[top][at] or lines[other][at]]
    order, known = 1 if top < other else -1, set(dates.values())
    pairs = [x[::order] for x in spread([lines[top], lines[other]][::order], area)]
    columns = {at: x for at, x in zip(area, pairs) if x[0] in known and not FLAGS.fullmatch(x[1])}
    names = {name for _, name in columns.values() if not _WHOLE_YEAR.fullmatch(name.lower())}
    if 2 * sum(bool(year_part(x)) for x in names) <= len(names):
        return {at: pair for at, pair in columns.items() if pair[1]}
    return {
        at: (year + year_part(name),)
        for at, (year, name) in columns.items()
        if year_part(name) or name not in names
    }
