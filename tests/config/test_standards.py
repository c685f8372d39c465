"""The presets of standard tests. The expected figures are those that the methods are known by."""

import re

import pytest

from chamberd.config import load_plan, preset, starter
from chamberd.config.document import dig
from chamberd.config.findings import Findings
from tests.campaigns import orders

HOUR = 3600
MARKED = [name for name in preset.names() if "unconfirmed" in preset.load(name).model_extra]


def readouts(plan):
    return [plan.exposures[stage.index] for stage in plan.stages if stage.closes_checkpoint]


def ends(band):
    return band.low, band.high


@pytest.mark.parametrize("name", MARKED)
def test_a_starter_lists_what_is_unconfirmed_and_that_list_confirms_it(tmp_path, name):
    path, _ = starter.write(name, tmp_path)
    plan, text = load_plan(path), path.read_text("utf-8")
    assert (bool(plan.unconfirmed), plan.deviations) == (True, ())
    assert all(words in text for words in plan.unconfirmed.values())
    path.write_text(re.sub(r'(?m)^# (confirmed = \[|    "|\]$)', r"\1", text), "utf-8")
    assert (load_plan(path).unconfirmed, load_plan(path).deviations) == ({}, ())


@pytest.mark.parametrize("name", MARKED)
def test_each_mark_is_on_a_key_that_its_preset_has(name):
    """A misspelt one would never be shown."""
    table = preset.load(name).model_dump()
    assert [k for k in table["unconfirmed"] if dig(table, tuple(k.split("."))) is None] == []


def test_every_preset_says_what_it_is_for():
    assert "Others" not in {preset.load(name).use for name in preset.names()}


@pytest.mark.parametrize("name", [name for name in orders.NAMES if name[:2] not in ("07", "14")])
def test_an_order_departs_from_nothing(name):
    assert load_plan(orders.FOLDER / name / "plan.toml").deviations == ()


@pytest.mark.parametrize(
    ("name", "listed", "expected"),
    [
        ("jesd22-a101", ["168 h", "500 h"], [0, 168, 500, 1000]),
        ("aec-q200-humidity", ["250 h"], [0, 250, 1000]),
        ("aec-q200-cycling", [250, 500], [0, 250, 500, 1000]),
        ("sir-2.6.3.3", ["24 h", "96 h", "168 h"], [0, 24, 96, 168]),
    ],
)
def test_listed_readouts_are_no_deviation_and_the_last_is_made_once(lab, name, listed, expected):
    plan = lab.plan({"inputs.read_at": listed}, name)
    assert readouts(plan) == expected
    assert sum(stage.name.startswith("measure") for stage in plan.stages) == len(expected)
    assert plan.deviations == lab.plan({}, name).deviations


@pytest.mark.parametrize(("inputs", "volts"), [({}, 12.5), ({"inputs.gap": "0.2 mm"}, 5)])
def test_sir_gets_25_volts_for_each_millimetre(lab, inputs, volts):
    plan = lab.plan(inputs, "sir-2.6.3.7")
    assert plan.steps["stress"].bias.named == plan.checks["sir"].voltage == volts
    assert [plan.check_for(net, "sir").at_least for net in ("A1-1", "C1-1")] == [1e8, 1e9]


def test_a_method_s_controls_must_be_listed_and_too_few_are_a_deviation(lab):
    unlisted = lab.problems({"groups.controls": None}, "sir-2.6.3.7")
    assert "has no specimens" in unlisted["groups.controls"]
    (few,) = lab.plan({"groups.controls.parts": ["C1"]}, "sir-2.6.3.7").deviations
    assert (few.method, few.plan) == ("2", "1")


@pytest.mark.parametrize(
    ("glass", "peak", "hot"), [(170, 260, 160), (230, 230, 205), (280, 260, 210)]
)
def test_the_hot_zone_of_coupon_shock(lab, glass, peak, hot):
    inputs = {"inputs.glass_transition": f"{glass} °C", "inputs.reflow_peak": f"{peak} °C"}
    assert lab.plan(inputs, "shock-2.6.7.2").steps["cycling"].hot.named == hot


