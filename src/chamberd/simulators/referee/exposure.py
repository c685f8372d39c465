"""The exposure that the chamber and the supply really applied, to the lot and to each specimen."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from chamberd.model.fields import Band
from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.simulators.devices.chamber import HUMIDITY_NOISE, TEMPERATURE_NOISE, Chamber

_STRIDE = 15.0  # A dwell's ends are known to within the chamber's stride, in seconds.


class AppliedExposure:
    """The bench is never told which stage is on, so any of the plan's earning steps counts."""

    def __init__(self, plan: Plan, chamber: Chamber) -> None:
        self._chamber = chamber
        self._counters: dict[tuple[Segment, ...], _CycleCounter] = {}
        self.total = 0.0  # Hours or cycles.
        self.missed = Counter[int]()  # Seconds of that, by each specimen whose bias lead was off.
        self.follow_plan(plan)

    def follow_plan(self, plan: Plan) -> None:
        earning = [stage for stage in plan.stages if stage.earns]
        self._stresses = {stage.constant for stage in earning if stage.constant}
        for stage in (one for one in earning if one.cycles):
            always = (s for s in stage.segments if not (s.in_cycles or s.not_in_cycles))
            dwells = tuple(replace(one, seconds=0.0) if one.is_ramp else one for one in always)
            self._counters.setdefault(dwells, _CycleCounter(dwells))

    def follow(self, bias: float, unbiased: Collection[int], seconds: float) -> None:
        air, humidity = self._chamber.air, self._chamber.air_humidity
        if any(
            _within(stress.temperature, air, TEMPERATURE_NOISE)
            and _within(stress.humidity, humidity, HUMIDITY_NOISE)
            and _within(stress.bias, bias, 0.0)
            for stress in self._stresses
        ):
            self.total += seconds / 3600
            if bias and unbiased:
                self.missed.update(dict.fromkeys(unbiased, round(seconds)))
        completed = [counter.completes(air, seconds) for counter in self._counters.values()]
        self.total += any(completed)


class _CycleCounter:
    """Counts the rounds of whole dwells in each of these segments."""

    def __init__(self, segments: tuple[Segment, ...]) -> None:
        self._segments = segments
        self._dwelt = 0.0
        self._awaits = 0

    def completes(self, air: float, seconds: float) -> bool:
        awaited = self._segments[self._awaits]
        if not _within(awaited.temperature, air, TEMPERATURE_NOISE):
            if any(_within(one.temperature, air, TEMPERATURE_NOISE) for one in self._segments):
                self._dwelt = 0.0
            return False
        self._dwelt += seconds
        if self._dwelt < awaited.seconds - _STRIDE:
            return False
        self._awaits = (self._awaits + 1) % len(self._segments)
        stays = self._segments[self._awaits].temperature == awaited.temperature
        self._dwelt = self._dwelt - awaited.seconds if stays else 0.0
        return self._awaits == 0


def _within(band: Band | None, value: float, noise: float) -> bool:
    return band is None or band.low - noise <= value <= band.high + noise
