"""Sandwich covariances for SIGMAR, conditional on the support of S.

The regressor X_t W' is a predictable part plus the reduced-form error R_t W'. The first gives
scores linear in the errors, as in a MAR. The second gives the likelihood's quadratic scores,
whose variance brings in third and fourth moments (Wu, Yang, Xu and Feng, Theorem 2).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from statsmodels_mar._storage import Reduced, reduce_record
from statsmodels_mar._util.linalg import Array, Shape, flat, unvec, vec
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.error_covariance import ErrorModel, Separable, fit_errors
from statsmodels_mar.estimation.estimate import Covariance, Estimate, Inference
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.scaled_errors import fit_scaled, has_cell_scales
from statsmodels_mar.estimation.sigmar.determinant import Determinant
from statsmodels_mar.estimation.stacked import stacked_regression
from statsmodels_mar.estimation.standard_errors import sandwich
from statsmodels_mar.estimation.standard_errors.information import (
    Weight,
    information,
    jacobian_blocks,
    scores,
)
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import network_pairs


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The scores, (T, entries of C), and Hessian of C, with the error variances concentrated out.

    `variance_scores` and `variance_slope` give the error of the log variances: the mean of the
    first, less the second times the error of C.
    """

    scores: Array
    hessian: Array
    variance_scores: Array
    variance_slope: Array


def _contemporaneous_part(equation: Equation) -> Equation:
    return replace(equation, terms=tuple(term for term in equation.terms if not term.lag))


def _bend(now: Equation) -> Array:
    """The Hessian of -log|M|."""
    pairs = network_pairs(now.terms)
    determinant = Determinant(np.array([x.right for x in pairs]))
    return determinant.derivatives(np.array([x.left for x in pairs]))[1]


def _precision(errors: ErrorModel, shape: Shape) -> Weight:
    if isinstance(errors, Separable):
        return errors.precisions
    return errors.solve(np.eye(shape[0] * shape[1]).reshape(-1, *shape)).reshape(shape * 2)


def correlated_part(equation: Equation, reduced: Array, kind: str) -> Quadratic:
    """`quadratic_part` for the kinds with a scale per cell, without the variances' own errors.

    A parameter that moves the errors' covariance by D has the score w' D w / 2, with w = P e for
    the precision P. The information between two is tr(P D P D*) / 2. Loadings are concentrated out
    by taking the net precision for P.
    """
    now, resid = _contemporaneous_part(equation), vec(equation.to_structural(reduced))
    m, n = equation.shape
    errors = fit_scaled(kind, (m, n), resid.T @ resid / len(resid))
    precision, own = errors.net_precision, errors.own
    weighted, kept = resid @ precision, precision @ own
    assert equation.multiplier is not None
    impact, units = equation.multiplier @ errors.covariance, np.eye(m * m).reshape(-1, m, m)
    networks = [term.right for term in network_pairs(now.terms)]
    halves = [np.kron(network, unit) @ impact for network in networks for unit in units]
    count, upper = len(halves), units[np.triu(np.ones((m, m), dtype=bool)).ravel()]
    halves += [np.kron(part, unit) * errors.scales for part in errors.parts for unit in upper]
    moves = precision @ np.array([half + half.T for half in halves])
    # Each cell's scale is a parameter too, whose D is too sparse to be worth forming.
    by_scale = np.einsum("aij,ji->ai", moves, kept)
    info = np.block(
        [
            [flat(moves) @ flat(moves.swapaxes(1, 2)).T / 2, by_scale],
            [by_scale.T, kept * kept.T + precision * (own @ kept)],
        ]
    )
    raw = np.column_stack(
        [*((weighted @ x * weighted).sum(axis=1) for x in halves), weighted * (weighted @ own)]
    )
    # The scales and the Sigma_g overlap in one scale per row, hence the pseudo-inverse.
    norms = np.sqrt(info.diagonal()[count:])
    inverse = np.linalg.pinv(info[count:, count:] / np.outer(norms, norms), 1e-10, hermitian=True)
    slope = inverse / np.outer(norms, norms) @ info[count:, :count]
    score = raw[:, :count] - raw[:, count:] @ slope
    hessian = info[:count, :count] - info[:count, count:] @ slope
    return Quadratic(score - score.mean(axis=0), hessian, score[:, :0], hessian[:0])


def quadratic_part(equation: Equation, reduced: Array, kind: str) -> Quadratic:
    """What the reduced-form errors (T, m, n) say about C."""
    now, resid = _contemporaneous_part(equation), equation.to_structural(reduced)
    errors, m = fit_errors(kind, resid), equation.shape[0]
    assert isinstance(errors, Separable)
    weighted = errors.solve(resid)
    groups = np.eye(m) if kind == "rows" else np.ones((1, m))
    cells = groups.sum(axis=1) * equation.shape[1]
    variance_scores = (weighted * resid).sum(axis=2) @ groups.T / cells - 1
    if not now.terms:
        return Quadratic(flat(resid)[:, :0], np.zeros((0, 0)), variance_scores, groups[:, :0])
    pairs = network_pairs(now.terms)
    blocks = jacobian_blocks(now, lambda _: reduced)
    # The score of entry [i, p] of a C involves the variance of row i alone.
    raw = scores(blocks, weighted)
    cross = raw.mean(axis=0) * np.tile(np.repeat(groups, m, axis=1), len(pairs))
    slope = 2 * cross / cells[:, None]
    hessian = information(blocks, errors.precisions) + _bend(now) - cross.T @ slope
    return Quadratic(
        raw - raw.mean(axis=0) - variance_scores @ cross, hessian, variance_scores, slope
    )


