"""The summary of a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import choice, flag, listing, plural, probability
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar.data.options import Differences
from statsmodels_mar.models.layout import labelled, named_matrices
from statsmodels_mar.models.results.coefficients import CoefficientMethods
from statsmodels_mar.process.terms import Pair, free_pairs
from statsmodels_mar.report.abridge import SHORT_LIST, Part, abridged
from statsmodels_mar.report.estimates import MARKS, LabelledMatrix, long_table
from statsmodels_mar.report.look import Names
from statsmodels_mar.report.names import shown as shown_names
from statsmodels_mar.report.names import shown_labels
from statsmodels_mar.report.notebook import MOST_LINES
from statsmodels_mar.report.summary import Summary
from statsmodels_mar.report.table import Table, frame_table, number

if TYPE_CHECKING:
    pass

_COV_NOTES = {
    "nonrobust": "They hold only if the method's own assumption on the errors does.",
    "sandwich": "They allow any error covariance that is constant in time.",
    "jackknife": "They come from refits without each group of dates in turn (the jackknife).",
    "HC0": "They allow an error covariance that changes over time.",
}
_THE_REST = (
    "summary(matrices=[...]) shows chosen matrices whole, summary(full=True) shows everything, and "
    "to_frame() holds every coefficient."
)
_MATRICES_IN_A_NOTEBOOK = 4


def _orders(orders: Differences) -> str:
    if isinstance(orders, int):
        return str(orders)
    return f"{' '.join(map(str, orders.values()))} by row"


class ReportMethods(CoefficientMethods):
    """The summary, and the Pictures row of the results table."""

    def summary(
        self,
        alpha: float = 0.05,
        *,
        long: bool = False,
        signs: bool = True,
        matrices: Sequence[str] | str | None = None,
        names: Names = None,
        full: bool = False,
    ) -> Summary:
        """Summarise the fit, with each matrix labelled and its standard errors below.

        It keeps to a few screens: a matrix that is too large shows its strongest entries, and a
        note names what was left out. ``to_frame`` and ``as_csv`` hold every coefficient.

        Parameters
        ----------
        alpha : float
            The level of the sign tables and the intervals.
        long : bool
            Use statsmodels' table instead, with one line per coefficient.
        signs : bool
            Add the table of + / - / 0 for each matrix of the dynamics.
        matrices : list of str, optional
            Show only these of `matrix_names`, whole.
        names : dict, optional
            Display names for row labels, column labels and regressors.
        full : bool
            Show every table whole, however long.

        Returns
        -------
        Summary
        """
        probability("alpha", alpha)
        long, signs, full = flag("long", long), flag("signs", signs), flag("full", full)
        estimates, inference = self._estimates(matrices)
        own_lags = self._own_lag_parts(names) if "A.L1" in [x.name for x in estimates] else []
        estimates = self._renamed(estimates, names)
        parts = [x.records(alpha) for x in estimates]
        records = pd.concat(
            [x for x in parts if len(x)] or parts or [pd.DataFrame()], ignore_index=True
        )
        more = self._more_tables(alpha) if matrices is None else []
        notes: list[str] = []
        if long and len(records):
            stubs = [f"{x.matrix}[{x.row},{x.column}]" for x in records.itertuples()]
            tables = [long_table("", stubs, records, alpha, self.use_t)]
            tables += [*(x.table for x in own_lags), *more]
        else:
            sections = self._sections(estimates, more, own_lags, alpha, signs)
            tables = [section.table for section in sections]
            if matrices is None and not full:
                tables, notes = abridged(sections, _THE_REST)
        notes += [*self._model_notes(), inference, *self._data_notes(), *self._warnings()]
        return Summary(f"{self._title} Results", self._facts(), tables, notes, records)

    def _repr_html_(self) -> str:
        # Standard errors can take minutes, which showing an object must not.
        dynamic = [x.name for x in self._fit.equation.matrices()]
        estimates = labelled(self._fit.equation, self._fit.dataset, None, np.inf)
        small = [x for x in estimates if x.name in dynamic and max(x.values.shape) <= MOST_LINES]
        tables = [x.table() for x in small[:_MATRICES_IN_A_NOTEBOOK]]
        advice = f"summary() gives standard errors, and all of {listing(self.matrix_names)}."
        title, notes = f"{self._title} Results", [*self._warnings(), advice]
        return Summary(title, self._facts(), tables, notes, pd.DataFrame()).as_html()

    def _warnings(self) -> list[str]:
        return self._doubts() if self.converged else [self._convergence_note(), *self._doubts()]

    def _sections(
        self,
        estimates: list[LabelledMatrix],
        more: list[Table],
        own_lags: list[Part],
        alpha: float,
        signs: bool,
    ) -> list[Part]:
        """The tables in the order in which a reader needs them."""
        dynamic = [x.name for x in self._fit.equation.matrices()]
        first = [Part(x.title, x, x.head(SHORT_LIST), enough=True) for x in more]
        marks, last = [], []
        for x in estimates:
            table, *rest = self._matrix_tables(x, alpha, signs and x.name in dynamic)
            marks += [Part(other.title, other) for other in rest]
            if x.name in dynamic or x.name == "G":
                first.append(Part(x.name, table, x.strongest(SHORT_LIST, alpha, self.use_t)))
            else:
                last.append(Part(x.name, table))
        return [*first, *own_lags, *marks, *last]

    def _renamed(self, estimates: list[LabelledMatrix], names: Names) -> list[LabelledMatrix]:
        if names is None:
            return estimates
        dataset, labels = self._fit.dataset, shown_labels(self._labels, names)
        indexes = {axis: labels.axis(axis) for axis in ("rows", "columns", "series")}
        indexes["variables"] = shown_names(dataset.column_exog_names, names)
        axes = {x.name: x.axes for x in named_matrices(self._fit.equation, dataset)}
        titles = dict(zip(dataset.regressor_names, shown_names(dataset.regressor_names, names)))
        return [
            replace(
                x,
                name=titles.get(x.name, x.name),
                rows=indexes[axes[x.name][0]],
                columns=indexes.get(axes[x.name][1], shown_names(x.columns, names)),
            )
            for x in estimates
        ]

    def _estimates(self, names: Any) -> tuple[list[LabelledMatrix], str]:
        """The chosen matrices, and a note on their standard errors."""
        bse: Array | None = None
        try:
            bse = self._bse
            note = self._inference_note()
        except UnavailableError as error:
            note = f"No standard errors. {error}"
        draws = None if self._fit.posterior is None else self._fit.posterior.params
        estimates = labelled(self._fit.equation, self._fit.dataset, bse, self._df, draws)
        if names is None:
            return estimates, note
        known = self.matrix_names
        names = [names] if isinstance(names, str) else names
        return [
            estimates[known.index(choice("Each of matrices", name, known))] for name in names
        ], note

    def _matrix_tables(self, matrix: LabelledMatrix, alpha: float, signs: bool) -> list[Table]:
        if signs and (matrix.bse > 0).any():
            return [matrix.table(), matrix.sign_table(alpha)]
        return [matrix.table()]

    def _more_tables(self, alpha: float) -> list[Table]:
        return []

    def _inference_note(self) -> str:
        return f"Standard errors are in parentheses; {MARKS}. {self._cov_note()}"

    def _cov_note(self) -> str:
        note = _COV_NOTES[self.cov_type]
        if self.use_t:
            note += f" Tests use Student's t with {self._df:g} degrees of freedom."
        if self.cov_type in ("HC0", "jackknife") and self._fit.basis.lone_dates:
            note += " A date that a dummy fits alone is taken to have the average error variance."
        return note

    def _own_lag_parts(self, names: Names) -> list[Part]:
        """What the pairs imply for each series' own past, where A alone would mislead."""
        process, labels = self._fit.equation.process, shown_labels(self._labels, names)
        pairs = free_pairs(self._fit.equation.polynomial().terms)
        if not pairs or labels.plain:
            return []
        reversed_lags = {pair.lag for pair in pairs if _reverses_sign(pair)}
        parts = []
        for lag, effects in enumerate(process.ar.own_effects(), 1):
            title = f"Implied effect of each series' own lag {lag}"
            frame = pd.DataFrame(labels.blanked(effects), labels.rows, labels.columns)
            short = None
            # Where A shows the opposite sign, even a shortened summary must correct it.
            if lag in reversed_lags:
                spread = frame.agg(["min", "median", "max"], axis="columns")
                short = frame_table(f"{title}, over the columns", spread, ".3f")
            parts.append(Part(title, frame_table(title, frame, ".3f"), short))
        return parts

    def _facts(self) -> list[tuple[str, str]]:
        try:
            measures: list[str] = [
                number(x, ".3f") for x in (self.llf, self.aic, self.bic, self.hqic)
            ]
        except UnavailableError:
            measures = ["unbounded"] * 4
        iterations = f" ({plural(self.n_iter, 'iteration')})" if self.n_iter else ""
        return [
            ("Model", self._title),
            ("Method", self.method),
            ("Covariance type", self.cov_type),
            *self._sample_facts(),
            ("Converged", ("yes" if self.converged else "no") + iterations),
            ("No. observations", str(self.nobs)),
            ("Df model", f"{self.df_model:.1f}".removesuffix(".0")),
            *zip(("Log likelihood", "AIC", "BIC", "HQIC"), measures),
            ("Largest eigenvalue", number(self._fit.equation.process.ar.radius(), ".3f")),
        ]

    def _sample_facts(self) -> list[tuple[str, str]]:
        options = self._fit.dataset.options
        differences = _orders(options.diff)
        if options.seasonal_diff:
            differences += f", seasonal {_orders(options.seasonal_diff)}"
        return [
            ("Rows x columns", "{} x {}".format(*self._labels.shape)),
            ("Sample", " to ".join(self._fit.facts.span)),
            ("Differences", differences),
        ]

    def _model_notes(self) -> list[str]:
        pairs = free_pairs(self._fit.equation.terms)
        if not pairs:
            return ["Entry [i, j] of a square matrix is the effect of j on i."]
        note = (
            "In A X B', A links the rows and B the columns; entry [i, j] is the effect of j on i. "
            "Each pair is normalised so that its left matrix has Frobenius norm 1 and a trace of "
            "at least 0. Only the product is free of that choice."
        )
        if len({(pair.lag, pair.on_errors) for pair in pairs}) < len(pairs):
            note += " The terms of one lag are orthogonal, with the largest first."
        notes = [note]
        for pair in pairs:
            if _reverses_sign(pair):
                notes.append(
                    f"The diagonal of {pair.right_name} is negative on the whole, so the effects "
                    f"within a column have the opposite sign of {pair.name}."
                )
        gauge = self._fit.basis.gauge
        if gauge is not None and self.method != "regularized" and not gauge.mostly_noise:
            for name in gauge.noisy_pairs:
                notes.append(
                    f"The pair of {name} explains little more than chance would. Test its product, "
                    "not its single entries."
                )
        return notes

    def _data_notes(self) -> list[str]:
        fit, notes = self._fit, []
        spread = fit.facts.row_spread[fit.facts.row_spread > 0]
        for _, scale in fit.dataset.scale_facts():
            notes.append(
                f"Coefficients, residuals and responses refer to {scale}. Forecasts and the log "
                "likelihood are in the data's units."
            )
        if fit.dataset.options.standardize:
            notes.append(
                "The matrices refer to rows divided by their pooled standard deviations (scale)."
            )
        elif free_pairs(fit.equation.terms) and spread.size and spread.max() > 10 * spread.min():
            notes.append(
                "The rows' scales differ by a factor of "
                f"{spread.max() / spread.min():.3g}, and the "
                "significance of single entries of A and B depends on them. Consider "
                "standardize=True."
            )
        if fit.facts.constant_series:
            notes.append(
                f"Constant throughout the sample: {', '.join(fit.facts.constant_series)}. "
                "The model still predicts such a series from the others, which distorts the "
                "coefficients."
            )
        if fit.dataset.options.missing == "impute":
            notes.append(self._missing_note())
        for row, (rule, how) in (fit.dataset.options.observed or {}).items():
            notes.append(f'{row} is observed as one "{how}" per period "{rule}".')
        if fit.facts.excluded_dates:
            notes.append(f"Excluded from the estimation: {listing(fit.facts.excluded_dates)}.")
        if fit.source is not fit:
            notes.append(
                "The coefficients and their standard errors come from {} to {}.".format(
                    *fit.basis.span
                )
            )
        return notes

    def _missing_note(self) -> str:
        note = f"{self._fit.facts.missing_share:.1%} of the cells are missing."
        if self._labels.absent is not None:
            note += f" That includes {self._labels.absent.sum()} absent series."
        if self._fit.estimate.imputed:
            return note + " The fit and its log likelihood use every known cell."
        return note + " The fit uses the complete dates, and forecasts every known cell."


def _reverses_sign(pair: Pair) -> bool:
    """Whether effects within a column have, on average, the opposite sign of the left matrix."""
    return bool(pair.right.trace() < 0)
