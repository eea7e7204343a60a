"""The prior, for data whose errors have about unit size in every cell.

At lag l, A is independent normal around diag(`mean`) for l = 1, and else around 0. Its standard
deviations are `own` / l on the diagonal and `rows` / l off it. B is normal around
diag(d) + b 11' / n with the standard deviation `columns`, where each d is normal around 1 and b
around 0. Columns whose errors move together have lines of B that are correlated likewise.
Intercepts and the regressors' coefficients have a flat prior, whose bias `design` offsets. The
inverse of each error covariance is Wishart; see `covariances`. Its degrees of freedom are learnt:
held low, they would favour the nearly singular covariance that an overfitted B gives in a wide
panel.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array

OWN = 0.5
# A row whose first autocorrelation exceeds this is centred on a random walk.
PERSISTENT = 0.8
# The standard deviation of b.
COMMON = 0.5
# The shape and scale of inverse gamma priors on the variances of A off its diagonal, and of d.
CROSS_VARIANCE, DIAGONAL_VARIANCE = (1.0, 0.005), (2.0, 0.04)
# The standard deviation of B's entries lies on this grid.
SPREADS = np.exp(np.arange(-6, 0.6, 0.125))
# So do a Wishart's degrees of freedom less its order, each with the same weight.
FIRMNESS = np.geomspace(2, 500, 17)
# And the correlation around which the columns' errors lie.
CORRELATIONS = np.arange(0, 0.96, 0.05)
# The standard deviations of the columns' loadings on their mean, and of the logs of their scales.
LOADINGS, LOG_SCALES = 0.3, 0.3


@dataclass(frozen=True)
class Prior:
    """The user's choices. `mean` has an entry per row. None leaves a value to the data."""

    mean: tuple[float | None, ...]
    own: float = OWN
    rows: float | None = None
    columns: float | None = None

    def centre(self, persistence: Array) -> Array:
        """The diagonal of the first A's mean."""
        chosen = np.array(self.mean, float)
        return np.where(np.isnan(chosen), persistence > PERSISTENT, chosen)

    def spreads(self, n: int) -> tuple[Array, Array]:
        """The values that B's standard deviation can take, and their log weights.

        They follow a half-Cauchy, whose scale keeps a line of B small however long it is.
        """
        if self.columns is not None:
            return np.array([self.columns]), np.zeros(1)
        return SPREADS, np.log(SPREADS) - np.log1p(SPREADS**2 * n / 0.25)
