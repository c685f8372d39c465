"""Each mistake is reported at its key, once, with the words that mend it."""

from pathlib import Path

import pytest

from chamberd.config import load_bench, load_pair
from chamberd.model.errors import BadInput
from tests.config.pairs import INSULATION, edited

CONFIG = Path(__file__).parents[2] / "config"
WATCH = {"inputs.watch_limit": "1 MΩ"}
ARRHENIUS = {"model": "arrhenius", "use_temperature": "40 °C"}

# A key, a wrong value for it, and words of the message that must stand at that key.
AT_ITS_KEY = [
    ("pol_every", "5 min", "Did you mean 'poll_every'?"),
    ("preset", "pcb-humid", "Did you mean 'pcb-humidity'?"),
    ("station", "mian", "Did you mean 'main'?"),
    ("inputs.ipc_class", 4, "Use one of 1, 2, 3"),
    ("inputs.glass_transition", None, "missing"),
    ("inputs.spacng", "1 mm", "Did you mean 'spacing'?"),
    ("lot.id", None, "missing"),
    ("lot.specimens", 91, "Test 92 specimens, or run for 1,007 h"),
    ("lot.specimens", ["a", "a"], "more than once"),
    ("lot.specimens", 10**9, "more than 10,000"),
    ("lot.qualification", "nowhere.db", "no such run file"),
    ("lot.qualification", {"decision": "accept"}, "names no run"),
    ("steps.stress.duration", 1000, 'Write "1000 h"'),
    ("steps.stress.duration", "1000 V", "not a unit that converts to h"),
    ("steps.stress.temperature", "125 °C", "197 kPa"),
    ("steps.stress.humidity", "100 %RH", "cannot be held"),
    ("steps.stress.bias", "400 V", "rated for 300 V"),
    ("steps.stress.watch", ["lifted_lands"], "only a person"),
    ("steps.stress.checkpoint", ["recover", "mesure"], "Did you mean 'measure'?"),
    ("steps.stress.until_failures", 3, "Name a check in `watch`"),
    ("lot.specimens", ["A1", "C{1-4}"], "is not a pattern"),
    ("lot.specimens", ["A1", "D{1..4"], "is not a pattern"),
    ("lot.specimens", "A{1..9999}-{1..9999}", "more than"),
    ("steps.stress.bias", ["50 V", "1.3 V"], "takes one value"),
    ("steps.stress.checkpoint_every", ["168 h", "500 h"], "takes one value"),
    ("poll_every", "1 ns", "no instrument can be polled every"),
    ("steps.recover.within", "1 h", "closes before"),
    ("steps.recover.within", "3.02 h", "readings come late"),
    ("steps.settle.temperature", "-60 °C", "min_temperature"),
    ("checks.insulation.at_least", "20 mΩ", "capital M is mega"),
    ("checks.insulation.voltage", "500 V", "rated for 300 V"),
    ("checks.insulation.voltage", "none", "no test voltage"),
    ("checks.withstand.ramp", "none", "needs a ramp"),
    ("checks.insulation.confirm", 7, "the whole test has 6"),
    ("checks.extra", {"like": "insulaton"}, "Did you mean 'insulation'?"),
    ("decision.least_duration", "2000 h", "Lengthen the stress"),
    ("decision.required_exposure", "91000 h", "under the exact 91,629.07"),
    ("decision.rate", "100 FIT", "both a level and a rate"),
    ("decision.acceptance_number", "none", "no acceptance number"),
    ("instruments.supply.driver", "tdk-genesis", "tdk-genesys"),
    ("instruments.supply.bus_adress", 6, "bus_address"),
    ("instruments.switch2.address", "GPIB0::9::INSTR", "switch1"),
    ("stations.main.supply", None, 'supply = "manual"'),
    ("stations.main.supply", "suply", "Did you mean 'supply'?"),
    ("stations.main.supply", "chamber", "cannot be the supply"),
    ("stations.main.withstand_tester", None, 'withstand_tester = "manual"'),
    (INSULATION, None, "nothing says how 'electrometer' reaches"),
    (f"{INSULATION}.voltage_rating", None, "missing"),
    (f"{INSULATION}.voltage_rating", "1 kV", "rated for only 300 V"),
    (f"{INSULATION}.switching_voltage", "400 V", "above the path's rating"),
    (f"{INSULATION}.series_resistance", "1 mΩ", "capital M is mega"),
    (f"{INSULATION}.series_resistance", None, "one short takes the voltage"),
    (f"{INSULATION}.isolation", "10 MΩ", "hides the 20 MΩ"),
    (f"{INSULATION}.channels", {"switch1": "101:120"}, "20 channels are too few for 100"),
    (f"{INSULATION}.channels", {"switch1": "101:200"}, "has no channel 149"),
    (f"{INSULATION}.channels", {"switch2": "301:320"}, "listed twice"),
    (f"{INSULATION}.connect", {"scanner": "330"}, "not a switch of this station"),
]


