"""An equation with the little that it needs to forecast, and the same with a whole sample."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, dependent_set, square_root, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.estimation.conditioning_noise import (
    calm_shares,
    conditioning_noise,
    equicorrelated_noise,
)
from statsmodels_mar.estimation.error_covariance import Separable
from statsmodels_mar.estimation.posterior import Posterior
from statsmodels_mar.estimation.route import Data
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.volatility import STEADY, Volatility
from statsmodels_mar.fitted.imputation import (
    Imputation,
    Smoother,
    by_columns,
    incomplete_sample,
    smoother_of,
)
from statsmodels_mar.process.dated_networks import converted, propagate, regimes
from statsmodels_mar.process.equation import Equation, Inputs
from statsmodels_mar.process.linear import Process
from statsmodels_mar.process.noise import Noise, Structured

NO_SAMPLE = "This needs the sample, which remove_data() dropped. Fit again."


def make_sample(
    dataset: Dataset, lags: int, positions: Array, levels: Array | None = None
) -> Sample:
    """The regression at the given dates, on the estimation scale, of the data or other `levels`."""
    x = dataset.differences if levels is None else dataset.options.differenced(levels)
    if (dataset.scale != 1).any():
        x = x / dataset.scale[:, None]
    breaks = tuple((np.flatnonzero(np.diff(positions) > 1) + 1).tolist())
    if len(positions) and not breaks:
        arrays = [x[positions[0] - lag : positions[-1] + 1 - lag] for lag in range(lags + 1)]
    else:
        arrays = [x[positions - lag] for lag in range(lags + 1)]
    sample = Sample.of(arrays, dataset.regressors(positions), len(dataset.column_exog_names))
    return replace(sample, breaks=breaks, networks=dataset.networks_at(positions))


def make_data(dataset: Dataset, lags: int, imputes: bool, hold_back: int = 0) -> Data:
    """What an estimator gets: the complete dates, or all of them with their missing cells."""
    if imputes:
        return incomplete_sample(dataset, lags, hold_back)
    return make_sample(dataset, lags, dataset.usable(max(lags, hold_back)))


class Forecaster:
    """An equation, its error covariance, and at least the last dates of a dataset.

    `equation` is on the estimation scale, and the rest on the model's: in the data's units,
    after any transform. Everything costly is
    computed when first asked for.
    """

    dataset: Dataset

    @property
    def equation(self) -> Equation:
        raise NotImplementedError

    @property
    def nobs(self) -> int:
        """The number of residuals behind `root`."""
        raise NotImplementedError

    @property
    def root(self) -> Array:
        """(r, m, n) matrices whose outer products sum to the residual covariance."""
        raise NotImplementedError

    @property
    def recent_errors(self) -> Array:
        """The q errors before the ragged edge, or the end, oldest first."""
        raise NotImplementedError

    @property
    def imputation(self) -> Imputation | None:
        """The missing cells, unless they are only a ragged edge, which forecasts condition on."""
        raise NotImplementedError

    @property
    def history(self) -> Array:
        """The levels, with any holes imputed."""
        return self.dataset.levels if self.imputation is None else self.imputation.mean

    @property
    def origin_date(self) -> int:
        """The position of the first date that `history` does not settle."""
        return self.dataset.edge if self.imputation is None else len(self.dataset)

    @property
    def imputed_tail(self) -> Array:
        """Paths whose outer products sum to the covariance of the last dates before that."""
        if self.imputation is None:
            return np.zeros((0, 0, *self.equation.shape))
        return self.imputation.tail

    @property
    def posterior(self) -> Posterior | None:
        return None

    @property
    def volatility(self) -> Volatility:
        return STEADY

    @property
    def current_deviations(self) -> Array | None:
        """The errors' standard deviations now, if `volatility` changes."""
        return None

    @property
    def positive_rows(self) -> tuple[int, ...]:
        return self.dataset.panel.positive_rows

    @property
    def n_series(self) -> int:
        """The number of series that are not absent."""
        return int(self.dataset.labels.present.sum())

    def without_absent(self, x: Array) -> Array:
        """From (..., m, n) to those series, in vec order."""
        absent = self.dataset.labels.absent
        return vec(x) if absent is None else vec(x)[..., ~vec(absent)]

    @property
    def separable(self) -> Separable | None:
        """The separable covariance of the residuals, if a likelihood gave one."""
        return None

    @cached_property
    def noise(self) -> Noise:
        """The error covariance to condition on."""
        if by_columns(self.dataset, self.equation):
            return equicorrelated_noise(self.root)
        separable = None
        with suppress(UnavailableError):
            separable = self.separable
        noise = conditioning_noise(self.root, self.nobs, separable)
        if isinstance(noise, Structured) and self.calm_shares is not None:
            return noise.with_deviations(noise.deviations * self.calm_shares)
        return noise

    @property
    def calm_shares(self) -> Array | None:
        """How much of each standard deviation is not due to freak errors, if that is known."""
        raise NotImplementedError

    @property
    def tail_dates(self) -> int:
        """How many last dates a forecast draws on: its lags, the ragged edge, and a year."""
        dataset = self.dataset
        if dataset.options.missing != "impute":
            return max(1, self.levels.ar.order)
        year = min(12, dataset.calendar.period or 4)
        if dataset.frequencies is not None:
            # The growth of the open period draws on a whole one before it.
            year = max(year, 2 * int(dataset.frequencies.lengths.max()))
        return min(len(dataset), len(dataset) - dataset.edge + max(year, self.levels.ar.order))

    def with_sample(self) -> WithResiduals:
        """The same object, if it has a sample."""
        raise ValueError(NO_SAMPLE)

    @property
    def scale(self) -> Array:
        """What divides the data for estimation, of shape (m, 1)."""
        return self.dataset.scale[:, None]

    @cached_property
    def unscaled(self) -> Equation:
        """The equation in the data's units."""
        return self.equation.rescaled(self.dataset.scale, np.ones(self.equation.shape[1]))

    @property
    def process(self) -> Process:
        return self.unscaled.process

    @cached_property
    def levels(self) -> Process:
        """The process before differencing."""
        return self.process.integrated(self.dataset.options.differences)

    @cached_property
    def sigma(self) -> Array:
        """The residual covariance, in vec order."""
        d = self.process.ar.size
        require_memory(f"The {d:,} x {d:,} sigma_u", 2 * d * d, "Use sigma_row and sigma_col.")
        return vec(self.root).T @ vec(self.root)

    def require_regular_sigma(self, what: str, alternative: str) -> None:
        """Raise if the residual covariance is singular."""
        present = vec(self.dataset.labels.present)
        d = int(present.sum())
        if self.nobs < d or dependent_set(self.sigma[np.ix_(present, present)]).size:
            raise ValueError(
                f"{what} needs a nonsingular sigma_u, but that of {d} series from {self.nobs} "
                f"observations is singular. {alternative}"
            )

    def tangent(self, inputs: Inputs, deltas: Array | None = None) -> Array:
        """`Equation.tangent` for the reduced form's prediction, in the data's units."""
        change = self.equation.tangent(lambda term: inputs(term) / self.scale, deltas)
        return self.equation.to_reduced(change) * self.scale


