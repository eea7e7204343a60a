import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, SIGMAR, datasets
from tests.support import network, panel


@pytest.fixture(scope="module")
def parity():
    return MAR(datasets.load_parity(), diff=1, seasonal=True, standardize=True).fit()


def test_folding_keeps_every_number(parity):
    for width in (60, 110):
        text = parity.summary(matrices="B.L1", signs=False).as_text(width)
        body = [line for line in text.splitlines() if line[:3] in parity.B.index]
        assert max(map(len, body)) <= width and "B.L1 (continued)" in text
        found = [x.rstrip("*") for line in body if line.startswith("GER") for x in line.split()[1:]]
        assert found == [f"{x:.3f}".replace("-0.000", "0.000") for x in parity.B.loc["GER"]]


def test_sign_table(parity):
    lines = (
        str(parity.summary(0.01, matrices="A.L1")).split("A.L1, signs at 1%")[1].splitlines()[4:8]
    )
    expected = np.where(
        parity.matrix("A.L1", "pvalues") < 0.01, np.where(parity.A > 0, "+", "-"), "0"
    )
    assert [line.split()[1:] for line in lines] == expected.tolist()


def test_csv_has_full_precision(parity):
    assert_allclose(
        pd.read_csv(io.StringIO(parity.summary().as_csv())).std_err, parity.bse, rtol=1e-12
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(parity, tmp_path):
    columns = pd.MultiIndex.from_product([["R&D_50%", "[é]^~"], ["=1+1", "*<b>", r"$\x{#"]])
    odd = SIGMAR(panel().set_axis(columns, axis=1), network(3)).fit()
    summaries = [parity.summary(), odd.summary(), odd.summary(long=True), odd.spillover().summary()]
    names = {"long_rate": "Δπ₁ ≥ 0", "GER": "Łódź, €", "FRA": "αβγδεζηθικλμνξπρςστυφχψω"}
    summaries.append(parity.summary(names=names | {"ITA": "ΓΔΘΛΞΠΣΥΦΨΩ"}))
    body = "\n".join(summary.as_latex() for summary in summaries)
    (tmp_path / "x.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8"
    )
    subprocess.run(
        ["pdflatex", "-interaction=batchmode", "-halt-on-error", "x.tex"], cwd=tmp_path, check=True
    )
    assert (tmp_path / "x.pdf").stat().st_size > 0
    assert "Overfull" not in (tmp_path / "x.log").read_text("latin-1")
