"""Scenario files as people save them give the clean file's scenarios, or a message with the row."""

import io
import re
import zipfile

import pandas as pd
import pytest

from gamegen.sweeping import SweepError
from gamegen.sweeping.columns import Columns
from gamegen.sweeping.records import Scenario
from gamegen.sweeping.scenarios import from_file, from_frame, from_mappings

CLEAN = "id,goal,größe\nnear,-0.5,1.206\nfär,1250.5,2e-3\n"
EXPECTED = [
    Scenario("near", {"goal": -0.5, "größe": 1.206}),
    Scenario("fär", {"goal": 1250.5, "größe": 0.002}),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": 'id,goal,größe\nnear,"-0,5","1,206"\nfär,"1.250,5","2e-3"\n',
    "grouped digits": EUROPEAN.replace("1250", "1\u202f250").replace("-0", "−0"),
    "declared separator": "sep=;\n" + EUROPEAN,
    "title": "Values of goal and T, for x\n2024\ngoal,various,,\n\n" + CLEAN,
    "blank rows": "\n,,\n" + CLEAN.replace("\n", "\n \n,,\n"),
    "spaces": CLEAN.replace(",", " ,\u00a0 ").replace("\n", " \n"),
    "letter case": CLEAN.replace("id,goal,größe", "ID,Goal,GRÖSSE"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "data frame": CLEAN.removeprefix("id"),
    "negatives in brackets": CLEAN.replace("-0.5", "(0.5)"),
    "Markdown fence": f"The goal of each run:\n\n```csv\n{CLEAN}```\n\nThat is all, I think.\n",
    "Markdown table": "".join(
        f"| {line.replace(',', ' | ')} |\n"
        for line in CLEAN.replace("\n", "\n---,:-:,--:\n", 1).splitlines()
    ),
    "NumPy": "# " + CLEAN.replace(",", "  "),
    "comments and a second header": CLEAN.replace("\nfär", "\n# far, 2\nid,goal,größe\nfär"),
}


@pytest.fixture
def read(cart, tmp_path):
    def read(content, encoding=None):
        path = tmp_path / "in.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return from_file(path, Columns(cart._GAME), encoding)

    return read


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(read, variant):
    assert read(VARIANTS[variant]) == (["id", "goal", "größe"], EXPECTED)


def test_a_code_page_is_reported_and_can_be_named(read):
    with pytest.warns(UnicodeWarning, match="cp1252"):
        assert read(EUROPEAN.encode("cp1252")).scenarios == EXPECTED
    assert read("id,Ω\nαβ,1\n".encode("cp1253"), "cp1253").scenarios == [Scenario("αβ", {"Ω": 1})]
    with pytest.raises(SweepError, match="not valid utf-8"):
        read(b"T\n\xff", "utf-8")


def test_a_row_of_sums_is_no_scenario(read):
    with pytest.warns(UserWarning, match="row 4 holds the columns' sums"):
        assert read(CLEAN + "Total,1250,1.208\n").scenarios == EXPECTED
    assert len(read(CLEAN + "total,7,1.208\n").scenarios) == 3


def test_digits_are_read_as_grouped_where_the_file_shows_that_they_are(read):
    assert read("T;goal\n6.778.137;12.000\n").scenarios[0].values == {"T": 6778137, "goal": 12000}


def test_one_column_keeps_its_decimal_commas(read):
    assert [s.values for s in read("T\n0,5\n2\n").scenarios] == [{"T": 0.5}, {"T": 2}]


def test_names_that_differ_only_in_case_stay_apart(read):
    assert read("K,k\n1,2\n").scenarios[0].values == {"K": 1, "k": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\n\nT,gaol\n1,2\n", r"row 3: .*'gaol'\. Did you mean 'goal'"),
        ("title\nspeed;mass\n1;2\n", "row 2: .*'speed'"),
        ("T,gaol\n1,2\nT,goal\n1,2\n", "row 1: .*'gaol'"),
        ("1,2\n3,4\n", "row 1: there is no parameter or state '1'"),
        ("T,t\n1,2\n", "row 1: 'T' is given twice"),
        ("T,ｋ\n1,2\n", "could be 'k' or 'K'"),
        ("chosen\n1\n", "depends on a player's choice"),
        ("T,goal\n1,2\n\n1,two\n", "row 4: 'goal' is 'two'"),
        ("T,goal\n#N/A,2\n", "row 2: 'T' is '#N/A'"),
        ("T,gaol\n1,high\n", "row 1: .*Did you mean 'goal'"),
        ("T,weight\n1,70\n", "row 1: .*'weight'"),
        ("T,goal\n#N/A,#N/A\n1,2\n", "row 2: 'T' is '#N/A'"),
        ("T,goal\n1,(-2)\n", "row 2: 'goal' is"),
        ("T,goal\n1\n", "row 2: 'goal' is empty"),
        ("T,goal\n1,nan\n", "'goal' is 'nan'"),
        ("T,goal\n1,1e999\n", "'goal' is '1e999'"),
        ("T,goal\n1,10²\n", "'goal' is '10²'"),
        ("T,goal\n1,5,2,5\n", "row 2: column 3 .* no heading.* decimal marks"),
        ("T;goal\n0,5;1.250\n", "row 2: 'goal' is '1.250', which could mean 1.25 or 1250"),
        ('T,goal\n2,"1,250"\n', "could mean 1.25 or 1250"),
        ('id,T\na,1\n"b,2\nc,3\nd",4\n', "after row 2: .*unclosed quote"),
        ("T,goal\n", "no scenarios"),
        ("\n\n", "is empty"),
        (b"PK\x03\x04sheet", "Save the sheet as CSV"),
        (bytes(range(256)) * 4, "is not text"),
    ],
)
def test_a_mistake_is_named(read, content, message):
    with pytest.raises(SweepError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ([{"T": 1}, {"gaol": 1}], "scenario 2: .*Did you mean 'goal'"),
        ([{"T": "1"}], "scenario 1: 'T' is '1'"),
        ({"T": [1, 2]}, "list of dictionaries"),
        ([], "no scenarios"),
    ],
)
def test_a_mistake_in_dictionaries_is_named(cart, scenarios, message):
    with pytest.raises(SweepError, match=message):
        from_mappings(scenarios, Columns(cart._GAME))


