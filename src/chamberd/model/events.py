"""A class for each kind of event. Its fields are the keys of the stored `detail`.

Stored events must load in every later version, so a field that is added needs a default.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

from chamberd.model.causes import HoldCause, WarningCause
from chamberd.model.records import Event, Kind, Verdict

Outcome = Literal["continue", "accept", "reject", "inconclusive"]


# The run as a whole.


@dataclass(frozen=True, kw_only=True)
class Started(Event):
    kind = Kind.STARTED
    software: str
    sqlite: str
    rules: int | None = None  # The number of the rules that judge it. The first release gave none.


@dataclass(frozen=True, kw_only=True)
class Interrupted(Event):
    """A clean shutdown, which leaves the run ready to resume."""

    kind = Kind.INTERRUPTED


@dataclass(frozen=True, kw_only=True)
class Resumed(Event):
    kind = Kind.RESUMED
    outage_s: float
    software: str


@dataclass(frozen=True, kw_only=True)
class RulesChanged(Event):
    """Another version has taken the run over, and its rules apply from here on."""

    kind = Kind.RULES_CHANGED
    rules: int
    was: int


@dataclass(frozen=True, kw_only=True)
class BenchChanged(Event):
    kind = Kind.BENCH_CHANGED
    changes: dict[str, list[Any]]  # Key → [old value, new value].


@dataclass(frozen=True, kw_only=True)
class Stopping(Event):
    kind = Kind.STOPPING
    author: str
    reason: str
    now: bool  # With no ramp.


@dataclass(frozen=True, kw_only=True)
class WindingDown(Event):
    """The last stage is done, and the chamber returns to room conditions."""

    kind = Kind.WINDING_DOWN


@dataclass(frozen=True, kw_only=True)
class Finished(Event):
    kind = Kind.FINISHED
    stopped: bool


@dataclass(frozen=True, kw_only=True)
class Deviated(Event):
    kind = Kind.DEVIATION
    key: str
    method: str
    plan: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class StageEntered(Event):
    kind = Kind.STAGE
    stage: int
    step: str
    do: str


@dataclass(frozen=True, kw_only=True)
class AtConditions(Event):
    """The ramp is over, so the stage's clock may run."""

    kind = Kind.AT_CONDITIONS


@dataclass(frozen=True, kw_only=True)
class BiasSet(Event):
    kind = Kind.BIAS
    volts: float  # 0 when it goes off.


@dataclass(frozen=True, kw_only=True)
class CheckpointDone(Event):
    kind = Kind.CHECKPOINT
    number: int
    failures: int
    decision: str


# The rig.


@dataclass(frozen=True, kw_only=True)
class Identified(Event):
    kind = Kind.INSTRUMENT
    instrument: str
    role: str | None
    driver: str
    maker: str
    model: str
    serial_number: str
    firmware: str
    swapped: bool


@dataclass(frozen=True, kw_only=True)
class InstrumentLost(Event):
    kind = Kind.INSTRUMENT_LOST
    instrument: str


@dataclass(frozen=True, kw_only=True)
class InstrumentBack(Event):
    kind = Kind.INSTRUMENT_BACK
    instrument: str


@dataclass(frozen=True, kw_only=True)
class Excursion(Event):
    """A reading is out of tolerance, so the clock has stopped."""

    kind = Kind.EXCURSION
    cause: str


@dataclass(frozen=True, kw_only=True)
class ExcursionEnded(Event):
    kind = Kind.EXCURSION_ENDED
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Gap(Event):
    """Nothing was observed for a time, so nothing was earned."""

    kind = Kind.GAP
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class ClockStepped(Event):
    """The PC's clock was set, which moves only the time stamps."""

    kind = Kind.CLOCK_STEP
    step_s: float


@dataclass(frozen=True, kw_only=True)
class CycleIrregular(Event):
    """A dwell was cut short, or a transfer was slow."""

    kind = Kind.CYCLE_IRREGULAR
    cause: str


@dataclass(frozen=True, kw_only=True)
class Harmed(Event):
    """The rig may have damaged the specimens, so later failures are suspect."""

    kind = Kind.HARM
    cause: Literal["over_temperature", "condensation"]


@dataclass(frozen=True, kw_only=True)
class Dried(Event):
    """The specimens are dry after condensation, and can take a voltage again."""

    kind = Kind.DRIED


