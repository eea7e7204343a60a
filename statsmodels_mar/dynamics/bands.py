"""The centre and the spread of responses: by a formula, from refits, or from a scheme's draws."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np

from statsmodels_mar._util.arguments import choice, count, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, flat, panels
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.quantiles import draw_bounds, half_width
from statsmodels_mar._util.warn import warn
from statsmodels_mar.dynamics.schemes import Scheme
from statsmodels_mar.fitted.bootstrap import Plan, obstacle
from statsmodels_mar.fitted.draws import ERROR_DRAWS, replications
from statsmodels_mar.fitted.fit import Fit

METHODS = ("delta", *ERROR_DRAWS, "rotations", "robust", "posterior")
# Shocks are summarised in batches whose draws hold at most so many numbers.
BATCH_NUMBERS = 20_000_000
_REASONS = {
    "delta": "it has no formula for them",
    "wild": "it understates an instrument's error",
    "rotations": "they come from no signs",
    "robust": "they come from no signs",
    "posterior": "the fit has none",
}


@dataclass(frozen=True, eq=False)
class Asked:
    """Which shocks of a scheme are asked for, by position, and in which form."""

    scheme: Scheme
    shocks: Array
    cumulative: bool = False

    @classmethod
    def of(
        cls, scheme: Scheme, shocks: Iterable[int], cumulative: bool, size: float | None
    ) -> Asked:
        if size is None:
            scheme.doubt_scale()
            return cls(scheme, np.array(shocks), cumulative)
        if isinstance(size, bool) or not isinstance(size, Real):
            raise TypeError(f"size must be a number; got {size!r}.")
        if not np.isfinite(float(size)) or size == 0:
            raise ValueError(f"size must be finite and not 0; got {size}.")
        sized = scheme.with_shocks(replace(scheme.shocks, size=float(size)))
        return cls(sized, np.array(shocks), cumulative)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the responses."""
        return self.scheme.shocks.periods + 1, len(self.shocks), *self.scheme.fit.equation.shape

    @property
    def numbers(self) -> float:
        return float(np.prod(self.shape, dtype=float))


def paths(asked: Asked) -> Array:
    """The responses in each of the scheme's own draws, (draws, horizons, shocks, m, n)."""
    scheme = asked.scheme
    floats = 3 * scheme.draws * asked.numbers
    require_memory("The responses of all draws", floats, "Lower draws= or the horizon.")
    structures = scheme.structures(asked.shocks)
    found = [scheme.follow(x.fit, x.impacts, asked.cumulative) for x in structures]
    return np.concatenate(found, axis=1).swapaxes(0, 1)


def _summarised(asked: Asked, summary: Callable[[Array], Array]) -> Array:
    """A summary over the first axis of `paths`, which need not all be in memory at once."""
    require_memory("The responses to all shocks", 3 * asked.numbers, "Use response(shock).")
    width = BATCH_NUMBERS * len(asked.shocks) // (asked.scheme.draws * asked.numbers)
    batches = panels(len(asked.shocks), max(1, int(width)))
    parts = [summary(paths(replace(asked, shocks=asked.shocks[x]))) for x in batches]
    return np.concatenate(parts, axis=-3)


def centre(asked: Asked) -> Array:
    """The responses, or their medians over the draws, (horizons, shocks, m, n)."""
    return _summarised(asked, lambda x: np.median(x, axis=0) if len(x) > 1 else x[0])


def chosen_method(scheme: Scheme, method: str | None, plan: Plan) -> str:
    """The way to the bands, given what the user asked for."""
    offered = scheme.methods
    if not method:
        method = offered[0] if plan.reps is None else "bootstrap"
        if "rotations" in offered and plan.reps is None and (reason := obstacle(scheme.fit)):
            warn(f"These bands leave out estimation error. {reason}")
            return "rotations"
    choice("method", method, METHODS)
    if "posterior" in offered and (method not in offered or plan.reps is not None):
        raise UnavailableError(
            "The delta method, the bootstrap and reps= do not go with a Bayesian fit, whose bands "
            "are quantiles of the posterior. Leave out method= and reps=."
        )
    if method not in offered:
        raise UnavailableError(
            f'method="{method}" does not go with these shocks: {_REASONS[method]}. Leave it out, '
            f"or choose from {listing(offered)}."
        )
    if plan.reps is not None and method in ("delta", "rotations"):
        raise ValueError(f'reps= does not go with method="{method}".')
    return method


