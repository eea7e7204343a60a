"""The tables, bands and figures of responses, however the shocks are identified."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import Seed
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, vec
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.report.grids import Paths, response_grid
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.notebook import by_series, preview

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Asked:
    """Which shocks are asked for, by position, and in which form."""

    shocks: Array
    cumulative: bool = False
    size: float | None = None

    def __post_init__(self) -> None:
        if self.size is None:
            return
        if isinstance(self.size, bool) or not isinstance(self.size, Real):
            raise TypeError(f"size must be a number; got {self.size!r}.")
        if not np.isfinite(float(self.size)) or self.size == 0:
            raise ValueError(f"size must be finite and not 0; got {self.size}.")


class Responses:
    """A subclass names its shocks, and says where their responses and bands come from.

    `defined` is False for a shock to an absent series.
    """

    # What a notebook's preview calls the first shock.
    _subject: str

    def __init__(self, fit: Inferable, shocks: Shocks, kind: str, defined: Array) -> None:
        self._fit, self._shocks, self._labels = fit, shocks, fit.dataset.labels
        self.periods, self.kind = shocks.periods, kind
        self._defined, self._first = defined, int(defined.argmax())
        self._horizons = pd.RangeIndex(shocks.periods + 1, name="horizon")

    def _repr_html_(self) -> str:
        return self._preview(self)

    def _preview(self, owner: object) -> str:
        values = self._centre(Asked(np.array([self._first])))[:, 0]
        frame = by_series(values, self._labels, self._horizons)
        advice = "irf.response(shock) gives any shock, and irf.plot() draws them."
        return preview(owner, f"Responses to {self._subject}, by horizon", frame, advice)

    @cached_property
    def irfs(self) -> Array:
        """All responses, indexed [horizon, response in vec order, shock]."""
        return self._by_series(self._centre(self._ask(None)))

    def response(
        self, shock: Hashable, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """The responses to one shock, which need no mn x mn array.

        Parameters
        ----------
        shock : tuple or str
            The cell that is shocked, or under signs the shock's name.
        cumulative : bool
            Accumulate over the horizons.
        size : float, optional
            Scale the shock to move its own series by this much on impact, in the data's units.
            Under signs, that is the first series among its signs, and each draw is scaled.

        Returns
        -------
        DataFrame or ndarray
            Horizons 0 to `periods`, in the form of the data.
        """
        values = self._centre(Asked(np.array([self._position(shock)]), cumulative, size))
        return self._labels.wrap(values[:, 0], self._horizons, "horizon")

    def conf_int(
        self,
        alpha: float = 0.05,
        *,
        shock: Hashable | None = None,
        method: str | None = None,
        cumulative: bool = False,
        size: float | None = None,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> FrameOrArray:
        """Pointwise bands.

        Parameters
        ----------
        alpha : float
            One less the coverage.
        shock : tuple or str, optional
            As in `response`; all by default.
        method : {"delta", "bootstrap", "wild"}, optional
            The delta method, or percentiles of refits on resampled or on randomly weighted
            residuals. "wild" allows for changing volatility. The default is "delta", or
            "bootstrap" if `reps` is given. Under signs, leave out both.
        cumulative : bool
            For the accumulated responses.
        size : float, optional
            As in `response`.
        reps : int, optional
            The number of bootstrap samples, 500 by default.
        rng : int or Generator, optional
            The source of randomness.
        n_jobs : int
            The number of workers; -1 for one per core. It does not change the result.
        progress : bool, optional
            By default a long job shows its progress in a terminal or a notebook. True shows a
            bar anywhere, and False nothing.

        Returns
        -------
        ndarray or DataFrame
            Like `irfs`, or for one shock like `response`, with a last axis or column level
            ``lower``/``upper``.
        """
        plan = Plan(reps, rng, n_jobs, progress)
        lower, upper = self._bands(self._ask(shock, cumulative, size), alpha, method, plan)
        if shock is None:
            return np.stack([self._by_series(lower), self._by_series(upper)], axis=-1)
        return self._labels.wrap_bounds(lower[:, 0], upper[:, 0], self._horizons, "horizon")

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
        """Draw the responses to one shock, with bands.

        Parameters
        ----------
        shock : tuple or str, optional
            As in `response`; the first by default.
        rows, columns : label or list of labels, optional
            Draw only these responses.
        alpha : float or None
            One less the coverage; None for no bands.
        method, cumulative, size, reps, rng, n_jobs, progress
            As in `conf_int`.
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
        look, labels = Look(names, figsize, ax), self._labels
        at = self._first if shock is None else self._position(shock)
        asked = Asked(np.array([at]), cumulative, size)
        values, bands = labels.blanked(self._centre(asked)[:, 0]), None
        if alpha is not None:
            plan = Plan(reps, rng, n_jobs, progress)
            try:
                bands = labels.blanked(self._bands(asked, alpha, method, plan)[:, :, 0])
            except UnavailableError:
                if method or reps is not None:
                    raise
        caption, note = self._captions(at, look, alpha, bands is not None)
        paths = Paths(values, bands, self._heading(cumulative, size) + caption, note)
        return response_grid(labels, paths, rows, columns, look)

    def _heading(self, cumulative: bool, size: float | None) -> str:
        what = "Accumulated responses" if cumulative else "Responses"
        # Without differencing the model sees the data as they came, which may well be changes.
        if self._fit.dataset.options.lost:
            what += " in levels" if self._shocks.levels else " in differences"
        return f"{what} to a shock" if size is None else f"{what} to a shock of {size:g}"

    def _ask(
        self, shock: Hashable | None, cumulative: bool = False, size: float | None = None
    ) -> Asked:
        shocks = range(len(self._defined)) if shock is None else [self._position(shock)]
        return Asked(np.array(shocks), cumulative, size)

    def _by_series(self, values: Array) -> Array:
        """From (horizon, shock, m, n) to (horizon, response, shock)."""
        values = self._labels.blanked_along(vec(values).swapaxes(1, 2), 1)
        return values if self._defined.all() else np.where(self._defined, values, np.nan)

    def _position(self, shock: Hashable) -> int:
        raise NotImplementedError

    def _captions(
        self, shock: int, look: Look, alpha: float | None, banded: bool
    ) -> tuple[str, str]:
        """The end of a figure's title, and its note."""
        raise NotImplementedError

    def _centre(self, asked: Asked) -> Array:
        """The responses, (horizons, shocks, m, n)."""
        raise NotImplementedError

    def _bands(self, asked: Asked, alpha: float, method: str | None, plan: Plan) -> Array:
        """Their lower and upper bounds, stacked."""
        raise NotImplementedError
