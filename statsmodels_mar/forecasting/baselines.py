"""Simple forecasters, each a hand-made equation. `statsmodels_mar.baselines` exports them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import count, flag, plural, positive
from statsmodels_mar._util.linalg import Array, nonzero, stack_series, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data import new_data
from statsmodels_mar.data.dataset import Dataset, make_dataset
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.length import require_length
from statsmodels_mar.data.networks.weights import checked_weights
from statsmodels_mar.data.options import Differences, Options
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import Estimate, Estimator, Inference, Parts
from statsmodels_mar.estimation.missing.em import EM
from statsmodels_mar.estimation.own_lags import separate_autoregressions
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.fitted.forecaster import Handmade, make_sample
from statsmodels_mar.fitted.imputation import incomplete_sample
from statsmodels_mar.forecasting import paths
from statsmodels_mar.forecasting.forecast import Forecast
from statsmodels_mar.forecasting.outlook import Intervals
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Dense, Term
from statsmodels_mar.report.notebook import by_series, preview


@builds("Baseline")
class Baseline:
    """A fitted baseline. It forecasts as the models' results do, and offers nothing else."""

    def __init__(self, fit: Handmade) -> None:
        self._fit = fit

    def __reduce__(self) -> Reduced:
        return reduce_to_state("Baseline", fit=self._fit)

    def __repr__(self) -> str:
        dataset, lags = self._fit.dataset, plural(self._fit.levels.ar.order, "lag")
        m, n = dataset.labels.shape
        return f"<Baseline of {m} x {n} series at {len(dataset)} dates, with {lags} in levels>"

    def _repr_html_(self) -> str:
        labels = self._fit.dataset.labels
        advice = "forecast() and get_forecast() give the forecasts."
        if not self._fit.levels.ar.order:
            terms = pd.Index(self._fit.dataset.regressor_names)
            frame = by_series(self._fit.unscaled.deterministic, labels, terms)
            return preview(self, "Deterministic terms", frame, advice)
        effects = np.asarray(self._fit.levels.ar.own_effects())
        frame = by_series(effects, labels, pd.RangeIndex(1, len(effects) + 1))
        return preview(self, "Effect of each series' own past, by lag", frame, advice)

    @property
    def needs_exog(self) -> bool:
        """False: baselines take no regressors."""
        return False

    @property
    def training_data(self) -> list[FrameOrArray]:
        """The data that forecasts start from, in a list of one."""
        return [self._fit.dataset.panel.wrapped()]

    def forecast(self, steps: int = 1, *, index: Iterable[Hashable] | None = None) -> FrameOrArray:
        """Forecast the dates after the sample.

        Parameters
        ----------
        steps, index
            As in :meth:`statsmodels_mar.MatrixResults.forecast`.

        Returns
        -------
        DataFrame or ndarray
        """
        request = Request.read(self._fit.dataset, steps, index=index)
        return self._fit.dataset.labels.wrap(paths.forecast(self._fit, request), request.dates)

    def get_forecast(
        self, steps: int = 1, *, index: Iterable[Hashable] | None = None, decay: float | None = None
    ) -> Forecast:
        """Forecast with intervals.

        Parameters
        ----------
        steps, index, decay
            As in :meth:`statsmodels_mar.MatrixResults.get_forecast`.

        Returns
        -------
        Forecast
        """
        request = Request.read(self._fit.dataset, steps, index=index)
        return paths.interval_forecast(self._fit, request, Intervals(decay))

    def append(self, new: FrameOrArray, *, revise: bool = False) -> Baseline:
        """The same coefficients on the sample followed by new dates.

        Parameters
        ----------
        new : DataFrame or ndarray
            The new observations.
        revise : bool
            As in :meth:`statsmodels_mar.MatrixResults.append`.

        Returns
        -------
        Baseline
        """
        joined = new_data.revised if flag("revise", revise) else new_data.extended
        dataset = joined(self._fit.dataset, new, None, None)
        new_data.require_still_absent(dataset)
        return Baseline(Handmade(dataset, self._fit.equation, self._fit.root))


def ar(
    data: FrameOrArray,
    lags: int = 1,
    trend: str = "c",
    *,
    diff: Differences = 0,
    missing: str = "raise",
) -> Baseline:
    """One autoregression per series, by least squares.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        The training sample.
    lags, trend, diff, missing
        As for :class:`~statsmodels_mar.MAR`.

    Returns
    -------
    Baseline
    """
    return _series_by_series(
        "ar", data, count("lags", lags), Options(trend, diff=diff, missing=missing)
    )


