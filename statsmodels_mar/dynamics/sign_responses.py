"""The responses to shocks that sign restrictions identify up to a set."""

from __future__ import annotations

from collections.abc import Hashable

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics import bands
from statsmodels_mar.dynamics.response_tables import Responses
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.dynamics.signs import BySigns, Rotations
from statsmodels_mar.fitted.inferable import Inferable


@builds("SignResponses")
class SignResponses(Responses):
    """Responses under sign restrictions, where a shock goes by its name.

    `response` and `irfs` are medians over the accepted draws, which `draws` and `range` show. After
    ``fit`` those share the estimated coefficients, and `conf_int` adds their error by rotating
    bootstrap refits. After ``fit_bayes`` each draw has coefficients from the posterior.

    Attributes
    ----------
    periods : int
        The last horizon.
    accepted : int
        The number of draws.
    """

    def __init__(self, fit: Inferable, shocks: Shocks, rotations: Rotations) -> None:
        super().__init__(BySigns(fit, shocks, rotations))
        self._names, self.accepted = rotations.names, len(rotations.weights)

    def __reduce__(self) -> Reduced:
        return reduce_to_state("SignResponses", **self._scheme.parts())

    def __repr__(self) -> str:
        return (
            f"<SignResponses to horizon {self.periods}; shocks: {listing(self._names)}; "
            f"{self.accepted:,} accepted draws>"
        )

    def range(
        self, shock: Hashable, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """The least and the greatest response among the draws.

        Parameters
        ----------
        shock, cumulative, size
            As in `response`.

        Returns
        -------
        DataFrame or ndarray
            Like `response`, with a last axis or column level ``lower``/``upper``.
        """
        paths = bands.paths(self._ask(shock, cumulative, size))[:, :, 0]
        lower, upper = paths.min(axis=0), paths.max(axis=0)
        return self._labels.wrap_bounds(lower, upper, self._horizons, "horizon")

    def draws(
        self, shock: Hashable, *, cumulative: bool = False, size: float | None = None
    ) -> Array:
        """The responses in every accepted draw.

        Parameters
        ----------
        shock, cumulative, size
            As in `response`.

        Returns
        -------
        ndarray
            Indexed [draw, horizon, row, column].
        """
        paths = bands.paths(self._ask(shock, cumulative, size))[:, :, 0]
        return self._labels.blanked(paths)
