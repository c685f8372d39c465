"""What the run does about each fault of the rig. The referee judges every one of them too."""

import pytest

from chamberd.daemon.foreground import run_to_end
from chamberd.model.records import Kind
from chamberd.store.reader import RunFile
from tests.campaigns.faults import SENSOR
from tests.campaigns.judging import complaints
from tests.simulators.rigs import simulated

# The stress runs from about 4 h to 10 h, and the last measurement is at about 13 h.
PLAN = {
    "lot": {"specimens": 4},
    "steps": {"stress": {"duration": "6 h"}},
    "decision": {"level": "none", "least_duration": "none"},
}
ROUTINE = {Kind.INSTRUMENT, Kind.DEVIATION, Kind.ANALYSIS, Kind.ENTRIES_DUE}


@pytest.fixture
def suffer(tmp_path):
    def run(*faults, scenario="pcb-humidity", plan=PLAN, bench=None, lot="good"):
        with simulated(tmp_path, scenario, plan, bench, lot=lot, faults=faults) as simulator:
            path = run_to_end(simulator.plans[0], simulator.bench)
        assert complaints(path, simulator.truth_path) == []
        return RunFile(path)

    return run


def story(file):
    """Each event as a word or two."""

    def word(event):
        detail = event.detail
        if event.kind is Kind.BIAS:
            return "bias on" if detail["volts"] else "bias off"
        if event.kind in (Kind.HOLD, Kind.HARM, Kind.WARNING):
            return f"{event.kind} {detail['cause']}" + ("!" if detail.get("needs_person") else "")
        return f"{event.kind}{' by a person' if detail.get('author') else ''}"

    return [word(logged.event) for logged in file.events() if logged.event.kind not in ROUTINE]


def assert_in_order(file, *words):
    told = story(file)
    rest = iter(told)
    assert all(word in rest for word in words), told


def test_after_a_power_cut_the_specimens_are_dried_before_the_bias_returns(suffer):
    file = suffer("power-cut@6h:1h")
    assert_in_order(file, "bias on", "gap", "harm condensation", "bias off", "dried", "bias on")
    assert "released by a person" not in story(file)


def test_a_long_power_cut_waits_for_a_person(suffer):
    file = suffer("power-cut@6h:5h")
    assert_in_order(file, "gap", "hold long_outage!", "released by a person", "dried", "bias on")


def test_failures_after_condensation_are_suspect_and_the_decision_waits(suffer):
    file = suffer("power-cut@6h:1h", lot="weak")
    assert {logged.event.detail["suspect"] for logged in file.events(Kind.FAILURE)} == {True}
    assert "must rule" in file.events(Kind.DECISION)[-1].event.message


def test_a_dry_humidifier_stops_the_clock_until_a_steady_spell(suffer):
    file = suffer("dry-humidifier@6h:50min")
    began, ended = file.events(Kind.EXCURSION, Kind.EXCURSION_ENDED)
    assert began.exposure == ended.exposure
    # The dew point has fallen by 55 K, and comes back at 3 K/min. Polls are 5 min apart.
    assert ended.event.detail["duration_s"] / 60 == pytest.approx(50 + 55 / 3 + 15, abs=5)


def test_an_open_door_takes_the_bias_off_and_the_run_comes_back_by_a_ramp(suffer):
    file = suffer("door-open@6h")
    assert_in_order(file, "excursion", "bias off", "hold condensation_risk", "bias on", "released")
    assert "harm condensation" not in story(file)


def test_a_frozen_sensor_shows_against_an_independent_one(suffer):
    file = suffer("frozen-sensor@6h", bench=SENSOR)
    assert_in_order(file, "excursion", "warning sensors_disagree", "excursion_ended")


@pytest.mark.parametrize(
    ("fault", "hold"),
    [
        ("over-temperature", "over_temperature"),
        ("chamber-alarm", "chamber_alarm"),
        ("supply-trip", "supply_trip"),
    ],
)
def test_bias_goes_off_first_and_only_a_person_ends_the_hold(suffer, fault, hold):
    file = suffer(f"{fault}@6h")
    assert_in_order(file, "bias on", "bias off", f"hold {hold}!", "released by a person", "bias on")


