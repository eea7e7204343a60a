from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from statsmodels_mar import (
    MAR,
    SIGMAR,
    MatrixProcess,
    ReducedRankVAR,
)
from statsmodels_mar.fitted import draws
from tests.support import network, panel, simulated


@pytest.fixture(scope="module", params=[MAR, ReducedRankVAR])
def pair(request):
    y = simulated((3, 1), 400, (2, 0))[:, :, 0]
    options = {"rank": 3} if request.param is ReducedRankVAR else {}
    return request.param(y, 2, **options).fit(cov_type="nonrobust"), VAR(y).fit(2)


def test_responses_agree_with_var(pair):
    res, var = pair
    irf, factor = var.irf(5), np.sqrt(var.df_resid / var.nobs)
    assert_allclose(res.irf(5, "unit").irfs, irf.irfs, atol=1e-10)
    assert_allclose(res.irf(5, "cholesky").irfs, factor * irf.orth_irfs, atol=1e-10)
    assert_allclose(res.irf(5, "unit").stderr(), factor * irf.stderr(), atol=1e-10)
    assert_allclose(
        res.irf(5, "cholesky").stderr()[0], factor * irf.stderr(orth=True)[0], atol=1e-10
    )
    # Later horizons mix one part with that factor and one with its square.
    assert_allclose(
        res.irf(5, "cholesky").stderr(), factor * irf.stderr(orth=True), rtol=1 - factor, atol=1e-10
    )
    assert_allclose(res.irf(5).stderr(0), res.irf(5, "cholesky").stderr(0))
    assert_allclose(res.fevd(5).decomp, var.fevd(5).decomp, atol=1e-10)
    assert_allclose(res.acf(3), factor**2 * var.acf(3))
    assert_allclose(res.mean(), var.mean())


@cache
def repeated_fits(cov_type):
    truth = MatrixProcess.random((3, 2), errors="separable", rng=0)
    return [MAR(x).fit(cov_type=cov_type) for x in truth.simulate(400, repetitions=150, rng=0)]


@pytest.mark.parametrize("kind", ["generalized", "cholesky"])
@pytest.mark.parametrize(
    "separable, cov_type", [(False, "sandwich"), (False, "nonrobust"), (True, "sandwich")]
)
@pytest.mark.slow
def test_impact_bands_match_the_sampling_error(kind, separable, cov_type):
    irfs = [res.irf(0, kind, separable=separable) for res in repeated_fits(cov_type)]
    spread = np.std([irf.response(1) for irf in irfs], axis=0)
    assert_allclose(
        np.mean([irf.stderr(1) for irf in irfs[:20]], axis=0), spread, rtol=0.2, atol=1e-12
    )


@pytest.mark.parametrize("method", ["bootstrap", "wild"])
def test_bootstrap_bands_resemble_the_delta_method(method):
    irf = MAR(simulated(nobs=600)).fit().irf(1, "unit")
    widths = [
        np.diff(irf.conf_int(shock=0, **options)[1])
        for options in ({}, {"method": method, "reps": 300, "rng": 0})
    ]
    assert_allclose(widths[1], widths[0], rtol=0.25)


def test_profiles_multiply_to_the_response():
    res = MAR(panel()).fit()
    irf = res.irf(4, separable=True)
    rows, columns = irf.profiles(("CPI", "JPN"))
    assert_allclose(
        irf.response(("CPI", "JPN")), np.einsum("hi,hj->hij", rows, columns).reshape(5, -1)
    )
    sigma = np.kron(res.sigma_col, res.sigma_row)
    assert_allclose(irf.irfs[0], sigma / np.sqrt(np.diag(sigma)))
    with pytest.raises(ValueError, match="separable=True"):
        res.irf(4).profiles(("CPI", "JPN"))


@pytest.mark.filterwarnings("ignore:The estimates of A and B are mostly noise")
@pytest.mark.parametrize("cov_type", ["jackknife", "HC0"])
def test_few_directions_give_the_errors_of_the_whole_covariance(cov_type, monkeypatch):
    y = np.random.default_rng(0).normal(size=(40, 3, 7))
    res = SIGMAR(y, network(7), sparse=False).fit(error_cov="rows", cov_type=cov_type)
    irf = res.irf(3)
    quick = irf.stderr(1, cumulative=True), res.network_effects()
    assert "cov_params" not in vars(res._fit)
    monkeypatch.setattr(draws, "_influences", lambda covariance: ())
    assert_allclose(quick[0], irf.stderr(1, cumulative=True), rtol=1e-9)
    assert_allclose(quick[1], res.network_effects(), rtol=1e-9)
    assert "cov_params" in vars(res._fit)
