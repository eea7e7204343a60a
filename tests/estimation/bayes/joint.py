"""A joint-distribution test of the sampler, after Geweke (2004).

Parameters come from the prior, and data from them. Sweeps of an exact sampler leave that joint
distribution as it is, so any function of both keeps its mean. The lags are fixed regressors here.
The intercepts and G have a flat prior, and shifting them changes nothing, so they start at 0.
"""

import numpy as np
from scipy import stats

from statsmodels_mar.estimation.bayes import prior as priors
from statsmodels_mar.estimation.bayes import volatility
from statsmodels_mar.estimation.bayes.chain import Chain
from statsmodels_mar.estimation.bayes.design import Design
from statsmodels_mar.estimation.drifting import BOUND, PERSISTENCE, SIZES

M, N, P, DATES = 2, 3, 2, 8
PRIOR = priors.Prior((0.5, None))
KINSHIP = np.linalg.cholesky(0.6 + 0.4 * np.eye(N))


def inverse_gamma(shape_and_scale, rng):
    return shape_and_scale[1] / rng.gamma(shape_and_scale[0])


def choose(odds, rng):
    return rng.choice(len(odds), p=np.exp(odds) / np.exp(odds).sum())


def draw_volatility(state, rng):
    state.law = choose(volatility.LAW_ODDS, rng)
    state.sizes[:] = rng.choice(len(SIZES), state.sizes.shape, p=volatility.LAWS[state.law])
    for group, h in enumerate(state.levels):
        while True:
            step = inverse_gamma(volatility.STEP_VARIANCE, rng) ** 0.5
            h[:] = step * rng.standard_normal(len(h))
            h[0] /= np.sqrt(1 - PERSISTENCE**2)
            for t in range(1, len(h)):
                h[t] += PERSISTENCE * h[t - 1]
            if step <= volatility.LARGEST_STEP and np.abs(h).max() <= BOUND:
                break
        state.steps[group] = step


def drawn_chain(kind, rng):
    data, ones = rng.standard_normal((P + 1, DATES, M, N)), np.ones((DATES, 1))
    by_column = rng.standard_normal((DATES, 1, N))
    design = Design(
        data,
        by_column,
        ones,
        None,
        None,
        None,
        None,
        np.array([0.3, 0.9]),
        KINSHIP,
        np.zeros((P, M, N)),
    )
    chain = Chain(design, PRIOR, kind, None, rng)
    chain.cross = inverse_gamma(priors.CROSS_VARIANCE, rng)
    chain.diagonal = inverse_gamma(priors.DIAGONAL_VARIANCE, rng)
    spreads, odds = PRIOR.spreads(N)
    chain.spread = spreads[choose(odds, rng)] ** 2
    own, common = rng.normal(1, chain.diagonal**0.5, (P, N)), rng.normal(0, priors.COMMON, P)
    chain.shares = np.r_[own.ravel(), common]
    for lag in range(P):
        sizes = np.where(np.eye(M), PRIOR.own, chain.cross**0.5) / (lag + 1)
        chain.left[lag] = rng.normal(np.diag([0.5, 1.0]) * (lag == 0), sizes)
        centre = np.diag(own[lag]) + common[lag] / N
        chain.right[lag] = centre + KINSHIP @ rng.normal(0, chain.spread**0.5, (N, N))
    chain.columns.correlation = rng.choice(priors.CORRELATIONS)
    chain.columns.scales = rng.lognormal(0, priors.LOG_SCALES, N)
    chain.columns.loadings = rng.normal(0, priors.LOADINGS, N) @ (np.eye(N) - 1 / N)
    for side, k in ((chain.rows, M), (chain.columns, N)):
        side.df = k + rng.choice(priors.FIRMNESS)
        mixing = np.diag(side.scales) @ (np.eye(k) + np.outer(side.loadings, np.ones(k)) / k)
        centre = mixing @ np.where(np.eye(k), 1, side.correlation) @ mixing.T
        precision = stats.wishart.rvs(side.df, np.linalg.inv(side.df * centre), random_state=rng)
        side.whitener = np.linalg.cholesky(precision).T
    draw_volatility(chain.volatilities, rng)
    errors = np.linalg.inv(chain.row) @ rng.standard_normal((DATES, M, N))
    errors = errors @ np.linalg.inv(chain.column).T * np.exp(chain.volatilities.logs / 2)[..., None]
    chain.data[0] += errors - chain.errors()
    return chain


def volatility_features(state):
    if not state.levels.size:
        return []
    h = state.levels
    roughness = np.log((np.diff(h) ** 2).mean())
    relative = np.log(((np.diff(h) / state.steps[:, None]) ** 2).mean())
    sizes = [np.tanh(h).mean(), np.log((h**2).mean()), roughness, relative]
    return [*sizes, np.log(state.steps).mean(), state.law, state.law % 6, state.sizes.std()]


def features(chain):
    """Of the parameters, and of how well they fit the data. All have light tails."""
    scaled = chain.errors() * np.exp(-chain.volatilities.logs / 2)[..., None]
    white = chain.row @ scaled @ chain.column.T
    off = ~np.eye(N, dtype=bool)
    positive = [
        chain.cross,
        chain.rows.df,
        chain.columns.df,
        chain.columns.correlation + 0.2,
        (np.log(chain.columns.scales) ** 2).sum(),
        chain.columns.scales.prod(),
        (chain.columns.loadings**2).sum() + 0.05,
        (chain.columns.distance - N) ** 2 * chain.columns.df + 1,
        ((chain.row**2).sum() - M) ** 2 * chain.rows.df + 1,
        chain.diagonal,
        chain.spread,
        np.linalg.det(chain.row) ** 2,
        np.linalg.det(chain.column) ** 2,
        (white**2).sum(),
        (white.mean(axis=0) ** 2).sum(),
        (chain.left[1] ** 2).sum(),
        chain.left[0, 0, 1] ** 2 / chain.cross,
        chain.right[:, off].var(axis=1).sum() / chain.spread,
        ((chain.right[:, 1, 0] - chain.right[:, 2, 0]) ** 2).sum() / chain.spread,
        (chain.right.sum(axis=(1, 2)) ** 2).sum(),
    ]
    plain = [*chain.left[0].diagonal(), chain.right[0].trace(), chain.right[1].trace()]
    return np.r_[np.log(positive), plain, volatility_features(chain.volatilities)]


def z_scores(changes):
    return np.mean(changes, axis=0) / stats.sem(changes, axis=0)


def whole_sampler(kind, reps, sweeps=2):
    rng, changes = np.random.default_rng(0), []
    for _ in range(reps):
        chain = drawn_chain(kind, rng)
        before = features(chain)
        for _ in range(sweeps):
            chain.sweep()
        changes.append(features(chain) - before)
    return z_scores(changes)


def volatility_alone(reps, sweeps=5, dates=30):
    """With one column and correlated rows, where the proposals are least like the posterior."""
    rng, changes, row = np.random.default_rng(0), [], np.array([[1, 0.7], [0.7, 1]])
    for _ in range(reps):
        state = volatility.Volatilities.calm("row", 2, dates)
        draw_volatility(state, rng)
        errors = rng.multivariate_normal([0, 0], row, dates) * np.exp(state.logs / 2)
        products = errors[:, None] * errors[:, :, None] * np.linalg.inv(row)
        before = volatility_features(state)
        for _ in range(sweeps):
            state.update(products, 1, rng)
        changes.append(np.subtract(volatility_features(state), before))
    return z_scores(changes)
