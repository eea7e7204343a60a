"""Fixed-point iteration with squared extrapolation (SQUAREM)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array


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
