"""Files with a column per series, in the layouts of their offices and with invented numbers."""

import datetime

import pytest

from statsmodels_mar import read_panel
from tests.files.support import archive, contents, dates, read, workbook

FRED = "observation_date,TXUR,CAUR,TXNA\n2020-01-01,3.5,4.25,12900\n2020-02-01,.,4.5,12950\n"
FRED_QD = "sasdate,A,B\nfactors,0,1\ntransform,5,2\n" + "".join(
    f"{month}/1/{year},{month}.5,{year}\n" for year in (1959, 1960) for month in (3, 6, 9, 12)
)
ECB = (
    '"DATE","TIME PERIOD","HICP (ICP.A.DE.N.000.AVR)","HICP (ICP.A.FR.N.000.AVR)"\n'
    '"2001-12-31","2001","1.5","2.5"\n"2002-12-31","2002","3.5"," "\n'
)
ONS = (
    '"Title","Output","Jobs"\n"CDID","ABMI","MGRZ"\n"PreUnit","",""\n"Unit","m",""\n'
    '"Release Date","14-02-2024","13-02-2024"\n"Important Notes",\n'
    '"2001","10","7"\n"2002","20","8"\n"2001 Q1","2.5",""\n"2001 Q2","3.5",""\n"2001 JAN","","6"\n'
)
FRENCH = (
    "Made from a database of 2024.\nBills are from a firm, Inc.\n\n,Mkt-RF,SMB\n"
    "192611,   2.50,  -1.25\n192612,   0.50,   1.00\n\n Annual Factors: January-December \n"
    ",Mkt-RF,SMB\n  1927,  29.50,  -2.00\n  1928,  35.00,   4.00\n\nCopyright 2024 A library\n"
)
BUNDESBANK = (
    ";BBK.M.DE.X;BBK.M.DE.X_FLAGS;BBK.M.FR.X;BBK.M.FR.X_FLAGS\n;Kredite;;Kredite;\n"
    "Dezimalstellen;1;;1;\nEinheit;EUR;;EUR;\nStand vom;01.02.2024 10:00:00;;01.02.2024;\n"
    "2001-01;1,5;;.;Kein Wert vorhanden\n2001-02;2,5;;3,5;\n;Bemerkung: ab 2001 neu;;;\n"
)
MERGED = "d,GDP,,Oil\n,US,DE,\n2001,1,2,3\n"
MONTHS = ["2020-01-01", "2020-02-01"]


