"""Reasons to doubt an error-correction fit, in words."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import balance
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.inference.doubts import data_doubts, least_unit_root
from statsmodels_mar.process.correction import best_pivots, correction_of, transient_radius

# A normalisation is weak if its rows hold less of the relations than this share of the best rows'.
WEAK = 0.1


def doubts(fit: Inferable) -> list[str]:
    """All that an error-correction fit can be doubted for."""
    found = [_roots(fit), *data_doubts(fit), *_weak_normalisations(fit), _short_sample(fit)]
    return [doubt for doubt in found if doubt is not None]


def _roots(fit: Inferable) -> str | None:
    radius, (rows, columns) = transient_radius(fit.equation), correction_of(fit.equation).rank
    trends = fit.n_series - rows * columns
    root = f"an eigenvalue has modulus {radius:.4f}"
    if trends:
        root = f"beside the {plural(trends, 'unit root')} of its rank, {root}"
    advice = "If a row's changes trend themselves, as those of prices can, model those changes."
    if rows:
        advice = f"The rank may be too high; see select_rank(). {advice}"
    if radius >= 1:
        return f"The estimate is explosive: {root}. Its inference is not valid. {advice}"
    if radius < least_unit_root(fit):
        return None
    return (
        f"The estimate barely returns to equilibrium: {root}, which {fit.basis.nobs} observations "
        f"cannot tell from 1, so the inference may not be valid. {advice}"
    )


def _weak_normalisations(fit: Inferable) -> list[str]:
    term, labels, found = correction_of(fit.equation), fit.dataset.labels, []
    if not term.size:
        return found
    term = term.rescaled(*(1 / x for x in balance(fit.root / fit.scale)))
    for axis, side in (("rows", term.rows), ("columns", term.columns)):
        span = np.linalg.qr(side.beta)[0]
        chosen, best = list(side.pivots), list(best_pivots(span))
        if np.linalg.norm(span[chosen], -2) < WEAK * np.linalg.norm(span[best], -2):
            names = labels.axis(axis)
            found.append(
                f"The relations can hardly be solved for {listing(names[chosen])}, so beta and its "
                f"standard errors are erratic. Pass normalize_{axis}={names[best].tolist()}."
            )
    return found


def _short_sample(fit: Inferable) -> str | None:
    return None
