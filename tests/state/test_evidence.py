"""An accept waits until the record shows what it rests on."""

import pytest

from chamberd.daemon.operator import actions
from chamberd.model import events
from chamberd.model.errors import BadInput
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Kind
from chamberd.state.summary import status
from chamberd.store.audit import audit
from chamberd.store.replay import load_state
from tests.scripted import LANDS, START, Script, small_bench, small_plan

OPEN = Observed(1e10, Quality.AT_LEAST)
S2_OPEN = {(number, "S2"): OPEN for number in (0, 1, 2)}
INSPECTED = {
    "checks": {"lands": LANDS},
    "steps": {"inspect": {"do": "inspect", "checks": ["lands"]}},
}


@pytest.fixture
def script(tmp_path):
    made = []

    def make(plan=None, **station):
        wiring = {"insulation": {"voltage_rating": "300 V", "isolation": "10 GΩ"}}
        made.append(Script(tmp_path, plan, small_bench(fixture=wiring, **station)))
        return made[0]

    yield make
    assert audit(made[0].close()).findings == []


def shown(run):
    return {item["item"]: item["status"] for item in status(run.state)["evidence"]}


def under_bias(run, **ohms):
    run.record(events.ChannelsShown("", path="insulation", ohms=ohms, looped=[], unshown=[]))


def enter(run, check, value, specimen=None, **more):
    entry = {"check": check, "value": value, "specimen": specimen}
    entry["checkpoint"] = more.pop("checkpoint", None)
    return run.act(actions.Enter(author="a", entries=[entry], **more))


def test_readings_in_range_need_nobody_and_the_list_stays_on_record(script):
    run = script().play()
    assert run.state.decided.decision == "accept"
    assert shown(run) == dict.fromkeys(
        ("duration", "readings", "channels", "bias", "sensors"), "shown"
    )
    assert status(load_state(run.flush()))["evidence"] == status(run.state)["evidence"]


@pytest.mark.parametrize("open_at", [(0, 1, 2), (2,), (0, 1)], ids=["always", "end", "start"])
def test_a_channel_that_reads_as_an_open_lead_waits_for_a_person(script, open_at):
    run = script().play(values={(number, "S2"): OPEN for number in open_at})
    assert (run.state.decided.decision, shown(run)["channels"]) == ("continue", "lacking")
    assert "S2" in run.state.decided.reason
    run.act(actions.Wiring(author="a"))
    assert (run.state.decided.decision, shown(run)["channels"]) == ("accept", "shown")


def test_a_person_hears_at_the_first_checkpoint_what_the_accept_will_need(script):
    run = script().play(until=1, values=S2_OPEN)
    run.enter_next()
    assert "record wiring" in status(run.state)["warnings"]["evidence"]


def test_a_check_in_mid_test_does_not_vouch_for_the_end(script):
    run = script().play(until=1, values=S2_OPEN)
    run.act(actions.Wiring(author="a"))
    assert run.play(values=S2_OPEN).state.decided.decision == "continue"


def test_a_lead_that_is_found_faulty_has_earned_nothing(script):
    run = script().play(values=S2_OPEN)
    run.act(actions.Wiring(author="a", faulty=["S2"]))
    assert (run.state.decided.decision, run.state.lot.life("S2").lower) == ("inconclusive", 0)


@pytest.mark.parametrize(("damp", "decision"), [(5e8, "accept"), (5e6, "continue")])
def test_a_reading_under_bias_vouches_for_a_later_bound_only_if_it_met_the_limit(
    script, damp, decision
):
    run = script(small_plan(stress={"duration": "200 h"})).play(until=0, values=S2_OPEN)
    run.earn(run.enter_next())
    under_bias(run, S2=damp)
    assert run.play(values=S2_OPEN).state.decided.decision == decision


def test_a_bias_that_nothing_shows_waits_and_one_found_faulty_is_inconclusive(script):
    run = script()
    run.proves_bias = False
    assert (run.play().state.decided.decision, shown(run)["bias"]) == ("continue", "lacking")
    run.act(actions.Wiring(author="a", bias=False))
    run.act(actions.Wiring(author="a"))  # Mended since, which brings no hours back.
    assert (run.state.decided.decision, shown(run)["bias"]) == ("inconclusive", "refuted")


