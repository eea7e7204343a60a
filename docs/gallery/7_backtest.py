"""
A backtest
==========

Would any of these models have forecast better than one autoregression per series?
"""

# %%
# The contest
# -----------
# We forecast next quarter's changes in all 68 series of the bundled panel, from 1993 to 1998. Each
# model is a function of a training window, here the last 72 quarters, and sees nothing else. A VAR
# of all 68 series would have 69 coefficients per equation, so each country gets its own. The
# MAR has seasonal dummies, because prices are seasonal.
from statsmodels_mar import MAR, PooledMAR, backtest, baselines, datasets

changes = 100 * datasets.load_parity().diff().dropna()
models = {
    "AR(4)": lambda window: baselines.ar(window, lags=4),
    "Country VARs": baselines.var_by_column,
    "MAR": lambda window: MAR(window, seasonal=True, standardize=True).fit(),
    "PooledMAR": lambda window: PooledMAR(window).fit_regularized(),
}
bt = backtest(changes, models, start="1993Q1", window=72)

# %%
# Squared errors
# --------------
# The indicators have different units, so we compare within each. A ratio below 1 beats the AR(4).
print(bt.ratio("AR(4)", by="row").round(2))

# %%
# The gains in short rates are too good to be true. Sweden's rate was 82% in 1992Q3, which wrecks
# the AR(4)'s next forecasts, and one series then dominates the sum. ``relative=True`` takes the
# geometric mean of the series' own ratios, so that each counts alike:
print(bt.ratio("AR(4)", by="row", relative=True).round(2))

# %%
# PooledMAR beats the AR(4) in all four indicators. The plain MAR does so only for exchange rates,
# and the country VARs gain next to nothing anywhere. Both do worst on prices, which they forecast
# from a single lag. Is PooledMAR's gain on prices more than luck?
print(bt.test_accuracy("PooledMAR", "AR(4)", rows="price_level").summary())
figure = bt.plot(rows="price_level")

# %%
# Only just, at 5%, and this is one of many comparisons that we could have tested. 24 quarters are
# little evidence; :ref:`longer contests <forecast-accuracy>` cover more panels.
#
# The spike at the end is mostly Australia, whose recorded prices fall by 6% in 1998Q4.
#
# Intervals
# ---------
# How often did the 95% intervals hold the outcome?
print(bt.coverage(by="row").round(2))

# %%
# All models cover 94% or more. The intervals for exchange rates are on the wide side.
