"""The one process that every model reduces to."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.process.terms import Own, Term


@dataclass(frozen=True, eq=False)
class Process:
    """X_t = drive_t + ar(X) + E_t + ma(E), for m x n matrices."""

    ar: LagPolynomial
    ma: LagPolynomial

    @property
    def shape(self) -> Shape:
        return self.ar.shape

    @property
    def acts_alone(self) -> bool:
        """Whether each series depends on its own past only."""
        return all(isinstance(term, Own) for term in self.ar.terms + self.ma.terms)

    @cached_property
    def inverse_ma(self) -> LagPolynomial:
        """The recursion that undoes the moving average; it is stable if that is invertible."""
        return self.ma.times(-1)

    def propagate(
        self,
        errors: Array,
        drive: Array | float = 0.0,
        past: Array | None = None,
        past_errors: Array | None = None,
    ) -> Array:
        """The path, (T, ..., m, n), that errors of that shape produce.

        `past` and `past_errors` hold the p values and q errors before it, oldest first.
        """
        q, total = self.ma.order, errors + drive
        if q:
            padded = np.concatenate([np.zeros((q, *errors.shape[1:])), errors])
            if past_errors is not None:
                padded[:q] = past_errors
            total += self.ma.apply([padded[q - lag : -lag] for lag in range(1, q + 1)])
        return self.ar.recurse(total, past)

    def innovations(self, target: Array, lags: Sequence[Array], drive: Array | float) -> Array:
        """One-step errors, (T, m, n), with the errors before the sample set to zero."""
        errors = target - drive
        errors -= self.ar.apply(lags)
        return self.inverse_ma.filter(errors) if self.ma.order else errors

    def responses(self, impact: Array) -> Iterator[Array]:
        """Psi_0(impact), Psi_1(impact), ...: the effect of errors (..., m, n) at each horizon."""
        recent: deque[Array] = deque(maxlen=self.ar.order)
        response, horizon = impact, 0
        while True:
            yield response
            recent.appendleft(response)
            horizon += 1
            response = np.zeros(impact.shape)
            response += self.ar.apply(recent)
            for term in self.ma.terms:
                if term.lag == horizon:
                    response += term.apply(impact)

    def integrated(self, differences: Array) -> Process:
        """The process of levels, given the coefficients, (lags, 1 or m), of the differencing."""
        if len(differences) == 1:
            return self
        terms: list[Term] = list(self.ar.terms)
        for shift in np.flatnonzero(differences.any(axis=1))[1:].tolist():
            weights = np.broadcast_to(differences[shift], self.shape[0])
            terms.append(Own("", shift, -np.outer(weights, np.ones(self.shape[1]))))
            terms += [t.after(weights, shift) for t in self.ar.terms]
        order = self.ar.order + len(differences) - 1
        return Process(replace(self.ar, terms=tuple(terms), order=order), self.ma)

    def pull_back(self, weights: Array) -> Array:
        """The adjoint of `propagate`: how sum(weights * path) depends on each date's errors."""
        path = self.ar.transposed().recurse(weights[::-1])[::-1]
        result = path.copy()
        for term in self.ma.terms:
            result[: -term.lag] += term.transposed().apply(path[term.lag :])
        return result
