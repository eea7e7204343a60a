"""How far off the forecasts will be, learnt from how far off earlier ones were."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import beta

from statsmodels_mar._util.linalg import Array, flat
from statsmodels_mar.auto.averages import MEMORY, Units, average, discount, lag, ratio, running
from statsmodels_mar.process.linear import Process
from statsmodels_mar.process.noise import Factored
from statsmodels_mar.process.path import GaussianPath
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.process.terms import Own

# The errors are Student's t. This is its standard deviation over its mean absolute value.
DF = 5.0
PER_ABSOLUTE = (DF - 1) * beta(DF / 2, 0.5) / (2 * np.sqrt(DF - 2))
# Beyond this deviation of a log, a mean would rest on the tail alone. It gives a 95% interval from
# a twelfth of the median to twelve times it.
WIDEST_LOG = 1.25
# Correlations come from so many of the last errors.
CORRELATED_DATES = 100


@dataclass(frozen=True, eq=False)
class Turbulence:
    """At each origin, the size of the one-step errors before it, in `units`.

    `long`, `slow` and `fast` have ever shorter memories. `alarm` is the row's surge.
    """

    units: Units
    tested: Array
    long: Array
    slow: Array
    fast: Array
    alarm: Array

    @classmethod
    def of(cls, errors: Array) -> Turbulence:
        seen = lag(np.abs(errors), 1, np.nan)
        known, seen = np.isfinite(seen), np.nan_to_num(seen)
        units = Units.of(seen, known)
        size, live = seen / units.size, known & units.moves
        # One wild error lifts the volatility only so far. A run of them lifts it fast.
        size = np.minimum(size, 4 * (lag(running(size, live, 0.8, 1, 0.5), 1, 1) + 0.1))
        long = running(size, live, MEMORY, 1, 1)
        slow = running(size, live, 0.93, long, 1)
        fast = running(size, live, 0.7, slow, 0.5)
        row, any_live = average(size, live, -1), live.max(-1, keepdims=True)
        row_slow = running(row, any_live, 0.93, 1, 0.5)
        alarm = ratio(running(row, any_live, 0.5, row_slow, 0.2), row_slow, 1)
        return cls(units, (known.sum(axis=0) > 1) & units.moves, long, slow, fast, alarm)

    def at(self, step: int) -> Array:
        """The volatility to expect `step` dates on, when the recent past matters less."""
        fading = step**-0.5
        mix = self.long + 0.3 * (self.slow - self.long) + 0.15 * fading * (self.fast - self.long)
        return self.units.size * mix * self.alarm ** (fading / 3)


def error_profile(errors: list[Array], turbulence: Turbulence) -> Array:
    """The mean absolute error at each horizon over the volatility at its origin."""
    profile, row = [], np.ones(1)
    for step, error in enumerate(errors, 1):
        use = (np.isfinite(error) & turbulence.units.moves) * discount(len(error))
        size = ratio(np.abs(np.nan_to_num(error)), turbulence.at(step))
        size = np.minimum(size, 4 * average(size, use, (0, 2)))
        # The row's profile is shrunk to a random walk's growth, and each series' to its row's.
        count, doubt = use.sum(axis=(0, 2))[:, None] / np.sqrt(size.shape[2]), 2 * step
        walk = row * np.sqrt(step / max(step - 1, 1))
        row = (count * average(size, use, (0, 2))[0] + doubt * walk) / (count + doubt)
        pull = 30 * np.sqrt(step)
        profile.append(((size * use).sum(axis=0) + pull * row) / (use.sum(axis=0) + pull))
    return np.array(profile)


@dataclass(frozen=True, eq=False)
class Spread:
    """Standard `deviations` at the usual horizons, and the errors' `correlation`.

    A series whose last value is `stale` by some dates is forecast that much further ahead. No
    deviation exceeds its `ceiling`.
    """

    deviations: Array
    stale: Array
    ceiling: Array
    correlation: Factored

    @classmethod
    def of(cls, errors: Array, profile: Array, guess: Array, stale: Array, logs: Array) -> Spread:
        """From one-step `errors`. A series that has too few is taken to change by `guess`."""
        turbulence = Turbulence.of(errors)
        sizes = [turbulence.at(step + 1)[-1] for step in range(len(profile))]
        absolute = profile * np.where(turbulence.tested, sizes, guess)
        standard = ratio(errors, turbulence.at(1) * turbulence.tested)[-CORRELATED_DATES:]
        ceiling = np.where(logs, WIDEST_LOG, np.inf)
        deviations = np.minimum(PER_ABSOLUTE * np.maximum.accumulate(absolute), ceiling)
        return cls(deviations, stale, ceiling, _correlation(standard))

    def ahead(self, steps: int) -> Array:
        """Past the usual horizon, deviations grow by the power that they show within it."""
        usual = len(self.deviations)
        half = (usual + 1) // 2
        growth = ratio(self.deviations[-1], self.deviations[half - 1], 1)
        power = np.clip(np.log(growth) / np.log(usual / half), 0.1, 1)
        reach = np.arange(1, steps + 1)[:, None, None] + self.stale
        within = np.take_along_axis(self.deviations, np.minimum(reach, usual) - 1, 0)
        return np.minimum(within * np.maximum(reach / usual, 1) ** power, self.ceiling)

    def around(self, mean: Array) -> GaussianPath:
        """Each series is the moving average of its own errors that has these deviations."""
        deviations, shape = self.ahead(len(mean)), self.correlation.own.shape
        weights = np.sqrt(np.maximum(np.diff((deviations / deviations[0]) ** 2, axis=0), 0))
        terms = tuple(Own("", at, x, on_errors=True) for at, x in enumerate(weights, 1))
        process = Process(LagPolynomial((), 0, shape), LagPolynomial(terms, len(terms), shape))
        # What a stale series has done meanwhile is its own: the others' errors do not tell of it.
        noise = self.correlation.with_deviations(self.deviations[0])
        missed = np.maximum(deviations[0] ** 2 - self.deviations[0] ** 2, 0)
        noise = Factored(noise.root, np.sqrt(noise.own**2 + missed))
        return GaussianPath.free(mean, process, noise, 0, np.zeros((0, *mean.shape)))


def _correlation(errors: Array) -> Factored:
    """What a row shares is kept whole, since totals rest on it. The rest is shrunk."""
    known = np.isfinite(errors) & (errors != 0)
    z = np.clip(np.where(known, errors, 0), -4, 4)[known.any(axis=(1, 2))]
    z = ratio(z, np.sqrt((z**2).sum(axis=0)))
    row = z.mean(axis=2, keepdims=True)
    shared = row * ratio((z * row).sum(axis=0), (row**2).sum(axis=0))
    rest = z - shared
    variances = (rest**2).sum(axis=0)
    # Ledoit and Wolf's share: the squared covariances that chance would give, over those found.
    found = ((flat(rest) @ flat(rest).T) ** 2).sum() - (variances**2).sum() if len(z) else 0.0
    chance = (variances.sum() ** 2 - (variances**2).sum()) / max(len(z), 1)
    share = chance / found if found > chance else 1.0
    root = np.concatenate([shared, np.sqrt(1 - share) * rest])
    # A little independence keeps every scenario possible.
    return Factored(root, np.sqrt(share * variances + 0.2 / max(len(z), 1)))
