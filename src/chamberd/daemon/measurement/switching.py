"""Joining a meter to one specimen at a time, with nothing live and nobody else on the meter."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass

from chamberd.drivers.errors import InstrumentError
from chamberd.drivers.rack import Rack
from chamberd.drivers.roles import Source
from chamberd.model.bench import METER_FOR, Bench
from chamberd.model.clock import Clock
from chamberd.model.fixture import Contact, Fixture, Path
from chamberd.model.quantities import PathName

_LIVE_PATHS = ("insulation", "withstand")


@dataclass(frozen=True)
class Route:
    """One path of one station."""

    station: str
    name: PathName


class Switching:
    """One for the whole bench, since stations may share a meter."""

    def __init__(self, bench: Bench, rack: Rack, clock: Clock) -> None:
        self._bench, self.rack, self.clock = bench, rack, clock
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._unrested: set[Route] = set()  # A source may be on there, or a relay closed.
        self._closed: dict[Route, tuple[Contact, ...]] = {}

    def fixture(self, route: Route) -> Fixture:
        return self._bench.stations[route.station].fixture

    def path(self, route: Route) -> Path:
        return self.fixture(route).paths[route.name]

    def meters(self, route: Route) -> tuple[str, ...]:
        return self._bench.stations[route.station].instruments(METER_FOR[route.name])

    def is_automatic(self, route: Route) -> bool:
        """Whether a meter that we can read is on the path, even if a person must connect it."""
        if route.name not in self._bench.stations[route.station].fixture.paths:
            return False
        meters = self.meters(route)
        readable = bool(meters) and all(meter in self.rack for meter in meters)
        return readable and (route.name != "continuity" or self.is_switched(route))

    def is_switched(self, route: Route) -> bool:
        contacts = self.path(route).contacts
        return bool(contacts) and all(contact.instrument in self.rack for contact in contacts)

    def distrust(self, station: str) -> None:
        """For a run that may have been cut off in the middle of a scan."""
        routes = (Route(station, name) for name in self._bench.stations[station].fixture.paths)
        self._unrested.update(filter(self.is_automatic, routes))

    async def rest(self, station: str) -> None:
        """Every meter's source off, and then every relay open."""
        for route in self._in_order(r for r in self._unrested if r.station == station):
            async with self._locked(route):
                if route in self._unrested:
                    await self._rest(route)

    @asynccontextmanager
    async def joined(self, route: Route, *, stressed: bool) -> AsyncIterator[None]:
        """Under stress the bias is the source, so the relays that join the meter's stay open."""
        async with self._locked(route):
            meters = set(self.meters(route))
            for other in self._in_order(self._unrested - {route}):
                if meters & set(self.meters(other)):
                    await self._rest(other)
            await self._rest(route, discharge=not stressed)
            self._unrested.add(route)
            try:
                if not stressed:
                    connectors = self.path(route).connectors
                    await self._set(connectors, among=connectors)
                yield
            except BaseException:
                with suppress(InstrumentError):  # It stays unrested, and is tried again.
                    await self._rest(route, discharge=not stressed)
                raise
            await self._rest(route, discharge=not stressed)

    async def select(self, route: Route, *contacts: Contact, thorough: bool = False) -> None:
        """Leave just these relays closed. It breaks before it makes, across mainframes too.

        It reads back the relays that it moves, or if `thorough` every relay of the path.
        """
        channels = self._channels(route) if thorough else (*self._closed[route], *contacts)
        closing = {one.instrument for one in contacts}
        await self._set((), among=[one for one in channels if one.instrument not in closing])
        self._closed[route] = contacts
        await self._set(contacts, among=[one for one in channels if one.instrument in closing])

    async def _rest(self, route: Route, *, discharge: bool = True) -> None:
        path = self.path(route)
        for name in self.meters(route) if route.name in _LIVE_PATHS else ():
            source: Source = self.rack[name]
            await source.off()
        if discharge and route.name in _LIVE_PATHS:
            await self.clock.sleep(path.discharge)
        # A multimeter works its own scanner.
        switched = self.is_switched(route) and route.name != "continuity"
        await self._set((), among=self._channels(route) if switched else ())
        await self._set((), among=path.connectors)
        self._closed[route] = ()
        self._unrested.discard(route)

    async def _set(self, closed: Iterable[Contact], among: Iterable[Contact]) -> None:
        by_switch = defaultdict(list)
        for contact in among:
            by_switch[contact.instrument].append(contact.channel)
        for name, channels in by_switch.items():
            if name in self.rack:
                wanted = [contact.channel for contact in closed if contact.instrument == name]
                await self.rack[name].route(wanted, channels)

    def _channels(self, route: Route) -> tuple[Contact, ...]:
        path = self.path(route)
        references = (reference.contact for reference in path.references)
        return (*path.contacts, *references, *path.loops)

    @asynccontextmanager
    async def _locked(self, route: Route) -> AsyncIterator[None]:
        async with AsyncExitStack() as held:
            for meter in sorted(self.meters(route)):
                await held.enter_async_context(self._locks[meter])
            yield

    @staticmethod
    def _in_order(routes: Iterable[Route]) -> list[Route]:
        """Paths with a source come first."""
        return sorted(routes, key=lambda r: (r.name not in _LIVE_PATHS, r.station, r.name))
