"""Seeded property tests: what must not change a result."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from statsmodels_mar import to_matrix_frame
from tests.support import COLUMNS, network, panel

hypothesis = pytest.importorskip("hypothesis")
st = pytest.importorskip("hypothesis.strategies")
quick = hypothesis.settings(max_examples=8, deadline=None, derandomize=True, database=None)


@quick
@hypothesis.given(order=st.permutations(range(6)))
def test_permuting_labels(family, res, order):
    y = panel().iloc[:, list(order)]
    weights = {"weights": pd.DataFrame(network(3), COLUMNS[:3], COLUMNS[:3])}
    other = family.fit(y, **(weights if family.name == "SIGMAR" else {}))
    assert_allclose(other.params[res.params.index], res.params, atol=1e-5)
    assert_allclose(other.spillover(3).net[COLUMNS[:3]], res.spillover(3).net, atol=1e-3)


@quick
@hypothesis.given(
    row=st.sampled_from(["GDP", "CPI"]), power=st.floats(-8, 8), sign=st.sampled_from([-1, 1])
)
def test_rescaling_a_row(family, res, row, power, sign):
    units = {"GDP": 1.0, "CPI": 1.0, row: sign * 10**power}
    other = family.fit(panel().mul(pd.Series(units), level=0))
    assert_allclose(other.forecast(3), res.forecast(3).mul(pd.Series(units), level=0), rtol=1e-5)
    assert_allclose(other.llf, res.llf - 3 * 199 * power * np.log(10), atol=1e-5)


@hypothesis.settings(quick, max_examples=25)
@hypothesis.given(m=st.integers(1, 4), n=st.integers(1, 6), seed=st.integers(0, 1000))
def test_long_to_wide_round_trip(m, n, seed):
    y = panel((m, n), 7)
    records = [(t, r, c, x) for (r, c), series in y.items() for t, x in series.items()]
    long = pd.DataFrame(records, columns=list("trcx")).sample(frac=1, random_state=seed)
    wide = to_matrix_frame(long, time="t", row="r", column="c", value="x")
    assert_frame_equal(wide[y.columns], y, check_names=False)
    assert list(wide.columns.unique(1)) == list(long.c.unique())
