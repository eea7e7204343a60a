"""A sample on one scale for all cells, around means that borrow from each other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from statsmodels_mar._util.linalg import Array, nonzero, panels
from statsmodels_mar.estimation.empirical_bayes import column_mean, james_stein, shrunk_variances
from statsmodels_mar.estimation.pooled.lines import date_mean, neighbour_mean
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.terms import Own, Term


class Standardised:
    """Cells less `centre`, over `scale`. Whatever lies before a run of dates, or is missing, is at
    its centre as a regressor, so that long lags cost no dates.

    `target` and the features are net of all regressors but the intercept. `used` marks the lines
    whose target and first own lag are known. `pseudo_target` and the pseudo-features have outer
    products that sum to a date's conditional covariance, where cells are imputed.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        runs = [
            np.concatenate([[x[run.start] for x in sample.lags[::-1]], sample.target[run]])
            for run in sample.runs
        ]
        values = np.concatenate(runs)
        counts, constant = np.isfinite(values).sum(axis=0), np.ptp(sample.regressors, axis=0) == 0
        self.present, self._constant = counts > 0, constant
        self.centre = np.zeros(sample.shape)
        if constant.any():
            self.centre = _shrunk_means(values, counts)
        pseudo = sample.pseudo[0] * self.present
        variances = date_mean((values - self.centre) ** 2) + (pseudo**2).sum(axis=0)
        variances = shrunk_variances(variances, counts)
        pooled = column_mean(np.where(variances > 0, variances, np.nan))
        self.scale = np.sqrt(nonzero(np.where(variances > 0, variances, pooled)))
        self._runs = [(x - self.centre) / self.scale for x in runs]
        others = sample.regressors[:, ~constant]
        self._offsets = others.mean(axis=0) if constant.any() else np.zeros(others.shape[1])
        self._others = replace(sample, regressors=others - self._offsets)
        by_column = sample.by_column
        if by_column is None:
            by_column = np.zeros((sample.nobs, 0, sample.shape[1]))
        self._column_means = by_column.mean(axis=0)
        if not constant.any():
            self._column_means = np.zeros(self._column_means.shape)
        self._by_column = by_column - self._column_means
        self._raw_target = (sample.target - self.centre) / self.scale
        self.used = np.isfinite(sample.target) & np.isfinite(sample.lags[0])
        self.target = self._others.partial_out(np.nan_to_num(self._raw_target))
        self.pseudo_target = pseudo / self.scale

    def feature(self, term: Pooled) -> Array:
        """A term's regressors, (T, m, n)."""
        return np.broadcast_to(self._others.partial_out(self._regressor(term)), self.target.shape)

    def pseudo_feature(self, term: Pooled) -> Array:
        """A term's regressors in the pseudo-observations, (r, m, n)."""
        if not self.pseudo_target.size:
            return self.pseudo_target
        x = term.regressor(term.input(list(self._sample.pseudo)))
        return np.broadcast_to(x, self.pseudo_target.shape)

    def column_features(self, row: int) -> tuple[Array, Array]:
        """A row's regressors by column, (variables, T, n), of unit size; and their former sizes."""
        features = self._others.partial_out(self._by_column / self.scale[row]).swapaxes(0, 1)
        sizes = nonzero(np.sqrt((features**2).mean(axis=(1, 2))))
        return features / sizes[:, None, None], sizes

    def _regressor(self, term: Pooled | Own) -> Array:
        networks = self._sample.networks
        if isinstance(term, Pooled) and term.network is not None and networks is not None:
            past = (self._sample.lags[0] - self.centre) / self.scale
            return neighbour_mean(past, networks[:, 0], self.present)
        profile = term.profile if isinstance(term, Pooled) else None
        weights = np.r_[np.zeros(term.lag), [1.0] if profile is None else profile]
        parts = []
        for x in self._runs:
            if isinstance(term, Pooled) and term.over == "mean":
                x = column_mean(x) * self.present.mean(axis=1, keepdims=True)
            elif isinstance(term, Pooled) and term.network is not None:
                x = neighbour_mean(x, term.network, self.present)
            parts.append(_weighted_lags(np.nan_to_num(x), weights)[len(self._sample.lags) :])
        return np.concatenate(parts)

    def completed(self, terms: tuple[Term, ...], effects: Array) -> Equation:
        """Add G, and the deterministic coefficients, which make `centre` the long-run mean."""
        fixed = np.zeros((len(self._constant), *self.centre.shape))
        if not self._constant.all():
            fixed[~self._constant] = self._slopes(terms, effects) * self.scale
        ar = Equation(terms, fixed).polynomial()
        level = self.centre - ar.apply([self.centre] * ar.order) - effects @ self._column_means
        level = level - np.tensordot(self._offsets, fixed[~self._constant], 1)
        fixed[self._constant] = level / self._sample.regressors[0, self._constant, None, None]
        return Equation(terms, fixed, column_effects=effects if effects.size else None)

    def _slopes(self, terms: tuple[Term, ...], effects: Array) -> Array:
        """The other regressors' coefficients, each pulled towards its row's mean."""
        rest = self._raw_target - effects @ self._by_column / self.scale
        for term in terms:
            assert isinstance(term, Pooled | Own)
            x = self._regressor(term)
            rest -= term.weights * x if isinstance(term, Own) else term.left @ x
        known = np.isfinite(rest)
        rest, share = np.nan_to_num(rest), nonzero(known.mean(axis=0))
        slopes, noise = self._others.project(rest) / share, self._others.partial_out(rest)
        own_noise = noise - noise.mean(axis=2, keepdims=True)
        spare = max(1, len(rest) - len(self._constant))
        weights = (self._others.projector**2).sum(axis=1)[:, None, None]
        variances = weights * (own_noise**2).sum(axis=0) / spare / share**2
        return np.nan_to_num(james_stein(np.where(self.present, slopes, np.nan), variances))


def _weighted_lags(x: Array, weights: Array) -> Array:
    """sum_l weights[l] x[t - l], with zeros before the start."""
    lags = np.flatnonzero(weights[: len(x)])
    result = np.zeros(x.shape)
    if len(lags) == 1:
        result[lags[0] :] = weights[lags[0]] * x[: len(x) - lags[0]]
        return result
    for dates in panels(len(x), 128):
        first = max(0, dates.start - len(weights) + 1)
        ages = np.arange(dates.start, dates.stop)[:, None] - np.arange(first, dates.stop)
        band = np.where((ages >= 0) & (ages < len(weights)), weights[ages % len(weights)], 0)
        result[dates] = np.tensordot(band, x[first : dates.stop], 1)
    return result


def _shrunk_means(values: Array, counts: Array) -> Array:
    """Each cell's mean, pulled towards its row's. What the columns share does not part them."""
    means = date_mean(values)
    own = values - means
    own = np.nan_to_num(own - column_mean(own))
    squares = (own**2).sum(axis=0)
    rho = (own[1:] * own[:-1]).sum(axis=(0, 2)) / nonzero(squares.sum(axis=1))
    # Demeaning lowers an autocorrelation by about (1 + 3 rho) / T.
    rho = np.clip(rho + (1 + 3 * rho) / len(values), -0.5, 0.95)[:, None]
    variances = squares * (1 + rho) / (1 - rho) / nonzero(counts) ** 2
    return np.nan_to_num(james_stein(np.where(counts > 0, means, np.nan), variances))
