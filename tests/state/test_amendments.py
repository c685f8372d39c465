"""Amendments: what they may change, what they put on record, and the original plan's verdict."""

import pytest

from chamberd.config.amendment import changes_from
from chamberd.daemon.operator import actions
from chamberd.model.errors import BadInput
from chamberd.model.records import Kind, LifeRecord
from chamberd.state.rules.judge import Judge
from chamberd.store.audit import audit
from chamberd.store.replay import load_state
from tests.state.loads import BAD, decisions, loaded, scripted

LOT = {"lot": {"specimens": 3}}
GROUPS = {"groups": {"a": {"specimens": "A{1..2}"}, "b": {"specimens": "B{1..2}"}}}
BAKE = {"do": "condition", "temperature": "80 °C", "duration": "9 h"}
EACH_NEEDS = {"decision": {"least_duration": "40 h"}}


def stress(**keys):
    return {"steps": {"stress": keys}}


def more_stress(temperature):
    more = {"like": "stress", "temperature": temperature}
    return {"sequence": ["measure", "stress", "more"], "steps": {"more": more}}


def limit(ohms):
    return {"checks": {"insulation": {"at_least": ohms}}}


@pytest.fixture
def amend(tmp_path):
    def amended(run, *changes):
        plan, _ = loaded(tmp_path, *changes)
        event, *_ = run.act(actions.Amend(author="QA", reason="order 2", plan=plan))
        run.plan = run.state.plan
        assert changes_from(run.plan, plan) == []  # So that `run` resumes from the same file.
        return event

    return amended


def verdicts(run):
    """Return the decision and the original plan's, as a fresh reader of the file finds them."""
    file = run.close()
    assert audit(file).findings == []
    state = load_state(file)
    return state.decided.decision, state.as_planned and state.as_planned.decision


def test_an_extension_keeps_the_verdict_of_the_original_end(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=2)
    event = amend(run, LOT, stress(duration="80 h", checkpoint_at=["10 h", "40 h"]))
    assert ("steps.stress.duration: 40 h → 80 h" in event.changes, event.loosens) == (True, [])
    run.play(values={(3, "S001"): BAD})
    assert (run.state.exposure, verdicts(run)) == (80, ("reject", "accept"))


def test_a_failure_that_may_have_come_after_the_original_end_does_not_reject_it(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=1)
    amend(run, LOT, stress(duration="80 h"))
    assert verdicts(run.play(values={(2, "S001"): BAD})) == ("reject", "inconclusive")


def test_a_wider_limit_is_a_deviation_and_the_original_limit_still_gives_its_verdict(
    tmp_path, amend
):
    run = scripted(tmp_path, LOT).play(until=1)
    assert amend(run, LOT, limit("100 kΩ")).loosens == [
        "checks.insulation.at_least: 20 MΩ → 100 kΩ"
    ]
    assert [one.reason for one in run.plan.deviations] == ["order 2 (QA)"]
    run.play(values={(2, "S002"): BAD})
    assert verdicts(run) == ("accept", "reject")


def test_a_guard_band_loosens_only_when_it_narrows_or_goes(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=1)
    bands = ({"checks": {"insulation": {"guard_band": one}}} for one in ("5 %", "9 %", "2 %"))
    assert [bool(amend(run, LOT, band).loosens) for band in bands] == [False, False, True]
    assert amend(run, LOT).loosens


def test_a_reading_that_was_never_repeated_still_fails_the_original_limit(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=1)
    amend(run, LOT, limit("100 kΩ"))
    assert verdicts(run.play(values={(2, "S002"): 1e6})) == ("accept", "reject")


def test_allowing_a_failure_that_has_been_seen_leaves_the_rejection_on_record(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=1, values={(1, "S001"): BAD})
    amend(run, LOT, {"decision": {"acceptance_number": 1}})
    assert (verdicts(run.play()), len(run.plan.deviations)) == (("accept", "reject"), 1)


def test_a_loosening_before_any_reading_is_no_deviation(tmp_path, amend):
    run = scripted(tmp_path, LOT)
    assert amend(run, LOT, stress(duration="20 h")).loosens
    assert (run.plan.deviations, verdicts(run.play())) == ((), ("accept", "inconclusive"))


