"""Reading and writing one run's rows in the plant database."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from chamberd.feeds.plant.schema import VERSION
from chamberd.store.tables import (
    CHAIN_HEAD,
    CHAIN_START,
    COMMITS,
    LIVES,
    LOOKUPS,
    QUALITIES,
    RECORDS,
    SAMPLES,
    Row,
    Table,
    without_nul,
)

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

PAGE = 1000  # Commits in one read or transaction.
# They describe a run as of its last commit, so they are copied only with the last page.
AT_THE_END = (LIVES, CHAIN_HEAD, CHAIN_START)
OF_A_RUN = (QUALITIES, *LOOKUPS, *RECORDS, *AT_THE_END)
_JSON_COLUMNS = {"plan", "bench", "detail"}


def fetch(
    plant: "Connection", table: Table, run: int, where: str = "true", version: int = VERSION
) -> list[Row]:
    return plant.execute(table.select(version, f"run_id = {run:d} AND {where}")).fetchall()


def add(plant: "Connection", table: Table, run: int, rows: Sequence[Row]) -> None:
    if rows:
        columns = ", ".join(table.names)
        with plant.cursor().copy(f"COPY {table.name} (run_id, {columns}) FROM STDIN") as copy:
            for row in rows:
                copy.write_row((run, *row))


def storable(table: Table, rows: list[Row]) -> list[Row]:
    """Return a run file's rows as PostgreSQL can hold them. A stray NUL must not stop a copy."""
    if table in (COMMITS, SAMPLES):  # They hold no text.
        return rows
    return [
        tuple(
            without_nul(cell, is_json=name in _JSON_COLUMNS) if isinstance(cell, str) else cell
            for name, cell in zip(table.names, row, strict=True)
        )
        for row in rows
    ]


def as_json(value: Any) -> str:
    return without_nul(json.dumps(value, ensure_ascii=False, allow_nan=False), is_json=True)
