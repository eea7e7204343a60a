"""Whether each scheme recovers true responses, how often its bands cover them, and their cost."""

import warnings

import numpy as np
from designs import as_matrices, radius, simulate_var
from harness import peak_megabytes, product_seconds, repeat, run_parts, seconds, show
from panels import gvar, gvar_weights

from statsmodels_mar import MAR, SIGMAR, PooledMAR, ReducedRankVAR

HORIZON, BURN, SCHEMES = 4, 200, ("order", "long run", "instrument", "instrument, size", "signs")
SHAPES = (3, 1), (3, 4)
RATE, PRICES, OUTPUT = (2, 0), (1, 0), (0, 0)
SIGNS = {"policy": {RATE: 1, PRICES: -1, OUTPUT: 0}}


class Design:
    """A MAR(1) with a root of 0.7 and one regressor. Shock 2, the rate's, is the one to find."""

    def __init__(self, scheme, shape, rng):
        self.shape, d = shape, shape[0] * shape[1]
        a, b = (np.eye(k) + 0.5 * rng.standard_normal((k, k)) / np.sqrt(k) for k in shape)
        self.ar = 0.7 * np.kron(b, a) / radius(a) / radius(b)
        row, column = (np.eye(k) + np.cov(rng.standard_normal((k, k + 1))) for k in shape)
        sigma = np.kron(column, row)
        self.order = [*range(3, d, 3), 0, 1, 2]
        self.impact, self.effect = self._factor(scheme, sigma, rng), rng.standard_normal(d)

    def _factor(self, scheme, sigma, rng):
        d, root = len(sigma), np.linalg.cholesky(sigma)
        if scheme == "order":
            order = self.order + [k for k in range(d) if k not in self.order]
            ranks = np.argsort(order)
            return np.linalg.cholesky(sigma[np.ix_(order, order)])[np.ix_(ranks, ranks)]
        if scheme == "long run":
            total = np.linalg.inv(np.eye(d) - self.ar)
            return np.linalg.solve(total, np.linalg.cholesky(total @ sigma @ total.T))
        # Under "signs" the true shock is any that meets them, as the rotations assume.
        for _ in range(100_000):
            weights = rng.standard_normal(d) / np.sqrt(d)
            if scheme != "signs":
                # The shock drives over half of the variance of the rate's errors.
                weights = root[2] / np.linalg.norm(root[2]) + 0.8 * weights
            if not scheme.startswith("signs"):
                break
            weights[0] = 0
            if root[2] @ weights > 0 > root[1] @ weights:
                break
        else:
            raise RuntimeError("No shock of this design meets the signs.")
        rotation = np.linalg.qr(np.column_stack([weights, rng.standard_normal((d, d - 1))]))[0]
        impact = root @ np.roll(rotation, 2, axis=1)
        return impact * np.sign(impact[2, 2])

    def responses(self, impact):
        path = [np.linalg.matrix_power(self.ar, h) @ impact for h in range(HORIZON + 1)]
        return as_matrices(np.array(path), *self.shape)


