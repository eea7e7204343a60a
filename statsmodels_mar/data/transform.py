"""Monotone maps between the data's units and the scale of a model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array

KINDS = (None, "log", "sqrt")
PLAIN, LOG, ROOT = range(3)


@dataclass(frozen=True, eq=False)
class Transform:
    """`kinds` holds positions in `KINDS`, and broadcasts to (m, n)."""

    kinds: Array

    @property
    def bends(self) -> bool:
        """Whether any series is transformed."""
        return bool(self.kinds.any())

    def forward(self, x: Array) -> Array:
        """From the data's units to the model's scale."""
        if not self.bends:
            return x
        result = np.log(x, out=x.copy(), where=self.kinds == LOG)
        return np.sqrt(x, out=result, where=self.kinds == ROOT)

    def backward(self, x: Array) -> Array:
        """From the model's scale to the data's units. A negative root stands for zero."""
        if not self.bends:
            return x
        result = np.exp(x, out=x.copy(), where=self.kinds == LOG)
        return np.square(np.maximum(x, 0), out=result, where=self.kinds == ROOT)

    def log_slopes(self, x: Array) -> Array:
        """The log derivative of `forward` at (T, m, n) values.

        A root is infinitely steep at zero, so a zero counts as its series' least positive value.
        """
        if not self.bends:
            return np.zeros(len(x))
        least = np.min(x, axis=0, where=x > 0, initial=np.inf)
        logs = np.log(np.maximum(x, np.where(np.isfinite(least), least, 1)))
        return np.select([self.kinds == LOG, self.kinds == ROOT], [-logs, -logs / 2 - np.log(2)])

    def outside(self, x: Array) -> Array:
        """Which values `forward` cannot take."""
        return ((x <= 0) & (self.kinds == LOG)) | ((x < 0) & (self.kinds == ROOT))


IDENTITY = Transform(np.zeros((1, 1), dtype=int))
