"""What SIGMAR adds to the shared results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import Seed, choice, count, plural, probability
from statsmodels_mar._util.exceptions import NoMeaningError
from statsmodels_mar._util.linalg import Array, nonzero, vec
from statsmodels_mar.dynamics.network_effects import network_effects
from statsmodels_mar.estimation.error_covariance import Separable, Unrestricted
from statsmodels_mar.estimation.estimate import Tuning
from statsmodels_mar.estimation.factor_errors import count_factors
from statsmodels_mar.estimation.sigmar.covariance import UnrestrictedFit, unrestricted_fit
from statsmodels_mar.estimation.sigmar.determinant import MOST_FEEDBACK, feedback
from statsmodels_mar.estimation.sigmar.estimator import SIGMAREstimator
from statsmodels_mar.estimation.sigmar.placebo import NetworkGain
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.fitted.fit import with_sample
from statsmodels_mar.inference import network
from statsmodels_mar.inference.hypothesis import HypothesisTest
from statsmodels_mar.models.results import MatrixResults
from statsmodels_mar.process.terms import Dense, Pair, network_pairs
from statsmodels_mar.report.charts import chord_diagram, penalty_chart
from statsmodels_mar.report.estimates import LabelledMatrix, long_table
from statsmodels_mar.report.heatmaps import series_map
from statsmodels_mar.report.links import link_bars
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ASSUMED_ERRORS = {
    "scalar": "are uncorrelated and have one variance",
    "rows": "are uncorrelated and have one variance per row",
    "correlated": "have a variance per cell, and are correlated between rows but not columns",
    "global": "have a variance per cell, are correlated between rows, and share common shocks",
    "factors": "have a variance per cell, are correlated between rows, and share factors with a "
    "free loading for every cell",
}


class SIGMARResults(MatrixResults):
    """The results of :class:`SIGMAR`: :class:`MatrixResults`, and the structural form.

    Forecasts, responses and tests use the reduced form. Standard errors are conditional on which
    entries of S were selected.
    """

    @property
    def structural_coefs(self) -> Array:
        """Phi, (p, mn, mn) in the data's units: ``coefs = multiplier @ structural_coefs``."""
        return self._fit.unscaled.polynomial().dense()

    @property
    def multiplier(self) -> Any:
        """The inverse of ``I - kron(W, C)`` in the data's units: a structural shock's impact."""
        multiplier = self._fit.unscaled.multiplier
        return self._labels.label(
            np.eye(len(self.series)) if multiplier is None else multiplier, self.series
        )

    @property
    def structural_resid(self) -> Any:
        """The errors E_t of the structural equation, in the form and units of the data."""
        return self._dated(self._sampled.structural_resid * self._fit.scale)

    @property
    def error_cov(self) -> str:
        """The form of the error covariance, as given to "pml" or chosen by it, or "scalar"."""
        return "factors" if self.n_factors else self._fit.estimator.likelihood

    @property
    def n_factors(self) -> int:
        """The number of common factors in the errors: 0 unless `error_cov` is "factors"."""
        return count_factors(self._fit.estimator.likelihood)

    @property
    def sigma2(self) -> Any:
        """The variance of `structural_resid`, in the data's units.

        "pml" has one per row, which is the mean over columns where cells have their own. The other
        methods have one number, which ``standardize=True`` turns into one per row.
        """
        errors = self._fit.errors
        if isinstance(errors, Unrestricted):
            variances = errors.matrix.diagonal().reshape(self._labels.shape).mean(axis=1)
        else:
            assert isinstance(errors, Separable)
            variances = errors.row.diagonal()
        variances = variances * self._fit.dataset.scale**2
        if self.method != "pml" and not self.model.standardize:
            return float(variances[0])
        return self._labels.label(variances, self._labels.rows)

    @property
    def unrestricted(self) -> UnrestrictedFit:
        """For "qmle": Phi before its split, and its error variance, with standard errors."""
        if self.method != "qmle":
            raise NoMeaningError(
                f'Only method="qmle" has an unrestricted fit, not "{self.method}".'
            )
        source = with_sample(self._fit.source)
        return unrestricted_fit(source.sample, source.equation, source.analytic().cov_type)

    @property
    def penalty_path(self) -> pd.DataFrame:
        """Each penalty tried, its number of nonzero entries, and its BIC less that of S = 0."""
        tuning = self._tuning("penalty_path")
        return pd.DataFrame(tuning.path[:-1], columns=list(tuning.columns)).astype({"nonzero": int})

    @property
    def alpha(self) -> float:
        """The penalty that was given, or chosen on `penalty_path`."""
        return self._tuning("alpha").alpha

    def links(self, alpha: float = 0.05) -> pd.DataFrame:
        """The nonzero entries of S, largest first.

        Parameters
        ----------
        alpha : float
            The level of the intervals.

        Returns
        -------
        DataFrame
            With ``lag``, ``source`` and ``target``, and the columns of the summary's tidy frame.
        """
        sparse = self._sparse("links()")
        parts = [
            x.records(alpha).assign(matrix=term.lag)
            for x, term in zip(self._estimates([term.name for term in sparse])[0], sparse)
        ]
        table = pd.concat([x for x in parts if len(x)] or parts[:1])
        table = table.rename(columns={"matrix": "lag", "row": "target", "column": "source"})
        table = table[["lag", "source", "target", *table.columns[3:]]]
        return table.sort_values("coef", key=abs, ascending=False, ignore_index=True)

    def test_network(
        self,
        signif: float = 0.05,
        *,
        placebo: int | None = None,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """The Wald test of C = 0, for all networks at lag 0, or a placebo test.

        Parameters
        ----------
        placebo : int, optional
            Test instead whether the network raises the likelihood by more than it does with its
            labels shuffled, in this many shuffles. Common shocks make C nonzero for any network,
            but favour no order of its labels. All networks, lags and dates share a shuffle. The
            likelihood is that of "pml" with this fit's `error_cov`, or "rows" for other methods.
        signif, reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        self._require_network("test_network")
        if placebo is None:
            return network.test_network(self._fit, signif, Plan(reps, rng, n_jobs, progress))
        if reps is not None:
            raise ValueError("reps= does not go with placebo=, which is the number of shuffles.")
        plan = Plan(count("placebo", placebo), rng, n_jobs, progress)
        signif, source = probability("signif", signif), with_sample(self._fit.source)
        assert isinstance(source.estimator, SIGMAREstimator)
        gain = NetworkGain.of(source.estimator, source.data)
        return network.test_placebo(gain, self._labels.shape[1], gain.df, signif, plan)

    def network_effects(self) -> pd.DataFrame:
        """The effects, within the period, of a unit structural shock to one row of one column.

        Returns
        -------
        DataFrame
            For each responding and each shocked row, in the data's units and averaged over the
            shocked column: the ``direct`` effect on that column, feedback included; the
            ``indirect`` effect summed over the others; and their ``total``. Each has a ``_bse``.
            `multiplier` holds the effects of every single cell.
        """
        self._require_network("network_effects")
        return network_effects(self._fit)

    def plot_links(
        self,
        *,
        rows: Any = None,
        columns: Any = None,
        kind: str = "bars",
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the links in S.

        Parameters
        ----------
        rows, columns : label or list of labels, optional
            Draw only links within these.
        kind : {"bars", "chord"}
            A labelled bar for each of the 50 largest links, grouped by the row that it moves; or
            a chord diagram, which suits a dozen links.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, instead of in a new figure.

        Returns
        -------
        Figure
        """
        choice("kind", kind, ("bars", "chord"))
        look = Look(names, figsize, ax)
        m, sparse = self._labels.shape[0], self._sparse("plot_links()")
        cells = (
            self._labels.select("rows", rows)[:, None] + m * self._labels.select("columns", columns)
        ).ravel()
        matrices = np.array([term.matrix[np.ix_(cells, cells)] for term in sparse])
        linked = matrices.any(axis=(0, 1)) | matrices.any(axis=(0, 2))
        cells, matrices = cells[linked], matrices[:, linked][:, :, linked]
        series = [look.name(self._labels.series_names[cell]) for cell in cells]
        places = np.argwhere(matrices)
        if kind == "chord":
            links = [(k, i, matrices[lag, i, k]) for lag, i, k in places]
            return chord_diagram(series, cells % m, links, look)
        places = places[np.argsort(places[:, 1], kind="stable")]
        lags = [f" (lag {term.lag})" if len(sparse) > 1 else "" for term in sparse]
        labels = [f"{series[k]}{lags[lag]} \u2192 {series[i]}" for lag, i, k in places]
        groups = [f"to {look.name(self._labels.rows[row])}" for row in cells[places[:, 1]] % m]
        return link_bars(labels, matrices[tuple(places.T)], groups, look)

    def plot_structural_coefs(
        self,
        lag: int = 1,
        *,
        rows: Any = None,
        columns: Any = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw a heat map of ``kron(B, A) + S``: Wu et al.'s total cross-predictability.

        Series are grouped by row, and the entries of S are outlined. The scale is that of the named
        matrices. Any further terms at the lag are included, as in `structural_coefs`.

        Parameters
        ----------
        lag : int
            Which lag to draw.
        rows, columns : label or list of labels, optional
            Draw only the series of these rows and columns of the data.
        names, figsize, ax
            As in `plot_links`.

        Returns
        -------
        Figure
        """
        equation, labels = self._fit.equation, self._labels
        coefs = equation.polynomial().dense()
        if count("lag", lag) > len(coefs):
            raise ValueError(f"lag={lag} is beyond the model's {plural(len(coefs), 'lag')}.")
        down, across = labels.select("rows", rows), labels.select("columns", columns)
        cells = (down[:, None] + labels.shape[0] * across).ravel()
        links, parts = np.zeros(coefs[0].shape, dtype=bool), []
        for term in (term for term in equation.terms if term.lag == lag):
            if isinstance(term, Pair):
                parts.append(f"kron({term.right_name or 'W'}, {term.name})")
            elif isinstance(term, Dense):
                links = term.matrix != 0
                parts.append(term.name)
        cut, look = np.ix_(cells, cells), Look(names, figsize, ax)
        axes = labels.rows[down], labels.columns[across]
        return series_map(coefs[lag - 1][cut], links[cut], *axes, " + ".join(parts), look)

    def plot_penalty_path(self, *, names: Names = None, figsize: Size = None) -> Figure:
        """Draw BIC and the size of S against the penalty.

        Parameters
        ----------
        names : dict, optional
            Taken as by every figure, though this one shows no row or column.
        figsize : tuple, optional
            The width and height in inches.

        Returns
        -------
        Figure
        """
        _, nonzero, bic = self._tuning("plot_penalty_path()").path[-1]
        return penalty_chart(self.penalty_path, self.alpha, (nonzero, bic), Look(names, figsize))

    def _tuning(self, what: str) -> Tuning:
        if self._fit.estimate.tuning is None:
            raise NoMeaningError(f"{what} has no meaning for this fit, which has no S to penalise.")
        return self._fit.estimate.tuning

    def _sparse(self, what: str) -> list[Dense]:
        if not self.model.sparse:
            raise NoMeaningError(f"{what} has no meaning with sparse=False, which leaves out S.")
        return [term for term in self._fit.equation.terms if isinstance(term, Dense)]

    def _require_network(self, what: str) -> None:
        if self._fit.equation.multiplier is None:
            raise ValueError(f"{what} has no meaning without a network. Give the model weights.")

    def _matrix_tables(self, matrix: LabelledMatrix, alpha: float, signs: bool) -> list[Table]:
        if matrix.support is None:
            return super()._matrix_tables(matrix, alpha, signs)
        names, records = matrix.rows, matrix.records(alpha)
        order = np.argsort(-records["coef"].abs().to_numpy(), kind="stable")
        stubs = [f"{names[k]} -> {names[i]}" for i, k in np.argwhere(matrix.support)[order]]
        title = f"{matrix.name}: {plural(len(stubs), 'link')} from the past to the present"
        return [long_table(title, stubs, records.iloc[order], alpha, self.use_t)]

    def _doubts(self) -> list[str]:
        fit, doubts = self._fit, super()._doubts()
        now = [term for term in network_pairs(fit.equation.terms) if not term.lag]
        reach = feedback(np.array([x.right for x in now]), np.array([x.left for x in now]))
        if self.method == "bc" and reach > MOST_FEEDBACK - 1e-8:
            doubts.append(
                "The estimate of C made I - kron(W, C) nearly singular, so it was scaled down to a "
                f"largest eigenvalue of {MOST_FEEDBACK}, and its standard errors are approximate. "
                "This points to common shocks that W does not capture."
            )
        spread = nonzero(vec(np.sqrt((fit.root**2).sum(axis=0))))
        for term in (term for term in fit.unscaled.terms if isinstance(term, Dense)):
            whole = self.structural_coefs[term.lag - 1]
            size = (
                np.abs(term.matrix)
                * (np.abs(whole) < np.abs(term.matrix) / 2)
                * spread
                / spread[:, None]
            )
            if size.max() > 2:
                i, k = (
                    self._labels.series_names[x]
                    for x in np.unravel_index(size.argmax(), size.shape)
                )
                doubts.append(
                    f"{term.name}[{i},{k}] is large and mostly cancels the Kronecker term, so the "
                    "split into A, B and S is unreliable, though their sum is not. Check these "
                    "series for outliers, or raise alpha."
                )
        return doubts

    def _facts(self) -> list[tuple[str, str]]:
        facts, tuning = super()._facts(), self._fit.estimate.tuning
        if self.n_factors:
            facts = [*facts, ("Error factors", str(self.n_factors))]
        if tuning is None:
            return facts
        return [
            *facts,
            ("Penalty", f"{tuning.alpha:.4g}"),
            ("Nonzero in S", f"{tuning.path[-1, 1]:.0f}"),
        ]

    def _cov_note(self) -> str:
        given = "the network, which is taken as known"
        if self.model.sparse:
            given = "the weights and on which entries of S were selected, so those entries' "
            given += "p-values overstate the evidence"
        note = super()._cov_note()
        if (
            self.method != "bc"
            and self._fit.equation.multiplier is not None
            and self.cov_type in ("sandwich", "HC0")
        ):
            note = "They allow errors that are not normal"
            if self.cov_type == "HC0":
                note += ", with changing variance,"
            note += " but no other form of their covariance."
        return f"They are conditional on {given}. {note}"

    def _model_notes(self) -> list[str]:
        notes = super()._model_notes()
        if self._fit.equation.multiplier is not None:
            notes.append(
                "In C X W', entry [i, j] of C is the effect on row i of the partners' row j "
                "in the same period."
            )
            if self.method != "bc":
                example = "a shock that some columns feel more than others"
                if self.n_factors:
                    example = "a further factor"
                notes.append(
                    f"The likelihood assumes that the errors {ASSUMED_ERRORS[self.error_cov]} "
                    f'("{self.error_cov}"). C absorbs any other pattern in their covariance, such '
                    f"as {example}. It is then biased, and its intervals are too narrow. "
                    "test_network(placebo=199) asks whether W beats a shuffled network."
                )
        return notes
