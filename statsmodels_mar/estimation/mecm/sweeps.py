"""Johansen's regression on the rows and on the columns in turn, for a batch of samples at once.

The first of the factors is alpha beta', and the others belong to the lagged changes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import (
    Array,
    balance,
    inverse_root,
    nonzero,
    solve_pd,
    stack_series,
    transposed,
    vec,
)
from statsmodels_mar._util.progress import tick
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.solver.accelerate import BatchUpdate, Outcome, iterate_batch
from statsmodels_mar.estimation.solver.bilinear import Factors
from statsmodels_mar.estimation.solver.grams import LEFT, RIGHT, MomentGrams


@dataclass(frozen=True, eq=False)
class Side:
    """What is asked of the rows or of the columns.

    beta is normalised at `pivots`, or where suits it best. A null hypothesis confines it to the
    columns of `span`, or makes alpha zero at `exogenous`.
    """

    rank: int
    pivots: tuple[int, ...] | None = None
    span: Array | None = None
    exogenous: tuple[int, ...] = ()


Sides: TypeAlias = tuple[Side, Side]


def unrestricted(sample: Sample, inside: bool) -> Sample:
    """The sample without a constant that lies `inside` the relations."""
    return replace(sample, regressors=sample.regressors[:, 1:]) if inside else sample


@dataclass(frozen=True, eq=False)
class Problems:
    """The moments of (dX_t, X_{t-1}, dX_{t-1}, ...), net of the regressors and over `units`.

    With a constant inside the relations, `means` holds their products with it, (B, slots, m, n),
    and `squares` its own. `lines` keeps the first two arrays, (B, T, mn) each, for the starts.
    """

    grams: MomentGrams
    units: tuple[Array, Array]
    means: Array | None
    squares: Array
    lines: list[Array]

    @classmethod
    def of(cls, samples: Sequence[Sample], inside: bool) -> Problems:
        """The samples share their units, which are those of the first one's changes."""
        first, slots = samples[0], len(samples[0].arrays)
        units = balance(first.partial_out(first.target - first.lags[0]))
        scale, d = np.tile(vec(np.outer(*units)), slots), first.target[0].size
        mix = np.eye(slots, k=-1) - np.eye(slots)
        mix[:2, :2] = [[1, -1], [0, 1]]
        moments, means, squares, lines = [], [], [], []
        for sample in samples:
            arrays = np.tensordot(mix, sample.arrays, 1)
            if inside:
                # The constant takes up the levels' origin, which would only cost digits.
                arrays[1] -= arrays[1].mean(axis=0)
            free = unrestricted(sample, inside)
            x = free.partial_out(stack_series(arrays)) / scale
            ones = free.partial_out(np.ones((len(x), 1)))[:, 0]
            moment = x.T @ x / len(x)
            if sample.hidden is not None:
                hidden = sample.hidden.reshape(slots, d, slots, d)
                hidden = np.einsum("ab,bicj,dc->aidj", mix, hidden, mix, optimize=True)
                moment += hidden.reshape(moment.shape) / np.outer(scale, scale)
            moments.append(moment)
            means.append(transposed((ones @ x / len(x)).reshape(slots, *first.shape[::-1])))
            squares.append(ones @ ones / len(x))
            lines.append(x[:, : 2 * d])
        grams = MomentGrams(np.array(moments), first.shape, range(1, slots))
        return cls(grams, units, np.array(means) if inside else None, np.array(squares), lines)

    def subset(self, which: Array) -> Problems:
        """Some problems of the batch, for sweeps alone."""
        means = None if self.means is None else self.means[which]
        return Problems(self.grams.subset(which), self.units, means, self.squares[which], [])

    def gram(self, side: int, others: Array, root: Array, rank: int) -> Array:
        """One side's Gram. An inner constant adds `rank` regressors: the other side's alpha."""
        gram = self.grams.gram(side, others, root)
        if self.means is None or not rank:
            return gram
        white = np.concatenate([root[:, None], root[:, None] @ others], axis=1)
        loadings = np.linalg.eigh(white[:, 1] @ transposed(white[:, 1]))[1][:, None, :, -rank:]
        means = self.means if side == LEFT else transposed(self.means)
        cross = (means @ (transposed(white) @ loadings)).reshape(len(gram), -1, rank)
        own = self.squares[:, None, None] * np.eye(rank)
        return np.block([[gram, cross], [transposed(cross), own]])


