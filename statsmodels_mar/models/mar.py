"""The matrix autoregression."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from statsmodels_mar._util.arguments import Seed, choice, count, counts, positive
from statsmodels_mar.data.dataset import Dataset, common_dataset
from statsmodels_mar.data.frequencies import Observed
from statsmodels_mar.data.labels import FrameOrArray, Labels
from statsmodels_mar.data.options import Differences, Transforms
from statsmodels_mar.estimation.bayes.estimator import VOLATILITIES, BayesEstimator
from statsmodels_mar.estimation.bayes.prior import OWN, Prior
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.estimation.kronecker import blank_pairs, term_lags
from statsmodels_mar.estimation.mar.estimator import MAREstimator
from statsmodels_mar.estimation.mar.shrinkage import ShrinkageEstimator
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.models.base import MatrixModel, specification
from statsmodels_mar.models.requirements import (
    bilinear_nobs,
    bounded_nobs,
    checked_terms,
    per_lag,
    require_stacked,
)
from statsmodels_mar.models.results.bayes import BayesMARResults
from statsmodels_mar.models.results.mar import MARResults
from statsmodels_mar.process.terms import Own, Term


class MAR(MatrixModel):
    r"""The matrix autoregression of Chen, Xiao and Yang (2021).

    .. math:: X_t = \sum_{l=1}^{p} A_l X_{t-l} B_l' + \text{deterministic terms} + E_t

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        The m x n observations: a DataFrame with (row, column) columns, or an array of shape
        (T, m, n). Plain columns, or a (T, m) array, are the case n = 1.
    lags : int
        The number of lags, p. With 0 there are only the deterministic terms and regressors.
    terms : int or sequence of int
        The number of products :math:`A X B'` at every lag, or at each lag in turn.
    rank : tuple of int, optional
        The ranks of each A and each B. It does not go with several terms.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a linear trend, for each cell.
    seasonal : bool
        Add seasonal dummies.
    period : int, optional
        The length of the seasonal cycle; taken from the dates by default.
    diff, seasonal_diff : int or dict
        Model the differences of these orders; a dict gives one for every row. Forecasts come back
        in levels.
    standardize : bool
        Divide each row by its pooled standard deviation, after differencing. The named matrices
        then refer to that scale.
    exog : DataFrame or array_like, optional
        Regressors that vary by date alone. They are not differenced.
    column_exog : DataFrame or array_like, optional
        Regressors that vary by column, as a matrix frame of k variables by the data's columns, or
        a (T, k, n) array. They add :math:`G Z_t`, with an m x k matrix G.
    missing : {"raise", "drop", "impute"}
        Refuse missing values; use only the dates whose values and lags are complete; or use every
        known cell, and impute holes, late starts and ragged ends. Under "impute", a series without
        any value is absent, and is NaN in forecasts and responses.
    exclude : date, slice or list of them, optional
        Dates that do not count in estimation, as targets or as lags, such as those of a crisis.
        They stay in the history that forecasts start from. A slice includes both its ends, and
        dates outside the sample are ignored.
    transform : {"log", "sqrt"} or dict, optional
        Model the logs or square roots of all rows, or of those that a dict names. It comes before
        `diff`. Data, forecasts and scenarios stay in their own units; coefficients, residuals and
        responses are on the transformed scale.
    observed : dict, optional
        Rows of a lower frequency, as in ``{"GDP": ("Q", "mean")}``: a period, and whether its
        "mean", "sum" or "last" value is published. Each figure stands at its period's last date,
        with NaN before it. It implies ``missing="impute"``. Under logs, a mean is the geometric
        one, and a sum is that times the number of dates.

    Examples
    --------
    >>> y, logs = datasets.load_parity(), {"short_rate": "log", "long_rate": "log"}
    >>> res = MAR(y, transform=logs, diff=1, seasonal=True, standardize=True).fit()
    >>> res.A.shape, res.B.shape
    ((4, 4), (17, 17))
    >>> res.forecast(2).index.astype(str).tolist()
    ['1999Q1', '1999Q2']
    """

    _tag = "MAR"
    _results_class = MARResults
    _searchable = ("terms", "rank")
    _short_advice = "fit_regularized() and fit_bayes() need fewer, and PooledMAR far fewer."

    lags = specification("lags", "The number of lags.")
    terms = specification("terms", "The number of terms per lag.")
    rank = specification("rank", "The ranks of A and B, or None.")

    def __init__(
        self,
        endog: FrameOrArray,
        lags: int = 1,
        *,
        terms: int | Sequence[int] = 1,
        rank: tuple[int, int] | None = None,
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
        super().__init__(
            common_dataset(locals()),
            lags=lags,
            terms=terms,
            rank=rank,
        )

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        m, n = dataset.labels.shape
        lags, rank = count("lags", structure["lags"], 0), structure["rank"]
        terms = checked_terms(structure["terms"], lags, (m, n))
        if rank is not None:
            rank = counts("rank", rank, 2, least=1)
            if rank[0] > m or rank[1] > n:
                raise ValueError(f"rank={rank} is impossible: A is {m} x {m} and B is {n} x {n}.")
            if max(per_lag(terms, lags), default=0) > 1:
                raise ValueError(
                    f"rank={rank} does not go with terms={terms}. Use one or the other."
                )
        return {"lags": lags, "terms": terms, "rank": rank}

    @property
    def _terms(self) -> tuple[int, ...]:
        return per_lag(self.terms, self.lags)

    @property
    def _title(self) -> str:
        extras = ""
        if max(self._terms, default=0) > 1:
            extras += f", terms={self.terms}"
        if self.rank:
            extras += f", rank={self.rank}"
        return f"MAR({self.lags}{extras})"

    @property
    def _needed(self) -> int:
        return bilinear_nobs(self._dataset.labels.shape, sum(self._terms))

    @property
    def _sufficient(self) -> int:
        return bounded_nobs(self._dataset.labels.shape, sum(self._terms))

    @property
    def _fewest(self) -> int:
        return min(self._needed, 2 * self.lags + 6)

    def _grid_values(self, name: str, values: object) -> list[Any]:
        listed = super()._grid_values(name, values)
        if name != "rank":
            return listed
        if all(isinstance(x, int | np.integer) for x in listed):
            return [tuple(listed)]
        return [self._dataset.labels.shape if x is None else x for x in listed]

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        adapts = isinstance(estimator, ShrinkageEstimator) and estimator.alpha == "auto"
        if not (adapts or isinstance(estimator, BayesEstimator)):
            self._require_length()
        if estimator.method == "proj":
            advice = 'Use method="mle" or method="ls", which need fewer.'
            require_stacked(self._dataset, sample, 'method="proj"', advice)

    def fit(
        self,
        method: str = "mle",
        cov_type: str = "auto",
        *,
        start_params: ArrayLike | None = None,
        maxiter: int = 5000,
        tol: float = 1e-10,
    ) -> MARResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"mle", "ls", "proj"}
            Maximum likelihood under a separable error covariance, which is free of units; least
            squares; or the projection of the stacked VAR, which needs more dates than series.
        cov_type : {"auto", "sandwich", "jackknife", "nonrobust", "HC0"}
            "sandwich" is the asymptotic formula, for any constant error covariance and a long
            sample. "jackknife" refits 30 times, and also holds with many coefficients for the
            sample. "auto" picks between the two. "nonrobust" needs the method's own assumption on
            the errors, and "HC0" lets their covariance change over time.
        start_params : array_like, optional
            Start from these values alone, in the order of ``params``. By default several starts
            are tried.
        maxiter : int
            The most sweeps over A and B.
        tol : float
            Stop when a sweep changes the fitted values by this much, relative to the data.

        Returns
        -------
        MARResults
        """
        choice("method", method, ("mle", "ls", "proj"))
        for name, value in (("rank", self.rank), ("start_params", start_params)):
            if method == "proj" and value is not None:
                raise ValueError(f'{name}= does not go with method="proj". Use "mle" or "ls".')
        estimator = MAREstimator(
            method, self._terms, self.rank, positive("tol", tol), count("maxiter", maxiter)
        )
        pairs = blank_pairs(self._dataset.labels.shape, term_lags(self._terms))
        return self._fit(estimator, cov_type, self._start(start_params, pairs))

    def fit_regularized(
        self, alpha: float | str = "auto", *, maxiter: int = 1000, tol: float = 1e-7
    ) -> MARResults:
        """Estimate with shrinkage, for forecasting. The result is free of units.

        Parameters
        ----------
        alpha : float or "auto"
            A number is the strength of a ridge on the off-diagonal entries of A and B, where 0
            gives ``fit("mle")``. "auto" chooses the strengths by marginal likelihood, gives
            turbulent dates less weight, and averages the result with one shrunken autoregression
            per cell, whose coefficients are the matrices ``D.L1``, ``D.L2``, ...
        maxiter, tol
            As in `fit`.

        Returns
        -------
        MARResults
            Without standard errors or p-values, which shrinkage would make wrong.
        """
        self._require_plain_pairs("fit_regularized")
        if isinstance(alpha, str):
            alpha = choice("alpha", alpha, ("auto",))
        else:
            alpha = positive("alpha", alpha, zero=True)
        estimator = ShrinkageEstimator(alpha, positive("tol", tol), count("maxiter", maxiter))
        return self._fit(estimator, "auto")

    def fit_bayes(
        self,
        draws: int = 1000,
        chains: int = 2,
        volatility: str = "row",
        *,
        warmup: int | None = None,
        prior_mean: float | Mapping[Hashable, float] | None = None,
        prior_own: float = OWN,
        prior_rows: float | None = None,
        prior_columns: float | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> BayesMARResults:
        """Draw from the posterior, under a shrinkage prior and changing volatility.

        The prior refers to series scaled by the sizes of their errors, so it is free of units.
        :doc:`/bayes` gives the model and the sampler.

        Parameters
        ----------
        draws, chains : int
            How many draws each chain keeps, and how many chains there are.
        volatility : {"row", "common", "constant"}
            Whether each row has a drifting volatility with outliers, all series share one, or
            the error covariance is constant.
        warmup : int, optional
            The sweeps that each chain discards first. The default is a quarter of `draws`, and at
            least 100.
        prior_mean : float or dict of float by row, optional
            The centre of the own first lag. The default is 1 for a row whose first
            autocorrelation exceeds 0.8, and else 0.
        prior_own : float
            The standard deviation of the own first lag. At lag l it is divided by l.
        prior_rows : float, optional
            The same for the other rows' lags. By default it is learnt from the data.
        prior_columns : float, optional
            The standard deviation of B around a diagonal matrix plus an effect of the columns'
            mean. By default it is learnt from the data.
        rng : int or numpy.random.Generator, optional
            The seed. The draws do not depend on `n_jobs`.
        n_jobs : int, optional
            How many workers run the chains; -1 is one per core.
        progress : bool, optional
            True shows a bar at once, and False nothing. The default shows a counter in a
            terminal or a notebook.

        Returns
        -------
        BayesMARResults
        """
        self._require_plain_pairs("fit_bayes")
        if not self.lags:
            raise ValueError("lags=0 does not go with fit_bayes: it has no A or B to shrink.")
        prior = Prior(
            _prior_means(prior_mean, self._dataset.labels),
            positive("prior_own", prior_own),
            None if prior_rows is None else positive("prior_rows", prior_rows),
            None if prior_columns is None else positive("prior_columns", prior_columns),
        )
        draws = count("draws", draws, 10)
        estimator = BayesEstimator(
            prior,
            choice("volatility", volatility, VOLATILITIES),
            draws,
            max(100, draws // 4) if warmup is None else count("warmup", warmup, 0),
            count("chains", chains),
            int(np.random.default_rng(rng).integers(2**63)),
            n_jobs,
            progress,
        )
        return self._fit(estimator, "auto")

    def _require_plain_pairs(self, method: str) -> None:
        if self.rank or max(self._terms, default=0) > 1:
            option = f"rank={self.rank}" if self.rank else f"terms={self.terms}"
            raise ValueError(f"{option} does not go with {method}.")

    def _class_of(self, fit: Inferable) -> type[MARResults]:
        return MARResults if fit.posterior is None else BayesMARResults

    def _blank_terms(self) -> tuple[Term, ...]:
        shape = self._dataset.labels.shape
        own = [Own(f"D.L{lag}", lag, np.zeros(shape)) for lag in range(1, self.lags + 1)]
        return (*blank_pairs(shape, term_lags(self._terms)), *own)

    def _grid_readings(self, searched: dict[str, list[Any]]) -> list[str]:
        if len(searched.get("rank", ())) != 1:
            return []
        a, b = searched["rank"][0]
        return [
            f"rank was read as one pair, ({a}, {b}): rank {a} for A and rank {b} for B. To compare "
            "ranks, list pairs, as in rank=[(1, 1), (2, 2)]."
        ]


def _prior_means(
    given: float | Mapping[Hashable, float] | None, labels: Labels
) -> tuple[float | None, ...]:
    """One entry for each row, with None where the data decide."""
    means: list[float | None] = [None] * labels.shape[0]
    if given is None:
        return tuple(means)
    by_row = given if isinstance(given, Mapping) else dict.fromkeys(labels.rows, given)
    for at, mean in zip(labels.select("rows", list(by_row)), by_row.values()):
        if isinstance(mean, bool) or not isinstance(mean, Real) or not np.isfinite(float(mean)):
            raise ValueError(f"prior_mean must be a number, or a dict of them; got {mean!r}.")
        means[at] = float(mean)
    return tuple(means)
