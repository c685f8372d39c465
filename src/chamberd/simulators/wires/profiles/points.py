"""What each point of a profile is in the device, whichever protocol carries it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from chamberd.model.profile import Need, Point, Profile
from chamberd.simulators.devices import WithstandTester
from chamberd.simulators.wires.chambers.controller import Humidifier
from chamberd.simulators.wires.firmware import Firmware

_FLAGS = ("running", "alarm", "warning", "output", "limiting", "trip", "relay")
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
    "ramp_time": "ramp",
    "dwell_time": "dwell",
}
_READINGS: dict[str, Callable[[Any, int], float]] = {
    "temperature": lambda device, _: device.temperature(),
    "humidity": lambda device, _: device.humidity(),
    "pressure": lambda device, _: device.pressure(),
    "running": lambda device, _: not device.inside or device.inside.running,
    "alarm": lambda device, _: bool(device.inside and device.inside.alarm),
    "warning": lambda device, _: bool(device.inside and device.inside.out_of_water),
    "source_voltage": lambda device, _: device.voltage(),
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
        return self.profile.points.get(self.name) or self.profile.conditions[self.name]

    @cached_property
    def need(self) -> Need:
        return self.profile.needs[self.name] if self.name in self.profile.points else Need("code")

    @cached_property
    def is_flag(self) -> bool:
        return self.name in _FLAGS and self.need.use != "code"

    @cached_property
    def is_written(self) -> bool:
        return self.need.use in ("number", "flag")

    def read(self, channel: int = 0) -> float:
        """Infinite for an open circuit, and not a number if it is flagged."""
        device = self.firmware.device
        if self.need.use == "code":
            return self._code()
        if self.name == "voltage" and self.need.per_channel:
            value = device.voltage(channel)
        elif self.name in _READINGS:
            value = _READINGS[self.name](device, channel)
        else:
            value = getattr(device, self._setting)
        if self.is_flag and self.point.on_above is not None:
            return float(
                device.output if self.name == "output" else value * 2 * self.point.on_above
            )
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
            self.firmware.device.set(**{self._setting: self._meant(number)})

    def switch(self, on: bool, channels: Iterable[int] = ()) -> None:
        device = self.firmware.device
        if self.name == "relay":
            (device.close if on else device.open)(channels)
        elif isinstance(device, WithstandTester):
            (device.start if on else device.stop)()
        else:
            device.set(**{self._setting: on})

    def _code(self) -> float:
        point, device = self.point, self.firmware.device
        good = point.good[0] if point.good else 0
        unlisted = max((0, *point.good, *point.bad, *point.over_range)) + 1
        if self.name == "result" and isinstance(device, WithstandTester):
            return {"passed": good, "failed": point.bad[0]}.get(device.state, unlisted)
        is_bad = (
            self.firmware.flags() if self.name == "status" else self.name in self.firmware.unmet
        )
        return (unlisted if point.good else point.mask or 1) if is_bad else good

    @cached_property
    def _setting(self) -> str:
        is_test = self.name == "voltage_setpoint" and "withstand_tester" in self.profile.roles
        return "test_volts" if is_test else _SETTINGS[self.name]

    @cached_property
    def _can_flag(self) -> bool:
        """Beside a bad status, the numbers look ordinary."""
        if "status" in self.profile.points:
            return False
        return self.profile.protocol == "scpi" or self.point.type == "float32"

    @cached_property
    def _scale(self) -> float:
        return float(self.firmware.settings.get("scales", {}).get(self.name, self.point.scale))

    def _meant(self, number: float) -> float:
        return float(f"{number * self._scale + self.point.offset:.7g}")
