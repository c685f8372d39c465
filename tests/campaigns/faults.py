"""Shortened plans under a seeded mix of every fault, and good lots on a sound but rough rig."""

import json

from chamberd.daemon.foreground import run_to_end
from chamberd.model.errors import Fault
from chamberd.model.records import Kind
from chamberd.model.timeline import expected_seconds
from chamberd.simulators.faults.kinds import KINDS
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.campaigns import judging
from tests.simulators.rigs import simulated

SENSOR = {
    "instruments": {"sensor": {"driver": "samwontech-temi1500", "address": "/dev/ttyUSB7"}},
    "stations": {"main": {"sensor": "sensor"}},
}
TRIAL = {"level": "none", "least_duration": "none"}
DAMP_HEAT = {
    "lot": {"specimens": 6},
    "steps": {"stress": {"duration": "12 h", "checkpoint_every": "6 h"}},
    "decision": TRIAL,
}
PLANS = [
    ("pcb-humidity", DAMP_HEAT),
    ("pcb-humidity", DAMP_HEAT | {"inputs": {"watch_limit": "50 MΩ"}}),
    ("pcb-humidity", DAMP_HEAT),
    ("solder-cycling", {"lot": {"specimens": 6}, "inputs": {"cycles": 8}}),
]
A_WEEK = {
    "lot": {"specimens": 20},
    "steps": {"stress": {"duration": "168 h", "checkpoint_every": "84 h"}},
    "decision": TRIAL,
}


def one_run(seed, folder):
    """A weak lot under two to six faults. Every other pair of runs has a second sensor."""
    scenario, plan = PLANS[seed % len(PLANS)]
    options = {"lot": "weak", "seed": seed, "random_faults": 2 + seed % 5, "outage": 1200.0}
    drawn = simulated(folder, scenario, plan, SENSOR, **options).script
    # Nothing but a second sensor can show a drift, as docs/evidence.md says.
    second = seed // len(PLANS) % 2 or any(fault.kind == "drifting-sensor" for fault in drawn)
    if any(fault.kind == "short-dips" for fault in drawn):  # Or they fit between two polls.
        plan = plan | {"poll_every": "1 min"}
    simulator = simulated(folder, scenario, plan, SENSOR if second else None, **options)
    if not second:
        simulator.script[:] = [one for one in simulator.script if one.kind != "drifting-sensor"]
    try:
        with simulator as bench:
            path = run_to_end(bench.plans[0], bench.bench)
    except Fault as fault:
        script = [str(one) for one in simulator.script]
        return {"seed": seed, "faults": [], "holds": 0, "complaints": [f"{fault} {script}"]}
    truth, file = json.loads(bench.truth_path.read_text("utf-8")), RunFile(path)
    faults = [fault["kind"] for fault in truth["faults"]]
    # A wire that lies makes single readings wrong. It must still never lead to a wrong accept.
    misled = any(KINDS[kind].misleads for kind in faults)
    judge = judging.worst_complaints if misled else judging.complaints
    return {
        "seed": seed,
        "faults": faults,
        "holds": file.rows("SELECT count(*) FROM events WHERE kind = 'hold'")[0][0],
        "decision": load_state(file).decided.decision,
        "unpreventable_hazards": sum(not hazard["preventable"] for hazard in truth["hazards"]),
        "complaints": [f"{one} {faults}" for one in judge(path, bench.truth_path)],
    }


def good_run(seed, folder, plan=A_WEEK):
    """A good lot with no fault must be accepted on time, and trouble nobody."""
    with simulated(folder, "pcb-humidity", plan, lot="good", seed=seed) as bench:
        file = RunFile(run_to_end(bench.plans[0], bench.bench))
    state, found = load_state(file), judging.complaints(file.path, bench.truth_path)
    overrun = state.head.elapsed / sum(expected_seconds(state.plan, state.info.station)) - 1
    found += judging.calls_for_help(file)
    found += [f"a person was asked: {one.event.message}" for one in file.events(Kind.REQUEST)]
    found += [f"it took {overrun:.1%} longer than planned"] * (overrun > 0.05)
    found += [f"the decision is {state.decided.decision}"] * (state.decided.decision != "accept")
    return {"seed": seed, "overrun": overrun, "complaints": found}
