"""The accumulated effects of errors, and shocks that are recursive in them."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process import moments
from statsmodels_mar.process.correction import (
    correction_of,
    corrects,
    permanent_effects,
    transient_radius,
)


def has_long_run(fit: Inferable) -> bool:
    """Whether the effects of an error have a limit."""
    if corrects(fit.equation):
        return transient_radius(fit.equation) < 1
    return fit.process.ar.is_stable()


def require_long_run(fit: Inferable, what: str) -> None:
    """Raise unless they have."""
    if has_long_run(fit):
        return
    if corrects(fit.equation):
        raise ValueError(
            f"{what} has no limit to work with: the estimate is explosive, with an eigenvalue of "
            f"modulus {transient_radius(fit.equation):.4f}. See select_rank()."
        )
    moments.require_stable(fit.process, what)


def require_lasting_shocks(fit: Inferable) -> None:
    """Raise if some shocks have no lasting effect, which an order in the long run cannot place."""
    if corrects(fit.equation) and any(correction_of(fit.equation).rank):
        raise NoMeaningError(
            "long_run=True has no meaning under cointegration: each relation leaves one shock "
            "without a lasting effect, so the long run cannot order them all. Order the shocks on "
            "impact, and see long_run_effects()."
        )


def long_run_effects(fit: Inferable) -> Array:
    """That limit for each series (down) and a unit error in each (across), in vec order."""
    if corrects(fit.equation):
        return permanent_effects(fit.unscaled)
    return moments.long_run_effects(fit.process)


def recursive_in_the_long_run(fit: Inferable, root: Array, order: Array) -> Array:
    """Rotate the impacts of orthogonal shocks, one per line, as Blanchard and Quah (1989) do.

    In the long run, shock k then raises the series `order[k]`, and leaves those before it alone.
    """
    rotation, effects = np.linalg.qr(root @ long_run_effects(fit)[order].T)
    return (rotation * np.where(effects.diagonal() < 0, -1, 1)).T @ root
