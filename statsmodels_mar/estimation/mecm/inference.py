"""Johansen's standard errors: beta is mixed normal, and the rest may take it as known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from statsmodels_mar._util.linalg import Array, Shape, cholesky, correlation, flat, transposed
from statsmodels_mar._util.memory import has_room
from statsmodels_mar._util.packing import pack, unpack
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.error_covariance import Separable
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Inference
from statsmodels_mar.estimation.mecm.sweeps import unrestricted
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.standard_errors import sandwich
from statsmodels_mar.estimation.standard_errors.information import information, outer_weight, scores
from statsmodels_mar.process.blocks import Block
from statsmodels_mar.process.correction import Correction, correction_of
from statsmodels_mar.process.equation import Equation


@dataclass(frozen=True)
class MECMInference(Inference):
    """`inside` says that the first regressor, the constant, enters through the relations alone."""

    inside: bool

    def limits_rank(self, shape: Shape) -> bool:
        return True

    def formula_fits(self, equation: Equation) -> bool:
        """Where beta is estimated, the formula needs far longer samples than the gauge tells."""
        return not correction_of(equation).free_betas and has_room(
            sandwich.sandwich_floats(equation)
        )

    def tied_constants(self, equation: Equation) -> int:
        (m, n), (rows, columns) = equation.shape, correction_of(equation).rank
        return m * n - rows * columns if self.inside else 0

    def constraints(self, equation: Equation) -> Array:
        term = correction_of(equation)
        fixed = np.eye(equation.n_dynamic, term.size)[:, term.fixed & _betas(term)]
        trace = np.zeros((equation.n_dynamic, min(1, term.size)))
        trace[: term.size] = _trace_gradient(term)[:, None]
        return np.hstack([kronecker.constraints(equation), fixed, trace])

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        equation, errors = estimate.equation, estimate.errors
        assert isinstance(errors, Separable)
        sandwich.require_room(equation)
        free, resid = unrestricted(sample, self.inside), sample.residuals(equation)
        term, centred = correction_of(equation), free.centred()
        # The information is that of the products alpha beta', the pairs and any inner constant.
        blocks = term.pair.blocks(centred.input(term))
        blocks += [block for x in equation.terms[1:] for block in x.blocks(centred.input(x))]
        pairs = np.eye(equation.n_dynamic - term.size)
        chain = block_diag(term.pair_changes(np.eye(term.size)), pairs)
        if self.inside:
            ones = free.partial_out(np.ones((sample.nobs, resid[0].size)))
            blocks.append(Block("cells", ones, tuple(flat(np.indices(sample.shape)))))
            constants = _constant_changes(equation, -estimate.details["equilibrium"][0])
            chain = np.hstack(
                [np.pad(chain, ((0, len(constants) - len(chain)), (0, 0))), constants]
            )
        hessian = chain @ information(blocks, errors.precisions) @ chain.T
        if cov_type == "HC0":
            root = scores(blocks, errors.solve(resid)) @ chain.T / sample.nobs
        elif cov_type == "sandwich":
            meat = information(blocks, outer_weight(errors.solve(resid)))
            root = _root(chain @ meat @ chain.T / sample.nobs)
        else:
            root = _root(hessian / sample.nobs)
        deltas = _two_steps(equation, hessian, root)
        dynamic, means = deltas[:, : equation.n_dynamic], [-free.project(x) for x in sample.arrays]
        fixed = equation.tangent(lambda x: x.input(means), dynamic).swapaxes(0, 1)
        projector = free.projector
        if self.inside:
            constant = (deltas @ constants).reshape(len(deltas), 1, *sample.shape)
            shares = free.project(np.ones((sample.nobs, 1, 1)))
            fixed = np.concatenate([constant, fixed - shares * constant], axis=1)
            projector = np.vstack([np.zeros(sample.nobs), projector])
        parts = dynamic, flat(fixed)
        if cov_type == "HC0":
            parts[1][: sample.nobs] += flat(projector.T[:, :, None] * flat(resid)[:, None, :])
            return sandwich.FactoredCovariance(parts, parts)
        noise = flat(resid) / np.sqrt(sample.nobs)
        if cov_type == "nonrobust":
            noise = np.kron(cholesky(errors.row), cholesky(errors.column)).T
        return sandwich.FactoredCovariance(parts, parts, projector @ projector.T, noise)


def _betas(term: Correction) -> Array:
    """Which of its parameters belong to a beta."""
    return pack([np.full(x.shape, bool(at % 2)) for at, x in enumerate(term.values)])


def _trace_gradient(term: Correction) -> Array:
    return pack([0 * term.rows.alpha, 0 * term.rows.beta, term.columns.beta, term.columns.alpha])


def _constant_changes(equation: Equation, mu: Array) -> Array:
    """The derivatives of alpha_row mu alpha_col' in the terms' parameters, and then in mu."""
    term = correction_of(equation)
    rows, _, columns, _ = unpack(np.eye(equation.n_dynamic, term.size), term.values)
    changes = rows @ mu @ term.columns.alpha.T + term.rows.alpha @ mu @ transposed(columns)
    return np.vstack([flat(changes), np.kron(term.rows.alpha, term.columns.alpha).T])


def _root(matrix: Array) -> Array:
    """Rows whose outer products sum to a positive semi-definite matrix."""
    unit, scale = correlation(matrix)
    values, vectors = np.linalg.eigh(unit)
    return (vectors * np.sqrt(np.maximum(values, 0))).T * scale


def _two_steps(equation: Equation, hessian: Array, root: Array) -> Array:
    """The errors that scores `root` give: of all else given beta, and then of beta given alpha.

    The two are independent in the limit. An inner constant counts as part of beta.
    """
    term, size = correction_of(equation), len(hessian)
    own, rest = slice(term.size), np.arange(size) >= equation.n_dynamic
    alphas, betas, fixed, trace = np.zeros(size, bool), rest, np.zeros(size, bool), np.zeros(size)
    alphas[own], betas[own], trace[own] = ~_betas(term), _betas(term), _trace_gradient(term)
    fixed[own] = term.fixed
    norms = np.pad(kronecker.constraints(equation), ((0, size - equation.n_dynamic), (0, 0)))

    def errors(moving: Array, normals: Array) -> Array:
        deltas, normals = np.zeros(root.shape), normals[moving]
        if moving.any():
            block = hessian[np.ix_(moving, moving)]
            bread = sandwich.restricted_inverse(block, normals[:, normals.any(axis=0)])
            deltas[:, moving] = root[:, moving] @ bread
        return deltas

    first, second = errors(~betas, np.c_[norms, trace]), errors(~alphas & ~fixed, norms) * betas
    if term.size:
        # The alphas trade a factor to keep the trace of beta_col' alpha_col.
        trade = pack(
            [term.rows.alpha, 0 * term.rows.beta, -term.columns.alpha, 0 * term.columns.beta]
        )
        second[:, own] += np.outer(second @ trace, trade) / term.rank[1]
    return np.vstack([first, second])
