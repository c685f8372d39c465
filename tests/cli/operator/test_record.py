"""`record`, on a finished run file with no daemon."""

import csv

import openpyxl
import pytest

from chamberd.model.errors import BadInput
from chamberd.model.records import Kind
from chamberd.store.replay import load_state
from tests.web.benches import command, owing_inspections

ENTERED = {
    ("S1", "lands", 0, "good"),
    ("S2", "lands", 1, "good"),
    ("S1", "bow", 0.25, "good"),
    ("S1", "leakage", 1.5e9, "good"),
    ("S2", "leakage", 1e12, "at_least"),
}


@pytest.fixture
def file(tmp_path):
    return owing_inspections(tmp_path)


def record(file, *arguments):
    return command("record", *arguments, "--run", file.path, "--author", "김 검사원")


def hand_in(file, content, *flags):
    table = file.path.parent.parent / "table.csv"
    table.write_bytes(content.encode() if isinstance(content, str) else content)
    return record(file, "table", table, *flags)


def entered(file):
    return {(m.specimen, m.check, m.value, m.quality) for m in file.measurements() if m.author}


def decision(file):
    return load_state(file).decided.decision


def test_acceptance_waits_for_the_last_entry(file):
    record(file, "entry", "lands", "pass", "--all")
    record(file, "entry", "leakage", ">1 TΩ", "--specimen", "S1", "--specimen", "S2")
    assert decision(file) == "continue"
    told = record(file, "entry", "bow", "0.3 %", "--all")
    assert decision(file) == "accept"
    assert told["events"][0]["message"] == "3 readings of bow, by 김 검사원"


def test_a_correction_needs_a_reason_and_keeps_the_old_entry(file):
    record(file, "entry", "bow", "7", "--specimen", "S1")
    assert decision(file) == "reject"
    with pytest.raises(BadInput, match=r"^bow of S1 at checkpoint 1 is on record as 7 %"):
        record(file, "entry", "bow", "0.7", "--specimen", "S1")
    record(file, "entry", "bow", "0.7", "--specimen", "S1", "--reason", "a lost decimal point")
    assert decision(file) == "continue"
    assert {value for _, _, value, _ in entered(file)} == {7, 0.7}


def test_a_waiver_must_say_what_it_covers(file):
    with pytest.raises(BadInput, match="which entries"):
        record(file, "waive", "--reason", "no gauge")
    record(file, "waive", "--check", "bow", "--reason", "no gauge")
    assert [owed.check for owed in load_state(file).lot.missing()] == ["lands", "leakage"]
    record(file, "waive", "--all", "--reason", "agreed with the customer")
    assert decision(file) == "accept"


def test_failure_analysis_files_the_life_under_its_mode(file):
    record(file, "entry", "lands", "fail", "--specimen", "S3")
    record(file, "analysis", "S3", "--mode", "pad lift", "--site", "via 12", "--cause", "moisture")
    assert [life.mode for life in file.lives() if life.upper] == ["pad lift"]
    assert file.events(Kind.FAILURE_ANALYSIS)[0].event.detail["site"] == "via 12"


def test_an_entry_may_say_when_it_was_made(file):
    record(file, "entry", "bow", "0.1", "--specimen", "S1", "--at", "2027-01-15T23:58+09:00")
    assert file.rows("SELECT time_utc FROM measurements WHERE author NOT NULL") == [
        ("2027-01-15T14:58:00.000Z",)
    ]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("entry", "bow", "0.1"), "--specimen ID, or --all"),
        (("entry", "bows", "0.1", "--all"), "Did you mean 'bow'"),
        (("entry", "bow", "3 V", "--all"), "V"),
        (("entry", "leakage", "99,500 MΩ", "--all"), "a decimal mark or a thousands separator"),
        (("entry", "bow", "0.1", "--all", "--at", "noon"), "--at: 'noon' is not a time"),
        (("withdraw", "S1", "--reason", " "), "reason: it must not be empty"),
        (("withdraw", "S1", "--reason", "dropped"), "is finished"),
        (("rule", "S1", "--rig", "--reason", "wet"), "only a suspect failure"),
        (("analysis", "S1", "--cause", "x" * 4001), "cause: .* at most 4000"),
    ],
)
def test_a_refusal_names_its_cause_and_records_nothing(file, arguments, said):
    before = file.last_commit()
    with pytest.raises(BadInput, match=said):
        record(file, *arguments)
    assert file.last_commit() == before


