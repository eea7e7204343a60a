"""Rotations of orthogonal shocks that meet sign restrictions.

The rotations are uniform, as in Rubio-Ramirez, Waggoner and Zha (2010). Only the restricted shocks
are drawn: the first k columns of an orthogonal matrix.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import linprog

from statsmodels_mar._util.arguments import Seed, count, listing
from statsmodels_mar._util.linalg import Array, nonzero, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.labels import Labels, as_list
from statsmodels_mar.fitted.inferable import Inferable

Signs: TypeAlias = Mapping[str, Mapping[Hashable, int]]

OTHER = "other"
# The search ends after this many rotations without a success, or this many per draw wanted.
TRIES_FOR_FIRST, TRIES_PER_DRAW = 200_000, 10_000
BATCH = 2_000
_EXAMPLE = '{"tightening": {("SR", "USA"): 1, ("CPI", "USA"): -1}}'


@dataclass(frozen=True)
class Restriction:
    """The signs of one shock's responses, at cells that are positions in vec order."""

    name: str
    cells: tuple[int, ...]
    signs: tuple[int, ...]

    def text(self, labels: Labels) -> str:
        words = {1: "up", -1: "down"}
        pairs = zip(self.cells, self.signs)
        return ", ".join(f"{labels.series_names[cell]} {words[sign]}" for cell, sign in pairs)


@dataclass(frozen=True, eq=False)
class Rotations:
    """The accepted draws, (draws, shocks, d): unit weights on the d recursive shocks."""

    restrictions: tuple[Restriction, ...]
    horizons: tuple[int, ...]
    weights: Array
    tried: int

    @property
    def names(self) -> list[str]:
        return [restriction.name for restriction in self.restrictions]

    def projections(self) -> Array:
        """The draws' mean projection on each shock, then on all others; (k + 1, d, d)."""
        by_shock = self.weights.swapaxes(0, 1)
        named = by_shock.swapaxes(1, 2) @ by_shock / len(self.weights)
        return np.concatenate([named, [np.eye(named.shape[1]) - named.sum(axis=0)]])


def read_signs(signs: Signs, labels: Labels) -> tuple[Restriction, ...]:
    """Check what the user gave."""
    if not isinstance(signs, Mapping) or not signs:
        raise ValueError(f"signs must name at least one shock, like {_EXAMPLE}.")
    restrictions = []
    for name, wanted in signs.items():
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
            if not np.isscalar(sign) or sign not in (1, -1):
                raise ValueError(f"The sign of {where} must be 1 or -1; got {sign!r}.")
            if cells.count(cell) > 1:
                raise ValueError(f"signs names {where} twice.")
        restrictions.append(Restriction(name, tuple(cells), tuple(map(int, wanted.values()))))
    if len(restrictions) > labels.present.sum():
        raise ValueError(
            f"signs names {len(restrictions)} shocks, but {labels.present.sum()} series have no "
            "more shocks than series."
        )
    return tuple(restrictions)


def read_horizons(horizons: int | Iterable[int]) -> tuple[int, ...]:
    """The distinct horizons, in order."""
    found = {count("Each of horizons", horizon, 0) for horizon in as_list(horizons)}
    if not found:
        raise ValueError("horizons is empty. Name at least one, such as 0 for the impact.")
    return tuple(sorted(found))