def stderr(asked: Asked) -> Array:
    """Standard errors like `centre`, by the scheme's default method."""
    scheme, method = asked.scheme, asked.scheme.methods[0]
    if method == "delta":
        parts = [scheme.variances(shock, asked.cumulative) for shock in asked.shocks]
        return np.sqrt(np.stack(parts, axis=1))
    if method in ERROR_DRAWS:
        return _replicated(asked, method, Plan(None)).std(axis=0, ddof=1)
    return _summarised(asked, lambda x: x.std(axis=0, ddof=1))


def bounds(asked: Asked, alphas: Sequence[float], method: str, plan: Plan) -> Array:
    """For each alpha, the lower and the upper bound like `centre`."""
    if method == "delta":
        middle, errors = centre(asked), stderr(asked)
        widths = [errors * half_width(x, asked.scheme.fit.inference_df) for x in alphas]
        return np.array([[middle - x, middle + x] for x in widths])
    if method in ERROR_DRAWS:
        draws = _replicated(asked, method, plan)
        return np.array([draw_bounds(draws, x) for x in alphas])
    if method == "robust":
        lower, upper = _extremes(asked, plan).swapaxes(0, 1)
        return np.array([[draw_bounds(lower, x)[0], draw_bounds(upper, x)[1]] for x in alphas])
    levels = [[x / 2, 1 - x / 2] for x in alphas]
    return _summarised(asked, lambda x: np.quantile(x, levels, axis=0))


def _replicated(asked: Asked, method: str, plan: Plan) -> Array:
    """Like `paths`, under bootstrap refits."""
    plan = _settled(asked.scheme, method, plan)
    number = asked.scheme.per_refit(count("reps", plan.reps, 2))
    return _over_refits(asked, partial(_paths_under, asked, number), number, method, plan)


def _extremes(asked: Asked, plan: Plan) -> Array:
    """The ends of the identified set under each draw of the coefficients, (draws, 2, ...)."""
    scheme = asked.scheme
    if scheme.fit.posterior is not None:
        require_memory("These bands", 6 * len(scheme.fits) * asked.numbers, "Name one shock.")
        fits = (x.fit for x in scheme.structures(asked.shocks))
        return np.array([scheme.extremes(x, asked.shocks, asked.cumulative) for x in fits])
    plan = _settled(scheme, "robust", plan)
    found = _over_refits(asked, partial(_extremes_under, asked), 2, "robust", plan)
    return found.reshape(-1, 2, *asked.shape)


def _paths_under(asked: Asked, number: int, refit: Fit) -> Array:
    impacts = asked.scheme.replicated(refit, asked.shocks, number)
    if not len(impacts):
        return np.zeros((0, *asked.shape))
    return asked.scheme.follow(refit, impacts, asked.cumulative).swapaxes(0, 1)


def _extremes_under(asked: Asked, refit: Fit) -> Array:
    if not len(asked.scheme.replicated(refit, asked.shocks, 1)):
        return np.zeros((0, *asked.shape))
    return asked.scheme.extremes(refit, asked.shocks, asked.cumulative)


def _settled(scheme: Scheme, method: str, plan: Plan) -> Plan:
    """Default bands are the same at each call."""
    if plan.reps is not None:
        return plan
    repeatable = plan.rng is None and method in (scheme.methods[0], "robust")
    return replace(plan, reps=scheme.reps, rng=0 if repeatable else plan.rng)


def _over_refits(
    asked: Asked, function: Callable[[Fit], Array], number: int, method: str, plan: Plan
) -> Array:
    """All that a function gives: for each refit, up to so many arrays like `centre`."""
    scheme, reps = asked.scheme, count("reps", plan.reps, 2)
    if reason := obstacle(scheme.fit):
        raise UnavailableError(reason)
    require_memory(
        "The bootstrap", 3 * reps * number * asked.numbers, "Name one shock with shock=."
    )
    statistic = partial(_padded, function, number)
    found = replications(scheme.fit, statistic, scheme.error_draw(method), plan)
    filled = found[:, :, 0] > 0
    lacking = int((~filled[:, 0]).sum())
    problem = f"{lacking} of {len(found)} bootstrap fits have no such shocks, as {scheme.lack}"
    if len(found) - lacking < 2:
        raise UnavailableError(f"{problem}.")
    if lacking > len(found) / 4:
        warn(f"{problem}. The bands rest on the others, and may be too narrow.")
    return found[filled, 1:].reshape(-1, *asked.shape)


def _padded(function: Callable[[Fit], Array], number: int, refit: Fit) -> Array:
    """The bootstrap needs one shape: a line of 1 and the values for each array, and then zeros."""
    found = flat(function(refit))
    lines = np.zeros((number, 1 + found.shape[1]))
    lines[: len(found), 0], lines[: len(found), 1:] = 1, found
    return lines
