"""One chain of the Gibbs sampler, for

    X_t = sum_l A_l X_{t-l} B_l' + G Z_t + intercepts + E_t,
    cov(vec E_t) = kron(Sigma_col, D_t Sigma_row D_t),

where the diagonal D_t holds the volatilities. Given one side of the products, the other is a
regression, as in Chan and Qi's large Bayesian matrix autoregressions.

A, B and the dates' volatilities make up for each other, so plain draws of them in turn move slowly.
All three are overrelaxed, which keeps the chain moving in one direction for several sweeps.
"""

from __future__ import annotations

import numpy as np

from statsmodels_mar._util.linalg import Array, diagonal, flat, transposed
from statsmodels_mar.estimation.bayes import random
from statsmodels_mar.estimation.bayes.covariances import Wishart, trade_scale
from statsmodels_mar.estimation.bayes.design import Design
from statsmodels_mar.estimation.bayes.holes import Unknowns
from statsmodels_mar.estimation.bayes.prior import (
    COMMON,
    CORRELATIONS,
    CROSS_VARIANCE,
    DIAGONAL_VARIANCE,
    Prior,
)
from statsmodels_mar.estimation.bayes.volatility import Volatilities


class Chain:
    """The sampler's state, in the units of a `Design`.

    `left`, (p, m, m), and `right`, (p, n, n), hold A and B; `fixed`, (k, m, n), the regressors'
    coefficients; and `effects`, (m, q), G. `row` and `column` whiten the errors: W'W is the inverse
    of Sigma. `cross`, `diagonal` and `spread` are the prior's variances of A off its diagonal, of
    B's diagonal, and of all of B. `shares` holds each d and then each b of B's centre.
    """

    def __init__(
        self,
        design: Design,
        prior: Prior,
        volatility: str,
        unknowns: Unknowns | None,
        rng: np.random.Generator,
    ) -> None:
        self.design, self.prior, self.unknowns, self.rng = design, prior, unknowns, rng
        self.data, self._unlinked = design.data.copy(), np.linalg.inv(design.kinship).T
        p, (dates, m, n) = len(self.data) - 1, self.data.shape[1:]
        self.left, self.centre = np.zeros((2, p, m, m))
        self.centre[0] = np.diag(prior.centre(design.persistence))
        # Chains start apart, so that R-hat can tell whether they have met.
        self.left[0] = np.diag(design.persistence + 0.1 * rng.standard_normal(m))
        self.right = np.eye(n) + 0.2 * rng.standard_normal((p, n, n)) / np.sqrt(n)
        self.fixed = np.zeros((design.regressors.shape[1], m, n))
        self.effects = np.zeros((m, design.by_column.shape[1]))
        self.rows, self.columns = Wishart.unit(m), Wishart.unit(n)
        self.cross = 0.01 if prior.rows is None else prior.rows**2
        self.diagonal, self.spread = 0.04, 0.1 / n
        self.shares = np.repeat([1.0, 0.0], [p * n, p])
        self.volatilities = Volatilities.calm(volatility, m, dates)

    @property
    def row(self) -> Array:
        return self.rows.whitener

    @property
    def column(self) -> Array:
        return self.columns.whitener

    def sweep(self) -> None:
        """Draw everything once."""
        whiteners = self.row * np.exp(-self.volatilities.logs / 2)[:, None]
        precisions = transposed(whiteners) @ whiteners
        target = self.data[0] - self._deterministic()
        self._draw_left(target, precisions)
        target -= self.effects @ self.design.by_column
        errors = target - self._draw_right(target, whiteners)
        errors = self._draw_fixed(errors, precisions)
        if self.unknowns is not None:
            self.data += self.unknowns.move(
                self.data, errors, self.left, self.right, precisions, self.column, self.rng
            )
            errors = self.errors()
        self._draw_covariances(errors)
        # Gibbs steps crawl along the directions that the data cannot see, so these jump there.
        self._flip_pairs()
        self._rescale_pairs()
        trade_scale(self.rows, self.columns, self.rng)
        self.rows.whitener = self.volatilities.shifted(self.row, self.rows.df, self.rng)

    def errors(self) -> Array:
        lagged = self.left[:, None] @ self.data[1:] @ transposed(self.right)[:, None]
        given = self._deterministic() + self.effects @ self.design.by_column
        return self.data[0] - lagged.sum(axis=0) - given

    def _deterministic(self) -> Array:
        return (self.design.regressors @ flat(self.fixed)).reshape(self.data.shape[1:])

    def _draw_left(self, target: Array, precisions: Array) -> None:
        """All A and G at once. Rows that differ in volatility leave no Kronecker form to use."""
        (p, m, _), q = self.left.shape, self.effects.shape[1]
        lines = [_times(x, self.column @ right) for x, right in zip(self.data[1:], self.right)]
        lines.append(_times(self.design.by_column, self.column))
        x, size = np.concatenate(lines, axis=1), m * p + q
        precision = flat(precisions).T @ flat(x @ transposed(x))
        precision = precision.reshape(m, m, size, size).swapaxes(1, 2).reshape(m * size, -1)
        linear = np.tensordot(precisions @ _times(target, self.column), x, ((0, 2), (0, 2)))

        tilts = np.einsum("lij,ljj->li", self.design.tilt, self.right)
        linear[:, : m * p] += np.hstack([np.diag(x) for x in tilts])

        lags, own = np.arange(1, p + 1)[:, None, None], np.eye(m, dtype=bool)
        tightness, mean = np.zeros((2, m, size))
        tightness[:, : m * p] = np.hstack([*lags**2 / np.where(own, self.prior.own**2, self.cross)])
        mean[:, : m * p] = np.hstack([*self.centre])
        precision.flat[:: m * size + 1] += tightness.ravel()
        old, linear = np.hstack([*self.left, self.effects]), linear + tightness * mean
        drawn = random.overrelaxed(precision, linear.ravel(), old.ravel(), self.rng).reshape(m, -1)
        self.left = drawn[:, : m * p].reshape(m, p, m).swapaxes(0, 1)
        self.effects = drawn[:, m * p :]
        if self.prior.rows is None:
            self.cross = random.variance(CROSS_VARIANCE, (self.left * lags)[:, ~own], self.rng)

    def _draw_right(self, target: Array, whiteners: Array) -> Array:
        """All B, with its prior's centre and spread. Returns the sum of the lagged terms.

        In the eigenvectors of the regressors' and the errors' moments, the entries of B are
        independent. So B is cheaply integrated out of the steps for its centre and its spread,
        which would crawl if they were drawn given B.
        """
        (p, n, _), rng = self.right.shape, self.rng
        inputs = np.concatenate(self.left[:, None] @ self.data[1:], axis=2)
        x, y = (whiteners @ inputs).reshape(-1, p * n), (whiteners @ target).reshape(-1, n)
        moments, down = np.linalg.eigh(x.T @ x)
        white = self.column @ self.design.kinship
        weights, turn = np.linalg.eigh(white.T @ white)
        across = self._unlinked @ turn
        information = np.outer(np.maximum(moments, 0), weights).ravel()
        tilts = np.einsum("lij,lii->lj", self.design.tilt, self.left)
        pulls = x.T @ y @ self.column.T @ self.column + np.vstack([np.diag(t) for t in tilts])
        back = self.design.kinship @ turn
        linear = (down.T @ pulls @ back).ravel()
        # Each d and each b multiplies a matrix of rank one.
        first = np.vstack([down, down.reshape(p, n, -1).mean(axis=1)])
        second = np.vstack([np.tile(across, (p, 1)), np.tile(across.sum(axis=0), (p, 1))])
        basis = flat(first[:, :, None] * second[:, None])
        damping = 1 / (1 + self.spread * information)
        # B's gap from its mean, in standard deviations, is independent of its centre and spread.
        old = (down.T @ transposed(self.right).reshape(p * n, n) @ across).ravel()
        gaps = old - damping * (self.shares @ basis + self.spread * linear)
        gaps /= np.sqrt(self.spread * damping)

        tightness = np.repeat([1 / self.diagonal, COMMON**-2], [p * n, p])
        pull = basis @ (linear * damping)
        pull[: p * n] += 1 / self.diagonal
        precision = (basis * (information * damping)) @ basis.T + np.diag(tightness)
        shares = self.shares = random.overrelaxed(precision, pull, self.shares, rng)

        centre = shares @ basis
        score, (spreads, odds) = linear - information * centre, self.prior.spreads(n)
        growth = 1 + np.outer(spreads**2, information)
        odds = odds + (spreads**2 * ((1 / growth) @ score**2) - np.log(growth).sum(axis=1)) / 2
        self.spread = float(spreads[random.category(odds, rng)] ** 2)

        variances = self.spread / (1 + self.spread * information)
        # Rotated noise keeps a seed's draws the same whichever eigenvectors LAPACK returns.
        noise = (down.T @ rng.standard_normal((p * n, n)) @ turn).ravel()
        drawn = centre + variances * score + np.sqrt(variances) * random.mirrored(gaps, noise)
        stacked = down @ drawn.reshape(p * n, n) @ back.T
        self.right = transposed(stacked.reshape(p, n, n))
        return _times(inputs, stacked.T)

    def _draw_fixed(self, errors: Array, precisions: Array) -> Array:
        """The regressors' coefficients. Returns the errors that they leave."""
        z, (k, m, n) = self.design.regressors, self.fixed.shape
        if not k:
            return errors
        precision = flat(z[:, :, None] * z[:, None]).T @ flat(precisions)
        precision = precision.reshape(k, k, m, m).swapaxes(1, 2).reshape(k * m, -1)
        linear = (z.T @ flat(precisions @ errors)).reshape(k * m, n)
        noise = np.linalg.solve(self.column, self.rng.standard_normal((n, k * m))).T
        move = random.normal(precision, linear, noise).reshape(k, m, n)
        self.fixed = self.fixed + move
        return errors - (z @ flat(move)).reshape(errors.shape)

    def _draw_covariances(self, errors: Array) -> None:
        (dates, m, n), rng = errors.shape, self.rng
        white = _times(errors, self.column)
        products = white @ transposed(white)
        self.volatilities.update(products * (self.row.T @ self.row), n, rng)
        shrink = np.exp(-self.volatilities.logs / 2)
        squares = (products * shrink[:, None] * shrink[:, :, None]).sum(axis=0)
        self.rows.update(squares, dates * n, np.zeros(1), rng)
        lines = ((self.row * shrink[:, None]) @ errors).reshape(-1, n)
        squares = lines.T @ lines
        self.columns.update(squares, dates * m, CORRELATIONS, rng)
        self.columns.reload(squares, rng)
        self.columns.rescale(squares, dates * m, rng)

    def _flip_pairs(self) -> None:
        """Give each A and its B the other sign, with `diagonal` integrated out; then draw that.

        A chain whose B has turned negative would otherwise stay so, under a far too loose prior.
        """
        (p, n, _), (shape, scale) = self.right.shape, DIAGONAL_VARIANCE
        d, signs = self.shares[:-p].reshape(p, n), np.ones(p)
        for lag in range(p):
            now = scale + ((signs[:, None] * d - 1) ** 2).sum() / 2
            gain = -(shape + p * n / 2) * np.log1p(2 * d[lag].sum() / now)
            gain -= (
                2 * np.vdot(self.left[lag], self.centre[lag]) * ((lag + 1) / self.prior.own) ** 2
            )
            if random.accepts(gain, self.rng):
                signs[lag] = -1
        self.left, self.right = (signs[:, None, None] * x for x in (self.left, self.right))
        self.shares = self.shares * np.r_[signs.repeat(n), signs]
        self.diagonal = random.variance(DIAGONAL_VARIANCE, self.shares[:-p] - 1, self.rng)

    def _rescale_pairs(self) -> None:
        """Pass a factor from every B to its A, along with the prior's variances."""
        if self.prior.rows is not None:
            return
        (spreads, odds), p = self.prior.spreads(len(self.column)), len(self.left)
        factors = np.sqrt(self.spread) / spreads
        own, d, b = diagonal(self.left), self.shares[:-p], self.shares[-p:]
        squares = ((factors[:, None, None] * own - diagonal(self.centre)) ** 2).sum(axis=2)
        gain = odds + (own.size - p) * np.log(factors)
        gain -= squares @ np.arange(1, p + 1) ** 2 / (2 * self.prior.own**2)
        gain -= ((d - factors[:, None]) ** 2).sum(axis=1) / (2 * self.diagonal)
        gain -= b @ b / (2 * (COMMON * factors) ** 2)
        gain += random.rescaling_odds(CROSS_VARIANCE, self.cross, factors)
        gain += random.rescaling_odds(DIAGONAL_VARIANCE, self.diagonal, 1 / factors)
        chosen = random.category(gain, self.rng)
        factor, self.spread = factors[chosen], spreads[chosen] ** 2
        self.left, self.right = self.left * factor, self.right / factor
        self.shares, self.cross = self.shares / factor, self.cross * factor**2
        self.diagonal /= factor**2


def _times(x: Array, right: Array) -> Array:
    """x right' for a stack x, as one product."""
    return (x.reshape(-1, right.shape[1]) @ right.T).reshape(*x.shape[:-1], len(right))