def var(
    data: FrameOrArray,
    lags: int = 1,
    trend: str = "c",
    *,
    diff: Differences = 0,
    missing: str = "raise",
) -> Baseline:
    """One VAR of all series, stacked.

    Parameters
    ----------
    data, lags, trend, diff, missing
        As in :func:`ar`.

    Returns
    -------
    Baseline
    """
    dataset, sample = _prepare(
        "var", data, count("lags", lags), Options(trend, diff=diff, missing=missing)
    )
    d = dataset.labels.size
    require_length(
        dataset,
        sample.nobs,
        d * lags + sample.regressors.shape[1] + 1,
        f"baselines.var of {d} series",
    )
    return _baseline(dataset, sample, _blockwise(sample, d, None))


def var_by_column(
    data: FrameOrArray,
    lags: int = 1,
    trend: str = "c",
    *,
    diff: Differences = 0,
    missing: str = "raise",
) -> Baseline:
    """One VAR per column, such as per country.

    Parameters
    ----------
    data, lags, trend, diff, missing
        As in :func:`ar`.

    Returns
    -------
    Baseline
    """
    dataset, sample = _prepare(
        "var_by_column",
        data,
        count("lags", lags),
        Options(trend, diff=diff, missing=missing),
        per_row=lags,
    )
    return _baseline(dataset, sample, _blockwise(sample, sample.shape[0], None))


def minnesota(
    data: FrameOrArray,
    lags: int = 2,
    trend: str = "c",
    *,
    tightness: float = 0.2,
    cross: float = 0.5,
    persistence: float = 0.0,
    diff: Differences = 0,
    missing: str = "raise",
) -> Baseline:
    """One Bayesian VAR per column, with Litterman's Minnesota prior.

    Parameters
    ----------
    data, lags, trend
        As in :func:`ar`.
    tightness : float
        The prior standard deviation of the first own lag. That of lag l is 1 / l of it.
    cross : float
        The factor on that for other rows' lags, which are scaled by the rows' error sizes.
    persistence : float
        The prior mean of the first own lag: 0 for growth rates, and 1 for levels.
    diff, missing
        As in :func:`ar`.

    Returns
    -------
    Baseline
    """
    options = Options(trend, diff=diff, missing=missing)
    dataset, sample = _prepare("minnesota", data, count("lags", lags), options)
    (m, n), centred = sample.shape, sample.centred()
    require_memory("The baseline's coefficients", 3 * lags * (m * n) ** 2, "Use baselines.ar.")
    resid = sample.residuals(sample.complete(separate_autoregressions(sample).terms()))
    spare = sample.nobs - lags - sample.regressors.shape[1]
    size = nonzero(np.sqrt((resid**2).sum(axis=0) / spare))
    x = np.concatenate([lag / size for lag in centred.lags], axis=1).transpose(2, 0, 1)
    y = (centred.target / size).transpose(2, 0, 1)
    own = np.tile(np.eye(m, dtype=bool), lags)
    spread = positive("tightness", tightness) * np.where(own, 1, positive("cross", cross))
    precision = (np.repeat(np.arange(1, lags + 1), m) / spread) ** 2
    prior = positive("persistence", persistence, zero=True) * np.eye(m, m * lags)
    gram = (x.swapaxes(1, 2) @ x)[:, None] + precision[:, :, None] * np.eye(m * lags)
    coefs = np.linalg.solve(gram, (y.swapaxes(1, 2) @ x + precision * prior)[..., None])
    units = vec(size)
    by_lag = [block_diag(*part) for part in np.split(coefs[..., 0], lags, axis=2)]
    terms = tuple(Dense("", lag, c * units[:, None] / units) for lag, c in enumerate(by_lag, 1))
    return _baseline(dataset, sample, terms)


def varx(
    data: FrameOrArray,
    weights: FrameOrArray,
    lags: int = 1,
    trend: str = "c",
    *,
    diff: Differences = 0,
    missing: str = "raise",
) -> Baseline:
    """One VAR per column with its partners' current averages, solved jointly to forecast.

    This is the iVARX of Wu, Yang, Xu and Feng: their equation (5) is one column's regression, and
    their (8) stacks those of all columns into a global VAR.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        The training sample.
    weights : DataFrame or ndarray
        The network, as for :class:`~statsmodels_mar.SIGMAR`.
    lags, trend, diff, missing
        As in :func:`ar`.

    Returns
    -------
    Baseline
    """
    dataset, sample = _prepare(
        "varx",
        data,
        count("lags", lags),
        Options(trend, diff=diff, missing=missing),
        per_row=lags + 1,
    )
    network = checked_weights(weights, dataset.labels, "weights")
    return _baseline(dataset, sample, _blockwise(sample, sample.shape[0], network))


