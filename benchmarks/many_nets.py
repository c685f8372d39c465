"""A finished run of many nets that were scanned for weeks, made in seconds.

    python -m benchmarks.many_nets FOLDER

One scan in fifty, and each in which something happens, goes through the judge. The sound
readings between them are stored as passes, which is what it would have said.
"""

import math
import random
import sys
from dataclasses import replace
from pathlib import Path

from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Kind, Measurement
from tests.scripted import HOUR, INSULATION, Script, small_plan

SCAN_SECONDS = 1200
ISOLATION = 1e12  # A reading above this is a bound.
# One reading of this net dips, at this share of the test, and stays within the limit.
DIP_NET, DIP_AT, DIP_OHMS = "S7", 0.4873, 3.21e8
FAILING = {"S3": 0.35, "S12": 0.62, "S14": 0.9}  # Net → the share of the test that it lasts.


def plan_of(nets: int, hours: int, **changes: object) -> Plan:
    stress = {"duration": f"{hours} h", "checkpoint_every": f"{hours} h"}
    stress |= {"watch": ["insulation"], "watch_every": "20 min"}
    checks = {"insulation": INSULATION | {"at_least": "100 MΩ", "confirm": "at-once"}}
    return small_plan(nets, stress, poll_every="5 min", checks=checks, **changes)


def four_groups(nets: int) -> dict[str, object]:
    """Three fluxes, and the last four nets as controls."""
    names = [f"S{n}" for n in range(1, nets + 1)]
    share = math.ceil((nets - 4) / 3)
    fluxes = {f"flux {x}": names[:-4][n * share : (n + 1) * share] for n, x in enumerate("ABC")}
    groups: dict[str, object] = {name: {"specimens": own} for name, own in fluxes.items()}
    return groups | {"bare boards": {"specimens": names[-4:], "role": "control"}}


def many_nets(folder: Path, nets: int = 256, hours: int = 1000, **changes: object) -> Path:
    """Return the run file. `changes` are keys of the plan, such as its groups."""
    plan, noise = plan_of(nets, hours, **changes), random.Random(0)
    run = Script(folder, plan).play(until=0)
    run.enter_next()
    run.settle()
    names, scans = plan.lot.specimens, hours * HOUR // SCAN_SECONDS
    levels = {name: noise.gauss(10.2 + 1.3 * n / nets, 0.2) for n, name in enumerate(names)}
    levels |= {DIP_NET: 10.5, names[-1]: 11.7}
    happenings = {round(share * scans) for share in (DIP_AT, *FAILING.values())}

    def ohms(name: str, scan: int) -> float:
        if name == DIP_NET and scan == round(DIP_AT * scans):
            return DIP_OHMS
        recovery = 0.5 - math.exp(-8 * scan / scans)
        decades = levels[name] + recovery + 0.06 * noise.random()
        if name not in FAILING:
            return 10**decades
        left = round(FAILING[name] * scans) - scan
        return 10 ** (
            decades - math.exp(-20 * left / scans) if left > 0 else 6.3 + 0.2 * noise.random()
        )

    for scan in range(1, scans + 1):
        for _ in range(round(SCAN_SECONDS / plan.poll_every)):
            climate = noise.gauss(85, 0.15), noise.gauss(85, 0.6), noise.gauss(100, 0.02)
            run.poll(plan.poll_every, *climate)
        judged = scan % 50 == 0 or scan in happenings
        readings = [
            Measurement(
                name,
                "insulation",
                min(value, ISOLATION),
                Quality.GOOD if value < ISOLATION else Quality.AT_LEAST,
                run.now,
                run.state.exposure,
                None,
                None if judged else "pass" if value >= 1e8 else "fail",
            )
            for name, value in ((name, ohms(name, scan)) for name in names)
        ]
        if judged:
            run.record(measurements=readings)
            run.flush()
        else:
            run.record()
            commits = run._journal.unwritten.commits
            commits[-1] = replace(commits[-1], measurements=tuple(readings))
    run.event(Kind.BIAS_SHOWN, how="a reference on the live bus", to_the_end=True)
    last = {(1, name): min(ohms(name, scans), ISOLATION) for name in names}
    return run.play(values=last).close().path


if __name__ == "__main__":
    print(many_nets(Path(sys.argv[1])))
