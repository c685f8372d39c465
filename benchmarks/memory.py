"""The daemon's peak memory over the main job, and over one ten times as long."""

import re
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from tests.processes import lab, started


def peak_until_its_end(pid: int) -> float:
    """In MB. The peak that wait4 gives would start at that of the process that forked it."""
    status, kilobytes = Path(f"/proc/{pid}/status"), 0
    while peak := re.search(r"VmHWM:\s*(\d+)", status.read_text()):
        kilobytes = int(peak[1])
        time.sleep(0.05)
    return kilobytes * 1024 / 1e6


def peak_megabytes(folder: Path, hours: int) -> float:
    plan = {"inputs": {"duration": f"{hours} h"}, "poll_every": "20 min"}
    with lab(folder, plan=plan) as bench:
        with started("run", bench.plan, "--bench", bench.bench, log=bench.log) as daemon:
            megabytes = peak_until_its_end(daemon.pid)
        assert (daemon.wait(), bench.state().exposure) == (0, hours), bench.log.read_text("utf-8")
    return megabytes


def measure(folder: Path) -> Iterator[Figure]:
    short, long = (peak_megabytes(folder / str(hours), hours) for hours in (1000, 10_000))
    yield Figure("The daemon's peak memory, 1,000 h", short, "MB", at_most=150)
    growth = 100 * (long / short - 1)
    yield Figure("Its growth at 10,000 h", growth, "%", at_most=5, basis=f"{long:.0f} MB")
