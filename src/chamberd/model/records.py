"""What a run file holds. Everything known about a run is a fold over these, in order."""

from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, ClassVar, Literal

from chamberd.model.bench import LOG, Bench, Station
from chamberd.model.plan import Plan
from chamberd.model.quantities import Observed, Quality

Verdict = Literal["pass", "fail"]


class Kind(StrEnum):
    """The stored name of each kind of event. `model.events` has a class for each."""

    STARTED = "started"
    INTERRUPTED = "interrupted"
    RESUMED = "resumed"
    RULES_CHANGED = "rules_changed"
    BENCH_CHANGED = "bench_changed"
    STOPPING = "stopping"
    WINDING_DOWN = "winding_down"
    FINISHED = "finished"
    DEVIATION = "deviation"
    AMENDED = "amended"
    DEFERRED = "deferred"
    STAGE = "stage"
    AT_CONDITIONS = "at_conditions"
    BIAS = "bias"
    CHECKPOINT = "checkpoint"
    INSTRUMENT = "instrument"
    INSTRUMENT_LOST = "instrument_lost"
    INSTRUMENT_BACK = "instrument_back"
    FINDING = "finding"
    SETTING_CHANGED = "setting_changed"
    SETTING_PUT_BACK = "setting_put_back"
    EXCURSION = "excursion"
    EXCURSION_ENDED = "excursion_ended"
    GAP = "gap"
    CLOCK_STEP = "clock_step"
    CYCLE_IRREGULAR = "cycle_irregular"
    HARM = "harm"
    DRIED = "dried"
    CHANNELS_SHOWN = "channels_shown"
    BIAS_SHOWN = "bias_shown"
    DOUBT = "doubt"
    SENSOR_FROZEN = "sensor_frozen"
    SENSOR_MOVING = "sensor_moving"
    WIRING_CHECKED = "wiring_checked"
    HOLD = "hold"
    RELEASED = "released"
    WARNING = "warning"
    WARNING_CLEARED = "warning_cleared"
    FAILURE = "failure"
    REINSTATED = "reinstated"
    REJUDGED = "rejudged"
    INTERMITTENT = "intermittent"
    EXCLUDED = "excluded"
    ANALYSIS = "analysis"
    DECISION = "decision"
    AS_PLANNED = "as_planned"
    UNDECIDED = "undecided"
    JOINED = "joined"
    PULLED = "pulled"
    REQUEST = "request"
    DONE = "done"
    ENTRIES_DUE = "entries_due"
    LATE = "late"
    ENTERED = "entered"
    ACKNOWLEDGED = "acknowledged"
    NOTE = "note"
    CORRECTION = "correction"
    WITHDRAWN = "withdrawn"
    WAIVER = "waiver"
    RULING = "ruling"
    FAILURE_ANALYSIS = "failure_analysis"
    ATTACHMENT = "attachment"
    DETACHMENT = "detachment"
    ISSUED = "issued"
    IMPORTED = "imported"
    UNSHOWN = "unshown"
    FILLED = "filled"


@dataclass(frozen=True)
class RunInfo:
    """A run's header: its name, plan and bench, which are fixed when it begins."""

    name: str
    uuid: str  # Tells runs apart across PCs, where names may collide.
    started: float  # UTC, in seconds since 1970.
    software: str
    plan: Plan
    bench: Bench  # Less its feeds, which may hold secrets.
    station_name: str

    @property
    def station(self) -> Station:
        return self.bench.stations[self.station_name]

    @property
    def simulated(self) -> bool:
        return self.bench.simulation is not None

    @property
    def imported(self) -> bool:
        """Whether the run was made from a chamber's log."""
        return any(one.driver == LOG for one in self.bench.instruments.values())


@dataclass(frozen=True, slots=True)
class Sample:
    """One polled reading of the environment."""

    instrument: str
    quantity: str
    value: float | None
    quality: Quality = Quality.GOOD


@dataclass(frozen=True, slots=True)
class Measurement:
    """One reading of one specimen, with the fixture's share taken out."""

    specimen: str
    check: str
    value: float | None
    quality: Quality
    time: float  # UTC, in seconds since 1970.
    exposure: float
    checkpoint: int | None  # None under stress.
    verdict: Verdict | None = None
    author: str | None = None  # Set on a person's entry.
    electrified_s: float | None = None  # How long it had been under voltage, where that is known.

    @property
    def observed(self) -> Observed:
        return Observed(self.value, self.quality)


@dataclass(frozen=True)
class Event:
    """Something that happened in a run. Each kind is a subclass, in `model.events`."""

    kind: ClassVar[Kind]
    message: str
    specimen: str | None = None
    seq: int = field(default=0, kw_only=True)  # 1, 2, 3 … within a run, given when it is recorded.

    @property
    def detail(self) -> dict[str, Any]:
        """The subclass's own fields, as they are stored. An optional one is left out if unset."""
        own = ((one, getattr(self, one.name)) for one in fields(self)[len(fields(Event)) :])
        return {
            one.name: value.value if isinstance(value, StrEnum) else value
            for one, value in own
            if value is not None or one.default is not None
        }


@dataclass(frozen=True, slots=True)
class LifeRecord:
    """A specimen's life: it failed in (lower, upper], or survived up to `lower`.

    With no `lower` it has no life to measure, and is left out of every total and fit.
    """

    specimen: str
    lower: float | None
    upper: float | None = None
    mode: str | None = None


@dataclass(frozen=True, slots=True)
class Commit:
    """Records that are stored together or not at all."""

    id: int  # 1, 2, 3 … within a run.
    time: float  # UTC, in seconds since 1970. A label: it may step, so nothing is timed by it.
    elapsed: float  # Seconds since the run began, on the monotonic clock.
    exposure: float
    samples: tuple[Sample, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    events: tuple[Event, ...] = ()
    # The run's seal as of this commit. The store gives it, to one that has an event.
    seal: str | None = field(default=None, compare=False)


def iso(time: float) -> str:
    """ISO 8601 UTC, to the millisecond, exactly as the run file's views give it."""
    moment = datetime.fromtimestamp(round(time, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
