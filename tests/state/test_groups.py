"""A load of several groups: a verdict for each, parts with nets, controls and pulls."""

import pytest

from chamberd.daemon.operator import actions
from chamberd.model.records import Kind, LifeRecord
from chamberd.state.life import life_data
from chamberd.state.next_stage import following
from chamberd.state.summary import summary
from chamberd.store.audit import audit
from tests.state.loads import BAD, decisions, scripted

SIGNED = {"author": "QA", "reason": "as agreed"}
TWO = {"groups": {"a": {"specimens": "A{1..3}"}, "b": {"specimens": "B{1..3}"}}}


def with_controls(role="control", **keys):
    return {"groups": TWO["groups"] | {"c": {"specimens": ["C1", "C2"], "role": role} | keys}}


def finished(run):
    assert audit(run.close()).findings == []
    return decisions(run)


def test_each_group_has_its_own_verdict_and_one_reject_rejects_the_load(tmp_path):
    run = scripted(tmp_path, TWO).play(values={(1, "B2"): BAD})
    assert finished(run) == ("reject", "accept", "reject")
    found = summary(run.state)
    assert [(g["name"], g["specimens"], g["failures"]) for g in found["groups"]] == [
        ("a", 3, 0),
        ("b", 3, 1),
    ]
    assert [g["ltfr"]["total_exposure"] for g in found["groups"]] == [120, 80]
    assert found["life"]["status"] == "no_estimate"


def test_a_group_has_its_own_limit_and_acceptance_number(tmp_path):
    own = {"a": {"acceptance_number": 1}, "b": {"checks": {"insulation": {"at_least": "100 kΩ"}}}}
    run = scripted(tmp_path, TWO, {"groups": own}).play(values={(1, "A1"): BAD, (1, "B1"): 1e6})
    assert finished(run) == ("accept", "accept", "accept")
    assert run.state.lot.named("failed") == ["A1"]


def test_a_missing_reading_holds_back_only_its_own_group(tmp_path):
    run = scripted(tmp_path, TWO).play(values={(2, "B3"): None})
    assert finished(run) == ("continue", "accept", "continue")


def test_a_group_that_is_not_judged_decides_nothing(tmp_path):
    run = scripted(tmp_path, TWO, {"groups": {"b": {"acceptance_number": "none"}}})
    assert finished(run.play(values={(1, "B1"): BAD})) == ("accept", "accept", "inconclusive")


@pytest.mark.parametrize("role", ["control", "unstressed"])
@pytest.mark.parametrize("checkpoint", [0, 2])
def test_a_bad_control_voids_the_test_even_of_a_group_that_was_rejected(tmp_path, role, checkpoint):
    run = scripted(tmp_path, with_controls(role))
    run.play(values={(checkpoint, "C1"): BAD, (1, "B1"): BAD})
    assert finished(run) == ("invalid", "invalid", "invalid")


def test_controls_have_their_own_limit(tmp_path):
    run = scripted(tmp_path, with_controls(checks={"insulation": {"at_least": "1 GΩ"}}))
    run.play(values={(1, "C2"): [5e8, 5e8], (1, "A1"): 5e8})
    assert (finished(run)[0], run.state.lot.named("failed")) == ("invalid", ["C2"])


def test_no_group_is_accepted_until_its_controls_have_been_read(tmp_path):
    run = scripted(tmp_path, with_controls()).play(values={(2, "C1"): None})
    assert finished(run) == ("continue", "continue", "continue")


def test_withdrawing_the_controls_is_no_way_to_an_accept(tmp_path):
    run = scripted(tmp_path, with_controls()).play(until=1)
    for name in ("C1", "C2"):
        run.act(actions.Withdraw(specimen=name, **SIGNED))
    assert finished(run.play()) == ("inconclusive",) * 3


