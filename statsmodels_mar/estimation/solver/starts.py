"""Starting values for the bilinear solver.

None is random, so a fit does not depend on the order of the rows or columns.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from statsmodels_mar._util.linalg import Array, rearrange, solve_pd
from statsmodels_mar.estimation.kronecker import nearest_kronecker
from statsmodels_mar.estimation.solver.bilinear import Factors
from statsmodels_mar.estimation.solver.grams import RIGHT, Grams, MomentGrams
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import free_pairs


def default_starts(grams: Grams, thorough: bool) -> Iterator[Factors]:
    """Identities, and projections of the stacked regression where its moments are at hand.

    A thorough search also swaps each term for the next-largest components of the projection,
    which is where the rival optima tend to lie.
    """
    (m, _), sources = grams.shape, grams.sources
    places = [sources[:r].count(source) for r, source in enumerate(sources)]
    left = np.zeros((len(sources), m, m))
    identities = _identities(grams, places)
    yield Factors.start(left, identities)
    if not isinstance(grams, MomentGrams) or min(grams.shape) == 1:
        return
    if thorough and not any(places):
        yield Factors.start(left, _given_identity(grams))
    n_rivals = 2 if thorough else 0
    for ridge in (0.05, 1.0) if thorough else (0.05,):
        components = _components(grams, ridge, max(places) + 1 + n_rivals)
        right = np.array([components[s - 1][place] for s, place in zip(sources, places)])
        yield Factors.start(left, right)
        for r, source in enumerate(sources if thorough else ()):
            used = sources.count(source)
            rivals = list(components[source - 1][used : used + n_rivals])
            if len(sources) > 1:
                rivals.append(identities[r])
            for rival in rivals:
                yield Factors.start(left, np.concatenate([right[:r], [rival], right[r + 1 :]]))


def _identities(grams: Grams, places: list[int]) -> Array:
    """I for each first term; further terms take powers of the columns' autocovariance."""
    m, n = grams.shape
    right = np.array([np.eye(n)] * len(places))
    if any(places):
        gram = grams.gram(RIGHT, np.array([np.eye(m)] * len(places)), None)
        for r, place in enumerate(places):
            power = np.linalg.matrix_power(gram[:n, (r + 1) * n : (r + 2) * n], place)
            right[r] = power / np.linalg.norm(power)
    return right


def _given_identity(grams: Grams) -> Array:
    """The right factors that fit best with every left one an identity."""
    (m, n), count = grams.shape, len(grams.sources)
    gram = grams.gram(RIGHT, np.tile(np.eye(m), (count, 1, 1)), None)
    coefs = np.linalg.lstsq(gram[n:, n:], gram[n:, :n], rcond=None)[0]
    return coefs.reshape(count, n, n).swapaxes(1, 2)


def _components(grams: MomentGrams, ridge: float, number: int) -> list[Array]:
    """The leading right factors, for each source, of a ridge fit of the stacked regression."""
    d = grams.shape[0] * grams.shape[1]
    gram = grams.moments[d:, d:]
    penalty = ridge * gram.trace() / len(gram) * np.eye(len(gram))
    coefs = solve_pd(gram + penalty, grams.moments[d:, :d]).T
    blocks = np.split(coefs, len(gram) // d, axis=1)
    if number > 1:
        return [nearest_kronecker(block, grams.shape, number)[1] for block in blocks]
    return [_leading(rearrange(block, grams.shape), grams.shape[1]) for block in blocks]


def _leading(matrix: Array, n: int) -> Array:
    """The first right factor by power iteration, which is all that a start needs."""
    right = np.eye(n).ravel()
    for _ in range(25):
        right = matrix @ right @ matrix
        norm = np.sqrt(right @ right)
        if norm:
            right /= norm
    return right.reshape(1, n, n)


def as_factors(equation: Equation) -> Factors:
    """An equation's free pairs as a start for the bilinear solver."""
    pairs = free_pairs(equation.terms)
    m, n = equation.shape
    left = np.array([p.left for p in pairs]).reshape(-1, m, m)
    right = np.array([p.right for p in pairs]).reshape(-1, n, n)
    norms = np.linalg.norm(left, axis=(1, 2), keepdims=True)
    return Factors.start(left / norms, right * norms)
