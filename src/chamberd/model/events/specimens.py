"""Events of the specimens: failures, the analysis and the decision."""

from dataclasses import dataclass
from typing import Any, Literal

from chamberd.model.records import Event, Kind, Verdict

Outcome = Literal["continue", "accept", "reject", "inconclusive", "invalid"]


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
    evidence: list[dict[str, str]] | None = None  # Once the run has ended.
    groups: list[dict[str, Any]] | None = None  # If the plan names any.


@dataclass(frozen=True, kw_only=True)
class DecisionMade(Event):
    kind = Kind.DECISION
    decision: Outcome
    reason: str
    groups: dict[str, Outcome] | None = None  # Each tested group's own, if the plan names groups.
    reasons: dict[str, str] | None = None


@dataclass(frozen=True, kw_only=True)
class DecidedAsPlanned(Event):
    """The verdict that the original plan gives on a run that has been amended."""

    kind = Kind.AS_PLANNED
    decision: Outcome
    reason: str
    groups: dict[str, Outcome] | None = None
    reasons: dict[str, str] | None = None


@dataclass(frozen=True, kw_only=True)
class Undecided(Event):
    """A reading has come into range, below a baseline that is only a bound."""

    kind = Kind.UNDECIDED
    check: str


@dataclass(frozen=True, kw_only=True)
class Joined(Event):
    """A specimen that an amendment added has been loaded, and earns exposure from here."""

    kind = Kind.JOINED


@dataclass(frozen=True, kw_only=True)
class Pulled(Event):
    """A specimen has had the exposure that the plan gives it, and has been taken out."""

    kind = Kind.PULLED