def test_controls_and_unstressed_parts_earn_nothing_and_are_in_no_fit(tmp_path):
    shelf = {"groups": {"s": {"specimens": ["S1"], "role": "unstressed"}}}
    run = scripted(tmp_path, with_controls(), shelf).play()
    assert finished(run) == ("accept",) * 3
    assert summary(run.state)["ltfr"]["total_exposure"] == 6 * 40
    assert (len(life_data(run.state).lower), run.state.lot.life("S1").lower) == (6, None)


def test_two_bad_nets_of_one_part_are_one_failure_which_dates_from_the_first(tmp_path):
    coupons = {"lot": {"parts": "P{1..2}", "nets": 2}, "decision": {"acceptance_number": 1}}
    run = scripted(tmp_path, coupons).play(values={(1, "P1-2"): BAD, (2, "P1-1"): BAD})
    assert finished(run) == ("accept", "accept")
    assert run.state.lot.part_lives() == [
        LifeRecord("P1", 0, 10, "insulation"),
        LifeRecord("P2", 40),
    ]
    found = summary(run.state)
    assert (found["failures"], found["failed_parts"], found["ltfr"]["total_exposure"]) == (2, 1, 40)


def test_a_part_with_a_withdrawn_net_has_not_seen_the_test_through(tmp_path):
    run = scripted(tmp_path, {"lot": {"parts": "P{1..2}", "nets": 2}}).play(until=1)
    run.act(actions.Withdraw(specimen="P2-1", **SIGNED))
    assert finished(run.play())[0] == "inconclusive"


@pytest.mark.parametrize("least", [{}, {"least_specimens": 2}])
def test_a_pulled_part_is_a_survivor_up_to_its_pull_and_is_read_no_more(tmp_path, least):
    run = scripted(tmp_path, {"lot": {"specimens": 3, "pull": {"10 h": 1}}, "decision": least})
    run.play(until=1).event(Kind.PULLED, specimen="S003")
    assert finished(run.play())[0] == "accept"
    assert [life.lower for life in run.state.lot.lives()] == [40, 40, 10]


def test_a_pulled_part_does_not_make_up_for_a_withdrawn_one(tmp_path):
    lot = {"lot": {"specimens": 3, "pull": {"10 h": 1}}, "decision": {"least_specimens": 2}}
    run = scripted(tmp_path, lot).play(until=1)
    run.event(Kind.PULLED, specimen="S003")
    run.act(actions.Withdraw(specimen="S001", **SIGNED))
    assert finished(run.play())[0] == "inconclusive"


@pytest.mark.parametrize(("failed", "goes_on"), [("A1 A2", True), ("A1 A2 B1 B2", False)])
def test_a_test_ends_once_every_group_has_lost_its_share(tmp_path, failed, goes_on):
    rule = {"decision": {"acceptance_number": "none", "stop_when_failed": "63 %"}}
    run = scripted(tmp_path, TWO, rule)
    run.play(until=1, values={(1, name): BAD for name in failed.split()})
    assert (following(run.state) is not None) == goes_on
    run.close()


def test_one_rejected_group_does_not_stop_the_others(tmp_path):
    run = scripted(tmp_path, TWO, {"decision": {"stop_when_certain": True}})
    assert following(run.play(until=1, values={(1, "A1"): BAD}).state).stress
    run.close()


def test_controls_do_not_keep_a_test_from_ending_once_its_rate_is_shown(tmp_path):
    rule = {"decision": {"rate": "3.1 %/1 h", "stop_when_certain": True}}  # 29.6 unit-hours.
    run = scripted(tmp_path, with_controls(), rule).play(until=1)
    assert following(run.state) is None
    run.event(Kind.FINISHED, stopped=False)
    assert finished(run) == ("accept",) * 3


def test_exclusions_cannot_shrink_a_group_until_all_of_it_may_fail(tmp_path):
    run = scripted(tmp_path, {"lot": {"specimens": 3}, "decision": {"acceptance_number": 1}})
    run.play(values={(0, "S001"): BAD, (0, "S002"): BAD, (1, "S003"): BAD})
    assert finished(run)[0] == "inconclusive"
