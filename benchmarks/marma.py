"""MARMA: convergence on random designs, coverage, overfitted orders, and the regularised fit.

python benchmarks/marma.py [convergence intervals overfitting regularized development test]
"""

import time
import warnings

import numpy as np
import panels
from harness import covered, covered_matrices, repeat, run_parts, show

from statsmodels_mar import MAR, MARMA, MatrixProcess, backtest, baselines
from statsmodels_mar.estimation.error_covariance import fit_errors, loglike


def true_residuals(truth, x):
    stacked, p = x.swapaxes(1, 2).reshape(len(x), -1), len(truth.coefs)
    ar, ma, resid = truth.coefs, truth.ma_coefs, np.zeros_like(stacked)
    for t in range(p, len(x)):
        resid[t] = stacked[t] - sum(c @ stacked[t - k] for k, c in enumerate(ar, 1))
        resid[t] -= sum(c @ resid[t - k] for k, c in enumerate(ma, 1) if k <= t)
    return resid[p:].reshape(-1, *x.shape[:0:-1]).swapaxes(1, 2)


def design(rep, order, radius):
    rng = np.random.default_rng([4, rep])
    radii = rng.uniform(0.3, 0.9, 2) if radius is None else (radius, radius)
    truth = MatrixProcess.random(
        (3, 2), order, radius=radii[0], ma_radius=radii[1], errors="separable", rng=rng
    )
    return truth.simulate(500, rng=rng), truth


def converges(rep, order, radius, spread):
    """Whether each method converges to an objective no worse than the true parameters'."""
    (x, truth), units = design(rep, order, radius), np.array([[spread], [1], [1]])
    resid, model = true_residuals(truth, x) * units, MARMA(x * units, order)
    mle, ls = model.fit(), model.fit("ls")
    return [
        mle.converged and mle.llf >= loglike(fit_errors("separable", resid), resid),
        ls.converged and (ls.resid**2).sum() <= (resid**2).sum(),
    ]


def rescaled_least_squares(rep):
    """Whether the warning's advice works on the designs with one large row."""
    x, _ = design(rep, (1, 1), None)
    return MARMA(x * np.array([[1000], [1], [1]]), standardize=True).fit("ls").converged


def coverage(rep, method, error_cov, cov_type, errors):
    truth = MatrixProcess.random((3, 2), (1, 1), radius=0.6, errors=errors, rng=rep % 10)
    x = truth.simulate(1004, rng=[5, rep])
    res = MARMA(x[:1000]).fit(method, error_cov, cov_type)
    forecast = res.get_forecast(4)
    return [
        covered_matrices(res, {k: v for k, v in truth.matrices.items() if k != "const"}),
        covered(res.coefs, res.coefs_bse, truth.coefs),
        covered(res.matrix("const"), res.matrix("const", "bse"), 0.0),
        covered(forecast.predicted_mean, forecast.se_mean, x[1000:]),
    ]


def overfit(data, order):
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        res = MARMA(data, order).fit()
        numbers = np.r_[res.params, np.ravel(res.get_forecast(4).conf_int())]
    return [
        time.process_time() - start,
        res.converged,
        res.bse.isna().all(),
        np.isfinite(numbers).all(),
    ]


def convergence():
    cases = {
        "(1, 1)": ((1, 1), None, 1),
        "(2, 1)": ((2, 1), None, 1),
        "(1, 2)": ((1, 2), None, 1),
        "(0, 2)": ((0, 2), None, 1),
        "(1, 1), roots at 0.95": ((1, 1), 0.95, 1),
        "(1, 1), one row times 1000": ((1, 1), None, 1000),
    }
    rows = {name: repeat(converges, 100, *case).sum(axis=0) for name, case in cases.items()}
    show("Good fits of 100, at 3 x 2 and T = 500", rows, ["mle", "ls"])
    print("The last, by ls with standardize=True:", repeat(rescaled_least_squares, 100).sum())


def intervals():
    options = [
        ("mle", "separable", "sandwich", "unrestricted"),
        ("mle", "separable", "HC0", "unrestricted"),
        ("mle", "separable", "nonrobust", "separable"),
        ("mle", "diagonal", "sandwich", "unrestricted"),
        ("mle", "unrestricted", "sandwich", "unrestricted"),
        ("ls", "separable", "sandwich", "unrestricted"),
    ]
    rows = {case: repeat(coverage, 300, *case).mean(axis=0) for case in options}
    show("Coverage of 95% intervals, T = 1000", rows, ["matrices", "product", "const", "forecasts"])


def overfitting():
    data = {name: y for name, (y, _, _) in panels.macro().items()}
    data["white noise"] = np.random.default_rng(0).standard_normal((300, 3, 2))
    rows = {(name, str(o)): overfit(y, o) for name, y in data.items() for o in ((1, 1), (2, 2))}
    show("Overfitted orders", rows, ["seconds", "converged", "withheld", "finite"])


def excess_error(rep, shape, nobs):
    """Each fit's one-step MSFE on new data over the true process's."""
    rng = np.random.default_rng([6, rep])
    truth = MatrixProcess.random(shape, (1, 1), radius=0.7, ma_radius=0.6, rng=rng)
    x = truth.simulate(nobs + 1000, rng=rng)
    past, best = x[:nobs], np.mean(true_residuals(truth, x)[-1000:] ** 2)
    fits = MARMA(past).fit(), MARMA(past).fit_regularized(), MAR(past).fit_regularized()
    return [np.mean(res.apply(x).resid[-1000:] ** 2) / best for res in fits]


def regularized():
    cases = [((3, 2), 40), ((3, 2), 160), ((3, 2), 1000), ((4, 5), 60)]
    rows = {str(case): np.median(repeat(excess_error, 20, *case), axis=0) for case in cases}
    show("Median MSFE over the true process's", rows, ["fit", "fit_regularized", "MAR's"])


def rolling(y, window, number):
    converged = []

    def marma(data):
        res = MARMA(data).fit_regularized()
        converged.append(res.converged)
        return res

    models = {"AR(1)": baselines.ar, "MARMA": marma}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        test = backtest(y, models, start=len(y) - number, window=window, steps=1, n_jobs=1)
    msfe = test.msfe("horizon")[1]
    ratio = msfe["MARMA"] / msfe["AR(1)"]
    return [ratio, test.coverage(0.1, "horizon").loc["MARMA", 1], sum(converged), len(converged)]


def report(group):
    rows = {name: rolling(*panel) for name, panel in group.items()}
    rows["geometric mean"] = [np.exp(np.log([x[0] for x in rows.values()]).mean()), *[np.nan] * 3]
    columns = ["MSFE over AR(1)'s", "90% coverage", "converged", "of"]
    show("The regularised (1, 1), one step ahead", rows, columns)


def development():
    report(panels.development())


def test():
    report(panels.held_out())


if __name__ == "__main__":
    run_parts(convergence, intervals, overfitting, regularized, development, test)
