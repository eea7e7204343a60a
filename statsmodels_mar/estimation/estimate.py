"""What an estimator is, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, Shape
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.error_covariance import ErrorModel
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.posterior import Posterior
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.volatility import STEADY, Volatility
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.linear import Process

COV_TYPES = ("auto", "sandwich", "jackknife", "nonrobust", "HC0")
# Refits differ by a good part of a standard error, so more digits than these are wasted.
REFIT_TOL = 1e-6


@dataclass(frozen=True, eq=False)
class Tuning:
    """The penalty that was used, and a table of those that were tried."""

    alpha: float
    columns: tuple[str, ...]
    path: Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted equation.

    `df` counts the free parameters in its terms. `errors` is the error covariance, where the
    estimator found it on the way. `details` holds arrays that only one model's results read.
    Where cells were imputed, `root` holds matrices whose outer products sum to the expected
    covariance of the residuals. With a `posterior`, the equation is its mean.
    """

    equation: Equation
    df: float
    converged: bool = True
    n_iter: int = 0
    errors: ErrorModel | None = None
    tuning: Tuning | None = None
    details: dict[str, Array] = field(default_factory=dict)
    root: Array | None = None
    posterior: Posterior | None = None

    @property
    def imputed(self) -> bool:
        return self.root is not None

    def with_effects(self, effects: Array | None) -> Estimate:
        return replace(self, equation=replace(self.equation, column_effects=effects))


class Covariance(Protocol):
    """A parameter covariance whose diagonal costs less than the whole."""

    def variances(self) -> Array: ...

    def matrix(self) -> Array: ...


class Residuals(Protocol):
    """A fitted process, and the root of its residuals' covariance."""

    @property
    def process(self) -> Process: ...

    @property
    def root(self) -> Array: ...

    @property
    def nobs(self) -> int: ...


class Inference:
    """What standard errors and tests need to know of an estimator."""

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        """The covariance of the equation's parameters, by one of the formulas."""
        raise NotImplementedError

    def covariance_along(
        self, sample: Sample, estimate: Estimate, cov_type: str, gradients: Array
    ) -> Array | None:
        """g V g' for gradients g in the terms' parameters, if that costs less than V does."""
        return None

    def formula_holds(self, dated: bool) -> bool:
        """Whether `covariance` is valid, given whether the weights change over time."""
        return True

    def formula_fits(self, equation: Equation) -> bool:
        """False if `covariance` would exceed the memory limit, and refits are cheap enough."""
        return True

    def why_invalid(self, fit: Residuals) -> str | None:
        """What makes every kind of standard error invalid at an estimate, if anything does."""
        return None

    def constraints(self, equation: Equation) -> Array:
        """The gradients, one per column, of all restrictions on the terms' parameters."""
        return kronecker.constraints(equation)

    def limits_rank(self, shape: Shape) -> bool:
        """Whether coefficient matrices are held below their full rank."""
        return False

    def tied_constants(self, equation: Equation) -> int:
        """How many restrictions tie the entries of the constant to the other coefficients."""
        return 0

    def regressors_per_date(self, sample: Sample) -> int | None:
        """If the estimator is a linear regression, how many regressors use up each date."""
        return None

    def df_in_autocovariances(self, estimate: Estimate) -> float:
        """How many coefficients the fit spends on the residuals' autocovariances."""
        return estimate.df


@dataclass(frozen=True)
class Shrunk(Inference):
    """For coefficients that are biased on purpose. `robust` ones also resist wild dates."""

    robust: bool = False

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        raise UnavailableError(
            "A regularised fit has no classical standard errors or p-values: shrinkage biases its "
            "coefficients on purpose, so their tests would not hold. Use fit() for inference."
        )


class HoleMethod(Protocol):
    """How an estimator meets missing cells; see `missing.em`."""

    def fit(
        self, estimator: Estimator, data: IncompleteSample, start: Equation | None
    ) -> Estimate: ...

    def refit(
        self, estimator: Estimator, data: IncompleteSample, estimate: Estimate
    ) -> Estimate: ...

    def jackknife(
        self, estimator: Estimator, data: IncompleteSample, sample: Sample, estimate: Estimate
    ) -> Covariance: ...


class EffectMethod(Protocol):
    """How an estimator meets regressors by column; see `column_effects`."""

    def fit(self, estimator: Estimator, sample: Sample, start: Equation | None) -> Estimate: ...

    def refit(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate: ...

    def covariance(
        self, estimator: Estimator, sample: Sample, estimate: Estimate, cov_type: str
    ) -> Covariance: ...


@dataclass(frozen=True)
class Parts:
    """How an estimator does everything but fit a plain sample. `effects` is None if it cannot.

    `mixed` takes the place of `holes` where some rows have a lower frequency.
    """

    inference: Inference
    holes: HoleMethod
    effects: EffectMethod | None
    volatility: Volatility = STEADY
    mixed: HoleMethod | None = None

    def holes_in(self, data: IncompleteSample) -> HoleMethod:
        """How the estimator meets what these data lack."""
        return self.holes if data.figures is None or self.mixed is None else self.mixed


class Estimator:
    """A model's structure and a way to estimate it. `route` runs it on any data."""

    if TYPE_CHECKING:
        # Each estimator has these two as fields or as properties.
        @property
        def method(self) -> str:
            """The name that users choose it by."""

        @property
        def likelihood(self) -> str:
            """The kind of error covariance in the reported likelihood; see `fit_errors`."""

    @property
    def parts(self) -> Parts:
        raise NotImplementedError

    @property
    def shrinks(self) -> bool:
        return isinstance(self.parts.inference, Shrunk)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        """Estimate, from default starting values or from `start` alone."""
        raise NotImplementedError

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        """Estimate on a resampled sample, keeping what the first fit selected."""
        return self.fit(sample)

    def refit_together(self, samples: list[Sample], estimate: Estimate) -> list[Estimate] | None:
        """`refit` on several samples at once, where that is faster. Any singular one raises."""
        return None

    def without(self, sample: Sample, dates: Array) -> Sample:
        """The sample on which a refit leaves some dates out."""
        return sample.during(np.delete(np.arange(sample.nobs), dates))

    def lags_to_read(self, lags: int) -> int:
        """How many of a model's lags its sample should hold."""
        return lags
