"""Responses to regressors."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, MARMA, SIGMAR, PooledMAR, ReducedRankVAR
from tests.support import COLUMNS, network, panel, quiet

DATES = pd.period_range("1970Q1", periods=204, freq="Q")
EXOG = pd.DataFrame(np.random.default_rng(5).standard_normal((204, 2)), DATES, ["gas", "oil"])
TAX = pd.DataFrame(
    np.random.default_rng(6).standard_normal((204, 6)),
    DATES,
    pd.MultiIndex.from_product([["aid", "tax"], COLUMNS[:3]]),
)
FITS = {
    "MAR": lambda y, **k: MAR(y, 2, **k).fit(cov_type="sandwich"),
    "MARMA": lambda y, **k: MARMA(y, (1, 1), **k).fit(cov_type="sandwich"),
    "SIGMAR": lambda y, **k: SIGMAR(y, network(3), sparse=False, **k).fit(
        cov_type="sandwich", error_cov="rows"
    ),
    "PooledMAR": lambda y, **k: PooledMAR(y, **k).fit(),
    "ReducedRankVAR": lambda y, **k: ReducedRankVAR(y, rank=3, **k).fit(cov_type="sandwich"),
}


@pytest.fixture(scope="module", params=FITS)
def res(request):
    with quiet():
        y = (panel() * [1, 1, 1, 10, 10, 10]).cumsum()
        return FITS[request.param](y, exog=EXOG, column_exog=TAX, diff=1, standardize=True)


def test_multipliers_are_differences_of_forecasts(res):
    exog, tax = EXOG[200:].copy(), TAX[200:].copy()
    plain = res.forecast(4, exog, column_exog=tax)
    exog.loc["2020Q1", "oil"] += 2
    found = pickle.loads(pickle.dumps(res.multipliers("oil", 3, levels=True))).response(size=2)
    assert_allclose(found, res.forecast(4, exog, column_exog=tax) - plain, atol=1e-10)
    tax["tax", "JPN"] += 1
    found = res.multipliers("tax", 3, columns="JPN", levels=True).response(cumulative=True)
    assert_allclose(found, res.forecast(4, EXOG[200:], column_exog=tax) - plain, atol=1e-10)


@pytest.mark.parametrize("name", ["oil", "tax"])
def test_standard_errors_equal_those_of_a_numerical_gradient(res, name):
    fit = res._fit

    def effects(params):
        equation = fit.equation.with_params(params).rescaled(fit.dataset.scale, np.ones(3))
        regressors = np.zeros((3, 9))
        regressors[0, 2 if name == "oil" else slice(6, 9)] = 1
        drive = equation.drive(regressors) - equation.drive(0 * regressors)
        return equation.process.propagate(0 * drive, drive).ravel()

    params = fit.equation.params
    steps = 1e-6 * np.eye(len(params))
    gradient = np.array([effects(params + x) - effects(params - x) for x in steps]) / 2e-6
    expected = np.sqrt(np.einsum("ki,ki->i", fit.cov_params @ gradient, gradient))
    assert_allclose(res.multipliers(name, 2).stderr(), expected.reshape(3, 6), rtol=1e-5)


@pytest.mark.slow
def test_the_bootstrap_and_the_posterior_resemble_the_delta_method():
    model = MAR(panel(), exog=EXOG)
    found = model.fit().multipliers("oil", 1)
    with quiet():
        drawn = model.fit_bayes(draws=100, volatility="constant", rng=0).multipliers("oil", 1)
    expected = np.diff(found.conf_int(0.3).to_numpy()[0])[::2]
    for bands in (found.conf_int(0.3, reps=200, rng=0), drawn.conf_int(0.3)):
        assert_allclose(np.diff(bands.to_numpy()[0])[::2], expected, rtol=0.25)


def test_bad_input():
    res = MAR(panel(), exog=EXOG).fit()
    for call, message in (
        (lambda: MAR(panel()).fit().multipliers("oil"), "needs a model with exog"),
        (lambda: res.multipliers("coal"), "not among the regressors: 'gas', 'oil'"),
        (lambda: res.multipliers("oil", columns="USA"), "only with column_exog"),
        (lambda: res.multipliers("oil").response("gas"), "multipliers of 'oil'"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
