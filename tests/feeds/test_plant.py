import json
import re
import shutil
from pathlib import Path

import pytest

from chamberd.cli.main import build
from chamberd.cli.runs import open_run_file
from chamberd.daemon.operator import actions, offline
from chamberd.feeds.running import standing
from chamberd.model.errors import BadInput, Fault
from chamberd.model.records import Kind
from chamberd.state.summary import summary
from chamberd.store.attachments import attachments, content
from chamberd.store.integrity import check
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from tests.commands import chamberd, chamberd_json
from tests.feeds.lab import Lab, rows
from tests.feeds.servers import PGBOUNCER, PgBouncer, Postgres, until
from tests.feeds.views import copy, require_same_views
from tests.photographs import PDF, attach, sideways


def test_a_run_is_copied_bit_by_bit_and_so_are_its_later_entries(tmp_path, plant):
    run = Lab(tmp_path).start()
    run.checkpoint()
    assert copy(plant, run.path) == run.state.head.id
    require_same_views(plant, [run.path])
    run.stress(2400)
    run.checkpoint(bad=["S003"])
    run.stress(1)
    run.checkpoint()
    run.finish()
    assert copy(plant, run.path) > 2400
    assert copy(plant, run.path) == 0

    with run.reopened():
        run.measure("insulation", [("S005", 1e9)], author="O'Brien")
        run.measure("insulation", [("S005", 2e9)], author="O'Brien")
        run.event(Kind.WITHDRAWN, "Dropped\t\\N\n보드", "S006", author="QA", reason="%s \\u0000")
        run.event(Kind.FAILURE_ANALYSIS, "Sectioned", "S003", mode="filament")
    assert copy(plant, run.path) == 4
    require_same_views(plant, [run.path])
    failures = Postgres.rows(plant, "SELECT number, failures FROM checkpoints ORDER BY 1")
    assert failures[:2] == [(0, 0), (1, 1)]
    assert Postgres.rows(plant, "SELECT value FROM measurements WHERE superseded") == [(1e9,)]
    assert Postgres.rows(plant, "SELECT bench, run, failures, decision, finished FROM runs") == [
        ("lab", "run-1", 1, "reject", True)
    ]


def test_a_nul_in_a_note_does_not_stop_the_copy(tmp_path, plant):
    run = Lab(tmp_path).start()
    run.event(Kind.NOTE, "a\0b", author="c\0\\\0d")
    copy(plant, run.path)
    query = "SELECT message, detail ->> 'author' FROM events WHERE kind = 'note'"
    assert Postgres.rows(plant, query) == [("a␀b", "c␀\\␀d")]


def test_a_run_read_back_is_the_same_run(tmp_path, plant):
    run = Lab(tmp_path).whole_run(polls=70)
    copy(plant, run.path)
    back = open_run_file(f"{plant}#run-1")
    assert summary(load_state(back)) == summary(load_state(RunFile(run.path)))
    tables = run.rows("SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'snapshot'")
    for name in (table["name"] for table in tables):
        assert rows(back.path, f"SELECT * FROM {name}") == run.rows(f"SELECT * FROM {name}"), name


def test_attachments_are_copied_and_a_run_read_back_with_them_verifies(tmp_path, plant):
    run = Lab(tmp_path).whole_run()
    offline.act(run.path, attach(sideways(), "a.jpg", specimen="S001", check="insulation"))
    copy(plant, run.path)
    for action in (
        attach(),
        attach(specimen="S002"),
        actions.Detach(author="A", number=2, reason="r"),
    ):
        offline.act(run.path, action)
    copy(plant, run.path, every_row=True)
    require_same_views(plant, [run.path])
    back = open_run_file(f"{plant}#run-1")
    assert check(back.path, bytes.fromhex(RunFile(run.path).seal())).findings == []
    assert [content(back, one.event) for one in attachments(back)] == [sideways(), PDF]

    Postgres.rows(plant, "UPDATE chamberd_store.contents SET content = set_byte(content, 9, 0)")
    assert "(attachment)" in check(open_run_file(f"{plant}#run-1").path).findings[0]
    with pytest.raises(BadInput, match="in the table contents"):
        copy(plant, run.path, every_row=True)
    copy(plant, run.path, replace=True)
    assert check(open_run_file(f"{plant}#run-1").path).findings == []