@pytest.mark.parametrize(
    "text, names, index, expected",
    [
        (FRED, {"series": ["caur"]}, MONTHS, {"caur": [4.25, 4.5]}),
        (FRED, {"value": "CAUR"}, MONTHS, {"CAUR": [4.25, 4.5]}),
        (
            FRED,
            {"series": {"CAUR": ("u", "CA"), "TXNA": ("jobs", "TX")}},
            MONTHS,
            {
                ("u", "CA"): [4.25, 4.5],
                ("u", "TX"): [None, None],
                ("jobs", "CA"): [None, None],
                ("jobs", "TX"): [12900, 12950],
            },
        ),
        (
            FRED,
            {"series": "(?P<column>..)UR", "value": "u"},
            MONTHS,
            {("u", "TX"): [3.5, None], ("u", "CA"): [4.25, 4.5]},
        ),
        (
            ECB,
            {"series": r"(?P<row>ICP)\.A\.(?P<column>\w\w)"},
            ["2001-12-31", "2002-12-31"],
            {("ICP", "DE"): [1.5, 3.5], ("ICP", "FR"): [2.5, None]},
        ),
        (
            ECB,
            {"series": {"ICP.A.FR.N.000.AVR": "FR"}, "time": "time period"},
            ["2001", "2002"],
            {"FR": [2.5, None]},
        ),
        (
            ONS,
            {"where": {"frequency": "A"}},
            ["2001", "2002"],
            {"Output": [10, 20], "Jobs": [7, 8]},
        ),
        (
            ONS,
            {"series": ["ABMI"], "where": {"frequency": "quarterly"}},
            ["2001Q1", "2001Q2"],
            {"ABMI": [2.5, 3.5]},
        ),
        (FRENCH, {"where": {"table": 2}}, ["1927", "1928"], {"Mkt-RF": [29.5, 35], "SMB": [-2, 4]}),
        (
            BUNDESBANK,
            {"series": r"BBK\.M\.(?P<column>..)\.(?P<row>\w+)"},
            ["2001-01", "2001-02"],
            {("X", "DE"): [1.5, 2.5], ("X", "FR"): [None, 3.5]},
        ),
        (
            BUNDESBANK,
            {},
            ["2001-01", "2001-02"],
            {"BBK.M.DE.X": [1.5, 2.5], "BBK.M.FR.X": [None, 3.5]},
        ),
        ("d;a;b\n2020-01-01;1280,5;2,5\n", {}, MONTHS[:1], {"a": [1280.5], "b": [2.5]}),
        ("d,a,b\n,%,EUR\n2001,1,2\n", {}, ["2001"], {"a": [1], "b": [2]}),
        ("Title\na,b,d\n1.5,2,2020-01-01\n", {}, MONTHS[:1], {"a": [1.5], "b": [2]}),
        (MERGED, {}, ["2001"], {("GDP", "US"): [1], ("GDP", "DE"): [2], ("Oil", ""): [3]}),
        ("d,a,flag\n2001,1.5,1\n", {}, ["2001"], {"a": [1.5], "flag": [1]}),
        ("year,month,a\n2001,2,1.5\n2001,1,2.5\n", {}, ["2001-01", "2001-02"], {"a": [2.5, 1.5]}),
        (",year,a\n0,2001,1.5\n1,2002,2.5\n", {}, ["2001", "2002"], {"a": [1.5, 2.5]}),
        ("year,q,m\n2001,1,7\n2001,2,8\n", {}, ["2001Q1", "2001Q2"], {"m": [7, 8]}),
        ("year,q\n2001,1\n2002,2\n", {}, ["2001", "2002"], {"q": [1, 2]}),
        ("year,month,a\n2001,11,1\n,12,2\n", {}, ["2001-11", "2001-12"], {"a": [1, 2]}),
        ("t,a,a\nterm,0.5,2\n2001,1,2\n", {}, ["2001"], {("a", "0.5"): [1], ("a", "2"): [2]}),
        ("t,gold\n0,1875\n1,1990\n2,2011\n", {}, ["0", "1", "2"], {"gold": [1875, 1990, 2011]}),
        ("d,a\n01Feb20,1\n01Jan20,2\n", {"date_format": "%d%b%y"}, MONTHS, {"a": [2, 1]}),
    ],
)
def test_layouts(text, names, index, expected):
    y = read(text, **names)
    assert dates(y) == index and list(contents(y).items()) == list(expected.items())


def test_codes_and_second_dates_are_no_series():
    y = read(FRED_QD)
    assert y.shape == (8, 2) and y.loc["1959-03-01"].tolist() == [3.5, 1959]
    assert read(ECB).shape == (2, 2)


def test_further_tables_are_named():
    with pytest.warns(UserWarning, match=r"2 at line 9 \('Annual Factors.*where={'table': 2}"):
        y = read(FRENCH)
    assert dates(y) == ["1926-11", "1926-12"] and y["SMB"].tolist() == [-1.25, 1]


