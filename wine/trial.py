"""Tries the installed wheel under Wine: the tests that can run there, and a timed rehearsal.

Usage: trial.py PYTHON.EXE [pytest's arguments]. wine/Makefile sets up its environment.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

import psutil
import tomlkit

from chamberd.config import starter

# The rest need Linux, servers or browsers, or would only repeat arithmetic for an hour.
TESTS = (
    "tests/windows",
    "tests/cli/service",
    "tests/test_files.py",
    "tests/model",
    "tests/store",
    "tests/web/test_client.py",
    "tests/daemon/test_service.py",
)
LOOPBACK = "COM12"


def run(*command: object, shown: bool = False) -> tuple[int, bytes]:
    """Run a command with pipes for all its streams, as Python under Wine needs."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    errors = subprocess.STDOUT if shown else subprocess.DEVNULL
    with subprocess.Popen(list(map(str, command)), stderr=errors, **pipes) as process:
        while shown and (said := process.stdout.read1()):
            sys.stdout.buffer.write(said)
            sys.stdout.flush()
        output, _ = process.communicate()
    return process.returncode, output


def plug_in_a_loopback() -> None:
    """Give Wine a serial port that sends back what it is sent."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def echo() -> None:
        while True:
            os.write(ours, os.read(ours, 4096))

    threading.Thread(target=echo, daemon=True).start()
    link = Path(os.environ["WINEPREFIX"], "dosdevices", LOOPBACK.lower())
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(theirs))
    os.environ["CHAMBERD_TEST_LOOPBACK"] = LOOPBACK


def seconds_so_far() -> dict[str, float]:
    """Return the wall clock, and the processor time of the wineserver of this prefix."""
    server = 0.0
    for process in psutil.process_iter(["name"]):
        with suppress(psutil.Error):
            is_server = process.info["name"].startswith("wineserver")
            if is_server and process.environ().get("WINEPREFIX") == os.environ["WINEPREFIX"]:
                server += sum(process.cpu_times()[:2])
    return {"wall": time.monotonic(), "wineserver": server}


def time_a_rehearsal(name: str, *python: object) -> float:
    """Rehearse 6 h of the starter's test. Print and return the wall time."""
    timed = (
        "import atexit, runpy, time; atexit.register(lambda: print(time.process_time()));"
        "runpy.run_module('chamberd', run_name='__main__')"
    )
    with tempfile.TemporaryDirectory(dir=".wine") as scratch:
        plan, bench = (os.path.relpath(path) for path in starter.write("pcb-humidity", scratch))
        table = tomlkit.parse(Path(plan).read_text("utf-8")).unwrap()
        table["steps"] = {"stress": {"duration": "6 h", "checkpoint_every": "3 h"}}
        table["decision"] = {"level": "none", "least_duration": "none"}
        Path(plan).write_text(tomlkit.dumps(table), "utf-8")
        flags = "--bench", bench, "--data-dir", Path(plan).parent / "out", "--json"
        before = seconds_so_far()
        status, output = run(*python, "-c", timed, "rehearse", plan, *flags)
        used = {key: now - before[key] for key, now in seconds_so_far().items()}
    document, _, own = output.strip().rpartition(b"\n")
    if status or json.loads(document)["disagreements"]:
        sys.exit(f"The rehearsal went wrong under {name}: {document.decode()}")
    print(
        f"{name}: {used['wall']:.1f} s, with {float(own):.1f} s of processor time in Python "
        f"and {used['wineserver']:.1f} s in wineserver"
    )
    return used["wall"]


def main(python_exe: str, *arguments: str) -> int:
    windows = "wine", python_exe
    run("wineserver", "--persistent")
    run(*windows, "-c", "pass")  # Wine makes its list of ports as it boots.
    plug_in_a_loopback()
    os.environ["CHAMBERD_TEST_SERVICE"] = "1"
    status, _ = run(*windows, "-m", "pytest", "-q", *(arguments or TESTS), shown=True)
    if not arguments:
        ratio = time_a_rehearsal("Wine", *windows) / time_a_rehearsal("Linux", sys.executable)
        print(f"Wine takes {ratio:.1f} times as long")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
