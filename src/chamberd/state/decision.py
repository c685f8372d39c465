"""The decision on record, and the figures beside it: the exposure needed and the rate's bound."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from chamberd.analysis import ltfr
from chamberd.model.events import Outcome
from chamberd.model.plan import Decision
from chamberd.state.lot import Lot

Ending = Literal["completed", "stopped"]


@dataclass(frozen=True, slots=True)
class Decided:
    decision: Outcome = "continue"
    reason: str = "The test has not ended"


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
    return math.fsum(life.lower or 0.0 for life in lot.lives())


def projected_exposure(lot: Lot, end: float) -> float:
    """Return the total exposure, if every specimen now on test lasts until `end`."""
    return math.fsum(
        end if lot.specimens[life.specimen].on_test else life.lower or 0.0 for life in lot.lives()
    )


def failure_rate(lot: Lot, decided: Decided) -> dict[str, Any]:
    """Return the summary's `ltfr`. Its bound is for information, and never decides."""
    rule, total = lot.plan.decision, total_exposure(lot)
    failures = len(lot.named("failed", "suspect"))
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
