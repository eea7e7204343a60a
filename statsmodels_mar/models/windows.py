"""A fit's model, estimated again on windows of its dates."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from statsmodels_mar._util.linalg import Array, dependent_set
from statsmodels_mar._util.parallel import run_tasks
from statsmodels_mar._util.warn import silenced, warn
from statsmodels_mar.data.dataset import Dataset
from statsmodels_mar.data.dates.parsing import show
from statsmodels_mar.dynamics.long_run import has_long_run
from statsmodels_mar.estimation import route
from statsmodels_mar.estimation.estimate import Estimate, Estimator
from statsmodels_mar.estimation.kronecker import aligned
from statsmodels_mar.fitted.bootstrap import BATCH
from statsmodels_mar.fitted.fit import Fit, Fitted
from statsmodels_mar.fitted.forecaster import make_data
from statsmodels_mar.inference.doubts import thin_sample

if TYPE_CHECKING:
    from statsmodels_mar.models.core import ModelCore

SINGULAR = "Its regression or its error covariance is singular."


@dataclass(frozen=True, eq=False)
class _Window:
    """A window's data. `kept` lists which of the whole sample's regressors they have."""

    dataset: Dataset
    data: route.Data
    kept: tuple[int, ...]


def fit_windows(
    model: ModelCore, fit: Fit, window: int, step: int, n_jobs: int | None, progress: bool | None
) -> tuple[Array, list[Fitted | None]]:
    """The position of each window's last date, and its fit if it has one."""
    length = len(fit.dataset)
    if window > length:
        raise ValueError(f"window={window} is longer than the sample, which has {length} dates.")
    ends = np.arange(length - 1, window - 2, -step)[::-1]
    batches = [ends[start : start + BATCH] for start in range(0, len(ends), BATCH)]
    results = run_tasks(
        partial(_fit_batch, model, fit, window), batches, n_jobs, progress, "windows"
    )
    outcomes = [outcome for batch in results for outcome in batch]
    _report(fit, outcomes, [show(date) for date in fit.dataset.calendar.index[ends]], window)
    return ends, [None if isinstance(x, str) else x for x in outcomes]


def _report(fit: Fit, outcomes: Sequence[Fitted | str], dates: Sequence[str], window: int) -> None:
    failed = [(date, x) for date, x in zip(dates, outcomes) if isinstance(x, str)]
    if len(failed) == len(dates):
        raise ValueError(
            f"No window of {window} dates can be fitted; try a longer one. Of the one that ends "
            f"at {failed[-1][0]}: {failed[-1][1]}"
        )
    if failed:
        warn(
            f"{len(failed)} of {len(dates)} windows cannot be fitted, and show NaN; longer ones "
            f"may help. Of the first, which ends at {failed[0][0]}: {failed[0][1]}"
        )
    fitted = [(date, x) for date, x in zip(dates, outcomes) if not isinstance(x, str)]
    if stalled := [date for date, x in fitted if not x.estimate.converged]:
        advice = "Use longer windows or a smaller model."
        if fit.posterior is not None:
            advice = "Their chains have not mixed; give fit_bayes more draws."
        warn(
            f"{len(stalled)} of {len(dates)} windows stopped short of convergence, the first "
            f"ending at {stalled[0]}. {advice}",
            ConvergenceWarning,
        )
    explosive = [date for date, x in fitted if not has_long_run(x)]
    if explosive and has_long_run(fit):
        warn(
            f"{len(explosive)} of {len(dates)} windows have an estimate that is not stable, the "
            f"first ending at {explosive[0]}. Their standard errors are not valid, and their "
            "spillovers may jump. Use longer windows or a smaller model."
        )
    # The windows are equally long, so one speaks for all.
    date, last = fitted[-1]
    if not fit.estimator.shrinks and (doubt := thin_sample(last)):
        warn(f"Windows of {window} dates are short. Of the one that ends at {date}: {doubt}")


