"""Binder chambers with an MB1 or an MB2 controller."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field

from chamberd.drivers.base import ModbusDriver, makes_safe, reads, writes
from chamberd.drivers.climate import (
    CHAMBER_ROLES,
    busy,
    check_set_point,
    humidity_reading,
    refuse_during_a_program,
    temperature_reading,
)
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.roles import Climate, Identity
from chamberd.drivers.settings import ModbusSettings
from chamberd.model.fields import Percent


class Channel(NamedTuple):
    """The registers of temperature, or of humidity."""

    value: int
    in_force: int
    set_points: tuple[int, ...]  # Each is written.


class BinderSettings(ModbusSettings):
    framing: Literal["tcp", "rtu", "ascii"] | None = "rtu"  # Over TCP as well.
    word_order: Literal["high-first", "low-first"] = "low-first"
    humidity: bool = False


class Mb1Settings(BinderSettings):
    dry_setpoint: Annotated[Percent, Field(le=100)] = 0  # Stands for "no added moisture".


class Binder(ModbusDriver):
    roles = CHAMBER_ROLES
    example_address = "192.168.0.10:10001"
    port = 10001
    controller: ClassVar[str]
    air: ClassVar[Channel]
    moisture: ClassVar[Channel]
    settings: BinderSettings

    def greet(self) -> Identity:
        """It has no identity. The other controller refuses this one's registers."""
        self.running()
        self._float(self.air.value)
        return Identity("Binder", self.controller)

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from busy(needs, self.in_a_program())

    @reads
    def climate(self) -> Climate:
        readings = {"temperature": temperature_reading(self._float(self.air.value))}
        if self.settings.humidity:
            readings["humidity"] = humidity_reading(self._float(self.moisture.value))
        return Climate(readings, self.running(), *self.alarm_and_warning())

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        check_set_point(self.instrument, temperature, humidity, self.settings.humidity)
        refuse_during_a_program(self.in_a_program())
        wanted = {"the temperature": (self.air, temperature)}
        if self.settings.humidity and (percent := self.humidity_for(humidity)) is not None:
            wanted["the humidity"] = self.moisture, percent
        for what, (channel, value) in wanted.items():
            for at in channel.set_points:
                write = partial(self.modbus.write, at, value, "float32")
                self.ensure(what, value, partial(self._float, at), write, within=0.01)
        self.start(humid=humidity is not None)
        for what, (channel, value) in wanted.items():
            self.confirm(f"{what} in force", value, partial(self._float, channel.in_force), 0.06)

    @makes_safe
    def stop(self) -> None:
        self.idle()

    def _float(self, register: int) -> float:
        return self.modbus.value(register, "float32")

    # Each controller's own.

    def running(self) -> bool:
        raise NotImplementedError

    def in_a_program(self) -> bool:
        raise NotImplementedError

    def start(self, *, humid: bool) -> None:
        raise NotImplementedError

    def idle(self) -> None:
        """End any program, and stop."""
        raise NotImplementedError

    def humidity_for(self, humidity: float | None) -> float | None:
        """Return the set point to write, if any."""
        return humidity

    def alarm_and_warning(self) -> tuple[str | None, str | None]:
        return None, None


class BinderMb1(Binder):
    title = "Binder MB1"
    controller = "MB1"
    # Clients disagree on which set point is manual mode's and which is basic mode's.
    air = Channel(0x11A9, 0x1077, (0x1581, 0x156F))
    moisture = Channel(0x11CD, 0x1079, (0x1583, 0x1571))
    Settings = Mb1Settings
    settings: Mb1Settings

    _MODE, _PROGRAM, _MANUAL, _BASIC = 0x1A22, 0x0400, 0x0800, 0x1000
    _ALARM_AND_NOTICE, _TEXT, _TEXT_LENGTH = 0x123D, 0x1228, 20

    def running(self) -> bool:
        return bool(self.modbus.word(self._MODE) & (self._PROGRAM | self._MANUAL | self._BASIC))

    def in_a_program(self) -> bool:
        return bool(self.modbus.word(self._MODE) & self._PROGRAM)

    def start(self, *, humid: bool) -> None:
        run = partial(self.modbus.write, self._MODE, self._MANUAL)
        self.ensure("the chamber", True, self.running, run)

    def idle(self) -> None:
        self.ensure("the chamber", False, self.running, partial(self.modbus.write, self._MODE, 0))

    def humidity_for(self, humidity: float | None) -> float | None:
        return self.settings.dry_setpoint if humidity is None else humidity

    def alarm_and_warning(self) -> tuple[str | None, str | None]:
        alarm, notice = self.modbus.read(self._ALARM_AND_NOTICE, 2)
        if not (alarm or notice):
            return None, None
        letters = self.modbus.read(self._TEXT, self._TEXT_LENGTH)
        text = "".join(chr(letter) for letter in letters if 32 <= letter < 256).strip()
        return (text or "alarm", None) if alarm else (None, text or "notice")


class BinderMb2(Binder):
    title = "Binder MB2"
    controller = "MB2"
    air = Channel(0x1004, 0x10B2, (0x114C,))
    moisture = Channel(0x100A, 0x10B4, (0x114E,))
    Settings = BinderSettings

    _SWITCHES, _WRITE_SWITCHES, _HUMIDITY_OFF, _IDLE = 0x1292, 0x1158, 1 << 0, 1 << 1
    _PROGRAM_SECONDS, _END_PROGRAM = 0x10A6, 0x114A

    def running(self) -> bool:
        return not self.modbus.word(self._SWITCHES) & self._IDLE

    def in_a_program(self) -> bool:
        return any(self.modbus.read(self._PROGRAM_SECONDS, 2))

    def start(self, *, humid: bool) -> None:
        if self.settings.humidity:
            self._turn("the humidity", self._HUMIDITY_OFF, on=humid)
        self._turn("the chamber", self._IDLE, on=True)

    def idle(self) -> None:
        try:
            end = partial(self.modbus.write, self._END_PROGRAM, 1)
            self.ensure("the program", False, self.in_a_program, end)
        finally:
            self._turn("the chamber", self._IDLE, on=False)

    def _turn(self, what: str, off_bit: int, *, on: bool) -> None:
        """The word also holds the lab's own switches, which are written back as they were."""

        def write() -> None:
            others = self.modbus.word(self._SWITCHES) & ~off_bit
            self.modbus.write(self._WRITE_SWITCHES, others | (0 if on else off_bit))

        self.ensure(what, on, lambda: not self.modbus.word(self._SWITCHES) & off_bit, write)