def test_runs_of_one_name_are_told_apart(tmp_path, plant):
    runs = [Lab(tmp_path / name, name).start() for name in ("ulm", "gumi")]
    for run in runs:
        copy(plant, run.path)
    with pytest.raises(BadInput, match=r"several runs.*gumi/run-1"):
        open_run_file(f"{plant}#run-1")
    with pytest.raises(BadInput, match=r"no run is named.*ulm/run-1"):
        open_run_file(plant)
    assert open_run_file(f"{plant}#gumi/run-1").info.uuid == runs[1].info.uuid
    assert open_run_file(f"{plant}#{runs[0].info.uuid}").info.bench.name == "ulm"


def test_a_run_resumed_from_its_backup_is_never_spliced_onto_the_lost_one(tmp_path, plant):
    run, backup = Lab(tmp_path).start(), tmp_path / "backup.db"
    run.poll(3)
    RunFile(run.path).copy_to(backup)
    run.poll(3)
    run.seal()
    copy(plant, run.path)
    assert copy(plant, backup) == 0  # Merely older.

    run.restore(backup)
    with run.reopened():
        run.poll(5, humidity=40.0)
    with pytest.raises(BadInput, match="sync --replace"):
        copy(plant, run.path)
    assert copy(plant, run.path, replace=True) == 9
    require_same_views(plant, [run.path])


def test_a_newer_database_is_used_only_if_it_allows_that(tmp_path, plant):
    with pytest.raises(BadInput, match="holds no runs"):
        open_run_file(f"{plant}#run-1")
    run = Lab(tmp_path).start()
    copy(plant, run.path)
    Postgres.rows(plant, "UPDATE chamberd_store.version SET number = 7")
    run.poll()
    assert copy(plant, run.path) == 1
    Postgres.rows(plant, "UPDATE chamberd_store.version SET oldest_known = 7")
    with pytest.raises(BadInput, match=r"version 7.*newer chamberd"):
        copy(plant, run.path)


def test_the_manuals_grants_are_enough_for_another_pc(tmp_path, plant):
    first, second = (Lab(tmp_path / name, name).whole_run(polls=2) for name in ("a", "b"))
    copy(plant, first.path)
    Postgres.rows(plant, "CREATE ROLE lab3 LOGIN")
    manual = (Path(__file__).parents[2] / "docs" / "plant-database.md").read_text("utf-8")
    for grant in re.findall(r"GRANT .* TO lab3", manual):
        Postgres.rows(plant, grant)
    copy(plant.replace("lab@", "lab3@"), second.path)
    require_same_views(plant, [first.path, second.path])


def test_the_manuals_grants_let_a_reader_use_the_views_and_show_a_run(tmp_path, plant):
    run = Lab(tmp_path).whole_run(polls=2)
    copy(plant, run.path)
    Postgres.rows(plant, "CREATE ROLE grafana LOGIN")
    manual = (Path(__file__).parents[2] / "docs" / "plant-database.md").read_text("utf-8")
    for grant in re.findall(r"GRANT .* TO grafana", manual):
        Postgres.rows(plant, grant)
    reader = plant.replace("lab@", "grafana@")
    require_same_views(reader, [run.path])
    assert open_run_file(f"{reader}#run-1").seal() == RunFile(run.path).seal()


def test_nothing_is_left_behind_on_a_pools_connection(tmp_path, postgres, plant):
    if not PGBOUNCER:
        pytest.skip("PgBouncer is not installed")
    run = Lab(tmp_path).whole_run(polls=2)
    with PgBouncer(postgres) as pool:
        settings = "SELECT name, setting FROM pg_settings WHERE name !~ 'application_name|plpgsql'"
        before = Postgres.rows(pooled := pool.url(plant), settings)
        copy(pooled, run.path)
        require_same_views(pooled, [run.path])
        assert Postgres.rows(pooled, settings) == before
        assert Postgres.rows(pooled, "SELECT * FROM pg_prepared_statements") == []


