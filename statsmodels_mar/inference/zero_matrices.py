"""What it takes to test that a whole coefficient matrix is zero."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from statsmodels_mar._util.linalg import Array
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.process.correction import Correction
from statsmodels_mar.process.terms import Dense, Pair, free_pairs, network_pairs

# Chiani (2014), Table 1: the shifted gamma law that stands in for Tracy and Widom's.
GAMMA_SHAPE, GAMMA_SCALE, GAMMA_SHIFT = 46.446, 0.186054, 9.84801


@dataclass(frozen=True, eq=False)
class ZeroMatrix:
    """The null that `restrictions` @ params[`entries`] = 0, where None stands for the identity.

    If the null leaves a partner matrix unidentified, the fit has chosen the partner that makes
    the statistic largest. `searched` then holds the numbers of free entries of the two.
    `combines` says whether the test stays valid jointly with others.
    """

    name: str
    entries: Array
    restrictions: Array | None = None
    searched: tuple[int, int] | None = None
    combines: bool = True

    def matrix(self, size: int) -> Array:
        """The restrictions on all `size` parameters, one per row."""
        own = np.eye(len(self.entries)) if self.restrictions is None else self.restrictions
        matrix = np.zeros((len(own), size))
        matrix[:, self.entries] = own
        return matrix


def zero_matrices(fit: Inferable) -> tuple[list[ZeroMatrix], dict[str, str]]:
    """The matrices that have a test, and for each of the others the reason why not."""
    equation = fit.equation
    tests, reasons = [], {}
    for at, (term, span) in enumerate(zip(equation.terms, equation.spans)):
        entries = np.arange(span.start, span.stop)
        if isinstance(term, Pair) and term.right_name:
            reasons[term.name] = "the normalisation gives it norm 1, so it cannot be zero"
            tests.append(_right_factor(fit, at, term))
        elif isinstance(term, Correction):
            reasons |= {x.name: "that is a question of the rank" for x in term.matrices()}
        elif not isinstance(term, Dense):
            tests.append(ZeroMatrix(term.name, entries))
        elif term.support is not None:
            reasons[term.name] = "its entries were selected for being far from zero"
        else:
            present = fit.estimate.details["present"]
            d, rank = present.shape
            if rank == d:
                tests.append(ZeroMatrix(term.name, entries))
            elif rank == 0 or len(equation.terms) == 1:
                reasons[term.name] = "whether it is zero is a question of the rank; use test_rank"
            else:
                # The other lags identify the loadings, so only this lag's factors are restricted.
                factors = np.kron(present.T, np.eye(d))
                tests.append(ZeroMatrix(term.name, entries, factors, combines=False))
    cells = equation.shape[0] * equation.shape[1]
    for k, name in enumerate(fit.dataset.regressor_names):
        if name == "const" and fit.inference.tied_constants(equation):
            reasons[name] = "its entries are tied to the other coefficients"
        else:
            tests.append(ZeroMatrix(name, equation.n_dynamic + k * cells + np.arange(cells)))
    if equation.column_effects is not None:
        tests.append(
            ZeroMatrix("G", np.arange(equation.params.size)[-equation.column_effects.size :])
        )
    return tests, reasons


def _right_factor(fit: Inferable, at: int, pair: Pair) -> ZeroMatrix:
    """B = 0, stated on the entries that the normalisation and any rank limit leave free."""
    equation, stop = fit.equation, fit.equation.spans[at].stop
    entries = np.arange(stop - pair.right.size, stop)
    normals = fit.inference.constraints(equation)
    # A tie between two terms is counted against the later one.
    own = normals[entries].any(axis=0) & ~normals[stop:].any(axis=0)
    if own.any():
        pivots = linalg.qr(normals[np.ix_(entries, own)].T, mode="r", pivoting=True)[1]
        entries = np.delete(entries, pivots[: own.sum()])
    slot = pair.lag, pair.on_errors
    earlier = sum((x.lag, x.on_errors) == slot for x in free_pairs(equation.terms[:at]))
    networks = sum((x.lag, x.on_errors) == slot for x in network_pairs(equation.terms))
    # A rank limit only narrows the search, so leaving it out errs on the safe side.
    searched = pair.left.size - earlier, pair.right.size - earlier - networks
    assert pair.right_name is not None
    if searched[0] == 1:
        return ZeroMatrix(pair.right_name, entries)
    return ZeroMatrix(pair.right_name, entries, searched=searched, combines=False)


def largest_root_sf(statistic: float, rows: int, columns: int) -> float:
    """P(the largest squared singular value of a standard normal matrix exceeds `statistic`)."""
    if min(rows, columns) == 1:
        return float(stats.chi2.sf(statistic, rows * columns))
    a, b = np.sqrt(rows - 0.5), np.sqrt(columns - 0.5)
    centre, spread = (a + b) ** 2, (a + b) * (1 / a + 1 / b) ** (1 / 3)
    shifted = (statistic - centre) / spread + GAMMA_SHIFT
    return float(stats.gamma.sf(shifted, GAMMA_SHAPE, scale=GAMMA_SCALE))
