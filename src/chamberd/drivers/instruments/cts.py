"""CTS chambers: framed on a serial line, and bare text of known length on TCP."""

import re
from functools import partial, reduce
from operator import xor
from typing import Annotated

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    TENTH,
    check_set_point,
    humidity_reading,
    temperature_reading,
)
from chamberd.drivers.errors import BadReply
from chamberd.drivers.replies import number
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Baud, LinkSettings, Parity
from chamberd.model.fields import Percent

_TEMPERATURE, _HUMIDITY = 0, 1
_FRAME = re.compile(rb"\x02([\x80-\xff]{3,})\x03")
_VALUE = r"([-+ 0-9.]{5})"
_FIRST_FAULT = "1"  # Codes below it are warnings.


class CtsSettings(LinkSettings):
    baud: Baud = 19200
    parity: Parity = "odd"
    bus_address: Annotated[int, Field(ge=1, le=32)] = 1
    humidity: bool = True
    dry_setpoint: Annotated[Percent, Field(le=100)] = 0  # Stands for "no added moisture".


class Cts(Driver):
    title = "CTS"
    roles = CHAMBER_ROLES
    example_address = "192.168.0.10:1080"
    port = 1080
    Settings = CtsSettings
    settings: CtsSettings

    def greet(self) -> Identity:
        """No identity command is known, so its clock proves that it is there."""
        self._exchange("T", r"T[0-9]{12}")
        return Identity("CTS", "chamber")

    @reads
    def climate(self) -> Climate:
        readings = {"temperature": temperature_reading(self._channel(_TEMPERATURE)[0])}
        if self.settings.humidity:
            readings["humidity"] = humidity_reading(self._channel(_HUMIDITY)[0])
        running, failed, code = self._status()
        alarm = None
        if failed or code >= _FIRST_FAULT:
            alarm = self._exchange("F", r"F(.{32})")[1].strip() or f"fault {ord(code):#04x}"
        return Climate(readings, running, alarm)

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self.settings.humidity)
        require("a set point", temperature, -99.9, 999.9, "°C")
        self._control(_TEMPERATURE, "the temperature", temperature)
        if self.settings.humidity:
            wanted = self.settings.dry_setpoint if humidity is None else humidity
            self._control(_HUMIDITY, "the humidity", wanted)
        self._run(True)

    @makes_safe
    def stop(self) -> None:
        self._run(False)

    async def limit(self, temperature: float) -> bool:
        return False

    def _control(self, channel: int, what: str, set_point: float) -> None:
        write = partial(self._exchange, f"a{channel} {set_point:z05.1f}", "a", writes=True)
        self.ensure(what, set_point, lambda: self._channel(channel)[1], write, TENTH)

    def _run(self, on: bool) -> None:
        write = partial(self._exchange, f"s1 {on:d}", "s1", writes=True)
        self.ensure("the chamber", on, lambda: self._status()[0], write)

    def _channel(self, channel: int) -> tuple[float, float]:
        """The reading and the set point."""
        found = self._exchange(f"A{channel}", f"A{channel} {_VALUE} {_VALUE}")
        return number(found[1]), number(found[2])

    def _status(self) -> tuple[bool, bool, str]:
        running, failed, code = self._exchange("S", r"S([01])([01])[01]{6}(.)").groups()
        return running == "1", failed == "1", code

    def _exchange(self, request: str, reply: str, writes: bool = False) -> re.Match[str]:
        """Each reply repeats its request's letter, so a late one is known and skipped."""
        pattern = re.compile(reply, re.DOTALL)
        if not self.link.line.address.serial:
            self.link.send(request.encode(), request, writes=writes)
            return self.link.receive(lambda buffer: pattern.match(buffer.decode("latin-1")))
        self.link.send(frame(self.settings.bus_address, request), request, writes=writes)
        while True:
            address, text = self.link.receive(take_frame)
            if address == self.settings.bus_address and (found := pattern.fullmatch(text)):
                return found


def frame(address: int, text: str) -> bytes:
    body = bytes(byte | 0x80 for byte in (address, *text.encode()))
    return bytes((0x02, *body, reduce(xor, body) | 0x80, 0x03))


def take_frame(buffer: bytearray) -> tuple[int, str] | None:
    if not (found := _FRAME.search(bytes(buffer))):
        return None
    del buffer[: found.end()]
    *body, checksum = found[1]
    if reduce(xor, body) | 0x80 != checksum:
        raise BadReply(f"the checksum of {found[0][:40].hex(' ')} is wrong")
    return body[0] & 0x7F, bytes(byte & 0x7F for byte in body[1:]).decode()
