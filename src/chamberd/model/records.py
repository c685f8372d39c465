"""What a run file holds. Everything known about a run is a fold over these, in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Literal

from chamberd.model.bench import Bench, Station
from chamberd.model.plan import Plan
from chamberd.model.quantities import Observed, Quality

Verdict = Literal["pass", "fail"]


class Kind(StrEnum):
    """The kinds of event. Each comment lists the keys of the event's `detail`."""

    STARTED = "started"  # software, sqlite
    INTERRUPTED = "interrupted"  # A clean shutdown that leaves the run resumable.
    RESUMED = "resumed"  # outage_s, software
    BENCH_CHANGED = "bench_changed"  # changes: key → [was, is]
    STOPPING = "stopping"  # author, reason, now
    WINDING_DOWN = "winding_down"  # The last stage is done, and the chamber returns to the room.
    FINISHED = "finished"  # stopped
    DEVIATION = "deviation"  # key, method, plan, reason
    STAGE = "stage"  # stage, step, do: the run has entered this stage.
    AT_CONDITIONS = "at_conditions"  # The ramp is over, and the stage's clock may run.
    BIAS = "bias"  # volts; 0 when it goes off.
    CHECKPOINT = "checkpoint"  # number, failures, decision

    INSTRUMENT = "instrument"  # instrument, role, driver, maker, model, serial_number, firmware
    INSTRUMENT_LOST = "instrument_lost"  # instrument
    INSTRUMENT_BACK = "instrument_back"  # instrument
    EXCURSION = "excursion"  # cause: out of tolerance, so the clock has stopped.
    EXCURSION_ENDED = "excursion_ended"  # duration_s
    GAP = "gap"  # duration_s: nothing was observed, so nothing was earned.
    CLOCK_STEP = "clock_step"  # step_s: the PC's clock was set, which moves only the stamps.
    CYCLE_IRREGULAR = "cycle_irregular"  # A dwell was cut short, or a transfer was slow.
    HARM = "harm"  # cause: over-stress or condensation. Later failures are suspect.
    DRIED = "dried"  # After condensation: the specimens can take a voltage again.
    HOLD = "hold"  # cause, remedy, needs_person, [author]
    RELEASED = "released"  # cause, [author]
    # cause: low_disk, backup, calibration, readings_due, sensors_disagree, slow_ramp, watch,
    # drift, shape
    WARNING = "warning"
    WARNING_CLEARED = "warning_cleared"  # cause

    FAILURE = "failure"  # check, mode, lower, upper, initial, suspect
    REINSTATED = "reinstated"  # A correction has taken its failure back.
    INTERMITTENT = "intermittent"  # check: a bad reading that was not confirmed.
    EXCLUDED = "excluded"  # check: bad before any stress, so not part of the test.
    ANALYSIS = "analysis"  # failures, ltfr, life, at_risk
    DECISION = "decision"  # decision, reason

    REQUEST = "request"  # A task for a person, which the message describes: task, confirm
    DONE = "done"  # [author]: that task is done.
    ENTRIES_DUE = "entries_due"  # checkpoint, checks, wait
    LATE = "late"  # checkpoint, check: measured after its greatest recovery time.
    ENTERED = "entered"  # author, count: a person has made entries.
    NOTE = "note"  # author
    CORRECTION = "correction"  # author, reason, check, checkpoint, was
    WITHDRAWN = "withdrawn"  # author, reason
    WAIVER = "waiver"  # author, reason, checkpoint, check (each may be null: all)
    RULING = "ruling"  # author, reason, counts: whether a suspect failure is the specimen's own.
    FAILURE_ANALYSIS = "failure_analysis"  # author, mode, site, mechanism, cause, remedy


@dataclass(frozen=True)
class RunInfo:
    """What is fixed when a run begins."""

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

    @property
    def observed(self) -> Observed:
        return Observed(self.value, self.quality)


@dataclass(frozen=True, slots=True)
class Event:
    kind: Kind
    message: str
    specimen: str | None = None
    detail: Mapping[str, Any] = field(default_factory=dict)
    seq: int = 0  # 1, 2, 3 … within a run, given when the event is recorded.


@dataclass(frozen=True, slots=True)
class LifeRecord:
    """Failed in (lower, upper], or a survivor up to `lower`. A null `lower` drops the specimen."""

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


def iso(time: float) -> str:
    """ISO 8601 UTC, to the millisecond, exactly as the run file's views give it."""
    moment = datetime.fromtimestamp(round(time, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
