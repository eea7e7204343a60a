"""SIGMAR: Table 1 of Wu, Yang, Xu and Feng, the coverage of its intervals, and the GVAR panel."""

import numpy as np
import panels
from designs import NetworkDesign, as_matrices, simulate_var
from harness import covered, repeat, run_parts, show

from statsmodels_mar import MAR, SIGMAR, ReducedRankVAR

METHODS = ("pml", "qmle", "bc")
OPTIONS = {"pml": {"error_cov": "rows"}}
ERRORS = ("rows correlated", "common shocks", "both, unequal variances")
FACTORS = ("unequal loadings", "one factor", "regional shocks")
SIZES = {(3, 4): 10, (4, 6): 20, (5, 10): 30}
DESIGNS = 20


def table_1(rep, shape, nobs):
    design = NetworkDesign(*shape, SIZES[shape], np.random.default_rng([6, rep % DESIGNS]))
    x = design.simulate(nobs, np.random.default_rng([7, rep]))

    def error(res):
        return np.linalg.norm(res.coefs[0] - design.Pi) / np.linalg.norm(design.Pi)

    stacked = error(ReducedRankVAR(x, rank=x[0].size, trend="n").fit())
    row = [stacked, error(MAR(x, trend="n").fit("ls")) / stacked]
    for method in METHODS:
        res = SIGMAR(x, design.W, trend="n").fit(method, **OPTIONS.get(method, {}))
        found, c_error = res.S.to_numpy() != 0, np.linalg.norm(res.C - design.C)
        row += [error(res) / stacked, c_error / np.linalg.norm(design.C)]
        row += [found[design.S != 0].mean(), found[design.S == 0].mean()]
    return row


def coverage(rep, skewed):
    design = NetworkDesign(3, 4, 10, np.random.default_rng([6, rep % DESIGNS]))
    model = SIGMAR(design.simulate(2000, np.random.default_rng([8, rep]), skewed), design.W)
    rows = []
    for method in METHODS:
        res, links = (
            model.fit(method, cov_type="sandwich", **OPTIONS.get(method, {})),
            design.S != 0,
        )
        chosen = links & (res.S.to_numpy() != 0)
        rows.append(
            [
                covered(res.C, res.matrix("C", "bse"), design.C),
                covered(
                    res.S.to_numpy()[chosen],
                    res.matrix("S.L1", "bse").to_numpy()[chosen],
                    design.S[chosen],
                ),
                covered(res.coefs[0], res.coefs_bse[0], design.Pi),
                covered(res.matrix("const"), res.matrix("const", "bse"), 0.0),
            ]
        )
    return rows


def against_rows(rep, shape, nobs):
    design = NetworkDesign(*shape, SIZES[shape], np.random.default_rng([6, rep % DESIGNS]))
    model = SIGMAR(design.simulate(nobs, np.random.default_rng([7, rep])), design.W, trend="n")
    fits = model.fit(error_cov="rows"), model.fit()
    return [
        *(np.linalg.norm(res.coefs[0] - design.Pi) / np.linalg.norm(design.Pi) for res in fits),
        *(np.linalg.norm(res.C - design.C) / np.linalg.norm(design.C) for res in fits),
        fits[1].error_cov == "rows",
    ]


def realistic_errors(kind, nobs, shape, rng):
    """Rows correlated at 0.5 ** distance, and common shocks with a third of the variance.

    Each row has its own common shock, except that "one factor" moves all cells, and each of two
    "regional shocks" moves all cells in half of the columns.
    """
    m, n = shape
    errors = rng.standard_normal((nobs, m, n))
    if kind != "common shocks":
        errors = np.linalg.cholesky(0.5 ** np.abs(np.subtract.outer(range(m), range(m)))) @ errors
    loadings = rng.uniform(0.5, 1.5, shape) if kind in FACTORS else 1.0
    if kind == "one factor":
        errors += np.sqrt(0.5) * loadings * rng.standard_normal((nobs, 1, 1))
    elif kind == "regional shocks":
        region = 2 * np.arange(n) // n
        errors += np.sqrt(0.5) * loadings * rng.standard_normal((nobs, 1, 2))[:, :, region]
    elif kind != "rows correlated":
        errors += np.sqrt(0.5) * loadings * rng.standard_normal((nobs, m, 1))
    if kind == "both, unequal variances":
        errors *= np.exp(0.3 * rng.standard_normal(shape))
    return errors.swapaxes(1, 2).reshape(nobs, -1)


def with_errors(rep, kind, shape, nobs):
    design = NetworkDesign(*shape, SIZES.get(shape, 10), np.random.default_rng([6, rep % DESIGNS]))
    errors = realistic_errors(kind, nobs + 201, shape, np.random.default_rng([9, rep]))
    return design, as_matrices(simulate_var([design.Pi], errors @ design.multiplier.T), *shape)


