"""What is left of a fit after remove_data()."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.error_covariance import ErrorModel
from statsmodels_mar.fitted.facts import Basis, SampleFacts
from statsmodels_mar.fitted.forecaster import NO_SAMPLE
from statsmodels_mar.fitted.imputation import Imputation
from statsmodels_mar.fitted.inferable import Inferable, Provenance
from statsmodels_mar.process.noise import Noise


@dataclass(frozen=True, eq=False)
class StoredCovariance:
    """A covariance that outlives its data. `upper` is its upper triangle, if that had room."""

    diagonal: Array | None
    upper: Array | None
    reason: str = ""

    @classmethod
    def of(cls, fit: Inferable) -> StoredCovariance:
        diagonal = None
        try:
            diagonal = fit.covariance.variances()
            matrix = fit.covariance.matrix()
        except UnavailableError as error:
            return cls(diagonal, None, str(error))
        return cls(diagonal, matrix[np.triu_indices(len(matrix))])

    def variances(self) -> Array:
        if self.diagonal is None:
            raise UnavailableError(self.reason)
        return self.diagonal

    def matrix(self) -> Array:
        if self.upper is None:
            raise UnavailableError(self.reason)
        matrix = np.zeros((len(self.variances()),) * 2)
        matrix[np.triu_indices(len(matrix))] = self.upper
        return matrix + np.triu(matrix, 1).T


@dataclass(frozen=True, eq=False)
class Stripped(Inferable):
    """A fit's statistics, and in `dataset` the few last dates that forecasts start from.

    `kept_llf` and `kept_errors` are None where the likelihood was unbounded. `kept_sandwich` goes
    with a jackknife, for joint tests. `kept_noise` is that of another fit, which gave the estimate.
    """

    dataset: Dataset
    provenance: Provenance
    kept_facts: SampleFacts
    kept_basis: Basis
    kept_root: Array
    kept_recent_errors: Array
    kept_llf: float | None
    kept_errors: ErrorModel | None
    kept_covariance: StoredCovariance
    kept_sandwich: StoredCovariance | None = None
    kept_imputation: Imputation | None = None
    kept_deviations: Array | None = None
    kept_calm_shares: Array | None = None
    kept_noise: Noise | None = None

    @classmethod
    def of(cls, fit: Inferable) -> Stripped:
        if isinstance(fit, Stripped):
            return fit
        errors, llf, sandwich = None, None, None
        with suppress(UnavailableError):
            errors = fit.errors
            llf = fit.llf
        if fit.cov_type == "jackknife" and fit.has_formula:
            sandwich = StoredCovariance.of(fit.analytic())
        return cls(
            _tail(fit.dataset, fit.tail_dates),
            replace(fit.provenance, cov_type=fit.cov_type),
            fit.facts,
            fit.basis,
            fit.root,
            fit.recent_errors,
            llf,
            errors,
            StoredCovariance.of(fit),
            sandwich,
            None if fit.imputation is None else fit.imputation.last(fit.tail_dates),
            fit.current_deviations,
            fit.calm_shares,
            fit.noise if fit.source is not fit and fit.dataset.edge < len(fit.dataset) else None,
        )

    @property
    def facts(self) -> SampleFacts:
        return self.kept_facts

    @property
    def basis(self) -> Basis:
        return self.kept_basis

    @property
    def nobs(self) -> int:
        return self.kept_facts.nobs

    @property
    def root(self) -> Array:
        return self.kept_root

    @property
    def recent_errors(self) -> Array:
        return self.kept_recent_errors

    @property
    def imputation(self) -> Imputation | None:
        return self.kept_imputation

    @property
    def current_deviations(self) -> Array | None:
        return self.kept_deviations

    @property
    def calm_shares(self) -> Array | None:
        return self.kept_calm_shares

    @cached_property
    def noise(self) -> Noise:
        return super().noise if self.kept_noise is None else self.kept_noise

    @property
    def llf(self) -> float:
        if self.kept_llf is None:
            raise self.unbounded()
        return self.kept_llf

    @property
    def errors(self) -> ErrorModel:
        if self.kept_errors is None:
            raise self.unbounded()
        return self.kept_errors

    @property
    def covariance(self) -> StoredCovariance:
        return self.kept_covariance

    def analytic(self) -> Stripped:
        if not self.has_formula:
            raise UnavailableError(NO_SAMPLE)
        if self.kept_sandwich is None:
            return self
        provenance = self.provenance.analytic()
        return replace(
            self, provenance=provenance, kept_covariance=self.kept_sandwich, kept_sandwich=None
        )


def _tail(dataset: Dataset, dates: int) -> Dataset:
    tail = dataset.sliced(max(0, len(dataset) - dates), len(dataset))
    formula = None if tail.formula is None else replace(tail.formula, left_records=None)
    # A slice would keep the whole array alive.
    panel = replace(tail.panel, values=tail.panel.values.copy())
    return replace(tail, panel=panel, formula=formula)
