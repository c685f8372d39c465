"""Sensors and chambers, in terms of a profile's points."""

from collections.abc import Iterator

from chamberd.drivers.base import makes_safe, reads, writes
from chamberd.drivers.climate import CHAMBER_ROLES, HIGH_ALARM, check_set_point, unfit_for_humidity
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs, out_of_range
from chamberd.drivers.profiled.base import Profiled
from chamberd.drivers.roles import Climate

_READINGS, _FLAGS = ("temperature", "humidity", "pressure"), ("running", "alarm", "warning")


class ProfiledSensor(Profiled):
    roles = frozenset({"sensor"})

    @reads
    def climate(self) -> Climate:
        raw = self.raw(*_READINGS, *_FLAGS, "status")
        flags = {name: self.is_set(name, raw[name]) for name in _FLAGS if name in raw}
        alarm, warning = (name if flags.get(name) else None for name in ("alarm", "warning"))
        return Climate(self.readings(raw, *_READINGS), flags.get("running"), alarm, warning)


class ProfiledChamber(ProfiledSensor):
    roles = CHAMBER_ROLES

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        yield from unfit_for_humidity(needs, self.has("humidity_setpoint"))
        yield from self.outside("temperature_setpoint", needs.temperatures)
        yield from self.outside("humidity_setpoint", needs.humidities)
        if self.has("temperature_limit"):
            high = float(self.lab.value(HIGH_ALARM))
            yield from out_of_range(
                "the range under its alarm", needs.temperatures, None, high, "°C"
            )

    def lab_settings(self) -> Iterator[LabSetting]:
        if self.has("temperature_limit"):
            yield self.setting(HIGH_ALARM, "temperature_limit")

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        humid = self.profile.points.get("humidity_setpoint")
        check_set_point(self.instrument, temperature, humidity, humid is not None)
        if not self.flag("running"):
            self.set_up()
        self.put("temperature_setpoint", temperature)
        if humid:
            self.put("humidity_setpoint", (humid.min or 0) if humidity is None else humidity)
        self.turn("running", True)

    @makes_safe
    def stop(self) -> None:
        self.turn("running", False)

    @writes
    def limit(self, temperature: float) -> bool:
        if self.has("temperature_limit"):
            self.lab.tighten(HIGH_ALARM, temperature)
        return self.has("temperature_limit")
