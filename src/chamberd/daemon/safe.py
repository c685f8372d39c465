"""Turning a bench's sources off, with no run and no daemon."""

import asyncio
from dataclasses import dataclass
from typing import Literal

from chamberd.drivers.rack import Rack
from chamberd.drivers.roles import Source
from chamberd.model.bench import ROLES, Bench
from chamberd.model.clock import SystemClock
from chamberd.model.errors import ChamberdError

_IN_WORDS = {"off": "off", "manual": "manual, so turn it off by hand", "unknown": "MAY STILL BE ON"}
_LOST = "the bench file does not describe it"


@dataclass(frozen=True)
class Outcome:
    instrument: str
    state: Literal["off", "unknown", "manual"]
    error: str | None = None

    def __str__(self) -> str:
        return f"{self.instrument}: {_IN_WORDS[self.state]}" + (
            f" ({self.error})" if self.error else ""
        )


async def turn_off(bench: Bench, station: str | None = None) -> list[Outcome]:
    """Turn off every source, or one station's. Chambers and relays are left as they are.

    It does them all at once, so that a silent instrument delays no other.
    """
    rack = Rack(bench, SystemClock())
    stations = [one for name, one in bench.stations.items() if station in (None, name)]
    used = {name for one in stations for role in ROLES for name in one.instruments(role)}

    async def one(name: str) -> Outcome | None:
        try:
            if not isinstance(driver := rack[name], Source):
                return None
            await driver.off()
        except ChamberdError as error:  # Also for a mistake in its table.
            return Outcome(name, "unknown", str(error))
        return Outcome(name, "off")

    names = [name for name in bench.instruments if name in rack and (not station or name in used)]
    supplies = dict.fromkeys(name for one in stations for name in one.instruments("supply"))
    others = [
        Outcome(name, "manual") if bench.is_manual(name) else Outcome(name, "unknown", _LOST)
        for name in supplies
        if name not in rack
    ]
    try:
        return [*filter(None, await asyncio.gather(*map(one, names))), *others]
    finally:
        await rack.close()
