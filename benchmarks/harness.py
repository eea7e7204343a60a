"""What the benchmarks share: parallel repetitions, timing, and tables."""

import os
import platform
import re
import sys
import time
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

# REPS_FACTOR=0.1 gives a quick, noisy run.
FACTOR = float(os.environ.get("REPS_FACTOR", 1))


def _quiet(function, *args):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*args)


def repeat(function, reps, *args):
    """function(rep, *args) for each repetition, on all cores, as an array."""
    reps = max(2, round(FACTOR * reps))
    return np.array(Parallel(n_jobs=-1)(delayed(_quiet)(function, r, *args) for r in range(reps)))


def seconds(function, repeats=5):
    """The least processor time of several runs, which other jobs on the machine hardly change."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        _quiet(function)
        times.append(time.process_time() - start)
    return min(times)


def show_machine():
    """Print what the times depend on. Linux only."""
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ", ".join(f"{x} {version(x)}" for x in ("numpy", "scipy", "pandas", "statsmodels"))
    print(
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, "
        f"OMP_NUM_THREADS={os.environ.get('OMP_NUM_THREADS', 'unset')}; "
        f"Python {platform.python_version()}, {packages}"
    )


def product_seconds():
    """The unit of time: one product of two 2000 x 2000 matrices."""
    a, b = np.random.default_rng(0).standard_normal((2, 2000, 2000))
    return seconds(lambda: a @ b)


def peak_megabytes():
    """The peak of the whole process, the interpreter and its imports included. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1.024e-3


def covered(estimate, bse, truth):
    """The share of 95% intervals that hold the truth."""
    return np.mean(np.abs(np.asarray(estimate) - truth) <= 1.959964 * np.asarray(bse))


def covered_matrices(results, truth):
    """The same over named matrices. A pair's sign is arbitrary, so it is matched to the truth."""
    names, hits = list(truth), []
    for left, right in zip(names[::2], names[1::2]):
        sign = np.sign(np.sum(results.matrix(left).to_numpy() * truth[left]))
        for name in (left, right):
            gap = np.abs(sign * results.matrix(name).to_numpy() - truth[name])
            hits.append((gap <= 1.959964 * results.matrix(name, "bse").to_numpy()).ravel())
    return np.concatenate(hits).mean()


def show(title, rows, columns):
    """Print a dict of rows as a table."""
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    print(f"\n{title}\n{table.to_string(float_format=lambda x: f'{x:.3f}')}", flush=True)


def run_parts(*parts):
    """Run the parts named on the command line, or all."""
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
