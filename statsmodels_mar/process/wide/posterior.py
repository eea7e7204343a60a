"""The distribution of all unknown cells, from the columns' own and what they share.

Means and draws are exact, by conjugate gradients with the columns as the preconditioner. Variances
and the likelihood leave out that one cell moves the other columns, which is of order 1 / n.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from statsmodels_mar._util.linalg import Array, diagonal, nonzero, transposed
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.process.banded import UndeterminedError
from statsmodels_mar.process.wide.column import Column, block_size
from statsmodels_mar.process.wide.common import common_loadings, periods_of
from statsmodels_mar.process.wide.errors import ErrorMap

# The search ends within about TOL standard deviations of the solution.
TOL, MAXITER = 1e-9, 2000
ADVICE = "Start the sample later, or drop the sparsest series."


class WidePosterior:
    """The cells that are `unknown`, (T, m, n), in the units of `errors`."""

    def __init__(self, errors: ErrorMap, unknown: Array) -> None:
        self.errors, self.unknown = errors, unknown
        self._what = f"Imputing {unknown.sum():,} cells"
        indices = np.flatnonzero(unknown.any(axis=(0, 1))).tolist()
        reach = errors.filter.order + len(errors.differences)
        dates = [np.nonzero(unknown[:, :, j])[0] for j in indices]
        bands = [(len(x) + (s := block_size(x, reach))) * s for x in dates]
        floats = 2 * sum(bands) + 10 * max(bands, default=0) + 12 * unknown.size
        require_memory(self._what, floats, ADVICE)
        self._columns = [Column(errors, j, unknown) for j in indices]
        j, t, i = np.nonzero(unknown.transpose(2, 0, 1))
        self._cells = t, i, j
        self._ends = np.cumsum([len(x) for x in self._columns])[:-1]

    def _as_path(self, values: Array) -> Array:
        path = np.zeros(self.unknown.shape)
        path[self._cells] = values
        return path

    def _slope(self, errors: Array) -> Array:
        return self.errors.adjoint(self.errors.weighted(errors))[self._cells]

    def _by_column(self, slope: Array) -> Array:
        parts = zip(self._columns, np.split(slope, self._ends))
        return np.concatenate([slope[:0], *(column.posterior.solve(x) for column, x in parts)])

    def correction(self, errors: Array) -> Array:
        """The change in the unknown cells of a path that makes its `errors` most likely."""
        rest = self._slope(-errors)
        x, direction = np.zeros(len(rest)), self._by_column(rest)
        size = rest @ direction
        # scipy's cg judges the residual in a norm that depends on the units.
        for _ in range(MAXITER):
            if size <= TOL**2 * len(x):
                return self._as_path(x)
            bend = self._slope(self.errors.apply(self._as_path(direction)))
            length = size / (direction @ bend)
            x, rest = x + length * direction, rest - length * bend
            step = self._by_column(rest)
            previous, size = size, rest @ step
            direction = step + size / previous * direction
        raise UndeterminedError

    def deviation(self, rng: np.random.Generator) -> Array:
        """A draw, less the mean."""
        return self.correction(self.errors.draw(len(self.unknown), rng))

    def log_density(self, errors: Array, units: Array) -> float:
        """Of the known cells times `units`, from the errors at the conditional mean.

        The priors of the first dates count only where they involve an unknown cell.
        """
        model, first, common = self.errors, self.errors.first, self.errors.noise.common
        involved = np.zeros(self.unknown[:first].shape, bool)
        for shift in model.shifts:
            enters = model.differences[shift, :, None] != 0
            involved[shift:] |= enters & self.unknown[: first - shift]
        involved &= model.defined(first)
        errors = np.concatenate([errors[:first] * involved, errors[first:]])
        dates = len(errors) - first
        counts = involved.sum(axis=0) + dates * model.present - self.unknown.sum(axis=0)
        total = np.sum(errors * model.weighted(errors))
        total += np.sum(counts * np.log(2 * np.pi * units**2))
        total += 2 * np.sum(involved * np.log(model.prior))
        total -= 2 * dates * np.log(nonzero(diagonal(model.roots))).sum()
        total += sum(column.posterior.log_determinant() for column in self._columns)
        for unknown in self.unknown[first:]:
            roots = model.roots_among(model.present & ~unknown)
            shown = (transposed(roots) @ roots).sum(axis=0)
            total += np.linalg.slogdet(np.eye(len(common)) + common @ shown)[1]
        return float(-total / 2)

    def spread(self, first: int, most: int) -> tuple[Array, Array]:
        """The variances, and paths whose outer products sum to the covariance from a date on.

        The columns' own parts get at most `most` paths, and so does the common part.
        """
        loadings = self._loadings()
        own = np.concatenate([np.zeros(0), *(column.variances() for column in self._columns)])
        variances = own + np.einsum("uk,uk->u", loadings, loadings)
        late = self._cells[0] >= first
        counts = np.bincount(self._cells[2][late])
        paths = min(most, late.sum()) + min(most, loadings.shape[1], late.sum())
        floats = 5 * paths * self.unknown[first:].size + 6 * counts.max(initial=0) ** 2
        require_memory(self._what, floats, ADVICE)
        factors = [x.tail_factor(first) for x in self._columns if x.dates[-1] >= first]
        rows = np.vstack([_side_by_side(factors, most), _leading(loadings[late].T, most)])
        rows *= np.sqrt(variances[late] / np.einsum("ru,ru->u", rows, rows))
        t, i, j = (x[late] for x in self._cells)
        tail = np.zeros((len(rows), *self.unknown[first:].shape))
        tail[:, t - first, i, j] = rows
        return self._as_path(variances), tail

    def _loadings(self) -> Array:
        periods = periods_of(self.errors.present & ~self.unknown, self.errors.first)
        size = (periods[-1] + 1) * self.unknown.shape[1]
        lines = 2 * self.unknown.sum() + 6 * self.unknown[:, :, 0].size + 5 * size
        require_memory(self._what, lines * size, ADVICE)
        return common_loadings(self.errors, self._columns, periods)


def _leading(factor: Array, most: int) -> Array:
    """At most so many rows, whose outer products sum to nearly those of the given ones."""
    kept = min(most, *factor.shape)
    if kept == len(factor):
        return factor
    return np.linalg.eigh(factor @ factor.T)[1][:, len(factor) - kept :].T @ factor


def _side_by_side(factors: list[Array], most: int) -> Array:
    """A factor of the block-diagonal covariance, or one of `most` rows with the same blocks.

    In that, each block lies in its own random direction, which leaves chance correlations of about
    1 / sqrt(most) between blocks.
    """
    if sum(map(len, factors)) <= most:
        return block_diag(np.zeros((0, 0)), *factors)
    rng, parts = np.random.default_rng(0), []
    for factor in factors:
        rows = _leading(factor, most)
        directions, triangle = np.linalg.qr(rng.standard_normal((most, len(rows))))
        parts.append(directions * np.sign(triangle.diagonal()) @ rows)
    return np.hstack(parts)
