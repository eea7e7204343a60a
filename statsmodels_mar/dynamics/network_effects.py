"""The effects of a structural shock within the period, through the network."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, unvec
from statsmodels_mar.fitted.delta_method import delta_variances
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.terms import Term


def network_effects(fit: Inferable) -> pd.DataFrame:
    """The impact of a unit structural shock, averaged over columns as in LeSage and Pace."""
    (m, n), labels = fit.equation.shape, fit.dataset.labels
    values, slopes = np.zeros((2, m, m)), np.zeros((fit.equation.n_dynamic, 2, m, m))
    impacts = fit.unscaled.to_reduced(unvec(np.eye(m * n), (m, n)))
    for shock, impact in enumerate(impacts):
        column, row = divmod(shock, m)
        slope = fit.tangent(partial(_on_impact, impact))
        for total, x in ((values, impact), (slopes, slope)):
            total[..., 0, :, row] += x[..., column] / n
            total[..., 1, :, row] += (x.sum(axis=-1) - x[..., column]) / n
    values = np.concatenate([values, values.sum(axis=0, keepdims=True)])
    slopes = np.concatenate([slopes, slopes.sum(axis=1, keepdims=True)], axis=1)
    errors = np.sqrt(np.abs(delta_variances(slopes, fit.cov_dynamic)))
    table: dict[str, Array] = {}
    for name, value, error in zip(("direct", "indirect", "total"), values, errors):
        table |= {name: value.ravel(), f"{name}_bse": error.ravel()}
    return pd.DataFrame(
        table, pd.MultiIndex.from_product([labels.rows] * 2, names=["response", "shock"])
    )


def _on_impact(impact: Array, term: Term) -> Array:
    """What a term acts on in the period of the shock."""
    return np.zeros(impact.shape) if term.lag else impact
