"""What a shock does on impact and afterwards, and the sampling variance of both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from statsmodels_mar._util.linalg import Array, cholesky, nonzero, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.dynamics.long_run import recursive_in_the_long_run
from statsmodels_mar.fitted.draws import Linearised
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.terms import Term

KINDS = ("generalized", "cholesky", "unit")
MOST_LABELS = 12


@dataclass(frozen=True)
class Shocks:
    """A definition of shocks, and how far to follow them. Shocks are positions in vec order.

    `row_order` and `column_order` list positions in the recursive order; None is the data's.
    `cell_order` lists all series instead. With `long_run` the order holds for the accumulated
    effects, and not on impact.
    `structured` takes the series' own variances with separable correlations for the covariance.
    `size` scales each shock to move its own series by that much on impact.
    """

    periods: int
    kind: str
    levels: bool = False
    separable: bool = False
    structured: bool = False
    row_order: tuple[int, ...] | None = None
    column_order: tuple[int, ...] | None = None
    size: float | None = None
    cell_order: tuple[int, ...] | None = None
    long_run: bool = False

    @property
    def factored(self) -> bool:
        """Whether each impact is the outer product of a row and a column part."""
        return self.separable and self.cell_order is None and not self.long_run

    @property
    def has_formula(self) -> bool:
        """Whether `variances` covers these shocks."""
        return self.factored or (self.covariance == "sigma_u" and not self.long_run)

    @property
    def covariance(self) -> str:
        """The name of the error covariance behind the shocks."""
        if self.structured:
            return "separable correlations"
        return "separable" if self.separable else "sigma_u"

    def facts(self, dataset: Dataset) -> list[tuple[str, str]]:
        """What a reader must know besides the kind: the order, the covariance and the scale."""
        labels, facts = dataset.labels, []
        if self.cell_order is not None:
            facts.append(("Order of series", _ordered(_grouped(labels, self.cell_order), None)))
        elif self.kind == "cholesky":
            facts.append(("Order of rows", _ordered(labels.rows, self.row_order)))
            if len(labels.columns) > 1:
                facts.append(("Order of columns", _ordered(labels.columns, self.column_order)))
        return facts + self.basis_facts(dataset)

    def basis_facts(self, dataset: Dataset) -> list[tuple[str, str]]:
        """The covariance and the scale, unless they are the usual ones."""
        facts = [] if self.covariance == "sigma_u" else [("Covariance", self.covariance)]
        return facts + dataset.scale_facts()

    def root(self, fit: Inferable) -> Array:
        """The impacts, (d, m, n), of the shocks to the d series that are present."""
        return self._standard_impact(fit, np.flatnonzero(vec(fit.dataset.labels.present)))

    def impact(self, fit: Inferable, shocks: Array) -> Array:
        """The errors, (shocks, m, n), that the shocks stand for."""
        impact = self._standard_impact(fit, shocks)
        if fit.equation.present is not None:
            impact = impact * fit.equation.present * vec(fit.equation.present)[shocks, None, None]
        if self.size is None:
            return impact
        own = vec(impact)[np.arange(len(shocks)), shocks]
        stuck = shocks[(own == 0) & vec(fit.dataset.labels.present)[shocks]]
        if stuck.size:
            name = fit.dataset.labels.series_names[stuck[0]]
            raise ValueError(f"size= cannot scale a shock to {name}, whose errors are all zero.")
        return impact * (self.size / np.where(own == 0, 1, own))[:, None, None]

    def _standard_impact(self, fit: Inferable, shocks: Array) -> Array:
        m, n = fit.equation.shape
        if self.kind == "unit":
            return unvec((shocks[:, None] == np.arange(m * n)).astype(float), (m, n))
        if self.factored:
            rows, columns = self.factors(fit)
            return rows[shocks % m, :, None] * columns[shocks // m, None, :]
        if self.kind == "cholesky":
            return unvec(self._cholesky_rows(fit)[shocks], (m, n))
        root = vec(fit.root)
        own = root[:, shocks]
        return unvec((own / nonzero(np.linalg.norm(own, axis=0))).T @ root, (m, n))

    def factors(self, fit: Inferable) -> tuple[Array, Array]:
        """Under separable errors, the row and the column part of each impact, one per row."""
        assert fit.separable is not None
        row, column = fit.separable.row, fit.separable.column
        if self.kind == "unit":
            return np.eye(len(row)), np.eye(len(column))
        if self.kind == "cholesky":
            by_row, by_column = self._ranks(fit)
            return _recursive_root(row, by_row), _recursive_root(column, by_column)
        return row / np.sqrt(row.diagonal())[:, None], column / np.sqrt(column.diagonal())[:, None]

    def follow(self, fit: Inferable, impact: Array, cumulative: bool = False) -> Array:
        """The responses, (periods + 1, ..., m, n), to errors (..., m, n)."""
        process = fit.levels if self.levels else fit.process
        path = np.array(list(islice(process.responses(impact), self.periods + 1)))
        return path.cumsum(axis=0) if cumulative else path

    def variances(self, fit: Inferable, shock: int, cumulative: bool) -> Array:
        """The delta-method variances, (periods + 1, m, n), of the responses to one shock.

        Coefficients on the past are uncorrelated with the impact, even for skewed errors, because
        their scores are errors times centred lags. Those learnt from the errors' covariance, as
        SIGMAR's C is, are not, and their covariance with the impact is added.
        """
        impact = self.impact(fit, np.array([shock]))[0]
        total = np.zeros((self.periods + 1, *impact.shape))
        linear = Linearised(fit, partial(self._change, fit, impact, cumulative))
        if fit.equation.terms:
            total += linear.variances()
        if self.kind != "unit":
            standard = self._standard_impact(fit, np.array([shock]))[0]
            noise = self._sized(self._impact_noise(fit, shock, standard), standard, shock)
            total += (self.follow(fit, noise, cumulative) ** 2).sum(axis=1) / _pairs_seen(fit)
            by_date = getattr(fit.covariance, "by_date", None) if fit.equation.terms else None
            if by_date is not None and fit.source is fit:
                influence = self._impact_influence(fit, shock, standard)
                moved = self.follow(fit, self._sized(influence, standard, shock), cumulative)
                joint = np.einsum("thij,htij->hij", linear.along(by_date), moved)
                total += 2 * joint / np.sqrt(fit.nobs)
        return np.abs(total)

    def _sized(self, changes: Array, standard: Array, shock: int) -> Array:
        """What changes, (k, m, n), in a standard impact do to the impact of the chosen size."""
        if self.size is None:
            return changes
        own = vec(standard)[shock] or 1.0
        return (changes - vec(changes)[:, shock, None, None] * standard / own) * self.size / own

    def _change(
        self, fit: Inferable, impact: Array, cumulative: bool, deltas: Array | None
    ) -> Array:
        """A change in the coefficients acts on the responses like an extra error at each date."""
        path = np.array(list(islice(fit.process.responses(impact), self.periods + 1)))
        rows = fit.equation.n_dynamic if deltas is None else len(deltas)
        require_memory("These bands", 5 * path.size * rows, 'Use method="bootstrap".')
        errors = np.zeros(path.shape)
        errors[0] = impact
        lags = range(max(fit.process.ar.order, fit.process.ma.order) + 1)

        def inputs(term: Term) -> Array:
            x = errors if term.on_errors else path
            shifted = term.input([lagged(x, k) for k in lags])
            # The impact is read off the residuals, so no coefficient changes it.
            shifted[0] = 0
            return shifted

        process = fit.levels if self.levels else fit.process
        change = process.ar.recurse(fit.tangent(inputs, deltas))
        return (change.cumsum(axis=0) if cumulative else change).swapaxes(0, 1)

    def _impact_noise(self, fit: Inferable, shock: int, impact: Array) -> Array:
        """Matrices whose outer products sum to T times the covariance of the estimated impact."""
        m, n = impact.shape
        if self.separable:
            assert fit.separable is not None
            i, j = shock % m, shock // m
            rows, columns = self.factors(fit)
            by_row, by_column = self._ranks(fit)
            row_root = _recursive_root(fit.separable.row, by_row)
            column_root = _recursive_root(fit.separable.column, by_column)
            across_rows = self._orthogonal(row_root, i, by_row)[:, :, None]
            across_columns = self._orthogonal(column_root, j, by_column)[:, None, :]
            return np.concatenate(
                [
                    across_rows * columns[j] / np.sqrt(n),
                    across_columns * rows[i][:, None] / np.sqrt(m),
                    impact[None] * np.sqrt((m + n - 1) / (2 * m * n)),
                ]
            )
        root = self._cholesky_rows(fit) if self.kind == "cholesky" else vec(fit.root)
        if fit.cov_type != "nonrobust" and not isinstance(fit, Fit):
            warn("After remove_data(), the bands take the errors as normal.")
        if fit.cov_type == "nonrobust" or not isinstance(fit, Fit) or fit.imputes:
            rest = self._orthogonal(root, shock, self._cell_ranks(fit))
            return np.concatenate([unvec(rest, (m, n)), impact[None] / 2**0.5])
        # Without normality, each date's influence on the impact replaces the Wishart variance.
        return self._impact_influence(fit, shock, impact)

    def _impact_influence(self, fit: Inferable, shock: int, impact: Array) -> Array:
        """sqrt(T) times each date's effect on the estimated impact, of shape (T, m, n)."""
        resid, hit = vec(fit.with_sample().resid), vec(impact)
        if self.kind == "cholesky":
            root, ranks = self._cholesky_rows(fit), self._cell_ranks(fit)
            later = ranks > ranks[shock]
            white = np.linalg.solve(root.T, resid.T).T
            own, rest = white[:, [shock]], white[:, later] @ root[later]
        else:
            own = resid[:, [shock]] / nonzero(hit[shock])
            rest = resid - own * hit
        return unvec(rest * own + hit * (own**2 - 1) / 2, fit.equation.shape) / np.sqrt(fit.nobs)

    def _orthogonal(self, root: Array, shock: int, ranks: Array) -> Array:
        """A root of the covariance that is left once a shock, and any before it, is known."""
        if self.kind == "cholesky":
            return root[ranks > ranks[shock]]
        own = root[:, shock] / nonzero(np.linalg.norm(root[:, [shock]], axis=0))
        return root - np.outer(own, own @ root)

    def _ranks(self, fit: Inferable) -> tuple[Array, Array]:
        """Each row's and each column's place in the recursive order."""
        m, n = fit.equation.shape
        return np.argsort(self.row_order or range(m)), np.argsort(self.column_order or range(n))

    def _cell_ranks(self, fit: Inferable) -> Array:
        if self.cell_order is not None:
            return np.argsort(self.cell_order)
        by_row, by_column = self._ranks(fit)
        return vec(by_row[:, None] + len(by_row) * by_column)

    def _cholesky_rows(self, fit: Inferable) -> Array:
        """The impact of each recursive shock, one per line. An absent series has a unit one."""
        present = vec(fit.dataset.labels.present)
        ranks = self._cell_ranks(fit)
        root = _recursive_root(self._sigma(fit, present) + np.diag(~present), ranks)
        if self.long_run:
            order = np.flatnonzero(present)[np.argsort(ranks[present])]
            root[order] = recursive_in_the_long_run(fit, root[order], order)
        return root

    def _sigma(self, fit: Inferable, present: Array) -> Array:
        if self.covariance == "sigma_u":
            return fit.sigma
        require_memory("These shocks", 4 * present.size**2, "Fit fewer series.")
        if self.structured:
            return fit.noise.dense() * np.outer(present, present)
        assert fit.separable is not None
        return np.kron(fit.separable.column, fit.separable.row)


