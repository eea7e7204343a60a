"""The layouts of statistics offices, with invented numbers, and what is refused."""

import ast
import gzip
import io
import re
import sys

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, read_panel
from tests.files.support import contents, dates, read
from tests.support import shared

LONG = {"time": "t", "column": "c", "value": "x"}
EUROSTAT = (
    "freq,unit,geo\\TIME_PERIOD\t2019 \t2019-Q4 \t2020-Q1 \n"
    "A,PC,DE\t9 \t: \t: \nQ,EUR,DE\t: \t7 \t8 \n"
    "Q,PC,DE\t: \t1.2 p\t: c\nQ,PC,FR\t: \t-3 bep\t4.125 \n"
)
DATABANK = (
    "Country Name,Country Code,Series Name,Series Code,1990 [YR1990],1991 [YR1991]\n"
    '"Korea, Rep.",KOR,GDP,NY.G,1.5,..\nNamibia,NAM,GDP,NY.G,2,3\nAruba,ABW,GDP,NY.G,..,..\n'
    ",,,,,\n,,,,,\nData from database: World Development Indicators,,,,,\n"
    "Last Updated: 01/02/2024,,,,,\n"
)
BULK = (
    '\ufeff"Data Source","World Development Indicators",\n\n"Last Updated Date","2023-03-01",\n\n'
    '"Country Name","Country Code","Indicator Name","1960","1961",\n"Aruba","ABW","GDP","","5.5",\n'
)
IMF = (
    "ISO\tWEO Subject Code\tUnits\t1980\t1981\tEstimates Start After\n"
    "FRA\tNGDP\tEuro\t1,234.500\tn/a\t2019\nITA\tNGDP\tEuro\t--\t987.125\t2018\n\n"
    "International Monetary Fund, World Economic Outlook Database, April 2023\n"
)
OECD = (
    "STRUCTURE,REF_AREA,Reference area,TIME_PERIOD,Time period,OBS_VALUE,OBS_STATUS\n"
    "DATAFLOW,FRA,France,2024-02,,7.5,A\nDATAFLOW,FRA,France,2024-01,,7.4,E\n"
)


@pytest.mark.parametrize(
    "text, names, expected",
    [
        (
            EUROSTAT,
            {"column": "geo", "where": {"freq": "Q", "unit": "PC"}},
            [[1.2, -3], [nan, 4.125]],
        ),
        (DATABANK, {"column": "Country Name"}, [[1.5, 2, nan], [nan, 3, nan]]),
        (
            DATABANK,
            {"column": "Country Code", "row": "series name"},
            [[1.5, 2, nan], [nan, 3, nan]],
        ),
        (BULK, {"column": "Country Code", "row": "Indicator Name"}, [[nan], [5.5]]),
        (IMF, {"column": "ISO"}, [[1234.5, nan], [nan, 987.125]]),
        (OECD, {"time": "TIME_PERIOD", "column": "REF_AREA", "value": "OBS_VALUE"}, [[7.4], [7.5]]),
        ("t,c,x\n2/1/1959,a,.\n1/1/1959,a,2\n", LONG | {"date_format": "%m/%d/%Y"}, [[2], [nan]]),
        ("c,2001,2002\nA,1,2\nC,3,4\n", {"column": "c"}, [[1, 3], [2, 4]]),
        ("Output\n,2001,2002\nA,1,2\nB,3,4\n", {"column": "country"}, [[1, 3], [2, 4]]),
        ("t,c,x\n0,a,1\n1000,a,2\n2000,a,3\n", LONG, [[1], [2], [3]]),
        ("t;c;x\n2000;a;1,234\n", LONG | {"decimal": ","}, [[1.234]]),
        ("t;c;x\n2000;a;1,234\n", LONG | {"decimal": "."}, [[1234]]),
        ("t;c;x\n2000;a;1.234\n2001;a;0,5\n", LONG, [[1234], [0.5]]),
        ("t;c;x\n2000;a;-\n2001;a;-99,0\n", LONG | {"na_values": ["-", -99]}, [[nan], [nan]]),
        ("t,c,x\n43467,a,1\n43466,a,2\n", LONG | {"date_format": "serial"}, [[2], [1]]),
    ],
)
def test_layouts(text, names, expected):
    assert_allclose(read(text, **names), expected)


