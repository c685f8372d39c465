"""The decision on record, and the figures beside it: the exposure needed and the rate's bound."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from chamberd.analysis import ltfr
from chamberd.model import events
from chamberd.model.decision import Decision
from chamberd.model.events import Outcome
from chamberd.state.lot import Lot

Ending = Literal["completed", "stopped"]


@dataclass(frozen=True, slots=True)
class Decided:
    decision: Outcome = "continue"
    reason: str = "The test has not ended"
    groups: dict[str, "Decided"] = field(default_factory=dict)  # If the plan names any.

    @classmethod
    def of(cls, event: events.DecisionMade | events.DecidedAsPlanned) -> "Decided":
        outcomes, reasons = event.groups or {}, event.reasons or {}
        groups = {name: cls(outcome, reasons[name]) for name, outcome in outcomes.items()}
        return cls(event.decision, event.reason, groups)

    @property
    def detail(self) -> dict[str, Any]:
        """The fields of the event that records it."""
        return {
            "decision": self.decision,
            "reason": self.reason,
            "groups": {name: one.decision for name, one in self.groups.items()} or None,
            "reasons": {name: one.reason for name, one in self.groups.items()} or None,
        }

    def of_group(self, name: str) -> "Decided":
        return self.groups.get(name, Decided()) if self.groups else self

    def reworded(self, analysis: events.Analysed) -> "Decided":
        """Return it with the latest reasons. A rejection's changes with each further failure."""
        reasons = {one["name"]: one["reason"] for one in analysis.groups or ()}
        groups = {name: Decided(one.decision, reasons[name]) for name, one in self.groups.items()}
        return Decided(self.decision, analysis.ltfr["reason"], groups)


def target_rate(rule: Decision) -> float | None:
    return ltfr.LEVELS[rule.level] if rule.level else rule.rate


def required_exposure(rule: Decision) -> float | None:
    """Return the unit-hours or unit-cycles needed, or None if the plan proves no rate."""
    if (rate := target_rate(rule)) is None or rule.acceptance_number is None:
        return rule.required_exposure
    exact = ltfr.required_exposure(
        rate, rule.confidence, rule.acceptance_number, rule.acceleration_factor
    )
    return max(exact, rule.required_exposure or 0.0)


def total_exposure(lot: Lot) -> float:
    return math.fsum(life.lower or 0.0 for life in lot.part_lives())


def projected_exposure(lot: Lot, end: float) -> float:
    """Return the total exposure, if every specimen now on test lasts until `end`."""
    reach: dict[str, float] = {}
    for life in lot.lives():
        one, part = lot.specimens[life.specimen], lot.plan.part_of(life.specimen)
        until = min(end, lot.plan.lot.pulls.get(one.name, end))
        own = one.own(until) if one.on_test else life.lower or 0.0
        reach[part] = min(own, reach.get(part, own))
    return math.fsum(reach.values())


def failure_rate(lot: Lot, decided: Decided) -> dict[str, Any]:
    """Return the summary's `ltfr`. Its bound is for information, and never decides."""
    rule, total = lot.plan.decision, total_exposure(lot)
    failures = len(lot.parts("failed", "suspect"))
    upper = ltfr.upper_rate(failures, total, rule.confidence, rule.acceleration_factor)
    hourly = bool(total) and lot.plan.basis == "hours"
    return {
        "decision": decided.decision,
        "reason": decided.reason,
        "level": rule.level,
        "rate": target_rate(rule),
        "confidence": rule.confidence,
        "acceptance_number": rule.acceptance_number,
        "acceleration_factor": rule.acceleration_factor,
        "total_exposure": total,
        "required_exposure": required_exposure(rule),
        "upper_rate": upper if total else None,
        "upper_percent_per_1000_h": upper * 1e5 if hourly else None,
        "upper_fit": upper * 1e9 if hourly else None,
        "mtbf_lower": 1 / upper if total else None,
        "method": "chi-square, time-terminated, constant rate",
    }
