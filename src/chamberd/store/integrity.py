"""Checking that a run file is as it was written: its layout, its hash chain and its extremes.

It reads stored rows only, so it also works on a file too far edited to be opened as a run.
Every read is short, and a live run is checked as far as it had come at the start.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from pathlib import Path

from sqlalchemy import Connection

from chamberd.model.text import counted
from chamberd.store import chain, database, tables, thinning
from chamberd.store.chain import CHAINED, Head
from chamberd.store.database import COMMITS_PER_BLOCK
from chamberd.store.tables import CHAIN_START, COMMITS, Row, Table

Connect = Callable[[], AbstractContextManager[Connection]]

_MOST_FINDINGS = 20
_COMMITS_PER_PAGE = 500
_BLOCKS_PER_PAGE = 16
_WROTE_FORMAT_1 = "0.1.0"
_LAYOUT = """
    SELECT type || ' ' || name, sql FROM sqlite_master
    WHERE NOT (type IN ('table', 'index') AND name GLOB 'sqlite_*')"""


@dataclass(frozen=True)
class Place:
    """A commit, in terms that a person can look up in the views."""

    commit: int
    time_utc: str | None
    checkpoint: int | None  # The last one that was complete by then.
    commits_after: int


@dataclass
class Integrity:
    format: int = database.FORMAT
    seal: str | None = None  # None for format 1.
    sealed_from: Place | None = None  # The first chained commit of a run that began in format 1.
    vouched_to: Place | None = None  # How far the seal that was given vouches.
    readable: bool = True  # Whether the file is whole enough for its records to be replayed.
    findings: list[str] = field(default_factory=list)


def check(path: Path, seal: bytes | None = None) -> Integrity:
    """`seal` was kept elsewhere: the present one, or that of any earlier commit."""
    result = Integrity()
    result.findings += islice(
        _findings(partial(database.reading, path), seal, result), _MOST_FINDINGS
    )
    if result.findings:
        result.vouched_to = None
    return result


def _findings(connect: Connect, seal: bytes | None, result: Integrity) -> Iterator[str]:
    with connect() as connection:
        select = connection.exec_driver_sql
        result.format, result.readable = database.format_of(connection), False
        if damage := [line for (line,) in select("PRAGMA integrity_check") if line != "ok"]:
            yield from (f"The file is damaged: {line}" for line in damage)
            return
        if result.format < database.FORMAT and _has_chain_tables(connection):
            yield f"The file is marked as format {result.format}, but it was written with a seal"
            return
        changes = list(_layout_changes(connection, result.format))
        yield from (f"The {name} was {how}" for name, how in changes)
        if any(name.startswith("table") and how != "added" for name, how in changes):
            return
        first, last, count = select(
            "SELECT coalesce(min(id), 1), coalesce(max(id), 0), count(*) FROM commits"
        ).one()
        result.readable = first > 0 and last <= 2 * count
        yield from _rows_outside_commits(connection, result.format)
        head, lives_are_sealed = chain.read_head(connection), True
        if head:
            result.seal = head.seal.hex()
            lives_are_sealed = chain.sealed_lives(connection) == chain.lives_digest(connection)
        elif result.format > 1:
            yield "The seal was removed from the table chain_head"
        else:
            yield from _later_software(connection)
    if head:
        yield from _header_changes(connect, min(head.unsealed, count))
        yield from _walk(connect, head, last, seal, result)
    elif seal and result.format == 1:
        yield "This file is of format 1 and has no seal, so it is not the file that was sealed"
    if not lives_are_sealed:
        yield "The table lives, which the view life_data shows, was changed"
    if result.readable:
        yield from islice(_wrong_extremes(connect, last), 1)
        yield from islice(thinning.faults(connect), 1)


def _has_chain_tables(connection: Connection) -> bool:
    return any(name.startswith("table chain_") for name, _ in connection.exec_driver_sql(_LAYOUT))


def _layout_changes(connection: Connection, version: int) -> Iterator[tuple[str, str]]:
    """A view can show other numbers than the rows hold, and a trigger can alter new ones."""
    found, expected = _layout(connection), _layout_of_format(max(version, 1))
    for name in sorted(found.keys() | expected.keys()):
        if name not in found:
            yield name, "removed"
        elif found[name] != expected.get(name):
            yield name, "changed" if name in expected else "added"


def _layout(connection: Connection) -> dict[str, object]:
    layout: dict[str, object] = {row[0]: row[1] for row in connection.exec_driver_sql(_LAYOUT)}
    if "table alembic_version" in layout:  # Its SQL depends on the version of Alembic.
        revisions = connection.exec_driver_sql("SELECT * FROM alembic_version")
        layout["table alembic_version"] = list(map(tuple, revisions))
    return layout


@cache
def _layout_of_format(version: int) -> dict[str, object]:
    with database.engine(None, write=True).begin() as connection:
        database.migrate(connection, version)
        return _layout(connection)


def _later_software(connection: Connection) -> Iterator[str]:
    """Find a sealed file that was stripped down to format 1."""
    writers = connection.exec_driver_sql(
        "SELECT software FROM run_info UNION SELECT json_extract(detail, '$.software') "
        "FROM event_log WHERE kind IN ('started', 'resumed') AND json_valid(detail)"
    )
    for software in sorted(map(str, set(writers.scalars()) - {_WROTE_FORMAT_1, None})):
        yield f"The file has no seal, though chamberd {software} wrote to it and seals every run"


def _rows_outside_commits(connection: Connection, version: int) -> Iterator[str]:
    for table in CHAINED:
        if table.commit in table.columns(version):
            stray = connection.exec_driver_sql(
                f"SELECT min({table.commit}) FROM {table.name} WHERE {table.commit} < 1 "
                f"OR {table.commit} NOT IN (SELECT id FROM commits) AND {table.commit} NOT NULL"
            ).scalar()
            if stray is not None:
                yield f"The table {table.name} has rows of commit {stray}, which the run lacks"


def _header_changes(connect: Connect, unsealed: int) -> Iterator[str]:
    with connect() as connection:
        sealed = {row[0]: row[1] for row in CHAIN_START.read(connection)}
        found = dict(chain.header_parts(connection))
    for span in chain.unsealed_spans(unsealed):
        with connect() as connection:
            found.update(chain.unsealed_parts(connection, *span))
    sealed.pop(chain.LIVES_PART, None)
    changed = [part for part in found | sealed if found.get(part) != sealed.get(part)]
    for part in changed:
        if not any(str(other).startswith(f"{part}, at") for other in changed):
            yield f"There is a change in {part}"


def _walk(
    connect: Connect, head: Head, last: int, seal: bytes | None, result: Integrity
) -> Iterator[str]:
    """Work out each link anew, and stop at the first that differs from the stored one."""
    with connect() as connection:
        link = chain.first_link(CHAIN_START.read(connection), head.unsealed)
    reached, matched = head.unsealed, head.unsealed if link == seal else None
    for (*row, kept), rows in _commits(connect, head.unsealed, last):
        key, lives = row[0], row[-1]
        if key != reached + 1:
            yield f"Commits {reached + 1} to {key - 1} were removed"
            return
        link, expected = chain.next_link(link, {**rows, COMMITS: [tuple(row)]})
        if kept != expected:
            how = "was added" if key > head.commit else "had a row changed, removed or added"
            yield f"Commit {key} {how}. {_describe(connect, key)}"
            return
        if len(lives or b"") > len(link):
            yield f"The table lives had been changed when commit {key} was stored"
        reached, matched = key, key if link == seal else matched
    if head.commit > reached:
        yield f"The end was cut off: commits {reached + 1} to {head.commit} were removed"
    elif (head.commit, head.seal) != (reached, link):
        yield "The seal in the table chain_head is not that of the last commit"
    if head.unsealed:
        result.sealed_from = _place(connect, head.unsealed + 1, last)
    if matched is not None:
        result.vouched_to = _place(connect, matched, last)
    elif seal:
        yield (
            "The seal that was given is nowhere in this file's chain. The file was rewritten, "
            "or it is an older copy, or the seal is another run's"
        )


def _commits(
    connect: Connect, after: int, last: int
) -> Iterator[tuple[Row, dict[Table, Sequence[Row]]]]:
    """Yield each commit's own row, with its rows in every chained table."""
    while True:
        rows: dict[Table, dict[int, list[Row]]] = {table: defaultdict(list) for table in CHAINED}
        with connect() as connection:
            page = f"SELECT id FROM commits WHERE {COMMITS.between(after, last)} ORDER BY id"
            end = connection.exec_driver_sql(
                f"SELECT max(id) FROM ({page} LIMIT {_COMMITS_PER_PAGE})"
            ).scalar()
            if end is None:
                return
            heavy = tables.HEAVY_COMMITS
            end = tables.page_end(heavy.read(connection, heavy.between(after, end)), after, end)
            for table, by_commit in rows.items():
                place = table.names.index(str(table.commit))
                for row in table.read(connection, table.between(after, end)):
                    by_commit[row[place]].append(row)
        for key, (own,) in rows[COMMITS].items():
            yield own, {table: by_commit.get(key, ()) for table, by_commit in rows.items()}
        after = end


