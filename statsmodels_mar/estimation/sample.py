"""The regression that every estimator starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, correlation, flat, stack_series, unvec, vec
from statsmodels_mar.process.dated_networks import converted, network_shift
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Term


@dataclass(frozen=True, eq=False)
class Sample:
    """X_t as `target`, (T, m, n); its `lags`, each of that shape; and `regressors`, (T, k).

    Where cells are imputed, `hidden` is the mean conditional covariance of (vec X_t, vec X_{t-1},
    ...), which the second moments of the arrays lack.

    Two fields matter only to a moving average, whose errors form a chain. `breaks` lists
    the dates that follow a gap, where the chain starts again from zero. `muted` lists dates that
    stay in the chain but not in the objective.

    `by_column`, (T, variables, n), holds regressors that vary by column, and `networks`,
    (T, K, n, n), networks that change over time.
    """

    target: Array
    lags: tuple[Array, ...]
    regressors: Array
    breaks: tuple[int, ...] = ()
    muted: tuple[int, ...] = ()
    hidden: Array | None = None
    by_column: Array | None = None
    networks: Array | None = None

    @classmethod
    def of(cls, arrays: Sequence[Array], regressors: Array, variables: int) -> Sample:
        """From the data by lag, and regressors that end with some `variables` by column."""
        n = arrays[0].shape[2]
        k, by_column = regressors.shape[1] - variables * n, None
        if variables:
            by_column = regressors[:, k:].reshape(len(regressors), variables, n)
        return cls(arrays[0], tuple(arrays[1:]), regressors[:, :k], by_column=by_column)

    @property
    def all_regressors(self) -> Array:
        """The regressors as `Equation.drive` takes them."""
        if self.by_column is None:
            return self.regressors
        return np.hstack([self.regressors, flat(self.by_column)])

    @property
    def nobs(self) -> int:
        return len(self.target)

    @property
    def shape(self) -> Shape:
        return self.target.shape[1], self.target.shape[2]

    @property
    def arrays(self) -> tuple[Array, ...]:
        """The data by lag, from lag 0."""
        return (self.target, *self.lags)

    @property
    def runs(self) -> list[slice]:
        """The stretches of consecutive dates."""
        edges = [0, *self.breaks, self.nobs]
        return [slice(start, stop) for start, stop in zip(edges, edges[1:])]

    def input(self, term: Term) -> Array:
        """The data that a term acts on."""
        return term.input(self.arrays)

    def divided(self, scale: Array) -> Sample:
        """The sample with each cell divided by its entry of `scale`."""
        hidden = self.hidden
        if hidden is not None:
            stacked = np.resize(vec(scale), len(hidden))
            hidden = hidden / np.outer(stacked, stacked)
        lags = tuple(x / scale for x in self.lags)
        return replace(self, target=self.target / scale, lags=lags, hidden=hidden)

    def weighted(self, weights: Array) -> Sample:
        """The sample on which least squares weights each date as given."""
        root = np.sqrt(weights)
        target, *lags = (x * root[:, None, None] for x in self.arrays)
        return Sample(target, tuple(lags), self.regressors * root[:, None], hidden=self.hidden)

    def during(self, dates: slice | Array) -> Sample:
        """The regression at some of its dates."""
        return Sample(
            self.target[dates],
            tuple(x[dates] for x in self.lags),
            self.regressors[dates],
            hidden=self.hidden,
            by_column=None if self.by_column is None else self.by_column[dates],
            networks=None if self.networks is None else self.networks[dates],
        )

    @cached_property
    def projector(self) -> Array:
        """inv(D'D) D' for the regressors D, of shape (k, T)."""
        norms = np.linalg.norm(self.regressors, axis=0)
        if not norms.size:
            return np.zeros((0, self.nobs))
        q, r = np.linalg.qr(self.regressors / norms)
        return np.linalg.solve(r, q.T) / norms[:, None]

    def project(self, x: Array) -> Array:
        """The coefficients, (k, ...), of (T, ...) data on the regressors."""
        return (self.projector @ flat(x)).reshape(-1, *x.shape[1:])

    def partial_out(self, x: Array) -> Array:
        """What the regressors leave unexplained of (T, ...) data."""
        if not self.regressors.size:
            return x
        fitted = self.regressors.dot(self.projector @ flat(x)).reshape(x.shape)
        return np.subtract(x, fitted, out=fitted)

    @cached_property
    def constant(self) -> Array | None:
        """The weights with which the regressors add up to 1, if there are any."""
        ones = np.ones((self.nobs, 1))
        if np.abs(self.partial_out(ones)).max() > 1e-8:
            return None
        return self.project(ones)[:, 0]

    def centred(self) -> Sample:
        """The sample net of the regressors. All cells share them, so nothing is lost."""
        target, *lags = map(self.partial_out, self.arrays)
        return replace(self, target=target, lags=tuple(lags), regressors=self.regressors[:, :0])

    def moments(self) -> Array:
        """The second moments of (vec X_t, vec X_{t-1}, ...)."""
        stacked = stack_series(self.arrays)
        moments = stacked.T @ stacked / self.nobs
        return moments if self.hidden is None else moments + self.hidden

    @cached_property
    def pseudo(self) -> Array:
        """Pseudo-observations by lag, (p + 1, r, m, n), whose outer products sum to `hidden`."""
        if self.hidden is None:
            return np.zeros((len(self.arrays), 0, *self.shape))
        uncertain = np.flatnonzero(self.hidden.diagonal() > 0)
        unit, scale = correlation(self.hidden[np.ix_(uncertain, uncertain)])
        values, vectors = np.linalg.eigh(unit)
        rows = np.zeros((len(values), len(self.hidden)))
        rows[:, uncertain] = (vectors * np.sqrt(np.maximum(values, 0))).T * scale
        by_lag = rows.reshape(len(rows), len(self.arrays), self.target[0].size).swapaxes(0, 1)
        return unvec(by_lag, self.shape)

    def complete(self, terms: tuple[Term, ...]) -> Equation:
        """Add to autoregressive terms the deterministic coefficients that fit best with them."""
        means = [self.project(x) for x in self.arrays]
        equation = Equation(terms, means[0] - sum(x.apply(x.input(means)) for x in terms))
        if self.networks is None:
            return equation
        shift = self.project(network_shift(equation, self.arrays, self.networks))
        return replace(equation, deterministic=equation.deterministic - shift)

    def residuals(self, equation: Equation) -> Array:
        """The one-step errors of an equation's reduced form.

        With dated networks they are inv(M) e_t for the equation's own M, as future errors will be.
        """
        if self.breaks and equation.process.ma.order:
            return np.concatenate([self.during(run).residuals(equation) for run in self.runs])
        drive = equation.drive(self.all_regressors)
        if self.networks is not None:
            drive += equation.to_reduced(network_shift(equation, self.arrays, self.networks))
        return equation.process.innovations(self.target, self.lags, drive)

    def plain(self, equation: Equation) -> Sample:
        """The sample that the equation would give without G."""
        if self.by_column is None:
            return self
        offset = equation.to_reduced(equation.column_effects @ self.by_column)
        target = self.target - converted(equation, self.networks, offset)
        return replace(self, target=target, by_column=None)

    def regression(self) -> Sample:
        """Itself, where a sample with missing cells gives a first guess."""
        return self

    def muting(self, dates: Array) -> Sample:
        return replace(self, muted=tuple(dates.tolist()))

    def first(self, dates: int) -> Sample:
        """The regression at its first dates."""
        return replace(self.during(slice(dates)), breaks=tuple(x for x in self.breaks if x < dates))
