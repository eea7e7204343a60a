"""Orthogonal shocks, identified by an order, the long run, signs and zeros, or an instrument."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import Seed, count, flag, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.decomposition import VarianceDecomposition, decompose
from statsmodels_mar.dynamics.history import History, make_history
from statsmodels_mar.dynamics.instrument import ByInstrument, Instrument, read_instrument
from statsmodels_mar.dynamics.long_run import require_lasting_shocks, require_long_run
from statsmodels_mar.dynamics.orders import in_order
from statsmodels_mar.dynamics.responses import ImpulseResponses
from statsmodels_mar.dynamics.scenarios import scenario
from statsmodels_mar.dynamics.schemes import BySeries, Scheme
from statsmodels_mar.dynamics.shocks import Shocks, describe
from statsmodels_mar.dynamics.sign_responses import SignResponses
from statsmodels_mar.dynamics.signs import (
    BySigns,
    Rotations,
    Signs,
    draw_rotations,
    read_horizons,
    read_signs,
)
from statsmodels_mar.fitted.fit import with_sample
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.fitted.posterior import members
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.outlook import Intervals
from statsmodels_mar.forecasting.paths import checked_forecast
from statsmodels_mar.forecasting.request import Request


def recursive(
    fit: Inferable,
    order: Iterable[Hashable] | None,
    columns: Iterable[Hashable] | None,
    long_run: bool,
) -> IdentifiedShocks:
    """Shocks in a recursive order, on impact or in the long run."""
    shocks = replace(_orthogonal_shocks(fit), long_run=long_run)
    shocks = in_order(shocks, fit.dataset.labels, order, columns)
    if long_run:
        require_lasting_shocks(fit)
        require_long_run(fit, "long_run=True")
        if fit.posterior is not None and 2 * BySeries(fit, shocks).draws < len(members(fit)):
            raise ValueError(
                "long_run=True needs a stable process, but most of the posterior's draws are "
                "unstable. For trending levels, fit with diff=1."
            )
    return IdentifiedShocks(fit, shocks)


def restricted(
    fit: Inferable, signs: Signs, horizons: int | Iterable[int], levels: bool, draws: int, rng: Seed
) -> IdentifiedShocks:
    """Shocks that meet signs and zeros."""
    restrictions, steps = read_signs(signs, fit.dataset.labels), read_horizons(horizons)
    shocks, wanted = _orthogonal_shocks(fit), Rotations(restrictions, steps, np.zeros(0), 0, levels)
    return IdentifiedShocks(fit, shocks, draw_rotations(fit, shocks, wanted, draws, rng))


def instrumented(fit: Inferable, given: FrameOrArray, target: Hashable) -> IdentifiedShocks:
    """The shock that an instrument is correlated with."""
    instrument, shocks = read_instrument(given, target, with_sample(fit)), _orthogonal_shocks(fit)
    scheme = ByInstrument(fit, shocks, instrument)
    scheme.doubt_strength()
    scheme.doubt_overlap()
    return IdentifiedShocks(fit, shocks, instrument=instrument)


def _orthogonal_shocks(fit: Inferable) -> Shocks:
    """Recursive shocks from sigma_u or, where that is singular, from a separable covariance."""
    labels = fit.dataset.labels
    try:
        fit.require_regular_sigma("identify()", "")
    except UnavailableError:
        raise
    except ValueError:
        if fit.separable is not None and labels.absent is None:
            return Shocks(0, "cholesky", separable=True)
        still = np.argwhere(labels.present & ~fit.root.any(axis=0))
        if still.size:
            raise ValueError(
                f"identify() needs a shock in every series, but the errors of "
                f"{labels.cell(*still[0])} are all zero. Leave that series out."
            ) from None
        return Shocks(0, "cholesky", structured=True)
    return Shocks(0, "cholesky")


@builds("IdentifiedShocks")
class IdentifiedShocks:
    """Uncorrelated shocks of unit variance, as ``identify`` returns them.

    Attributes
    ----------
    kind : {"cholesky", "long run", "signs", "instrument"}
        How they are identified.
    covariance : {"sigma_u", "separable", "separable correlations"}
        The error covariance that they factor. Where `sigma_u` is singular it is
        ``kron(sigma_col, sigma_row)``. A fit that has no such factors, or has absent series, takes
        the series' own variances with separable correlations.
    accepted, tried : int or None
        Under signs, how many rotations met them, and out of how many.
    first_stage : float or None
        With an instrument, the F statistic of its target's residuals on it and a constant. It is
        robust to heteroskedasticity (HC1).
    """

    def __init__(
        self,
        fit: Inferable,
        shocks: Shocks,
        rotations: Rotations | None = None,
        instrument: Instrument | None = None,
    ) -> None:
        self._rotations, self._instrument = rotations, instrument
        self._scheme: Scheme = BySeries(fit, shocks)
        self.accepted = self.tried = self.first_stage = None
        if rotations is not None:
            self._scheme = BySigns(fit, shocks, rotations)
            self.accepted, self.tried = len(rotations.weights), rotations.tried
        if instrument is not None:
            self._scheme = ByInstrument(fit, shocks, instrument)
            self.first_stage = self._scheme.f_statistics[0]
        self.kind, self.covariance = self._scheme.kind, shocks.covariance

    def __reduce__(self) -> Reduced:
        return reduce_to_state("IdentifiedShocks", **self._scheme.parts())

    def __repr__(self) -> str:
        names = self._scheme.names
        how = {"cholesky": "recursive", "long run": "recursive in the long run"}.get(self.kind)
        text = (
            f"{how or f'{listing(names or ())} by {self.kind}'}; {describe(self._scheme.facts())}"
        )
        if self.covariance != "sigma_u":
            text += ", as sigma_u is singular"
        return f"<IdentifiedShocks: {text}>"

    def _repr_html_(self) -> str:
        return self.irf(4)._preview(self)

    def irf(self, periods: int = 10, *, levels: bool = False) -> ImpulseResponses | SignResponses:
        """The responses to shocks of one standard deviation.

        Parameters
        ----------
        periods : int
            The last horizon.
        levels : bool
            Undo the model's own differencing.

        Returns
        -------
        ImpulseResponses or SignResponses
            The second under signs.
        """
        fit, shocks = self._scheme.fit, self._until(count("periods", periods, 0), levels)
        if self._rotations is None:
            return ImpulseResponses(fit, shocks, self._instrument)
        return SignResponses(fit, shocks, self._rotations)

    def fevd(self, periods: int = 10, *, levels: bool = False) -> VarianceDecomposition:
        """The forecast error variance decomposition.

        Under signs, and after ``fit_bayes``, the shares are means over the draws, which unlike
        medians sum to 1.

        Parameters
        ----------
        periods : int
            The longest forecast horizon.
        levels : bool
            Undo the model's own differencing.

        Returns
        -------
        VarianceDecomposition
        """
        shocks = self._until(count("periods", periods) - 1, levels)
        return decompose(self._scheme.with_shocks(shocks))

    def history(self, by: str | None = None) -> History:
        """Split the data into the contributions of the shocks.

        Under signs or an instrument, the groups are the named shocks and "other". Where there are
        draws, the contributions are means over them.

        Parameters
        ----------
        by : {"row", "column", "cell"}, optional
            How to group recursive shocks; "row" by default.

        Returns
        -------
        History
        """
        return make_history(self._scheme, by)

    def get_forecast(
        self,
        steps: int = 1,
        exog: FrameOrArray = None,
        index: Iterable[Hashable] | None = None,
        decay: float | None = None,
        *,
        given: FrameOrArray = None,
        shocks: Hashable | Iterable[Hashable] = None,
        column_exog: FrameOrArray = None,
        param_uncertainty: bool | None = None,
    ) -> Forecast:
        """A scenario in which only some shocks move to deliver the given path.

        The other shocks keep their distribution, and the chosen ones offset what those do to the
        given series. Under signs, and after ``fit_bayes``, the result mixes the draws, but for
        those that need shocks over five times as large as the median draw does.

        Parameters
        ----------
        steps, exog, index, decay, given, column_exog, param_uncertainty
            As in the results' ``get_forecast``.
        shocks : list, optional
            The shocks that deliver the path: names under signs, and else cells. Under an order, a
            row or a column stands for all of its shocks. By default all shocks do, as in the
            results' ``get_forecast``.

        Returns
        -------
        Forecast
        """
        fit, intervals = self._scheme.fit, Intervals(decay, param_uncertainty)
        request = Request.read(fit.dataset, steps, exog, index, given, column_exog)
        return checked_forecast(fit, request, scenario(self._scheme, shocks, request, intervals))

    def _until(self, periods: int, levels: bool) -> Shocks:
        return replace(self._scheme.shocks, periods=periods, levels=flag("levels", levels))
