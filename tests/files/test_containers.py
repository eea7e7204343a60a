"""Workbooks, archives and the files of other programs."""

import io

import pandas as pd
import pytest

from statsmodels_mar import read_panel
from tests.files.support import archive, contents, dates, workbook

TABLE = [["geo", 2001, 2002], ["FR", 1.5, 2.5], ["IT", 3.5, 4.5]]
EXPECTED = {("value", "FR"): [1.5, 2.5], ("value", "IT"): [3.5, 4.5]}


def eurostat():
    def sheet(item, k):
        return [
            ["Data extracted on 01/02/2024 10:00:00 from [ESTAT]"],
            ["Last updated: ", "30/01/2024 23:00"],
            [],
            ["Time frequency", None, "Annual"],
            ["Indicator [NA_ITEM]", None, item],
            [],
            ["TIME", "TIME", "2001", None, "2002", None],
            ["GEO (Codes)", "GEO (Labels)"],
            ["FR", "France", k, "p", k + 0.5, None],
            ["IT", "Italy", ":", "c", k + 1.5, "be"],
            [],
            ["Observation flags:"],
            ["p", "provisional"],
        ]

    structure = [[None, "Dimension", "Label"], *([None, "Time", str(x)] for x in range(1990, 2020))]
    return workbook(Summary=[["Contents"]], Structure=structure, A=sheet("GDP", 1), B=sheet("C", 5))


def test_eurostat_names_its_indicators_above_the_tables():
    assert contents(read_panel(eurostat(), row="Indicator", column="GEO (Codes)")) == {
        ("GDP", "FR"): [1, 1.5],
        ("GDP", "IT"): [None, 2.5],
        ("C", "FR"): [5, 5.5],
        ("C", "IT"): [None, 6.5],
    }
    for where in ({"na_item": "C"}, {"sheet": "B"}):
        y = read_panel(eurostat(), column="GEO (Labels)", where=where)
        assert contents(y["value"]) == {"France": [5, 5.5], "Italy": [None, 6.5]}
    assert read_panel(eurostat(), row="sheet", column="GEO (Labels)").shape == (2, 4)
    with pytest.raises(ValueError, match="sheets 'A', 'B' all fit.*where={'sheet': 'A'}"):
        read_panel(eurostat(), column="GEO (Labels)")


def test_merged_labels_hold_for_all_their_cells():
    lines = [
        ["item", "geo", 2001, None],
        [None, None, "Jan", "Feb"],
        ["GDP", "FR", 1, 2],
        [None, "IT", 3, None],
    ]

    def merge(book):
        for area in ("A1:A2", "B1:B2", "C1:D1", "A3:A4", "D3:D4"):
            book["S"].merge_cells(area)

    y = read_panel(workbook(merge, S=lines), row="item", column="geo")
    assert dates(y) == ["2001-01", "2001-02"]
    assert contents(y["GDP"]) == {"FR": [1, 2], "IT": [3, None]}


@pytest.mark.parametrize(
    "cell, message",
    [
        ("#REF!", "'#REF!' under '2002' in line 4 of the sheet 'S' is a spreadsheet's error"),
        ("#DIV/0!", r"na_values=\['#DIV/0!'\]"),
        ("=B2+B3", "under '2002' in line 4 .* formula without a value"),
    ],
)
def test_errors_are_named(cell, message):
    with pytest.raises(ValueError, match=message):
        read_panel(workbook(S=[*TABLE, ["ES", None, cell]]), column="geo")


def test_errors_may_be_declared_missing():
    file = workbook(S=[["t", "a", "b"], [2001, 1, "#REF!"], [2002, "#N/A", "#REF!"]])
    assert contents(read_panel(file, na_values="#REF!")) == {"a": [1, None], "b": [None, None]}


def test_hidden_sheets_are_left_out():
    file = workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), Old=TABLE, S=TABLE)
    assert list(read_panel(file, row="sheet", column="geo").columns.unique(0)) == ["S"]


def test_a_stray_cell_is_named_before_the_sheet_is_laid_out():
    file = workbook(lambda book: book["S"].cell(1_000_000, 16_000, "x"), S=TABLE)
    with pytest.raises(ValueError, match="line 1,000,000 and column 16,000"):
        read_panel(file, column="geo")