@pytest.mark.parametrize(
    ("name", "inputs", "cold", "hot", "minutes"),
    [
        ("ipc-9701", {"condition": "TC4"}, (-65, -55), (125, 135), 10),
        ("jesd22-a104", {"condition": "G"}, (-50, -40), (125, 135), 10),
        ("jesd22-a104", {"condition": "A", "soak_mode": 4}, (-65, -55), (85, 95), 15),
        ("jesd22-a104", {"condition": "C", "max_rise": "none"}, (-75, -65), (150, 165), 10),
        ("jesd22-a104", {"soak_mode": 1, "catch_up": "6 min"}, (-50, -40), (125, 135), 7),
    ],
)
def test_conditions_of_cycling(lab, name, inputs, cold, hot, minutes):
    step = lab.plan({f"inputs.{k}": v for k, v in inputs.items()}, name).steps["cycling"]
    assert (ends(step.cold), ends(step.hot), step.dwell) == (cold, hot, minutes * 60)


@pytest.mark.parametrize(
    ("ipc_class", "amount", "hottest", "ohms"),
    [(1, 96, 35, None), (2, 168, 50, 1e8), (3, 20, 65, 5e8)],
)
def test_the_classes_of_moisture_and_insulation_resistance(lab, ipc_class, amount, hottest, ohms):
    plan = lab.plan({"inputs.ipc_class": ipc_class}, "mir-2.6.3")
    assert (plan.duration, plan.checks["insulation"].at_least) == (amount, ohms)
    assert max(segment.temperature.named for segment in plan.segments) == hottest
    assert lab.cautions({"inputs.ipc_class": ipc_class}, "mir-2.6.3") == {}


@pytest.mark.parametrize(
    ("name", "hours", "frosts"),
    [
        ("mir-2.6.3", 8, []),
        ("mil-202-106", 24, [1, 3, 5, 7, 9]),
        ("iec-60068-2-38", 24, [1, 3, 5, 7, 9]),
        ("iec-60068-2-30", 24, []),
    ],
)
def test_the_length_of_each_humid_cycle(lab, name, hours, frosts):
    (course,) = (stage.course for stage in lab.plan({}, name).stages if stage.course)
    assert course.cycle_ends == [n * hours * HOUR for n in range(1, len(course.cycle_ends) + 1)]
    cold = {leg.cycle + 1 for leg in course.legs if leg.segment.temperature.named == -10}
    assert sorted(cold) == frosts


def test_method_106_is_biased_in_steps_1_to_6_only(lab):
    biased = [one.name for one in lab.plan({}, "mil-202-106").segments if one.bias]
    assert biased == [f"step {n}" for n in range(1, 7)]


@pytest.mark.parametrize(
    ("test", "amount", "celsius", "has_bias", "read"),
    [
        ("THB", 1000, 85, True, ["hot"]),
        ("HAST", 96, 130, True, ["hot"]),
        ("UHAST", 96, 130, False, []),
        ("TC", 1000, 150, False, ["hot"]),
        ("HTSL", 1000, 150, False, ["hot"]),
        ("HTOL", 1000, 125, True, ["cold", "hot"]),
    ],
)
def test_the_tests_of_aec_q100(lab, test, amount, celsius, has_bias, read):
    plan = lab.plan(
        {"inputs.test": test, "inputs.read_at": None, "poll_every": "2 min"}, "aec-q100"
    )
    (stage,) = (stage for stage in plan.stages if stage.earns)
    hottest = max(band.named for band in stage.bands("temperature"))
    assert (stage.amount, hottest, stage.has_bias) == (amount, celsius, has_bias)
    assert sorted(plan.checks) == ["insulation", *(f"insulation_{at}" for at in read)]


def test_with_no_limit_a_person_enters_the_part_s_own_test(lab):
    assert list(lab.plan({"inputs.least_insulation": None}, "jesd22-a110").checks) == ["function"]


def test_a_preset_that_looks_up_what_its_table_lacks_is_refused():
    ours = preset.Preset(let={"zones": {"A": 1}, "hot": "zones['B']"})
    preset.apply(ours, {}, findings := Findings(preset.FOLDER))
    assert [problem.place for problem in findings.problems] == ["let.hot"]
