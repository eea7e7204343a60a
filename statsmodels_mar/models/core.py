"""A checked dataset and a structure, and the path from them to results."""

from __future__ import annotations

from copy import copy
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import choice, listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.progress import Counter
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.length import require_length
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import COV_TYPES, Estimator
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.static import StaticEstimator
from statsmodels_mar.fitted.fit import Fitted
from statsmodels_mar.fitted.forecaster import make_data
from statsmodels_mar.fitted.imputation import undetermined
from statsmodels_mar.fitted.inferable import Inferable, Provenance
from statsmodels_mar.models.layout import parameter_names
from statsmodels_mar.models.likelihood import LikelihoodMethods
from statsmodels_mar.models.requirements import (
    require_variation,
)
from statsmodels_mar.process.banded import UndeterminedError
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Term

Model = TypeVar("Model", bound="ModelCore")


def _option(name: str, doc: str) -> Any:
    return property(lambda self: copy(getattr(self._dataset.options, name)), doc=doc)


class ModelCore(LikelihoodMethods):
    """A model is a checked dataset and a structure: its own arguments, as plain values."""

    _tag: ClassVar[str]
    _results_class: ClassVar[Any]

    _short_advice = "Use fewer columns or lags."

    _dataset: Dataset
    _structure: dict[str, Any]
    # Order selection holds back more dates than the lags need, so that all fits share a sample.
    _hold_back = 0
    # Its candidates need only their criteria, and skip the checks that may compute a covariance.
    _is_candidate = False

    trend = _option("trend", "The deterministic trend.")
    seasonal = _option("seasonal", "Whether the model has seasonal dummies.")
    period = _option("period", "The length of the seasonal cycle.")
    diff = _option("diff", "The order of differencing, or a dict of them by row.")
    seasonal_diff = _option("seasonal_diff", "The order of seasonal differencing.")
    standardize = _option("standardize", "Whether rows are scaled for estimation.")
    missing = _option("missing", "What happens to missing values.")
    transform = _option("transform", "The transform of all rows, or a dict of them by row.")
    observed = _option("observed", "The rows of a lower frequency, or None.")

    @property
    def exclude(self) -> pd.Index:
        """The dates of the sample that do not count in estimation."""
        return self._dataset.calendar.index[self._dataset.excluded]

    def __init_subclass__(cls) -> None:
        if "_tag" in vars(cls):
            builds(cls._tag)(cls._restore)

    @classmethod
    def _restore(cls, structure: dict[str, Any], data: Dataset | Inferable) -> object:
        """A saved model, or saved results."""
        if isinstance(data, Dataset):
            return cls._from_parts(data, structure)
        return cls._from_parts(data.dataset, structure)._results(data)

    def __init__(self, dataset: Dataset, **structure: Any) -> None:
        self._attach(dataset, self._checked(dataset, **structure))
        self._validate()

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        """The model's own arguments as plain values, if they are valid."""
        raise NotImplementedError

    @property
    def _title(self) -> str:
        """A short name with the orders, like MAR(1)."""
        raise NotImplementedError

    @property
    def _order(self) -> int:
        """The longest lag of the data."""
        return self._structure["lags"]

    @property
    def _needed(self) -> int:
        """The fewest residuals, beyond one per regressor, that the default method needs."""
        raise NotImplementedError

    @property
    def _sufficient(self) -> int:
        """The same number, raised so that the fit is sure to exist."""
        return self._needed

    @property
    def _fewest(self) -> int:
        """The same for the least demanding method."""
        return self._needed

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        """Refuse a sample that this way of estimating cannot handle."""

    def _renewed(self, estimator: Estimator) -> Estimator:
        """An earlier fit's estimator, with whatever it took from the data taken from these."""
        return estimator

    def _require_no_gaps(self) -> None:
        """Refuse gaps between the usable dates, if the model cannot bridge them."""

    def _attach(self, dataset: Dataset, structure: dict[str, Any]) -> None:
        self._dataset, self._structure = dataset, structure
        # statsmodels gets bare arrays: it would flatten the labels and misread some dates.
        super().__init__(dataset.panel.values)
        self.exog = self.data.exog

    def _last_networks(self, static: list[Array]) -> list[Array]:
        dated = self._dataset.networks_at(np.array([len(self._dataset) - 1]))
        return static if dated is None else list(dated[0])

    @classmethod
    def _from_parts(cls: type[Model], dataset: Dataset, structure: dict[str, Any]) -> Model:
        model = cls.__new__(cls)
        model._attach(dataset, structure)
        return model

    @property
    def _imputes(self) -> bool:
        """Whether a fit imputes cells, rather than using the complete dates."""
        return self._dataset.needs_imputation

    def _data(self, lags: int | None = None) -> route.Data:
        lags = self._order if lags is None else lags
        return make_data(self._dataset, lags, self._imputes, self._hold_back)

    def _require_length(self, advice: str = "", sure: bool = False) -> None:
        """Refuse a sample on which no fit can exist or, with `sure`, on which none need exist."""
        dataset = self._dataset
        available = self._available(max(self._order, self._hold_back))
        what = "{} on {} x {} matrices".format(self._title, *dataset.labels.shape)
        regressors = len(dataset.regressor_names)
        if sure or available < self._needed + regressors:
            enough = self._sufficient + regressors
            require_length(dataset, available, enough, what, advice or self._short_advice)

    def _available(self, lags: int) -> int:
        return len(self._dataset.spanned(lags) if self._imputes else self._dataset.usable(lags))

    def _hopeless_advice(self, sample: Sample) -> str:
        """What to do about a sample that is too short for every method."""
        if self._fewest == self._needed:
            return self._short_advice
        lacking = self._fewest + sample.regressors.shape[1] - sample.nobs
        return f"Even fit_regularized() needs {lacking} more. Use fewer lags or regressors."

    def _validate(self) -> None:
        sample = self._data().regression()
        if sample.nobs < self._fewest + sample.regressors.shape[1]:
            self._require_length(self._hopeless_advice(sample))
        self._require_no_gaps()
        require_variation(self._dataset, sample)

    def _fit(self, estimator: Estimator, cov_type: str, start: Equation | None = None) -> Any:
        choice("cov_type", cov_type, COV_TYPES)
        lags = estimator.lags_to_read(self._order)
        if not lags and not self._blank_terms():
            estimator, start = StaticEstimator(estimator.method, estimator.likelihood), None
        data = self._data(lags)
        sample = data.regression()
        if cov_type not in ("auto", "jackknife") and not self._is_candidate:
            self._require_formula(estimator, cov_type)
        self._check_method(estimator, sample)
        try:
            with Counter("Fitting"):
                estimate = route.fit(estimator, data, start)
        except np.linalg.LinAlgError as error:
            self._require_length(sure=True)
            if isinstance(error, UndeterminedError):
                raise ValueError(undetermined(self._dataset)) from None
            raise ValueError(
                f"{self._title} cannot be fitted to these {sample.nobs} observations: its "
                "regression or its error covariance is singular. Use fewer lags or terms, drop "
                "series that others or their own past determine exactly, or change start_params."
            ) from error
        if self._is_candidate:
            # Criteria need no standard errors, so there is nothing to choose or to warn of.
            provenance = Provenance(estimator, estimate, "sandwich")
            return self._results(Fitted(self._dataset, provenance, self._hold_back))
        provenance = Provenance(estimator, estimate, cov_type, automatic=cov_type == "auto")
        results = self._results(Fitted(self._dataset, provenance))
        if not estimate.converged:
            warn(results._convergence_note(), ConvergenceWarning)
        for doubt in results._doubts():
            warn(doubt)
        return results

    def _require_formula(self, estimator: Estimator, cov_type: str) -> None:
        if self._imputes:
            cause = 'missing="impute" on these data: it would take imputed cells as known'
        elif not estimator.parts.inference.formula_holds(bool(self._dataset.weights)):
            cause = "weights that change over time"
        else:
            return
        raise ValueError(
            f'cov_type="{cov_type}" does not go with {cause}. Use "auto" or "jackknife".'
        )

    def _results(self, fit: Inferable) -> Any:
        self._remember(fit)
        return self._class_of(fit)(self._from_parts(fit.dataset, self._structure), fit)

    def _class_of(self, fit: Inferable) -> Any:
        return self._results_class

    def _start(
        self, start_params: ArrayLike | None, terms: tuple[Term, ...], extra: bool = False
    ) -> Equation | None:
        """The equation that `start_params` describe. With `extra`, further values are ignored."""
        if start_params is None:
            return None
        shape = (len(self._dataset.regressor_names), *self._dataset.labels.shape)
        template = Equation(terms, np.zeros(shape))
        size, names = template.n_dynamic, parameter_names(self._equation(terms), self._dataset)
        if isinstance(start_params, pd.Series) and set(names[:size]) <= set(start_params.index):
            start_params = start_params[names[:size]]
        values = np.asarray(start_params, dtype=float)
        fits = values.size in (size, len(names)) or (extra and values.size > size)
        if values.ndim != 1 or not fits or not np.isfinite(values).all():
            raise ValueError(
                f"start_params must hold {len(names)} finite values in the order of params, or the "
                f"first {size} of them; got shape {values.shape}."
            )
        start = template.with_params(np.r_[values[:size], template.deterministic.ravel()])
        if empty := [x.name for x in start.matrices() if x.name[0] != "C" and not x.values.any()]:
            raise ValueError(
                f"start_params is zero throughout {listing(empty)}, where a fit cannot start."
            )
        return start

    @property
    def endog_names(self) -> str:
        """The model's short name, which heads its column in ``summary_col``."""
        return self._title

    @property
    def exog_names(self) -> list[str]:
        """The names of the deterministic terms and regressors."""
        return self._dataset.regressor_names

    def __reduce__(self) -> Reduced:
        return reduce_to_state(self._tag, structure=self._structure, data=self._dataset)

    def __repr__(self) -> str:
        m, n = self._dataset.labels.shape
        return f"<{self._title} of {m} x {n} matrices at {len(self._dataset)} dates>"
