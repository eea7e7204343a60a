"""Headers of tables with the dates down a column, and a column for each series."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import dropwhile
from typing import TypeAlias

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.dates.columns import part_named
from statsmodels_mar.data.dates.kinds import frequencies
from statsmodels_mar.data.dates.names import year_part
from statsmodels_mar.files.dates import are_dates, first_dates, first_record
from statsmodels_mar.files.header import (
    FLAGS,
    Header,
    Lines,
    Unnamed,
    positions,
    spread,
    whole_or_text,
)
from statsmodels_mar.files.margins import TOTAL
from statsmodels_mar.files.numbers import MULTIPLIER, holds_number, is_numeric
from statsmodels_mar.files.request import Request

_METADATA = re.compile(r"(source|units?|frequency|publication|release)\b", re.IGNORECASE)
_CODES = re.compile(
    r"transf|t.?code|code|factor|group|de[cz]imal|unit|multipl|scale|base|no\. obs", re.IGNORECASE
)
_UNIT = re.compile(r"-|.*[%$€£].*|\(.*\)|\[.*\]")
_ACROSS = "for dates across the header, name the column of labels in column="
# Our own tables of records have a date, a row and a column.
_MOST_INDEX_LEVELS = 3

_Columns: TypeAlias = dict[int, tuple[str, ...]]
_Matches: TypeAlias = dict[int, re.Match[str]]


def series_header(lines: Lines, request: Request) -> Header:
    """The header is whatever stands above the first date."""
    found = _first_date(lines, request)
    if isinstance(found, Header):
        return found
    start, time = found
    start = _above_stray_records(lines, start, time)
    above = lines[:start]
    if not any(cell for line in above for at, cell in enumerate(line) if at != time):
        return Header(lines[start], start, lacking="no header above its first date")
    dated = are_dates([line[time] for line in lines[start:]], request.date_format)
    records = _first_table(lines[start:], dated.tolist(), time)
    keys = positions(above, request.keys)
    cells = _names(_block(above), time)
    if absent := [name for name in request.keys if name not in keys]:
        return Header(cells, start - 1, lacking=f"no column {listing(absent)}")
    times = {name: keys[name] for name in request.times} or _times(cells, records, time)
    header = Header(cells, start - 1, times | keys, list(times), list(times))
    columns = dict(enumerate(zip(*records)))
    others = [at for at in columns if at not in header.keys.values()]
    words = [at for at in others if _is_text(cells[at], columns[at], request.notation.missing)]
    if request.series is None:
        header = _all_series(_block(above), columns, words, header, request)
    else:
        header = _chosen_series(above, words, columns, header, request)
    picked = request.times and request.series is not None
    if not picked and (second := _second_dates(columns, words, header)):
        advice = "read each table with series= and time=, a name that no other column has"
        lacking = f"a second table, with other dates under {second!r} ({advice})"
        header = replace(header, lacking=lacking)
    if not request.times and cells[time] == "Series Start":
        # The ABS lists its series on a sheet of their own.
        header = replace(header, lacking="a list of series, but no records")
    scales = next((line for line in above if MULTIPLIER.fullmatch(line[time])), [])
    return replace(header, scales=dict(enumerate(scales)), merit=(1, sum(map(bool, cells))))


def _first_date(lines: Lines, request: Request) -> tuple[int, int] | Header:
    """The line and column of the first date, or else a header that says what is lacking."""
    k = max(range(len(lines)), key=lambda k: sum(map(bool, lines[k])))
    failed = Header(lines[k], k, merit=(0, sum(map(bool, lines[k]))))
    if request.times:
        for k, line in enumerate(lines):
            if named := positions([line], request.times):
                below, time = lines[k + 1 :], next(iter(named.values()))
                dated = are_dates([x[time] for x in below], request.date_format)
                if (start := first_record(below, time, dated)) is not None:
                    return k + 1 + start, time
                lacking = f"no records with dates under {line[time]!r} (try date_format=)"
                failed = replace(failed, lacking=lacking)
        return replace(failed, lacking=failed.lacking or f"no column {listing(request.times)}")
    found = first_dates(lines, request.date_format)
    if found is None or _is_header_of_dates(lines, *found):
        return replace(failed, lacking=f"no records with dates down a column ({_ACROSS})")
    return found


def _is_header_of_dates(lines: Lines, k: int, at: int) -> bool:
    """Whether a date stands among more of its kind, unlike beside numbers such as 1613.16."""
    kinds = frequencies(lines[k]) if at and k < 2 else []
    return bool(kinds) and kinds.count(kinds[at]) > 2


def _above_stray_records(lines: Lines, start: int, time: int) -> int:
    """Lines of numbers under the header are records with a faulty date, unless they are codes."""
    for k in range(start - 1, 0, -1):
        label, cells = lines[k][time], [x for x in lines[k][time + 1 :] if x]
        if not any(lines[k]):
            continue
        named = any(x and not is_numeric(x) for line in lines[:k] for x in line[time + 1 :])
        if not named or not cells or 2 * sum(map(is_numeric, cells)) <= len(cells):
            break
        if _CODES.match(label) or _are_labels(lines[: k + 1], time):
            break
        start = k
    return start


def _are_labels(lines: Lines, time: int) -> bool:
    """Whether the numbers in the last line are labels, like maturities under the countries."""
    *above, last = lines
    if re.search(r"\d", last[time]) or TOTAL.fullmatch(last[time]):
        return False
    places = [at for at in range(time + 1, len(last)) if last[at]]
    if len(set(spread(above, places))) < len(places):
        return True
    # The series have their names already, so this can only be the one column of the matrices.
    return len(places) > 1 and last[places[0]].isdigit() and len({last[at] for at in places}) == 1


def _first_table(lines: Lines, dated: list[bool], time: int) -> Lines:
    """The dated lines above any further header."""
    records = []
    for line, is_date in zip(lines, dated):
        if is_date:
            records.append(line)
        elif records and any(x and not holds_number(x) for x in line[time + 1 :]):
            break
    return records


def _block(above: Lines) -> Lines:
    """The lines of the header, back to the empty line that parts them from any titles."""
    end = max(k for k, line in enumerate(above) if any(line[1:]) or k == 0)
    return above[max((k + 1 for k in range(end) if not any(above[k])), default=0) :]


def _names(block: Lines, time: int) -> list[str]:
    """A name for each column, for messages: from the fullest line, or else the lowest."""
    fullest = max(block, key=lambda line: len(set(line) - {""}))
    # Titles do not name the dates.
    untitled = dropwhile(lambda line: not any(line[1:]), block)
    names = [x or next(filter(None, rest[::-1]), "") for x, *rest in zip(fullest, *untitled)]
    # Above the dates, metadata have captions like "Unit".
    return [*names[:time], "date", *names[time + 1 :]] if len(block) > 3 else names


def _times(cells: list[str], records: Lines, time: int) -> dict[Hashable, int]:
    """The column of dates, with the month or quarter that may follow a year."""
    times: dict[Hashable, int] = {cells[time] or Unnamed(time): time}
    if frequencies([records[0][time]]) != ["A"]:
        return times
    repeats = len({x[time] for x in records}) < len(records)
    for at in range(time + 1, min(time + 3, len(cells))):
        name, texts = cells[at], [x[at] for x in records]
        if all(x.isdigit() and len(x) < 3 for x in texts):
            # Beside single years, a column named q or m holds data.
            fits = bool(part_named(name)) and (repeats or len(name) > 3)
        else:
            # Under another name, M1 and M2 may be kinds of money.
            named = bool(part_named(name)) or name.lower() in ("", "period")
            fits = named and any(map(year_part, texts)) and not any(map(is_numeric, texts))
        if not fits or (at > time + 1 and part_named(name) != "D"):
            break
        times[name or Unnamed(at)] = at
    return times


def _second_dates(columns: _Columns, words: list[int], header: Header) -> str:
    """The name of a column among the series that starts a table with other dates."""
    time = header.keys[header.times[0]]
    first = min((at for at in columns if at > time and at not in words), default=len(columns))
    for at in range(first + 1, max(header.numbers, default=0)):
        named = header.cells[at] and header.cells[at] == header.cells[time]
        dated = at in words and frequencies(columns[at][:1])[0]
        if (named or dated) and columns[at] != columns[time]:
            return header.cells[at] or f"column {at + 1}"
    return ""


def _chosen_series(
    above: Lines, words: list[int], columns: _Columns, header: Header, request: Request
) -> Header:
    """The columns that `series=` names, in whichever line of the header."""
    # A column of text that is asked for by name is refused later, with its first cell.
    by_pattern = isinstance(request.series, re.Pattern)
    taken = {at for at in words if FLAGS.fullmatch(header.cells[at])}
    taken |= {at for at in words if by_pattern and frequencies(columns[at][:1])[0]}
    taken |= set(header.keys.values())
    named, block = [at for at, x in enumerate(header.cells) if x and at not in taken], _block(above)
    # A name over several columns must not pass for that of the first.
    merged = dict(zip(named, spread(block, named)))
    lines = [[x if at in merged else "" for at, x in enumerate(line)] for line in above]
    if len(block) > 1:
        lines[-len(block)] = [merged.get(at, ("",))[0] for at in range(len(header.cells))]
    if isinstance(request.series, re.Pattern):
        found, text = _matches(lines, request.series), set(words)
        header = replace(header, unread=[at for at in found if at in text])
        found = {at: match for at, match in found.items() if at not in text}
        numbers = _groups(found, request.series, request.row_name)
        lacking = f"no name that fits {request.series.pattern!r}"
    else:
        labels = request.series or {}
        numbers = {at: labels[name] for name, at in positions(lines, labels).items()}
        lacking = f"no column {listing(labels)}"
    return replace(header, numbers=numbers, lacking="" if numbers else lacking)


def _matches(lines: Lines, pattern: re.Pattern[str]) -> _Matches:
    """The matches in the line that has most. Parts of names count if no whole name fits."""
    for find in (pattern.fullmatch, pattern.search):
        found = [{at: m for at, x in enumerate(line) if x and (m := find(x))} for line in lines]
        if matches := max(found, key=len):
            break
    return matches


def _groups(matches: _Matches, pattern: re.Pattern[str], row: Hashable) -> dict[int, tuple]:
    """The row and the column that each match spells."""
    groups = [x for x in ("row", "column") if x in pattern.groupindex]
    levels: list[Sequence[Hashable]] = [
        whole_or_text([(m[name] or "").strip() for m in matches.values()]) for name in groups
    ]
    if "row" not in groups:
        levels.insert(0, [row] * len(matches))
    return dict(zip(matches, zip(*levels)))


def _all_series(
    block: Lines, columns: _Columns, words: list[int], header: Header, request: Request
) -> Header:
    """Every column of numbers, under the labels that the header's lines give it."""
    time = header.keys[header.times[0]]
    # pandas puts the names of the index, or nothing, in a line of their own.
    leading = any(header.cells[time + 1 :]) or not any(block[-1][:time])
    apart = len(block) > 1 and leading and not any(block[-1][time + 1 :])
    index = [] if request.where else _index(columns, header, words, block[-1] if apart else None)
    values = [
        at
        for at in sorted(set(columns) - {*words, *index, *header.keys.values()})
        if header.cells[at] and not _repeats_dates(columns[at], columns[time])
    ]
    # A title may stand in an empty column on the left.
    values = [at for at in values if at > time or any(columns[at]) or block[-1][at]]
    if not values:
        return replace(header, lacking=f"no column of numbers beside its dates ({_ACROSS})")
    levels = _levels([x for x in block if any(x[at] for at in values)], values, time, apart)
    texts = zip(*spread(levels, values))
    numbers = dict(zip(values, zip(*map(whole_or_text, texts))))
    unread = [at for at in words if at not in index and not frequencies(columns[at][:1])[0]]
    header = replace(header, numbers=numbers, unread=unread, levels=[None] * len(levels))
    # The corner names the header's lines, as pandas writes it, or else the dates.
    corner = [next(filter(None, (x[at] for at in [*index, time])), None) for x in levels]
    names = levels[0] if len(levels) == 1 else header.cells
    if len(levels) == 1 and len(block) > 3:
        names = header.cells
    elif apart and (len(levels) > 1 or any(block[-1])):
        header, names = replace(header, levels=corner), block[-1]
    elif len(set(corner) - {None}) > 1:
        header, names = replace(header, levels=corner), [""] * len(names)
    if len(header.times) > 1:
        return header
    own = {
        request.times[0] if at == time and request.times else names[at] or Unnamed(at): at
        for at in sorted([time, *index])
    }
    keys = own | {name: header.keys[name] for name in request.where}
    return replace(header, keys=keys, times=[x for x in own if own[x] == time], index=list(own))


