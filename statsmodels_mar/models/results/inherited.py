"""The rest of what results inherit from statsmodels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.contrast import ContrastResults, WaldTestResults

from statsmodels_mar._util.arguments import listing
from statsmodels_mar._util.exceptions import NoMeaningError, UnavailableError
from statsmodels_mar._util.warn import warn
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference.zero_matrices import (
    ZeroMatrix,
    largest_root_sf,
    zero_matrices,
)
from statsmodels_mar.models.results.coefficients import USE_DRAWS, CoefficientMethods

if TYPE_CHECKING:
    from statsmodels_mar.models.base import MatrixModel


class TermTests(WaldTestResults):
    """statsmodels' table of Wald tests, with `notes` on what it leaves out."""

    def __init__(self, table: pd.DataFrame, notes: list[str]) -> None:
        super().__init__(None, "F" if "df_denom" in table else "chi2", None, table=table)
        self.notes = notes

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *self.notes])


class InheritedMethods(CoefficientMethods):
    """Members whose statsmodels versions assume a single regression."""

    def initialize(self, model: MatrixModel, params: pd.Series, **kwargs: object) -> None:
        """Join new results to their model. Finished results refuse it.

        Parameters
        ----------
        model, params, **kwargs
            As in statsmodels.
        """
        if "params" in vars(self):
            raise ValueError(
                "Results cannot be given another model or other params, since all else in them "
                "comes from the fit. Use apply() for other data, or fit again."
            )
        self.model, self.params = model, params
        # So that loglike knows which likelihood these values belong to.
        params.attrs["error_cov"] = self._fit.estimator.likelihood
        model._remember(self._fit)
        model.data.has_sample = isinstance(self._fit, Fit)

    @property
    def k_constant(self) -> int:
        """1 if the deterministic terms and regressors span a constant, and otherwise 0."""
        return self.model.data.k_constant

    @property
    def normalized_cov_params(self) -> NoReturn:
        """Not supported: use `cov_params`."""
        raise NoMeaningError(
            "normalized_cov_params has no meaning here: the covariance is not a matrix times one "
            "error variance. Use cov_params()."
        )

    @normalized_cov_params.setter
    def normalized_cov_params(self, value: object) -> None:
        # statsmodels' constructor assigns None.
        if value is not None:
            raise NoMeaningError("normalized_cov_params cannot be set. Pass cov_p= to a test.")

    def t_test_pairwise(self, term_name: str, *args: object, **kwargs: object) -> NoReturn:
        """Not supported: state the comparison in `t_test`.

        Parameters
        ----------
        term_name, *args, **kwargs
            Not used.
        """
        raise NoMeaningError(
            "t_test_pairwise compares the levels of a factor in one regression, but here each "
            "level has a matrix of coefficients. Name two entries of params in t_test, as in "
            't_test("first = second").'
        )

    def f_test(
        self, r_matrix: Any, cov_p: ArrayLike | None = None, invcov: ArrayLike | None = None
    ) -> ContrastResults:
        """The F form of `wald_test`.

        Parameters
        ----------
        r_matrix, cov_p, invcov
            As in `wald_test`.

        Returns
        -------
        ContrastResults
        """
        return self.wald_test(r_matrix, cov_p=cov_p, invcov=invcov, use_f=True, scalar=True)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Sequence[tuple[str, Any]] | None = None,
        combine_terms: Sequence[str] | None = None,
        scalar: bool = True,
    ) -> TermTests:
        """Test of each named matrix that it is zero throughout.

        The test of B, or of Xi, is that of its whole term. If B is zero, the fit is free to choose
        the A that makes it look largest, so the p-value is not from the chi-squared law but from
        that of a Wishart matrix's largest root. It is approximate, and errs on the safe side.

        There is no test of A or Theta, whose norm is 1; of S, whose entries were selected; or of a
        lone Phi of limited rank. With several lags, the test of one Phi assumes that the others
        have the model's rank.

        Parameters
        ----------
        skip_single : bool
            Leave out the matrices with one free entry.
        extra_constraints : list of (name, restrictions), optional
            Further tests, each stated as in `wald_test`.
        combine_terms : list of str, optional
            For each string, test together the matrices whose names contain it.
        scalar : bool
            Not used: the table always holds scalars.

        Returns
        -------
        WaldTestResults
            Its ``table`` has a row per test, with NaN where the covariance cannot support one.
            Its ``notes`` say which matrices have no test, and why. It warns of tests with too many
            restrictions for the sample.
        """
        self._require_classical("wald_test_terms", USE_DRAWS)
        if self.method == "regularized":
            raise UnavailableError("A regularised fit has no tests. Use fit() for inference.")
        nulls, reasons = zero_matrices(self._fit)
        size = len(self.params)
        tests = [(x.name, x.matrix(size), x.searched) for x in nulls]
        if skip_single:
            tests = [test for test in tests if len(test[1]) > 1]
        if isinstance(combine_terms, str):
            combine_terms = [combine_terms]
        for text in combine_terms or ():
            group = _group(text, nulls)
            tests.append((text, np.vstack([x.matrix(size) for x in group]), group[0].searched))
        tests += [(name, given, None) for name, given in extra_constraints or ()]

        rows, failures = [], {}
        for name, restrictions, searched in tests:
            try:
                rows.append(_row(self.wald_test(restrictions, scalar=True), searched))
            except UnavailableError as error:
                df = len(restrictions) if isinstance(restrictions, np.ndarray) else np.nan
                rows.append([np.nan, np.nan, df, np.nan])
                failures[name] = str(error)

        notes = [f"{name} has no test: {reason}." for name, reason in reasons.items()]
        if factors := [name for name, _, searched in tests if searched]:
            notes.append(
                f"For {listing(factors)}, the p-value allows for the other factor's being "
                "unidentified under the null."
            )
        table = _table(rows, [name for name, _, _ in tests])
        if doubts := self._term_doubts(failures):
            warn(" ".join(doubts))
        return TermTests(table, notes + doubts)

    def _term_doubts(self, failures: dict[str, str]) -> list[str]:
        doubts = []
        if failures:
            first = next(iter(failures.values()))
            doubts.append(f"The tests of {listing(list(failures))} are NaN. {first}")
        return doubts


