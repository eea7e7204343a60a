"""Running chains, and keeping their draws in the sample's own units."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from statsmodels_mar._util.linalg import Array, inverse_pd
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.progress import tracked
from statsmodels_mar.estimation.bayes.chain import Chain
from statsmodels_mar.estimation.bayes.volatility import LAWS, OUTLYING

# Workers report back after so many sweeps, so that progress shows whatever their number.
ROUND = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """What is kept of each sweep, along the first axis.

    `row` and `column` give the error covariance at the median volatility, `path` the volatility
    over that median, and `squares` each cell's mean squared error over its variance.
    """

    params: Array
    row: Array
    column: Array
    path: Array
    outlying: Array
    squares: Array
    steps: Array
    chances: Array
    spreads: Array

    @classmethod
    def of(cls, chain: Chain, known: Array) -> Draws:
        design, state = chain.design, chain.volatilities
        equation = design.equation(chain.left, chain.right, chain.fixed, chain.effects)
        row, column = (inverse_pd(x.T @ x) for x in (chain.row, chain.column))
        sizes, outlying = np.exp(state.logs / 2), np.zeros(known.shape[:2])
        if len(state.sizes):
            outlying = OUTLYING[state.law, state.sizes[state.groups].T]
        squares = (known * (chain.errors() / sizes[:, :, None]) ** 2).sum(axis=0)
        squares /= np.outer(row.diagonal(), column.diagonal()) * np.maximum(known.sum(axis=0), 1)
        usual = np.sort(sizes, axis=0)[len(sizes) // 2]
        row *= np.outer(usual, usual)
        # Taken in the design's units, so that the product of the two means is free of the data's.
        norm = np.linalg.norm(row)
        parts = (
            equation.params,
            row * np.outer(design.rows, design.rows) / norm,
            column * np.outer(design.columns, design.columns) * norm,
            sizes / usual,
            outlying,
            squares,
            state.steps.copy(),
            LAWS[state.law],
            np.sqrt([chain.cross, chain.spread]),
        )
        return cls(*(x[None] for x in parts))

    @classmethod
    def joined(cls, parts: list[Draws]) -> Draws:
        return cls(*(np.concatenate([getattr(x, f.name) for x in parts]) for f in fields(cls)))


def sample(
    chains: list[Chain],
    known: Array,
    warmup: int,
    draws: int,
    n_jobs: int | None,
    progress: bool | None,
) -> Draws:
    """The draws of one chain after another. `known`, (T, m, n), marks the errors that are seen."""
    sweeps = range(-warmup, draws)
    rounds = [sweeps[start : start + ROUND] for start in range(0, len(sweeps), ROUND)]
    kept: list[list[Draws]] = [[] for _ in chains]
    for numbers in tracked(rounds, len(rounds), "Sampling", progress):
        done = run_tasks(partial(_advance, numbers, known), chains, n_jobs, False, "")
        chains = [chain for chain, _ in done]
        for own, (_, new) in zip(kept, done):
            own += new
    return Draws.joined([x for own in kept for x in own])


def _advance(numbers: range, known: Array, chain: Chain) -> tuple[Chain, list[Draws]]:
    """Sweeps with negative numbers warm the chain up."""
    kept = []
    for number in numbers:
        chain.sweep()
        if number >= 0:
            kept.append(Draws.of(chain, known))
    return chain, [Draws.joined(kept)] if kept else []
