"""Each date's scores, from a regression of a fit's errors on the derivatives of its predictions.

That regression takes any estimate, also a shrunk one, to where its scores sum to zero. So a test
that rests on them needs to know nothing of the estimator.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from scipy.ndimage import convolve1d

from statsmodels_mar._util.linalg import Array, flat, inverse_root, nonzero, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.conditioning_noise import conditioning_noise
from statsmodels_mar.estimation.error_covariance import Separable
from statsmodels_mar.estimation.jacobian import jacobian_runs
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference.whiteness import allowed_directions
from statsmodels_mar.process.dated_networks import regimes
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.noise import Noise, Structured

# Errors below this share of their series' size are rounding errors.
EXACT = 1e-10
# A date's variance is a mean of its neighbours' squares, with weights that decay both ways. It is
# at least a share of the sample's, or a stretch of stale data would get all the weight.
DECAY, REACH, CALMEST = 0.75, 30, 0.01


@dataclass(frozen=True, eq=False)
class Scores:
    """Whitened residuals, (T, d), of which `series` vary, and the regressors that left them.

    Each series has its own coefficients on `shared`, (T, r). `derivatives`, (T, k, d), are first
    those by G, `effects` in number, and then those by the terms. All are orthonormal together.
    """

    resid: Array
    shared: Array
    derivatives: Array
    effects: int
    series: int

    @cached_property
    def by_date(self) -> Array:
        """The scores of the derivatives, (T, k)."""
        return (self.derivatives @ self.resid[:, :, None])[:, :, 0]


def scores(fit: Fit, sample: Sample) -> Scores:
    """Those of a fit's equation on a complete sample, with dates weighted by their precision."""
    equation = fit.equation
    size = equation.params.size - equation.deterministic.size
    floats = sample.target.size * 5 * size + 8 * size**2
    require_memory(f"The scores of {size:,} coefficients", floats, "Use fewer series or lags.")
    errors, jacobian = _errors_and_derivatives(equation, sample)
    varying = (errors**2).sum(axis=0) > EXACT**2 * (sample.target**2).sum(axis=0)
    varying &= fit.dataset.labels.present
    weights = _date_weights(errors[:, varying])[:, None, None]
    errors *= weights * varying
    jacobian *= (weights * varying)[:, None]
    noise = conditioning_noise(errors / np.sqrt(fit.nobs), fit.nobs, None)
    shared = np.linalg.qr(sample.projector.T * weights[:, 0])[0]
    errors, jacobian = (_net_of(shared, _whitened(x, noise)) for x in (errors, jacobian))

    rows = flat(jacobian.swapaxes(0, 1))
    effects, dynamic = _bases(fit, jacobian, rows @ rows.T)
    derivatives = np.hstack([effects, dynamic]).T @ jacobian
    found = Scores(errors, shared, derivatives, effects.shape[1], int(varying.sum()))
    return replace(found, resid=errors - found.by_date.sum(axis=0) @ derivatives)


def _errors_and_derivatives(equation: Equation, sample: Sample) -> tuple[Array, Array]:
    """The prediction errors, and the derivatives by the terms and G, under each date's networks."""
    errors, derivatives = [], []
    for regime in regimes(equation, sample.networks, sample.nobs):
        part = sample
        if sample.networks is not None:
            part = replace(sample.during(regime.dates), networks=None)
        errors.append(part.residuals(regime.equation))
        bare = replace(part, regressors=part.regressors[:, :0])
        derivatives += [run for _, run in jacobian_runs(regime.equation, bare, errors[-1])]
    return np.concatenate(errors), np.concatenate(derivatives)


def _date_weights(errors: Array) -> Array:
    """One over the size of errors (T, series) around each date.

    Unweighted, a few wild dates would fit themselves, and drown the rest. A date's own size alone
    would be too noisy, and would move the mean of skewed errors.
    """
    squares = (errors**2 / (errors**2).mean(axis=0)).mean(axis=1)
    kernel = DECAY ** np.abs(np.arange(-REACH, REACH + 1))
    total, dates = (convolve1d(x, kernel, mode="constant") for x in (squares, np.ones(len(errors))))
    return 1 / np.sqrt(np.maximum(total / dates, CALMEST))


def _whitened(x: Array, noise: Noise) -> Array:
    """From (..., m, n) to (..., d). A wrong covariance would cost power, but not validity."""
    if isinstance(noise, Structured):
        white = Separable(noise.row, noise.column, 0).whiten(x / nonzero(noise.deviations))
        return white.reshape(*x.shape[:-2], noise.deviations.size)
    kept = vec(noise.deviations) > 0
    return vec(x)[..., kept] @ inverse_root(noise.dense()[np.ix_(kept, kept)]).T


def _net_of(shared: Array, x: Array) -> Array:
    return x - shared.dot(shared.T @ flat(x)).reshape(x.shape)


def _bases(fit: Fit, jacobian: Array, information: Array) -> tuple[Array, Array]:
    """Orthonormal changes in G, and in the terms net of G, that the model's restrictions allow."""
    k = fit.equation.n_dynamic
    allowed = allowed_directions(fit, jacobian[:, :k]) if k else np.zeros((0, 0))
    directions = block_diag(allowed, np.diag(1 / nonzero(np.sqrt(information.diagonal()[k:]))))
    dynamic, effects = np.split(directions, [allowed.shape[1]], axis=1)
    effects = _orthonormal(effects, information)
    dynamic = dynamic - effects @ (effects.T @ information @ dynamic)
    return effects, _orthonormal(dynamic, information)


def _orthonormal(directions: Array, information: Array) -> Array:
    """From directions of about unit effect. Those without any are left out."""
    values, vectors = np.linalg.eigh(directions.T @ information @ directions)
    keep = values > 1e-11
    return directions @ (vectors[:, keep] / np.sqrt(values[keep]))
