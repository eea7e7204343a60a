"""Reasons to doubt a fit, in words. They are warned of at the fit and repeated in the summary."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array, flat
from statsmodels_mar.fitted.inferable import Inferable

# A root within this many times 1 / T of 1 cannot be told from it: half of all random walks give
# an estimate that near. On short samples the bound stops at LEAST_UNIT_ROOT.
UNIT_ROOT_REACH, LEAST_UNIT_ROOT = 5.0, 0.9


def doubts(fit: Inferable) -> list[str]:
    """All that a model of stationary data can be doubted for."""
    found = [
        _unit_root(fit),
        *data_doubts(fit),
        None if fit.estimator.shrinks else thin_sample(fit),
    ]
    return [doubt for doubt in found if doubt is not None]


def data_doubts(fit: Inferable) -> list[str]:
    """What in the data misleads any model."""
    found = [_wild_dates(fit), _omitted_season(fit), _swamped_series(fit), _absent_neighbour(fit)]
    if fit.basis.jumps:
        found.append(
            "The columns' levels differ so much that each change of the weights makes X W' jump, "
            "and C is learnt mainly from those jumps. Unless the data jump too, subtract each "
            "series' mean first, or pass diff=1."
        )
    return [doubt for doubt in found if doubt is not None]


def _absent_neighbour(fit: Inferable) -> str | None:
    """An absent series counts as 0 in X W'. Intercepts make up for that only while W stays."""
    dataset = fit.dataset
    if dataset.labels.absent is None or not dataset.weights:
        return None
    for i in np.flatnonzero(dataset.labels.absent.any(axis=1)):
        values = dataset.differences[:, i]
        values = values[np.isfinite(values)]
        if values.size and abs(values.mean()) > values.std():
            return (
                f"The row {dataset.labels.rows[i]} has an absent series, which its neighbours take "
                "to be 0. As the weights change over time, the results depend on how far that is "
                "from the row's level. Subtract the row's mean first, or pass diff=1."
            )
    return None


def effective_dates(errors: Array) -> float:
    """Kish's effective size of a sample of errors, (T, ...), on a common scale.

    A date's weight is its errors' variance.
    """
    squares = (flat(errors) ** 2).sum(axis=1)
    # Under constant volatility the squares vary too, as a chi-square does.
    found = squares.sum() ** 2 / (squares @ squares) * (1 + 2 / errors[0].size)
    return float(min(len(errors), found))


def least_unit_root(fit: Inferable) -> float:
    """The least modulus that the sample cannot tell from 1."""
    return max(LEAST_UNIT_ROOT, 1 - UNIT_ROOT_REACH / fit.basis.nobs)


def _unit_root(fit: Inferable) -> str | None:
    ar = fit.equation.process.ar
    if ar.within(least_unit_root(fit)):
        return None
    radius, diff = ar.radius(), fit.dataset.options.diff
    advice = "If a row trends, raise its entry in diff."
    if isinstance(diff, int):
        advice = f"If the data trend, pass diff={diff + 1}."
    if not fit.dataset.options.lost:
        advice += " To keep long-run relations between the levels, use MECM."
    if radius >= 1:
        return (
            f"The estimate is not stable (largest eigenvalue modulus {radius:.4f}), so its "
            f"inference is not valid. {advice}"
        )
    if fit.estimator.shrinks:
        return None
    return (
        f"The largest eigenvalue has modulus {radius:.4f}, which {fit.basis.nobs} "
        "observations cannot tell from a unit root, so the inference may not be valid. "
        f"{advice}"
    )


def _wild_dates(fit: Inferable) -> str | None:
    dates = list(fit.basis.wild_dates)
    if not dates:
        return None
    return (
        f"A few wild dates dominate the fit: {listing(dates)}. Check them, or keep them out of "
        f"the estimation with exclude={dates}. MAR's fit_bayes() gives such dates less weight by "
        "itself, unless its volatility is constant."
    )


def _omitted_season(fit: Inferable) -> str | None:
    if not fit.basis.seasonal_rows:
        return None
    return (
        f"The residuals of {listing(fit.basis.seasonal_rows)} repeat a seasonal pattern, which "
        "distorts the lags' coefficients and the forecasts. Pass seasonal=True."
    )


def _swamped_series(fit: Inferable) -> str | None:
    if fit.basis.swamped is None:
        return None
    series, ratio = fit.basis.swamped
    other = "" if fit.estimator.shrinks else " If the data are logs already, try fit_regularized()."
    return (
        f"The errors of {series} are {ratio:.0f} times as large as its own movements, because it "
        "shares coefficients with far larger series. Pass "
        f'transform="log", under which columns of unlike size become comparable.{other}'
    )


def thin_sample(fit: Inferable) -> str | None:
    """Why the sample is too short for an estimate that is not shrunk, if it is."""
    gauge = fit.basis.gauge
    if gauge is None:
        return None
    if (gauge.mostly_noise or gauge.overfitted) and gauge.by_pair and min(fit.equation.shape) > 1:
        return (
            f"The estimates of A and B are mostly noise: {fit.basis.nobs} observations say too "
            f"little about {fit.estimate.df:.0f} dynamic coefficients, and no standard errors can "
            "mend that. "
            "On such panels the intervals of MAR's fit_bayes() hold, and so do those of PooledMAR, "
            "which has far fewer coefficients."
        )
    selected = any(x.selection is not None for x in fit.equation.terms)
    if selected and fit.estimate.tuning is not None and gauge.crowded_for_selection:
        return (
            f"{fit.basis.nobs} observations are too few to select the links in S. The standard "
            "errors ignore that selection, so the intervals are too narrow. Pass sparse=False."
        )
    if fit.cov_type != "jackknife" and not fit.provenance.automatic and gauge.formulas_fail:
        return (
            f"The sample is short for {fit.estimate.df:.0f} dynamic coefficients, so the "
            f'"{fit.cov_type}" standard errors are too small. Use cov_type="jackknife".'
        )
    return None
