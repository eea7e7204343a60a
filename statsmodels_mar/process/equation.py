"""A model's equation: its terms, their parameter layout, and the process they imply."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias, TypeVar

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, flat, unvec, vec
from statsmodels_mar.process.linear import Process
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.process.pooled import single_lags
from statsmodels_mar.process.terms import Dense, NamedMatrix, NetworkTerm, Term

# Gives the matrices, (..., m, n), that a term acts on.
Inputs: TypeAlias = Callable[[Term], Array]
AnyTerm = TypeVar("AnyTerm", bound=Term)


@dataclass(frozen=True, eq=False)
class Equation:
    """X_t = the sum of the terms + sum_k regressor_k,t * deterministic[k] + error.

    Terms at lag 0 make the equation structural: M vec(X_t) = ..., with M = I - those terms.
    `column_effects` is the G of a further part G Z_t, for regressors that vary by column.
    The parameters are those of the terms, in order, then `deterministic`, (k, m, n), and then G.
    Series outside `present`, where that is given, are zero in the reduced form.
    `offset` is a constant that is no parameter; see `with_networks`.
    """

    terms: tuple[Term, ...]
    deterministic: Array
    present: Array | None = None
    column_effects: Array | None = None
    offset: Array | None = None

    @property
    def shape(self) -> Shape:
        return self.deterministic.shape[1], self.deterministic.shape[2]

    def matrices(self) -> list[NamedMatrix]:
        """The named matrices of the terms."""
        return [matrix for term in self.terms for matrix in term.matrices()]

    @cached_property
    def spans(self) -> list[slice]:
        """Where each term's parameters lie among all parameters."""
        edges = np.cumsum([0, *(term.size for term in self.terms)]).tolist()
        return [slice(start, stop) for start, stop in zip(edges, edges[1:])]

    @property
    def n_dynamic(self) -> int:
        """The number of parameters in the terms."""
        return self.spans[-1].stop if self.terms else 0

    @property
    def contemporaneous(self) -> Array:
        """Which of the terms' parameters belong to a term at lag 0."""
        sizes = [span.stop - span.start for span in self.spans]
        return np.repeat([not term.lag for term in self.terms], sizes).astype(bool)

    @property
    def params(self) -> Array:
        parts = [*(x.params for x in self.matrices()), self.deterministic.ravel()]
        if self.column_effects is not None:
            parts.append(self.column_effects.ravel())
        return np.concatenate(parts)

    def with_params(self, params: Array) -> Equation:
        """The same equation with other values."""
        terms, start = [], 0
        for term in self.terms:
            values = []
            for matrix in term.matrices():
                stop = start + matrix.size
                values.append(matrix.filled(params[start:stop]))
                start = stop
            terms.append(term.with_values(values))
        stop, effects = start + self.deterministic.size, self.column_effects
        if effects is not None:
            effects = params[stop:].reshape(effects.shape)
        fixed = params[start:stop].reshape(self.deterministic.shape)
        return replace(self, terms=tuple(terms), deterministic=fixed, column_effects=effects)

    def with_terms(self, replacements: Mapping[AnyTerm, Term]) -> Equation:
        """The equation with some of its terms replaced."""
        new: dict[Term, Term] = {old: term for old, term in replacements.items()}
        return replace(self, terms=tuple(new.get(x, x) for x in self.terms))

    def span(self, term: Term) -> slice:
        return self.spans[self.terms.index(term)]

    def with_networks(self, networks: Array) -> Equation:
        """The same coefficients on other networks, (K, n, n).

        Each term keeps its effect on its `anchor`, which `offset` makes up for.
        """
        rewired = {term: term.rewired(networks[which]) for term, which in self.network_terms}
        offset = np.zeros(self.shape) if self.offset is None else self.offset
        for old, new in rewired.items():
            offset = offset + old.apply(old.anchor(self.shape)) - new.apply(old.anchor(self.shape))
        return replace(self.with_terms(rewired), offset=offset)

    @property
    def network_terms(self) -> list[tuple[NetworkTerm, int]]:
        """Each term on a network, and which network. Each lag lists them all."""
        found: list[tuple[NetworkTerm, int]] = []
        for term in filter(None, (x.on_network for x in self.terms)):
            found.append((term, sum(other.lag == term.lag for other, _ in found)))
        return found

    def rescaled(self, rows: Array, columns: Array) -> Equation:
        """The equation for data whose rows and columns are multiplied by these scales."""
        terms = tuple(term.rescaled(rows, columns) for term in self.terms)
        effects = self.column_effects
        if effects is not None:
            assert (columns == 1).all(), "G is common to the columns."
            effects = effects * rows[:, None]
        scale = np.outer(rows, columns)
        offset = None if self.offset is None else self.offset * scale
        return Equation(terms, self.deterministic * scale, self.present, effects, offset)

    def polynomial(self, on_errors: bool = False) -> LagPolynomial:
        """The lagged terms on the data, or on the errors, as they stand in the equation."""
        lagged = (t for t in self.terms if t.lag and t.on_errors == on_errors)
        terms = single_lags(part for term in lagged for part in term.by_lag())
        return LagPolynomial(terms, max((t.lag for t in terms), default=0), self.shape)

    @cached_property
    def multiplier(self) -> Array | None:
        """inv(M), or None without terms at lag 0."""
        now = [term.dense() for term in self.terms if not term.lag]
        return np.linalg.inv(np.eye(len(now[0])) - sum(now)) if now else None

    def to_reduced(self, x: Array) -> Array:
        """Apply inv(M) to (..., m, n)."""
        return x if self.multiplier is None else unvec(vec(x) @ self.multiplier.T, self.shape)

    def to_structural(self, x: Array) -> Array:
        """Apply M to (..., m, n)."""
        now = [term.apply(x) for term in self.terms if not term.lag]
        return x - sum(now) if now else x

    @cached_property
    def process(self) -> Process:
        """The reduced form."""
        ar = self.polynomial()
        if self.multiplier is not None:
            coefs = self.multiplier @ ar.dense()
            ar = replace(ar, terms=tuple(Dense("", k + 1, c) for k, c in enumerate(coefs)))
        return Process(replace(ar, present=self.present), self.polynomial(on_errors=True))

    def drive(self, regressors: Array) -> Array:
        """The reduced form's part that the regressors give, (T, m, n).

        `regressors` holds the k of `deterministic`, and then any Z_t, flattened.
        """
        k = len(self.deterministic)
        total = (regressors[:, :k] @ flat(self.to_reduced(self.deterministic))).reshape(
            -1, *self.shape
        )
        if self.column_effects is not None:
            shape = len(regressors), self.column_effects.shape[1], self.shape[1]
            total += self.to_reduced(self.column_effects @ regressors[:, k:].reshape(shape))
        if self.offset is not None:
            total += self.to_reduced(self.offset)
        return total if self.present is None else total * self.present

    def tangent(self, inputs: Inputs, deltas: Array | None = None) -> Array:
        """The derivative of the sum of the terms, (..., c, m, n).

        It is taken along the rows of `deltas`, (c, n_dynamic), or by each parameter in turn.
        """
        if deltas is None:
            parts = [t.tangent(inputs(t), np.eye(t.size)) for t in self.terms]
            return np.concatenate(parts, axis=-3)
        total = self.terms[0].tangent(inputs(self.terms[0]), deltas[:, self.spans[0]])
        for term, span in zip(self.terms[1:], self.spans[1:]):
            total += term.tangent(inputs(term), deltas[:, span])
        return total
