"""Copying a run into the plant database.

The run's row there holds its cursor. Each page locks that row, adds the commits after the cursor
and moves it, all in one transaction. So a copy may be cut off, repeated or raced at any moment.
"""

import socket
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from chamberd.daemon.operator import views
from chamberd.feeds.plant import rows
from chamberd.feeds.plant.comparison import differences
from chamberd.feeds.plant.database import transaction
from chamberd.model.errors import BadInput, Problem
from chamberd.store import tables
from chamberd.store.reader import RunFile
from chamberd.store.replay import load_state
from chamberd.store.tables import Row, Table, without_nul

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

Json = dict[str, Any]
_REPLACED_IN_PLACE = (tables.LIVES, tables.CHAIN_HEAD)


class Position(NamedTuple):
    last_commit: int
    has_status: bool  # A PC that knows only schema 1 sends none.


def positions(plant: "Connection", uuids: Iterable[str]) -> dict[str, Position]:
    query = "SELECT uuid, last_commit, status IS NOT NULL FROM run_info WHERE uuid = ANY(%s)"
    with transaction(plant):
        return {key: Position(*rest) for key, *rest in plant.execute(query, [list(uuids)])}


def upload(
    plant: "Connection",
    file: RunFile,
    *,
    replace: bool = False,
    every_row: bool = False,
    status: Callable[[], Json] | None = None,
) -> Iterator[tuple[int, int]]:
    """Copy what the database lacks. Yield, for each durable page, its commits and the total.

    A copy that differs from the file is refused; see `differences` for `every_row`. With
    `replace` the copy is discarded first. `status` is a quicker way to the run's status.
    """
    from psycopg import DataError, IntegrityError

    more = True
    while more:
        try:
            with transaction(plant):
                run, after = _lock(plant, file)
                if replace:
                    _discard(plant, run)
                    run, after = _lock(plant, file)
                for place in differences(plant, file, run, after, every_row=every_row):
                    raise _differs(file, place)
                last, more = _copy_page(plant, file, run, after)
                if not more and last <= file.last_commit():
                    _set_status(plant, run, status or (lambda: views.status(load_state(file))))
        except (DataError, IntegrityError) as error:
            cause = f"the plant database refuses a row of it ({error.diag.message_primary})"
            remedy = "Check it with `chamberd verify`. If it is sound, use `sync --replace`"
            raise BadInput(Problem(cause, remedy, str(file.path))) from None
        replace = every_row = False
        yield last - after, last


def _differs(file: RunFile, place: str) -> BadInput:
    cause = (
        f"its copy in the plant database differs from it, at {place}. "
        "One of them was edited, or the run was resumed from a backup"
    )
    remedy = (
        "Check both with `chamberd verify`. If this file is the true one, copy it anew with "
        "`chamberd sync --replace`"
    )
    return BadInput(Problem(cause, remedy, str(file.path)))


def _lock(plant: "Connection", file: RunFile) -> tuple[int, int]:
    """Lock the run's row, which is added if need be. Return its number and its cursor."""
    info, table = file.info, tables.RUN_INFO
    query = "SELECT run_id, last_commit FROM run_info WHERE uuid = %s FOR UPDATE"
    while not (found := plant.execute(query, [info.uuid]).fetchone()):
        with file.connect() as local:
            (header,) = rows.storable(table, table.read(local))
        names = (without_nul(name, is_json=False) for name in (info.bench.name, info.plan.lot.id))
        row = (*header, *names, info.plan.basis, info.simulated)
        plant.execute(
            f"INSERT INTO run_info ({', '.join(table.names)}, bench_name, lot, basis, simulated) "
            f"VALUES ({', '.join(['%s'] * len(row))}) ON CONFLICT (uuid) DO NOTHING",
            row,
        )
    return found[0], found[1]


def _discard(plant: "Connection", run: int) -> None:
    """Delete the whole copy, and note that. The next one has a new number, which readers see."""
    plant.execute(
        "INSERT INTO replacements (uuid, last_commit, seal) SELECT uuid, last_commit, seal "
        "FROM run_info LEFT JOIN chain_head USING (run_id) WHERE run_id = %s AND last_commit > 0",
        [run],
    )
    for table in (*rows.OF_A_RUN, tables.RUN_INFO):
        plant.execute(f"DELETE FROM {table.name} WHERE run_id = %s", [run])


def _copy_page(plant: "Connection", file: RunFile, run: int, after: int) -> tuple[int, bool]:
    """Copy the next commits. Return the new cursor, and whether more are waiting."""
    with file.connect() as local:  # One view, so that the lives and the seal fit the last commit.
        end = local.exec_driver_sql("SELECT coalesce(max(id), 0) FROM commits").scalar_one()
        if end <= after:
            return after, False
        last = tables.page_end(tables.HEAVY_COMMITS.read(local), after, min(after + rows.PAGE, end))
        new = {table: table.read(local, table.between(after, last)) for table in tables.RECORDS}
        new |= {} if after else {tables.QUALITIES: tables.QUALITIES.read(local)}
        small = (*tables.LOOKUPS, *(rows.AT_THE_END if last == end else ()))
        whole = {table: table.read(local) for table in small}
    for table, added in new.items():
        rows.add(plant, table, run, rows.storable(table, added))
    for table, present in whole.items():
        _update(plant, file, table, run, rows.storable(table, present))
    moved = "UPDATE run_info SET last_commit = %s, synced = now(), host = %s WHERE run_id = %s"
    plant.execute(moved, [last, socket.gethostname(), run])
    return last, last < end


def _update(plant: "Connection", file: RunFile, table: Table, run: int, ours: list[Row]) -> None:
    """Bring the copy of a small table up to date, writing only the rows that changed."""
    theirs = set(rows.fetch(plant, table, run))
    if table not in _REPLACED_IN_PLACE and not theirs.issubset(ours):
        raise _differs(file, f"the table {table.name}")
    keys = {row[0] for row in theirs}
    changed = [row for row in ours if row not in theirs]
    rows.add(plant, table, run, [row for row in changed if row[0] not in keys])
    key, *others = table.names
    if updates := [(*row[1:], run, row[0]) for row in changed if row[0] in keys]:
        cells = ", ".join(f"{name} = %s" for name in others)
        update = f"UPDATE {table.name} SET {cells} WHERE run_id = %s AND {key} = %s"
        plant.cursor().executemany(update, updates)


def _set_status(plant: "Connection", run: int, status: Callable[[], Json]) -> None:
    """Store the run's line for the plant's dashboard. Records that give none are still copied."""
    with suppress(LookupError, TypeError, ValueError):
        plant.execute(
            "UPDATE run_info SET status = %(line)s "
            "WHERE run_id = %(run)s AND status IS DISTINCT FROM %(line)s",
            {"line": rows.as_json(status()), "run": run},
        )
