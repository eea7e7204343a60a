"""Impulse responses and their bands."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import choice, count, probability
from statsmodels_mar._util.linalg import Array, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.quantiles import draw_bounds, half_width
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.dynamics.response_tables import Asked, Responses
from statsmodels_mar.dynamics.shocks import Shocks, describe
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.fitted.draws import ERROR_DRAWS, replications
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.report.look import Look


@builds("ImpulseResponses")
class ImpulseResponses(Responses):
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
        super().__init__(fit, shocks, shocks.kind, vec(fit.dataset.labels.present))
        self._subject = f"a shock in {self._labels.series_names[self._first]}"

    def __reduce__(self) -> Reduced:
        return reduce_to_state("ImpulseResponses", fit=self._fit, shocks=self._shocks)

    def __repr__(self) -> str:
        facts = describe([("Shocks", self.kind), *self._shocks.facts(self._fit.dataset)])
        return f"<ImpulseResponses to horizon {self.periods}; {facts}>"

    @property
    def cum_effects(self) -> Array:
        """`irfs` accumulated over the horizons."""
        return self.irfs.cumsum(axis=0)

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
        values = self._stderr(self._ask(shock, cumulative, size))
        if shock is None:
            return self._by_series(values)
        return self._labels.wrap(values[:, 0], self._horizons, "horizon")

    def _position(self, shock: Hashable) -> int:
        return self._labels.locate(shock)

    def _captions(
        self, shock: int, look: Look, alpha: float | None, banded: bool
    ) -> tuple[str, str]:
        shown = self.kind
        if alpha is not None:
            shown += (
                f", {100 * (1 - alpha):g}% bands" if banded else ", no standard errors for bands"
            )
        name = look.name(self._labels.series_names[shock])
        return f" in {name} ({shown})", look.note(self._shocks.facts(self._fit.dataset))

    def _sized(self, asked: Asked) -> Shocks:
        return self._shocks if asked.size is None else replace(self._shocks, size=float(asked.size))

    def _centre(self, asked: Asked) -> Array:
        return self._sized(asked).responses(asked.shocks, asked.cumulative, self._fit)

    def _stderr(self, asked: Asked) -> Array:
        parts = [self._sized(asked).variances(self._fit, x, asked.cumulative) for x in asked.shocks]
        return np.sqrt(np.stack(parts, axis=1))

    def _bands(self, asked: Asked, alpha: float, method: str | None, plan: Plan) -> Array:
        if not method:
            method = "delta" if plan.reps is None else "bootstrap"
        choice("method", method, ("delta", *ERROR_DRAWS))
        centre = self._centre(asked)
        if method == "delta":
            if plan.reps is not None:
                raise ValueError('reps= does not go with method="delta".')
            width = self._stderr(asked) * half_width(alpha, self._fit.inference_df)
            return np.array([centre - width, centre + width])
        reps = 500 if plan.reps is None else count("reps", plan.reps, 2)
        probability("alpha", alpha)
        require_memory("The bootstrap", 3 * reps * centre.size, "Name one shock with shock=.")
        statistic = partial(self._sized(asked).responses, asked.shocks, asked.cumulative)
        draws = replications(self._fit, statistic, method, replace(plan, reps=reps))
        return draw_bounds(draws, alpha)
