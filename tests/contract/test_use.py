"""Regressors, differences, new data, formulas, order selection and the bootstrap."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from statsmodels_mar import MAR
from tests.support import quiet, vec


def test_future_exog(family, y, oil):
    res, future = family.fit(y, exog=oil.iloc[:200]), oil.iloc[200:]
    for exog, message in [
        (None, "next 4 values"),
        (future.iloc[:2], "2 rows, but 4"),
        (future.rename(columns={"gas": "coal"}), "missing 'gas'; extra 'coal'"),
        (oil.iloc[:4], "the first 2020Q1"),
        (future * np.nan, "missing or infinite"),
    ]:
        with pytest.raises(ValueError, match=message):
            res.forecast(4, exog=exog)
    forecast = res.forecast(4, exog=future)
    for same in (future[["gas", "oil"]], future.to_numpy(), future.reset_index(drop=True), oil):
        assert_frame_equal(res.forecast(4, exog=same), forecast)
    effect = vec(res.forecast(4, exog=future + [1, 0]) - forecast)[0]
    multiplier = np.asarray(getattr(res, "multiplier", np.eye(6)))
    assert_allclose(effect, multiplier @ res.matrix("exog.oil").to_numpy().flatten("F"))
    assert (res.get_forecast(4, exog=future).se_mean > 0).all(axis=None)


def test_bad_exog(family, res, y, oil):
    with pytest.raises(ValueError, match="'exog.one' is constant"):
        family.model(y, exog=oil.assign(one=3.0))
    with pytest.raises(ValueError, match="no row for 2 .* the first 1970Q1"):
        family.model(y, exog=oil.iloc[2:202])
    with pytest.raises(ValueError, match="204 rows, but the data have 200"):
        family.model(y, exog=oil.to_numpy())
    with pytest.raises(ValueError, match="fitted without"):
        res.forecast(1, exog=oil)


def test_array_exog_follows_the_rows_as_given(family, y, oil):
    expected = family.fit(y, exog=oil).params.to_numpy()
    assert_allclose(family.fit(y.iloc[::-1], exog=oil.to_numpy()[199::-1]).params, expected)


def test_deterministic_terms_equal_their_regressors(family, y):
    y = y.iloc[2:]
    dates = pd.period_range(y.index[0], periods=201)
    exog = pd.DataFrame(
        {"t": np.arange(1, 202)} | {f"q{q}": dates.quarter == q for q in (2, 3, 4)}, dates
    )
    built_in, by_hand = family.fit(y, trend="ct", seasonal=True), family.fit(y, exog=exog)
    assert built_in.matrix_names[-5:] == ["const", "trend", "season.2", "season.3", "season.4"]
    assert_allclose(built_in.params, by_hand.params)
    assert_allclose(built_in.forecast(3), by_hand.forecast(3, exog=exog))
    assert_allclose(built_in.apply(y.iloc[101:]).forecast(3), built_in.forecast(3))


def test_differences_come_back_in_levels(family, y):
    if family.name == "MECM":
        pytest.skip("the model takes no differences")
    levels = y.cumsum().groupby(y.index.quarter).cumsum()
    res = family.fit(levels, diff=1, seasonal_diff=1, trend="ct")
    plain = family.fit(levels.diff().diff(4), trend="ct")
    assert_allclose(res.params, plain.params)
    assert_allclose(res.fittedvalues, levels.iloc[6:] - plain.resid)

    def changes(path):
        return pd.concat([levels, path]).diff().diff(4).iloc[200:]

    assert_allclose(changes(res.forecast(6)), plain.forecast(6), atol=1e-8)
    assert_allclose(changes(res.simulate(6, rng=0)), plain.simulate(6, rng=0), atol=1e-8)
    psi = plain.irf(5, "unit").cum_effects
    psi[4:] += psi[:2]
    assert_allclose(res.irf(5, "unit", levels=True).irfs, psi, atol=1e-10)
    variances = np.cumsum([np.diag(x @ res.sigma_u.to_numpy() @ x.T) for x in psi], axis=0)
    assert_allclose(vec(res.get_forecast(6).se_mean) ** 2, variances)
    assert_allclose(res.irf(3, levels=True).stderr(), plain.irf(3).stderr(cumulative=True))


def test_append_equals_apply(family, y, oil):
    res = family.fit(y.iloc[:-1], exog=oil, trend="ct", standardize=True)
    applied = res.apply(y, exog=oil)
    for new in (y.iloc[-1:, ::-1], y.iloc[-1], y.to_numpy()[-1].reshape(2, 3)):
        appended = res.append(new, exog=oil.iloc[[199]])
        assert_frame_equal(appended.resid, applied.resid)
        assert_frame_equal(
            appended.get_forecast(2, oil).conf_int(), applied.get_forecast(2, oil).conf_int()
        )
    assert appended.params.equals(res.params) and appended.bse.equals(res.bse)
    assert_allclose(appended.fittedvalues.iloc[-1:], res.forecast(1, exog=oil))
    fresh = family.fit(y, exog=oil, trend="ct", standardize=True)
    assert_allclose(res.append(y.iloc[-1:], refit=True, exog=oil).params, fresh.params)


def test_new_data_must_fit(family, y):
    res = family.fit(y.iloc[:-2])
    for new, message in [
        (y.iloc[-1:], "skips 1 date, the first 2019Q3"),
        (y.iloc[-3:], "must follow the sample"),
        (y.iloc[-2:].rename(columns={"JPN": "CHN"}), "missing 'JPN'; extra 'CHN'"),
    ]:
        with pytest.raises(ValueError, match=message):
            res.append(new)


def as_panel(y, oil):
    parts = [
        y.xs(name, axis=1, level=1).join(oil).assign(country=name) for name in y.columns.unique(1)
    ]
    table = pd.concat(parts).rename_axis("quarter").reset_index()
    return table.assign(GDP=np.exp(table.GDP), crisis=np.where(table.gas > 0.5, "yes", "no"))


def test_formula(family, y, oil):
    table, options = (
        as_panel(y, oil),
        {"time": "quarter", "column": "country", **family.arguments((2, 3))},
    )
    res = family.cls.from_formula(
        "np.log(GDP) + CPI ~ center(oil) + C(crisis)", table, **options
    ).fit()
    exog = pd.DataFrame({"crisis": oil.gas > 0.5, "oil": oil.oil - oil.oil.iloc[:200].mean()})
    by_hand = family.fit(y, exog=exog)
    assert list(res.scale.index) == ["np.log(GDP)", "CPI"]
    assert_allclose(res.params, by_hand.params, atol=1e-6)
    future = oil.iloc[200:].assign(crisis=np.where(oil.gas.iloc[200:] > 0.5, "yes", "no"))
    assert_allclose(res.forecast(4, exog=future), by_hand.forecast(4, exog=exog), atol=1e-6)
    early = family.cls.from_formula(
        "GDP + CPI ~ oil", table[table.quarter < "2019Q4"], **options
    ).fit()
    assert_frame_equal(
        early.append(table[table.quarter == "2019Q4"]).resid, early.apply(table).resid
    )
    with pytest.raises(ValueError, match="'oil' varies by 'country'.*in the fit"):
        early.apply(table.assign(oil=table.CPI))


def test_select_order_uses_a_common_sample(family, y):
    with quiet():
        # The lags of MECM are those of the differences.
        chosen = family.model(y).select_order(1 if family.name == "MECM" else 2)
        short = family.model(y.iloc[:24]).select_order()
    key = {"MARMA": (1, 1), "ReducedRankVAR": (1, 3), "MECM": 0}.get(family.name, 1)
    assert chosen.nobs == 198 and np.isfinite(short.ics).all(axis=None)
    assert_allclose(chosen.ics.loc[key, "bic"], family.fit(y.iloc[1:]).bic)
    assert chosen.selected_orders["bic"] == chosen.ics["bic"].idxmin()
    assert "198 observations" in str(chosen.summary())
    with pytest.raises(ValueError, match="needs at least"):
        family.model(y.iloc[:24]).select_order(12)


@pytest.mark.slow
def test_bootstrap_is_repeatable_for_any_n_jobs(res):
    joblib = pytest.importorskip("joblib")
    options = {"shock": ("GDP", "USA"), "reps": 27, "rng": 3}
    serial = res.irf(2).conf_int(**options)
    with joblib.parallel_config(backend="loky"):
        assert_frame_equal(res.irf(2).conf_int(**options, n_jobs=2), serial, rtol=1e-9)
    assert (serial.xs("upper", axis=1, level=-1) > serial.xs("lower", axis=1, level=-1)).all(
        axis=None
    )


def test_bootstrap_depends_on_its_seed(y):
    irf = MAR(y).fit().irf(2)
    first, second = (irf.conf_int(shock=("GDP", "USA"), reps=27, rng=seed) for seed in (3, 4))
    assert not first.equals(second)
