"""A profile's points on the wire. Values here are raw: neither scaled nor masked."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from chamberd.drivers.errors import Refused
from chamberd.drivers.links.link import Link
from chamberd.drivers.links.scpi import Scpi
from chamberd.drivers.replies import coded, flag, is_number, unexpected
from chamberd.drivers.roles import Identity
from chamberd.drivers.settings import ModbusSettings, TextSettings
from chamberd.model.profile import Point, Profile

_CHANNELS_AT_ONCE = 32  # Keeps a command within a small instrument's input buffer.


class Points(Protocol):
    def greet(self) -> Identity: ...

    def read(self, points: Sequence[Point]) -> list[float]:
        """Points that share a query come from one reply."""

    def read_channels(self, point: Point, channels: Sequence[int]) -> list[float]: ...

    def write(self, point: Point, value: float) -> None: ...

    def switch(self, point: Point, on: bool, channels: Sequence[int] = ()) -> None: ...

    def send(self, *commands: str) -> None: ...


class ScpiPoints:
    def __init__(self, profile: Profile, link: Link, settings: TextSettings) -> None:
        self._profile, self._scpi = profile, Scpi(link, settings.terminator, profile.errors)

    def greet(self) -> Identity:
        return self._scpi.identify(re.escape(self._profile.identity))

    def read(self, points: Sequence[Point]) -> list[float]:
        queries = dict.fromkeys(point.read for point in points)
        replies = {query: self._scpi.ask(str(query).format()) for query in queries}
        return [_field(replies[point.read], point.field) for point in points]

    def read_channels(self, point: Point, channels: Sequence[int]) -> list[float]:
        values: list[float] = []
        for batch in _batches(channels):
            query = str(point.read).format(channels=",".join(batch))
            parts = (reply := self._scpi.ask(query, takes=len(batch) / 2)).split(",")
            each, over = divmod(len(parts), len(batch))
            if over or each <= point.field:
                raise unexpected(reply, f"the same fields for each of {len(batch)} channels")
            values += map(_raw, parts[point.field :: each])
        return values

    def write(self, point: Point, value: float) -> None:
        self.send(str(point.write).format(value=float(f"{value:.7g}")))

    def switch(self, point: Point, on: bool, channels: Sequence[int] = ()) -> None:
        command = str(point.on if on else point.off)
        self.send(*(command.format(channels=",".join(b)) for b in _batches(channels) or [[]]))

    def send(self, *commands: str) -> None:
        if commands:
            self._scpi.set(*commands, takes=2)
            if self._profile.wait:
                self._scpi.ask(self._profile.wait, takes=5)


class ModbusPoints:
    def __init__(self, profile: Profile, link: Link, settings: ModbusSettings) -> None:
        from chamberd.drivers.links.modbus import Modbus

        self._profile, self._modbus = profile, Modbus(link, settings)

    def greet(self) -> Identity:
        """No point is three registers long, so no late reply can pass for the answer to this."""
        first = next(iter(self._profile.points.values()))
        with suppress(Refused):
            table = "input" if first.table == "input" else "holding"
            self._modbus.read(min(first.address or 0, 0xFFFD), 3, table)
        return Identity(self._profile.maker, self._profile.model)

    def read(self, points: Sequence[Point]) -> list[float]:
        return [self._read(point, 0) for point in points]

    def read_channels(self, point: Point, channels: Sequence[int]) -> list[float]:
        return [self._read(point, channel) for channel in channels]

    def write(self, point: Point, value: float) -> None:
        self._modbus.write(_address(point, 0), value, point.type)

    def switch(self, point: Point, on: bool, channels: Sequence[int] = ()) -> None:
        for channel in channels or [0]:
            if point.table == "coil":
                self._modbus.write_coil(_address(point, channel), on)
            else:
                value = point.on_value if on else point.off_value
                kind = "uint16" if point.words == 1 else point.type
                self._modbus.write(_address(point, channel), value, kind)

    def send(self, *commands: str) -> None:
        """A Modbus profile has no commands."""

    def _read(self, point: Point, channel: int) -> float:
        if point.table == "coil":
            return self._modbus.coil(_address(point, channel))
        return self._modbus.value(_address(point, channel), point.type, point.table)


def _address(point: Point, channel: int) -> int:
    return (point.address or 0) + channel * point.words


def _batches(channels: Sequence[int]) -> list[list[str]]:
    starts = range(0, len(channels), _CHANNELS_AT_ONCE)
    return [[str(n) for n in channels[at : at + _CHANNELS_AT_ONCE]] for at in starts]


def _field(reply: str, place: int) -> float:
    if place >= len(parts := reply.split(",")):
        raise unexpected(reply, f"at least {place + 1} fields")
    return _raw(parts[place])


def _raw(text: str) -> float:
    return coded(text) if is_number(text) else flag(text)
