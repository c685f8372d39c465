import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from chamberd.model.errors import BadInput, Fault
from chamberd.model.records import Commit, Kind, Measurement, Sample
from chamberd.store.audit import audit
from chamberd.store.database import Busy
from chamberd.store.reader import RunFile
from chamberd.store.trend import trend
from chamberd.store.writer import Writer
from tests.commands import chamberd, chamberd_json
from tests.events import event_of
from tests.scripted import HOUR, START, Script, small_bench, small_plan

VIEWS = {
    "environment": "time_utc exposure instrument quantity value unit quality",
    "measurements": "time_utc exposure checkpoint specimen quantity value unit quality verdict",
    "checkpoints": "number time_utc exposure failures decision",
    "life_data": "specimen lower upper mode",
    "events": "seq time_utc exposure kind specimen message detail",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    script = Script(tmp_path_factory.mktemp("run")).play(values={(2, "S2"): [1e6, 1.1e6]})
    return script.close().path


@pytest.fixture
def copy(finished, tmp_path):
    return Path(shutil.copy(finished, tmp_path))


def select(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def tamper(path, table, sql):
    with closing(sqlite3.connect(path)) as connection:
        for change in ("update", "delete"):
            connection.execute(f"DROP TRIGGER IF EXISTS {table}_no_{change}")
        assert connection.execute(sql).rowcount
        connection.commit()


@pytest.mark.parametrize("view", VIEWS)
def test_any_client_finds_the_promised_columns_first(finished, view):
    columns = [row[1] for row in select(finished, f"PRAGMA table_info({view})")]
    assert " ".join(columns).startswith(VIEWS[view])


def test_the_views_tell_the_story(finished):
    assert select(finished, "SELECT * FROM checkpoints") == [
        (0, "2027-01-15T08:00:00.000Z", 0, 0, "continue"),
        (1, "2027-01-23T19:00:00.000Z", 200, 0, "continue"),
        (2, "2027-02-01T06:00:00.000Z", 400, 1, "reject"),
    ]
    bad = (
        "SELECT exposure, checkpoint, specimen, value, unit FROM measurements WHERE verdict='fail'"
    )
    assert select(finished, bad) == [(400, 2, "S2", 1e6, "Ω"), (400, 2, "S2", 1.1e6, "Ω")]
    numbers = [seq for (seq,) in select(finished, "SELECT seq FROM events ORDER BY seq")]
    assert numbers == list(range(1, len(numbers) + 1))


def test_a_closed_run_is_one_plain_file(finished):
    assert [path.name for path in finished.parent.iterdir()] == ["run.db"]
    assert select(finished, "PRAGMA journal_mode") == [("delete",)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_finished_run_opens_from_a_folder_that_cannot_be_written(finished):
    # Root may write anywhere, so the reader gives that up once it has loaded its code.
    reader = (
        "import os, sys; from chamberd.store.reader import RunFile; RunFile(sys.argv[1]).lives();"
        "os.getuid() or os.setuid(65534); assert not os.access('.', os.W_OK);"
        "print(len(RunFile('run.db').lives()))"
    )
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(shutil.copy(finished, folder)).chmod(0o444)
        Path(folder).chmod(0o555)
        command = [sys.executable, "-c", reader, finished]
        done = subprocess.run(command, cwd=folder, capture_output=True)
    assert done.stdout.strip() == b"3", done.stderr


@pytest.mark.parametrize("sql", ["UPDATE readings SET passed = 1", "DELETE FROM event_log"])
def test_records_cannot_be_edited_by_accident(copy, sql):
    with pytest.raises(sqlite3.IntegrityError, match="never edited"):
        select(copy, sql)


def test_no_feed_reaches_the_file_with_its_secrets(tmp_path):
    bench = small_bench().model_dump() | {"feeds": {"mqtt": {"url": "mqtt://broker.invalid"}}}
    path = Script(tmp_path, bench=type(small_bench()).model_validate(bench)).close().path
    assert b"broker.invalid" not in path.read_bytes()


def test_users_text_stays_text(tmp_path):
    name = "기판 '1'); DROP TABLE readings; -- %s ?"
    folder = "a b#c%20" if sys.platform == "win32" else "a b#c?d%20"  # Windows allows no "?".
    run = Script(tmp_path / folder, small_plan(lot={"specimens": [name]})).play()
    assert select(run.close().path, "SELECT specimen FROM life_data") == [(name,)]


def newer(path):
    select(path, "PRAGMA user_version = 3")


def truncated(path):
    os.truncate(path, path.stat().st_size // 2)


def strangers(path):
    path.unlink()
    select(path, "CREATE TABLE customers (name)")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (newer, "has format 3"),
        (truncated, "truncated or damaged"),
        (strangers, "not a run file"),
        (lambda path: path.write_text("specimen,lower\n" * 99), "not a run file"),
        (lambda path: path.write_bytes(b""), "not a run file"),
    ],
)
@pytest.mark.parametrize("opener", [RunFile, Writer])
def test_a_file_that_is_not_ours_to_open_is_refused_untouched(copy, spoil, cause, opener):
    spoil(copy)
    before = copy.read_bytes()
    with pytest.raises(BadInput, match=cause):
        opener(copy)
    assert (copy.read_bytes(), list(copy.parent.iterdir())) == (before, [copy])


def test_a_second_writer_is_refused(copy):
    with closing(Writer(copy)), pytest.raises(Fault, match="another chamberd"):
        Writer(copy)


def test_a_commit_that_meets_a_lock_is_stored_whole_at_the_next_try(copy):
    last = RunFile(copy).last_commit()
    commit = Commit(last + 1, START, 0, 0, (Sample("new", "temperature", 1.0),))
    with closing(Writer(copy)) as writer:
        with closing(sqlite3.connect(copy, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            with pytest.raises(Busy):
                writer.append([commit])
        writer.append([commit])
    assert list(RunFile(copy).commits(last)) == [commit]


def test_a_commit_that_fails_halfway_leaves_nothing(copy):
    last = RunFile(copy).last_commit()
    samples, doubled = (Sample("new", "humidity", 2.0),), (event_of(Kind.NOTE, "again", seq=1),)
    with closing(Writer(copy)) as writer:
        with pytest.raises(Fault):
            writer.append([Commit(last + 1, START, 0, 0, samples, events=doubled)])
        assert RunFile(copy).last_commit() == last
        writer.append([Commit(last + 1, START, 0, 0, samples)])
    assert next(RunFile(copy).commits(last)).samples == samples


def test_a_reading_keeps_its_own_time_and_exposure(copy):
    last, quality = RunFile(copy).last_commit(), Sample("", "", 0).quality
    reading = Measurement("S1", "insulation", 5.0, quality, START + 0.123, 7.5, None, "fail", "QA")
    with closing(Writer(copy)) as writer:
        writer.append([Commit(last + 1, START + HOUR, 0, 8, measurements=(reading,))])
    assert RunFile(copy).measurements("S1")[-1] == reading
    assert select(copy, "SELECT time_utc FROM measurements WHERE author = 'QA'") == [
        ("2027-01-15T08:00:00.123Z",)
    ]


def test_a_copy_of_a_live_run_is_whole_and_plain(tmp_path):
    run = Script(tmp_path).play(until=1)
    run.flush().copy_to(tmp_path / "copy.db")
    run.close()
    assert select(tmp_path / "copy.db", "PRAGMA journal_mode") == [("delete",)]
    assert audit(RunFile(tmp_path / "copy.db")) == audit(RunFile(run.path))


@pytest.mark.parametrize("points", [5, 40, 5000])
def test_a_thinned_trend_keeps_every_spike(tmp_path, points):
    run, spikes = Script(tmp_path), {3: 99.0, 700: 12.0, 1498: 101.0}
    for number in range(1500):
        run.poll(60, temperature=spikes.get(number, 25.0), humidity=None)
    file = run.close()
    series = trend(file, points=points)["chamber", "temperature"]
    assert len(series) <= points + 1
    assert {point.low for point in series} | {point.high for point in series} == {
        25,
        *spikes.values(),
    }
    inner = trend(file, START + 5 * 60, START + 1498 * 60, points)["chamber", "temperature"]
    assert (min(p.low for p in inner), max(p.high for p in inner)) == (12, 25)


class TestVerify:
    def test_a_sound_run(self, finished):
        result = chamberd_json("verify", finished)
        assert (result["ok"], result["verdicts"], result["decision"]) == (True, 10, "reject")

    @pytest.mark.parametrize(
        ("table", "sql", "finding"),
        [
            ("readings", "UPDATE readings SET passed = 1 WHERE passed = 0", "has the verdict pass"),
            ("readings", "UPDATE readings SET value = 1e9 WHERE passed = 0", "S2 failed between"),
            ("samples", "UPDATE samples SET value = 60 WHERE commit_id = 50", "the exposure is"),
            ("commits", "DELETE FROM commits WHERE id = 50", "Commits 50 to 50 are missing"),
            ("event_log", "DELETE FROM event_log WHERE kind = 'failure'", "are missing"),
            (
                "event_log",
                "UPDATE event_log SET detail = replace(detail, 'reject', 'accept')",
                "the readings give",
            ),
            ("lives", "UPDATE lives SET upper = NULL", "life_data has"),
            (
                "snapshot",
                "UPDATE snapshot SET state = replace(state, 'reject', 'accept')",
                "snapshot",
            ),
        ],
    )
    def test_any_edit_that_changes_a_conclusion_is_found(self, copy, table, sql, finding):
        tamper(copy, table, sql)
        assert any(finding in line for line in audit(RunFile(copy)).findings)

    def test_an_unsound_run_ends_in_status_1(self, copy):
        tamper(copy, "readings", "UPDATE readings SET passed = 1")
        done = chamberd("verify", copy)
        assert (done.returncode, "NOT sound" in done.stdout) == (1, True)


def test_a_follower_in_the_writers_process_gets_what_the_file_holds(tmp_path):
    run = Script(tmp_path).play(until=0)
    file = run.flush()
    for _ in range(40):
        run.poll()
        before = file.extent()  # Nothing is told before it is stored.
        assert before.last_commit == run.state.head.id - 1
        run.flush()
    followed = file.extent(), [list(file.commits(before.last_commit - n)) for n in (0, 10, 30)]
    run.close()
    assert followed == (
        file.extent(),
        [list(file.commits(before.last_commit - n)) for n in (0, 10, 30)],
    )
