"""What an amendment adds is stored, sealed, read back and checked like the plan's own."""

import json
import shutil
from pathlib import Path

import pytest

import chamberd
from chamberd.model.errors import Fault
from chamberd.model.plan import Plan
from chamberd.model.records import Kind
from chamberd.state import rules
from chamberd.store import chain
from chamberd.store.audit import audit
from chamberd.store.integrity import check
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.events import event_of
from tests.grouped import (
    BAD,
    FLUX_A,
    FLUX_B,
    amend,
    amend_file,
    amended_run,
    amendment,
    grouped_plan,
    join,
)
from tests.scripted import Script
from tests.store.test_seal import edit


def test_a_reader_that_was_opened_before_an_amendment_follows_it(tmp_path):
    script = Script(tmp_path, grouped_plan()).play(until=1)
    file = script.flush()
    assert file.plan is file.info.plan
    amend(script, "A3", FLUX_A, "leakage")
    amend(script, "D1", "flux D")
    join(script, "A3", 3e9)
    script.read("leakage", A3=5e8)
    script.flush()
    assert file.plan.lot.specimens[-2:] == ("A3", "D1")
    script.close()
    assert file.plan == RunFile(file.path).plan == script.state.plan != file.info.plan
    read = [(one.check, one.value) for one in file.measurements("A3")]
    assert read == [("insulation", 3e9), ("leakage", 5e8)]
    assert load_state(file).lot.specimens["D1"].standing == "waiting"
    assert (check(file.path).findings, audit(file).findings) == ([], [])


def test_an_amendment_that_could_not_be_stored_is_stored_whole_at_the_next_try(
    tmp_path, monkeypatch
):
    script = Script(tmp_path, grouped_plan()).play(until=1)
    script.flush()
    amend(script, "A3", FLUX_A)
    batch = script._journal.unwritten

    def full(*_):
        raise Fault("the disk is full")

    with monkeypatch.context() as patched, pytest.raises(Fault):
        patched.setattr(chain, "next_link", full)
        script._writer.append(batch.commits, batch.lives.values())
    file = script.close()
    assert chamberd.open_run(file.path).view("specimen_list")[-1]["specimen"] == "A3"
    assert check(file.path).findings == []


def test_the_views_know_the_amendment_and_keep_the_original_plan(tmp_path):
    run = chamberd.open_run(amended_run(tmp_path).close().path)
    (amendment,) = run.view("amendments")
    assert (amendment["number"], amendment["exposure"], amendment["author"]) == (1, 2, "QA")
    assert (json.loads(amendment["changes"]), amendment["loosens"]) == (["A3 is added"], "[]")
    assert "A3" not in json.loads(run.view("run")[0]["plan"])["lot"]["specimens"]
    assert run.view("specimen_list", specimen="A3") == [
        {"specimen": "A3", "group_name": FLUX_A, "part": "A3", "role": "test", "joined_at": 2}
    ]
    (life,) = run.view("life_data", specimen="A3")
    assert (life["lower"], life["upper"]) == (2, 4)  # Its own exposure: the run's was 4 h and 6 h.
    assert [row["value"] for row in run.view("measurements", quantity="leakage")] == [5e8]


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE specimens SET group_name = 'bare' WHERE name = 'A3'", "(amended)"),
        ("UPDATE specimens SET group_name = 'bare' WHERE name = 'B2'", "the table specimens"),
        ("UPDATE specimens SET commit_id = NULL", "the table specimens"),
        ("DELETE FROM checks WHERE name = 'leakage'", "(amended)"),
        ("INSERT INTO specimens VALUES (99, 'X', 'bare', 'X', 9999)", "which the run lacks"),
    ],
)
def test_an_edit_of_a_specimen_or_a_check_is_found(tmp_path, statement, named):
    path = amended_run(tmp_path).close().path
    edit(path, statement)
    assert named in check(path).findings[0]


def test_an_amendment_that_moved_a_specimen_to_another_group_is_found(tmp_path):
    script = Script(tmp_path, grouped_plan()).play(until=1)
    moved = amendment(script.plan, "A3", FLUX_A)
    groups = moved.plan["groups"]
    groups[FLUX_A]["specimens"].append(groups[FLUX_B]["specimens"].pop())
    script.record(moved)
    assert "do not show B2 as the plan has it" in audit(script.close()).findings[0]


def test_a_snapshot_with_a_looser_plan_is_found(tmp_path):
    file = amended_run(tmp_path).close()
    edit(
        file.path,
        "UPDATE snapshot SET state = json_set(state, '$.amended.checks.insulation.at_least', 1)",
    )
    assert "snapshot" in audit(file).findings[0]


def test_a_run_of_format_1_is_one_group_before_and_after_it_takes_a_specimen(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("format-1.db"), tmp_path / "run.db"))
    run, lot = chamberd.open_run(path), RunFile(path).plan.lot
    before = run.view("groups")
    assert [(g["group_name"], g["failures"], g["decision"]) for g in before] == [
        (lot.id, 3, "reject")
    ]
    assert len(run.view("measurements", group=lot.id)) == 93
    amend_file(path, "late")
    assert [row["specimen"] for row in run.view("specimen_list", group=lot.id)] == [
        *lot.specimens,
        "late",
    ]
    assert (check(path).findings, audit(RunFile(path)).findings) == ([], [])


@pytest.fixture
def later_rules(monkeypatch):
    return lambda: monkeypatch.setattr(rules, "RULES", rules.RULES + 1)


def test_groups_and_a_late_specimen_are_sound_under_these_rules_and_later_ones(
    tmp_path, later_rules
):
    file = amended_run(tmp_path).close()
    assert audit(file).findings == []
    later_rules()
    assert (audit(file).findings, audit(file).judged_otherwise) == ([], [])


@pytest.mark.parametrize(
    ("failed", "whole", "groups", "is_allowed"),
    [
        (["B1"], "reject", ("accept", "reject"), True),
        (["B1"], "reject", ("accept", "accept"), False),
        (["B1"], "accept", ("accept", "reject"), False),
        (["C1"], "continue", ("accept", "continue"), False),
        (["A1a", "A1b"], "accept", ("accept", "accept"), True),
        (["A1a", "A2"], "accept", ("accept", "accept"), False),
    ],
)
def test_no_rules_may_accept_a_group_against_its_own_plan(
    tmp_path, later_rules, failed, whole, groups, is_allowed
):
    """Flux A may have one failed part."""
    plan = grouped_plan().model_dump(mode="json")
    plan["groups"][FLUX_A]["decision"] = {"acceptance_number": 1}
    script = Script(tmp_path, Plan.model_validate(plan))
    file = script.play(values={(1, name): BAD for name in failed}).close()
    said = {"groups": dict(zip((FLUX_A, FLUX_B), groups, strict=True))}
    said |= {"reasons": dict.fromkeys(said["groups"], "")}
    detail = json.dumps(event_of(Kind.DECISION, decision=whole, **said).detail).replace("'", "''")
    last = "(SELECT max(seq) FROM event_log WHERE kind = 'decision')"
    edit(file.path, f"UPDATE event_log SET detail = '{detail}' WHERE seq = {last}")
    later_rules()
    refused = [line for line in audit(file).findings if "does not allow" in line]
    assert bool(refused) != is_allowed
