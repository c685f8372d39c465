"""A bench's row in the plant database, which tells the plant that its PC is alive."""

import socket
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from chamberd.feeds.plant.database import transaction
from chamberd.feeds.plant.rows import as_json
from chamberd.model.bench import Bench
from chamberd.store.tables import without_nul

if TYPE_CHECKING:
    from chamberd.feeds.plant.schema import Connection

_ADD = "INSERT INTO benches VALUES (%s, %s, now(), %s, %s, %s, %s) ON CONFLICT (name, host) "
_UPDATE = """DO UPDATE SET (seen, every, stations, health, software) =
    (now(), excluded.every, excluded.stations, excluded.health, excluded.software)"""


def announce(
    plant: "Connection", bench: Bench, every: float | None, health: dict[str, Any] | None = None
) -> None:
    """Store that the bench was seen now, by the server's clock.

    `every` is the seconds until it will be seen again, or None for a sync by hand. That never
    overwrites what a daemon stored, or it would hide that the daemon has gone quiet.
    """
    row = (
        without_nul(bench.name, is_json=False),
        socket.gethostname(),
        every,
        as_json(list(bench.stations)),
        health and as_json(health),
        version("chamberd"),
    )
    by_hand = " WHERE benches.every IS NULL" if every is None else ""
    with transaction(plant):
        plant.execute(_ADD + _UPDATE + by_hand, row)
