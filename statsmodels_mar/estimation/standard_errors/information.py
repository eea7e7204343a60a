"""Q(O) = mean(J_t' O J_t) and the scores J_t' w_t, without forming the Jacobians J_t.

J_t is the derivative of the fitted matrix in the parameters (W_t' in Chen, Xiao and Yang,
Theorem 3). It splits into blocks, one per named matrix, each described by a regressor.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array, flat
from statsmodels_mar._util.progress import tick
from statsmodels_mar.process.blocks import Block
from statsmodels_mar.process.equation import Equation, Inputs
from statsmodels_mar.process.terms import times_transposed

# Either the row and column factors of a separable weight, or any weight as (m, n, m, n).
Weight: TypeAlias = tuple[Array, Array] | Array


def jacobian_blocks(equation: Equation, inputs: Inputs) -> list[Block]:
    """The blocks of J_t, in the order of the parameters."""
    return [block for term in equation.terms for block in term.blocks(inputs(term))]


def scores(blocks: list[Block], weighted: Array) -> Array:
    """J_t' w_t for each t, of shape (T, parameters)."""
    return np.concatenate([block.scores(weighted) for block in blocks], axis=1)


def outer_weight(weighted: Array) -> Array:
    """The mean outer product of (T, m, n) matrices, as a weight."""
    rows = flat(weighted)
    return (rows.T @ rows / len(rows)).reshape(weighted.shape[1:] * 2)


def information(blocks: list[Block], weight: Weight) -> Array:
    """Q(O) for the weight O."""
    edges = np.cumsum([0, *(block.size for block in blocks)])
    spans = [slice(start, stop) for start, stop in zip(edges, edges[1:])]
    result = np.empty((edges[-1], edges[-1]))
    ranked = sorted(zip(blocks, spans), key=lambda x: ("left", "right", "cells").index(x[0].kind))
    for at, (first, rows) in enumerate(ranked):
        for second, columns in ranked[at:]:
            tick()
            if second.kind == "cells":
                part = _with_cells(first, second, weight)
            elif isinstance(weight, tuple):
                part = _separable(first, second, *weight)
            else:
                part = _general(first, second, weight)
            # Splitting axes gives a view, so the part is written in place.
            target = result[rows, columns].reshape(part.shape)
            np.divide(part, len(first.regressor), out=target)
            if first is not second:
                result[columns, rows] = result[rows, columns].T
    return result


def _cross(u: Array, v: Array) -> Array:
    rows = flat(u)
    return (rows.T @ (rows if u is v else flat(v))).reshape(*u.shape[1:], *v.shape[1:])


def _separable(first: Block, second: Block, row: Array, column: Array) -> Array:
    u, v = first.regressor, second.regressor
    if second.kind == "left":
        return np.kron(row, np.tensordot(times_transposed(u, column), v, ([0, 2], [0, 2])))
    if first.kind == "right":
        return np.kron(column, np.tensordot(row @ u, v, ([0, 1], [0, 1])))
    return _cross(times_transposed(u, column), row @ v).transpose(2, 0, 1, 3)


def _general(first: Block, second: Block, weight: Array) -> Array:
    # A left block sums over the columns of its regressor, and a right block over the rows.
    summed = [1 if first.kind == "left" else 0, 3 if second.kind == "left" else 2]
    moment = _cross(first.regressor, second.regressor)
    if first is not second:
        return np.tensordot(weight, moment, (summed, summed)).transpose(0, 2, 1, 3)
    # A diagonal block is symmetric, so half of its sub-blocks give the rest.
    weight, moment = (np.moveaxis(x, summed, (2, 3)) for x in (weight, moment))
    size = len(weight)
    i, k = np.triu_indices(size)
    half = (flat(weight[i, k]) @ moment.reshape(size * size, -1).T).reshape(-1, size, size)
    result = np.empty((size,) * 4)
    result[k, :, i], result[i, :, k] = half.swapaxes(1, 2), half
    return result


def _with_cells(first: Block, second: Block, weight: Weight) -> Array:
    rows, columns = second.cells
    if isinstance(weight, tuple):
        weights = weight[0][rows, :, None] * weight[1][columns, None, :]
    else:
        weights = weight[rows, columns]
    return replace(first, regressor=_cross(second.regressor, first.regressor)).scores(weights).T
