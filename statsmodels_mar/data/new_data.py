"""Other data, or more data, under the options and labels of a dataset."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data import ragged
from statsmodels_mar.data.dataset import Dataset, column_exog_for, exog_for
from statsmodels_mar.data.dates.parsing import conform, date_form, show
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.panel import Panel, RawPanel, observed, read_raw_panel
from statsmodels_mar.data.regressors.column_exog import require_as_fitted


def replaced(
    old: Dataset, endog: FrameOrArray, exog: FrameOrArray, column_exog: FrameOrArray
) -> Dataset:
    """Other data under the same options and scale, aligned by label."""
    endog, exog, column_exog = _evaluated(old, endog, exog, column_exog)
    table = _read_new(old, endog, "The new data")
    panel = replace(table.to_panel(old.options.missing, "The new data"), labels=old.labels)
    values = _regressors(old, panel, table, (exog, column_exog), old.options.lost)
    # On the same calendar the trend and the seasons keep their meaning.
    old.calendar.require_same_frequency(panel.calendar, "The new data")
    shift = old.calendar.distance(panel.calendar) if table.labels.form != "array" else None
    if shift is None and np.array_equal(panel.values[0], old.panel.values[0]):
        shift = 0
    season = panel.calendar.season(old.options.period or 0)
    if shift is None and (old.options.trend == "ct" or (old.options.seasonal and season is None)):
        warn(
            "The new data do not lie on the sample's calendar, so the trend and the seasons "
            "start again at their first date. append() continues them.",
            ValueWarning,
        )
    if shift is None:
        shift = 0
    return replace(
        old,
        panel=panel,
        exog=values,
        trend_start=old.trend_start + shift,
        season_start=int(old.seasons(np.array([shift]))[0]) if season is None else season,
    )


def extended(
    old: Dataset, endog: FrameOrArray, exog: FrameOrArray, column_exog: FrameOrArray
) -> Dataset:
    """The same data followed by new dates or, under "impute", with missing cells filled in."""
    endog, exog, column_exog = _evaluated(old, endog, exog, column_exog)
    new = _read_new(old, endog, "The new data", one_date=True)
    index = old.calendar.index
    if new.labels.form == "array":
        if old.calendar.unit == "irregular":
            raise ValueError("The dates are irregular, so the new data must carry its own.")
        new = replace(new, dates=old.calendar.future(len(new.dates)))
    new = _dated_like(new, index)
    follows, known = np.asarray(new.dates > index[-1]), old.panel.values
    if not follows.all():
        if old.options.missing != "impute":
            raise ValueError(
                f"The new data must follow the sample, which ends at {show(index[-1])}, but it "
                f"starts at {show(new.dates.min())}. If it is a later vintage, pass revise=True."
            )
        known = ragged.updated(old.panel, new.values[~follows], new.dates[~follows])
    if not follows.any():
        return replace(old, panel=replace(old.panel, values=known))
    panel = _continued(old, known, new)
    later = panel.sliced(len(old), len(panel.values))
    exog = np.concatenate([old.exog, _regressors(old, later, new, (exog, column_exog), 0)])
    return replace(old, panel=panel, exog=exog)


def revised(
    old: Dataset, endog: FrameOrArray, exog: FrameOrArray, column_exog: FrameOrArray
) -> Dataset:
    """The data with all that a later vintage holds. What that lacks stays as it was."""
    endog, exog, column_exog = _evaluated(old, endog, exog, column_exog)
    return _merged(old, _read_vintage(old, endog), (exog, column_exog))


def revised_with_future(
    old: Dataset, endog: FrameOrArray, exog: FrameOrArray, column_exog: FrameOrArray
) -> tuple[Dataset, FrameOrArray, FrameOrArray]:
    """`revised` for regressors that run on past the vintage, and those for a forecast from it."""
    if old.formula is not None and old.formula.reads(endog):
        return revised(old, endog, None, None), exog, column_exog
    new = _read_vintage(old, endog)

    def dated(x: FrameOrArray) -> bool:
        labelled = isinstance(x, pd.DataFrame | pd.Series) or hasattr(x, "dims")
        return x is None or (labelled and new.labels.form != "array")

    own = [x if dated(x) else x[: len(new.dates)] for x in (exog, column_exog)]
    dataset = _merged(old, new, _evaluated(old, endog, *own)[1:])
    used = int((new.dates <= dataset.calendar.index[-1]).sum())
    exog, column_exog = (x if dated(x) else x[used:] for x in (exog, column_exog))
    return dataset, exog, column_exog


def _read_vintage(old: Dataset, endog: FrameOrArray) -> RawPanel:
    new, index = _read_new(old, endog, "The new data", one_date=True), old.calendar.index
    advice = "Pass the later vintage, or only the dates that changed, or use apply()."
    if new.labels.form == "array":
        advice = "An array has no dates, so it must hold the whole vintage, from the first date on."
        if old.calendar.unit == "irregular" and len(new.dates) > len(old):
            raise ValueError("The dates are irregular, so the new data must carry its own.")
        if old.labels.form != "array":
            new = replace(new, dates=old.calendar.span(len(new.dates)))
    new = _dated_like(new, index)
    filled = new.dates[observed(new.values)]
    if not len(filled):
        raise ValueError("The new data has 0 observations: every value is missing.")
    every_series = not (np.isnan(new.values).all(axis=0) & old.labels.present).any()
    whole = every_series and filled.min() <= index[0]
    # An array may mark its changes among NaN, but a short one is probably meant as new dates.
    short = new.labels.form == "array" and new.dates[-1] < index[-1]
    if short or filled.max() < index[0] or (whole and filled.max() < index[-1]):
        raise ValueError(
            f"The new data ends at {show(filled.max())}, before the sample, which ends at "
            f"{show(index[-1])}. {advice}"
        )
    return new


def _merged(old: Dataset, new: RawPanel, given: tuple[FrameOrArray, FrameOrArray]) -> Dataset:
    index, known = old.calendar.index, old.panel.values.copy()
    within = np.asarray((new.dates >= index[0]) & (new.dates <= index[-1]))
    at, values = ragged.positions_in(old.panel, new.dates[within]), new.values[within]
    known[at] = np.where(np.isnan(values), known[at], values)
    panel = _continued(old, known, new)
    if len(panel.values) == len(old):
        panel = replace(panel, calendar=old.calendar)
        if all(x is None for x in given):
            return replace(old, panel=panel)
    exog = _regressors(old, panel, new, given, len(old))
    exog[: len(old)] = np.where(np.isnan(exog[: len(old)]), old.exog, exog[: len(old)])
    return replace(old, panel=panel, exog=exog)


def _dated_like(new: RawPanel, index: pd.Index) -> RawPanel:
    if not len(new.dates):
        raise ValueError("The new data has 0 observations.")
    dates = conform(new.dates, index)
    if date_form(dates) != date_form(index):
        raise ValueError(
            f"The new data's dates are {date_form(dates)}, but the sample's are "
            f"{date_form(index)}. Convert them."
        )
    return replace(new, dates=dates)


def _continued(old: Dataset, known: Array, new: RawPanel) -> Panel:
    """`known` at the sample's dates, and then those of the new data that follow them."""
    follows = np.asarray(new.dates > old.calendar.index[-1])
    values = np.concatenate([known, new.values[follows]])
    table = RawPanel(values, old.labels, old.calendar.continued(new.dates[follows]))
    panel = table.to_panel(old.options.missing, "The extended data")
    old.calendar.require_same_frequency(panel.calendar, "The extended data")
    return panel


