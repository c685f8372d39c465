"""`chamberd service` on Linux. Every file goes under a temporary root."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from chamberd.config import load_bench
from chamberd.model.errors import Fault
from tests.commands import chamberd, chamberd_json
from tests.simulators.rigs import write_pair

if sys.platform != "linux" or not shutil.which("systemd-analyze"):
    pytest.skip("there is no systemd here", allow_module_level=True)

from chamberd.cli.service.systemd import SystemdUnit, unit_text

UNITS = "etc/systemd/system"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root" / "etc").mkdir(parents=True)
    return tmp_path / "root"


@pytest.fixture
def bench(tmp_path):
    return write_pair("pcb-humidity", tmp_path / "시험 100% $HOME", bench={"backup_dir": "copies"})[
        1
    ]


def settings(text):
    return dict(line.split("=", 1) for line in text.splitlines() if "=" in line)


def test_the_unit_is_installed_enabled_verified_and_removed(root, bench, tmp_path):
    assert not chamberd_json("service", "install", "--bench", bench, "--root", root)["started"]
    unit = root / UNITS / "chamberd.service"
    assert (root / UNITS / "multi-user.target.wants" / unit.name).is_symlink()
    found = settings(unit.read_text("utf-8"))
    assert found["ExecStart"].endswith(f'serve --bench "{tmp_path}/시험 100%% $$HOME/bench.toml"')
    assert f'"-{tmp_path}/시험 100%% $HOME/copies"' in found["ReadWritePaths"]
    assert found["User"] != "root"
    verify = ["systemd-analyze", "verify", "--recursive-errors=no", unit]
    verified = subprocess.run(verify, capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")

    again = chamberd("service", "install", "--bench", bench, "--root", root)
    assert (again.returncode, "installed already" in again.stderr) == (2, True)
    chamberd_json("service", "remove", "--root", root)
    assert not [*root.rglob("chamberd.*")]
    assert chamberd("service", "remove", "--root", root).returncode == 2


def test_a_name_that_would_be_a_path_is_refused(root):
    done = chamberd("service", "remove", "--root", root, "--name", "../bench")
    assert (done.returncode, "cannot name a service" in done.stderr) == (2, True)


def test_a_bench_in_a_home_folder_is_not_hidden_from_its_service(bench):
    at_home = load_bench(bench).model_copy(update={"data_dir": Path("/home/lab/runs")})
    found = settings(unit_text(Path("/home/lab/bench.toml"), at_home, "lab", "staff"))
    assert (found["ProtectHome"], found["User"], found["Group"]) == ("read-only", "lab", "staff")


def test_a_service_that_does_not_start_is_not_left_behind(root, bench, tmp_path, monkeypatch):
    (stand_ins := tmp_path / "bin").mkdir()
    for name in ("systemctl", "systemd-sysusers"):
        (stand_ins / name).write_text(
            f'#!/bin/sh\necho "$1" >> {tmp_path}/asked\n[ "$1" != start ]'
        )
        (stand_ins / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(stand_ins))
    monkeypatch.setattr(shutil, "chown", lambda *_: None)
    with pytest.raises(Fault, match="journalctl -u oven"):
        SystemdUnit("oven", root, live=True).install(bench, load_bench(bench))
    asked = (tmp_path / "asked").read_text().split()
    assert asked[-4:] == ["start", "stop", "disable", "daemon-reload"]
    assert not [*root.rglob("oven.*")]
