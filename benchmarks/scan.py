"""Three scans, each against the least time that its instruments need.

A scan's time is its waits, plus each relay's and reading's time in the simulators, plus all real
time. So it includes the software and a loopback exchange for each command, but no slow wire.
"""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.figure import Figure
from chamberd.daemon.foreground import run_to_end
from chamberd.daemon.measurement.scan import Scan
from chamberd.simulators.devices import Device
from tests.simulators.rigs import simulated

NETS, CHAINS = 256, 120
READING = 0.06  # Seconds that a simulated 6517B integrates for, at one mains cycle.
RELAYS = 0.02  # Seconds for a simulated 34970A to open one relay, and to close the next.
SWITCHES = ["switch1", "switch2", "switch3", "switch4", "switch5"]
SCANNERS = ["scanner", "scanner2", "scanner3", "scanner4", "scanner5"]
MAINFRAME = {"driver": "keysight-34970"}
ONE_HOUR = {"duration": "1 h", "checkpoint_every": "1 h", "checkpoint": ["recover", "measure"]}
TRIAL = {"level": "none", "least_duration": "none"}


def measure(folder: Path) -> Iterator[Figure]:
    took = _scans(folder / "held", _insulation(hold=60), _bus(settle=1))["insulation", False]
    yield from _figures("Insulation of 256 nets, 60 s hold", took, 60 + NETS * (1 + READING), 480)
    took = _scans(folder / "live", _insulation(hold=5), _bus(settle=0.1))[
        "insulation_under_stress", True
    ]
    yield from _figures("The same under bias, 0.1 s settling", took, NETS * (0.1 + READING), 90)
    took = _scans(folder / "chains", *_four_wires())["continuity", False]
    yield Figure("Four-wire continuity of 120 chains", took, "s", at_most=20)


def _figures(work: str, took: float, limit: float, most: float) -> Iterator[Figure]:
    yield Figure(work, took, "s", at_most=most)
    for against, least in (("", limit), (", and the relays' own time", limit + NETS * RELAYS)):
        basis = f"{took:.1f} s against {least:.1f} s"
        work = f"… against one hold, settling and integration{against}"
        yield Figure(work, took / least, "×", at_most=1.1, basis=basis)


def _insulation(hold: float) -> dict[str, Any]:
    return {
        "lot": {"specimens": NETS},
        "inputs": {"watch_limit": "1 MΩ"},
        "checks": {
            "insulation": {"hold": f"{hold} s"},
            "insulation_under_stress": {"confirm": "again"},
        },
        "steps": {"stress": ONE_HOUR, "measure": {"checks": ["insulation"]}},
        "decision": TRIAL,
    }


def _bus(settle: float) -> dict[str, Any]:
    more = dict.fromkeys(SWITCHES[2:], "101:120, 201:220, 301:320")
    fixture = {"insulation": {"channels": more, "settle": f"{settle} s"}}
    return {
        "instruments": _mainframes(SWITCHES[2:]),
        "stations": {"main": {"switch": SWITCHES, "fixture": fixture}},
    }


def _four_wires() -> tuple[dict[str, Any], dict[str, Any]]:
    """A 34970A has 30 four-wire channels. The first keeps the reference."""
    steps = {"stress": ONE_HOUR, "measure": {"checks": ["continuity"]}}
    channels = dict.fromkeys(SCANNERS[1:], "101:110, 201:210, 301:310") | {"scanner": []}
    reference = {"instrument": "scanner", "channel": 101, "resistance": "100 Ω"}
    fixture = {"continuity": {"channels": channels, "references": [reference]}}
    bench = {
        "instruments": _mainframes(SCANNERS, four_wire=True),
        "stations": {"main": {"multimeter": SCANNERS, "fixture": fixture}},
    }
    return {"lot": {"specimens": CHAINS}, "steps": steps, "decision": TRIAL}, bench


def _mainframes(names: list[str], **keys: object) -> dict[str, Any]:
    return {name: MAINFRAME | {"address": f"TCPIP::{name}::INSTR"} | keys for name in names}


def _scans(
    folder: Path, plan: dict[str, Any], bench: dict[str, Any]
) -> dict[tuple[str, bool], float]:
    """Run a short test. Return the slowest scan of each check, at rest and under stress."""
    slowest: dict[tuple[str, bool], float] = {}
    run, busy = Scan.run, [0.0]

    def took(_: Device, seconds: float) -> None:
        """The simulated clock would let this overlap the next wait, as no real scan can."""
        busy[0] += seconds

    async def timed(scan: Scan, specimens: list[str]) -> None:
        def now() -> float:
            return scan._rig.clock.now() + busy[0] + time.perf_counter()

        key, began = (scan._name, scan._stressed), now()
        await run(scan, specimens)
        slowest[key] = max(slowest.get(key, 0.0), now() - began)

    with (
        patch.object(Scan, "run", timed),
        patch.object(Device, "took", took),
        simulated(folder, plan=plan, bench=bench, lot="good") as simulator,
    ):
        run_to_end(simulator.plans[0], simulator.bench)
    return slowest