def _regressors(
    old: Dataset, panel: Panel, table: RawPanel, given: tuple[FrameOrArray, FrameOrArray], lost: int
) -> Array:
    """`exog` and `column_exog` at the panel's dates."""
    exog, column_exog = given
    require_as_fitted(column_exog, old.column_exog_names, "the new dates")
    if old.exog_names and exog is None:
        raise ValueError(
            "The model has regressors, so the new dates need theirs. Pass them as exog=."
        )
    plain = exog_for(panel, table, exog, old.exog_names, lost)[0]
    by_column = column_exog_for(panel, table, column_exog, old.column_exog_names, lost)[0]
    return np.hstack([plain, by_column])


def require_still_absent(dataset: Dataset) -> None:
    """Refuse values for a series about which the coefficients know nothing."""
    arrived = np.argwhere(np.isfinite(dataset.panel.values).any(axis=0) & ~dataset.labels.present)
    if arrived.size:
        raise ValueError(
            f"The new data has values for {dataset.labels.cell(*arrived[0])}, which was absent "
            "from the fit. Pass refit=True, or leave them out."
        )


def _evaluated(
    old: Dataset, endog: FrameOrArray, exog: FrameOrArray, column_exog: FrameOrArray
) -> tuple[FrameOrArray, FrameOrArray, FrameOrArray]:
    """The same three after any formula."""
    if old.formula is not None and old.formula.reads(endog):
        if exog is not None or column_exog is not None:
            raise ValueError("The formula takes its regressors from the table; leave out exog=.")
        return old.formula.evaluate(endog)
    if old.formula is not None:
        exog, column_exog = old.formula.split(exog, column_exog)
    if exog is not None and not old.exog_names:
        raise ValueError("exog was given, but the model was fitted without it.")
    return endog, exog, column_exog


def _read_new(old: Dataset, endog: FrameOrArray, what: str, one_date: bool = False) -> RawPanel:
    one = old.labels.shape[:1] if old.labels.plain else old.labels.shape
    if one_date and isinstance(endog, pd.Series):
        endog = endog.to_frame().T
    elif one_date and old.labels.dims and getattr(endog, "dims", None) == old.labels.dims[1:]:
        endog = endog.expand_dims(old.labels.dims[0])
    elif one_date and isinstance(endog, np.ndarray) and endog.shape == one:
        endog = endog[None]
    imputing = old.options.missing == "impute"
    table = read_raw_panel(endog, what, partial=imputing)
    if imputing and "array" not in (table.labels.form, old.labels.form):
        values = ragged.placed(table.without_empty_columns(old.labels.columns), old.labels, what)
    else:
        try:
            rows, columns = table.labels.order_like(old.labels, what.lower())
        except ValueError as error:
            raise ValueError(f"{error} Give it the model's series, or fit a new model.") from None
        values = table.values[:, rows][:, :, columns]
    labels = replace(old.labels, form=table.labels.form)
    return replace(table, values=values, labels=labels)
