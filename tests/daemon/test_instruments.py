"""Whole runs on instruments that somebody else has set up, and the time that their scans take."""

import json
from pathlib import Path

import pytest

from chamberd.config import load_pair
from chamberd.config.load import cautions
from chamberd.daemon.foreground import run_to_end
from chamberd.daemon.probe import probe_station
from chamberd.model.records import Kind
from chamberd.simulators.bench import SimulatedBench
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.campaigns.judging import complaints
from tests.daemon.test_faults import PLAN, assert_in_order
from tests.simulators.rigs import pair, write_pair

QUICK = {"fixture": {"insulation": {"settle": "0 s", "discharge": "0 s"}}}
CAPACITORS = {"inputs": {"cycles": 1, "acceptance_number": 0}, "lot": {"specimens": 3}}


def bench_with(folder, instruments, scenario="pcb-humidity", plan=PLAN, bench=None, **options):
    """A starter's simulated bench, with these instruments in place of its own."""
    plan, bench = pair(scenario, plan, bench)
    others = {name: type(bench.instruments[name])(**keys) for name, keys in instruments.items()}
    bench = bench.model_copy(update={"instruments": bench.instruments | others})
    return SimulatedBench(bench, [plan], folder, lot="good", **options)


def run_on(simulator):
    with simulator:
        file = RunFile(run_to_end(simulator.plans[0], simulator.bench))
    assert complaints(file.path, simulator.truth_path) == []
    return file


def said(file, kind):
    return [logged.event.message for logged in file.events(kind)]


def at(driver, address="127.0.0.1:1", **keys):
    return {"driver": driver, "address": address, **keys}


def test_what_was_changed_is_on_record_and_is_put_back_even_after_a_crash(tmp_path):
    chamber = {"chamber": at("espec-p300")}
    simulator = bench_with(
        tmp_path, chamber, faults=["crash@7h", "leftover=supply.auto-restart@0h"]
    )
    file = run_on(simulator)
    assert "supply: auto-restart was on, and is off for this run" in said(
        file, Kind.SETTING_CHANGED
    )
    assert {
        "chamber: the high alarm is 190 °C, as before the run",
        "supply: the over-voltage protection is 165 V, as before the run",
        "supply: auto-restart is on, as before the run",
    } <= set(said(file, Kind.SETTING_PUT_BACK))
    supply, chamber = (simulator.wires[name].device for name in ("supply", "chamber"))
    assert (supply.over_voltage, supply.foldback, chamber.high_limit) == (165, False, 190)


def test_an_unfit_instrument_holds_the_run_before_anything_is_done(tmp_path):
    file = run_on(bench_with(tmp_path, {}, faults=["leftover=electrometer.voltage-limit@0h"]))
    (held,) = file.events(Kind.HOLD)
    assert "electrometer cannot run the plan: the voltage limit is set to 2 V" in held.event.message
    assert held.event.seq < file.events(Kind.STAGE)[0].event.seq


def test_a_chambers_own_warning_is_told_and_holds_nothing(tmp_path):
    chamber = {"chamber": at("cts")}
    file = run_on(bench_with(tmp_path, chamber, faults=["dry-humidifier@1h:20min"]))
    assert_in_order(file, "warning chamber", "finished")
    assert "The chamber warns: add water" in said(file, Kind.WARNING)
    assert not file.events(Kind.HOLD)


def test_a_stop_that_was_not_read_back_is_not_claimed(tmp_path):
    chamber = {"chamber": at("samwontech", model="TEMI880", decimals=1)}
    file = run_on(bench_with(tmp_path, chamber, faults=["over-temperature@7h:1h"]))
    hot = next(one.event for one in file.events(Kind.HOLD) if one.event.cause == "over_temperature")
    assert "may still be running" in hot.remedy
    assert "See at its panel that the chamber is off" in said(file, Kind.FINISHED)[0]


