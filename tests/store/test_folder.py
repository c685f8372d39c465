"""One owner for a folder of runs."""

import shutil
from pathlib import Path

import pytest

from chamberd.state.summary import status
from chamberd.store.folder import Folder, NoSuchRun, search

SAMPLE = Path(__file__).with_name("format-1.db")


@pytest.fixture
def data(tmp_path):
    for name in ("run/run.db", "copy/run.db", "loose.db"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(SAMPLE, tmp_path / name)
    return tmp_path


def test_copies_and_loose_files_are_listed_only_when_asked_for(data):
    assert len(Folder(data).runs()) == 1
    assert len(Folder(data).runs(copies=True)) == 2
    assert list(Folder(search(data)).paths()) == ["copy", "run", "loose"]
    with pytest.raises(NoSuchRun):
        Folder(data).file("loose")


def test_a_file_that_is_damaged_later_is_named_and_hides_no_other(data):
    folder = Folder(data)
    assert [run["id"] for run in folder.listing(status)["runs"]] == ["copy", "run"]
    (data / "copy/run.db").write_bytes(b"not a database" * 100)
    found = folder.listing(status)
    assert [run["id"] for run in found["runs"]] == ["run"]
    assert [one["database"] for one in found["unreadable"]] == [str(data / "copy/run.db")]


def test_a_finished_run_is_folded_once(data):
    folder, calls = Folder(data), []

    def view(state):
        calls.append(state)
        return {}

    folder.listing(view)
    folder.listing(view)
    assert len(calls) == 2
