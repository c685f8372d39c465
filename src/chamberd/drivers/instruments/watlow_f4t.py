"""Watlow F4T, in its native data map."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from chamberd.drivers.base import Driver, require
from chamberd.drivers.climate import (
    from_celsius,
    humidity_reading,
    temperature_reading,
    to_celsius,
)
from chamberd.drivers.errors import BadReply
from chamberd.drivers.instruments.watlow import Basket, Loop, Unit, Watlow, WatlowSettings
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.replies import FLAGGED
from chamberd.drivers.roles import Climate, Identity
from chamberd.model.bench import Instrument
from chamberd.model.errors import Problem

_HARDWARE_ID, _SERIAL_NUMBER, _PART_NUMBER = 0, 12, 16
_F4T = 124
_ETHERNET_UNIT, _SERIAL_UNIT = 6730, 14080
_CELSIUS, _FAHRENHEIT = 15, 30
_ANY_RAMP = (88, 85, 13)  # At start-up, at a change of set point, or both.
_PART_CONTROL, _AIR_BELOW_PART, _AIR_ABOVE_PART = 4200, 4168, 4170
# By character 12 of the part number: how many cascade loops it has, and how many plain ones.
_LOOPS_FITTED = {
    **{str(plain): (0, plain) for plain in range(1, 5)},
    **{letter: (1, plain) for plain, letter in enumerate("6789")},
    **{letter: (2, plain) for plain, letter in enumerate("ABC")},
}
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828)
_AUTO, _MANUAL, _NO_ERROR, _OFF, _ON = 10, 54, 61, 62, 63
_KEY, _PRESS, _KEY_RUNNING = 6850, 1457, 33718
_PROFILE_STATE, _PROFILE_UNDER_WAY, _PROFILE_ACTION, _END = 16568, (146, 149), 16566, 148
_ALARM, _QUIET = 1356, (0, 12, 61, 88)  # An alarm that is not fitted reads 0.
_LIMIT_STATE, _LIMIT_ERROR, _LIMIT_STATUS = 11250, 11264, 11288

Register = Annotated[int, Field(ge=0, le=65534)]


class Registers(NamedTuple):
    """One loop's."""

    mode: int
    active_mode: int
    lowest: int
    highest: int
    set_point: int
    value: int
    ramp_action: int


# Cascade loops and plain loops are numbered apart. Each further plain loop is 160 registers on.
_PLAIN = Registers(2730, 2814, 2774, 2776, 2782, 2820, 2794)
_CASCADE = Registers(4010, 4012, 4034, 4036, 4042, 4182, 4054)


