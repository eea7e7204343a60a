"""Scenarios that fix the means of periods, such as annual targets for a quarterly model."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.calendar import Calendar
from statsmodels_mar.data.dates.parsing import parse_dates, show
from statsmodels_mar.data.given import given_parts, read_given
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.transform import PLAIN, ROOT
from statsmodels_mar.process.conditioning import Observations
from statsmodels_mar.process.path import GaussianPath

_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Target:
    """A cell's arithmetic `mean`, in the data's units, over some dates.

    Their `steps` count from the forecast's first, so those in the sample are negative.
    """

    name: str
    cell: tuple[int, int]
    steps: Array
    mean: float
    kind: int

    def tangent(self, x: Array) -> tuple[Array, float]:
        """Weights and a value for the series on the model's scale, near its values `x`."""
        if self.kind == ROOT:
            # The tangent of a sphere. Roots at or below zero stand for zero.
            positive = np.maximum(x, 0) if (x > 0).any() else np.ones(len(x))
            return positive / np.linalg.norm(positive), np.sqrt(len(x) * self.mean)
        if self.kind == PLAIN:
            return np.full(len(x), 1 / len(x)), self.mean
        shares = softmax(x)
        return shares, np.log(self.mean * len(x)) - logsumexp(x) + shares @ x


def read_scenario(
    given: FrameOrArray, dataset: Dataset, dates: pd.Index
) -> tuple[Array, tuple[Target, ...]]:
    """The cells, in the data's units, and the open targets of one table or a list of them."""
    labels, targets = dataset.labels, list[Target]()
    values = np.full((len(dates), *labels.shape), np.nan)
    for part in given_parts(given):
        framed = isinstance(part, pd.DataFrame)
        periods = _coarser_periods(part.index, dataset.calendar) if framed else None
        if periods is not None:
            targets += _read_targets(part.set_axis(periods), dataset, len(dates))
            continue
        stated = read_given(part, labels, dates)
        for t, i, j in np.argwhere(np.abs(stated - values) > 0)[:1]:
            raise ValueError(
                f"given contradicts itself: {labels.cell(i, j)} at {show(dates[t])} is both "
                f"{values[t, i, j]:g} and {stated[t, i, j]:g}. Leave one of them out."
            )
        values = np.fmax(values, stated)
    return values, _open_targets(targets, dataset.known, values)


def _coarser_periods(index: pd.Index, calendar: Calendar) -> pd.PeriodIndex | None:
    """An index as periods, if each holds several of the calendar's dates."""
    if calendar.unit in ("integer", "irregular") or not len(index):
        return None
    # Text like 2024/25 also parses to a whole number, but is not a calendar year.
    years = all(re.fullmatch(r"[1-9]\d{3}(\.0)?", str(x).strip()) for x in index)
    index = parse_dates(index)
    if years and index.dtype.kind == "i":
        index = pd.PeriodIndex(index.astype(str), freq="Y")
    if not isinstance(index, pd.PeriodIndex) or index.dtype == calendar.index.dtype:
        return None
    spacing = np.median(np.diff(_seconds(calendar.span(6))))
    return index if (_seconds(index) - _seconds(index, "start")).min() > 1.5 * spacing else None


