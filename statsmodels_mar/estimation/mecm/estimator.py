"""Maximum likelihood for the cointegrated MAR, under a separable error covariance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, panels
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.column_effects import Alternation
from statsmodels_mar.estimation.error_covariance import Separable, separable
from statsmodels_mar.estimation.estimate import REFIT_TOL, Estimate, Estimator, Parts
from statsmodels_mar.estimation.mecm.inference import MECMInference
from statsmodels_mar.estimation.mecm.starts import all_starts, relation_starts
from statsmodels_mar.estimation.mecm.sweeps import (
    Problems,
    Side,
    Sides,
    blank_factors,
    solve,
    sweep,
    unrestricted,
)
from statsmodels_mar.estimation.missing.em import EM
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import Outcome, Step, iterate
from statsmodels_mar.estimation.solver.bilinear import SCREENING_TOL, Factors
from statsmodels_mar.estimation.solver.starts import as_factors
from statsmodels_mar.process.correction import (
    Change,
    Correction,
    Relations,
    best_pivots,
    correction_of,
)
from statsmodels_mar.process.equation import Equation

SCREENING_SWEEPS = 100
# A likelihood ratio needs few digits, and the data and the draws get the same search.
RATIO_TOL, RATIO_SWEEPS = 3e-3, 25
# How many moments a batch of samples may hold.
BATCH_NUMBERS = 2_000_000


@dataclass(frozen=True, eq=False)
class MECMEstimator(Estimator):
    """`sides` holds the ranks of the rows and of the columns. `trend` is the model's."""

    sides: Sides
    trend: str
    tol: float = 1e-10
    maxiter: int = 5000

    @property
    def method(self) -> str:
        return "mle"

    @property
    def likelihood(self) -> str:
        return "separable"

    @property
    def inside(self) -> bool:
        """Whether the constant lies inside the relations."""
        return self.trend == "ci"

    @cached_property
    def parts(self) -> Parts:
        effects = (_Uncentred if self.inside else Alternation)("separable")
        return Parts(MECMInference(self.inside), EM(), effects)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        problems = Problems.of([sample], self.inside)
        if start is not None:
            return self._refined(sample, problems, _state(start, None, problems), 0)
        states, sweeps = all_starts(problems, self.sides), min(self.maxiter, SCREENING_SWEEPS)
        which, tol = np.zeros(len(states), dtype=int), max(self.tol, SCREENING_TOL)
        runs = solve(problems, self.sides, which, states, tol, sweeps)
        best = min(runs, key=lambda run: run.objective)
        return self._refined(sample, problems, best.state, best.n_iter)

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        problems = Problems.of([sample], self.inside)
        state = _state(estimate.equation, estimate, problems)
        return self._like(estimate)._refined(sample, problems, state, 0)

    def refit_together(self, samples: list[Sample], estimate: Estimate) -> list[Estimate]:
        like, found = self._like(estimate), []
        for batch in _batches(samples):
            problems = Problems.of(batch, self.inside)
            states = np.tile(_state(estimate.equation, estimate, problems), (len(batch), 1))
            runs = solve(
                problems, like.sides, np.arange(len(batch)), states, like.tol, self.maxiter
            )
            found += [like._estimate(x, problems, run) for x, run in zip(batch, runs)]
        return found

    def ratios(
        self, samples: Sequence[Sample], estimate: Estimate, wider: Sequence[MECMEstimator]
    ) -> Array:
        """The likelihood ratios, (samples, wider), against models that nest this one.

        They are not finite where a sample is singular.
        """
        return np.concatenate([self._ratios(x, estimate, wider) for x in _batches(samples)])

    def _ratios(
        self, samples: Sequence[Sample], estimate: Estimate, wider: Sequence[MECMEstimator]
    ) -> Array:
        problems, every = Problems.of(samples, self.inside), np.arange(len(samples))

        def search(sides: Sides, starts: list[Array]) -> tuple[Array, Array]:
            which, states = np.tile(every, len(starts)), np.concatenate(starts)
            runs = solve(problems, sides, which, states, RATIO_TOL, RATIO_SWEEPS)
            objectives = np.reshape([run.objective for run in runs], (len(starts), -1))
            return np.array([run.state for run in runs]), objectives.min(axis=0)

        first = _state(estimate.equation, estimate, problems)
        states, null = search(self.sides, [np.tile(first, (len(samples), 1))])
        found = []
        for other in wider:
            if self.sides[0].rank:
                starts = [states]
            elif other.sides[0].rank == other.sides[1].rank == 1:
                # Without relations, the null says nothing of where to look for one.
                starts = relation_starts(problems, other.sides)
            else:
                starts = [np.tile(blank_factors(problems).pack(), (len(samples), 1))]
            found.append(search(other.sides, starts)[1])
        with np.errstate(invalid="ignore"):
            return samples[0].target.size * (null - np.array(found)).T

    def _like(self, estimate: Estimate) -> MECMEstimator:
        """The estimator for refits, which keep the normalisation."""
        term = correction_of(estimate.equation)
        rows = replace(self.sides[0], pivots=term.rows.pivots)
        columns = replace(self.sides[1], pivots=term.columns.pivots)
        return replace(self, sides=(rows, columns), tol=max(self.tol, REFIT_TOL))

    def _refined(self, sample: Sample, problems: Problems, state: Array, done: int) -> Estimate:
        like = blank_factors(problems)

        def update(x: Array) -> Step:
            states, objectives, changes = sweep(problems, self.sides, like, x[None])
            return Step(states[0], float(objectives[0]), float(changes[0]))

        outcome = iterate(update, state, self.tol, self.maxiter - done)
        return self._estimate(sample, problems, replace(outcome, n_iter=outcome.n_iter + done))

    def _estimate(self, sample: Sample, problems: Problems, outcome: Outcome) -> Estimate:
        if not np.isfinite(outcome.objective):
            raise np.linalg.LinAlgError("The regression is singular.")
        factors, units = blank_factors(problems).unpack(outcome.state), problems.units
        correction = _correction(factors, self.sides).rescaled(*units)
        pairs = changes(factors.left[1:], factors.right[1:])
        terms = (correction, *kronecker.normalise([pair.rescaled(*units) for pair in pairs]))
        errors = separable(factors.row, factors.column).rescaled(*units)
        equation = sample.complete(terms)
        if self.inside:
            equation, constant = _confined(equation, sample, errors)
            equilibrium = -constant[None]
        else:
            equilibrium = self._average(correction, sample)
        df = equation.n_dynamic - self.parts.inference.constraints(equation).shape[1]
        details = {"equilibrium": equilibrium}
        return Estimate(equation, df, outcome.converged, outcome.n_iter, errors, details=details)

    def _average(self, correction: Correction, sample: Sample) -> Array:
        """The relations' coefficients on the constant and the trend, where the model has them."""
        count = ("n", "c", "ct").index(self.trend)
        lagged = sample.regressors[:, :count] - np.arange(count)
        return np.tensordot(np.linalg.pinv(lagged), correction.relations(sample.lags[0]), 1)