def _group(text: str, nulls: list[ZeroMatrix]) -> list[ZeroMatrix]:
    group = [x for x in nulls if text in x.name]
    if not group:
        raise ValueError(
            f"combine_terms has {text!r}, which is in the name of no matrix with a test. Those "
            f"are {listing([x.name for x in nulls])}."
        )
    apart = [x.name for x in group if not x.combines]
    if apart and len(group) > 1:
        raise ValueError(
            f"combine_terms has {text!r}, but {listing(apart)} cannot be tested together with "
            "others: the null would leave coefficients unidentified. Use select_order."
        )
    return group


def _row(test: ContrastResults, searched: tuple[int, int] | None) -> list[float]:
    """The statistic, its p-value and its two degrees of freedom; the last is inf for chi2."""
    if test.distribution == "F":
        df, df_denom = int(test.df_num), float(test.df_denom)
    else:
        # statsmodels keeps a chi-squared test's degrees of freedom under this name.
        df, df_denom = int(test.df_denom), np.inf
    pvalue = float(test.pvalue)
    if searched:
        # Going through the p-value keeps any correction that wald_test makes for small samples.
        chi2 = stats.chi2.isf(pvalue, df) if test.distribution == "F" else test.statistic
        pvalue = max(pvalue, largest_root_sf(float(chi2), *searched))
    return [float(test.statistic), pvalue, df, df_denom]


def _table(rows: list[list[float]], names: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, names, ["statistic", "pvalue", "df_constraint", "df_denom"])
    denominators = table["df_denom"].to_numpy(dtype=float)
    if not np.isfinite(denominators).any():
        return table.drop(columns="df_denom")
    chi2 = np.isinf(denominators)
    table.loc[chi2, "statistic"] /= table.loc[chi2, "df_constraint"]
    return table
