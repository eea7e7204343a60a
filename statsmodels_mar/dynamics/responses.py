"""Impulse responses and their bands."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, partial
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import Seed, choice, count, probability
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.quantiles import draw_bounds, half_width
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.shocks import Shocks, describe
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.report.grids import Paths, response_grid
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.notebook import by_series, preview

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@builds("ImpulseResponses")
class ImpulseResponses:
    """The responses of all series to a shock in any one, as ``irf`` returns them.

    A shock is named by its cell, ``(row, column)``, or by its position in vec order.

    Attributes
    ----------
    periods : int
        The last horizon.
    kind : str
        How shocks are defined.
    """

    def __init__(self, fit: Inferable, shocks: Shocks) -> None:
        self._fit, self._shocks, self._labels = fit, shocks, fit.dataset.labels
        self.periods, self.kind = shocks.periods, shocks.kind
        self._horizons = pd.RangeIndex(shocks.periods + 1, name="horizon")

    def __reduce__(self) -> Reduced:
        return reduce_to_state("ImpulseResponses", fit=self._fit, shocks=self._shocks)

    def __repr__(self) -> str:
        facts = describe([("Shocks", self.kind), *self._shocks.facts(self._labels)])
        return f"<ImpulseResponses to horizon {self.periods}; {facts}>"

    def _repr_html_(self) -> str:
        return self._preview(self)

    def _preview(self, owner: object) -> str:
        name, values = self._first_response()
        frame = by_series(values, self._labels, self._horizons)
        advice = "irf.response(shock) gives any shock, and irf.plot() draws them."
        return preview(owner, f"Responses to {name}, by horizon", frame, advice)

    def _first_response(self) -> tuple[str, Array]:
        first = np.flatnonzero(vec(self._labels.present))[:1]
        values = self._shocks.responses(first, False, self._fit)[:, 0]
        return f"a shock in {self._labels.series_names[first[0]]}", values

    @cached_property
    def irfs(self) -> Array:
        """All responses, indexed [horizon, response, shock] in vec order."""
        return self._by_series(self._shocks.responses(self._positions(None), False, self._fit))

    @property
    def cum_effects(self) -> Array:
        """`irfs` accumulated over the horizons."""
        return self.irfs.cumsum(axis=0)

    def response(
        self, shock: Hashable, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """The responses to one shock, which need no mn x mn array.

        Parameters
        ----------
        shock : tuple
            The cell that is shocked.
        cumulative : bool
            Accumulate over the horizons.
        size : float, optional
            Scale the shock to move its own series by this much on impact, in the data's units.

        Returns
        -------
        DataFrame or ndarray
            Horizons 0 to `periods`, in the form of the data.
        """
        values = self._sized(size).responses(
            np.array([self._labels.locate(shock)]), cumulative, self._fit
        )
        return self._labels.wrap(values[:, 0], self._horizons, "horizon")

    def profiles(self, shock: Hashable) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Split a response into a row and a column profile.

        Under a separable error covariance, a MAR's response is the outer product of the two
        (Chen, Xiao and Yang 2021, section 2.2).
        This needs ``irf(separable=True)`` on a model with one lag and one term.

        Parameters
        ----------
        shock : tuple
            The cell that is shocked.

        Returns
        -------
        rows, columns : DataFrame
            Horizons by rows, and by columns. The response of cell (i, j) is the product of entry
            i of the first and entry j of the second. Only that product is free of the
            normalisation.
        """
        fit, shocks = self._fit, self._shocks
        pair = (fit.levels if shocks.levels else fit.process).ar.single_pair
        if pair is None or fit.process.ma.order:
            raise ValueError(
                "A response splits into profiles only for a MAR with one lag and one term, and "
                "not in levels after differencing."
            )
        if not shocks.separable and (shocks.kind != "unit" or fit.separable is None):
            raise ValueError("Profiles need separable errors. Call irf(..., separable=True).")
        column, row = divmod(self._labels.locate(shock), len(pair.left))
        starts, frames = shocks.factors(fit), []
        for matrix, start, labels in (
            (pair.left, starts[0][row], self._labels.rows),
            (pair.right, starts[1][column], self._labels.columns),
        ):
            path = [np.linalg.matrix_power(matrix, horizon) @ start for horizon in self._horizons]
            frames.append(pd.DataFrame(path, self._horizons, labels))
        return frames[0], frames[1]

    def stderr(
        self, shock: Hashable | None = None, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """Standard errors by the delta method.

        They cover the error in the coefficients and in the shock's impact. The second part takes
        the errors as normal under ``cov_type="nonrobust"`` or ``separable=True``. The two parts
        are correlated in SIGMAR, which is allowed for on the sample of the fit.

        Parameters
        ----------
        shock : tuple, optional
            The cell that is shocked; all by default.
        cumulative : bool
            For the accumulated responses.
        size : float, optional
            As in `response`.

        Returns
        -------
        ndarray or DataFrame
            Like `irfs`, or for one shock like `response`.
        """
        values = self._stderr(self._positions(shock), cumulative, size)
        if shock is None:
            return self._by_series(values)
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
        shock : tuple, optional
            The cell that is shocked; all by default.
        method : {"delta", "bootstrap", "wild"}, optional
            The delta method, or percentiles of refits on resampled or on randomly weighted
            residuals. "wild" allows for changing volatility. The default is "delta", or
            "bootstrap" if `reps` is given.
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
        plan = bootstrap.Plan(reps, rng, n_jobs, progress)
        lower, upper = self._bands(self._positions(shock), alpha, method, cumulative, size, plan)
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
        shock : tuple, optional
            The cell that is shocked; the first by default.
        rows, columns : label or list of labels, optional
            Draw only these responses.
        alpha : float or None
            One less the coverage; None for no bands.
        method, cumulative, size, reps, rng, n_jobs, progress
            As in `conf_int`.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, if `rows` and `columns` leave one series.

        Returns
        -------
        Figure
        """
        look = Look(names, figsize, ax)
        first_present = np.flatnonzero(vec(self._labels.present))[:1]
        shocks = first_present if shock is None else self._positions(shock)
        values = self._sized(size).responses(shocks, cumulative, self._fit)[:, 0]
        bands, caption = None, ""
        if alpha is not None:
            plan = bootstrap.Plan(reps, rng, n_jobs, progress)
            try:
                bands = self._bands(shocks, alpha, method, cumulative, size, plan)[:, :, 0]
                bands = self._labels.blanked(bands)
                caption = f", {100 * (1 - alpha):g}% bands"
            except UnavailableError:
                if method or reps:
                    raise
                caption = ", no standard errors for bands"
        name = look.name(self._labels.series_names[shocks[0]])
        title = f"{self._heading(cumulative, size)} in {name} ({self.kind}{caption})"
        note = look.note(self._shocks.facts(self._labels))
        paths = Paths(self._labels.blanked(values), bands, title, note)
        return response_grid(self._labels, paths, rows, columns, look)

    def _heading(self, cumulative: bool, size: float | None) -> str:
        what = "Accumulated responses" if cumulative else "Responses"
        # Without differencing the model sees the data as they came, which may well be changes.
        if self._fit.dataset.options.lost:
            what += " in levels" if self._shocks.levels else " in differences"
        return f"{what} to a shock" if size is None else f"{what} to a shock of {size:g}"

    def _sized(self, size: float | None) -> Shocks:
        return self._shocks if size is None else replace(self._shocks, size=checked_size(size))

    def _by_series(self, values: Array) -> Array:
        """From (horizon, shock, m, n) to (horizon, response, shock)."""
        return self._labels.blanked_along(vec(values).swapaxes(1, 2), 1, 2)

    def _positions(self, shock: Hashable | None) -> Array:
        if shock is None:
            return np.arange(self._fit.process.ar.size)
        return np.array([self._labels.locate(shock)])

    def _stderr(self, shocks: Array, cumulative: bool, size: float | None) -> Array:
        parts = [self._sized(size).variances(self._fit, shock, cumulative) for shock in shocks]
        return np.sqrt(np.stack(parts, axis=1))

    def _bands(
        self,
        shocks: Array,
        alpha: float,
        method: str | None,
        cumulative: bool,
        size: float | None,
        plan: bootstrap.Plan,
    ) -> Array:
        if not method:
            method = "delta" if plan.reps is None else "bootstrap"
        choice("method", method, ("delta", "bootstrap", "wild"))
        statistic = partial(self._sized(size).responses, shocks, cumulative)
        centre = statistic(self._fit)
        if method == "delta":
            if plan.reps is not None:
                raise ValueError('reps= does not go with method="delta".')
            width = self._stderr(shocks, cumulative, size) * half_width(
                alpha, self._fit.inference_df
            )
            return np.array([centre - width, centre + width])
        reps = 500 if plan.reps is None else count("reps", plan.reps, 2)
        probability("alpha", alpha)
        require_memory("The bootstrap", 3 * reps * centre.size, "Name one shock with shock=.")
        draw = error_draws.wild if method == "wild" else error_draws.resampled
        plan = bootstrap.Plan(reps, plan.rng, plan.n_jobs, plan.progress)
        draws = bootstrap.replicate(self._fit, statistic, partial(_unshrunk, draw), plan)
        return draw_bounds(draws, alpha)


def checked_size(size: object) -> float:
    """A shock's size as a float."""
    if isinstance(size, bool) or not isinstance(size, Real):
        raise TypeError(f"size must be a number; got {size!r}.")
    if not np.isfinite(float(size)) or size == 0:
        raise ValueError(f"size must be finite and not 0; got {size}.")
    return float(size)


def _unshrunk(draw: bootstrap.ErrorDraw, fit: Fit, rng: np.random.Generator) -> Array:
    """Draws scaled up by what a refit takes off them, so that impacts centre on the estimate."""
    fitted_share = min(0.9, fit.df_model / fit.resid.size)
    return draw(fit, rng) / np.sqrt(1 - fitted_share)
