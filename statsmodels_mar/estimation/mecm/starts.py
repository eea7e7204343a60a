"""Starting values. From identities alone, the search often ends at a local optimum."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, flat, unvec
from statsmodels_mar.estimation.mecm.sweeps import Problems, Sides, blank_factors, half_sweep
from statsmodels_mar.estimation.solver.bilinear import Factors
from statsmodels_mar.estimation.solver.grams import RIGHT, MomentGrams
from statsmodels_mar.estimation.solver.starts import default_starts

# Added to the levels' moments, in units of the changes' variance.
RIDGE = 0.05
# With fewer series than this, all rival starts for the lagged changes are tried.
THOROUGH_SERIES = 100


def _least_persistent(lines: Array, shape: Shape, sides: Sides) -> list[Array]:
    """Projections on the rows and on the columns of the combinations that wander least.

    Those have the largest changes for their levels, among all combinations of the series.
    """
    changes, levels = np.split(lines / np.sqrt(len(lines)), 2, axis=1)
    _, sizes, axes = np.linalg.svd(levels, full_matrices=False)
    white = axes.T / np.sqrt(sizes**2 + RIDGE)
    scores = changes @ white
    best = np.linalg.eigh(scores.T @ scores)[1][:, ::-1][:, : sides[0].rank * sides[1].rank]
    combinations = unvec(np.linalg.qr(white @ best)[0].T, shape)
    projections = []
    for axis, side in enumerate(sides, 1):
        unfolded = flat(np.moveaxis(combinations, axis, 0))
        span = np.linalg.eigh(unfolded @ unfolded.T)[1][:, ::-1][:, : side.rank]
        projections.append(span @ span.T)
    return projections


def relation_starts(problems: Problems, sides: Sides) -> list[Array]:
    """Stacks of states, with one for each problem. Rows and columns take turns to be given."""
    blank = blank_factors(problems)
    plain = blank.unpack(np.tile(blank.pack(), (len(problems.lines), 1)))
    found = [_least_persistent(x, problems.grams.shape, sides) for x in problems.lines]
    left, right = plain.left.copy(), plain.right.copy()
    left[:, 0], right[:, 0] = zip(*found)
    starts = [replace(plain, right=right), plain]
    for given in (left, plain.left):
        with suppress(np.linalg.LinAlgError):
            right, column = half_sweep(problems, sides, RIGHT, given, plain.row)
            starts.append(Factors(given, right, plain.row, column))
    return [start.pack() for start in starts]


def all_starts(problems: Problems, sides: Sides) -> Array:
    """The states to try on one problem: also those of a MAR in the changes."""
    states = list(np.concatenate(relation_starts(problems, sides)))
    (m, n), lags = problems.grams.shape, len(problems.grams.sources) - 1
    if lags:
        first = blank_factors(problems).unpack(states[0])
        kept = np.r_[: m * n, 2 * m * n : (lags + 2) * m * n]
        grams = MomentGrams(
            problems.grams.moments[0][np.ix_(kept, kept)], (m, n), range(1, lags + 1)
        )
        for start in default_starts(grams, m * n < THOROUGH_SERIES):
            right = np.concatenate([first.right[:1], start.right])
            states.append(replace(first, right=right).pack())
    return np.array(states)
