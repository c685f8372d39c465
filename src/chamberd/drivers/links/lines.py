"""A bench's lines: one for each address, and one lock for each GPIB board."""

import asyncio
from collections import defaultdict
from functools import partial

from chamberd.drivers.address import Address
from chamberd.drivers.links.line import Bus, Line
from chamberd.drivers.links.opening import open_port
from chamberd.drivers.settings import LinkSettings


class Lines:
    def __init__(self) -> None:
        self._lines: dict[Address, Line] = {}
        self._buses: defaultdict[object, Bus] = defaultdict(Bus)

    def to(self, address: Address, settings: LinkSettings, timeout: float) -> Line:
        """Return the line to this address. The first instrument on it gives the port's settings."""
        if address not in self._lines:
            opener = partial(open_port, address, settings, timeout)
            bus = self._buses[address.gpib_board or address]
            self._lines[address] = Line(address, opener, timeout, bus=bus)
        return self._lines[address]

    async def close(self) -> None:
        await asyncio.gather(*(line.close() for line in self._lines.values()))