@dataclass(frozen=True)
class SIGMARInference(Inference):
    method: str
    likelihood: str

    def covariance(self, sample: Sample, estimate: Estimate, cov_type: str) -> Covariance:
        return sigmar_covariance(sample, estimate.equation, self.method, self.likelihood, cov_type)

    def formula_holds(self, dated: bool) -> bool:
        return not dated

    def df_in_autocovariances(self, estimate: Estimate) -> float:
        # A likelihood finds C in the errors' covariance, not in their dynamics.
        now = estimate.equation.contemporaneous.sum()
        return estimate.df if self.method == "bc" else estimate.df - now


def sigmar_covariance(
    sample: Sample, equation: Equation, method: str, kind: str, cov_type: str
) -> sandwich.FactoredCovariance:
    """The covariance of C, A, B, the nonzero entries of S and the deterministic terms."""
    sandwich.require_room(equation)
    centred, reduced = sample.centred(), sample.residuals(equation)
    resid = equation.to_structural(reduced)
    weight, now = fit_errors(kind, resid), equation.contemporaneous
    if method != "pml" and now.any():
        reduced = stacked_regression(centred)[1]
    blocks = jacobian_blocks(equation, replace(centred, target=centred.target - reduced).input)
    hessian, normals = (
        information(blocks, _precision(weight, sample.shape)),
        kronecker.constraints(equation),
    )
    if method == "bc" or not now.any():
        bread = sandwich.restricted_inverse(hessian, normals)
        return sandwich.autoregressive(sample, equation, blocks, bread, weight, resid, cov_type)
    quadratic = np.zeros((sample.nobs, len(now)))
    part = (correlated_part if has_cell_scales(kind) else quadratic_part)(equation, reduced, kind)
    quadratic[:, now] = part.scores
    own, meat = np.ix_(now, now), None
    if method == "pml":
        hessian[own] += part.hessian
        bread = sandwich.restricted_inverse(hessian, normals)
    else:
        # Two steps: C from the quadratic scores alone, then the rest given C.
        rest, bread = np.ix_(~now, ~now), np.zeros(hessian.shape)
        bread[own] = sandwich.restricted_inverse(part.hessian, normals[now, :0])
        bread[rest] = sandwich.restricted_inverse(hessian[rest], normals[~now])
        bread[np.ix_(now, ~now)] = -bread[own] @ hessian[np.ix_(now, ~now)] @ bread[rest]
        meat = hessian * np.outer(~now, ~now)
        meat[own] = part.hessian
        blocks = jacobian_blocks(equation, replace(centred, target=0 * reduced).input)
    return sandwich.autoregressive(
        sample, equation, blocks, bread, weight, resid, cov_type, quadratic, meat
    )


@dataclass(frozen=True, eq=False)
class UnrestrictedFit:
    """The first step of SIGMAR's "qmle", before the lag matrix Phi is split into A, B and S.

    It maximises the Gaussian likelihood with one error variance, equation (18) of Wu, Yang, Xu and
    Feng. Their Theorem 2 shows that it is asymptotically normal, and gives the standard errors.

    Attributes
    ----------
    coefs, coefs_bse : ndarray
        Phi, (p, mn, mn) in vec order, on the scale of the named matrices.
    sigma2, sigma2_bse : float
        The error variance.
    """

    coefs: Array
    coefs_bse: Array
    sigma2: float
    sigma2_bse: float

    def __reduce__(self) -> Reduced:
        return reduce_record(self)


def unrestricted_fit(sample: Sample, equation: Equation, cov_type: str) -> UnrestrictedFit:
    """Phi = M Pi for the least-squares Pi. Its error is mean(e_t dual_t') - kron(W, dC) Pi."""
    reduced_coefs, reduced, dual = stacked_regression(sample.centred())
    nobs, d, now = sample.nobs, len(reduced_coefs), _contemporaneous_part(equation)
    columns, resid = unvec(reduced_coefs.T, sample.shape), vec(equation.to_structural(reduced))
    part, sigma2 = quadratic_part(equation, reduced, "scalar"), float(np.mean(resid**2))
    slope, bread = np.zeros((len(columns), 0, d)), part.hessian
    if now.terms:
        slope = -vec(now.tangent(lambda _: columns))
        bread = sandwich.restricted_inverse(part.hessian, part.hessian[:, :0])
    influence = part.scores @ bread
    if cov_type == "nonrobust":
        cov, direct = bread, np.outer((dual**2).mean(axis=0), np.full(d, sigma2))
        spread = 2 / d + (part.variance_slope @ cov @ part.variance_slope.T).item()
    else:
        cov = influence.T @ influence / nobs
        direct = np.outer((dual**2).mean(axis=0), (resid**2).mean(axis=0))
        spread = np.mean((part.variance_scores - influence @ part.variance_slope.T) ** 2)
    if cov_type == "HC0":
        joint = np.einsum("tk,ta,tc->kac", dual, influence, resid, optimize=True)
        direct = ((dual**2).T @ resid**2 + 2 * (joint * slope).sum(axis=1)) / nobs
    variances = direct + (cov @ slope * slope).sum(axis=1)
    coefs = vec(equation.to_structural(columns)).reshape(-1, d, d).swapaxes(1, 2)
    bse = np.sqrt(variances / nobs).reshape(-1, d, d).swapaxes(1, 2)
    return UnrestrictedFit(coefs, bse, sigma2, sigma2 * float(np.sqrt(spread / nobs)))
