"""Why a forecast changed from one vintage of the data to the next."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import choice, plural
from statsmodels_mar._util.linalg import Array, nonzero, vec
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.transform import Transform
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.process.surprises import Surprises
from statsmodels_mar.report.abridge import SHORT_LIST
from statsmodels_mar.report.bars import largest, stacked_bars
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.notebook import by_series, preview
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table, frame_table, number, shared_spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

REVISIONS, OTHER = "revisions", "other"


def surprise_table(dataset: Dataset, cells: Array, surprises: Surprises) -> pd.DataFrame:
    """The records of `News.surprises`, for the dataset's cells at positions (date, row, column)."""
    labels, (t, i, j) = dataset.labels, cells.T
    levels = [dataset.calendar.index[t], labels.rows[i], labels.columns[j]]
    names = [x.name or name for x, name in zip(levels, ("date", "row", "column"))]
    index = pd.MultiIndex.from_arrays(levels, names=names)
    transform = Transform(np.broadcast_to(dataset.transform.kinds, labels.shape)[i, j])
    expected = transform.backward(surprises.expected)
    if dataset.frequencies is not None:
        expected = expected * dataset.frequencies.per_mean[t, i, 0]
    columns = {
        "expected": expected,
        "actual": dataset.panel.values[t, i, j],
        "surprise": surprises.actual - surprises.expected,
        "surprise_se": surprises.deviations,
    }
    return pd.DataFrame(columns, index.droplevel(2) if labels.plain else index)


