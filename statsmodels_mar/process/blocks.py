"""The derivative of a term in one of its matrices, without forming the Jacobian."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array, flat


@dataclass(frozen=True, eq=False)
class Block:
    """The fit is coef @ regressor ("left"), regressor @ coef.T ("right"), or "cells".

    For "cells", parameter c adds regressor[t, c] times itself to cell (rows[c], columns[c]).
    """

    kind: str
    regressor: Array
    cells: tuple[Array, ...] = ()

    @property
    def size(self) -> int:
        shape = self.regressor.shape
        if self.kind == "cells":
            return shape[1]
        return shape[1] ** 2 if self.kind == "left" else shape[2] ** 2

    def scores(self, weighted: Array) -> Array:
        """J_t' w_t for each t, from weighted errors (T, m, n)."""
        if self.kind == "left":
            return flat(weighted @ self.regressor.swapaxes(1, 2))
        if self.kind == "right":
            return flat(weighted.swapaxes(1, 2) @ self.regressor)
        return weighted[:, self.cells[0], self.cells[1]] * self.regressor

    def total(self, weighted: Array) -> Array:
        """The sum of a matrix block's `scores` over t, as one matrix product."""
        summed = [0, 2 if self.kind == "left" else 1]
        return np.tensordot(weighted, self.regressor, (summed, summed)).ravel()
