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
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import tomlkit

from chamberd.config import starter
from chamberd.config.overrides import merged

# Those that depend on the system. Most others would only repeat arithmetic, slowly.
TESTS = (
    "tests/windows",
    "tests/test_files.py",
    "tests/store/test_folder.py",
    "tests/store/test_placement.py",
    "tests/store/test_run_file.py",
    "tests/web/test_client.py",
)
LOOPBACK = "COM12"
SHORT_PLAN = {
    "lot": {"specimens": 10},
    "steps": {"stress": {"duration": "6 h", "checkpoint_every": "3 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}
TIMED = (
    "import atexit, runpy, time; atexit.register(lambda: print(time.process_time()));"
    "runpy.run_module('chamberd', run_name='__main__')"
)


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


def wineservers() -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter(["name"]):
        with suppress(psutil.Error):
            is_server = process.info["name"].startswith("wineserver")
            if is_server and process.environ().get("WINEPREFIX") == os.environ["WINEPREFIX"]:
                found.append(process)
    return found


def watch(marker: str, servers: list[psutil.Process], is_over: Callable[[], bool]) -> float:
    """Return the share of the time in which no thread of theirs ran, or was ready to run.

    The processes are those whose command holds `marker`. A busy machine does not add to this.
    """
    looks, watched = [], []
    while not is_over():
        if len(looks) % 100 == 10:  # Wine's processes are not our children.
            everyone = psutil.process_iter(["cmdline"])
            watched = [one for one in everyone if marker in " ".join(one.info["cmdline"] or ())]
        looks.append(not watched or any(map(is_busy, [*watched, *servers])))
        time.sleep(0.02)
    return looks.count(False) / len(looks)


def is_busy(process: psutil.Process) -> bool:
    with suppress(OSError):
        threads = Path(f"/proc/{process.pid}/task").glob("*/stat")
        return any(one.read_bytes().rpartition(b") ")[2].startswith(b"R") for one in threads)
    return False


def time_a_rehearsal(name: str, *python: object) -> tuple[float, float]:
    """Rehearse 6 h of the starter's test. Return the wall time and the processor time."""
    servers = wineservers() if "wine" in python else []

    def served() -> float:
        return sum(sum(server.cpu_times()[:2]) for server in servers)

    with tempfile.TemporaryDirectory(dir=".wine") as scratch, ThreadPoolExecutor() as pool:
        plan, bench = (os.path.relpath(path) for path in starter.write("pcb-humidity", scratch))
        table = tomlkit.parse(Path(plan).read_text("utf-8")).unwrap()
        Path(plan).write_text(tomlkit.dumps(merged(table, SHORT_PLAN)), "utf-8")
        flags = "--bench", bench, "--data-dir", Path(plan).parent / "out", "--json"
        began, served_before = time.monotonic(), served()
        rehearsal = pool.submit(run, *python, "-c", TIMED, "rehearse", plan, *flags)
        idle = watch(Path(scratch).name, servers, rehearsal.done)
        wall, in_server = time.monotonic() - began, served() - served_before
    status, output = rehearsal.result()
    document, _, own = output.strip().rpartition(b"\n")
    if status or json.loads(document)["disagreements"]:
        sys.exit(f"The rehearsal went wrong under {name}: {document.decode()}")
    print(
        f"{name}: {wall:.1f} s, idle for {idle:.0%} of it. Processor time: {float(own):.1f} s "
        f"in Python, {in_server:.1f} s in wineserver",
        flush=True,
    )
    return wall, float(own) + in_server


def compare(windows: tuple[str, str]) -> None:
    wine, linux = time_a_rehearsal("Wine", *windows), time_a_rehearsal("Linux", sys.executable)
    wall, processor = (ours / theirs for ours, theirs in zip(wine, linux, strict=True))
    print(f"Wine takes {wall:.1f} times the wall time, and {processor:.1f} times the processor's")


def main(python_exe: str, *arguments: str) -> int:
    windows = "wine", python_exe
    run("wineserver", "--persistent")
    run(*windows, "-c", "pass")  # Wine makes its list of ports as it boots.
    plug_in_a_loopback()
    os.environ["CHAMBERD_TEST_SERVICE"] = "1"
    status, _ = run(*windows, "-m", "pytest", "-q", *(arguments or TESTS), shown=True)
    if not arguments:
        compare(windows)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