@pytest.mark.parametrize(
    "text, names, message",
    [
        (EUROSTAT, {"column": "geo", "where": {"freq": "Q"}}, r"differ in 'unit' \('EUR', 'PC'\)"),
        (EUROSTAT, {"column": "geo"}, "not a date of the same kind"),
        (DATABANK, {"column": "Country"}, "no column 'Country'.*'Country Name'"),
        (OECD, {"column": "REF_AREA"}, "no dates across its header"),
        ('t,c,x\n2000,a,"1,234"\n', LONG, "'1,234' .* line 2 .* 1.234 or 1234"),
        ("t;c;x\n2000;a;1.234\n2001;a;987\n", LONG, "1.234 or 1234"),
        ("t;c;x\n2000;a;1.5\n2001;a;2,5\n", LONG, "'2,5' .* line 3 .* decimal mark"),
        ("t,c,x\n2000,a,1,5\n", LONG, "Line 2 .* more cells"),
        ("t,c,x,\n2000,a,1,5,\n2001,a,2,\n", LONG, "Line 2 .* more cells"),
        ("t,c,x,y\n2000,a,1,2\n2001,a,3\n2002,a,4,5\n", LONG, "Line 3 .* fewer cells"),
        ("t,c,x\n2000,a,1.2 b\n2001,a,3\n", LONG, "'1.2 b' .* not a number"),
        ('t,c,x\n2000,"a,1\n2001,a,3\n', LONG, "stray quote"),
        ("t,c,x\n2000,a,1\n2001,,3\n", LONG, "Line 3 .* no 'c'"),
        ("t,c,X, X\n2000,a,1,2\n", LONG, "More than one column fits 'x'"),
        ("t,c,x\n2000,d'Ivoire,1\n2001,d\u2019Ivoire,2\n", LONG, "several ways"),
        ("t,c,x\n2000,USA,1\n2001,usa,2\n", LONG, "several ways"),
        ("t,c,x\n43466,a,1\n43467,a,2\n", LONG, "count of periods, or a spreadsheet's"),
        ("t,c,x\n2000,a,1\n", LONG | {"value": ["x", "y"]}, "no column 'y'"),
        ("t,c,x\n2000,a,1\n", LONG | {"where": {"x": 1}}, "picks by labels"),
        ("t,c,x\n", LONG, "no records.* line 1"),
        ("c;t;x;n\na;2000;1;\nb; and c;2000;2\nd;2000;3;\n", LONG, "Line 3 .* in place of a date"),
    ],
)
def test_refusals(text, names, message):
    with pytest.raises(ValueError, match=message):
        read(text, **names)


@pytest.mark.parametrize(
    "text, names",
    [
        ("c,2000,2001,2002\na,1,2,3\nb,4,5,6\nWorld,5,7,9\n", {"column": "c"}),
        ("t,c,x\n2000,a,1\n2000,b,2\nTotal,,3\n", LONG),
        ("t,c,x\n2000,a,1\n2000,b,2\nTotal,,3\n\nSource: us\n", LONG),
    ],
)
def test_totals(text, names):
    with pytest.warns(UserWarning, match="Line 4 .* total"):
        assert list(read(text, **names).columns.unique(1)) == ["a", "b"]


def test_an_unreadable_date_in_the_header_is_not_lost_silently():
    with pytest.warns(UserWarning, match=r"'2002 \(e\)' were left out"):
        read("c,2000,2001,2002 (e)\na,1,2,3\n", column="c")


def test_size_limit(monkeypatch, tmp_path):
    monkeypatch.setenv("STATSMODELS_MAR_MAX_GB", "0.001")
    for content in (b"0" * 200_000, gzip.compress(b"0" * 200_000)):
        (tmp_path / "large").write_bytes(content)
        with pytest.raises(ValueError, match="limit of 0.001 GB"):
            read_panel(tmp_path / "large", **LONG)


def test_a_workbook_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="'excel' extra"):
        read_panel(io.BytesIO(b"\xd0\xcf\x11\xe0"), **LONG)


@pytest.mark.slow
def test_the_gvar_workbook_goes_from_file_to_forecast():
    pytest.importorskip("python_calamine")
    path = shared("data/gvar/Country Data (1979Q2-2019Q4).xls")
    y = read_panel(path, time="date", column="sheet", value=["y", "Dp", "eq", "r", "lr"])
    model = MAR(y, diff=1, missing="impute")
    with pytest.warns(UserWarning, match=r"\(y, BRAZIL\).*try fit_regularized"):
        forecast = model.fit().forecast(4)
    assert np.isfinite(model.fit_regularized().forecast(1)).equals(np.isfinite(forecast[:1]))
    assert y.shape == (163, 165) and y.isna().all().sum() == 23
    assert (np.isfinite(forecast).all() == y.notna().any()).all()