@pytest.mark.parametrize(
    "text, names, message",
    [
        (FRED, {"series": ["TXUR", "NYUR"]}, "no column 'NYUR'.*'CAUR'"),
        (FRED, {"series": "(?P<row>GDP)"}, "no name that fits"),
        (FRED, {"series": "TXUR"}, "needs a group"),
        (FRED, {"series": "(?P<row>..).."}, "'TXUR', 'TXNA' all give the series 'TX'"),
        (FRED, {"series": {"TXUR": "a", "CAUR": ("a", "b")}}, "every name a"),
        (FRED, {"series": ["TXUR"], "column": "c"}, "leave out column="),
        (FRED, {"time": "day"}, "no column 'day'"),
        (ONS, {}, "'frequency': 'A'} for years, or .*'Q'.*'M'"),
        (ONS, {"where": {"frequency": "W"}}, "written as 'A', 'M', 'Q'"),
        (FRENCH, {"where": {"table": 3}}, "asks for 3 in 'table'"),
        ("t,a\n200111,1\n200112,2\nAnnual\n2001,3\n", {}, "'frequency': 'M'"),
        ("2001,1,2\n2002,3,4\n", {}, "no header"),
        ("t,a,b\n", {}, "no records.* line 1"),
        ("t,a,b\n2OO1,1.5,2.5\n2002,3,4\n2003,3,4\n", {}, "Line 2 .*'2OO1' in place of a date"),
        ("t,a,b\n2001,1,2\n,3,4\n2003,3,4\n", {}, "Line 3 .* nothing in place of a date"),
        ("t,a,b\n2001,1,2\n2002,3,4\n2002,5,6\n", {}, "Lines 3 and 4 .* same date"),
        ("t,a,b\n2001,1,5%\n2002,3,4%\n", {}, "'5%' under 'b' in line 2"),
        (MERGED, {"series": ["GDP"]}, "More than one column fits 'GDP'"),
        ("t,a,u,b\n2001-01,1,2003-01,2\n", {}, "second table, with other dates under 'u'"),
        ("t,a" + "," * 5000 + "x\n2001,1\n", {}, "Line 1 has 5,002 cells"),
        ("t,a,a\n2001,1,2\n", {}, "all give the series 'a'"),
        ("c,2001,2002,2003\nFR,1,2,3\n", {}, "in column="),
    ],
)
def test_refusals(text, names, message):
    with pytest.raises(ValueError, match=message):
        read(text, **names)


@pytest.mark.parametrize(
    "text, message",
    [
        ("t,a\n2001,1\n2002,2\nMean,1.5\n", "Line 4 .*'Mean'"),
        ("t,a\nTotal,3\n2001,1\n2002,2\n", "Line 2 .*'Total'"),
        ("t,a,b\n2001,1,12 EUR\n2002,2,13 EUR\n", "columns 'b' were left out"),
        ("t;a;\n2001;1;\n2002;2;7\n", "columns 3 were left out.* line 3"),
    ],
)
def test_numbers_that_are_left_out_are_named(text, message):
    with pytest.warns(UserWarning, match=message):
        assert contents(read(text)) == {"a": [1, 2]}


def test_a_whole_number_that_loses_digits_is_named():
    assert read("t,a\n2001,20892376700000000\n").iloc[0, 0] == 2.08923767e16
    with pytest.warns(UserWarning, match="9007199254740993 was rounded to 9007199254740992"):
        read("t,a\n2001,9007199254740993\n")


def test_multipliers_in_the_header():
    text = ",x_DE,x_FR\nunit multiplier,Millions,Billions\n2001,1,2\n"
    with pytest.warns(UserWarning, match="'unit multiplier' differs within the rows 'x'"):
        read(text, series="(?P<row>.)_(?P<column>..)")


def test_series_are_gathered_from_the_sheets_of_the_abs():
    days = [datetime.datetime(2001, month, 1) for month in (3, 6)]

    def sheet(title, key, values):
        metadata = [["Unit", "000"], ["Series Start", days[0]], ["No. Obs", 2], ["Series ID", key]]
        return [[None, title], *metadata, *map(list, zip(days, values))]

    sheets = {
        "Index": [["Item", "Series ID", "Series Start", "No. Obs."], ["Jobs", "A1X", days[0], 2]],
        "Data1": sheet("Jobs ;  Victoria ;", "A1X", [1.5, 2.5]),
        "Data2": sheet("Jobs ;  Tasmania ;", "A2Y", [3.5, 4.5]),
    }
    expected = {("Jobs", "Victoria"): [1.5, 2.5], ("Jobs", "Tasmania"): [3.5, 4.5]}
    for series in (dict(zip(["A1X", "A2Y"], expected)), r"(?P<row>\w+) ; +(?P<column>\w+) ;"):
        assert contents(read_panel(workbook(**sheets), series=series)) == expected
    with pytest.raises(ValueError, match="The sheets 'Data1', 'Data2' all fit"):
        read_panel(workbook(**sheets))
    assert list(read_panel(workbook(**sheets), where={"sheet": "Data2"})) == ["Jobs ;  Tasmania ;"]


