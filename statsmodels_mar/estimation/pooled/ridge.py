"""The regularised PooledMAR: one robust ridge regression per row, on standardised cells."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.signal import lfilter

from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar.estimation.column_effects import Direct
from statsmodels_mar.estimation.estimate import (
    Estimate,
    Estimator,
    Parts,
    Shrunk,
)
from statsmodels_mar.estimation.missing.em import Skipping
from statsmodels_mar.estimation.missing.mixed import SHRUNK_TOL
from statsmodels_mar.estimation.pooled.lines import root_of_known
from statsmodels_mar.estimation.pooled.mixed import LongMemoryEM
from statsmodels_mar.estimation.pooled.standardised import Standardised
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.volatility import TAIL_DF, Recovering, Volatility
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.pooled_radius import growth_rate
from statsmodels_mar.process.terms import Own, Term

# Prior standard deviations of the coefficients.
OWN_LAG, OWN_AVERAGE, SEASON, SHARED, OTHER_ROW = 0.4, 0.28, 0.26, 0.15, 0.08
CHOSEN = 1.0
OWN_DECAYS, MEAN_DECAY = (0.75, 0.93), 0.85
# The priors on a series' own past, and on all else, are each averaged over these multiples by
# marginal likelihood. Data near white noise thus get tighter ones.
TIGHTNESS = (0.25, 1.0)
# The ridge on each cell's deviation in its first own lag, in observations.
CELL_RIDGE = 60
VOLATILITY_DECAY, ROUNDS = 0.9, 3
LARGEST_ROOT = 0.995
# From this share of a row's residual variance being imputed, its dates get equal weights.
MOSTLY_HIDDEN = 0.2


@dataclass(frozen=True, eq=False)
class PooledRidge(Estimator):
    """`memory` is the longest lag, and `period` the seasonal cycle, if the dates have one."""

    network: Array | None
    memory: int
    period: int | None

    volatility: Volatility = Recovering(alike=True)

    method, likelihood = "regularized", "common"

    @cached_property
    def parts(self) -> Parts:
        mixed = LongMemoryEM(replace(self, memory=1), SHRUNK_TOL, self.memory)
        return Parts(Shrunk(robust=True), Skipping(), Direct(), self.volatility, mixed)

    def lags_to_read(self, lags: int) -> int:
        return 1

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        if sample.constant is None or (np.ptp(sample.regressors, axis=0) == 0).any():
            return self._fit(sample)
        # Dummies that add up to an intercept stand in for it, and the first makes way.
        basis = np.eye(len(sample.constant))
        first = np.argmax(np.abs(sample.constant * sample.regressors.std(axis=0)) > 1e-6)
        basis[:, first], regressors = sample.constant, sample.regressors.copy()
        regressors[:, first] = 1
        found = self._fit(replace(sample, regressors=regressors))
        fixed = np.tensordot(basis, found.equation.deterministic, 1)
        return replace(found, equation=replace(found.equation, deterministic=fixed))

    def _fit(self, sample: Sample) -> Estimate:
        cells = Standardised(sample)
        terms = self._terms(cells.scale, cells.centre)
        features = [cells.feature(term) for term, _ in terms]
        pseudo = [cells.pseudo_feature(term) for term, _ in terms]
        rows = [_fit_row(i, cells, terms, features, pseudo) for i in range(sample.shape[0])]
        fitted: list[Term] = [
            replace(term, left=np.array([row.coefs[at] for row in rows]))
            for at, (term, _) in enumerate(terms)
        ]
        if sample.shape[1] > 1:
            fitted.append(Own("D.L1", 1, np.array([row.deviations for row in rows])))
        effects = np.array([row.effects for row in rows])
        equation = cells.completed(_stabilised(fitted, cells.present), effects)
        root = None
        if np.isnan(sample.arrays).any():
            root = root_of_known(np.stack([row.resid for row in rows], axis=1) * cells.scale)
        return Estimate(equation, sum(row.df for row in rows), n_iter=ROUNDS, root=root)

    def _terms(self, scale: Array, centre: Array) -> list[tuple[Pooled, float]]:
        """Blank terms, each with the prior standard deviation of its diagonal."""
        m, n = scale.shape

        def term(letter: str, lag: int = 1, decay: float | None = None) -> Pooled:
            over = {"A": "own", "M": "mean", "C": "network"}[letter]
            network = self.network if letter == "C" else None
            blank = Pooled(f"{letter}.L{lag}", lag, np.zeros((m, m)), over, n, network, scale)
            if decay is None:
                return replace(blank, own_row=lag > 1)
            profile = decay ** np.arange(self.memory)
            name = f"{letter}.E{100 * decay:.0f}"
            return replace(blank, name=name, profile=profile / profile.sum(), own_row=True)

        own = {lag: OWN_LAG / lag for lag in range(1, 5)}
        mean = {1: SHARED, 2: SHARED}
        if self.period is not None and self.period < self.memory:
            # A seasonal autoregression times an ordinary one also has the next lag.
            for lag, prior in ((self.period, SEASON), (self.period + 1, OTHER_ROW)):
                own[lag] = max(own.get(lag, 0), prior)
            mean[self.period] = SHARED
        terms = [(term("A", lag), prior) for lag, prior in own.items()]
        terms += [(term("A", decay=decay), OWN_AVERAGE) for decay in OWN_DECAYS]
        if n > 1:
            terms += [(term("M", lag), prior) for lag, prior in mean.items()]
            terms.append((term("M", decay=MEAN_DECAY), SHARED))
        if self.network is not None:
            terms.append((replace(term("C"), centre=centre), SHARED))
        return [(blank, prior) for blank, prior in terms if blank.lag <= self.memory]


@dataclass(frozen=True, eq=False)
class _Row:
    """One row's coefficients, (terms, m) and in G, its cells' deviations, and its residuals."""

    coefs: Array
    effects: Array
    deviations: Array
    resid: Array
    df: float


def _fit_row(
    row: int,
    cells: Standardised,
    terms: list[tuple[Pooled, float]],
    features: list[Array],
    pseudo: list[Array],
) -> _Row:
    """Reweighted GLS, for one common correlation, a variance per date and Student's errors.

    The pseudo-observations are those of every date, and so take the sum of the dates' weights.
    """
    m, n = cells.scale.shape
    places = [(at, row) for at in range(len(terms))]
    places += [
        (at, k)
        for at in range(len(terms))
        for k in range(m)
        if k != row and not terms[at][0].own_row
    ]
    priors = np.array([terms[at][1] if k == row else OTHER_ROW for at, k in places])
    own = np.array([k == row and terms[at][0].over == "own" for at, k in places])
    used = cells.used[:, row]
    by_column, sizes = cells.column_features(row)
    x = np.array([*(features[at][:, k] for at, k in places), *by_column]) * used
    # The user chose these regressors, so they are hardly shrunk.
    priors, own = np.r_[priors, np.full(len(sizes), CHOSEN)], np.r_[own, np.ones(len(sizes), bool)]
    y, count = np.nan_to_num(cells.target[:, row]) * used, nonzero(used.sum(axis=1))
    x_mean, y_mean, resid = x.sum(axis=2) / count, y.sum(axis=1) / count, y
    present, pseudo_y = cells.present[row], cells.pseudo_target[:, row]
    pseudo_x = np.zeros((len(x), *pseudo_y.shape))
    pseudo_x[: len(places)] = np.array([pseudo[at][:, k] for at, k in places]) * present
    pseudo_resid = pseudo_y
    for _ in range(ROUNDS):
        squares = _expected_squares(resid, pseudo_resid).sum(axis=1)
        variance = _smoothed(squares, used.sum(axis=1))[:, None]
        hidden = pseudo_resid * np.sqrt((1 / variance).sum())
        rho = _common_correlation(np.vstack([resid / np.sqrt(variance), hidden]), used)
        shared = (1 - np.sqrt((1 - rho) / (1 - rho + count * rho)))[:, None] * used
        variance = variance * (1 - rho)
        surprise = resid - shared * (resid.sum(axis=1) / count)[:, None]
        share = shared.mean(axis=0) / nonzero(present.sum())
        squares = _expected_squares(surprise, _less_shared(pseudo_resid, share))
        weights = used * (TAIL_DF + 1) / ((TAIL_DF - 2) * variance + squares)
        lines = (x - shared * x_mean[:, :, None]).reshape(len(x), -1)
        weighted = lines * weights.ravel()
        cross = weighted @ (y - shared * y_mean[:, None]).ravel()
        pseudo_lines = _less_shared(pseudo_x, share)
        extra = pseudo_lines * weights.sum(axis=0)
        gram = weighted @ lines.T + np.tensordot(extra, pseudo_lines, ([1, 2], [1, 2]))
        cross += np.tensordot(extra, _less_shared(pseudo_y, share), 2)
        coefs, df = _posterior(gram, cross, priors, own)
        resid = y - np.tensordot(coefs, x, 1)
        pseudo_resid = pseudo_y - np.tensordot(coefs, pseudo_x, 1)
    weights = weights * used.sum() / nonzero(weights.sum())
    first_lag = lines[0].reshape(used.shape)
    surprise = resid - shared * (resid.sum(axis=1) / count)[:, None]
    extra = pseudo_lines[0] * weights.sum(axis=0)
    information = (weights * first_lag**2).sum(axis=0) + (extra * pseudo_lines[0]).sum(axis=0)
    scores = (weights * first_lag * surprise).sum(axis=0)
    scores += (extra * _less_shared(pseudo_resid, share)).sum(axis=0)
    deviations = scores / (information + CELL_RIDGE)
    if n > 1:
        resid = resid - deviations * x[0]
        df += float((information / (information + CELL_RIDGE)).sum())
    matrix = np.zeros((len(terms), m))
    matrix[tuple(np.transpose(places))] = coefs[: len(places)]
    return _Row(matrix, coefs[len(places) :] / sizes, deviations, np.where(used, resid, np.nan), df)


def _expected_squares(resid: Array, pseudo: Array) -> Array:
    """The squares of a row's residuals, (T, n), as its weights should see them.

    Weights that fell only where the published part of an error is large would favour the hidden
    part, which reverts within a period, and so would push the own lag far below zero.
    """
    hidden = (pseudo**2).sum(axis=0)
    squares = resid**2 + hidden
    if hidden.mean() > MOSTLY_HIDDEN * squares.mean():
        return np.broadcast_to(squares.mean(axis=0), squares.shape)
    return squares


def _less_shared(x: Array, share: Array) -> Array:
    """Lines (..., n), less a share of their sum over the columns."""
    return x - share * x.sum(axis=-1, keepdims=True)


def _smoothed(squares: Array, counts: Array) -> Array:
    """The mean square around each date, with weights that decay both ways."""

    def both_ways(x: Array) -> Array:
        forward, backward = (lfilter([1], [1, -VOLATILITY_DECAY], v) for v in (x, x[::-1]))
        return forward + backward[::-1] - x

    # A row that stands still for years, as a rate at its floor does, must not get all the weight.
    floor = 0.02 * squares.sum() / max(1, counts.sum()) + 1e-12
    return np.maximum(both_ways(squares) / nonzero(both_ways(counts.astype(float))), floor)


def _common_correlation(errors: Array, used: Array) -> float:
    counts, squares = used.sum(axis=1), (errors**2).sum()
    pairs = float((counts * (counts - 1)).sum())
    if not pairs or not squares:
        return 0.0
    covariance = ((errors.sum(axis=1) ** 2).sum() - squares) / pairs
    return float(np.clip(covariance * counts.sum() / squares, 0, 0.95))


def _posterior(gram: Array, cross: Array, priors: Array, own: Array) -> tuple[Array, float]:
    """The posterior mean and its effective number of coefficients, averaged over `TIGHTNESS`."""
    spread = np.array([priors * np.where(own, a, b) for a, b in product(TIGHTNESS, repeat=2)])
    precision = gram * spread[:, :, None] * spread[:, None] + np.eye(len(gram))
    inverse = np.linalg.inv(precision)
    means = spread * np.einsum("gab,gb->ga", inverse, spread * cross)
    evidence = (means @ cross - np.linalg.slogdet(precision)[1]) / 2
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    return weights @ means, float(len(gram) - weights @ np.einsum("gaa->g", inverse))


def _stabilised(terms: list[Term], present: Array) -> tuple[Term, ...]:
    """The terms with lag l times c^l, which multiplies every root by c, if they need that."""
    equation = Equation(tuple(terms), np.zeros((0, *present.shape)), present)
    ar = equation.process.ar
    radius = growth_rate(ar.terms, ar.order, ar.shape, present)
    if radius <= LARGEST_ROOT:
        return equation.terms
    return tuple(term.damped(LARGEST_ROOT / radius) for term in terms)
