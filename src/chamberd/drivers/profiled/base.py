"""Reads and writes a profile's points by name, in our units."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

from chamberd.drivers.base import Driver, require
from chamberd.drivers.errors import BadReply, Refused
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.profiled.modbus import ModbusPoints
from chamberd.drivers.profiled.scpi import ScpiPoints
from chamberd.drivers.replies import FLAGGED, observed
from chamberd.drivers.roles import Identity
from chamberd.model.profile import Profile
from chamberd.model.quantities import Observed

_NO_LIMIT = 9.9e37  # As SCPI writes infinity.
_RESETS = ("*RST", "SYST:PRES")


class Profiled(Driver):
    profile: ClassVar[Profile]
    settings: Any  # Its protocol's, with `scales`.

    _is_set_up = False

    @classmethod
    def has_humidity(cls, settings: Any) -> bool:
        return "humidity" in cls.profile.points

    @classmethod
    def has_pressure(cls) -> bool:
        return "pressure" in cls.profile.points

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterator[Finding]:
        if any(command.upper().lstrip(":").startswith(_RESETS) for command in cls.profile.setup):
            cause = "its profile resets it, which undoes the lab's terminals, limits and interlock"
            yield Finding(cause, "Set what is needed in `setup`, and nothing else", refuses=False)

    @cached_property
    def points(self) -> ScpiPoints | ModbusPoints:
        kind = ScpiPoints if self.profile.protocol == "scpi" else ModbusPoints
        return kind(self.profile, self.link, self.settings)

    def greet(self) -> Identity:
        self._is_set_up = False
        return self.points.greet()

    def findings(self, needs: Needs) -> Iterator[Finding]:
        return self._unmet_conditions()

    def outside(self, name: str, wanted: Collection[float]) -> Iterator[Finding]:
        """Compare what the plan needs of a point with that point's range."""
        if point := self.profile.points.get(name):
            unit = self.profile.needs[name].unit
            yield from out_of_range(f"the range of its {name}", wanted, point.min, point.max, unit)

    def set_up(self) -> None:
        for unmet in self._unmet_conditions():
            raise Refused(str(unmet))
        self.points.send(*self.profile.setup)
        self._is_set_up = True

    def keep_set_up(self) -> None:
        if not self._is_set_up:
            self.set_up()

    def has(self, name: str) -> bool:
        return name in self.profile.points

    def raw(self, *names: str) -> dict[str, float]:
        """Read those of these points that the profile has."""
        return self.points.read({n: self.profile.points[n] for n in names if self.has(n)})

    def scaled(self, name: str, raw: float) -> float:
        return raw * self._scale(name) + self.profile.points[name].offset

    def reading(self, name: str, raw: float) -> Observed:
        point = self.profile.points[name]
        return observed(float(f"{self.scaled(name, raw):.9g}"), point.min, point.max)

    def readings(self, raw: Mapping[str, float], *names: str) -> dict[str, Observed]:
        """A status that is not good spoils them all, however ordinary they look."""
        spoilt = self.is_spoilt(raw)
        return {n: FLAGGED if spoilt else self.reading(n, raw[n]) for n in names if n in raw}

    def is_spoilt(self, raw: Mapping[str, float]) -> bool:
        if (code := raw.get("status")) is None:
            return False
        return not (math.isfinite(code) and self.profile.points["status"].is_good(code))

    def is_set(self, name: str, raw: float) -> bool:
        point = self.profile.points[name]
        if not math.isfinite(raw):
            raise BadReply(f"{name} is neither on nor off")
        if point.on_above is not None:
            return abs(raw) > point.on_above
        if point.mask:
            return bool(int(raw) & point.mask)
        if point.type == "int16" and raw < 0:
            raw += 0x10000
        return raw != point.off_value

    def flag(self, name: str) -> bool:
        return self.has(name) and self.is_set(name, self.raw(name)[name])

    def setting(self, label: str, name: str) -> LabSetting:
        """Describe a point that is read and written as a number."""
        point, scale, unit = (
            self.profile.points[name],
            self._scale(name),
            self.profile.needs[name].unit,
        )
        whole = self.profile.protocol == "modbus" and point.type != "float32"

        def read() -> float:
            if math.isnan(value := self.scaled(name, self.raw(name)[name])):
                raise BadReply(f"{name} is not a number")
            return value if math.isfinite(value) else math.copysign(point.max or _NO_LIMIT, value)

        return LabSetting(
            label,
            read,
            lambda value: self.points.write(point, (value - point.offset) / scale),
            unit,
            0.51 * scale if whole else 0.051 if unit in ("°C", "%RH", "s") else 0,
        )

    def put(self, name: str, value: float) -> None:
        point, setting = self.profile.points[name], self.setting(name, name)
        require(name, value, point.min, point.max, setting.unit)
        within = setting.within or abs(value) * 1e-3
        self.ensure(name, value, setting.read, partial(setting.write, value), within)

    def turn(self, name: str, on: bool) -> None:
        point = self.profile.points[name]
        self.ensure(name, on, lambda: self.flag(name), lambda: self.points.switch(point, on))

    def check_channels(self, channels: Sequence[int]) -> None:
        if strangers := sorted(set(channels) - self._channels):
            raise Refused(f"its profile has no channel {strangers[0]}")

    @cached_property
    def _channels(self) -> frozenset[int]:
        return frozenset(self.profile.channels)

    def _unmet_conditions(self) -> Iterator[Finding]:
        conditions = self.profile.conditions
        for name, code in self.points.read(conditions).items():
            if not (math.isfinite(code) and conditions[name].is_good(code)):
                yield Finding(conditions[name].problem, conditions[name].remedy)

    def _scale(self, name: str) -> float:
        return float(self.settings.scales.get(name, self.profile.points[name].scale))
