"""The sampler is exact, and its diagnostics are ArviZ's."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR
from statsmodels_mar.estimation.bayes import convergence, random
from statsmodels_mar.estimation.bayes.covariances import Wishart
from statsmodels_mar.estimation.bayes.holes import Unknowns
from tests.estimation.bayes import joint
from tests.support import panel, with_holes

# Each test has about 30 statistics, so an exact sampler passes 99.8% of seeds.
LIMIT = 4


@pytest.mark.parametrize("kind", ["row", pytest.param("common", marks=pytest.mark.slow)])
def test_sweeps_keep_the_joint_distribution(kind):
    assert np.abs(joint.whole_sampler(kind, 300)).max() < LIMIT


def test_volatility_steps_keep_the_joint_distribution():
    assert np.abs(joint.volatility_alone(300)).max() < LIMIT


def test_a_wrong_conditional_fails(monkeypatch):
    update = Wishart.update
    monkeypatch.setattr(
        Wishart, "update", lambda x, s, count, *rest: update(x, s, count - 5, *rest)
    )
    assert np.abs(joint.whole_sampler("constant", 150)).max() > LIMIT


def test_a_missing_metropolis_step_fails(monkeypatch):
    monkeypatch.setattr(random, "accepts", lambda odds, rng: np.isfinite(odds))
    assert np.abs(joint.volatility_alone(300)).max() > LIMIT


def test_a_chain_leaves_the_mode_with_a_negative_b():
    chain = joint.drawn_chain("constant", np.random.default_rng(0))
    chain.left[1], chain.right[1] = 3 * np.eye(joint.M), -np.eye(joint.N)
    chain.shares[joint.N : 2 * joint.N] = -1
    chain.data[0] -= chain.errors() - 0.1 * chain.rng.standard_normal(chain.data[0].shape)
    for _ in range(5):
        chain.sweep()
    assert chain.right[1].trace() > 0 > chain.left[1].trace()


class Given:
    """In place of a generator: noise that is 1 in one place at most."""

    def __init__(self, at):
        self.at = at

    def standard_normal(self, shape):
        return 1.0 * (np.arange(shape[0]) == self.at)[:, None]


@pytest.mark.parametrize("diff", [0, {"GDP": 1, "CPI": 0}])
def test_missing_cells_against_a_dense_regression(diff):
    rng, y = np.random.default_rng(0), with_holes(panel(nobs=24), 0.12, keep=3)
    y["CPI", "JPN"] = np.nan
    sample = MAR(y, 2, diff=diff, missing="impute")._data()
    data = np.array(sample.regression().arrays)
    left, right = rng.normal(0, 0.4, (2, 2, 2)), rng.normal(0, 0.5, (2, 3, 3))
    rows, column = rng.normal(size=(data.shape[1], 2, 2)) + 2 * np.eye(2), np.eye(3) + 0.3

    def errors(x):
        return x[0] - sum(a @ lag @ b.T for a, lag, b in zip(left, x[1:], right))

    # What each unknown does to the data, found by moving it.
    path, moves = np.nan_to_num(sample._known), []
    base = np.array(sample.regression(path).arrays)
    for t, cell in np.argwhere(np.isnan(sample._known)):
        moved = path.copy()
        moved[t, cell] += 1
        moves.append(np.array(sample.regression(moved).arrays) - base)
    for t in range(data.shape[1]):
        moves.append(np.zeros(data.shape))
        moves[-1][0, t, 1, list(y["CPI"].columns).index("JPN")] = 1
    effects = np.reshape(moves, (len(moves), -1))
    x = np.array([(rows @ errors(move) @ column.T).ravel() for move in moves])
    mean = -np.linalg.solve(x @ x.T, x @ (rows @ errors(data) @ column.T).ravel()) @ effects

    unknowns, precisions = Unknowns.if_any(sample, data), rows.swapaxes(1, 2) @ rows
    centre, *others = (
        unknowns.move(data, errors(data), left, right, precisions, column, Given(at)).ravel()
        for at in range(-1, len(moves))
    )
    assert_allclose(centre, mean, atol=1e-7)
    root = np.array(others) - centre
    assert_allclose(root.T @ root, effects.T @ np.linalg.solve(x @ x.T, effects), atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(("chains", "length"), [(2, 400), (4, 101), (2, 12)])
def test_diagnostics_equal_those_of_arviz(chains, length):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        arviz = pytest.importorskip("arviz")
    x = np.random.default_rng(0).standard_t(4, (chains, length, 6))
    for t in range(1, length):
        x[:, t] += [-0.7, 0, 0.5, 0.9, 0.99, 0.2] * x[:, t - 1]
    x[0, :, -1] *= 3
    each = [x[:, :, k] for k in range(6)]
    assert_allclose(convergence.rhat(x), [arviz.rhat(k) for k in each], rtol=1e-10)
    assert_allclose(convergence.effective_size(x), [arviz.ess(k) for k in each], rtol=1e-10)
