import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acovf

from statsmodels_mar import MatrixProcess
from statsmodels_mar.process.moments import autocovariances
from tests.support import varma_residuals, vec


@pytest.mark.parametrize("shape", [(2, 2), (6, 5), (12, 12)])
def test_recursions_against_a_plain_loop(shape):
    truth = MatrixProcess.random(shape, (2, 2), radius=0.8, rng=0)
    process, errors = (
        truth._equation.process,
        np.random.default_rng(0).standard_normal((40, *shape)),
    )
    x = np.concatenate([np.zeros((2, *shape)), process.propagate(errors, 1.0)])
    assert_allclose(
        varma_residuals(vec(x), truth.coefs, truth.ma_coefs, 1.0), vec(errors), atol=1e-9
    )
    assert_allclose(process.innovations(x[2:], [x[1:-1], x[:-2]], 1.0), errors, atol=1e-9)


def test_autocovariances_of_one_series():
    process = MatrixProcess(
        [[[0.5]], [[0.2]]], np.ones((2, 1, 1)), Theta=[[[0.4]], [[-0.3]]], Xi=np.ones((2, 1, 1))
    )
    found = autocovariances(process._equation.process, np.array([[2.0]]), 4)
    assert_allclose(found.ravel(), arma_acovf([1, -0.5, -0.2], [1, 0.4, -0.3], 5, 2.0))


@pytest.mark.parametrize("shape", [(3, 2), (14, 13)])
def test_random_designs_have_the_radius_asked_for(shape):
    truth = MatrixProcess.random(shape, (2, 1), radius=0.9, ma_radius=0.4, rng=1)
    companion = np.eye(2 * truth.coefs.shape[1], k=-truth.coefs.shape[1])
    companion[: len(companion) // 2] = np.hstack(truth.coefs)
    assert_allclose(np.abs(np.linalg.eigvals(companion)).max(), 0.9, rtol=1e-6)
    assert_allclose(np.abs(np.linalg.eigvals(truth.ma_coefs[0])).max(), 0.4)
    assert truth.is_stable()


@pytest.mark.parametrize("errors", ["separable", "unrestricted"])
def test_simulated_errors_have_sigma_u(errors):
    truth = MatrixProcess.random((3, 2), errors=errors, rng=0)
    paths = truth.simulate(2, repetitions=20_000, rng=0)
    resid = vec(paths[:, 1]) - vec(paths[:, 0]) @ truth.coefs[0].T
    assert_allclose(np.cov(resid.T), truth.sigma_u, atol=0.04 * truth.sigma_u.max())


def test_own_matrices_are_checked():
    with pytest.raises(ValueError, match="square"):
        MatrixProcess(np.ones((2, 3)), np.eye(2))
    with pytest.raises(ValueError, match="positive definite"):
        MatrixProcess(np.eye(2), np.eye(2), sigma_row=[[1, 2], [2, 1]])
    with pytest.warns(UserWarning, match="not stable"):
        MatrixProcess(np.eye(2), np.eye(2)).simulate(3, rng=0)