class _Uncentred(Alternation):
    """Regressors by column cannot be centred where the constant is not free to take their mean."""

    def fit(self, estimator: Estimator, sample: Sample, start: Equation | None) -> Estimate:
        effects = np.zeros((sample.shape[0], np.asarray(sample.by_column).shape[1]))
        first = estimator.fit(replace(sample, by_column=None), start)
        return self.refit(estimator, sample, first.with_effects(effects))

    def refit(self, estimator: Estimator, sample: Sample, estimate: Estimate) -> Estimate:
        found = self._settled(estimator, sample, estimate)
        return replace(found, df=found.df + np.asarray(found.equation.column_effects).size)


def changes(left: Array, right: Array) -> list[Change]:
    """Stacked factors as the pairs A.L1, B.L1, ... of the lagged changes."""
    pairs = kronecker.name_pairs(left, right, range(1, len(left) + 1))
    return [Change(x.name, x.right_name, x.lag, x.left, x.right) for x in pairs]


def _batches(samples: Sequence[Sample]) -> list[Sequence[Sample]]:
    size = len(samples[0].arrays) * samples[0].target[0].size
    return [samples[run] for run in panels(len(samples), max(1, BATCH_NUMBERS // size**2))]


def _state(equation: Equation, estimate: Estimate | None, problems: Problems) -> Array:
    """An equation as a start, with the error covariance of any estimate."""
    rows, columns = (1 / x for x in problems.units)
    scaled = replace(equation, column_effects=None).rescaled(rows, columns)
    pair, rest = correction_of(scaled).pair, as_factors(scaled)
    left, right = np.r_[pair.left[None], rest.left], np.r_[pair.right[None], rest.right]
    if estimate is None or not isinstance(estimate.errors, Separable):
        return Factors.start(left, right).pack()
    errors = estimate.errors.rescaled(rows, columns)
    return Factors(left, right, errors.row, errors.column).pack()


def _relations(product: Array, side: Side) -> Relations:
    span = np.linalg.svd(product)[2][: side.rank].T
    pivots = best_pivots(span) if side.pivots is None else side.pivots
    at = list(pivots)
    beta = span @ np.linalg.inv(span[at])
    beta[at] = np.eye(side.rank)
    return Relations(product[:, at], beta, pivots)


def _correction(factors: Factors, sides: Sides) -> Correction:
    left, right = factors.left[0], factors.right[0]
    size = right.trace() / sides[1].rank if sides[1].rank else 1.0
    return Correction(_relations(left * size, sides[0]), _relations(right / size, sides[1]))


def _confined(equation: Equation, sample: Sample, errors: Separable) -> tuple[Equation, Array]:
    """The equation with the best constant of the form alpha_row mu alpha_col', and that mu."""
    term, free = correction_of(equation), equation.deterministic
    readers = [
        np.linalg.solve(alpha.T @ weight @ alpha, alpha.T @ weight)
        for alpha, weight in zip((term.rows.alpha, term.columns.alpha), errors.precisions)
    ]
    mu = readers[0] @ free[0] @ readers[1].T
    constant = term.rows.alpha @ mu @ term.columns.alpha.T
    shares = unrestricted(sample, True).project(np.ones((sample.nobs, 1, 1)))
    rest = free[1:] + shares * (free[0] - constant)
    return replace(equation, deterministic=np.concatenate([constant[None], rest])), mu