def test_hours_in_doubt_are_served_again_and_the_exposure_never_goes_back(script):
    run = script().play(until=0)
    run.enter_next()
    run.settle()
    earned = []
    for hour in range(1, 9):
        run.poll()
        if hour == 4:
            run.record(events.Doubted("", duration_s=2 * 3600))
            run.record(events.Doubted("", duration_s=2 * 3600))
        earned.append(run.state.exposure)
    assert earned == [1, 2, 3, 4, 4, 4, 5, 6]


@pytest.mark.parametrize(("until", "decision"), [(1, "inconclusive"), (2, "accept")])
def test_a_stop_is_judged_by_what_was_earned_and_read(script, until, decision):
    run = script().play(until=until)
    run.act(actions.Stop(author="a", reason="The chamber is needed"))
    run.event(Kind.FINISHED, stopped=True)
    assert run.state.decided.decision == decision


def test_all_the_hours_are_no_accept_until_the_last_readings_have_been_asked_for(script):
    run = script().play(until=1)
    run.earn(run.enter_next())
    run.event(Kind.FINISHED, stopped=True)
    assert (run.state.decided.decision, shown(run)["readings"]) == ("inconclusive", "refuted")


def test_a_waived_reading_earns_no_exposure(script):
    stress = {"checkpoint": ["measure", "inspect"], "duration": "200 h"}
    run = script(small_plan(stress=stress, **INSPECTED, sequence=["stress"]))
    run.play(values={(1, name): None for name in ("S1", "S2", "S3")})
    enter(run, "lands", "pass")
    run.act(actions.Waive(author="a", reason="No meter", check="insulation"))
    assert (run.state.decided.decision, run.state.lot.life("S1").lower) == ("inconclusive", 0)


@pytest.mark.parametrize("failed_under_stress", [True, False])
def test_nothing_entered_after_the_stress_began_excludes_a_specimen(script, failed_under_stress):
    run = script(small_plan(**INSPECTED, sequence=["measure", "inspect", "stress"]))
    run.play(values={(1, "S3"): [1e6, 1e6]} if failed_under_stress else {})
    enter(run, "lands", "fail", "S3", at=START + 60)
    assert (run.state.decided.decision, run.state.lot.named("excluded")) == ("reject", [])
    assert run.state.lot.life("S3").upper == (200 if failed_under_stress else None)


@pytest.fixture
def by_hand(script):
    run = script(small_plan(**INSPECTED, stress={"checkpoint": ["measure", "inspect"]}))
    run.enter_next()
    enter(run, "insulation", "30 MΩ", "S1")
    enter(run, "insulation", "5 GΩ")
    run.earn(run.enter_next())
    run.enter_next()
    return run


@pytest.mark.parametrize(
    ("value", "specimen", "said"),
    [
        ("5000", "S2", "has no unit"),
        ("29 GΩ", "S1", "far from the last reading"),
        ("5 kΩ", None, "would fail at once"),
    ],
)
def test_an_entry_that_looks_like_a_slip_needs_a_reason(by_hand, value, specimen, said):
    with pytest.raises(BadInput, match=said):
        enter(by_hand, "insulation", value, specimen)
    assert enter(by_hand, "insulation", value, specimen, reason="Measured twice")


def test_an_entry_cannot_be_dated_before_its_checkpoint(by_hand):
    with pytest.raises(BadInput, match="before checkpoint 1"):
        enter(by_hand, "insulation", "4 GΩ", "S2", at=by_hand.now - 3600)


@pytest.mark.parametrize("word", ["no", "Yes", "N", "없음"])
def test_a_word_that_can_mean_both_things_is_refused(by_hand, word):
    by_hand.enter_next()
    with pytest.raises(BadInput, match="Write pass or fail"):
        enter(by_hand, "lands", word)


def test_a_reinstated_specimen_owes_the_readings_that_it_missed(by_hand):
    enter(by_hand, "insulation", "4.8 MΩ", "S2")
    by_hand.play()
    enter(by_hand, "insulation", "4.8 GΩ", "S2", checkpoint=1, reason="It was GΩ")
    assert (2, "insulation", ["S2"]) in by_hand.state.lot.missing()
