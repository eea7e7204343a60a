"""Tests of a network term: against none, and against the network with its labels shuffled."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import factorial

import numpy as np

from statsmodels_mar._util.linalg import Array, quadratic_form
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.warn import warn
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.inference import limits
from statsmodels_mar.inference.hypothesis import HypothesisTest, conclude, null_draws

# Likelihood ratios this close are the same, but for rounding.
TIE = 1e-4


def test_network(fit: Inferable, signif: float, plan: bootstrap.Plan) -> HypothesisTest:
    """The Wald test that every C at lag 0 is zero."""
    # The statistic reads only the estimate, so after append() or apply() its sample is redrawn.
    estimated = fit.source.analytic()
    title, now = "Wald test of the network", np.flatnonzero(fit.equation.contemporaneous)
    statistic = _wald(now, np.zeros(len(now)), estimated)
    recentred = partial(_wald, now, fit.equation.params[now])
    # Flipping signs would keep the errors' covariance, and with it C, fixed.
    simulate = partial(bootstrap.replicate, estimated, recentred, error_draws.resampled)
    doubt, obstacle = limits.network_doubt(fit, len(now)), bootstrap.obstacle(estimated)
    draws, notes = null_draws(title, signif, plan, simulate, doubt, obstacle)
    h0 = "C = 0, so the network has no effect within the period"
    return conclude(title, h0, statistic, len(now), signif, draws, notes)


def _wald(now: Array, centre: Array, fit: Inferable) -> float:
    return quadratic_form(fit.cov_params[np.ix_(now, now)], fit.equation.params[now] - centre)[0]


def test_placebo(
    gain: Callable[[Array], float], columns: int, df: int, signif: float, plan: bootstrap.Plan
) -> HypothesisTest:
    """The permutation test of `gain`, the likelihood ratio at some order of the labels."""
    assert plan.reps is not None
    rng, title = np.random.default_rng(plan.rng), "Placebo test of the network"
    orders = [np.arange(columns), *(rng.permutation(columns) for _ in range(plan.reps))]
    # Few columns have few orders, and each is fitted once. The true one sorts first.
    distinct, places = np.unique(orders, axis=0, return_inverse=True)
    statistic, task = gain(distinct[0]), partial(_gain_or_nan, gain)
    others = run_tasks(task, list(distinct[1:]), plan.n_jobs, plan.progress, "placebo networks")
    draws = np.array([statistic, *others])[places.ravel()[1:]]
    doubts = []
    if failed := np.isnan(draws).sum():
        doubts.append(f"{failed} shuffled networks could not be fitted, and count as ties.")
    draws[np.isnan(draws) | (np.abs(draws - statistic) < TIE)] = statistic
    if signif * factorial(columns) < 1:
        doubts.append(f"{columns} columns have too few orders to reject at a level of {signif:g}.")
    elif signif * (plan.reps + 1) < 1:
        doubts.append(
            f"{plan.reps} shuffles cannot reject at a level of {signif:g}. "
            f"Pass placebo={round(2 / signif) - 1}."
        )
    for doubt in doubts:
        warn(f"{title}: {doubt}")
    note = (
        "The statistic is the likelihood ratio against no network. Its median over the shuffled "
        f"networks is {np.median(draws):.1f}."
    )
    h0 = "the network fits no better than it does with its labels shuffled"
    test = conclude(title, h0, statistic, df, signif, draws, (note, *doubts))
    return replace(test, drawn="shuffled networks")


def _gain_or_nan(gain: Callable[[Array], float], order: Array) -> float:
    try:
        return gain(order)
    except np.linalg.LinAlgError:
        return np.nan
