"""A run file of format 1 opens, whole, in every later version. The sample is never remade."""

import hashlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import chamberd
from chamberd.daemon.operator import actions, offline
from chamberd.state import fold, rules, tolerance
from chamberd.state.rules import criteria
from chamberd.store.audit import audit
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.commands import chamberd_json

SAMPLE = Path(__file__).with_name("format-1.db")
ROWS = {"environment": 2394, "measurements": 93, "checkpoints": 3, "life_data": 5, "events": 75}


@pytest.fixture
def sample(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path / "run.db"))


def as_written(view):
    with closing(sqlite3.connect(f"{SAMPLE.as_uri()}?immutable=1", uri=True)) as file:
        file.row_factory = sqlite3.Row
        return [dict(row) for row in file.execute(f"SELECT * FROM {view}")]


def assert_whole(path):
    for view, count in ROWS.items():
        written, read = as_written(view), chamberd.open_run(path).query(f"SELECT * FROM {view}")
        assert len(written) == count
        assert [{key: row[key] for key in written[0]} for row in read[:count]] == written


def test_the_sample_is_the_one_that_was_released():
    assert hashlib.sha256(SAMPLE.read_bytes()).hexdigest() == (
        "dc79f25e667d2e9e9122bbbe48447dd331a17883e755731d3b6087ff9e5da2f4"
    )


def test_every_row_is_read_and_every_verdict_still_follows(sample):
    assert_whole(sample)
    assert audit(RunFile(sample)).findings == []
    summary = chamberd.open_run(sample).summary()
    assert (summary["exposure"], summary["failures"], summary["decision"]) == (6, 3, "reject")


def test_it_takes_a_new_record_and_keeps_the_old(sample):
    offline.act(sample, actions.Note(author="QA", text="Years later"))
    assert_whole(sample)
    assert RunFile(sample).events()[-1].event.seq == ROWS["events"] + 1


def test_it_gives_a_report(sample):
    chamberd_json("report", sample, "--out", sample.with_name("report.html"))
    assert "시험-5" in sample.with_name("report.html").read_text("utf-8")


@pytest.fixture(params=["a shorter gap", "no bound passes"])
def another_rule(request, monkeypatch):
    """A later version: one rule differs, and no snapshot is understood."""
    monkeypatch.setattr(rules, "RULES", rules.RULES + 1)
    monkeypatch.setattr(fold, "SNAPSHOT_LAYOUT", fold.SNAPSHOT_LAYOUT + 1)
    if request.param == "a shorter gap":
        monkeypatch.setattr(tolerance, "POLLS_IN_A_GAP", 0.9)
        return "The exposure would be"
    monkeypatch.setattr(criteria, "verdict", lambda *_: None)
    return "The failures would be 0, not 3"


def test_its_result_stands_under_other_rules(sample, another_rule):
    summary = chamberd.open_run(sample).summary()
    assert (summary["exposure"], summary["failures"], summary["decision"]) == (6, 3, "reject")
    lives = {
        (life.specimen, life.lower, life.upper) for life in load_state(RunFile(sample)).lot.lives()
    }
    assert lives == {
        (row["specimen"], row["lower"], row["upper"]) for row in as_written("life_data")
    }
    checked = audit(RunFile(sample))
    assert (checked.findings, checked.rules, checked.decision) == ([], [1], "reject")
    assert any(line.startswith(another_rule) for line in checked.judged_otherwise)


def test_a_note_under_other_rules_does_not_reopen_its_result(sample, another_rule):
    offline.act(sample, actions.Note(author="QA", text="Years later"))
    assert_whole(sample)
    summary = chamberd.open_run(sample).summary()
    assert (summary["exposure"], summary["failures"], summary["decision"]) == (6, 3, "reject")
    assert audit(RunFile(sample)).findings == []
