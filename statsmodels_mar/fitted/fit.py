"""Estimates with a sample: their own, another one, or a simulated one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.progress import Counter
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors, loglike
from statsmodels_mar.estimation.estimate import Covariance
from statsmodels_mar.estimation.missing.em import model_covariance
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.route import Data, formula_covariance
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.jackknife import (
    jackknife_covariance,
)
from statsmodels_mar.estimation.standard_errors.leverage import lone_leverage, restore_variance
from statsmodels_mar.fitted.facts import Basis, SampleFacts
from statsmodels_mar.fitted.forecaster import NO_SAMPLE, WithResiduals, make_data
from statsmodels_mar.fitted.imputation import incomplete_sample
from statsmodels_mar.fitted.inferable import Inferable, Provenance
from statsmodels_mar.process.dated_networks import mean_log_determinant
from statsmodels_mar.process.noise import Noise


class Fit(WithResiduals, Inferable):
    """An estimate together with residuals."""

    hold_back = 0

    def analytic(self) -> Fit:
        raise NotImplementedError

    @property
    def in_sample(self) -> bool:
        """Whether the data are mostly those that gave the estimate."""
        return True

    @cached_property
    def facts(self) -> SampleFacts:
        return SampleFacts.of(self)

    @cached_property
    def root(self) -> Array:
        """With a posterior, the usual errors' root. The residuals' would hold every crisis."""
        if self.posterior is None:
            return super().root
        return self.posterior.noise(slice(None), self.scale).root

    @cached_property
    def current_deviations(self) -> Array | None:
        return self.volatility.deviations(self.known_resid, (self.root**2).sum(axis=0))

    @cached_property
    def errors(self) -> ErrorModel:
        found = self.estimate.errors
        if self.imputes and self.source is not self:
            return self.source.errors
        if self.imputes and found is not None:
            return found
        if found is not None and self.estimate.converged and self.source is self:
            return found
        try:
            if self.imputes:
                root = self.equation.to_structural(self.root / self.scale)
                return fit_errors(self.estimator.likelihood, root * np.sqrt(len(root)))
            return fit_errors(self.estimator.likelihood, self.structural_resid)
        except np.linalg.LinAlgError:
            raise self.unbounded() from None

    @cached_property
    def llf(self) -> float:
        if self.imputes:
            return self._llf_of_known_cells()
        jacobian = -self.equation.shape[1] * np.log(self.scale).sum()
        jacobian += mean_log_determinant(self.equation, self.sample.networks)
        try:
            value = loglike(self.errors, self.structural_resid) + self.nobs * float(jacobian)
        except np.linalg.LinAlgError:
            raise self.unbounded() from None
        return value + self.dataset.log_jacobian(self.positions)

    @cached_property
    def data(self) -> Data:
        """What the estimator would get of this fit's dataset."""
        return self.data_in(self.dataset) if self.imputes else self.sample

    def data_in(self, dataset: Dataset) -> Data:
        """The same of another dataset, which has these dates first."""
        own = dataset.sliced(0, len(self.dataset))
        return make_data(own, self.estimator.lags_to_read(self.lags), self.imputes)

    def _llf_of_known_cells(self) -> float:
        data = incomplete_sample(self.dataset, self.lags, self.hold_back)
        try:
            smoothed = data.smooth(self.equation, model_covariance(self.equation, self.errors))
        except np.linalg.LinAlgError:
            raise self.unbounded() from None
        counted = np.zeros(self.dataset.levels.shape, bool)
        counted[len(counted) - len(data.levels) + data.order :] = data.given[data.order :]
        return smoothed.loglike + float(self.dataset.log_slopes[counted].sum())

    @cached_property
    def covariance(self) -> Covariance:
        # A bootstrap must keep its degenerate draws.
        if not isinstance(self, Draw) and self.withheld:
            raise UnavailableError(self.withheld)
        if self.cov_type == "jackknife":
            return self._jackknife()
        with Counter("Standard errors"):
            covariance = formula_covariance(
                self.estimator, self.sample, self.estimate, self.cov_type
            )
        if self.cov_type != "HC0":
            return covariance
        return restore_variance(covariance, self.sample, self.equation, lone_leverage(self.sample))

    def _jackknife(self) -> Covariance:
        if isinstance(self.data, IncompleteSample):
            holes = self.estimator.parts.holes_in(self.data)
            return holes.jackknife(self.estimator, self.data, self.sample, self.estimate)
        return jackknife_covariance(self.estimator, self.sample, self.estimate)


def with_sample(fit: Inferable) -> Fit:
    """The same object, if it has a sample."""
    if not isinstance(fit, Fit):
        raise ValueError(NO_SAMPLE)
    return fit


