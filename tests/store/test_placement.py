"""The warning for a data folder on a share or in a synced folder, and SQLite's name for a path."""

import sys
from pathlib import PureWindowsPath

import pytest

from chamberd.store import placement
from chamberd.store.database import uri_of
from chamberd.store.placement import misplaced
from tests.commands import chamberd_json
from tests.simulators.rigs import write_pair


@pytest.mark.parametrize(
    ("name", "is_synced"),
    [
        ("OneDrive - 시험소", True),
        ("Dropbox (Lab)", True),
        ("내 드라이브", True),
        ("dropbox-tests", False),
        ("drive", False),
    ],
)
def test_a_synced_folder_is_known_by_its_name(tmp_path, name, is_synced):
    assert bool(misplaced(tmp_path / name / "lab" / "runs")) is is_synced


def test_a_synced_folder_of_any_name_is_known_by_its_client(tmp_path, monkeypatch):
    monkeypatch.setenv("OneDriveCommercial", str(tmp_path / "work"))
    (tmp_path / "shared" / ".stfolder").mkdir(parents=True)
    assert "OneDrive" in misplaced(tmp_path / "work" / "runs").cause
    assert "Syncthing" in misplaced(tmp_path / "shared" / "runs").cause


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has drives instead")
def test_the_nearest_mount_decides_also_through_a_link(tmp_path, monkeypatch):
    (mounts := tmp_path / "mounts").write_text(
        f"/dev/sda1 / ext4 rw 0 0\n//nas/lab {tmp_path}/the\\040nas cifs rw 0 0\n"
        f"/dev/sdb1 {tmp_path}/the\\040nas/disk ext4 rw 0 0\n"
    )
    monkeypatch.setattr(placement, "_MOUNTS", mounts)
    (tmp_path / "link").symlink_to(tmp_path / "the nas")
    assert "network share" in misplaced(tmp_path / "link" / "runs").cause
    assert misplaced(tmp_path / "the nas" / "disk" / "runs") is None


def test_check_gives_the_warning_against_the_bench_file(tmp_path):
    plan, bench = write_pair("pcb-humidity", tmp_path / "OneDrive")
    warnings = chamberd_json("check", plan, "--bench", bench)["warnings"]
    assert [one["file"] for one in warnings if one["place"] == "data_dir"] == [str(bench)]


def test_a_server_is_not_given_to_sqlite_as_an_authority():
    assert uri_of(PureWindowsPath(r"\\nas\lab\a b.db"), "ro") == "file:////nas/lab/a%20b.db?mode=ro"
    assert uri_of(PureWindowsPath(r"C:\#1\run.db"), "ro") == "file:///C:/%231/run.db?mode=ro"
