"""How often each 5% test rejects a true and a false null, and how often response bands cover.

python benchmarks/size_and_power.py [small large others bands]
"""

import numpy as np
from designs import NetworkDesign, as_matrices, radius, simulate_var
from harness import covered, repeat, run_parts, show

from statsmodels_mar import MAR, MARMA, SIGMAR, MatrixProcess, ReducedRankVAR

TESTS = {
    "portmanteau": lambda res, **kw: res.test_whiteness(10, **kw),
    "LM": lambda res, **kw: res.test_whiteness(2, method="lm", **kw),
    "normality": lambda res, **kw: res.test_normality(**kw),
    "mean": lambda res, **kw: res.test_mean(**kw),
    "causality, rows": lambda res, **kw: res.test_causality(0, 1, by="row", **kw),
    "causality, columns": lambda res, **kw: res.test_causality(0, 1, by="column", **kw),
    "causality, cells": lambda res, **kw: res.test_causality((0, 0), (1, 0), **kw),
    "Kronecker": lambda res, **kw: res.test_kronecker(**kw),
    "separable": lambda res, **kw: res.test_separable(**kw),
}


def draw(rep, shape, nobs, false=""):
    """A MAR(1) with normal, separable errors and A[0,1] = B[0,1] = 0; `false` breaks one null."""
    rng, (m, n) = np.random.default_rng([9, rep % 20]), shape
    a, b = (np.eye(k) + 0.7 * rng.standard_normal((k, k)) / np.sqrt(k) for k in shape)
    a[0, 1] = b[0, 1] = 0
    a, b = 0.7 * a / radius(a), 0.85 * b / radius(b)
    a[0, 1] = b[0, 1] = 0.15 * false.startswith("causality")
    coefs = np.array([np.kron(b, a), 0.08 * np.eye(m * n) * (false in ("portmanteau", "LM"))])
    coefs[0] += 0.04 * rng.standard_normal(coefs[0].shape) * (false == "Kronecker")
    root = np.kron(*(np.eye(k) + 0.3 * rng.standard_normal((k, k)) / np.sqrt(k) for k in (n, m)))
    root[:, 0] *= 1 + 0.15 * (false == "separable")
    rng, size = np.random.default_rng([10, rep]), (nobs + 201, m * n)
    errors = rng.standard_t(15, size) if false == "normality" else rng.standard_normal(size)
    return as_matrices(simulate_var(coefs, errors @ root + 0.06 * (false == "mean")), m, n)


def rejections(rep, shape, nobs, names, false="", reps=None):
    res = MAR(draw(rep, shape, nobs, false), trend="n").fit()
    return [TESTS[name](res, reps=reps, rng=rep).pvalue <= 0.05 for name in names]


def small():
    size = repeat(rejections, 2000, (3, 2), 1000, list(TESTS)).mean(axis=0)
    power = [repeat(rejections, 200, (3, 2), 1000, [name], name).mean() for name in TESTS]
    show("3 x 2, T = 1000", dict(zip(TESTS, zip(size, power))), ["size", "power"])


def rank_rejections(rep):
    rng = np.random.default_rng([11, rep])
    basis = np.linalg.qr(rng.standard_normal((10, 2)))[0]
    x = simulate_var([0.7 * basis @ basis.T], rng.standard_normal((280, 10)))
    res = ReducedRankVAR(x, rank=2).fit()
    return [res.test_rank(reps=reps, rng=rep).pvalue[2] <= 0.05 for reps in (None, 39)]


def large():
    limit = repeat(rejections, 400, (5, 10), 161, list(TESTS)).mean(axis=0)
    # With 19 draws a 5% bootstrap test is exact in size if any number is; more only add power.
    boot = repeat(rejections, 300, (5, 10), 161, list(TESTS), "", 19).mean(axis=0)
    rows = dict(zip(TESTS, zip(limit, boot)))
    rows["rank (10 series, T = 80)"] = repeat(rank_rejections, 300).mean(axis=0)
    show("Size at 5 x 10, T = 161", rows, ["limit", "bootstrap"])


def other_models(rep):
    rng = np.random.default_rng([12, rep])
    design = NetworkDesign(3, 4, 0, np.random.default_rng(rep % 20))
    flat = NetworkDesign(3, 4, 0, np.random.default_rng(rep % 20), network=0.0)
    basis = np.linalg.qr(rng.standard_normal((6, 2)))[0]
    fits = [
        MAR(draw(rep, (3, 2), 1000)).fit("ls"),
        MARMA(MatrixProcess.random((3, 2), (1, 1), rng=rep % 20).simulate(1000, rng=rng)).fit(),
        SIGMAR(design.simulate(1000, rng), design.W).fit(),
        ReducedRankVAR(
            simulate_var([0.7 * basis @ basis.T], rng.standard_normal((1200, 6))), rank=2
        ).fit(),
    ]
    pvalues = [TESTS[name](res).pvalue for res in fits for name in ("portmanteau", "LM")]
    pvalues.append(SIGMAR(flat.simulate(1000, rng), flat.W).fit().test_network().pvalue)
    return np.array(pvalues) <= 0.05


def others():
    models = ("MAR ls", "MARMA", "SIGMAR", "ReducedRankVAR")
    names = [f"{model}, {name}" for model in models for name in ("portmanteau", "LM")]
    sizes = repeat(other_models, 500).mean(axis=0)
    show("Size at T = 1000", dict(zip([*names, "SIGMAR, C = 0"], sizes)), ["size"])


def band_coverage(rep):
    truth = MatrixProcess.random((3, 2), radius=0.6, errors="separable", rng=rep % 20)
    irf, sigma = MAR(truth.simulate(1000, rng=[13, rep])).fit().irf(3), truth.sigma_u
    impact = sigma[:, 1] / np.sqrt(sigma[1, 1])
    path = as_matrices(
        np.array([np.linalg.matrix_power(truth.coefs[0], h) @ impact for h in range(4)]), 3, 2
    )
    rows = [[covered(x, se, y) for x, se, y in zip(irf.response(1), irf.stderr(1), path)]]
    for method in ("bootstrap", "wild"):
        bands = irf.conf_int(shock=1, method=method, reps=199, rng=rep)
        rows.append(((bands[..., 0] <= path) & (path <= bands[..., 1])).mean(axis=(1, 2)))
    return rows


def bands():
    rows = dict(zip(("delta", "bootstrap", "wild"), repeat(band_coverage, 200).mean(axis=0)))
    show("Coverage of 95% response bands by horizon, 3 x 2, T = 1000", rows, range(4))


if __name__ == "__main__":
    run_parts(small, large, others, bands)