@dataclass(frozen=True, eq=False)
class Fitted(Fit):
    """An estimate on the data that gave it. Order selection sets `hold_back` above the lags.

    `saved_jackknife` is the covariance that came with a saved file.
    """

    dataset: Dataset
    provenance: Provenance
    hold_back: int = 0
    saved_jackknife: Covariance | None = None

    @cached_property
    def positions(self) -> Array:
        return self._dates(hold_back=self.hold_back)

    @property
    def imputes(self) -> bool:
        return self.estimate.imputed

    @property
    def expected_root(self) -> Array:
        assert self.estimate.root is not None
        return self.estimate.root * self.scale

    @cached_property
    def basis(self) -> Basis:
        return Basis.of(self, self.estimate, self.estimator)

    @cached_property
    def covariance(self) -> Covariance:
        if self.saved_jackknife is not None:
            return self.saved_jackknife
        return super().covariance

    @cached_property
    def cov_type(self) -> str:
        """For "auto", the sandwich where it holds its size, and else the jackknife."""
        if self.provenance.cov_type != "auto":
            return self.provenance.cov_type
        if self.estimator.shrinks:
            return "sandwich"
        if not self.has_formula or not self.inference.formula_fits(self.equation):
            return "jackknife"
        gauge = self.basis.gauge
        # Refits that start from a stalled search barely move, and would show no variance.
        if self.estimate.converged and gauge is not None and gauge.needs_jackknife:
            return "jackknife"
        return "sandwich"

    def analytic(self) -> Fitted:
        if self.cov_type != "jackknife":
            return self
        return replace(self, provenance=self.provenance.analytic(), saved_jackknife=None)

    def for_storage(self) -> Fitted:
        """With "auto" settled and a finished jackknife kept, so no later release changes them."""
        settled = replace(self, provenance=replace(self.provenance, cov_type=self.cov_type))
        if self.cov_type == "jackknife" and "covariance" in vars(self):
            return replace(settled, saved_jackknife=self.covariance)
        return settled


@dataclass(frozen=True, eq=False)
class Applied(Fit):
    """The estimate of `origin`, with its standard errors, on other data.

    Missing cells are conditioned under the origin's noise, so that from one vintage to the next
    only the data move a forecast. Older files did so for holes, but had no `shared_edge_noise`.
    """

    dataset: Dataset
    provenance: Provenance
    origin: Inferable
    shared_edge_noise: bool = False

    @classmethod
    def of(cls, fit: Inferable, dataset: Dataset) -> Applied:
        return cls(dataset, replace(fit.provenance, cov_type=fit.cov_type), fit.source, True)

    @property
    def source(self) -> Inferable:
        return self.origin

    @property
    def basis(self) -> Basis:
        return self.origin.basis

    @property
    def imputes(self) -> bool:
        if self.estimate.imputed and self.dataset.unknown.any():
            return True
        return self.dataset.has_holes

    @property
    def expected_root(self) -> Array:
        return self.origin.root

    @cached_property
    def noise(self) -> Noise:
        ragged = self.shared_edge_noise and self.dataset.edge < len(self.dataset)
        return self.origin.noise if self.imputes or ragged else super().noise

    @cached_property
    def covariance(self) -> Covariance:
        return self.origin.covariance

    @property
    def in_sample(self) -> bool:
        known = {matrix.tobytes() for matrix in self.origin.dataset.panel.values}
        shared = sum(x.tobytes() in known for x in self.dataset.panel.values[self.positions])
        if isinstance(self.origin, Fit):
            return shared > self.nobs / 2
        # After remove_data only the last dates are left to recognise.
        return shared > 0

    def analytic(self) -> Applied:
        if self.cov_type != "jackknife":
            return self
        return Applied.of(self.origin.analytic(), self.dataset)


@dataclass(frozen=True, eq=False)
class Draw(Fit):
    """One bootstrap replication of `parent`, and its estimate.

    The simulated data are in `simulated` or, where cells are missing, in `dataset`.
    """

    dataset: Dataset
    provenance: Provenance
    parent: Fit
    simulated: Sample | None

    @cached_property
    def positions(self) -> Array:
        return self.parent.positions

    @property
    def imputes(self) -> bool:
        return self.parent.imputes

    @property
    def expected_root(self) -> Array:
        return self.parent.root if self.estimate.root is None else self.estimate.root * self.scale

    @cached_property
    def sample(self) -> Sample:
        return self._sample_at(self.positions) if self.simulated is None else self.simulated

    @property
    def source(self) -> Inferable:
        return self if self.parent.source is self.parent else self.parent.source

    @property
    def basis(self) -> Basis:
        return self.parent.basis

    @property
    def in_sample(self) -> bool:
        return self.parent.in_sample

    def cov_along(self, gradients: Array) -> Array:
        quick = None
        if self.source is self and self.sample.by_column is None:
            quick = self.inference.covariance_along(
                self.sample, self.estimate, self.cov_type, gradients
            )
        return super().cov_along(gradients) if quick is None else quick