def test_an_archive_is_read_by_the_file_that_fits():
    text = "".join(",".join(map(str, line)) + "\n" for line in TABLE)
    files = {"Metadata.csv": "geo,Region\nFR,Europe\n", "__MACOSX/._a": b"\0\1", "API.csv": text}
    assert contents(read_panel(archive(files | {"x.sav": b"\0\0\1"}), column="geo")) == EXPECTED
    assert contents(read_panel(archive({"a.xlsx": workbook(S=TABLE).read()}), column="geo")) == (
        EXPECTED
    )
    with pytest.raises(ValueError, match="'API.csv', 'b.csv' all fit"):
        read_panel(archive(files | {"b.csv": text}), column="geo")
    with pytest.raises(ValueError, match="damaged"):
        read_panel(io.BytesIO(archive(files).read()[:-30]), column="geo")


@pytest.mark.parametrize(
    "writer, options",
    [
        ("to_stata", {"version": 114}),
        ("to_stata", {"version": 118, "write_index": False}),
        ("to_parquet", {}),
        ("to_feather", {}),
    ],
)
def test_stored_tables(writer, options):
    if writer != "to_stata":
        pytest.importorskip("pyarrow")
    table = pd.DataFrame(
        {"geo": ["FR", "FR", "IT", "IT"], "year": [2001, 2002] * 2, "value": [1.5, 2.5, 3.5, 4.5]}
    )
    getattr(table.astype({"geo": "category", "value": "float32"}), writer)(
        file := io.BytesIO(), **options
    )
    for names in ({"time": "Year"}, {}):
        y = read_panel(io.BytesIO(file.getvalue()), column="geo", value="value", **names)
        assert contents(y) == EXPECTED and dates(y) == ["2001", "2002"]
    with pytest.raises(ValueError, match="file cannot be read"):
        read_panel(io.BytesIO(file.getvalue()[:200]), column="geo", value="value")


@pytest.mark.parametrize(
    "lines, names, message",
    [
        ([*TABLE, ["#REF!", 1, 2]], {"column": "geo"}, "Line 4 .* '#REF!'"),
        ([["geo", 2001, "=B1+1"], ["FR", 1, 2]], {"column": "geo"}, "Line 1 .* has no value"),
        ([["t", "a", "#NAME?"], [2001, 1, 2]], {}, "Line 1 .* '#NAME"),
    ],
)
def test_errors_are_no_labels(lines, names, message):
    with pytest.raises(ValueError, match=message):
        read_panel(workbook(S=lines), **names)


def test_a_stored_whole_number_that_loses_digits_is_named():
    pytest.importorskip("pyarrow")
    pd.DataFrame({"t": [2001, 2002], "a": [2**53 + 1, 3], "b": 0.5}).to_parquet(
        file := io.BytesIO()
    )
    with pytest.warns(UserWarning, match="9007199254740993 was rounded"):
        read_panel(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("metadata", ["geo,2001\nFR,9\n", b"geo,Note\nFR,\x81\n"])
def test_metadata_yield_to_the_data(metadata):
    text = "".join(",".join(map(str, line)) + "\n" for line in TABLE)
    files = {"Series - Metadata.csv": metadata, "Data.csv": text}
    assert contents(read_panel(archive(files), column="geo")) == EXPECTED
    files = {"Data with metadata.csv": text, "Notes.txt": "None"}
    assert contents(read_panel(archive(files), column="geo")) == EXPECTED


def test_records_are_no_header_of_dates():
    lines = [["t", "y"], [2001, 1], [2002, 3]]
    with pytest.raises(ValueError, match="give time= and value="):
        read_panel(workbook(FR=lines, IT=lines), column="sheet")


@pytest.mark.parametrize("labels", [{0: "none"}, {0: "few", 1: "few"}])
def test_the_labels_of_stata_do_not_replace_numbers(labels):
    table = pd.DataFrame({"t": [2001, 2002], "a": [0, 1]})
    table.to_stata(file := io.BytesIO(), value_labels={"a": labels})
    assert contents(read_panel(io.BytesIO(file.getvalue()))) == {"a": [0, 1]}