def mean(data: FrameOrArray, trend: str = "c", *, missing: str = "raise") -> Baseline:
    """Each series' sample mean.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        The training sample.
    trend : {"c", "ct", "n"}
        "ct" fits a line instead, and "n" forecasts zero.
    missing : str
        As for :class:`~statsmodels_mar.MAR`.

    Returns
    -------
    Baseline
    """
    return _series_by_series("mean", data, 0, Options(trend, missing=missing))


def random_walk(data: FrameOrArray, trend: str = "n", *, missing: str = "raise") -> Baseline:
    """Each series' last value.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        The training sample.
    trend : {"n", "c", "ct"}
        "c" adds the mean change as a drift.
    missing : str
        As for :class:`~statsmodels_mar.MAR`.

    Returns
    -------
    Baseline
    """
    return _series_by_series("random_walk", data, 0, Options(trend, diff=1, missing=missing))


def seasonal_naive(
    data: FrameOrArray, period: int | None = None, *, missing: str = "raise"
) -> Baseline:
    """Each series' last value in the same season.

    Parameters
    ----------
    data : DataFrame, ndarray or DataArray
        The training sample.
    period : int, optional
        The length of the seasonal cycle; taken from the dates by default.
    missing : str
        As for :class:`~statsmodels_mar.MAR`.

    Returns
    -------
    Baseline
    """
    options = Options("n", period=period, seasonal_diff=1, missing=missing)
    return _series_by_series("seasonal_naive", data, 0, options)


def _prepare(
    name: str, data: FrameOrArray, lags: int, options: Options, per_row: int = 0
) -> tuple[Dataset, Sample]:
    dataset = make_dataset(data, None, options)
    if dataset.has_holes:
        raise ValueError(
            f'baselines.{name} does not go with missing="impute" here, beyond a ragged edge. Use '
            'missing="drop", or baselines.ar.'
        )
    return dataset, _regression(name, dataset, lags, per_row)


def _regression(name: str, dataset: Dataset, lags: int, per_row: int = 0) -> Sample:
    positions = dataset.usable(lags)
    needed = max(lags, per_row * dataset.labels.shape[0]) + len(dataset.regressor_names) + 1
    require_length(dataset, len(positions), needed, f"baselines.{name}")
    return make_sample(dataset, lags, positions)


class _SeriesBySeries(Estimator):
    """One autoregression per series, each imputed from its own values alone."""

    method, likelihood, parts = "ls", "diagonal", Parts(Inference(), EM(), None)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        terms = separate_autoregressions(sample).terms() if sample.lags else ()
        return Estimate(sample.complete(terms), 0)


def _series_by_series(name: str, data: FrameOrArray, lags: int, options: Options) -> Baseline:
    dataset, estimator = make_dataset(data, None, options), _SeriesBySeries()
    sample = (
        incomplete_sample(dataset, lags) if dataset.has_holes else _regression(name, dataset, lags)
    )
    estimate = route.fit(estimator, sample)
    return Baseline(Handmade(dataset, estimate.equation, estimate.root))


def _baseline(dataset: Dataset, sample: Sample, terms: tuple[Term, ...]) -> Baseline:
    return Baseline(Handmade(dataset, sample.complete(terms)))


def _blockwise(sample: Sample, size: int, network: Array | None) -> tuple[Dense, ...]:
    """Regress each block of `size` series on its own lags, and on its star variables."""
    centred, (m, n) = sample.centred(), sample.shape
    d, arrays = m * n, centred.arrays
    require_memory("The baseline's coefficients", 3 * len(arrays) * d * d, "Use baselines.ar.")
    stars = np.zeros(sample.target.shape) if network is None else centred.target @ network.T
    target = vec(centred.target)
    regressors = stack_series([stars, *centred.lags]).reshape(sample.nobs, -1, d)
    coefs = np.zeros((len(arrays), d, d))
    for block in (slice(at, at + size) for at in range(0, d, size)):
        x = regressors[:, :, block].reshape(sample.nobs, -1)
        norms = nonzero(np.linalg.norm(x, axis=0))
        solution = np.linalg.lstsq(x / norms, target[:, block], rcond=None)[0] / norms[:, None]
        coefs[:, block, block] = solution.reshape(-1, size, size).swapaxes(1, 2)
    now = () if network is None else (Dense("", 0, coefs[0] @ np.kron(network, np.eye(m))),)
    return now + tuple(Dense("", lag, coef) for lag, coef in enumerate(coefs[1:], 1))
