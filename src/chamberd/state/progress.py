"""How far the run has come, as the record has it: its stage, its exposure and its last readings."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from chamberd.model import events
from chamberd.model.quantities import Quality
from chamberd.model.records import Event, RunInfo, Sample
from chamberd.model.schedule import Stage
from chamberd.state.tolerance import channel


@dataclass(slots=True)
class Position:
    """The part of the progress that goes into a snapshot. Times are seconds since the start."""

    stage: int = -1
    entered_at: float = 0.0
    exposure: float = 0.0
    exposure_before: float = 0.0  # When this stage began.
    step_began: tuple[str, float] = ("", 0.0)  # The latest step to earn exposure, and from where.
    at_conditions: bool = False
    wet: bool = False  # Whether the specimens may be, and have not been dried since.
    latest: dict[str, tuple[float, float | None]] = field(default_factory=dict)  # Time, value.
    moved: set[str] = field(default_factory=set)  # The channels whose reading has ever changed.
    under_stress: bool = False
    stress_seconds: float = 0.0  # Credited or not.
    deadlines: dict[int, float] = field(default_factory=dict)  # For each checkpoint's readings.
    reading_began: dict[int, float] = field(default_factory=dict)  # At each checkpoint.


class Progress:
    def __init__(self, info: RunInfo, position: Position | None = None) -> None:
        self.plan = info.plan
        self.position = position or Position()
        station, bench = info.station, info.bench
        self.polled = {
            *filter(None, (station.chamber, station.sensor)),
            *station.instruments("supply"),
        }
        self.driven = bench.drives(station.chamber)

    @property
    def stage(self) -> Stage:
        return self.plan.stages[max(self.position.stage, 0)]

    @property
    def governing(self) -> Stage | None:
        """The stage whose conditions apply. Readings are taken in those of the stage before."""
        stages = self.plan.stages
        return next(
            (stages[i] for i in range(self.stage.index, -1, -1) if stages[i].segments), None
        )

    @property
    def expects_dew(self) -> bool:
        """Whether dew is meant: in a stage that says so, and on the way out of one."""
        stage, governing = self.stage, self.governing
        leaving = not self.position.at_conditions and self.plan.stages[max(stage.index - 1, 0)].dew
        return leaving or bool(governing and governing.dew)

    @property
    def earned(self) -> float:
        """The exposure that this stage has earned so far."""
        return round(self.position.exposure - self.position.exposure_before, 9)

    def value(self, instrument: str | None, quantity: str) -> float | None:
        """Return the latest reading, or None if it cannot be trusted."""
        return self.position.latest.get(channel(instrument or "", quantity), (0.0, None))[1]

    def see(self, samples: Sequence[Sample], now: float) -> None:
        for one in samples:
            if one.instrument in self.polled:
                value = one.value if one.quality is Quality.GOOD else None
                key, before = (
                    channel(one.instrument, one.quantity),
                    self.value(one.instrument, one.quantity),
                )
                if value != before and value is not None and before is not None:
                    self.position.moved.add(key)
                self.position.latest[key] = now, value

    def hear(self, event: Event, now: float) -> None:
        position = self.position
        match event:
            case events.StageEntered():
                self._enter(self.plan.stages[event.stage], now)
            case events.AtConditions():
                position.at_conditions, position.under_stress = True, self.stage.earns
            case events.Harmed(cause="condensation"):
                position.wet = True
            case events.Dried():
                position.wet = False
            case events.Filled() if event.since < 0:  # Stress from before the run began.
                position.stress_seconds += event.until - event.since
            case events.Finished():
                position.under_stress = False
        if self.leaves_conditions(event):
            position.at_conditions = False

    def leaves_conditions(self, event: Event) -> bool:
        """Whether the stage's conditions must be reached again before its clock goes on."""
        rests = isinstance(event, events.Deferred) and self.stage.cycles
        return rests or isinstance(event, _INTERRUPTIONS)

    def _enter(self, stage: Stage, now: float) -> None:
        position, keeps_climate = self.position, not stage.segments
        position.stage, position.entered_at = stage.index, now
        position.exposure_before = position.exposure
        if stage.earns and stage.name != position.step_began[0]:
            position.step_began = stage.name, position.exposure
        position.at_conditions = position.at_conditions and keeps_climate
        position.under_stress = stage.earns or (position.under_stress and not keeps_climate)
        if stage.readings and stage.checkpoint is not None:
            position.reading_began.setdefault(stage.checkpoint, now)
        if stage.within and stage.checkpoint is not None:
            position.deadlines[stage.checkpoint] = now + stage.within * 3600


_INTERRUPTIONS = (
    events.Resumed,
    events.Held,
    events.Interrupted,
    events.Stopping,
    events.WindingDown,
    events.Finished,
)
