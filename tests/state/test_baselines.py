"""When a check judges, against which baseline, and on a group's mean."""

import pytest

from chamberd.daemon.operator import actions
from chamberd.model.quantities import Observed, Quality
from chamberd.model.records import Kind
from chamberd.state.summary import summary
from chamberd.store.audit import audit
from tests.state.loads import BAD, scripted

SIGNED = {"author": "QA", "reason": "as agreed"}
OVER_RANGE = Observed(1e10, Quality.AT_LEAST)


def run_of(folder, check, readings, *more):
    """`readings` has, for each checkpoint, one value for every specimen or a value for each."""
    changes = {"lot": {"specimens": 2}, "checks": {"insulation": {"at_least": "none"} | check}}
    run = scripted(folder, changes, *more)
    names = run.plan.lot.specimens
    values = {
        (number, name): each[place] if isinstance(each, tuple) else each
        for number, each in enumerate(readings)
        for place, name in enumerate(names)
    }
    run.play(values=values, finish=False)
    run.act(actions.Wiring(author="QA"))
    run.event(Kind.FINISHED, stopped=False)
    return run


def outcome(run):
    file = run.close()
    assert audit(file).findings == []
    verdicts = [one.verdict for one in file.measurements(run.plan.lot.specimens[0])]
    return run.state.decided.decision, verdicts


def test_readings_before_the_given_time_are_kept_but_not_judged(tmp_path):
    run = run_of(tmp_path, {"at_least": "20 MΩ", "judged_from": "40 h"}, [1e6, 1e6, 1e9])
    assert outcome(run) == ("accept", [None, None, "pass"])


def test_the_reading_at_the_given_time_is_judged(tmp_path):
    run = run_of(tmp_path, {"at_least": "20 MΩ", "judged_from": "10 h"}, [1e9, (BAD, 1e9), 1e9])
    assert outcome(run) == ("reject", [None, "fail", "fail"])


def test_a_check_that_only_records_owes_its_readings_and_earns_exposure(tmp_path):
    rule = {"decision": {"acceptance_number": "none"}}
    run = run_of(tmp_path, {"judge": False}, [1e9, 1e3, (1e3, None)], rule)
    assert outcome(run) == ("inconclusive", [None] * 3)
    assert [life.lower for life in run.state.lot.lives()] == [40, 10]
    assert [owed.specimens for owed in run.state.lot.missing()] == [["S002"]]


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        (1e7, ("accept", [None, "pass", "pass"])),
        ([9e6] * 2, ("reject", [None, "pass", "fail", "fail"])),
    ],
)
def test_a_named_readout_is_the_baseline(tmp_path, last, expected):
    run = run_of(tmp_path, {"max_fall": "90 %", "baseline": "10 h"}, [9e9, 1e8, last])
    assert outcome(run) == expected


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (OVER_RANGE, ("accept", ["pass"] * 3)),
        ([9e8, 9e8], ("reject", ["pass", "fail", "fail"])),
        (7.46e9, ("continue", ["pass", None, None])),
    ],
)
def test_a_baseline_out_of_range_is_kept_as_a_bound(tmp_path, later, expected):
    run = run_of(tmp_path, {"max_fall": "90 %"}, [OVER_RANGE, later, later])
    assert outcome(run) == expected
    assert (run.state.lot.track("S001", "insulation").baseline, run.state.lot.missing()) == (
        1e10,
        [],
    )


def test_an_undecided_reading_is_flagged_once_and_an_accept_waits_for_a_waiver(tmp_path):
    run = run_of(tmp_path, {"max_fall": "90 %"}, [OVER_RANGE, (5e9, OVER_RANGE), (4e9, OVER_RANGE)])
    assert [event.specimen for event in run.of(Kind.UNDECIDED)] == ["S001"]
    assert "undecided for S001" in run.state.decided.reason
    run.act(actions.Waive(specimen="S001", **SIGNED))
    assert outcome(run)[0] == "accept"


def test_an_open_first_reading_is_no_baseline_for_a_limit_on_a_rise(tmp_path):
    run = run_of(tmp_path, {"max_rise": "20 %"}, [OVER_RANGE] * 3)
    assert outcome(run) == ("continue", [None] * 3)


FALL = {"mean": {"max_fall": "90 %"}, "baseline": "10 h"}


@pytest.mark.parametrize(
    ("last", "decision"),
    [((1e9, 1e6), "accept"), ((1e9, 0.99e6), "reject"), ((OVER_RANGE, 1e4), "inconclusive")],
)
def test_a_groups_geometric_mean_may_fall_one_decade(tmp_path, last, decision):
    # At the baseline it is 10^8.5. The first case ends at 10^7.5, with one net down two decades.
    run = run_of(tmp_path, FALL, [9e9, (1e9, 1e8), last])
    assert outcome(run)[0] == decision
    assert summary(run.state)["groups"][0]["means"][1]["mean"] == pytest.approx(10**8.5)


def test_a_dirty_net_can_be_left_out_of_both_means_while_enough_remain(tmp_path):
    rule = {"lot": {"specimens": 3}, "decision": {"least_specimens": 2}}
    run = run_of(tmp_path, FALL, [9e9, 1e9, (1e9, 1e9, 1e4)], rule)
    assert run.state.decided.decision == "reject"
    run.act(actions.Withdraw(specimen="S003", **SIGNED))
    assert run.state.decided.decision == "accept"
    run.act(actions.Withdraw(specimen="S002", **SIGNED))
    assert outcome(run)[0] == "inconclusive"


def test_a_mean_is_not_judged_on_half_of_a_scan(tmp_path):
    run = scripted(
        tmp_path,
        {
            "lot": {"specimens": 2},
            "checks": {"insulation": {"at_least": "none", "mean": {"at_least": "100 MΩ"}}},
        },
    )
    run.play(until=1, values={(1, "S001"): 2e7, (1, "S002"): None})
    assert run.state.decided.decision == "continue"
    run.read(S002=4e8)
    assert outcome(run)[0] == "reject"


@pytest.mark.parametrize(("own", "decision"), [(5e8, "accept"), (4.9e8, "reject")])
def test_a_mean_can_be_held_against_the_controls(tmp_path, own, decision):
    load = {
        "groups": {"flux": {"specimens": 1}, "bare": {"specimens": 1, "role": "control"}},
        "checks": {"insulation": {"mean": {"of_controls": "10 %"}}},
    }
    run = scripted(tmp_path, load).play(values={(2, "flux-001"): own, (2, "bare-001"): 5e9})
    assert outcome(run)[0] == decision
