"""Identified shocks and histories, on every model."""

import pickle
import pickletools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import COLUMNS, panel, quiet, vec, whatever_the_sample, with_holes

ORDER = {"order": ["CPI", "GDP"], "columns": ["DEU", "USA", "JPN"]}
SEQUENCE = [5, 4, 1, 0, 3, 2]
SIGNS = {
    "demand": {("GDP", "USA"): 1, ("CPI", "USA"): 1},
    "supply": {("GDP", "USA"): 1, ("CPI", "USA"): -1},
}
BASELINE = "initial and deterministic"


def test_the_order_is_that_of_a_cholesky_factor(res):
    factor = np.linalg.cholesky(res.sigma_u.to_numpy()[np.ix_(SEQUENCE, SEQUENCE)])
    found = res.identify(**ORDER).irf(3).irfs[:, :, SEQUENCE]
    assert_allclose(found, res.irf(3, "unit").irfs[:, :, SEQUENCE] @ factor, atol=1e-12)
    assert_allclose(res.identify().fevd(3).decomp, res.fevd(3).decomp)


@pytest.mark.parametrize("kind", ["generalized", "cholesky", "unit"])
def test_size_scales_a_response_and_fixes_its_impact(by_formula, kind):
    irf, cell = by_formula.irf(3, kind), ("CPI", "JPN")
    standard = irf.response(cell)
    assert_allclose(irf.response(cell, size=-0.25), -0.25 * standard / standard[cell][0])
    assert_allclose(irf.conf_int(shock=cell, size=-0.25).loc[0, (*cell, "upper")], -0.25)


def test_outputs_name_the_order(res):
    assert "order of rows: GDP, CPI; order of columns: USA, JPN, DEU" in repr(res.fevd(2))
    assert "Order of columns: DEU, USA, JPN" in str(res.identify(**ORDER).fevd(2).summary())
    assert "columns: JPN, USA, DEU" in repr(res.identify(columns=["JPN"]))


