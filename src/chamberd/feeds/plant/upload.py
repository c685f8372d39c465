"""Copying a run into the plant database.

The run's row there holds its cursor. Each page locks that row, adds the commits after the cursor
and moves it, all in one transaction. So a copy may be cut off, repeated or raced at any moment.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from chamberd.feeds.plant.tables import CHANNELS, LIVES, LOOKUPS, OF_A_RUN, RECORDS, RUN_INFO, Table
from chamberd.model.errors import BadInput, Problem
from chamberd.store.reader import RunFile

if TYPE_CHECKING:
    from chamberd.feeds.plant.database import Connection

Row = Sequence[Any]

_PAGE = 1000  # Commits.
_NUL_IN_JSON = re.compile(r"(?<!\\)((?:\\\\)*)\\u0000")
_JSON_COLUMNS = {"plan", "bench", "detail"}


def positions(plant: "Connection", uuids: Iterable[str]) -> dict[str, int]:
    query = "SELECT uuid, last_commit FROM run_info WHERE uuid = ANY(%s)"
    return dict(plant.execute(query, [list(uuids)]).fetchall())


def upload(
    plant: "Connection", file: RunFile, *, replace: bool = False
) -> Iterator[tuple[int, int]]:
    """Yields, as each page becomes durable, the commits in it and the database's total."""
    more = True
    while more:
        with plant.transaction():
            run, after = _lock(plant, file)
            if _differs(plant, file, run, after):
                _discard(plant, file, run, allowed=replace)
                after = 0
            last, more = _copy_page(plant, file, run, after)
        yield last - after, last


def _lock(plant: "Connection", file: RunFile) -> tuple[int, int]:
    info = file.info
    query = "SELECT run_id, last_commit FROM run_info WHERE uuid = %s FOR UPDATE"
    while not (found := plant.execute(query, [info.uuid]).fetchone()):
        (header,) = _storable(RUN_INFO, file.rows(f"SELECT {RUN_INFO.columns} FROM run_info"))
        names = (_text(name) for name in (info.bench.name, info.plan.lot.id))
        row = (*header, *names, info.plan.basis, info.simulated)
        plant.execute(
            f"INSERT INTO run_info ({RUN_INFO.columns}, bench_name, lot, basis, simulated) "
            f"VALUES ({', '.join(['%s'] * len(row))}) ON CONFLICT (uuid) DO NOTHING",
            row,
        )
    return found[0], found[1]


def _differs(plant: "Connection", file: RunFile, run: int, after: int) -> bool:
    """A run that was resumed from a backup has gone another way than the one that was copied."""
    shared = min(after, file.last_commit())
    ours = file.rows("SELECT time_ms, elapsed FROM commits WHERE id = ?", shared)
    query = "SELECT time_ms, elapsed FROM commits WHERE run_id = %s AND id = %s"
    return list(map(tuple, ours)) != plant.execute(query, [run, shared]).fetchall()


def _discard(plant: "Connection", file: RunFile, run: int, *, allowed: bool) -> None:
    if not allowed:
        cause = "the plant database has other records for this run, as after a restore from backup"
        remedy = "If this file is the true one, copy it with `chamberd sync --replace`"
        raise BadInput(Problem(cause, remedy, str(file.path)))
    for table in OF_A_RUN:
        plant.execute(f"DELETE FROM {table.name} WHERE run_id = %s", [run])


def _copy_page(plant: "Connection", file: RunFile, run: int, after: int) -> tuple[int, bool]:
    """The new position, and whether more is waiting."""
    query = "SELECT count(*) FROM channels WHERE run_id = %s"
    channels = plant.execute(query, [run]).fetchall()[0][0]
    with file.connect() as local:  # One view, so that the lives belong to the last commit.

        def read(table: Table, where: str = "1") -> Sequence[Row]:
            sql = f"SELECT {table.columns} FROM {table.name} WHERE {where}"
            return local.exec_driver_sql(sql).all()

        end = local.exec_driver_sql("SELECT coalesce(max(id), 0) FROM commits").scalar_one()
        if end <= after:
            return after, False
        last = min(after + _PAGE, end)
        page = {t: read(t, f"{t.commit} BETWEEN {after + 1} AND {last}") for t in RECORDS}
        page |= {table: read(table) for table in LOOKUPS if not after}
        page[CHANNELS] = read(CHANNELS, f"id >= {channels}")
        lives = read(LIVES) if last == end else []
    for table, rows in page.items():
        _copy(plant, table, run, rows)
    _update_lives(plant, run, lives)
    moved = "UPDATE run_info SET last_commit = %s, synced = now() WHERE run_id = %s"
    plant.execute(moved, [last, run])
    return last, last < end


def _copy(plant: "Connection", table: Table, run: int, rows: Sequence[Row]) -> None:
    if rows:
        with plant.cursor().copy(f"COPY {table.name} (run_id, {table.columns}) FROM STDIN") as copy:
            for row in _storable(table, rows):
                copy.write_row((run, *row))


def _update_lives(plant: "Connection", run: int, rows: Sequence[Row]) -> None:
    query = f"SELECT {LIVES.columns} FROM lives WHERE run_id = %s"
    changed = set(map(tuple, _storable(LIVES, rows))).difference(plant.execute(query, [run]))
    if changed:
        outdated = "DELETE FROM lives WHERE run_id = %s AND specimen_id = ANY(%s)"
        plant.execute(outdated, [run, [row[0] for row in changed]])
        _copy(plant, LIVES, run, list(changed))


def _storable(table: Table, rows: Sequence[Row]) -> Sequence[Row]:
    """PostgreSQL's text cannot hold a NUL, and one stray character must not stop a run's copy."""
    if table.name in ("commits", "samples"):
        return rows
    as_json = [name in _JSON_COLUMNS for name in table.columns.split(", ")]
    return [
        [
            _text(cell, is_json) if isinstance(cell, str) else cell
            for cell, is_json in zip(row, as_json, strict=True)
        ]
        for row in rows
    ]


def _text(text: str, is_json: bool = False) -> str:
    return _NUL_IN_JSON.sub(r"\1␀", text) if is_json else text.replace("\0", "␀")
