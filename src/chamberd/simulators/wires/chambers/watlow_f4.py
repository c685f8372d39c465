"""Watlow F4: signed words in tenths."""

from dataclasses import replace
from functools import partial

from chamberd.simulators.devices import Chamber, ShockChamber
from chamberd.simulators.wires.addresses import Link
from chamberd.simulators.wires.chambers.watlow import Loop, Watlow
from chamberd.simulators.wires.faults import LinkFault
from chamberd.simulators.wires.firmware import Setup
from chamberd.simulators.wires.modbus import Register, constant

# For each channel: its input, set point, low limit, decimal places and working set point.
_CHANNELS = {1: (100, 300, 602, 606, 4122), 2: (104, 319, 612, 616, 4123)}
_ALARMS = {1: (102, 312), 2: (106, 331)}


class WatlowF4(Watlow):
    """Our choices: it works in °C, starts no profile, and a flagged input keeps a likely value."""

    USUAL_LINK = Link.SERIAL

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._decimals = int(self.settings.get("decimals", 1))
        if "run_event" not in self.settings:
            device.set(running=True)  # Many clients of an F4 know of no event, only a set point.
        accepted = Register(lambda: 0, lambda _: None)
        self.registers |= {
            0: constant(5280),
            1: Register(lambda: self.serial_number // 10_000),
            2: Register(lambda: self.serial_number % 10_000),
            3: constant(1),
            4: constant(400),
            901: Register(lambda: not self.fahrenheit),
            200: Register(lambda: 0 if device.program is None else 2),
            1217: Register(lambda: 0, lambda _: device.set(program=None)),
            **dict.fromkeys((25, 1209, 1210, 4000, 4001), accepted),
        }
        for number, loop in self.loops.items():
            if number in _CHANNELS:
                self._map_channel(number, loop)
        if isinstance(device, ShockChamber):
            basket = replace(next(iter(self.loops.values())), value=device.temperature)
            self._map_input(108, 626, basket)
        for number in range(1, 9):
            self.registers[1990 + 10 * number] = Register(
                partial(self.event, number),
                partial(self._switch, number),
                allows=(0, 1).__contains__,
            )
        wired = next(iter(self.settings.get("alarms", ())), 1)
        for number, (status, clear) in _ALARMS.items():
            self.registers[status] = Register(partial(self._alarm_status, number == wired))
            self.registers[clear] = Register(lambda: 0, lambda _: device.set(alarm=None))

    def _switch(self, event: int, value: float) -> None:
        self.set_event(event, bool(value))

    def _alarm_status(self, wired: bool) -> int:
        return int(self.settings.get("alarm_quiet", 0)) + (wired and bool(self.device.alarm))

    def _map_input(self, address: int, decimals: int, loop: Loop) -> None:
        def value() -> float:
            return loop.value() / 2 if self._broken() else loop.value()

        self.registers[address] = self.reading(value, loop, "h", 10**self._decimals)
        self.registers[address + 1] = Register(self.flags)
        self.registers[decimals] = constant(self._decimals)

    def _broken(self) -> bool:
        """Looks at the fault without using it up: that is for the input's error register."""
        waiting = self.faults.lasting | self.faults.pending
        return self.device.bad_readings or LinkFault.FLAGGED in waiting

    def _map_channel(self, number: int, loop: Loop) -> None:
        value, setpoint, low_limit, decimals, working = _CHANNELS[number]
        scale = 10**self._decimals
        self._map_input(value, decimals, loop)
        self.registers |= {
            # One degree or less under the low limit turns a loop off.
            setpoint: self.setpoint(self._with_off(loop), "h", scale),
            low_limit: self.reading(lambda: loop.low, loop, "h", scale),
            low_limit + 1: self.reading(lambda: loop.high, loop, "h", scale),
            working: self.reading(loop.working, loop, "h", scale),
        }

    def _with_off(self, loop: Loop) -> Loop:
        def aim(value: float) -> None:
            loop.aim(value)
            if loop.is_temperature and (self.runs_unasked or value < loop.low):
                self.device.set(running=value >= loop.low)

        return replace(loop, aim=aim, low=loop.low - 1)
