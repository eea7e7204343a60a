"""The regularised MARMA, for forecasting: a ridge around the regularised MAR.

The plain fit goes astray along the directions in which the two polynomials cancel, where the data
say nothing. A ridge around a pure autoregression holds those, and leaves the others to the data.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from statsmodels_mar._util.linalg import Array, balance, inverse_pd
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.column_effects import TwoRounds
from statsmodels_mar.estimation.estimate import (
    Estimate,
    Estimator,
    Parts,
    Shrunk,
)
from statsmodels_mar.estimation.jacobian import term_input
from statsmodels_mar.estimation.mar.shrinkage import ShrinkageEstimator
from statsmodels_mar.estimation.marma.objective import is_invertible, pull_back
from statsmodels_mar.estimation.missing.em import FewRounds
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.quasi_newton import Curvature, minimise
from statsmodels_mar.estimation.standard_errors.information import jacobian_blocks
from statsmodels_mar.estimation.volatility import TAIL_DF, Recovering, Volatility
from statsmodels_mar.process.blocks import Block
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Own, Pair, free_pairs

# The ridge weighs as much as this many dates. For one series that is a prior standard deviation
# of 0.2, the customary tightness of the Minnesota prior. It was not tuned.
PRIOR_DATES = 25.0
# The ridge's centre moves by at most the size of a unit root, so that long samples overrule it.
LARGEST_SHIFT = 1.0


@dataclass(frozen=True)
class MARMAShrinkageEstimator(Estimator):
    """`alpha` is the ridge's weight in dates, and `tol` is in standard errors."""

    ma_order: int
    alpha: float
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
        return Parts(Shrunk(), FewRounds(), TwoRounds(), self.volatility)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        pilot = Estimate(sample.complete(()), 0.0)
        if sample.lags:
            pilot = ShrinkageEstimator("auto", 1e-7, 1000).fit(sample)
        own = tuple(term for term in pilot.equation.terms if isinstance(term, Own))
        resid = sample.residuals(pilot.equation)
        rows, columns = balance(resid)
        scale = np.outer(rows, columns)
        weights = _date_weights(resid / scale)
        weighted = sample.weighted(weights.ravel())
        target, *lags = (
            x - np.tensordot(sample.regressors, weighted.project(heavy), 1)
            for x, heavy in zip(sample.arrays, weighted.arrays)
        )
        rest = target - sum(term.apply(lags[term.lag - 1]) for term in own)
        centred = Sample(rest, tuple(lags), sample.regressors[:, :0], sample.breaks)
        pairs = free_pairs(pilot.equation.rescaled(1 / rows, 1 / columns).terms)
        centre = _centre(pairs, sample, self.ma_order)
        problem = _Problem(
            centred.divided(scale),
            weights / np.sum(weights * (resid / scale) ** 2) * scale.size,
            centre.params,
            self.alpha / sample.nobs * _ridge_pattern(centre),
        )
        # The pilot has weighed these data already. The ridge is moved so that, without a moving
        # average, the pilot is the optimum: a second look would take back its shrinkage.
        slope = _Penalised(problem, centre).gradient
        slope[centre.spans[len(pairs)].start :] = 0
        shift = np.clip(slope / problem.ridge, -LARGEST_SHIFT, LARGEST_SHIFT)
        problem = replace(problem, centre=problem.centre + shift)
        tol = max(self.tol**2 / sample.nobs, 1e-14 * scale.size)
        best = minimise(_Penalised(problem, centre), tol, self.maxiter)
        assert isinstance(best.point, _Penalised)
        found = best.point.equation.rescaled(rows, columns)
        fixed = weighted.complete((*found.polynomial().terms, *own)).deterministic
        return Estimate(
            Equation((*kronecker.normalise(found.terms), *own), fixed),
            pilot.df + best.point.moving_average_df(),
            best.converged and pilot.converged,
            best.n_iter,
        )