def test_other_code_pages_and_mixed_ones():
    cyrillic = "t,c,x\n2000,Москва,1\n".encode("cp1251")
    assert read_panel(io.BytesIO(cyrillic), **LONG, encoding="cp1251").columns[0][1] == "Москва"
    for content in (cyrillic, "t,c,x\n2000,Côte,1\n".encode() + "2001,Côte,2".encode("cp1252")):
        with pytest.raises(ValueError, match="encoding="):
            read_panel(io.BytesIO(content), **LONG)


@pytest.mark.parametrize("label", ["# of firms", "* adjusted", "Notes: issued"])
def test_a_line_with_numbers_is_no_note(label):
    y = read(f"c,2000,2001\na,1,2\n{label},12,2010\n# A note, 2020\n", column="c")
    assert contents(y["value"]) == {"a": [1, 2], label: [12, 2010]}
    assert read(f"c,t,x\na,2000,1\n{label},2000,2010\n", **LONG).shape == (1, 2)


@pytest.mark.parametrize(
    "text, names",
    [
        ("t,c,x,UNIT_MULT\n2000,a,1,6\n2000,b,2,9\n", LONG),
        ("c,r,Scale,2000\na,y,Millions,1\nb,y,Billions,2\n", {"column": "c", "row": "r"}),
    ],
)
def test_multipliers_that_differ_within_a_row(text, names):
    with pytest.warns(UserWarning, match="'(UNIT_MULT|Scale)' differs within"):
        assert_allclose(read(text, **names), [[1, 2]])


def test_multipliers_may_differ_between_rows():
    text = "REF_AREA:Area,r,t,x,UNIT_MULT\na,y,2000,1,6\na,p,2000,2,0\nb,p,2000,,3\n"
    assert read(text, time="t", row="r", column="REF_AREA", value="x").shape == (1, 4)


def test_a_code_with_and_without_its_zero():
    with pytest.warns(UserWarning, match="codes '7', '07'"):
        read("t,c,x\n2000,7,1\n2001,07,2\n", **LONG)


@pytest.mark.parametrize("labels", [["004", "012"], ["1.1", "1.10"], ["true", "false"]])
def test_labels_stay_as_they_are_written(labels):
    y = read("t,c,x\n" + "".join(f"2000,{label},1\n" for label in labels), **LONG)
    assert list(y["x"]) == labels


@pytest.mark.parametrize(
    "text, names, expected",
    [
        ("c,2001,2001Q1,2001Q2\na,9,1,2\n", {"column": "c"}, [[[9]], [[1], [2]]]),
        ("c;2001;;\n;Q1;Q2;Year\na;1;2;9\n", {"column": "c"}, [[[9]], [[1], [2]]]),
        ("t,c,x\n2001-Q1,a,1\n2001-01,a,2\n", LONG, [[[1]], [[2]]]),
        (
            "c,Frequency,2001,2001-Q1\na,Annual,9,\na,Quarterly,,1\n",
            {"column": "c"},
            [[[9]], [[1]]],
        ),
        ("t,c,x\n2001,a,-\n2002,a,x\n2003,a,1\n", LONG, [[[nan], [nan], [1]]]),
        ("c,2001\na,1\n\nPrices\nc,2001\na,2\n", {"column": "c"}, [[[2]]]),
        (
            "c,2001,2002,2003\na,1,2,3\n\nitem,2001,2002,2003\nb,3,4,5\n\nc,2001\na,5\n",
            {"column": "c"},
            [[[5]]],
        ),
        ("c;2001;2002\n;Q4;\na;1;9\n", {"column": "c"}, [[[9]], [[1]]]),
        ("t,c,x\n2001,a,1\nt,c,x\n2002,a,2\n", LONG, [[[2]]]),
    ],
)
def test_advice_gives_the_right_result(text, names, expected):
    with pytest.raises((ValueError, UserWarning)) as caught:
        read(text, **names)
    advice = re.findall(r"(where|na_values)=(\{.*?\}|\[.*?\])", str(caught.value))
    assert len(advice) == len(expected)
    for (name, argument), values in zip(advice, expected):
        assert_allclose(read(text, **names, **{name: ast.literal_eval(argument)}), values)


