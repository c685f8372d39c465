"""Which run a command means, on a bench of two stations with no daemon."""

import pytest

from chamberd.config import load_bench
from chamberd.model.errors import BadInput, Fault
from chamberd.model.records import Kind, RunInfo
from chamberd.store.folder import owning
from chamberd.store.reader import RunFile
from chamberd.store.writer import Writer
from tests.commands import chamberd
from tests.scripted import START, small_plan
from tests.web.benches import command

BENCH = """
name = "pair"
backup_dir = "copies"
stations.left.chamber = "manual"
stations.right.chamber = "manual"
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    (path := tmp_path / "bench.toml").write_text(BENCH)
    monkeypatch.setenv("CHAMBERD_BENCH", str(path))
    return load_bench(path)


def begun(bench, station):
    (folder := bench.data_dir / f"on-{station}").mkdir(parents=True)
    info = RunInfo(folder.name, station, START, "0", small_plan(station=station), bench, station)
    Writer.create(folder / "run.db", info).close()
    return RunFile(folder)


def notes(file):
    return [logged.event.message for logged in file.events(Kind.NOTE)]


def test_the_station_is_needed_only_when_several_have_runs(bench):
    with pytest.raises(BadInput, match="there is no run"):
        command("note", "too early")
    left = begun(bench, "left")
    command("note", "first")
    right = begun(bench, "right")
    with pytest.raises(BadInput, match="Say which with --station"):
        command("note", "unclear")
    with pytest.raises(BadInput, match=r"no station 'middle'\. Use left or right"):
        command("note", "astray", "--station", "middle")
    command("note", "second", "--station", "right")
    command("note", "third", "--run", "on-left")
    assert (notes(left), notes(right)) == (["first", "third"], ["second"])


def test_an_entry_with_no_daemon_reaches_the_backup_too(bench):
    begun(bench, "left")
    command("note", "kept twice")
    (copy,) = bench.backup_dir.rglob("*.db")
    assert notes(RunFile(copy)) == ["kept twice"]


def test_a_pause_with_no_daemon_says_that_no_instrument_was_touched(bench, capsys, monkeypatch):
    monkeypatch.setenv("LOGNAME", "night-shift")
    begun(bench, "left")
    assert command("pause")["events"][0]["message"].startswith("Paused by night-shift")
    assert "chamberd safe" in capsys.readouterr().err


def test_nothing_is_written_behind_the_back_of_a_daemon_that_does_not_answer(bench):
    left = begun(bench, "left")
    with owning(bench):
        with pytest.raises(Fault, match="does not answer"):
            command("note", "too soon")
        assert command("status")["daemon"] is None
    assert notes(left) == []


def test_status_says_that_it_comes_from_the_files(bench):
    begun(bench, "left")
    said = chamberd("status").stdout
    assert "no daemon is running" in said
    assert "interrupted" in said
    assert "Free: station right" in said
