"""The responses to shocks that sign restrictions identify up to a set."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import listing, probability
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.response_tables import Asked, Responses
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.dynamics.signs import Rotations
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.report.look import Look


@builds("SignResponses")
class SignResponses(Responses):
    """Responses under sign restrictions, where a shock goes by its name.

    `response` and `irfs` are medians over the accepted draws, and `conf_int` gives their central
    quantiles. The draws share the estimated coefficients, so their spread shows what the signs
    leave open, and not sampling error.

    Attributes
    ----------
    periods : int
        The last horizon.
    accepted : int
        The number of draws.
    """

    def __init__(self, fit: Inferable, shocks: Shocks, rotations: Rotations) -> None:
        super().__init__(fit, shocks, "signs", np.ones(len(rotations.names), dtype=bool))
        self._rotations, self.accepted = rotations, len(rotations.weights)
        self._subject = f"{rotations.names[0]} (medians)"

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "SignResponses", fit=self._fit, shocks=self._shocks, rotations=self._rotations
        )

    def __repr__(self) -> str:
        return (
            f"<SignResponses to horizon {self.periods}; shocks: {listing(self._rotations.names)}; "
            f"{self.accepted:,} accepted draws>"
        )

    @property
    def cum_effects(self) -> Array:
        """The medians of the accumulated responses, like `irfs`."""
        return self._by_series(self._centre(self._ask(None, cumulative=True)))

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
        paths = self._paths(self._position(shock), self._ask(shock, cumulative, size))
        lower, upper = paths.min(axis=1), paths.max(axis=1)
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
        paths = self._paths(self._position(shock), self._ask(shock, cumulative, size))
        return self._labels.blanked(paths.swapaxes(0, 1))

    def _captions(
        self, shock: int, look: Look, alpha: float | None, banded: bool
    ) -> tuple[str, str]:
        shown = "median"
        if alpha is not None and banded:
            shown += f" and central {100 * (1 - alpha):g}%"
        name = look.name(self._rotations.names[shock])
        return f": {name} ({shown} of {self.accepted:,} accepted draws)", ""

    def _position(self, shock: Hashable) -> int:
        names = self._rotations.names
        if not isinstance(shock, str) or shock not in names:
            raise ValueError(f"{shock!r} is not among the shocks of signs=: {listing(names)}.")
        return names.index(shock)

    def _paths(self, shock: int, asked: Asked) -> Array:
        """The responses, (horizons, draws, m, n)."""
        floats = 3 * (self.periods + 1) * self.accepted * self._labels.size
        require_memory("The responses of all draws", floats, "Lower draws= or the horizon.")
        impacts = self._rotations.weights[:, shock] @ vec(self._shocks.root(self._fit))
        if asked.size is not None:
            if 0 not in self._rotations.horizons:
                raise ValueError(
                    "size= needs signs that hold on impact, or scaling would turn some draws "
                    "around. Put 0 among the horizons."
                )
            own = self._rotations.restrictions[shock].cells[0]
            impacts *= float(asked.size) / impacts[:, [own]]
        return self._shocks.follow(self._fit, unvec(impacts, self._labels.shape), asked.cumulative)

    def _centre(self, asked: Asked) -> Array:
        return np.stack([np.median(self._paths(x, asked), axis=1) for x in asked.shocks], 1)

    def _bands(self, asked: Asked, alpha: float, method: str | None, plan: Plan) -> Array:
        if method or plan.reps is not None:
            raise UnavailableError(
                "method= and reps= do not go with signs=, whose bands are quantiles of the "
                "accepted draws. Leave them out."
            )
        tail = probability("alpha", alpha) / 2
        paths = (self._paths(x, asked) for x in asked.shocks)
        return np.stack([np.quantile(x, [tail, 1 - tail], axis=1) for x in paths], axis=2)
