"""ReducedRankVAR: coverage of its intervals, and the size and power of its rank test."""

import numpy as np
from designs import radius, simulate_var
from harness import covered, repeat, show
from scipy.linalg import eigh, solve_discrete_lyapunov

from statsmodels_mar import ReducedRankVAR

D, RANK, NOBS, DESIGNS = 4, 2, 1000, 10


def design(seed, lags):
    """A stable design whose two canonical correlations lie apart from each other and from 0."""
    rng = np.random.default_rng(seed)
    while True:
        stacked = (
            0.4 * rng.standard_normal((D, RANK)) @ rng.standard_normal((RANK, D * lags)) / lags
        )
        root = np.eye(D) + 0.3 * rng.standard_normal((D, D))
        companion, noise = np.eye(D * lags, k=-D), np.zeros((D * lags, D * lags))
        companion[:D], noise[:D, :D] = stacked, root.T @ root
        if radius(companion) > 0.85:
            continue
        gamma = solve_discrete_lyapunov(companion, noise)
        values, vectors = eigh(stacked @ gamma @ stacked.T, gamma[:D, :D])
        r, a = np.sqrt(values[::-1][:RANK]), vectors[:, ::-1][:, :RANK]
        if r[1] > 0.3 and r[0] - r[1] > 0.15:
            return np.array(np.split(stacked, lags, axis=1)), root, r, a, stacked.T @ a / r


def one(rep, lags, heavy):
    coefs, root, r, a, w = design(rep % DESIGNS, lags)
    rng, size = np.random.default_rng([3, rep]), (NOBS + 200, D)
    errors = rng.standard_t(5, size) / np.sqrt(5 / 3) if heavy else rng.standard_normal(size)
    model = ReducedRankVAR(simulate_var(coefs, errors @ root + 1), lags, rank=RANK)
    res, robust = model.fit(), model.fit("HC0")
    signs, test = np.sign(np.sum(res.canonical_vectors[:, :RANK] * a, axis=0)), res.test_rank()
    found = res.canonical_correlations[:RANK]
    return [
        covered(res.coefs, res.coefs_bse, coefs),
        covered(robust.coefs, robust.coefs_bse, coefs),
        covered(res.matrix("const"), res.matrix("const", "bse"), 1.0),
        covered(found, res.canonical_correlations_bse[:RANK], r),
        covered(found, (1 - found**2) / np.sqrt(NOBS), r),
        covered(res.canonical_vectors[:, :RANK], res.canonical_vectors_bse[:, :RANK], a * signs),
        covered(
            res.canonical_vectors_past[:, :RANK],
            res.canonical_vectors_past_bse[:, :RANK],
            w * signs,
        ),
        test.pvalue[RANK] < 0.05,
        test.pvalue[RANK - 1] < 0.05,
    ]


if __name__ == "__main__":
    rows = {
        (lags, "t(5)" if heavy else "normal"): repeat(one, 2000, lags, heavy).mean(axis=0)
        for lags in (1, 2)
        for heavy in (False, True)
    }
    columns = ["coefs", "HC0", "const", "r", "r (regression)", "a", "w", "size", "power"]
    show("Coverage of 95% intervals, and the 5% rank test, by lags and errors", rows, columns)
