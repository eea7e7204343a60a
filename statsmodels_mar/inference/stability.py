"""The test that the coefficients held over the sample.

Without a break, the scores before a date sum to about zero. The statistic is the size of that sum,
at one date or at its largest. The bootstrap flips the signs of whole dates' errors, which keeps
each date's volatility, and builds the lags anew: with them held fixed, the test rejects too often.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from statsmodels_mar._util.linalg import SINGULAR, Array, flat, nonzero, panels, transposed
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.estimation.jacobian import RUN_FLOATS
from statsmodels_mar.fitted.bootstrap import Plan, replicate
from statsmodels_mar.fitted.error_draws import sign_flipped
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.forecaster import make_sample
from statsmodels_mar.inference.doubts import effective_dates
from statsmodels_mar.inference.hypothesis import (
    AUTOMATIC_SEED,
    HypothesisTest,
    conclude,
    warn_if_too_few,
)
from statsmodels_mar.inference.scores import Scores, scores

KINDS = {
    "all": "coefficients",
    "dynamic": "dynamic coefficients",
    "deterministic": "coefficients of deterministic terms and regressors",
}
# The share of the dates at either end that the search leaves out.
TRIM = 0.15
# The fewest residuals in all, and on either side of a break.
FEWEST_DATES, FEWEST_ON_A_SIDE = 20, 3
# The test rejects too often with fewer effective values than this for each dynamic coefficient,
# unless its effective dates are that share of all.
VALUES_PER_COEFFICIENT, UNEVEN = 12, 0.6


def test_stability(
    fit: Fit, date: Hashable | None, which: str, signif: float, plan: Plan
) -> HypothesisTest:
    """The score test of a break at `date`, or the largest of those at the middle dates."""
    _require_own_sample(fit)
    splits = _middle(fit.nobs) if date is None else np.array([_split_at(fit, date)])
    found = _completed_scores(fit)
    _require_spare_values(found, fit.nobs)
    df = _count(found, which)
    if not df:
        raise ValueError(f"This model has no {KINDS[which]} to test.")
    path = _statistics(found, which, splits)
    plan = replace(plan, rng=AUTOMATIC_SEED if plan.rng is None else plan.rng)
    draws = replicate(fit, partial(_largest, which, splits), sign_flipped, plan)

    dates = fit.dataset.calendar.index[fit.positions[splits]].tolist()
    if date is None:
        title = "Sup-score test of stability"
        h0 = f"the {KINDS[which]} change at no date from {show(dates[0])} to {show(dates[-1])}"
    else:
        title = "Score test of stability"
        h0 = f"the {KINDS[which]} do not change at {show(dates[0])}"
    warn_if_too_few(title, signif, len(draws))
    notes = ["The wild bootstrap allows for changing volatility, but not for serial correlation."]
    if fit.imputes:
        notes.append("The statistic rests on one draw of the missing cells, with a fixed seed.")
    if doubt := _size_doubt(fit, _count(found, "dynamic")):
        warn(doubt)
        notes.append(doubt)
    test = conclude(title, h0, path.max(), df, signif, draws, tuple(notes))
    return replace(test, date=dates[path.argmax()], limit="none")


def _size_doubt(fit: Fit, coefficients: int) -> str | None:
    """A few turbulent dates fit themselves, so their residuals understate their errors."""
    resid = fit.resid[:, fit.dataset.labels.present]
    dates = effective_dates(resid / nonzero(resid.std(axis=0)))
    if dates * fit.n_series >= VALUES_PER_COEFFICIENT * coefficients or dates > UNEVEN * fit.nobs:
        return None
    return (
        f"These {fit.nobs} observations count as about {dates:.0f} of constant volatility. With so "
        f"few for {coefficients} dynamic coefficients, a 5% test may reject 10% to 20% of stable "
        "samples. Fit with exclude= for the most turbulent dates, or use PooledMAR."
    )


def _completed_scores(fit: Fit) -> Scores:
    """Missing cells are drawn. At their means, the errors would be too smooth around them."""
    if not fit.imputes:
        return scores(fit, fit.sample)
    levels = fit.smoother.draw(np.random.default_rng(AUTOMATIC_SEED))
    return scores(fit, make_sample(fit.dataset, fit.lags, fit.positions, levels))


def _count(found: Scores, which: str) -> int:
    """The number of coefficients under test."""
    fixed = found.shared.shape[1] * found.series + found.effects
    dynamic = found.derivatives.shape[1] - found.effects
    return {"all": fixed + dynamic, "dynamic": dynamic, "deterministic": fixed}[which]


def _statistics(found: Scores, which: str, splits: Array) -> Array:
    """The statistic at each split, which counts the dates before a break."""
    effects, dynamic = np.split(found.by_date, [found.effects], axis=1)
    total = np.zeros(len(splits))
    if which != "deterministic":
        total += _bridge(dynamic, splits)
    if which != "dynamic":
        total += _bridge(effects, splits) + _shifts(found, splits)
    return total


def _bridge(by_date: Array, splits: Array) -> Array:
    """The sum of scores (T, k) is a Brownian bridge in the time that their squares keep.

    Its size tends to the Lagrange multiplier statistic, and needs no inverse at each split.
    """
    sums = np.cumsum(by_date, axis=0)[splits - 1]
    squares = np.cumsum((by_date**2).sum(axis=1))
    before, whole = squares[splits - 1], squares[-1]
    return by_date.shape[1] * whole * (sums**2).sum(axis=1) / nonzero(before * (whole - before))


def _shifts(found: Scores, splits: Array) -> Array:
    """The exact Lagrange multiplier statistic of a break in the shared regressors' coefficients.

    A bridge would not do here. The lags take up a large shift of the mean as persistence, so its
    scores are small, and only their variance net of the lags shows it.
    """
    shared, (nobs, k, d) = found.shared, found.derivatives.shape
    size = shared.shape[1] * d
    if not size:
        return np.zeros(len(splits))
    derivatives, parts = flat(transposed(found.derivatives)), []
    for batch in panels(len(splits), max(1, RUN_FLOATS // (size * (k + 1)))):
        shares, sums, cross = (
            _products(shared, x, splits[batch]) for x in (shared, found.resid, derivatives)
        )
        values, vectors = np.linalg.eigh(shares - shares @ shares)
        # A dummy may lie wholly on one side.
        root = (
            transposed(vectors) * ((values > SINGULAR) / np.sqrt(values.clip(SINGULAR)))[..., None]
        )
        sums, cross = (root @ sums).reshape(-1, size, 1), (root @ cross).reshape(len(root), size, k)
        parts.append(_net_size(sums, cross))
    return np.concatenate(parts) * nobs * found.series / (found.resid**2).sum()


def _products(shared: Array, x: Array, splits: Array) -> Array:
    """shared' x over the dates before each of some consecutive splits."""
    first, dates = splits[0], splits - 1
    products = shared[dates, :, None] * x[dates, None]
    products[0] = shared[:first].T @ x[:first]
    return np.cumsum(products, axis=0, out=products)


