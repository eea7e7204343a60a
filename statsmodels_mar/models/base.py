"""What all models share."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd
from patsy import EvalEnvironment

from statsmodels_mar.data.regressors.formula import make_formula
from statsmodels_mar.models.order_search import SearchMethods

Model = TypeVar("Model", bound="MatrixModel")


def specification(name: str, doc: str) -> Any:
    """A read-only attribute for one of a model's own arguments."""
    return property(lambda self: self._structure[name], doc=doc)


class MatrixModel(SearchMethods):
    """The base of all models."""

    @classmethod
    def from_formula(
        cls: type[Model],
        formula: str,
        data: pd.DataFrame,
        *,
        time: Hashable,
        column: Hashable,
        eval_env: int = 0,
        **kwargs: Any,
    ) -> Model:
        """Build the model from a panel table.

        Parameters
        ----------
        formula : str
            The left side lists the rows, with any transformations. The right side gives
            regressors: ``"np.log(GDP) + CPI ~ oil + C(crisis)"``. Those that differ between the
            columns become ``column_exog``. Write ``~ 1`` for none, and ``- 1`` for no intercept.
        data : DataFrame
            One record per date and column.
        time, column : label
            Where the table holds the dates, and the labels of the matrices' columns.
        eval_env : int
            How many frames above the caller to look for the formula's functions.
        **kwargs
            The model's other arguments.

        Returns
        -------
        model
            Its results take future regressors, and the data for ``append`` and ``apply``, as
            tables with the same variables.
        """
        if given := sorted({"exog", "column_exog"} & set(kwargs)):
            raise ValueError(
                f"{given[0]}= does not go with a formula. Put regressors on its right side."
            )
        scope = EvalEnvironment.capture(eval_env, reference=1).namespace
        bound = make_formula(formula, data, time, column, scope)
        if not bound.intercept and kwargs.setdefault("trend", "n") != "n":
            raise ValueError(
                f"trend={kwargs['trend']!r} does not go with a formula without an intercept."
            )
        endog, exog, column_exog = bound.evaluate(data)
        model = cls(endog, exog=exog, column_exog=column_exog, **kwargs)
        model._dataset = replace(model._dataset, formula=bound)
        return model
