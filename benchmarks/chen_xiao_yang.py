"""Figures 2 to 6 of Chen, Xiao and Yang (2021): the estimators' efficiency and the test's power.

python benchmarks/chen_xiao_yang.py [efficiency power]

The paper fixes one draw of A, B and the error covariance, which it does not give. Here each
sample has a draw of its own. Its Table 1 is in mar_coverage.py.
"""

import numpy as np
from designs import as_matrices, radius, simulate_var
from harness import repeat, run_parts, show

from statsmodels_mar import MAR, MatrixProcess

SETTINGS = {"I": "identity", "II": "unrestricted", "III": "separable"}
METHODS = ("proj", "ls", "mle")
SHAPES = ((3, 2), (6, 4), (9, 6))
LENGTHS = (100, 200, 400, 5000)
DEPARTURES = (0, 0.05, 0.1, 0.2, 0.3, 0.5)


def squared_errors(rep, errors, shape, nobs):
    """The squared Frobenius error of kron(B, A): of the stacked VAR, then of each method."""
    truth = MatrixProcess.random(shape, errors=errors, rng=[61, rep])
    x = truth.simulate(nobs, rng=[62, rep, nobs])
    stacked, model = x.swapaxes(1, 2).reshape(nobs, -1), MAR(x, trend="n")
    estimates = [np.linalg.lstsq(stacked[:-1], stacked[1:], rcond=None)[0].T]
    for method in METHODS:
        # The projection needs more than two dates per series.
        refused = method == "proj" and nobs <= 2 * x[0].size
        estimates.append(np.nan if refused else model.fit(method, "sandwich").coefs[0])
    return [np.sum((coefs - truth.coefs[0]) ** 2) for coefs in estimates]


def efficiency():
    medians, means = {}, {}
    for setting, errors in SETTINGS.items():
        for shape in SHAPES:
            for nobs in LENGTHS:
                found = repeat(squared_errors, 100, errors, shape, nobs)
                shares = np.heaviside(-np.diff(found), 0).mean(axis=0)
                case = setting, "{} x {}".format(*shape), nobs
                medians[case] = [*np.median(np.log(found), axis=0), *shares]
                if shape == (3, 2):
                    means[setting, nobs] = nobs * found[:, 1:].mean(axis=0)
    columns = ["VAR", *METHODS, "proj < VAR", "ls < proj", "mle < ls"]
    show("Figures 2 to 4: median log squared error, and shares of the samples", medians, columns)
    show("Figure 5: T times the mean squared error, at 3 x 2", means, METHODS)


def rejects(rep, errors, nobs, eta):
    """The paper's test at 5%, on X = (A1 X B1' + eta A2 X B2') / 2 + E, with all radii 1."""
    rng = np.random.default_rng([63, rep])
    sigma = MatrixProcess.random((3, 2), errors=errors, rng=rng).sigma_u
    while True:
        first, second = (
            np.kron(rng.standard_normal((2, 2)), rng.standard_normal((3, 3))) for _ in range(2)
        )
        first, second = first / radius(first), second / radius(second)
        # The radii do not bound that of the sum, and one design is to serve every eta.
        if all(radius(first + x * second) < 2 for x in DEPARTURES):
            break
    shocks = np.random.default_rng([64, rep, nobs]).standard_normal((nobs + 200, 6))
    x = simulate_var([(first + eta * second) / 2], shocks @ np.linalg.cholesky(sigma).T)
    res = MAR(as_matrices(x, 3, 2), trend="n").fit("proj", "sandwich")
    return res.test_kronecker(unit_free=False, reps=0).pvalue <= 0.05


def power():
    rows = {
        (setting, nobs): [
            100 * repeat(rejects, 100 if eta else 500, errors, nobs, eta).mean()
            for eta in DEPARTURES
        ]
        for setting, errors in SETTINGS.items()
        for nobs in (200, 500, 2000)
    }
    show("Figure 6: percent of samples in which the 5% test rejects, by eta", rows, DEPARTURES)


if __name__ == "__main__":
    run_parts(efficiency, power)
