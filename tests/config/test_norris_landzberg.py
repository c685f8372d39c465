import pytest

MODEL = {
    "model": "norris-landzberg",
    "use_swing": "40 K",
    "use_peak_temperature": "60 °C",
    "use_cycles_a_day": 2,
    "swing_exponent": 1.9,
    "frequency_exponent": 1 / 3,
    "peak_constant": "1414 K",
}


def decision(lab, **stated):
    return lab.plan({"decision.acceleration": MODEL | stated}, "solder-cycling").decision


def test_the_steps_give_the_swing_the_peak_and_the_fastest_pace(lab):
    found = decision(lab)
    on_test = {key: v for key, v in found.acceleration.inputs.items() if key.startswith("test_")}
    assert on_test == {"test_swing": 100, "test_peak_temperature": 100, "test_cycles_a_day": 72}
    assert found.acceleration_factor == pytest.approx(3.9260 / 3 ** (1 / 3), rel=1e-4)


def test_a_slower_pace_may_be_stated(lab):
    assert decision(lab, test_cycles_a_day=24).acceleration_factor == pytest.approx(3.926, rel=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "says"),
    [
        ("test_cycles_a_day", 100, "the dwells allow at most 72"),
        ("test_peak_temperature", "125 °C", "the test runs at 100 °C"),
    ],
)
def test_what_the_steps_contradict_is_refused(lab, key, value, says):
    problems = lab.problems({"decision.acceleration": MODEL | {key: value}}, "solder-cycling")
    assert says in problems[f"decision.acceleration.{key}"]


def test_the_solders_constants_are_never_assumed(lab):
    model = {key: value for key, value in MODEL.items() if key != "peak_constant"}
    problems = lab.problems({"decision.acceleration": model}, "solder-cycling")
    assert "for tin-lead is 1414 K" in problems["decision.acceleration.peak_constant"]
