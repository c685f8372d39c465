"""Events of the run as a whole: its start, its stages and its end."""

from dataclasses import dataclass
from typing import Any

from chamberd.model.plan import Deviation
from chamberd.model.records import Event, Kind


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


def deviated(one: Deviation) -> Deviated:
    return Deviated(
        f"{one.key} is {one.plan}, and the method's is {one.method}", **one.model_dump()
    )


@dataclass(frozen=True, kw_only=True)
class Amended(Event):
    """The run goes on under another plan. Its specimens and checks only ever grow at their end."""

    kind = Kind.AMENDED
    author: str
    reason: str
    plan: dict[str, Any]
    changes: list[str]
    loosens: list[str]  # The changes that make acceptance easier.


@dataclass(frozen=True, kw_only=True)
class Deferred(Event):
    """The run waits on purpose, so that a readout falls in working hours."""

    kind = Kind.DEFERRED
    duration_s: float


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
