"""Warnings stay with the thread that gave them, as Dask's workers need."""

import threading
import warnings

import joblib
import pytest

from statsmodels_mar import MAR, backtest, baselines
from statsmodels_mar._util.warn import all_collected, warn
from tests.support import panel


@pytest.mark.parametrize("complain", [warn, warnings.warn])
def test_overlapping_windows_keep_their_own_warnings(complain):
    y, both_inside = panel(nobs=60), threading.Barrier(2, timeout=10)

    def model(window):
        both_inside.wait()
        complain(f"window {len(window)}")
        both_inside.wait()
        return baselines.mean(window)

    with pytest.warns(UserWarning, match="warned in 2 of 2"), joblib.parallel_config("threading"):
        log = backtest(y, {"model": model}, start=58, n_jobs=2).warnings
    assert list(zip(log["date"], log["message"])) == [(y.index[t], f"window {t}") for t in (58, 59)]


def test_other_threads_still_warn_while_one_collects():
    inside, done = threading.Event(), threading.Event()

    def collect():
        with all_collected():
            inside.set()
            done.wait(10)

    before, thread = (
        (list(warnings.filters), warnings.showwarning),
        threading.Thread(target=collect),
    )
    thread.start()
    inside.wait(10)
    with pytest.raises(UserWarning):
        warnings.warn("the suite turns this into an error", stacklevel=1)
    done.set()
    thread.join()
    assert (warnings.filters, warnings.showwarning) == before


def test_a_search_in_threads_leaves_the_filters_alone():
    before = list(warnings.filters)
    with joblib.parallel_config("threading"):
        for _ in range(5):
            MAR(panel(nobs=60)).select_order(4, n_jobs=2)
            assert warnings.filters == before
