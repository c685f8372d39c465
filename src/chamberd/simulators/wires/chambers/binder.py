"""Binder's MB1 and MB2 controllers."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from chamberd.simulators.devices import Chamber
from chamberd.simulators.wires.chambers.controller import Humidifier, own_program
from chamberd.simulators.wires.firmware import Setup, leftover
from chamberd.simulators.wires.modbus import ModbusFirmware, Register


class Binder(ModbusFirmware[Chamber]):
    """Our choices: an unknown register is refused, and a flagged value is not a number."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self.humidifier = Humidifier(device)

    @leftover
    def running_program(self) -> Iterator[None]:
        """It is running a program, whose next step would start it again."""
        return own_program(self.device)

    def absent(self, address: int) -> bool:
        before = self.registers.get(address - 1)
        return address not in self.registers and not (before and before.width == 2)

    def map_air(self, value: int, in_force: int, set_point: int) -> None:
        chamber = self.device
        self.registers |= {
            value: self._measured(chamber.temperature),
            in_force: _float(lambda: chamber.set_temperature),
            set_point: _float(
                lambda: chamber.set_temperature,
                lambda celsius: chamber.set(set_temperature=round(celsius, 4)),
                lambda celsius: chamber.min_temperature <= celsius <= chamber.max_temperature,
            ),
        }

    def map_moisture(self, value: int, in_force: int, set_point: int) -> None:
        chamber = self.device
        self.registers |= {
            value: self._measured(chamber.humidity),
            in_force: _float(lambda: chamber.set_humidity),
            set_point: _float(
                lambda: chamber.set_humidity, self.humidifier.aim, lambda rh: 0 <= rh <= 100
            ),
        }

    def _measured(self, read: Callable[[], float]) -> Register:
        return _float(lambda: math.nan if self.flags() else read())


class BinderMb1(Binder):
    """Our choice: basic mode's set points are kept, and have no effect."""

    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._basic = dict.fromkeys((0x156F, 0x1571), 0.0)
        self.map_air(0x11A9, 0x1077, 0x1581)
        if device.has_humidity:
            self.map_moisture(0x11CD, 0x1079, 0x1583)
        for at in self._basic:
            keep = partial(self._basic.__setitem__, at)
            self.registers[at] = _float(partial(self._basic.__getitem__, at), keep)
        self.registers |= {0x1228 + at: Register(partial(self._letter, at)) for at in range(20)}
        self.registers |= {
            0x123D: Register(lambda: bool(device.alarm)),
            0x123E: Register(lambda: device.out_of_water),
            0x1A22: Register(self._mode, lambda word: device.set(program=None, running=bool(word))),
        }

    def _mode(self) -> int:
        return 0x0400 if self.device.program is not None else 0x0800 * self.device.running

    def _letter(self, place: int) -> int:
        text = self.device.alarm or "WATER SUPPLY" * self.device.out_of_water
        return ord(f"{text:20.20}"[place])


class BinderMb2(Binder):
    def __init__(self, device: Chamber, setup: Setup) -> None:
        super().__init__(device, setup)
        self._switches = 0  # The lab's own, in bits 2 to 6.
        self.map_air(0x1004, 0x10B2, 0x114C)
        if device.has_humidity:
            self.map_moisture(0x100A, 0x10B4, 0x114E)
        self.registers |= {
            0x10A6: Register(lambda: 0 if device.program is None else 3600, kind="I"),
            0x114A: Register(lambda: 0, lambda _: device.set(program=None)),
            0x1158: Register(self._word, self._set_word),
            0x1292: Register(self._word),
        }

    @leftover
    def anti_condensation(self) -> None:
        """The lab's anti-condensation switch is on."""
        self._switches |= 1 << 6

    def _word(self) -> int:
        return self._switches | (not self.device.running) << 1 | (not self.humidifier.enabled)

    def _set_word(self, value: float) -> None:
        self._switches = int(value) & ~0b11
        self.humidifier.enable(not int(value) & 1)
        self.device.set(running=not int(value) & 0b10)


def _float(
    read: Callable[[], float],
    write: Callable[[float], object] | None = None,
    allows: Callable[[float], bool] = lambda _: True,
) -> Register:
    return Register(read, write, "f", allows, low_word_first=True)
