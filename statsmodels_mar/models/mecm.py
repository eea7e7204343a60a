"""The matrix error-correction model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from statsmodels_mar._util.arguments import Seed, choice, count, counts, plural, positive
from statsmodels_mar._util.linalg import Array, Shape
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dataset import Dataset, common_dataset
from statsmodels_mar.data.frequencies import Observed
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.options import TRENDS, Differences, Transforms
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.estimation.mecm.estimator import MECMEstimator, changes
from statsmodels_mar.estimation.mecm.sweeps import Side
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.inference.cointegration import Null, Rank, RankSelection, search_ranks
from statsmodels_mar.inference.hypothesis import AUTOMATIC_SEED
from statsmodels_mar.models.base import MatrixModel, specification
from statsmodels_mar.models.requirements import bilinear_nobs, bounded_nobs
from statsmodels_mar.models.results.mecm import Keys, MECMResults
from statsmodels_mar.process.correction import Correction, Relations
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Term

# The nulls of the rank tests need few digits.
NULL_TOL = 1e-4


class MECM(MatrixModel):
    r"""The error-correction model for matrices whose levels move together.

    .. math::

        \Delta X_t = \alpha_{row} \beta_{row}' X_{t-1} \beta_{col} \alpha_{col}'
        + \sum_{l=1}^{p} A_l \Delta X_{t-l} B_l' + \text{deterministic terms} + E_t

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        The levels, in a form that :class:`MAR` takes.
    lags : int
        The number of lagged differences, p, which may be 0.
    rank : tuple of int, optional
        The numbers of relations between the rows and between the columns. As many as there are
        columns means that the rows' relations hold within each column. (0, 0) is a MAR in
        differences. One number will do for a single column. By default `fit` selects them.
    trend : {"c", "ci", "n", "ct"}
        A constant for each cell, which lets the levels drift; a constant inside the relations
        alone; nothing; or a constant and a linear trend for each cell.
    seasonal, period, standardize, exog, column_exog, missing, exclude, transform, observed
        As for :class:`MAR`. Regressors enter outside the relations. No series may be absent.
    diff, seasonal_diff : int
        They must be 0, because the model takes differences itself.

    Examples
    --------
    >>> rates = datasets.load_parity().loc[:, (["short_rate", "long_rate"], ["GER", "NED", "SWI"])]
    >>> res = MECM(100 * rates, rank=(1, 3), trend="ci").fit()
    >>> res.beta_row.shape, res.beta_col.shape
    ((2, 1), (3, 3))
    """

    _tag = "MECM"
    _results_class = MECMResults
    _searchable = ("rank",)

    lags = specification("lags", "The number of lagged differences.")
    rank = specification("rank", "The ranks of the rows and the columns; None if fit selects them.")

    def __init__(
        self,
        endog: FrameOrArray,
        lags: int = 1,
        *,
        rank: Rank | int | None = None,
        trend: str = "c",
        seasonal: bool = False,
        period: int | None = None,
        diff: Differences = 0,
        seasonal_diff: Differences = 0,
        standardize: bool = False,
        exog: FrameOrArray | None = None,
        column_exog: FrameOrArray | None = None,
        missing: str = "raise",
        exclude: object = None,
        transform: Transforms = None,
        observed: Observed = None,
    ) -> None:
        trend = choice("trend", trend, list(TRENDS))
        dataset = common_dataset(locals() | {"trend": "c" if trend == "ci" else trend})
        if dataset.options.lost:
            raise ValueError(
                "MECM does not go with diff= or seasonal_diff=: it takes differences itself, and "
                "needs the levels to find their relations. For seasons, pass seasonal=True."
            )
        options = replace(dataset.options, trend=trend)
        super().__init__(replace(dataset, options=options), lags=lags, rank=rank)

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        rank = structure["rank"]
        return {
            "lags": count("lags", structure["lags"], 0),
            "rank": None if rank is None else _checked_rank(rank, dataset.labels.shape),
        }

    @property
    def _title(self) -> str:
        return f"MECM({self.lags}, rank={self.rank})" if self.rank else f"MECM({self.lags})"

    @property
    def _order(self) -> int:
        return self.lags + 1

    @property
    def _needed(self) -> int:
        return bilinear_nobs(self._dataset.labels.shape, self._order)

    @property
    def _sufficient(self) -> int:
        return bounded_nobs(self._dataset.labels.shape, self._order)

    def _validate(self) -> None:
        labels = self._dataset.labels
        if labels.absent is not None:
            raise ValueError(
                f"MECM does not go with an absent series, such as "
                f"{labels.cell(*np.argwhere(labels.absent)[0])}, because a relation that lacks one "
                "of its levels is not stationary. Leave out its row or its column."
            )
        super()._validate()

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        size = len(sample.arrays) * self._dataset.labels.size
        require_memory(self._title, 12 * size**2, "Use fewer series or lags.")

    def _grid_values(self, name: str, values: object) -> list[Any]:
        raise ValueError("Information criteria pick too high a rank. Use select_rank() for it.")

    def _ranked(self, rank: Rank) -> MECM:
        model = self._candidate({"rank": rank})
        model._hold_back, model._is_candidate = self._hold_back, self._is_candidate
        return model

    def fit(
        self,
        cov_type: str = "auto",
        *,
        normalize_rows: Keys = None,
        normalize_columns: Keys = None,
        start_params: ArrayLike | None = None,
        maxiter: int = 5000,
        tol: float = 1e-10,
    ) -> MECMResults:
        """Estimate by maximum likelihood, under a separable error covariance.

        Without a `rank`, it takes that of ``select_rank(rng=0)``, and ``select_order`` compares
        the lags at full rank.

        Parameters
        ----------
        cov_type : {"auto", "sandwich", "jackknife", "nonrobust", "HC0"}
            As for :meth:`MAR.fit`. The formulas are Johansen's, and with one column "nonrobust"
            and "sandwich" are those of statsmodels' VECM. They need a long sample.
        normalize_rows, normalize_columns : label or list of labels, optional
            One for each relation, which has the coefficient 1 in its own and 0 in the others. The
            default takes those that are best determined. Forecasts do not depend on them.
        start_params, maxiter, tol
            As for :meth:`MAR.fit`.

        Returns
        -------
        MECMResults
        """
        tol, maxiter = positive("tol", tol), count("maxiter", maxiter)
        if self.rank is not None:
            model = self
        elif self._is_candidate:
            model = self._ranked(self._dataset.labels.shape)
        else:
            model = self._ranked(self.select_rank(rng=AUTOMATIC_SEED).rank)
        sides = model._side(0, normalize_rows), model._side(1, normalize_columns)
        start = model._start(start_params, model._blank_terms())
        return model._fit(MECMEstimator(sides, self.trend, tol, maxiter), cov_type, start)

    def _side(self, at: int, keys: Keys) -> Side:
        axis, rank = ("rows", "columns")[at], self.rank[at]
        if keys is None:
            return Side(rank)
        pivots = tuple(self._dataset.labels.select(axis, keys).tolist())
        if not len(set(pivots)) == len(pivots) == rank:
            raise ValueError(
                f"normalize_{axis} must name {plural(rank, f'different {axis[:-1]}')} at rank "
                f"{self.rank}, one for each of their relations; got {keys!r}."
            )
        return Side(rank, pivots)

    def select_rank(
        self,
        signif: float = 0.05,
        *,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> RankSelection:
        """Find the ranks by likelihood-ratio tests, whatever `rank` the model has.

        It goes from (0, 0) to (1, 1) if a test against that, or against one relation within each
        column or each row, rejects. Each further pair is tested against one more relation between
        the rows and one more between the columns. The search follows the stronger rejection.

        Parameters
        ----------
        signif : float
            The level of each step, which its tests share.
        reps : int, optional
            The number of wild bootstrap draws: 199, or more if the level needs them. A step that
            is clear after 25 stops there, and by default a close one takes four times as many.
        rng : int or Generator, optional
            The seed.
        n_jobs : int, optional
            The number of workers; -1 is one per core.
        progress : bool, optional
            True shows a bar, and False nothing. By default a line appears after two seconds.

        Returns
        -------
        RankSelection
        """
        shape, plan = self._dataset.labels.shape, Plan(reps, rng, n_jobs, progress)
        return search_ranks(self._null_of_rank, shape, signif, plan)

    def _null_of_rank(self, rank: Rank, wider: list[Rank]) -> Null:
        null, *others = (MECMEstimator((Side(a), Side(b)), self.trend) for a, b in (rank, *wider))
        return self._ranked(rank)._null(replace(null, tol=NULL_TOL), others)

    def _null(
        self, null: MECMEstimator, wider: list[MECMEstimator], start: Equation | None = None
    ) -> Null:
        """The fit under a null hypothesis, which warns of nothing."""
        model = self._candidate({})
        model._is_candidate = True
        fit = model._fit(null, "auto", start)._fit
        return Null(fit, partial(null.ratios, estimate=fit.estimate, wider=wider))

    def _blank_terms(self, pivots: Iterable[Iterable[int]] | None = None) -> tuple[Term, ...]:
        if self.rank is None:
            raise ValueError("The parameters depend on the rank. Pass rank=, or use results.model.")
        shape = self._dataset.labels.shape
        sides = [
            Relations(np.zeros((size, rank)), np.zeros((size, rank)), tuple(at))
            for size, rank, at in zip(shape, self.rank, pivots or map(range, self.rank))
        ]
        return Correction(*sides), *changes(*(np.zeros((self.lags, q, q)) for q in shape))

    def _layout_by_name(self, given: pd.Index) -> tuple[Equation, Array]:
        """The names of beta's diagonal tell where it is normalised."""
        labels = self._dataset.labels
        pivots = [
            [at for at, label in enumerate(index) if f"{name}[{label},{label}]" in given]
            for name, index in (("beta_row", labels.rows), ("beta_col", labels.columns))
        ]
        terms = self._blank_terms(pivots if tuple(map(len, pivots)) == self.rank else None)
        return self._ordered(self._equation(terms), given)


def _checked_rank(given: object, shape: Shape) -> tuple[int, ...]:
    if isinstance(given, Integral) and shape[1] == 1:
        given = given, min(count("rank", given, 0), 1)
    rank = counts("rank, for the rows and for the columns,", given, 2)
    for size, relations, noun in zip(shape, rank, ("row", "column")):
        if relations > size:
            raise ValueError(
                f"rank={rank} is impossible: {plural(size, noun)} can have at most "
                f"{plural(size, 'relation')}. The first rank is the rows', the second the columns'."
            )
    if any(rank) and not all(rank):
        raise ValueError(
            f"rank={rank} leaves no relation, as each joins one of the rows' with one of the "
            f"columns'. Pass (0, 0) for none, ({rank[0] or 1}, {shape[1]}) for relations within "
            f"each column, or ({shape[0]}, {rank[1] or 1}) for relations within each row."
        )
    return rank