def lagged(path: Array, lag: int) -> Array:
    """A copy of a path that starts so many dates later, after zeros."""
    shifted = np.roll(path, lag, axis=0)
    shifted[:lag] = 0
    return shifted


def describe(facts: Sequence[tuple[str, str]]) -> str:
    """Named facts on one line."""
    return "; ".join(f"{name[0].lower()}{name[1:]}: {value}" for name, value in facts)


def _recursive_root(covariance: Array, ranks: Array) -> Array:
    """R with R'R = covariance, whose line k is zero for all that rank before k."""
    order = np.argsort(ranks)
    return cholesky(covariance[np.ix_(order, order)]).T[np.ix_(ranks, ranks)]


def _grouped(labels: Labels, order: tuple[int, ...]) -> pd.Index:
    """The series in order, with a whole row or column by its name where it stands in the data's."""
    (m, n), names, at = labels.shape, [], 0
    cells = np.arange(m * n).reshape(n, m)
    while at < len(order):
        j, i = divmod(order[at], m)
        name, length = labels.series_names[order[at]], 1
        for label, whole in ((labels.rows[i], cells[:, i]), (labels.columns[j], cells[j])):
            if len(whole) > 1 and order[at : at + len(whole)] == tuple(whole):
                name, length = str(label), len(whole)
        names.append(name)
        at += length
    return pd.Index(names)


def _ordered(labels: pd.Index, order: tuple[int, ...] | None) -> str:
    if order is not None:
        labels = labels[list(order)]
    text = ", ".join(map(str, labels[:MOST_LABELS]))
    return text if len(labels) <= MOST_LABELS else f"{text} and {len(labels) - MOST_LABELS} more"


def _pairs_seen(fit: Inferable) -> float:
    """About how many dates have two given series both known."""
    if not fit.estimate.imputed:
        return fit.nobs
    known = (1 - fit.facts.missing_share) / fit.dataset.labels.present.mean()
    return fit.nobs * float(known) ** 2
