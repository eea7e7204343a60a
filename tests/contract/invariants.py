"""Every way of fitting, every option, and a small set of cases that covers each pair of them."""

import random
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from statsmodels_mar import MAR, MARMA, MECM, SIGMAR, PooledMAR, ReducedRankVAR
from tests.support import COLUMNS, ROWS, network, quiet

NOBS, STEPS, M, N = 160, 3, 2, 4
DATES = pd.period_range("1990Q1", periods=NOBS + STEPS, freq="Q")
HEADER = pd.MultiIndex.from_product([ROWS[:M], COLUMNS[:N]])
GAPS = {"holes", "absent", "edge", "drop"}
OPTIONS = {
    "lags": {},
    "diff": {"diff": 1},
    "diff_by_row": {"diff": {"GDP": 1, "CPI": 0}},
    "seasonal_diff": {"seasonal_diff": 1},
    "trend": {"trend": "ct"},
    "seasonal": {"seasonal": True},
    "seasons_alone": {"seasonal": True, "trend": "n"},
    "standardize": {"standardize": True},
    "exog": {},
    "column_exog": {},
    "exclude": {"exclude": slice("2001Q1", "2001Q2")},
    "holes": {"missing": "impute"},
    "absent": {"missing": "impute"},
    "edge": {"missing": "impute"},
    "drop": {"missing": "drop"},
    "weights": {},
    "dated": {},
}
# Two values of one argument.
RIVALS = [
    {"diff", "diff_by_row"},
    {"trend", "seasons_alone"},
    {"seasonal", "seasons_alone"},
    {"weights", "dated"},
    *({"drop", other} for other in GAPS - {"drop"}),
]


@dataclass(frozen=True)
class Way:
    """`refuses` lists options that it has no place for. Only `unit_free` ways ignore units."""

    name: str
    cls: type
    method: str = "fit"
    arguments: dict = field(default_factory=dict)
    structure: dict = field(default_factory=dict)
    refuses: frozenset = frozenset()
    unit_free: bool = True

    @property
    def options(self):
        networks = {SIGMAR: {"dated"}, PooledMAR: {"weights", "dated"}}.get(self.cls, set())
        return sorted((set(OPTIONS) - {"weights", "dated"} | networks) - self.refuses)


STACKED = frozenset({"absent", "column_exog", "dated"})
CHAINED = frozenset({"holes", "absent", "drop"})
LEVELS = frozenset({"diff", "diff_by_row", "seasonal_diff", "absent"})
WAYS = [
    Way("MAR", MAR),
    Way("MAR-ls", MAR, arguments={"method": "ls"}, unit_free=False),
    Way("MAR-proj", MAR, arguments={"method": "proj"}, refuses=STACKED, unit_free=False),
    Way("MAR-rank", MAR, structure={"rank": (2, 3)}),
    Way("MAR-regularized", MAR, "fit_regularized"),
    Way("MAR-ridge", MAR, "fit_regularized", {"alpha": 0.5}),
    Way("MARMA", MARMA, refuses=CHAINED),
    Way("MARMA-regularized", MARMA, "fit_regularized", refuses=CHAINED),
    Way("SIGMAR", SIGMAR),
    Way("SIGMAR-qmle", SIGMAR, arguments={"method": "qmle"}, refuses=STACKED, unit_free=False),
    Way("SIGMAR-bc", SIGMAR, arguments={"method": "bc"}, refuses=STACKED, unit_free=False),
    Way("ReducedRankVAR", ReducedRankVAR, structure={"rank": 4}, refuses=frozenset({"absent"})),
    Way("MECM", MECM, structure={"rank": (1, N)}, refuses=LEVELS),
    Way("PooledMAR", PooledMAR),
    Way("PooledMAR-regularized", PooledMAR, "fit_regularized", refuses=frozenset({"lags"})),
    Way("MAR-bayes", MAR, "fit_bayes", {"draws": 12, "chains": 1, "warmup": 15, "rng": 0}),
]


def covering(options, rng, size=4):
    """Sets of at most `size` options, among which every compatible pair occurs."""
    wanted = [set(pair) for pair in combinations(options, 2) if set(pair) not in RIVALS]
    rng.shuffle(wanted)
    while wanted:
        chosen = set(wanted[0])
        while len(chosen) < size:
            free = [x for x in options if x not in chosen]
            free = [x for x in free if not any({x, y} in RIVALS for y in chosen)]
            chosen.add(max(free, key=lambda x: sum({x, y} in wanted for y in chosen)))
        wanted = [pair for pair in wanted if not pair <= chosen]
        yield tuple(sorted(chosen))


