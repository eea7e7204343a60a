"""The layouts of statistics offices, with invented numbers, and what is refused."""

import gzip
import io
import sys

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from statsmodels_mar import MAR, read_panel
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


def read(text, **names):
    return read_panel(io.StringIO(text), **names)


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
        ("t,c,x\n", LONG, "no records"),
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
