"""Reasons to doubt an error-correction fit, in words."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import balance
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.inference.doubts import data_doubts, effective_dates, least_unit_root
from statsmodels_mar.process.correction import best_pivots, correction_of

# A normalisation is weak if its rows hold less of the relations than this share of the best rows'.
WEAK = 0.1
# In T (1 - radius), the times that the slowest relation can return, for each common trend. Below
# the first, beta is often wrong; below the second, the formulas' 95% intervals cover under 90%.
FEWEST_RETURNS, RETURNS_FOR_FORMULAS = 1.0, 8.0
# With more parameters for each observed value, 5% tests reject over 10% of true nulls.
CROWDED = 0.11
FEWEST_FOR_RANKS = 80
# With fewer effective dates for each series, a third of the searches find a false relation.
DATES_PER_SERIES = 2


def doubts(fit: Inferable, radius: float) -> list[str]:
    """All that an error-correction fit of this `transient_radius` can be doubted for."""
    found = [_roots(fit, radius), _short_sample(fit, radius)]
    found += [*data_doubts(fit), *_weak_normalisations(fit)]
    return [doubt for doubt in found if doubt is not None]


def size_doubt(fit: Inferable, radius: float) -> str | None:
    """Why even the bootstrap may not hold the level of a test on beta or alpha."""
    returning = radius < least_unit_root(fit) and _returns(fit, radius) >= FEWEST_RETURNS
    if returning and not _crowded(fit):
        return None
    return (
        f"{fit.basis.nobs} observations say too little about these relations, so the test may "
        "reject far too often. Use fewer rows or columns, or more dates."
    )


def rank_doubt(fit: Fit) -> str | None:
    """Why a search for the ranks that ended at this null may have gone wrong."""
    sample = f"{fit.nobs} observations of {fit.n_series} series"
    if fit.nobs < FEWEST_FOR_RANKS or _crowded(fit):
        return (
            f"{sample} are too few to tell the ranks: the tests often miss relations. Use more "
            "dates, or take the rank from theory."
        )
    worth = effective_dates(fit.errors.whiten(fit.resid / fit.scale))
    if worth < DATES_PER_SERIES * fit.n_series:
        return (
            f"{sample} count as about {worth:.0f} of constant volatility. With so few, the tests "
            "may find relations that are not there. Use fewer series, exclude any wild dates, or "
            "take the rank from theory."
        )
    return None


def _crowded(fit: Inferable) -> bool:
    return fit.basis.gauge is not None and fit.basis.gauge.crowding > CROWDED


def _trends(fit: Inferable) -> int:
    rows, columns = correction_of(fit.equation).rank
    return fit.n_series - rows * columns


def _returns(fit: Inferable, radius: float) -> float:
    return fit.basis.nobs * (1 - radius) / max(1, _trends(fit))


def _roots(fit: Inferable, radius: float) -> str | None:
    trends = _trends(fit)
    root = f"an eigenvalue has modulus {radius:.4f}"
    if trends:
        root = f"beside the {plural(trends, 'unit root')} of its rank, {root}"
    advice = "If a row's changes trend themselves, as those of prices can, model those changes."
    if trends < fit.n_series:
        advice = f"The rank may be too high, even if select_rank() chose it. {advice}"
    if radius >= 1:
        return f"The estimate is explosive: {root}. Its inference is not valid. {advice}"
    if radius < least_unit_root(fit):
        return None
    return (
        f"The estimate barely returns to equilibrium: {root}, which {fit.basis.nobs} observations "
        f"cannot tell from 1, so the inference may not be valid. {advice}"
    )


def _weak_normalisations(fit: Inferable) -> list[str]:
    term, labels = correction_of(fit.equation), fit.dataset.labels
    if not term.free_betas:
        return []
    found, term = [], term.rescaled(*(1 / x for x in balance(fit.root / fit.scale)))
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


def _short_sample(fit: Inferable, radius: float) -> str | None:
    term, nobs = correction_of(fit.equation), fit.basis.nobs
    if not term.free_betas or radius >= least_unit_root(fit):
        return None
    trends, returns = _trends(fit), _returns(fit, radius)
    cause = (
        f"{nobs} observations are few for {plural(trends, 'common trend')} and an eigenvalue of "
        f"modulus {radius:.2f}"
    )
    if returns < FEWEST_RETURNS:
        return (
            f"{cause}: a combination of the trends can pass for a relation, so beta may be far "
            "off and its intervals too narrow. Use fewer rows or columns, or more dates."
        )
    if fit.cov_type != "jackknife" and returns < RETURNS_FOR_FORMULAS:
        return (
            f'{cause}, so the "{fit.cov_type}" standard errors of beta are too small. Use '
            'cov_type="jackknife".'
        )
    return None