@dataclass(frozen=True, kw_only=True)
class Held(Event):
    kind = Kind.HOLD
    cause: HoldCause
    remedy: str
    needs_person: bool
    check: str | None = None  # The check whose readings are in doubt.
    author: str | None = None  # Of a pause, as is the reason.
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Released(Event):
    kind = Kind.RELEASED
    cause: HoldCause
    author: str | None = None  # None if the hold ended by itself.
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Warned(Event):
    kind = Kind.WARNING
    cause: WarningCause


@dataclass(frozen=True, kw_only=True)
class WarningCleared(Event):
    kind = Kind.WARNING_CLEARED
    cause: WarningCause


# The specimens.


@dataclass(frozen=True, kw_only=True)
class Failed(Event):
    kind = Kind.FAILURE
    check: str
    mode: str
    lower: float
    upper: float
    initial: bool
    suspect: bool


@dataclass(frozen=True, kw_only=True)
class Reinstated(Event):
    """A correction has taken the specimen's failure back."""

    kind = Kind.REINSTATED


@dataclass(frozen=True, kw_only=True)
class Rejudged(Event):
    """A corrected first reading has changed the verdicts of the later ones."""

    kind = Kind.REJUDGED
    check: str
    verdicts: list[Verdict | None]  # Of every reading of that check that stands, in order.


@dataclass(frozen=True, kw_only=True)
class Intermittent(Event):
    """A bad reading was not confirmed."""

    kind = Kind.INTERMITTENT
    check: str


@dataclass(frozen=True, kw_only=True)
class Excluded(Event):
    """The specimen was bad before any stress, so it is no part of the test."""

    kind = Kind.EXCLUDED
    check: str


@dataclass(frozen=True, kw_only=True)
class Analysed(Event):
    """The summary's figures, each time that they change."""

    kind = Kind.ANALYSIS
    failures: int
    ltfr: dict[str, Any]
    life: dict[str, Any]
    at_risk: list[dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class DecisionMade(Event):
    kind = Kind.DECISION
    decision: Outcome
    reason: str


# People.


@dataclass(frozen=True, kw_only=True)
class Requested(Event):
    """A task for a person, which the message describes."""

    kind = Kind.REQUEST
    task: str
    confirm: bool  # Whether they must say that it is done. Otherwise the readings show it.


@dataclass(frozen=True, kw_only=True)
class Done(Event):
    """The requested task is done."""

    kind = Kind.DONE
    author: str | None = None
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class EntriesDue(Event):
    kind = Kind.ENTRIES_DUE
    checkpoint: int
    checks: list[str]
    wait: bool


@dataclass(frozen=True, kw_only=True)
class Late(Event):
    """A reading was taken after the greatest recovery time."""

    kind = Kind.LATE
    checkpoint: int
    check: str


@dataclass(frozen=True, kw_only=True)
class Entered(Event):
    kind = Kind.ENTERED
    author: str
    count: int


@dataclass(frozen=True, kw_only=True)
class Noted(Event):
    kind = Kind.NOTE
    author: str


@dataclass(frozen=True, kw_only=True)
class Corrected(Event):
    kind = Kind.CORRECTION
    author: str
    reason: str
    was: float | None
    check: str
    checkpoint: int


@dataclass(frozen=True, kw_only=True)
class Withdrawn(Event):
    kind = Kind.WITHDRAWN
    author: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Waived(Event):
    kind = Kind.WAIVER
    author: str
    reason: str
    checkpoint: int | None  # None means every one, here and for the check.
    check: str | None


@dataclass(frozen=True, kw_only=True)
class Ruled(Event):
    kind = Kind.RULING
    author: str
    counts: bool  # Whether a suspect failure is the specimen's own.
    reason: str


@dataclass(frozen=True, kw_only=True)
class FailureAnalysed(Event):
    kind = Kind.FAILURE_ANALYSIS
    author: str
    mode: str
    site: str
    mechanism: str
    cause: str
    remedy: str


_CLASSES: dict[str, type[Event]] = {one.kind: one for one in Event.__subclasses__()}


def from_stored(
    kind: str, message: str, specimen: str | None, detail: Mapping[str, Any], seq: int = 0
) -> Event:
    """Build the event that a stored row describes. Raises ValueError if the row fits no class."""
    try:
        event_class = _CLASSES[kind]
        types = {key: event_class.__annotations__[key] for key in detail}
        values = {key: types[key](v) if _is_enum(types[key]) else v for key, v in detail.items()}
        return event_class(message, specimen, seq=seq, **values)
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"event {seq}, of kind {kind!r}, is not understood: {error}") from error


def _is_enum(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, StrEnum)
