"""A panel written in a random layout reads back as it was."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from statsmodels_mar import read_panel
from tests.files.support import pick, workbook

ROWS, COLUMNS = ["GDP", "Prices; all"], ["Côte d'Ivoire", "NA", "Korea, Rep."]
QUARTERS = pd.period_range("1999Q3", periods=7, freq="Q")
SPELLINGS = ["{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}:{q}", "{y}-T{q}", "{y}{q}", "{y}.{q}"]


def random_table(rng, spell):
    """The true values, the lines of a file, and the arguments that read it."""
    values = np.round(rng.normal(size=(7, 2, 3)) * 10.0 ** rng.integers(0, 7), 2)
    values[rng.random(values.shape) < 0.15] = np.nan
    form = pick(rng, SPELLINGS)
    dates = [form.format(y=x.year, q=x.quarter) for x in QUARTERS]
    layout = pick(rng, ["long", "panel", "wide", "series", "two lines", "parts"])
    if layout == "parts":
        return values, *year_and_part_table(rng, values, spell)
    if layout == "series":
        return values, *series_table(rng, values, dates, spell)
    if layout == "two lines":
        return values, *two_line_table(rng, values, dates, spell)
    if layout == "long":
        header = ["time", "series", "geo", "value"]
        names = {"time": "time", "row": "series", "value": "value"}
        body = [
            [dates[t], ROWS[i], COLUMNS[j], spell(x)] for (t, i, j), x in np.ndenumerate(values)
        ]
    elif layout == "panel":
        header, names = ["time", "geo", *ROWS], {"time": "time", "value": ROWS}
        body = [[dates[t], COLUMNS[j], *map(spell, values[t, :, j])] for t, j in np.ndindex(7, 3)]
    else:
        header, names = ["series", "geo", *dates], {"row": "series"}
        body = [[ROWS[i], COLUMNS[j], *map(spell, values[:, i, j])] for i, j in np.ndindex(2, 3)]
    header = [pick(rng, [x, x.upper(), f" {x} "]) for x in header] + ["code", ""]
    body = [[*body[at], f"c{at}", ""] for at in rng.permutation(len(body))]
    order = rng.permutation(len(header))
    lines = [[line[at] for at in order] for line in [header, *body]]
    lines.insert(rng.integers(1, len(lines)), pick(rng, [[], [""] * len(header)]))
    return values, with_margins(rng, lines), names | {"column": "geo"}


def with_margins(rng, lines):
    title = pick(rng, [[], [["Table 1, by geo"], []], [["geo", "all"], ["Updated", "2020-01-01"]]])
    note = pick(rng, [[], [[], ["An office"]], [["Source: an office", " 2020"]]])
    return title + lines + note


def merged(rng, labels):
    """Labels, perhaps with only the first of each run."""
    runs = [x if k == 0 or x != labels[k - 1] else "" for k, x in enumerate(labels)]
    return pick(rng, [labels, runs])


def series_table(rng, values, dates, spell):
    """A column per series, in any order, under a line of names and perhaps metadata."""
    pairs = [divmod(at, 3) for at in rng.permutation(6)]
    keys = [f"Q.{COLUMNS[j]}.{ROWS[i]}" for i, j in pairs]
    codes = ["Transform:", *(str(rng.integers(1, 8)) for _ in pairs)]
    metadata = [["Title", *["A title"] * 6], ["Unit", *["%"] * 6], ["Release", *["2-1-2020"] * 6]]
    header = pick(rng, [[["time", *keys]], [["time", *keys], codes], [*metadata, ["time", *keys]]])
    body = [[dates[t], *(spell(values[t, i, j]) for i, j in pairs)] for t in rng.permutation(7)]
    body.insert(rng.integers(1, 7), [])
    named = {key: (ROWS[i], COLUMNS[j]) for key, (i, j) in zip(keys, pairs)}
    names = {"series": pick(rng, [named, r"Q\.(?P<column>.+)\.(?P<row>[^.]+)"])}
    return with_margins(rng, header + body), names | pick(rng, [{}, {"time": "TIME"}])


def year_and_part_table(rng, values, spell):
    """Two columns of dates, perhaps with each year written once, beside a column per series."""
    spans = ["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"]
    parts = pick(rng, [["Q1", "Q2", "Q3", "Q4"], ["I", "II", "III", "IV"], spans])
    years = merged(rng, [str(x.year) for x in QUARTERS])
    header = [
        "Year",
        pick(rng, ["Quarter", "Period"]),
        *(f"{i}_{j}" for i in ROWS for j in COLUMNS),
    ]
    body = [
        [year, parts[x.quarter - 1], *map(spell, line.ravel())]
        for year, x, line in zip(years, QUARTERS, values)
    ]
    return with_margins(rng, [header, *body]), {"series": "(?P<row>.+)_(?P<column>.+)"}


def two_line_table(rng, values, dates, spell):
    """Rows over columns, years over quarters, or rows over or under the dates."""
    kind = pick(rng, ["series", "quarters", "over", "under"])
    if kind == "series":
        top, low = [x for x in ROWS for _ in COLUMNS], COLUMNS * 2
        corner, names = ["time"], {}
        body = [[dates[t], *map(spell, values[t].ravel())] for t in range(7)]
    elif kind == "quarters":
        form = pick(rng, ["Q{}", "{}", "{}. Quartal", "T{}"])
        top, low = [str(x.year) for x in QUARTERS], [form.format(x.quarter) for x in QUARTERS]
        corner, names = ["series", "geo"], {"row": "series", "column": "geo"}
        body = [[ROWS[i], COLUMNS[j], *map(spell, values[:, i, j])] for i, j in np.ndindex(2, 3)]
    else:
        top, low = [x for x in ROWS for _ in dates], dates * 2
        if kind == "under":
            top, low = [x for x in dates for _ in ROWS], ROWS * 7
        corner, names, order = ["geo"], {"column": "geo"}, "C" if kind == "under" else "F"
        body = [[COLUMNS[j], *map(spell, values[:, :, j].ravel(order))] for j in range(3)]
    above, below = pick(rng, [(corner, [""] * len(corner)), ([""] * len(corner), corner)])
    return with_margins(rng, [above + merged(rng, top), below + low, *body]), names


def check(file, values, names):
    y = read_panel(file, **names)
    assert list(y.index) == list(QUARTERS) and y.shape == (7, 6)
    assert_allclose(y[[(i, j) for i in ROWS for j in COLUMNS]], values.reshape(7, 6), rtol=0)


@pytest.mark.parametrize(
    "seed", [*range(60), *(pytest.param(x, marks=pytest.mark.slow) for x in range(60, 400))]
)
def test_text(seed):
    rng = np.random.default_rng(seed)
    decimal, thousands = pick(rng, [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")])
    marks, missing = {ord("."): decimal, ord(","): thousands}, pick(rng, ["", "..", ":", "NA"])
    values, lines, names = random_table(
        rng, lambda x: missing if np.isnan(x) else f"{x:,.2f}".translate(marks)
    )
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(rng, ",;\t"),
        lineterminator=pick(rng, ["\n", "\r\n"]),
        quoting=pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(lines)
    encoding = pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    check(
        io.BytesIO(pick(rng, [bytes, gzip.compress])(text.getvalue().encode(encoding))),
        values,
        names,
    )


@pytest.mark.parametrize("seed", range(12))
def test_workbook(seed):
    rng = np.random.default_rng(seed)
    values, lines, names = random_table(rng, lambda x: ".." if np.isnan(x) else x)
    check(workbook(About=[["Notes"]], Data=lines), values, names)


def test_a_sheet_per_country():
    sheets = {
        "FR": [["date", "y", "r"], [2000, 1, 2], [2001, 3, 4]],
        "IT": [["Italy"], ["Y", "Date"], [5, 2001]],
        "World": [["date", "oil"], [2000, 9]],
    }
    names = {"time": "date", "column": "sheet", "value": ["y", "r"]}
    y = read_panel(workbook(**sheets), **names)
    assert_allclose(y, [[1, np.nan, 2, np.nan], [3, 5, 4, np.nan]])
    assert read_panel(workbook(**sheets), **names, where={"sheet": "FR"}).shape == (2, 2)
    with pytest.raises(ValueError, match="sheet 'ES' has no column 'date'"):
        read_panel(workbook(**sheets, ES=[["dat", "y"], [2000, 1]]), **names)
    with pytest.warns(UserWarning, match="sheet 'ES' was left out"):
        read_panel(workbook(**sheets, ES=[[2000 + t, 1.5] for t in range(30)]), **names)
    with pytest.raises(ValueError, match="'FR', 'IT' all fit"):
        twice = dict.fromkeys(["FR", "IT"], [["geo", 2000], ["a", 1]])
        read_panel(workbook(**twice), column="geo")
