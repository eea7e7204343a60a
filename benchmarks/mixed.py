"""Mixed frequencies: coverage of the monthly path, nowcasts of a quarterly row, and time.

python benchmarks/mixed.py coverage speed
python benchmarks/mixed.py nowcasts FOLDER

FOLDER holds aus_retail.csv.gz and bgvar_monthly.csv.gz, with the columns date, row, column, value.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from designs import as_matrices, simulate_var
from harness import covered, repeat, run_parts, seconds, show, show_machine
from statsmodels.tsa.api import DynamicFactorMQ

from statsmodels_mar import MAR, PooledMAR, to_matrix_frame

FITS = {
    "MAR.fit": lambda y, **x: MAR(y, **x).fit(),
    "MAR.fit_regularized": lambda y, **x: MAR(y, **x).fit_regularized(),
    "PooledMAR.fit": lambda y, **x: PooledMAR(y, **x).fit(),
    "PooledMAR.fit_regularized": lambda y, **x: PooledMAR(y, **x).fit_regularized(),
}
OBSERVED, TEST_QUARTERS = {0: ("Q", "mean")}, 24


def quarterly(y):
    return y.groupby(y.index.asfreq("Q")).mean()


def published(y, row):
    """The panel with only the means of a row, in each quarter's last month."""
    result = y.copy()
    result[row] = quarterly(y[row]).asfreq("M", how="end").reindex(y.index)
    return result


def simulated(rep, m=4, n=10, months=240):
    """Levels whose changes follow a process that is both a MAR and a PooledMAR."""
    a = 0.4 * np.eye(m) + 0.15 * np.eye(m, k=1) - 0.1 * np.eye(m, k=-1)
    b = 0.8 * np.eye(n) + 0.3 / n
    sigma = np.kron(0.7 * np.eye(n) + 0.3, 0.5 * np.eye(m) + 0.5)
    errors = np.random.default_rng(rep).standard_normal((months + 200, m * n))
    x = as_matrices(simulate_var([np.kron(b, a)], errors @ np.linalg.cholesky(sigma).T), m, n)
    dates = pd.period_range("2000-01", periods=months, freq="M")
    columns = pd.MultiIndex.from_product([range(m), range(n)])
    return pd.DataFrame(x.reshape(months, -1), dates, columns).cumsum()


def _covered(rep, name):
    truth = simulated(rep)
    y = published(truth, 0)
    y.iloc[-1, :10] = np.nan
    res = FITS[name](y, diff=1, observed=OBSERVED)
    last, band = quarterly(truth)[0].iloc[-1], res.nowcast().resample("Q")
    inside = (band.quantile(0.025)[0] <= last) & (last <= band.quantile(0.975)[0])
    return covered(res.imputed[0], res.imputed_se[0], truth[0].to_numpy()), inside.to_numpy().mean()


def coverage():
    rows = {name: repeat(_covered, 8, name).mean(axis=0) for name in FITS}
    show("95% intervals, 4 x 10, 240 months", rows, ["monthly path", "last quarter"])


def speed():
    show_machine()
    y = published(simulated(0), 0)
    times = {
        name: seconds(lambda fit=fit: fit(y, diff=1, observed=OBSERVED), 1)
        for name, fit in FITS.items()
    }
    changes = y.drop(columns=0, level=0).diff(), quarterly(y[[0]]).diff()
    monthly, quarters = (x.set_axis([f"{i}:{j}" for i, j in x], axis=1) for x in changes)
    start = time.process_time()
    found = DynamicFactorMQ(monthly, endog_quarterly=quarters).fit(disp=False, maxiter=100)
    times[f"DynamicFactorMQ, {found.mle_retvals['iter']} steps"] = time.process_time() - start
    show("One fit, 4 x 10, 240 months", times, ["seconds"])


def vintage(y, row, quarter, months):
    """What is known after some months of a quarter, whose figure is not yet out."""
    known = y[: quarter.asfreq("M", "start") + months - 1].copy()
    known.loc[known.index[-1], row] = np.nan
    return known


def own_nowcasts(res, y, row, quarters, months):
    found = []
    for quarter in quarters:
        now = res.apply(vintage(y, row, quarter, months))
        path = now.nowcast() if months == 3 else now.get_forecast(3 - months)
        found.append(path.resample("Q").predicted_mean[row])
    return pd.concat(found)


def factor_nowcasts(y, row, quarters, seasonal):
    """By months known. One model per column, on changes net of their seasonal means."""

    def net(changes, season):
        season = pd.Series(season if seasonal else 0, changes.index)
        early = changes[changes.index.end_time < quarters[0].start_time]
        means = early.groupby(season).mean().loc[season].set_axis(changes.index)
        return changes - means, means

    levels, found = quarterly(y[row]), np.zeros((3, len(quarters), y[row].shape[1]))
    growth, usual = net(levels.diff(), levels.index.quarter)
    others = net(y.drop(columns=row, level=0).diff(), y.index.month)[0]
    for j, column in enumerate(levels):
        monthly, own = others.xs(column, axis=1, level=1), growth[[column]]
        before = quarters[0] - 1
        model = DynamicFactorMQ(monthly[: before.asfreq("M")], endog_quarterly=own[:before])
        res = model.fit(disp=False, maxiter=100)
        for months, at in np.ndindex(3, len(quarters)):
            quarter = quarters[at]
            # Five years settle the filter.
            known = monthly[(quarter - 20).asfreq("M", "start") : quarter.asfreq("M")].copy()
            known.iloc[len(known) - 2 + months :] = np.nan
            now = res.apply(
                known, endog_quarterly=own[quarter - 20 : quarter - 1], retain_standardization=True
            )
            found[months, at, j] = now.predict(information_set="smoothed")[column].iloc[-1]
    return found + (levels.shift() + usual).loc[quarters].to_numpy()


def nowcasts():
    """The first row is made quarterly. All coefficients come from the years before the test."""
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    for name, seasonal, span in (
        ("aus_retail", True, slice("1993-01", "2018-12")),
        ("bgvar_monthly", False, slice("2001-01", "2019-12")),
    ):
        table = pd.read_csv(Path(sys.argv[-1]) / f"{name}.csv.gz")
        table["date"] = pd.PeriodIndex(table["date"], freq="M")
        full = to_matrix_frame(table, time="date", row="row", column="column", value="value")[span]
        full = np.log(full) if name == "aus_retail" else full
        row, options = table["row"].iloc[0], {"diff": 1, "seasonal": seasonal}
        y, means = published(full, row), quarterly(full)
        quarters, found = means.index[-TEST_QUARTERS:], {}
        for method, fit in FITS.items():
            res = fit(means[: quarters[0] - 1], **options)
            ahead = pd.concat(res.apply(means[: x - 1]).forecast(1)[row] for x in quarters)
            res = fit(y[: -3 * TEST_QUARTERS], observed={row: ("Q", "mean")}, **options)
            found[method] = [ahead, *(own_nowcasts(res, y, row, quarters, k) for k in (1, 2, 3))]
        found["DynamicFactorMQ"] = [np.nan, *factor_nowcasts(y, row, quarters, seasonal)]
        truth = means[row].loc[quarters].to_numpy()
        rows = {
            method: [100 * np.sqrt(np.mean((np.asarray(x) - truth) ** 2)) for x in each]
            for method, each in found.items()
        }
        title = f"{name}, {row}: RMSE in percent, {quarters[0]} to {quarters[-1]}"
        show(title, rows, ["quarterly model", "1 month", "2 months", "3 months"])


if __name__ == "__main__":
    run_parts(coverage, speed, nowcasts)