def draw_rotations(
    fit: Inferable,
    root: Array,
    restrictions: tuple[Restriction, ...],
    horizons: tuple[int, ...],
    levels: bool,
    draws: int,
    rng: Seed,
) -> Rotations:
    """Rotate the d shocks whose impacts are `root`, (d, m, n), until `draws` meet all signs."""
    k, d = len(restrictions), len(root)
    require_memory("The rotations", (2 * draws + 3 * BATCH) * k * d, "Lower draws=.")
    cones = [_cone(fit, root, restriction, horizons, levels) for restriction in restrictions]
    for restriction, cone in zip(restrictions, cones):
        if _is_empty(cone):
            raise ValueError(
                f"The signs of {restriction.name!r} cannot hold: in this fit no shock moves "
                f"{restriction.text(fit.dataset.labels)} at all of the horizons "
                f"{listing(horizons)}. Drop a sign or a horizon."
            )
    generator, span = np.random.default_rng(rng), np.linalg.qr(cones[0].T)[0].T
    kept, accepted, tried = [], 0, 0
    while accepted < draws:
        if tried >= (max(TRIES_FOR_FIRST, TRIES_PER_DRAW * draws) if accepted else TRIES_FOR_FIRST):
            break
        hits, weights = _batch(cones, span, generator)
        hits = hits[: draws - accepted]
        kept.append(weights[: len(hits)])
        accepted += len(hits)
        tried += int(hits[-1]) + 1 if accepted == draws else BATCH
    if not accepted:
        names = listing(restriction.name for restriction in restrictions)
        raise ValueError(
            f"None of {tried:,} rotations meets the signs of {names}. "
            "They leave too little room, or cannot hold for uncorrelated shocks. Drop a sign or "
            "a horizon."
        )
    if accepted < draws:
        warn(
            f"Only {accepted:,} of {tried:,} rotations meet the signs, short of draws={draws}, so "
            "their range may be too narrow. Drop a sign or a horizon."
        )
    return Rotations(restrictions, horizons, np.concatenate(kept), tried)


def _cone(
    fit: Inferable, root: Array, restriction: Restriction, horizons: tuple[int, ...], levels: bool
) -> Array:
    """Lines c of unit length, such that weights q meet the signs if every c'q > 0."""
    picks = np.zeros((len(restriction.cells), root[0].size))
    picks[np.arange(len(picks)), restriction.cells] = restriction.signs
    process = fit.levels if levels else fit.process
    weights = np.zeros((horizons[-1] + 1, len(picks), *process.shape))
    weights[-1] = unvec(picks, process.shape)
    effects = process.pull_back(weights)[::-1][list(horizons)]
    lines = (vec(effects) @ vec(root).T).reshape(-1, len(root))
    return _unit(lines)


def _is_empty(cone: Array) -> bool:
    infeasible = 2
    result = linprog(np.zeros(cone.shape[1]), -cone, -np.ones(len(cone)), bounds=(None, None))
    return bool(result.status == infeasible)


def _batch(cones: list[Array], span: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Of BATCH rotations, the numbers and the weights, (hits, k, d), of those that meet the signs.

    Only a normal vector's part in `span`, the orthonormal lines that span the first cone, decides
    on the first shock's signs. All else is drawn just for the rotations that are still in play.
    """
    inside = rng.standard_normal((BATCH, len(span)))
    hits, inside = _meeting(inside, cones[0] @ span.T)
    outside = rng.standard_normal((len(hits), span.shape[1]))
    weights = _unit(outside + (inside - outside @ span.T) @ span)[:, None]
    for cone in cones[1:]:
        own = rng.standard_normal((len(hits), span.shape[1]))
        own -= np.einsum("bk,bkd->bd", np.einsum("bkd,bd->bk", weights, own), weights)
        kept, own = _meeting(own, cone)
        hits, weights = hits[kept], np.concatenate([weights[kept], _unit(own)[:, None]], axis=1)
    return hits, weights


def _meeting(vectors: Array, cone: Array) -> tuple[Array, Array]:
    """Which vectors lie in the cone or its negative, which is as likely; and those, turned in."""
    values = cone @ vectors.T
    kept = np.flatnonzero((values > 0).all(axis=0) | (values < 0).all(axis=0))
    return kept, vectors[kept] * np.sign(values[0, kept, None])


def _unit(lines: Array) -> Array:
    return lines / nonzero(np.linalg.norm(lines, axis=1, keepdims=True))
