"""lags=0, which leaves the deterministic terms and regressors."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR

from statsmodels_mar import MAR, SIGMAR, PooledMAR, ReducedRankVAR
from tests.support import frame, network, panel, with_holes

BUILDERS = {
    "MAR": lambda y, **x: MAR(y, 0, **x),
    "PooledMAR": lambda y, **x: PooledMAR(y, 0, **x),
    "ReducedRankVAR": lambda y, **x: ReducedRankVAR(y, 0, rank=1, **x),
    "SIGMAR": lambda y, **x: SIGMAR(y, None, 0, **x),
}
every_model = pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)


def noise(nobs=200):
    return frame(np.random.default_rng(0).normal(size=(nobs, 2, 3)) + [[3.0], [-50.0]])


@every_model
@pytest.mark.parametrize("cov_type", ["sandwich", "HC0"])
def test_it_is_least_squares_on_the_regressors(build, cov_type, oil):
    y = noise()
    res = build(y, exog=oil).fit(cov_type=cov_type)
    ols = OLS(y["CPI", "JPN"], add_constant(oil[:200])).fit(cov_type="HC0")
    errors = ols.bse["oil"]
    if cov_type == "sandwich":
        errors = np.sqrt(ols.ssr / 200 * ols.normalized_cov_params.loc["oil", "oil"])
    assert_allclose(res.params["exog.oil[CPI,JPN]"], ols.params["oil"])
    assert_allclose(res.bse["exog.oil[CPI,JPN]"], errors)
    assert res.nobs == 200 and res.coefs.shape == (0, 6, 6)


@every_model
def test_everything_works_on_it(build):
    y = noise()
    res = pickle.loads(pickle.dumps(build(y.cumsum()[:-1], diff=1).fit())).append(y.cumsum()[-1:])
    assert_allclose(res.forecast(2).iloc[1], y.sum() + 2 * y[1:-1].mean())
    assert "(0" in str(res.summary()) and res.is_stable()
    assert not res.irf(2).irfs[1:].any() and res.irf(2).conf_int().shape == (3, 6, 6, 2)
    assert res.test_whiteness(3).df == 108
    holed = with_holes(y, 0.05)
    assert_allclose(build(holed, missing="impute").fit().mean()[y.columns], holed.mean(), atol=0.03)


def test_a_network_can_act_without_lags():
    w, effect = network(3), 0.4 * np.eye(2)
    errors = np.random.default_rng(0).normal(size=(6, 1500))
    x = np.linalg.solve(np.eye(6) - np.kron(w, effect), errors).T.reshape(-1, 3, 2).swapaxes(1, 2)
    res = SIGMAR(x, w, 0).fit(error_cov="rows")
    assert res.matrix_names == ["C", "const"]
    assert (np.abs(res.C - effect) < 3.5 * res.matrix("C", "bse")).all(axis=None)


def test_the_order_search_tries_it_as_statsmodels_does():
    for y in (noise()["GDP"], panel()["GDP"]):
        ours, theirs = MAR(y).select_order(3), VAR(y).select_order(3)
        assert list(ours.ics.index) == [0, 1, 2, 3]
        assert ours.selected_orders == {x: theirs.selected_orders[x] for x in ours.selected_orders}
    assert MAR(noise()).select_order(2, terms=[1, 2]).ics.index[:2].tolist() == [(0, 1), (1, 1)]