@pytest.mark.parametrize(
    ("change", "loosens"),
    [
        (limit("50 MΩ"), False),
        (stress(checkpoint_at=["10 h", "20 h"]), False),
        ({"report": {"customer": "X"}}, False),
        ({"lot": {"specimens": 3, "description": "Y"}}, False),
        ({"checks": {"insulation": {"confirm": 2}}}, True),
        ({"checks": {"insulation": {"voltage": "10 V"}}}, True),
        ({"checks": {"insulation": {"judged_from": "20 h"}}}, True),
        ({"decision": {"least_specimens": 2}}, True),
        ({"safety": {"longest_outage": "9 h"}}, True),
        (stress(duration="30 h"), True),
        (more_stress("85 ± 2 °C"), False),
        (more_stress("60 ± 2 °C"), True),
        ({"sequence": ["measure", "stress", "bake", "measure"], "steps": {"bake": BAKE}}, True),
    ],
)
def test_what_counts_as_a_loosening(tmp_path, amend, change, loosens):
    run = scripted(tmp_path, LOT).play(until=1)
    assert bool(amend(run, LOT, change).loosens) == loosens
    run.close()


@pytest.mark.parametrize(
    "lot", [{"specimens": 3, "replace": {"S002": "N1"}}, {"specimens": ["S001", "N1", "S003"]}]
)
def test_a_replacement_takes_the_channel_and_earns_its_own_exposure(tmp_path, amend, lot):
    run = scripted(tmp_path, LOT, EACH_NEEDS).play(until=1)
    amend(run, {"lot": lot}, EACH_NEEDS, stress(duration="50 h"))
    assert (run.plan.places["N1"], run.state.lot.specimens["N1"].standing) == (1, "waiting")
    run.event(Kind.JOINED, specimen="N1")
    run.read(N1=1e9)
    run.judge_by(restored(run))
    assert verdicts(run.play())[0] == "accept"
    assert run.state.lot.lives()[1:] == [
        LifeRecord("S002", 10),
        LifeRecord("S003", 50),
        LifeRecord("N1", 40),
    ]


def restored(run):
    judge = Judge.restore(run.state.info, run.judge.snapshot())
    judge.state.lot.recorded_lives = run.state.lot.recorded_lives
    return judge


def test_a_replacement_that_is_never_loaded_is_no_way_to_an_accept(tmp_path, amend):
    run = scripted(tmp_path, LOT, EACH_NEEDS).play(until=1)
    amend(run, {"lot": {"specimens": ["S001", "N1", "S003"]}}, EACH_NEEDS, stress(duration="50 h"))
    assert verdicts(run.play())[0] == "inconclusive"


def test_a_replacement_that_is_bad_when_loaded_is_excluded_and_no_failure(tmp_path, amend):
    run = scripted(tmp_path, LOT, EACH_NEEDS).play(until=1)
    amend(run, {"lot": {"specimens": ["S001", "N1", "S003"]}}, EACH_NEEDS, stress(duration="50 h"))
    run.event(Kind.JOINED, specimen="N1")
    run.read(N1=BAD)
    assert (run.state.lot.named("excluded"), verdicts(run.play())[0]) == (["N1"], "inconclusive")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, ("accept", "accept", "inconclusive")),
        ({(1, "B1"): BAD}, ("reject", "accept", "reject")),
    ],
)
def test_taking_a_group_out_does_not_take_its_rejection_away(tmp_path, amend, values, expected):
    run = scripted(tmp_path, GROUPS).play(until=1, values=values)
    assert amend(run, GROUPS, {"groups": {"b": "none"}}).loosens == ["the group b is taken out"]
    verdicts(run.play())
    assert decisions(run) == expected


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ([], "this is the plan that the run follows"),
        ([stress(temperature="60 °C")], "has begun already"),
        ([stress(checkpoint_at=["20 h"])], 'list "10 h" in `checkpoint_at`'),
        ([{"lot": {"id": "L2"}}], "lot.id: this cannot change"),
        ([{"checks": {"insulation": {"baseline": "10 h"}}}], "fixed once it is read"),
        ([{"lot": {"replace": {"S001": "N1"}}}], "S001 is failed"),
        ([{"lot": {"replace": {"S002": "N1"}}}, EACH_NEEDS], "Lengthen the test to 50 h"),
        ([{"lot": {"specimens": 4}}, stress(duration="90 h")], "least_duration"),
        ([{"lot": {"specimens": 4}, "decision": {"least_duration": "1 h"}}], "30 h of 40 h"),
        ([{"lot": {"specimens": ["S002", "S003"]}}], "S001 has failed, and is no longer listed"),
    ],
)
def test_what_cannot_be_amended(tmp_path, amend, changes, says):
    run = scripted(tmp_path, LOT).play(until=1, values={(1, "S001"): BAD})
    with pytest.raises(BadInput, match=says):
        amend(run, LOT, *changes)
    assert verdicts(run) == ("reject", None)


