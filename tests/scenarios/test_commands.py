"""`demo` and `rehearse`, as a user runs them."""

import json

import pytest

from tests.commands import chamberd, chamberd_json
from tests.referee import disagreements
from tests.simulators.rigs import write_pair

SHORT = {
    "lot": {"specimens": 5},
    "steps": {"stress": {"duration": "6 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}


def test_a_demo_at_full_length_agrees_with_its_referee(tmp_path):
    flags = ("--lot", "good", "--speed", "max", "--data-dir", tmp_path)
    summary = chamberd_json("demo", "smd-humidity", *flags)
    truth = json.loads((tmp_path / "truth.json").read_text("utf-8"))
    assert (summary["simulated"], summary["state"]) == (True, "finished")
    assert (summary["decision"], summary["failures"], truth["failed_at"]) == ("accept", 0, {})
    assert 165.93 <= truth["applied_exposure"] < 166.93  # An open door costs a little.
    assert disagreements(summary["database"], tmp_path / "truth.json") == truth["hazards"] == []


def test_a_rehearsal_shows_what_the_plan_does_in_a_power_cut(tmp_path):
    plan, bench = write_pair("pcb-humidity", tmp_path / "lab", SHORT)
    flags = ("--fault", "power-cut@6h:2h", "--data-dir", tmp_path / "out")
    found = chamberd_json("rehearse", plan, "--bench", bench, *flags)
    assert (found["exposure"], found["hazards"], found["disagreements"]) == (6, [], [])
    assert [fault["kind"] for fault in found["faults"]] == ["power-cut"]
    assert {"gap", "hold", "finished"} <= {entry["kind"] for entry in found["timeline"]}
    assert sorted(path.name for path in plan.parent.iterdir()) == ["bench.toml", "plan.toml"]


def test_a_rehearsal_says_when_a_fault_came_too_late_to_be_tried(tmp_path):
    plan, bench = write_pair("pcb-humidity", tmp_path / "lab", SHORT)
    faults = ("--fault", "power-cut@6h", "--fault", "power-cut@300h")
    done = chamberd("rehearse", plan, "--bench", bench, *faults, "--data-dir", tmp_path / "out")
    assert "warning: the run ended before 1 of the faults could strike" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [(["pcb-humidity"], "Add --dir DIR"), (["plan.toml", "--dir", "out"], "Add --bench BENCH")],
)
def test_simulate_names_the_flag_that_is_missing(tmp_path, arguments, remedy):
    done = chamberd("simulate", *arguments, cwd=tmp_path)
    assert (done.returncode, remedy in done.stderr) == (2, True)


def test_a_rehearsal_names_a_hazard_that_needs_a_hardware_interlock(tmp_path):
    plan, bench = write_pair("pcb-humidity", tmp_path / "lab", SHORT)
    faults = ("--fault", "pc-sleep@6h:2h", "--fault", "chamber-alarm@6.5h:1h")
    done = chamberd("rehearse", plan, "--bench", bench, *faults, "--data-dir", tmp_path / "out")
    text = " ".join(done.stdout.split())
    assert done.returncode == 0, done.stderr
    assert "Scripted fault: chamber-alarm on main" in text
    assert "100 V stood on wet specimens. Only a hardware interlock could prevent it" in text
