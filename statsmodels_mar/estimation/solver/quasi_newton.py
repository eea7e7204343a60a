"""L-BFGS with a changing preconditioner, on a domain that the objective defines.

scipy's version offers neither: it cannot take a Gauss-Newton matrix as its starting curvature,
and its line search fails where the objective is infinite.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.progress import tick

# Turns a relative damping of an approximate Hessian into the action of its inverse.
Curvature = Callable[[float], Callable[[Array], Array]]
# Past steps, each with its change of the gradient and the product of the two.
History = deque[tuple[Array, Array, float]]


class Point(Protocol):
    """An objective at one value of the parameters."""

    @property
    def params(self) -> Array: ...

    @property
    def value(self) -> float: ...

    @property
    def gradient(self) -> Array: ...

    def moved(self, step: Array) -> Point | None:
        """The objective one step away, or None outside its domain."""

    def curvature(self, iteration: int) -> Curvature | None:
        """An approximate Hessian, or None to keep the last one."""


@dataclass(frozen=True, eq=False)
class Descent:
    """Where a minimisation ended."""

    point: Point
    converged: bool
    n_iter: int


def minimise(point: Point, tol: float, maxiter: int) -> Descent:
    """Descend until the Newton decrement g' inv(H) g is at most `tol`."""
    history: History = deque(maxlen=20)
    curvature, damping, blocked = point.curvature(0), 1e-3, 0
    assert curvature is not None
    for iteration in range(maxiter + 1):
        tick()
        renewed = point.curvature(iteration) if iteration else None
        if renewed is not None:
            curvature = renewed
        direction = -_inverse_hessian(point.gradient, history, curvature(damping))
        decrement = -float(point.gradient @ direction)
        if decrement <= tol or iteration == maxiter:
            break
        trial, length = _line_search(point, direction, decrement)
        # As in Levenberg-Marquardt, short steps raise the damping and full ones lower it.
        damping /= 3 if length == 1 else max(length, 0.03)
        damping = min(max(damping, 1e-9), 1.0)
        blocked = blocked + 1 if length < 1e-3 else 0
        if blocked >= 6 or (blocked and decrement <= 1e4 * tol):
            # Rounding stops the search near an optimum; otherwise the domain's edge does.
            return Descent(point if trial is None else trial, decrement <= 1e4 * tol, iteration + 1)
        if blocked:
            history.clear()
        if trial is not None:
            step, change = trial.params - point.params, trial.gradient - point.gradient
            product = float(step @ change)
            if product > 1e-8 * length**2 * decrement:
                history.append((step, change, product))
            point = trial
    return Descent(point, decrement <= tol, iteration)


def _inverse_hessian(
    gradient: Array, history: History, precondition: Callable[[Array], Array]
) -> Array:
    """The two-loop recursion."""
    weights, rest = [], gradient.copy()
    for step, change, product in reversed(history):
        weights.append(float(step.dot(rest)) / product)
        rest -= weights[-1] * change
    result = precondition(rest)
    if history:
        _, change, product = history[-1]
        result *= min(max(product / (change @ precondition(change)), 0.1), 3.0)
    for (step, change, product), weight in zip(history, reversed(weights)):
        result += (weight - float(change.dot(result)) / product) * step
    return result


def _line_search(point: Point, direction: Array, decrement: float) -> tuple[Point | None, float]:
    length = 1.0
    while length > 1e-7:
        trial = point.moved(length * direction)
        if trial is not None and trial.value < point.value - 1e-4 * length * decrement:
            return trial, length
        length *= 0.35
    return None, 0.0
