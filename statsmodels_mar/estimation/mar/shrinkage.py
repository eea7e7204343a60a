"""The regularised MAR, for forecasting."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, balance, dependent_set
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.column_effects import TwoRounds
from statsmodels_mar.estimation.estimate import (
    REFIT_TOL,
    Estimate,
    Estimator,
    Parts,
    Shrunk,
)
from statsmodels_mar.estimation.mar.estimator import MAREstimator
from statsmodels_mar.estimation.mar.ridge import Ridge
from statsmodels_mar.estimation.missing.em import FewRounds
from statsmodels_mar.estimation.missing.mixed import SHRUNK_TOL, MixedEM
from statsmodels_mar.estimation.own_lags import pooled_autoregressions
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver import bilinear
from statsmodels_mar.estimation.solver.grams import LEFT, RIGHT, sample_grams
from statsmodels_mar.estimation.volatility import TAIL_DF, Recovering, Volatility
from statsmodels_mar.process.equation import Equation

STRENGTH_NAMES = ("alpha_A", "alpha_B", "alpha_own", "own_weight")
# The mean and standard deviation of the own-lag model's weight before validation.
WEIGHT_PRIOR = (0.5, 0.15)


@dataclass(frozen=True)
class ShrinkageEstimator(Estimator):
    """A number for `alpha` gives the ridge alone, and "auto" its average with own lags."""

    alpha: float | str
    tol: float
    maxiter: int
    volatility: Volatility = Recovering(alike=False)

    @property
    def method(self) -> str:
        return "regularized"

    @property
    def likelihood(self) -> str:
        return "separable"

    @cached_property
    def parts(self) -> Parts:
        mixed = MixedEM(_MixedShrinkage(self.alpha, self.tol, self.maxiter), SHRUNK_TOL)
        return Parts(Shrunk(), FewRounds(), TwoRounds(), self.volatility, mixed)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        if isinstance(self.alpha, str):
            return self._averaged(sample)
        if self.alpha:
            estimate = self._ridge(sample, Ridge([self.alpha] * 2), self.tol)
        else:
            estimate = MAREstimator(
                "mle", (1,) * len(sample.lags), None, self.tol, self.maxiter
            ).fit(sample)
        return replace(
            estimate, details={"strengths": np.array([self.alpha, self.alpha, np.nan, 0])}
        )

    def _ridge(self, sample: Sample, rule: Ridge, tol: float) -> Estimate:
        centred, (m, n), p = sample.centred(), sample.shape, len(sample.lags)
        rows, columns = balance(centred.target)
        lags = range(1, p + 1)
        grams = sample_grams(centred.divided(np.outer(rows, columns)), lags)
        factors = bilinear.Factors.start(np.zeros((p, m, m)), np.tile(np.eye(n), (p, 1, 1)))
        # As if a q x q covariance had seen q more dates without correlation, so that T < q works.
        shrink = (m / (m + sample.nobs), n / (n + sample.nobs)) if rule.nobs else (0.0, 0.0)
        for _ in range(20 if rule.nobs else 0):
            factors, _, change = bilinear.sweep(grams, factors, rule, "separable", shrink)
            if change < 1e-3:
                break
        rule.nobs = None
        factors, outcome = bilinear.solve(
            grams, [factors], rule, "separable", tol, self.maxiter, shrink, penalised=True
        )
        pairs = [
            x.rescaled(rows, columns)
            for x in kronecker.name_pairs(factors.left, factors.right, lags)
        ]
        df = rule.df(LEFT) + rule.df(RIGHT) + p * (m + n - 1)
        return Estimate(
            sample.complete(kronecker.normalise(pairs)), df, outcome.converged, outcome.n_iter
        )

    def _averaged(self, sample: Sample) -> Estimate:
        resid = sample.residuals(sample.complete(pooled_autoregressions(sample).terms()))
        # A constant series leaves only rounding errors, which must not be scaled up.
        power = (resid**2).mean(axis=0)
        spread = np.where(power > 1e-24 * (sample.target**2).mean(axis=0), np.sqrt(power), np.inf)
        size = ((resid / spread) ** 2).sum(axis=(1, 2))
        sample = self._weighted(sample, (TAIL_DF + spread.size) / (TAIL_DF + size))
        weight = self._own_weight(sample, spread)
        rule, own = Ridge([1.0, 1.0], sample.nobs), pooled_autoregressions(sample)
        ridge = self._ridge(sample, rule, self.tol)
        pairs = kronecker.normalise([term.times(1 - weight) for term in ridge.equation.terms])
        return replace(
            ridge,
            equation=sample.complete(pairs + own.terms(weight)),
            df=(1 - weight) * ridge.df + weight * own.df,
            details={"strengths": np.array([*rule.alphas, own.alpha, weight])},
        )

    def _weighted(self, sample: Sample, weights: Array) -> Sample:
        return sample.weighted(weights)

    def _own_weight(self, sample: Sample, spread: Array) -> float:
        """The weight that forecasts the last third best from the rest, pulled towards the prior.

        A fixed weight would do as well on short samples, but would never let the data overrule it.
        """
        cut, (mean, deviation) = 2 * sample.nobs // 3, WEIGHT_PRIOR
        early, late = sample.during(slice(cut)), sample.during(slice(cut, None))
        short = late.nobs < 8 or cut < 4 * len(sample.lags) + 2 * sample.regressors.shape[1]
        if short or dependent_set(early.regressors.T @ early.regressors).size:
            return mean
        try:
            ridge = self._ridge(early, Ridge([1.0, 1.0], cut), 1e-3).equation
        except np.linalg.LinAlgError:
            return mean
        errors = late.residuals(ridge) / spread
        gaps = (
            errors - late.residuals(early.complete(pooled_autoregressions(early).terms())) / spread
        )
        gains, sizes = (errors * gaps).sum(axis=(1, 2)), (gaps**2).sum(axis=(1, 2))
        if sizes.mean() < 1e-12:
            return mean
        best = gains.sum() / sizes.sum()
        variance = np.sum((gains - best * sizes) ** 2) / sizes.sum() ** 2
        weight = mean + (best - mean) * deviation**2 / (deviation**2 + variance)
        # A and B keep a share, so that they stay defined.
        return float(np.clip(weight, 0, 0.95))

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        return replace(self, tol=max(self.tol, REFIT_TOL)).fit(sample)


class _MixedShrinkage(ShrinkageEstimator):
    """Where most of a row is imputed, that uncertainty must weigh as much as the dates do."""

    def _weighted(self, sample: Sample, weights: Array) -> Sample:
        assert sample.hidden is not None
        return replace(sample.weighted(weights), hidden=sample.hidden * weights.mean())
