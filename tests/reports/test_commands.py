import shutil
import subprocess

import pytest

from chamberd.state.summary import summary
from chamberd.store.replay import load_state
from tests.commands import CHAMBERD, chamberd, chamberd_json
from tests.reports.scripted import AWKWARD, plan_file


def shown(*arguments):
    done = chamberd("show", *arguments)
    assert done.returncode == 0, done.stderr
    return " ".join(done.stdout.split())


def test_show_prints_the_summary(rejected):
    expected = {"database": str(rejected.path), "seal": rejected.seal()} | summary(
        load_state(rejected)
    )
    assert chamberd_json("show", rejected.path.parent) == expected
    screen = shown(rejected.path)
    assert screen.startswith("rejected REJECT 1 failure, and the plan allows 0.")
    assert "1 of 4 specimens: A2 (0 to 10 h)" in screen


def test_show_gives_one_specimens_readings_and_the_rule_behind_its_verdict(rejected):
    screen = shown(rejected.path, "--specimen", "A2")
    assert "insulation read 5 MΩ, against ≥ 20 MΩ, confirmed by measuring again" in screen
    assert "4 MΩ fail" in screen
    assert AWKWARD in screen


def test_a_what_if_is_marked_as_one(accepted, tmp_path):
    other = plan_file(tmp_path / "other.toml", ("20 MΩ", "50 MΩ"))
    screen = shown(accepted.path, "--plan", other)
    assert screen.startswith("accepted SIMULATED WHAT-IF What if: REJECT")
    assert "The decision on record is accept" in screen
    story = chamberd_json("show", accepted.path, "--plan", other, "--specimen", "A1")
    assert (story["standing"], story["what_if"]["recorded_decision"]) == ("failed", "accept")


def test_a_folder_is_listed_even_if_one_of_its_files_is_damaged(accepted, live, tmp_path):
    shutil.copytree(accepted.path.parent, tmp_path / "accepted")
    (tmp_path / "torn.db").write_bytes(accepted.path.read_bytes()[:5000])
    screen = shown(tmp_path)
    assert "accepted LOT-7 finished 20 h 0/4 accept (simulated)" in screen
    assert "live LOT-7 running 10 h 0/4 continue" in screen
    assert "truncated or damaged" in screen


@pytest.mark.parametrize("command", [["verify"], ["query"], ["show", "--specimen", "A1"]])
def test_a_folder_of_runs_is_not_taken_for_one_run(accepted, tmp_path, command):
    shutil.copytree(accepted.path.parent, tmp_path / "accepted")
    done = chamberd(*command, tmp_path)
    assert done.returncode == 2
    assert f"folder of runs. Name one, such as {tmp_path / 'accepted' / 'run.db'}" in done.stderr


def test_query_prints_one_json_document(accepted):
    rows = chamberd_json(
        "query", accepted.path, "--quantity", "temperature", "--until", "2031-05-17T10:00"
    )
    assert [row["value"] for row in rows] == [84.5, 85]


def test_query_ends_quietly_when_its_reader_has_had_enough(accepted):
    sql = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n"
    command = [*CHAMBERD, "query", accepted.path, sql, "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"i"
        process.stdout.close()
        (said,) = process.stderr.read().splitlines()
    assert said.startswith(b"SIMULATED")


def test_export_and_report_name_what_they_wrote(rejected, tmp_path):
    done = chamberd_json("export", rejected.path, "--out", tmp_path / "a.csv", "--checkpoint", 0)
    assert done["rows"] == {"measurements": 8}
    out = tmp_path / "report.html"
    done = chamberd_json("report", rejected.path, "--out", out, "--customer", "고객사")
    assert done["warnings"][0].endswith("Give --laboratory, --address")
    assert "고객사" in out.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("how", "simulated"),
    [("a.xlsx", True), ("a.csv --view minitab", True), ("a.csv --view life_data", False)],
)
def test_a_fitted_export_keeps_its_unit_and_its_mark(accepted, rejected, tmp_path, how, simulated):
    (name, *view), run = how.split(), accepted if simulated else rejected
    chamberd_json("export", run.path, "--out", tmp_path / name, *view)
    fitted = chamberd_json("fit", tmp_path / name)
    assert (fitted["simulated"], fitted["time_unit"]) == (simulated, "h")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["show", "--specimen", "B1"], "there is no specimen 'B1'"),
        (["show", "--web", "--plan", "other.toml"], "--web shows runs as recorded"),
        (["query", "SELECT 1", "--specimen", "A1"], "SQL and filters do not mix"),
        (["report", "--out", "report.docx"], "End it in .html or .pdf"),
    ],
)
def test_bad_input_is_explained(rejected, tmp_path, arguments, said):
    done = chamberd(arguments[0], rejected.path, *arguments[1:], cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