def _centre(pairs: list[Pair], sample: Sample, q: int) -> Equation:
    """The pilot's pairs and no moving average, with right matrices as large as the identity."""
    (m, n), terms = sample.shape, []
    for pair in pairs:
        size = np.linalg.norm(pair.right) / np.sqrt(n)
        right = pair.right / size if size else np.eye(n)
        terms.append(replace(pair, left=pair.left * size, right=right))
    left, right = np.zeros((q, m, m)), np.tile(np.eye(n), (q, 1, 1))
    terms += kronecker.name_pairs(left, right, range(1, q + 1), on_errors=True)
    return Equation(tuple(terms), np.zeros((0, m, n)))


def _ridge_pattern(centre: Equation) -> Array:
    """Each coefficient's ridge, relative to that of a single series.

    Columns share their shocks, so more of them must not outvote the prior. As in the Minnesota
    prior, links are held tighter than own effects: a line's links together get about the variance
    of its own effect.
    """
    m, n = centre.shape
    pair = n * np.concatenate([np.where(np.eye(k), 1, k).ravel() for k in (m, n)])
    return np.tile(pair, len(centre.terms))


def _date_weights(resid: Array) -> Array:
    """Student's t weights, (T, 1, 1), for residuals on a balanced scale."""
    power = (resid**2).mean(axis=0)
    # A constant series leaves only rounding errors, which must not be scaled up.
    size = (resid**2 / np.where(power > 1e-16, power, np.inf)).sum(axis=(1, 2), keepdims=True)
    return (TAIL_DF + power.size) / (TAIL_DF + size)


@dataclass(frozen=True, eq=False)
class _Problem:
    """Squares weighted by date, and a ridge around `centre`.

    The squares are those by which forecasts are judged. Weighting by the errors' correlation
    would fit the contrasts between columns, at the cost of the movement that they share.
    """

    sample: Sample
    weights: Array
    centre: Array
    ridge: Array


@dataclass(frozen=True, eq=False)
class _Penalised:
    """The problem's objective at one equation."""

    problem: _Problem
    equation: Equation

    @cached_property
    def params(self) -> Array:
        return self.equation.params

    @cached_property
    def _resid(self) -> Array:
        return self.problem.sample.residuals(self.equation)

    @cached_property
    def _pull(self) -> Array:
        return self.problem.weights * self._resid

    @cached_property
    def _blocks(self) -> list[Block]:
        return jacobian_blocks(self.equation, partial(term_input, self.problem.sample, self._resid))

    @cached_property
    def value(self) -> float:
        gap = self.params - self.problem.centre
        return float(np.sum(self._pull * self._resid) + self.problem.ridge * gap @ gap) / 2

    @cached_property
    def gradient(self) -> Array:
        adjoint = pull_back(self.equation, self.problem.sample, self._pull)
        fit = np.concatenate([block.total(adjoint) for block in self._blocks])
        return self.problem.ridge * (self.params - self.problem.centre) - fit

    def moved(self, step: Array) -> _Penalised | None:
        equation = self.equation.with_params(self.params + step)
        return _Penalised(self.problem, equation) if is_invertible(equation) else None

    def _grams(self) -> list[Array]:
        """For each matrix, the Gauss-Newton block that all its lines share."""
        grams = []
        for block in self._blocks:
            x = block.regressor * np.sqrt(self.problem.weights)
            others = [0, 2 if block.kind == "left" else 1]
            grams.append(np.tensordot(x, x, (others, others)))
        return grams

    def _ridges(self) -> list[Array]:
        ridge = self.equation.with_params(self.problem.ridge)
        return [matrix.values for matrix in ridge.matrices()]

    def curvature(self, iteration: int) -> Curvature | None:
        if iteration % 5:
            return None
        inverses = [
            inverse_pd(gram + ridge.mean() * np.eye(len(gram)))
            for gram, ridge in zip(self._grams(), self._ridges())
        ]
        edges = np.cumsum([inverse.size for inverse in inverses])[:-1]

        def solve(x: Array) -> Array:
            parts = zip(np.split(x, edges), inverses)
            return np.concatenate([(v.reshape(h.shape) @ h).ravel() for v, h in parts])

        return lambda _: solve

    def moving_average_df(self) -> float:
        """The effective number of coefficients in Theta and Xi, entry by entry."""
        blocks = list(zip(self._grams(), self._ridges()))[2 * len(self.problem.sample.lags) :]
        return float(sum(np.sum(x.diagonal() / (x.diagonal() + ridge)) for x, ridge in blocks))