@pytest.mark.parametrize(("key", "value", "words"), AT_ITS_KEY)
def test_a_mistake_is_reported_at_its_key(lab, key, value, words):
    problems = lab.problems({key: value})
    assert words in problems[key]
    file = lab.bench_path if key.startswith(("stations.", "instruments.")) else lab.plan_path
    assert problems[key].startswith(f"{file}: {key}: ")


@pytest.mark.parametrize(
    ("preset", "changes", "key", "words"),
    [
        ("pcb-humidity", {"checks.continuity.at_least": "60 Ω"}, "checks.continuity", "no reading"),
        ("pcb-humidity", {"checks.withstand.max_rise": "1 %"}, "checks.withstand", "relative"),
        ("pcb-humidity", {"steps.stress.checkpoint": []}, "steps.stress.checkpoint", "nothing"),
        (
            "pcb-humidity",
            {"instruments.chamber.humidity": False},
            "steps.stress.humidity",
            "no hum",
        ),
        (
            "pcb-humidity",
            {"steps": None, "instruments.chamber.pressurised": True},
            "instruments.chamber.watch_only",
            "vent",
        ),
        (
            "pcb-humidity",
            WATCH | {f"{INSULATION}.switching_voltage": "50 V"},
            f"{INSULATION}.switching_voltage",
            "may move at only 50 V",
        ),
        (
            "pcb-humidity",
            WATCH | {f"{INSULATION}.common_bus": False},
            f"{INSULATION}.common_bus",
            "lift the bias",
        ),
        (
            "pcb-humidity",
            WATCH | {"stations.main.insulation_meter": "manual"},
            f"{INSULATION}.channels",
            "nobody can reach",
        ),
        (
            "pcb-humidity",
            WATCH | {"steps.stress.watch_every": "1 min"},
            "steps.stress.watch_every",
            "one scan takes 112 s",
        ),
        ("pcb-humidity", WATCH | {"inputs.specimen": "board"}, "steps.stress.watch", "has none"),
        (
            "pcb-humidity",
            {"decision.acceleration": ARRHENIUS | {"test_temperature": "125 °C"}},
            "decision.acceleration.test_temperature",
            "the test runs at 85 °C",
        ),
        (
            "pcb-humidity",
            {"decision.acceleration": ARRHENIUS, "decision.acceleration_factor": 9},
            "decision.acceleration_factor",
            "both stated and modelled",
        ),
        ("pcb-qualification", {"lot.specimens": 11}, "lot.specimens", "needs 100"),
        ("pcb-qualification", {"poll_every": "10 min"}, "poll_every", "Poll every 5 min"),
        (
            "pcb-qualification",
            {f"{INSULATION}.voltage_rating": "300 V"},
            "checks.withstand.voltage",
            "500 V would stand on the insulation path",
        ),
        (
            "pcb-qualification",
            {"stations.main.fixture.withstand.channels": {"hv_scanner": "2:21"}},
            "stations.main.fixture.withstand.channels",
            "also in main's insulation path",
        ),
        ("smd-humidity", {"lot.specimens": 44}, "lot.specimens", "needs 45"),
        ("smd-humidity", {"sequence": ["measure", "stress"]}, "sequence", "counts for nothing"),
        (
            "smd-humidity",
            {"stations.main.chamber": "sensor"},
            "instruments.sensor.watch_only",
            "can only read",
        ),
        ("solder-cycling", {"checks.chain_cold.hold": "30 min"}, "steps.cycling.dwell", "one scan"),
        ("solder-cycling", {"steps.cycling.cold": "100 °C"}, "steps.cycling.cold", "not below"),
        (
            "capacitor-cycling",
            {"sequence": ["settle", "cycling"]},
            "checks.capacitance",
            "first reading comes after stress",
        ),
        (
            "capacitor-cycling",
            {"checks.insulation.voltage": "1.5 kV", f"{INSULATION}": {"voltage_rating": "2 kV"}},
            "checks.insulation.voltage",
            "'electrometer' gives 0 to 1000 V",
        ),
    ],
)
def test_keys_that_contradict_each_other(lab, preset, changes, key, words):
    problems = lab.problems(changes, preset)
    assert list(problems) == [key]
    assert words in problems[key]


