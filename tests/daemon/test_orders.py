"""Whole runs of what a work order asks: biases, profiles, working hours and amendments."""

import json
from datetime import UTC, datetime
from itertools import pairwise

import pytest

from chamberd.daemon.foreground import run_to_end
from chamberd.daemon.operator.actions import Amend
from chamberd.model.records import Kind
from chamberd.simulators.bench import SimulatedBench
from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.referee import disagreements, preventable_hazards
from tests.state.loads import loaded

SHORT = {
    "poll_every": "5 min",
    "steps": {
        "stress": {"duration": "2 h", "checkpoint_at": ["1 h"]},
        "rest": {"do": "recover", "temperature": "15 to 35 °C", "duration": "1 h"},
    },
}
LOT = {"lot": {"specimens": 2}}
POWER_CYCLES = {
    "do": "profile",
    "cycles": 2,
    "bias": "12 V",
    "duty": {"on": "5 min", "off": "5 min"},
    "segments": [
        {"ramp": "65 °C", "time": "20 min"},
        {"hold": "65 °C", "time": "10 min"},
        {"ramp": "25 °C", "time": "20 min"},
    ],
    "checkpoint": ["rest", "measure"],
}


@pytest.fixture
def rehearse(tmp_path):
    def run(*changes, bench=None, script=(), **options):
        plan, rig = loaded(tmp_path, SHORT, *changes, bench=bench)
        with SimulatedBench(
            rig, [plan], tmp_path, **{"lot": "good", "seed": 1568} | options
        ) as simulator:
            path = run_to_end(plan, simulator.bench, script=script)
        file, truth = RunFile(path), simulator.truth_path
        assert [
            *disagreements(path, truth),
            *preventable_hazards(truth),
            *audit(file).findings,
        ] == []
        return file, load_state(file), json.loads(truth.read_text("utf-8"))

    return run


def times(file, *kinds):
    return [one.time for one in file.events(*kinds)]


def test_groups_at_two_biases_and_none_are_read_at_a_reversed_voltage(rehearse):
    groups = {
        "high": {"specimens": 2, "pull": {"1 h": 1}},
        "low": {"specimens": 1, "bias": "5 V", "supply": "second"},
        "none": {"specimens": 1, "bias": "none"},
        "shelf": {"specimens": 1, "role": "unstressed"},
    }
    checks = {
        "insulation": {"voltage": "-100 V"},
        "live": {"quantity": "insulation_resistance", "judge": False},
    }
    file, state, _ = rehearse(
        {"groups": groups, "checks": checks, "steps": {"stress": {"watch": ["live"]}}}
    )
    assert state.decided.decision == "accept"
    last = {(m.specimen, m.check): m for m in file.measurements()}
    assert sorted(name for name, check in last if check == "live") == [
        "high-001",
        "high-002",
        "low-001",
    ]
    assert last["high-002", "insulation"].exposure == 1
    # A scan takes each specimen's own supply as its source, so both ways give one resistance.
    assert last["low-001", "live"].value == pytest.approx(
        last["low-001", "insulation"].value, rel=0.1
    )
    highest = "SELECT instrument, round(max(value)) FROM environment WHERE unit = 'V' GROUP BY 1"
    assert dict(map(tuple, file.rows(highest))) == {"supply": 100, "second": 5}


@pytest.mark.parametrize(
    ("watch_only", "faults"),
    [(False, []), (False, ["crash@0.6h:20min", "crash@1.1h", "crash@1.4h:3min"]), (True, [])],
)
def test_a_profile_is_served_whole_with_its_duty(rehearse, watch_only, faults):
    # The bias is off in the second half of every hold.
    up, hold, down = POWER_CYCLES["segments"]
    step = POWER_CYCLES | {"segments": [up, hold | {"watch": ["live"]}, down]}
    live = {"quantity": "insulation_resistance", "at_least": "1 MΩ"}
    changes = {"poll_every": "1 min", "steps": {"stress": step}, "checks": {"live": live}}
    file, state, truth = rehearse(
        LOT, changes, bench={"instruments": {"chamber": {"watch_only": watch_only}}}, faults=faults
    )
    assert (state.decided.decision, state.exposure, truth["applied_exposure"]) == ("accept", 2, 2)
    assert (len(truth["faults"]), file.events(Kind.CYCLE_IRREGULAR)) == (len(faults), [])
    assert [m.exposure for m in file.measurements("S001") if m.check == "live"] == [0.5, 1.5]
    if not (faults or watch_only):
        turns = times(file, Kind.BIAS)
        assert [round((b - a) / 60) for a, b in pairwise(turns)] == [5] * 19


def test_a_ramp_that_the_chamber_cannot_keep_up_with_earns_nothing_until_it_is_mended(rehearse):
    changes = {"poll_every": "1 min", "steps": {"stress": POWER_CYCLES | {"cycles": 1}}}
    file, state, truth = rehearse(LOT, changes, faults=["slow-ramp@0.3h:1h"])
    assert "did not keep to its 20 min" in file.events(Kind.CYCLE_IRREGULAR)[0].event.message
    assert (state.decided.decision, truth["applied_exposure"]) == ("accept", 1)


@pytest.mark.parametrize("step", [{"checkpoint_at": []}, POWER_CYCLES], ids=["stress", "cycles"])
def test_a_readout_that_needs_a_person_falls_in_working_hours(rehearse, step):
    look = {"checks": {"look": {"quantity": "defects", "at_most": 0}}}
    steps = {
        "stress": step | {"checkpoint": ["rest", "measure", "look"]},
        "look": {"do": "inspect", "checks": ["look"]},
    }
    hours = {"days": "Mon-Sun", "start": "07:00", "end": "09:00", "zone": "UTC"}
    file, state, _ = rehearse(
        LOT, look, {"poll_every": "2 min", "steps": steps, "working_hours": hours}
    )
    (asked,) = (datetime.fromtimestamp(at, UTC) for at in times(file, Kind.ENTRIES_DUE))
    assert 6.5 < asked.hour + asked.minute / 60 < 7.5
    assert (state.decided.decision, state.exposure, file.events(Kind.HOLD)) == ("accept", 2, [])
    assert not [
        one for one in file.events(Kind.WARNING) if one.event.cause in ("behind", "slow_ramp")
    ]


def test_amendments_replace_a_part_and_extend_the_test_with_no_break_in_the_bias(
    rehearse, tmp_path
):
    def amendment(hours):
        changes = {
            "lot": {"specimens": ["S001", "N1"]},
            "decision": {"least_duration": "2 h"},
            "steps": {"stress": {"duration": hours}},
        }
        return Amend(author="QA", reason="dropped", plan=loaded(tmp_path, SHORT, changes)[0])

    file, state, _ = rehearse(LOT, script=[(1, amendment("3 h")), (2, amendment("4 h"))])
    assert [life.lower for life in state.lot.lives()] == [4, 0, 3]
    assert (state.decided.decision, state.as_planned.decision) == ("accept", "inconclusive")
    assert [one.exposure for one in file.events(Kind.BIAS)] == [0, 1, 1, 4]
