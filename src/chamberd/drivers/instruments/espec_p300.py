"""ESPEC P-300 and SCP-220, and their relatives."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

from pydantic import Field

from chamberd.drivers.base import Driver, makes_safe, reads, require, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    HIGH_ALARM,
    TENTH,
    busy,
    check_set_point,
    humidity_reading,
    refuse_during_a_program,
    temperature_reading,
    unfit_for_humidity,
)
from chamberd.drivers.errors import Refused
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.links.text import Text
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.replies import FLAGGED, fields, integer, is_number, number, unexpected
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import Pause, Terminator, TextSettings

# Its sensors, its controller and its top temperature: T,T,S2,160.0.
_TYPE = re.compile(r"[A-Z]\w*, *([A-Z]\w*, *)?([A-Z][\w-]*), *([0-9.]+)")
_MODE = re.compile(r"OFF|STANDBY|CONSTANT|(?:RMT )?RUN.*")
_STOPPED = ("OFF", "STANDBY")
_ROOM = 25.0


class EspecSettings(TextSettings):
    terminator: Terminator = "CRLF"
    bus_address: Annotated[int, Field(ge=1, le=16)] | None = None  # Only on RS-485.
    pause: Pause = 0.3
    pause_after_setting: Pause = 0.5
    whole_degrees: bool = False  # One SH-662 refused a set point with decimals.


class EspecP300(Driver):
    title = "ESPEC P-300, SCP-220"
    roles = CHAMBER_ROLES
    example_address = "192.168.0.10:57732"
    port = 57732
    Settings = EspecSettings
    settings: EspecSettings

    exchanges_in_a_poll = 1

    _humid = False
    _top_temperature = 0.0

    def greet(self) -> Identity:
        kind = self._text.ask("TYPE?")
        while not (found := _TYPE.fullmatch(kind)):
            kind = self._text.line()
        self._humid, self._top_temperature = bool(found[1]), number(found[3])
        return Identity("ESPEC", found[2], firmware=self._ask("ROM?"))

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if not needs.temperatures:
            return
        yield from unfit_for_humidity(needs, self._humid)
        yield from busy(needs, "RUN" in self._mode())
        yield from out_of_range("its range", needs.temperatures, None, self._top_temperature, "°C")
        low, high = self._temperatures()[3], float(self.lab.value(HIGH_ALARM))
        between = "the range between its alarm limits"
        yield from out_of_range(between, needs.temperatures, low, high, "°C")
        if self._humid and needs.humidities:
            high, low = map(number, fields(self._ask("HUMI?"), 4)[2:])
            yield from out_of_range(between, needs.humidities, low, high, "%RH")

    def lab_settings(self) -> Iterator[LabSetting]:
        def write(celsius: float) -> None:
            # The set point must stay under the alarm. A stopped chamber's is only a leftover.
            if self._temperatures()[1] >= celsius and self._mode() in _STOPPED:
                self._set_temperature(min(_ROOM, celsius - 5))
            self._set(f"TEMP, H{self._degrees(celsius)}")

        yield LabSetting(HIGH_ALARM, lambda: self._temperatures()[2], write, "°C", TENTH)

    @reads
    def climate(self) -> Climate:
        temperature, *humidity, mode, alarms = fields(self._ask("MON?"), 3, 4)
        readings = {"temperature": temperature_reading(number(temperature))}
        if self._humid:
            known = humidity and is_number(humidity[0])
            readings["humidity"] = humidity_reading(number(humidity[0])) if known else FLAGGED
        alarm = self._alarm() if integer(alarms) else None
        return Climate(readings, _checked(mode) not in _STOPPED, alarm)

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self._humid)
        refuse_during_a_program("RUN" in (mode := self._mode()))
        self._set_temperature(temperature)
        if self._humid:
            wanted = None if humidity is None else round(humidity)
            command = f"HUMI, S{'OFF' if wanted is None else wanted}"
            self.ensure("the humidity", wanted, self._humidity, lambda: self._set(command))
        if mode != "CONSTANT":
            self._set("MODE, CONSTANT")
            self.confirm("the mode", "CONSTANT", self._mode)

    @makes_safe
    def stop(self) -> None:
        self.ensure(
            "the chamber",
            False,
            lambda: self._mode() not in _STOPPED,
            lambda: self._set("MODE, STANDBY"),
        )

    @writes
    def limit(self, temperature: float) -> bool:
        self.lab.tighten(HIGH_ALARM, float(self._degrees(temperature)))
        return True

    def _set_temperature(self, temperature: float) -> None:
        text = self._degrees(temperature)
        _, set_point, high, low = self._temperatures()
        if abs(set_point - float(text)) > TENTH:
            require("with its alarm limits, a set point", float(text), low, high, "°C")
            self._set(f"TEMP, S{text}")
            self.confirm("the set point", float(text), lambda: self._temperatures()[1], TENTH)

    def _degrees(self, temperature: float) -> str:
        return f"{temperature:z.{0 if self.settings.whole_degrees else 1}f}"

    def _temperatures(self) -> list[float]:
        """The reading, the set point, the high alarm and the low alarm."""
        return [number(field) for field in fields(self._ask("TEMP?"), 4)]

    def _humidity(self) -> float | None:
        set_point = fields(self._ask("HUMI?"), 4)[1]
        return None if set_point == "OFF" else number(set_point)

    def _mode(self) -> str:
        return _checked(self._ask("MODE?"))

    def _alarm(self) -> str:
        numbers = [str(integer(field)) for field in self._ask("ALARM?").split(",")[1:]]
        return f"alarm {', '.join(numbers)}".strip()

    def _ask(self, query: str) -> str:
        reply = self._text.ask(query)
        if reply.startswith("OK:") and reply.endswith(query):  # The "OLD" echo mode.
            reply = self._text.line()
        return _unless_refused(query, reply)

    def _set(self, command: str) -> None:
        self._text.tell(command, pause=self.settings.pause_after_setting)
        if not (reply := _unless_refused(command, self._text.line())).startswith("OK:"):
            raise unexpected(reply, "OK")

    @cached_property
    def _text(self) -> Text:
        address = self.settings.bus_address
        return Text(self.link, self.settings.terminator, f"{address}," if address else "")


def _unless_refused(command: str, reply: str) -> str:
    if reply.startswith("NA:"):
        raise Refused(f"{command} was refused: {reply[3:83].strip()}")
    return reply


def _checked(mode: str) -> str:
    if not _MODE.fullmatch(mode):
        raise unexpected(mode, "a mode")
    return mode
