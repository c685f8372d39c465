"""One path of a fixture: its relays, what they connect, and the charge left on it."""

import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from chamberd.model.fixture import Contact, Path, Reference
from chamberd.model.quantities import PathName
from chamberd.simulators.devices import Device, Source, Switch
from chamberd.simulators.rig.wiring import Wiring
from chamberd.simulators.world import World

Part = int | Reference  # A specimen, by its place in the lot, or a part of known value.

_LAGS_TO_DISCHARGE = 10  # A path's stated discharge time, in time constants.
_CONTACT_OHMS, _LEAD_SCATTER = 0.002, 0.1  # Ω, and a share of the declared resistance.
_ISOLATION_MARGIN = 300  # A path is this much better than the isolation that it promises.


@dataclass
class Charge:
    """A voltage that follows its source, and dies away once the source has gone."""

    world: World
    lag: float
    _peak: float = 0.0
    _left_at: float | None = 0.0  # None while a source holds it.

    @property
    def volts(self) -> float:
        if self._left_at is None:
            return self._peak
        age = self.world.now - self._left_at
        return self._peak * math.exp(-age / self.lag) if self.lag else 0.0

    def follow(self, source: float) -> None:
        if source:
            self._peak, self._left_at = abs(source), None
        elif self._left_at is None:
            self._left_at = self.world.now

    def take(self, volts: float) -> None:
        """Take the voltage of a charged part that has been connected, if that is higher."""
        if self._left_at is not None and volts > self.volts:
            self._peak, self._left_at = volts, self.world.now


class Leads:
    def __init__(
        self,
        world: World,
        name: PathName,
        path: Path,
        places: Sequence[int],
        devices: Mapping[str, Device],
        meter: Device | None,
        wiring: Wiring,
    ) -> None:
        self.name, self.path, self.meter, self.wiring = name, path, meter, wiring
        self.channels: dict[int, Contact] = {}  # Of each specimen that is wired.
        self.parts: dict[Contact, Part] = {one.contact: one for one in path.references}
        self._loops: dict[Contact, int] = {}
        for specimen, place in enumerate(places):
            self.wire(specimen, place)
        self.leakage = 1 / (path.isolation * _ISOLATION_MARGIN) if path.isolation else 0.0
        self.charge = Charge(world, path.discharge / _LAGS_TO_DISCHARGE)
        self.by_hand: int | None = None  # The specimen that a person has clipped on.

        self.switches: dict[str, Switch] = {}
        for contact in (*path.contacts, *self.parts, *path.connectors, *path.loops):
            if isinstance(switch := devices.get(contact.instrument), Switch):
                self.switches[contact.instrument] = switch
                switch.wired |= {contact.channel}
        self.connectors = {c for c in path.connectors if c.instrument in self.switches}
        self.connected: frozenset[Part] = frozenset()
        self.joined: frozenset[Contact] = frozenset()  # The `connect` relays that are closed.
        self.looped: dict[Contact, int] = {}  # The closed `loop` relays, and their specimens.

    def wire(self, specimen: int, place: int) -> None:
        """Put a specimen on the channel at this place, instead of any that was there."""
        for contact in self.path.contacts[place : place + 1]:
            if isinstance(before := self.parts.get(contact), int):
                del self.channels[before]
            self.channels[specimen], self.parts[contact] = contact, specimen
        self._loops |= dict.fromkeys(self.path.loops[place : place + 1], specimen)

    @property
    def cut(self) -> bool:
        """Whether the cable to the meter has fallen off."""
        return self.name in self.wiring.cables_off

    @property
    def engaged(self) -> bool:
        """Whether the meter is joined to the path."""
        return self.joined == self.connectors

    @property
    def replaces_supply(self) -> bool:
        """On a common bus, the `connect` relay changes over from the supply to the meter."""
        return self.path.common_bus and bool(self.joined)

    @property
    def source(self) -> float:
        """The voltage that the meter's own source puts on the path."""
        return self.meter.output if isinstance(self.meter, Source) and self.engaged else 0.0

    def look(self) -> None:
        """Update what is connected, from the relays' positions and the person's clips."""
        closed = {Contact(name, n) for name, switch in self.switches.items() for n in switch.closed}
        closed = self._really_closed(closed)
        self.connected = self._reached_by(closed)
        self.joined = frozenset(closed & self.connectors)
        self.looped = {contact: self._loops[contact] for contact in closed & self._loops.keys()}

    def scanned(self, contact: Contact) -> frozenset[Part]:
        """The parts that a multimeter reaches when its own scanner closes this channel."""
        if self.cut or not self.engaged or (contact not in self.parts and self.by_hand is None):
            return frozenset()
        closed = self._really_closed({contact})
        return self._reached_by({c for c in closed if c.instrument == contact.instrument})

    def excess_resistance(self, parts: frozenset[Part]) -> float:
        """Return the Ω by which these parts' leads exceed what the bench file declares."""
        place = min((part for part in parts if isinstance(part, int)), default=-1)
        length = zlib.crc32(f"{self.name} {place}".encode()) / 2**32
        return _CONTACT_OHMS + _LEAD_SCATTER * length * self.path.series_resistance

    def miswired(self) -> set[int]:
        """The specimens that this path does not reach as the bench file says."""
        if self.cut or not all(map(self.wiring.is_sound, self.connectors)):
            return set(self.channels)
        return {n for n, contact in self.channels.items() if not self.wiring.is_sound(contact)}

    def unwired(self) -> set[int]:
        """The specimens that hang on no lead of this path."""
        reached = {self.wiring.leads_to(contact) for contact in self.channels.values()}
        return {n for n, contact in self.channels.items() if contact not in reached}

    def _really_closed(self, commanded: set[Contact]) -> set[Contact]:
        self.wiring.noticeable |= commanded.intersection(self.wiring.leads_off)
        return commanded.difference(self.wiring.stuck_open).union(self.wiring.stuck_closed)

    def _reached_by(self, closed: Iterable[Contact]) -> frozenset[Part]:
        ends = (self.wiring.leads_to(contact) for contact in closed if contact in self.parts)
        parts = [self.parts[end] for end in ends if end is not None and end in self.parts]
        return frozenset(parts if self.by_hand is None else [*parts, self.by_hand])
