"""The largest eigenvalue of a long polynomial of pooled terms, in time linear in the columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.terms import Own, Term

# The growth over the second half of these steps gives the radius to about 0.001.
STEPS = 600


def growth_rate(terms: Sequence[Term], order: int, shape: Shape, present: Array | None) -> float:
    """How fast the recursion grows from a generic start. The terms are `Pooled` or `Own`.

    Arnoldi's method fails here, because a long polynomial has a ring of eigenvalues of almost one
    modulus. The terms' scale is a similarity, and is left out.
    """
    m, n = shape
    lefts: dict[str, Array] = {}
    kinds: dict[str, Pooled] = {}
    for term in terms:
        if isinstance(term, Pooled):
            kinds[term.over] = replace(term, scale=None)
            lefts.setdefault(term.over, np.zeros((m, order, m)))[:, -term.lag] += term.left
    cells = [term for term in terms if isinstance(term, Own)]
    path = np.zeros((2 * order, m, n))
    path[:order] = np.cos(np.arange(order * m * n) ** 2.0).reshape(order, m, n) + 0.5
    logs = []
    for _ in range(-(-STEPS // order)):
        for t in range(order, 2 * order):
            past, new = path[t - order : t].reshape(order * m, n), np.zeros(shape)
            for over, left in lefts.items():
                new += kinds[over].regressor(left.reshape(m, -1) @ past)
            for term in cells:
                new += term.weights * path[t - term.lag]
            path[t] = new if present is None else new * present
        norm = np.linalg.norm(path[order:])
        if norm < 1e-250:
            return 0.0
        path[:order] = path[order:] / norm
        logs.append(np.log(norm))
    return float(np.exp(np.mean(logs[len(logs) // 2 :]) / order))
