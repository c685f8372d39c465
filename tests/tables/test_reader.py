import pytest
from openpyxl import Workbook

from chamberd.model.errors import BadInput
from chamberd.tables import read_table
from chamberd.tables.grid import MAX_ROWS

CLEAN = "Specimen,Time (h),Mode\nA1,1200.5,short\nA2,80,open\n"


def read(content, *expect, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table("lab.csv", expect, data=data, **options)


def workbook(tmp_path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "lab.xlsx")
    return book, tmp_path / "lab.xlsx"


@pytest.mark.parametrize("expect", [(), ("specimen", "time")])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\n", ",\n") + ",,,\n",
        CLEAN.replace(",", ";").replace("1200.5", "1.200,5"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Life test, lot 7\nTime:,09:30\n\n" + CLEAN.replace("\nA2", "\n \n# moved\nA2"),
        CLEAN + "Total,1280.5,\n",
        "SPECIMEN ,time_hours,MODE\nA1,1200.5,short\nA2,80,open",
        "Specimen,Time,Mode\n,[min],\nA1,72030,short\nA2,4800,open",
        "Specimen,Time in days,Mode\nA1,1200.5 h,short\nA2,80 h,open",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(content, expect):
    table = read(content, *expect)
    assert list(table.require("specimen").texts) == ["A1", "A2"]
    assert table.require("time").numbers("h") == [1200.5, 80]
    assert len(table.columns) == 3


@pytest.mark.parametrize(
    ("encoding", "mode", "noted"),
    [("cp949", "절연 파괴", "CP949"), ("cp1252", "Größe 85°C", "1252"), ("cp1252", "85°C", "1252")],
)
def test_a_code_page_is_recognised_and_noted(encoding, mode, noted):
    table = read(CLEAN.replace("short", mode).encode(encoding))
    assert table.require("mode").texts[0] == mode
    assert noted in table.notes[0]


def test_rows_keep_the_numbers_that_an_editor_shows():
    table = read('Title\n\nid,time\n"two\nlines",1\n\nb,soon\n', "time")
    assert list(table.row_numbers) == [4, 7]
    with pytest.raises(BadInput, match=r"lab\.csv: row 7, column 'time': 'soon' is not a number"):
        table.require("time").numbers()


def test_what_is_left_out_is_noted():
    assert read(CLEAN + "Total,1280.5,\n").notes == ["left out as a summary: row 4 ('Total')"]
    assert read("Lot 7\n" + CLEAN).notes == ["left out as above the headings: row 1 ('Lot 7')"]


READINGS = "id,a,b\nU1,10,1.5\nU2,14,1.1\nU3,11,1.9\nU4,17,1.6\n"


@pytest.mark.parametrize(
    "more",
    [
        "Min.,10,1.1\nMax.,17,1.9\nCpk,1.3,1.1",
        "Lower spec,5,1",
        "Gemiddelde,13,1.53\nAfwijking,3.16,0.33\nKleinste,10,1.1",
        "平均,13.0,1.525",
        ",52,6.1",
        "Checked by:,QA\nAll read at room temperature",
        "id,a,b",
    ],
)
def test_rows_that_are_not_data_are_left_out_in_any_language(more):
    table = read(READINGS + more)
    assert list(table.require("id").texts) == ["U1", "U2", "U3", "U4"]
    assert "6 (" in " ".join(table.notes)


def test_statistics_may_stand_above_or_among_the_data():
    table = read(READINGS.replace("U1", "Limit,5,1\nU1").replace("U3", "Avg of lot,12,1.3\nU3"))
    assert len(table) == 4


@pytest.mark.parametrize("more", ["Spare,12,1.2", "U5,13,1.525", "U5,10,1.1", "U5,,", "MAX232,9,1"])
def test_a_specimen_is_not_taken_for_a_statistic(more):
    assert len(read(READINGS + more)) == 5


def test_a_condition_may_be_called_max():
    assert len(read("use,hours\nidle,100\ntypical,700\ncold,50\nmax,20")) == 4


def test_a_heading_that_spans_columns_joins_each():
    for top, bottom in (("Serial,IR (MΩ),", ",0 h,500 h"), (",IR (MΩ),", "Serial,0 h,500 h")):
        table = read(f"{top}\n{bottom}\nA1,5,4\nA2,6,3", "serial")
        assert [one.text for one in table.headings] == ["Serial", "0 h IR (MΩ)", "500 h IR (MΩ)"]


def test_shaded_empty_cells_are_not_counted(tmp_path):
    book, path = workbook(tmp_path, Data=[["time"], [5], [7]])
    for row in range(1, 1500):
        book["Data"].cell(row, 16_384).number_format = "0.0"
    book.save(path)
    assert read_table(path).require("time").numbers() == [5, 7]


def test_other_numbers_settle_a_doubtful_one():
    assert read("a;b\n1.200;2,5\n1,200;3").require("a").numbers() == [1200, 1.2]
    with pytest.raises(BadInput, match=r"row 2.*thousands separator"):
        read("a;b\n1.200;2\n900;3").require("a").numbers()


def test_one_column_may_have_decimal_commas_or_no_heading():
    assert read("Strength (kV)\n32,5\n31\n").columns[0].numbers("V") == [32500, 31000]
    assert read("32.5\n31\n").columns[0].numbers() == [32.5, 31]
    assert list(read("S1\nS2\n", "id", header_optional=True).columns[0].texts) == ["S1", "S2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("id,time\n", "no rows"),
        ("id,time\na,1\nb,2,5\n", "row 3: there are 3 cells under 2 headings"),
        ('id,time\n"a,1\nb,2\n', "row 2: a quotation mark"),
        ("id,time,Time (h)\na,1,2\n", "both give time"),
        ("id,age\na,1\n", "no column 'time'. The headings are 'id', 'age'"),
        ("id,time\né,1\n".encode() + b"\xe9,2\n", "row 3: the byte 0xe9"),
        (b"\x89PNG\x01\x02\x03", "not a table"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "old xls"),
        pytest.param(b"1\n" * (MAX_ROWS + 1), "limit of 2,000,000 rows", id="too long"),
        pytest.param(b"1," * 20_000, "limit of 16,384 columns", id="too wide"),
        pytest.param(b"1," * 9999 + b"\n1" * 9999, "limit of 20,000,000 cells", id="ragged"),
    ],
)
def test_a_bad_file_is_refused_by_name(content, message):
    with pytest.raises(BadInput, match=rf"lab\.csv: .*{message}"):
        read(content, "time").require("time")


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(BadInput, match=r"nowhere\.csv"):
        read_table(tmp_path / "nowhere.csv")


def test_a_workbook_gives_the_sheet_with_the_expected_headings(tmp_path):
    data = [["Lot 7"], [], ["Id", "Time", "Bow"], [101, 1.234, 0.0075], ["B", "2,5", 0.01, "odd"]]
    book, path = workbook(tmp_path, Cover=[["Humidity test"]], Data=data)
    for cell in ("C4", "C5"):
        book["Data"][cell].number_format = "0.00%"
    book.save(path)
    table = read_table(path, ["time"])
    assert list(table.require("id").texts) == ["101", "B"]
    assert table.require("time").numbers() == [1.234, 2.5]
    assert table.require("bow").numbers("%") == [0.75, 1]
    assert list(table.row_numbers) == [4, 5]
    assert "only Data was read" in table.notes[0]
    with pytest.raises(BadInput, match="Use one of Cover, Data"):
        read_table(path, sheet="Results")


def test_a_formula_that_was_never_worked_out_is_not_a_blank(tmp_path):
    _, path = workbook(tmp_path, Data=[["lower", "upper"], [200, "=A2+200"]])
    with pytest.raises(BadInput, match=r"'=A2\+200' is not a number"):
        read_table(path, ["upper"]).require("upper").numbers(blank=0)
