"""Sums of Kronecker products: projection on them, their names and their normalisation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import (
    Array,
    Shape,
    flat,
    rearrange,
    similarity_scale,
    triangular_factor,
)
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Pair, Term, free_pairs


def nearest_kronecker(matrix: Array, shape: Shape, terms: int) -> tuple[Array, Array]:
    """The sum of `terms` products kron(B, A) nearest to a matrix (Chen, Xiao and Yang, (9))."""
    m, n = shape
    u, s, vt = np.linalg.svd(rearrange(matrix, shape), full_matrices=False)
    return u[:, :terms].T.reshape(-1, m, m), (s[:terms, None] * vt[:terms]).reshape(-1, n, n)


def term_lags(terms: Sequence[int]) -> list[int]:
    """The lag of each term, from the number of terms at each lag."""
    return [lag for lag, number in enumerate(terms, 1) for _ in range(number)]


def name_pairs(
    left: Array, right: Array, lags: Sequence[int], on_errors: bool = False
) -> tuple[Pair, ...]:
    """Name stacked factors A.L1, B.L1, A2.L1, ..., or Theta.L1, Xi.L1, ... on the errors."""
    first, second = ("Theta", "Xi") if on_errors else ("A", "B")
    pairs = []
    for r, lag in enumerate(lags):
        number = list(lags[: r + 1]).count(lag)
        suffix = f"{number if number > 1 else ''}.L{lag}"
        pairs.append(Pair(first + suffix, second + suffix, lag, left[r], right[r], on_errors))
    return tuple(pairs)


def blank_pairs(shape: Shape, lags: Sequence[int], on_errors: bool = False) -> tuple[Pair, ...]:
    """Named pairs of zeros, which serve as a layout."""
    floats = 2 * len(lags) * (shape[0] ** 2 + shape[1] ** 2)
    require_memory("A and B of {:,} x {:,} matrices".format(*shape), floats, "Use PooledMAR.")
    left, right = (np.zeros((len(lags), size, size)) for size in shape)
    return name_pairs(left, right, lags, on_errors)


def _groups(terms: Sequence[Term]) -> list[tuple[dict[int, Pair], dict[int, Pair]]]:
    """For each lag, its free pairs and its network pairs, by their positions."""
    groups: dict[tuple[int, bool], tuple[dict[int, Pair], dict[int, Pair]]] = {}
    for at, term in enumerate(terms):
        if isinstance(term, Pair):
            free, networks = groups.setdefault((term.lag, term.on_errors), ({}, {}))
            if term.right_name is None:
                networks[at] = term
            else:
                free[at] = term
    return [(free, networks) for free, networks in groups.values() if free]


def normalise(terms: Sequence[Term]) -> tuple[Term, ...]:
    """Rewrite the pairs in the reported form, without changing their sum.

    Each left matrix gets norm 1 and a trace of at least 0. Within a lag the left matrices are
    orthogonal, the right ones too, larger terms come first, and each right matrix is orthogonal
    to the networks of that lag.
    """
    result = list(terms)
    for free, networks in _groups(terms):
        pairs = list(free.values())
        left = np.array([pair.left for pair in pairs])
        right = np.array([pair.right for pair in pairs])
        if networks:
            known = np.array([pair.right for pair in networks.values()])
            shares = np.linalg.lstsq(flat(known).T, flat(right).T, rcond=None)[0]
            right = right - np.tensordot(shares.T, known, 1)
            for (at, pair), extra in zip(networks.items(), np.tensordot(shares, left, 1)):
                result[at] = replace(pair, left=pair.left + extra)
        if len(pairs) > 1:
            # Mixing the given matrices, rather than reading new ones off an SVD, keeps entries
            # in small units accurate beside entries in large ones.
            r_left, r_right = (triangular_factor(flat(x).T) for x in (left, right))
            rotation = np.linalg.svd(r_left @ r_right.T)[0]
            mix = np.linalg.solve(r_left, rotation)
            left, right = np.tensordot(mix.T, left, 1), np.tensordot(np.linalg.inv(mix), right, 1)
        for at, pair, a, b in zip(free, pairs, left, right):
            norm = np.linalg.norm(a) * (-1 if a.trace() < 0 else 1)
            if not norm:
                a, b, norm = np.eye(len(a)), np.zeros_like(b), np.sqrt(len(a))
            result[at] = replace(pair, left=a / norm, right=b * norm)
    return tuple(result)


def aligned(equation: Equation, like: Equation) -> Equation:
    """The same equation, with each pair's arbitrary sign matched to another estimate's."""
    flipped = {
        pair: replace(pair, left=-pair.left, right=-pair.right)
        for pair, other in zip(free_pairs(equation.terms), free_pairs(like.terms))
        if np.sum(pair.left * other.left) < 0
    }
    return equation.with_terms(flipped)


def constraints(equation: Equation, rank: tuple[int, ...] | None = None) -> Array:
    """The gradients, one per column, of the normalisation and of any rank limit."""
    m, n = equation.shape
    columns = []

    def add(*parts: tuple[int, int, Array]) -> None:
        column = np.zeros(equation.n_dynamic)
        for at, side, gradient in parts:
            start = equation.spans[at].start + side * m * m
            column[start : start + gradient.size] += gradient.ravel()
        columns.append(column)

    for free, networks in _groups(equation.terms):
        for at, pair in free.items():
            add((at, 0, pair.left))
            for other in (other for other in free if other < at):
                add((at, 0, free[other].left), (other, 0, pair.left))
                add((at, 1, free[other].right), (other, 1, pair.right))
            for network in networks.values():
                add((at, 1, network.right))
            for side, limit in enumerate(rank or ()):
                for gradient in rank_gradients((pair.left, pair.right)[side][None], limit):
                    add((at, side, gradient))
    return np.array(columns).reshape(len(columns), equation.n_dynamic).T


def rank_gradients(coefs: Array, rank: int) -> Array:
    """The directions, one per row, in which square matrices (p, q, q) cannot move.

    The limit is on the rank of all p side by side.
    """
    p, q, _ = coefs.shape
    scale = similarity_scale(np.abs(coefs).sum(axis=0))
    u, _, vt = np.linalg.svd(np.concatenate(coefs * scale / scale[:, None], axis=1))
    normals = np.kron(u[:, rank:].T / scale, vt[rank:] * np.tile(scale, p))
    return flat(normals.reshape(-1, q, p, q).swapaxes(1, 2))


def count_free(equation: Equation, rank: tuple[int, ...] | None = None) -> int:
    """The number of parameters in the terms, less the number of `constraints`."""
    lost = sum((size - limit) ** 2 for size, limit in zip(equation.shape, rank or ()))
    return equation.n_dynamic - sum(
        len(free) * (len(free) + len(networks) + lost) for free, networks in _groups(equation.terms)
    )
