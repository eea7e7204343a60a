"""A scheme maps a fit, or a draw of it, to the impacts of its shocks.

Responses, bands, decompositions, histories and scenarios are written once, against that.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from statsmodels_mar._util.linalg import Array, vec
from statsmodels_mar.dynamics.long_run import has_long_run
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.fitted.bootstrap import ErrorDraw
from statsmodels_mar.fitted.draws import ERROR_DRAWS
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.fitted.posterior import members
from statsmodels_mar.report.look import Look

# The shocks that a scheme leaves unnamed.
OTHER = "other"
_SOURCES = {
    "delta": "estimation error, by the delta method",
    "bootstrap": "estimation error, by the bootstrap",
    "wild": "estimation error, by the wild bootstrap",
    "posterior": "estimation error, from the posterior",
}
AnyScheme = TypeVar("AnyScheme", bound="Scheme")


@dataclass(frozen=True, eq=False)
class Structure:
    """One set of coefficients, and some draws of the impacts under it, (draws, shocks, m, n).

    `member` is its place in a posterior.
    """

    fit: Inferable
    impacts: Array
    member: int


@dataclass(frozen=True, eq=False)
class Scheme:
    """`shocks` holds the horizon and the size, and the orthogonal shocks that a scheme starts from.

    Arguments named `which` list shocks by their positions.
    """

    fit: Inferable
    shocks: Shocks

    # The default number of bootstrap samples.
    reps = 500
    # Why a refit may have no such shocks.
    lack = "they are unstable"

    @property
    def kind(self) -> str:
        raise NotImplementedError

    @property
    def names(self) -> list[str] | None:
        """Those of the shocks, unless each series has its own."""
        raise NotImplementedError

    def position(self, shock: Hashable) -> int:
        """Of a shock that the user names."""
        raise NotImplementedError

    def subject(self, shock: int, size: float | None, look: Look) -> str:
        """What the responses are to, for a title."""
        raise NotImplementedError

    def facts(self) -> list[tuple[str, str]]:
        """What a reader must know besides the kind."""
        raise NotImplementedError

    def impacts(self, fit: Inferable, which: Array) -> Array:
        """(shocks, m, n) under the fit's coefficients, or those of a draw."""
        raise NotImplementedError

    def variances(self, shock: int, cumulative: bool) -> Array:
        """Of the responses to one shock, if `methods` has the delta method."""
        raise NotImplementedError

    def extremes(self, fit: Inferable, which: Array, cumulative: bool) -> Array:
        """The least and the greatest responses that a fit allows, if `methods` has "robust"."""
        raise NotImplementedError

    def applies_to(self, fit: Inferable) -> bool:
        """Whether a draw of the coefficients has such shocks."""
        return True

    def doubt_scale(self) -> None:
        """Warn if one standard deviation of the shocks is poorly measured."""

    @property
    def sampling_methods(self) -> tuple[str, ...]:
        """`methods` for a fit without a posterior."""
        return ("delta", *ERROR_DRAWS)

    def error_draw(self, method: str) -> ErrorDraw:
        return ERROR_DRAWS["bootstrap" if method == "robust" else method]

    def includes(self, method: str) -> str:
        """What the bands of a method allow for."""
        return _SOURCES[method]

    def structures(self, which: Array) -> Iterator[Structure]:
        """The estimate, or each member of the posterior."""
        for member, fit in self.fits.items():
            yield Structure(fit, self.impacts(fit, which)[None], member)

    def replicated(self, refit: Fit, which: Array, number: int) -> Array:
        """Up to so many draws of the impacts under a bootstrap refit."""
        if not self.applies_to(refit):
            return np.zeros((0, len(which), *refit.equation.shape))
        return self.impacts(refit, which)[None]

    def per_refit(self, reps: int) -> int:
        """How many draws each of so many refits gives."""
        return 1

    def follow(self, fit: Inferable, impacts: Array, cumulative: bool = False) -> Array:
        """The responses, (periods + 1, ..., m, n)."""
        return self.shocks.follow(fit, impacts, cumulative)

    @cached_property
    def fits(self) -> dict[int, Inferable]:
        """The members of a posterior that have such shocks, by their place; or the estimate."""
        if self.fit.posterior is None:
            return {0: self.fit}
        return {at: x for at, x in enumerate(members(self.fit)) if self.applies_to(x)}

    @property
    def draws(self) -> int:
        """How many impacts all `structures` hold."""
        return len(self.fits)

    @property
    def methods(self) -> tuple[str, ...]:
        """The ways to bands, with the default first."""
        return self.sampling_methods if self.fit.posterior is None else ("posterior",)

    @property
    def defined(self) -> Array:
        """For each shock, whether it exists. That of an absent series does not."""
        present = vec(self.fit.dataset.labels.present)
        return present if self.names is None else np.ones(len(self.names), dtype=bool)

    @property
    def every(self) -> Array:
        return np.arange(len(self.defined))

    def mean(self, function: Callable[[Structure], Array]) -> Array:
        """The mean over all draws, given that over each structure's."""
        parts = (len(x.impacts) / self.draws * function(x) for x in self.structures(self.every))
        return np.asarray(sum(parts))

    def mean_facts(self) -> list[tuple[str, str]]:
        averaged = [("Values", "means over the draws")] if self.draws > 1 else []
        return averaged + self.facts()

    def with_shocks(self: AnyScheme, shocks: Shocks) -> AnyScheme:
        return replace(self, shocks=shocks)

    def parts(self) -> dict[str, object]:
        """What a saved object needs to make the scheme again."""
        return {x.name: getattr(self, x.name) for x in fields(self)}


def a_shock(size: float | None) -> str:
    return "a shock" if size is None else f"a shock of {size:g}"


class BySeries(Scheme):
    """Each series has a shock: a unit or a generalized one, or one in a recursive order."""

    @property
    def kind(self) -> str:
        return "long run" if self.shocks.long_run else self.shocks.kind

    @property
    def names(self) -> None:
        return None

    def position(self, shock: Hashable) -> int:
        return self.fit.dataset.labels.locate(shock)

    def subject(self, shock: int, size: float | None, look: Look) -> str:
        return f"{a_shock(size)} in {look.name(self.fit.dataset.labels.series_names[shock])}"

    def facts(self) -> list[tuple[str, str]]:
        facts, posterior = self.shocks.facts(self.fit.dataset), self.fit.posterior
        if posterior is not None and self.shocks.long_run:
            facts.append(("Stable draws", f"{self.draws:,} of {len(posterior.members):,}"))
        return facts

    def impacts(self, fit: Inferable, which: Array) -> Array:
        return self.shocks.impact(fit, which)

    def variances(self, shock: int, cumulative: bool) -> Array:
        return self.shocks.variances(self.fit, shock, cumulative)

    def applies_to(self, fit: Inferable) -> bool:
        return not self.shocks.long_run or has_long_run(fit)

    @property
    def sampling_methods(self) -> tuple[str, ...]:
        return ("delta", *ERROR_DRAWS) if self.shocks.has_formula else tuple(ERROR_DRAWS)
