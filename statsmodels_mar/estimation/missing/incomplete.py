"""A sample with missing cells, and what an equation expects them to be."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from statsmodels_mar._util.linalg import Array, Shape, solve_pd, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.frequencies import Figures
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.dated_networks import Regime, regimes
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.moments import autocovariances
from statsmodels_mar.process.smoothing import Holes, Normal, Smoothed, closing

# The first dates get the process's stationary distribution if its roots lie within this radius,
# and its state is no larger than this.
STATIONARY_RADIUS, STATIONARY_STATES = 0.98, 600


@dataclass(frozen=True, eq=False)
class IncompleteSample:
    """`levels`, (T, m, n), with NaN for missing cells, and the `regressors` at the same dates.

    `differences` is the differencing polynomial, (lost + 1, 1 or m). `positions` are the dates
    whose equations count. Series outside `present` are absent: they are zero as regressors, and
    their errors are missing. `networks` are those of the dates from `order` on, if they change.
    `figures` holds what is known of rows with a lower frequency.
    Inside this class, "d" counts the series that are present.
    """

    levels: Array
    regressors: Array
    differences: Array
    lags: int
    positions: Array
    present: Array
    column_variables: int
    networks: Array | None = None
    figures: Figures | None = None

    @property
    def shape(self) -> Shape:
        return self.levels.shape[1], self.levels.shape[2]

    @property
    def order(self) -> int:
        """The longest lag of the levels."""
        return self.lags + len(self.differences) - 1

    @property
    def given(self) -> Array:
        """The cells, (T, m, n), at which a value or a published figure stands."""
        if self.figures is None:
            return np.isfinite(self.levels)
        return np.isfinite(self.levels) | closing(self.figures.tied)

    def with_lags(self, lags: int) -> IncompleteSample:
        """The same data for more lags, at the positions that have them."""
        more = lags - self.lags
        earlier = self.positions[:, None] - np.arange(more + 1)
        positions = self.positions[np.isin(earlier, self.positions).all(axis=1)]
        networks = None if self.networks is None else self.networks[more:]
        return replace(self, lags=lags, positions=positions, networks=networks)

    @cached_property
    def cells(self) -> Array:
        """The vec positions of the series that are present."""
        return np.flatnonzero(vec(self.present))

    @cached_property
    def _known(self) -> Array:
        return vec(self.levels)[:, self.cells]

    @cached_property
    def _weights(self) -> Array:
        """The differencing polynomial of each series, (lost + 1, d)."""
        by_row = np.broadcast_to(self.differences, (len(self.differences), self.shape[0]))
        return by_row[:, self.cells % self.shape[0]]

    def require_room(self) -> None:
        size = (self.order + 1) * self.present.size
        what = f"Imputing among {self.present.size:,} series"
        require_memory(what, 8 * size**2, 'Use fewer series, or missing="drop".')

    @cached_property
    def holes(self) -> Holes:
        self.require_room()
        tied = np.zeros(self.levels.shape, bool) if self.figures is None else self.figures.tied
        return Holes(np.isnan(self._known), self.order, vec(tied)[:, self.cells])

    @cached_property
    def guess(self) -> Array:
        """The levels, interpolated along straight lines.

        Within a period they are flat, which unlike a line leaves about the right variance.
        """
        path, dates = self._known.copy(), np.arange(len(self.levels))
        if self.figures is not None:
            path = np.where(np.isnan(path), vec(self.figures.steps)[:, self.cells], path)
        for series in path.T:
            known = ~np.isnan(series)
            series[~known] = (
                np.interp(dates[~known], dates[known], series[known]) if known.any() else 0
            )
        return path

    def _differenced(self, path: Array) -> Array:
        """The differences from date `lost` on. A level with the weight 0 may be missing."""
        lost, total = len(self._weights) - 1, np.zeros(path[len(self._weights) - 1 :].shape)
        for lag, weights in enumerate(self._weights):
            total += np.where(weights != 0, weights * path[lost - lag : len(path) - lag], 0)
        return total

    @cached_property
    def spread(self) -> tuple[Array, Array]:
        """Each series' mean and variance after differencing, from the values that are known."""
        known = np.ma.masked_invalid(self._differenced(self._known))
        rough = self._differenced(self.guess)
        enough = known.count(axis=0) >= 3
        mean = np.where(enough, known.mean(axis=0).filled(0), rough.mean(axis=0))
        variance = np.where(enough, known.var(axis=0).filled(0), rough.var(axis=0))
        # A constant series needs some variance too; its row lends it a little.
        rows = self.cells % self.shape[0]
        pooled = np.bincount(rows, variance)[rows] / np.bincount(rows)[rows]
        return mean, np.where(variance > 0, variance, np.where(pooled > 0, 1e-6 * pooled, 1.0))

    def spread_out(self, x: Array) -> Array:
        """From (..., d) to (..., m, n), with zeros for the absent series."""
        full = np.zeros((*x.shape[:-1], self.present.size))
        full[..., self.cells] = x
        return unvec(full, self.shape)

    def regression(self, path: Array | None = None) -> Sample:
        """The regression on a completed path, or on a first guess of it."""
        x = self.spread_out(self._differenced(self.guess if path is None else path))
        at = self.positions - (len(self._weights) - 1)
        arrays = [x[at - lag] for lag in range(self.lags + 1)]
        sample = Sample.of(arrays, self.regressors[self.positions], self.column_variables)
        if self.networks is None:
            return sample
        return replace(sample, networks=self.networks[self.positions - self.order])

    def with_gaps(self) -> Sample:
        """The regression on the known cells, with NaN for the rest, absent series included."""
        return self.as_gapped(self.regression(self._known), np.arange(len(self.positions)))

    def as_gapped(self, sample: Sample, counted: Array) -> Sample:
        """A regression at the `counted` positions, with its breaks, and NaN for absent series."""
        target, *lags = (np.where(self.present, x, np.nan) for x in sample.arrays)
        breaks = tuple((np.flatnonzero(np.diff(self.positions[counted]) > 1) + 1).tolist())
        return replace(sample, target=target, lags=tuple(lags), breaks=breaks)

    @cached_property
    def _to_differences(self) -> sparse.csr_array:
        """Maps a window of levels to (x_t, ..., x_{t-p}) in differences."""
        d = len(self.cells)
        matrix = np.zeros((self.lags + 1, d, self.order + 1, d))
        for lag in range(self.lags + 1):
            for shift, weights in enumerate(self._weights):
                matrix[lag, :, lag + shift] = np.diag(weights)
        return sparse.csr_array(matrix.reshape((self.lags + 1) * d, -1))

    def _coefs(self, equation: Equation) -> Array:
        """The reduced form's coefficients on the present series' lags, (mn, p d)."""
        coefs = replace(equation, present=None).process.ar.dense()[:, :, self.cells]
        return coefs.swapaxes(0, 1).reshape(self.present.size, self.lags * len(self.cells))

    def smooth(self, equation: Equation, sigma: Array, stationary: bool = False) -> Smoothed:
        """Condition on the known cells, with errors of covariance `sigma`, (mn, mn).

        Missing cells at the first dates have independent priors with their series' mean and
        variance or, with `stationary`, the process's own distribution where it has one.
        """
        cells, regressors = self.cells, np.nan_to_num(self.regressors[self.order :])
        errors, start = [], None
        for regime in regimes(equation, self.networks, len(regressors)):
            operator = np.hstack([np.eye(len(cells)), -self._coefs(regime.equation)[cells]])
            drive = vec(regime.equation.drive(regressors[regime.dates]))[:, cells]
            own = _felt_in(regime, sigma)[np.ix_(cells, cells)]
            errors.append(Normal(operator @ self._to_differences, drive, own))
        if np.isnan(self._known[: self.order]).any():
            start = self._start(equation if stationary else None, sigma)
        return self.holes.smooth(self.guess, errors, start)

    def _start(self, equation: Equation | None, sigma: Array) -> Normal:
        """The prior of the differences among the first dates. Levels as such have none."""
        d, order, p = len(self.cells), self.order, self.lags
        blocks = np.zeros((order, d, order, d))
        for date in range(order):
            for shift, weights in enumerate(self._weights[: date + 1]):
                blocks[date, :, date - shift] = np.diag(weights)
        operator = blocks.reshape(order * d, -1)
        lost = np.array([np.flatnonzero(weights)[-1] for weights in self._weights.T])
        defined = (np.arange(order)[:, None] >= lost).ravel()
        mean, variance = (np.tile(x, order) for x in self.spread)
        covariance = np.diag(variance)
        used = defined & (operator[:, np.isnan(self._known[:order]).ravel()] != 0).any(axis=1)
        if equation is not None and self._is_stationary(equation):
            last, cells = slice((order - p) * d, None), self.cells
            acf = autocovariances(equation.process, sigma, p - 1)[:, cells][:, :, cells]
            covariance[last, last] = np.block(
                [[acf[a - b] if a >= b else acf[b - a].T for b in range(p)] for a in range(p)]
            )
            total = self._coefs(equation)[cells].reshape(d, p, d).sum(axis=1)
            drive = vec(equation.drive(self.regressors[-1:]))[0, cells]
            mean[last], used[last] = np.tile(np.linalg.solve(np.eye(d) - total, drive), p), True
        return Normal(operator[used], mean[used], covariance[np.ix_(used, used)])

    def _is_stationary(self, equation: Equation) -> bool:
        constant = (self.regressors[self.order :] == self.regressors[-1]).all()
        if not constant or not 0 < self.lags * self.present.size <= STATIONARY_STATES:
            return False
        return equation.process.ar.within(STATIONARY_RADIUS)

    def expect(self, equation: Equation, sigma: Array, counted: Array) -> tuple[Sample, float]:
        """The E step: the expected regression at the `counted` positions, and the likelihood."""
        smoothed, weights = self.smooth(equation, sigma), np.zeros(len(self.levels) - self.order)
        weights[self.positions[counted] - self.order] = 1 / len(counted)
        hidden = self.holes.window_covariance(smoothed.posterior, weights)
        hidden = self._to_differences @ hidden @ self._to_differences.T
        sample = self.regression(smoothed.path).during(counted)
        if self.present.all():
            return replace(sample, hidden=hidden), smoothed.loglike
        parts = [
            self._with_absent(sample.during(x.dates), hidden, x.equation, _felt_in(x, sigma))
            for x in regimes(equation, sample.networks, sample.nobs)
        ]
        hidden = np.average(np.array([x.hidden for x in parts]), 0, [x.nobs for x in parts])
        target = np.concatenate([part.target for part in parts])
        return replace(sample, target=target, hidden=hidden), smoothed.loglike

    def _with_absent(
        self, sample: Sample, hidden: Array, equation: Equation, sigma: Array
    ) -> Sample:
        """Absent targets are their predictions, plus what the other errors say of theirs."""
        cells, absent, size = self.cells, np.flatnonzero(~vec(self.present)), self.present.size
        gain = solve_pd(sigma[np.ix_(cells, cells)], sigma[np.ix_(cells, absent)]).T
        coefs = self._coefs(equation)
        slope = np.hstack([gain, coefs[absent] - gain @ coefs[cells]])
        drive = vec(replace(equation, present=None).drive(sample.all_regressors))
        stacked = np.hstack([vec(x)[:, cells] for x in sample.arrays])
        target = vec(sample.target).copy()
        target[:, absent] = stacked @ slope.T + drive[:, absent] - drive[:, cells] @ gain.T
        places = (size * np.arange(self.lags + 1)[:, None] + cells).ravel()
        full, cross = np.zeros(((self.lags + 1) * size,) * 2), slope @ hidden
        full[np.ix_(places, places)] = hidden
        full[np.ix_(absent, places)], full[np.ix_(places, absent)] = cross, cross.T
        unexplained = sigma[np.ix_(absent, absent)] - gain @ sigma[np.ix_(cells, absent)]
        full[np.ix_(absent, absent)] = cross @ slope.T + unexplained
        return replace(sample, target=unvec(target, self.shape), hidden=full)


def _felt_in(regime: Regime, sigma: Array) -> Array:
    """The covariance of the reduced-form errors in a regime."""
    for _ in range(2):
        sigma = vec(regime.converted(unvec(sigma, regime.equation.shape))).T
    return sigma
