"""How much a network adds to the likelihood, under any order of its labels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import REFIT_TOL, Estimate
from statsmodels_mar.estimation.missing.em import settled_sample
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.sigmar.estimator import SIGMAREstimator, network_terms
from statsmodels_mar.estimation.sigmar.structural import structural_errors
from statsmodels_mar.estimation.sigmar.support import PATH_MAXITER
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True, eq=False)
class NetworkGain:
    """The likelihood ratio of "pml" against `null`, the fit without a network.

    The start, the support of S and any imputations all come from the null, which has never seen
    the network. Otherwise they would favour the true order of its labels.
    """

    estimator: SIGMAREstimator
    sample: Sample
    null: Estimate
    null_misfit: float

    @classmethod
    def of(cls, estimator: SIGMAREstimator, data: route.Data) -> NetworkGain:
        estimator = replace(estimator, method="pml", alpha="bic", lasso=False, shrink_network=False)
        estimator = replace(estimator, tol=REFIT_TOL, maxiter=PATH_MAXITER)
        bare = replace(estimator, names=(), networks=estimator.networks[:0], network_lags=0)
        imputer = replace(bare.without_selection(), terms=(1,) * len(data.regression().lags))
        sample = settled_sample(imputer, replace(data, networks=None))
        sample = replace(sample, networks=data.regression().networks)
        null = route.fit(bare, replace(sample, networks=None))
        equation = _with_idle_networks(null.equation, estimator)
        misfit = structural_errors(estimator.error_cov, sample, equation).misfit
        return cls(estimator, sample, null, misfit)

    @property
    def df(self) -> int:
        """The entries of all the C."""
        count = (self.estimator.network_lags + 1) * len(self.estimator.networks)
        return count * self.sample.shape[0] ** 2

    def __call__(self, order: Array) -> float:
        """The ratio when column j takes the place of column order[j] in every network."""
        sample, networks = self.sample, self.estimator.networks
        estimator = replace(self.estimator, networks=networks[:, order][:, :, order])
        if sample.networks is not None:
            sample = replace(sample, networks=sample.networks[:, :, order][:, :, :, order])
        start = replace(self.null, equation=_with_idle_networks(self.null.equation, estimator))
        equation = route.refit(estimator, sample, start).equation
        misfit = structural_errors(estimator.error_cov, sample, equation).misfit
        return sample.nobs * (self.null_misfit - misfit)


def _with_idle_networks(equation: Equation, estimator: SIGMAREstimator) -> Equation:
    """The equation with the estimator's network terms, at C = 0."""
    m = equation.shape[0]
    effects = np.zeros((estimator.network_lags + 1, len(estimator.networks), m, m))
    idle = network_terms(estimator.names, estimator.networks, effects)
    return replace(equation, terms=(*equation.terms, *idle))
