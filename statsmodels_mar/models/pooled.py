"""The matrix autoregression whose right-hand matrices are known."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_mar._util.arguments import count, flag
from statsmodels_mar._util.linalg import Array, dependent_set, flat
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dataset import Dataset, common_dataset
from statsmodels_mar.data.frequencies import Observed
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.networks.dated import read_weights
from statsmodels_mar.data.options import Differences, Transforms
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.estimation.pooled.estimator import PooledEstimator, blank_terms
from statsmodels_mar.estimation.pooled.ridge import PooledRidge
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.imputation import imputes_widely
from statsmodels_mar.models.base import MatrixModel, specification
from statsmodels_mar.models.results.pooled import PooledMARResults
from statsmodels_mar.process.terms import Term

# The forecaster's longest lag, and the most series times lags that it imputes among at once.
LONGEST_MEMORY, IMPUTED_STATES = 24, 2500


class PooledMAR(MatrixModel):
    r"""A matrix autoregression for many columns and few dates, and for forecasting.

    .. math::

        X_t = \sum_{l=1}^{p} A_l X_{t-l} + M_l X_{t-l} \mathbf{1}\mathbf{1}' / n + C_l X_{t-l} W'
        + \text{deterministic terms} + E_t

    Every column responds in the same way to its own past, to the mean over all columns, and to
    its neighbours. So the number of dynamic coefficients does not grow with the columns.

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        As for :class:`MAR`.
    lags : int
        The number of lags, p.
    weights : DataFrame or ndarray, optional
        The network W, as for :class:`SIGMAR`. Without it there is no C.
    trend, seasonal, period, diff, seasonal_diff, standardize, exog, column_exog, missing, exclude
        As for :class:`MAR`.
    transform, observed : optional
        As for :class:`MAR`.

    Examples
    --------
    >>> rates = datasets.load_parity()[["short_rate", "long_rate"]]
    >>> model = PooledMAR(rates, transform="log", diff=1)
    >>> model.fit().matrix_names
    ['A.L1', 'M.L1', 'const']
    >>> model.fit_regularized().forecast(4).shape
    (4, 34)
    """

    _tag = "PooledMAR"
    _results_class = PooledMARResults
    _error_covs = ("common",)
    _short_advice = "fit_regularized() needs fewer."

    lags = specification("lags", "The number of lags.")

    def __init__(
        self,
        endog: FrameOrArray,
        lags: int = 1,
        *,
        weights: FrameOrArray | None = None,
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
        dataset = common_dataset(locals())
        network = None
        if weights is not None:
            dated = read_weights(weights, dataset.panel, "weights")
            dataset, network = (
                dataset.with_weights([dated]),
                dated.at(dataset.calendar.index[-1:])[0],
            )
        if dataset.weights and dataset.options.observed:
            raise ValueError(
                "observed does not go with weights that change over time. Pass one network."
            )
        super().__init__(dataset, lags=lags, network=network)

    @property
    def weights(self) -> FrameOrArray | None:
        """The last network, in the order of the data's columns, or None."""
        network, labels = self._network, self._dataset.labels
        return None if network is None else labels.label(network, labels.columns)

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        network, n = structure["network"], dataset.labels.shape[1]
        if network is not None:
            stack = flat(np.array([np.eye(n), np.ones((n, n)), network]))
            if dependent_set(stack @ stack.T).size:
                raise ValueError(
                    "weights are equal, or zero, throughout, so C would repeat A and M. Leave "
                    "them out."
                )
        return {"lags": count("lags", structure["lags"], 0), "network": network}

    @property
    def _title(self) -> str:
        return f"PooledMAR({self.lags})"

    @property
    def _needed(self) -> int:
        # The columns' mean follows a VAR of its own, which has only the dates to learn from.
        m, n = self._dataset.labels.shape
        terms = len(self._blank_terms())
        return max(m * (self.lags + 1), math.ceil(m * (terms + 1) / n)) + 1

    @property
    def _fewest(self) -> int:
        return 5

    @property
    def _imputes(self) -> bool:
        # Conditioning on a wide ragged edge would cost the cube of its cells.
        dataset = self._dataset
        return super()._imputes or (imputes_widely(dataset) and bool(dataset.unknown.any()))

    def _blank_terms(self) -> tuple[Term, ...]:
        return blank_terms(self._dataset.labels.shape, self.lags, self._structure["network"])

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        if not estimator.shrinks:
            self._require_length()
        # Each row has a regression on all rows of about so many terms.
        terms = 3 if estimator.shrinks else len(self._blank_terms())
        floats, copies = 16 * (terms * sample.shape[0]) ** 2, (4 * terms + 20) * sample.target.size
        what = "PooledMAR on {:,} x {:,} matrices".format(*sample.shape)
        advice = "Use fewer series, with the longer side as the columns."
        require_memory(what, floats, advice, copies)

    def fit(self, cov_type: str = "auto", *, bias_correction: bool = True) -> PooledMARResults:
        """Estimate by pooled least squares, with an intercept for each cell.

        Parameters
        ----------
        cov_type : {"auto", "sandwich", "jackknife", "nonrobust", "HC0"}
            All but "nonrobust" are clustered by date, and so allow common shocks and changing
            volatility. "HC0" is the plain cluster formula, and "sandwich" corrects it for degrees
            of freedom. "auto" takes the jackknife on short samples.
        bias_correction : bool
            Remove the bias of about 1 / T that the intercepts cause in the lags (Nickell, 1981).
            Without it this is the within estimator.

        Returns
        -------
        PooledMARResults
        """
        corrected = flag("bias_correction", bias_correction)
        return self._fit(PooledEstimator(self._structure["network"], corrected), cov_type)

    def fit_regularized(self) -> PooledMARResults:
        """Estimate for forecasting: with long memory, robustly, and with nothing to choose.

        It has lags of its own, and warns of a `lags` that was set. The result is stable, and free
        of the rows' units.

        Returns
        -------
        PooledMARResults
            Without standard errors or p-values, which shrinkage would make wrong.
        """
        if self.lags != 1:
            warn(
                f"fit_regularized() has lags of its own, and does not use lags={self.lags}. Leave "
                "it out, or use fit().",
                SpecificationWarning,
            )
        return self._fit(self._forecaster(), "auto")

    def _renewed(self, estimator: Estimator) -> Estimator:
        if isinstance(estimator, PooledEstimator):
            return replace(estimator, network=self._network)
        return self._forecaster() if isinstance(estimator, PooledRidge) else estimator

    @property
    def _network(self) -> Array | None:
        """The network of the last date."""
        network = self._structure["network"]
        return None if network is None else self._last_networks([network])[0]

    def _forecaster(self) -> PooledRidge:
        dataset = self._dataset
        dates = dataset.spanned(0) if self._imputes else dataset.usable(0)
        runs = [len(run) for run in np.split(dates, np.flatnonzero(np.diff(dates) > 1) + 1)]
        memory = min(LONGEST_MEMORY, max(runs) // 3)
        if dataset.options.missing == "drop":
            memory = min(memory, runs[-1])
        if self._imputes and not imputes_widely(dataset):
            memory = min(memory, max(2, IMPUTED_STATES // dataset.labels.size))
        period = dataset.options.period or dataset.calendar.period
        return PooledRidge(self._network, max(1, memory), period)
