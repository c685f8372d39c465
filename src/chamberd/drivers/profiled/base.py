"""Reads and writes a profile's points by name, in our units."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

from chamberd.drivers.base import Driver, require
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.profiled.points import ModbusPoints, Points, ScpiPoints
from chamberd.drivers.replies import observed
from chamberd.drivers.roles import Identity
from chamberd.model.profile import Profile
from chamberd.model.quantities import Observed


class Profiled(Driver):
    profile: ClassVar[Profile]
    settings: Any  # Its protocol's, with `scales`.

    @classmethod
    def has_humidity(cls, settings: Any) -> bool:
        return "humidity" in cls.profile.points

    @classmethod
    def has_pressure(cls) -> bool:
        return "pressure" in cls.profile.points

    @cached_property
    def points(self) -> Points:
        kind = ScpiPoints if self.profile.protocol == "scpi" else ModbusPoints
        return kind(self.profile, self.link, self.settings)

    def greet(self) -> Identity:
        return self.points.greet()

    def has(self, name: str) -> bool:
        return name in self.profile.points

    def raw(self, *names: str) -> dict[str, float]:
        """Of those that the profile has."""
        fitted = [name for name in names if self.has(name)]
        values = self.points.read([self.profile.points[name] for name in fitted])
        return dict(zip(fitted, values, strict=True))

    def scaled(self, name: str, raw: float) -> float:
        return raw * self._scale(name) + self.profile.points[name].offset

    def reading(self, name: str, raw: float) -> Observed:
        point = self.profile.points[name]
        return observed(float(f"{self.scaled(name, raw):.9g}"), point.min, point.max)

    def is_set(self, name: str, raw: float) -> bool:
        point = self.profile.points[name]
        if not math.isfinite(raw):
            raise BadReply(f"{name} is neither on nor off")
        if point.mask:
            return bool(int(raw) & point.mask)
        if point.type == "int16" and raw < 0:
            raw += 0x10000
        return raw != point.off_value

    def flag(self, name: str) -> bool:
        return self.has(name) and self.is_set(name, self.raw(name)[name])

    def put(self, name: str, value: float, unit: str) -> None:
        point, scale = self.profile.points[name], self._scale(name)
        require(name, value, point.min, point.max, unit)
        whole = self.profile.protocol == "modbus" and point.type != "float32"
        resolution = 0.051 if unit in ("°C", "%RH") else abs(value) * 1e-3
        self.ensure(
            name,
            value,
            lambda: self.scaled(name, self.raw(name)[name]),
            lambda: self.points.write(point, (value - point.offset) / scale),
            within=0.51 * scale if whole else resolution,
        )

    def turn(self, name: str, on: bool) -> None:
        point = self.profile.points[name]
        self.ensure(name, on, lambda: self.flag(name), lambda: self.points.switch(point, on))

    def check_channels(self, channels: Sequence[int]) -> None:
        if strangers := sorted(set(channels) - set(self.profile.channels)):
            raise Refused(f"its profile has no channel {strangers[0]}")

    def _scale(self, name: str) -> float:
        return float(self.settings.scales.get(name, self.profile.points[name].scale))
