"""The steps that derive changes, totals and calendar means from a path.

`apply` maps (T, ..., m, n) values that end with the forecast's last date, and gives NaN wherever it
draws on one. `expect` does so for means, and gives NaN where the result is not their function.
`reach` is the number of last dates that it needs for so many results.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array


class Step:
    """By default a step is linear, and works date by date."""

    @property
    def linear(self) -> bool:
        return True

    def apply(self, x: Array) -> Array:
        raise NotImplementedError

    def expect(self, x: Array) -> Array:
        return self.apply(x)

    def reach(self, dates: int) -> int:
        return dates


@dataclass(frozen=True, eq=False)
class Change(Step):
    """The difference from `periods` dates before, in the `rows` that are marked, (m, 1)."""

    periods: int
    rows: Array

    def _change(self, now: Array, before: Array) -> Array:
        return now - before

    def apply(self, x: Array) -> Array:
        now = x[self.periods :]
        return np.where(self.rows, self._change(now, x[: -self.periods]), now)

    def reach(self, dates: int) -> int:
        return dates + self.periods


@dataclass(frozen=True, eq=False)
class PercentChange(Change):
    @property
    def linear(self) -> bool:
        return False

    def _change(self, now: Array, before: Array) -> Array:
        return 100 * (now / np.where(before == 0, np.nan, before) - 1)

    def expect(self, x: Array) -> Array:
        return np.where(self.rows, np.nan, x[self.periods :])


@dataclass(frozen=True, eq=False)
class Resample(Step):
    """Periods of these `lengths`, before a few last dates that are `dropped`. `how` is by row."""

    lengths: tuple[int, ...]
    dropped: int
    how: tuple[str, ...]

    def apply(self, x: Array) -> Array:
        how, stop, results = np.array(self.how)[:, None], len(x) - self.dropped, []
        for length in reversed(self.lengths):
            if length > stop:
                break
            total = x[stop - length : stop].sum(axis=0) / np.where(how == "mean", length, 1)
            results.append(np.where(how == "last", x[stop - 1], total))
            stop -= length
        return np.array(results[::-1])

    def reach(self, dates: int) -> int:
        return sum(self.lengths[-dates:]) + self.dropped


@dataclass(frozen=True, eq=False)
class Trailing(Step):
    """At each of the last dates, by row, a weight times the sum over some dates that end there.

    `lengths` and `weights` are (dates, m).
    """

    lengths: Array
    weights: Array

    def apply(self, x: Array) -> Array:
        result, first = x.copy(), len(x) - len(self.lengths)
        for at, row in np.argwhere(self.lengths > 1):
            span = x[first + at + 1 - self.lengths[at, row] : first + at + 1, ..., row, :]
            result[first + at, ..., row, :] = self.weights[at, row] * span.sum(axis=0)
        return result

    def reach(self, dates: int) -> int:
        return dates + int(self.lengths.max()) - 1


@dataclass(frozen=True, eq=False)
class Totals(Step):
    """Weighted sums over each row's columns, by `weights` (m, totals, n).

    With `over_rows`, the matrices are transposed before and after. With `keep`, the totals follow
    the parts.
    """

    weights: Array
    over_rows: bool
    keep: bool

    def apply(self, x: Array) -> Array:
        x = x.swapaxes(-1, -2) if self.over_rows else x
        unknown = np.isnan(x)
        sums = _sums(self.weights, np.where(unknown, 0, x))
        if unknown.any():
            sums[_sums(np.abs(self.weights), unknown.astype(float)) > 0] = np.nan
        sums = np.concatenate([x, sums], axis=-1) if self.keep else sums
        return sums.swapaxes(-1, -2) if self.over_rows else sums


def _sums(weights: Array, x: Array) -> Array:
    return np.stack([x[..., i, :] @ row.T for i, row in enumerate(weights)], axis=-2)
