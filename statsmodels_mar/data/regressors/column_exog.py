"""Regressors that vary by column. They travel as plain regressors, one per variable and column."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import FrameOrArray, Labels, align
from statsmodels_mar.data.panel import read_raw_panel


def flat_names(variables: tuple[str, ...], labels: Labels) -> tuple[str, ...]:
    """Names like ``tax[USA]``, variable by variable."""
    return tuple(f"{name}[{column}]" for name in variables for column in labels.columns)


def flattened(
    column_exog: FrameOrArray, labels: Labels, variables: tuple[str, ...] | None = None
) -> tuple[pd.DataFrame | Array, tuple[str, ...]]:
    """The regressors as `read_exog` takes them, in the data's order of columns; and their names.

    With `variables`, they must be those. Data without a level of variables hold just one.
    """
    table = read_raw_panel(column_exog, "column_exog")
    values, rows, columns = table.values, table.labels.rows, table.labels.columns
    unnamed = table.labels.form == "array"
    if table.labels.plain and not labels.plain:
        values, columns, unnamed = values.swapaxes(1, 2), rows, True
    if "array" not in (table.labels.form, labels.form) and not labels.plain:
        # It may cover more columns than the data, as it may cover more dates.
        if lacking := [x for x in labels.columns if x not in columns]:
            raise ValueError(f"column_exog lacks the columns {listing(lacking)}.")
        values = values[:, :, columns.get_indexer(labels.columns)]
    elif values.shape[2] != labels.shape[1]:
        raise ValueError(
            f"column_exog has {values.shape[2]} columns, but the data have {labels.shape[1]}."
        )
    found = tuple(f"z{k + 1}" for k in range(values.shape[1])) if unnamed else tuple(map(str, rows))
    if variables is not None and not unnamed:
        values = values[:, align(pd.Index(found), variables, "The variables of column_exog")]
    elif variables is not None and len(found) != len(variables):
        raise ValueError(
            f"column_exog has {len(found)} variables, but the model has {listing(variables)}."
        )
    names = found if variables is None else variables
    values = np.reshape(values, (len(values), len(names) * labels.shape[1]))
    if table.labels.form == "array":
        return values, names
    return pd.DataFrame(values, table.dates, list(flat_names(names, labels))), names


def require_as_fitted(given: FrameOrArray, variables: tuple[str, ...], dates: str) -> None:
    """Refuse regressors by column that the model lacks, or the lack of those that it has."""
    if given is not None and not variables:
        raise ValueError("column_exog was given, but the model was fitted without it.")
    if given is None and variables:
        raise ValueError(
            f"The model has the regressors {listing(variables)} by column, so it needs their "
            f"values at {dates}. Pass them as column_exog=."
        )


@contextmanager
def named_in_errors() -> Iterator[None]:
    """Let the checks of `exog` speak of the argument that the user passed."""
    try:
        yield
    except ValueError as error:
        raise ValueError(str(error).replace("exog", "column_exog", 1)) from None
