"""A checkpoint scan of 256 specimens, against the time that its readings need."""

import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.figure import Figure
from chamberd.daemon.operator import actions
from chamberd.daemon.process import operate
from chamberd.daemon.service import Service
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from tests.simulators.rigs import simulated

SPECIMENS = 256
RELAYS, SCANNED = "101:120, 201:220, 301:320", "101:140, 201:240, 301:330"
MAINFRAME = {"driver": "keysight-34970"}
SWITCHES = ["switch1", "switch2", "switch3", "switch4", "switch5"]
SCANNERS = ["scanner", "scanner2", "scanner3"]
BENCH = {
    "instruments": {
        name: MAINFRAME | {"address": f"GPIB0::{12 + n}::INSTR"}
        for n, name in enumerate([*SWITCHES[2:], *SCANNERS[1:]])
    },
    "stations": {
        "main": {
            "switch": SWITCHES,
            "multimeter": SCANNERS,
            "fixture": {
                "insulation": {"channels": dict.fromkeys(SWITCHES[2:], RELAYS)},
                "continuity": {"channels": dict.fromkeys(SCANNERS[1:], SCANNED)},
            },
        }
    },
}


def measure(folder: Path) -> Iterator[Figure]:
    """The simulated clock charges waits and instruments; all real time is then added to it."""

    async def main(service: Service, _: object) -> tuple[RunFile, float]:
        run = await service.start(bench.plans[0])
        while not run.state.progress.stage.readings:
            await service.clock.sleep(60)
        began = time.perf_counter()
        while run.state.progress.stage.readings:
            await service.committed()
        real = time.perf_counter() - began
        await service.act(run.info.name, actions.Stop(author="bench", reason="done", now=True))
        await service.ended(run)
        return RunFile(run.path), real

    with simulated(
        folder, plan={"lot": {"specimens": SPECIMENS}}, bench=BENCH, lot="good"
    ) as bench:
        file, real = operate(bench.bench, main)
    _, began, ended, *_ = file.events(Kind.STAGE)
    plan, paths = file.info.plan, file.info.station.fixture.paths
    checks = [plan.checks[name] for name in plan.stages[1].checks]
    assert len([m for m in file.measurements() if not m.author]) == SPECIMENS * len(checks)
    waits = sum(SPECIMENS * (check.hold + paths[check.path].settle) for check in checks)
    # The quickest step from one specimen to the next is what an instrument needs for one.
    needed = 0.0
    for name in plan.stages[1].checks:
        times = [m.time for m in file.measurements() if m.check == name]
        needed += SPECIMENS * min(b - a for a, b in pairwise(times))
    took = ended.time - began.time + real
    basis = (
        f"{took:,.0f} s, against {needed:,.0f} s, of which {waits:,.0f} s are the method's waits"
    )
    yield Figure(
        "A checkpoint scan of 256 specimens", took / needed, "×", at_most=1.05, basis=basis
    )
