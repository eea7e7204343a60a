"""
Long-run relations
==================

Do Dutch and Swiss interest rates stay tied to German ones, and who does the adjusting?
"""

# %%
# How many relations?
# -------------------
# Each rate wanders, but some combinations of them may not. ``trend="ci"`` allows those a constant,
# and gives the rates themselves no drift.
from statsmodels_mar import MECM, datasets

y = 100 * datasets.load_parity().loc[:, (["short_rate", "long_rate"], ["GER", "NED", "SWI"])]
selection = MECM(y, trend="ci").select_rank(rng=0)
print(selection.summary())

# %%
# One combination of the two rates, mostly the short one, is tied across the countries in two ways.
# We solve those for the Netherlands and for Switzerland.
res = MECM(y, rank=selection.rank, trend="ci").fit(normalize_columns=["NED", "SWI"])
print(*res.relations, sep="\n")
figure = res.plot_equilibrium_errors()

# %%
# Both errors keep returning to zero. The Dutch one is far calmer after 1980, so the errors'
# variance is not constant. The default standard errors and the bootstrap allow for that.
#
# Two hypotheses
# --------------
# Are the relations plain differentials against Germany? And does Germany leave the adjusting to
# the others?
differentials = {country: {country: 1, "GER": -1} for country in ["NED", "SWI"]}
print(res.test_beta(column=differentials))
print(res.test_alpha(columns="GER"))

# %%
# The data reject neither.
#
# What lasts
# ----------
# Let the Dutch short rate alone rise by one point. Without relations, in a MAR in differences, the
# rise stays for ever. With them, nearly all of it is gone within a year.
shock = ("short_rate", "NED")
in_differences = MECM(y, rank=(0, 0), trend="ci").fit().irf(8, "unit")
for irf in (in_differences, res.irf(8, "unit")):
    print(irf.response(shock)[shock].loc[[0, 1, 4, 8]].round(2).tolist())
figure = res.irf(8, "unit").plot(shock, rows="short_rate")