def _johansen(gram: Array, side: Side, units: Array, changes: slice) -> Array:
    """alpha beta', (B, q, size), by reduced-rank regression given the lagged changes."""
    q, size = len(units), gram.shape[-1]
    coefs = np.zeros((len(gram), q, size))
    if not side.rank:
        return coefs
    # Rows that do not adjust are conditioned on, like the lagged changes.
    given = [*side.exogenous, *range(size)[changes]]
    if given:
        half = inverse_root(gram[:, given][:, :, given]) @ gram[:, given]
        gram = gram - transposed(half) @ half
    adjusting, everything = [i for i in range(q) if i not in side.exogenous], np.eye(size)
    levels = everything[:, q : 2 * q]
    if side.span is not None:
        levels = levels @ np.linalg.qr(side.span * units[:, None])[0]
    basis = np.hstack([levels, everything[:, changes.stop :]])
    white = inverse_root(basis.T @ gram @ basis) @ basis.T
    cross = gram[:, adjusting] @ transposed(white)
    correlations = inverse_root(gram[:, adjusting][:, :, adjusting]) @ cross
    leading = np.linalg.eigh(transposed(correlations) @ correlations)[1][..., -side.rank :]
    coefs[:, adjusting] = cross @ leading @ (transposed(leading) @ white)
    return coefs


def half_sweep(
    problems: Problems, sides: Sides, at: int, others: Array, other_cov: Array
) -> tuple[Array, Array]:
    """One side's factors and error covariance that are best, given the other's."""
    gram = problems.gram(at, others, inverse_root(other_cov), sides[1 - at].rank)
    q, count = problems.grams.shape[at], others.shape[1]
    changes = slice(2 * q, (count + 1) * q)
    coefs = _johansen(gram, sides[at], problems.units[at], changes)
    target = np.eye(q, gram.shape[-1])
    if count > 1:
        cross = (target - coefs) @ gram[..., changes]
        coefs[..., changes] = transposed(solve_pd(gram[:, changes, changes], transposed(cross)))
    cov = (target - coefs) @ gram @ transposed(target - coefs) / others.shape[-1]
    factors = coefs[..., q : changes.stop].reshape(len(gram), q, count, q).swapaxes(1, 2)
    return factors, (cov + transposed(cov)) / 2


def sweep(
    problems: Problems, sides: Sides, like: Factors, states: Array
) -> tuple[Array, Array, Array]:
    """The next states, their -2 llf per cell and date up to a constant, and how far they moved."""
    tick()
    old = like.unpack(states)
    left, row = half_sweep(problems, sides, LEFT, old.right, old.column)
    left = left / nonzero(np.linalg.norm(left, axis=(2, 3), keepdims=True))
    row = row / np.linalg.norm(row, axis=(1, 2), keepdims=True)
    right, column = half_sweep(problems, sides, RIGHT, left, row)
    pivots = (np.linalg.cholesky(x).diagonal(0, 1, 2) for x in (row, column))
    objectives = 2 * np.sum([np.log(x).mean(axis=1) for x in pivots], axis=0)
    new = Factors(left, right, row, column).pack()
    return new, objectives, np.abs(new - states).max(axis=1)


def blank_factors(problems: Problems) -> Factors:
    """Identities, which also serve to unpack states."""
    count = len(problems.grams.sources)
    left, right = (np.tile(np.eye(q), (count, 1, 1)) for q in problems.grams.shape)
    return Factors.start(left, right)


def solve(
    problems: Problems, sides: Sides, which: Array, states: Array, tol: float, maxiter: int
) -> list[Outcome]:
    """Sweep from each state on the problem that `which` names. A singular one ends at inf."""
    like = blank_factors(problems)

    def update_of(active: Array) -> BatchUpdate:
        part = problems.subset(which[active])
        return lambda x: sweep(part, sides, like, x)

    try:
        return iterate_batch(update_of, states, tol, maxiter)
    except np.linalg.LinAlgError:
        if len(states) == 1:
            return [Outcome(states[0], np.inf, False, 0)]
    halves = np.array_split(np.arange(len(states)), 2)
    return [x for at in halves for x in solve(problems, sides, which[at], states[at], tol, maxiter)]
