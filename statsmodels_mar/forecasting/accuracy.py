"""Forecast accuracy: the results of a backtest."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from statsmodels_mar._storage import Reduced, builds, reduce_to_state
from statsmodels_mar._util.arguments import choice, count, flag, listing, probability
from statsmodels_mar._util.linalg import Array, nonzero
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.data.labels import as_list
from statsmodels_mar.data.panel import Panel
from statsmodels_mar.forecasting.accuracy_summary import Losses, summarise, trouble
from statsmodels_mar.forecasting.comparison import (
    comparable,
    diebold_mariano,
    geometric_ratios,
    variance_of_mean,
)
from statsmodels_mar.forecasting.marginals import Marginals, pinball
from statsmodels_mar.inference.hypothesis import HypothesisTest
from statsmodels_mar.report.charts import loss_chart
from statsmodels_mar.report.look import Look, Names, Size
from statsmodels_mar.report.summary import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The axes of the arrays below, after the model.
_AXES = {"date": 1, "horizon": 2, "row": 3, "column": 4}
DECILES = tuple(k / 10 for k in range(1, 10))


@builds("Backtest")
class Backtest:
    """Forecasts and their accuracy, as :func:`~statsmodels_mar.backtest` returns them.

    A window in which one model failed is left out of every model's means, so that they stay
    comparable. A model that failed in all windows gets NaN instead.

    Most methods take `by`: None for one number per model, or "row", "column", "horizon" or "date"
    for a table of models by those. A window's date is the first date after it.

    Attributes
    ----------
    failures, warnings : DataFrame
        The ``model``, ``date`` and ``message`` of each window that failed, or that warned.
    """

    def __init__(
        self,
        names: list[str],
        panel: Panel,
        origins: Array,
        horizons: Array,
        marginals: list[list[Marginals]],
        log: pd.DataFrame,
        window: int | None = None,
    ) -> None:
        self._names, self._panel, self._origins, self._horizons = names, panel, origins, horizons
        # One for each model and window, over the horizons.
        self._marginals, self._log, self._window = marginals, log, window
        self._mean = mean = np.array([[x.mean for x in by_window] for by_window in marginals])
        self._dates = panel.calendar.index[origins]
        self._targets = origins[:, None] + horizons - 1
        padded = np.concatenate(
            [panel.values, np.full((horizons[-1], *panel.labels.shape), np.nan)]
        )
        self._outcomes = padded[self._targets]
        self._errors = self._outcomes - mean
        failed = np.isfinite(mean[:, :, 0]).sum(axis=(2, 3)) == 0
        ever_worked = ~failed.all(axis=1)
        self._common = np.asarray(~failed[ever_worked].any(axis=0))
        self.failures = _events(log, "failure")
        self.warnings = _events(log, "warning")

    def __reduce__(self) -> Reduced:
        return reduce_to_state(
            "Backtest",
            names=self._names,
            panel=self._panel,
            origins=self._origins,
            horizons=self._horizons,
            marginals=self._marginals,
            log=self._log,
            window=self._window,
        )

    def __repr__(self) -> str:
        return (
            f"<Backtest of {listing(self._names, 5)}; first forecasts {show(self._dates[0])} to "
            f"{show(self._dates[-1])}; horizons {listing(self._horizons, 4)}>"
        )

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    @property
    def forecasts(self) -> dict[str, pd.DataFrame]:
        """Each model's forecasts by target date, or by (horizon, date) for several horizons."""
        return self._frames(self._mean)

    @property
    def errors(self) -> dict[str, pd.DataFrame]:
        """The data less `forecasts`."""
        return self._frames(self._errors)

    def msfe(self, by: str | None = None) -> pd.Series | pd.DataFrame:
        """The mean squared forecast error.

        Parameters
        ----------
        by : str, optional
            How to break it down.

        Returns
        -------
        Series or DataFrame
        """
        return self._mean_by(self._errors**2, by)

    def msfe_se(self, by: str | None = None) -> pd.Series | pd.DataFrame:
        """The standard error of `msfe`, allowing for overlapping horizons.

        Parameters
        ----------
        by : str, optional
            How to break it down, except by "date".

        Returns
        -------
        Series or DataFrame
        """
        kept = (1,) if by is None else (1, _AXES[choice("by", by, ("row", "column", "horizon"))])
        losses = np.moveaxis(self._average(self._errors**2, kept), 1, -1)
        variances = np.apply_along_axis(variance_of_mean, -1, losses, int(self._horizons[-1]))
        return self._labelled(np.sqrt(variances), by)

    def mae(self, by: str | None = None) -> pd.Series | pd.DataFrame:
        """The mean absolute forecast error.

        Parameters
        ----------
        by : str, optional
            How to break it down.

        Returns
        -------
        Series or DataFrame
        """
        return self._mean_by(np.abs(self._errors), by)

    def coverage(self, alpha: float = 0.05, by: str | None = None) -> pd.Series | pd.DataFrame:
        """The share of outcomes inside the intervals; NaN for a model without any.

        Parameters
        ----------
        alpha : float
            One less the intervals' nominal coverage.
        by : str, optional
            How to break it down.

        Returns
        -------
        Series or DataFrame
        """
        margin = -self._misses(alpha)[0]
        return self._mean_by(np.where(np.isnan(margin), np.nan, margin >= 0), by)

    def interval_score(
        self, alpha: float = 0.05, by: str | None = None
    ) -> pd.Series | pd.DataFrame:
        """The intervals' mean width, plus 2 / alpha times the distance by which they miss.

        Lower is better. It rewards narrow intervals only as far as they cover.

        Parameters
        ----------
        alpha, by
            As in `coverage`.

        Returns
        -------
        Series or DataFrame
        """
        miss, width = self._misses(alpha)
        return self._mean_by(width + 2 / alpha * np.maximum(miss, 0), by)

    def _quantiles(self, level: float) -> Array:
        return np.array([[x.quantile(level) for x in by_window] for by_window in self._marginals])

    def _misses(self, alpha: float) -> tuple[Array, Array]:
        """How far the outcomes lie outside their intervals, and the widths of those."""
        tail = probability("alpha", alpha) / 2
        lower, upper = self._quantiles(tail), self._quantiles(1 - tail)
        return np.maximum(lower - self._outcomes, self._outcomes - upper), upper - lower

    def crps(self, by: str | None = None) -> pd.Series | pd.DataFrame:
        """The mean continuous ranked probability score, which judges the whole distribution.

        Lower is better. It is in the data's units, and NaN for a model without intervals.

        Parameters
        ----------
        by : str, optional
            How to break it down.

        Returns
        -------
        Series or DataFrame
        """
        scores = [[x.crps(y) for x, y in zip(each, self._outcomes)] for each in self._marginals]
        return self._mean_by(np.array(scores), by)

    def pinball(
        self,
        quantiles: float | Sequence[float] = DECILES,
        by: str | None = None,
        *,
        scaled: bool = False,
        period: int | None = None,
    ) -> pd.Series | pd.DataFrame:
        """The mean pinball loss of the forecasts' quantiles. Lower is better.

        Parameters
        ----------
        quantiles : float or list of float
            The levels to average over; by default 0.1, 0.2, ..., 0.9.
        by : str, optional
            How to break it down.
        scaled : bool
            Divide each series by its mean absolute change in the window, from the last date or
            from the last cycle, whichever is less. The loss is then free of units.
        period : int, optional
            The length of that cycle; taken from the dates by default.

        Returns
        -------
        Series or DataFrame
        """
        levels = [probability("Each of quantiles", x) for x in as_list(quantiles)]
        losses = sum(pinball(self._quantiles(x), x, self._outcomes) for x in levels) / len(levels)
        if flag("scaled", scaled):
            losses = losses / np.fmin(self._naive_error(1), self._naive_error(period))
        return self._mean_by(np.asarray(losses), by)

    def mase(self, by: str | None = None, *, period: int | None = None) -> pd.Series | pd.DataFrame:
        """The mean absolute scaled error, which is free of units.

        Each error is divided by the mean absolute error of the seasonal naive forecast within its
        window. Series for which that is zero are left out.

        Parameters
        ----------
        by : str, optional
            How to break it down.
        period : int, optional
            The length of the seasonal cycle. By default it is that of the dates, or else 1.

        Returns
        -------
        Series or DataFrame
        """
        return self._mean_by(np.abs(self._errors) / self._naive_error(period), by)

    def _naive_error(self, period: int | None) -> Array:
        """The mean absolute change in each window, (windows, 1, m, n); NaN where there is none."""
        lag = (self._panel.calendar.period or 1) if period is None else count("period", period)
        sizes = []
        for origin in self._origins:
            x = self._panel.values[max(0, origin - (self._window or origin)) : origin]
            changes = np.abs(x[lag:] - x[:-lag])
            sizes.append(np.nansum(changes, axis=0) / nonzero(np.isfinite(changes).sum(axis=0)))
        return np.where(np.array(sizes) > 0, sizes, np.nan)[:, None]

    def ratio(
        self, baseline: str, by: str | None = None, *, relative: bool = False
    ) -> pd.Series | pd.DataFrame:
        """`msfe` over that of one model. Below 1 is better than it.

        Parameters
        ----------
        baseline : str
            That model's name.
        by : str, optional
            How to break it down.
        relative : bool
            Take the geometric mean of the series' own ratios, which is free of units. It leaves
            out series that some model forecasts without error, and does not go with "date".

        Returns
        -------
        Series or DataFrame
        """
        position = self._position(baseline)
        if not flag("relative", relative):
            msfe = self.msfe(by)
            return msfe / msfe.iloc[position]
        if by is not None:
            choice("With relative=True, by", by, ("row", "column", "horizon"))
        losses, usable = self._series_msfe((_AXES["horizon"],) if by == "horizon" else ())
        axes = {"row": (-1,), "column": (-2,)}.get(by or "", (-2, -1))
        return self._labelled(geometric_ratios(losses, position, usable, axes), by)

    def _series_msfe(self, kept: tuple[int, ...]) -> tuple[Array, Array]:
        """Each series' mean squared error, and where ratios of them have a meaning."""
        losses = self._average(self._errors**2, (*kept, _AXES["row"], _AXES["column"]))
        return losses, comparable(losses, self._panel.values)

    def test_accuracy(
        self,
        first: str,
        second: str,
        signif: float = 0.05,
        *,
        horizon: int | None = None,
        loss: str = "squared",
        rows: Hashable | Iterable[Hashable] = None,
        columns: Hashable | Iterable[Hashable] = None,
    ) -> HypothesisTest:
        """The Diebold-Mariano test, with the correction of Harvey, Leybourne and Newbold.

        The loss is averaged over the series at each date. A negative statistic favours `first`.

        Parameters
        ----------
        first, second : str
            The models' names.
        signif : float
            The level of the two-sided test.
        horizon : int, optional
            Test one horizon, instead of the mean over all.
        loss : {"squared", "absolute"}
            The loss of an error.
        rows, columns : label or list of labels, optional
            Test only these, such as one row, whose series share their units.

        Returns
        -------
        HypothesisTest
        """
        if horizon is not None and horizon not in self._horizons:
            raise ValueError(f"horizon must be one of {listing(self._horizons)}; got {horizon!r}.")
        chosen = self._horizons == horizon if horizon else slice(None)
        choice("loss", loss, ("squared", "absolute"))
        power = 2 if loss == "squared" else 1
        errors, loss = self._errors[:, :, chosen], f"{loss} error"
        for axis, keys in (("row", rows), ("column", columns)):
            places = self._panel.labels.select(f"{axis}s", keys)
            errors = errors.take(np.unique(places), _AXES[axis])
            if keys is not None:
                loss += f" in {listing(self._panel.labels.axis(f'{axis}s')[places])}"
        losses = self._average(np.abs(errors) ** power, (1,))
        gaps = losses[self._position(first)] - losses[self._position(second)]
        return diebold_mariano(gaps, int(self._horizons[chosen][-1]), first, second, loss, signif)

    def summary(
        self, baseline: str | None = None, alpha: float = 0.05, *, names: Names = None
    ) -> Summary:
        """Tabulate the accuracy of all models, first by the measure that is free of units.

        Parameters
        ----------
        baseline : str, optional
            The model to compare with; by default the first that worked.
        alpha : float
            One less the intervals' nominal coverage.
        names : dict, optional
            Display names for rows and models.

        Returns
        -------
        Summary
        """
        worked = self.msfe().dropna().index
        rival = worked[0] if baseline is None and len(worked) > 1 else baseline
        overall = {
            "MSFE": self.msfe(),
            "std err": self.msfe_se(),
            "MAE": self.mae(),
            f"{100 * (1 - alpha):g}% coverage": self.coverage(alpha),
            "interval score": self.interval_score(alpha),
            "CRPS": self.crps(),
        }
        if baseline is not None:
            overall["ratio"] = self.ratio(baseline)
        facts = [
            ("First forecasts", f"{show(self._dates[0])} to {show(self._dates[-1])}"),
            ("Horizons", listing(self._horizons)),
            ("Windows used", f"{self._common.sum()} of {len(self._common)}"),
            ("Rows x columns", "{} x {}".format(*self._panel.labels.shape)),
        ]
        measure = self.msfe if rival is None else partial(self.ratio, rival, relative=True)
        left_out = int((self._panel.labels.present & ~self._series_msfe(())[1]).sum())
        losses = Losses(rival, measure(None), measure("row"), measure("horizon"), left_out)
        return summarise(facts, pd.DataFrame(overall), losses, self._trouble(), names)

    def _trouble(self) -> list[str]:
        return trouble(self.failures, self.warnings, self._common)

    def plot(
        self,
        baseline: str | None = None,
        *,
        rows: object = None,
        columns: object = None,
        names: Names = None,
        figsize: Size = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw each model's mean squared error by date.

        Parameters
        ----------
        baseline : str, optional
            Draw the accumulated loss less that of this model instead; falling means better.
        rows, columns : label or list of labels, optional
            Average over only these. Rows in large units dominate a mean over several.
        names : dict, optional
            Display names of rows, columns and models.
        figsize : tuple, optional
            The width and height in inches.
        ax : Axes, optional
            Draw here, instead of in a new figure.

        Returns
        -------
        Figure
        """
        look, labels = Look(names, figsize, ax), self._panel.labels
        i, j = np.ix_(labels.select("rows", rows), labels.select("columns", columns))
        losses = self._mean_by(self._errors[..., i, j] ** 2, "date").T
        title = f"Forecast loss by date: {look.selection(labels, rows, columns)}"
        if baseline is None:
            return loss_chart(losses, title, "Mean squared error", look)
        excess = losses.sub(losses.iloc[:, self._position(baseline)], axis=0).cumsum()
        up = f"Accumulated squared error,\nless that of {look.name(baseline)}"
        return loss_chart(excess, title, up, look)

    def _position(self, name: str) -> int:
        if name not in self._names:
            raise ValueError(f"{name!r} is not among the models: {listing(self._names)}.")
        return self._names.index(name)

    def _frames(self, values: Array) -> dict[str, pd.DataFrame]:
        index, frames = self._panel.calendar.index, {}
        for name, x in zip(self._names, values):
            parts = {}
            for at, horizon in enumerate(self._horizons.tolist()):
                within = self._targets[:, at] < len(index)
                parts[horizon] = self._panel.labels.frame(
                    x[within, at], index[self._targets[within, at]]
                )
            frames[name] = pd.concat(parts, names=["horizon"]) if len(parts) > 1 else parts[horizon]
        return frames

    def _average(self, values: Array, kept: tuple[int, ...]) -> Array:
        """The mean in the common windows, along all axes but the model and `kept`."""
        known = np.isfinite(values) & self._common[:, None, None, None]
        axes = tuple(set(_AXES.values()) - set(kept))
        number = known.sum(axis=axes)
        return np.where(known, values, 0).sum(axis=axes) / np.where(number, number, np.nan)

    def _mean_by(self, values: Array, by: str | None) -> pd.Series | pd.DataFrame:
        kept = () if by is None else (_AXES[choice("by", by, tuple(_AXES))],)
        return self._labelled(self._average(values, kept), by)

    def _labelled(self, values: Array, by: str | None) -> pd.Series | pd.DataFrame:
        models, labels = pd.Index(self._names, name="model"), self._panel.labels
        if by is None:
            return pd.Series(values, models)
        horizons = pd.Index(self._horizons, name="horizon")
        across = {
            "date": self._dates,
            "horizon": horizons,
            "row": labels.rows,
            "column": labels.columns,
        }
        return pd.DataFrame(values, models, across[by])


def _events(log: pd.DataFrame, kind: str) -> pd.DataFrame:
    return log[log["kind"] == kind].drop(columns="kind").reset_index(drop=True)
