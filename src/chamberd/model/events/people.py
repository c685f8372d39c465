"""Events of people: what they are asked for, and what they enter and decide."""

from dataclasses import dataclass

from chamberd.model.records import Event, Kind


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
class Acknowledged(Event):
    """A person has seen the alerts so far, which are then no longer repeated."""

    kind = Kind.ACKNOWLEDGED
    author: str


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
    by_amendment: bool | None = None  # Its readings so far then stay in its group's means.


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
