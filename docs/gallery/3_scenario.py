"""
A rate scenario
===============

It is the end of 1997. If German short rates rose by two points over the next year, what should we
expect of rates elsewhere, and of inflation in the core of Europe?
"""

# %%
# The baseline and the scenario
# -----------------------------
# ``fit_regularized`` shrinks the coefficients, which suits forecasts. Four lags carry the season
# in prices, where ``seasonal=True`` would give the interest rates one too. ``given`` holds the
# levels that we assume, for any future dates and series.
import pandas as pd

from statsmodels_mar import MAR, datasets

indicators = ["price_level", "short_rate", "long_rate"]
countries = ["GER", "AUT", "NED", "FRA", "BEL", "CAN"]
y = 100 * datasets.load_parity().loc[:"1997Q4", (indicators, countries)]
res = MAR(y, lags=4, diff=1).fit_regularized()

rate = ("short_rate", "GER")
rise = pd.Series([0.5, 1, 1.5, 2, 2, 2, 2, 2], pd.period_range("1998Q1", "1999Q4", freq="Q"))
given = pd.DataFrame({rate: y[rate].iloc[-1] + rise})
baseline, scenario = res.get_forecast(8), res.get_forecast(8, given=given)

names = {
    "short_rate": "Short rate, %",
    "long_rate": "Long rate, %",
    "price_level": "Inflation, %",
    "GER": "Germany",
    "AUT": "Austria",
    "NED": "Netherlands",
    "CAN": "Canada",
}
shown = {"rows": ["short_rate", "long_rate"], "columns": ["GER", "AUT", "NED", "CAN"]}
figure = scenario.plot(
    **shown, baseline=baseline, history=16, alpha=[0.2, 0.5], names=names, figsize=(7.5, 4)
)
title = figure.suptitle("If German short rates rose by two points in 1998")
figure.savefig("forecast.png", dpi=120)

# %%
# The diamonds are the given path, and the dashed line is the baseline. Here is the gap between the
# two forecasts at the end of 1999, in points:
gap = (scenario.predicted_mean - baseline.predicted_mean).loc["1999Q4"].unstack()
print(gap.loc[shown["rows"], shown["columns"]].round(1))

# %%
# The baseline has German rates falling a little, so the gap there is 2.1 points. The
# Netherlands follows half of the way, Austria a third and Canada a quarter. Long rates move much
# less.
#
# This is a conditional expectation: what usually came with such a path, whatever caused it. It is
# not the effect of a policy. For that, identify a :doc:`shock <4_shock>`.
#
# Annual inflation in a region
# ----------------------------
# ``change(4)`` turns 100 times log prices into growth over four quarters, ``aggregate`` weights
# the countries, and ``resample`` takes calendar means. The intervals follow from the joint
# distribution of the whole path. Our weights are round numbers, for illustration.
core = {"Core": {"GER": 0.5, "FRA": 0.35, "NED": 0.1, "BEL": 0.05}}
growth = {
    "baseline": baseline.change(4).aggregate(core),
    "scenario": scenario.change(4).aggregate(core),
}
annual = pd.concat({name: path.resample("Y").summary_frame() for name, path in growth.items()})
print(annual.xs(("price_level", "Core"), level=["indicator", "country"]).round(2))

figure = growth["scenario"].plot(
    rows="price_level", baseline=growth["baseline"], names=names, figsize=(6, 3)
)

# %%
# Inflation is almost the same in both, a little over 1.6% in 1998 and under 1.8% in 1999. It is
# even slightly higher with the higher rates, which is no surprise in a conditional forecast, as
# rates tend to rise when inflation does. The gap is tiny beside the intervals.
