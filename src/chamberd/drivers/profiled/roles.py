"""Each role, in terms of the points that `model.profile.NEEDS` lists for it."""

from collections.abc import Sequence

from chamberd.drivers.base import makes_safe, reads, require, writes
from chamberd.drivers.climate import CHAMBER_ROLES, check_set_point
from chamberd.drivers.errors import Refused
from chamberd.drivers.profiled.base import Profiled
from chamberd.drivers.replies import observed
from chamberd.drivers.roles import Climate, Identity, Impedance, Output
from chamberd.drivers.routing import route
from chamberd.model.profile import ProfileRole
from chamberd.model.quantities import Observed, Quality


class ProfiledSensor(Profiled):
    roles = frozenset({"sensor"})

    @reads
    def climate(self) -> Climate:
        raw = self.raw("temperature", "humidity", "pressure", "running", "alarm")
        flags = {name: self.is_set(name, raw.pop(name)) for name in {"running", "alarm"} & {*raw}}
        readings = {name: self.reading(name, value) for name, value in raw.items()}
        return Climate(readings, flags.get("running"), "alarm" if flags.get("alarm") else None)


class ProfiledChamber(ProfiledSensor):
    roles = CHAMBER_ROLES

    @writes
    def hold(self, temperature: float, humidity: float | None) -> None:
        humid = self.profile.points.get("humidity_setpoint")
        check_set_point(self.instrument, temperature, humidity, humid is not None)
        if not self.flag("running"):
            self.points.send(*self.profile.setup)
        self.put("temperature_setpoint", temperature, "°C")
        if humid:
            self.put("humidity_setpoint", (humid.min or 0) if humidity is None else humidity, "%RH")
        self.turn("running", True)

    @makes_safe
    def stop(self) -> None:
        self.turn("running", False)

    @writes
    def limit(self, temperature: float) -> bool:
        if self.has("temperature_limit"):
            self.put("temperature_limit", temperature, "°C")
        return self.has("temperature_limit")


class ProfiledSource(Profiled):
    def turn_off(self) -> None:
        """Written even if it reads off, as it may while a trip hides an output that is set on."""
        self.flag("output")
        self.points.switch(self.profile.points["output"], False)
        self.confirm("output", False, lambda: self.flag("output"))


class ProfiledSupply(ProfiledSource):
    roles = frozenset({"supply"})

    @reads
    def output(self) -> Output:
        raw = self.raw("output", "voltage", "current", "limiting", "trip")
        readings = {f"bias_{name}": self.reading(name, raw.pop(name)) for name in _MEASURED}
        flags = {name for name, value in raw.items() if self.is_set(name, value)}
        trip = "its protection has tripped" if "trip" in flags else None
        on = "output" in flags and not trip
        return Output(on, readings, on and "limiting" in flags, trip)

    @writes
    def on(self, volts: float, current_limit: float) -> None:
        require("a voltage", volts, 0, self.max_voltage, "V")
        if self.flag("trip"):
            raise Refused("it has tripped. A person must clear that")
        if not self.flag("output"):
            self.points.send(*self.profile.setup)
        self.put("current_limit", current_limit, "A")
        steps = [("voltage_setpoint", volts)]
        if point := self.profile.points.get("voltage_limit"):
            # The limit must stay above the voltage at each step.
            limit = min(max(1.1 * volts, point.min or 0), point.max or float("inf"))
            was = self.scaled("voltage_limit", self.raw("voltage_limit")["voltage_limit"])
            steps.insert(0 if limit > was else 1, ("voltage_limit", limit))
        for name, value in steps:
            self.put(name, value, "V")
        self.turn("output", True)

    @makes_safe
    def off(self) -> None:
        self.turn_off()

    @writes
    def clear_trip(self) -> None:
        if self.profile.clear_trip:  # It may restore the output as it was.
            self.put("voltage_setpoint", self.profile.points["voltage_setpoint"].min or 0, "V")
            self.points.send(self.profile.clear_trip)
        self.turn_off()
        if self.flag("trip"):
            raise Refused("the trip still stands. Clear it at the panel")