@pytest.mark.parametrize("cell", ["1.5*", "12 p", "<0.5", "5%"])
def test_a_number_with_a_mark_is_never_called_missing(cell):
    with pytest.raises(ValueError, match="line 4") as caught:
        read(f"c,2000\na,1\n\nb,{cell}\n", column="c")
    assert "na_values" not in str(caught.value)


@pytest.mark.parametrize(
    "text", ["c;2000;;2001\na;1;7;2\n", "c;2000;2001;\na;1;2;7\n", "c;2000;Mean;2001\na;1;7;2\n"]
)
def test_numbers_among_the_dates_are_not_lost_silently(text):
    with pytest.warns(UserWarning, match="were left out.* line 2"):
        assert_allclose(read(text, column="c"), [[1], [2]])


def test_empty_lines_cost_no_memory():
    header, line = ",".join(["c", *map(str, range(1900, 2000))]) + "\n", "a" + ",1" * 100 + "\n"
    gap = "\n" * 200_000
    assert read(gap + header + line + gap, column="c").shape == (100, 1)
    with pytest.raises(ValueError, match="nearly empty"):
        read(header + line + gap + "b" + line, column="c")


def test_a_panel_beyond_the_memory_limit(monkeypatch):
    monkeypatch.setenv("STATSMODELS_MAR_MAX_GB", "0.001")
    text = "t,c,r,x\n" + "".join(f"{1900 + k},c{k},r{k},1\n" for k in range(100))
    with pytest.raises(ValueError, match="100 dates, 100 rows and 100 columns"):
        read(text, **LONG, row="r")


def test_records_that_are_not_kept_show_the_decimal_mark():
    text = "c;r;2001\na;y;1.514\na;p;0,5\n"
    assert_allclose(read(text, column="c", where={"r": "y"}), [[1514]])


@pytest.mark.parametrize(
    "header, message",
    [
        ("c;;2001;;;;2002;;\n;Q1;Q2;Q3;Q4;Q1;Q2;Q3;Q4", "years that do not stand above"),
        ("c;2001;;2002;;;;2003;\n;Q4;Q1;Q2;Q3;Q4;Q1;Q2;Q3", "years that do not stand above"),
        ("c;y;;;;p;;;\n;2001;;2002;;2001;;2002;\n;H1;H2;H1;H2;H1;H2;H1;H2", "three lines"),
        (";y;;;;p;;;\n;2001;;2002;;2001;;2002;\nc;H1;H2;H1;H2;H1;H2;H1;H2", "three lines"),
        ("c;2001;;;;2002;;;\n;H1;;H2;;H1;;H2;\n;M;F;M;F;M;F;M;F", "three lines"),
    ],
)
def test_headers_that_would_misdate_numbers(header, message):
    with pytest.raises(ValueError, match=message):
        read(f"{header}\na;1;2;3;4;5;6;7;8\n", column="c")


@pytest.mark.parametrize(
    "text, names",
    [
        ("c;2001;\n;Jan-Mar;Apr-Jun\na;1;2\n", {}),
        ("c,2001K1,2001K2\na,1,2\nSee the notes on our own site\n", {}),
        ("Time period,2001-Q1,2001-Q2\nArea,,\na,1,2\n", {"column": "Time period"}),
        ("TIME,2001-Q1,2001-Q2\nGEO (Labels),,\na,1,2\n", {"column": "geo"}),
        ("year,q,c,x\n2001,I,a,1\n,II,a,2\n", LONG | {"time": ["year", "q"]}),
        ("t,c,Output [NY.GDP]\n2001Q1,a,1\n2001Q2,a,2\n", LONG | {"value": "NY.GDP"}),
        ("UPDATE,c,TIME_PERIOD,x\n30/01/24,a,2001-Q1,1\n30/01/24,a,2001-Q2,2\n", {"value": "x"}),
    ],
)
def test_two_quarters_of_one_country(text, names):
    y = read(text, **{"column": "c"} | names)
    assert dates(y) == ["2001Q1", "2001Q2"] and list(contents(y).values()) == [[1, 2]]


def test_numbers_that_repeat_under_the_dates_are_names():
    y = read("c;2001;;2002;\n;15;65;15;65\na;1;2;3;4\n", column="c")
    assert contents(y) == {("15", "a"): [1, 3], ("65", "a"): [2, 4]}


def test_the_format_that_is_advised_for_prefixed_years():
    text = "c,Y2001,Y2002\na,1,2\n"
    with pytest.raises(ValueError, match="date_format='Y%Y'"):
        read(text, column="c")
    assert list(read(text, column="c", date_format="Y%Y").index.year) == [2001, 2002]
