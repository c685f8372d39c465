"""Samwontech TEMI and TEMP controllers, through PC-Link.

No source says how to read whether one runs, or whether it is in alarm.
"""

import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    check_set_point,
    humidity_reading,
    temperature_reading,
)
from chamberd.drivers.errors import BadReply, Refused, Unconfirmed
from chamberd.drivers.links.text import Text
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import signed, unexpected
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Terminator, TextSettings
from chamberd.model.fields import Percent

_TEMPERATURE, _HUMIDITY, _HUMIDITY_SET_POINT = 1, 5, 103
_RUN, _STOP, _FIXED_SET_POINT = 1, 4, 1
_REFUSALS = {"01": "unknown command", "02": "no such register", "04": "bad data"}
_WORDS = re.compile(r"(?:,[0-9A-F]{4})*")


class Layout(NamedTuple):
    set_point: int
    run: int
    mode: int


# D0102 and D0104 mean other things in each, so nothing is written until the model is stated.
_USUAL, _TEMP2500 = Layout(102, 101, 104), Layout(104, 102, 106)


class SamwontechSettings(TextSettings):
    terminator: Terminator = "CRLF"
    bus_address: Annotated[int, Field(ge=1, le=99)] = 1
    checksum: bool = True
    model: Literal["TEMI300", "TEMI880", "TEMI2500", "TEMP880", "TEMP2500"]
    decimals: Literal[1, 2]  # Of a temperature on the wire. It differs between units.
    dry_setpoint: Annotated[Percent, Field(le=100)] = 0  # Stands for "no added moisture".

    @property
    def humidity(self) -> bool:
        return self.model.startswith("TEMI")


class Samwontech(Driver):
    title = "Samwontech TEMI, TEMP"
    roles = CHAMBER_ROLES
    example_address = "/dev/ttyUSB0"
    exchanges_in_a_poll = 1
    Settings = SamwontechSettings
    settings: SamwontechSettings

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterator[Finding]:
        if needs.temperatures:
            yield Finding(
                "it reports neither an alarm nor whether it runs, so no stop can be confirmed",
                "Compare a probe's readings with the panel, and look at it after each stop",
                refuses=False,
            )

    def greet(self) -> Identity:
        """No other request here reads three registers, so no late reply can pass for this one."""
        self._read(_TEMPERATURE, _TEMPERATURE, _TEMPERATURE)
        return Identity("Samwontech", self.settings.model)

    @reads
    def climate(self) -> Climate:
        celsius, *percent = self._read(_TEMPERATURE, *[_HUMIDITY] * self.settings.humidity)
        readings = {"temperature": temperature_reading(celsius / 10**self.settings.decimals)}
        return Climate(
            readings | ({"humidity": humidity_reading(percent[0] / 10)} if percent else {})
        )

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        settings = self.settings
        check_set_point(self.instrument, temperature, humidity, settings.humidity)
        self._control("the temperature", self._layout.set_point, temperature, settings.decimals)
        if settings.humidity:
            percent = settings.dry_setpoint if humidity is None else humidity
            self._control("the humidity", _HUMIDITY_SET_POINT, percent, 1)
        self._write({self._layout.mode: _FIXED_SET_POINT, self._layout.run: _RUN})

    @makes_safe
    def stop(self) -> None:
        self._read(_TEMPERATURE)  # Proves the line, so that a stale one is reopened first.
        self._write({self._layout.mode: _FIXED_SET_POINT, self._layout.run: _STOP})
        raise Unconfirmed("it took the command to stop, but cannot report that it has")

    @property
    def _layout(self) -> Layout:
        return _TEMP2500 if self.settings.model == "TEMP2500" else _USUAL

    def _control(self, what: str, register: int, value: float, decimals: int) -> None:
        scale = 10**decimals
        require("a set point", value, -0x8000 / scale, 0x7FFF / scale, "")
        write = partial(self._write, {register: (count := round(value * scale))})
        self.ensure(what, count / scale, lambda: self._read(register)[0] / scale, write)

    def _read(self, *registers: int) -> list[int]:
        request = f"RRD,{len(registers):02d}," + ",".join(f"{one:04d}" for one in registers)
        self.link.send(self._frame(request), request)
        while len(words := self._reply(request)) != len(registers):
            pass
        return [signed(word) for word in words]

    def _write(self, values: dict[int, int]) -> None:
        pairs = ",".join(f"{at:04d},{value & 0xFFFF:04X}" for at, value in values.items())
        request = f"WRD,{len(values):02d},{pairs}"
        self.link.send(self._frame(request), request, writes=True)
        self._reply(request)

    def _frame(self, request: str) -> bytes:
        text = f"{self.settings.bus_address:02d}{request}"
        return self._text.frame(f"\x02{text}{_sum(text) * self.settings.checksum}")

    def _reply(self, request: str) -> list[int]:
        text = line = self._text.line().removeprefix("\x02")
        if self.settings.checksum and _sum(text := line[:-2]) != line[-2:]:
            raise BadReply(f"the checksum of {line[:80]!r} is wrong")
        address = f"{self.settings.bus_address:02d}"
        if text.startswith(f"{address}NG"):
            raise Refused(f"{request} was refused: {_REFUSALS.get(text[4:], text[2:])}")
        head, words = text[:8], text[8:]
        if head != f"{address}{request[:3]},OK" or not _WORDS.fullmatch(words):
            raise unexpected(line, "a PC-Link reply")
        return [int(word, 16) for word in words.split(",")[1:]]

    @cached_property
    def _text(self) -> Text:
        return Text(self.link, self.settings.terminator)


def _sum(text: str) -> str:
    return f"{sum(text.encode('latin-1')) % 256:02X}"