def _is_text(name: str, cells: Sequence[str], missing: Sequence[str]) -> bool:
    """Whether a column holds flags, words or dates, and no number. Marks like "-" are neither."""
    if any(map(is_numeric, cells)):
        return False
    if FLAGS.fullmatch(name):
        return True
    texts = [x for x in cells if x not in missing]
    return bool(texts) and (
        all(frequencies(texts))
        or not all(holds_number(x) or not re.search(r"\w\w|[A-Za-z]", x) for x in texts)
    )


def _repeats_dates(cells: Sequence[str], dates: Sequence[str]) -> bool:
    """Whether a column holds the years of the dates, as the ECB's "TIME PERIOD" may."""
    return all(len(x) == 4 and date.startswith(x) for x, date in zip(cells, dates))


def _index(
    columns: _Columns, header: Header, words: list[int], names: list[str] | None
) -> list[int]:
    """The columns that tell apart the lines of one date, in a table that starts with its index."""
    time = header.keys[header.times[0]]
    if names and time and all(names[:time]):
        return list(range(time))
    index = [at for at in range(time) if header.cells[at]]
    if not all(at in words or all(map(str.isdigit, columns[at])) for at in index):
        return []

    def distinct(places: list[int]) -> int:
        return len(set(zip(*(columns[at] for at in [*header.keys.values(), *places]))))

    size = len(columns[time])
    if distinct([]) == size or len(header.times) > 1:
        return []
    for at in range(time + 1, len(columns)):
        # Whole numbers are labels if every date has those of the first.
        first = {x for x, date in zip(columns[at], columns[time]) if date == columns[time][0]}
        counts = all(x.isdigit() and x in first for x in columns[at]) and at < len(columns) - 1
        if at not in words and not (counts and distinct(index) < size):
            break
        index.append(at)
    fits = len(index) < _MOST_INDEX_LEVELS and set(words) <= set(index)
    return index if fits and distinct(index) == size else []