def without_shocks(res, levels, diff, drive):
    """The levels that the first values and `drive` give, one date at a time."""
    lost, ar = max(diff), res.coefs
    differenced = np.tile(diff, levels.shape[1] // len(diff))
    path, x = levels.copy(), levels.copy()
    x[1:] -= differenced * levels[:-1]
    for t in range(lost + len(ar), len(path)):
        x[t] = drive[t] + sum(c @ x[t - lag] for lag, c in enumerate(ar, 1))
        path[t] = x[t] + differenced * path[t - 1]
    return path[lost + len(ar) :]


@whatever_the_sample
@pytest.mark.parametrize("diff", [(0, 0), (1, 1), (1, 0)])
def test_the_baseline_is_the_path_without_shocks(family, y, oil, diff):
    for row, order in zip(["GDP", "CPI"], diff):
        if order:
            y[row] = y[row].cumsum()
    options = {"diff": dict(zip(["GDP", "CPI"], diff)), "standardize": True}
    res = family.fit(y, exog=oil.iloc[:200], exclude=["1990Q1"], **options)
    equation = res._fit.unscaled
    drive = vec(equation.drive(np.column_stack([np.ones(200), oil.iloc[:200]])))
    expected = without_shocks(res, vec(y), (0, 0) if family.name == "MECM" else diff, drive)
    histories = [res.identify(**ORDER).history(by) for by in ("row", "column", "cell")]
    for history in [*histories, res.identify(signs=SIGNS, draws=20, rng=0).history()]:
        for at, cell in enumerate(res.series):
            table = history.contributions(cell)
            assert_allclose(table[BASELINE], expected[:, at], rtol=0, atol=1e-10)
            assert_allclose(table.sum(axis=1), y[cell][table.index], rtol=0, atol=1e-10)


def test_a_contribution_is_the_responses_times_the_shocks(res):
    shocks, resid = res.identify(**ORDER), vec(res.resid)
    irfs = shocks.irf(len(resid)).irfs
    structural = np.linalg.solve(irfs[0], resid.T).T
    expected = sum(irfs[lag, 2] * structural[-1 - lag] for lag in range(len(resid)))
    for by, sums in {
        "cell": expected,
        "row": expected.reshape(3, 2).sum(axis=0),
        "column": expected.reshape(3, 2).sum(axis=1),
    }.items():
        assert_allclose(shocks.history(by).contributions(("GDP", "JPN")).iloc[-1, :-1], sums)


def test_every_draw_meets_every_sign(res):
    shocks = res.identify(signs=SIGNS, horizons=[0, 1], draws=100, rng=0)
    irf = shocks.irf(2)
    demand, supply = irf.draws("demand"), irf.draws("supply")
    assert shocks.accepted == len(demand) == 100 < shocks.tried
    assert (demand[:, :2, :, 0] > 0).all() and (supply[:, :2, :, 0] * [1, -1] > 0).all()
    impacts = np.stack([vec(demand[:, 0]), vec(supply[:, 0])], axis=1)
    gram = impacts @ np.linalg.inv(res.sigma_u) @ impacts.swapaxes(1, 2)
    assert_allclose(gram - np.eye(2), 0, atol=1e-10)
    assert_allclose(irf.response("demand"), np.median(demand, axis=0).reshape(3, -1))
    assert_allclose(irf.response("demand", size=0.25).iloc[0, 0], 0.25)
    variance = (res.irf(2, "cholesky").irfs[:, 0] ** 2).sum()
    share = (supply[:, :, 0, 0] ** 2).sum(axis=1).mean() / variance
    assert_allclose(shocks.fevd(3).shares(("GDP", "USA")).loc[3, "supply"], share)
    first = np.linalg.solve(res.sigma_u, vec(res.resid)[0])
    effect = (impacts[:, 0, 0] * (impacts[:, 0] @ first)).mean()
    assert_allclose(shocks.history().contributions(("GDP", "USA"))["demand"].iloc[0], effect)


@whatever_the_sample
def test_holes_and_absent_series(family):
    if family.name in ("MARMA", "ReducedRankVAR", "MECM"):
        pytest.skip("the model refuses an absent series")
    y = with_holes(panel(nobs=80), 0.03, keep=2)
    y["CPI", "JPN"] = np.nan
    res = family.fit(y, missing="impute")
    drive = vec(res._fit.unscaled.drive(np.ones((80, 1))))
    expected = without_shocks(res, np.nan_to_num(vec(res.imputed)), (0, 0), drive)
    for shocks in (res.identify(**ORDER), res.identify(signs=SIGNS, draws=20, rng=0)):
        table = shocks.history().contributions(("GDP", "JPN"))
        assert_allclose(table[BASELINE], expected[:, 2], atol=1e-10)
        assert_allclose(table.sum(axis=1), res.imputed["GDP", "JPN"][1:])
        assert np.isnan(shocks.irf(1).irfs[:, 3]).all()
        assert_allclose(shocks.fevd(2).shares(("GDP", "JPN")).sum(axis=1), 1)
        with pytest.raises(ValueError, match="CPI:JPN is absent"):
            shocks.history().contributions(("CPI", "JPN"))


def test_a_history_stops_at_a_ragged_edge_and_refuses_a_gap(family, y):
    y.iloc[-1, 0] = np.nan
    assert family.fit(y, missing="impute").identify().history().dates[-1] == y.index[-2]
    y.iloc[50, 0] = np.nan
    if family.name != "MARMA":
        with quiet(), pytest.raises(ValueError, match="leaves none at 1982Q3"):
            family.fit(y, missing="drop").identify().history()


def test_a_wide_panel_takes_a_separable_covariance(family):
    if family.name == "ReducedRankVAR":
        pytest.skip("ReducedRankVAR needs more dates than series")
    y = panel((4, 6), 22)
    with quiet():
        res = family.fit(y)
    shocks = res.identify(["EQ", "GDP"], COLUMNS[::-1])
    assert "separable" in shocks.covariance and "sigma_u is singular" in repr(shocks)
    sequence = [4 * j + i for j in range(5, -1, -1) for i in (3, 0, 1, 2)]
    impact = shocks.irf(0).irfs[0]
    assert_allclose(np.triu(impact[np.ix_(sequence, sequence)], 1), 0)
    if shocks.covariance == "separable":
        assert_allclose(impact @ impact.T, np.kron(res.sigma_col, res.sigma_row))
    else:
        assert_allclose((impact**2).sum(axis=1), np.diag(res.sigma_u))
    first = shocks.history().contributions(("GDP", "USA")).iloc[0]
    assert_allclose(first[BASELINE], res.fittedvalues["GDP", "USA"].iloc[0])


def test_the_long_run_is_recursive(family, res):
    if family.name == "MECM":
        with pytest.raises(ValueError, match="no meaning under cointegration"):
            res.identify(**ORDER, long_run=True)
        return
    impact = res.identify(**ORDER, long_run=True).irf(0).irfs[0]
    assert_allclose(impact @ impact.T, res.sigma_u)
    lasting = (res.long_run_effects().to_numpy() @ impact)[np.ix_(SEQUENCE, SEQUENCE)]
    assert_allclose(np.triu(lasting, 1), 0, atol=1e-10)


def test_an_instruments_shock_drives_a_scenario(res):
    cell = ("CPI", "JPN")
    shocks, plain = res.identify(instrument=res.resid[cell]["1980":], target=cell), res.forecast(3)
    scenario = shocks.get_forecast(3, given=plain[[cell]][:1] + 0.25, shocks=[cell])
    assert_allclose(scenario.predicted_mean - plain, shocks.irf(2).response(size=0.25), atol=1e-10)


def test_objects_pickle_through_the_versioned_format(res):
    for shocks in (res.identify(**ORDER), res.identify(signs=SIGNS, draws=10, rng=0)):
        for value, read in (
            (shocks, lambda x: x.irf(1).irfs),
            (shocks.irf(2), lambda x: x.irfs),
            (shocks.fevd(2), lambda x: x.shares(0)),
            (shocks.history(), lambda x: x.contributions(0)),
        ):
            content = pickle.dumps(value, protocol=3)
            names = {x for op, x, _ in pickletools.genops(content) if op.name == "GLOBAL"}
            assert names == {"statsmodels_mar._storage restore"}
            loaded = pickle.loads(content)
            assert repr(loaded) == repr(value) and len(repr(value)) < 200
            assert_allclose(read(loaded), read(value))
