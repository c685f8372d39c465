"""The commands that a newcomer tries first."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.opening import seconds
from tests.commands import CHAMBERD


def measure(folder: Path) -> Iterator[Figure]:
    demo = "demo", "--speed", "max", "--no-web", "--json", "--data-dir", folder
    took = statistics.median(seconds(*CHAMBERD, *demo) for _ in range(3))
    yield Figure("The 1000 h demo at `--speed max`, polled every 5 min", took, "s", at_most=30)
    took = statistics.median(seconds(*CHAMBERD, "--help") for _ in range(11))
    yield Figure("`chamberd --help`", took, "s", at_most=0.3)
