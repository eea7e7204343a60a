"""
A monetary shock with posterior bands
=====================================

Before the euro, what did a German tightening do to interest rates and prices in Europe?
"""

# %%
# A Bayesian fit
# --------------
# The data are the logs of prices and two interest rates, from 1973 to 1998, and we model their
# changes. ``fit_bayes`` shrinks the coefficients, and lets each indicator's volatility drift.
from statsmodels_mar import MAR, datasets

countries = ["GER", "FRA", "NED", "ITA"]
y = 100 * datasets.load_parity().loc[:, (["price_level", "short_rate", "long_rate"], countries)]
res = MAR(y, lags=2, diff=1, seasonal=True).fit_bayes(draws=2000, rng=0)
names = {"price_level": "Prices", "short_rate": "Short rate", "long_rate": "Long rate"}
figure = res.plot_volatility(names=names)

# %%
# Short rates were several times more volatile until the early 1980s, so those years get less
# weight. The fit would have warned if its two chains had not mixed.
#
# A recursive order
# -----------------
# As in a VAR, it takes an assumption to turn correlated errors into shocks. Ours puts all
# countries' prices first, then the German short rate, and then the other rates. ``levels=True``
# adds up the responses of the changes, and ``size`` scales the shock to 25 basis points. Prices are
# in percent, and rates in points.
rate = ("short_rate", "GER")
irf = res.identify(order=["price_level", rate]).irf(12, levels=True)
print(irf.response(rate, size=0.25)["short_rate"].loc[[0, 4, 12]].round(2))
figure = irf.plot(rate, size=0.25, alpha=[0.1, 0.32], names=names)

# %%
# Dutch short rates follow most of the way, French ones over half and Italian ones less. Nearly all
# of this happens on impact, which is just what the order decides: that Germany led is our
# assumption, and not a finding. The rise lasts because the model is in changes.
#
# Prices drift up, which is the familiar price puzzle. The model lacks output and commodity prices,
# so its shock may include the central bank's response to inflation that it saw coming.
#
# Signs
# -----
# Let us instead call a tightening any shock that raises the German short rate, and lowers German
# prices, for a year.
signs = {"tightening": {rate: 1, ("price_level", "GER"): -1}}
signed = res.identify(signs=signs, horizons=[0, 1, 2, 3], levels=True, rng=0)
figure = signed.irf(12, levels=True).plot(
    "tightening", size=0.25, rows=["price_level", "short_rate"], alpha=[0.1, 0.32], names=names
)

# %%
# German prices now fall, by assumption. The bands hold both the posterior's uncertainty and what
# the signs leave open, and abroad they all include zero: two signs say little about twelve series.
# :doc:`/shocks` adds zeros and instruments, and splits a series' history among the shocks.
