"""Scenarios that only some shocks deliver (Antolin-Diaz, Petrella and Rubio-Ramirez 2021).

A path x becomes x + K (y - H x), where the gain K is that of the chosen shocks alone. So H x = y,
and the other shocks keep their distribution.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice

import numpy as np

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import as_list
from statsmodels_mar.dynamics.orders import cells_of, is_cell
from statsmodels_mar.dynamics.schemes import OTHER, Scheme, Structure
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.outlook import (
    Intervals,
    PosteriorPaths,
    as_mixture,
    conditioned,
    expected_path,
    gaussian_outlook,
    outlook,
)
from statsmodels_mar.forecasting.request import Request
from statsmodels_mar.process.conditioning import Observations
from statsmodels_mar.process.path import GaussianPath

# A shock of more standard deviations than this is beyond anything that a sample holds.
IMPLAUSIBLE = 10
# A draw is left out if it needs shocks so many times as large as the median draw does. The gain
# divides by the draw's impact, so with all draws a scenario would have no mean.
FARFETCHED = 5


class UndeliverableError(ValueError):
    """The chosen shocks cannot move some `cells`, (date, row, column), one by one."""

    def __init__(self, cells: Array) -> None:
        super().__init__("The chosen shocks cannot deliver the path.")
        self.cells = cells


@dataclass(frozen=True, eq=False)
class _Steerable(GaussianPath):
    """A path that has learnt the ragged edge, and meets further observations by `moves` alone.

    Those, (p, H, m, n), are the effects of each chosen shock at each date of the forecast.
    """

    moves: Array = field(kw_only=True)

    def given(self, observed: Observations) -> GaussianPath:
        full, effects, shocks = self.needed(observed)
        changes = np.tensordot(shocks, self.moves, 1)
        return replace(
            full,
            mean=np.where(np.isnan(observed.fixed), self.mean + changes[0], observed.fixed),
            # What the surprises would have taught, less what the chosen shocks make of them.
            extra=np.concatenate([full.extra, effects - changes[1:]]),
            learnt=replace(full.learnt, observed=observed),
        )

    def needed(self, observed: Observations) -> tuple[GaussianPath, Array, Array]:
        """The path without what the observations teach; those r effects; and shocks, (1 + r, p).

        The first line of shocks moves the mean to the observations, and each other one does to
        them what an effect does.
        """
        free = GaussianPath.free(self.mean, self.process, self.noise, self.lead, self.extra)
        full = replace(free, scales=self.scales).given(observed.met_by(self.mean))
        edge, effects = self.learnt, full.learnt.effects
        effects = effects - edge.response(edge.observed.read(effects))
        # The edge's observations come first.
        ahead = slice(len(edge.observed), None)
        readings = observed.read(effects)[:, ahead]
        gain = self._gain(observed, ahead, nonzero(np.linalg.norm(readings, axis=0)))
        surprises = (observed.values - observed.read(self.mean[None]))[:, ahead]
        return full, effects, np.vstack([surprises, readings]) @ gain

    def _gain(self, observed: Observations, ahead: slice, deviations: Array) -> Array:
        """The least shocks, (observations, p), that raise each observation alone by 1."""
        reach = observed.read(self.moves)[:, ahead] / deviations
        left, values, right = np.linalg.svd(reach, full_matrices=len(reach) < len(deviations))
        stuck = right[(values > 1e-8).sum() :]
        if len(stuck):
            lines = ahead.start + np.flatnonzero((stuck**2).sum(axis=0) > 1e-6)
            cells = observed.cells[np.isin(observed.lines, lines)]
            raise UndeliverableError(np.transpose(np.unravel_index(cells, observed.shape)))
        return (left / values @ right / deviations).T


@dataclass(frozen=True, eq=False)
class ShockPaths:
    """The scenario by the shocks `which`, under the draws of a scheme that are `kept`."""

    scheme: Scheme
    which: Array
    request: Request
    intervals: Intervals
    kept: Array

    def __len__(self) -> int:
        return len(self.kept)

    def __getitem__(self, at: int) -> GaussianPath:
        return conditioned(self.scheme.fit, self.request, self.steerable(at))

    @cached_property
    def _draws(self) -> list[tuple[Structure, Array]]:
        return [(x, impacts) for x in self.scheme.structures(self.which) for impacts in x.impacts]

    @cached_property
    def _no_scenario(self) -> Request:
        return replace(self.request, given=np.full(self.request.given.shape, np.nan), targets=())

    @cached_property
    def baseline(self) -> Distribution:
        """The forecast without the scenario, for a fit without a posterior."""
        steps = len(self.request.dates)
        return gaussian_outlook(self.scheme.fit, self._no_scenario, self.intervals, steps)

    @cached_property
    def _posterior(self) -> PosteriorPaths:
        return PosteriorPaths(self.scheme.fit, self._no_scenario, self.intervals)

    def steerable(self, at: int) -> _Steerable:
        structure, impacts = self._draws[self.kept[at]]
        drawn = self.scheme.fit.posterior is not None
        path = self._posterior[structure.member] if drawn else self.baseline.path
        steps = len(self.request.dates)
        floats = 3 * steps * len(impacts) * path.mean.size
        require_memory("This scenario", floats, "Choose fewer shocks or steps.")
        responses = np.stack(list(islice(path.process.responses(impacts), steps)), axis=1)
        moves = np.zeros((steps, len(impacts), *path.mean.shape))
        for step in range(steps):
            moves[step, :, step - steps :] = responses[:, : steps - step]
        parts = {x.name: getattr(path, x.name) for x in fields(GaussianPath)}
        return _Steerable(**parts, moves=moves.reshape(-1, *path.mean.shape))


def scenario(
    scheme: Scheme,
    shocks: Hashable | Iterable[Hashable],
    request: Request,
    intervals: Intervals,
) -> Distribution:
    """The distribution of a forecast in which only `shocks` move to meet the request."""
    fit, steps = scheme.fit, len(request.dates)
    which = None if shocks is None else _chosen(scheme, shocks)
    if shocks is not None and not request.is_scenario:
        raise ValueError("shocks= needs given=, the path that those shocks are to deliver.")
    if which is None:
        return outlook(fit, request, intervals, steps)
    paths = _delivering(ShockPaths(scheme, which, request, intervals, np.arange(scheme.draws)))
    if scheme.draws == 1 and fit.posterior is None:
        return replace(paths.baseline, path=paths[0])
    return as_mixture(fit, request, paths, steps)


def _chosen(scheme: Scheme, shocks: Hashable | Iterable[Hashable]) -> Array | None:
    """The positions of the shocks that the user names, or None if those are all that there are."""
    labels = scheme.fit.dataset.labels
    keys = as_list([shocks] if is_cell(shocks, labels) else shocks)
    if not keys:
        raise ValueError("shocks is empty. Name the shocks that deliver the path.")
    if scheme.names is None:
        which = np.unique([cell for key in keys for cell in cells_of(key, labels)])
        which = which[scheme.defined[which]]
        return None if len(which) == scheme.fit.n_series else which
    named = [key for key in keys if not (isinstance(key, str) and key == OTHER)]
    which = np.unique([scheme.position(key) for key in named]).astype(int)
    if len(named) < len(keys) and len(which) < len(scheme.names):
        raise ValueError(
            f"shocks can hold {OTHER!r} only beside all named shocks, {listing(scheme.names)}, as "
            "the others are not identified. Leave it out."
        )
    return None if len(named) < len(keys) or len(which) == scheme.fit.n_series else which


def _delivering(paths: ShockPaths) -> ShockPaths:
    """Without the draws in which the chosen shocks can deliver the path barely or not at all."""
    observed = expected_path(paths.scheme.fit, paths.request).learnt.observed
    needs, largest, stuck = np.full(len(paths), np.inf), [], 0
    for at in range(len(paths)):
        try:
            shocks = paths.steerable(at).needed(observed)[2]
        except UndeliverableError as error:
            if (stuck := stuck + 1) >= len(paths) / 2:
                cells = error.cells - [observed.shape[0], 0, 0]
                raise ValueError(_why_not(paths, cells)) from None
            continue
        needs[at] = np.linalg.norm(shocks)
        largest.append(np.abs(shocks[0]).max())
    if np.median(largest) > IMPLAUSIBLE:
        warn(
            f"The path takes a shock of {np.median(largest):.3g} standard deviations, of which the "
            "model says little. Check the units of given, or choose shocks that move those series "
            "more."
        )
    return replace(paths, kept=np.flatnonzero(needs <= FARFETCHED * np.median(needs)))


def _why_not(paths: ShockPaths, cells: Array) -> str:
    """Dates in `cells` count from the end."""
    labels, dates = paths.scheme.fit.dataset.labels, paths.request.dates
    names = np.array(paths.scheme.names or labels.series_names)[paths.which].tolist()
    cells = cells[cells[:, 0] >= -len(dates)]
    first = cells[:, 0].min()
    series = [labels.cell(i, j) for date, i, j in cells if date == first]
    cause = f"{', '.join(series[:8])} at {show(dates[first])}"
    if len(series) > len(names):
        cause = f"{plural(len(names), 'shock')} cannot set {len(series)} series, {cause}"
    else:
        cause = f"they cannot move {cause} freely, as with a zero on impact"
    return (
        f"The shocks {listing(names)} cannot deliver this path: {cause}. Choose more shocks, or "
        "leave some of those values free."
    )
