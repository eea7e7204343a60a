"""From a fit to the distribution of what follows its last complete date."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from statsmodels_mar._util.arguments import flag, plural, positive
from statsmodels_mar._util.linalg import Array, square_root
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.fitted.forecaster import Forecaster
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.fitted.posterior import Member
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.mixture import Components, Mixture
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.forecasting.uncertainty import coefficient_paths, variance_factor
from statsmodels_mar.process.conditioning import ContradictionError
from statsmodels_mar.process.noise import Empirical, Noise
from statsmodels_mar.process.path import GaussianPath


@dataclass(frozen=True)
class Intervals:
    """What intervals allow for. None leaves that to the way the model was fitted."""

    decay: float | None = None
    param_uncertainty: bool | None = None

    def __post_init__(self) -> None:
        if self.decay is not None and positive("decay", self.decay) > 1:
            raise ValueError(f"decay must lie above 0 and at most at 1; got {self.decay}.")
        if self.param_uncertainty is not None:
            flag("param_uncertainty", self.param_uncertainty)


def starting_values(fit: Forecaster, position: int) -> Array:
    """The levels that a path from some date on starts from."""
    dataset, order = fit.dataset, fit.levels.ar.order
    past = fit.history[max(0, position - order) : position]
    for t, i, j in np.argwhere(np.isnan(past))[:1]:
        raise ValueError(
            f"The path starts from the last {plural(order, 'date')}, but "
            f"{dataset.labels.cell(i, j)} is missing at "
            f"{show(dataset.calendar.index[position - order + t])}. Fill it, end the data "
            'earlier, or fit with missing="impute".'
        )
    return past


def _regressors(fit: Forecaster, request: Request) -> Array:
    at_edge = fit.dataset.regressors(np.arange(fit.origin_date, len(fit.dataset)))
    if np.isnan(at_edge).any():
        raise ValueError("exog is missing at the last dates, which the forecast builds on.")
    return np.vstack([at_edge, request.regressors])


def free_path(fit: Forecaster, request: Request, noise: Noise) -> GaussianPath:
    """The last imputed dates, the ragged edge and the request's, before any conditioning."""
    origin, process = fit.origin_date, fit.levels
    drive = fit.unscaled.drive(_regressors(fit, request))
    ahead = process.propagate(0 * drive, drive, starting_values(fit, origin), fit.recent_errors)
    tail = fit.imputed_tail.swapaxes(0, 1)
    lead, later = len(tail), np.zeros((len(drive), *tail.shape[1:]))
    if tail.size:
        later = process.ar.recurse(later, tail[lead - process.ar.order :])
    mean = np.concatenate([fit.history[origin - lead : origin], ahead])
    extra = np.concatenate([tail, later]).swapaxes(0, 1)
    return GaussianPath.free(mean, process, noise, lead, extra)


def expected_path(fit: Forecaster, request: Request) -> GaussianPath:
    """That path with errors like the past ones, given the scenario and the ragged edge."""
    conditions = request.is_scenario or np.isfinite(fit.dataset.levels[fit.origin_date :]).any()
    noise = fit.noise if conditions else Empirical(fit.root)
    return conditioned(fit, request, free_path(fit, request, noise))


def conditioned(fit: Forecaster, request: Request, path: GaussianPath) -> GaussianPath:
    """A free path given the request. What is known of the edge is a scenario like any other."""
    dataset = fit.dataset
    lead = np.full(path.mean[: path.lead].shape, np.nan)
    known = np.concatenate([lead, dataset.levels[fit.origin_date :]])
    try:
        return request.imposed_on(path, known)
    except ContradictionError as error:
        cells = sorted({dataset.labels.cell(i, j) for _, i, j in error.cells})
        raise ValueError(
            f"The given values of {', '.join(cells[:8])} contradict each other: the model's errors "
            "cannot move these series apart. Leave one of them free."
        ) from None