class ProfiledInsulationMeter(ProfiledSource):
    roles = frozenset({"insulation_meter"})

    _is_set_up = _sourcing = False

    def greet(self) -> Identity:
        self._is_set_up = False
        return super().greet()

    @writes
    def prepare(self) -> None:
        self.turn_off()
        self._sourcing = self._is_set_up = False
        self._keep_set_up()

    @writes
    def apply(self, volts: float) -> None:
        require("a voltage", volts, 0, self.max_voltage, "V")
        self._keep_set_up()
        self._sourcing = True
        self.put("voltage_setpoint", volts, "V")
        self.turn("output", True)

    @writes
    def current(self) -> Observed:
        self._keep_set_up()
        point, raw = self.profile.points["current"], self.raw("current", "limiting", "output")
        if self._sourcing and not self.is_set("output", raw["output"]):
            raise Refused("its source has gone off since the voltage was applied")
        amps = abs(self.scaled("current", raw["current"]))
        found = observed(amps, max(point.min or 0, _LEAST_CURRENT), point.max)
        if "limiting" in raw and self.is_set("limiting", raw["limiting"]) and found.exact:
            return Observed(amps, Quality.AT_LEAST)
        return found

    @reads
    def limiting(self) -> bool:
        return self.flag("limiting")

    @makes_safe
    def off(self) -> None:
        self.turn_off()
        self._sourcing = False

    def _keep_set_up(self) -> None:
        if not self._is_set_up:
            self.points.send(*self.profile.setup)
            self._is_set_up = True


class ProfiledSwitch(Profiled):
    roles = frozenset({"switch"})

    _is_set_up = False

    def greet(self) -> Identity:
        self._is_set_up = False
        return super().greet()

    @writes
    def route(self, channels: Sequence[int], among: Sequence[int]) -> None:
        self.check_channels([*channels, *among])
        route(channels, among, self._closed, self._move)

    def _closed(self, channels: Sequence[int]) -> list[bool]:
        states = self.points.read_channels(self.profile.points["relay"], channels)
        return [self.is_set("relay", state) for state in states]

    def _move(self, channels: Sequence[int], close: bool) -> None:
        if not self._is_set_up:
            self.points.send(*self.profile.setup)
            self._is_set_up = True
        self.points.switch(self.profile.points["relay"], close, channels)


class ProfiledMultimeter(Profiled):
    roles = frozenset({"multimeter"})

    @writes
    def resistance(self, channels: Sequence[int]) -> list[Observed]:
        return self._scan("resistance", channels)

    @writes
    def voltage(self, channels: Sequence[int]) -> list[Observed]:
        return self._scan("voltage", channels)

    def _scan(self, name: str, channels: Sequence[int]) -> list[Observed]:
        """Asked in rising order, which is how most scanners answer whatever is asked."""
        if not self.has(name):
            raise Refused(f"its profile has no {name}")
        self.check_channels(ordered := sorted(set(channels)))
        self.points.send(*self.profile.setup)
        values = self.points.read_channels(self.profile.points[name], ordered)
        found = dict(zip(ordered, values, strict=True))
        return [self.reading(name, found[channel]) for channel in channels]


class ProfiledLcrMeter(Profiled):
    roles = frozenset({"lcr_meter"})

    _signal: tuple[float, float] | None = None
    _is_set_up = False

    def greet(self) -> Identity:
        self._is_set_up = False
        return super().greet()

    @writes
    def prepare(self, frequency: float, volts: float) -> None:
        self._signal, self._is_set_up = (frequency, volts), False
        self._keep_set_up()

    @writes
    def impedance(self) -> Impedance:
        self._keep_set_up()
        raw = self.raw("capacitance", "dissipation_factor")
        return Impedance(*(self.reading(name, value) for name, value in raw.items()))

    async def correct(self, short: bool) -> None:
        raise Refused(f"{self.link.name}: a profile has no corrections. Make them at the panel")

    def _keep_set_up(self) -> None:
        if self._signal is None:
            raise Refused("it has not been given a frequency and a level")
        if not self._is_set_up:
            self.points.send(*self.profile.setup)
        self.put("frequency", self._signal[0], "Hz")
        self.put("voltage_setpoint", self._signal[1], "V")
        self._is_set_up = True


_MEASURED = ("voltage", "current")
_LEAST_CURRENT = 1e-15  # So that a reading of 0 is a bound, even with no `min`.

CLASSES: dict[ProfileRole, type[Profiled]] = {
    "sensor": ProfiledSensor,
    "chamber": ProfiledChamber,
    "supply": ProfiledSupply,
    "switch": ProfiledSwitch,
    "insulation_meter": ProfiledInsulationMeter,
    "multimeter": ProfiledMultimeter,
    "lcr_meter": ProfiledLcrMeter,
}
