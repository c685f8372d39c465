"""Mishaps that look like good news: a whole run must notice each, on a simulated bench."""

import json
from itertools import pairwise

import pytest

from chamberd.daemon.foreground import run_to_end
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.campaigns.judging import worst_complaints
from tests.daemon.test_faults import PLAN, assert_in_order, story
from tests.simulators.rigs import simulated

CAPACITORS = {"inputs": {"cycles": 1, "acceptance_number": 0}, "lot": {"specimens": 3}}


@pytest.fixture
def suffer(tmp_path):
    def run(*faults, scenario="pcb-humidity", plan=PLAN, bench=None):
        with simulated(tmp_path, scenario, plan, bench, lot="good", faults=faults) as simulator:
            path = run_to_end(simulator.plans[0], simulator.bench)
        assert worst_complaints(path, simulator.truth_path) == []
        return RunFile(path), json.loads(simulator.truth_path.read_text("utf-8"))

    return run


def decision(file):
    return load_state(file).decided.decision


def test_with_the_bias_lead_off_the_clock_never_starts(suffer):
    file, _ = suffer("bias-lead-off@0h")
    (held,) = file.events(Kind.HOLD)
    assert (held.event.cause, held.exposure, decision(file)) == ("bias_not_shown", 0, "accept")


@pytest.mark.parametrize(
    ("fault", "hold"),
    [
        ("bias-lead-off@7.3h", "hold bias_not_shown"),
        ("lead-off=S002@7.3h", "hold lead_off!"),
        ("frozen-sensor@6h:9h", "hold sensor_frozen"),
    ],
)
def test_stress_that_was_not_shown_is_served_again(suffer, fault, hold):
    file, truth = suffer(fault)
    assert_in_order(file, "bias on", hold, "released" + " by a person" * hold.endswith("!"))
    least = min([truth["applied_exposure"], *truth["stations"]["main"]["applied_less_to"].values()])
    assert (least >= 6, decision(file)) == (True, "accept")


def test_a_lead_that_was_never_on_is_found_by_the_check_and_earns_nothing(suffer):
    file, _ = suffer("lead-off=S002@0h")
    state = load_state(file)
    assert (decision(file), state.lot.life("S002").lower) == ("inconclusive", 0)


@pytest.mark.parametrize(("hours", "most"), [(6, 1.5), (10, 2.5), (120, 24)])
def test_channels_are_tried_each_day_and_each_quarter_of_a_span(suffer, hours, most):
    stress = {"duration": f"{hours} h", "checkpoint_every": f"{hours} h"}
    file, _ = suffer(plan=PLAN | {"steps": {"stress": stress}})
    tried = [0, *(logged.exposure for logged in file.events(Kind.CHANNELS_SHOWN))]
    assert tried[-1] == hours
    assert max(later - earlier for earlier, later in pairwise(tried)) <= most


@pytest.mark.parametrize("fault", ["lead-off=insulation.S002@0h", "swapped-channels@0h"])
def test_a_loop_shows_a_channel_that_does_not_reach_its_own_specimen(suffer, fault):
    file, _ = suffer(fault, scenario="capacitor-cycling", plan=CAPACITORS)
    assert_in_order(file, "hold lead_off!", "released by a person", "finished")
    assert file.rows("SELECT count(*) FROM measurements WHERE quality = 'rig_fault'")[0][0] > 0


def test_a_stuck_relay_does_not_make_an_open_lead_look_on(suffer):
    file, _ = suffer("lead-off=S002@0h", "relay-stuck-closed=S001@5h")
    assert "warning leakage" in story(file)
    first_scan = file.events(Kind.CHANNELS_SHOWN)[0].event
    assert ("S002" in first_scan.unshown, decision(file)) == (True, "inconclusive")


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ("dry-humidifier@6h:200h", "behind"),
        ("short-dips@5h", "behind"),  # They last 2 min, so slower polls could miss every one.
        ("slow-ramp@0h", "slow_ramp"),
    ],
)
def test_a_step_that_falls_behind_is_told_with_a_new_end(suffer, fault, warning):
    file, _ = suffer(fault, plan=PLAN | {"poll_every": "1 min"} if "dips" in fault else PLAN)
    told = [one.event for one in file.events(Kind.WARNING) if one.event.cause == warning]
    assert "cannot now end before" in told[0].message


def test_past_the_longest_outage_a_person_decides_whatever_the_cause(suffer):
    plan = PLAN | {"safety": {"longest_outage": "30 min"}}
    file, _ = suffer("dry-humidifier@6h:200h", plan=plan)
    assert_in_order(
        file, "excursion", "warning behind", "hold long_outage!", "released by a person"
    )


def test_a_ramp_up_does_not_bake_the_specimens(suffer):
    file, _ = suffer()
    (driest,) = file.rows(
        "SELECT min(h.value) FROM environment t JOIN environment h USING (time_utc, instrument)"
        " WHERE t.quantity = 'temperature' AND h.quantity = 'humidity' AND t.value > 50"
    )[0]
    assert driest > 35
