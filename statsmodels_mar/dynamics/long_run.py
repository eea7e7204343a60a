"""The accumulated effects of errors, and shocks that are recursive in them."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process import moments


def has_long_run(fit: Inferable) -> bool:
    """Whether the effects of an error have a limit."""
    return fit.process.ar.is_stable()


def require_long_run(fit: Inferable, what: str) -> None:
    """Raise unless they have."""
    if not has_long_run(fit):
        moments.require_stable(fit.process, what)


def long_run_effects(fit: Inferable) -> Array:
    """That limit for each series (down) and a unit error in each (across), in vec order."""
    return moments.long_run_effects(fit.process)


def recursive_in_the_long_run(fit: Inferable, root: Array, order: Array) -> Array:
    """Rotate the impacts of orthogonal shocks, one per line, as Blanchard and Quah (1989) do.

    In the long run, shock k then raises the series `order[k]`, and leaves those before it alone.
    """
    rotation, effects = np.linalg.qr(root @ long_run_effects(fit)[order].T)
    return (rotation * np.where(effects.diagonal() < 0, -1, 1)).T @ root