def test_a_stricter_limit_after_the_last_reading_would_only_seem_to_hold(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=2)
    with pytest.raises(BadInput, match="no reading is left"):
        amend(run, LOT, limit("5 GΩ"))
    with pytest.raises(BadInput, match="finished"):
        amend(run.play(), LOT, stress(duration="80 h", checkpoint_at=["10 h", "40 h"]))
    run.close()


MEAN = {"checks": {"insulation": {"mean": {"at_least": "100 MΩ"}}}}
LOW_MEAN = {(1, "B1"): 5e7, (1, "B2"): 5e7}


@pytest.mark.parametrize(
    "change",
    [
        [{"groups": {"b": "none"}}],
        [{"groups": {"b": {"specimens": ["N1", "N2"]}}}, EACH_NEEDS, stress(duration="50 h")],
    ],
    ids=["taken out", "replaced"],
)
def test_a_missed_mean_stays_when_its_parts_leave(tmp_path, amend, change):
    run = scripted(tmp_path, GROUPS, MEAN).play(until=1, values=LOW_MEAN)
    amend(run, GROUPS, MEAN, *change)
    assert verdicts(run.play()) == ("reject", "reject")


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"checks": {"insulation": {"mean": {"at_least": "1 MΩ"}}}}, "has been missed"),
        ({"checks": {"insulation": {"judged_from": "20 h"}}}, "has been missed"),
        ({"groups": {"b": {"acceptance_number": "none"}}}, "would no longer be judged"),
    ],
)
def test_a_rejection_cannot_be_amended_out_of_sight(tmp_path, amend, change, says):
    run = scripted(tmp_path, GROUPS, MEAN).play(until=1, values=LOW_MEAN)
    with pytest.raises(BadInput, match=says):
        amend(run, GROUPS, MEAN, change)
    run.close()


def test_a_stricter_limit_that_fails_a_part_leaves_the_original_plan_short_of_it(tmp_path, amend):
    run = scripted(tmp_path, LOT, stress(checkpoint_at=["10 h", "20 h"])).play(until=1)
    amend(run, LOT, stress(checkpoint_at=["10 h", "20 h"]), limit("500 MΩ"))
    assert verdicts(run.play(values={(2, "S001"): [1e8, 1e8]})) == ("reject", "inconclusive")


def test_an_amendment_does_not_answer_for_a_person(tmp_path, amend):
    run = scripted(tmp_path, LOT).play(until=1)
    run.event(Kind.REQUEST, task="pull", confirm=True)
    amend(run, LOT, {"report": {"customer": "X"}})
    assert run.state.situation.request.task == "pull"
    run.close()


def test_a_counted_pull_does_not_pass_to_a_new_part(tmp_path, amend):
    pulls = {"lot": {"specimens": 3, "pull": {"10 h": 1}}}
    run, longer = scripted(tmp_path, pulls).play(until=1), [EACH_NEEDS, stress(duration="50 h")]
    with pytest.raises(BadInput, match="S004 would be pulled as it is loaded"):
        amend(run, pulls, {"lot": {"specimens": 4}}, *longer)
    amend(run, pulls, {"lot": {"replace": {"S001": "N1"}}}, *longer)
    assert run.plan.lot.pulls == {"S003": 10}
    run.close()
