import asyncio
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from chamberd.daemon import systemd

UNIT = Path(__file__).parents[2] / "systemd" / "chamberd.service"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd runs on Linux")
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="no systemd here")


def analyse(folder, *arguments, spoil=lambda text: text):
    """Verifying needs the program to exist, so the unit is pointed at this installation."""
    text = UNIT.read_text("utf-8").replace("/opt/chamberd/bin", str(Path(sys.executable).parent))
    (folder / UNIT.name).write_text(spoil(text), "utf-8")
    command = ["systemd-analyze", *arguments, folder / UNIT.name]
    return subprocess.run(command, capture_output=True, text=True)


@needs_systemd
def test_the_unit_verifies(tmp_path):
    done = analyse(tmp_path, "verify", "--recursive-errors=no")
    assert (done.returncode, done.stderr) == (0, "")
    misspelt = analyse(
        tmp_path, "verify", "--recursive-errors=no", spoil=lambda t: t.replace("UMask", "Umask")
    )
    assert misspelt.returncode


@needs_systemd
def test_the_units_exposure_is_at_most_4(tmp_path):
    done = analyse(tmp_path, "security", "--offline=true", "--threshold=40")
    assert done.returncode == 0, done.stdout


async def test_the_watchdog_is_fed_only_while_the_pollers_make_progress(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    monkeypatch.setenv("WATCHDOG_USEC", "4000")
    health = iter([True, False, False, True])
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("notify")
        listener.setblocking(False)
        with pytest.raises(RuntimeError, match="StopIteration"):
            await asyncio.wait_for(systemd.feed_watchdog(lambda: next(health)), 60)
        assert [listener.recv(99), listener.recv(99)] == [b"WATCHDOG=1"] * 2
        with pytest.raises(BlockingIOError):
            listener.recv(99)
