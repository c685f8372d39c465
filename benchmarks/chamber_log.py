"""Importing a chamber's log of a million rows, in the form that is slowest to read."""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.memory import peak_until_its_end
from tests.commands import CHAMBERD
from tests.logs.made import PLAN, write_long_log

ROWS = 1_000_000


def imported(folder: Path, interval: float, noise: float) -> tuple[float, float, float, float]:
    """Return the seconds, the CPU seconds, the peak megabytes and the exposure."""
    folder.mkdir()
    hours = int(ROWS * interval / 3600 * 0.98)
    write_long_log(folder / "log.csv", ROWS, interval, noise)
    (folder / "plan.toml").write_text(PLAN.replace("48 h", f"{hours} h"), "utf-8")
    flags = "--log", "log.csv", "--zone", "Europe/Berlin", "--json"
    with (folder / "out.json").open("w") as out:
        began = time.perf_counter()
        command = [*CHAMBERD, "import", "plan.toml", *flags]
        with subprocess.Popen(command, cwd=folder, stdout=out, stderr=subprocess.DEVNULL) as child:
            megabytes = peak_until_its_end(child.pid)
            _, status, used = os.wait4(child.pid, 0)
            child.returncode = status
        took = time.perf_counter() - began
    assert status == 0, (folder / "out.json").read_text()
    exposure = json.loads((folder / "out.json").read_text())["exposure"]
    return took, used.ru_utime + used.ru_stime, megabytes, exposure


def measure(folder: Path) -> Iterator[Figure]:
    for number, (what, interval, noise) in enumerate(
        (
            ("a row every 4 s", 4, 0.2),
            ("a row every minute", 60, 0.2),
            ("5 % of rows out of tolerance", 4, 1.0),
        )
    ):
        took, cpu, megabytes, exposure = imported(folder / str(number), interval, noise)
        basis = f"{cpu:.1f} s of CPU; {exposure:,.0f} h credited"
        yield Figure(f"`import` of a million rows, {what}", took, "s", at_most=20, basis=basis)
        yield Figure("… its peak memory", megabytes, "MB", at_most=300)
