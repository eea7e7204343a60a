"""Simulated panels like the World Bank's: many countries, which start at different dates."""

import numpy as np
import pandas as pd


def world(m=5, n=200, dates=64, seed=0, freq="Y"):
    """Complete log levels. Growth follows its own past, the world's, and shocks that both share."""
    rng = np.random.default_rng(seed)
    own, spread = 0.35 * np.eye(m) + 0.2 / m, np.exp(rng.normal(0, 0.4, (m, n)))
    rows = np.linalg.cholesky(0.6 * np.eye(m) + 0.4)
    growth = np.zeros((dates + 20, m, n))
    for t in range(1, len(growth)):
        shocks = rng.standard_normal((m, n)) + 0.5 * rng.standard_normal((m, 1))
        past = growth[t - 1]
        growth[t] = own @ past + 0.15 * past.mean(axis=1, keepdims=True) + rows @ shocks
    levels = (0.02 * spread * growth[20:] + rng.normal(0.02, 0.005, (m, n))).cumsum(axis=0)
    columns = pd.MultiIndex.from_product(
        [[f"x{i}" for i in range(m)], [f"c{j:04}" for j in range(n)]], names=["row", "column"]
    )
    index = pd.period_range("1960" if freq == "Y" else "1960-01", periods=dates, freq=freq)
    return pd.DataFrame((levels + rng.normal(5, 1, (m, n))).reshape(dates, -1), index, columns)


def ragged(frame, seed=0, holes=0.02, late=0.5, early=0.0, absent=0.0):
    """With the shares of cells that are `holes`, of columns that start `late`, by up to 60% of
    the dates, of series that end up to three dates `early`, and of `absent` ones."""
    rng, (m, n) = np.random.default_rng(seed), frame.columns.levshape
    dates = np.arange(len(frame))[:, None, None]
    first = rng.integers(0, int(0.6 * len(frame)), n) * (rng.random(n) < late)
    last = len(frame) - rng.integers(1, 4, (m, n)) * (rng.random((m, n)) < early)
    lost = (rng.random((len(frame), m, n)) < holes) | (dates < first) | (dates >= last)
    return frame.mask((lost | (rng.random((m, n)) < absent)).reshape(len(frame), -1))


def stationary(m=4, n=100, dates=160, holes=0.03, seed=0):
    """A MAR(1) with B = I, shocks that a row shares, and scattered holes."""
    rng, x = np.random.default_rng(seed), np.zeros((dates, m, n))
    for t in range(1, dates):
        shocks = rng.standard_normal((m, n)) + 0.5 * rng.standard_normal((m, 1))
        x[t] = (0.4 * np.eye(m) + 0.1) @ x[t - 1] + shocks
    return np.where(rng.random(x.shape) < holes, np.nan, x)
