"""What the caller of `read_panel` asked for."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from statsmodels_mar._util.arguments import listing
from statsmodels_mar.data.labels import as_list
from statsmodels_mar.files.numbers import Notation

Series: TypeAlias = "Mapping[str, Hashable] | Sequence[str] | str | re.Pattern[str]"
Naming: TypeAlias = "dict[Hashable, tuple[Hashable, ...]] | re.Pattern[str] | None"


@dataclass(frozen=True)
class Request:
    """The names to look for. `axes` label the matrices; without any, each column is a series."""

    times: list[Hashable]
    axes: list[Hashable]
    values: list[Hashable]
    where: dict[Hashable, list[object]]
    series: Naming
    notation: Notation
    date_format: str | None

    @property
    def keys(self) -> list[Hashable]:
        """The columns of labels."""
        return list(dict.fromkeys([*self.times, *self.axes, *self.where]))

    def without(self, *names: Hashable) -> Request:
        """The request, less the search for some columns."""
        where = {name: labels for name, labels in self.where.items() if name not in names}
        return replace(self, axes=[x for x in self.axes if x not in names], where=where)

    @property
    def row_name(self) -> Hashable:
        """The name of the only row, where the file gives none."""
        return self.values[0] if self.values else "value"


def checked_series(series: Series | None) -> Naming:
    """A pattern, or for each name in the header its labels."""
    if series is None:
        return None
    if isinstance(series, str | re.Pattern):
        try:
            pattern = re.compile(series)
        except re.error as error:
            raise ValueError(f"series={series!r} is no regular expression: {error}.") from None
        if not {"row", "column"} & set(pattern.groupindex):
            raise ValueError(
                f"The pattern {pattern.pattern!r} needs a group (?P<row>...) or (?P<column>...). "
                "To read columns by their names, give series= a list or a dict."
            )
        return pattern
    pairs = series.items() if isinstance(series, Mapping) else [(x, x) for x in as_list(series)]
    labels: dict[Hashable, tuple[Hashable, ...]] = {name: tuple(as_list(x)) for name, x in pairs}
    if {len(x) for x in labels.values()} not in ({1}, {2}):
        raise ValueError(
            "series= must give every name a (row, column) pair, or every name one label; got "
            f"{listing(labels.values()) or 'none'}."
        )
    return labels
