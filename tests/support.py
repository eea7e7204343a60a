"""Data and slow, obvious computations that several tests share."""

import os
import warnings
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from statsmodels_mar import MatrixProcess, datasets, network_weights, to_matrix_frame

GVAR = Path(os.environ.get("GVAR_DATA", Path(__file__).parents[2] / "shared" / "data" / "gvar"))
ROWS, COLUMNS = ["GDP", "CPI", "RATE", "EQ"], ["USA", "JPN", "DEU", "FRA", "ITA", "GBR"]


def shared(path):
    """A file under data/gvar, or the reference values that lie beside that folder's parent."""
    name = path.removeprefix("data/gvar/")
    found = GVAR / name if name != path else GVAR.resolve().parent.parent / path
    if not found.exists():
        pytest.skip(f"needs {path}, which is not distributed; set GVAR_DATA")
    return found


def gvar():
    table = pd.read_csv(shared("data/gvar/panel.csv"))
    return to_matrix_frame(table, time="quarter", row="indicator", column="region", value="value")


def gvar_weights():
    flows = pd.read_csv(shared("data/gvar/trade.csv"))
    names = {"source": "region", "target": "partner", "value": "flow", "time": "year"}
    return network_weights(flows, **names, periods=[2014, 2015, 2016])


def parity():
    """The panel of the stored reference values."""
    y = datasets.load_parity().diff().dropna()
    y = y[[(r, c) for r in y.columns.unique(0) for c in ["CAN", "FRA", "GER", "ITA", "JAP", "GBR"]]]
    y = y - y.mean()
    return y.div(np.sqrt((y**2).mean().groupby(level=0).mean()), level=0)


def frame(x, start="1970Q1"):
    nobs, m, n = x.shape
    columns = pd.MultiIndex.from_product([ROWS[:m], COLUMNS[:n]])
    return pd.DataFrame(
        x.reshape(nobs, -1), pd.period_range(start, periods=nobs, freq="Q"), columns
    )


def simulated(shape=(2, 3), nobs=200, order=(1, 0), seed=0):
    truth = MatrixProcess.random(shape, order, radius=0.6, errors="separable", rng=seed)
    return truth.simulate(nobs, rng=seed + 100) + 1.0


def panel(shape=(2, 3), nobs=200):
    """A well-behaved MARMA(1, 1) sample, which every model can fit without a warning."""
    m, n = shape
    a, b = (np.eye(k) + 0.25 * np.eye(k, k=1) - 0.15 * np.eye(k, k=-1) for k in shape)
    truth = MatrixProcess(
        0.4 * a, b, Theta=0.3 * a.T, Xi=b.T, const=np.ones(shape), sigma_row=np.eye(m) + 0.3
    )
    return frame(truth.simulate(nobs, rng=1))


def network(n, seed=0):
    return network_weights(np.random.default_rng(seed).random((n, n)) ** 2).to_numpy()


def vec(x):
    """(T, m, n) data, or a frame of `frame`'s layout, in vec order."""
    if isinstance(x, pd.DataFrame):
        x = x.to_numpy().reshape(len(x), len(x.columns.unique(0)), -1)
    return np.concatenate([x[:, :, j] for j in range(x.shape[2])], axis=1)


def unvec(x, m):
    return np.array([row.reshape(m, -1, order="F") for row in x])


def derivative(function, at, step=1e-6):
    """Central differences, with the parameters on the last axis."""
    at = np.asarray(at, dtype=float)
    columns = [
        (function(at + step * e) - function(at - step * e)) / (2 * step) for e in np.eye(len(at))
    ]
    return np.stack(columns, axis=-1)


def varma_residuals(y, ar, ma, drive):
    """One date at a time, from date len(ar) on, with earlier errors of zero."""
    p, resid = len(ar), np.zeros(y.shape)
    for t in range(p, len(y)):
        resid[t] = y[t] - drive - sum(c @ y[t - k] for k, c in enumerate(ar, 1))
        resid[t] -= sum(c @ resid[t - k] for k, c in enumerate(ma, 1) if k <= t)
    return resid[p:]


def dense_sandwich(jacobian, resid, weight, normals, cov_type, assumed=None, extra=0):
    """Theorems 3 and 4 of Chen, Xiao and Yang, from derivatives (T, d, parameters)."""
    hessian = sum(j.T @ weight @ j for j in jacobian)
    if cov_type == "HC0":
        scores = np.array([j.T @ weight @ e for j, e in zip(jacobian, resid)])
        meat = scores.T @ scores
    else:
        sigma = resid.T @ resid / len(resid) if cov_type == "sandwich" else assumed
        meat = sum(j.T @ weight @ sigma @ weight @ j for j in jacobian)
    basis = np.linalg.svd(normals)[2][np.linalg.matrix_rank(normals, tol=1e-6) :].T
    bread = basis @ np.linalg.inv(basis.T @ hessian @ basis) @ basis.T
    return bread @ (meat + extra) @ bread


@cache
def _fitted_matrices(res):
    return {name: res.matrix(name).to_numpy() for name in res.matrix_names}


def matrices(res, params):
    """A parameter vector as the named matrices of some results."""
    found, start = {}, 0
    for name, values in _fitted_matrices(res).items():
        values = values.copy()
        free = values != 0 if name.startswith("S.") else np.ones(values.shape, dtype=bool)
        values[free] = params[start : start + free.sum()]
        found[name], start = values, start + free.sum()
    return found


@contextmanager
def quiet():
    """For fits whose warnings are beside the point of a test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def quickly(model, draws=40, **options):
    """A Bayesian fit whose chain is too short to trust."""
    with quiet():
        return model.fit_bayes(draws, **{"chains": 1, "warmup": 40, "rng": 0} | options)


# For tests of arithmetic, on samples that are too small for a user to trust.
whatever_the_sample = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.EstimationWarning"
)


def conditioned(mean, cov, values):
    """The mean and the standard deviations of a normal vector, given its entries that are known."""
    known = ~np.isnan(values)
    gain = np.linalg.solve(cov[np.ix_(known, known)], cov[known]).T
    variances = np.diag(cov - gain @ cov[known])
    return mean + gain @ (values - mean)[known], np.where(known, 0, np.sqrt(np.abs(variances)))


def with_holes(y, share, seed=0, keep=0):
    """A copy with cells missing at random, except at the first `keep` dates."""
    gone = np.random.default_rng(seed).random(y.shape) < share
    gone[:keep] = False
    return y.mask(gone)


def assert_same_summary(found, expected, digits=9):
    """Equal in every format. The dtype of text is left to pandas, whose versions differ in it."""
    assert found.as_latex(digits=digits) == expected.as_latex(digits=digits)
    assert found.as_html() == expected.as_html() and found.as_csv() == expected.as_csv()
    frames = found.to_frame(), expected.to_frame()
    assert [x.kind for x in frames[0].dtypes] == [x.kind for x in frames[1].dtypes]
    options = {"check_dtype": False, "check_column_type": False, "check_exact": True}
    pd.testing.assert_frame_equal(*frames, **options)
