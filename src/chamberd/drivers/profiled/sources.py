"""Supplies, insulation meters and withstand testers, in terms of a profile's points."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from chamberd.drivers import protection
from chamberd.drivers.base import makes_safe, reads, require, writes
from chamberd.drivers.errors import Refused
from chamberd.drivers.lab_settings import LabSetting
from chamberd.drivers.needs import Finding, Needs
from chamberd.drivers.profiled.base import Profiled
from chamberd.drivers.protection import OVER_VOLTAGE
from chamberd.drivers.replies import observed
from chamberd.drivers.roles import Output
from chamberd.drivers.withstand import Test, Tester, tests_of
from chamberd.model.quantities import Observed, Quality

_LEAST_CURRENT = 1e-15  # So that a reading of 0 is a bound, even with no `min`.
_MEASURED_WITHIN = 0.03  # Of the voltage applied.
_HEAVY_LOAD = 2e-5  # A. With this much, a source that sags is at its limit, and not at fault.
_EARLIEST_PASS = 0.9  # Of the ramp and the dwell.


class ProfiledSource(Profiled):
    def turn_off(self) -> None:
        """Written even if it reads off, as it may while a trip hides an output that is set on."""
        self.flag("output")
        self.points.switch(self.profile.points["output"], False)
        self.confirm("output", False, lambda: self.flag("output"))


class ProfiledSupply(ProfiledSource):
    roles = frozenset({"supply"})

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        yield from self.outside("voltage_setpoint", [one.volts for one in needs.biases])
        yield from self.outside("current_limit", [one.current_limit for one in needs.biases])
        if self.has("voltage_limit") and (volts := protection.highest_bias(needs)):
            yield from protection.unfit_protection(self.lab, volts, volts)

    def lab_settings(self) -> Iterator[LabSetting]:
        if self.has("voltage_limit"):
            setting = self.setting(OVER_VOLTAGE, "voltage_limit")
            yield replace(setting, within=max(setting.within, 0.1))

    @reads
    def output(self) -> Output:
        raw = self.raw("output", "voltage", "current", "limiting", "trip")
        readings = {f"bias_{n}": self.reading(n, raw.pop(n)) for n in ("voltage", "current")}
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
            self.set_up()
        self.put("current_limit", current_limit)
        write = partial(self.put, "voltage_setpoint", volts)
        if point := self.profile.points.get("voltage_limit"):
            wanted = min(max(round(1.1 * volts, 3), point.min or 0), point.max or math.inf)
            protection.set_voltage(self.lab, write, volts=volts, least=volts, wanted=wanted)
        else:
            write()
        self.turn("output", True)

    @makes_safe
    def off(self) -> None:
        self.turn_off()

    @writes
    def clear_trip(self) -> None:
        if self.profile.clear_trip:  # It may restore the output as it was.
            self.put("voltage_setpoint", self.profile.points["voltage_setpoint"].min or 0)
            self.points.send(self.profile.clear_trip)
        self.turn_off()
        if self.flag("trip"):
            raise Refused("the trip still stands. Clear it at the panel")


class ProfiledInsulationMeter(ProfiledSource):
    roles = frozenset({"insulation_meter"})

    _applied: float | None = None  # V

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterator[Finding]:
        yield from super().cautions(settings, needs)
        if needs.under_bias and cls.profile.own_source_only:
            yield Finding(
                "it reads only with its own source on, so it cannot be read under the bias",
                "Set the path's `switching_voltage` below the bias, or use another meter",
            )

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        yield from self.outside("voltage_setpoint", needs.test_volts)

    @writes
    def prepare(self) -> None:
        self.turn_off()
        self._applied = None
        self.set_up()

    @writes
    def apply(self, volts: float) -> None:
        require("a voltage", volts, 0, self.max_voltage, "V")
        self.keep_set_up()
        self._applied = volts
        self.put("voltage_setpoint", volts)
        if (output := self.profile.points["output"]).on_above is None:
            self.turn("output", True)
        elif not self.flag("output"):  # A short holds it down, so only a reading can confirm it.
            self.points.switch(output, True)

    @writes
    def current(self) -> Observed:
        self.keep_set_up()
        self.points.send(*self.profile.trigger, takes=10)
        raw = self.raw(
            "current", "status", "source_voltage", "limiting", "output", "voltage_setpoint"
        )
        limited = "limiting" in raw and self.is_set("limiting", raw["limiting"])
        point, amps = self.profile.points["current"], abs(self.scaled("current", raw["current"]))
        if "status" in raw and raw["status"] in self.profile.points["status"].over_range:
            amps = math.inf
        elif self.is_spoilt(raw):
            amps = math.nan
        if self._applied is not None:
            limited |= self._sags(self._applied, raw, loaded=amps >= _HEAVY_LOAD)
        found = observed(amps, max(point.min or 0, _LEAST_CURRENT), point.max)
        return Observed(amps, Quality.AT_LEAST) if limited and found.exact else found

    def _sags(self, applied: float, raw: dict[str, float], *, loaded: bool) -> bool:
        """Whether a load holds the source down. Refused if it is wrong for any other reason."""
        is_on, output = self.is_set("output", raw["output"]), self.profile.points["output"]
        held_down = loaded and not is_on and output.on_above is not None
        level = self.scaled("voltage_setpoint", raw["voltage_setpoint"])
        protection.require_source(applied, is_on or held_down, level)
        if "source_voltage" not in raw:
            return held_down
        volts = abs(self.scaled("source_voltage", raw["source_voltage"]))
        if math.isclose(volts, applied, rel_tol=_MEASURED_WITHIN, abs_tol=0.5):
            return False
        if not (loaded and volts < applied):
            raise Refused(f"its source was set to {applied:g} V, and gives {volts:g} V")
        return True

    @reads
    def limiting(self) -> bool:
        return self.flag("limiting")

    @makes_safe
    def off(self) -> None:
        self.turn_off()
        self._applied = None


class ProfiledTester(ProfiledSource, Tester):
    _began = 0.0

    @classmethod
    def cautions(cls, settings: Any, needs: Needs) -> Iterator[Finding]:
        yield from super().cautions(settings, needs)
        for hertz in {test.hertz for test in tests_of(needs) if test.hertz}:
            if "frequency" not in cls.profile.points:
                cause = "its profile can neither set nor read the frequency of an AC test"
                yield Finding(cause, f"Set {hertz:g} Hz at the panel", refuses=False)

    def findings(self, needs: Needs) -> Iterator[Finding]:
        yield from super().findings(needs)
        for test in tests_of(needs):
            for name, value in self._values(test).items():
                yield from self.outside(name, [value])

    def start(self, test: Test) -> None:
        require("a voltage", test.volts, 0, self.max_voltage, "V")
        self.turn_off()
        if kinds := self.profile.kinds:
            self.points.kind = str(kinds.ac if test.hertz else kinds.dc)
        self.set_up()
        values = self._values(test)
        # A query about a step of another kind may get no reply, and this write sets the kind.
        self.setting("", "voltage_setpoint").write(test.volts)
        for name, value in values.items():
            self.put(name, value)
        before = self._result()
        self._began = self.link.clock.now()
        self.points.switch(self.profile.points["output"], True)
        # The last specimen's result stays on show until a new test really starts.
        self.confirm("the test", True, lambda: self._has_started(before))

    def outcome(self, test: Test) -> bool | None:
        if self.flag("output"):
            return None
        point, code = self.profile.points["result"], self._result()
        lasted = self.link.clock.now() - self._began
        if code in point.bad or (code in point.good and lasted >= _EARLIEST_PASS * test.seconds):
            return code in point.good
        raise Refused(f"our test has no verdict. It ended after {lasted:.1f} s with code {code:g}")

    def end(self) -> None:
        self.turn_off()

    def _values(self, test: Test) -> dict[str, float]:
        values = {
            "voltage_setpoint": test.volts,
            "current_limit": test.amps,
            "ramp_time": max(test.ramp, self.profile.points["ramp_time"].min or 0),
            "dwell_time": test.hold,
        }
        return values | ({"frequency": test.hertz} if test.hertz and self.has("frequency") else {})

    def _result(self) -> float:
        return self.raw("result")["result"]

    def _has_started(self, before: float) -> bool:
        bad = self.profile.points["result"].bad
        return self.flag("output") or (before not in bad and self._result() in bad)
