"""The test that the VAR coefficients are Kronecker products (Chen, Xiao and Yang, Corollary 6)."""

from __future__ import annotations

from functools import partial

import numpy as np

from statsmodels_mar._util.linalg import balance, inverse_pd, stack_series, unvec, vec
from statsmodels_mar.data.collinearity import check_series
from statsmodels_mar.estimation.error_covariance import Unrestricted, fit_errors
from statsmodels_mar.estimation.kronecker import constraints
from statsmodels_mar.estimation.stacked import nearest_pairs, stacked_regression
from statsmodels_mar.estimation.standard_errors import sandwich
from statsmodels_mar.estimation.standard_errors.information import (
    information,
    jacobian_blocks,
    scores,
)
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference import limits
from statsmodels_mar.inference.distribution import require_matrix
from statsmodels_mar.inference.hypothesis import HypothesisTest, conclude, residual_draws
from statsmodels_mar.process.terms import free_pairs


def test_kronecker(
    fit: Fit, signif: float, unit_free: bool, plan: bootstrap.Plan
) -> HypothesisTest:
    """Compare the stacked VAR with its nearest Kronecker products."""
    terms, p = fit.equation.terms, fit.process.ar.order
    plain = [pair for pair in free_pairs(terms) if not pair.on_errors]
    if not 0 < p == len(terms) == len(plain) or fit.inference.limits_rank(fit.equation.shape):
        raise ValueError(
            "test_kronecker has meaning only for a MAR with one term per lag and no rank limit: "
            "it compares that model with the stacked VAR."
        )
    require_matrix(fit, "test_kronecker", "every coefficient matrix is a Kronecker product")
    (m, n), sample = fit.equation.shape, fit.sample.plain(fit.equation)
    needed = m * n * (p + 1) + sample.regressors.shape[1]
    if fit.nobs < needed:
        raise ValueError(
            f"test_kronecker fits the stacked VAR of {m * n} series, which needs {needed} "
            f"observations; there are {fit.nobs}. Compare terms=1 and terms=2 with select_order."
        )
    sandwich.require_room(fit.equation)
    check_series(sample.centred().arrays, fit.dataset.labels, "test_kronecker")
    title, df = "Test of the Kronecker structure", p * (m * m - 1) * (n * n - 1)
    statistic = partial(kronecker_distance, unit_free)
    value, doubt = statistic(fit), limits.kronecker_doubt(fit, df)
    draws, notes = residual_draws(
        title, signif, plan, fit, statistic, error_draws.sign_flipped, doubt, refit=False
    )
    if not unit_free:
        notes += ("With unit_free=False the test depends on the units of rows and columns.",)
    h0 = "each coefficient matrix of the stacked VAR is a Kronecker product"
    return conclude(title, h0, value, df, signif, draws, notes)


def kronecker_distance(unit_free: bool, fit: Fit) -> float:
    """T vec(D)' (P Xi P)^+ vec(D), for the gap D between the VAR and its projection.

    That equals the least distance, in the metric inv(Xi), from D to the tangent space of the
    Kronecker products: a small weighted regression instead of an (mn)^2 x (mn)^2 pseudo-inverse.

    The metric is free of units, but the projection is not: one large row decides it, and the
    tangent space is then taken far from the truth. `unit_free` projects on a balanced scale.
    """
    centred = fit.sample.plain(fit.equation).centred()
    if unit_free:
        centred = centred.divided(np.outer(*balance(centred.target)))
    equation = nearest_pairs(centred, (1,) * len(centred.lags))
    coefs, resid, _ = stacked_regression(centred)
    gap = unvec(stack_series(centred.lags) @ coefs.T, centred.shape)
    gap = gap - equation.process.ar.apply(centred.lags)
    errors = fit_errors("unrestricted", resid)
    assert isinstance(errors, Unrestricted)
    blocks, weighted = jacobian_blocks(equation, centred.input), errors.solve(gap)
    hessian = information(blocks, inverse_pd(errors.matrix).reshape(centred.shape * 2))
    bread = sandwich.restricted_inverse(hessian, constraints(equation))
    score = scores(blocks, weighted).sum(axis=0)
    return float(np.sum(vec(gap) * vec(weighted)) - score @ bread @ score / fit.nobs)
