"""A run on Windows as a user meets it, in a folder with an awkward name."""

import json
import subprocess
from urllib.request import urlopen

import psutil
import pytest
import win32con
import win32gui
import win32process

from chamberd.model.records import Kind
from chamberd.web.client import Client
from chamberd.windows.desktop import WINDOW_CLASS
from tests.commands import chamberd, chamberd_json
from tests.processes import eventually
from tests.simulators.rigs import edit
from tests.stressed import await_more_stress, long_lab, true_bias


def window_of(launcher):
    """The daemon's hidden window. In a virtual environment the daemon is the launcher's child."""
    ours, windows = {launcher.pid, *children_of(launcher.pid)}, []
    win32gui.EnumWindows(lambda window, _: windows.append(window), None)
    return next(
        window
        for window in windows
        if win32process.GetWindowThreadProcessId(window)[1] in ours
        and win32gui.GetWindowText(window) == WINDOW_CLASS
    )


def children_of(pid):
    return [child.pid for child in psutil.Process(pid).children()]


def test_a_rehearsal_and_its_reports(folder):
    chamberd_json("init", folder, "--preset", "pcb-humidity")
    changes = {
        "lot": {"specimens": 2},
        "poll_every": "10 min",
        "steps": {"stress": {"duration": "6 h", "checkpoint_every": "6 h"}},
        "decision": {"level": "none", "least_duration": "none"},
        "working_hours": {
            "days": "Mon-Sun",
            "start": "01:00",
            "end": "23:00",
            "zone": "Asia/Seoul",
        },
    }
    edit(folder / "plan.toml", changes)
    files = folder / "plan.toml", "--bench", folder / "bench.toml"
    summary = chamberd_json("rehearse", *files, "--lot", "good", "--data-dir", folder / "연습")
    assert (summary["state"], summary["ltfr"]["decision"]) == ("finished", "accept")
    assert (summary["hazards"], summary["disagreements"]) == ([], [])
    chamberd_json("verify", summary["database"])
    for suffix, start in (("html", b"<!doctype html"), ("pdf", b"%pdf")):
        chamberd_json("report", summary["database"], "--out", out := folder / f"성적서.{suffix}")
        assert out.read_bytes().lower().startswith(start)
    shown = chamberd("check", *files)
    assert (shown.returncode, "MΩ" in shown.stdout) == (0, True)


def test_serve_resumes_a_killed_run_and_shows_it(folder):
    with long_lab(folder) as bench:
        with bench.run() as daemon:
            await_more_stress(bench, daemon)
            daemon.kill()
        with bench.serve() as daemon:
            await_more_stress(bench, daemon)
            url = eventually(lambda: Client.find(bench.data_dir), daemon).url
            with urlopen(url) as page, urlopen(f"{url}static/zoom.js") as script:
                assert b"<html" in page.read()
                assert "javascript" in script.headers["content-type"]
            with urlopen(f"{url}api/runs") as listing:
                assert len(json.load(listing)["runs"]) == 1
            chamberd_json("pause", "--bench", bench.bench, "--author", "야간조")
            assert true_bias(bench) == pytest.approx(0, abs=0.1)
            assert len(bench.file().events(Kind.RESUMED)) == 1
            chamberd_json("verify", bench.file().path)


def log_off(window):
    assert win32gui.SendMessage(window, win32con.WM_QUERYENDSESSION, 0, 0)
    win32gui.SendMessage(window, win32con.WM_ENDSESSION, True, 0)


def test_a_log_off_waits_until_the_bias_is_off_and_the_run_resumes(folder):
    with long_lab(folder) as bench:
        for _ in range(2):
            with bench.run(creationflags=subprocess.CREATE_NO_WINDOW) as daemon:
                await_more_stress(bench, daemon)
                log_off(window_of(daemon))
                daemon.kill()  # As Windows does, once it has its answer.
            assert true_bias(bench) == pytest.approx(0, abs=0.1)
            assert bench.state().situation.interrupted
