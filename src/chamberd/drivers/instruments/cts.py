"""CTS chambers: framed on a serial line, and bare text of known length on TCP."""

import re
from collections.abc import Iterator
from functools import partial, reduce
from operator import xor
from typing import Annotated, NamedTuple

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    TENTH,
    busy,
    check_set_point,
    humidity_reading,
    refuse_during_a_program,
    temperature_reading,
)
from chamberd.drivers.errors import BadReply
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import number
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Baud, LinkSettings, Parity
from chamberd.model.fields import Percent

_TEMPERATURE, _HUMIDITY = 0, 1
_FRAME = re.compile(rb"\x02([\x80-\xff]{3,})\x03")
_VALUE = r"([-+ 0-9.]{5})"
_NO_CODE = "0"
_WARNINGS = {
    "\x01": "add water",
    "\x02": "the temperature is above its band",
    "\x03": "the temperature is below its band",
    "\x04": "the humidity is above its band",
    "\x05": "the humidity is below its band",
    "\x06": "flush the water bath",
}
# chamberd ramps by set points. Each is its command, and its place in the reply to `U`.
_GRADIENTS = {"the rising {} gradient": ("u", 1), "the falling {} gradient": ("d", 2)}
_FASTEST = 999.9


class _Status(NamedTuple):
    started: bool
    failed: bool  # Warnings set this too.
    paused: bool
    code: str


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

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from busy(needs, self._runs_a_program())

    def lab_settings(self) -> Iterator[LabSetting]:
        for name, (letter, place) in _GRADIENTS.items():
            yield self._gradient(name.format("temperature"), letter, 1, place, "K/min")
            if self.settings.humidity:
                yield self._gradient(name.format("humidity"), letter, 2, place, "%RH/min")

    @reads
    def climate(self) -> Climate:
        readings = {"temperature": temperature_reading(self._channel(_TEMPERATURE)[0])}
        if self.settings.humidity:
            readings["humidity"] = humidity_reading(self._channel(_HUMIDITY)[0])
        started, failed, paused, code = self._status()
        alarm = None
        if code not in _WARNINGS and (failed or code != _NO_CODE):
            alarm = self._exchange("F", r"F(.{32})")[1].strip() or f"fault {ord(code):#04x}"
        return Climate(readings, started and not paused, alarm, _WARNINGS.get(code))

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self.settings.humidity)
        require("a set point", temperature, -99.9, 999.9, "°C")
        refuse_during_a_program(self._runs_a_program())
        for gradient in self.lab_settings():
            self.lab.change(gradient.name, _FASTEST)
        self._control(_TEMPERATURE, "the temperature", temperature)
        if self.settings.humidity:
            wanted = self.settings.dry_setpoint if humidity is None else humidity
            self._control(_HUMIDITY, "the humidity", wanted)
        self._run(True)
        resume = partial(self._exchange, "s3 1", "s3", writes=True)
        self.ensure("the pause", False, lambda: self._status().paused, resume)

    @makes_safe
    def stop(self) -> None:
        self._run(False)

    def _control(self, channel: int, what: str, set_point: float) -> None:
        write = partial(self._exchange, f"a{channel} {set_point:z05.1f}", "a", writes=True)
        self.ensure(what, set_point, lambda: self._channel(channel)[1], write, TENTH)

    def _run(self, on: bool) -> None:
        write = partial(self._exchange, f"s1 {on:d}", "s1", writes=True)
        self.ensure("the chamber", on, lambda: self._status().started, write)

    def _channel(self, channel: int) -> tuple[float, float]:
        """The reading and the set point."""
        found = self._exchange(f"A{channel}", f"A{channel} {_VALUE} {_VALUE}")
        return number(found[1]), number(found[2])

    def _status(self) -> _Status:
        started, failed, going, code = self._exchange(
            "S", r"S([01])([01])([01])[01]{5}(.)"
        ).groups()
        return _Status(started == "1", failed == "1", started == "1" and going == "0", code)

    def _runs_a_program(self) -> bool:
        return self._exchange("P", r"P([0-9]{3})")[1] != "000"

    def _gradient(self, name: str, letter: str, channel: int, place: int, unit: str) -> LabSetting:
        """Ramp channels count from 1, unlike those of the readings."""

        def read() -> float:
            return number(self._exchange(f"U{channel}", f"U{channel} {_VALUE} {_VALUE}")[place])

        def write(rate: float) -> None:
            self._exchange(f"{letter}{channel} {rate:05.1f}", letter, writes=True)

        return LabSetting(name, read, write, unit, TENTH)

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