@cache
def _draws():
    rng = np.random.default_rng(0)
    z, oil = rng.normal(size=(len(DATES), 1, N)), rng.normal(size=len(DATES))
    errors = rng.normal(size=(len(DATES), M, N)) + 0.4 * rng.normal(size=(len(DATES), 1, N))
    return z, oil, errors, rng.random((NOBS, M * N)) < 0.04


def yearly_weights():
    years = pd.period_range("1990", periods=42, freq="Y")
    shares = np.linspace(0, 1, len(years))
    matrices = [(1 - share) * network(N, 1) + share * network(N, 2) for share in shares]
    return pd.concat(
        {x: pd.DataFrame(w, COLUMNS[:N], COLUMNS[:N]) for x, w in zip(years, matrices)}
    )


@dataclass(frozen=True, eq=False)
class Case:
    """Data that suit some options, with rows and columns at unlike levels and scales."""

    way: Way
    options: tuple
    y: pd.DataFrame
    regressors: dict

    @classmethod
    def of(cls, way, options):
        z, oil, errors, holes = _draws()
        a = np.array([[0.6, 0.2], [-0.15, 0.5]])
        b = np.eye(N) + 0.25 * np.eye(N, k=1) - 0.15 * np.eye(N, k=-1)
        x = errors + 0.3 * z + 0.2 * oil[:, None, None]
        if way.cls is MARMA:
            x[1:] += 0.4 * errors[:-1]
        for t in range(1, len(x)):
            x[t] += a @ x[t - 1] @ b.T
            if "lags" in options and t > 1:
                x[t] -= 0.5 * a.T @ x[t - 2]
        if "seasonal_diff" in options:
            for t in range(4, len(x)):
                x[t] += x[t - 4]
        rows = {"diff": [0, 1], "diff_by_row": [0]}
        for row in (row for option in options for row in rows.get(option, [])):
            x[:, row] = x[:, row].cumsum(axis=0)
        if way.cls is MECM:
            x += 0.3 * x[:, :1].cumsum(axis=0)
        levels = np.array([[5.0, 6, 4, 7], [-20, -23, -19, -18]])
        x = (x + levels) * np.array([1.0, 3.0])[:, None] * np.array([1.0, 1.3, 0.8, 1.1])
        y = pd.DataFrame(x[:NOBS].reshape(NOBS, -1), DATES[:NOBS], HEADER)
        if "holes" in options:
            y = y.mask(holes)
        if "drop" in options:
            y.iloc[[30, 55], [1, 6]] = np.nan
        if "edge" in options:
            y.iloc[-1, ::3] = np.nan
        if "absent" in options:
            y["CPI", "JPN"] = np.nan
        regressors = {}
        if "exog" in options:
            regressors["exog"] = pd.DataFrame({"oil": 2 * oil + 7}, DATES)
        if "column_exog" in options:
            header = pd.MultiIndex.from_product([["tax"], COLUMNS[:N]])
            regressors["column_exog"] = pd.DataFrame(z[:, 0] + [1, 2, 0, 3], DATES, header)
        return cls(way, options, y, regressors)

    def with_data(self, y, **regressors):
        return replace(self, y=y, regressors=self.regressors | regressors)

    def fit(self):
        way, arguments = self.way, dict(self.way.structure)
        for option in self.options:
            arguments |= OPTIONS[option]
        if "lags" in self.options:
            arguments |= {"order": (2, 1)} if way.cls is MARMA else {"lags": 2}
        if "dated" in self.options:
            arguments["weights"] = yearly_weights()
        elif "weights" in self.options or way.cls is SIGMAR:
            arguments["weights"] = pd.DataFrame(network(N), COLUMNS[:N], COLUMNS[:N])
        with quiet():
            model = way.cls(self.y, **arguments, **self.regressors)
            return getattr(model, way.method)(**way.arguments)

    def forecast(self, res):
        with quiet():
            return res.get_forecast(STEPS, **self.regressors)


def cases():
    """Each way, with each set of options, and whether the default run includes it."""
    rng = random.Random(0)
    for way in WAYS:
        sets = list(covering(way.options, rng))
        quick = rng.sample([x for x in sets if way.cls is not SIGMAR or not GAPS & set(x)], 2)
        for options in sets:
            yield way, options, options in quick and "absent" not in options
