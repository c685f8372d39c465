"""Each procedure, run by the real daemon over real wires, is held against the referee."""

import shutil
from pathlib import Path

import pytest

from chamberd.config import document, load_pair, starter
from chamberd.daemon.foreground import run_to_end
from chamberd.daemon.process import operate
from chamberd.simulators.bench import SimulatedBench
from chamberd.simulators.referee.agreement import view
from tests.referee import disagreements
from tests.simulators.rigs import edit, simulated

EXAMPLES = Path(__file__).parents[2] / "config"


def shorter(step, **keys):
    return {"steps": {step: keys}}


FEW = {"lot": {"specimens": 10}}
BOARDS = FEW | {
    "steps": {"stress": {"duration": "12 h", "checkpoint_every": "4 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}
SHORTENED = {
    "pcb-humidity": BOARDS,
    "pcb-qualification": shorter("shock", cycles=4)
    | {"inputs": {"lot_size": 15}, "decision": {"least_duration": "4 cycles"}},
    "capacitor-cycling": FEW
    | shorter("cycling", cycles=4, checkpoint_every=2)
    | {"inputs": {"acceptance_number": 0}},
    "smd-humidity": shorter("stress", duration="10 h"),
    "pack-life": shorter("stress", duration="12 h") | {"decision": {"rate": "none"}},
    "step-stress": FEW | {"inputs": {"step_duration": "3 h", "steps": 3}},
    "solder-cycling": FEW | {"inputs": {"cycles": 16}},
    "jesd22-a101": shorter("stress", duration="10 h", checkpoint_every="5 h")
    | {"decision": {"least_duration": "10 h"}},
    "aec-q200-humidity": FEW
    | {"steps": {"stress": {"duration": "10 h"}, "recover": {"duration": "2 h"}}}
    | {"decision": {"least_duration": "10 h"}},
    "aec-q200-cycling": FEW
    | {"steps": {"cycling": {"cycles": 4}, "recover": {"duration": "2 h"}}}
    | {"decision": {"least_duration": "4 cycles"}},
    "ipc-9701": FEW | {"inputs": {"cycles": 12, "scans_in_a_row": 2}},
    "iec-60068-2-38": {"inputs": {"cycles": 1, "read": "humid"}} | shorter("dry", duration="1 h"),
}
STANDARDS = [name for name in SHORTENED if name.startswith(("jesd", "aec", "ipc", "iec"))]


def refereed(simulator):
    """The run's last decision and its count of failures, once the referee is content."""
    with simulator:
        run = run_to_end(simulator.plans[0], simulator.bench)
    assert disagreements(run, simulator.truth_path) == []
    assert simulator.truth()["hazards"] == []
    events = view(run, "events")
    assert not [event["message"] for event in events if event["kind"] in ("hold", "harm")]
    assert "finished" in {event["kind"] for event in events}
    failures = sum(life["upper"] is not None for life in view(run, "life_data"))
    return view(run, "checkpoints")[-1]["decision"], failures


def test_every_scenario_is_covered():
    ordered = {document.read(path).get("preset") for path in EXAMPLES.glob("orders/*/plan.toml")}
    assert set(starter.names()) - ordered <= set(SHORTENED)


def expecting(decision, scenarios):
    """Each scenario with its decision. Step stress only explores, so it decides nothing."""
    return [(name, "inconclusive" if name == "step-stress" else decision) for name in scenarios]


@pytest.mark.parametrize(
    ("scenario", "expected"), expecting("accept", [n for n in SHORTENED if n not in STANDARDS])
)
def test_a_good_lot_loses_nothing(tmp_path, scenario, expected):
    bench = simulated(tmp_path, scenario, SHORTENED[scenario], lot="good")
    decision, failures = refereed(bench)
    assert failures == 0
    assert bench.truth()["applied_exposure"] >= bench.plans[0].duration
    assert decision == expected


@pytest.mark.parametrize(("scenario", "expected"), expecting("reject", SHORTENED))
def test_a_weak_lot_is_found_out(tmp_path, scenario, expected):
    decision, failures = refereed(simulated(tmp_path, scenario, SHORTENED[scenario], seed=1))
    assert failures > 0
    assert decision == expected


def example(name, folder, changes):
    """One of config/, with every plan shortened."""
    files = shutil.copytree(EXAMPLES / name, folder / "files")
    pairs = []
    for path in sorted(files.glob("plan*.toml")):
        edit(path, changes)
        pairs.append(load_pair(path, files / "bench.toml"))
    return SimulatedBench(pairs[0][1], [plan for plan, _ in pairs], folder)


def test_method_as_own_climate_runs_on_a_pressurised_chamber_that_is_only_watched(tmp_path):
    bench = example("pcb-humidity-hast", tmp_path, BOARDS)
    assert bench.plans[0].steps["stress"].temperature.centre == 125
    assert refereed(bench)[0] == "reject"


def test_a_lab_that_does_everything_by_hand(tmp_path):
    assert refereed(example("manual-lab", tmp_path, BOARDS))[0] == "reject"


def test_two_stations_that_share_a_meter_each_agree(tmp_path):
    changes = shorter("stress", duration="6 h", checkpoint_every="3 h")

    async def side_by_side(service, _):
        runs = [await service.start(plan) for plan in simulator.plans]
        for run in runs:
            await service.ended(run)
        return [run.path for run in runs]

    changes |= {"decision": {"least_duration": "6 h"}}
    with example("two-stations", tmp_path, changes) as simulator:
        runs = operate(simulator.bench, side_by_side)
    for run in runs:
        assert disagreements(run, simulator.truth_path) == []
        assert view(run, "checkpoints")[-1]["decision"] == "reject"
    assert simulator.truth()["hazards"] == []


def test_a_users_own_plan_with_scans_under_bias(tmp_path):
    damp_heat = {"duration": "12 h", "checkpoint_every": "6 h"}
    changes = {"steps": {"soak": {"duration": "1 h"}, "damp_heat": damp_heat}}
    assert refereed(example("own-plan", tmp_path, changes))[0] == "reject"


def test_the_same_seed_gives_the_same_readings(tmp_path):
    def readings(folder, seed):
        with simulated(
            tmp_path / folder, plan=BOARDS | shorter("stress", duration="2 h"), seed=seed
        ) as simulator:
            run = run_to_end(simulator.plans[0], simulator.bench)
        keys = ("exposure", "specimen", "check_name", "value", "verdict")
        return [[row[key] for key in keys] for row in view(run, "measurements")]

    assert readings("a", 3) == readings("b", 3)


def test_a_source_meter_that_trips_can_be_turned_on_again(tmp_path):
    plan = shorter("stress", duration="3 h") | {"lot": {"specimens": 2}}
    plan |= {"decision": {"least_specimens": 2}}
    with simulated(tmp_path, "smd-humidity", plan, lot="good", faults=["supply-trip@5h"]) as bench:
        run = run_to_end(bench.plans[0], bench.bench)
    assert [fault["kind"] for fault in bench.truth()["faults"]] == ["supply-trip"]
    assert view(run, "checkpoints")[-1]["decision"] == "accept"
    assert disagreements(run, bench.truth_path) == []
