"""How far the run has come: its stage, its clocks and the air, folded from samples and events."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from chamberd.model import units
from chamberd.model.quantities import Quality
from chamberd.model.records import Event, Kind, RunInfo, Sample
from chamberd.model.schedule import Stage
from chamberd.model.steps import Cycle, Inspect, Measure, Recover, Stress, Zone
from chamberd.state import tolerance
from chamberd.state.air import Air
from chamberd.state.exposure import CycleCounter, HourClock, Seen
from chamberd.state.tolerance import Bands, Constant, channel

_WARMEST_LAB = 35.0  # °C


@dataclass(slots=True)
class Position:
    """All that `Progress` remembers. Times are seconds since the run began."""

    stage: int = -1
    entered_at: float = 0.0
    exposure_before: float = 0.0
    step_began: tuple[str, float] = ("", 0.0)  # The latest step to earn exposure, and from where.
    at_conditions: bool = False
    clock: HourClock = field(default_factory=HourClock)
    counter: CycleCounter = field(default_factory=CycleCounter)
    air: Air = field(default_factory=Air)
    latest: dict[str, tuple[float, float | None]] = field(default_factory=dict)  # Time, value.
    polled_at: float | None = None
    stressed_at: float | None = None  # When this stage last earned anything.
    under_stress: bool = False
    stress_seconds: float = 0.0  # Credited or not.
    deadlines: dict[int, float] = field(default_factory=dict)  # For each checkpoint's readings.


class Progress:
    def __init__(self, info: RunInfo, position: Position | None = None) -> None:
        self.info, self.plan = info, info.plan
        self.position = position or Position()
        thermometers = tolerance.thermometers(info)
        # A person's reading vouches for the exposure, but is too old to steer by.
        self._thermometers = [
            x for x in thermometers if not info.bench.is_manual(x)
        ] or thermometers
        station = info.station
        polled = {name for name in (station.chamber, station.sensor, station.supply) if name}
        self._gaps = {name: tolerance.longest_gap(info, name) for name in polled}
        self._automatic = {name for name in polled if not info.bench.is_manual(name)}
        chamber = info.bench.instruments.get(station.chamber)
        self.driven = station.chamber in self._automatic and not (chamber and chamber.watch_only)
        self._look_up_stage()

    @property
    def stage(self) -> Stage:
        return self.plan.stages[max(self.position.stage, 0)]

    @property
    def earned(self) -> float:
        """The hours or cycles of this stage so far."""
        if isinstance(self.stage.step, Cycle):
            return min(float(self.position.counter.cycles), self.stage.amount)
        return self.position.clock.hours(self.stage.amount)

    @property
    def exposure(self) -> float:
        earned = self.earned if self.stage.earns else 0.0
        return round(self.position.exposure_before + earned, 9)

    def held_for(self, bands: Bands | None = None) -> float | None:
        """Seconds for which the climate has been in tolerance. None if it is not now."""
        return self.position.clock.witness.held_for(self.climate if bands is None else bands)

    def dwelling_for(self, zone: Zone) -> float | None:
        return self.position.counter.held_for(zone, self._zones[zone])

    def value(self, instrument: str | None, quantity: str) -> float | None:
        """The latest reading, if it can be trusted."""
        return self.position.latest.get(channel(instrument or "", quantity), (0.0, None))[1]

    def hear(self, event: Event, now: float) -> list[Event]:
        position = self.position
        match event.kind:
            case Kind.STAGE:
                self._enter(self.plan.stages[event.detail["stage"]], now)
            case Kind.AT_CONDITIONS:
                position.at_conditions = True
                position.under_stress = self.stage.earns
                return position.clock.start(now)
            case Kind.RESUMED:
                position.clock.witness.forget(self._automatic)
                position.counter.forget()
                self._leave_conditions()
            case Kind.HOLD | Kind.INTERRUPTED | Kind.STOPPING | Kind.WINDING_DOWN:
                self._leave_conditions()
            case Kind.RELEASED if event.detail.get("author"):
                position.stressed_at = None  # A person has seen the outage, however long it was.
            case Kind.DRIED:
                position.air.wet = False
                if not isinstance(self.stage.step, Stress):
                    position.clock = HourClock()  # A rest that was interrupted so begins again.
            case Kind.FINISHED:
                position.under_stress = False
                self._leave_conditions()
        return []

    def see(self, samples: Sequence[Sample], now: float) -> list[Event]:
        position, known = self.position, len(self.position.latest)
        polled = [sample for sample in samples if sample.instrument in self._gaps]
        seen = [
            Seen(
                channel(one.instrument, one.quantity),
                one.value if one.quality is Quality.GOOD else None,
                self._gaps[one.instrument],
            )
            for one in polled
        ]
        position.latest |= {one.key: (now, one.value) for one in seen}
        if len(position.latest) != known:
            self._look_up_stage()
        found = self._gap(now) if any(one.instrument in self._automatic for one in polled) else []
        if any(one.instrument in self._thermometers for one in polled):
            found += self._see_air(now)
        earned = self.earned
        found += self._count(seen, now)
        if self.earned > earned or (self.stage.earns and position.counter.dwelt):
            position.stressed_at = now
        return found

    def _count(self, seen: Sequence[Seen], now: float) -> list[Event]:
        position, step = self.position, self.stage.step
        if not isinstance(step, Cycle):
            steady = self.plan.safety.steady if isinstance(step, Stress) else 0.0
            return position.clock.see(seen, self.bands, now, steady)
        for one in seen:
            if one.key == channel(self.info.station.chamber, "cycles") and one.value is not None:
                position.counter.cycles = int(one.value)
        return position.counter.see(seen, self._zones, now, step, self.plan.poll_every)

    def _gap(self, now: float) -> list[Event]:
        before, self.position.polled_at = self.position.polled_at, now
        if before is None or now - before <= tolerance.POLLS_IN_A_GAP * self.plan.poll_every:
            return []
        message = (
            f"Nothing was observed for {units.show(now - before, 's', 3)}, so none of it counts"
        )
        return [Event(Kind.GAP, message, detail={"duration_s": round(now - before, 3)})]

    def _see_air(self, now: float) -> list[Event]:
        air = self.position.air
        readings = [
            (celsius, self.value(name, "humidity"))
            for name in self._thermometers
            if (celsius := self.value(name, "temperature")) is not None
            and now - self.position.latest[channel(name, "temperature")][0] <= self._gaps[name]
        ]
        if not readings:
            return []
        # Nothing moves a driven chamber while nobody looks, nor any chamber within a stress.
        still = self.driven or isinstance(self.stage.step, Stress)
        since = 0.0 if air.seen_at is None else now - air.seen_at
        gap = since > self._gaps[self._thermometers[0]]
        unwatched = air.dew_point if gap and still else None
        lag = self.info.station.fixture.thermal_lag
        # A ramp of somebody else's that nobody saw is taken to have been a proper one.
        unseen = since > max(lag, tolerance.POLLS_IN_A_GAP * self.plan.poll_every)
        air.see(readings, now, 0.0 if unseen and not self.driven else lag, gap)
        found = air.heat_harm(self.ceiling)
        return found + (air.moisture_harm(unwatched) if self.conditions else [])

    def _enter(self, stage: Stage, now: float) -> None:
        position = self.position
        position.exposure_before = self.exposure
        position.stage, position.entered_at, position.stressed_at = stage.index, now, None
        if stage.earns and stage.name != position.step_began[0]:
            position.step_began = stage.name, position.exposure_before
        # Measuring goes on in the climate of the step before it.
        judging = isinstance(stage.step, Measure | Inspect)
        position.clock = HourClock(position.clock.witness) if judging else HourClock()
        position.counter = CycleCounter()
        position.at_conditions = position.at_conditions and judging
        position.under_stress = stage.earns or (position.under_stress and not judging)
        if isinstance(stage.step, Recover) and stage.step.within and stage.checkpoint is not None:
            position.deadlines[stage.checkpoint] = now + stage.step.within * 3600
        self._look_up_stage()

    def _leave_conditions(self) -> None:
        self.position.at_conditions = False
        self.position.clock.stop()

    def _look_up_stage(self) -> None:
        """Works out, once for each stage, what every poll is held against."""
        info, index, step = self.info, self.stage.index, self.stage.step
        steps = [stage.step for stage in self.plan.stages]
        thermal = [one for one in steps[: index + 1] if isinstance(one, Constant | Cycle)]
        governing = thermal[-1] if thermal else None
        self.conditions = governing if isinstance(governing, Constant) else None
        self.climate: Bands = {}
        if self.conditions:
            self.climate = tolerance.climate_bands(info, self.conditions, self.position.latest)
        bias = tolerance.bias_bands(info, step) if isinstance(step, Stress) else {}
        self.bands: Bands = {**self.climate, **bias}
        self._zones: dict[Zone, Bands] = {}
        if isinstance(step, Cycle):
            self._zones["cold"] = tolerance.temperature_bands(info, step.cold)
            self._zones["hot"] = tolerance.temperature_bands(info, step.hot)
        first_stress = [one for one in steps if isinstance(one, Stress | Cycle)][:1]
        bands = [x.hot if isinstance(x, Cycle) else x.temperature for x in thermal + first_stress]
        hottest = max((band.high for band in bands), default=_WARMEST_LAB)
        self.ceiling = hottest + self.plan.safety.over_temperature