def test_files_of_different_frequencies_are_not_joined():
    files = {
        "README.txt": "Series of a bank",
        "monthly.csv": FRED,
        "quarterly.csv": "observation_date,GDP\n2020-01-01,1\n2020-04-01,2\n",
    }
    with pytest.raises(ValueError, match="different frequencies.*'monthly.csv'"):
        read_panel(archive(files), series=["TXUR", "GDP"])
    assert contents(read_panel(archive(files), series=["GDP"])) == {"GDP": [1, 2]}


@pytest.mark.parametrize("line", ["Jan,1,2", ",11,25", ",1.5,1.5"])
def test_a_first_record_without_a_date_is_neither_codes_nor_labels(line):
    with pytest.warns(UserWarning, match="Line 2 .* has numbers but no date"):
        assert contents(read(f"t,a,b\n{line}\n2001,3,4\n")) == {"a": [3], "b": [4]}


@pytest.mark.parametrize(
    "text",
    [
        "t,a\nTransform:,5.0\n2001,1.5\n",
        "# By an office, 2021\nt,a\n2001,1.5\n",
        "Release,2024\nt,a\n2001,1.5\n",
        "Title\n,t,a\n,2001,1.5\n",
    ],
)
def test_titles_and_codes_are_no_labels(text):
    y = read(text)
    assert contents(y) == {"a": [1.5]} and y.index.name == "t"


def test_numbers_that_look_like_dates_do_not_hide_the_dates():
    y = read("a,b,c,t\n1613.16,1702.31,2011.5,2019-10-01\n1650.17,1500.5,1999.75,2019-11-01\n")
    assert dates(y) == ["2019-10-01", "2019-11-01"] and list(y) == ["a", "b", "c"]


def test_numbers_left_of_a_doubled_date_are_no_index():
    with pytest.raises(ValueError, match="Lines 2 and 3 .* same date"):
        read("a,t,b\n1.5,2001-01,2\n2.5,2001-01,3\n")


@pytest.mark.parametrize("names", [{}, {"series": "(?P<column>[ab])"}])
def test_a_series_that_starts_late_under_an_unknown_mark(names):
    text = "t,a,b\n" + "".join(f"{1700 + k},1,{'ND' if k < 250 else 2}\n" for k in range(260))
    with pytest.warns(UserWarning, match=r"'b' were left out.*na_values=\['ND'\]"):
        read(text, **names)
    assert read(text, **names, na_values=["ND"]).sum().tolist() == [260, 20]


@pytest.mark.parametrize("name", ["Quarter", "Period", ""])
def test_a_year_that_is_written_once_holds_for_its_quarters(name):
    text = f"Year,{name},a\n2001,Q3,1\n,Q4,2\n2002,Q1,3\n,Q2,4\n"
    y = read(text)
    assert dates(y) == ["2001Q3", "2001Q4", "2002Q1", "2002Q2"] and y["a"].tolist() == [1, 2, 3, 4]
    with pytest.raises(ValueError, match="Line 6"):
        read(text + ",Q1,5\n")
    with pytest.raises(ValueError, match="Line 4"):
        read(text.replace("2002,Q1,3\n,", ",Q1,3\n2002,"))


@pytest.mark.parametrize("months", ["Februar März", "févr. mars", "febrero marzo", "feb mrt"])
def test_months_in_other_languages(months):
    y = read("t;a\n" + "".join(f"{x} 2020;1,5\n" for x in months.split()))
    assert dates(y) == ["2020-02", "2020-03"]


def test_a_name_with_a_number_is_no_month():
    y = read("name,t,a\nAge 15,2001,1\nAge 16,2002,2\n")
    assert dates(y) == ["2001", "2002"]


def test_quarterly_series_on_monthly_lines():
    text = "t,q,m\n" + "".join(f"2020-{k + 1:02}-01,{'' if k % 3 else k},1\n" for k in range(9))
    assert contents(read(text, series=["q"])) == {"q": [0, 3, 6]}
    assert len(read(text, series=["q", "m"])) == 9


def test_the_ecb_leaves_off_empty_cells():
    y = read(ECB.replace('," "', ""), series=r"ICP\.A\.(?P<column>..)")
    assert contents(y["value"]) == {"DE": [1.5, 3.5], "FR": [2.5, None]}
