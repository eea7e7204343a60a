"""Hessians of the weighted squares in the factors of terms A X B', from the data's moments.

`lags` says which array each term acts on, and `precision` is that of the errors, in vec order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statsmodels_mar._util.linalg import Array


def _moments_at(moments: Array, size: int, lags: Sequence[int]) -> Array:
    """Those at some lags, as (lags, mn, lags, mn)."""
    count = len(moments) // size
    return moments.reshape(count, size, count, size)[list(lags)][:, :, list(lags)]


def left_gram(moments: Array, m: int, lags: Sequence[int], right: Array) -> Array:
    """The moments of each X_{t-lag} right', as (slots, n, m, slots, n, m)."""
    slots, n, _ = right.shape
    half = right @ _moments_at(moments, m * n, lags).reshape(slots, n, -1)
    whole = right @ half.reshape(slots * m * n, -1).T.reshape(slots, n, -1)
    return whole.reshape((slots, n, m) * 2)


def left_curvature(gram: Array, precision: Array) -> Array:
    """In all left matrices together."""
    slots, n, m = gram.shape[:3]
    product = np.tensordot(precision.reshape(n, m, n, m), gram, ([0, 2], [1, 4]))
    return product.transpose(2, 0, 3, 4, 1, 5).reshape(slots * m * m, -1)


def right_curvatures(moments: Array, lags: Sequence[int], left: Array, precision: Array) -> Array:
    """In each row of the right matrices alone, (n, slots n, slots n). The joint one costs n^6."""
    slots, m, _ = left.shape
    n = len(precision) // m
    half = left[:, None] @ _moments_at(moments, m * n, lags).reshape(slots, n, m, -1)
    gram = left[:, None] @ half.reshape(slots * m * n, -1).T.reshape(slots, n, m, -1)
    own = np.einsum("jijk->jik", precision.reshape(n, m, n, m))
    return np.tensordot(own, gram.reshape((slots * n, m) * 2), ([1, 2], [1, 3]))
