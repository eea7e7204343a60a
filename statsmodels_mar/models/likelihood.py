"""What models inherit from statsmodels: the likelihood, and the description of the data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from statsmodels_mar._util.arguments import choice, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.likelihood import Likelihood
from statsmodels_mar.estimation.route import Data
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.models.layout import parameter_names
from statsmodels_mar.models.model_data import MatrixData
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Dense, Own, Term


class LikelihoodMethods(TimeSeriesModel):
    """statsmodels' model interface.

    Fits of one model can differ in the form of the error covariance and in the entries of S. A
    params Series tells both. For bare values the model's earlier fits do, if they agree.
    """

    # The forms of error covariance that the model's fits can have; see `fit_errors`.
    _error_covs: ClassVar[tuple[str, ...]] = ("separable",)
    _dataset: Dataset

    def __init__(self, endog: Array) -> None:
        super().__init__(endog)
        self.data = MatrixData(self._dataset)
        # statsmodels has just set it from data without regressors.
        del self.k_constant
        self._fitted_error_covs: set[str] = set()
        self._fitted_layouts: dict[tuple[tuple[str, bytes], ...], Equation] = {}

    @property
    def _imputes(self) -> bool:
        raise NotImplementedError

    def _data(self, lags: int | None = None) -> Data:
        raise NotImplementedError

    def _blank_terms(self) -> tuple[Term, ...]:
        """Every term that a fit can have, in order. A sparse matrix has an empty support."""
        raise NotImplementedError

    def _remember(self, fit: Inferable) -> None:
        self._fitted_error_covs.add(fit.estimator.likelihood)
        self._fitted_layouts[_layout_key(fit.equation)] = fit.equation

    @cached_property
    def k_constant(self) -> int:
        """1 if the deterministic terms and regressors span a constant, and otherwise 0."""
        return self.data.k_constant

    def initialize(self) -> None:
        """Do nothing: a model is ready once built, and cannot be given other data."""
        if self.endog is not self.data.endog or self.exog is not self.data.exog:
            raise ValueError("A model's data cannot be replaced. Build a new model.")

    def predict(self, params: object = None, *args: object, **kwargs: object) -> NoReturn:
        """Not supported: the results predict.

        Parameters
        ----------
        params, *args, **kwargs
            Not used.
        """
        raise NotImplementedError(
            "model.predict is not supported, because predictions come from a fit. Use "
            "results.predict(), or results.apply(other).predict() for other data."
        )

    def loglike(self, params: ArrayLike, *, error_cov: str | None = None) -> float:
        """The Gaussian log-likelihood, at the error covariance that is best for `params`.

        At a fit's ``params`` it is that fit's ``llf``. Neither the normalisation nor a rank limit
        is imposed on `params`.

        Parameters
        ----------
        params : Series or array_like
            The coefficients, by name or in the order of a fit's ``params``.
        error_cov : str, optional
            The form of the error covariance. MARMA has "separable", "diagonal" and "unrestricted".
            SIGMAR has "rows", "correlated", "global" and "factors" (as in "pml"), and "scalar"
            ("qmle", "bc"). The default is the form of the fit that a params Series comes from, or
            else the one that all fits of this model have had. If that leaves a choice, it must be
            given.

        Returns
        -------
        float
        """
        with self._likelihood(params, error_cov) as (likelihood, _):
            # The density is that of the data in their own units.
            units = likelihood.sample.shape[1] * np.log(self._dataset.scale).sum()
            jacobian = self._dataset.log_jacobian(self._dataset.usable(len(likelihood.sample.lags)))
            return likelihood.value() - likelihood.sample.nobs * float(units) + jacobian

    def score(self, params: ArrayLike, *, error_cov: str | None = None) -> Array:
        """The gradient of `loglike`. It is zero only at an unrestricted maximum of that.

        Parameters
        ----------
        params, error_cov
            As in `loglike`.

        Returns
        -------
        ndarray
            In the order of `params`.
        """
        with self._likelihood(params, error_cov) as (likelihood, order):
            return likelihood.score()[order]

    def hessian(self, params: ArrayLike, *, error_cov: str | None = None) -> Array:
        """The second derivatives of `loglike`, by differences of `score`.

        At a maximum it is singular, as A and B can trade a factor. For inference use the results'
        ``cov_params``.

        Parameters
        ----------
        params, error_cov
            As in `loglike`.

        Returns
        -------
        ndarray
            In the order of `params`.
        """
        with self._likelihood(params, error_cov) as (likelihood, order):
            return likelihood.hessian()[np.ix_(order, order)]

    def information(self, params: ArrayLike, *, error_cov: str | None = None) -> Array:
        """The observed information: minus `hessian`.

        Parameters
        ----------
        params, error_cov
            As in `loglike`.

        Returns
        -------
        ndarray
        """
        return -self.hessian(params, error_cov=error_cov)

    @contextmanager
    def _likelihood(
        self, params: ArrayLike, error_cov: str | None
    ) -> Iterator[tuple[Likelihood, Array]]:
        """The likelihood at `params`, and where each of them lies in the equation."""
        if self._imputes:
            raise ValueError(
                'loglike, score and hessian do not go with missing="impute" on these data. The '
                "results' llf is the likelihood of the known cells."
            )
        if self._dataset.weights:
            raise ValueError(
                "loglike, score and hessian do not go with weights that change over time. The "
                "results' llf allows for them."
            )
        if not self.data.has_sample:
            raise ValueError("The likelihood needs the sample, which remove_data() dropped.")
        values = np.asarray(params, dtype=float)
        if values.ndim != 1 or not np.isfinite(values).all():
            raise ValueError(f"params must be a vector of finite values; got shape {values.shape}.")
        if isinstance(params, pd.Series) and params.index.inferred_type == "string":
            layout, order = self._layout_by_name(params.index)
        else:
            layout, order = self._layout_by_size(len(values)), np.arange(len(values))
        sample = self._data(layout.polynomial().order).regression()
        kind = self._error_cov(params, error_cov)
        try:
            yield Likelihood(sample, layout.with_params(values[np.argsort(order)]), kind), order
        except np.linalg.LinAlgError:
            raise UnavailableError(
                f"The likelihood is not finite at these params: the {kind} error covariance of "
                f"the {sample.nobs} observations is singular, the residuals explode, or the "
                "network term leaves the equation without a solution."
            ) from None

    def _error_cov(self, params: ArrayLike, given: str | None) -> str:
        if given is None and isinstance(params, pd.Series):
            given = params.attrs.get("error_cov")
        if given is not None:
            return choice("error_cov", given, self._error_covs)
        forms = sorted(self._fitted_error_covs or self._error_covs)
        if len(forms) > 1:
            raise ValueError(
                f"The likelihood depends on the form of the error covariance, which could be "
                f"{listing(forms)}. Pass error_cov=, or a fit's own params, or use results.model."
            )
        return forms[0]

    def _equation(self, terms: Sequence[Term]) -> Equation:
        dataset, effects = self._dataset, None
        if dataset.column_exog_names:
            effects = np.zeros((dataset.labels.shape[0], len(dataset.column_exog_names)))
        shape = (len(dataset.regressor_names), *dataset.labels.shape)
        return Equation(tuple(terms), np.zeros(shape), column_effects=effects)

    def _layout_by_name(self, given: pd.Index) -> tuple[Equation, Array]:
        for layout in self._fitted_layouts.values():
            if given.equals(pd.Index(parameter_names(layout, self._dataset))):
                return layout, np.arange(len(given))
        terms: list[Term] = []
        for term in self._blank_terms():
            if isinstance(term, Own) and not given.str.startswith(f"{term.name}[").any():
                continue
            if isinstance(term, Dense) and term.support is not None:
                whole = self._equation([replace(term, support=None)])
                entries = pd.Index(parameter_names(whole, self._dataset)[: term.matrix.size])
                term = replace(term, support=entries.isin(given).reshape(term.matrix.shape))
            terms.append(term)
        return self._ordered(self._equation(terms), given)

    def _ordered(self, layout: Equation, given: pd.Index) -> tuple[Equation, Array]:
        """The layout, and where each of the given names lies in it."""
        names = pd.Index(parameter_names(layout, self._dataset))
        if names.equals(given):
            return layout, np.arange(len(names))
        faults = {
            "lacks": names.difference(given),
            "has the unknown": given.difference(names),
            "repeats": given[given.duplicated()],
        }
        for fault, found in faults.items():
            if len(found):
                raise ValueError(
                    f"params {fault} {listing(list(found))}. Name them as a fit of this model does."
                )
        return layout, names.get_indexer(given)

    def _layout_by_size(self, size: int) -> Equation:
        plain = self._equation([x for x in self._blank_terms() if not isinstance(x, Own)])
        layouts = {_layout_key(plain): plain} | self._fitted_layouts
        fitting = [layout for layout in layouts.values() if layout.params.size == size]
        if len(fitting) != 1:
            raise ValueError(
                f"The {size} values in params do not tell which coefficients they are: the model "
                f"has {plain.params.size}, besides any entries of S or D. Pass a Series named "
                "like a fit's params, or use results.model."
            )
        return fitting[0]


def _layout_key(equation: Equation) -> tuple[tuple[str, bytes], ...]:
    """Equal for equations whose parameters are the same entries of the same matrices."""
    return tuple(
        (x.name, b"" if x.support is None else np.flatnonzero(x.support).tobytes())
        for x in equation.matrices()
    )
