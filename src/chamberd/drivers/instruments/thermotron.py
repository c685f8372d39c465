"""Thermotron 8800, 8200 and 3800."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    TENTH,
    check_set_point,
    from_celsius,
    humidity_reading,
    slow_ramp,
    temperature_reading,
    to_celsius,
    unfit_for_humidity,
)
from chamberd.drivers.errors import NoAnswer, Refused
from chamberd.drivers.links.text import Text, take_line
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import integer, is_number, named_bits, number
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Terminator, TextSettings

_AIR, _HUMIDITY = 1, 2
_HUMIDITY_OPTION = 2
_RUNNING = 1
_MODEL_NUMBER = re.compile(r"[0-9]{4}")
_ALARM_STOPS = {6: "open input", 7: "process alarm", 8: "system monitor", 10: "Therm-Alarm"}
# Deviation alarms are left out: every ramp raises one.
_PROCESS_ALARMS = {4: "low temperature alarm", 5: "high temperature alarm"}
_UNIT = re.compile(r"\W?([CF])")
_UNKNOWN_UNIT = Finding(
    "it does not say whether its panel is in °C or °F",
    'Look at the panel, and write temperature_unit = "C" or "F" in the bench',
)


class ThermotronSettings(TextSettings):
    terminator: Terminator = "CR"
    bus_address: Annotated[int, Field(ge=1, le=127)] | None = None  # Only on RS-485.
    humidity: bool = True
    acknowledges: Literal["zero", "echo", "none"] = "zero"  # How it answers a setting.
    temperature_unit: Literal["C", "F"] | None = None  # For a panel that does not say.


class Thermotron(Driver):
    title = "Thermotron 8800, 8200, 3800"
    roles = CHAMBER_ROLES
    example_address = "192.168.0.10:8888"
    port = 8888
    Settings = ThermotronSettings
    settings: ThermotronSettings

    exchanges_in_a_poll = 5

    _tells_its_unit: bool | None = None  # Not known until it has been asked.
    _unapplied = True  # A set point is in force only after RUNM, which no query can confirm.

    def greet(self) -> Identity:
        model = self._ask("IDEN?")
        while is_number(model) and not _MODEL_NUMBER.fullmatch(model):  # A late reply.
            model = self._reply()
        firmware = self._ask("VRSN?")
        self._stop_code()
        return Identity("Thermotron", model, firmware=firmware)

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if problem := self._unit_problem(told := self._unit_told()):
            yield problem
        elif needs.temperatures and is_number(rate := self._ask(f"MRMP{_AIR}?")):
            kelvin = number(rate) / (1.8 if (told or self.settings.temperature_unit) == "F" else 1)
            yield from slow_ramp(needs, "its manual ramp", kelvin)
        if needs.humidities:
            yield from unfit_for_humidity(needs, self._ask(f"CCNF{_HUMIDITY}?") != "0")

    @reads
    def climate(self) -> Climate:
        readings = {"temperature": temperature_reading(self._celsius(f"PVAR{_AIR}?"))}
        if self.settings.humidity:
            readings["humidity"] = humidity_reading(number(self._ask(f"PVAR{_HUMIDITY}?")))
        code = self._stop_code()
        alarms = integer(self._ask(f"ALRM{_AIR}?"))
        alarm = _ALARM_STOPS.get(code) or named_bits(alarms, _PROCESS_ALARMS)
        return Climate(readings, code == _RUNNING, alarm)

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self.settings.humidity)
        if (code := self._stop_code()) in _ALARM_STOPS:
            raise Refused(f"{_ALARM_STOPS[code]} stopped it. A person must restart it")
        on_panel = from_celsius(temperature, self._fahrenheit())
        self._control(_AIR, "the temperature", on_panel)
        if humidity is not None:
            self._control(_HUMIDITY, "the humidity", humidity)
        if self.settings.humidity:
            self._enable_humidity(humidity is not None)
        if self._unapplied or code != _RUNNING:
            self._set("RUNM")
            self.confirm("the chamber", True, self._running)
            self._unapplied = False

    @makes_safe
    def stop(self) -> None:
        self.ensure("the chamber", False, self._running, lambda: self._set("STOP"))

    def _control(self, channel: int, what: str, set_point: float) -> None:
        self.ensure(
            what,
            set_point,
            lambda: number(self._ask(f"SETP{channel}?")),
            lambda: self._change(f"SETP{channel},{set_point:z.3f}"),
            within=TENTH,
        )

    def _enable_humidity(self, on: bool) -> None:
        options = integer(self._ask("OPTN?"))
        if (wanted := options & ~_HUMIDITY_OPTION | _HUMIDITY_OPTION * on) != options:
            self._change(f"OPTN{wanted:03d}")
            self.confirm("the options", wanted, lambda: integer(self._ask("OPTN?")))

    def _fahrenheit(self) -> bool:
        """Asked each time, since a person can change it at the panel."""
        if problem := self._unit_problem(told := self._unit_told()):
            raise Refused(str(problem))
        return (told or self.settings.temperature_unit) == "F"

    def _unit_told(self) -> str | None:
        """The form of this query is inferred, so a controller may refuse it or keep silent."""
        if self._tells_its_unit is False:
            return None
        if self._tells_its_unit:
            found = _UNIT.fullmatch(self._ask(f"CCHR{_AIR}?"))
            return found[1] if found else None
        with suppress(NoAnswer):
            if found := _UNIT.fullmatch(self._ask(f"CCHR{_AIR}?")):
                self._tells_its_unit = True
                return found[1]
        self._stop_code()  # It must still be there, for the silence to mean anything.
        self._tells_its_unit = False if self.settings.temperature_unit else None
        return None

    def _unit_problem(self, told: str | None) -> Finding | None:
        stated = self.settings.temperature_unit
        if told and stated and told != stated:
            cause = f"its panel is in °{told}, and the bench's temperature_unit is {stated}"
            return Finding(cause, "Make them agree, or remove that key")
        return None if told or stated else _UNKNOWN_UNIT

    def _celsius(self, query: str) -> float:
        return to_celsius(number(self._ask(query)), self._fahrenheit())

    def _running(self) -> bool:
        return self._stop_code() == _RUNNING

    def _stop_code(self) -> int:
        return integer(self._ask("SCOD?"))

    def _change(self, command: str) -> None:
        self._unapplied = True
        self._set(command)

    def _set(self, command: str) -> None:
        self._text.tell(command)
        if self.settings.acknowledges == "none":
            return
        if (reply := self._reply()) != "0" and self.settings.acknowledges == "zero":
            raise Refused(f"{command} was refused: {reply[:80]}")

    def _ask(self, query: str) -> str:
        self.link.send(self._text.frame(query), query)
        return self._reply()

    def _reply(self) -> str:
        return self.link.receive(self._take)

    def _take(self, buffer: bytearray) -> str | None:
        """The address byte may be a line ending, so it goes before the line is looked for."""
        if (start := buffer.find(prefix := self._prefix.encode("latin-1"))) < 0:
            return None
        rest = buffer[start + len(prefix) :]
        if (line := take_line(rest)) is not None:
            buffer[:] = rest
        return line

    @property
    def _prefix(self) -> str:
        return f"\xff#{chr(address)}" if (address := self.settings.bus_address) else ""

    @cached_property
    def _text(self) -> Text:
        return Text(self.link, self.settings.terminator, self._prefix)
