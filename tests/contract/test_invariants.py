"""What must not change a result: the data's origin, units and order, and how the fit was reached.

A seeded share runs by default, and the rest with ``-m slow``.
"""

import pickle
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, PooledMAR
from tests.contract.invariants import COLUMNS, HEADER, RIVALS, WAYS, Case, cases, yearly_weights
from tests.support import quiet

# In standard errors of the forecast.
CLOSE = 2e-3
CASES = [
    pytest.param((way, options), id="-".join([way.name, *options]), marks=[pytest.mark.slow] * slow)
    for way, options, quick in cases()
    for slow in [not quick]
]


def assert_same(found, expected, back=lambda x: x, tolerance=CLOSE):
    """Two forecasts agree in their means and intervals, once `back` has undone a change."""
    mean = back(found.predicted_mean)[HEADER]
    upper = back(found.conf_int().xs("upper", axis=1, level=-1))[HEADER]
    bound = expected.conf_int().xs("upper", axis=1, level=-1)
    for ours, theirs in ((mean, expected.predicted_mean), (upper, bound)):
        assert ours.isna().equals(theirs.isna())
        gap = np.nanmax(np.abs(ours - theirs) / expected.se_mean)
        assert gap < tolerance


def check_origin(case, res, expected):
    shift = pd.Series([1000.0, -300, 50, 0, 2000, 700, -40, 5], HEADER)
    # Two things read the differences between the columns' levels: X W' when W changes, and the
    # regularised PooledMAR, which pulls the columns' means together.
    if "dated" in case.options or case.way.name == "PooledMAR-regularized":
        shift = shift.groupby(level=0).transform("first")
    # So does an absent series among changing neighbours, of which the fit warns.
    if {"absent", "dated"} <= set(case.options):
        shift *= 0
    regressors = {k: x + 1000 * np.arange(1, x.shape[1] + 1) for k, x in case.regressors.items()}
    moved = case.with_data(case.y + shift, **regressors)
    other = moved.fit()
    assert_same(moved.forecast(other), expected, lambda x: x - shift)
    assert_allclose(other.llf, res.llf, atol=0.02)
    assert_allclose(other.coefs, res.coefs, atol=CLOSE)
    if "column_exog" in case.options:
        assert_allclose(other.matrix("G"), res.matrix("G"), atol=CLOSE)


def check_units_and_order(case, res, expected):
    unit_free = case.way.unit_free or "standardize" in case.options
    units = pd.Series(np.repeat([1e4, 1e-3 if unit_free else 1e4], 4), HEADER)
    order = pd.MultiIndex.from_product([["CPI", "GDP"], [COLUMNS[j] for j in (2, 0, 3, 1)]])
    regressors = {name: 50 * x.iloc[:, ::-1] for name, x in case.regressors.items()}
    if case.way.method == "fit_bayes":
        # In another order, a seed's random numbers would go to other coefficients.
        order, regressors = HEADER, {name: 50 * x for name, x in case.regressors.items()}
    changed = case.with_data((case.y * units)[order], **regressors)
    assert_same(changed.forecast(changed.fit()), expected, lambda x: x[HEADER] / units)


def check_append(case, res, expected):
    early, late = case.y.iloc[:-6], case.y.iloc[-6:]
    first = case.with_data(early).fit()
    with quiet():
        refitted = first.append(late, refit=True, **case.regressors)
        appended = first.append(late, **case.regressors)
        applied = first.apply(case.y, **case.regressors)
    assert_same(case.forecast(refitted), expected)
    assert_same(case.forecast(appended), case.forecast(applied))
    # Six more dates move the coefficients only a little.
    gap = case.forecast(appended).predicted_mean - expected.predicted_mean
    assert np.nanmedian(np.abs(gap) / expected.se_mean) < 0.5


def check_storage(case, res, expected):
    loaded = pickle.loads(pickle.dumps(res))
    assert_same(case.forecast(loaded), expected, tolerance=1e-9)
    assert_allclose(loaded.llf, res.llf)


@pytest.mark.parametrize("spec", CASES)
def test_invariants(spec):
    case = Case.of(*spec)
    if case.way.name == "SIGMAR" and {"absent", "dated"} <= set(case.options):
        pytest.skip("EM does not converge on differences here, and warns that it has not")
    res = case.fit()
    expected = case.forecast(res)
    for check in (check_origin, check_units_and_order, check_append, check_storage):
        check(case, res, expected)


@pytest.mark.parametrize("way", [x for x in WAYS if x.refuses - {"lags"}], ids=lambda x: x.name)
def test_what_the_cases_leave_out_is_refused(way):
    for option in way.refuses - ({"dated"} if way.cls is MAR else set()):
        with pytest.raises(ValueError, match="not go with|ragged end only|cannot bridge"):
            Case.of(way, (option,)).fit()


def test_the_cases_cover_every_pair_of_options():
    for way in WAYS:
        sets = [set(options) for other, options, _ in cases() if other is way]
        for pair in map(set, combinations(way.options, 2)):
            assert pair in RIVALS or any(pair <= options for options in sets)


def test_an_absent_series_among_changing_neighbours_warns_until_its_row_is_centred():
    case = Case.of(next(x for x in WAYS if x.name == "PooledMAR"), ("absent", "dated"))
    model = partial(PooledMAR, weights=yearly_weights(), missing="impute")
    centred = case.y - case.y.mean()
    with pytest.warns(UserWarning) as caught:
        model(centred + 50).fit()
    assert any("neighbours take to be 0" in str(x.message) for x in caught)
    model(centred).fit()