def test_a_column_of_remarks_is_carried_through(read):
    with pytest.warns(UserWarning, match="'Notes' is no input"):
        table = read("id,Notes,goal\na,first try,1\nb,,2\nc,see 4,3\n")
    assert table.names == ["id", "Notes", "goal"]
    assert table.scenarios[0] == Scenario("a", {"goal": 1}, {"Notes": "first try"})


def test_a_row_of_units_is_no_scenario(read):
    with pytest.warns(UserWarning, match="row 2 is taken for units"):
        assert read(CLEAN.replace("größe\n", "größe\n,[m/s],-\n")).scenarios == EXPECTED


@pytest.mark.parametrize(
    ("page", "ids"),
    [
        ("cp1251", ["близко", "Далёкий 2"]),
        ("gb18030", ["近距离", "远距离追击"]),
        ("big5", ["近距離的追擊", "遠距離的追擊，速度較快"]),
        ("cp932", ["ちかい", "遠距離"]),
        ("cp1252", ["déjà", "Größe"]),
    ],
)
def test_a_code_page_is_found_from_the_ids(read, page, ids):
    with pytest.warns(UnicodeWarning, match=f"read as {page}"):
        table = read(("id,T\n" + "".join(f"{each},1\n" for each in ids)).encode(page))
    assert [scenario.id for scenario in table.scenarios] == ids


def test_a_byte_far_into_a_file_counts_for_its_encoding(read):
    with pytest.warns(UnicodeWarning):
        table = read(("id,T\n" + "a,1\n" * 60_000 + "далёкая цель,1\n").encode("cp1251"))
    assert len(table.scenarios) == 60_001


