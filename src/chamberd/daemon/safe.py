"""Turning a bench's sources off, with no run and no daemon."""

import asyncio
from dataclasses import dataclass
from typing import Literal

from chamberd.drivers.errors import InstrumentError
from chamberd.drivers.rack import Rack
from chamberd.drivers.roles import Source
from chamberd.model.bench import Bench
from chamberd.model.clock import SystemClock


@dataclass(frozen=True)
class Outcome:
    instrument: str
    state: Literal["off", "unknown", "manual"]
    error: str | None = None


async def turn_off(bench: Bench) -> list[Outcome]:
    """All at once, so that a silent instrument delays no other. Chambers and relays are left."""
    rack = Rack(bench, SystemClock())

    async def one(name: str) -> Outcome:
        try:
            await rack[name].off()
        except InstrumentError as error:
            return Outcome(name, "unknown", str(error))
        return Outcome(name, "off")

    sources = [
        name for name in bench.instruments if name in rack and isinstance(rack[name], Source)
    ]
    supplies = dict.fromkeys(station.supply for station in bench.stations.values())
    by_hand = [Outcome(name, "manual") for name in supplies if name and name not in rack]
    try:
        return [*await asyncio.gather(*map(one, sources)), *by_hand]
    finally:
        await rack.close()
