"""Every test in this folder runs on every model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from statsmodels_mar import MAR, MARMA, MECM, SIGMAR, PooledMAR, ReducedRankVAR
from tests.support import network, panel


def _shape(y):
    if isinstance(y, pd.DataFrame):
        return len(y.columns.unique(0)), len(y.columns.unique(-1)) if y.columns.nlevels > 1 else 1
    return (*np.shape(y), 1, 1)[1:3]


def _with_common_trends(shape, diff, **options):
    """MECM takes no diff. Each row that it would leave alone is a relation within each column."""
    rows = list(diff.values()).count(0) if isinstance(diff, dict) else 0
    return {"lags": int(not rows), "rank": (rows, shape[1] if rows else 0)} | options


@dataclass(frozen=True)
class Family:
    name: str
    cls: type

    def arguments(self, shape):
        m, n = shape
        return {
            "MARMA": {"order": (1, 1)},
            "SIGMAR": {"weights": network(n) if n > 2 else None},
            "ReducedRankVAR": {"rank": min(3, m * n)},
            # At full rank it is stationary, like the data; the invariants have common trends.
            "MECM": {"lags": 0, "rank": (m, n)},
        }.get(self.name, {})

    def model(self, y, **options):
        diff = options.get("diff")
        if self.name == "MECM" and (diff == 1 or isinstance(diff, dict)):
            options = _with_common_trends(_shape(y), **options)
        return self.cls(y, **self.arguments(_shape(y)) | options)

    def fit(self, y, **options):
        """The default fit, less the slow choices that the `res` fixture and own tests cover."""
        quick = {}
        if self.name in ("MARMA", "SIGMAR") and np.shape(y)[0] >= 150 and _shape(y) == (2, 3):
            quick["cov_type"] = "sandwich"
        if self.name == "SIGMAR" and quick:
            quick["error_cov"] = "correlated"
        return self.model(y, **options).fit(**quick)


FAMILIES = [
    Family(cls.__name__, cls) for cls in (MAR, MARMA, SIGMAR, ReducedRankVAR, PooledMAR, MECM)
]


@pytest.fixture(params=FAMILIES, ids=lambda family: family.name, scope="session")
def family(request):
    return request.param


@pytest.fixture
def y():
    return panel()


@pytest.fixture(scope="session")
def res(family):
    return family.model(panel()).fit()


@pytest.fixture(scope="session")
def by_formula(family):
    return family.model(panel()).fit(cov_type="sandwich")


@pytest.fixture
def oil():
    dates = pd.period_range("1970Q1", periods=204, freq="Q")
    return pd.DataFrame(np.random.default_rng(5).standard_normal((204, 2)), dates, ["oil", "gas"])