FRAME = pd.DataFrame([{"id": each.id} | each.values for each in EXPECTED])


def test_a_data_frame_reads_as_the_clean_file(cart, read):
    columns = Columns(cart._GAME)
    for frame in (FRAME, FRAME.set_index("id"), FRAME.set_index("id").rename_axis(None)):
        assert from_frame(frame, columns).scenarios == EXPECTED
    assert read(FRAME.to_csv()).scenarios == EXPECTED
    assert from_frame(pd.read_csv(io.StringIO(FRAME.to_csv())), columns).scenarios == EXPECTED
    with pytest.raises(SweepError, match="the data frame, row 3: 'goal' is empty"):
        from_frame(FRAME.assign(goal=[1, None]), columns)


def test_a_workbook_reads_as_the_clean_file(read):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as book:
        pd.DataFrame({"About": ["Two runs"]}).to_excel(book, sheet_name="Cover", index=False)
        FRAME.to_excel(book, sheet_name="Runs", startrow=2, startcol=1, index=False)
    assert read(stream.getvalue()).scenarios == EXPECTED


@pytest.mark.parametrize("empty", [None, ""])
def test_a_data_frames_empty_row_is_refused(cart, empty):
    frame = pd.DataFrame({"T": [1, empty, 3], "goal": [1, empty, 3]}, index=[10, 11, 12])
    with pytest.raises(SweepError, match=r"row 3 \(index 11\) is empty"):
        from_frame(frame, Columns(cart._GAME))


def workbook(engine, rows, **hidden):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine=engine) as book:
        for title, cells in (hidden | {"Runs": rows}).items():
            pd.DataFrame(cells).to_excel(book, sheet_name=title, index=False, header=False)
        for title in hidden:
            book.sheets[title].sheet_state, book.book.active = "hidden", len(hidden)
    return stream.getvalue()


def as_saved_by_a_spreadsheet(content, cell):
    """With no request to calculate, and this XML in place of the end of each formula's cell."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace(' fullCalcOnLoad="1"', "")
            new.writestr(name, re.sub(r"><f>[^<]*</f><v>0</v>", cell, text))
    return stream.getvalue()


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
@pytest.mark.parametrize(("row", "cell"), [([2, "=A3*2"], "B3"), (["=A2+1", "=B2+1"], "A3")])
def test_a_formula_that_was_never_calculated_is_refused(read, engine, row, cell):
    with pytest.raises(SweepError, match=f"sheet 'Runs', cell {cell}: the formula has never been"):
        read(workbook(engine, [["T", "goal"], [1, 2], row]))


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
def test_a_formula_above_the_header_does_not_matter(read, engine):
    table = read(workbook(engine, [["two\nlines", "=TODAY()"], ["T", "goal"], [1, 2]]))
    assert table.scenarios == [Scenario(None, {"T": 1, "goal": 2})]


def test_a_formula_that_a_spreadsheet_calculated_may_be_zero_or_blank_but_not_absent(read):
    content = workbook("xlsxwriter", [["goal"], [1], ["=A2-1"]])
    zero = read(as_saved_by_a_spreadsheet(content, "><f>A2-1</f><v>0</v>"))
    assert [scenario.values["goal"] for scenario in zero.scenarios] == [1, 0]
    assert len(read(as_saved_by_a_spreadsheet(content, ' t="str"><f>""</f><v></v>')).scenarios) == 1
    with pytest.raises(SweepError, match="cell A3"):
        read(as_saved_by_a_spreadsheet(content, "><f>A2-1</f>"))


def test_a_visible_sheet_beats_a_hidden_one_on_a_tie(read):
    with pytest.warns(UserWarning, match="only the sheet 'Runs' is swept, and not 'Old'"):
        table = read(workbook("openpyxl", [["T"], [2]], Old=[["T"], [1]]))
    assert table.scenarios[0].values == {"T": 2}