def _seconds(dates: pd.Index, side: str = "end") -> Array:
    """Local times as numbers. A period counts where it ends, as it does in `resample`."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.asfreq("s", side).asi8
    return dates.tz_localize(None).to_period("s").asi8


def _read_targets(frame: pd.DataFrame, dataset: Dataset, steps: int) -> Iterator[Target]:
    """The means that a frame with coarser periods states."""
    labels, periods = dataset.labels, frame.index.unique()
    values = read_given(frame, labels, periods)
    dataset.transformed(values, periods, "given")
    kinds = np.broadcast_to(dataset.transform.kinds, labels.shape)
    for period, stated in zip(periods, values):
        if np.isnan(stated).all():
            continue
        within = _steps_within(period, dataset.calendar, steps)
        for i, j in np.argwhere(~np.isnan(stated)):
            name = f"the mean of {labels.cell(i, j)} in {period}"
            yield Target(name, (i, j), within, stated[i, j], kinds[i, j])


def _steps_within(period: pd.Period, calendar: Calendar, steps: int) -> Array:
    past = len(calendar)
    dates = calendar.span_around(past + steps)
    times, own = _seconds(dates), pd.PeriodIndex([period])
    start, end = _seconds(own, "start")[0], _seconds(own)[0]
    if times[0] >= start:
        raise ValueError(
            f"given has {period}, which starts before the first date at hand, {show(dates[1])}. "
            "Leave that period out. Results keep only their last dates after remove_data()."
        )
    if times[-1] <= end:
        raise ValueError(
            f"given has {period}, but the forecast ends at {show(dates[-2])}, before that period "
            "does. Raise steps to cover all of it."
        )
    return np.flatnonzero((times >= start) & (times <= end)) - 1 - past


def _open_targets(targets: Sequence[Target], past: Array, given: Array) -> tuple[Target, ...]:
    """What targets ask of the dates that are neither observed nor given, without repetitions."""
    by_cell = defaultdict(list)
    for target in sorted(targets, key=lambda x: len(x.steps)):
        by_cell[target.cell].append(target)
    # With the past at the end, negative steps find their dates.
    return tuple(
        target
        for (i, j), own in by_cell.items()
        for target in _open_in_series(own, np.r_[given[:, i, j], past[:, i, j]])
    )


def _open_in_series(targets: Sequence[Target], known: Array) -> Iterator[Target]:
    """Shorter periods come first, and may settle the longer ones that they make up."""
    lines, sums = np.zeros((0, len(known))), np.zeros(0)
    for target in targets:
        values, line = known[target.steps], np.zeros(len(known))
        free, total = target.steps[np.isnan(values)], target.mean * len(values)
        line[free], rest = 1, total - np.nansum(values)
        mixture = np.linalg.solve(lines @ lines.T, lines @ line)
        if np.allclose(mixture @ lines, line):
            gap = mixture @ sums - rest
            size = abs(total) + np.nansum(np.abs(values)) + np.abs(mixture) @ np.abs(sums)
            if abs(gap) > 1e-9 * size:
                raise ValueError(
                    f"given contradicts itself or the data: it fixes {target.name} at "
                    f"{target.mean:.10g}, but the other values for that period make it "
                    f"{(total + gap) / len(values):.10g}. Leave out that mean, or leave one of the "
                    "period's dates free."
                )
            continue
        if target.kind != PLAIN and rest <= sums[lines @ (1 - line) == 0].sum():
            raise ValueError(
                f"given fixes {target.name} at {target.mean:g}, but the other values for that "
                "period leave nothing positive for its free dates, as the transform needs. Raise "
                "that mean: it is a level, and not a rate of growth."
            )
        lines, sums = np.vstack([lines, line]), np.r_[sums, rest]
        yield replace(target, steps=free, mean=rest / len(free))


def meeting(
    path: GaussianPath, cells: Observations, targets: Sequence[Target], first: int
) -> GaussianPath:
    """A free path given cells and targets. The forecast starts at its date `first`.

    A mean is not linear in logs or roots. There its tangent stands in for it, and is moved until it
    touches at the conditional path, whose medians then meet the target.
    """
    for target in targets:
        if first + target.steps[0] < 0:
            raise ValueError(
                f"given fixes {target.name}, but a past value in that period is missing. Fill it, "
                "or give values for single dates."
            )
    observed = _with_tangents(cells, targets, first, path.mean)
    for _ in range(_MOST_ROUNDS):
        found = path.given(observed)
        before, observed = observed, _with_tangents(cells, targets, first, found.mean)
        moved = np.abs(observed.weights - before.weights) > 1e-9
        if not moved.any():
            return found
    raise ValueError(
        f"given puts {targets[observed.lines[moved][0] - len(cells)].name} too far from the "
        "forecast to find a path to it. Check its units, or give values for single dates."
    )


def _with_tangents(
    cells: Observations, targets: Sequence[Target], first: int, near: Array
) -> Observations:
    parts = [(cells.lines, cells.cells, cells.weights, cells.values)]
    for line, target in enumerate(targets, len(cells)):
        at = np.ravel_multi_index((first + target.steps, *target.cell), near.shape)
        weights, value = target.tangent(near.flat[at])
        parts.append((np.full(len(at), line), at, weights, np.array([value])))
    return Observations(cells.shape, *map(np.concatenate, zip(*parts)))
