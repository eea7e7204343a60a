"""Random rotations of d orthogonal shocks that meet zeros and signs.

Only the restricted shocks are drawn: k columns of an orthogonal matrix. Each is uniform among the
unit vectors that meet its zeros and are orthogonal to the earlier ones (Arias, Rubio-Ramirez and
Waggoner 2018). Without zeros that makes the rotation uniform (Rubio-Ramirez, Waggoner and Zha
2010).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog, nnls

from statsmodels_mar._util.linalg import Array, nonzero

BATCH = 2_000


@dataclass(frozen=True, eq=False)
class Region:
    """A shock's weights q must be orthogonal to the lines of `zeros`, with `cone` @ q > 0.

    The lines of `zeros` are orthonormal, and those of `cone` orthogonal to them.
    """

    zeros: Array
    cone: Array

    @classmethod
    def of(cls, zeros: Array, cone: Array) -> Region:
        """From any lines."""
        zeros = np.linalg.qr(zeros.T)[0].T if len(zeros) else zeros
        return cls(zeros, _unit(_outside(_unit(cone), zeros)))

    @property
    def is_empty(self) -> bool:
        infeasible, (lines, d) = 2, self.cone.shape
        result = linprog(np.zeros(d), -self.cone, -np.ones(lines), bounds=(None, None))
        return bool(result.status == infeasible)

    def greatest(self, lines: Array) -> Array:
        """For each line c, the greatest c'q over the region's unit vectors, or 0 if that is more.

        It is the length of c's projection on the region: the least |c + cone' w| with w >= 0.
        """
        lengths = np.linalg.norm(lines, axis=1)
        lines = _outside(_unit(lines), self.zeros)
        span, cone = np.linalg.qr(self.cone.T)
        inside = lines @ span
        # The other lines lie in the region already.
        for at in np.flatnonzero((inside @ cone < 0).any(axis=1)):
            lines[at] += nnls(-cone, inside[at], maxiter=100 * len(self.cone))[0] @ self.cone
        return lengths * np.linalg.norm(lines, axis=1)


def search(
    regions: Sequence[Region], wanted: int, patience: int, most: int, rng: np.random.Generator
) -> tuple[Array, int]:
    """Up to so many weights, (draws, k, d), and how many rotations were tried for them.

    The search ends after `most` rotations, or after `patience` of them without any success.
    """
    # A shock with many zeros has the least room, so it goes first.
    order = np.argsort([-len(x.zeros) for x in regions], kind="stable")
    ordered = [regions[at] for at in order]
    first = ordered[0]
    span = np.linalg.qr(np.vstack([first.zeros, first.cone]).T)[0].T[len(first.zeros) :]
    kept, accepted, tried = [], 0, 0
    while accepted < wanted and tried < (max(patience, most) if accepted else patience):
        hits, weights = _batch(ordered, span, rng)
        hits = hits[: wanted - accepted]
        kept.append(weights[: len(hits)])
        accepted += len(hits)
        tried += int(hits[-1]) + 1 if accepted == wanted else BATCH
    return np.concatenate(kept)[:, np.argsort(order)], tried


def _batch(regions: list[Region], span: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Of BATCH rotations, the numbers and the weights, (hits, k, d), of those that meet the signs.

    Only a normal vector's part in `span`, the orthonormal lines that span the first cone, decides
    on the first shock's signs. All else is drawn just for the rotations that are still in play.
    """
    inside = rng.standard_normal((BATCH, len(span)))
    hits, inside = _meeting(inside, regions[0].cone @ span.T)
    outside = _outside(rng.standard_normal((len(hits), span.shape[1])), regions[0].zeros)
    weights = _unit(outside + (inside - outside @ span.T) @ span)[:, None]
    for region in regions[1:]:
        # The zeros and the earlier shocks together span what this one must avoid.
        lines = [rng.standard_normal((len(hits), span.shape[1]))]
        lines = [_outside(x, region.zeros) for x in (*weights.swapaxes(0, 1), *lines)]
        for at in range(len(lines) - 1):
            unit = _unit(lines[at])
            for later in lines[at + 1 :]:
                later -= np.einsum("bd,bd->b", later, unit)[:, None] * unit
        kept, own = _meeting(lines[-1], region.cone)
        hits, weights = hits[kept], np.concatenate([weights[kept], _unit(own)[:, None]], axis=1)
    return hits, weights


def _meeting(vectors: Array, cone: Array) -> tuple[Array, Array]:
    """Which vectors lie in the cone or its negative, which is as likely; and those, turned in."""
    values = cone @ vectors.T
    kept = np.flatnonzero((values > 0).all(axis=0) | (values < 0).all(axis=0))
    return kept, vectors[kept] * np.sign(values[0, kept, None])


def _outside(lines: Array, basis: Array) -> Array:
    """What orthonormal lines leave of others, which are of about unit length; rounding is 0."""
    rest = lines - lines @ basis.T @ basis
    return rest * (np.einsum("bd,bd->b", rest, rest) > 1e-20)[:, None]


def _unit(lines: Array) -> Array:
    return lines / nonzero(np.linalg.norm(lines, axis=1, keepdims=True))
