"""What PooledMAR adds to the shared results."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.report.abridge import Part
from statsmodels_mar.report.estimates import LabelledMatrix
from statsmodels_mar.report.table import Table, frame_table

_DIAGONALS = "Diagonal matrices: the effect of each row on itself"


class PooledMARResults(MatrixResults):
    """The results of :class:`PooledMAR`, which are those of :class:`MatrixResults`."""

    @property
    def M(self) -> pd.DataFrame:
        """The effect of the last date's mean over the columns."""
        return self.matrix("M.L1")

    @property
    def _title(self) -> str:
        return "Regularised PooledMAR" if self._fit.estimator.shrinks else super()._title

    def _matrix_tables(self, matrix: LabelledMatrix, alpha: float, signs: bool) -> list[Table]:
        if matrix.support is None:
            return super()._matrix_tables(matrix, alpha, signs)
        own = pd.DataFrame([matrix.values.diagonal()], [matrix.name], matrix.columns)
        return [frame_table(_DIAGONALS, own, ".3f")]

    def _sections(
        self,
        estimates: list[LabelledMatrix],
        more: list[Table],
        own_lags: list[Part],
        alpha: float,
        signs: bool,
    ) -> list[Part]:
        parts = super()._sections(estimates, more, own_lags, alpha, signs)
        diagonal = [part for part in parts if part.table.title == _DIAGONALS]
        if not diagonal:
            return parts
        joined = replace(diagonal[0].table, rows=[part.table.rows[0] for part in diagonal])
        others = [part for part in parts if part.table.title != _DIAGONALS]
        at = parts.index(diagonal[0])
        return [*others[:at], Part("the diagonal matrices", joined), *others[at:]]

    def _cov_note(self) -> str:
        if self.cov_type == "nonrobust":
            return "They hold only if the columns share no shocks."
        if self.cov_type == "jackknife":
            return super()._cov_note()
        return "They are clustered by date."

    def _convergence_note(self) -> str:
        return (
            "The bias correction did not settle, as happens near a unit root. Difference the data, "
            "or pass bias_correction=False."
        )

    def _model_notes(self) -> list[str]:
        notes = [
            "A acts on a column's own past, M on the mean over all columns, and any C on its "
            "neighbours. Entry [i, j] is the effect of row j on row i."
        ]
        if self._fit.estimator.shrinks:
            notes.append(
                "The matrices refer to cells divided by their standard deviations. E75 is an "
                "exponential average of the past with decay 0.75, and so on. D holds each cell's "
                "extra coefficient on its own past. Df model is an effective number."
            )
        return notes