class F4TSettings(WatlowSettings):
    word_order: Literal["high-first", "low-first"] = "low-first"
    run_key: bool = False  # Soft key 1 starts and stops it, as on ESPEC North America's.
    cascade: bool = False
    humidity_loop: Loop | None = None  # A plain loop. If left out, the first that is free.
    # If left out, what each loop sees is read.
    temperature_register: Register | None = None
    humidity_register: Register | None = None
    # Where each input's error word is. No source gives it for the F4T, so there is no default.
    temperature_error_register: Register | None = None
    humidity_error_register: Register | None = None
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
        if settings.humid and settings.humidity_loop == 1 and not settings.cascade:
            remedy = "Give the humidity's own loop, or `cascade = true` if temperature is on one"
            yield Problem("loop 1 is the temperature's", remedy, place="humidity_loop")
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

    def findings(self, needs: Needs) -> Iterator[Finding]:
        if wrong_loops := list(self._unfit_loops()):
            yield from wrong_loops
            return
        yield from super().findings(needs)
        if needs.temperatures and self.settings.cascade and self.modbus.word(_PART_CONTROL) == _OFF:
            swing = max(abs(self._float(_AIR_BELOW_PART)), abs(self._float(_AIR_ABOVE_PART)))
            if swing:
                yield Finding(
                    f"part control is on, so its air may stray {swing:g}° from the set point",
                    "The plan's tolerance applies to the air. Turn part control off at the panel",
                    refuses=False,
                )

    def lab_settings(self) -> Iterator[LabSetting]:
        for registers in (_CASCADE, *map(_plain, range(1, 5))):
            at = registers.ramp_action
            yield LabSetting(
                _ramp_action(registers),
                partial(self.modbus.word, at),
                partial(self.modbus.write, at),
            )

    @property
    def humidity_loop(self) -> int:
        return self.settings.humidity_loop or (1 if self.settings.cascade else 2)

    def read_climate(self) -> Climate:
        settings, main = self.settings, self._registers(self.main_loop, "°C")
        registers = {"temperature": settings.temperature_register or main.value}
        if settings.basket_event:
            registers["hot_zone"] = main.value
            registers["cold_zone"] = self._registers(settings.cold_loop, "°C").value
        values = {name: self._float(register) for name, register in registers.items()}
        fahrenheit = self._unit_of(values["temperature"])
        readings = {
            name: temperature_reading(to_celsius(value, fahrenheit))
            for name, value in values.items()
        }
        if settings.humid:
            register = settings.humidity_register or _plain(self.humidity_loop).value
            readings["humidity"] = humidity_reading(self._float(register))
        for name in readings:
            error_at = getattr(settings, f"{name}_error_register", None)
            if error_at is not None and self.modbus.word(error_at) != _NO_ERROR:
                readings[name] = FLAGGED
        running = self.running()
        if running is not False and self.modbus.word(main.active_mode) in (_OFF, _MANUAL):
            running = False
        return Climate(readings, running, ", ".join(self._alarms()) or None)

    def limits(self, loop: int, unit: Unit) -> tuple[float, float]:
        registers, fahrenheit = self._registers(loop, unit), unit == "°C" and self._fahrenheit()
        low, high = self._float(registers.lowest), self._float(registers.highest)
        return round(to_celsius(low, fahrenheit), 2), round(to_celsius(high, fahrenheit), 2)

    def control(self, loop: int, set_point: float, unit: Unit) -> None:
        registers, fahrenheit = self._registers(loop, unit), unit == "°C" and self._fahrenheit()

        def read() -> float:
            return to_celsius(self._float(registers.set_point), fahrenheit)

        def write() -> None:
            require("a set point", set_point, *self.limits(loop, unit), unit)
            self.modbus.write(registers.set_point, from_celsius(set_point, fahrenheit), "float32")

        if self.modbus.word(registers.ramp_action) in _ANY_RAMP:  # chamberd ramps by set points.
            self.lab.change(_ramp_action(registers), _OFF)
        self.ensure(f"loop {loop}'s set point", set_point, read, write, within=0.01)
        self._set_mode(loop, unit, _AUTO)

    def release(self, loop: int, unit: Unit) -> None:
        self._set_mode(loop, unit, _OFF)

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

    def end_profile(self) -> None:
        self.modbus.write(_PROFILE_ACTION, _END)
        self.link.wait(0.5)

    def _registers(self, loop: int, unit: Unit) -> Registers:
        is_cascade = self.settings.cascade and unit == "°C" and loop == self.main_loop
        return _CASCADE if is_cascade else _plain(loop)

    def _unfit_loops(self) -> Iterator[Finding]:
        settings, part = self.settings, self.identity.model if self.identity else ""
        if not (fitted := _LOOPS_FITTED.get(part[11:12])):
            return
        cascades, plain = fitted
        says = f"its part number, {part}, says that it has"
        if settings.cascade and not cascades:
            yield Finding(f"{says} no cascade loop", "Remove `cascade` from the bench")
        elif cascades and "cascade" not in settings.model_fields_set:
            remedy = "Write `cascade = true` in the bench, or false if temperature is not on it"
            yield Finding(f"{says} a cascade loop", remedy)
        elif settings.humid and self.humidity_loop > plain:
            remedy = "Give the right `humidity_loop`, or `humidity = false`"
            yield Finding(f"{says} no plain loop {self.humidity_loop} for humidity", remedy)

    def _set_mode(self, loop: int, unit: Unit, mode: int) -> None:
        modbus, register = self.modbus, self._registers(loop, unit).mode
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


def _plain(loop: int) -> Registers:
    return Registers(*(register + 160 * (loop - 1) for register in _PLAIN))


def _ramp_action(registers: Registers) -> str:
    return f"the ramp action in register {registers.ramp_action}"
