"""How nearly the moving average cancels a root of the autoregression."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.process.linear import Process

# The check takes a dense eigendecomposition, so it stops at this many companion rows.
MOST_STATES = 800


def cancellation_gap(process: Process, scale: Array) -> float:
    """The least distance of a leading autoregressive mode from being cancelled; inf if unchecked.

    A root 1 / v cancels if the two polynomials share a left null vector u there. The distance is
    |v u' Theta(1 / v)| for unit u, with series divided by `scale`: for one series and orders
    (1, 1), |phi + theta|. Comparing roots alone would not do, as many series have close ones by
    chance.
    """
    ar, ma, d = process.ar, process.ma, len(scale)
    if not ar.order or not ma.order or d * max(ar.order, ma.order) > MOST_STATES:
        return np.inf
    states = np.tile(scale, ar.order)
    values, vectors = np.linalg.eig((ar.companion() * states / states[:, None]).T)
    leading = np.abs(values) >= max(0.5 * np.abs(values).max(), 1e-8)
    values, u = values[leading, None], vectors[:d, leading].T
    rest = values * u
    for power, coef in enumerate(ma.dense() * scale / scale[:, None]):
        rest = rest + u @ coef / values**power
    return float((np.linalg.norm(rest, axis=1) / np.linalg.norm(u, axis=1)).min(initial=np.inf))