def test_every_problem_of_both_files_comes_at_once_and_nothing_else(lab):
    mistakes = {
        "pol_every": "5 min",
        "steps.recover.duration": 2,
        "checks.insulation.at_least": "20 mΩ",
        "checks.insulation.voltage": "500 V",
        "steps.stress.temperature": "125 °C",
        "lot.specimens": 50,
        "instruments.supply.bus_adress": 6,
        f"{INSULATION}.isolaton": "10 GΩ",
    }
    assert lab.problems(mistakes).keys() == mistakes.keys()


def test_two_meters_may_share_channels_behind_relays_of_their_own(lab):
    changes = {"stations.main.fixture.withstand.channels": {"hv_scanner": "1:20"}}
    assert lab.cautions(changes, "pcb-qualification") == {}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({f"{INSULATION}.references": None}, f"{INSULATION}.references", "loose cable"),
        ({f"{INSULATION}.isolation": "100 MΩ"}, f"{INSULATION}.isolation", "is close to"),
        ({"poll_every": "1 h"}, "poll_every", "unseen for 1 h"),
        ({"steps.stress.current_limit": "50 µA"}, "steps.stress.current_limit", "draws 100 µA"),
        ({"steps.recover.within": "4 h"}, "steps.recover.within", "come late"),
        ({"steps.stress.checkpoint": ["measure"]}, "steps.measure", "no recovery"),
        ({"steps.withstand": "none"}, "checks.withstand", "no step makes"),
        ({"sequence": ["stress", "withstand"]}, "sequence", "nothing is measured before"),
    ],
)
def test_what_is_only_unwise_is_a_caution(lab, changes, key, words):
    cautions = lab.cautions(changes)
    assert list(cautions) == [key]
    assert words in cautions[key]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("stations.right.chamber", "left_chamber", "already serves the station 'left'"),
        ("stations.right.supply", "left_supply", "already serves the station 'left'"),
        ("stations.right.fixture.insulation.channels", {"switch": "116:117"}, "also in left's"),
        ("stations.right.fixture.insulation.connect", None, "is shared"),
        ("instruments.right_supply.bus_address", 6, "left_supply"),
    ],
)
def test_what_two_stations_cannot_share(lab, key, value, words):
    text = (CONFIG / "two-stations" / "bench.toml").read_text(encoding="utf-8")
    lab.bench_path.write_text(edited(text, {key: value}), encoding="utf-8")
    with pytest.raises(BadInput) as refusal:
        load_bench(lab.bench_path)
    (problem,) = refusal.value.problems
    assert (problem.place, words in problem.cause) == (key, True)


def test_a_plan_must_choose_between_stations(lab):
    plan, _ = lab.write(preset="jesd22-a101")
    with pytest.raises(BadInput, match="Set `station` to one of left, right"):
        load_pair(plan, CONFIG / "two-stations" / "bench.toml")


def test_a_withstand_reference_must_trip_the_tester(lab):
    cautions = lab.cautions({"checks.withstand.current_limit": "5 mA"}, "pcb-qualification")
    assert "under 100 kΩ" in cautions["stations.main.fixture.withstand.references"]