def _levels(lines: Lines, values: list[int], time: int, apart: bool) -> Lines:
    """The lines that label the series. Others are titles, or hold codes, units and the like."""

    def tell_apart(some: Lines) -> bool:
        return len(set(spread(some, values))) == len(values)

    def is_full(line: list[str]) -> bool:
        return all(line[at] for at in values)

    def is_title(line: list[str]) -> bool:
        remark = line[0].startswith("#") or (len(values) == 1 and bool(_METADATA.match(line[0])))
        short = remark or not is_full(line)
        return short and not apart and any(line[: time + 1])

    while len(lines) > 1 and is_title(lines[0]) and tell_apart(lines[1:]):
        lines = lines[1:]
    needed = next((k for k in range(1, 4) if tell_apart(lines[:k])), len(lines))
    if len(lines) == 2:
        caption, cells = lines[1][time], [lines[1][at] for at in values]
        codes = caption and all(map(is_numeric, cells))
        units = _METADATA.match(caption) or any(map(_UNIT.fullmatch, cells))
        spare = needed == 1 and (((codes or units) and not apart) or not all(cells))
        return lines[:1] if spare else lines
    if len(lines) == 3 and needed > 1 and (apart or (needed == 3 and not lines[2][time])):
        return lines
    alone = [x for x in lines if is_full(x) and tell_apart([x]) and not _METADATA.match(x[time])]
    return alone[:1] if alone and needed != 2 else lines[:needed]
