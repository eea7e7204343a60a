"""How large future errors are taken to be, and how heavy their tails."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar.estimation.empirical_bayes import shrunk_variances

# Regularised fits weight their dates, and draw their errors, as Student's t with these degrees.
TAIL_DF = 6.0
# Recent residuals count with this decay, beside the whole sample as if it were so many dates.
DECAY, WHOLE_SAMPLE_DATES = 0.9, 2.0
# A date counts as at most so many times the variance of those after it. The oldest hardly count.
CEILING, REMEMBERED = 3.0, 60
# Towards a series' usual size, an error counts as at most so many standard deviations.
WILD = 3.0


@dataclass(frozen=True)
class Volatility:
    """Normal errors like the past ones, around coefficients that are taken as known."""

    df = np.inf
    adds_parameter_error = False

    def deviations(self, resid: Array, variances: Array) -> Array | None:
        """Each cell's standard deviation now, unless that is its average one.

        `resid`, (T, m, n), has NaN for missing cells, and `variances` is its average size.
        """
        return None

    def typical(self, average: Array, now: Array | None) -> Array:
        """The standard deviations of the errors that the coefficients rest on."""
        return average

    def rescaled(self, rows: Array) -> Volatility:
        """The same for data whose rows are multiplied by these scales, (m, 1)."""
        return self

    def future(self, now: Array | None, dates: int, rng: np.random.Generator) -> Array | None:
        """A draw of the errors' sizes over their usual ones, (dates, m, 1), if they move."""
        return None


@dataclass(frozen=True)
class Recent(Volatility):
    """Each cell's usual size, times its row's recent volatility.

    One series says little about its own recent volatility, so a row's columns are pooled. Their
    variances borrow from each other too: as they are if the columns are `alike`, and else net of
    their units.
    """

    alike: bool
    df = TAIL_DF
    adds_parameter_error = True

    def deviations(self, resid: Array, variances: Array) -> Array:
        known = np.isfinite(resid) & (variances > 0)
        units = np.ones(variances.shape[1])
        if not self.alike:
            units = np.exp(np.ma.log(variances).anom(axis=1).mean(axis=0).filled(0))
        variances = units * shrunk_variances(variances / units, known.sum(axis=0))
        counts = known.sum(axis=2)
        squares = (np.where(known, resid**2, 0) / nonzero(variances)).sum(axis=2) / nonzero(counts)
        weights = DECAY ** np.arange(len(resid))[:, None] * (counts[::-1] > 0)
        return np.sqrt(variances * self._level(squares[::-1], weights)[:, None])

    def _level(self, squares: Array, weights: Array) -> Array:
        """The rows' variances over their usual ones, from mean squares by date, newest first."""
        total = (weights * squares).sum(axis=0) + WHOLE_SAMPLE_DATES
        return total / (weights.sum(axis=0) + WHOLE_SAMPLE_DATES)


@dataclass(frozen=True)
class Recovering(Recent):
    """The same, but a crisis counts only as far as the dates since bear it out."""

    def deviations(self, resid: Array, variances: Array) -> Array:
        squares, counts = np.nan_to_num(resid) ** 2, nonzero(np.isfinite(resid).sum(axis=0))
        calm = total = squares.sum(axis=0)
        # A series that seldom moves has no usual size but that of its jumps.
        usual = np.quantile(squares, 0.95, axis=0)
        for _ in range(6):
            calm = np.minimum(squares, np.maximum(WILD**2 * calm / counts, usual)).sum(axis=0)
        return super().deviations(resid, variances * np.where(total > 0, calm / nonzero(total), 1))

    def _level(self, squares: Array, weights: Array) -> Array:
        total = weights[0] * squares[0] + WHOLE_SAMPLE_DATES
        dates = weights[0] + WHOLE_SAMPLE_DATES
        for square, weight in zip(squares[1:REMEMBERED], weights[1:]):
            total = total + weight * np.minimum(square, CEILING * total / dates)
            dates = dates + weight
        return total / dates

    def typical(self, average: Array, now: Array | None) -> Array:
        # The fit gave a crisis little weight.
        return average if now is None else np.minimum(average, now)


STEADY = Volatility()
