"""The work orders under config/orders/, rehearsed whole or shortened, and held to the referee."""

import shutil
from pathlib import Path

from chamberd.cli.rehearsal import amendments
from chamberd.config import load_pair
from chamberd.daemon.foreground import run_to_end
from chamberd.model.errors import Fault
from chamberd.simulators.bench import SimulatedBench
from chamberd.simulators.faults.kinds import KINDS
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.campaigns import judging, kills
from tests.simulators.rigs import edit

FOLDER = Path(__file__).parents[2] / "config" / "orders"
NAMES = sorted(path.parent.name for path in FOLDER.glob("*/bench.toml"))
TRIALS = ("good", "weak", "faulted", "killed")
_FAULTS, _KILLS = 5, 10


def inputs(**values):
    return {"inputs": values}


def groups(count, *names):
    return {"groups": {name: {"specimens": count} for name in names}}


SHORTENED = {
    "01-coupon-shock": inputs(cycles=6),
    "02-a104-chains": inputs(cycles=16) | {"lot": {"specimens": 10}},
    "03-hast": inputs(duration="8 h") | {"lot": {"specimens": 8}},
    "04-caf": inputs(soak="14 h", duration="12 h"),
    "05-sir-two-fluxes": inputs(duration="8 h", judged_from="2 h", read_every="1 h"),
    "06-sir-85-85": inputs(duration="9 h", read_at=["2 h", "5 h"], judged_from="5 h"),
    "07-ecm": inputs(soak="14 h", duration="12 h"),
    "08-thb-readouts": inputs(duration="10 h", read_at=["2 h", "5 h"]),
    "09-moisture-class-3": inputs(cycles=2),
    "10-method-106": inputs(cycles=2, cold_cycles=[1])
    | {"steps": {"dry": {"duration": "1 h"}, "recover": {"duration": "2 h"}}},
    "11-cyclic-damp-heat": inputs(cycles=1),
    "12-power-cycling": inputs(cycles=3) | {"lot": {"specimens": 10}},
    "13-aec-three-lots": inputs(duration="8 h", read_at=["3 h"])
    | groups(6, "lot_a", "lot_b", "lot_c"),
    "14-two-biases": groups(5, "rated", "low", "unbiased")
    | {"steps": {"stress": {"duration": "8 h"}, "recover": {"duration": "2 h"}}}
    | {"decision": {"least_duration": "8 h"}},
    "15-change-order": inputs(duration="10 h", read_at=["2 h", "5 h"]),
}
AMENDMENTS = {"15-change-order": ["replace.toml@168h", "extend.toml@1168h"]}


def files(name, folder, changes=None):
    """Return a copy of an order's plan, with these changes, and of its bench."""
    copy = shutil.copytree(FOLDER / name, folder / "files")
    edit(copy / "plan.toml", changes)
    return copy / "plan.toml", copy / "bench.toml"


def rehearsed(name, folder, lot, changes=None, seed=0, faults=0):
    """Return the run's state, and all that is wrong with it."""
    plan, bench = load_pair(*files(name, folder, changes))
    options = {"lot": lot, "seed": seed, "random_faults": faults, "outage": 1200.0}
    simulator = SimulatedBench(bench, [plan], folder, **options)
    written = [] if changes else AMENDMENTS.get(name, [])
    script = amendments([f"{FOLDER / name / one}" for one in written], FOLDER / name / "bench.toml")
    # These benches have one sensor and poll slowly. docs/evidence.md says what they cannot see.
    unseen = ("drifting-sensor", "short-dips")
    simulator.script[:] = [fault for fault in simulator.script if fault.kind not in unseen]
    try:
        with simulator:
            file = RunFile(run_to_end(plan, simulator.bench, script=script))
    except Fault as fault:
        return None, [f"{fault} {[str(one) for one in simulator.script]}"]
    state, truth = load_state(file), simulator.truth()
    struck = [fault["kind"] for fault in truth["faults"]]
    misled = any(KINDS[kind].misleads for kind in struck)
    judge = judging.worst_complaints if misled else judging.wrong_records
    found = judge(file.path, simulator.truth_path)
    if not faults:
        found += [hazard["message"] for hazard in truth["hazards"]]
        found += judging.calls_for_help(file) + wrong_decision(state, lot)
    return state, [f"{one} {struck or ''}".strip() for one in found]


def wrong_decision(state, lot):
    decides = state.plan.decision.acceptance_number is not None
    right = "inconclusive" if not decides else "accept" if lot == "good" else "reject"
    decision = state.decided.decision
    return [] if decision == right else [f"the decision is {decision}, not {right}"]


def killed(name, folder, changes=None, count=_KILLS):
    """Return all that is wrong with a weak lot's run, whose daemon is killed again and again."""
    paths = files(name, folder, changes)
    reference = kills.undisturbed(folder / "undisturbed", seed=0, paths=paths)
    options = {"seed": 0, "judge": judging.wrong_records, "paths": paths}
    return kills.killed(folder / "killed", reference, count, **options)["complaints"]


def one_run(case, folder):
    """`case` is an order's name, and one of TRIALS."""
    name, _, trial = case.rpartition("-")
    if trial == "killed":
        found = killed(name, folder)
    elif trial == "faulted":
        found = rehearsed(name, folder, "weak", seed=int(name[:2]), faults=_FAULTS)[1]
    else:
        found = rehearsed(name, folder, trial)[1]
    return {"seed": case, "complaints": found}
