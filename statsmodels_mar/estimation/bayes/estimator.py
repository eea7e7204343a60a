"""The estimator: from a sample to chains, and from their draws to a posterior."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._util.linalg import Array, diagonal, flat, nonzero, transposed, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.estimation.bayes import convergence, sampling
from statsmodels_mar.estimation.bayes.chain import Chain
from statsmodels_mar.estimation.bayes.design import Design
from statsmodels_mar.estimation.bayes.holes import Unknowns
from statsmodels_mar.estimation.bayes.prior import Prior
from statsmodels_mar.estimation.column_effects import Direct
from statsmodels_mar.estimation.drifting import Drifting
from statsmodels_mar.estimation.empirical_bayes import shrunk_variances
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Estimator, Parts, Shrunk
from statsmodels_mar.estimation.kronecker import count_free
from statsmodels_mar.estimation.missing.incomplete import IncompleteSample
from statsmodels_mar.estimation.posterior import Posterior, spaced
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors.sandwich import FactoredCovariance
from statsmodels_mar.estimation.volatility import STEADY
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.polynomial import companion_matrix
from statsmodels_mar.process.terms import similar

VOLATILITIES = ("row", "common", "constant")
# Chains count as mixed within these limits.
LARGEST_RHAT, LEAST_SIZE = 1.05, 100
# Up to so many series times lags, the draws' roots are found exactly.
FEW_STATES = 40


@dataclass(frozen=True)
class FromDraws(Shrunk):
    """The posterior's covariance takes the place of the sampling covariance."""

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        assert estimate.posterior is not None
        draws = estimate.posterior.params
        root = (draws - draws.mean(axis=0)) / np.sqrt(len(draws) - 1)
        return FactoredCovariance((root,), (root,))


class Augmentation:
    """Missing cells are drawn in every sweep, like the parameters."""

    def fit(self, estimator: Estimator, data: IncompleteSample, start: Equation | None) -> Estimate:
        assert isinstance(estimator, BayesEstimator)
        return estimator.sampled(data.regression(), data)

    def refit(self, estimator: Estimator, data: IncompleteSample, estimate: Estimate) -> Estimate:
        return self.fit(estimator, data, None)

    def jackknife(
        self, estimator: Estimator, data: IncompleteSample, sample: Sample, estimate: Estimate
    ) -> Covariance:
        return estimator.parts.inference.covariance(sample, estimate, "jackknife")


@dataclass(frozen=True)
class BayesEstimator(Estimator):
    """`draws` and `warmup` count the sweeps of each chain."""

    prior: Prior
    volatility: str
    draws: int
    warmup: int
    chains: int
    seed: int
    n_jobs: int | None = 1
    progress: bool | None = None

    method = "bayes"
    likelihood = "separable"

    @property
    def parts(self) -> Parts:
        return Parts(FromDraws(robust=self.volatility != "constant"), Augmentation(), Direct())

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        return self.sampled(sample, None)

    def sampled(self, sample: Sample, incomplete: IncompleteSample | None) -> Estimate:
        """The posterior's mean and draws. With `incomplete`, the sample is a first guess of it."""
        known, present = np.ones(sample.target.shape, bool), np.ones(sample.shape, bool)
        if incomplete is not None:
            known, present = np.isfinite(incomplete.with_gaps().target), incomplete.present
        self._require_room(sample)
        design = Design.of(sample, np.where(known, 1.0, 1e-3) * np.where(present, 1.0, 1e-6))
        unknowns = None
        if incomplete is not None:
            unknowns = Unknowns.if_any(incomplete, design.data)
        seeds = np.random.SeedSequence(self.seed).spawn(self.chains)
        chains = [
            Chain(design, self.prior, self.volatility, unknowns, np.random.default_rng(seed))
            for seed in seeds
        ]
        draws = sampling.sample(chains, known, self.warmup, self.draws, self.n_jobs, self.progress)
        first = chains[0]
        layout = design.equation(first.left, first.right, first.fixed, first.effects)
        if not present.all():
            layout = replace(layout, present=present)
        posterior = self._posterior(draws, layout, known, design)
        if self.volatility != "constant":
            steps, chances = np.median(draws.steps, axis=0), draws.chances.mean(axis=0)
            usual = posterior.noise(slice(None))
            drifting = Drifting(usual, first.volatilities.groups, steps, chances)
            posterior = replace(posterior, volatility=drifting)
        return Estimate(
            _central(layout, posterior.params, design),
            count_free(layout),
            posterior.rhat <= LARGEST_RHAT and posterior.effective_size >= LEAST_SIZE,
            self.warmup + self.draws,
            root=None if incomplete is None else posterior.noise(slice(None)).root,
            posterior=posterior,
        )

    def _require_room(self, sample: Sample) -> None:
        (m, n), p = sample.shape, len(sample.lags)
        kept = (p + 1) * (m * m + n * n) + sample.regressors.shape[1] * m * n + sample.nobs * m
        # Draws are copied once, and each side's regression needs a few arrays.
        floats = 3 * self.chains * self.draws * kept + 3 * (p * m * m) ** 2 + 3 * p**2 * n**3
        require_memory("fit_bayes", floats, "Use fewer draws or lags, or PooledMAR.")

    def _posterior(
        self, draws: sampling.Draws, layout: Equation, known: Array, design: Design
    ) -> Posterior:
        params, (m, n) = draws.params, layout.shape
        present = np.ones((m, n), bool) if layout.present is None else layout.present
        params[:, layout.n_dynamic :][:, : layout.deterministic.size] *= np.resize(
            present, layout.deterministic.size
        )
        pairs = params[:, : layout.n_dynamic].reshape(len(params), len(layout.terms), -1)
        for pair in pairs.swapaxes(0, 1):
            _normalise(pair[:, : m * m], pair[:, m * m :], design)
        params[:, : layout.n_dynamic] = flat(pairs)
        left = pairs[..., : m * m].reshape(len(params), -1, m, m)
        right = pairs[..., m * m :].reshape(len(params), -1, n, n)

        own = (diagonal(left)[..., None] * diagonal(right)[..., None, :])[..., present]
        watched = flat(own).reshape(self.chains, self.draws, -1)
        counts = known.sum(axis=0)
        squares = shrunk_variances(draws.squares.mean(axis=0) * (counts > 2), counts)
        # The rows' sizes are the posterior's. A series with no known error keeps its row's.
        squares /= nonzero(squares.sum(axis=1) / np.maximum((squares > 0).sum(axis=1), 1))[:, None]
        members = spaced(len(params))
        return Posterior(
            self.chains,
            params,
            draws.row,
            draws.column,
            np.sqrt(nonzero(squares)) * present,
            STEADY,
            np.median(draws.path, axis=0),
            draws.outlying.mean(axis=0),
            draws.spreads,
            self.prior.centre(design.persistence),
            _radii(
                similar(left[members], 1 / design.rows),
                similar(right[members], 1 / design.columns),
                present,
            ),
            float(convergence.rhat(watched).max()),
            float(convergence.effective_size(watched).min()),
        )


