"""The reduced-rank vector autoregression."""

from __future__ import annotations

from typing import Any

import numpy as np

from statsmodels_mar._util.arguments import count
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.dataset import Dataset, common_dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.options import Differences, Transforms
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.estimation.reduced_rank.estimator import ReducedRankEstimator
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.models.base import MatrixModel, specification
from statsmodels_mar.models.requirements import require_stacked
from statsmodels_mar.models.results.reduced_rank import ReducedRankVARResults
from statsmodels_mar.process.terms import Dense, Term


class ReducedRankVAR(MatrixModel):
    r"""The VAR of Anderson (2002), whose coefficients have a limited rank.

    .. math:: y_t = \Lambda \Pi' (y_{t-1}', \dots, y_{t-p}')' + \text{deterministic terms} + e_t

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        Plain columns, or matrices as for :class:`MAR`, which are stacked in vec order.
    lags : int
        The number of lags, p.
    rank : int
        The rank of the lags' coefficients side by side, from 0 to the number of series.
    trend, seasonal, period, diff, seasonal_diff, standardize, exog, column_exog, missing, exclude
        As for :class:`MAR`. The rank does not restrict their coefficients.
    transform : str or dict, optional
        As for :class:`MAR`.

    Examples
    --------
    >>> rates = datasets.load_parity()["long_rate"][["GER", "FRA", "NED", "BEL"]]
    >>> res = ReducedRankVAR(rates, rank=1, diff=1).fit()
    >>> int(np.linalg.matrix_rank(res.coefs[0]))
    1
    """

    _tag = "ReducedRankVAR"
    _results_class = ReducedRankVARResults
    _searchable = ("rank",)
    _error_covs = ("unrestricted",)
    _short_advice = "MAR needs fewer, for data with rows and columns."

    lags = specification("lags", "The number of lags.")
    rank = specification("rank", "The rank of the coefficients.")

    def __init__(
        self,
        endog: FrameOrArray,
        lags: int = 1,
        *,
        rank: int,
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
        super().__init__(common_dataset(locals()), lags=lags, rank=rank)

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        d, rank = dataset.labels.size, count("rank", structure["rank"], 0)
        if rank > d:
            raise ValueError(f"rank={rank} is impossible: with {d} series it is at most {d}.")
        return {"lags": count("lags", structure["lags"], 0), "rank": rank}

    @property
    def _title(self) -> str:
        return f"ReducedRankVAR({self.lags}, rank={self.rank})"

    @property
    def _needed(self) -> int:
        return self._dataset.labels.size * (self.lags + 1)

    def _default_grid(self) -> dict[str, list[Any]]:
        return {"rank": list(range(self._dataset.labels.size + 1))}

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        require_memory(self._title, 8 * self._needed**2, "Use MAR.")
        require_stacked(self._dataset, sample, "ReducedRankVAR", self._short_advice)

    def fit(self, cov_type: str = "auto") -> ReducedRankVARResults:
        """Estimate the model by maximum likelihood.

        Parameters
        ----------
        cov_type : {"auto", "sandwich", "jackknife", "nonrobust", "HC0"}
            As for :meth:`MAR.fit`. "sandwich" and "nonrobust" are both equation (5.21) of Anderson
            (2002): the unrestricted VAR's covariance, less what the rank limit saves. It
            holds for any errors of constant covariance.

        Returns
        -------
        ReducedRankVARResults
        """
        return self._fit(ReducedRankEstimator(self.rank), cov_type)

    def _blank_terms(self) -> tuple[Term, ...]:
        zeros = np.zeros((self._dataset.labels.size,) * 2)
        return tuple(Dense(f"Phi.L{lag}", lag, zeros) for lag in range(1, self.lags + 1))
