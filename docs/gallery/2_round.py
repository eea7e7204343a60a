"""
A forecast round with news
==========================

The first figures for 2026Q1 are in. What do they say about the rest of that quarter, why did the
forecast move, and what goes into the published table?
"""

# %%
# The last round
# --------------
# The data are in levels, and end in 2025Q4. The regularised PooledMAR gives little weight to the
# wild quarters of 2020, so we need not exclude them. :doc:`AutoMAR </auto>` takes the same calls.
import numpy as np
import pandas as pd

from statsmodels_mar import PooledMAR, datasets

y = datasets.load_national_accounts()
model = PooledMAR(y.loc[:"2025Q4"], transform="log", diff=1, missing="impute")
last_round = model.fit_regularized()

# %%
# The new releases
# ----------------
# Suppose that all five countries have published GDP, and only Spain and the United States the rest.
late = (["consumption", "investment", "prices"], ["DEU", "ITA", "JPN"])
releases = y.loc[["2026Q1"]].copy()
releases.loc[:, late] = np.nan
res = last_round.append(releases)

# %%
# The nowcast fills in what is missing. Here is the quarter's growth in percent, with 80% intervals.
# Since we hid these figures ourselves, we can print the outcomes too.
nowcast = res.nowcast().pct_change().summary_frame(alpha=0.2).loc["2026Q1"]
nowcast = nowcast[nowcast["mean_se"] > 0].assign(actual=100 * y.pct_change().loc["2026Q1"])
print(nowcast.round(2).to_string())

# %%
# Seven of the nine lie inside their intervals. German investment is the large miss.
#
# Why did the forecast move?
# --------------------------
# ``news`` compares each release with what the last round expected of it.
news = last_round.news(releases, steps=7)
print(news.surprises.loc["2026Q1"].loc[["GDP", "prices"], ["expected", "actual"]].round(1))

# %%
# It then splits the change in a forecast among the releases. The model is in logs, so 100 times an
# impact is in percent of the level.
prices = ("prices", "DEU")
print((100 * news.impacts(prices, by="column")).round(2))
figure = news.plot(prices, by="column")

# %%
# Germany has published no prices yet, but those of Spain and the United States came in 0.4% and
# 0.5% above their forecasts. Together they raise the German price level at the end of 2027 by half
# a percent. Had a past figure changed, its impact would stand under "revisions".
#
# The table
# ---------
# The three euro countries' volumes are all in euros of 2020, so we add them up. (Chain-linked
# volumes add only approximately.) ``resample`` takes calendar years, with the quarters already
# known, and the intervals follow from the joint distribution of the whole path.
baseline = res.get_forecast(7)
euro = {"Euro 3": ["DEU", "ESP", "ITA"]}


def annual_growth(forecast):
    return forecast.aggregate(euro, keep=True).resample("Y").pct_change()


table = annual_growth(baseline).summary("GDP", alpha=0.2, names={"GDP": "GDP growth, %"})
print(table)

# %%
# ``table.to_excel("round.xlsx")`` and ``table.as_latex()`` write it out.
#
# A scenario
# ----------
# What if the US economy stood still for a year? ``given`` holds the levels that we assume, for any
# future dates and series.
output = ("GDP", "USA")
given = pd.DataFrame({output: y[output].iloc[-1]}, pd.period_range("2026Q2", "2027Q1", freq="Q"))
scenario = res.get_forecast(7, given=given)
cases = {"baseline": baseline, "scenario": scenario}
means = {name: annual_growth(case).predicted_mean["GDP"] for name, case in cases.items()}
print(pd.concat(means).round(1))

names = {"GDP": "Real GDP", "USA": "United States", "DEU": "Germany", "ESP": "Spain"}
figure = scenario.plot(
    rows="GDP",
    columns=["USA", "DEU", "ESP"],
    baseline=baseline,
    history=12,
    alpha=[0.2, 0.5],
    names=names,
    figsize=(7.5, 3),
)
title = figure.suptitle("If the US economy stood still for a year (billions per quarter)")
figure.savefig("forecast.png", dpi=120)

# %%
# The diamonds are the given path. The three euro countries stall too, and lose 1.2 points of growth
# in 2027. This is a conditional expectation: what usually came with such a path, whatever caused
# it, and the countries' downturns have mostly been shared. For the effect of one cause, identify a
# :doc:`shock <3_monetary_shock>`.
