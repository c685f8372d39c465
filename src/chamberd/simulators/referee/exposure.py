"""The exposure that the chamber and the supply really applied."""

from chamberd.model.fields import Band
from chamberd.model.plan import Plan
from chamberd.model.steps import Cycle, Stress, Zone
from chamberd.simulators.devices.chamber import HUMIDITY_NOISE, TEMPERATURE_NOISE, Chamber

_STRIDE = 15.0  # A dwell's ends are known to within the chamber's stride, in seconds.


class AppliedExposure:
    """The bench is never told which stage is on, so any of the plan's earning steps counts."""

    def __init__(self, plan: Plan, chamber: Chamber) -> None:
        self._chamber = chamber
        steps = list({stage.name: stage.step for stage in plan.stages if stage.earns}.values())
        self._stresses = [step for step in steps if isinstance(step, Stress)]
        profiles = {(s.cold, s.hot, s.dwell): s for s in steps if isinstance(s, Cycle)}
        self._counters = [_CycleCounter(step) for step in profiles.values()]
        self.total = 0.0  # Hours or cycles.

    def follow(self, bias: float, seconds: float) -> None:
        air, humidity = self._chamber.air, self._chamber.air_humidity
        if any(
            _within(step.temperature, air, TEMPERATURE_NOISE)
            and _within(step.humidity, humidity, HUMIDITY_NOISE)
            and _within(step.bias, bias, 0.0)
            for step in self._stresses
        ):
            self.total += seconds / 3600
        completed = [counter.completes(air, seconds) for counter in self._counters]
        self.total += any(completed)


class _CycleCounter:
    def __init__(self, step: Cycle) -> None:
        self._bands: dict[Zone, Band] = {"cold": step.cold, "hot": step.hot}
        self._dwell = step.dwell - _STRIDE
        self._zone: Zone | None = None
        self._dwelt = 0.0
        self._been_cold = False

    def completes(self, air: float, seconds: float) -> bool:
        for zone, band in self._bands.items():
            if _within(band, air, TEMPERATURE_NOISE):
                self._dwelt = seconds + (self._dwelt if zone == self._zone else 0.0)
                self._zone = zone
                if self._dwelt >= self._dwell:
                    was_cold, self._been_cold = self._been_cold, zone == "cold"
                    return was_cold and zone == "hot"
        return False


def _within(band: Band | None, value: float, noise: float) -> bool:
    return band is None or band.low - noise <= value <= band.high + noise
