"""The state of results, and their measures of fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.tsa.base.tsa_model import TimeSeriesModelResults

from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar.fitted.fit import Fit, with_sample
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.inference.doubts import doubts
from statsmodels_mar.models.layout import parameter_names

if TYPE_CHECKING:
    from statsmodels_mar.models.base import MatrixModel


class ResultsCore(TimeSeriesModelResults):
    """Connects a fit to statsmodels' results interface."""

    model: Any

    def __init__(self, model: MatrixModel, fit: Inferable) -> None:
        self._fit, self._labels = fit, fit.dataset.labels
        names = model.data.param_names = parameter_names(fit.equation, fit.dataset)
        super().__init__(model, pd.Series(fit.equation.params, names), None)
        self.scale = pd.Series(fit.dataset.scale, self._labels.rows, name="scale", copy=True)
        self.method = fit.estimator.method
        self.cov_type = "none" if fit.estimator.shrinks else fit.cov_type
        if fit.posterior is not None:
            self.cov_type = "posterior"
        self.converged, self.n_iter = bool(fit.estimate.converged), fit.estimate.n_iter
        self.use_t = bool(np.isfinite(fit.inference_df))

    @property
    def df_resid_inference(self) -> float:
        """The degrees of freedom under `use_t`: the jackknife's groups less 1, or `df_resid`."""
        df = self._fit.inference_df
        return df if np.isfinite(df) else self.df_resid

    @property
    def _df(self) -> float:
        return self.df_resid_inference if self.use_t else np.inf

    @property
    def _title(self) -> str:
        """The model's short name, with the orders that this fit used."""
        return self.model._title

    @property
    def _sampled(self) -> Fit:
        """The fit, for members that need its sample."""
        return with_sample(self._fit)

    def _require_classical(self, what: str, instead: str) -> None:
        if self._fit.posterior is not None:
            raise NoMeaningError(f"{what} has no meaning for a Bayesian fit. {instead}")

    @property
    def series(self) -> pd.Index:
        """The (row, column) pairs in vec order."""
        return self._labels.series

    @property
    def nobs(self) -> int:
        """The number of dates with a residual."""
        return self._fit.nobs

    @property
    def df_model(self) -> float:
        """The number of free coefficients in the whole system."""
        return self._fit.df_model

    @property
    def df_resid(self) -> float:
        """The number of residuals in the whole system, less `df_model`."""
        return self.nobs * int(self._labels.present.sum()) - self.df_model

    @property
    def resid(self) -> Any:
        """The one-step forecast errors, in the form of the data; NaN for missing cells."""
        return self._dated(self._sampled.known_resid)

    @property
    def fittedvalues(self) -> Any:
        """The one-step forecasts, in levels and in the form of the data."""
        fit = self._sampled
        levels = fit.history[fit.positions] - fit.prediction_errors
        return self._dated(fit.dataset.transform.backward(levels))

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, conditional on the first observations."""
        return self._fit.llf

    @property
    def aic(self) -> float:
        """-2 `llf` + 2 k, where k counts the coefficients and the error covariance."""
        return self._criterion("aic")

    @property
    def bic(self) -> float:
        """-2 `llf` + k log(`nobs`)."""
        return self._criterion("bic")

    @property
    def hqic(self) -> float:
        """-2 `llf` + 2 k log(log(`nobs`))."""
        return self._criterion("hqic")

    def _criterion(self, name: str) -> float:
        self._require_classical(
            name, "Its prior shrinks needless lags; compare models by backtest."
        )
        return self._fit.criterion(name)

    @property
    def sigma_u(self) -> Any:
        """The residuals' mean outer product, (mn, mn) in vec order."""
        return self._labels.label(self._labels.blanked_along(self._fit.sigma, 0, 1), self.series)

    @property
    def sigma_row(self) -> Any:
        """The row factor of the separable error covariance, with Frobenius norm 1."""
        return self._labels.label(self._separable("sigma_row").row, self._labels.rows)

    @property
    def sigma_col(self) -> Any:
        """The column factor: the separable covariance is ``kron(sigma_col, sigma_row)``."""
        return self._labels.label(self._separable("sigma_col").column, self._labels.columns)

    def _separable(self, what: str) -> Any:
        if self._fit.separable is None:
            raise NoMeaningError(
                f"{what} has no meaning for this {self.model._title}, whose error covariance is "
                "not separable. Use sigma_u."
            )
        return self._fit.separable

    def _dated(self, values: np.ndarray) -> Any:
        index, positions = self._fit.dataset.calendar.index, self._sampled.positions
        consecutive = positions[-1] - positions[0] + 1 == len(positions)
        return self._labels.wrap(
            values, index[positions[0] : positions[-1] + 1] if consecutive else index[positions]
        )

    def _convergence_note(self) -> str:
        return (
            f"The fit stopped short of convergence after {self.n_iter} iterations. If that is "
            "maxiter, raise it. Otherwise the search had ceased to gain: fit a smaller model."
        )

    def _doubts(self) -> list[str]:
        """What a user should be warned of after the fit, and told again in the summary."""
        return doubts(self._fit)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title} by {self.method!r}, T = {self.nobs}>"
