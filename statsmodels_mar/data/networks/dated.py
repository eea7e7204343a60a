"""Networks that change over time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.clock import first_moments
from statsmodels_mar.data.dates.parsing import conform, date_form, parse_dates, show
from statsmodels_mar.data.dates.period_ends import as_periods
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.networks.weights import checked_weights
from statsmodels_mar.data.panel import Panel


@dataclass(frozen=True, eq=False)
class DatedWeights:
    """Each of `matrices` holds from its entry of `starts` until the next. No `starts`: always."""

    matrices: Array
    starts: pd.Index | None = None

    @property
    def changes(self) -> bool:
        return self.starts is not None

    def at(self, dates: pd.Index) -> Array:
        """The matrix in force at each date, (T, n, n)."""
        if self.starts is None:
            return np.broadcast_to(self.matrices[0], (len(dates), *self.matrices.shape[1:]))
        starts = as_periods(self.starts)
        if pd.api.types.is_integer_dtype(dates) and not pd.api.types.is_integer_dtype(starts):
            raise ValueError(
                f"The weights are dated by {date_form(starts)}, but the data by whole numbers."
            )
        if pd.api.types.is_integer_dtype(dates):
            which = starts.searchsorted(dates, "right") - 1
        elif getattr(starts, "tz", None) and getattr(dates, "tz", None):
            which = conform(starts, dates).searchsorted(dates, "right") - 1
        else:
            which = _first_moments(starts).searchsorted(first_moments(dates), "right") - 1
        if (which < 0).any():
            raise ValueError(
                f"The weights begin at {show(starts[0])}, but the sample needs them from "
                f"{show(dates[np.argmax(which < 0)])} on. Start the data later, or add weights."
            )
        return self.matrices[which]


def _first_moments(dates: pd.Index) -> np.ndarray:
    if isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex):
        return first_moments(dates)
    if dates.min() < 1000 or dates.max() > 2200:
        raise ValueError("The weights are dated by whole numbers that are not years.")
    return dates.to_numpy().astype(str).astype("datetime64[us]")


def read_weights(weights: FrameOrArray, panel: Panel, what: str) -> DatedWeights:
    """One matrix; a table of them whose index is (date, unit); or an array with one per date."""
    labels = panel.labels
    if isinstance(weights, pd.DataFrame) and weights.index.nlevels == 2:
        parts = dict(iter(weights.groupby(level=0, sort=False, observed=True)))
        starts = parse_dates(pd.Index(list(parts)))
        found = [
            checked_weights(part.droplevel(0), labels, f"{what} at {date}")
            for date, part in parts.items()
        ]
    elif np.ndim(weights) == 3:
        starts = panel.calendar.index
        if len(weights) != len(starts):
            raise ValueError(f"{what} has {len(weights)} matrices, for {len(starts)} dates.")
        found = [
            checked_weights(x, labels, f"{what} at {show(t)}") for x, t in zip(weights, starts)
        ]
    else:
        return DatedWeights(checked_weights(weights, labels, what)[None])
    order = starts.argsort()
    matrices = np.array(found)[order]
    if (matrices == matrices[0]).all():
        return DatedWeights(matrices[:1])
    return DatedWeights(matrices, starts[order])
