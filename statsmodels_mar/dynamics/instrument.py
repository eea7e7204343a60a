"""A shock that an external instrument identifies, as in Mertens and Ravn (2013)."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import listing, plural
from statsmodels_mar._util.linalg import Array, unvec, vec
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import by_period, conform, date_form, parse_dates, show
from statsmodels_mar.data.labels import FrameOrArray
from statsmodels_mar.data.tables.values import to_floats
from statsmodels_mar.dynamics.schemes import Scheme, Structure, a_shock
from statsmodels_mar.fitted.bootstrap import ErrorDraw
from statsmodels_mar.fitted.draws import own_generator
from statsmodels_mar.fitted.error_draws import block_dates, in_blocks
from statsmodels_mar.fitted.fit import Fit, with_sample
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.report.look import Look

FEWEST_DATES = 10
# Staiger and Stock's rule for the first stage's F statistic.
WEAK = 10
# The share of the instrument's fit to all errors that may be due to chance.
MOST_CHANCE = 0.4


@dataclass(frozen=True, eq=False)
class Instrument:
    """Its `values` at all dates of the data, with NaN for none, and its `target` in vec order."""

    values: Array
    target: int


def read_instrument(given: FrameOrArray, target: Hashable, fit: Fit) -> Instrument:
    """Check what the user gave. Only dates with a residual of the target count."""
    dataset, cell = fit.dataset, fit.dataset.labels.locate(target)
    dates, values = dataset.calendar.index, _at_dates(given, dataset.calendar.index)
    counted = np.zeros(len(dates), dtype=bool)
    counted[fit.positions] = ~np.isnan(vec(dataset.steps)[fit.positions, cell])
    values = np.where(counted, values, np.nan)
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_DATES:
        raise ValueError(
            f"instrument has a value at {len(known)} of the dates with a residual of "
            f"{dataset.labels.series_names[cell]}, which run from {show(dates[counted][0])} to "
            f"{show(dates[counted][-1])}. It needs at least {FEWEST_DATES}."
        )
    if np.ptp(known) <= 1e-12 * np.abs(known).max():
        raise ValueError(
            f"instrument has no variation: it is {known[0]:g} at all {len(known)} dates that it "
            "shares with the residuals. Check that it is the right series."
        )
    return Instrument(values, cell)


def _at_dates(given: FrameOrArray, wanted: pd.Index) -> Array:
    if hasattr(given, "to_series") and hasattr(given, "dims"):
        given = given.to_series()
    array = np.asarray(given)
    if array.ndim == 0 or array.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"instrument must be one series, with a value per date; got the shape {array.shape}. "
            "Call identify() once for each instrument."
        )
    dated = isinstance(given, pd.Series | pd.DataFrame)
    dates = parse_dates(given.index) if dated else wanted
    if len(array) != len(dates):
        raise ValueError(
            f"instrument has {len(array)} values without dates, but the data have {len(dates)}. "
            "Pass a Series with dates, or fill the other dates with NaN."
        )
    values = to_floats(array.ravel(), "instrument", lambda at: f"at {show(dates[at[0]])}")
    if np.isinf(values).any():
        raise ValueError(f"instrument is infinite at {show(dates[np.isinf(values)][0])}.")
    return _aligned(values, dates, wanted) if dated else values


def _aligned(values: Array, dates: pd.Index, wanted: pd.Index) -> Array:
    """No value within the sample's span is dropped."""
    advice = "Give it the data's dates, and sum any values that fall within one period."
    if dates.has_duplicates:
        doubled = show(dates[dates.duplicated()][0])
        raise ValueError(f"instrument has the date {doubled} more than once. {advice}")
    own, theirs = by_period(conform(dates, wanted), wanted)
    same_form = date_form(own) == date_form(theirs)
    places = theirs.get_indexer(own) if same_form else np.full(len(own), -1)
    if len(dates) and places.max() < 0:
        raise ValueError(
            f"instrument is on other dates: its {date_form(dates)} run from {show(dates.min())} "
            f"to {show(dates.max())}, and the data's {date_form(wanted)} from {show(wanted[0])} to "
            f"{show(wanted[-1])}. {advice}"
        )
    between = (places < 0) & ~np.isnan(values)
    if between.any() and (between := between & (own > theirs[0]) & (own < theirs[-1])).any():
        raise ValueError(
            f"instrument has {plural(between.sum(), 'value')} on other dates than the data's, the "
            f"first at {show(dates[between][0])}. {advice}"
        )
    found = np.full(len(wanted), np.nan)
    found[places[places >= 0]] = values[places >= 0]
    return found


