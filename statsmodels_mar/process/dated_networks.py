"""What networks that change over time add to an equation that holds one of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.process.equation import Equation


def network_shift(equation: Equation, by_lag: Sequence[Array], networks: Array) -> Array:
    """The sum of C X (W_t - W)' over the network terms, for networks (T, K, n, n)."""
    total = np.zeros(by_lag[0].shape)
    for term, which in equation.network_terms:
        x = by_lag[term.lag] - term.anchor(equation.shape)
        total += term.through(x, networks[:, which]) - term.apply(x)
    return total


def constant_runs(networks: Array) -> list[slice]:
    """The runs of dates over which the networks stay the same."""
    changes = np.flatnonzero((networks[1:] != networks[:-1]).any(axis=(1, 2, 3))) + 1
    edges = [0, *changes.tolist(), len(networks)]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:])]


@dataclass(frozen=True, eq=False)
class Regime:
    """Some `dates`, and the `equation` that holds at them in place of `reference`."""

    dates: slice
    equation: Equation
    reference: Equation

    def converted(self, x: Array) -> Array:
        """Reduced-form errors of the reference, as the same structural errors are felt here."""
        if self.equation is self.reference:
            return x
        return self.equation.to_reduced(self.reference.to_structural(x))


def regimes(equation: Equation, networks: Array | None, length: int) -> list[Regime]:
    """The regimes of so many dates: one, unless their networks differ."""
    if networks is None:
        return [Regime(slice(0, length), equation, equation)]
    runs = constant_runs(networks)
    return [Regime(run, equation.with_networks(networks[run.start]), equation) for run in runs]


def converted(equation: Equation, networks: Array | None, x: Array) -> Array:
    """`Regime.converted` at each date."""
    if networks is None or equation.multiplier is None:
        return x
    return np.concatenate([r.converted(x[r.dates]) for r in regimes(equation, networks, len(x))])


def propagate(
    path: list[Regime],
    differences: Array,
    errors: Array,
    regressors: Array | None,
    past: Array | None,
    past_errors: Array | None = None,
) -> Array:
    """`Process.propagate` in levels, through regimes. Only a lone one may have lagged errors."""
    parts = []
    for regime in path:
        process = regime.equation.process.integrated(differences)
        drive = 0.0 if regressors is None else regime.equation.drive(regressors[regime.dates])
        part = process.propagate(regime.converted(errors[regime.dates]), drive, past, past_errors)
        if past is None:
            past = np.zeros((process.ar.order, *part.shape[1:]))
        parts.append(part)
        past = np.concatenate([past, part])[len(part) :]
    return np.concatenate(parts)


def mean_log_determinant(equation: Equation, networks: Array | None) -> float:
    """The mean over the dates of log|det M_t|."""
    if equation.multiplier is None:
        return 0.0
    path = regimes(equation, networks, 1)
    values = [np.linalg.slogdet(np.asarray(x.equation.multiplier))[1] for x in path]
    return -float(np.average(values, weights=[x.dates.stop - x.dates.start for x in path]))
