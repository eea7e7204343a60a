"""The SIGMAR estimators: Wu, Yang, Xu and Feng's "qmle" and "bc", and the penalised likelihood."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import InitVar, dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import TypeAlias

import numpy as np

from statsmodels_mar._util.linalg import Array, Shape, nonzero, solve_pd
from statsmodels_mar.estimation import kronecker
from statsmodels_mar.estimation.column_effects import Alternation, TwoRounds
from statsmodels_mar.estimation.estimate import (
    REFIT_TOL,
    Estimate,
    Estimator,
    Parts,
    Shrunk,
    Tuning,
)
from statsmodels_mar.estimation.factor_errors import count_factors
from statsmodels_mar.estimation.missing.em import EM, FewRounds
from statsmodels_mar.estimation.sample import Sample
from statsmodels_mar.estimation.scaled_errors import has_cell_scales
from statsmodels_mar.estimation.sigmar.blocks import Problem, Solution, State
from statsmodels_mar.estimation.sigmar.correlated import CorrelatedProblem
from statsmodels_mar.estimation.sigmar.covariance import SIGMARInference
from statsmodels_mar.estimation.sigmar.shrinkage import bounded, shrunken
from statsmodels_mar.estimation.sigmar.support import (
    PATH_MAXITER,
    PATH_TOL,
    Search,
    held_to,
)
from statsmodels_mar.estimation.solver.grams import MomentGrams
from statsmodels_mar.estimation.solver.starts import as_factors, default_starts
from statsmodels_mar.process.dated_networks import constant_runs
from statsmodels_mar.process.equation import Equation
from statsmodels_mar.process.terms import Dense, Pair, Term, network_pairs

# The state on the chosen support of S, the penalty of the final fit, and the path.
Selection: TypeAlias = tuple[State, Array, Tuning | None]
Selections: TypeAlias = dict[str, tuple[Hashable, Selection]]


def _effect_name(network: str, lag: int) -> str:
    name = f"C_{network}" if network else "C"
    return f"{name}.L{lag}" if lag else name


def network_terms(names: tuple[str, ...], networks: Array, effects: Array) -> tuple[Pair, ...]:
    """C, C.L1, ..., or C_trade, C_trade.L1, ... for named networks."""
    return tuple(
        Pair(_effect_name(name, lag), None, lag, effect, network)
        for lag, stack in enumerate(effects)
        for name, effect, network in zip(names, stack, networks)
    )


@dataclass(frozen=True, eq=False)
class SIGMAREstimator(Estimator):
    """`networks` is (K, n, n), with K = 0 for none. `alpha` is a penalty, or "bic".

    `error_cov` is the kind of error covariance in "pml". With `lasso`, S is not refitted, and with
    `shrink_network`, C is scaled towards 0. `requested` is "auto" or "factors" where the data chose
    `error_cov`. Copies share `selections`, the last choice of S under each error covariance.
    """

    method: str
    terms: tuple[int, ...]
    names: tuple[str, ...]
    networks: Array
    network_lags: int
    sparse: bool
    alpha: float | str
    tol: float
    maxiter: int
    error_cov: str = "rows"
    lasso: bool = False
    shrink_network: bool = False
    requested: str = ""
    selections: InitVar[Selections | None] = None

    def __post_init__(self, selections: Selections | None) -> None:
        # As no field, it is copied by `replace`, but not saved.
        vars(self)["selections"] = {} if selections is None else selections

    @property
    def likelihood(self) -> str:
        return self.error_cov if self.method == "pml" else "scalar"

    @cached_property
    def parts(self) -> Parts:
        effects = Alternation(self.likelihood) if self.method == "pml" else None
        if self.lasso or self.shrink_network:
            return Parts(Shrunk(), FewRounds(), effects and TwoRounds())
        inference = SIGMARInference(self.method, self.likelihood)
        return Parts(inference, EM(self.without_selection()), effects)

    def without_selection(self) -> SIGMAREstimator:
        return replace(self, sparse=False, lasso=False)

    def fit(self, sample: Sample, start: Equation | None = None) -> Estimate:
        return self._estimate(sample, start, select=True)

    def refit(self, sample: Sample, estimate: Estimate) -> Estimate:
        if self.lasso:
            return self.fit(sample)
        return replace(self, tol=max(self.tol, REFIT_TOL))._estimate(
            sample, estimate.equation, False
        )

    def _estimate(self, sample: Sample, start: Equation | None, select: bool) -> Estimate:
        (m, n), moments = sample.shape, _moments(sample)
        power = moments.diagonal()[: m * n].reshape(n, m).mean(axis=0)
        # The paper's methods have one error variance, so only a common scale leaves them unchanged.
        rows = np.sqrt(nonzero(power) if self.method == "pml" else np.full(m, power.mean()))
        scale = np.resize(rows, len(moments))
        moments /= np.outer(scale, scale)
        lags = tuple(kronecker.term_lags(self.terms))
        observed = Problem(
            moments, (m, n), self.networks, lags, self.method == "pml", True, dated=sample.networks
        )
        if has_cell_scales(self.likelihood):
            observed = CorrelatedProblem(
                moments,
                (m, n),
                self.networks,
                lags,
                True,
                True,
                dated=sample.networks,
                kind=self.likelihood,
            )
        given = None
        if start is not None:
            given = self._as_state(start.rescaled(1 / rows, np.ones(n)), keep_sparse=not select)
        problem, starts, settled = self._set_up(observed, given)
        state, penalty, tuning = starts[0], held_to(starts[0].sparse != 0), None
        if select:
            state, penalty, tuning = self._selected(problem, starts, sample.nobs)
        if isinstance(problem, CorrelatedProblem) and count_factors(problem.kind) and select:
            state = problem.best_restart(state, penalty, PATH_TOL, PATH_MAXITER)
        fit = problem.solve(state, penalty, self.tol, self.maxiter)
        if self.method == "bc":
            fit = bounded(problem, fit, penalty, self.tol, self.maxiter)
        if self.shrink_network:
            fit = shrunken(problem, moments, fit, penalty, self.tol, self.maxiter)
        support = fit.state.sparse != 0 if self.lasso else penalty == 0
        terms = [term.rescaled(rows, np.ones(n)) for term in self._as_terms(fit.state, support)]
        equation = sample.complete(kronecker.normalise(terms))
        return Estimate(
            equation,
            kronecker.count_free(equation),
            fit.converged and settled,
            fit.n_iter,
            None,
            tuning,
        )

    def _set_up(self, observed: Problem, given: State | None) -> tuple[Problem, list[State], bool]:
        """The method's problem, its starts, and whether a first stage converged."""
        starts = [given] if given else self._starts(observed)
        if self.method == "pml" or not len(self.networks):
            return observed, starts, True
        d, moments = observed.size, observed.moments
        explained = moments[:d, d:] @ solve_pd(moments[d:, d:], moments[d:, :d])
        # With the VAR's fitted values for x_t, least squares is the bias correction (34).
        projected = moments.copy()
        projected[:d, :d] = explained
        two_stage = replace(observed, moments=projected, likelihood=False)
        two_stage = replace(two_stage, unexplained=np.trace(moments[:d, :d] - explained) / d)
        if self.method == "bc":
            # BIC weighs the fit against the variance of the structural errors.
            weights = two_stage.weights(_best(two_stage, starts).state)[:, :d]
            variance = np.sum(weights @ (moments[:d, :d] - explained) * weights) / d
            return replace(two_stage, unexplained=variance), starts, True
        # With Phi free, the likelihood (18) depends on C through the VAR's residuals alone.
        profile = replace(observed, moments=moments[:d, :d] - explained, pair_lags=())
        bare = [State(x.effects[:1], x.left[:0], x.right[:0], x.sparse[:, :0]) for x in starts[:1]]
        if not given:
            with suppress(np.linalg.LinAlgError):
                bare.append(
                    replace(bare[0], effects=_best(two_stage, starts[:1]).state.effects[:1])
                )
        first = _best(profile, bare, mirror=not given)
        first = profile.solve(first.state, first.state.sparse, self.tol, self.maxiter)
        starts = [
            replace(x, effects=np.concatenate([first.state.effects, x.effects[1:]])) for x in starts
        ]
        return replace(observed, hold=True), starts, first.converged

    def _starts(self, problem: Problem) -> list[State]:
        m, d = problem.shape[0], problem.size
        effects = np.zeros((self.network_lags + 1, len(self.networks), m, m))
        sparse = np.zeros((d, d * len(self.terms) if self.sparse else 0))
        if not self.terms:
            return [State(effects, np.zeros((0, m, m)), np.zeros((0, d // m, d // m)), sparse)]
        own = slice(d * (1 + max(len(self.terms), self.network_lags)))
        grams = MomentGrams(problem.moments[own, own], problem.shape, problem.pair_lags)
        # With S, the fit from these starts is itself only the start of the path.
        starts = default_starts(grams, thorough=not self.sparse)
        return [State(effects, x.left, x.right, sparse) for x in starts]

    def _selected(self, problem: Problem, starts: list[State], nobs: int) -> Selection:
        """`_select`, unless the choice of the error covariance has just done the same."""
        arrays = [problem.moments, problem.networks, *(start.pack() for start in starts)]
        digest = sha256(b"".join(x.tobytes() for x in arrays)).digest()
        key = self.method, self.terms, self.alpha, self.lasso, nobs, digest
        selections: Selections = vars(self)["selections"]
        last = selections.get(self.likelihood)
        if last is None or last[0] != key:
            last = key, self._select(problem, _best(problem, starts), nobs)
            selections[self.likelihood] = last
        return last[1]

    def _select(self, problem: Problem, base: Solution, nobs: int) -> Selection:
        """Choose the support of S, and the penalty of the final fit."""
        if not self.sparse or not self.terms or max(self.terms) >= min(problem.shape) ** 2:
            # Kronecker terms that can give any VAR leave nothing for S.
            return base.state, held_to(base.state.sparse != 0), None
        search, automatic = Search(problem, base, nobs), isinstance(self.alpha, str)
        penalties = search.penalties(self.method == "qmle") if automatic else np.array([self.alpha])
        supports = search.split_supports if self.method == "qmle" else search.lasso_supports
        path = search.lassos(penalties) if self.lasso else search.refits(supports(penalties))
        fit, tuning = search.choose(penalties, path)
        penalty = search.penalty(tuning.alpha)
        if automatic and self.method == "pml" and not self.lasso:
            fit = search.polish(fit)
        final = np.array([np.nan, np.count_nonzero(fit.state.sparse), search.bic(fit)])
        if not self.lasso:
            penalty = held_to(fit.state.sparse != 0)
        return fit.state, penalty, replace(tuning, path=np.vstack([tuning.path, final]))

    def _as_terms(self, state: State, support: Array) -> list[Term]:
        terms: list[Term] = [
            *kronecker.name_pairs(state.left, state.right, kronecker.term_lags(self.terms))
        ]
        terms += network_terms(self.names, self.networks, state.effects)
        d = len(support)
        for lag, at in enumerate(range(0, support.shape[1], d), 1):
            terms.append(
                Dense(f"S.L{lag}", lag, state.sparse[:, at : at + d], support[:, at : at + d])
            )
        return terms

    def _as_state(self, equation: Equation, keep_sparse: bool) -> State:
        shape: Shape = equation.shape
        factors, d = as_factors(equation), shape[0] * shape[1]
        effects = np.array([term.left for term in network_pairs(equation.terms)])
        sparse = np.zeros((d, d * len(self.terms) if self.sparse else 0))
        if keep_sparse and sparse.size:
            sparse = np.hstack([t.dense() for t in equation.terms if t.selection is not None])
        effects = effects.reshape(self.network_lags + 1, len(self.networks), shape[0], shape[0])
        return State(effects, factors.left, factors.right, sparse)


def _moments(sample: Sample) -> Array:
    """Those of the data by lag, and under dated networks also of each X_{t-l} W_tk'."""
    if sample.networks is None:
        return sample.centred().moments()
    networks, m = sample.networks.swapaxes(0, 1), sample.shape[0]
    linked = [x @ w.swapaxes(1, 2) for x in sample.arrays for w in networks]
    moments = replace(sample, lags=(*sample.lags, *linked), hidden=None).centred().moments()
    if sample.hidden is None:
        return moments
    # The imputed cells' variance is taken to be the same under all networks.
    slots = np.eye(len(sample.arrays))
    for run in constant_runs(sample.networks):
        links = np.vstack([np.kron(w, np.eye(m)) for w in sample.networks[run.start]])
        lift = np.vstack([np.eye(len(sample.hidden)), np.kron(slots, links)])
        moments += (run.stop - run.start) / sample.nobs * lift @ sample.hidden @ lift.T
    return moments


def _best(problem: Problem, starts: list[State], mirror: bool = True) -> Solution:
    """The best fit with S = 0 from several starts.

    The errors' covariance says little about C against its transpose, so the likelihood often has
    a rival optimum near that mirror image, which is tried too.
    """
    zero_s, fits = np.full(starts[0].sparse.shape, np.inf), []
    for start in starts:
        with suppress(np.linalg.LinAlgError):
            fits.append(problem.solve(start, zero_s, PATH_TOL, PATH_MAXITER))
    if not fits:
        raise np.linalg.LinAlgError("Every start led to a singular regression.")
    best = min(fits, key=lambda fit: fit.objective)
    if mirror and len(problem.networks) and problem.likelihood and not problem.hold:
        variances = problem.errors(problem.weights(best.state))[1]
        effects = best.state.effects.copy()
        effects[0] = effects[0].swapaxes(1, 2) * variances[:, None] / variances
        with suppress(np.linalg.LinAlgError):
            fits.append(
                problem.solve(replace(best.state, effects=effects), zero_s, PATH_TOL, PATH_MAXITER)
            )
    return min(fits, key=lambda fit: fit.objective)
