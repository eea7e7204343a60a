"""Tests of a fit."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from statsmodels_mar._util.arguments import Seed, choice, count, flag, probability
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.fitted.bootstrap import Plan
from statsmodels_mar.fitted.fit import Fit
from statsmodels_mar.inference import (
    causality,
    distribution,
    kronecker_structure,
    stability,
    whiteness,
)
from statsmodels_mar.inference.cross_correlation import (
    CrossCorrelations,
    Selection,
    panel_correlations,
)
from statsmodels_mar.inference.hypothesis import HypothesisTest
from statsmodels_mar.inference.univariate import panel_tests
from statsmodels_mar.models.results.coefficients import USE_DRAWS
from statsmodels_mar.models.results.core import ResultsCore
from statsmodels_mar.models.rolling import Rolling
from statsmodels_mar.models.windows import fit_windows


class DiagnosticMethods(ResultsCore):
    """The Tests row of the results table."""

    @property
    def _tested(self) -> Fit:
        self._require_classical(
            "A classical test of the residuals",
            "Look at plot_diagnostics(), series_tests() and plot_volatility(), or test fit().",
        )
        return self._sampled

    def test_whiteness(
        self,
        nlags: int = 10,
        signif: float = 0.05,
        adjusted: bool = False,
        *,
        method: str = "portmanteau",
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test that the residuals are serially uncorrelated.

        Parameters
        ----------
        nlags : int
            The last lag tested.
        signif : float
            The level of the test.
        adjusted : bool
            Use the small-sample form of the portmanteau statistic.
        method : {"portmanteau", "lm"}
            The portmanteau test needs `nlags` well above the model's order. The LM test suits a
            small `nlags`.
        reps : int, optional
            Take the p-value from this many bootstrap samples, or with 0 from the statistic's
            limit. By default the limit is used where it is good. Elsewhere 199 samples are drawn
            (more at levels below 1%), and the result's ``notes`` say why.
        rng : int or Generator, optional
            The bootstrap's source of randomness. Without `reps` it defaults to a fixed seed, so
            that the p-value is repeatable.
        n_jobs : int
            The number of workers; -1 for one per core. It does not change the result.
        progress : bool, optional
            By default a long job shows its progress in a terminal or a notebook. True shows a
            bar anywhere, and False nothing.

        Returns
        -------
        HypothesisTest
        """
        return whiteness.test_whiteness(
            self._tested,
            count("nlags", nlags),
            probability("signif", signif),
            flag("adjusted", adjusted),
            choice("method", method, ("portmanteau", "lm")),
            Plan(reps, rng, n_jobs, progress),
        )

    def test_normality(
        self,
        signif: float = 0.05,
        *,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test the skewness and kurtosis of the residuals, standardised in vec order.

        Parameters
        ----------
        signif, reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        return distribution.test_normality(self._tested, signif, Plan(reps, rng, n_jobs, progress))

    def test_mean(
        self,
        signif: float = 0.05,
        *,
        two_sided: bool = False,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Hotelling's F test that the errors have mean zero.

        Wu and Bi (2023, Theorem 3.5) propose this test as a check of a fitted model.
        It is for a fit with ``trend="n"``, or for new data through `apply`.

        Parameters
        ----------
        signif : float
            The level of the test.
        two_sided : bool
            Reject for a very small statistic too, as Wu and Bi do.
        reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        plan = Plan(reps, rng, n_jobs, progress)
        return distribution.test_mean(self._tested, signif, flag("two_sided", two_sided), plan)

    def test_causality(
        self,
        caused: Any,
        causing: Any = None,
        signif: float = 0.05,
        *,
        by: str | None = None,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """The Wald test that the past of `causing` does not help to predict `caused`.

        The test is of the reduced form, so it does not depend on the normalisation of A and B.

        Parameters
        ----------
        caused : label or list of labels
            Rows, columns, or cells as ``(row, column)`` tuples.
        causing : label or list of labels, optional
            Others of the same kind; all the others by default.
        signif : float
            The level of the test.
        by : {"row", "column", "cell"}, optional
            Which kind the labels are, where they do not show it.
        reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        plan = Plan(reps, rng, n_jobs, progress)
        self._require_classical("test_causality", USE_DRAWS)
        return causality.test_causality(self._fit, caused, causing, by, signif, plan)

    def test_separable(
        self,
        signif: float = 0.05,
        *,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """The likelihood-ratio test that the error covariance is a Kronecker product.

        Parameters
        ----------
        signif, reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        return distribution.test_separable(self._tested, signif, Plan(reps, rng, n_jobs, progress))

    def test_kronecker(
        self,
        signif: float = 0.05,
        *,
        unit_free: bool = True,
        reps: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test a one-term MAR against the stacked VAR.

        The statistic measures the distance of the VAR's coefficients from the nearest Kronecker
        product. It is chi-square in the limit (Chen, Xiao and Yang 2021, Corollary 6).

        Parameters
        ----------
        signif : float
            The level of the test.
        unit_free : bool
            Put the rows and columns on a common scale first, so that their units do not matter.
            False gives their statistic, which has the same limit but rejects too often
            where the scales differ.
        reps, rng, n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
        """
        plan = Plan(reps, rng, n_jobs, progress)
        return kronecker_structure.test_kronecker(
            self._tested, signif, flag("unit_free", unit_free), plan
        )

    def test_stability(
        self,
        date: Hashable | None = None,
        signif: float = 0.05,
        *,
        which: str = "all",
        reps: int = 199,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Test that the coefficients held over the sample, against one break.

        The statistic is a score statistic. Its p-value comes from a wild bootstrap, so a change in
        the errors' volatility does not count as a break. See :doc:`/stability`.

        Parameters
        ----------
        date : date, optional
            The first date after the break, if that is known beforehand. By default the statistic
            is the largest over the middle 70% of the dates.
        signif : float
            The level of the test.
        which : {"all", "dynamic", "deterministic"}
            The coefficients that may break: all, those on lags and networks, or those of the
            intercepts, trend, seasons and regressors.
        reps : int
            The number of bootstrap samples.
        rng : int or Generator, optional
            Their source. It defaults to a fixed seed, so that the p-value is repeatable.
        n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        HypothesisTest
            Its ``date`` is the first date after the likeliest break, or after the given one.
        """
        self._require_classical(
            "test_stability", "Follow the posterior with rolling(), or test fit()."
        )
        return stability.test_stability(
            self._sampled,
            date,
            choice("which", which, list(stability.KINDS)),
            probability("signif", signif),
            Plan(reps, rng, n_jobs, progress),
        )

    def rolling(
        self, window: int, step: int = 1, *, n_jobs: int | None = 1, progress: bool | None = None
    ) -> Rolling:
        """Estimate the model again on windows that move through the sample.

        All windows keep this fit's `scale`, the signs of its pairs of matrices, and what it
        selected, so that their paths compare. They therefore draw on later data: to judge
        forecasts, use :func:`statsmodels_mar.backtest`.

        Parameters
        ----------
        window : int
            The number of dates in a window, with those that lags and differences use up.
        step : int
            The number of dates from one window to the next. The last ends with the sample.
        n_jobs, progress
            As in `test_whiteness`.

        Returns
        -------
        Rolling
        """
        fit, window = self._sampled, count("window", window)
        ends, fits = fit_windows(self.model, fit, window, count("step", step), n_jobs, progress)
        return Rolling(self.model, fit, window, ends, fits)

    def series_tests(self, nlags: int = 10) -> pd.DataFrame:
        """The Ljung-Box, ARCH and KPSS tests of each series' residuals.

        Parameters
        ----------
        nlags : int
            The lags in the Ljung-Box and ARCH tests. No degrees of freedom are deducted for the
            fit, which makes the first a little conservative.

        Returns
        -------
        DataFrame
            As from :func:`statsmodels_mar.series_tests`.
        """
        return panel_tests(residual_panel(self), nlags)

    def cross_correlations(
        self, nlags: int = 4, *, rows: Selection = None, columns: Selection = None
    ) -> CrossCorrelations:
        """The residuals' cross-correlation matrices. Fitting leaves the first lags' a little small.

        Parameters
        ----------
        nlags, rows, columns
            As in :func:`statsmodels_mar.cross_correlations`.

        Returns
        -------
        CrossCorrelations
        """
        return panel_correlations(residual_panel(self), nlags, rows, columns)


def residual_panel(results: ResultsCore) -> Panel:
    """The residuals on their calendar, with NaN in its gaps."""
    fit = results._sampled
    panel = fit.dataset.panel.sliced(fit.positions[0], fit.positions[-1] + 1)
    values = np.full(panel.values.shape, np.nan)
    values[fit.positions - fit.positions[0]] = fit.known_resid
    return replace(panel, values=values)
