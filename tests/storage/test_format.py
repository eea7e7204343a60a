import dataclasses
import json
import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, _storage, load
from statsmodels_mar._storage.registry import BY_TAG
from tests.storage.write_saved import SAVED, observe
from tests.support import panel


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("v*/*.pkl")), ids=lambda x: f"{x.parent.name}/{x.stem}"
)
def test_saved_files_open_whole(path):
    res, expected = load(path), json.loads(path.with_suffix(".json").read_text())
    found = observe(res)
    assert found["texts"] == expected["texts"] and "Results" in str(res.summary())
    for name, numbers in expected["numbers"].items():
        assert_allclose(found["numbers"][name], numbers, rtol=1e-7, atol=1e-12)


def test_every_version_has_a_file_for_every_model():
    for version in range(1, _storage.FORMAT_VERSION + 1):
        models = {type(load(path).model).__name__ for path in SAVED.glob(f"v{version}/*.pkl")}
        assert models >= {"MAR", "MARMA", "MARIMA", "SIGMAR", "ReducedRankVAR"}
        assert version == 1 or "PooledMAR" in models


def test_newer_versions_are_refused_and_older_ones_migrated(monkeypatch):
    res, current = MAR(panel()).fit(), _storage.FORMAT_VERSION
    old = pickle.dumps(res)
    with monkeypatch.context() as patch:
        patch.setattr(_storage, "FORMAT_VERSION", current + 1)
        patch.setitem(
            _storage.MIGRATIONS, current, lambda state: state | {"model": "ReducedRankVAR"}
        )
        new = pickle.dumps(res)
        assert type(pickle.loads(old).model).__name__ == "ReducedRankVAR"
    with pytest.raises(ValueError, match=f"format version {current + 1}.*Upgrade"):
        pickle.loads(new)


@pytest.mark.parametrize("with_dummy", [False, True])
def test_a_finished_jackknife_is_saved_and_never_rerun(with_dummy, monkeypatch):
    y = panel(nobs=60)
    dummy = pd.Series(1.0 * (y.index == "1980Q1"), y.index, name="strike")
    res = MAR(y, exog=dummy if with_dummy else None).fit(cov_type="jackknife")
    cov, joint = res.cov_params(), res.test_causality("GDP", "CPI", reps=19, rng=0)
    loaded = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(res))))
    monkeypatch.delattr("statsmodels_mar.fitted.fit.jackknife_covariance")
    assert_allclose(loaded.cov_params(), cov, rtol=1e-12)
    again = loaded.test_causality("GDP", "CPI", reps=19, rng=0)
    assert_allclose(again.test_statistic, joint.test_statistic)


def test_a_failed_save_leaves_the_file_intact(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("No space left on device")

    path = tmp_path / "fit.pkl"
    path.write_bytes(b"earlier")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        MAR(panel()).fit().save(path)
    assert path.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [path]


def test_other_files_are_refused(tmp_path):
    for content, message in (
        (pickle.dumps([1]), "holds a pickled list.*pickle.load"),
        (pickle.dumps(MAR(panel()).fit())[:500], "damaged"),
    ):
        (tmp_path / "x").write_bytes(content)
        with pytest.raises(ValueError, match=message):
            load(tmp_path / "x")


def test_the_schema_leaves_out_no_field():
    for record in BY_TAG.values():
        assert set(record.fields.values()) == {x.name for x in dataclasses.fields(record.cls)}
