"""Shortened plans under a seeded mix of every fault, with references and an independent sensor."""

import json

from chamberd.daemon.foreground import run_to_end
from chamberd.model.errors import Fault
from chamberd.simulators.faults.kinds import KINDS
from chamberd.store.reader import RunFile
from tests.campaigns.judging import complaints
from tests.simulators.rigs import simulated

SENSOR = {
    "instruments": {"sensor": {"driver": "samwontech-temi1500", "address": "/dev/ttyUSB7"}},
    "stations": {"main": {"sensor": "sensor"}},
}
DAMP_HEAT = {
    "lot": {"specimens": 8},
    "steps": {"stress": {"duration": "12 h", "checkpoint_every": "6 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}
PLANS = [
    ("pcb-humidity", DAMP_HEAT),
    ("pcb-humidity", DAMP_HEAT | {"inputs": {"watch_limit": "50 MΩ"}}),
    ("pcb-humidity", DAMP_HEAT),
    ("solder-cycling", {"lot": {"specimens": 8}, "inputs": {"cycles": 8}}),
]


def one_run(seed, folder):
    scenario, plan = PLANS[seed % len(PLANS)]
    lot, faults = "good" if seed % 3 == 0 else "weak", 2 + seed % 5
    drawn = simulated(folder, scenario, plan, SENSOR, seed=seed, random_faults=faults).script
    script = [str(fault) for fault in drawn if not KINDS[fault.kind].is_built_in]
    options = {"lot": lot, "seed": seed, "faults": script, "outage": 1200.0}
    try:
        with simulated(folder, scenario, plan, SENSOR, **options) as bench:
            path = run_to_end(bench.plans[0], bench.bench)
    except Fault as fault:
        return {"seed": seed, "faults": [], "holds": 0, "complaints": [str(fault)]}
    truth, file = json.loads(bench.truth_path.read_text("utf-8")), RunFile(path)
    return {
        "seed": seed,
        "faults": [fault["kind"] for fault in truth["faults"]],
        "holds": file.rows("SELECT count(*) FROM events WHERE kind = 'hold'")[0][0],
        "unpreventable_hazards": sum(not hazard["preventable"] for hazard in truth["hazards"]),
        "excess_exposure": file.info.plan.duration - truth["applied_exposure"],
        "complaints": complaints(path, bench.truth_path),
    }
