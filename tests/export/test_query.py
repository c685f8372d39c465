import io
import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import chamberd
from chamberd.export import query, rows
from chamberd.export.filters import Filters
from chamberd.export.query import Result, select
from chamberd.model.errors import BadInput
from chamberd.model.records import Kind
from tests.reports.scripted import AWKWARD

COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n {}) "


def fetched(file, sql, parameters=()):
    with select(file, sql, parameters) as result:
        return list(result.rows)


def printed(write, columns, *lines):
    write(Result(columns, iter(lines)), out := io.StringIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM lives",
        "UPDATE lives SET lower = 1000",
        "INSERT INTO qualities VALUES (99, 'x') RETURNING id",
        "DROP VIEW events",
        "UPDATE sqlite_master SET sql = ''",
        "CREATE TEMP TABLE mine AS SELECT 1",
        "ATTACH '{folder}/other.db' AS other",
        "VACUUM INTO '{folder}/other.db'",
        "PRAGMA user_version = 9",
        "PRAGMA journal_mode = WAL",
        "BEGIN EXCLUSIVE",
        "SELECT 1; DELETE FROM lives",
        "-- nothing",
    ],
)
def test_a_query_cannot_change_or_make_any_file(rejected, tmp_path, sql):
    before = rejected.path.read_bytes()
    with pytest.raises(BadInput):
        fetched(rejected, sql.format(folder=tmp_path))
    assert rejected.path.read_bytes() == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT specimen, lower, upper FROM life_data WHERE upper;", [("A2", 0, 10)]),
        ("SELECT key FROM events, json_each(detail) WHERE kind = 'note'", [("author",)]),
        ("SELECT count(*) FROM pragma_table_info('life_data')", [(6,)]),
        ("PRAGMA user_version", [(2,)]),
        ("SELECT count(*) FROM events WHERE message LIKE '%시험%:x?'", [(0,)]),
    ],
)
def test_ordinary_reading_sql_works(rejected, sql, expected):
    assert fetched(rejected, sql) == expected


def test_an_unknown_table_is_answered_with_the_views(rejected):
    with pytest.raises(BadInput, match=r"no such table: reading\. The views are measurements"):
        fetched(rejected, "SELECT * FROM reading")


def test_an_endless_query_streams_and_leaves_no_read_open_on_a_live_run(live):
    endless = COUNTING.format("") + "SELECT i, (SELECT count(*) FROM events) FROM n"
    with select(live.file, endless) as result:
        assert next(iter(result.rows))[0] == 1
        live.tell(Kind.NOTE, "written meanwhile", author="operator")
        with closing(sqlite3.connect(live.path, timeout=0)) as other:
            assert other.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)


def test_a_slow_query_goes_on_in_a_copy_that_has_the_latest_rows(live, monkeypatch):
    monkeypatch.setattr(query, "_SHORT_READ_SECONDS", 0)
    live.tell(Kind.NOTE, "only in the log", author="operator")
    sql = COUNTING.format("LIMIT 50000") + "SELECT max(i), message FROM n, events WHERE kind='note'"
    assert fetched(live.file, sql) == [(50000, "only in the log")]


@pytest.mark.parametrize(
    ("filters", "count"),
    [
        (Filters(specimen=["A2"], quantity=["insulation"]), 3),
        (Filters(quantity=["defects"], checkpoint=[0, 2]), 4 + 3),
        (Filters(checkpoint=[0]), 8),
        (Filters(until="2031-05-17T18:00+09:00"), 8),
        (Filters(quantity=["insulation_resistance"], since="2031-05-18"), 4),
    ],
)
def test_filters_choose_rows(rejected, filters, count):
    assert len(fetched(rejected, *filters.sql(rejected, filters.likely_view))) == count


@pytest.mark.parametrize(
    ("filters", "view", "said"),
    [
        (Filters(specimen=["A1' OR 1 --"]), "measurements", "It has A1, A2, A3, A4"),
        (Filters(quantity=["insulaton"]), "measurements", "It has insulation, visual"),
        (Filters(checkpoint=[3]), "measurements", "It has 0, 1, 2"),
        (Filters(since="yesterday"), "events", "is not a time"),
        (Filters(specimen=["A1"]), "environment", "has no specimen"),
        (Filters(), "lives", "there is no view"),
    ],
)
def test_a_mistaken_filter_is_refused_and_not_answered_with_no_rows(rejected, filters, view, said):
    with pytest.raises(BadInput, match=said):
        filters.sql(rejected, view)


def test_a_table_lines_up_hangul_and_keeps_escapes_from_the_terminal():
    table = printed(rows.write_table, ["who", "n"], ("시험", 5), ("a\x1b[2J\n", None))
    assert table.splitlines() == ["who         n", "----------  -", "시험        5", r"a\x1b[2J\n"]


def test_csv_disarms_formulas_but_not_negative_numbers():
    assert printed(rows.write_csv, ["a", "b"], ("=1+1", -40.0)) == "a,b\n'=1+1,-40.0\n"


def test_json_is_valid_for_any_value_and_for_no_rows():
    text = printed(rows.write_json, ["a", "b", "c"], (AWKWARD, float("inf"), b"\x01"), (1, 2, None))
    assert json.loads(text) == [{"a": AWKWARD, "b": None, "c": "01"}, {"a": 1, "b": 2, "c": None}]
    assert json.loads(printed(rows.write_json, ["a"])) == []


def test_a_notebook_ends_in_a_data_frame(rejected):
    run = chamberd.open_run(rejected.path.parent)
    frame = pd.DataFrame(run.view("measurements", quantity="insulation", specimen="A3"))
    assert frame.pivot_table("value", "specimen", "exposure", "last").loc["A3", 20] == 3e7
    last = frame.checkpoint.max()  # numpy's integer, which SQLite would take for a blob.
    assert len(run.view("checkpoints", checkpoint=last)) == 1
    sql = "SELECT number, number FROM checkpoints WHERE number = ?"
    assert run.query(sql, last) == [{"number": 2, "number_": 2}]
    assert run.summary()["ltfr"]["decision"] == "reject"
    assert run.fit("exponential").data.failures == 1
