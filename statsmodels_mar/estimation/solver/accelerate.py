"""Fixed-point iteration with squared extrapolation (SQUAREM), or with Anderson's mixing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.progress import tick

# Maps a stack of states to the updated states, their objectives and how far each moved.
BatchUpdate: TypeAlias = Callable[[Array], tuple[Array, Array, Array]]
MIXING_CHANGE, PATIENCE, MEMORY = 1e-3, 10, 12


@dataclass(frozen=True, eq=False)
class Step:
    """The state after one update, the objective there, and how far the update moved."""

    state: Array
    objective: float
    change: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where an iteration ended."""

    state: Array
    objective: float
    converged: bool
    n_iter: int


def iterate(update: Callable[[Array], Step], state: Array, tol: float, maxiter: int) -> Outcome:
    """Repeat an update that lowers an objective until it moves by at most `tol`.

    After every two updates the path is extrapolated, and the jump is kept only if it does not
    raise the objective. The update raises LinAlgError for a state outside its domain.
    """
    trail = [update(state)]
    n_iter, reach, least, stalled = 1, 4.0, np.inf, 0
    while trail[-1].change > tol and n_iter < maxiter:
        n_iter += 1
        tick()
        if len(trail) < 3:
            trail.append(update(trail[-1].state))
            continue
        first, second, last = trail
        slope = second.state - first.state
        bend = last.state - second.state - slope
        length = min(reach, max(1.0, np.sqrt(slope @ slope / max(bend @ bend, 1e-300))))
        try:
            jump = update(first.state + 2 * length * slope + length**2 * bend)
            kept = jump.objective <= last.objective + 1e-12 * (1 + abs(last.objective))
        except np.linalg.LinAlgError:
            kept = False
        if length == reach or not kept:
            reach = reach * 4 if kept else max(1.0, length / 4)
        trail = [jump if kept else last]
        stalled = 0 if trail[0].change < least else stalled + 1
        least = min(least, trail[0].change)
        # On ill-conditioned data, rounding keeps the updates from ever getting as small as tol.
        if stalled >= 30 and trail[0].change < 1e3 * tol:
            return Outcome(trail[0].state, trail[0].objective, True, n_iter)
    return Outcome(trail[-1].state, trail[-1].objective, trail[-1].change <= tol, n_iter)


def iterate_mixed(
    update: Callable[[Array], Step], state: Array, tol: float, maxiter: int
) -> Outcome:
    """`iterate` for an update that need not lower its objective, which then rejects good jumps.

    Anderson's mixing does without one, but is drawn to saddle points too. So it only finishes.
    """
    rough = iterate(update, state, max(tol, MIXING_CHANGE), maxiter)
    spare = maxiter - rough.n_iter
    if tol >= MIXING_CHANGE or not spare:
        return replace(rough, converged=rough.converged and tol >= MIXING_CHANGE)
    mixed = anderson(update, rough.state, tol, spare)
    done = rough.n_iter + mixed.n_iter
    if mixed.converged or done == maxiter:
        return replace(mixed, n_iter=done)
    last = iterate(update, mixed.state, tol, maxiter - done)
    return replace(last, n_iter=done + last.n_iter)


def anderson(update: Callable[[Array], Step], state: Array, tol: float, maxiter: int) -> Outcome:
    """The best state that mixing reaches before it stalls."""
    best = last = update(state)
    n_iter, improved = 1, 1
    ends, moves = [last.state], [last.state - state]
    while best.change > tol and n_iter < min(maxiter, improved + PATIENCE):
        gaps = np.diff(moves, axis=0)
        weights = np.linalg.lstsq(gaps @ gaps.T, gaps @ moves[-1], rcond=1e-13)[0]
        state = last.state - weights @ np.diff(ends, axis=0)
        try:
            last, n_iter = update(state), n_iter + 1
        except np.linalg.LinAlgError:
            break
        if last.change < 0.8 * best.change or last.change <= tol:
            best, improved = last, n_iter
        ends, moves = [*ends[-MEMORY:], last.state], [*moves[-MEMORY:], last.state - state]
    return Outcome(best.state, best.objective, best.change <= tol, n_iter)


def iterate_batch(
    update_of: Callable[[Array], BatchUpdate], states: Array, tol: float, maxiter: int
) -> list[Outcome]:
    """`iterate` on a stack of states, each with its own step length.

    `update_of` gives the update for some of the problems, so that finished ones can be set aside.
    """
    active, reach = np.arange(len(states)), np.full(len(states), 4.0)
    outcomes: dict[int, Outcome] = {}
    update = update_of(active)
    (states, objectives, changes), n_iter = update(states), 1
    while True:
        done = (changes <= tol) | (n_iter + 3 > maxiter)
        for at in np.flatnonzero(done):
            converged = bool(changes[at] <= tol)
            outcome = Outcome(states[at], float(objectives[at]), converged, n_iter)
            outcomes.setdefault(int(active[at]), outcome)
        unfinished = np.array([problem not in outcomes for problem in active])
        if not unfinished.any():
            return [outcomes[problem] for problem in range(len(outcomes))]
        if unfinished.mean() <= 0.7:
            active, states, reach = active[unfinished], states[unfinished], reach[unfinished]
            update = update_of(active)
        second = update(states)[0]
        last, objectives, changes = update(second)
        slope, bend = second - states, last - 2 * second + states
        ratio = (slope**2).sum(axis=1) / np.maximum((bend**2).sum(axis=1), 1e-300)
        length = np.clip(np.sqrt(ratio), 1.0, reach)
        try:
            jump = update(states + 2 * length[:, None] * slope + length[:, None] ** 2 * bend)
            kept = jump[1] <= objectives + 1e-12 * (1 + np.abs(objectives))
            last[kept], objectives[kept], changes[kept] = (x[kept] for x in jump)
        except np.linalg.LinAlgError:
            kept = np.zeros(len(states), dtype=bool)
        longer = np.where(length == reach, 4 * reach, reach)
        states = last
        reach = np.where(kept, longer, np.maximum(1.0, length / 4))
        n_iter += 3
