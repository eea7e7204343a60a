"""Impulse responses to shocks that are identified as points."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar.dynamics.instrument import ByInstrument, Instrument
from statsmodels_mar.dynamics.response_tables import PointResponses
from statsmodels_mar.dynamics.schemes import BySeries
from statsmodels_mar.dynamics.shocks import Shocks, describe
from statsmodels_mar.fitted.inferable import Inferable


@builds("ImpulseResponses")
class ImpulseResponses(PointResponses):
    """The responses of all series to a shock in any one, as ``irf`` returns them.

    A shock is named by its cell, ``(row, column)``, or by its position in vec order. An instrument
    identifies only the shock of its target.

    Attributes
    ----------
    periods : int
        The last horizon.
    kind : str
        How shocks are defined.
    """

    def __init__(
        self, fit: Inferable, shocks: Shocks, instrument: Instrument | None = None
    ) -> None:
        super().__init__(
            BySeries(fit, shocks) if instrument is None else ByInstrument(fit, shocks, instrument)
        )

    def __reduce__(self) -> Reduced:
        return reduce_to_state("ImpulseResponses", **self._scheme.parts())

    def __repr__(self) -> str:
        facts = describe([("Shocks", self.kind), *self._scheme.facts()])
        return f"<ImpulseResponses to horizon {self.periods}; {facts}>"

    def profiles(self, shock: Hashable) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Split a response into a row and a column profile.

        Under a separable error covariance, a MAR's response is the outer product of the two
        (Chen, Xiao and Yang 2021, section 2.2).
        This needs ``irf(separable=True)`` on a model with one lag and one term. After
        ``fit_bayes`` it is the response at the posterior mean.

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
        fit, shocks = self._scheme.fit, self._scheme.shocks
        if self._scheme.names is not None or shocks.long_run or shocks.cell_order is not None:
            raise ValueError(
                "Shocks from an instrument, the long run or an order of single series have no row "
                "and column part. Use response()."
            )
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
