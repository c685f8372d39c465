"""The report of 256 nets that were read every 20 min for 1000 h, one of which dips once."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure
from benchmarks.many_nets import DIP_NET, DIP_OHMS, four_groups, many_nets
from chamberd.reports.evidence import Evidence
from chamberd.store.reader import RunFile
from tests.commands import CHAMBERD

NETS = 256


def measure(folder: Path) -> Iterator[Figure]:
    run = many_nets(folder, NETS, groups=four_groups(NETS))
    for kind in ("html", "pdf"):
        out, began = folder / f"report.{kind}", time.perf_counter()
        subprocess.run([*CHAMBERD, "report", run, "--out", out], check=True, capture_output=True)
        work = f"The report as {kind.upper()}, 768,000 readings"
        yield Figure(work, time.perf_counter() - began, "s", at_most=20)
        yield Figure("Its size", out.stat().st_size / 1e6, "MB", at_most=10)
    drawn = Evidence(RunFile(run)).curves("insulation")[DIP_NET]
    lost = all(point.value != DIP_OHMS for point in drawn)
    basis = f"its curve has {len(drawn)} points for 3,002 readings"
    yield Figure("A dip of one reading, lost from its plot", lost, "times", at_most=0, basis=basis)