def _fit_batch(model: ModelCore, fit: Fit, window: int, ends: Array) -> list[Fitted | str]:
    """Each window's fit, or why it has none. Windows of one kind are estimated together."""
    outcomes: dict[int, Fitted | str] = {}
    kinds: dict[tuple[type, tuple[int, ...]], dict[int, _Window]] = {}
    for end in ends:
        try:
            with silenced():
                cut = _checked(model, fit, fit.dataset.sliced(end + 1 - window, end + 1))
            kinds.setdefault((type(cut.data), cut.kept), {})[end] = cut
        except ValueError as error:
            outcomes[end] = str(error)
    for (_, kept), cuts in kinds.items():
        estimates = _estimates(fit, [cut.data for cut in cuts.values()], kept)
        for (end, cut), estimate in zip(cuts.items(), estimates):
            outcomes[end] = SINGULAR if estimate is None else _fitted(fit, cut.dataset, estimate)
    return [outcomes[end] for end in ends]


def _checked(model: ModelCore, fit: Fit, dataset: Dataset) -> _Window:
    """A window that passes the checks of a first fit."""
    _require_all_series(dataset)
    dataset = _without_idle_regressors(dataset, fit.lags)
    alone = model._from_parts(dataset, model._structure)
    alone._validate()
    data = make_data(dataset, fit.estimator.lags_to_read(model._order), dataset.needs_imputation)
    alone._check_method(fit.estimator, data.regression())
    if 2 * fit.lags > len(dataset):
        raise ValueError(f"The fit looks {fit.lags} dates back, so it needs {2 * fit.lags}.")
    kept = tuple(map(fit.dataset.regressor_names.index, dataset.regressor_names))
    return _Window(dataset, data, kept)


def _require_all_series(dataset: Dataset) -> None:
    """Imputation would go on without a series, and keep the whole sample's coefficients for it."""
    counts = np.isfinite(dataset.panel.values[~dataset.excluded]).sum(axis=0)
    needed = dataset.options.lost + len(dataset.regressor_names) + 3
    if dataset.options.missing == "impute":
        for i, j in np.argwhere((counts < needed) & dataset.labels.present)[:1]:
            raise ValueError(
                f"The series {dataset.labels.cell(i, j)} has {counts[i, j]} values there, and "
                f"needs {needed}."
            )


def _without_idle_regressors(dataset: Dataset, lags: int) -> Dataset:
    """Without the columns of `exog` that add nothing here, like the dummy of another date."""
    while dataset.exog_names:
        dates = dataset.spanned(lags) if dataset.needs_imputation else dataset.usable(lags)
        regressors = dataset.regressors(dates)[:, : len(dataset.regressor_names)]
        tied = dependent_set(regressors.T @ regressors) - len(dataset.options.deterministic_names)
        if not tied.size or tied[-1] < 0:
            break
        at, names = tied[-1], dataset.exog_names
        exog = np.delete(dataset.exog, at, axis=1)
        dataset = replace(dataset, exog=exog, exog_names=names[:at] + names[at + 1 :])
    return dataset


def _estimates(fit: Fit, data: list[route.Data], kept: tuple[int, ...]) -> list[Estimate | None]:
    """From the fit's estimate on some regressors. A window may need imputing where it did not."""
    if fit.dataset.frequencies is not None:
        # Most of a row is then hidden, and a refit's few rounds would stop close to their start.
        return [_afresh(fit.estimator, x) for x in data]
    equation = fit.estimate.equation
    equation = replace(equation, deterministic=equation.deterministic[list(kept)])
    start = replace(fit.estimate, equation=equation, root=fit.root / fit.scale)
    return route.refit_each(fit.estimator, data, start)


def _afresh(estimator: Estimator, data: route.Data) -> Estimate | None:
    with silenced(), suppress(np.linalg.LinAlgError):
        return route.fit(estimator, data)
    return None


def _fitted(fit: Fit, dataset: Dataset, estimate: Estimate) -> Fitted:
    estimate = replace(estimate, equation=aligned(estimate.equation, fit.equation))
    cov_type = "auto" if fit.provenance.automatic or estimate.imputed else fit.cov_type
    return Fitted(dataset, replace(fit.provenance, estimate=estimate, cov_type=cov_type))
