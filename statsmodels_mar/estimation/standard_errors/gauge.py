"""How much a sample says about each coefficient, and so which standard errors can be trusted.

The thresholds come from ``benchmarks/short_panels.py calibrate``, whose designs and seeds are not
those of the reported coverage.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.estimation.error_covariance import ErrorModel, fit_errors, fit_separable
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.jacobian import term_input
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.terms import free_pairs

# Beyond this many numbers, evenly spaced dates tell the explained share well enough.
ENOUGH_NUMBERS = 400_000
NOISY = 0.38


@dataclass(frozen=True)
class Gauge:
    """`noise` is the number of dynamic coefficients over the sum of squares that they explain.

    The squares are weighted by the inverse error covariance. A coefficient explains about 1 by
    chance, so `noise` is the share of the fitted dynamics that is chance. `by_pair` holds the same
    for each pair, under the name of its left matrix. `crowding` is the number of those
    coefficients and of the error covariance's, per residual that the regressors leave. It shows
    overfitting that `noise` misses, where the error covariance is fitted too closely.
    `regressors` is their number per date, and `coefficients` that of the dynamic ones.
    """

    noise: float
    crowding: float
    regressors: float
    by_pair: dict[str, float]
    coefficients: float = 0.0

    @property
    def needs_jackknife(self) -> bool:
        """Whether the sandwich's 95% intervals would miss more than about 7%."""
        # The same crowding harms a large model more, because its standard errors are smaller.
        crowded = self.crowding > (0.012 if self.coefficients > 100 else 0.02)
        return self.noise > 0.08 or crowded or self.regressors > 0.08

    @property
    def formulas_fail(self) -> bool:
        """Whether they would miss more than about 11%."""
        return self.noise > 0.15 or self.crowding > 0.06 or self.regressors > 0.3

    @property
    def mostly_noise(self) -> bool:
        """Whether the estimate of A is likely to have a cosine below 0.7 with the truth.

        A crowded fit understates the errors, and so `noise`; with few coefficients, luck can too.
        The rule catches about 9 in 10 such fits.
        """
        luck = 1 + 3 / max(1.0, self.coefficients)
        return self.noise * luck > NOISY * max(0.0, 1 - self.crowding) ** 3

    @property
    def overfitted(self) -> bool:
        """Whether even the jackknife's intervals for A would miss more than about 9%."""
        return self.crowding > 0.16

    @property
    def crowded_for_selection(self) -> bool:
        """Whether intervals that ignore the selection of SIGMAR's S would miss more than 10%."""
        return self.crowding > 0.07

    @property
    def noisy_pairs(self) -> list[str]:
        return [name for name, noise in self.by_pair.items() if noise > NOISY]


def measure(sample: Sample, estimate: Estimate, resid: Array, estimator: Estimator) -> Gauge:
    """The gauge of an estimate, given its one-step errors."""
    equation, (m, n) = estimate.equation, sample.shape
    k, lagged = sample.regressors.shape[1], len(sample.lags) * m * n
    regressors = estimator.parts.inference.regressors_per_date(sample)
    if regressors is not None:
        return Gauge(0.0, 0.0, regressors / sample.nobs, {})
    own = 0 if equation.column_effects is None else equation.column_effects.size
    if estimate.df - own == lagged * m * n and all(
        t.lag and not t.on_errors for t in equation.terms
    ):
        # An unrestricted VAR is a linear regression, in which the lags are just more regressors.
        return Gauge(0.0, 0.0, (k + lagged) / sample.nobs, {})
    dates = slice(None, None, max(1, resid.size // ENOUGH_NUMBERS))
    if estimate.errors is None:
        errors = _rough_errors(equation.to_structural(resid[dates]), estimator.likelihood)
    else:
        errors = estimate.errors

    def explained(x: Array) -> float:
        white = errors.whiten(x[dates])
        return max(float(np.sum(white**2)) * sample.nobs / len(white), 1e-12)

    predicted = equation.to_structural(sample.partial_out(sample.plain(equation).target - resid))
    noise = estimate.df / explained(predicted)
    pairs, by_pair = free_pairs(equation.terms), {}
    for pair in pairs:
        if len(equation.terms) == 1:
            by_pair[pair.name] = noise
        else:
            part = pair.apply(sample.partial_out(term_input(sample, resid, pair)))
            by_pair[pair.name] = (m * m + n * n - 1) / explained(part)
    crowding = (estimate.df + errors.n_params) / (max(1, sample.nobs - k) * m * n)
    return Gauge(noise, crowding, k / sample.nobs, by_pair, float(estimate.df))


def _rough_errors(resid: Array, likelihood: str) -> ErrorModel:
    try:
        if likelihood == "separable":
            errors: ErrorModel = fit_separable(resid, tol=1e-2)
        else:
            errors = fit_errors(likelihood, resid)
        errors.logdet()
    except np.linalg.LinAlgError:
        return fit_errors("rows", resid)
    return errors