def _slopes(z: Array, errors: Array, known: Array) -> Array:
    """Of each series' errors, (T, d), on the instrument and a constant.

    Imputed errors are too small, so a series with enough known ones uses only those.
    """
    covered = ~np.isnan(z)
    z, errors, known = z[covered, None] - z[covered].mean(), errors[covered], known[covered]
    varies = np.where(known, z, -np.inf).max(axis=0) > np.where(known, z, np.inf).min(axis=0)
    known = known | ~varies | (known.sum(axis=0) < FEWEST_DATES)
    centred = known * (z - (known * z).sum(axis=0) / known.sum(axis=0))
    return (centred * errors).sum(axis=0) / (centred**2).sum(axis=0)


@dataclass(frozen=True, eq=False)
class ByInstrument(Scheme):
    """The impact is proportional to the errors' covariance with the instrument.

    Resampling keeps each value of the instrument with its date's errors, in blocks. The wild
    bootstrap would leave their product unchanged (Jentsch and Lunsford 2019).
    """

    instrument: Instrument

    lack = "the instrument does not vary in them"

    @property
    def kind(self) -> str:
        return "instrument"

    @property
    def names(self) -> list[str]:
        return [self.fit.dataset.labels.series_names[self.instrument.target]]

    def position(self, shock: Hashable) -> int:
        if self.fit.dataset.labels.locate(shock) != self.instrument.target:
            raise ValueError(
                f"The instrument identifies only the shock of its target, {self.names[0]}, and "
                f"not {shock!r}."
            )
        return 0

    def subject(self, shock: int, size: float | None, look: Look) -> str:
        return f"{a_shock(size)} in {look.name(self.names[0])}"

    def facts(self) -> list[tuple[str, str]]:
        strength = f"{self.f_statistics[0]:.1f} on {len(self._covered)} dates"
        return [("First-stage F", strength), *self.shocks.basis_facts(self.fit.dataset)]

    @property
    def sampling_methods(self) -> tuple[str, ...]:
        return ("bootstrap",)

    def error_draw(self, method: str) -> ErrorDraw:
        return partial(in_blocks, self._covered)

    def includes(self, method: str) -> str:
        if method == "posterior":
            return f"{super().includes(method)}, and the instrument's, by resampling blocks"
        return "estimation error, the instrument's too, by the block bootstrap"

    @cached_property
    def _covered(self) -> Array:
        return np.flatnonzero(~np.isnan(self.instrument.values))

    @cached_property
    def _z(self) -> Array:
        """The instrument at the dates of the residuals."""
        return self.instrument.values[with_sample(self.fit).positions]

    @cached_property
    def _known(self) -> Array:
        return ~np.isnan(vec(self.fit.dataset.known[with_sample(self.fit).positions]))

    @cached_property
    def f_statistics(self) -> tuple[float, float]:
        """Of the target's errors on the instrument: robust to heteroskedasticity (HC1), and not."""
        covered = ~np.isnan(self._z)
        z, errors = self._z[covered], vec(with_sample(self.fit).resid)[covered]
        z, own = z - z.mean(), errors[:, self.instrument.target]
        squares = (own - own.mean() - z * (z @ own) / (z @ z)) ** 2 * len(z) / (len(z) - 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            robust, plain = (z @ own) ** 2 / np.array([z**2 @ squares, z @ z * squares.mean()])
        return float(robust), float(plain)

    def doubt_strength(self) -> None:
        """Warn of a weak instrument. One with few events can pass the robust test alone."""
        robust, plain = self.f_statistics
        if robust >= WEAK and plain >= WEAK:
            return
        but = f", but without the correction for heteroskedasticity {plain:.1f}" * (robust >= WEAK)
        warn(
            f"The instrument is weak for {self.names[0]}: its first-stage F statistic is "
            f"{robust:.1f}{but}, below {WEAK}. The responses are then biased, and their bands "
            "unreliable. Find a stronger instrument, or another target."
        )

    def doubt_overlap(self) -> None:
        """Warn of series that are hardly ever known when the instrument is."""
        labels, known = self.fit.dataset.labels, self._known[~np.isnan(self._z)].sum(axis=0)
        unseen = np.flatnonzero((known < FEWEST_DATES) & vec(labels.present))
        if unseen.size:
            warn(
                f"Fewer than {FEWEST_DATES} of the instrument's dates have a value of "
                f"{listing(labels.series_names[x] for x in unseen)}. The impact there rests on "
                "imputed errors, and may be too small. Read the other series' responses."
            )

    def doubt_scale(self) -> None:
        """The instrument's R^2 on all d errors sets the scale, and about d / T of it is chance."""
        fit, covered = with_sample(self.fit), len(self._covered)
        slopes = _slopes(self._z, vec(fit.resid), self._known)
        found, spare = self._length(fit, slopes) ** 2 * np.nanvar(self._z), fit.n_series - 1
        adjusted = found - spare / covered
        if self.shocks.covariance == "sigma_u" and fit.posterior is None:
            # The residuals' own covariance shares some of that chance.
            adjusted /= 1 - spare / fit.nobs
        chance = min(1.0, 1 - adjusted / found)
        if chance > MOST_CHANCE:
            warn(
                f"With {fit.n_series} series on {covered} dates, about {chance:.0%} of the "
                "instrument's fit to the errors is chance. That understates a shock of one "
                "standard deviation, and its part in variances and histories. Responses with "
                "size= are free of it."
            )

    def _length(self, fit: Inferable, impact: Array) -> float:
        """Of an impact in vec order, in standard deviations of the errors."""
        root, present = fit.without_absent(self.shocks.root(fit)), vec(fit.dataset.labels.present)
        return float(np.linalg.norm(np.linalg.solve(root.T, impact[present])))

    def _impact(self, fit: Inferable, z: Array, errors: Array, known: Array) -> Array:
        """(1, 1, m, n), or no draw if the instrument is constant."""
        if np.nanmax(z) == np.nanmin(z):
            return np.zeros((0, 1, *fit.equation.shape))
        slopes = _slopes(z, vec(errors), known) * vec(fit.dataset.labels.present)
        own = slopes[self.instrument.target]
        if self.shocks.size is None:
            slopes /= np.copysign(self._length(fit, slopes), own)
        else:
            slopes *= self.shocks.size / own
        return unvec(slopes, fit.equation.shape)[None, None]

    @cached_property
    def _structures(self) -> list[Structure]:
        """A posterior knows nothing of the instrument, so each member resamples it."""
        rng, found = np.random.default_rng(0), []
        for member, fit in self.fits.items():
            dates = np.arange(len(self._z))
            if fit is not self.fit:
                dates = block_dates(~np.isnan(self._z), rng)
            errors = fit.with_sample().resid[dates]
            impact = self._impact(fit, self._z[dates], errors, self._known[dates])
            found.append(Structure(fit, impact, member))
        return [x for x in found if len(x.impacts)]

    @property
    def draws(self) -> int:
        return len(self._structures)

    def structures(self, which: Array) -> Iterator[Structure]:
        return iter(self._structures)

    def replicated(self, refit: Fit, which: Array, number: int) -> Array:
        dates = block_dates(~np.isnan(self._z), own_generator(refit))
        return self._impact(refit, self._z[dates], refit.resid, self._known)
