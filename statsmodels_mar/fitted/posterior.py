"""A Bayesian fit as the draws that forecasts and responses average over."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.error_covariance import ErrorModel
from statsmodels_mar.estimation.estimate import Estimate
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.facts import Basis, SampleFacts
from statsmodels_mar.fitted.forecaster import WithResiduals
from statsmodels_mar.fitted.imputation import Imputation, Smoother
from statsmodels_mar.fitted.inferable import Inferable, Provenance
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.noise import Structured


def members(fit: Inferable) -> list[Member]:
    """The draws to average over; none unless the fit has a posterior."""
    if fit.posterior is None:
        return []
    return [Member.of(fit, draw) for draw in fit.posterior.members]


@dataclass(frozen=True, eq=False)
class Member(Inferable):
    """One draw of the coefficients and of the usual error covariance. It has no posterior itself.

    Missing cells keep the distribution that they have under the posterior's mean.
    """

    dataset: Dataset
    provenance: Provenance
    parent: Inferable
    drawn_noise: Structured

    @classmethod
    def of(cls, fit: Inferable, draw: int) -> Member:
        assert fit.posterior is not None
        equation = fit.equation.with_params(fit.posterior.params[draw])
        estimate = Estimate(equation, fit.estimate.df, errors=fit.posterior.errors(draw))
        provenance = replace(fit.provenance, estimate=estimate)
        return cls(fit.dataset, provenance, fit, fit.posterior.noise(draw, fit.scale))

    @cached_property
    def noise(self) -> Structured:
        return self.drawn_noise

    @property
    def root(self) -> Array:
        return self.noise.root

    @property
    def sigma(self) -> Array:
        return self.noise.dense()

    @property
    def errors(self) -> ErrorModel:
        assert self.estimate.errors is not None
        return self.estimate.errors

    @property
    def nobs(self) -> int:
        return self.parent.nobs

    @property
    def facts(self) -> SampleFacts:
        return self.parent.facts

    @property
    def basis(self) -> Basis:
        return self.parent.basis

    @property
    def recent_errors(self) -> Array:
        return self.parent.recent_errors

    @property
    def imputation(self) -> Imputation | None:
        return self.parent.imputation

    def require_regular_sigma(self, what: str, alternative: str) -> None:
        self.parent.require_regular_sigma(what, alternative)

    def with_sample(self) -> WithResiduals:
        return _Retraced(self.dataset, self.equation, self.parent.with_sample())


@dataclass(frozen=True, eq=False)
class _Retraced(WithResiduals):
    """Other coefficients on the sample of `parent`, with its imputed cells."""

    dataset: Dataset
    drawn: Equation
    parent: WithResiduals

    @property
    def equation(self) -> Equation:
        return self.drawn

    @property
    def imputes(self) -> bool:
        return self.parent.imputes

    @property
    def expected_root(self) -> Array:
        return self.parent.root

    @property
    def positions(self) -> Array:
        return self.parent.positions

    @property
    def sample(self) -> Sample:
        return self.parent.sample

    @property
    def smoother(self) -> Smoother:
        return self.parent.smoother

    @property
    def imputation(self) -> Imputation | None:
        return self.parent.imputation
