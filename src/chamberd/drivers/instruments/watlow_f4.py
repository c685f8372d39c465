"""Watlow F4, whose values are signed integers with a chosen number of decimals."""

from typing import Any, Literal

from chamberd.drivers.base import Driver, require
from chamberd.drivers.climate import (
    from_celsius,
    humidity_reading,
    temperature_reading,
    to_celsius,
)
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.instruments.watlow import Basket, Unit, Watlow, WatlowSettings
from chamberd.drivers.replies import FLAGGED, signed
from chamberd.drivers.roles import Climate, Identity
from chamberd.model.quantities import Observed

# Each input has four registers from here: its value, its error and an alarm's status.
_INPUTS = 100
_SET_POINTS = {1: 300, 2: 319}
_LOWEST, _HIGHEST, _DECIMALS = 602, 603, 606  # Input 1's. The next input's are 10 on.
_UNIT, _FAHRENHEIT = 901, 0
_EVENTS = 2000
_MODE, _PROFILE_UNDER_WAY, _END_PROFILE = 200, (2, 3), 1217


class F4Settings(WatlowSettings):
    hot_loop: Literal[1, 2] = 1
    cold_loop: Literal[1, 2] = 2
    basket_input: Literal[1, 2, 3] = 3
    alarms: tuple[Literal[1, 2], ...] = (1, 2)
    alarm_quiet: int = 0  # What an alarm's status reads while all is well.


class WatlowF4(Watlow):
    title = "Watlow F4"
    example_address = "/dev/ttyUSB0"
    Settings = F4Settings
    settings: F4Settings

    @classmethod
    def variant(cls, settings: Any) -> type[Driver]:
        return WatlowF4Shock if settings.basket_event else WatlowF4

    def greet(self) -> Identity:
        model, serial_high, serial_low, software, revision = self.modbus.read(0, 5)
        self._fahrenheit()  # Its model number is not documented, but its unit can be checked.
        serial_number, firmware = f"{serial_high}-{serial_low}", f"{software}.{revision}"
        return Identity("Watlow", f"F4 ({model})", serial_number, firmware)

    def read_climate(self) -> Climate:
        settings, fahrenheit = self.settings, self._fahrenheit()
        block = self.modbus.read(_INPUTS, 10 if settings.basket_event else 7)

        def reading(number: int, is_humidity: bool = False) -> Observed:
            word, error = block[4 * (number - 1) :][:2]
            if error:
                return FLAGGED
            value = signed(word) / self._scale(number)
            if is_humidity:
                return humidity_reading(value)
            return temperature_reading(to_celsius(value, fahrenheit))

        readings = {"temperature": reading(settings.basket_input if settings.basket_event else 1)}
        if settings.basket_event:
            readings["hot_zone"] = reading(settings.hot_loop)
            readings["cold_zone"] = reading(settings.cold_loop)
        elif settings.humid:
            readings["humidity"] = reading(self.humidity_loop, is_humidity=True)
        active = [n for n in settings.alarms if block[4 * n - 2] != settings.alarm_quiet]
        return Climate(readings, self.running(), ", ".join(f"alarm {n}" for n in active) or None)

    def limits(self, loop: int, unit: Unit) -> tuple[float, float]:
        fahrenheit, scale = unit == "°C" and self._fahrenheit(), self._scale(loop)
        ends = (self._signed(end + 10 * (loop - 1)) for end in (_LOWEST, _HIGHEST))
        low, high = (round(to_celsius(end / scale, fahrenheit), 3) for end in ends)
        if low == high and unit == "°C":
            raise Refused("it has no set point limits. Put an F4T in data map 1, as a watlow-f4t")
        return low, high

    def control(self, loop: int, set_point: float, unit: Unit) -> None:
        fahrenheit, scale = unit == "°C" and self._fahrenheit(), self._scale(loop)

        def read() -> float:
            return to_celsius(self._signed(_SET_POINTS[loop]) / scale, fahrenheit)

        def write() -> None:
            # Below the low limit, a set point would turn the loop off without a word.
            require("a set point", set_point, *self.limits(loop, unit), unit)
            self.modbus.write(_SET_POINTS[loop], count, "int16")

        count = round(from_celsius(set_point, fahrenheit) * scale)
        nearest = to_celsius(count / scale, fahrenheit)
        self.ensure(f"loop {loop}'s set point", nearest, read, write)

    def release(self, loop: int, unit: Unit) -> None:
        register, lowest = _SET_POINTS[loop], self._signed(_LOWEST + 10 * (loop - 1))
        self.ensure(
            f"loop {loop}",
            False,
            lambda: self._signed(register) >= lowest,
            lambda: self.modbus.write(register, lowest - 1, "int16"),
        )

    def event(self, event: int) -> bool:
        return self.modbus.word(_EVENTS + 10 * (event - 1)) == 1

    def write_event(self, event: int, on: bool) -> None:
        self.modbus.write(_EVENTS + 10 * (event - 1), int(on))

    def in_a_profile(self) -> bool:
        return self.modbus.word(_MODE) in _PROFILE_UNDER_WAY

    def end_profile(self) -> None:
        self.modbus.write(_END_PROFILE, 1)

    def _fahrenheit(self) -> bool:
        if (unit := self.modbus.word(_UNIT)) > 1:
            raise BadReply(f"this is no F4: {unit} stands for neither °C nor °F")
        return unit == _FAHRENHEIT

    def _scale(self, number: int) -> int:
        if (decimals := self.modbus.word(_DECIMALS + 10 * (number - 1))) > 3:
            raise BadReply(f"input {number} cannot have {decimals} decimals")
        return int(10**decimals)

    def _signed(self, register: int) -> int:
        return int(self.modbus.value(register, "int16"))


class WatlowF4Shock(WatlowF4, Basket):
    pass
