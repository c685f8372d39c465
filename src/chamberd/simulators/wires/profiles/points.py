"""What each point of a profile is in the device, whichever protocol carries it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from chamberd.model.profile import NEEDS, Point, Profile
from chamberd.simulators.wires.chambers.controller import Humidifier
from chamberd.simulators.wires.firmware import Firmware

_FLAGS = ("running", "alarm", "output", "limiting", "trip", "relay")
_SETTINGS = {
    "running": "running",
    "temperature_setpoint": "set_temperature",
    "humidity_setpoint": "set_humidity",
    "temperature_limit": "high_limit",
    "output": "on",
    "voltage_setpoint": "volts",
    "current_limit": "current_limit",
    "voltage_limit": "over_voltage",
    "frequency": "frequency",
}
_READINGS: dict[str, Callable[[Any, int], float]] = {
    "temperature": lambda device, _: device.temperature(),
    "humidity": lambda device, _: device.humidity(),
    "pressure": lambda device, _: device.pressure(),
    "running": lambda device, _: not device.inside or device.inside.running,
    "alarm": lambda device, _: bool(device.inside and device.inside.alarm),
    "voltage": lambda device, _: device.voltage(),
    "current": lambda device, _: device.current(),
    "limiting": lambda device, _: device.limiting,
    "trip": lambda device, _: bool(device.trip),
    "relay": lambda device, channel: channel in device.closed,
    "resistance": lambda device, channel: device.resistance(channel),
    "capacitance": lambda device, _: device.impedance()[0],
    "dissipation_factor": lambda device, _: device.impedance()[1],
}


@dataclass(frozen=True)
class Terminal:
    """One point, joined to the device. Its numbers are as they appear on the wire."""

    firmware: Firmware[Any]
    profile: Profile
    name: str

    @cached_property
    def point(self) -> Point:
        return self.profile.points[self.name]

    @cached_property
    def is_flag(self) -> bool:
        return self.name in _FLAGS

    @cached_property
    def is_written(self) -> bool:
        return NEEDS[self.profile.role][self.name].use != "read"

    def read(self, channel: int = 0) -> float:
        """Infinite for an open circuit, and not a number if it is flagged."""
        device = self.firmware.device
        if self.name == "voltage" and self.profile.role == "multimeter":
            value = device.voltage(channel)
        elif self.name in _READINGS:
            value = _READINGS[self.name](device, channel)
        else:
            value = getattr(device, _SETTINGS[self.name])
        if self.is_flag:
            return (self.point.mask or 1) * bool(value)
        if not self.is_written and self._can_flag and self.firmware.flags():
            return math.nan
        return (float(value) - self.point.offset) / self._scale

    def allows(self, number: float) -> bool:
        point, value = self.point, self._meant(number)
        most = self.profile.max_voltage if self.name == "voltage_setpoint" else None
        return (
            (point.min is None or value >= point.min)
            and (point.max is None or value <= point.max)
            and (most is None or abs(value) <= most)
            and (self.name != "frequency" or value > 0)
            and (self.name != "current_limit" or value >= 0)
            and (self.name != "humidity_setpoint" or 0 <= value <= 100)
        )

    def write(self, number: float) -> None:
        if self.name == "humidity_setpoint":
            Humidifier(self.firmware.device).aim(self._meant(number), enabled=True)
        else:
            self.firmware.device.set(**{_SETTINGS[self.name]: self._meant(number)})

    def switch(self, on: bool, channels: Iterable[int] = ()) -> None:
        device = self.firmware.device
        if self.name == "relay":
            (device.close if on else device.open)(channels)
        else:
            device.set(**{_SETTINGS[self.name]: on})

    @cached_property
    def _can_flag(self) -> bool:
        return self.profile.protocol == "scpi" or self.point.type == "float32"

    @cached_property
    def _scale(self) -> float:
        return float(self.firmware.settings.get("scales", {}).get(self.name, self.point.scale))

    def _meant(self, number: float) -> float:
        return float(f"{number * self._scale + self.point.offset:.7g}")
