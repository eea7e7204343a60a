"""The one parameter layout: named matrices, joined to their labels."""

from __future__ import annotations

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import NamedMatrix
from statsmodels_mar.report.estimates import LabelledMatrix


def named_matrices(equation: Equation, dataset: Dataset) -> list[NamedMatrix]:
    """All matrices, in the order of the parameters."""
    fixed = zip(dataset.regressor_names, equation.deterministic)
    matrices = equation.matrices() + [
        NamedMatrix(name, x, ("rows", "columns")) for name, x in fixed
    ]
    if equation.column_effects is not None:
        matrices.append(NamedMatrix("G", equation.column_effects, ("rows", "variables")))
    return matrices


def axis_labels(dataset: Dataset, matrix: NamedMatrix) -> tuple[pd.Index, pd.Index]:
    """The labels along the two axes of a named matrix."""
    down, across = dataset.labels.axis(matrix.axes[0]), matrix.axes[1]
    if across == "variables":
        return down, pd.Index(dataset.column_exog_names)
    return down, down[list(matrix.pivots)] if across == "relations" else dataset.labels.axis(across)


def parameter_names(equation: Equation, dataset: Dataset) -> list[str]:
    """Names like ``A.L1[GDP,CPI]``."""
    names = []
    for matrix in named_matrices(equation, dataset):
        rows, columns = ([str(x) for x in axis.tolist()] for axis in axis_labels(dataset, matrix))
        if matrix.support is None:
            names += [f"{matrix.name}[{row},{column}]" for row in rows for column in columns]
        else:
            names += [
                f"{matrix.name}[{rows[i]},{columns[j]}]" for i, j in np.argwhere(matrix.support)
            ]
    return names


def fixed_entries(equation: Equation) -> Array:
    """Which parameters the normalisation fixes."""
    fixed = np.zeros(equation.params.size, dtype=bool)
    for term, span in zip(equation.terms, equation.spans):
        fixed[span] = term.fixed
    return fixed


def labelled(
    equation: Equation, dataset: Dataset, bse: Array | None, df: float, draws: Array | None = None
) -> list[LabelledMatrix]:
    """Each matrix with its labels and its share of the standard errors and posterior draws."""
    result, start = [], 0
    for matrix in named_matrices(equation, dataset):
        stop = start + matrix.size
        errors = np.full(stop - start, np.nan) if bse is None else bse[start:stop]
        rows, columns = axis_labels(dataset, matrix)
        result.append(
            LabelledMatrix(
                matrix.name,
                rows,
                columns,
                matrix.values,
                matrix.filled(errors, np.nan),
                matrix.support,
                df,
                None if draws is None else draws[:, start:stop].reshape(-1, *matrix.values.shape),
            )
        )
        start = stop
    return result
