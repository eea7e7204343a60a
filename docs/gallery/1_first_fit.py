"""
A first fit
===========

How do growth and inflation pass from one quarter to the next, and from one country to another?

Each quarter's data form a matrix :math:`X_t` of two indicators by five countries. A VAR would
stack them into 10 series and estimate 100 coefficients per lag. A matrix autoregression (MAR),

.. math:: X_t = c + A X_{t-1} B' + E_t,

has a 2 x 2 matrix A for the links between indicators and a 5 x 5 matrix B for those between
countries. It is the VAR whose coefficient matrix is ``kron(B, A)``. One scale is shared, which
leaves 28 coefficients.
"""

# %%
# The data
# --------
# We start from a long table, like most downloads. It holds real GDP and consumer prices from the
# OECD's quarterly national accounts.
import numpy as np

from statsmodels_mar import MAR, datasets, plot_series, to_matrix_frame

long = datasets.load_national_accounts(long=True).query("indicator in ['GDP', 'prices']")
y = to_matrix_frame(long, time="quarter", row="indicator", column="country", value="value")
print(y["GDP"].tail(3).round())

# %%
# The levels trend, so we model their growth in percent.
growth = 100 * np.log(y).diff().dropna()
figure = plot_series(growth)

# %%
# The fit
# -------
# The swings of 2020 would decide every coefficient, so we exclude that year from the estimation.
model = MAR(growth, lags=1, exclude=[slice("2020Q1", "2020Q4")])
print(model.select_order(3).selected_orders)

# %%
# We follow BIC and keep one lag.
res = model.fit()
print(res.summary(matrices=["A.L1", "B.L1"], signs=False))

# %%
# Entry [i, j] is the effect of last quarter's j on this quarter's i. A is nearly diagonal: growth
# and inflation both persist, and neither says much about the other. In B, the columns of Italy and
# the United States are positive throughout, so those two lead. Germany leads no one.
#
# A coefficient of the VAR is an entry of A times one of B. US growth thus enters Germany's with
# 0.80 x 0.39, or about 0.31.
figure = res.plot_coefficients()

# %%
# Is the model enough?
# --------------------
# The first test compares the MAR with the unrestricted VAR, and the second looks for autocorrelated
# residuals.
print(res.test_kronecker(reps=199, rng=0))
print(res.test_whiteness(4, reps=199, rng=0))

# %%
# Both reject at 5%. One B serves both indicators, but inflation need not travel between countries
# as growth does. Read this fit as a summary of the data. A paper should repeat it with more lags,
# and with ``terms=2``, which adds a second pair of A and B.
#
# ``summary().as_latex()`` writes the tables for that paper; see :doc:`/reports`.
