import csv
from datetime import UTC, datetime

import openpyxl
import pyarrow.parquet as pq
import pytest

from chamberd.daemon.operator import offline
from chamberd.export import tables, writing
from chamberd.export.filters import Filters
from chamberd.export.writing import export
from chamberd.model.errors import BadInput, Fault
from chamberd.store.reader import RunFile
from tests.commands import chamberd_json
from tests.grouped import amend_file
from tests.photographs import attach
from tests.reports.scripted import AWKWARD

READINGS = 8 + 9 + 7  # Of the rejected run, at its three checkpoints.


def lines(path):
    with path.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.reader(text))


def test_csv_opens_in_excel_with_its_korean_and_without_running_anything(rejected, tmp_path):
    export(rejected, out := tmp_path / "events.CSV", "events", Filters(specimen=["A2"]))
    assert out.read_bytes().startswith(b"\xef\xbb\xbfseq,time_utc,")
    note = dict(zip(lines(out)[0], lines(out)[-1], strict=True))
    assert note["message"] == "'" + AWKWARD
    assert "검사원" in note["detail"]
    assert (note["time_utc"][-1], note["exposure_unit"], note["simulated"]) == ("Z", "h", "0")


def test_minitab_gets_intervals_with_a_star_for_each_open_end(rejected, tmp_path):
    export(rejected, out := tmp_path / "life.csv", "minitab", Filters())
    assert lines(out) == [
        ["Start (h)", "End (h)", "Frequency", "Mode", "Simulated"],
        ["*", "10.0", "1", "insulation", "0"],
        ["20.0", "*", "3", "", "0"],
    ]


@pytest.mark.parametrize("view", ["minitab", "life_data"])
def test_fit_reads_exported_life_data_as_it_reads_the_run(rejected, tmp_path, view):
    export(rejected, out := tmp_path / "life.csv", view, Filters())
    life = chamberd_json("fit", out, "--distribution", "exponential")
    # One of four fails within 10 h and three last 20 h: exp(-10/θ) = 6/7.
    assert life["scale"]["estimate"] == pytest.approx(64.8716, rel=1e-5)


def test_a_workbook_holds_every_view_with_real_times_and_only_text(rejected, tmp_path):
    export(rejected, out := tmp_path / "run.xlsx", None, Filters())
    book = openpyxl.load_workbook(out)
    assert book.sheetnames == ["about", *tables.NAMES]
    assert dict(book["about"].values)["time_zone"] == "UTC"
    assert book["measurements"].max_row == 1 + READINGS
    assert book["measurements"]["A2"].value.isoformat().startswith("2031-05-17T08:00:00")
    (note,) = (cell for cell in book["events"]["F"] if cell.value == AWKWARD)
    assert note.data_type == "s"


@pytest.mark.parametrize(("sheet_rows", "sheets"), [(11, 3), (13, 2), (25, 1)])
def test_rows_beyond_a_sheet_go_on_in_the_next(rejected, tmp_path, monkeypatch, sheet_rows, sheets):
    monkeypatch.setattr(tables, "SHEET_ROWS", sheet_rows)
    done = export(rejected, out := tmp_path / "run.xlsx", "measurements", Filters())
    filled = openpyxl.load_workbook(out).worksheets[1:]
    assert len(filled) == sheets
    assert sum(sheet.max_row - 1 for sheet in filled) == done["rows"]["measurements"] == READINGS
    assert bool(done["warnings"]) == (sheets > 1)


def test_a_csv_too_long_for_excel_says_so(rejected, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "SHEET_ROWS", READINGS)
    (warning,) = export(rejected, tmp_path / "run.csv", None, Filters())["warnings"]
    assert "Excel would show only" in warning


@pytest.mark.parametrize("view", [name for name in tables.NAMES if name != "minitab"])
def test_parquet_takes_every_view_and_says_that_it_is_simulated(accepted, tmp_path, view):
    accepted.copy_to(path := tmp_path / "run.db")
    offline.act(path, attach())
    amend_file(path, "added")
    done = export(RunFile(path), out := tmp_path / "run.parquet", view, Filters())
    table = pq.read_table(out)
    assert table["simulated"].to_pylist() == [True] * done["rows"][view] != []
    assert table.schema.metadata[b"chamberd.run"] == b"accepted"


def test_parquet_has_real_types(rejected, tmp_path):
    export(rejected, out := tmp_path / "run.parquet", None, Filters(["A4"], ["insulation"], [2]))
    silent, good = pq.read_table(out).to_pylist()
    assert (silent["value"], silent["quality"], good["value"]) == (None, "timeout", 8e8)
    assert good["time_utc"].replace(second=0, microsecond=0) == datetime(2031, 5, 18, 4, tzinfo=UTC)


def test_an_unfinished_run_is_exported_with_a_warning(live, tmp_path):
    done = export(live.file, tmp_path / "run.csv", None, Filters())
    assert done["rows"] == {"measurements": 16}
    assert "not finished" in done["warnings"][0]


@pytest.mark.parametrize(
    ("name", "view", "filters"),
    [
        ("old.db", None, Filters()),
        ("old.csv", "nonsense", Filters()),
        ("old.csv", None, Filters(specimen=["B1"])),
        ("old.xlsx", None, Filters(specimen=["B1"])),
        ("old.parquet", "minitab", Filters()),
    ],
)
def test_a_refused_export_leaves_the_old_file_alone(rejected, tmp_path, name, view, filters):
    (out := tmp_path / name).write_text("precious")
    with pytest.raises(BadInput):
        export(rejected, out, view, filters)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_missing_extra_is_named(rejected, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "find_spec", lambda name: None)
    with pytest.raises(Fault, match=r'pip install "\.\[parquet\]"'):
        export(rejected, tmp_path / "run.parquet", None, Filters())
