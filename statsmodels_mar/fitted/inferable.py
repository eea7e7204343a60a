"""A forecaster whose equation was estimated, and which therefore has inference."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.estimation.error_covariance import ErrorModel, Separable
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Estimator, Inference
from statsmodels_mar.estimation.posterior import Posterior
from statsmodels_mar.estimation.volatility import Volatility
from statsmodels_mar.fitted.facts import Basis, SampleFacts
from statsmodels_mar.fitted.forecaster import Forecaster
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.noise import Noise


@dataclass(frozen=True, eq=False)
class Provenance:
    """An estimate and how it was made. `automatic` says that "auto" chose the `cov_type`."""

    estimator: Estimator
    estimate: Estimate
    cov_type: str
    automatic: bool = False

    def analytic(self) -> Provenance:
        return replace(self, cov_type="sandwich")


class Inferable(Forecaster):
    """What results can offer with or without their sample.

    `errors` and `covariance` are on the estimation scale.
    """

    provenance: Provenance

    @property
    def facts(self) -> SampleFacts:
        raise NotImplementedError

    @property
    def basis(self) -> Basis:
        raise NotImplementedError

    @property
    def errors(self) -> ErrorModel:
        """The error covariance in the likelihood."""
        raise NotImplementedError

    @property
    def llf(self) -> float:
        raise NotImplementedError

    @property
    def covariance(self) -> Covariance:
        raise NotImplementedError

    @property
    def posterior(self) -> Posterior | None:
        return self.estimate.posterior

    @property
    def volatility(self) -> Volatility:
        if self.posterior is not None:
            return self.posterior.volatility.rescaled(self.scale)
        return self.estimator.parts.volatility

    @cached_property
    def noise(self) -> Noise:
        if self.posterior is None:
            return super().noise
        return self.posterior.noise(slice(None), self.scale)

    def require_regular_sigma(self, what: str, alternative: str) -> None:
        # A prior keeps the covariance regular, however short the sample.
        if self.posterior is None:
            super().require_regular_sigma(what, alternative)

    @property
    def inference(self) -> Inference:
        return self.estimator.parts.inference

    @property
    def positive_rows(self) -> tuple[int, ...]:
        return self.facts.positive_rows

    def analytic(self) -> Inferable:
        """The same with a covariance from a formula, which has full rank and needs no refits.

        Joint tests are studentised by it. Without `has_formula` only a bootstrap can judge them.
        """
        raise NotImplementedError

    @property
    def source(self) -> Inferable:
        """The fit that gave the estimate."""
        return self

    @property
    def has_formula(self) -> bool:
        """Whether the estimator's own covariance allows for any imputed cells and dated weights."""
        return not self.estimate.imputed and self.inference.formula_holds(
            bool(self.dataset.weights)
        )

    @property
    def estimator(self) -> Estimator:
        return self.provenance.estimator

    @property
    def estimate(self) -> Estimate:
        return self.provenance.estimate

    @property
    def equation(self) -> Equation:
        return self._equation

    @cached_property
    def _equation(self) -> Equation:
        """The estimate's equation, with the networks of the data's last date."""
        networks = self.dataset.networks_at(np.array([len(self.dataset) - 1]))
        if networks is None:
            return self.estimate.equation
        return self.estimate.equation.with_networks(networks[0])

    @property
    def cov_type(self) -> str:
        return self.provenance.cov_type

    @cached_property
    def withheld(self) -> str | None:
        """Why the estimate has no standard errors, though its estimator usually gives them."""
        return self.inference.why_invalid(self.source)

    @property
    def inference_df(self) -> float:
        """The degrees of freedom of the coefficients' t statistics; inf for the normal limit."""
        return self.basis.groups - 1 if self.cov_type == "jackknife" else np.inf

    @cached_property
    def separable(self) -> Separable | None:
        """The separable covariance of the residuals, if the likelihood uses one."""
        if self.estimator.likelihood != "separable":
            return None
        errors = self.errors if self.posterior is None else self.posterior.errors(slice(None))
        assert isinstance(errors, Separable)
        return errors.rescaled(self.dataset.scale, np.ones(self.equation.shape[1]))

    @property
    def df_model(self) -> float:
        return self.estimate.df + len(self.equation.deterministic) * self.n_series

    def criterion(self, name: str) -> float:
        """AIC, BIC or HQIC as totals, counting the error covariance too."""
        log = np.log(self.nobs)
        price = {"aic": 2, "bic": log, "hqic": 2 * np.log(log)}[name]
        return float(-2 * self.llf + price * (self.df_model + self.errors.n_params))

    @cached_property
    def cov_params(self) -> Array:
        return self.covariance.matrix()

    @property
    def cov_dynamic(self) -> Array:
        """The covariance of the parameters in the terms."""
        size = self.equation.n_dynamic
        return self.cov_params[:size, :size]

    def cov_along(self, gradients: Array) -> Array:
        """The covariance of functions of those parameters, given their gradients in rows."""
        return gradients @ self.cov_dynamic @ gradients.T

    def unbounded(self) -> UnavailableError:
        """The error to raise where the likelihood has no value."""
        return UnavailableError(
            f"The likelihood is unbounded: the {self.estimator.likelihood} error covariance of "
            f"these {self.nobs} observations is singular."
        )
