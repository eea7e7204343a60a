"""Orthogonal shocks, identified by a recursive order or by signs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import replace

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import Seed, choice, count, flag, listing
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.linalg import Array, nonzero, unvec, vec
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.data.labels import Labels, as_list
from statsmodels_mar.dynamics.decomposition import VarianceDecomposition, decompose
from statsmodels_mar.dynamics.history import History, make_history, unbroken_errors
from statsmodels_mar.dynamics.responses import ImpulseResponses
from statsmodels_mar.dynamics.shocks import Shocks, describe
from statsmodels_mar.dynamics.sign_responses import SignResponses
from statsmodels_mar.dynamics.signs import (
    OTHER,
    Rotations,
    Signs,
    draw_rotations,
    read_horizons,
    read_signs,
)
from statsmodels_mar.fitted.fit import with_sample
from statsmodels_mar.fitted.inferable import Inferable


def recursive(
    fit: Inferable, order: Iterable[Hashable] | None, columns: Iterable[Hashable] | None
) -> IdentifiedShocks:
    """Shocks in a recursive order."""
    labels = fit.dataset.labels
    by_row = _read_order(labels, "rows", "order", order)
    by_column = _read_order(labels, "columns", "columns", columns)
    shocks = replace(_orthogonal_shocks(fit), row_order=by_row, column_order=by_column)
    return IdentifiedShocks(fit, shocks, None)


def restricted(
    fit: Inferable, signs: Signs, horizons: int | Iterable[int], levels: bool, draws: int, rng: Seed
) -> IdentifiedShocks:
    """Shocks that meet sign restrictions."""
    restrictions, steps = read_signs(signs, fit.dataset.labels), read_horizons(horizons)
    shocks = _orthogonal_shocks(fit)
    rotations = draw_rotations(fit, shocks.root(fit), restrictions, steps, levels, draws, rng)
    return IdentifiedShocks(fit, shocks, rotations)


def _read_order(
    labels: Labels, axis: str, argument: str, given: Iterable[Hashable] | None
) -> tuple[int, ...] | None:
    if given is None:
        return None
    if isinstance(given, Set | Mapping):
        raise TypeError(f"{argument} must be a list of {axis}; got a {type(given).__name__}.")
    index, first = labels.axis(axis), labels.select(axis, as_list(given)).tolist()
    repeated = sorted({at for at in first if first.count(at) > 1})
    if repeated:
        raise ValueError(f"{argument} repeats {listing(index[repeated])}. Name each label once.")
    return (*first, *(at for at in range(len(index)) if at not in first))


def _orthogonal_shocks(fit: Inferable) -> Shocks:
    """Recursive shocks from sigma_u or, where that is singular, from a separable covariance."""
    labels = fit.dataset.labels
    try:
        fit.require_regular_sigma("identify()", "")
    except UnavailableError:
        raise
    except ValueError:
        if fit.separable is not None and labels.absent is None:
            return Shocks(0, "cholesky", separable=True)
        still = np.argwhere(labels.present & ~fit.root.any(axis=0))
        if still.size:
            raise ValueError(
                f"identify() needs a shock in every series, but the errors of "
                f"{labels.cell(*still[0])} are all zero. Leave that series out."
            ) from None
        return Shocks(0, "cholesky", structured=True)
    return Shocks(0, "cholesky")


@builds("IdentifiedShocks")
class IdentifiedShocks:
    """Uncorrelated shocks of unit variance, as ``identify`` returns them.

    Attributes
    ----------
    kind : {"cholesky", "signs"}
        How they are identified.
    covariance : {"sigma_u", "separable", "separable correlations"}
        The error covariance that they factor. Where `sigma_u` is singular it is
        ``kron(sigma_col, sigma_row)``. A fit that has no such factors, or has absent series, takes
        the series' own variances with separable correlations.
    accepted, tried : int or None
        Under signs, how many rotations met them, and out of how many.
    """

    def __init__(self, fit: Inferable, shocks: Shocks, rotations: Rotations | None) -> None:
        self._fit, self._shocks, self._rotations = fit, shocks, rotations
        self._labels = fit.dataset.labels
        self.kind = "cholesky" if rotations is None else "signs"
        self.covariance = shocks.covariance
        self.accepted = None if rotations is None else len(rotations.weights)
        self.tried = None if rotations is None else rotations.tried

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "IdentifiedShocks", fit=self._fit, shocks=self._shocks, rotations=self._rotations
        )

    def __repr__(self) -> str:
        if self._rotations is None:
            text = f"recursive; {describe(self._shocks.facts(self._fit.dataset))}"
        else:
            text = f"{listing(self._rotations.names)} by signs; {describe(self._draw_facts())}"
        if self.covariance != "sigma_u":
            text += ", as sigma_u is singular"
        return f"<IdentifiedShocks: {text}>"

    def _repr_html_(self) -> str:
        return self.irf(4)._preview(self)

    def irf(self, periods: int = 10, *, levels: bool = False) -> ImpulseResponses | SignResponses:
        """The responses to shocks of one standard deviation.

        Parameters
        ----------
        periods : int
            The last horizon.
        levels : bool
            Undo the model's own differencing.

        Returns
        -------
        ImpulseResponses or SignResponses
            The second under signs.
        """
        shocks = self._until(count("periods", periods, 0), levels)
        if self._rotations is None:
            return ImpulseResponses(self._fit, shocks)
        return SignResponses(self._fit, shocks, self._rotations)

    def fevd(self, periods: int = 10, *, levels: bool = False) -> VarianceDecomposition:
        """The forecast error variance decomposition.

        Under signs the shares are means over the draws, which unlike medians sum to 1.

        Parameters
        ----------
        periods : int
            The longest forecast horizon.
        levels : bool
            Undo the model's own differencing.

        Returns
        -------
        VarianceDecomposition
        """
        fit, labels = self._fit, self._labels
        shocks = self._until(count("periods", periods) - 1, levels)
        if self._rotations is None:
            return decompose(fit, shocks)
        responses = vec(shocks.responses(np.flatnonzero(vec(labels.present)), False, fit))
        squares = [((x @ responses) * responses).sum(axis=1) for x in self._rotations.projections()]
        parts = np.maximum(squares, 0).cumsum(axis=1).transpose(2, 1, 0)
        shares = labels.blanked_along(parts / nonzero(parts.sum(axis=2, keepdims=True)), 0)
        names = pd.Index([*self._rotations.names, OTHER])
        return VarianceDecomposition(shares, labels, "signs", self._mean_facts(), names)

    def history(self, by: str | None = None) -> History:
        """Split the data into the contributions of the shocks.

        Under signs the groups are the named shocks and "other", and the contributions are means
        over the draws.

        Parameters
        ----------
        by : {"row", "column", "cell"}, optional
            How to group recursive shocks; "row" by default.

        Returns
        -------
        History
        """
        fit, labels = with_sample(self._fit), self._labels
        positions, resid = unbroken_errors(fit)
        present, root = vec(labels.present), vec(self._shocks.root(fit))
        shocks = np.linalg.solve(root[:, present].T, vec(resid)[:, present].T).T
        if self._rotations is None:
            members, groups = _groups(labels, "row" if by is None else by)
            floats = 4 * len(groups) * resid.size
            require_memory("This history", floats, 'Group the shocks with by="row".')
            parts = [shocks[:, member] @ root[member] for member in members]
            facts = self._shocks.facts(self._fit.dataset)
        elif by is None:
            parts = [shocks @ projection @ root for projection in self._rotations.projections()]
            groups, facts = pd.Index([*self._rotations.names, OTHER]), self._mean_facts()
            facts = [*facts, *fit.dataset.scale_facts()]
        else:
            raise ValueError(
                "by= does not go with signs=, whose shocks belong to no row or column. Call "
                "history() for one column per named shock."
            )
        errors = unvec(np.stack(parts, axis=1), labels.shape)
        return make_history(fit, positions, errors, groups, facts)

    def _until(self, periods: int, levels: bool) -> Shocks:
        return replace(self._shocks, periods=periods, levels=flag("levels", levels))

    def _draw_facts(self) -> list[tuple[str, str]]:
        facts = [("Accepted draws", f"{self.accepted:,} of {self.tried:,}")]
        if self.covariance != "sigma_u":
            facts.append(("Covariance", self.covariance))
        return facts

    def _mean_facts(self) -> list[tuple[str, str]]:
        return [("Values", "means over the draws"), *self._draw_facts()]


def _groups(labels: Labels, by: str) -> tuple[list[Array], pd.Index]:
    """Which of the present series each group holds, and the groups that hold any."""
    cells = np.flatnonzero(vec(labels.present))
    if choice("by", by, ("row", "column", "cell")) == "cell":
        places, names = cells, labels.axis("series")
    elif by == "row":
        places, names = cells % labels.shape[0], labels.rows
    else:
        places, names = cells // labels.shape[0], labels.columns
    kept = np.unique(places)
    return [places == place for place in kept], names[kept]