def under_errors(rep, kind, shape, nobs):
    design, x = with_errors(rep, kind, shape, nobs)
    model, row, truth = SIGMAR(x, design.W), [], design.C.ravel()
    for res in (model.fit(error_cov="global"), model.fit()):
        lower, upper = res.conf_int().filter(regex=r"^C\[", axis=0).to_numpy().T
        error = np.linalg.norm(res.C - design.C) / np.linalg.norm(design.C)
        row += [np.mean((lower <= truth) & (truth <= upper)), error]
    return [*row, res.error_cov == "factors"]


def placebo_rejects(rep):
    """With a factor in the errors: at the true network, and at one whose labels mean nothing."""
    design, x = with_errors(rep, "one factor", (2, 8), 200)
    order = np.random.default_rng([10, rep]).permutation(8)
    fits = [SIGMAR(x, w).fit(error_cov="correlated") for w in (design.W, design.W[order][:, order])]
    placebos = [res.test_network(placebo=19, rng=rep).pvalue <= 0.05 for res in fits]
    return [*placebos, fits[1].test_network(reps=0).pvalue <= 0.05]


def paper():
    rows = {
        ("{} x {}".format(*shape), nobs): repeat(table_1, 40, shape, nobs).mean(axis=0)
        for shape in SIZES
        for nobs in (100, 500, 1000, 2000)
    }
    columns = [f"{method} {what}" for method in METHODS for what in ("Pi", "C", "TPR", "FPR")]
    show("Relative errors; those of Pi over the stacked VAR's", rows, ["VAR", "MAR", *columns])
    rows = {}
    for errors in ("normal", "skewed"):
        means = repeat(coverage, 500, errors == "skewed").mean(axis=0)
        rows |= {(errors, method): x for method, x in zip(METHODS, means)}
    show("Coverage of 95% intervals, 3 x 4, T = 2000", rows, ["C", "true links", "Pi", "const"])


def default():
    rows = {
        ("{} x {}".format(*shape), nobs): repeat(against_rows, 8, shape, nobs).mean(axis=0)
        for shape, nobs in (((3, 4), 100), ((3, 4), 2000), ((5, 10), 500), ((5, 10), 2000))
    }
    columns = ["Pi rows", "Pi default", "C rows", "C default", "chose rows"]
    show("Relative errors in the paper's design", rows, columns)


def errors():
    columns = ["global covers", "global error", "default covers", "default error", "chose factors"]
    two = ("unequal loadings", "regional shocks")
    cases = ((3, 4), 1000, ERRORS, 20), ((3, 4), 1000, two, 30), ((3, 10), 160, two, 13)
    for shape, nobs, kinds, reps in cases:
        rows = {kind: repeat(under_errors, reps, kind, shape, nobs).mean(axis=0) for kind in kinds}
        show("C under other errors, {} x {}, T = {}".format(*shape, nobs), rows, columns)


def placebo():
    rows = {"2 x 8, T = 200": repeat(placebo_rejects, 40).mean(axis=0)}
    show("Rejections at 5%", rows, ["placebo, true W", "placebo, false W", "Wald, false W"])


def gvar_forms():
    model, rows = SIGMAR(panels.gvar(), panels.gvar_weights(), trend="n"), {}
    for kind in ("rows", "correlated", "global", "factors"):
        res = model.fit(error_cov=kind)
        test = res.test_network(placebo=99, rng=0)
        rows[kind] = [*np.diag(res.C), res.n_factors, res.aic]
        rows[kind] += [test.test_statistic, test.crit_value, test.pvalue]
    show("C on the GVAR panel", rows, [*res.C, "factors", "AIC", "ratio", "critical", "p"])


def gvar():
    y, weights, rows = panels.gvar(), panels.gvar_weights(), {}
    for method in METHODS:
        res = SIGMAR(y, weights, trend="n").fit(method)
        own = res.A.loc["CPI", "CPI"], res.A.loc["SR", "LR"]
        rows[method] = [*np.diag(res.C), *own, len(res.links())]
    show("The GVAR panel", rows, [*(f"C {x}" for x in res.C), "A[CPI,CPI]", "A[SR,LR]", "links"])
    rows = {}
    for name, window in {"first": y[:130], "last": y[-130:]}.items():
        for kind in ("rows", "correlated", "global"):
            res = SIGMAR(window, weights, trend="n").fit(error_cov=kind)
            off = np.abs(res.C.to_numpy() * (1 - np.eye(len(res.C))))
            bse = res.matrix("C", "bse").to_numpy().flat[off.argmax()]
            rows[name, res.error_cov] = [off.max(), bse, (off > 0.2).sum(), res.llf]
    show("C off its diagonal, on 130 quarters", rows, ["largest", "its bse", "above 0.2", "llf"])


if __name__ == "__main__":
    run_parts(paper, default, errors, placebo, gvar, gvar_forms)