class WithResiduals(Forecaster):
    """A forecaster that has run through a whole dataset, and so has residuals."""

    def with_sample(self) -> WithResiduals:
        return self

    @property
    def lags(self) -> int:
        return self.equation.polynomial().order

    def _dates(self, with_excluded: bool = False, hold_back: int = 0) -> Array:
        choose = self.dataset.spanned if self.imputes else self.dataset.usable
        return choose(max(self.lags, hold_back), with_excluded)

    @cached_property
    def positions(self) -> Array:
        """Which dates have a residual."""
        return self._dates()

    @cached_property
    def sample(self) -> Sample:
        return self._sample_at(self.positions)

    def _sample_at(self, positions: Array) -> Sample:
        levels = self.smoother.mean if self.imputes else None
        return make_sample(self.dataset, self.lags, positions, levels)

    @property
    def imputes(self) -> bool:
        """Whether the residuals rest on imputed cells."""
        return self.dataset.has_holes

    @property
    def expected_root(self) -> Array:
        """`root` where cells are imputed, whose residuals are too small to give it."""
        raise NotImplementedError

    @cached_property
    def smoother(self) -> Smoother:
        return smoother_of(self.dataset, self.equation, self.noise)

    @cached_property
    def imputation(self) -> Imputation | None:
        return self.smoother.imputation(self.tail_dates) if self.imputes else None

    def whole_resid(self, rng: np.random.Generator) -> Array:
        """`resid` with any missing cells drawn. At their means they would leave too little."""
        if not self.imputes:
            return self.resid
        drawn = make_sample(self.dataset, self.lags, self.positions, self.smoother.draw(rng))
        return drawn.residuals(self.equation) * self.scale

    def run(
        self,
        start: int,
        errors: Array,
        regressors: Array | None = None,
        past: Array | None = None,
        past_errors: Array | None = None,
    ) -> Array:
        """The levels that errors like `resid` give from a date on, under each date's networks."""
        dates = np.minimum(start + np.arange(len(errors)), len(self.dataset) - 1)
        path = regimes(self.unscaled, self.dataset.networks_at(dates), len(dates))
        return propagate(
            path, self.dataset.options.differences, errors, regressors, past, past_errors
        )

    @property
    def nobs(self) -> int:
        return len(self.positions)

    @cached_property
    def resid(self) -> Array:
        resid = self.sample.residuals(self.equation)
        resid *= self.scale
        return resid

    @cached_property
    def calm_shares(self) -> Array | None:
        return None if self.imputes else calm_shares(self.resid)

    @cached_property
    def prediction_errors(self) -> Array:
        """The data less their one-step predictions: `resid`, unless M changes over time."""
        return converted(self.unscaled, self.sample.networks, self.resid)

    @property
    def known_resid(self) -> Array:
        """The prediction errors, with NaN where a cell's own value was imputed."""
        missing = np.isnan(self.dataset.known[self.positions])
        return np.where(missing, np.nan, self.prediction_errors)

    @cached_property
    def structural_resid(self) -> Array:
        """The errors of the equation as written, on the estimation scale."""
        return self.equation.to_structural(self.resid / self.scale)

    @cached_property
    def root(self) -> Array:
        if self.imputes:
            return self.expected_root
        return square_root(self.resid) / np.sqrt(self.nobs)

    @cached_property
    def all_errors(self) -> tuple[Array, Array]:
        """Like `positions` and `resid`, but with the excluded dates."""
        if not self.dataset.excluded.any():
            return self.positions, self.resid
        positions = self._dates(with_excluded=True)
        return positions, self._sample_at(positions).residuals(self.equation) * self.scale

    def errors_before(self, position: int) -> Array:
        """The q errors before a date, oldest first, with zeros before the sample."""
        q = self.process.ma.order
        errors = np.zeros((q, *self.equation.shape))
        for lag in range(1, q + 1):
            positions, resid = self.all_errors
            errors[-lag] = resid[positions == position - lag].sum(axis=0)
        return errors

    @cached_property
    def recent_errors(self) -> Array:
        return self.errors_before(self.dataset.edge)


@dataclass(frozen=True, eq=False)
class Handmade(WithResiduals):
    """An equation that no estimator stands behind, such as a baseline's."""

    dataset: Dataset
    given: Equation
    given_root: Array | None = None

    @property
    def expected_root(self) -> Array:
        assert self.given_root is not None
        return self.given_root

    @property
    def equation(self) -> Equation:
        return self.given
