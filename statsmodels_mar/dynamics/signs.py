"""Shocks that signs and zeros identify up to a set."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.arguments import Seed, count, listing, plural
from statsmodels_mar._util.linalg import Array, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.labels import Labels, as_list
from statsmodels_mar.dynamics.rotations import BATCH, Region, search
from statsmodels_mar.dynamics.schemes import OTHER, Scheme, Structure, a_shock
from statsmodels_mar.dynamics.shocks import Shocks
from statsmodels_mar.fitted.draws import ERROR_DRAWS, own_generator
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.fitted.posterior import members
from statsmodels_mar.report.look import Look

Signs: TypeAlias = Mapping[str, Mapping[Hashable, int]]

# The search ends after this many rotations without a success, or this many per draw wanted.
TRIES_FOR_FIRST, TRIES_PER_DRAW = 200_000, 10_000
# A refit gets this many times the rotations that the estimate needed for as many draws.
SLACK = 10
_EXAMPLE = '{"tightening": {("SR", "USA"): 1, ("CPI", "USA"): -1}}'


@dataclass(frozen=True)
class Restriction:
    """The signs of one shock's responses at `cells`, and its `zeros` on impact, in vec order."""

    name: str
    cells: tuple[int, ...]
    signs: tuple[int, ...]
    zeros: tuple[int, ...] = ()

    def text(self, labels: Labels, horizons: Sequence[int]) -> str:
        words, names = {1: "up", -1: "down"}, labels.series_names
        moved = ", ".join(f"{names[x]} {words[sign]}" for x, sign in zip(self.cells, self.signs))
        still = ", ".join(names[x] for x in self.zeros)
        text = f"moves {moved} at all of the horizons {listing(horizons)}"
        return f"{text} and leaves {still} alone on impact" if still else text


@dataclass(frozen=True, eq=False)
class Rotations:
    """The accepted draws, (draws, shocks, d): unit weights on the d recursive shocks.

    `levels` says for which responses the signs hold; older files do not. `owners` says to which
    member of a posterior each draw belongs.
    """

    restrictions: tuple[Restriction, ...]
    horizons: tuple[int, ...]
    weights: Array
    tried: int
    levels: bool | None = None
    owners: Array | None = None

    @property
    def names(self) -> list[str]:
        return [restriction.name for restriction in self.restrictions]

    def regions(self, fit: Inferable, root: Array) -> list[Region]:
        """Where each shock's weights must lie, given the impacts (d, m, n) that they weight."""
        process, regions = fit.levels if self.levels else fit.process, []
        for shock in self.restrictions:
            picks = np.zeros((self.horizons[-1] + 1, len(shock.cells), root[0].size))
            picks[-1, np.arange(len(shock.cells)), shock.cells] = shock.signs
            effects = process.pull_back(unvec(picks, process.shape))[::-1][list(self.horizons)]
            cone = (vec(effects) @ vec(root).T).reshape(-1, len(root))
            regions.append(Region.of(vec(root)[:, list(shock.zeros)].T, cone))
        return regions

    def impacts(self, weights: Array, root: Array) -> Array:
        """(draws, shocks, m, n), with zeros that are exact."""
        impacts = weights @ vec(root)
        for at, shock in enumerate(self.restrictions):
            impacts[:, at, list(shock.zeros)] = 0
        return unvec(impacts, root.shape[1:])


def read_signs(signs: Signs, labels: Labels) -> tuple[Restriction, ...]:
    """Check what the user gave."""
    if not isinstance(signs, Mapping) or not signs:
        raise ValueError(f"signs must name at least one shock, like {_EXAMPLE}.")
    restrictions = tuple(_read_shock(name, wanted, labels) for name, wanted in signs.items())
    d = int(labels.present.sum())
    if len(restrictions) > d:
        raise ValueError(
            f"signs names {len(restrictions)} shocks, but {d} series have no more shocks than "
            "series."
        )
    for place, shock in enumerate(sorted(restrictions, key=lambda x: -len(x.zeros)), 1):
        if len(shock.zeros) > d - place:
            raise ValueError(
                f"signs gives {shock.name!r} {plural(len(shock.zeros), 'zero')}, more than the "
                f"model allows. With {d} series, the shock with the most zeros can have {d - 1}, "
                f"the next {d - 2}, and so on, which leaves {d - place} for this one. Drop a zero."
            )
    return restrictions


