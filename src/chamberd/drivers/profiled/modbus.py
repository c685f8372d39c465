"""A profile's points as Modbus registers and coils. Values here are raw."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from chamberd.drivers.errors import Refused
from chamberd.drivers.links.link import Link
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import ModbusSettings
from chamberd.model.profile import Point, Profile

_GREETING = 3  # Registers. No other read is this long, so no late reply can pass for its answer.
_MOST_REGISTERS, _MOST_COILS = 32, 2000  # In one read.


class Place(NamedTuple):
    table: str
    address: int
    width: int


class ModbusPoints:
    def __init__(self, profile: Profile, link: Link, settings: ModbusSettings) -> None:
        from chamberd.drivers.links.modbus import Modbus

        self.kind = ""  # Only commands have one.
        self._profile, self._modbus = profile, Modbus(link, settings)
        self._reads_blocks = True  # Until the instrument refuses one.

    def greet(self) -> Identity:
        first = next(iter(self._profile.points.values()))
        with suppress(Refused):
            table = "input" if first.table == "input" else "holding"
            self._modbus.read(min(first.address or 0, 0x10000 - _GREETING), _GREETING, table)
        return Identity(self._profile.maker, self._profile.model)

    def read(self, points: Mapping[str, Point]) -> dict[str, float]:
        places = [_place(point, point.first_channel) for point in points.values()]
        return dict(zip(points, self._read(list(points.values()), places), strict=True))

    def read_channels(self, name: str, channels: Sequence[int]) -> list[float]:
        point = self._profile.points[name]
        if point.table == "coil" and self._reads_blocks:
            try:
                return self._read_coils(point, channels)
            except Refused:
                if point.block:
                    raise
                self._reads_blocks = False
        return self._read([point] * len(channels), [_place(point, one) for one in channels])

    def write(self, point: Point, value: float) -> None:
        self._modbus.write(point.address or 0, value, point.type)

    def switch(self, point: Point, on: bool, channels: Sequence[int] = ()) -> None:
        for channel in channels or [point.first_channel]:
            if point.table == "coil":
                self._modbus.write_coil(point.address_of(channel), on)
            else:
                value = point.on_value if on else point.off_value
                kind = "uint16" if point.width == 1 else point.type
                self._modbus.write(point.address_of(channel), value, kind)

    def send(self, *commands: str, takes: float = 0) -> None:
        """A Modbus profile has no commands."""

    def _read_coils(self, point: Point, channels: Sequence[int]) -> list[float]:
        """Read from the board's first relay, since many answer no other request."""
        first = min(self._profile.channels)
        count = max(self._profile.channels) - first + 1
        if point.block:
            count = ((max(channels) - first) // point.block + 1) * point.block
        if count > _MOST_COILS:
            raise Refused(f"{count} coils are too many for one read")
        states = self._modbus.coils(point.address_of(first), count)
        return [states[channel - first] for channel in channels]

    def _read(self, points: Sequence[Point], places: Sequence[Place]) -> list[float]:
        found: dict[tuple[str, int], int] = {}
        for block in self._blocks(places):
            try:
                if block.table == "coil":
                    words: Sequence[int] = self._modbus.coils(block.address, block.width)
                else:
                    words = self._modbus.read(block.address, block.width, block.table)
            except Refused:
                if block in places:
                    raise
                self._reads_blocks = False
                return self._read(points, places)
            found |= {(block.table, at): word for at, word in enumerate(words, block.address)}
        return [
            found[table, at]
            if table == "coil"
            else self._modbus.decode([found[table, at + n] for n in range(width)], point.type)
            for point, (table, at, width) in zip(points, places, strict=True)
        ]

    def _blocks(self, places: Sequence[Place]) -> Iterator[Place]:
        """Join neighbours into one read. A register in between might not exist."""
        ordered = sorted(set(places))
        while ordered:
            table, start, width = ordered.pop(0)
            while self._reads_blocks and ordered and ordered[0][:2] == (table, start + width):
                if (longer := width + ordered[0].width) == _GREETING or longer > _MOST_REGISTERS:
                    break
                width += ordered.pop(0).width
            yield Place(table, start, width)


def _place(point: Point, channel: int) -> Place:
    return Place(point.table, point.address_of(channel), point.width)
