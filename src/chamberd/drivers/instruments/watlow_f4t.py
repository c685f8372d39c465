"""Watlow F4T, in its native data map."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from chamberd.drivers.base import Driver, require
from chamberd.drivers.climate import (
    from_celsius,
    humidity_reading,
    temperature_reading,
    to_celsius,
)
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.instruments.watlow import Basket, Loop, Watlow, WatlowSettings
from chamberd.drivers.roles import Climate, Identity
from chamberd.model.bench import Instrument
from chamberd.model.errors import Problem

_HARDWARE_ID, _SERIAL_NUMBER, _PART_NUMBER = 0, 12, 16
_F4T = 124
_ETHERNET_UNIT, _SERIAL_UNIT = 6730, 14080
_CELSIUS, _FAHRENHEIT = 15, 30
# Loop 1's. Each further loop is 160 registers on.
_MODE, _LOWEST, _HIGHEST, _SET_POINT, _PROCESS_VALUE = 2730, 2774, 2776, 2782, 2820
_CASCADE_SET_POINT, _CASCADE_AIR = 4042, 4182
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828)
_AUTO, _OFF, _ON = 10, 62, 63
_KEY, _PRESS, _KEY_RUNNING = 6850, 1457, 33718
_PROFILE_STATE, _PROFILE_UNDER_WAY = 16568, (146, 149)
_ALARM, _QUIET = 1356, (0, 12, 61, 88)  # An alarm that is not fitted reads 0.
_LIMIT_STATE, _LIMIT_ERROR, _LIMIT_STATUS = 11250, 11264, 11288

Register = Annotated[int, Field(ge=0, le=65534)]


class F4TSettings(WatlowSettings):
    word_order: Literal["high-first", "low-first"] = "low-first"
    run_key: bool = False  # Soft key 1 starts and stops it, as on ESPEC North America's.
    cascade: bool = False
    humidity_loop: Loop = 2
    # If left out, what each loop sees is read.
    temperature_register: Register | None = None
    humidity_register: Register | None = None
    unit_register: Register | None = None  # 14080 behind a gateway to its serial port.
    alarms: tuple[Annotated[int, Field(ge=1, le=14)], ...] = (1,)
    limit_slot: Annotated[int, Field(ge=0, le=6)] = 0


class WatlowF4T(Watlow):
    title = "Watlow F4T"
    example_address = "192.168.0.10:502"
    Settings = F4TSettings
    settings: F4TSettings

    _steady: tuple[float, bool] | None = None  # A raw reading, and whether it was in °F.

    @classmethod
    def variant(cls, settings: Any) -> type[Driver]:
        return WatlowF4TShock if settings.basket_event else WatlowF4T

    @classmethod
    def problems(cls, instrument: Instrument, settings: Any) -> Iterator[Problem]:
        yield from super().problems(instrument, settings)
        if settings.basket_event and settings.temperature_register is None:
            remedy = "Give the register of its analog input, such as 27586"
            yield Problem("the basket needs its sensor", remedy, place="temperature_register")
        if settings.run_key and settings.run_event:
            yield Problem("run_event is given too", "Keep the one that is wired", place="run_key")

    def greet(self) -> Identity:
        self._steady = None
        part = "".join(chr(w) for w in self.modbus.read(_PART_NUMBER, 15) if 32 <= w < 127)
        hardware = self.modbus.value(_HARDWARE_ID, "int32")
        if hardware == _F4T << 16:
            raise BadReply(f"its word order is not {self.settings.word_order}. Set word_order")
        if hardware != _F4T:
            raise BadReply(f"this is no F4T in data map 1: its hardware id is {hardware}")
        serial_number = self.modbus.value(_SERIAL_NUMBER, "int32")
        return Identity("Watlow", part.strip() or "F4T", str(serial_number))

    @property
    def humidity_loop(self) -> int:
        return self.settings.humidity_loop

    def read_climate(self) -> Climate:
        settings = self.settings
        air = _CASCADE_AIR if settings.cascade else _PROCESS_VALUE
        registers = {"temperature": settings.temperature_register or air}
        if settings.basket_event:
            registers["hot_zone"] = _of(settings.hot_loop, _PROCESS_VALUE)
            registers["cold_zone"] = _of(settings.cold_loop, _PROCESS_VALUE)
        values = {name: self._float(register) for name, register in registers.items()}
        fahrenheit = self._unit_of(values["temperature"])
        readings = {
            name: temperature_reading(to_celsius(value, fahrenheit))
            for name, value in values.items()
        }
        if settings.humid:
            register = settings.humidity_register or _of(self.humidity_loop, _PROCESS_VALUE)
            readings["humidity"] = humidity_reading(self._float(register))
        return Climate(readings, self.running(), ", ".join(self._alarms()) or None)

    def control(self, loop: int, set_point: float, unit: Literal["°C", "%RH"]) -> None:
        fahrenheit = unit == "°C" and self._fahrenheit()
        cascade = self._is_cascade(loop)
        register = _CASCADE_SET_POINT if cascade else _of(loop, _SET_POINT)

        def read(register: int = register) -> float:
            return to_celsius(self._float(register), fahrenheit)

        def write() -> None:
            if not cascade:
                low, high = (round(read(_of(loop, end)), 2) for end in (_LOWEST, _HIGHEST))
                require("a set point", set_point, low, high, unit)
            self.modbus.write(register, from_celsius(set_point, fahrenheit), "float32")

        self.ensure(f"loop {loop}'s set point", set_point, read, write, within=0.01)
        if not cascade:
            self._set_mode(loop, _AUTO)

    def release(self, loop: int) -> None:
        if self._is_cascade(loop):
            raise Refused("a cascade loop cannot be turned off from here. Give run_event")
        self._set_mode(loop, _OFF)

    def run(self, on: bool) -> bool:
        if not self.settings.run_key:
            return super().run(on)
        # The key toggles, so a second press would undo the first.
        self.ensure("the chamber", on, self.running, lambda: self.modbus.write(_KEY, _PRESS))
        return True

    def running(self) -> bool | None:
        if self.settings.run_key:
            return self.modbus.word(_KEY_RUNNING) == _ON
        return super().running()

    def event(self, event: int) -> bool:
        return self.modbus.word(_EVENTS[event - 1]) == _ON

    def write_event(self, event: int, on: bool) -> None:
        self.modbus.write(_EVENTS[event - 1], _ON if on else _OFF)

    def in_a_profile(self) -> bool:
        return self.modbus.word(_PROFILE_STATE) in _PROFILE_UNDER_WAY

    def _is_cascade(self, loop: int) -> bool:
        return self.settings.cascade and loop == self.main_loop

    def _set_mode(self, loop: int, mode: int) -> None:
        modbus, register = self.modbus, _of(loop, _MODE)
        what = f"loop {loop}'s control mode"
        self.ensure(what, mode, lambda: modbus.word(register), lambda: modbus.write(register, mode))

    def _unit_of(self, temperature: float) -> bool:
        """A person can change the unit at the panel. A reading that stays put shows that nobody
        has, except near −40°, where both scales agree."""
        if not (self._steady and abs(temperature - self._steady[0]) < 0.5 and temperature > -30):
            self._steady = temperature, self._fahrenheit()
        return self._steady[1]

    def _fahrenheit(self) -> bool:
        usual = _ETHERNET_UNIT if self.modbus.framing == "tcp" else _SERIAL_UNIT
        unit = self.modbus.word(self.settings.unit_register or usual)
        if unit not in (_CELSIUS, _FAHRENHEIT):
            raise BadReply(f"{unit} stands for neither °C nor °F. Check unit_register")
        return unit == _FAHRENHEIT

    def _alarms(self) -> Iterator[str]:
        word = self.modbus.word
        for alarm in self.settings.alarms:
            if word(_ALARM + 100 * (alarm - 1)) not in _QUIET:
                yield f"alarm {alarm}"
        if slot := self.settings.limit_slot:
            step = 60 * (slot - 1)
            if (
                word(_LIMIT_STATE + step) == 28
                or word(_LIMIT_ERROR + step) == 32
                or word(_LIMIT_STATUS + step) != 61
            ):
                yield "the limit module has tripped"

    def _float(self, register: int) -> float:
        return self.modbus.value(register, "float32")


class WatlowF4TShock(WatlowF4T, Basket):
    pass


def _of(loop: int, register: int) -> int:
    return register + 160 * (loop - 1)