def fitted(rep, scheme, shape, nobs, bayes):
    """The estimated responses, the arguments that name the shock, and the true responses."""
    rng = np.random.default_rng([29, rep])
    design = Design(scheme, shape, rng)
    shocks = rng.standard_normal((BURN + nobs, len(design.ar)))
    oil = rng.standard_normal(BURN + nobs)
    y = simulate_var([design.ar], shocks @ design.impact.T + np.outer(oil, design.effect), BURN)
    model = MAR(as_matrices(y, *shape), exog=oil[BURN:])
    res = model.fit_bayes(draws=150, rng=rep) if bayes else model.fit()
    truth, asked = design.responses(design.impact[:, 2]), {"shock": RATE}
    if scheme == "multipliers":
        return res.multipliers("x1", HORIZON), {}, design.responses(design.effect)
    if scheme == "order":
        found = res.identify([(k % 3, k // 3) for k in design.order])
    elif scheme == "long run":
        found = res.identify(long_run=True)
    elif scheme.startswith("signs"):
        found, asked = res.identify(signs=SIGNS, rng=rep), {"shock": "policy"}
    else:
        # It has a correlation of 0.6 with the shock, and misses the first quarter of the sample.
        z = 0.6 * shocks[BURN:, 2] + 0.8 * rng.standard_normal(nobs)
        z[: nobs // 4] = np.nan
        found = res.identify(instrument=z, target=RATE)
    if scheme.endswith("size"):
        truth, asked = truth / truth[0, 2, 0], asked | {"size": 1.0}
    return found.irf(HORIZON), asked, truth


def covers(rep, scheme, shape, nobs, method=None):
    """The percent of responses inside 90% bands: on impact, later, and the rate's own on impact."""
    irf, asked, truth = fitted(rep, scheme, shape, nobs, method == "posterior")
    drawn = {"method": method}
    if "bootstrap" in irf.bands_include:
        drawn |= {"reps": 99 if method == "robust" else 199, "rng": rep}
    lower, upper = np.moveaxis(irf.conf_int(0.1, **asked, **drawn), -1, 0)
    # Responses that the scheme fixes are covered by construction, and do not count.
    inside = np.where(upper - lower > 1e-9, 100.0 * ((lower <= truth) & (truth <= upper)), np.nan)
    return np.nanmean(inside), np.nanmean(inside[0]), np.nanmean(inside[1:]), inside[0, 2, 0]


def _coverage(title, reps, cases):
    rows = {}
    for case in cases:
        found = repeat(covers, reps, *case)
        rows[" ".join(map(str, case))] = [
            *found.mean(axis=0),
            found[:, 0].std() / np.sqrt(len(found)),
        ]
    show(title, rows, ["all", "impact", "later", "own impact", "s.e. of all"])


def coverage():
    schemes = ("order", "long run", "instrument", "instrument, size", "multipliers")
    cases = [(scheme, shape, 200) for shape in SHAPES for scheme in schemes]
    _coverage("Coverage of 90% bands, in percent", 150, cases)


def signs():
    truths, methods = ("signs", "signs, strong"), ("bootstrap", "robust")
    cases = [(x, shape, 200, method) for method in methods for shape in SHAPES for x in truths]
    _coverage("The same under signs and a zero", 60, cases)


def posterior():
    schemes = ("order", "long run", "instrument, size", "signs", "multipliers")
    _coverage("The same after fit_bayes", 20, [(x, (3, 4), 200, "posterior") for x in schemes])


def error(rep, scheme, nobs):
    irf, asked, truth = fitted(rep, scheme, (3, 4), nobs, False)
    if scheme != "signs":
        return np.linalg.norm(irf.response(**asked) - truth) / np.linalg.norm(truth)
    # Signs give a set, so the distance is that to the range of the draws.
    lower, upper = np.moveaxis(irf.range(**asked), -1, 0)
    return np.linalg.norm(np.clip(truth, lower, upper) - truth) / np.linalg.norm(truth)


def recovery():
    sizes = (200, 2000, 20_000)
    rows = {x: [repeat(error, 20, x, n).mean() for n in sizes] for x in (*SCHEMES, "multipliers")}
    show("The error relative to the true responses at 3 x 4, by sample size", rows, sizes)


def speed():
    warnings.simplefilter("ignore")
    unit, rows = product_seconds(), {}
    wanted = {"tightening": {("SR", "USA"): 1, ("CPI", "USA"): -1, ("GDP", "USA"): 0}}

    def sign_bands(res, reps):
        irf = res.identify(signs=wanted, horizons=[0, 1], rng=0).irf(8)
        irf.conf_int(0.1, shock="tightening", reps=reps)

    y, weights = gvar(), gvar_weights()
    for model, reps in (
        (MAR(y), None),
        (MAR(y), 1000),
        (ReducedRankVAR(y, rank=3), None),
        (PooledMAR(y, weights=weights), None),
        (SIGMAR(y, weights=weights), None),
    ):
        res = model.fit()
        time_ = seconds(lambda res=res, reps=reps: sign_bands(res, reps), 1)
        rows[type(model).__name__, reps or 200] = [time_, time_ / unit]
    title = "1,000 draws with zeros, signs and estimation error on GVAR, by the number of refits"
    show(title, rows, ["seconds", "units"])


def wide():
    warnings.simplefilter("ignore")
    rng, unit = np.random.default_rng(0), product_seconds()
    errors = rng.standard_normal((360, 100, 4)) + 0.5 * rng.standard_normal((360, 1, 4))
    ar = np.kron(np.eye(100), 0.4 * np.eye(4) + 0.1)
    model, rows = MAR(as_matrices(simulate_var([ar], errors.reshape(360, -1)), 4, 100)), {}
    for name, responses in {
        "generalized": lambda res: res.irf(12),
        "recursive": lambda res: res.identify().irf(12),
    }.items():

        def bands(responses=responses):
            responses(model.fit()).conf_int(shock=(0, 0))

        time_ = seconds(bands, 1)
        rows[name] = [time_, time_ / unit, peak_megabytes()]
    show("The fit and bands for one shock at 4 x 100", rows, ["seconds", "units", "peak MB"])


if __name__ == "__main__":
    run_parts(recovery, coverage, signs, posterior, speed, wide)
