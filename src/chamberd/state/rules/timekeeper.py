"""Holds each poll against the stage's bands: counts its hours or cycles, and notices harm."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from chamberd.model import events, units
from chamberd.model.course import EDGE, Course
from chamberd.model.outline import Segment
from chamberd.model.plan import Plan
from chamberd.model.quantities import Quality
from chamberd.model.records import Event, Sample
from chamberd.state import tolerance
from chamberd.state.fold import RunState
from chamberd.state.rules.air import MOIST_DEW_POINT, Air
from chamberd.state.rules.as_planned import Original
from chamberd.state.rules.exposure import CycleCounter, HourClock
from chamberd.state.rules.in_force import InForce
from chamberd.state.rules.profile_clock import Poll, ProfileClock
from chamberd.state.rules.sensors import Sensors
from chamberd.state.tolerance import Bands, Seen, channel

_RAINS_WITHIN, _RAINS_BELOW = 0.1, 2.0  # K: from the dew point, and under the band.
_SAME_EXPOSURE = 1e-6


@dataclass(slots=True)
class Clocks:
    """What the timekeeper carries from one poll to the next. Times are seconds since the start."""

    hours: HourClock = field(default_factory=HourClock)
    counter: CycleCounter = field(default_factory=CycleCounter)
    profile: ProfileClock = field(default_factory=ProfileClock)
    air: Air = field(default_factory=Air)
    sensors: Sensors = field(default_factory=Sensors)
    original: Original | None = None  # Once the run has been amended.
    polled_at: float | None = None
    stressed_at: float | None = None  # When this stage last earned anything.


class Timekeeper:
    """Give it each event and each poll just after the run's state has had them."""

    def __init__(self, state: RunState, clocks: Clocks | None = None) -> None:
        self.clocks = clocks or Clocks()
        self.air = self.clocks.air
        self._state, self._info, self._progress = state, state.info, state.progress
        self._proofs, self._situation = state.proofs, state.situation
        is_manual = state.info.bench.is_manual
        thermometers = tolerance.thermometers(state.info)
        # A person's reading earns exposure, but is too old to steer by.
        self._thermometers = [name for name in thermometers if not is_manual(name)] or thermometers
        self._gaps = {
            name: tolerance.longest_gap(state.info, name) for name in state.progress.polled
        }
        self._automatic = {name for name in self._gaps if not is_manual(name)}
        self._climate_channels = {
            channel(name, quantity)
            for name in self._automatic.intersection(thermometers)
            for quantity in ("temperature", "humidity")
        }
        self._look_up_stage()

    @property
    def _plan(self) -> Plan:
        return self._progress.plan

    @property
    def is_served(self) -> bool:
        """Whether the stage has had all its hours or cycles, with none of them in doubt."""
        stage, sensors = self._progress.stage, self.clocks.sensors
        if stage.course:
            return self.clocks.profile.position >= stage.course.seconds - EDGE
        if stage.cycles:
            return self.done >= stage.amount
        wondering = sensors.may_be_freezing(self.in_force.bands.keys() - self._proofs.frozen.keys())
        return self.clocks.hours.has_served(stage.amount) and not wondering

    @property
    def blind(self) -> str | None:
        """Say which reading has frozen, if no other sensor shows that quantity."""
        frozen = self._proofs.frozen
        return next(
            (frozen[key] for key in frozen if self.clocks.sensors.is_alone(key, frozen)), None
        )

    @property
    def done(self) -> float:
        """The hours or cycles of this stage so far, whether or not they are exposure."""
        stage = self._progress.stage
        if stage.cycles:
            counter = self.clocks.profile if stage.timed else self.clocks.counter
            return min(float(counter.cycles), stage.amount)
        return self.clocks.hours.hours(stage.amount)

    @property
    def exposure(self) -> float:
        earned = self.done if self._progress.stage.earns else 0.0
        return round(self._progress.position.exposure_before + earned, 9)

    @property
    def is_between_cycles(self) -> bool:
        if not (course := self._progress.stage.course):
            return not self.clocks.counter.awaits
        position = self.clocks.profile.position
        return course.cycles_by(position - 2 * EDGE) < course.cycles_by(position) or not position

    @property
    def present(self) -> tuple[Segment, bool]:
        """What a stage with segments asks for now, and whether the air is still on its way."""
        stage, counter = self._progress.stage, self.clocks.counter
        if stage.course:
            asked = stage.course.conditions(self.clocks.profile.position, 0, self._plan.poll_every)
            return asked, asked.is_ramp
        return stage.segments[counter.awaits], stage.cycles and counter.dwelt is None

    def held_for(self, bands: Bands | None = None) -> float | None:
        """Return the seconds for which the climate has been in tolerance, or None if it is not."""
        return self.clocks.hours.in_band.held_for(self.in_force.climate if bands is None else bands)

    def dwelling_for(self, place: int) -> float | None:
        """Return the seconds spent in that segment of a cycle, or None if outside its bands."""
        return self.clocks.counter.held_for(place, self.in_force.of_segments[place])

    def hear(self, event: Event, now: float) -> list[Event]:
        clocks, stage = self.clocks, self._progress.stage
        if self._progress.leaves_conditions(event):
            clocks.hours.stop()
        self._hear_of_proofs(event)
        match event:
            case events.StageEntered():
                before, clocks.profile = self.in_force.bands, ProfileClock()
                self._look_up_stage()
                # Readings, and a stress that only goes on, keep the climate of the stage before.
                goes_on = (
                    bool(stage.stress and stage.constant and stage.has_bias)
                    and self.in_force.bands == before
                )
                kept = goes_on or not stage.segments
                clocks.hours = HourClock(clocks.hours.in_band) if kept else HourClock()
                clocks.counter, clocks.stressed_at = CycleCounter(), None
            case events.Amended():
                self._look_up_stage()
            case events.AtConditions():
                self._look_up_stage()
                return clocks.hours.start(now)
            case events.Resumed():
                clocks.hours.in_band.forget(self._automatic)
                clocks.counter.forget()
            case events.Released(author=str()) | events.Deferred():
                clocks.stressed_at = None  # A person has seen the outage, however long it was.
            case events.Dried() if not stage.stress:
                clocks.hours = HourClock()  # A rest that had to be dried begins again.
            case events.Filled():
                return self._fill(event)
        return []

    def see(self, samples: Sequence[Sample], now: float) -> list[Event]:
        polled = [sample for sample in samples if sample.instrument in self._gaps]
        seen = [
            Seen(
                channel(one.instrument, one.quantity),
                one.value if one.quality is Quality.GOOD else None,
                self._gaps[one.instrument],
                channel(one.instrument, one.quantity) in self._climate_channels,
                by_hand=one.instrument not in self._automatic and not self._progress.stage.cycles,
            )
            for one in polled
        ]
        if len(self._progress.position.latest) != self.in_force.channels_known:
            self._look_up_stage()
        found = self._gap(now) if any(one.instrument in self._automatic for one in polled) else []
        if any(one.instrument in self._thermometers for one in polled):
            found += self._see_air(now)
        before = self.done, self.clocks.hours.counted
        found += self._count(seen, now) + self._see_sensors(seen, now)
        moved_on = (self.done, self.clocks.hours.counted) > before
        if moved_on or (self._progress.stage.earns and self.clocks.counter.dwelt):
            self.clocks.stressed_at = now
        return found

    def agree_with_record(self) -> None:
        """Set the clocks to the recorded exposure, which other rules may have credited."""
        recorded = self._progress.earned
        if self._progress.stage.earns and abs(recorded - self.done) > _SAME_EXPOSURE:
            self._set_cycles(int(recorded))
            hours = self.clocks.hours
            hours.counted, hours.credited, hours.struck = recorded * 3600, recorded * 3600, []

    def _fill(self, filled: events.Filled) -> list[Event]:
        """Add what a log showed of a time that the run did not see."""
        hours = self.clocks.hours
        if self._progress.stage.cycles:
            self._set_cycles(int(self.done + filled.credited))
        else:
            hours.counted += filled.credited * 3600
            hours.credited = max(hours.credited, hours.served)
        if not filled.harm:
            return []
        what = filled.harm.replace("_", "-")
        return [
            events.Harmed(f"The log shows {what}. Later failures are suspect", cause=filled.harm)
        ]

    def _hear_of_proofs(self, event: Event) -> None:
        hours = self.clocks.hours
        match event:
            case events.BiasShown() | events.ChannelsShown():
                hours.proved_at[event.kind] = hours.counted
            case events.Doubted():
                self._strike(event.duration_s)
            case events.WiringChecked(sensors=True):
                self.clocks.sensors.trust()

    def _count(self, seen: Sequence[Seen], now: float) -> list[Event]:
        stage, counter = self._progress.stage, self.clocks.counter
        if not stage.cycles:
            steady = self._plan.safety.steady if stage.stress else 0.0
            return self.clocks.hours.see(seen, self.in_force.bands, now, steady)
        for one in seen:
            if one.key == channel(self._info.station.chamber, "cycles") and one.value is not None:
                self._set_cycles(int(one.value))
        if stage.course:
            return self._follow(stage.course, seen, now)
        return counter.see(seen, self.in_force.of_segments, now, stage, self._plan.poll_every)

    def _follow(self, course: Course, seen: Sequence[Seen], now: float) -> list[Event]:
        """Hold a poll against the profile's moving bands, and move its clock on."""
        clock, hours, every = self.clocks.profile, self.clocks.hours, self._plan.poll_every
        passed = 0.0 if clock.seen_at is None or hours.counted_to is None else now - clock.seen_at
        passed, clock.seen_at = passed * (passed <= tolerance.POLLS_IN_A_GAP * every), now
        self.in_force.follow(course, clock.position, passed)
        if not self._situation.bias:  # It is about to be turned on, which is no excursion.
            bias = self.in_force.bands.keys() - self.in_force.climate.keys()
            seen = [
                one._replace(value=None)
                if one.key in bias and (one.value or 0) not in self.in_force.bands[one.key]
                else one
                for one in seen
            ]
        before = hours.counted
        found = hours.see(seen, self.in_force.bands, now, 0.0)
        air = self.air.coldest, self.air.hottest
        poll = Poll(
            hours.counted - before,
            passed,
            hours.excursion_since is not None,
            air,
            every,
            self._progress.driven,
        )
        found += clock.move(course, poll, self._progress.stage.swing)
        self.in_force.follow(course, self.clocks.profile.position)
        return found

    def _set_cycles(self, cycles: int) -> None:
        self.clocks.counter.cycles = self.clocks.profile.cycles = cycles
        if course := self._progress.stage.course:
            ends = [0.0, *course.cycle_ends]
            self.clocks.profile.go_to(course, ends[min(cycles, len(ends) - 1)])

    def _strike(self, seconds: float) -> None:
        """Have the last so many seconds served again."""
        hours = self.clocks.hours
        served = hours.served
        hours.strike(seconds)
        if course := self._progress.stage.course:
            self.clocks.profile.go_to(course, self.clocks.profile.position - served + hours.served)
            self.in_force.follow(course, self.clocks.profile.position)

    def _see_sensors(self, seen: Sequence[Seen], now: float) -> list[Event]:
        read = {one.key: one.value for one in seen if one.may_ripple and one.value is not None}
        found = self.clocks.sensors.see(read, now, self._proofs.frozen, self.in_force.bands)
        for event in found:
            if isinstance(event, events.SensorFroze) and event.alone:
                self._strike(event.duration_s)
                self.clocks.counter.forget()
        return found

    def _gap(self, now: float) -> list[Event]:
        before, self.clocks.polled_at = self.clocks.polled_at, now
        if before is None or now - before <= tolerance.POLLS_IN_A_GAP * self._plan.poll_every:
            return []
        length = units.show(now - before, "s", 3)
        message = f"Nothing was observed for {length}, so none of it counts"
        return [events.Gap(message, duration_s=round(now - before, 3))]

    def _see_air(self, now: float) -> list[Event]:
        air, progress = self.air, self._progress
        readings = [
            (celsius, progress.value(name, "humidity"))
            for name in self._thermometers
            if (celsius := progress.value(name, "temperature")) is not None
            and now - progress.position.latest[channel(name, "temperature")][0] <= self._gaps[name]
        ]
        if not readings:
            return []
        # Nothing moves a driven chamber while nobody looks, nor any chamber in a constant stress.
        still = progress.driven or bool(progress.stage.stress and progress.stage.constant)
        since = 0.0 if air.seen_at is None else now - air.seen_at
        gap = since > self._gaps[self._thermometers[0]]
        unwatched = air.dew_point if gap and still else None
        lag = self._info.station.fixture.thermal_lag
        # A ramp of somebody else's that nobody saw is taken to have been a proper one.
        unseen = since > max(lag, tolerance.POLLS_IN_A_GAP * self._plan.poll_every)
        unseen |= self._info.imported  # Nothing says how far its specimens lagged the air.
        air.see(readings, now, 0.0 if unseen and not progress.driven else lag, gap)
        found = air.heat_harm(self.in_force.ceiling)
        if self.in_force.dew_does_harm and not progress.position.wet:
            found += air.moisture_harm(unwatched, is_meant=self._dew_is_meant())
        return found

    def _dew_is_meant(self) -> bool:
        """It is not, where a stopped chamber's air has cooled out of its band and is raining."""
        air, progress = self.air, self._progress
        if not (progress.expects_dew and progress.stage.timed and self.clocks.profile.position):
            return progress.expects_dew
        rains = (air.dew_point or 0.0) >= max(air.coldest - _RAINS_WITHIN, MOIST_DEW_POINT)
        return not (rains and air.coldest < self.present[0].temperature.low - _RAINS_BELOW)

    def _look_up_stage(self) -> None:
        self.in_force = InForce(self._state, self.clocks.profile.position)
