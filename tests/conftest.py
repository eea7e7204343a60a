import gc
import os
import sys

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# The matrices are small, and idle BLAS threads would spin against the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

# These files test what all models share, so by default the quick models do.
SHARED = (
    "test_doubtful_samples",
    "test_labels_and_dates",
    "test_properties",
    "test_suspect_input",
    "test_use",
    "test_values",
)


@pytest.fixture
def pyplot():
    yield pytest.importorskip("matplotlib.pyplot")
    sys.modules["matplotlib.pyplot"].close("all")


def pytest_itemcollected(item):
    family = item.callspec.params.get("family") if hasattr(item, "callspec") else None
    if family is None or item.path.parent.name != "contract":
        return
    if family.name in ("MARMA", "SIGMAR") and item.path.stem in SHARED:
        item.add_marker(pytest.mark.slow)
    if family.name == "MECM" and item.path.stem != "test_results":
        item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    # The collector would otherwise walk every imported module again and again.
    gc.freeze()