def _read_shock(name: str, wanted: Mapping[Hashable, int], labels: Labels) -> Restriction:
    if not isinstance(name, str) or not isinstance(wanted, Mapping) or not wanted:
        raise ValueError(
            f"signs must give each shock a name and at least one sign, like {_EXAMPLE}; "
            f"got {name!r}: {wanted!r}."
        )
    if name == OTHER:
        raise ValueError(f"The name {OTHER!r} stands for the unnamed shocks. Choose another.")
    cells = [labels.locate(cell) for cell in wanted]
    for cell, sign in zip(cells, wanted.values()):
        where = f"{labels.series_names[cell]} under {name!r}"
        if not np.isscalar(sign) or sign not in (1, -1, 0):
            raise ValueError(f"The sign of {where} must be 1 or -1, or 0 for a zero; got {sign!r}.")
        if cells.count(cell) > 1:
            raise ValueError(f"signs names {where} twice.")
    signed = {cell: int(sign) for cell, sign in zip(cells, wanted.values()) if sign}
    if not signed:
        raise ValueError(
            f"signs gives {name!r} only zeros, which its opposite meets too. Give some series the "
            "sign 1 or -1."
        )
    zeros = tuple(cell for cell in cells if cell not in signed)
    return Restriction(name, tuple(signed), tuple(signed.values()), zeros)


def read_horizons(horizons: int | Iterable[int]) -> tuple[int, ...]:
    """The distinct horizons, in order."""
    found = {count("Each of horizons", horizon, 0) for horizon in as_list(horizons)}
    if not found:
        raise ValueError("horizons is empty. Name at least one, such as 0 for the impact.")
    return tuple(sorted(found))


