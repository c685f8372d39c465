"""Opening a long run, in a new process each time: to resume it, to show it, and to chart it."""

import random
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from benchmarks.figure import Figure
from chamberd.model.records import Sample
from tests.commands import CHAMBERD
from tests.processes import eventually, started
from tests.scripted import Script, small_plan

CHANNELS = 20


def long_run(folder: Path, readings: int) -> Path:
    """Cut off at the worst moment: its snapshot is as old as one can be."""
    stress = {"duration": "1000 h", "checkpoint_every": "1000 h"}
    run = Script(folder, small_plan(100, stress, poll_every="1 s")).play(until=0)
    run.enter_next()
    run.settle()
    noise = random.Random(0).random
    read = [
        ("chamber", "temperature", 85),
        ("chamber", "humidity", 85),
        ("supply", "bias_voltage", 100),
    ]
    read += [(f"probe{n}", "temperature", 85) for n in range(CHANNELS - len(read))]
    for number in range(readings // CHANNELS + 940):
        run.elapsed += 1
        run.record(samples=[Sample(name, what, usual + noise()) for name, what, usual in read])
        if number % 1000 == 999:
            run.flush()
    run.abandon()
    return run.path


def seconds(*command: object) -> float:
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - began


def first_trend(path: Path, folder: Path) -> float:
    log = folder / "web.log"
    with started("show", path, "--web", log=log) as server:
        url = eventually(
            lambda: next((w for w in log.read_text().split() if "://" in w), None), server
        )
        began = time.perf_counter()
        address = f"{url.split('/#')[0].rstrip('/,.')}/api/runs/{path.parent.name}/trend"
        assert len(build_opener(ProxyHandler({})).open(address).read()) > 10_000
        return time.perf_counter() - began


def measure(folder: Path) -> Iterator[Figure]:
    times = []
    for readings in (10**6, 10**7):
        path = long_run(folder / str(readings), readings)
        times.append(
            {
                "Resume": seconds(sys.executable, "-m", "benchmarks.resuming", path),
                "`show`": seconds(*CHAMBERD, "show", path),
                "The dashboard's first trend": first_trend(path, path.parents[1]),
            }
        )
    for work, large in times[1].items():
        basis = f"{times[0][work]:.2f} s on 1 million"
        yield Figure(f"{work}, 10 million readings", large, "s", at_most=2, basis=basis)