def _central(layout: Equation, params: Array, design: Design) -> Equation:
    """The draws' means, with intercepts that keep their mean prediction at the data's level.

    The mean of A X B' is not that of A times X times that of B', and the gap grows with X.
    """
    mean, (m, n) = layout.with_params(params.mean(axis=0)), layout.shape
    levels = design.means[1:] * np.outer(design.rows, design.columns)
    gap = np.zeros(mean.deterministic.shape)
    for span, level in zip(layout.spans, levels):
        moves = params[:, span] - params[:, span].mean(axis=0)
        covariance = moves[:, : m * m].T @ moves[:, m * m :] / len(moves)
        gap += np.einsum("ikjl,rkl->rij", covariance.reshape(m, m, n, n), level)
    if layout.present is not None:
        gap *= layout.present
    return replace(mean, deterministic=mean.deterministic + gap)


def _normalise(left: Array, right: Array, design: Design) -> None:
    """Scale each draw of A, (draws, m^2), and B, so that their means multiply to the product's.

    In the design's units each A gets the same norm, and the sign that agrees with the other draws.
    In the data's, one noisy entry could set the norm, and a weak A's trace would flip at random.
    So the usual normalisation binds only the mean.
    """
    down, across = (np.outer(1 / x, x).ravel() for x in (design.rows, design.columns))
    norms = np.linalg.norm(left * down, axis=1, keepdims=True)
    a, b = left * down / norms, right * across * norms
    u, _, vt = np.linalg.svd(a.T @ b, full_matrices=False)
    cosines = a @ u[:, 0], b @ vt[0] / np.linalg.norm(b, axis=1)
    # The factor whose direction is better known settles the sign.
    norms *= np.sign(max(cosines, key=lambda x: np.abs(x).mean()))[:, None]
    mean = (left / norms).mean(axis=0).reshape(len(design.rows), -1)
    norms *= np.copysign(np.linalg.norm(mean), mean.trace())
    left /= norms
    right *= norms


def _radii(left: Array, right: Array, present: Array) -> Array:
    """The largest root of each draw, from A, (draws, p, m, m), and B.

    With several lags and many series it is the growth rate of the recursion, which is mostly good
    to 0.01, and spares an eigenproblem of mnp states for each draw.
    """
    (draws, p), steps = left.shape[:2], 120
    if p == 1 and present.all():
        return np.prod([np.abs(np.linalg.eigvals(x[:, 0])).max(axis=1) for x in (left, right)], 0)
    if p * present.size <= FEW_STATES:
        kept = vec(present)[:, None]
        companions = [
            companion_matrix([kept * np.kron(b, a) for a, b in zip(*pairs)], p, present.size)
            for pairs in zip(left, right)
        ]
        return np.abs(np.linalg.eigvals(companions)).max(axis=1)
    state = np.random.default_rng(0).standard_normal((draws, p, *present.shape))
    right, growth = np.ascontiguousarray(transposed(right)), np.zeros((steps, draws))
    for step in range(steps):
        new = (left @ state @ right).sum(axis=1, keepdims=True) * present
        state = np.concatenate([new, state[:, :-1]], axis=1)
        growth[step] = np.linalg.norm(flat(state), axis=1)
        state /= growth[step, :, None, None, None]
    return np.exp(np.log(growth[steps // 3 :]).mean(axis=0))