def test_views_that_would_clash_go_in_a_schema_of_their_own(tmp_path, plant):
    run = Lab(tmp_path).whole_run(polls=2)
    Postgres.rows(plant, "CREATE TABLE events (id integer)")
    with pytest.raises(Fault, match="--views SCHEMA"):
        copy(plant, run.path)
    build()(["sync", "--to", plant, "--prepare", "--views", "lab"], standalone_mode=False)
    copy(plant, run.path)
    assert Postgres.rows(plant, "SELECT run, failures FROM lab.runs") == [("run-1", 2)]


def test_a_damaged_copy_is_noticed_and_replace_always_copies_anew(tmp_path, plant):
    run = Lab(tmp_path).whole_run(polls=2)
    copy(plant, run.path)
    Postgres.rows(plant, "DELETE FROM chamberd_store.readings WHERE place = 3")
    with pytest.raises(BadInput, match="in the table readings"):
        copy(plant, run.path, every_row=True)
    assert copy(plant, run.path, replace=True) == RunFile(run.path).last_commit()
    require_same_views(plant, [run.path])
    assert len(Postgres.rows(plant, "SELECT * FROM replacements")) == 1


def test_a_database_of_the_first_release_keeps_its_rows_and_takes_both_formats(tmp_path, plant):
    tests = Path(__file__).parents[1]
    Postgres.rows(plant, (tests / "release" / "0.1.0" / "plant.sql").read_text("utf-8"))
    old = Path(shutil.copy(tests / "store" / "format-1.db", tmp_path / "run.db"))
    new = Lab(tmp_path).whole_run(polls=2)
    assert copy(plant, old, every_row=True) == 0
    require_same_views(plant, [old])
    offline.act(old, actions.Note(author="QA", text="Years later"))
    assert (copy(plant, old, every_row=True), copy(plant, new.path) > 0) == (1, True)
    require_same_views(plant, [old, new.path])
    uuid = RunFile(old).info.uuid
    assert check(open_run_file(f"{plant}#{uuid}").path).findings == []


def test_the_service_copies_continuously_and_waits_for_a_database_that_is_away(tmp_path, postgres):
    url = postgres.url("later")
    lab = Lab(tmp_path, plant={"url": url, "every": 0.05})
    old = lab.whole_run(polls=2)
    with lab.feeding():
        run = lab.start()
        assert '"later" does not exist' in until(lambda: standing(lab.bench)[0]["problem"])
        assert standing(lab.bench)[0]["backlog"] == old.state.head.id + 1
        Postgres.rows(postgres.url("postgres"), "CREATE DATABASE later")
        until(lambda: standing(lab.bench)[0]["backlog"] == 0)
        run.poll(3)
        until(lambda: standing(lab.bench)[0]["backlog"] == 0)
        run.finish()
    require_same_views(url, [old.path, run.path])


def test_sync_show_and_fit_with_a_password_that_is_never_shown(tmp_path, postgres, plant):
    name = plant.rpartition("/")[2]
    Postgres.rows(plant, "CREATE ROLE guarded LOGIN PASSWORD 'hunter2'")
    Postgres.rows(plant, f"ALTER DATABASE {name} OWNER TO guarded")
    url = postgres.url(name, "guarded:hunter2")
    lab = Lab(tmp_path)
    run = lab.whole_run()
    (lab.bench.data_dir / "junk").mkdir()
    (lab.bench.data_dir / "junk" / "run.db").write_text("not a database" * 100)

    done = chamberd("sync", lab.bench.data_dir, "--to", url, "--json")
    junk, copied = json.loads(done.stdout)["runs"]
    assert (done.returncode, copied["copied"]) == (2, run.state.head.id)
    assert "not a run file" in junk["error"]
    shown, fitted = (chamberd_json(command, f"{url}#run-1") for command in ("show", "fit"))
    local = summary(load_state(RunFile(run.path)))
    assert (shown["ltfr"], shown["life"]) == (local["ltfr"], local["life"])
    assert fitted["shape"]["estimate"] == pytest.approx(local["life"]["shape"]["estimate"])
    assert shown["database"] == f"postgresql://127.0.0.1:{postgres.port}/{name}#run-1"
    refused = chamberd("sync", run.path, "--to", url.replace("hunter2", "hunter22"))
    assert refused.returncode == 1
    assert "authentication failed" in refused.stderr
    assert "hunter2" not in f"{done.stdout}{done.stderr}{shown}{fitted}{refused.stderr}"