def _place(connect: Connect, key: int, last: int) -> Place:
    with connect() as connection:
        time, checkpoints = connection.exec_driver_sql(
            "SELECT (SELECT strftime('%Y-%m-%dT%H:%M:%fZ', time_ms / 1000.0, 'unixepoch') "
            "FROM commits WHERE id = :key), (SELECT max(json_extract(detail, '$.number')) FROM "
            "event_log WHERE kind = 'checkpoint' AND commit_id <= :key AND json_valid(detail))",
            {"key": key},
        ).one()
    return Place(key, time, checkpoints, last - key)


def _describe(connect: Connect, key: int) -> str:
    """Say when a commit was stored and what it now holds."""
    with connect() as connection:
        select = partial(connection.exec_driver_sql, parameters=(key,))
        samples = select("SELECT count(*) FROM samples WHERE commit_id = ?").scalar_one()
        events = select("SELECT seq, kind FROM event_log WHERE commit_id = ? ORDER BY seq").all()
        read = select(
            "SELECT s.name FROM readings LEFT JOIN specimens s ON s.id = specimen_id "
            "WHERE readings.commit_id = ? ORDER BY place"
        )
        names = list(read.scalars())
    holds = [f"{counted(samples, 'row')} of environment"] if samples else []
    if names:
        ends = " to ".join(map(str, dict.fromkeys((names[0], names[-1]))))
        holds.append(f"{counted(len(names), 'measurement')} ({ends})")
    holds += [f"event {seq} ({kind})" for seq, kind in events[:3]]
    when = _place(connect, key, key).time_utc
    return f"It is stamped {when}, and now holds {', '.join(holds) or 'nothing'}"


