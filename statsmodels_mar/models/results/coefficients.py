"""Coefficients and inference on them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy
from statsmodels.base.model import LikelihoodModelResults

from statsmodels_mar._util.arguments import choice
from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.quantiles import draw_bounds, half_width, p_values
from statsmodels_mar._util.warn import warn
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference import wald
from statsmodels_mar.models.layout import fixed_entries, labelled, named_matrices
from statsmodels_mar.models.results.core import ResultsCore
from statsmodels_mar.report.estimates import z_values

USE_DRAWS = (
    "summary(long=True) gives each entry's probability of being positive, conf_int() its interval, "
    "and posterior the draws, from which the probability of any statement follows."
)


def _first_matrix(letter: str) -> Any:
    def get(self: CoefficientMethods) -> pd.DataFrame:
        for name in self.matrix_names:
            if name.replace("_", ".").split(".")[0] == letter:
                return self.matrix(name)
        raise NoMeaningError(
            f"This {self.model._title} has no matrix {letter}. Its matrices are "
            f"{', '.join(self.matrix_names) or 'none'}; get them with matrix(name)."
        )

    return property(get, doc=f"The first matrix {letter}, where the model has one.")


class CoefficientMethods(ResultsCore):
    """The Coefficients row of the results table."""

    A = _first_matrix("A")
    B = _first_matrix("B")
    C = _first_matrix("C")
    S = _first_matrix("S")

    @property
    def matrix_names(self) -> list[str]:
        """The names of the coefficient matrices, in the order of `params`."""
        return [matrix.name for matrix in named_matrices(self._fit.equation, self._fit.dataset)]

    def matrix(self, name: str, stat: str = "params") -> pd.DataFrame:
        """One coefficient matrix, labelled.

        Parameters
        ----------
        name : str
            One of `matrix_names`. Entry [i, j] of a square matrix is the effect of j on i.
        stat : {"params", "bse", "tvalues", "pvalues"}
            What to return. An entry that is not a parameter has the value 0, and NaN for the rest.

        Returns
        -------
        DataFrame
        """
        at = self.matrix_names.index(choice("name", name, self.matrix_names))
        choice("stat", stat, ("params", "bse", "tvalues", "pvalues"))
        if stat == "pvalues":
            self._require_classical("pvalues", USE_DRAWS)
        x = labelled(
            self._fit.equation, self._fit.dataset, None if stat == "params" else self._bse, self._df
        )[at]
        values = {
            "params": x.values,
            "bse": x.bse,
            "tvalues": z_values(x.values, x.bse),
            "pvalues": x.pvalues,
        }
        return pd.DataFrame(values[stat], x.rows, x.columns, copy=True)

    @cached_property
    def _bse(self) -> Array:
        # Along an unidentified direction rounding leaves a large variance of either sign, which
        # must not pass for the 0 of a fixed entry.
        variances = np.abs(self._fit.covariance.variances())
        return np.sqrt(np.where(fixed_entries(self._fit.equation), 0, variances))

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `params`; 0 for an entry that the normalisation fixes."""
        return pd.Series(self._bse, self.params.index, copy=True)

    @property
    def tvalues(self) -> pd.Series:
        """`params` over `bse`; NaN for a fixed entry."""
        return pd.Series(z_values(self._fit.equation.params, self._bse), self.params.index)

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values from the normal or, with `use_t`, Student's t; NaN if fixed."""
        self._require_classical("pvalues", USE_DRAWS)
        return p_values(self.tvalues, self._df)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals for `params`, from the distribution that `pvalues` uses.

        Parameters
        ----------
        alpha : float
            One less the coverage.

        Returns
        -------
        DataFrame
            The lower bounds in column 0 and the upper in column 1, as in statsmodels.
        """
        if self._fit.posterior is not None:
            return pd.DataFrame(draw_bounds(self._fit.posterior.params, alpha).T, self.params.index)
        width = half_width(alpha, self._df) * self.bse
        return pd.DataFrame({0: self.params - width, 1: self.params + width})

    @cached_property
    def cov_params_default(self) -> Array:
        """The covariance of `params` as an array, under statsmodels' name for it."""
        free = ~fixed_entries(self._fit.equation)
        return self._fit.cov_params if free.all() else self._fit.cov_params * np.outer(free, free)

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: None = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        """The covariance V of `params`. The normalisation makes it singular.

        Parameters
        ----------
        r_matrix : array_like, optional
            Return R V R' instead.
        column : name, position or list of them, optional
            Return only these parameters' block.
        scale : None
            Not supported: a sandwich has no separate scale.
        cov_p : array_like, optional
            Use this for V.
        other : array_like, optional
            With `r_matrix`, return R V other'.

        Returns
        -------
        DataFrame, ndarray or float
        """
        if scale is not None:
            raise ValueError(
                "scale= is not supported: a sandwich covariance has no separate scale."
            )
        names = self.params.index
        if r_matrix is None and other is None:
            cov = pd.DataFrame(
                self.cov_params_default if cov_p is None else cov_p, names, names, copy=True
            )
            if column is None:
                return cov
            return (cov.iloc if np.asarray(column).dtype.kind in "iu" else cov.loc)[column, column]
        return self._plain(cov_p).cov_params(r_matrix=r_matrix, column=column, other=other)

    def t_test(self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None) -> Any:
        """Test linear restrictions one by one.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            As in statsmodels: ``"A.L1[GDP,CPI] = 0"``, a matrix R, or a pair (R, q).
        cov_p : array_like, optional
            Another covariance of the parameters.
        use_t : bool, optional
            Use Student's t instead of the normal limit. The default is the results' `use_t`.

        Returns
        -------
        ContrastResults
        """
        plain = self._plain(cov_p)
        return plain.t_test(self._restrictions(r_matrix, plain)[:2], use_t=use_t)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> Any:
        """Test linear restrictions jointly.

        A restriction on entries of A or B depends on their normalisation; `test_causality` does
        not.

        The jackknife's covariance has a rank below 30. Under it, up to 9 restrictions get
        Hotelling's F test, and more get a p-value from 199 bootstrap samples with a fixed seed.
        So do restrictions that are too many for the sample, under ``cov_type="auto"``.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            As in `t_test`, with restrictions separated by commas.
        cov_p, invcov, use_f, df_constraints, scalar
            As in statsmodels.

        Returns
        -------
        ContrastResults
        """
        plain = self._plain(cov_p)
        matrix, values, errors = self._restrictions(r_matrix, plain)
        fit, scaled = self._fit, (matrix / errors[:, None], values.ravel() / errors)
        wald.require_possible(fit, matrix, values.ravel())
        if cov_p is None and invcov is None:
            if self.cov_type == "jackknife":
                return wald.jackknife_wald(fit, *scaled)
            if wald.too_many_restrictions(fit, matrix):
                if fit.provenance.automatic and isinstance(fit.source, Fit):
                    return wald.bootstrap_wald(fit, *scaled)
                warn(
                    f"{len(matrix)} restrictions are too many for {fit.basis.nobs} observations, "
                    'so the p-value may be far too small. Fit with cov_type="auto", which '
                    "bootstraps such tests."
                )
        if invcov is None:
            # statsmodels takes a pseudo-inverse, which would drop restrictions in small units.
            matrix, values = matrix / errors[:, None], values / errors[:, None]
        options = {"use_f": use_f, "df_constraints": df_constraints, "scalar": scalar}
        return plain.wald_test((matrix, values), invcov=invcov, **options)

    def _plain(self, cov_p: Any) -> Any:
        """statsmodels' own results on bare arrays, which its tests expect."""
        cov = self.cov_params_default if cov_p is None else np.asarray(cov_p)
        plain = LikelihoodModelResults(self.model, self._fit.equation.params, cov)
        plain.df_resid, plain.use_t = self.df_resid_inference, self.use_t
        return plain

    def _restrictions(self, given: Any, plain: Any) -> tuple[Array, Array, Array]:
        """R, q, and the standard error of each restriction."""
        self._require_classical("A t or Wald test", USE_DRAWS)
        try:
            parsed = patsy.DesignInfo(list(self.params.index)).linear_constraint(given)
        except patsy.PatsyError as error:
            raise ValueError(
                f"The restriction cannot be read. Parameters are named like "
                f"{self.params.index[0]}.\n{error}"
            ) from error
        variances = np.diag(plain.cov_params(r_matrix=parsed.coefs))
        if (variances <= 0).any():
            raise ValueError(
                "The normalisation fixes this combination of parameters, so it has no test."
            )
        return parsed.coefs, parsed.constants, np.sqrt(variances)
