"""What MARMA adds to the shared results."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.estimation.marma.degeneracy import on_edge
from statsmodels_mar.estimation.marma.exact import MOST_STATES, exact_loglike
from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.process.polynomial import LagPolynomial
from statsmodels_mar.report.estimates import LabelledMatrix
from statsmodels_mar.report.table import number

# Least squares has given up on a row whose errors are this many times as variable as its data.
SACRIFICED = 1.5


class MARMAResults(MatrixResults):
    """The results of :class:`MARMA` and :class:`MARIMA`: :class:`MatrixResults`, and MA roots."""

    @property
    def _inverse_ma(self) -> LagPolynomial:
        return self._fit.equation.process.inverse_ma

    @property
    def error_cov(self) -> str:
        """The form of the error covariance in the likelihood."""
        return self._fit.estimator.likelihood

    @property
    def ma_roots(self) -> Array:
        """The moving-average roots, largest first; outside the unit circle if invertible."""
        return self._inverse_ma.roots()

    def is_invertible(self) -> bool:
        """Whether all `ma_roots` lie outside the unit circle.

        Returns
        -------
        bool
        """
        return self._inverse_ma.radius() < 1

    @cached_property
    def llf_exact(self) -> float:
        """The exact Gaussian log-likelihood of all dates, with a stationary start, as in VARMAX.

        It is taken at the estimated coefficients and at the error covariance that `llf` uses. It
        needs a stable fit, consecutive dates, no regressor but an intercept, and at most 600
        series times max(p, q).
        """
        fit = self._sampled
        dataset, sample, process = fit.dataset, fit.sample, fit.equation.process
        states = process.ar.size * max(process.ar.order, process.ma.order)
        obstacles = {
            "trends, seasonal dummies, exog or column_exog": (
                sample.regressors.shape[1] > 1 or (sample.all_regressors != 1).any()
            ),
            "exclude, or gaps in the data": dataset.excluded.any()
            or fit.imputes
            or bool(sample.breaks),
            "an estimate that is not stable": not process.ar.is_stable(),
            f"more than {MOST_STATES} series times max(p, q)": states > MOST_STATES,
        }
        for what, found in obstacles.items():
            if found:
                raise UnavailableError(f"llf_exact does not go with {what}. Use llf.")
        x = np.concatenate([*(lag[:1] for lag in reversed(sample.lags)), sample.target])
        units = len(x) * sample.shape[1] * np.log(dataset.scale).sum()
        return (
            exact_loglike(fit.equation, fit.errors, x)
            - float(units)
            + dataset.log_jacobian(slice(fit.positions[-1] + 1 - len(x), fit.positions[-1] + 1))
        )

    @cached_property
    def _bse(self) -> Array:
        if self._fit.withheld:
            return np.full(len(self.params), np.nan)
        return super()._bse

    def _estimates(self, names: Any) -> tuple[list[LabelledMatrix], str]:
        estimates, note = super()._estimates(names)
        return estimates, "No standard errors; see below." if self._fit.withheld else note

    def _convergence_note(self) -> str:
        if on_edge(self._fit.process):
            return "The search ended on the invertibility boundary, and not at an interior optimum."
        if self._fit.withheld:
            return "The search found no optimum, because roots cancel."
        return super()._convergence_note()

    def _doubts(self) -> list[str]:
        fit, doubts = self._fit, super()._doubts()
        if fit.withheld:
            doubts.append(fit.withheld)
        elif on_edge(fit.process):
            doubts.append(
                "A moving-average root lies at the edge of the invertible region. Difference less "
                "if the data were differenced too often, or raise alpha."
            )
        return doubts + self._sacrificed_rows()

    def _sacrificed_rows(self) -> list[str]:
        """Least squares can turn a small row's errors into regressors for a large row."""
        fit = self._fit.source
        if self.method != "ls" or not self._inverse_ma.order:
            return []
        variances = (fit.root**2).sum(axis=0).mean(axis=1)
        spread = fit.facts.row_spread
        if not ((variances > SACRIFICED * spread**2) & (spread > 0)).any():
            return []
        return [
            "Least squares has fitted the large rows at the cost of a small one, whose errors vary "
            'more than its data do. Pass standardize=True, or use method="mle".'
        ]

    def _facts(self) -> list[tuple[str, str]]:
        extra = [
            ("Error covariance", self.error_cov),
            ("Largest MA eigenvalue", number(self._inverse_ma.radius(), ".3f")),
        ]
        return super()._facts() + extra

    def _model_notes(self) -> list[str]:
        notes = super()._model_notes()
        if self._inverse_ma.order:
            notes.append("The moving average enters as + Theta E Xi'.")
        if "D.L1" in self.matrix_names:
            notes.append("D holds each cell's extra coefficient on its own past.")
        if self.method == "regularized":
            notes.append("Df model is an effective number.")
        return notes
