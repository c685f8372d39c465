"""The one decision, by the rule that the plan fixed at the start, and the live bound beside it."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from chamberd.analysis import ltfr
from chamberd.model.plan import Decision
from chamberd.model.text import counted, show_exposure, show_total, some
from chamberd.state.lot import Analyser

Outcome = Literal["continue", "accept", "reject", "inconclusive"]
Ending = Literal["completed", "stopped"]
_HALF_A_CYCLE = 0.5  # A scan in the last cold dwell sees the last cycle through.


@dataclass(frozen=True, slots=True)
class Decided:
    decision: Outcome = "continue"
    reason: str = "The test has not ended"


def decide(lot: Analyser, exposure: float, ending: Ending | None) -> Decided:
    allowed = lot.plan.decision.acceptance_number
    failed, suspects = lot.named("failed"), lot.named("suspect")
    if allowed is not None and len(failed) > allowed:
        return Decided(
            "reject", f"{counted(len(failed), 'failure')}, and the plan allows {allowed}"
        )
    if initial := [name for name in failed if _was_bad_at_first(lot, name)]:
        return Decided("reject", f"{some(initial)} failed the initial measurement")
    if not ending:
        return Decided()
    if allowed is None:
        return Decided("inconclusive", "The plan explores, and sets no rule for acceptance")
    if suspects:
        return Decided("continue", f"A person must rule on the suspect failure of {some(suspects)}")
    if ending == "stopped":
        return Decided("inconclusive", "The test was stopped before its end")
    if open_point := _open_point(lot):
        return Decided("continue", open_point)
    if short := shortfall(lot, exposure):
        return Decided("inconclusive", short)
    met = f"{counted(len(failed), 'failure')}, and the plan allows {allowed}"
    if (needed := required_exposure(lot.plan.decision)) is not None:
        earned = show_total(total_exposure(lot), lot.plan.basis)
        met += f", in {earned} of the {math.ceil(needed):,} needed"
    return Decided("accept", met)


def shortfall(lot: Analyser, exposure: float, *, ahead: float = 0.0) -> str | None:
    """What keeps the lot from having had enough test, were its survivors to earn `ahead` more."""
    plan, rule = lot.plan, lot.plan.decision
    if exposure + ahead < rule.least_duration:
        least = show_exposure(rule.least_duration, plan.basis)
        return f"The exposure is short of the least duration, {least}"
    if (needed := required_exposure(rule)) is not None:
        total = projected_exposure(lot, exposure + ahead) if ahead else total_exposure(lot)
        if total < needed:
            return f"{show_total(total, plan.basis)} are short of the {math.ceil(needed):,} needed"
        return None
    sampled = max((plan.specimens_for(check) for check in lot.recurring), key=len, default=None)
    listed = (lot.specimens[name] for name in sampled or plan.lot.specimens)
    entered = [one for one in listed if not one.excluded]
    through = sum(
        one.standing in ("failed", "suspect")
        or (one.on_test and (ahead > 0 or _was_seen_through(lot, one.name, exposure)))
        for one in entered
    )
    wanted = rule.least_specimens or max(len(entered), 1)
    if through < wanted:
        return f"Only {through} of the {wanted} specimens needed see the test through"
    return None


def target_rate(rule: Decision) -> float | None:
    return ltfr.LEVELS[rule.level] if rule.level else rule.rate


def required_exposure(rule: Decision) -> float | None:
    """None where the plan sets out to prove no rate."""
    if (rate := target_rate(rule)) is None or rule.acceptance_number is None:
        return rule.required_exposure
    exact = ltfr.required_exposure(
        rate, rule.confidence, rule.acceptance_number, rule.acceleration_factor
    )
    return max(exact, rule.required_exposure or 0.0)


def total_exposure(lot: Analyser) -> float:
    return math.fsum(life.lower or 0.0 for life in lot.lives())


def projected_exposure(lot: Analyser, end: float) -> float:
    """The total, if every specimen now on test lasts until `end`."""
    return math.fsum(
        end if lot.specimens[life.specimen].on_test else life.lower or 0.0 for life in lot.lives()
    )


def failure_rate(lot: Analyser, decided: Decided) -> dict[str, Any]:
    """The summary's `ltfr`. Its bound is information: it never decides."""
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


def _open_point(lot: Analyser) -> str | None:
    for state, listed in (("missing", lot.missing()), ("late", lot.late())):
        if listed:
            number, check, names = listed[0]
            more = f", among {len(listed)} such sets" if listed[1:] else ""
            mend = "Record or waive" if state == "missing" else "Waive"
            what = f"{check} at checkpoint {number} is {state} for {some(names)}{more}"
            return f"Acceptance waits: {what}. {mend} it"
    return None


def _was_bad_at_first(lot: Analyser, name: str) -> bool:
    failure = lot.specimens[name].failure
    return bool(failure and failure.initial)


def _was_seen_through(lot: Analyser, name: str, exposure: float) -> bool:
    if not lot.recurring & lot.specimens[name].tracks.keys():
        return True  # Nothing is measured on it; any entries that it owes are counted apart.
    slack = _HALF_A_CYCLE if lot.plan.basis == "cycles" else 0.0
    return (lot.life(name).lower or 0.0) >= exposure - slack
