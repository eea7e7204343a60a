"""The responses to shocks that sign restrictions identify up to a set."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import Seed, listing, probability
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.responses import ImpulseResponses, checked_size
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.dynamics.signs import Rotations
from statsmodels_mar.fitted import bootstrap
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.report.grids import Paths, response_grid
from statsmodels_mar.report.look import Look, Names, Size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@builds("SignResponses")
class SignResponses(ImpulseResponses):
    """Responses under sign restrictions, where a shock goes by its name.

    `response` and `irfs` are medians over the accepted draws, and `conf_int` gives their central
    quantiles. The draws share the estimated coefficients, so their spread shows what the signs
    leave open, and not sampling error.

    Attributes
    ----------
    accepted : int
        The number of draws.
    """

    def __init__(self, fit: Inferable, shocks: Shocks, rotations: Rotations) -> None:
        super().__init__(fit, shocks)
        self._rotations, self.kind, self.accepted = rotations, "signs", len(rotations.weights)

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "SignResponses", fit=self._fit, shocks=self._shocks, rotations=self._rotations
        )

    def __repr__(self) -> str:
        return (
            f"<SignResponses to horizon {self.periods}; shocks: {listing(self._rotations.names)}; "
            f"{self.accepted:,} accepted draws>"
        )

    def _first_response(self) -> tuple[str, Array]:
        median = np.median(self._paths(0, False, None), axis=1)
        return f"{self._rotations.names[0]} (medians)", median

    @cached_property
    def irfs(self) -> Array:
        """The median responses, indexed [horizon, response in vec order, named shock]."""
        return self._by_series(self._quantiles(self._positions(None), [0.5], False, None)[0])

    @property
    def cum_effects(self) -> Array:
        """The medians of the accumulated responses, like `irfs`."""
        return self._by_series(self._quantiles(self._positions(None), [0.5], True, None)[0])

    def response(
        self, shock: Hashable, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """The median responses to one shock.

        Parameters
        ----------
        shock : str
            The shock's name.
        cumulative : bool
            Accumulate each draw over the horizons.
        size : float, optional
            Scale each draw to move the first series among its signs by this much on impact.

        Returns
        -------
        DataFrame or ndarray
            Horizons 0 to `periods`, in the form of the data.
        """
        median = np.median(self._paths(self._position(shock), cumulative, size), axis=1)
        return self._labels.wrap(median, self._horizons, "horizon")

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
        paths = self._paths(self._position(shock), cumulative, size)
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
        paths = self._paths(self._position(shock), cumulative, size)
        return self._labels.blanked(paths.swapaxes(0, 1))

    def profiles(self, shock: Hashable) -> NoReturn:
        """Unavailable: a rotated shock has no row and column part."""
        raise UnavailableError("profiles() does not go with signs=. Use response().")

    def stderr(
        self, shock: Hashable | None = None, *, cumulative: bool = False, size: float | None = None
    ) -> NoReturn:
        """Unavailable: signs identify a set of responses, not a point."""
        raise UnavailableError("stderr() does not go with signs=. Use range() or conf_int().")

    def plot(
        self,
        shock: Hashable | None = None,
        *,
        rows: object = None,
        columns: object = None,
        alpha: float | None = 0.05,
        method: str | None = None,
        cumulative: bool = False,
        size: float | None = None,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the median responses to one shock, in a band of the central draws.

        Parameters
        ----------
        shock : str, optional
            The shock's name; the first by default.
        rows, columns : label or list of labels, optional
            Draw only these responses.
        alpha : float or None
            The share of draws outside the band; None for no band.
        cumulative, size
            As in `response`.
        method, reps, rng, n_jobs, progress
            They belong to bootstrap bands, which do not go with signs.
        names : dict, optional
            Display names of rows, columns and shocks.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, if `rows` and `columns` leave one series.

        Returns
        -------
        Figure
        """
        look = Look(names, figsize, ax)
        shocks, labels = self._positions(shock)[:1], self._labels
        median = labels.blanked(self._quantiles(shocks, [0.5], cumulative, size)[0, :, 0])
        bands, shown = None, "median"
        if alpha is not None:
            plan = bootstrap.Plan(reps, rng, n_jobs, progress)
            bands = labels.blanked(self._bands(shocks, alpha, method, cumulative, size, plan))
            bands, shown = bands[:, :, 0], f"median and central {100 * (1 - alpha):g}%"
        title = (
            f"{self._heading(cumulative, size)}: {look.name(self._rotations.names[shocks[0]])} "
            f"({shown} of {self.accepted:,} accepted draws)"
        )
        return response_grid(labels, Paths(median, bands, title), rows, columns, look)

    def _position(self, shock: Hashable) -> int:
        names = self._rotations.names
        if not isinstance(shock, str) or shock not in names:
            raise ValueError(f"{shock!r} is not among the shocks of signs=: {listing(names)}.")
        return names.index(shock)

    def _positions(self, shock: Hashable | None) -> Array:
        if shock is None:
            return np.arange(len(self._rotations.names))
        return np.array([self._position(shock)])

    def _by_series(self, values: Array) -> Array:
        return self._labels.blanked_along(vec(values).swapaxes(1, 2), 1)

    def _paths(self, shock: int, cumulative: bool, size: float | None) -> Array:
        """The responses, (horizons, draws, m, n)."""
        floats = 3 * (self.periods + 1) * self.accepted * self._labels.size
        require_memory("The responses of all draws", floats, "Lower draws= or the horizon.")
        impacts = self._rotations.weights[:, shock] @ vec(self._shocks.root(self._fit))
        if size is not None:
            if 0 not in self._rotations.horizons:
                raise ValueError(
                    "size= needs signs that hold on impact, or scaling would turn some draws "
                    "around. Put 0 among the horizons."
                )
            own = self._rotations.restrictions[shock].cells[0]
            impacts *= checked_size(size) / impacts[:, [own]]
        return self._shocks.follow(self._fit, unvec(impacts, self._labels.shape), cumulative)

    def _quantiles(
        self, shocks: Array, shares: list[float], cumulative: bool, size: float | None
    ) -> Array:
        """(shares, horizons, shocks, m, n)."""
        parts = [np.quantile(self._paths(x, cumulative, size), shares, axis=1) for x in shocks]
        return np.stack(parts, axis=2)

    def _bands(
        self,
        shocks: Array,
        alpha: float,
        method: str | None,
        cumulative: bool,
        size: float | None,
        plan: bootstrap.Plan,
    ) -> Array:
        if method or plan.reps is not None:
            raise UnavailableError(
                "method= and reps= do not go with signs=, whose bands are quantiles of the "
                "accepted draws. Leave them out."
            )
        tail = probability("alpha", alpha) / 2
        return self._quantiles(shocks, [tail, 1 - tail], cumulative, size)
