"""The memory limit, on made-up trees of the files in which Linux reports its own."""

import math
import tracemalloc

import numpy as np
import pytest

from statsmodels_mar import MAR, PooledMAR
from statsmodels_mar._util import memory
from statsmodels_mar._util.exceptions import UnavailableError
from statsmodels_mar._util.free_memory import free_bytes
from statsmodels_mar._util.warn import silenced

BASE = {
    "proc/meminfo": "MemTotal:       16000000 kB\nMemFree: 5 kB\n",
    "proc/self/status": "Name:\tpython\nVmSize:\t  900000 kB\nRssAnon:\t  100000 kB\n",
    "proc/self/limits": "Max address space         unlimited            unlimited    bytes\n",
}
USED, MACHINE, GROUPS = 102_400_000, 16_384_000_000, "sys/fs/cgroup/"
V1 = "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n"
SYSTEMS = {
    "no groups": ({}, MACHINE - USED),
    "version 2": ({"proc/self/cgroup": "0::/\n", GROUPS + "memory.max": "500000000\n"}, 5e8 - USED),
    "version 2 without a limit": (
        {"proc/self/cgroup": "0::/\n", GROUPS + "memory.max": "max\n"},
        MACHINE - USED,
    ),
    "version 2 under a tighter parent": (
        {
            "proc/self/cgroup": "0::/jobs/one:a\n",
            GROUPS + "jobs/one:a/memory.max": "900000000\n",
            GROUPS + "jobs/memory.max": "700000000\n",
        },
        7e8 - USED,
    ),
    "version 1": (
        {"proc/self/cgroup": V1, GROUPS + "memory/docker/abc/memory.limit_in_bytes": "600000000\n"},
        6e8 - USED,
    ),
    "version 1 seen from inside": (
        {"proc/self/cgroup": V1, GROUPS + "memory/memory.limit_in_bytes": "600000000\n"},
        6e8 - USED,
    ),
    "version 1 without a limit": (
        {"proc/self/cgroup": V1, GROUPS + "memory/memory.limit_in_bytes": "9223372036854771712\n"},
        MACHINE - USED,
    ),
    "ulimit": ({"proc/self/limits": "Max address space  1000000000  unlimited  bytes\n"}, 78.4e6),
    "overdrawn": ({"proc/self/cgroup": "0::/\n", GROUPS + "memory.max": "4096\n"}, 0),
    "garbled": ({"proc/self/cgroup": "what\n\n", GROUPS + "memory.max": "?"}, MACHINE - USED),
}


def tree(root, files):
    for name, text in (BASE | files).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize("name", SYSTEMS)
def test_free_memory_is_the_least_that_any_limit_leaves(name, tmp_path):
    files, expected = SYSTEMS[name]
    assert free_bytes(tree(tmp_path, files)) == expected


def test_other_systems_report_no_limit(tmp_path):
    assert free_bytes(tmp_path) == math.inf


@pytest.mark.parametrize("name", ["version 1", "version 2"])
def test_a_container_overrules_the_setting(name, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "ROOT", tree(tmp_path, SYSTEMS[name][0]))
    monkeypatch.setenv(memory.VARIABLE, "100")
    assert memory.has_room(4e7) and not memory.has_room(8e7)
    x = np.random.default_rng(0).standard_normal((200, 30, 50))
    x[50, 0, 0] = np.nan
    with pytest.raises(UnavailableError, match="its container or machine leaves") as refusal:
        MAR(x, missing="impute").fit()
    assert memory.VARIABLE not in str(refusal.value)


@pytest.mark.parametrize("model", [MAR, PooledMAR])
def test_only_the_system_limits_copies_of_the_data(model, tmp_path, monkeypatch):
    x = np.random.default_rng(0).standard_normal((8000, 6, 6))
    monkeypatch.setenv(memory.VARIABLE, "0.005")
    with silenced():
        assert model(x).fit().nobs == 7999
    monkeypatch.setattr(memory, "ROOT", tree(tmp_path, SYSTEMS["overdrawn"][0]))
    with pytest.raises(UnavailableError, match="its container or machine leaves"):
        model(x).fit()


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        lambda x: MAR(x).fit(),
        lambda x: MAR(x).fit_regularized(),
        lambda x: MAR(np.where(x > 3, np.nan, x), missing="impute").fit_regularized(),
        lambda x: PooledMAR(x.swapaxes(1, 2)).fit_regularized(),
        lambda x: PooledMAR(x).fit().mean(),
        lambda x: PooledMAR(x).fit().forecast(10_000),
    ],
)
def test_a_refusal_comes_before_any_square_of_the_columns(job, monkeypatch):
    monkeypatch.setenv(memory.VARIABLE, "0.01")
    x = np.random.default_rng(0).standard_normal((12, 2, 1200))
    tracemalloc.start()
    try:
        with pytest.raises(UnavailableError, match="would need about"), silenced():
            job(x)
        assert tracemalloc.get_traced_memory()[1] < 8 * 1200**2
    finally:
        tracemalloc.stop()
