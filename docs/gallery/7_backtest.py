"""
A backtest
==========

Would any of these models have forecast better than one autoregression per series?
"""

# %%
# Calm years
# ----------
# We forecast next quarter's growth in all 20 series of the national accounts, from 2014 to 2019.
# Each model is a function of the data up to a date, and sees nothing later. The data are today's
# vintage, so this is not a test in real time.
import numpy as np

from statsmodels_mar import MAR, PooledMAR, backtest, baselines, datasets

growth = 100 * np.log(datasets.load_national_accounts()).diff().dropna()
models = {
    "AR(4)": lambda window: baselines.ar(window, lags=4),
    "Country VARs": baselines.var_by_column,
    "MAR": lambda window: MAR(window).fit(),
    "MAR, regularised": lambda window: MAR(window, lags=4).fit_regularized(),
    "PooledMAR": lambda window: PooledMAR(window).fit_regularized(),
}
calm = backtest(growth.loc[:"2019Q4"], models, start="2014Q1")

# %%
# These are mean squared errors over the AR(4)'s, so a ratio below 1 beats it. ``relative=True``
# takes the geometric mean of the series' own ratios, so that each counts alike.
print(calm.ratio("AR(4)", by="row", relative=True).round(2))

# %%
# The country VARs lose in every indicator, and the plain MAR in three of four. The two regularised
# fits gain a few percent in three. Is the largest gain more than luck?
print(calm.test_accuracy("MAR, regularised", "AR(4)", rows="investment"))

# %%
# Only just, at 5%, and we picked it from 16 comparisons. 24 quarters are little evidence;
# :ref:`longer contests <forecast-accuracy>` cover more panels.
#
# After 2020
# ----------
# From 2022 on, every training sample holds the swings of 2020. A MAR warns of them, and asks for
# ``exclude``. We give the other two models the data as they are.
later = {name: models[name] for name in ["AR(4)", "PooledMAR"]}
later["MAR without 2020"] = lambda window: MAR(window, exclude=[slice("2020Q1", "2020Q4")]).fit()
recent = backtest(growth, later, start="2022Q1")
print(recent.ratio("AR(4)", by="row", relative=True).round(2))
figure = recent.plot(rows="GDP")

# %%
# PooledMAR, which gives wild dates little weight, now beats the AR(4) by 16% to 24% in all but
# investment. For GDP, much of that gain comes in early 2022.
#
# Intervals
# ---------
# How often did the 95% intervals hold the outcome?
print(recent.coverage(by="row").round(2))

# %%
# They hold for the volumes, where 2020 has made those of the first two models too wide. All are too
# narrow for prices, in years that include the inflation of 2022.
