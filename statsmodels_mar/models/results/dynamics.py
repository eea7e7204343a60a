"""The equivalent VAR(MA) and its dynamics."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from statsmodels_mar._util.arguments import Seed, choice, count, flag
from statsmodels_mar._util.linalg import Array, nonzero, vec
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.decomposition import (
    Spillover,
    VarianceDecomposition,
    decompose,
    spillover,
)
from statsmodels_mar.dynamics.identified import (
    IdentifiedShocks,
    instrumented,
    recursive,
    restricted,
)
from statsmodels_mar.dynamics.long_run import long_run_effects, require_long_run
from statsmodels_mar.dynamics.multipliers import Multipliers, multipliers
from statsmodels_mar.dynamics.responses import ImpulseResponses
from statsmodels_mar.dynamics.schemes import BySeries
from statsmodels_mar.dynamics.shocks import KINDS, Shocks
from statsmodels_mar.dynamics.signs import Signs
from statsmodels_mar.fitted.delta_method import coefs_bse
from statsmodels_mar.models.results.core import ResultsCore
from statsmodels_mar.process import moments


class DynamicMethods(ResultsCore):
    """The equivalent VAR(MA) and Dynamics rows of the results table."""

    @property
    def coefs(self) -> Array:
        """The reduced form's autoregressive coefficients, (p, mn, mn) in vec order.

        An absent series has zeros.
        """
        return self._fit.process.ar.dense()

    @property
    def ma_coefs(self) -> Array:
        """The moving-average coefficients, (q, mn, mn) in vec order; q is 0 outside MARMA."""
        return self._fit.process.ma.dense()

    @property
    def coefs_bse(self) -> Array:
        """The standard errors of `coefs`, which no normalisation affects."""
        return self._labels.blanked_along(coefs_bse(self._fit), 1, 2)

    @property
    def roots(self) -> Array:
        """The autoregressive roots, largest first; outside the unit circle if stable."""
        return self._fit.equation.process.ar.roots()

    def is_stable(self) -> bool:
        """Whether all `roots` lie outside the unit circle.

        Returns
        -------
        bool
        """
        return self._fit.equation.process.ar.is_stable()

    def mean(self) -> Any:
        """The mean of the stationary process, after any differencing.

        Returns
        -------
        Series or ndarray
            One value per series, in vec order.
        """
        varying = [name for name in self._fit.dataset.regressor_names if name != "const"]
        varying += self._fit.dataset.column_exog_names
        if varying:
            raise ValueError(
                f"mean() has no meaning with a trend, seasons or exog ({', '.join(varying)}), "
                "which make the mean change over time. Use forecast()."
            )
        equation = self._fit.equation
        self._require_stable("mean()")
        constant = vec(equation.drive(np.ones((1, len(equation.deterministic))))[0])
        total = equation.process.ar.dense().sum(axis=0)
        mean = np.linalg.solve(np.eye(len(constant)) - total, constant)
        mean *= np.tile(self._fit.dataset.scale, equation.shape[1])
        return self._labels.label(self._labels.blanked_along(mean, 0), self.series)

    def acf(self, nlags: int | None = None) -> Array:
        """The autocovariances that the model implies, as in statsmodels' VAR.

        Parameters
        ----------
        nlags : int, optional
            The last lag; the model's order by default.

        Returns
        -------
        ndarray
            (nlags + 1, mn, mn), where entry h is the covariance of vec X_t with vec X_{t-h}.
        """
        process = self._fit.process
        self._require_stable("acf()")
        nlags = (
            max(process.ar.order, process.ma.order) if nlags is None else count("nlags", nlags, 0)
        )
        return self._labels.blanked_along(
            moments.autocovariances(process, self._fit.sigma, nlags), 1, 2
        )

    def acorr(self, nlags: int | None = None) -> Array:
        """The autocorrelations that the model implies.

        Parameters
        ----------
        nlags : int, optional
            The last lag; the model's order by default.

        Returns
        -------
        ndarray
            `acf`, scaled by the series' standard deviations.
        """
        acf = self.acf(nlags)
        scale = nonzero(np.sqrt(acf[0].diagonal()))
        return acf / np.outer(scale, scale)

    def long_run_effects(self) -> Any:
        """The accumulated response of each series (down) to a unit error in each (across).

        Returns
        -------
        DataFrame or ndarray
            (mn, mn) in vec order. With ``diff=1`` it is the lasting effect on the levels.
            For :class:`MECM` it is that too: the limit of ``irf(kind="unit")``, and C in
            Granger's representation, whose rank is the number of common trends.
        """
        require_long_run(self._fit, "long_run_effects()")
        effects = long_run_effects(self._fit)
        return self._labels.label(self._labels.blanked_along(effects, 0, 1), self.series)

    def irf(
        self,
        periods: int = 10,
        kind: str = "generalized",
        *,
        levels: bool = False,
        separable: bool = False,
    ) -> ImpulseResponses:
        """Impulse responses.

        Parameters
        ----------
        periods : int
            The last horizon.
        kind : {"generalized", "cholesky", "unit"}
            A shock is one standard deviation in one series, with the others moving as their
            errors usually do; or is orthogonal to those before it in vec order; or is one unit
            in one series alone.
        levels : bool
            Undo the model's own differencing. Without ``diff`` this changes nothing: for data that
            were differenced beforehand, accumulate the responses instead.
        separable : bool
            Define the shocks by ``kron(sigma_col, sigma_row)`` instead of `sigma_u`.

        Returns
        -------
        ImpulseResponses
        """
        choice("kind", kind, KINDS)
        if flag("separable", separable):
            self._separable("separable=True")
        else:
            self._require_cholesky(kind)
        shocks = Shocks(count("periods", periods, 0), kind, flag("levels", levels), separable)
        return ImpulseResponses(self._fit, shocks)

    def multipliers(
        self,
        regressor: Hashable,
        periods: int = 10,
        *,
        columns: Hashable | Iterable[Hashable] = None,
        levels: bool = False,
    ) -> Multipliers:
        """The responses to a regressor that rises by 1 for one period.

        Parameters
        ----------
        regressor : str
            A name in ``exog`` or ``column_exog``. The other regressors stay as they are, even
            those that are lags of this one.
        periods : int
            The last horizon.
        columns : label or list of labels, optional
            Where a regressor by column rises; in all columns by default.
        levels : bool
            Undo the model's own differencing.

        Returns
        -------
        Multipliers
        """
        shocks = Shocks(count("periods", periods, 0), "unit", flag("levels", levels))
        return multipliers(self._fit, shocks, regressor, columns)

    def fevd(
        self, periods: int = 10, kind: str = "cholesky", *, levels: bool = False
    ) -> VarianceDecomposition:
        """The forecast error variance decomposition.

        Parameters
        ----------
        periods : int
            The longest forecast horizon.
        kind : {"cholesky", "generalized"}
            "cholesky", as in statsmodels, takes the series in the data's order; `identify` sets
            another. "generalized" needs no order, and its shares are scaled to sum to 1.
        levels : bool
            Undo the differencing.

        Returns
        -------
        VarianceDecomposition
        """
        self._require_cholesky(choice("kind", kind, ("cholesky", "generalized")))
        shocks = Shocks(count("periods", periods) - 1, kind, flag("levels", levels))
        return decompose(BySeries(self._fit, shocks))

    def identify(
        self,
        order: Iterable[Hashable] | None = None,
        columns: Iterable[Hashable] | None = None,
        *,
        long_run: bool = False,
        instrument: FrameOrArray = None,
        target: Hashable | None = None,
        signs: Signs | None = None,
        horizons: int | Iterable[int] | None = None,
        levels: bool = False,
        draws: int | None = None,
        rng: Seed = None,
    ) -> IdentifiedShocks:
        """Identify orthogonal shocks, by a recursive order, an instrument, or signs and zeros.

        Where `sigma_u` is singular, a separable covariance serves, and the result says so.

        Parameters
        ----------
        order, columns : list of labels, optional
            The recursive order of the rows, and of the columns. All rows of one column come
            before those of the next, and a shock moves nothing before it on impact. Labels that
            are left out follow the others, in the data's order. `order` may also name cells
            and columns. It then ranks the series just as it reads: ``["GDP", ("SR", "USA")]`` puts
            the output of all columns first, and then one rate.
        long_run : bool
            The order holds for the accumulated effects instead, as in Blanchard and Quah (1989).
            With ``diff=1`` those are the lasting effects on the levels.
        instrument : Series, optional
            A series with dates that is correlated with one shock, and with no other. It may cover
            part of the sample. NaN marks a date without a value, and 0 one without a surprise.
        target : tuple, optional
            The cell that the instrument's shock raises on impact, and is named after.
        signs : dict, optional
            For each named shock, the sign, 1 or -1, of some cells' responses, or 0 for a zero on
            impact: ``{"tightening": {("SR", "USA"): 1, ("CPI", "USA"): -1, ("GDP", "USA"): 0}}``.
            The first cell with a sign is the shock's own series, to which ``size`` refers.
        horizons : int or list of int, optional
            The horizons at which the signs hold; 0, the impact, by default.
        levels : bool
            The signs hold for the responses in levels, not for those of the differences.
        draws : int, optional
            How many rotations to accept, 1,000 by default.
        rng : int or Generator, optional
            The source of the rotations.

        Returns
        -------
        IdentifiedShocks
        """
        ordered = flag("long_run", long_run) or order is not None or columns is not None
        searched = flag("levels", levels) or any(x is not None for x in (horizons, draws, rng))
        if searched and signs is None:
            raise ValueError("horizons=, levels=, draws= and rng= go only with signs=.")
        if instrument is not None or target is not None:
            if instrument is None or target is None:
                raise ValueError(
                    "instrument= and target= go together: the first is a series with dates, and "
                    "the second the cell whose shock it measures."
                )
            if ordered or signs is not None:
                raise ValueError(
                    "instrument= does not go with order=, columns=, long_run= or signs=. It "
                    "identifies its shock alone."
                )
            return instrumented(self._fit, instrument, target)
        if signs is None:
            return recursive(self._fit, order, columns, bool(long_run))
        if ordered:
            raise ValueError(
                "signs= does not go with order=, columns= or long_run=. Give one or the other; "
                "a sign of 0 is a zero on impact."
            )
        draws = 1000 if draws is None else count("draws", draws)
        horizons = 0 if horizons is None else horizons
        return restricted(self._fit, signs, horizons, bool(levels), draws, rng)

    def spillover(
        self,
        periods: int = 10,
        by: str | None = None,
        *,
        kind: str = "generalized",
        levels: bool = False,
    ) -> Spillover:
        """Who drives whom: the spillover table of Diebold and Yilmaz.

        Parameters
        ----------
        periods : int
            The forecast horizon.
        by : {"column", "row", "cell"}, optional
            How to group the series. The default is "column", or "row" if there is one column.
        kind, levels
            As in `fevd`.

        Returns
        -------
        Spillover
        """
        by = by or ("column" if self._labels.shape[1] > 1 else "row")
        choice("by", by, ("column", "row", "cell"))
        return spillover(self.fevd(periods, kind, levels=levels), by)

    def _require_stable(self, what: str) -> None:
        moments.require_stable(self._fit.process, what)

    def _require_cholesky(self, kind: str) -> None:
        if kind == "cholesky":
            self._fit.require_regular_sigma(
                'kind="cholesky"', 'Use kind="generalized", or identify().'
            )
