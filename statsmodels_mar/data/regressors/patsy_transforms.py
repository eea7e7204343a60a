"""patsy's center() and standardize(), where one NaN does not turn every value into NaN."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import patsy
from numpy.typing import ArrayLike
from patsy.state import Center, Standardize

from statsmodels_mar._util.linalg import Array


def _complete_rows(x: ArrayLike) -> Array:
    values = np.asarray(x, dtype=float)
    return values[np.isfinite(values.reshape(len(values), -1)).all(axis=1)]


class _Center(Center):
    def memorize_chunk(self, x: ArrayLike) -> None:
        super().memorize_chunk(_complete_rows(x))


class _Standardize(Standardize):
    def memorize_chunk(self, x: ArrayLike, *args: int, **kwargs: int) -> None:
        super().memorize_chunk(_complete_rows(x), *args, **kwargs)


def skipping_nan(namespace: Mapping[str, object]) -> dict[str, Callable[..., object]]:
    """Stand-ins for patsy's transforms, except where the user's namespace has its own."""
    classes = {"center": _Center, "standardize": _Standardize, "scale": _Standardize}
    return {
        name: patsy.stateful_transform(transform)
        for name, transform in classes.items()
        if name not in namespace or namespace[name] is getattr(patsy, name)
    }
