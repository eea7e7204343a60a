"""The tables, bands and figures of responses, however the shocks are identified."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import Seed, probability
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, vec
from statsmodels_mar.data.labels import FrameOrArray, as_list
from statsmodels_mar.dynamics import bands
from statsmodels_mar.dynamics.bands import Asked
from statsmodels_mar.dynamics.schemes import Scheme
from statsmodels_mar.dynamics.signs import read_horizons
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.report.grids import Paths, response_grid
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.names import shown_labels
from statsmodels_mar.report.notebook import by_series, preview
from statsmodels_mar.report.path_tables import PathTables, records
from statsmodels_mar.report.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Responses:
    """The responses to the shocks of a scheme."""

    # The shock that is meant where none is named, if that is not all of them.
    _implied: Hashable | None = None

    def __init__(self, scheme: Scheme) -> None:
        self._scheme, self._labels = scheme, scheme.fit.dataset.labels
        self.periods, self.kind = scheme.shocks.periods, scheme.kind
        self._first = int(scheme.defined.argmax())
        self._horizons = pd.RangeIndex(self.periods + 1, name="horizon")

    def _repr_html_(self) -> str:
        return self._preview(self)

    def _preview(self, owner: object) -> str:
        values = bands.centre(Asked(self._scheme, np.array([self._first])))[:, 0]
        frame = by_series(values, self._labels, self._horizons)
        subject = self._scheme.subject(self._first, None, Look(None, None))
        advice = "irf.response(shock) gives any shock, and irf.plot() draws them."
        return preview(owner, f"Responses to {subject}, by horizon", frame, advice)

    @property
    def bands_include(self) -> str:
        """What the default bands allow for, in words."""
        return self._scheme.includes(self._scheme.methods[0])

    @cached_property
    def irfs(self) -> Array:
        """All responses, indexed [horizon, response in vec order, shock]."""
        return self._by_series(bands.centre(self._ask(None)))

    @property
    def cum_effects(self) -> Array:
        """The responses accumulated over the horizons, like `irfs`."""
        return self._by_series(bands.centre(self._ask(None, cumulative=True)))

    def response(
        self, shock: Hashable | None = None, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """The responses to one shock, which need no mn x mn array.

        Under signs, and after ``fit_bayes``, they are medians over the draws.

        Parameters
        ----------
        shock : tuple or str, optional
            The cell that is shocked, or under signs the shock's name. A lone shock needs none.
        cumulative : bool
            Accumulate over the horizons.
        size : float, optional
            Scale the shock to move its own series by this much on impact, in the data's units.
            Under signs, that is the first series with a sign, and its median moves by this much.

        Returns
        -------
        DataFrame or ndarray
            Horizons 0 to `periods`, in the form of the data.
        """
        if shock is None and len(self._scheme.every) > 1:
            raise TypeError("response() needs the shock, as there are several. irfs holds all.")
        values = bands.centre(self._ask(shock, cumulative, size))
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
        """Pointwise bands, which include estimation error; see `bands_include`.

        Parameters
        ----------
        alpha : float
            One less the coverage.
        shock : tuple or str, optional
            As in `response`; all by default.
        method : {"delta", "bootstrap", "wild", "rotations", "robust", "posterior"}, optional
            The delta method, or percentiles of refits on resampled or on randomly weighted
            residuals. "wild" allows for changing volatility. The default is "delta" where
            that has a formula and `reps` is not given, and else "bootstrap", which for an
            instrument resamples blocks. After ``fit_bayes`` it is "posterior". Under signs,
            "rotations" holds the coefficients fixed, and "robust" covers every shock that meets
            the signs, however unlikely its rotation.
        cumulative : bool
            For the accumulated responses.
        size : float, optional
            As in `response`.
        reps : int, optional
            The number of bootstrap samples: 500 by default, and 200 under signs, where they share
            as many rotations as ``identify`` accepted.
        rng : int or Generator, optional
            The source of randomness. Without `method` and `reps`, the default is a fixed seed.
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
        asked, alphas = self._ask(shock, cumulative, size), [probability("alpha", alpha)]
        used = bands.chosen_method(self._scheme, method, plan)
        lower, upper = bands.bounds(asked, alphas, used, plan)[0]
        if shock is None and self._implied is None:
            return np.stack([self._by_series(lower), self._by_series(upper)], axis=-1)
        return self._labels.wrap_bounds(lower[:, 0], upper[:, 0], self._horizons, "horizon")

    def plot(
        self,
        shock: Hashable | None = None,
        *,
        rows: object = None,
        columns: object = None,
        alpha: float | Iterable[float] | None = 0.05,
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
        alpha : float, list of float or None
            One less the coverage of each band, such as ``[0.1, 0.32]``; None for no bands.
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
        look, plan = Look(names, figsize, ax), Plan(reps, rng, n_jobs, progress)
        alphas = [] if alpha is None else as_list(alpha)
        paths = self._paths(shock, alphas, method, cumulative, size, plan, look)
        return response_grid(self._labels, paths, rows, columns, look)

    def summary(
        self,
        shock: Hashable | None = None,
        *,
        rows: object = None,
        columns: object = None,
        horizons: int | Iterable[int] | None = None,
        alpha: float | None = 0.05,
        method: str | None = None,
        cumulative: bool = False,
        size: float | None = None,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
        names: Names = None,
    ) -> Summary:
        """Tabulate the responses to one shock: a table per row, with the horizons across.

        Parameters
        ----------
        shock, rows, columns
            As in `plot`.
        horizons : int or list of int, optional
            Show only these.
        alpha : float or None
            One less the coverage of the bands below the responses; None for no bands.
        method, cumulative, size, reps, rng, n_jobs, progress, names
            As in `plot`.

        Returns
        -------
        Summary
        """
        steps = self._horizons if horizons is None else self._chosen(horizons)
        look, plan = Look(names, None), Plan(reps, rng, n_jobs, progress)
        alphas = [] if alpha is None else [alpha]
        paths = self._paths(shock, alphas, method, cumulative, size, plan, look)
        values = paths.values[steps]
        bounds = [x[steps] for ends in paths.bands.values() for x in ends]
        spread = (bounds[1] - bounds[0]) / 4 if bounds else np.zeros(values.shape)
        tables, chosen = PathTables("response", steps, values, spread, bounds).tables(
            self._labels, rows, columns, names
        )
        numbers = dict(zip(("response", "lower", "upper"), [values, *bounds]))
        frame = records(steps, shown_labels(self._labels, names), numbers)[chosen.ravel()]
        notes = [paths.note] if paths.note else []
        return Summary(paths.title, [], tables, notes, frame.reset_index())

    def _chosen(self, horizons: int | Iterable[int]) -> pd.Index:
        steps = read_horizons(horizons)
        if steps[-1] > self.periods:
            raise ValueError(
                f"horizons reaches {steps[-1]}, but these responses end at {self.periods}. Ask "
                "irf() for more periods."
            )
        return pd.Index(steps, name="horizon")

    def _paths(
        self,
        shock: Hashable | None,
        alphas: list[float],
        method: str | None,
        cumulative: bool,
        size: float | None,
        plan: Plan,
        look: Look,
    ) -> Paths:
        """What a figure or a table shows of one shock."""
        labels, scheme = self._labels, self._scheme
        at = self._first if shock is None else scheme.position(shock)
        asked = Asked.of(scheme, [at], cumulative, size)
        alphas = [probability("alpha", x) for x in alphas]
        values, bounds = labels.blanked(bands.centre(asked)[:, 0]), {}
        shown, facts = [scheme.kind] + ["median"] * (scheme.draws > 1), asked.scheme.facts()
        try:
            if alphas:
                used = bands.chosen_method(scheme, method, plan)
                found = bands.bounds(asked, alphas, used, plan)
                bounds = {x: labels.blanked(y[:, :, 0]) for x, y in zip(alphas, found)}
                shown += [f"{100 * (1 - alphas[0]):g}% bands"] if len(bounds) == 1 else []
                facts = [*facts, ("Bands include", scheme.includes(used))]
        except UnavailableError:
            if method or plan.reps is not None:
                raise
            shown.append("no standard errors for bands")
        subject = scheme.subject(at, size, look)
        title = f"{self._heading(cumulative)} to {subject} ({', '.join(shown)})"
        return Paths(values, bounds, title, look.note(facts))

    def _heading(self, cumulative: bool) -> str:
        what = "Accumulated responses" if cumulative else "Responses"
        # Without differencing the model sees the data as they came, which may well be changes.
        if self._scheme.fit.dataset.options.lost:
            what += " in levels" if self._scheme.shocks.levels else " in differences"
        return what

    def _ask(
        self, shock: Hashable | None, cumulative: bool = False, size: float | None = None
    ) -> Asked:
        shocks = self._scheme.every if shock is None else [self._scheme.position(shock)]
        return Asked.of(self._scheme, shocks, cumulative, size)

    def _by_series(self, values: Array) -> Array:
        """From (horizon, shock, m, n) to (horizon, response, shock)."""
        values = self._labels.blanked_along(vec(values).swapaxes(1, 2), 1)
        defined = self._scheme.defined
        return values if defined.all() else np.where(defined, values, np.nan)


class PointResponses(Responses):
    """Responses that the data identify as points, and that therefore have standard errors."""

    def stderr(
        self, shock: Hashable | None = None, *, cumulative: bool = False, size: float | None = None
    ) -> FrameOrArray:
        """Standard errors, from the same source as the default bands.

        They cover the error in the coefficients and in the shock's impact. In the delta method,
        the second part takes the errors as normal under ``cov_type="nonrobust"`` or
        ``separable=True``. The two parts are correlated in SIGMAR, which is allowed for on the
        sample of the fit.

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
        values = bands.stderr(self._ask(shock, cumulative, size))
        if shock is None and self._implied is None:
            return self._by_series(values)
        return self._labels.wrap(values[:, 0], self._horizons, "horizon")
