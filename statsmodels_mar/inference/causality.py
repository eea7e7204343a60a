"""Wald tests of Granger causality between rows, columns or cells."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtri

from statsmodels_mar._util.arguments import choice
from statsmodels_mar._util.linalg import Array, balance, quadratic_form, vec
from statsmodels_mar.data.labels import Labels
from statsmodels_mar.estimation.kronecker import nearest_kronecker
from statsmodels_mar.fitted import bootstrap, error_draws
from statsmodels_mar.fitted.delta_method import sum_gradient
from statsmodels_mar.fitted.inferable import Inferable
from statsmodels_mar.inference import limits
from statsmodels_mar.inference.hypothesis import HypothesisTest, conclude, null_draws
from statsmodels_mar.inference.wald import hotelling, most_restrictions
from statsmodels_mar.process.correction import corrects
from statsmodels_mar.process.pooled import Pooled
from statsmodels_mar.process.terms import free_pairs


@dataclass(frozen=True, eq=False)
class Restriction:
    """sum(weights * coef[caused, causing]) = 0, for one reduced-form coefficient matrix."""

    on_errors: bool
    lag: int
    caused: Array
    causing: Array
    weights: Array


def test_causality(
    fit: Inferable,
    caused: object,
    causing: object,
    by: str | None,
    signif: float,
    plan: bootstrap.Plan,
) -> HypothesisTest:
    """Test that no lag of `causing` enters the predictions of `caused`."""
    # The test reads only the estimate, so after append() or apply() it is the original fit's.
    given, fit = fit, fit.source
    if fit.has_formula:
        fit = fit.analytic()
    labels = fit.dataset.labels
    if by is None:
        by = _axis_of(labels, [caused, causing])
    else:
        by = choice("by", by, ("row", "column", "cell"))
    names = labels.axis({"row": "rows", "column": "columns", "cell": "series"}[by])
    to = _positions(labels, by, caused)
    if causing is None:
        source = np.setdiff1d(np.arange(len(names)), to)
    else:
        source = _positions(labels, by, causing)
    if not source.size or np.intersect1d(to, source).size:
        raise ValueError(f"caused and causing must name different {by}s, at least one each.")
    if not fit.equation.n_dynamic:
        raise ValueError("test_causality has no meaning for a model without lags.")
    restrictions = _restrictions(fit, by, to, source)
    # Without a formula, the jackknife serves for a few restrictions, and the bootstrap for more.
    jackknife = not (fit.has_formula or plan.reps) and len(restrictions) <= most_restrictions(fit)
    fit = fit if jackknife else fit.analytic()
    values, cov = _evaluate(restrictions, fit)
    statistic, df = quadratic_form(cov, values, 1e-9)
    if not df:
        raise ValueError(
            "test_causality has no meaning here: the model fixes these coefficients at 0."
        )
    title = "Granger causality test"
    sides = [", ".join(map(str, names[side])) for side in (source, to)]
    verb = "does" if len(source) == 1 else "do"
    h0 = f"{sides[0]} {verb} not Granger-cause {sides[1]}"
    if jackknife:
        f_value, both_df = hotelling(statistic, df, fit)
        return conclude(title, h0, f_value, both_df, signif, None, ("It uses the jackknife.",))
    recentred = partial(_recentred, restrictions, values)
    simulate = partial(bootstrap.replicate, fit, recentred, error_draws.sign_flipped)
    doubt, obstacle = limits.causality_doubt(given, df), bootstrap.obstacle(fit)
    draws, reasons = null_draws(title, signif, plan, simulate, doubt, obstacle)
    notes = list(reasons)
    if df < len(values):
        notes.append(
            f"The model's structure leaves {df} of {len(values)} restrictions independent."
        )
    if by == "cell" and min(labels.shape) > 1 and free_pairs(fit.equation.terms):
        notes.append(
            "A cell's coefficient is a product; if both factors are 0, the test is conservative."
        )
    if fit.inference.limits_rank(labels.shape):
        notes.append(
            "Under a rank limit the null can leave fewer restrictions; the test is then "
            "conservative."
        )
    return conclude(title, h0, statistic, df, signif, draws, tuple(notes))


def _as_list(keys: Any) -> list[Hashable]:
    return list(keys) if isinstance(keys, list | np.ndarray) or hasattr(keys, "to_list") else [keys]


def _axis_of(labels: Labels, sides: list[object]) -> str:
    keys = [key for side in sides if side is not None for key in _as_list(side)]
    if all(isinstance(key, tuple) for key in keys):
        return "cell"
    if labels.plain:
        return "cell"
    found = [
        name
        for name, index in (("row", labels.rows), ("column", labels.columns))
        if len(index) > 1 and all(key in index for key in keys)
    ]
    if len(found) == 2:
        raise ValueError(f'{keys} could be rows or columns. Pass by="row" or by="column".')
    if not found and not all(key in labels.series_names for key in keys):
        raise ValueError(
            f"caused and causing must be all rows, all columns or all (row, column) cells; got "
            f"{keys}. The rows are {list(labels.rows)} and the columns {list(labels.columns)}."
        )
    return found[0] if found else "cell"


def _positions(labels: Labels, by: str, keys: object) -> Array:
    if by == "cell":
        return np.unique([labels.locate(key) for key in _as_list(keys)])
    return np.unique(labels.select(by + "s", _as_list(keys)))


def _restrictions(fit: Inferable, by: str, to: Array, source: Array) -> list[Restriction]:
    """The restrictions, stated on the reduced form so that no normalisation enters.

    Between two rows, a Kronecker model's coefficients are A[i,k] times all of B: one restriction,
    not n^2. So that block is summed with the pattern of B as weights, once per term. The pattern
    is taken on a scale that is free of units, and its sampling error vanishes under the null.
    """
    m, n = fit.equation.shape
    cells = np.arange(m * n).reshape(n, m)
    groups = {"row": cells.T, "column": cells, "cell": cells.reshape(-1, 1)}[by]
    pairs = free_pairs(part for term in fit.equation.terms for part in term.by_lag())
    scale = vec(np.outer(*balance(fit.root)))
    # Where all columns share their coefficients, a few columns' equations hold them all.
    pooled = any(isinstance(term, Pooled) for term in fit.equation.terms)
    most = 3 if pooled and by == "row" else None
    found = []
    for on_errors, polynomial in ((False, fit.process.ar), (True, fit.process.ma)):
        for lag, coef in enumerate(polynomial.dense(), 1):
            if by == "cell" or not pairs:
                found += [
                    Restriction(on_errors, lag, np.array([i]), np.array([k]), np.ones((1, 1)))
                    for i, k in product(groups[to, :most].ravel(), groups[source].ravel())
                ]
                continue
            terms = max(1, sum(pair.lag == lag and pair.on_errors == on_errors for pair in pairs))
            if corrects(fit.equation):
                # The k-th term reaches to lag k, where it is alone once the later ones are zero.
                reach = fit.unscaled.terms[lag - 1].by_lag()[0]
                coef, terms = reach.dense(), int(fit.equation.terms[lag - 1].size > 0)
            left, right = nearest_kronecker(coef * scale / scale[:, None], (m, n), terms)
            patterns = right if by == "row" else left
            for i, k, pattern in product(groups[to], groups[source], patterns):
                found.append(Restriction(on_errors, lag, i, k, pattern * scale[k] / scale[i, None]))
    if by != "cell" and pairs:
        found += _strong_links(fit, groups[to].ravel(), groups[source].ravel())
    return found


def _strong_links(fit: Inferable, caused: Array, causing: Array) -> list[Restriction]:
    """One more restriction for each link in S that the Kronecker pattern would miss.

    The links were selected for being large, so one counts only if it is significant at 1% after
    Bonferroni's correction for all that could have been.
    """
    found = []
    for term, span in zip(fit.equation.terms, fit.equation.spans):
        if term.selection is not None:
            level = 0.01 / (len(caused) * len(causing) * fit.process.ar.order)
            z = term.dense()[term.selection] / np.sqrt(fit.covariance.variances()[span])
            for i, k in np.argwhere(term.selection)[np.abs(z) > -ndtri(level / 2)]:
                if i in caused and k in causing:
                    found.append(
                        Restriction(False, term.lag, np.array([i]), np.array([k]), np.ones((1, 1)))
                    )
    return found


def _evaluate(restrictions: list[Restriction], fit: Inferable) -> tuple[Array, Array]:
    """The restrictions' values and their covariance."""
    ar, ma = fit.process.ar.dense(), fit.process.ma.dense()
    values, gradients = [], []
    for x in restrictions:
        coefs = ma if x.on_errors else ar
        values.append(np.sum(x.weights * coefs[x.lag - 1][np.ix_(x.caused, x.causing)]))
        weights = np.zeros((len(x.causing), fit.process.ar.size))
        weights[:, x.caused] = x.weights.T
        gradients.append(sum_gradient(fit, x.lag, x.on_errors, x.causing, weights))
    return np.array(values), fit.cov_along(np.array(gradients))


def _recentred(restrictions: list[Restriction], truth: Array, fit: Inferable) -> float:
    values, cov = _evaluate(restrictions, fit)
    return quadratic_form(cov, values - truth, 1e-9)[0]
