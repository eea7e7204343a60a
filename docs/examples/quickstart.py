"""Fit a matrix autoregression to a real panel, read its summary, and forecast."""

from statsmodels_mar import MAR, datasets

y = datasets.load_parity()  # 104 quarters of 4 indicators in 17 countries, in levels
logs = {"short_rate": "log", "long_rate": "log"}  # Japan's short rate ends near zero.
res = MAR(y, lags=1, transform=logs, diff=1, seasonal=True, standardize=True).fit()
print(res.summary(matrices=["A.L1", "B.L1"]))

forecast = res.get_forecast(4)
print("\nForecasts for Germany, in levels")
print(forecast.predicted_mean.xs("GER", axis=1, level="country").round(4))
print("\n95% intervals for its short rate")
print(forecast.conf_int().xs(("short_rate", "GER"), axis=1, level=[0, 1]).round(4))