def outlook(fit: Forecaster, request: Request, intervals: Intervals, dates: int) -> Distribution:
    """The distribution of that path's last `dates`, with the spread that `intervals` ask for."""
    if not isinstance(fit, Inferable) or fit.posterior is None:
        return gaussian_outlook(fit, request, intervals, dates)
    return as_mixture(fit, request, PosteriorPaths(fit, request, intervals), dates)


def gaussian_outlook(
    fit: Forecaster, request: Request, intervals: Intervals, dates: int
) -> Distribution:
    """The same around one estimate."""
    path, volatility = expected_path(fit, request), fit.volatility
    noise, extra = path.noise, path.extra
    if intervals.decay is not None:
        noise = _decayed(fit, path, intervals.decay)
    elif fit.current_deviations is not None:
        noise = noise.with_deviations(fit.current_deviations)
    adds_error = intervals.param_uncertainty
    if adds_error is None:
        adds_error = volatility.adds_parameter_error
    if adds_error and isinstance(fit, Inferable):
        noise = noise.with_deviations(noise.deviations * np.sqrt(variance_factor(fit)))
        levels = np.concatenate([starting_values(fit, fit.origin_date), path.mean[path.lead :]])
        paths = coefficient_paths(fit, levels, _regressors(fit, request))
        extra = np.concatenate([extra, np.pad(paths, [(0, 0), (path.lead, 0), (0, 0), (0, 0)])])
    return as_distribution(fit, path.with_spread(noise, extra), volatility.df, dates)


def as_distribution(fit: Forecaster, path: GaussianPath, df: float, dates: int) -> Distribution:
    """A path in the data's units, after the dates that precede it."""
    past = fit.dataset.known[: fit.origin_date - path.lead]
    return Distribution(path, df, fit.dataset.transform, past, dates)


def as_mixture(fit: Forecaster, request: Request, components: Components, dates: int) -> Mixture:
    """Paths like the fit's own, each with the same weight."""
    one = as_distribution(fit, expected_path(fit, request), np.inf, dates)
    return Mixture(one.path, one.df, one.transform, one.past, dates, components=components)


@dataclass(frozen=True, eq=False)
class PosteriorPaths:
    """A path for each of a posterior's members, with a draw of the future volatility."""

    fit: Inferable
    request: Request
    intervals: Intervals

    @cached_property
    def _draws(self) -> Array:
        assert self.fit.posterior is not None
        return self.fit.posterior.members

    def __len__(self) -> int:
        return len(self._draws)

    def __getitem__(self, at: int) -> GaussianPath:
        return conditioned(self.fit, self.request, self.free(at)[1])

    def free(self, at: int) -> tuple[Inferable, GaussianPath]:
        """A member, and its path before any conditioning."""
        fit = member = self.fit
        if self.intervals.param_uncertainty is not False:
            member = Member.of(fit, self._draws[at])
        path = free_path(member, self.request, member.noise)
        if self.intervals.decay is not None:
            sizes = _decayed(fit, path, self.intervals.decay).deviations
            return member, replace(path, noise=path.noise.with_deviations(sizes))
        dates, rng = len(path.mean) - path.lead, np.random.default_rng(at)
        return member, replace(
            path, scales=fit.volatility.future(fit.current_deviations, dates, rng)
        )


def _decayed(fit: Forecaster, path: GaussianPath, decay: float) -> Noise:
    """The error covariance in which a residual k periods back has the weight decay^k."""
    fit = fit.with_sample()
    weights = decay ** (fit.positions[-1] - fit.positions)
    # Imputed residuals are too small, so those cells count with their usual variance.
    imputed = np.isnan(fit.dataset.differences[fit.positions])
    if len(path.learnt.observed) or imputed.any():
        squares = np.where(imputed, path.noise.deviations**2, fit.resid**2)
        return path.noise.with_deviations(np.sqrt(np.average(squares, axis=0, weights=weights)))
    return Empirical(square_root(fit.resid * np.sqrt(weights / weights.sum())[:, None, None]))
