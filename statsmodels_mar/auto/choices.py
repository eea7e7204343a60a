"""What follows from the calendar, and which transform suits a row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.auto.averages import Units, ratio
from statsmodels_mar.data.dates.calendar import Calendar
from statsmodels_mar.data.transform import KINDS, LOG, PLAIN, ROOT, Transform

# By the calendar's season: the dates in a longer cycle, or 0, and the usual horizon.
BY_SEASON = {2: (0, 4), 4: (0, 4), 12: (0, 6), 52: (52, 8), 7: (364, 14), 5: (260, 10)}


@dataclass(frozen=True)
class Cycles:
    """The season's `period`, or 1; a `long` cycle, such as a year of days; the usual `horizon`."""

    period: int
    long: int
    horizon: int

    @classmethod
    def of(cls, calendar: Calendar, period: int | None) -> Cycles:
        season = calendar.period or period
        if season is None:
            long, horizon = 0, 3 if calendar.unit in ("period", "month") else 6
        elif season in BY_SEASON:
            long, horizon = BY_SEASON[season]
        else:
            # Hours have a day for their season, and a week around it.
            long, horizon = 7 * season, int(np.clip(season, 4, 24))
        return cls(period or season or 1, long, horizon)


def choose_transform(row: Array, excluded: Array, period: int, roots: bool) -> str | None:
    """The scale on which the plain or seasonal changes of a row, (T, n), are likeliest."""
    lowest = np.min(row, initial=np.inf, where=np.isfinite(row))
    kinds = [PLAIN]
    if roots and lowest >= 0:
        kinds.append(ROOT)
    if lowest > 0:
        kinds.append(LOG)
    row = np.where(excluded[:, None], np.nan, row)
    lags = [1, period] if len(row) > 2 * period else [1]
    costs = [min(_cost(row, kind, lag) for lag in lags) for kind in kinds]
    return KINDS[kinds[int(np.argmin(np.round(costs, 9)))]]


def _cost(row: Array, kind: int, lag: int) -> float:
    """Minus the mean Laplace log density of the changes, in the data's units."""
    scaled = Transform(np.array(kind)).forward(row)
    raw, change = np.abs(row[lag:] - row[:-lag]), np.abs(scaled[lag:] - scaled[:-lag])
    moved = change > 0
    if not moved.any():
        return np.inf
    change = np.where(moved, change, 0)
    # The slope between the two values serves as the Jacobian, and stays finite at zeros.
    return float(np.log(Units.of(change, moved).size * ratio(raw, change, 1))[moved].mean())
