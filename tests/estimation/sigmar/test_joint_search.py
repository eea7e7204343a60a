"""The joint search, against numerical derivatives and against block updates alone."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import SIGMAR
from statsmodels_mar.estimation.scaled_errors import fit_scaled
from statsmodels_mar.estimation.sigmar import blocks, joint
from statsmodels_mar.estimation.sigmar.correlated import CorrelatedProblem
from statsmodels_mar.estimation.sigmar.estimator import SIGMAREstimator

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")


def network(rng, n):
    weights = rng.random((n, n)) ** 3 * (1 - np.eye(n))
    return weights / weights.sum(axis=1, keepdims=True)


def simulated(m=3, n=5, dates=200):
    rng = np.random.default_rng(0)
    weights, x = network(rng, n), np.zeros((dates, m * n))
    multiplier = np.linalg.inv(np.eye(m * n) - np.kron(weights, 0.3 * np.eye(m) + 0.05))
    lag = 0.4 * np.eye(m * n)
    lag[0, 7] = lag[5, 2] = 0.4
    for t in range(1, dates):
        shocks = rng.standard_normal(m * n) + 0.6 * rng.standard_normal()
        x[t] = multiplier @ (lag @ x[t - 1] + shocks)
    return x.reshape(dates, n, m).swapaxes(1, 2), weights


@pytest.mark.parametrize("kind", ["rows", "correlated", "global", "1-factor"])
@pytest.mark.parametrize("networks", [1, 2])
def test_gradient_is_that_of_the_objective(kind, networks):
    rng, (m, n) = np.random.default_rng(1), (3, 4)
    data = rng.standard_normal((200, 3 * m * n)) + rng.standard_normal((200, 1))
    links = np.array([network(rng, n) for _ in range(networks)])
    arguments = data.T @ data / 200, (m, n), links, (1, 2), True, True
    problem = blocks.Problem(*arguments)
    shapes = (2, networks, m, m), (2, m, m), (2, n, n), (m * n, 2 * m * n)
    state = blocks.State(*(0.1 * rng.standard_normal(shape) for shape in shapes))
    state = replace(state, sparse=state.sparse * (state.sparse > 0.2))
    if kind != "rows":
        problem = CorrelatedProblem(*arguments, kind=kind)
        errors = fit_scaled(kind, (m, n), problem.moments[: m * n, : m * n], 1)
        state = replace(state, error_params=errors.params)
    support = np.nonzero(state.sparse)
    point = joint._Point(problem, state, support, np.full(len(support[0]), 0.3))
    for step in 1e-6 * rng.standard_normal((4, len(point.params))):
        change = point.moved(step).objective - point.moved(-step).objective
        assert change / 2 == pytest.approx(point.gradient @ step, rel=1e-5)


@pytest.mark.parametrize(
    "model, options",
    [
        ({}, {"error_cov": "rows"}),
        pytest.param(
            {"lags": 2, "network_lags": 1}, {"error_cov": "global"}, marks=pytest.mark.slow
        ),
        ({}, {"error_cov": "correlated", "refit": False, "alpha": 0.2}),
        ({"dated": True}, {"error_cov": "rows"}),
    ],
)
def test_both_searches_find_one_optimum(model, options, monkeypatch):
    (x, weights), model = simulated(), dict(model)
    if model.pop("dated", False):
        weights = np.array([weights] * 100 + [(weights + np.roll(np.eye(5), 1, 0)) / 2] * 100)
    slow = SIGMAR(x, weights, **model).fit(**options)
    monkeypatch.setattr(blocks, "MANY_ROWS", 1)
    quick = SIGMAR(x, weights, **model).fit(**options)
    assert quick.converged
    assert_allclose(quick.params, slow.params, atol=1e-5)


@pytest.mark.slow
def test_links_are_selected_once_for_each_error_covariance(monkeypatch):
    (x, weights), kinds, select = simulated(), [], SIGMAREstimator._select

    def counted(self, *arguments):
        kinds.append(self.error_cov)
        return select(self, *arguments)

    monkeypatch.setattr(SIGMAREstimator, "_select", counted)
    res = SIGMAR(x, weights).fit()
    assert kinds.count(res.error_cov) == 1
    assert_allclose(res.params, SIGMAR(x, weights).fit(error_cov=res.error_cov).params)
    other = res.apply(x[::-1], refit=True)
    assert_allclose(other.params, SIGMAR(x[::-1], weights).fit().params)
