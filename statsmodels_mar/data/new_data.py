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
from statsmodels_mar.data.panel import Panel, RawPanel, read_raw_panel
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
    if not len(new.dates):
        raise ValueError("The new data has 0 observations.")
    if new.labels.form == "array":
        if old.calendar.unit == "irregular":
            raise ValueError("The dates are irregular, so the new data must carry its own.")
        new = replace(new, dates=old.calendar.future(len(new.dates)))
    new = replace(new, dates=conform(new.dates, index))
    if date_form(new.dates) != date_form(index):
        raise ValueError(
            f"The new data's dates are {date_form(new.dates)}, but the sample's are "
            f"{date_form(index)}. Convert them."
        )
    follows, known = np.asarray(new.dates > index[-1]), old.panel.values
    if not follows.all():
        if old.options.missing != "impute":
            raise ValueError(
                f"The new data must follow the sample, which ends at {show(index[-1])}, but it "
                f"starts at {show(new.dates.min())}."
            )
        known = ragged.updated(old.panel, new.values[~follows], new.dates[~follows])
    if not follows.any():
        return replace(old, panel=replace(old.panel, values=known))
    values = np.concatenate([known, new.values[follows]])
    table = RawPanel(values, old.labels, old.calendar.continued(new.dates[follows]))
    panel = table.to_panel(old.options.missing, "The extended data")
    old.calendar.require_same_frequency(panel.calendar, "The extended data")
    later = panel.sliced(len(old), len(panel.values))
    exog = np.concatenate([old.exog, _regressors(old, later, new, (exog, column_exog), 0)])
    return replace(old, panel=panel, exog=exog)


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
        values = ragged.placed(table, old.labels, what)
    else:
        rows, columns = table.labels.order_like(old.labels, what.lower())
        values = table.values[:, rows][:, :, columns]
    labels = replace(old.labels, form=table.labels.form)
    return replace(table, values=values, labels=labels)
