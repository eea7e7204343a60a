"""What the error-correction model adds to the shared results."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from statsmodels_mar._util.arguments import Seed, listing, plural, probability
from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.labels import FrameOrArray, Labels
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.estimation.mecm.estimator import MECMEstimator
from statsmodels_mar.estimation.mecm.sweeps import Side
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.fitted.fit import with_sample
from statsmodels_mar.inference.cointegration import checked_span, restriction_test
from statsmodels_mar.inference.cointegration_doubts import doubts, size_doubt
from statsmodels_mar.inference.hypothesis import HypothesisTest
from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.process.correction import Correction, correction_of, transient_radius
from statsmodels_mar.report.abridge import SHORT_LIST, Part
from statsmodels_mar.report.estimates import LabelledMatrix
from statsmodels_mar.report.look import Look, Size
from statsmodels_mar.report.names import Names
from statsmodels_mar.report.relations import equation_table, equations, error_grid
from statsmodels_mar.report.table import Table, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Keys = Hashable | Iterable[Hashable] | None


def _relation_matrix(name: str, doc: str) -> Any:
    def get(self: MECMResults) -> pd.DataFrame:
        self._require_relations(name)
        return self.matrix(name)

    return property(get, doc=doc)


class MECMResults(MatrixResults):
    """The results of :class:`MECM`: :class:`MatrixResults`, and the long-run relations.

    ``coefs``, ``roots``, responses and forecasts are those of the levels. Each relation is named
    after the row, or the column, on which it is normalised.
    """

    beta_row = _relation_matrix("beta_row", "The relations between the rows, one per column.")
    beta_col = _relation_matrix("beta_col", "The relations between the columns.")
    alpha_row = _relation_matrix("alpha_row", "How each row adjusts to the rows' relations.")
    alpha_col = _relation_matrix(
        "alpha_col", "The same for the columns, where ``beta_col' alpha_col`` has mean diagonal 1."
    )

    @property
    def rank(self) -> tuple[int, int]:
        """The numbers of relations between the rows and between the columns."""
        return correction_of(self._fit.equation).rank

    @property
    def _trends(self) -> int:
        return self._labels.size - self.rank[0] * self.rank[1]

    def _require_relations(self, what: str) -> None:
        if not any(self.rank):
            raise NoMeaningError(f"{what} has no meaning at rank (0, 0), which has no relations.")

    @property
    def _in_units(self) -> tuple[Correction, Array]:
        """The relations, and their constants and trends, in the data's units."""
        term = correction_of(self._fit.unscaled)
        scale = self._fit.scale[list(term.rows.pivots)]
        return term, self._fit.estimate.details["equilibrium"] * scale

    @property
    def relations(self) -> list[str]:
        """Each long-run relation as an equation, in the data's units after any transform."""
        return equations(*self._in_units, self._labels)

    def _errors(self, what: str) -> Panel:
        self._require_relations(what)
        fit, (term, equilibrium), old = self._sampled, self._in_units, self._labels
        fixed = fit.dataset.regressors(np.arange(len(fit.dataset)))[:, : len(equilibrium)]
        values = term.relations(fit.history) - np.tensordot(fixed, equilibrium, 1)
        rows, columns = old.rows[list(term.rows.pivots)], old.columns[list(term.columns.pivots)]
        return Panel(
            values, replace(old, rows=rows, columns=columns, header=None), fit.dataset.calendar
        )

    @property
    def equilibrium_errors(self) -> FrameOrArray:
        """The left less the right side of each of `relations` at each date, in the data's form."""
        errors = self._errors("equilibrium_errors")
        return errors.labels.wrap(errors.values, errors.calendar.index)

    def plot_equilibrium_errors(
        self,
        *,
        rows: Keys = None,
        columns: Keys = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw `equilibrium_errors`, which should keep returning to zero.

        Parameters
        ----------
        rows, columns : label or list of labels, optional
            Draw only the relations of these names.
        names, figsize, ax
            As in `plot_acf`.

        Returns
        -------
        Figure
        """
        errors = self._errors("plot_equilibrium_errors")
        return error_grid(errors, rows, columns, Look(names, figsize, ax))

    def test_beta(
        self,
        row: ArrayLike | None = None,
        column: ArrayLike | None = None,
        signif: float = 0.05,
        *,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """The likelihood-ratio test that all relations are combinations of given ones.

        Parameters
        ----------
        row, column : DataFrame, Series, dict or array_like, optional
            Johansen's H in beta = H phi, with one given relation per column, in the data's units.
            Labels that it leaves out are 0, so ``{"short": 1, "long": -1}`` is a spread.
        signif : float
            The level of the test.
        reps : int, optional
            The number of wild bootstrap draws, by default 199. 0 gives the chi-square limit.
        rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        self._require_relations("test_beta")
        if row is None and column is None:
            raise ValueError("test_beta needs row= or column=: the relations that it is to test.")
        sides, claims, df = [Side(rank) for rank in self.rank], [], 0
        scales = self._fit.scale, 1.0
        for at, (name, given) in enumerate((("row", row), ("column", column))):
            if given is not None:
                span = checked_span(name, given, self._labels, self.rank[at])
                sides[at] = Side(self.rank[at], span=span * scales[at])
                df += self.rank[at] * (len(span) - span.shape[1])
                claims.append(f"the {name}s' relations lie in the span of the given ones")
        plan = Plan(reps, rng, n_jobs, progress)
        return self._test("Test of the relations", claims, sides, df, signif, plan)

    def test_alpha(
        self,
        rows: Keys = None,
        columns: Keys = None,
        signif: float = 0.05,
        *,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """The likelihood-ratio test of weak exogeneity: that some series adjust to no relation.

        Parameters
        ----------
        rows, columns : label or list of labels, optional
            Those whose entries of `alpha_row` or `alpha_col` are zero under the null.
        signif, reps, rng, n_jobs, progress
            As in `test_beta`.

        Returns
        -------
        HypothesisTest
        """
        self._require_relations("test_alpha")
        if rows is None and columns is None:
            raise ValueError("test_alpha needs rows= or columns=: those that may not adjust.")
        sides, claims, df = [Side(rank) for rank in self.rank], [], 0
        for at, (axis, keys) in enumerate((("rows", rows), ("columns", columns))):
            if keys is not None:
                chosen, index = np.unique(self._labels.select(axis, keys)), self._labels.axis(axis)
                if len(index) - len(chosen) < self.rank[at]:
                    raise ValueError(
                        f"At rank {self.rank}, at least {self.rank[at]} of the {len(index)} {axis} "
                        f"must adjust, so {listing(index[chosen])} cannot be weakly exogenous."
                    )
                sides[at] = Side(self.rank[at], exogenous=tuple(chosen.tolist()))
                df += self.rank[at] * len(chosen)
                claims.append(f"no series of {listing(index[chosen])} adjusts to the relations")
        plan = Plan(reps, rng, n_jobs, progress)
        return self._test("Test of weak exogeneity", claims, sides, df, signif, plan)

    def _test(
        self, title: str, claims: list[str], sides: list[Side], df: int, signif: float, plan: Plan
    ) -> HypothesisTest:
        """After append() or apply(), it is the test of the fit that gave the estimate."""
        signif, fit = probability("signif", signif), with_sample(self._fit.source)
        assert isinstance(fit.estimator, MECMEstimator)
        model = self.model._from_parts(fit.dataset, self.model._structure)
        limited = replace(fit.estimator, sides=(sides[0], sides[1]))
        nulls = [model._null(limited, [fit.estimator], start) for start in (None, fit.equation)]
        null = max(nulls, key=lambda x: x.fit.llf)
        statistic = 2 * (fit.llf - null.fit.llf)
        if statistic < -0.01:
            warn(
                "The null fits better than the estimate, which is therefore a local optimum. The "
                "rank may be too high; see select_rank()."
            )
        h0 = ", and ".join(claims)
        test = restriction_test(title, h0, max(statistic, 0), df, null, signif, plan)
        if doubt := size_doubt(fit, self._radius):
            warn(doubt)
            return replace(test, notes=(*test.notes, doubt))
        return test

    def is_stable(self) -> bool:
        """Whether all `roots` lie outside the unit circle, which takes full rank.

        Returns
        -------
        bool
        """
        return not self._trends and super().is_stable()

    def _require_stable(self, what: str) -> None:
        if self._trends:
            raise NoMeaningError(
                f"{what} has no meaning for levels with {plural(self._trends, 'common trend')}. "
                "Use forecast(), or equilibrium_errors for what is stationary."
            )
        super()._require_stable(what)

    @cached_property
    def _radius(self) -> float:
        return transient_radius(self._fit.equation)

    def _doubts(self) -> list[str]:
        return doubts(self._fit, self._radius)

    def _facts(self) -> list[tuple[str, str]]:
        own = {
            "Differences": ("Common trends", str(self._trends)),
            "Largest eigenvalue": ("Largest non-unit eigenvalue", number(self._radius, ".3f")),
        }
        return [own.get(fact[0], fact) for fact in super()._facts()]

    def _own_lag_parts(self, names: Names) -> list[Part]:
        return []

    def _sections(
        self,
        estimates: list[LabelledMatrix],
        more: list[Table],
        own_lags: list[Part],
        alpha: float,
        signs: bool,
    ) -> list[Part]:
        parts = super()._sections(estimates, more, own_lags, alpha, signs)
        shown = {x.name: x.rows for x in estimates}
        if not {"beta_row", "beta_col"} <= set(shown):
            return parts
        labels: Labels = replace(self._labels, rows=shown["beta_row"], columns=shown["beta_col"])
        table = equation_table(equations(*self._in_units, labels))
        return [Part("the relations", table, table.head(2 * SHORT_LIST)), *parts]

    def _model_notes(self) -> list[str]:
        notes = []
        if any(self.rank):
            notes.append(
                "Each relation is named after the row or column that has the coefficient 1 in it. "
                "The equations are in the data's units, after any transform."
            )
        if any(self.rank) and len(self._labels.columns) > 1:
            notes[0] += (
                ' "a in b" is the combination b of the columns\' values of a. alpha_row holds the '
                "speed of adjustment, as beta_col' alpha_col has a mean diagonal of 1."
            )
        if self.model.lags:
            first, *rest = super()._model_notes()
            notes += [f"A and B act on the lagged changes. {first}", *rest]
        return notes
