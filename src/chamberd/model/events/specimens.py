"""Events of the specimens: failures, the analysis and the decision."""

from dataclasses import dataclass
from typing import Any, Literal

from chamberd.model.records import Event, Kind, Verdict

Outcome = Literal["continue", "accept", "reject", "inconclusive"]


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


@dataclass(frozen=True, kw_only=True)
class DecisionMade(Event):
    kind = Kind.DECISION
    decision: Outcome
    reason: str
