"""Every model tests for a break and rolls."""

import pickle

import pytest
from numpy.testing import assert_allclose

from tests.support import whatever_the_sample


@pytest.mark.slow
@whatever_the_sample
def test_a_shift_is_found_and_dated(family, y):
    y.iloc[120:] += 6
    test = family.fit(y).test_stability(reps=19)
    assert test.conclusion == "reject" and abs((test.date - y.index[120]).n) <= 4


def test_one_window_is_the_fit(by_formula):
    roll = pickle.loads(pickle.dumps(by_formula.rolling(200)))
    for name in by_formula.matrix_names:
        assert_allclose(roll.matrix(name).iloc[0], by_formula.matrix(name).stack(), atol=1e-3)
    assert_allclose(roll.spillover().total, by_formula.spillover().total, atol=0.01)