@builds("News")
class News:
    """The change of a forecast, split among releases and revisions, as ``news`` returns it.

    Impacts are on the model's scale. Under logs they sum to the change of the log of the median.

    Attributes
    ----------
    previous, updated : Forecast
        The same dates, forecast from the sample and from the later vintage.
    """

    def __init__(
        self,
        previous: Forecast,
        updated: Forecast,
        surprises: pd.DataFrame,
        impacts: Array,
        parts: Mapping[str, Array],
        facts: Sequence[tuple[str, str]],
    ) -> None:
        # `impacts` is (c, steps, m, n), for the c records of `surprises`. `parts` holds the rest of
        # the change by name, each (steps, m, n).
        self.previous, self.updated = previous, updated
        self._surprises, self._impacts = surprises, impacts
        self._parts, self._facts = dict(parts), list(facts)
        self._labels, self._dates = updated._labels, updated._index

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "News",
            previous=self.previous,
            updated=self.updated,
            surprises=self._surprises,
            impacts=self._impacts,
            parts=self._parts,
            facts=self._facts,
        )

    def __repr__(self) -> str:
        return f"<News of {plural(len(self._impacts), 'released value')}, for {self._span}>"

    def _repr_html_(self) -> str:
        frame = by_series(self._change, self._labels, pd.Index(map(show, self._dates)))
        return preview(self, "Changes of the forecast", frame, "impacts(series) splits them.")

    @property
    def _span(self) -> str:
        return " to ".join(map(show, self._dates[[0, -1]].unique()))

    @property
    def _change(self) -> Array:
        return self._impacts.sum(axis=0) + np.sum(list(self._parts.values()), axis=0)

    @property
    def surprises(self) -> pd.DataFrame:
        """A record for each date, row and column whose value is new.

        ``expected`` is its median given the earlier data, as revised, and ``actual`` its value,
        both in the data's units. ``surprise`` is their difference on the model's scale, and
        ``surprise_se`` the standard deviation of that.
        """
        return self._surprises.copy()

    def _groups(self, by: str) -> tuple[Array, pd.Index]:
        """The group of each release, and the groups' names."""
        labels, index = self._labels, self._surprises.index
        rows = labels.rows.get_indexer(index.get_level_values(1))
        columns = 0 * rows
        if not labels.plain:
            columns = labels.columns.get_indexer(index.get_level_values(2))
        cells, series = rows + labels.shape[0] * columns, labels.axis("series")
        present = np.flatnonzero(vec(labels.present))
        releases = [
            f"{x} {show(date)}" for x, date in zip(series[cells], index.get_level_values(0))
        ]
        groups = {
            "row": (rows, labels.rows),
            "column": (columns, labels.columns),
            "cell": (np.searchsorted(present, cells), series[present]),
            "release": (np.arange(len(cells)), pd.Index(releases)),
        }
        return groups[choice("by", by, list(groups))]

    def _grouped(self, by: str, rows: Array, columns: Array) -> tuple[Array, pd.Index]:
        """The impacts on some series, (groups, steps, series), and the groups' names."""
        places, names = self._groups(by)
        for taken in set(self._parts).intersection(names):
            raise ValueError(
                f"The data's label {taken!r} also names a part of the news. Rename it, or pass "
                'by="cell".'
            )
        sums = np.zeros((len(names), len(self._dates), len(rows)))
        np.add.at(sums, places, self._impacts[:, :, rows, columns])
        parts = [x[None, :, rows, columns] for x in self._parts.values()]
        names = pd.Index([*names, *self._parts], name="source", tupleize_cols=False)
        return np.concatenate([sums, *parts]), names

    def impacts(self, series: Hashable, by: str = "row") -> pd.DataFrame:
        """What moved the forecast of one series.

        Parameters
        ----------
        series : tuple
            The cell, as ``(row, column)``.
        by : {"row", "column", "cell", "release"}
            How to group the released values. A cell is a series, with all its new dates, and a
            release is one record of `surprises`.

        Returns
        -------
        DataFrame
            Dates by groups, and then "revisions", the effect of all revised values. A column
            "other" follows if anything else moved the forecast, such as new network weights. Each
            line sums to the change of the forecast on the model's scale.
        """
        columns, rows = np.divmod([self._labels.locate(series)], self._labels.shape[0])
        values, names = self._grouped(by, rows, columns)
        return pd.DataFrame(values[:, :, 0].T, self._dates, names)

    def plot(
        self,
        series: Hashable,
        by: str = "row",
        *,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the impacts as stacked bars, and the change of the forecast as a line.

        Groups without an impact are left out. Beyond eight, the smallest are drawn together.

        Parameters
        ----------
        series, by
            As in `impacts`.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, instead of in a new figure.

        Returns
        -------
        Figure
        """
        look = Look(names, figsize, ax)
        table = self._shown(series, by, look)
        title = f"Impacts on the forecast of {self._name(series, look)}"
        return stacked_bars(table, "change", title, look.note(self._all_facts), look)

    def _name(self, series: Hashable, look: Look) -> str:
        return look.name(self._labels.series_names[self._labels.locate(series)])

    def _shown(self, series: Hashable, by: str, look: Look) -> pd.DataFrame:
        """The impacts that are not zero, with their dates and names as text."""
        table = self.impacts(series, by)
        table = pd.DataFrame(table.to_numpy(), map(show, self._dates), look.index(table.columns))
        return table.loc[:, table.to_numpy().any(axis=0)]

    @property
    def _all_facts(self) -> list[tuple[str, str]]:
        return [("Released values", str(len(self._impacts))), *self._facts]

    def summary(self, series: Hashable = None, by: str = "row", *, names: Names = None) -> Summary:
        """The largest surprises, and the largest changes of the forecast or those of one series.

        Parameters
        ----------
        series : tuple, optional
            Give the impacts on this cell at every date.
        by : {"row", "column", "cell", "release"}
            As in `impacts`.
        names : dict, optional
            Display names of rows and columns.

        Returns
        -------
        Summary
            Its ``to_frame`` has the impact of every group, on that series or on all.
        """
        look, labels = Look(names, None), self._labels
        if series is None:
            cells, tables = np.flatnonzero(vec(labels.present)), [self._largest_changes(by, look)]
        else:
            cells, tables = np.array([labels.locate(series)]), [self._one_series(series, by, look)]
        if len(self._impacts):
            tables.append(self._largest_surprises(look))
        notes = [
            "The coefficients are fixed. Impacts and changes are on the model's scale, and the "
            "other values in the data's units. z is in standard deviations of the expectation's "
            "error."
        ]
        facts = [("Forecast dates", self._span), *self._all_facts]
        return Summary("News", facts, tables, notes, self._records(by, cells))

    def _records(self, by: str, cells: Array) -> pd.DataFrame:
        columns, rows = np.divmod(cells, self._labels.shape[0])
        values, groups = self._grouped(by, rows, columns)
        at, date, group = np.indices(values.T.shape).reshape(3, -1)
        records = {
            "row": self._labels.rows[rows[at]],
            "column": self._labels.columns[columns[at]],
            "date": self._dates[date],
            "source": groups[group],
            "impact": values.T.ravel(),
        }
        return pd.DataFrame(records).drop(columns=["column"] if self._labels.plain else [])

    def _one_series(self, series: Hashable, by: str, look: Look) -> Table:
        column, row = divmod(self._labels.locate(series), self._labels.shape[0])
        table = largest(self._shown(series, by, look), SHORT_LIST)
        values = [x._mean[:, row, column] for x in (self.previous, self.updated)]
        values += [self._change[:, row, column], *table.to_numpy().T]
        frame = pd.DataFrame(values, ["Previous", "Updated", "Change", *table.columns], table.index)
        title = f"Impacts on the forecast of {self._name(series, look)}"
        return frame_table(title, frame, shared_spec(frame.to_numpy()[2:]))

    def _largest_changes(self, by: str, look: Look) -> Table:
        """At the first date, ranked in standard deviations, since the series' units differ."""
        labels, forecasts = self._labels, (self.previous, self.updated)
        previous, updated = (vec(x._mean[0]) for x in forecasts)
        scores = (updated - previous) / nonzero(vec(self.previous._marginals.deviation[0]))
        cells = np.argsort(-np.abs(scores))[: min(SHORT_LIST, labels.present.sum())]
        columns, rows = np.divmod(cells, labels.shape[0])
        values, groups = self._grouped(by, rows, columns)
        lines = []
        for cell, impacts in zip(cells, values[:, 0].T):
            spec, top = shared_spec(np.array([impacts.sum()])), np.abs(impacts).argmax()
            lines.append(
                [
                    look.name(labels.series_names[cell]),
                    *(number(x, spec) for x in (previous[cell], updated[cell], impacts.sum())),
                    number(scores[cell], ".2f"),
                    look.name(groups[top]) if impacts[top] else "",
                    number(impacts[top], spec),
                ]
            )
        header = ["", "Previous", "Updated", "Change", "z", "Main source", "Its impact"]
        return Table(f"Largest changes of the forecast for {show(self._dates[0])}", header, lines)

    def _largest_surprises(self, look: Look) -> Table:
        table, (places, series) = self._surprises, self._groups("cell")
        scores = table["surprise"].to_numpy() / nonzero(table["surprise_se"].to_numpy())
        lines = []
        for at in np.argsort(-np.abs(scores))[:SHORT_LIST]:
            values = table[["expected", "actual"]].to_numpy()[at]
            spec = shared_spec(np.diff(values))
            lines.append(
                [
                    look.name(series[places[at]]),
                    show(table.index[at][0]),
                    *(number(x, spec) for x in values),
                    number(scores[at], ".2f"),
                ]
            )
        return Table("Largest surprises", ["", "Date", "Expected", "Actual", "z"], lines)