def _net_size(sums: Array, cross: Array) -> Array:
    """s' inv(I - C C') s for each split, solved on the shorter side of C."""
    plain = 0.0
    if cross.shape[2] < cross.shape[1]:
        plain, cross = (sums**2).sum(axis=(1, 2)), transposed(cross)
        sums = cross @ sums
    variance = (1 + SINGULAR) * np.eye(cross.shape[1]) - cross @ transposed(cross)
    return plain + (sums * np.linalg.solve(variance, sums)).sum(axis=(1, 2))


def _largest(which: str, splits: Array, fit: Fit) -> float:
    return float(_statistics(_completed_scores(fit), which, splits).max())


def _middle(nobs: int) -> Array:
    edge = max(FEWEST_ON_A_SIDE, round(TRIM * nobs))
    return np.arange(edge, nobs - edge + 1)


def _split_at(fit: Fit, date: Hashable) -> int:
    """How many residuals come before a date."""
    if not np.isscalar(date) and not hasattr(date, "year"):
        raise TypeError(f"date must be one date, the first after the break; got {date!r}.")
    try:
        position = fit.dataset.calendar.locate(date)
    except ValueError as error:
        raise ValueError(f"test_stability cannot use date={date!r}. {error}") from None
    split = int(np.searchsorted(fit.positions, position))
    if min(split, fit.nobs - split) < FEWEST_ON_A_SIDE:
        first, last = fit.dataset.calendar.index[
            fit.positions[[FEWEST_ON_A_SIDE, -FEWEST_ON_A_SIDE]]
        ]
        raise ValueError(
            f"date={date!r} leaves {split} residuals before the break and {fit.nobs - split} from "
            f"it on, and each side needs {FEWEST_ON_A_SIDE}. Name a date from {show(first)} to "
            f"{show(last)}."
        )
    return split


def _require_own_sample(fit: Fit) -> None:
    if not fit.in_sample:
        raise ValueError(
            "test_stability needs a fit to these data, because the errors of other coefficients "
            "would pass for a break. Pass refit=True."
        )
    if fit.nobs < FEWEST_DATES:
        raise ValueError(
            f"test_stability needs {FEWEST_DATES} dates with a residual; this fit has {fit.nobs}."
        )


def _require_spare_values(found: Scores, nobs: int) -> None:
    """Shrinkage does not help here: the scores are those of the coefficients left free."""
    used, values = _count(found, "all"), nobs * found.series
    if 2 * used > values:
        raise ValueError(
            f"test_stability needs two values for each coefficient, but there are {values:,} for "
            f"{used:,}. Use fewer lags or regressors, or PooledMAR."
        )
