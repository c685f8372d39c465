import pytest

from chamberd.config import claim


def departures(plan):
    """Less the two that the starter has."""
    usual = ("steps.stress.temperature", "lot.qualification")
    return [(d.key, d.method, d.plan) for d in plan.deviations if d.key not in usual]


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("checks.insulation.at_least", "100 MΩ", ("20 MΩ", "100 MΩ")),
        ("steps.stress.checkpoint_every", "250 h", ("200 h", "250 h")),
        ("steps.stress.bias", "none", ("100 ± 10 V", "none")),
        ("checks.continuity.max_rise", "10 %", ("none", "10 %")),
        ("decision.least_duration", "100 h", ("400 h", "100 h")),
    ],
)
def test_an_override_is_a_deviation(lab, key, value, expected):
    assert departures(lab.plan({key: value})) == [(key, *expected)]


@pytest.mark.parametrize(
    "change",
    [
        {"checks.insulation.at_least": "20000 kohm"},
        {"steps.stress.humidity": "85 ± 5 %RH"},
        {"steps.stress.current_limit": "20 mA", "safety.ramp_rate": "2 K/min"},
        {"report.customer": "A customer", "decision.acceleration_factor": 3},
    ],
)
def test_restating_the_method_or_filling_its_gaps_is_none(lab, change):
    assert departures(lab.plan(change)) == []


def test_fewer_specimens_than_the_method_asks_is_a_deviation(lab):
    plan = lab.plan({"lot.specimens": 20, "lot.reason": "Only 20 exist."}, "capacitor-cycling")
    (fewer,) = plan.deviations
    assert (fewer.method, fewer.plan, fewer.reason) == ("30", "20", "Only 20 exist.")
    assert lab.plan({"lot.specimens": "C{01..40}"}, "capacitor-cycling").deviations == ()


def test_what_is_taken_away_leaves_the_lists_that_named_it(lab):
    plan = lab.plan({"checks.continuity": "none", "steps.withstand": "none"})
    assert plan.steps["measure"].checks == ("insulation",)
    assert "withstand" not in plan.sequence
    assert [key for key, *_ in departures(plan)] == ["steps.withstand", "checks.continuity"]


def test_a_check_goes_with_the_one_that_it_is_like(lab):
    plan = lab.plan({"checks.continuity": "none"}, "pcb-qualification")
    assert plan.steps["measure_after"].checks == ("insulation_after",)


@pytest.mark.parametrize(
    ("written", "ids"),
    [
        (3, ("S001", "S002", "S003")),
        ("2", ("S001", "S002")),
        ("A-{08..10}", ("A-08", "A-09", "A-10")),
        (["x", 7, "B{1..2}"], ("x", "7", "B1", "B2")),
        ("B{1..2}-A{09..10}", ("B1-A09", "B1-A10", "B2-A09", "B2-A10")),
    ],
)
def test_specimen_ids(lab, written, ids):
    assert lab.plan({"lot.specimens": written}, "solder-cycling").lot.specimens == ids


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("007\n시편-2\n".encode(), {}),
        ("Lot 7\r\n\r\nPanel;Specimen\r\n1;007\r\n1;시편-2\r\n".encode("utf-16"), {}),
        ("panel,label\n1,007\n1,시편-2\n".encode("cp949"), {"column": "Label"}),
    ],
)
def test_specimen_ids_from_a_table(lab, content, column):
    (lab.folder / "ids.csv").write_bytes(content)
    plan = lab.plan({"lot.specimens": {"file": "ids.csv", **column}}, "solder-cycling")
    assert plan.lot.specimens == ("007", "시편-2")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("panel,label\n1,a\n1,b\n", "Set `column`"),
        ("panel,specimen\n1,a\n2,\n", "row 3"),
        ("specimen\na\na\n", "more than once: a"),
    ],
)
def test_a_table_of_ids_that_would_need_a_guess_is_refused(lab, content, words):
    (lab.folder / "ids.csv").write_text(content)
    (problem,) = lab.problems({"lot.specimens": {"file": "ids.csv"}}).values()
    assert words in problem


@pytest.mark.parametrize(
    ("written", "rate"), [("1 %/1000 h", 1e-5), ("10000 FIT", 1e-5), ("2.4e-4 per day", 1e-5)]
)
def test_a_rate_with_its_unit(lab, written, rate):
    plan = lab.plan({"decision": {"level": "none", "rate": written}})
    assert plan.decision.rate == pytest.approx(rate)


def test_a_model_takes_the_test_conditions_from_the_steps(lab):
    model = {"model": "arrhenius", "use_temperature": "40 °C"}
    changes = {"inputs.level": "R", "inputs.confidence": "90 %", "decision.acceleration": model}
    plan = lab.plan(changes | {"steps": None, "lot.specimens": 91})
    assert plan.decision.acceleration_factor == pytest.approx(254.143, abs=1e-3)
    too_few = lab.problems(changes | {"steps": None, "lot.specimens": 90})
    assert "Test 91 specimens" in too_few["lot.specimens"]


def test_coffin_manson_takes_its_swing_from_the_cycle(lab):
    model = {"model": "coffin-manson", "use_swing": "50 K", "swing_exponent": 2.957}
    plan = lab.plan({"decision.acceleration": model}, "capacitor-cycling")
    assert plan.decision.acceleration_factor == pytest.approx(21, abs=0.01)


def test_a_customers_printed_exposure_may_replace_the_exact_one(lab):
    plan = lab.plan({"decision.required_exposure": "91641 unit-hours"})
    assert claim.best_case(plan)["required_exposure"] == 91_641


def test_a_choice_may_be_typed_in_any_usual_way(lab):
    typed = {"inputs.ipc_class": "3", "inputs.specimen": "Coupon", "inputs.confidence": "60%"}
    plan, clean = lab.plan(typed), lab.plan()
    assert (plan.checks, plan.steps, plan.decision) == (clean.checks, clean.steps, clean.decision)