@pytest.mark.parametrize(
    "instruments",
    [
        {
            "chamber": at("csz-ezt570", model="humidity", temperature_unit="F"),
            "electrometer": at("keithley-6487", "127.0.0.1:2"),
            "switch1": at("keithley-2700", "127.0.0.1:3"),
            "scanner": at("keithley-2700", "127.0.0.1:4"),
        },
        {"chamber": at("binder-mb1", humidity=True), "supply": at("keithley-2400", "127.0.0.1:2")},
        {"chamber": at("binder-mb2", humidity=True)},
    ],
    ids=lambda instruments: instruments["chamber"]["driver"],
)
def test_damp_heat_runs_on_other_instruments(tmp_path, instruments):
    assert load_state(run_on(bench_with(tmp_path, instruments))).decided.decision == "accept"


def test_capacitors_are_cycled_on_other_instruments(tmp_path):
    instruments = {
        "chamber": at("csz-ezt570", model="VTS", temperature_unit="C"),
        "electrometer": at("hioki-sm7110", "127.0.0.1:2"),
        "lcr": at("hp-4284a", "127.0.0.1:3"),
        "hipot": at("chroma-1905x", "127.0.0.1:4"),
    }
    file = run_on(bench_with(tmp_path, instruments, "capacitor-cycling", CAPACITORS))
    assert (load_state(file).decided.decision, said(file, Kind.HOLD)) == ("accept", [])


def test_two_profiles_at_one_address_are_one_instrument(tmp_path):
    profiles = Path(__file__).parents[1] / "drivers" / "profiles"
    instruments = {
        "supply": at(str(profiles / "scpi-supply.toml")),
        "switch1": at("hv-scanner"),
    }
    assert load_state(run_on(bench_with(tmp_path, instruments))).decided.decision == "accept"


def times_under_voltage(file):
    sql = (
        "SELECT electrified_s FROM measurements WHERE checkpoint = 0 AND check_name = 'insulation'"
    )
    return [row[0] for row in file.rows(sql)]


@pytest.mark.parametrize(("longest", "charges"), [(None, 1), ("70 s", 3)])
def test_a_common_bus_is_charged_once_or_in_blocks(tmp_path, longest, charges):
    check = {"hold": "60 s"} | ({"longest_hold": longest} if longest else {})
    plan = PLAN | {"lot": {"specimens": 24}, "checks": {"insulation": check}}
    times = times_under_voltage(run_on(bench_with(tmp_path, {}, plan=plan)))
    assert (len(times), sum(seconds == pytest.approx(60) for seconds in times)) == (24, charges)
    assert max(times) <= (70 if longest else 60 + 24 * 1.1)


@pytest.mark.parametrize(("fault", "ok"), [([], True), (["cable-off=insulation@0h"], False)])
async def test_a_probe_reads_each_reference_at_a_safe_voltage(tmp_path, fault, ok):
    with bench_with(tmp_path, {}, bench={"stations": {"main": QUICK}}, faults=fault) as simulator:
        meter, volts = simulator.wires["electrometer"].device, []
        meter.watchers.append(lambda: volts.append(meter.output))
        instruments, references = await probe_station(simulator.plans[0], simulator.bench)
    assert all(one.ok for one in instruments)
    assert [(one.path, one.ok) for one in references] == [
        ("insulation", ok),
        ("insulation", ok),
        ("continuity", True),
    ]
    assert (max(volts), volts[-1]) == (10, 0)
    assert json.loads(simulator.truth_path.read_text("utf-8"))["hazards"] == []
    assert not any(getattr(wire.device, "closed", ()) for wire in simulator.wires.values())


@pytest.mark.parametrize(
    ("plan", "bench", "cause"),
    [
        ({"poll_every": "20 ms"}, {}, "polls will come late"),
        (
            {"inputs": {"watch_limit": "1 MΩ"}, "steps": {"stress": {"watch_every": "110 s"}}},
            {},
            "one scan takes 112 s",
        ),
        (
            {},
            {"references": [{"instrument": "scanner", "channel": 340, "resistance": "10 Ω"}]},
            "two wires can add 4 Ω",
        ),
    ],
)
def test_check_warns_of_what_will_not_fit(tmp_path, plan, bench, cause):
    bench = {"stations": {"main": {"fixture": {"continuity": bench}}}}
    loaded = load_pair(*write_pair("pcb-humidity", tmp_path, plan, bench))
    assert any(cause in one.cause for one in cautions(*loaded))
