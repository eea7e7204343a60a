"""What the coefficients' own error adds to a forecast's."""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.fitted.draws import directions
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.noise import Empirical
from statsmodels_mar.process.terms import Term


def variance_factor(fit: Inferable) -> float:
    """What turns the residuals' variance into that of future errors.

    Fitting takes a share of the variance out of the residuals. A regularised fit has no
    covariance, so the same share of its dynamics is added for their error out of sample.
    """
    values = fit.basis.nobs * fit.dataset.labels.present.sum()
    fitted = min(0.9, fit.df_model / values)
    if fit.estimator.shrinks or fit.withheld:
        return float((1 + fit.estimate.df / values) / (1 - fitted))
    return float(1 / (1 - fitted))


def coefficient_paths(fit: Inferable, levels: Array, regressors: Array) -> Array:
    """(r, H, m, n) paths whose outer products sum to the variance that the coefficients add.

    `levels` holds the last dates of the sample, and then the H expected ones. To first order, an
    error in the coefficients acts like an extra error at each future date.
    """
    equation, steps = fit.equation, len(regressors)
    if fit.estimator.shrinks or fit.withheld:
        return _mean_error(fit, steps)
    deltas = directions(fit)
    require_memory(
        "The coefficients' share in the intervals",
        4 * len(deltas) * steps * fit.process.ar.size,
        "Pass param_uncertainty=False.",
    )
    x = fit.dataset.options.differenced(levels) / fit.scale
    by_lag = [x[len(x) - steps - lag : len(x) - lag] for lag in range(fit.process.ar.order + 1)]
    errors = np.concatenate([fit.recent_errors / fit.scale, np.zeros((steps, *equation.shape))])

    def inputs(term: Term) -> Array:
        if term.on_errors:
            return errors[len(errors) - steps - term.lag : len(errors) - term.lag]
        return term.input(by_lag)

    k, end = len(equation.deterministic), equation.n_dynamic + equation.deterministic.size
    fixed = deltas[:, equation.n_dynamic : end].reshape(len(deltas), *equation.deterministic.shape)
    change = np.tensordot(regressors[:, :k], fixed, (1, 1))
    if equation.column_effects is not None:
        effects = deltas[:, end:].reshape(len(deltas), *equation.column_effects.shape)
        change += effects @ regressors[:, k:].reshape(steps, 1, -1, equation.shape[1])
    if equation.terms:
        change += equation.tangent(inputs, deltas[:, : equation.n_dynamic])
    change = equation.to_reduced(change) * fit.scale * fit.dataset.labels.present
    return fit.levels.ar.recurse(change).swapaxes(0, 1)


def _mean_error(fit: Inferable, steps: int) -> Array:
    """The intercepts' error, which is that of a mean of the errors and recurs at every step."""
    if not fit.equation.deterministic.size:
        return np.zeros((0, steps, *fit.equation.shape))
    noise = Empirical(fit.root)
    typical = fit.volatility.typical(noise.deviations, fit.current_deviations)
    root = noise.with_deviations(typical).root / np.sqrt(fit.basis.nobs)
    return fit.levels.propagate(np.broadcast_to(root, (steps, *root.shape))).swapaxes(0, 1)
