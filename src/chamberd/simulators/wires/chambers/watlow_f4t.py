"""Watlow F4T, data map 1."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import heater_output
from chamberd.simulators.wires.chambers.watlow import Loop, Watlow
from chamberd.simulators.wires.firmware import Setup
from chamberd.simulators.wires.modbus import Register, constant

ON, OFF, AUTO, MANUAL, QUIET, ALARM_HIGH = 63, 62, 10, 54, 61, 37
CELSIUS, FAHRENHEIT = 15, 30
RAMP_AT_START, RAMP_ON_CHANGE, RAMP_ALWAYS, PER_MINUTE, PER_HOUR = 88, 85, 13, 57, 39
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828)
_LIMITS, _SLOT_SIZE = 11250, 60
_PART_NUMBER = "F4T11A1EAA1A001"


class WatlowF4T(Watlow):
    """Our choices: it works in °C, holds no profiles, and a flagged value is not a number."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._kept: dict[int, float] = {}
        self._low_first = self.low_word_first(default=True)
        self._map_identity()
        self._map_events()
        self._map_alarms()
        for number, loop in self.loops.items():
            self._map_loop(160 * (number - 1), loop)
        self._map_inputs()

    def absent(self, address: int) -> bool:
        slot = (address - _LIMITS) // _SLOT_SIZE + 1
        return 1 <= slot <= 6 and slot != self.settings.get("limit_slot")

    def _map_identity(self) -> None:
        own_port = 6730 if self.framing == "tcp" else 14080
        self.registers |= {
            0: Register(lambda: 124, kind="i", low_word_first=self._low_first),
            12: Register(lambda: self.serial_number, kind="i", low_word_first=self._low_first),
            **{16 + at: constant(ord(letter)) for at, letter in enumerate(_PART_NUMBER)},
            90: constant(138),
            1328: constant(FAHRENHEIT),  # The screen's, which tells nothing of a port's.
            6730: constant(CELSIUS),
            14080: constant(CELSIUS),
            own_port: Register(lambda: FAHRENHEIT if self.fahrenheit else CELSIUS),
        }

    def _map_events(self) -> None:
        def read(number: int) -> int:
            return ON if self.event(number) else OFF

        def write(number: int, value: float) -> None:
            self.set_event(number, value == ON)

        chamber = self.device
        for number, address in enumerate(_EVENTS, 1):
            self.registers[address] = Register(
                partial(read, number), partial(write, number), allows=(ON, OFF).__contains__
            )
        self.registers |= {
            6850: Register(
                lambda: 0,
                lambda _: chamber.set(running=not chamber.running),
                allows=(1457,).__contains__,
            ),
            33718: Register(lambda: ON if chamber.running else OFF),
            16558: self._word(16558, 1, range(1, 41)),
            16560: self._word(16560, 1, range(1, 51)),
            16562: self._word(16562, QUIET, ()),
            16564: Register(lambda: QUIET, lambda _: None, allows=(147,).__contains__),
            16566: Register(lambda: QUIET, lambda _: None, allows=(146, 148).__contains__),
            16568: constant(OFF),
        }

    def _map_alarms(self) -> None:
        def state() -> int:
            return ALARM_HIGH if self.device.alarm else QUIET

        self.registers |= {1356 + 100 * index: constant(QUIET) for index in range(14)}
        wired = next(iter(self.settings.get("alarms", ())), 1)
        self.registers[1356 + 100 * (wired - 1)] = Register(state)
        if slot := self.settings.get("limit_slot"):
            first = _LIMITS + _SLOT_SIZE * (slot - 1)
            self.registers |= {
                first: Register(lambda: 28 if self.device.alarm else QUIET),
                first + 14: constant(QUIET),
                first + 38: Register(state),
            }

    def _map_loop(self, offset: int, loop: Loop) -> None:
        def switch() -> None:
            on = self._kept[offset + 2730] != OFF
            if not loop.is_temperature:
                self.switch_humidity_loop(on)
            elif self.runs_unasked or not on:
                self.device.set(running=on)

        mode = self._word(offset + 2730, AUTO, (OFF, AUTO, MANUAL), switch)
        ramps = (OFF, RAMP_AT_START, RAMP_ON_CHANGE, RAMP_ALWAYS)
        rate = self._word(offset + 2798, 1.0, (), self._ramp)
        registers = {
            2730: mode,
            2814: Register(mode.read),
            2774: self.reading(lambda: loop.low, loop, "f"),
            2776: self.reading(lambda: loop.high, loop, "f"),
            2782: self.setpoint(loop, "f"),
            2794: self._word(offset + 2794, OFF, ramps, self._ramp),
            2796: self._word(offset + 2796, PER_MINUTE, (PER_MINUTE, PER_HOUR), self._ramp),
            2798: replace(rate, kind="f", allows=lambda v: v >= 0, low_word_first=self._low_first),
            2808: Register(
                partial(heater_output, self.device), None, "f", low_word_first=self._low_first
            ),
            2810: self.reading(loop.working, loop, "f"),
            2820: self._input(loop.value, loop),
        }
        self.registers |= {offset + address: register for address, register in registers.items()}

    def _map_inputs(self) -> None:
        """The air, which in a shock chamber is the basket's, and the humidity."""
        loop = next(iter(self.loops.values()))
        air = self._input(self.device.temperature, loop)
        self.registers[self.settings.get("temperature_register") or 27586] = air
        if self.device.has_humidity:
            self.registers[self.settings.get("humidity_register") or 28906] = self.registers[2980]
        if self.settings.get("cascade"):
            self.registers |= {4042: self.registers.pop(2782), 4190: self.registers.pop(2810)}
            self.registers |= {4180: air, 4182: air}

    def _input(self, value: Callable[[], float], loop: Loop) -> Register:
        return self.reading(lambda: math.nan if self.flags() else value(), loop, "f")

    def _word(
        self,
        address: int,
        default: float,
        allowed: Collection[int],
        then: Callable[[], None] = lambda: None,
    ) -> Register:
        def write(value: float) -> None:
            self._kept[address] = value
            then()

        self._kept[address] = default
        return Register(lambda: self._kept[address], write, allows=lambda value: value in allowed)

    def _ramp(self) -> None:
        """Only the first loop's ramp acts on the chamber."""
        action, scale, rate = (self._kept.get(address, 0) for address in (2794, 2796, 2798))
        rate /= (60 if scale == PER_HOUR else 1) * (1.8 if self.fahrenheit else 1)
        self.device.set(ramp_rate=rate if action in (RAMP_ON_CHANGE, RAMP_ALWAYS) else None)