@pytest.mark.parametrize(
    "content",
    [
        "specimen,lands,bow (%),leakage (GΩ)\nS1,pass,0.25,1.5\nS2,1,,>1000\nS3,,,-\n",
        "Inspection of lot L1\n\nSerial;LANDS;Bow;Leakage\ns1;OK;0,25;1,5 GΩ\ns2;NG;;> 1 TΩ\n",
        "시료,lands,bow,leakage [MΩ]\r\nS1,0,0.25,1500\r\nS2,1,,>1E6\r\n".encode("cp949"),
        "specimen\tcheck\tvalue\tunit\tcheckpoint\nS1\tlands\t0\t\t1\nS2\tLands\tfail\t\t1.0\n"
        "S1\tbow\t.25\t%\t\nS1\tleakage\t1.5\tGΩ\t1\nS2\tleakage\t>1\tTΩ\t1\n".encode("utf-16"),
    ],
)
def test_a_table_gives_the_same_entries_however_it_was_saved(file, content):
    hand_in(file, content)
    assert entered(file) == ENTERED
    assert hand_in(file, content)["events"] == []


def test_a_table_of_values_alone_is_for_the_check_that_is_named(file):
    hand_in(file, "specimen,reading (%)\nS3,0.5\n", "--check", "bow")
    assert entered(file) == {("S3", "bow", 0.5, "good")}


def test_a_column_that_is_no_check_is_pointed_out(file, capsys):
    hand_in(file, "specimen,bow,lnads\nS1,0.1,pass\n")
    assert "not used: 'lnads'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("specimen,bow\nS1,0.1\n\nS2,flat\n", "row 4, column 'bow': 'flat' is not a number"),
        ("specimen,bow\nS1,0.1\nS9,0.1\n", "row 3, column 'bow': there is no specimen 'S9'"),
        ("specimen,bow\nS1,0.1\nS1,0.2\n", "row 3, column 'bow': .* given twice"),
        ("specimen,bow\nS1,0.1\n,0.2\n", "row 3, column 'bow': the row names no specimen"),
        ("specimen,leakage\nS1,9.91E37\n", "row 2, column 'leakage': .* code for no reading"),
        ("specimen,check,value\nS1,twist,1\n", "row 2, column 'check': 'twist' is not a check"),
        ("specimen,checkpoint,bow\nS1,200 h,1\n", "row 2, column 'checkpoint': '200 h' is not"),
        ("specimen,warp\nS1,1\n", "none of its headings"),
        ("specimen,bow\nS1,\n", "no value is filled in"),
    ],
)
def test_a_bad_table_is_refused_whole_and_by_its_row(file, content, said):
    with pytest.raises(BadInput, match=f"table.csv: {said}"):
        hand_in(file, content)
    assert entered(file) == set()


@pytest.mark.parametrize("name", ["sheet.csv", "sheet.xlsx"])
def test_a_blank_sheet_that_is_filled_in_settles_all_that_was_owed(tmp_path, name):
    file, sheet = owing_inspections(tmp_path, ("007", "=1+1", "시료3")), tmp_path / name
    assert command("record", "sheet", "--run", file.path, "--out", sheet)["entries"] == 8
    good = [None, None, "pass", 0.1, 1e9]
    if sheet.suffix == ".csv":
        rows = list(csv.reader(sheet.read_text("utf-8-sig").splitlines()))
        assert rows[2][0] == "'=1+1"
        rows[1][0] = "7"  # As a spreadsheet would save it.
        filled = (",".join(str(c or g) for c, g in zip(row, good, strict=True)) for row in rows)
        sheet.write_text("\n".join(filled), "utf-8")
    else:
        book = openpyxl.load_workbook(sheet)
        assert book.active["A3"].data_type == "s"
        for row in book.active:
            for cell, value in zip(row, good, strict=True):
                if cell.value is None:
                    cell.value = value
        book.save(sheet)
    with pytest.raises(BadInput, match="may be filled in"):
        command("record", "sheet", "--run", file.path, "--out", sheet)
    record(file, "table", sheet)
    assert decision(file) == "accept"


def test_a_tables_own_fail_is_not_passed_over(file):
    with pytest.raises(BadInput, match=r"row 3, column 'Verdict': it says 'NG'.*--ignore Verdict"):
        hand_in(file, "specimen,bow,Verdict\nS1,0.2,OK\nS2,0.3,NG")
    assert not entered(file)
    hand_in(file, "specimen,bow,Verdict\nS1,0.2,NG", "--ignore", "verdict")
    hand_in(file, "specimen,lands,Verdict\nS2,fail,NG")
    assert decision(file) == "reject"
