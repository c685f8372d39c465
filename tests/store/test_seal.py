"""Any edit of a sealed run file shows, and a seal kept elsewhere exposes a rebuilt one."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import chamberd
from chamberd.daemon.operator import actions, offline
from chamberd.store.integrity import check
from tests.commands import chamberd as command
from tests.scripted import Script, small_plan

SHORT = {"duration": "4 h", "checkpoint_every": "2 h"}


def played(folder, **options):
    return Script(folder, small_plan(stress=SHORT)).play(**options).close()


def edit(path, statement):
    """As a forger would: the guards are lifted, and put back as they were."""
    with closing(sqlite3.connect(path)) as file, file:
        guards = file.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall()
        for name, _ in guards:
            file.execute(f"DROP TRIGGER {name}")
        file.execute(statement)
        for _, text in guards:
            file.execute(text)


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE run_info SET plan = json_set(plan, '$.lot.id', 'L2')", "plan, at `lot`"),
        ("UPDATE readings SET value = 10 * value", "3 measurements (S1 to S3)"),
        ("UPDATE samples SET value = 86 WHERE commit_id = 7", "Commit 7 had a row changed"),
        ("DELETE FROM samples WHERE commit_id = 7", "Commit 7 had a row changed"),
        ("UPDATE event_log SET message = 'x' WHERE seq = 1", "event 1 (started)"),
        ("UPDATE specimens SET name = 'S9' WHERE id = 0", "the table specimens"),
        ("UPDATE lives SET lower = 99", "life_data"),
        ("DELETE FROM commits WHERE id = (SELECT max(id) FROM commits)", "which the run lacks"),
        ("DELETE FROM chain_head", "seal was removed"),
        ("DROP VIEW checkpoints", "view checkpoints was removed"),
    ],
)
def test_the_first_place_that_was_edited_is_named(tmp_path, statement, named):
    path = played(tmp_path).path
    assert check(path).findings == []
    edit(path, statement)
    assert named in check(path).findings[0]


def test_a_seal_from_elsewhere_exposes_a_file_that_was_rebuilt_whole(tmp_path):
    true = played(tmp_path / "true", values={(2, "S1"): [1e6, 1e6]})
    forged = played(tmp_path / "forged")
    assert command("verify", forged.path).returncode == 0
    assert command("verify", forged.path, "--seal", true.seal()).returncode == 1
    assert check(true.path, bytes.fromhex(true.seal())).vouched_to.commits_after == 0


def test_a_checkpoints_seal_vouches_as_far_as_that_checkpoint(tmp_path):
    file = played(tmp_path)
    (seal,) = file.rows("SELECT seal FROM seals WHERE checkpoint = 1")[0]
    place = check(file.path, bytes.fromhex(seal)).vouched_to
    assert (place.checkpoint, place.commits_after > 0) == (1, True)
    assert chamberd.open_run(file.path).summary()["seal"] == file.seal() != seal


def test_format_1_is_unsealed_but_sound_and_is_sealed_by_its_next_record(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("format-1.db"), tmp_path / "run.db"))
    assert (check(path).findings, chamberd.open_run(path).summary()["seal"]) == ([], None)
    offline.act(path, actions.Note(author="QA", text="Years later"))
    assert (check(path).findings, check(path).format) == ([], 2)
    edit(path, "UPDATE readings SET value = 2 * value")
    assert "the table readings" in check(path).findings[0]
