"""The matrix autoregressive moving average."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from statsmodels_mar._util.arguments import choice, count, counts, positive
from statsmodels_mar.data.collinearity import check_varying
from statsmodels_mar.data.dataset import Dataset, common_dataset
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.options import Differences, Transforms
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.estimation.kronecker import blank_pairs
from statsmodels_mar.estimation.mar.estimator import MAREstimator
from statsmodels_mar.estimation.mar.shrinkage import ShrinkageEstimator
from statsmodels_mar.estimation.marma.estimator import MARMAEstimator
from statsmodels_mar.estimation.marma.objective import is_invertible
from statsmodels_mar.estimation.marma.shrinkage import PRIOR_DATES, MARMAShrinkageEstimator
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.models.base import MatrixModel
from statsmodels_mar.models.requirements import bilinear_nobs, bounded_nobs, require_stacked
from statsmodels_mar.models.results.marma import MARMAResults
from statsmodels_mar.process.terms import Own, Term


class MARMA(MatrixModel):
    r"""The matrix autoregressive moving average of Wu and Bi (2023).

    .. math::

        X_t = \sum_{l=1}^{p} A_l X_{t-l} B_l' + E_t + \sum_{l=1}^{q} \Theta_l E_{t-l} \Xi_l'
        + \text{deterministic terms}

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        As for :class:`MAR`.
    order : tuple of int
        The orders (p, q). Either may be 0.
    trend, seasonal, period, diff, seasonal_diff, standardize, exog, column_exog, missing, exclude
        As for :class:`MAR`. With q > 0, values may be missing only at the ends.
    transform : str or dict, optional
        As for :class:`MAR`.

    Examples
    --------
    >>> truth = MatrixProcess.random((3, 2), order=(1, 1), rng=0)
    >>> res = MARMA(truth.simulate(500, rng=0), order=(1, 1), trend="n").fit()
    >>> res.matrix_names
    ['A.L1', 'B.L1', 'Theta.L1', 'Xi.L1']
    """

    _tag = "MARMA"
    _results_class = MARMAResults
    _searchable = ("p", "q")
    _error_covs = ("separable", "diagonal", "unrestricted")

    def __init__(
        self,
        endog: FrameOrArray,
        order: tuple[int, int] = (1, 1),
        *,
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
    ) -> None:
        p, q = counts("order", order, 2)
        super().__init__(common_dataset(locals()), p=p, q=q)

    @property
    def order(self) -> tuple[int, ...]:
        """The orders, as they were given."""
        return self._order, self._structure["q"]

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        return {name: count(name, structure[name], 0) for name in ("p", "q")}

    @property
    def _order(self) -> int:
        return self._structure["p"]

    @property
    def _title(self) -> str:
        return f"{self._tag}{self.order}"

    @property
    def _needed(self) -> int:
        q = self._structure["q"]
        return bilinear_nobs(self._dataset.labels.shape, self._order + q) + q

    @property
    def _sufficient(self) -> int:
        q = self._structure["q"]
        return bounded_nobs(self._dataset.labels.shape, self._order + q) + q

    @property
    def _fewest(self) -> int:
        return min(self._needed, 2 * (self._order + self._structure["q"]) + 6)

    def _lag_grid(self, maxlags: int | Sequence[int]) -> dict[str, list[Any]]:
        if np.ndim(maxlags):
            most_p, most_q = counts("maxlags", maxlags, 2)
        else:
            most_p = most_q = count("maxlags", maxlags)
        return {"p": list(range(most_p + 1)), "q": list(range(most_q + 1))}

    def _default_maxlags(self, searched: dict[str, list[Any]], most: int = 2) -> int:
        return super()._default_maxlags(searched, most)

    @property
    def _imputes(self) -> bool:
        return not self._structure["q"] and super()._imputes

    def _validate(self) -> None:
        self._require_no_holes()
        super()._validate()

    def _require_no_holes(self) -> None:
        dataset = self._dataset
        if dataset.has_holes and not self._imputes:
            t, i, j = np.argwhere(np.isnan(dataset.panel.values))[0]
            raise ValueError(
                f'{self._title} with missing="impute" takes a ragged end only, but '
                f"{dataset.labels.cell(i, j)} is missing at {show(dataset.calendar.index[t])}. "
                "Start the data later, or use MAR."
            )

    def _require_no_gaps(self) -> None:
        self._require_no_holes()
        positions = self._dataset.usable(self._order, with_excluded=True)
        gaps = np.flatnonzero(np.diff(positions) > 1)
        if gaps.size and self._structure["q"]:
            date = show(self._dataset.calendar.index[positions[gaps[0]] + 1])
            raise ValueError(
                f"The data have a gap at {date}, and a moving average cannot bridge missing "
                'values, even with missing="drop". Fill it, use the dates on one side, or use MAR.'
            )

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        if not estimator.shrinks:
            self._require_length()
        what = f'error_cov="{estimator.likelihood}"'
        if self._imputes and self._order and estimator.likelihood != "separable":
            raise ValueError(f'{what} does not go with missing="impute" here. Use "separable".')
        if estimator.likelihood == "unrestricted":
            require_stacked(self._dataset, sample, what, 'Use error_cov="separable".', lags=0)
        elif estimator.likelihood == "diagonal":
            check_varying(
                sample.target, sample.partial_out(sample.target), self._dataset.labels, what
            )

    def fit(
        self,
        method: str = "mle",
        error_cov: str = "separable",
        cov_type: str = "auto",
        *,
        start_params: ArrayLike | None = None,
        maxiter: int = 500,
        tol: float = 1e-5,
    ) -> MARMAResults:
        """Estimate the model, conditional on the first p observations and on earlier errors of 0.

        Parameters
        ----------
        method : {"mle", "ls"}
            Maximum likelihood, which is free of units, or least squares.
        error_cov : {"separable", "diagonal", "unrestricted"}
            The error covariance under "mle". The last needs more dates than series.
        cov_type : {"auto", "sandwich", "jackknife", "nonrobust", "HC0"}
            As for :meth:`MAR.fit`.
        start_params : array_like, optional
            Start from these values alone, in the order of ``params``. They must be invertible.
        maxiter : int
            The most iterations.
        tol : float
            Stop when the optimum is this many standard errors away.

        Returns
        -------
        MARMAResults
            With an invertible moving average. If that lies on the boundary, or if roots cancel,
            the fit warns and its standard errors are NaN.
        """
        choice("method", method, ("mle", "ls"))
        choice("error_cov", error_cov, ("separable", "diagonal", "unrestricted"))
        if method == "ls" and error_cov != "separable":
            raise ValueError(
                f'error_cov="{error_cov}" does not go with method="ls", which uses no weights.'
            )
        p, q = self._order, self._structure["q"]
        tol, maxiter = positive("tol", tol), count("maxiter", maxiter)
        estimator: Estimator = MARMAEstimator(method, error_cov, q, tol, maxiter, withholds=True)
        if p and not q and error_cov == "separable":
            # MAR's tolerance is on another scale; the two defaults correspond.
            estimator = MAREstimator(method, (1,) * p, None, tol * 1e-5, maxiter)
        start = self._start(start_params, self._blank_pairs())
        if start is not None and not is_invertible(start):
            raise ValueError("start_params give a moving average that is not invertible.")
        return self._fit(estimator, cov_type, start)

    def fit_regularized(
        self, alpha: float | str = "auto", *, maxiter: int = 1000, tol: float = 1e-4
    ) -> MARMAResults:
        """Estimate with shrinkage, for forecasting. The result is free of units.

        A ridge pulls the coefficients towards those of :meth:`MAR.fit_regularized`, whose
        matrices ``D.L1``, ``D.L2``, ... it keeps, and the moving average towards zero.

        Parameters
        ----------
        alpha : float or "auto"
            The strength of the ridge, as the number of dates that it weighs as much as. "auto" is
            25. With q = 0 the fit is MAR's, and only "auto" is allowed.
        maxiter, tol
            As in `fit`.

        Returns
        -------
        MARMAResults
            Without standard errors or p-values, which shrinkage would make wrong.
        """
        q, tol, maxiter = self._structure["q"], positive("tol", tol), count("maxiter", maxiter)
        if isinstance(alpha, str):
            choice("alpha", alpha, ("auto",))
            alpha = PRIOR_DATES
        elif not q:
            raise ValueError("A number for alpha does not go with q = 0. Use MAR.fit_regularized.")
        estimator: Estimator = MARMAShrinkageEstimator(q, positive("alpha", alpha), tol, maxiter)
        if not q:
            if not self._order:
                raise ValueError(f"{self._title} has nothing to regularise. Use fit().")
            # MAR's tolerance is on another scale; the two defaults correspond.
            estimator = ShrinkageEstimator("auto", tol * 1e-3, maxiter)
        return self._fit(estimator, "auto")

    def _blank_terms(self) -> tuple[Term, ...]:
        shape = self._dataset.labels.shape
        own = [Own(f"D.L{lag}", lag, np.zeros(shape)) for lag in range(1, self._order + 1)]
        return (*self._blank_pairs(), *own)

    def _blank_pairs(self) -> tuple[Term, ...]:
        p, q, shape = self._order, self._structure["q"], self._dataset.labels.shape
        return blank_pairs(shape, range(1, p + 1)) + blank_pairs(shape, range(1, q + 1), True)


class MARIMA(MARMA):
    """:class:`MARMA` of the differences, with forecasts in levels.

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        As for :class:`MAR`.
    order : tuple of int
        The orders (p, d, q), where d takes the place of ``diff``.
    trend, seasonal, period, seasonal_diff, standardize, exog, column_exog, missing, exclude
        As for :class:`MAR`.
    transform : str or dict, optional
        As for :class:`MAR`.
    """

    _tag = "MARIMA"

    def __init__(
        self,
        endog: FrameOrArray,
        order: tuple[int, int, int] = (1, 1, 1),
        *,
        trend: str = "c",
        seasonal: bool = False,
        period: int | None = None,
        seasonal_diff: Differences = 0,
        standardize: bool = False,
        exog: FrameOrArray | None = None,
        column_exog: FrameOrArray | None = None,
        missing: str = "raise",
        exclude: object = None,
        transform: Transforms = None,
    ) -> None:
        p, diff, q = counts("order", order, 3)
        MatrixModel.__init__(self, common_dataset(locals()), p=p, q=q)

    @property
    def order(self) -> tuple[int, ...]:
        """The orders, as they were given."""
        return self._order, self.diff, self._structure["q"]
