"""Regressors that vary by date alone, for the sample and for the future."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dates.parsing import by_period, conform, date_form, parse_dates, show
from statsmodels_mar.data.labels import FrameOrArray, align
from statsmodels_mar.data.tables.codes import warn_of_codes
from statsmodels_mar.data.tables.values import to_floats


def read_exog(
    exog: FrameOrArray, names: tuple[str, ...] | None = None
) -> tuple[Array, tuple[str, ...], pd.Index | None]:
    """The values (T, k), their names and their dates, which are None for an array.

    With `names`, the columns must be those, and are put in that order.
    """
    if hasattr(exog, "to_pandas") and exog.ndim in (1, 2):
        exog = exog.to_series() if exog.ndim == 1 else exog.to_pandas()
    if isinstance(exog, pd.Series) and names and set(map(str, exog.index)) == set(names):
        exog = exog.to_frame().T
    if isinstance(exog, pd.Series):
        lone = names[0] if names and len(names) == 1 else "x1"
        exog = exog.to_frame(lone if exog.name is None else exog.name)
    framed = isinstance(exog, pd.DataFrame)
    array = exog.to_numpy() if framed else np.asarray(exog)
    if array.ndim == 1:
        array = array[None, :] if names and len(names) == len(array) > 1 else array[:, None]
    if array.ndim != 2 or (framed and exog.columns.nlevels > 1):
        raise ValueError(
            "exog must have one row per date and one plain column per regressor. A regressor "
            "that varies by column belongs in column_exog."
        )
    found = (
        [str(x) for x in exog.columns] if framed else [f"x{k + 1}" for k in range(array.shape[1])]
    )
    if len(set(found)) < len(found):
        raise ValueError(f"exog has doubled column names: {listing(found)}.")
    dates = parse_dates(exog.index) if framed else None
    rows = pd.RangeIndex(len(array)) if dates is None else dates
    values = to_floats(array, "exog", lambda at: f"at {show(rows[at[0]])} in {found[at[1]]!r}")
    if names is None:
        warn_of_codes(values, rows, lambda at: repr(found[at]), "exog")
        return values, tuple(found), dates
    if framed:
        values = values[:, align(pd.Index(found), names, "The columns of exog")]
    elif len(found) != len(names):
        raise ValueError(f"exog has {len(found)} columns, but the model has {listing(names)}.")
    return values, names, dates


def on_dates(values: Array, dates: pd.Index, wanted: pd.Index, required: Array) -> Array:
    """The rows at the wanted dates; NaN where a date is absent and not `required`."""
    if dates.has_duplicates:
        raise ValueError(f"exog has the date {show(dates[dates.duplicated()][0])} more than once.")
    dates = conform(dates, wanted)
    given, asked = by_period(dates, wanted)
    rows = given.get_indexer(asked)
    if isinstance(asked, pd.DatetimeIndex) and asked.freq and rows.size > 1 and rows.min() >= 0:
        between = ((dates >= wanted[0]) & (dates <= wanted[-1])).sum()
        if between > 1.9 * len(wanted):
            raise ValueError("exog has a higher frequency than the data. Aggregate it first.")
    absent = (rows < 0) & required
    if absent.any():
        span = f"run from {show(dates.min())} to {show(dates.max())}" if len(dates) else "are none"
        forms = ""
        if date_form(dates) != date_form(wanted):
            forms = f" as {date_form(dates)}, not {date_form(wanted)}"
        raise ValueError(
            f"exog has no row for {absent.sum()} of the {required.sum()} dates needed, the first "
            f"{show(wanted[np.argmax(absent)])}; its dates {span}{forms}. Give it the "
            "right index, or "
            "pass an array to match rows by position."
        )
    return np.where((rows < 0)[:, None], np.nan, values[rows])


def require_finite(values: Array, names: tuple[str, ...], dates: pd.Index, advice: str) -> None:
    """Refuse a missing or infinite regressor."""
    bad = ~np.isfinite(values)
    if bad.any():
        t, k = np.argwhere(bad)[0]
        raise ValueError(
            f"exog has {plural(bad.sum(), 'missing or infinite value')}, the first at "
            f"{show(dates[t])} in {names[k]!r}. {advice}"
        )


def future_exog(
    exog: FrameOrArray, names: tuple[str, ...], dates: pd.Index, past: pd.Index, by_date: bool
) -> Array:
    """The regressors for the dates of a forecast, which follow the dates `past`."""
    steps = len(dates)
    if not names:
        if exog is not None:
            raise ValueError("exog was given, but the model was fitted without it.")
        return np.zeros((steps, 0))
    if exog is None:
        raise ValueError(
            f"The model has the regressors {listing(names)}, so it needs their next {steps} "
            "values. Pass them as exog=."
        )
    values, _, given = read_exog(exog, names)
    # A default index says nothing about dates, unless it reaches them as a count of rows.
    if isinstance(given, pd.RangeIndex) and given.start == 0 and dates[-1] not in given:
        given = None
    if given is not None and not by_date and date_form(given) == date_form(past):
        later = np.flatnonzero(given > past[-1])
        values = values[later[given[later].argsort()]]
    elif (given is None or not by_date) and len(values) > max(steps, len(past) - 1):
        raise ValueError(
            f"exog has {len(values)} rows without dates, which looks like the sample's own. Pass "
            f"only the {steps} that follow the sample."
        )
    if len(values) < steps:
        raise ValueError(f"exog has {len(values)} rows, but {steps} are needed after the sample.")
    if by_date and given is not None:
        values = on_dates(values, given, dates, np.ones(steps, dtype=bool))
    require_finite(values[:steps], names, dates, "Fill it.")
    return values[:steps]
