"""The instrument that a Modbus profile describes."""

import math
from collections import defaultdict
from functools import partial
from typing import Any

from chamberd.simulators.devices import Device
from chamberd.simulators.wires.firmware import Firmware, Setup
from chamberd.simulators.wires.modbus import ModbusFirmware, Register
from chamberd.simulators.wires.profiles.points import Terminal

_KINDS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_LARGEST_FLOAT = 3.4e38

Shared = list[tuple[Terminal, int]]  # The points in one register, each with its channel.


class ModbusProfile(ModbusFirmware[Device]):
    def __init__(self, device: Device, setup: Setup) -> None:
        super().__init__(device, setup)
        profile = setup.profile
        assert profile
        places: defaultdict[tuple[str, int], Shared] = defaultdict(list)
        for name in (*profile.points, *profile.conditions):
            point = (terminal := Terminal(self, profile, name)).point
            for channel in profile.channels if terminal.need.per_channel else [point.first_channel]:
                places[point.table, point.address_of(channel)].append((terminal, channel))
        self.inputs = {}
        tables = {"holding": self.registers, "input": self.inputs, "coil": self.coils}
        for (table, address), shared in places.items():
            tables[table][address] = self._register(shared)

    def adopt(self, other: Firmware[Any]) -> bool:
        if not (isinstance(other, ModbusProfile) and self.is_one_with(other)):
            return False
        self.registers |= other.registers
        self.inputs |= other.inputs
        self.coils |= other.coils
        return True

    def _register(self, shared: Shared) -> Register:
        first = shared[0][0]
        kind = "H" if first.point.table == "coil" else _KINDS[first.point.type]
        if first.is_flag and kind != "f":
            kind = kind.upper()
        written = [(terminal, channel) for terminal, channel in shared if terminal.is_written]
        return Register(
            partial(_read, shared),
            partial(_write, written) if written else None,
            kind,
            lambda number: all(t.is_flag or t.allows(number) for t, _ in written),
            self.low_word_first(default=False),
        )


def _read(shared: Shared) -> float:
    terminal, channel = shared[0]
    point, number = terminal.point, terminal.read(channel)
    if not terminal.is_flag:
        return math.copysign(math.inf, number) if abs(number) > _LARGEST_FLOAT else number
    if point.table == "coil":
        return bool(point.on_value if number else point.off_value)
    if point.mask:
        return sum({terminal.read(channel) for terminal, channel in shared})
    return point.on_value if number else point.off_value


def _write(written: Shared, number: float) -> None:
    for terminal, channel in written:
        point = terminal.point
        if not terminal.is_flag:
            terminal.write(number)
        elif point.mask and point.table != "coil":
            terminal.switch(bool(int(number) & point.mask), [channel])
        else:
            terminal.switch(number != point.off_value, [channel])