def _wrong_extremes(connect: Connect, last: int) -> Iterator[str]:
    """Charts are drawn from the extremes, so a forged row could hide an excursion."""
    blocks = (last + 1) // COMMITS_PER_BLOCK
    for first in range(0, blocks, _BLOCKS_PER_PAGE):
        wrong: set[Row] = set()
        with connect() as connection:
            for block in range(first, min(first + _BLOCKS_PER_PAGE, blocks)):
                select = partial(connection.exec_driver_sql, parameters={"block": block})
                stored = select("SELECT * FROM extremes WHERE block = :block")
                wrong |= set(map(tuple, stored)) ^ set(map(tuple, select(database.EXTREMES)))
        if wrong:
            start = min(row[0] for row in wrong) * COMMITS_PER_BLOCK
            yield (
                "The table extremes, from which charts are drawn, does not follow from the "
                f"samples of commits {max(start, 1)} to {start + COMMITS_PER_BLOCK - 1}"
            )
    with connect() as connection:
        beyond = (
            "SELECT count(*) FROM extremes WHERE block < 0 OR "
            f"block >= (SELECT (coalesce(max(id), 0) + 1) / {COMMITS_PER_BLOCK} FROM commits)"
        )
        if connection.exec_driver_sql(beyond).scalar():
            yield "The table extremes has rows for commits that the run lacks"
