"""The effects of a structural shock within the period, through the network."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, unvec
from statsmodels_mar.fitted.draws import Linearised
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.terms import Term


def network_effects(fit: Inferable) -> pd.DataFrame:
    """The impact of a unit structural shock, averaged over columns as in LeSage and Pace."""
    (m, n), labels = fit.equation.shape, fit.dataset.labels
    impacts = fit.unscaled.to_reduced(unvec(np.eye(m * n), (m, n)))

    def change(deltas: Array | None) -> Array:
        return _averaged(fit.tangent(partial(_on_impact, x), deltas) for x in impacts)

    values, errors = _averaged(impacts), np.sqrt(np.abs(Linearised(fit, change).variances()))
    table: dict[str, Array] = {}
    for name, value, error in zip(("direct", "indirect", "total"), values, errors):
        table |= {name: value.ravel(), f"{name}_bse": error.ravel()}
    return pd.DataFrame(
        table, pd.MultiIndex.from_product([labels.rows] * 2, names=["response", "shock"])
    )


def _averaged(by_shock: Iterable[Array]) -> Array:
    """The direct, indirect and total effects, (..., 3, m, m), of impacts (..., m, n)."""
    direct, total = [], []
    for shock, x in enumerate(by_shock):
        m, n = x.shape[-2:]
        direct.append(x[..., shock // m].copy())
        total.append(x.sum(axis=-1))
    own, every = (np.reshape(x, (n, m, *x[0].shape)).mean(axis=0) for x in (direct, total))
    return np.moveaxis(np.stack([own, every - own, every], axis=-2), 0, -1)


def _on_impact(impact: Array, term: Term) -> Array:
    """What a term acts on in the period of the shock."""
    return np.zeros(impact.shape) if term.lag else impact
