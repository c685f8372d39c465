"""Weiss and Vötsch chambers, through SimServ."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Annotated

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    TENTH,
    check_set_point,
    humidity_reading,
    slow_ramp,
    temperature_reading,
    unfit_for_humidity,
    unfit_range,
)
from chamberd.drivers.errors import Refused
from chamberd.drivers.links.text import Text
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import flag, integer, is_number, number, unexpected
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Pause, Terminator, TextSettings

_SEPARATOR = "\xb6"
_INFORMATION, _STATUS, _VARIABLES = 99997, 10012, 11018
_WRITE_SET_POINT, _SET_POINT, _READING, _LOWEST, _HIGHEST = 11001, 11002, 11004, 11007, 11009
_UNIT, _GRADIENTS = 11023, {"rising": 11066, "falling": 11070}
_WRITE_CHANNEL, _CHANNEL, _END_PROGRAM = 14001, 14003, 19015
_MESSAGES, _MESSAGE_TEXT, _MESSAGE_ACTIVE = 17002, 17007, 17009
_TEMPERATURE, _HUMIDITY, _START = 1, 2, 1
_RUNNING, _WARNING, _ALARM = 2, 4, 8
_MAX_MESSAGES = 500
_ERRORS = {
    "-4": "the chamber is unavailable",
    "-5": "unknown command",
    "-6": "bad parameters",
    "-8": "it has no such value",
}


class SimServSettings(TextSettings):
    terminator: Terminator = "CR"
    bus_address: Annotated[int, Field(ge=1, le=32)] = 1
    humidity: bool = True  # False if its second control variable is something else.
    # The digital channel that turns humidity control on. With 0, "dry" is its lowest set point.
    humidity_channel: Annotated[int, Field(ge=0, le=99)] = 0
    pause_after_start: Pause = 1


class WeissSimServ(Driver):
    title = "Weiss, Vötsch (SimServ)"
    roles = CHAMBER_ROLES
    example_address = "192.168.0.10:2049"
    port = 2049
    Settings = SimServSettings
    settings: SimServSettings

    _humid = False
    _message: tuple[int, str] = (0, "")  # The status bits for which it was fetched, and its text.

    def greet(self) -> Identity:
        reply = self._text.ask_until(self._request(_INFORMATION, 1), _is_text)
        self._humid = self.settings.humidity and integer(self._ask(_VARIABLES)) >= _HUMIDITY
        return Identity("Weiss Technik", reply[2:].strip(), self._ask(_INFORMATION, 3))

    def findings(self, needs: Needs) -> Iterator[Finding]:
        with suppress(Refused):
            if "F" in (unit := self._ask(_UNIT, _TEMPERATURE)).upper():
                yield Finding(f"its temperatures are in {unit}", "Set it to °C at the panel")
        if not needs.temperatures:
            return
        yield from unfit_for_humidity(needs, self._humid)
        yield from unfit_range(needs, *self._limits(_TEMPERATURE))
        if self._humid:
            yield from unfit_range(needs, *self._limits(_HUMIDITY), "%RH")
        for way, command in _GRADIENTS.items():
            with suppress(Refused):
                rate = abs(self._number(command, _TEMPERATURE))
                yield from slow_ramp(needs, f"its {way} gradient", rate)

    @reads
    def climate(self) -> Climate:
        readings = {"temperature": temperature_reading(self._number(_READING, _TEMPERATURE))}
        if self._humid:
            readings["humidity"] = humidity_reading(self._number(_READING, _HUMIDITY))
        status = integer(self._ask(_STATUS))
        # Finding the text takes a query for each possible message, so it is done only at a change.
        if (bits := status & (_WARNING | _ALARM)) != self._message[0]:
            self._message = bits, self._messages() if bits else ""
        alarm = self._message[1] or "alarm" if bits & _ALARM else None
        warning = self._message[1] or "warning" if bits == _WARNING else None
        return Climate(readings, bool(status & _RUNNING), alarm, warning)

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self._humid)
        self._control(_TEMPERATURE, temperature, "°C")
        if humidity is not None:
            self._control(_HUMIDITY, humidity, "%RH")
        if self._humid and (channel := self.settings.humidity_channel):
            self.ensure(
                "humidity control",
                humidity is not None,
                lambda: flag(self._ask(_CHANNEL, channel)),
                lambda: self._set(_WRITE_CHANNEL, channel, int(humidity is not None)),
            )
        elif self._humid and humidity is None:
            self._control(_HUMIDITY, self._number(_LOWEST, _HUMIDITY), "%RH")
        self._run(True)

    @makes_safe
    def stop(self) -> None:
        try:
            self._run(False)
        except Refused:  # The start channel ends only manual mode.
            with suppress(Refused):
                self._set(_END_PROGRAM)
            self._run(False)

    def _control(self, variable: int, set_point: float, unit: str) -> None:
        def write() -> None:
            require("a set point", set_point, *self._limits(variable), unit)
            self._set(_WRITE_SET_POINT, variable, f"{set_point:z.1f}")

        what = f"the set point in {unit}"
        self.ensure(what, set_point, lambda: self._number(_SET_POINT, variable), write, TENTH)

    def _limits(self, variable: int) -> tuple[float, float]:
        return self._number(_LOWEST, variable), self._number(_HIGHEST, variable)

    def _run(self, on: bool) -> None:
        pause = self.settings.pause_after_start
        self.ensure(
            "the chamber",
            on,
            lambda: bool(integer(self._ask(_STATUS)) & _RUNNING),
            lambda: self._set(_WRITE_CHANNEL, _START, int(on), pause=pause),
        )

    def _messages(self) -> str:
        try:
            listed = range(1, min(integer(self._ask(_MESSAGES)), _MAX_MESSAGES) + 1)
            active = [n for n in listed if flag(self._ask(_MESSAGE_ACTIVE, n))]
            return "; ".join(self._ask(_MESSAGE_TEXT, n) for n in active)
        except Refused:  # The alarm matters more than its text.
            return ""

    def _number(self, command: int, variable: int) -> float:
        return number(self._ask(command, variable))

    def _ask(self, command: int, *arguments: object) -> str:
        request = self._request(command, *arguments)
        return _value(request, self._text.ask(request))

    def _set(self, command: int, *arguments: object, pause: float = 0) -> None:
        self._text.tell(request := self._request(command, *arguments), pause)
        if value := _value(request, self._text.line()):
            raise unexpected(value, "a bare acknowledgement")

    def _request(self, command: int, *arguments: object) -> str:
        return _SEPARATOR.join(map(str, (command, self.settings.bus_address, *arguments)))

    @cached_property
    def _text(self) -> Text:
        return Text(self.link, self.settings.terminator)


def _value(request: str, reply: str) -> str:
    code, _, value = reply.partition(_SEPARATOR)
    if code in _ERRORS or "read failed" in reply:
        raise Refused(f"{request} was refused: {_ERRORS.get(code, reply[:80])}")
    if code != "1":
        raise unexpected(reply, "a SimServ reply")
    return value.strip()


def _is_text(reply: str) -> bool:
    code, _, value = reply.partition(_SEPARATOR)
    return code == "1" and bool(value.strip()) and not is_number(value)
