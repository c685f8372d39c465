"""Finding where a run file and its copy in the plant database differ."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from chamberd.feeds.plant import rows
from chamberd.store import tables
from chamberd.store.reader import RunFile
from chamberd.store.tables import Row, Table

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection


def differences(
    plant: "Connection", file: RunFile, run: int, copied: int, *, every_row: bool
) -> Iterator[str]:
    """Name each place in which the two differ, up to the last commit that both have.

    That commit's link stands for all that the chain covers, so it shows a run that has gone
    another way. Only `every_row` shows a row that was edited afterwards, on either side.
    """
    unequal = partial(_unequal, plant, run)
    with file.connect() as local:
        end = local.exec_driver_sql("SELECT coalesce(max(id), 0) FROM commits").scalar_one()
        small = [tables.RUN_INFO, *([tables.QUALITIES] if copied else ())]
        if copied and end == copied:
            small += (*tables.LOOKUPS, *rows.AT_THE_END)
        read = {table: table.read(local) for table in small}
        shared = min(end, copied)
        last_shared = tables.COMMITS.read(local, f"id = {shared}")
    if every_row:
        yield from _edited_rows(plant, file, run, shared)
    if unequal(tables.COMMITS, last_shared, f"id = {shared}"):
        yield f"commit {shared} or an earlier one"
    for table, ours in read.items():
        if unequal(table, ours):
            yield "the header" if table is tables.RUN_INFO else f"the table {table.name}"
    for table in tables.RECORDS if every_row else ():
        if rows.fetch(plant, table, run, f"NOT ({table.between(0, copied)})"):
            yield f"the table {table.name}, where the copy has rows outside any commit"


def _edited_rows(plant: "Connection", file: RunFile, run: int, shared: int) -> Iterator[str]:
    with file.connect() as local:
        heavy = tables.HEAVY_COMMITS.read(local)
    for span in tables.pages(heavy, 0, shared, rows.PAGE):
        for table in tables.RECORDS:
            where = table.between(*span)
            with file.connect() as local:
                ours = table.read(local, where)
            if found := _unequal(plant, run, table, ours, where):
                place = table.names.index(str(table.commit))
                yield f"commit {min(row[place] for row in found)}, in the table {table.name}"


def _unequal(
    plant: "Connection", run: int, table: Table, ours: list[Row], where: str = "true"
) -> set[Row]:
    return set(rows.storable(table, ours)) ^ set(rows.fetch(plant, table, run, where))
