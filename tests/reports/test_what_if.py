import pytest

from chamberd.config import load_plan
from chamberd.model.errors import BadInput
from chamberd.reports.what_if import WhatIf
from chamberd.state.summary import summary
from chamberd.store.replay import load_state
from tests.reports.scripted import Scripted, plan_file

RENAMED = ("checks.insulation]", "checks.ir]"), ('["insulation"]', '["ir"]')
TWIN = '[checks.twin]\nlike = "ir"\n[checks.visual]'


@pytest.fixture
def what_if(tmp_path):
    def judge(file, *changes, specimen=None):
        other = load_plan(plan_file(tmp_path / "other.toml", *changes))
        return WhatIf(file, other, "other.toml", specimen)

    return judge


def intervals(other):
    return {life.specimen: (life.lower, life.upper) for life in other.state.lot.lives()}


def test_the_runs_own_plan_changes_nothing(rejected, what_if):
    same = what_if(rejected)
    assert summary(same.state) == summary(load_state(rejected))
    assert same.to_json()["notes"] == []


def test_a_stricter_limit_fails_a_last_reading_that_nobody_repeated(accepted, what_if):
    before = accepted.path.read_bytes()
    strict = what_if(accepted, ("20 MΩ", "50 MΩ"), specimen="A1")
    assert intervals(strict)["A1"] == (10, 20)
    assert strict.state.decided.decision == "reject"
    assert strict.to_json()["recorded_decision"] == "accept"
    assert [m.verdict for m in strict.readings if m.check == "insulation"] == [
        "pass",
        "pass",
        "fail",
    ]
    assert accepted.path.read_bytes() == before


def test_a_glitch_that_was_read_again_stays_a_glitch(rejected, what_if):
    strict = what_if(rejected, ("20 MΩ", "25 MΩ"))
    assert intervals(strict)["A3"] == (20, None)
    assert summary(strict.state)["intermittent"] == ["A3"]


def test_a_looser_limit_credits_a_failed_specimen_only_to_its_last_reading(rejected, what_if):
    loose = what_if(rejected, ("20 MΩ", "2 MΩ"))
    ltfr = summary(loose.state)["ltfr"]
    assert loose.state.lot.named("withdrawn") == ["A2"]
    assert (ltfr["decision"], ltfr["total_exposure"]) == ("accept", 3 * 20 + 10)
    assert "Counted as withdrawn" in loose.to_json()["notes"][-1]


def test_another_decision_rule_is_applied(rejected, what_if):
    lenient = what_if(rejected, ("= 2000", "= 4000\nacceptance_number = 1"))
    assert lenient.state.decided.decision == "accept"


def test_a_check_under_another_name_is_matched_by_what_it_measures(accepted, what_if):
    renamed = what_if(accepted, *RENAMED, ("20 MΩ", "50 MΩ"), ("100 V", "500 V"))
    assert renamed.state.lot.named("failed") == ["A1"]
    marks = renamed.to_json()
    assert marks["checks"] == {"insulation": "ir", "visual": "visual"}
    assert "insulation (as ir): ≥ 50 MΩ in place of ≥ 20 MΩ" in marks["notes"]
    assert any("another voltage" in note for note in marks["notes"])


def test_two_candidates_for_one_check_are_refused(accepted, what_if):
    with pytest.raises(BadInput, match="could be any of ir, twin"):
        what_if(accepted, *RENAMED, ("[checks.visual]", TWIN), ('["ir"]', '["ir", "twin"]'))


def test_checks_that_only_one_plan_has_are_named_and_left_out(rejected, what_if):
    ohmmeter = ('"insulation_resistance"', '"resistance"'), ('voltage = "100 V"', "")
    other = what_if(rejected, *RENAMED, *ohmmeter)
    notes = " ".join(other.to_json()["notes"])
    assert other.state.lot.named("failed") == []
    assert "insulation is not judged" in notes
    assert "no readings for ir" in notes


def test_an_unfinished_run_stays_undecided(tmp_path, what_if):
    file = Scripted(tmp_path / "run").through(1).close()
    assert what_if(file, ("20 MΩ", "2 MΩ")).state.decided.decision == "continue"
