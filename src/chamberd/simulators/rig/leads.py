"""One path of a fixture: its relays, what they connect, and the charge left on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from chamberd.model.fixture import Contact, Path, Reference
from chamberd.model.quantities import PathName
from chamberd.simulators.devices import Device, Source, Switch
from chamberd.simulators.world import World

Part = int | Reference  # A specimen, by its place in the lot, or a part of known value.

_LAGS_TO_DISCHARGE = 10  # A path's stated discharge time, in time constants.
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
        """Something charged has touched it."""
        if self._left_at is not None and volts > self.volts:
            self._peak, self._left_at = volts, self.world.now


class Leads:
    def __init__(
        self,
        world: World,
        name: PathName,
        path: Path,
        specimens: int,
        devices: Mapping[str, Device],
        meter: Device | None,
    ) -> None:
        self.name, self.path, self.meter = name, path, meter
        self.parts: dict[Contact, Part] = dict(zip(path.contacts, range(specimens), strict=False))
        self.parts |= {reference.contact: reference for reference in path.references}
        self.leakage = 1 / (path.isolation * _ISOLATION_MARGIN) if path.isolation else 0.0
        self.charge = Charge(world, path.discharge / _LAGS_TO_DISCHARGE)
        self.cut = False  # A fault: the cable to the meter has fallen off.
        self.by_hand: int | None = None  # The specimen that a person has clipped on.

        self.switches: dict[str, Switch] = {}
        for contact in (*path.contacts, *self.parts, *path.connectors):
            if isinstance(switch := devices.get(contact.instrument), Switch):
                self.switches[contact.instrument] = switch
                switch.wired |= {contact.channel}
        self._connectors = {c for c in path.connectors if c.instrument in self.switches}
        self.connected: frozenset[Part] = frozenset()
        self.joined: frozenset[Contact] = frozenset()  # The `connect` relays that are closed.

    @property
    def engaged(self) -> bool:
        """Whether the meter is joined to the path."""
        return self.joined == self._connectors

    @property
    def replaces_supply(self) -> bool:
        """On a common bus, the `connect` relay changes over from the supply to the meter."""
        return self.path.common_bus and bool(self.joined)

    @property
    def source(self) -> float:
        """What the meter's own source puts on the path."""
        return self.meter.output if isinstance(self.meter, Source) and self.engaged else 0.0

    def look(self) -> None:
        """Takes in where the relays and the clips now are."""
        closed = {Contact(name, n) for name, switch in self.switches.items() for n in switch.closed}
        parts = [self.parts[contact] for contact in closed if contact in self.parts]
        self.connected = frozenset(parts if self.by_hand is None else [*parts, self.by_hand])
        self.joined = frozenset(closed & self._connectors)
