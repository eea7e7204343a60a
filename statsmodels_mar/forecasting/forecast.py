"""Forecasts with their intervals."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import Seed, choice, count, flag, probability
from statsmodels_mar._util.linalg import Array
from statsmodels_mar._util.warn import warn
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.given import read_given
from statsmodels_mar.data.labels import FrameOrArray, Labels, as_list
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.forecasting.derivations import Frame
from statsmodels_mar.forecasting.derived import Change, PercentChange, Step
from statsmodels_mar.forecasting.distribution import Distribution
from statsmodels_mar.forecasting.marginals import Marginals
from statsmodels_mar.report.grids import Fan, forecast_grid
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.names import shown_labels
from statsmodels_mar.report.notebook import by_series, preview
from statsmodels_mar.report.path_tables import PathTables, records
from statsmodels_mar.report.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@builds("Forecast")
class Forecast:
    """The distribution of future values, as ``get_forecast`` and ``nowcast`` return it.

    All members describe one distribution, in the data's units. It need not be symmetric.

    Attributes
    ----------
    df : float
        The errors are Student's t with these degrees of freedom on the model's scale. It is
        infinite, for normal errors, except after ``fit_regularized``.
    """

    def __init__(
        self,
        marginals: Marginals,
        index: pd.Index,
        history: Panel,
        imputed: Array | None,
        distribution: Distribution | None,
    ) -> None:
        self._marginals, self._index, self._distribution = marginals, index, distribution
        # `imputed` marks cells of the history.
        self._history, self._labels, self._imputed = history, history.labels, imputed
        self.df = np.inf if distribution is None else distribution.df

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "Forecast",
            marginals=self._marginals,
            index=self._index,
            history=self._history,
            imputed=self._imputed,
            distribution=self._distribution,
        )

    def __repr__(self) -> str:
        m, n = self._labels.shape
        span = f"{show(self._index[0])} to {show(self._index[-1])}"
        return f"<Forecast of {m} x {n} series, {span}>"

    def _repr_html_(self) -> str:
        frame = by_series(self._mean, self._labels, pd.Index(map(show, self._index)))
        return preview(self, "Means", frame, "summary_frame() gives all, with their intervals.")

    @property
    def _mean(self) -> Array:
        return self._labels.blanked(self._marginals.mean)

    def _bounds(self, alpha: float) -> Array:
        tail = probability("alpha", alpha) / 2
        return self._labels.blanked(
            np.array([self._marginals.quantile(x) for x in (tail, 1 - tail)])
        )

    @property
    def predicted_mean(self) -> FrameOrArray:
        """The means, in the form of the data. Those of parts add up to those of their totals."""
        return self._labels.wrap(self._mean, self._index)

    @property
    def predicted_median(self) -> FrameOrArray:
        """The medians, in the form of the data. Under logs they lie below the means."""
        return self.quantile(0.5)

    @property
    def se_mean(self) -> FrameOrArray:
        """The standard deviations of the forecast errors, in the form of the data."""
        return self._labels.wrap(self._marginals.deviation, self._index)

    def quantile(self, q: float) -> FrameOrArray:
        """The values that the future stays below with probability `q`.

        Parameters
        ----------
        q : float
            Between 0 and 1.

        Returns
        -------
        DataFrame or ndarray
            In the form of the data.
        """
        return self._labels.wrap(self._marginals.quantile(probability("q", q)), self._index)

    def probability(
        self, *, below: FrameOrArray = None, above: FrameOrArray = None
    ) -> FrameOrArray:
        """The probability that each value lies below a threshold, above one, or between two.

        Parameters
        ----------
        below, above : float, Series or DataFrame, optional
            One threshold, one for each series, or one for each series and date.

        Returns
        -------
        DataFrame or ndarray
            In the form of the data.
        """
        if below is None and above is None:
            raise ValueError("Give a threshold, as in probability(below=0) or above=2.")
        chance, certain = np.ones(self._mean.shape), self._marginals.deviation == 0
        if below is not None:
            values = self._threshold("below", below)
            chance = np.where(certain, self._mean < values, self._marginals.below(values))
        if above is not None:
            values = self._threshold("above", above)
            less = self._marginals.below(np.nextafter(values, np.inf))
            chance = np.maximum(chance - np.where(certain, self._mean <= values, less), 0)
        return self._labels.wrap(chance, self._index)

    def _threshold(self, name: str, given: FrameOrArray) -> Array:
        if isinstance(given, pd.Series):
            given = pd.DataFrame([given] * len(self._index), self._index)
        values = np.full(self._mean.shape, given, float) if np.isscalar(given) else None
        if values is None:
            values = read_given(given, self._labels, self._index)
        if (np.isnan(values) & self._labels.present).any():
            raise ValueError(f"{name}= must be a number, or have one for every series and date.")
        return values

    def sample(self, draws: int, rng: Seed = None) -> Array:
        """Draw whole paths.

        Parameters
        ----------
        draws : int
            How many.
        rng : int or Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray
            Indexed [draw, step, row, column].
        """
        paths = self._joint().sample(count("draws", draws), np.random.default_rng(rng))
        return self._labels.blanked(paths)

    def conf_int(self, alpha: float = 0.05) -> FrameOrArray:
        """Intervals for the future values, with equal tails.

        Parameters
        ----------
        alpha : float
            One less the coverage.

        Returns
        -------
        DataFrame or ndarray
            Like `predicted_mean`, with a last column level, or axis, ``lower``/``upper``.
        """
        lower, upper = self._bounds(alpha)
        return self._labels.wrap_bounds(lower, upper, self._index)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The forecasts as a tidy table.

        Parameters
        ----------
        alpha : float
            One less the coverage.

        Returns
        -------
        DataFrame
            One record per date, row and column, with ``mean``, ``mean_se``, ``mean_ci_lower``
            and ``mean_ci_upper``.
        """
        return self._records(self._labels, alpha)

    def _records(self, labels: Labels, alpha: float) -> pd.DataFrame:
        lower, upper = self._bounds(alpha)
        columns = {
            "mean": self._mean,
            "mean_se": self._labels.blanked(self._marginals.deviation),
            "mean_ci_lower": lower,
            "mean_ci_upper": upper,
        }
        return records(self._index, labels, columns)

    def summary(
        self,
        rows: Hashable | Iterable[Hashable] = None,
        alpha: float | None = 0.05,
        *,
        columns: Hashable | Iterable[Hashable] = None,
        names: Names = None,
    ) -> Summary:
        """A table for each row, with the columns down and the dates across.

        Parameters
        ----------
        rows : label or list of labels, optional
            Show only these.
        alpha : float or None
            One less the coverage of the intervals below the means; None for the means alone.
        columns : label or list of labels, optional
            Show only these.
        names : dict, optional
            Display names of rows and columns.

        Returns
        -------
        Summary
            Its ``to_frame`` has the records of `summary_frame` for these series.
        """
        bounds = [] if alpha is None else list(self._bounds(alpha))
        paths = PathTables("mean", self._index, self._mean, self._marginals.deviation, bounds)
        tables, chosen = paths.tables(self._labels, rows, columns, names)
        frame = self._records(shown_labels(self._labels, names), alpha or 0.05)[chosen.ravel()]
        facts = [
            ("Dates", f"{show(self._index[0])} to {show(self._index[-1])}"),
            ("Intervals", "none" if alpha is None else f"{100 * (1 - alpha):g}%, equal tails"),
        ]
        frame = frame.iloc[:, : 2 + len(bounds)].reset_index()
        return Summary("Forecast means", facts, tables, [], frame)

    def change(self, periods: int = 1, *, rows: Hashable | Iterable[Hashable] = None) -> Forecast:
        """The difference from `periods` dates before. On 100 times logs, 4 quarters give growth.

        Parameters
        ----------
        periods : int
            How far back. The first forecasts are compared with observed dates.
        rows : label or list of labels, optional
            Change only these, and leave the others as they are.

        Returns
        -------
        Forecast
        """
        return self._derived(*self._frame.change(Change, count("periods", periods), rows))

    def pct_change(
        self, periods: int = 1, *, rows: Hashable | Iterable[Hashable] = None
    ) -> Forecast:
        """The change from `periods` dates before, in percent.

        Parameters
        ----------
        periods, rows
            As in `change`. The rows should stay positive.

        Returns
        -------
        Forecast
        """
        step, frame = self._frame.change(PercentChange, count("periods", periods), rows)
        lows = np.concatenate([self._history.values[-periods:], self._marginals.quantile(1e-3)])
        for i, j in np.argwhere((self._labels.blanked(lows[:-periods]) <= 0).any(axis=0)):
            if i in self._labels.select("rows", rows):
                warn(
                    f"{self._labels.cell(i, j)} can be zero or negative, where a percent change "
                    'has no meaning. Name the other rows in rows=, or fit with transform="log".'
                )
                break
        return self._derived(step, frame)

    def aggregate(
        self, weights: Mapping[Hashable, FrameOrArray], *, axis: str = "column", keep: bool = False
    ) -> Forecast:
        """Sums over the columns, such as regions of countries, or over the rows.

        Parameters
        ----------
        weights : dict
            For each total's name, a list of its parts, or a Series or a dict of their weights.
            Weights are used as they are, so divide them by their sum for a mean. A DataFrame of
            rows by columns gives each cell its own. For array data, a list with a number for every
            part holds weights.
        axis : {"column", "row"}
            What to sum over. One call of each gives a grand total.
        keep : bool
            Keep the parts, before the totals.

        Returns
        -------
        Forecast
        """
        choice("axis", axis, ("column", "row"))
        return self._derived(*self._frame.aggregate(weights, axis, flag("keep", keep)))

    def resample(
        self, rule: str, how: str | Mapping[Hashable, str] = "mean", *, partial: str = "raise"
    ) -> Forecast:
        """Values for calendar periods, which include the dates already observed.

        Parameters
        ----------
        rule : str
            "Y", "Q", "M" or "W", or a fiscal year like "Y-MAR".
        how : {"mean", "sum", "last"} or dict
            For all rows, or for each.
        partial : {"raise", "drop"}
            What to do if the forecast ends within a period.

        Returns
        -------
        Forecast
        """
        choice("partial", partial, ("raise", "drop"))
        return self._derived(*self._frame.resample(rule, how, partial))

    @property
    def _frame(self) -> Frame:
        return Frame(self._labels, self._history.calendar, self._index)

    def _joint(self) -> Distribution:
        if self._distribution is None:
            raise ValueError(
                "This forecast was saved without its joint distribution. Forecast again."
            )
        return self._distribution

    def _derived(self, step: Step, frame: Frame) -> Forecast:
        labels, dates = frame.labels, len(frame.future)
        distribution = self._joint().followed_by(step, dates)
        line = np.concatenate([self._history.values, self._mean])
        values, marked = step.apply(line), line.copy()
        if self._imputed is not None:
            marked[: len(self._imputed)][self._imputed] = np.nan
        for t, i, j in np.argwhere(np.isnan(distribution.central) & labels.present)[:1]:
            problem = "was imputed more than a year before the sample's end"
            if np.isnan(values[t - dates, i, j]):
                problem = "is missing" if step.linear else "is missing or zero"
            raise ValueError(
                f"{labels.cell(i, j)} at {show(frame.future[t])} draws on a past value that "
                f"{problem}, so it has no exact interval."
            )
        history = Panel(labels.blanked(values[:-dates]), labels, frame.calendar)
        imputed = (np.isnan(step.apply(marked)) & ~np.isnan(values))[:-dates]
        return Forecast(distribution.marginals, frame.future, history, imputed, distribution)

    def plot(
        self,
        *,
        rows: Hashable | Iterable[Hashable] = None,
        columns: Hashable | Iterable[Hashable] = None,
        history: int | None = None,
        baseline: Forecast | None = None,
        alpha: float | Iterable[float] | None = (0.05, 0.2, 0.5),
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw a fan of intervals for each series.

        Imputed values are hollow circles, and given or known ones diamonds. A few wild past values
        that would flatten the rest are left off the scale, and marked by triangles at its edge.

        Parameters
        ----------
        rows, columns : label or list of labels, optional
            Draw only these.
        history : int, optional
            How many past dates to show. The default is three times the horizon, at least 12.
        baseline : Forecast, optional
            Another forecast of the same dates, such as one without ``given``, to draw dashed.
        alpha : float, list of float or None
            One less the coverage of each interval, by default 95%, 80% and 50%; None for none.
        names : dict, optional
            Display names of rows and columns.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, if `rows` and `columns` leave one series.

        Returns
        -------
        Figure
        """
        length = len(self._history.values)
        shown = max(12, 3 * len(self._mean)) if history is None else max(1, history)
        past = self._history.sliced(max(0, length - shown), length)
        bounds = {x: self._bounds(x) for x in ([] if alpha is None else as_list(alpha))}
        imputed = np.zeros(past.values.shape, dtype=bool)
        if self._imputed is not None:
            imputed = self._imputed[length - len(imputed) :]
        other = None
        if baseline is not None:
            other = self._comparable(baseline)
        fan = Fan(self._index, self._mean, bounds, self._marginals.deviation == 0, other)
        return forecast_grid(past, imputed, fan, rows, columns, Look(names, figsize, ax))

    def _comparable(self, baseline: Forecast) -> Array:
        if not isinstance(baseline, Forecast):
            raise TypeError("baseline must come from get_forecast(), not from forecast().")
        if not baseline._index.equals(self._index):
            raise ValueError("baseline must be a forecast of the same dates.")
        rows, columns = baseline._labels.order_like(self._labels, "baseline")
        return baseline._mean[:, rows][:, :, columns]
