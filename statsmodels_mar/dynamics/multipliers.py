"""Dynamic multipliers: the responses to a regressor."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.memory import require_memory
from statsmodels_mar.dynamics.response_tables import PointResponses
from statsmodels_mar.dynamics.schemes import Scheme
from statsmodels_mar.dynamics.shocks import Shocks, lagged
from statsmodels_mar.fitted.draws import delta_variances
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.terms import Term
from statsmodels_mar.report.look import Look


def multipliers(fit: Inferable, shocks: Shocks, name: Hashable, columns: object) -> Multipliers:
    """Check what the user gave."""
    dataset, regressor = fit.dataset, str(name)
    known = [*dataset.exog_names, *dataset.column_exog_names]
    if not known:
        raise ValueError(
            "multipliers() needs a model with exog or column_exog. For shocks, use irf()."
        )
    if regressor not in known and regressor.removeprefix("exog.") in dataset.exog_names:
        regressor = regressor.removeprefix("exog.")
    if regressor not in known:
        raise ValueError(f"{name!r} is not among the regressors: {listing(known)}.")
    if columns is None:
        return Multipliers(fit, shocks, regressor, None)
    if regressor not in dataset.column_exog_names:
        raise ValueError(
            f"columns= goes only with column_exog, but {regressor!r} is the same for all columns. "
            "Leave it out."
        )
    chosen = np.unique(dataset.labels.select("columns", columns))
    return Multipliers(fit, shocks, regressor, tuple(chosen.tolist()))


@dataclass(frozen=True, eq=False)
class ByRegressor(Scheme):
    """A regressor rises for one period; one that varies by column does so in `columns`, or all."""

    regressor: str
    columns: tuple[int, ...] | None

    @property
    def kind(self) -> str:
        return "multipliers"

    @property
    def names(self) -> list[str]:
        return [self.regressor]

    def position(self, shock: Hashable) -> int:
        if str(shock) != self.regressor:
            raise ValueError(
                f"These are the multipliers of {self.regressor!r}, and not of {shock!r}. Leave "
                "shock= out. multipliers() takes the regressor, and its columns=."
            )
        return 0

    def subject(self, shock: int, size: float | None, look: Look) -> str:
        name = look.name(self.regressor)
        if self.regressor in self.fit.dataset.column_exog_names:
            every = self.fit.dataset.labels.columns
            where = ["all columns"] if self.columns is None else every[list(self.columns)]
            name += f" in {', '.join(look.index(where))}"
        return f"a change of {size or 1:g} in {name}, for one period"

    def facts(self) -> list[tuple[str, str]]:
        return self.fit.dataset.scale_facts()

    def impacts(self, fit: Inferable, which: Array) -> Array:
        return self._reduced(fit, self._direct(fit.equation.params[None]))

    def _direct(self, params: Array) -> Array:
        """What the regressor adds to the equation as written, for each line of parameters."""
        dataset, equation = self.fit.dataset, self.fit.equation
        m, n = equation.shape
        if self.regressor in dataset.exog_names:
            place = dataset.regressor_names.index(f"exog.{self.regressor}")
            fixed = params[:, -self._n_effects - equation.deterministic.size :]
            return fixed[:, place * m * n : (place + 1) * m * n].reshape(-1, m, n)
        effects = params[:, -self._n_effects :].reshape(len(params), m, -1)
        moved = np.isin(range(n), range(n) if self.columns is None else self.columns)
        return effects[:, :, [dataset.column_exog_names.index(self.regressor)]] * moved

    @property
    def _n_effects(self) -> int:
        """The size of G. Parameters count from the end, as a refit may select other terms."""
        return self.fit.equation.shape[0] * len(self.fit.dataset.column_exog_names)

    def _reduced(self, fit: Inferable, direct: Array) -> Array:
        scale = (self.shocks.size or 1.0) * fit.scale * fit.dataset.labels.present
        return fit.equation.to_reduced(direct) * scale

    def follow(self, fit: Inferable, impacts: Array, cumulative: bool = False) -> Array:
        """Unlike an error, a regressor does not pass through the moving average."""
        drive = np.zeros((self.shocks.periods + 1, *impacts.shape))
        drive[0] = impacts
        return self._run(fit, drive, cumulative)

    def _run(self, fit: Inferable, drive: Array, cumulative: bool) -> Array:
        path = (fit.levels if self.shocks.levels else fit.process).ar.recurse(drive)
        return path.cumsum(axis=0) if cumulative else path

    def variances(self, shock: int, cumulative: bool) -> Array:
        return delta_variances(self.fit, partial(self._change, cumulative))

    def _change(self, cumulative: bool, deltas: Array) -> Array:
        """A change in the terms acts like a further regressor at each date."""
        fit = self.fit
        path = np.zeros((self.shocks.periods + 1, *fit.equation.shape))
        require_memory("These bands", 5 * path.size * len(deltas), 'Use method="bootstrap".')
        path[0] = self.impacts(fit, self.every)[0]
        change = np.zeros((len(path), len(deltas), *fit.equation.shape))
        if fit.equation.terms:
            inputs = partial(_input, fit.process.ar.recurse(path))
            change += fit.tangent(inputs, deltas[:, : fit.equation.n_dynamic])
        change[0] += self._reduced(fit, self._direct(deltas))
        return self._run(fit, change, cumulative).swapaxes(0, 1)


def _input(path: Array, term: Term) -> Array:
    return np.zeros(path.shape) if term.on_errors else lagged(path, term.lag)


@builds("Multipliers")
class Multipliers(PointResponses):
    """The responses to a regressor that rises by 1 for one period, as ``multipliers`` returns them.

    ``cumulative=True`` gives the responses to a rise that lasts, and ``size`` sets the change in
    the regressor's own units. No method needs ``shock``.

    Attributes
    ----------
    periods : int
        The last horizon.
    regressor : str
        Its name.
    """

    def __init__(
        self, fit: Inferable, shocks: Shocks, regressor: str, columns: tuple[int, ...] | None
    ) -> None:
        super().__init__(ByRegressor(fit, shocks, regressor, columns))
        self.regressor = self._implied = regressor

    def __reduce__(self) -> Reduced:
        return reduce_to_state("Multipliers", **self._scheme.parts())

    def __repr__(self) -> str:
        subject = self._scheme.subject(0, None, Look(None, None))
        return f"<Multipliers to horizon {self.periods}; {subject}>"