def test_a_hold_says_so_when_the_bias_could_not_be_turned_off(suffer):
    (hold, *_) = suffer("mute=supply@6h:12min", "chamber-alarm@6.1h").events(Kind.HOLD)
    assert hold.event.detail["remedy"].startswith("Turn the bias off by hand")


def test_a_supply_at_its_current_limit_holds_for_a_person(suffer):
    supply = {"instruments": {"supply": {"foldback": False}}}
    assert_in_order(suffer("shorted-bias@6h", bench=supply), "bias off", "hold supply_limit!")


def test_a_silent_chamber_loses_its_bias_and_goes_on_by_itself(suffer):
    file = suffer("mute=chamber@6h:30min")
    words = "instrument_lost", "bias off", "hold chamber_silent", "instrument_back", "bias on"
    assert_in_order(file, *words)
    assert file.rows("SELECT 1 FROM environment WHERE quality = 'timeout' AND value IS NULL")
    assert "released by a person" not in story(file)


def test_a_supply_that_comes_back_with_power_on_settings_is_set_up_again(suffer):
    file = suffer("power-off=supply@6h:30min")
    assert_in_order(file, "instrument_lost", "hold bias_lost", "bias on", "released")


def test_a_chamber_that_stays_off_is_caught_by_the_read_back(suffer):
    (hold, *_) = suffer("chamber-stays-off@0h:30min").events(Kind.HOLD)
    assert "chamber" in hold.event.message


@pytest.mark.parametrize("path", ["insulation", "continuity"])
def test_a_fallen_cable_is_a_rig_fault_and_not_a_verdict(suffer, path):
    file = suffer(f"cable-off={path}@11.5h")
    assert_in_order(file, "hold path", "released", "checkpoint", "decision")
    assert not file.events(Kind.FAILURE)


@pytest.mark.parametrize("path", ["insulation", "continuity"])
def test_with_no_reference_a_change_on_every_channel_waits_for_a_person(suffer, path):
    # Specimens must read in range, or an open cable looks just as they do.
    unproven = {
        "stations": {"main": {"fixture": {path: {"references": [], "isolation": "100 TΩ"}}}}
    }
    file = suffer(f"cable-off={path}@11.5h", bench=unproven)
    assert_in_order(file, "hold abrupt_change!", "released by a person", "checkpoint")
    doubted = file.rows(
        "SELECT DISTINCT specimen, verdict FROM measurements WHERE quality = 'rig_fault'"
    )
    assert [row.verdict for row in doubted] == [None] * 4


def test_a_persons_word_on_the_cables_covers_only_the_next_scan(suffer):
    unproven = {"stations": {"main": {"fixture": {"continuity": {"references": []}}}}}
    twice = PLAN | {"steps": {"stress": {"duration": "6 h", "checkpoint_every": "3 h"}}}
    file = suffer(
        "cable-off=continuity@5.5h", "cable-off=continuity@15h", plan=twice, bench=unproven
    )
    assert story(file).count("hold abrupt_change!") == 2


def test_a_stepping_clock_and_a_sleeping_pc_earn_nothing_and_harm_nothing(suffer):
    file = suffer("clock-step@5h:-1h", "pc-sleep@7h:2h")
    assert_in_order(file, "clock_step", "gap", "finished")
    assert not file.events(Kind.HOLD, Kind.HARM)


def test_a_swapped_instrument_goes_on_record(suffer):
    file = suffer("swapped=electrometer@6h")
    (swap,) = [one.event for one in file.events(Kind.INSTRUMENT) if one.event.detail["swapped"]]
    assert swap.message.startswith("electrometer was swapped")


def test_a_silent_meter_does_not_stop_the_stress_that_it_watches(suffer):
    watched = PLAN | {"inputs": {"watch_limit": "50 MΩ"}}
    file = suffer("mute=electrometer@5.5h:90min", plan=watched)
    assert_in_order(file, "warning watch", "warning_cleared")
    assert not file.events(Kind.HOLD)


def test_a_power_cut_between_two_dwells_invents_no_cycle(suffer):
    plan = {"lot": {"specimens": 4}, "inputs": {"cycles": 5}}
    file = suffer("power-cut@4h:1h", scenario="solder-cycling", plan=plan)
    assert_in_order(file, "gap", "hold chamber_stopped", "released", "finished")