def draw_rotations(
    fit: Inferable, shocks: Shocks, wanted: Rotations, draws: int, rng: Seed
) -> Rotations:
    """Fill `wanted` with so many draws, which the members of a posterior share evenly."""
    fits: Sequence[Inferable] = [fit] if fit.posterior is None else members(fit)
    generator = np.random.default_rng(rng)
    k, d = len(wanted.restrictions), fit.n_series
    require_memory("The rotations", (2 * draws + 5 * BATCH) * k * d, "Lower draws=.")
    patience = max(TRIES_FOR_FIRST // len(fits), TRIES_PER_DRAW)
    # Fewer draws than members should not all go to the start of one chain.
    willing = np.random.default_rng(0).permutation(len(fits)).tolist()
    kept, owners, tried = [], list[int](), 0
    while willing and len(owners) < draws:
        shares = np.bincount(np.arange(draws - len(owners)) % len(willing))
        for owner, share in zip(list(willing), shares):
            regions = wanted.regions(fits[owner], shocks.root(fits[owner]))
            if len(fits) == 1:
                _require_room(wanted, regions, fit.dataset.labels)
            weights, tries = search(regions, share, patience, TRIES_PER_DRAW * share, generator)
            kept.append(weights)
            owners, tried = owners + [owner] * len(weights), tried + tries
            willing.remove(owner)
            willing += [owner] if len(weights) == share else []
    if not owners:
        _require_room(wanted, wanted.regions(fit, shocks.root(fit)), fit.dataset.labels)
        raise ValueError(
            f"None of {tried:,} rotations meets the signs of {listing(wanted.names)}. "
            "They leave too little room, or cannot hold for uncorrelated shocks. Drop a sign or "
            "a horizon."
        )
    if len(owners) < draws:
        warn(
            f"Only {len(owners):,} of {tried:,} rotations meet the signs, short of draws={draws}, "
            "so their range may be too narrow. Drop a sign or a horizon."
        )
    return replace(wanted, weights=np.concatenate(kept), tried=tried, owners=np.array(owners))


def _require_room(wanted: Rotations, regions: list[Region], labels: Labels) -> None:
    for shock, region in zip(wanted.restrictions, regions):
        if region.is_empty:
            raise ValueError(
                f"The signs of {shock.name!r} cannot hold: in this fit no shock "
                f"{shock.text(labels, wanted.horizons)}. Drop a sign or a horizon."
            )


@dataclass(frozen=True, eq=False)
class BySigns(Scheme):
    """Each set of coefficients has many impacts, which are rotations of its recursive ones."""

    rotations: Rotations

    reps = 200
    lack = "no rotation meets the signs"

    @property
    def kind(self) -> str:
        return "signs"

    @property
    def names(self) -> list[str]:
        return self.rotations.names

    @property
    def draws(self) -> int:
        return len(self.rotations.weights)

    def position(self, shock: Hashable) -> int:
        if not isinstance(shock, str) or shock not in self.names:
            raise ValueError(f"{shock!r} is not among the shocks of signs=: {listing(self.names)}.")
        return self.names.index(shock)

    def subject(self, shock: int, size: float | None, look: Look) -> str:
        return f"{a_shock(size)}: {look.name(self.names[shock])}"

    def facts(self) -> list[tuple[str, str]]:
        accepted = ("Accepted draws", f"{self.draws:,} of {self.rotations.tried:,}")
        facts = [accepted, *self.shocks.basis_facts(self.fit.dataset)]
        if self.shocks.size is not None:
            factors = ", ".join(f"{abs(x):.2g}" for x in self._factors.ravel())
            facts.append(("Size in standard deviations", factors))
        return facts

    @property
    def sampling_methods(self) -> tuple[str, ...]:
        return (*ERROR_DRAWS, "rotations")

    @property
    def methods(self) -> tuple[str, ...]:
        return (*super().methods, "robust")

    def includes(self, method: str) -> str:
        if method == "robust":
            return f"every shock that meets the signs, and {super().includes(self.methods[0])}"
        if method == "rotations":
            return "what the signs leave open, but no estimation error"
        return f"what the signs leave open, and {super().includes(method)}"

    def structures(self, which: Array) -> Iterator[Structure]:
        for x in self._standard:
            yield Structure(x.fit, x.impacts[:, which] * self._factors[which], x.member)

    def per_refit(self, reps: int) -> int:
        return -(-self.draws // reps)

    def replicated(self, refit: Fit, which: Array, number: int) -> Array:
        rotations, root = self._settled, self.shocks.root(refit)
        # The refit's errors used the start of this stream.
        rng = np.random.default_rng(own_generator(refit).integers(2**63, size=4))
        tries = SLACK * number * -(-rotations.tried // self.draws)
        weights = search(rotations.regions(refit, root), number, tries, tries, rng)[0]
        return rotations.impacts(weights, root)[:, which] * self._factors[which]

    def extremes(self, fit: Inferable, which: Array, cumulative: bool) -> Array:
        """(2, horizons, shocks, m, n), where each shock need meet only its own restrictions."""
        root = self.shocks.root(fit)
        responses = np.moveaxis(self.follow(fit, root, cumulative), 1, -1)
        regions, ends = self._settled.regions(fit, root), []
        for at in which:
            lines = responses.reshape(-1, len(root)) * self._factors[at].item()
            ends.append([-regions[at].greatest(-lines), regions[at].greatest(lines)])
        return np.moveaxis(np.reshape(ends, (len(which), 2, *responses.shape[:-1])), 0, 2)

    @cached_property
    def _standard(self) -> list[Structure]:
        """The structures for shocks of one standard deviation."""
        rotations, found = self.rotations, []
        owners = np.zeros(self.draws, int) if rotations.owners is None else rotations.owners
        for owner in np.unique(owners):
            fit, weights = self.fits[owner], rotations.weights[owners == owner]
            impacts = rotations.impacts(weights, self.shocks.root(fit))
            found.append(Structure(fit, impacts, owner))
        return found

    @cached_property
    def _factors(self) -> Array:
        """One per shock for all draws, as a ratio of draws has no moments."""
        if self.shocks.size is None:
            return np.ones((len(self.names), 1, 1))
        if 0 not in self.rotations.horizons:
            raise ValueError(
                "size= needs signs that hold on impact, or the median impact may be zero. Put 0 "
                "among the horizons."
            )
        impacts = vec(np.concatenate([x.impacts for x in self._standard]))
        own = impacts[:, self.every, [x.cells[0] for x in self.rotations.restrictions]]
        return self.shocks.size / np.median(own, axis=0)[:, None, None]

    @cached_property
    def _settled(self) -> Rotations:
        """For older files, signs that the draws do not meet in differences were in levels."""
        rotations = self.rotations
        if rotations.levels is not None:
            return rotations
        regions = rotations.regions(self.fit, self.shocks.root(self.fit))
        met = all((rotations.weights[:, k] @ x.cone.T > 0).all() for k, x in enumerate(regions))
        return replace(rotations, levels=not met)
