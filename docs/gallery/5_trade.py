"""
Trade weights and SIGMAR
========================

How much of a country's growth comes from its trading partners within the same quarter?

SIGMAR adds two things to the :doc:`MAR <1_first_fit>`:

.. math:: X_t = c + C X_t W' + A X_{t-1} B' + \\text{a few single links} + E_t

:math:`X_t W'` holds the trade-weighted averages of each country's partners, the foreign variables
of a global VAR, and C is their effect. The single links, in a sparse matrix S, are lagged effects
that A and B miss. The flows and the series here are **simulated**, so we know the answer.
"""

# %%
# From flows to weights
# ---------------------
# Trade data come as one record per pair of countries. ``network_weights`` turns them into shares
# of each country's trade.
import numpy as np
import pandas as pd

from statsmodels_mar import SIGMAR, network_weights

rng = np.random.default_rng(0)
indicators, countries = ["growth", "inflation"], list("PQRSTUVW")
pairs = [(one, other) for one in countries for other in countries if one != other]
flows = pd.DataFrame(pairs, columns=["country", "partner"])
flows["trade"] = rng.lognormal(sigma=1.5, size=len(flows))
W = network_weights(flows, source="country", target="partner", value="trade")
W = W.loc[countries, countries]
print(W.round(2))

# %%
# A simulated world
# -----------------
# Partners' growth raises a country's own by 0.4, and their inflation its inflation by 0.2. There
# is one single link: growth in P leads inflation in T.
C = np.diag([0.4, 0.2])
A = np.array([[0.4, 0.0], [0.2, 0.5]])
series = pd.MultiIndex.from_product([indicators, countries], names=["indicator", "country"])
lagged = pd.DataFrame(np.kron(A, np.eye(len(countries))), series, series)
lagged.loc[("inflation", "T"), ("growth", "P")] = 0.5
multiplier = np.linalg.inv(np.eye(len(series)) - np.kron(C, W))

values = np.zeros((260, len(series)))
for t in range(1, len(values)):
    values[t] = multiplier @ (lagged @ values[t - 1] + rng.standard_normal(len(series)))
y = pd.DataFrame(values[100:], pd.period_range("1980Q1", periods=160, freq="Q"), series)

# %%
# The fit
# -------
res = SIGMAR(y, W).fit()
print(res.summary(matrices=["C"]))
print(res.links().round(2).to_string())

# %%
# The diagonal of C is within two standard errors of the true 0.4 and 0.2. The strongest link is the
# true one, from growth in P to inflation in T. The other two are false, in spite of their p-values:
# they are the luckiest of 256 candidates. Treat selected links as leads to follow up.
#
# All lagged effects together are ``kron(B, A) + S``. The diagonals of the blocks are each country's
# effects on itself, and the outlined cells are the single links.
figure = res.plot_structural_coefs()

# %%
# Is it really trade?
# -------------------
# A shock that hits all countries at once also makes them move with their partners, whoever those
# are. The fit looks for such shocks, and the placebo test compares W with the same network under
# shuffled country names.
print(res.error_cov, res.n_factors)
print(res.test_network(placebo=99, rng=0).summary())

# %%
# The fit finds no common shocks, and none were simulated. No shuffled network fits as well as W.
#
# The multiplier
# --------------
# Partners have partners, so a shock echoes through the network within the quarter.
print(res.network_effects()[["direct", "indirect", "total"]].round(2))
figure = res.irf(6).plot(("growth", "P"), columns=["P", "Q", "R", "T"])

# %%
# If every country gets a growth shock of one point, growth rises by 1.55 on average, against a true
# 1 / (1 - 0.4) = 1.67. A third of that is indirect: it comes from the other countries' shocks. In
# the figure, a shock to P reaches Q at once, since 60% of Q's trade is with P, and R much less.
# Inflation in T follows a quarter later, through the single link.
#
# For real data, pass your own flows. With ``time=`` and ``window=``, ``network_weights`` gives
# weights that change over the years. The bundled network, ``load_parity_distance_weights``, is made
# of distances and not of trade.
