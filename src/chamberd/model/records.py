"""What a run file holds. Everything known about a run is a fold over these, in order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Literal

from chamberd.model.quantities import Observed, Quality

Verdict = Literal["pass", "fail"]


class Kind(StrEnum):
    """The kinds of event. Each comment lists the keys of the event's `detail`."""

    STARTED = "started"  # software, sqlite
    INTERRUPTED = "interrupted"  # A clean shutdown that leaves the run resumable.
    RESUMED = "resumed"  # outage_s, software
    STOPPING = "stopping"  # author, reason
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
    CYCLE_IRREGULAR = "cycle_irregular"  # A dwell was cut short, or a transfer was slow.
    HARM = "harm"  # cause: over-stress or condensation. Later failures are suspect.
    HOLD = "hold"  # cause, remedy, needs_person, [author]
    RELEASED = "released"  # [author]
    WARNING = "warning"  # cause: low_disk, backup, clock_step, drift, shape, calibration
    WARNING_CLEARED = "warning_cleared"  # cause

    FAILURE = "failure"  # check, mode, lower, upper, suspect
    INTERMITTENT = "intermittent"  # check: a bad reading that was not confirmed.
    EXCLUDED = "excluded"  # check: bad before any stress, so not part of the test.
    ANALYSIS = "analysis"  # ltfr, life, failures, at_risk
    DECISION = "decision"  # decision, reason

    REQUEST = "request"  # A task for a person, which the message describes: task, …
    DONE = "done"  # [author]: that task is done.
    ENTRIES_DUE = "entries_due"  # checkpoint, checks, wait
    LATE = "late"  # checkpoint: it was measured after its greatest recovery time.
    NOTE = "note"  # author
    CORRECTION = "correction"  # author, reason, check, checkpoint, was
    WITHDRAWN = "withdrawn"  # author, reason
    WAIVER = "waiver"  # author, reason, checkpoint, check (each may be null: all)
    RULING = "ruling"  # author, reason, counts: whether a suspect failure is the specimen's own.
    FAILURE_ANALYSIS = "failure_analysis"  # author, mode, site, mechanism, cause, remedy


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
class Life:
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
    lives: tuple[Life, ...] = ()  # Those that changed.


def iso(time: float) -> str:
    """ISO 8601 UTC, to the millisecond, exactly as the run file's views give it."""
    moment = datetime.fromtimestamp(round(time, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
