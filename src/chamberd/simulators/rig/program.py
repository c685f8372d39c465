"""A chamber that runs its own program, as one that is manual or only watched does."""

import math

from chamberd.model.course import Course
from chamberd.model.fixture import Fixture
from chamberd.model.outline import Segment, Zone
from chamberd.model.plan import Plan
from chamberd.model.psychrometry import dew_point, humidity_at
from chamberd.model.timeline import scan_seconds
from chamberd.simulators.devices import ShockChamber
from chamberd.simulators.specimens import Specimens
from chamberd.simulators.world import ROOM_HUMIDITY, ROOM_TEMPERATURE

_STRIDE = 15.0
_DEW_MARGIN = 3.0  # K below the heaviest specimen, while it warms up.
_VENTING = 2 / 60  # The fastest fall of humidity, in %RH a second. It lets pressure down gently.


class Program:
    def __init__(self, plan: Plan, fixture: Fixture, specimens: Specimens) -> None:
        self.plan, self._fixture, self._specimens = plan, fixture, specimens
        self._chamber = specimens.chamber
        self._segments: tuple[Segment, ...] = ()  # None at all means the room's conditions.
        self._started = self._settled = False
        self._place = 0  # Of the segment that a cycle is in.
        self._dwelt = 0.0
        self._course: Course | None = None
        self._position: float | None = None  # In that profile, once the air is ready for it.

    def run(self, stage: int | None) -> None:
        """Holds that stage's conditions until told otherwise. None goes back to the room's."""
        segments = () if stage is None else self.plan.stages[stage].segments
        if stage is None or segments:
            course = None if stage is None else self.plan.stages[stage].course
            if course is not self._course or (course and (self._position or 0) >= course.seconds):
                self._course, self._position = course, None
            if segments != self._segments:
                self._place, self._dwelt = 0, 0.0
            self._segments, self._started, self._settled = segments, True, False

    def stride(self) -> float:
        return _STRIDE if self._started and not self._settled else math.inf

    def evolve(self, seconds: float) -> None:
        chamber = self._chamber
        if not self._started:
            return
        before = self._settings()
        if not chamber.running:  # It starts from where the air is, also after a power cut.
            chamber.set_temperature, chamber.set_humidity = chamber.air, chamber.air_humidity
            chamber.running = True
        seconds = min(seconds, _STRIDE)
        cycling = len(self._segments) > 1 or self._course is not None
        if self._course:
            self._follow(self._course, seconds)
        elif cycling:
            self._cycle(seconds)
        elif self._segments:
            (only,) = self._segments
            humidity = only.humidity.aim if only.humidity else None
            self._hold(only.temperature.aim, humidity, seconds)
        else:
            self._hold(ROOM_TEMPERATURE, ROOM_HUMIDITY, seconds)
            if abs(self._specimens.heaviest - ROOM_TEMPERATURE) < 1 and not self._specimens.wet:
                chamber.running = self._started = False
        self._settled = self._settings() == before and not cycling
        if self._settings() != before:
            chamber.changed()

    def _settings(self) -> tuple[object, ...]:
        chamber = self._chamber
        shock = (chamber.basket, chamber.set_cold) if isinstance(chamber, ShockChamber) else ()
        climate = chamber.set_temperature, chamber.set_humidity, chamber.humidity_on
        return chamber.running, *climate, *shock

    def _hold(self, temperature: float, humidity: float | None, seconds: float) -> None:
        chamber, rate = self._chamber, self.plan.safety.ramp_rate / 60
        if isinstance(chamber, ShockChamber):
            chamber.basket = "hot"
        chamber.set_temperature = _towards(chamber.set_temperature, temperature, rate * seconds)
        vented = max(humidity or 0.0, chamber.set_humidity - _VENTING * seconds)
        gap = temperature - dew_point(temperature, humidity or 0.0)
        # Whoever wrote the program could not see the specimens, so it allows twice their lag.
        lag = max(chamber.air - self._specimens.heaviest, 0.0)
        coolest = chamber.air - 2 * lag - min(_DEW_MARGIN, gap / 2)
        ceiling = ROOM_HUMIDITY if self._specimens.wet else 100.0
        chamber.set_humidity = min(vented, humidity_at(chamber.air, coolest), ceiling)
        chamber.humidity_on = chamber.set_humidity > 0

    def _follow(self, course: Course, seconds: float) -> None:
        """Run a profile by the controller's own clock. It waits only at the start of a hold."""
        chamber, position = self._chamber, (self._position or 0.0) % course.seconds
        leg, asked = course.at(position), course.conditions(position)
        humidity = asked.humidity.aim if asked.humidity else None
        if self._position is None:
            self._hold(asked.temperature.aim, humidity, seconds)
            is_ready = abs(self._specimens.heaviest - asked.temperature.aim) < 0.5
            if is_ready and abs(chamber.air_humidity - (humidity or chamber.air_humidity)) < 1:
                self._position = 0.0
            return
        chamber.set_temperature = asked.temperature.aim
        chamber.humidity_on, chamber.set_humidity = humidity is not None, humidity or 0.0
        if leg.is_ramp:
            self._position, self._dwelt = self._position + seconds, 0.0
        elif chamber.air in asked.temperature:
            # Whoever wrote the program made each hold longer, so that a watcher sees it whole.
            self._dwelt += seconds
            self._position += seconds * (self._dwelt > 2 * self.plan.poll_every + _STRIDE)

    def _cycle(self, seconds: float) -> None:
        chamber, segment = self._chamber, self._segments[self._place]
        band, centres = segment.temperature, [one.temperature.aim for one in self._segments]
        zone: Zone = "hot" if band.aim == max(centres) else "cold"
        chamber.humidity_on, chamber.set_humidity = False, 0.0
        if isinstance(chamber, ShockChamber):
            chamber.set_cold, chamber.set_temperature = min(centres), max(centres)
            if chamber.zones[zone] in band:
                chamber.basket = zone
        else:
            chamber.set_temperature = band.aim
        self._dwelt += seconds if chamber.air in band else 0.0
        # Long enough for whoever watches to see the whole dwell, and to scan at its end.
        scans = sum(scan_seconds(self.plan, self._fixture, c, stressed=True) for c in segment.watch)
        if self._dwelt >= segment.seconds + 2 * self.plan.poll_every + scans + _STRIDE:
            self._place, self._dwelt = (self._place + 1) % len(self._segments), 0.0


def _towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)
