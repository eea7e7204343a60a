"""The sparsity-induced global matrix autoregression."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import SpecificationWarning

from statsmodels_mar._util.arguments import choice, count, flag, listing, plural, positive
from statsmodels_mar._util.linalg import Array, dependent_set, flat
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dataset import Dataset, common_dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.networks.dated import DatedWeights, read_weights
from statsmodels_mar.data.networks.weights import weakly_identifies
from statsmodels_mar.data.options import Differences, Transforms
from statsmodels_mar.estimation.estimate import Estimator
from statsmodels_mar.estimation.factor_errors import count_factors, factor_kind
from statsmodels_mar.estimation.kronecker import blank_pairs, term_lags
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.scaled_errors import SCALED
from statsmodels_mar.estimation.sigmar.error_choice import (
    choose_error_cov,
    choose_factors,
    dates_for_cell_variances,
    most_factors,
)
from statsmodels_mar.estimation.sigmar.estimator import SIGMAREstimator, network_terms
from statsmodels_mar.models.base import MatrixModel, specification
from statsmodels_mar.models.requirements import (
    bilinear_nobs,
    bounded_nobs,
    checked_terms,
    per_lag,
    require_stacked,
)
from statsmodels_mar.models.results.sigmar import SIGMARResults
from statsmodels_mar.process.terms import Dense, Term


class SIGMAR(MatrixModel):
    r"""The network model of Wu, Yang, Xu and Feng.

    .. math::

        X_t = C X_t W' + A X_{t-1} B' + \operatorname{vec}^{-1}(S \operatorname{vec} X_{t-1})
        + \text{deterministic terms} + E_t

    Parameters
    ----------
    endog : DataFrame, ndarray or DataArray
        As for :class:`MAR`.
    weights : DataFrame, ndarray, dict or None
        The network W between the columns, with a zero diagonal and rows that sum to 1 (or to 0,
        for an isolated unit); see :func:`network_weights`. A DataFrame is aligned by label. A dict
        gives several named networks, and None leaves the network out (Wu et al.'s SMAR). Weights
        may change over time, as ``network_weights(..., window=)`` gives them.
    lags : int
        The number of lags of A, B and S.
    terms : int or sequence of int
        The number of products :math:`A X B'` at every lag, or at each lag in turn.
    network_lags : int
        The number of lagged network terms :math:`C_l X_{t-l} W'`.
    sparse : bool
        Include S. Without it this is Wu et al.'s GMAR.
    trend, seasonal, period, diff, seasonal_diff, standardize, exog, column_exog, missing, exclude
        As for :class:`MAR`.
    transform : str or dict, optional
        As for :class:`MAR`.

    Examples
    --------
    >>> y = datasets.load_parity()
    >>> weights = network_weights(datasets.load_parity_distance_weights())
    >>> model = SIGMAR(y, weights, diff=1, seasonal=True, standardize=True)
    >>> model.fit(error_cov="global").matrix_names
    ['A.L1', 'B.L1', 'C', 'S.L1', 'const', 'season.2', 'season.3', 'season.4']
    """

    _tag = "SIGMAR"
    _results_class = SIGMARResults
    _searchable = ("terms", "network_lags")
    _error_covs = ("rows", *SCALED, "factors", "scalar")

    lags = specification("lags", "The number of lags.")
    terms = specification("terms", "The number of terms per lag.")
    network_lags = specification("network_lags", "The number of lagged network terms.")
    sparse = specification("sparse", "Whether the model has S.")

    def __init__(
        self,
        endog: FrameOrArray,
        weights: FrameOrArray,
        lags: int = 1,
        *,
        terms: int | Sequence[int] = 1,
        network_lags: int = 0,
        sparse: bool = True,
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
        dataset = common_dataset(locals())
        structure = {"lags": lags, "terms": terms, "network_lags": network_lags, "sparse": sparse}
        dated = _networks(weights, dataset)
        networks = {name: _typical(x, dataset) for name, x in dated.items()}
        super().__init__(dataset.with_weights(dated.values()), networks=networks, **structure)

    @property
    def weights(self) -> FrameOrArray:
        """The last network, or a dict of them, in the order of the data's columns, or None."""
        labels = self._dataset.labels
        networks = self._structure["networks"]
        last = self._last_networks(list(networks.values()))
        named = {name: labels.label(x, labels.columns) for name, x in zip(networks, last)}
        if not named:
            return None
        # A single network is stored under the empty name.
        return named.get("", named)

    def _checked(self, dataset: Dataset, **structure: Any) -> dict[str, Any]:
        (m, n), networks = dataset.labels.shape, structure["networks"]
        lags = count("lags", structure["lags"], 0)
        network_lags = count("network_lags", structure["network_lags"], 0)
        terms = checked_terms(structure["terms"], lags, (m, n))
        if network_lags and not networks:
            raise ValueError(f"network_lags={network_lags} does not go with weights=None.")
        if (
            network_lags
            and max(per_lag(terms, lags)[:network_lags], default=0) + len(networks) > n * n
        ):
            raise ValueError(
                f"terms={terms} is impossible beside network_lags={network_lags} with {n} columns."
            )
        sparse = flag("sparse", structure["sparse"])
        return {
            "networks": networks,
            "lags": lags,
            "terms": terms,
            "network_lags": network_lags,
            "sparse": sparse,
        }

    @property
    def _order(self) -> int:
        return max(self.lags, self.network_lags)

    @property
    def _title(self) -> str:
        extras = ""
        if self.terms != 1:
            extras += f", terms={self.terms}"
        if self.network_lags:
            extras += f", network_lags={self.network_lags}"
        return f"SIGMAR({self.lags}{extras})"

    @property
    def _n_pairs(self) -> int:
        networks = len(self._structure["networks"]) * (self.network_lags + 1)
        return sum(per_lag(self.terms, self.lags)) + networks

    @property
    def _needed(self) -> int:
        return bilinear_nobs(self._dataset.labels.shape, self._n_pairs)

    @property
    def _sufficient(self) -> int:
        return bounded_nobs(self._dataset.labels.shape, self._n_pairs)

    def _check_method(self, estimator: Estimator, sample: Sample) -> None:
        size = self._dataset.labels.size * (self._order + 1)
        require_memory(f"SIGMAR's {size:,} x {size:,} moment matrices", 12 * size**2, "Use MAR.")
        if estimator.method != "pml":
            advice = 'Use method="pml", which needs fewer.'
            if self._dataset.weights:
                raise ValueError(
                    f'method="{estimator.method}" does not go with weights that change over time, '
                    'because it starts from one stacked VAR for all dates. Use method="pml".'
                )
            require_stacked(self._dataset, sample, f'method="{estimator.method}"', advice)

    def fit(
        self,
        method: str = "pml",
        alpha: float | str = "bic",
        cov_type: str = "auto",
        *,
        error_cov: str = "auto",
        n_factors: int | None = None,
        refit: bool = True,
        shrink_network: bool = False,
        start_params: ArrayLike | None = None,
        maxiter: int = 5000,
        tol: float = 1e-8,
    ) -> SIGMARResults:
        """Select the nonzero entries of S, and estimate the model on that support.

        Parameters
        ----------
        method : {"pml", "qmle", "bc"}
            The penalised likelihood, which is free of the rows' units; Wu et al.'s
            quasi-likelihood, split afterwards; or their bias-corrected least squares. The last
            two need more dates than series.
        alpha : float or "bic"
            The penalty on S. An entry enters when its z value is about ``alpha * sqrt(nobs)``.
            "bic" searches a path of penalties; "pml" then also tries single entries.
        cov_type : {"auto", "sandwich", "jackknife", "nonrobust", "HC0"}
            As for :meth:`MAR.fit`. "nonrobust" needs normal errors.
        error_cov : {"auto", "rows", "correlated", "global", "factors"}
            The error covariance of "pml": one variance per row; a variance per cell, and
            correlation between rows; that and shocks common to all columns; or that and factors
            with a free loading for every cell. C absorbs what this leaves out. "auto" chooses by
            tests.
        n_factors : int, optional
            The number of factors, with ``error_cov="factors"``. By default AIC chooses it.
        refit : bool
            Refit without a penalty on the support of S. False gives the shrunken lasso estimate,
            as Wu et al. report it, which has no standard errors. Not for "qmle".
        shrink_network : bool
            For forecasts with "bc": scale C down to the multiple that predicts best one step
            ahead within the sample. The fit then has no standard errors.
        start_params : array_like, optional
            Start from these values, in the order of ``params``. S always starts from 0.
        maxiter : int
            The most rounds of block updates in the final fit.
        tol : float
            Stop when a round changes the fitted values by this much, relative to the errors.

        Returns
        -------
        SIGMARResults
        """
        choice("method", method, ("pml", "qmle", "bc"))
        if isinstance(alpha, str):
            alpha = choice("alpha", alpha, ("bic",))
        else:
            alpha = positive("alpha", alpha, zero=True)
        if alpha != "bic" and not self.sparse:
            raise ValueError(
                f"alpha={alpha} does not go with sparse=False, which has no S to penalise."
            )
        choice("error_cov", error_cov, ("auto", "rows", *SCALED, "factors"))
        if n_factors is not None:
            n_factors = count("n_factors", n_factors)
            if error_cov != "factors":
                raise ValueError(f'n_factors={n_factors} needs error_cov="factors".')
        lasso, shrink_network = not flag("refit", refit), flag("shrink_network", shrink_network)
        self._check_options(method, error_cov, lasso, shrink_network)
        if (lasso or shrink_network) and cov_type != "auto":
            raise ValueError(
                f'cov_type="{cov_type}" does not go with refit=False or shrink_network=True: '
                "a shrunken estimate has no standard errors."
            )
        m, n = self._dataset.labels.shape
        names = tuple(self._structure["networks"])
        networks = np.array(list(self._structure["networks"].values())).reshape(len(names), n, n)
        terms = per_lag(self.terms, self.lags)
        tol, maxiter = positive("tol", tol), count("maxiter", maxiter)
        estimator = SIGMAREstimator(
            method, terms, names, networks, self.network_lags, self.sparse, alpha, tol, maxiter
        )
        estimator = replace(estimator, lasso=lasso, shrink_network=shrink_network)
        if method == "pml":
            kind = self._settled_error_cov(estimator, error_cov, n_factors)
            requested = error_cov if error_cov in ("auto", "factors") and not n_factors else ""
            estimator = replace(estimator, error_cov=kind, requested=requested)
        effects = np.zeros((self.network_lags + 1, len(names), m, m))
        layout = blank_pairs((m, n), term_lags(terms)) + network_terms(names, networks, effects)
        return self._fit(estimator, cov_type, self._start(start_params, layout, extra=self.sparse))

    def _check_options(self, method: str, error_cov: str, lasso: bool, shrink: bool) -> None:
        if error_cov != "auto" and method != "pml":
            raise ValueError(
                f'error_cov="{error_cov}" does not go with method="{method}", which has one error '
                'variance. Use method="pml".'
            )
        if lasso and (method == "qmle" or not self.sparse):
            raise ValueError(
                'refit=False does not go with method="qmle" or sparse=False, which run no lasso.'
            )
        if shrink and (method != "bc" or not self._structure["networks"]):
            raise ValueError('shrink_network=True needs method="bc" and weights.')

    def _settled_error_cov(
        self, estimator: SIGMAREstimator, given: str, n_factors: int | None
    ) -> str:
        """The error covariance of "pml", checked against the sample or chosen from it."""
        if given == "rows":
            return given
        sample = self._data().regression()
        self._check_method(estimator, sample)
        # A constant series could be given a variance of 0.
        constant = (np.ptp(sample.target, axis=0) == 0).any()
        absent = constant or not self._dataset.labels.present.all()
        if given == "auto":
            if absent:
                return "rows"
            return choose_error_cov(estimator, self._data())
        needed = dates_for_cell_variances(estimator, sample)
        if absent or sample.nobs < needed:
            raise ValueError(
                f'error_cov="{given}" gives each series its own variance, which needs {needed} '
                f"observations (there are {sample.nobs}) and no absent or constant series. "
                'Use "rows".'
            )
        if given != "factors":
            return given
        most = most_factors(estimator, sample)
        if (n_factors or 1) > most:
            m, n = sample.shape
            raise ValueError(
                f"{sample.nobs} observations of {m} x {n} matrices allow at most "
                f"{plural(most, 'factor')} beside the model's other parameters. "
                + ("Lower n_factors." if most else 'Use error_cov="auto".')
            )
        if n_factors is None:
            return choose_factors(estimator, self._data())
        return factor_kind(n_factors)

    def _renewed(self, estimator: Estimator) -> Estimator:
        if not isinstance(estimator, SIGMAREstimator):
            return estimator
        networks = [_typical(x, self._dataset) for x in self._dataset.weights]
        estimator = replace(estimator, networks=np.array(networks)) if networks else estimator
        if not estimator.requested:
            return estimator
        kind = self._settled_error_cov(
            replace(estimator, error_cov="rows"), estimator.requested, None
        )
        return replace(estimator, error_cov=kind)

    def _error_cov(self, params: ArrayLike, given: str | None) -> str:
        """For "factors", their number is that of the fit behind `params`, or else of all fits."""
        own = params.attrs.get("error_cov", "") if isinstance(params, pd.Series) else ""
        if given in (None, "factors") and count_factors(own):
            return own
        if given != "factors":
            return super()._error_cov(params, given)
        fitted = [kind for kind in self._fitted_error_covs if count_factors(kind)]
        if len(fitted) != 1:
            raise ValueError(
                'error_cov="factors" leaves their number open. Pass the params of a fit with '
                "factors, or use its results.model."
            )
        return fitted[0]

    def _blank_terms(self) -> tuple[Term, ...]:
        (m, n), networks = self._dataset.labels.shape, self._structure["networks"]
        effects = np.zeros((self.network_lags + 1, len(networks), m, m))
        terms: list[Term] = [
            *blank_pairs((m, n), term_lags(per_lag(self.terms, self.lags))),
            *network_terms(tuple(networks), np.array(list(networks.values())), effects),
        ]
        if self.sparse:
            zeros = np.zeros((m * n, m * n))
            terms += [Dense(f"S.L{lag}", lag, zeros, zeros != 0) for lag in range(1, self.lags + 1)]
        return tuple(terms)


def _typical(weights: DatedWeights, dataset: Dataset) -> Array:
    """The mean network over the sample, around which the estimator works."""
    if not weights.changes:
        return weights.matrices[0]
    # The first dates serve as lags alone, and need no weights.
    return weights.at(dataset.calendar.index[len(dataset) // 10 + 1 :]).mean(axis=0)


def _networks(weights: FrameOrArray, dataset: Dataset) -> dict[str, DatedWeights]:
    """The checked networks by name, where a lone network has the name ""."""
    if weights is None:
        return {}
    if not isinstance(weights, Mapping):
        weights = {"": weights}
    elif not weights or not all(isinstance(name, str) and name for name in weights):
        raise ValueError("A dict of weights needs at least one network, and a name for each.")
    networks = {}
    for name, given in weights.items():
        what = f"weights[{name!r}]" if name else "weights"
        dated = read_weights(given, dataset.panel, what)
        matrix = _typical(dated, dataset)
        if not matrix.any():
            warn(
                f"{what} is zero throughout, so C is not identified and is left out.",
                SpecificationWarning,
            )
            continue
        if weakly_identifies(matrix):
            warn(
                f"{what} breaks Assumption 1 of Wu, Yang, Xu and Feng: all its columns have "
                "the same sum of squares, as with equal weights. C may not be identified.",
                SpecificationWarning,
            )
        networks[name] = dated
    stack = flat(np.array([_typical(x, dataset) for x in networks.values()]))
    if (tied := dependent_set(stack @ stack.T)).size:
        raise ValueError(
            f"The networks {listing(np.array(list(networks))[tied])} are linearly "
            "dependent. Drop one."
        )
    return networks
