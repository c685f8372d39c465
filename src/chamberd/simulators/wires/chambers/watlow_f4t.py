"""Watlow F4T, data map 1."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import heater_output
from chamberd.simulators.wires.chambers.watlow import Loop, Watlow
from chamberd.simulators.wires.firmware import Setup, leftover
from chamberd.simulators.wires.modbus import Register, constant

ON, OFF, AUTO, MANUAL, QUIET, ALARM_HIGH, OPEN = 63, 62, 10, 54, 61, 37, 65
CELSIUS, FAHRENHEIT = 15, 30
RAMP_AT_START, RAMP_ON_CHANGE, RAMP_ALWAYS, PER_MINUTE, PER_HOUR = 88, 85, 13, 57, 39
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828)
_LIMITS, _SLOT_SIZE = 11250, 60
_PART_NUMBER = "F4T11A1EAA1{}001"  # Its twelfth character counts the loops.
# Where a cascade loop has each of a plain loop's registers. It has none of the others.
_CASCADE = {2730: 4010, 2814: 4012, 2774: 4034, 2776: 4036, 2782: 4042, 2794: 4054, 2798: 4058}
_CASCADE |= {2810: 4190, 2820: 4182}


class WatlowF4T(Watlow):
    """Our choices: it works in °C, starts no profile, and a flagged value is not a number."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._kept: dict[int, float] = {}
        self._low_first = self.low_word_first(default=True)
        self._cascade = bool(self.settings.get("cascade"))
        self._main = next(iter(self.loops.values()))
        self._plain_loops = 0
        for number, loop in self.loops.items():
            if not loop.is_temperature:
                number = self.settings.get("humidity_loop") or 2 - self._cascade
            self._map_loop(number, loop)
        self._map_identity()
        self._map_events()
        self._map_alarms()

    @leftover
    def slow_ramp(self) -> None:
        """Its temperature loop ramps to each set point at 0.1 K/min."""
        self._kept |= {self._main_at[2794]: RAMP_ALWAYS, self._main_at[2798]: 0.1}
        self._ramp()

    @leftover
    def loop_off(self) -> None:
        """Its temperature loop is turned off."""
        self._kept[self._main_at[2730]] = OFF
        self._follow_the_mode()

    def absent(self, address: int) -> bool:
        slot = (address - _LIMITS) // _SLOT_SIZE + 1
        return 1 <= slot <= 6 and slot != self.settings.get("limit_slot")

    def _map_identity(self) -> None:
        loops = "6789"[min(self._plain_loops, 3)] if self._cascade else str(self._plain_loops)
        own_port = 6730 if self.framing == "tcp" else 14080
        self.registers |= {
            0: Register(lambda: 124, kind="i", low_word_first=self._low_first),
            12: Register(lambda: self.serial_number, kind="i", low_word_first=self._low_first),
            **{
                16 + at: constant(ord(letter))
                for at, letter in enumerate(_PART_NUMBER.format(loops))
            },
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
            16566: Register(lambda: QUIET, self._steer_profile, allows=(146, 148).__contains__),
            16568: Register(lambda: OFF if chamber.program is None else 149),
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

    def _steer_profile(self, action: float) -> None:
        if action == 148:
            self.device.set(program=None)

    def _map_loop(self, number: int, loop: Loop) -> None:
        """Cascade loops and plain loops are numbered apart."""
        is_cascade = self._cascade and loop is self._main
        plain = {address: address + 160 * (number - 1) for address in (*_CASCADE, 2796, 2808)}
        at = _CASCADE if is_cascade else plain
        self._plain_loops = max(self._plain_loops, 0 if is_cascade else number)

        def switch() -> None:
            on = self._kept[at[2730]] != OFF
            if not loop.is_temperature:
                self.switch_humidity_loop(on)
            else:
                self._follow_the_mode()
                if self.runs_unasked:
                    self.device.set(running=on)

        def word(address: int, default: float, allowed: Collection[int]) -> Register:
            return self._word(at.get(address, -1), default, allowed, self._ramp)

        mode, low_first = self._word(at[2730], AUTO, (OFF, AUTO, MANUAL), switch), self._low_first
        registers = {
            2730: mode,
            2814: Register(mode.read),
            2774: self.reading(lambda: loop.low, loop, "f"),
            2776: self.reading(lambda: loop.high, loop, "f"),
            2782: self.setpoint(loop, "f"),
            2794: word(2794, OFF, (OFF, RAMP_AT_START, RAMP_ON_CHANGE, RAMP_ALWAYS)),
            2796: word(2796, PER_MINUTE, (PER_MINUTE, PER_HOUR)),
            2798: replace(
                word(2798, 1.0, ()), kind="f", allows=lambda v: v >= 0, low_word_first=low_first
            ),
            2808: Register(
                partial(heater_output, self.device), None, "f", low_word_first=low_first
            ),
            2810: self.reading(loop.working, loop, "f"),
            2820: self._input(loop.value, loop),
        }
        self.registers |= {at[address]: registers[address] for address in at}
        if loop is self._main:
            self._main_at = at
            # The air, which in a shock chamber is the basket's.
            air = self._input(self.device.temperature, loop)
            self._map_input("temperature", 27586, air)
            self.registers |= {4180: air, 4200: constant(ON)} if is_cascade else {}
        elif not loop.is_temperature:
            self._map_input("humidity", 28906, registers[2820])

    def _map_input(self, quantity: str, usual: int, value: Register) -> None:
        """Our choice: an input's error word lies 2 above its value, as on an EZ-Zone."""
        address = self.settings.get(f"{quantity}_register") or usual
        error_at = self.settings.get(f"{quantity}_error_register") or address + 2
        error = Register(lambda: OPEN if quantity in self.device.frozen else QUIET)
        self.registers |= {address: value, error_at: error}

    def _follow_the_mode(self) -> None:
        self.device.loop_off = self._kept[self._main_at[2730]] == OFF
        self.device.changed()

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
        """Only the main loop's ramp acts on the chamber."""
        addresses = (self._main_at.get(address, 0) for address in (2794, 2796, 2798))
        action, scale, rate = (self._kept.get(address, 0) for address in addresses)
        rate /= (60 if scale == PER_HOUR else 1) * (1.8 if self.fahrenheit else 1)
        self.device.set(ramp_rate=rate if action in (RAMP_ON_CHANGE, RAMP_ALWAYS) else None)
