"""Fit a matrix autoregression to a real panel, and forecast from its raw levels."""

import numpy as np

from statsmodels_mar import MAR, AutoMAR, datasets

y = datasets.load_national_accounts()  # 4 indicators in 5 countries, 1996Q1 to 2026Q1, in levels

levels = y.loc[:"2019Q4", (["GDP", "prices"], ["ESP", "ITA", "USA"])]
res = MAR(100 * np.log(levels), lags=1, diff=1).fit()
print("Growth and inflation before 2020: the effect of last quarter's column on this quarter's row")
print("\nA, between indicators", res.A.round(2), sep="\n")
print("\nB, between countries", res.B.round(2), sep="\n")
print("\nres.summary() adds the standard errors.")

forecast = AutoMAR(y).fit().get_forecast(4)
print("\nAutoMAR's forecast of real GDP, in billions of national currency")
print(forecast.predicted_mean["GDP"].round(1))
print("\n80% intervals for Germany")
print(forecast.conf_int(0.2)["GDP", "DEU"].round(1))
