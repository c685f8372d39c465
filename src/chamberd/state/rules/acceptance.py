"""The plan's acceptance rule, applied to the lot."""

import math

from chamberd.model.text import counted, show_exposure, show_total, some
from chamberd.state.decision import (
    Decided,
    Ending,
    projected_exposure,
    required_exposure,
    total_exposure,
)
from chamberd.state.lot import Lot

_HALF_A_CYCLE = 0.5  # A scan in the last cold dwell sees the last cycle through.


def decide(lot: Lot, exposure: float, ending: Ending | None) -> Decided:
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


def shortfall(lot: Lot, exposure: float, *, ahead: float = 0.0) -> str | None:
    """Say why the lot has had too little test, or return None. `ahead` is exposure to come."""
    plan, rule = lot.plan, lot.plan.decision
    if exposure + ahead < rule.least_duration:
        least = show_exposure(rule.least_duration, plan.basis)
        return f"The exposure is short of the least duration, {least}"
    if (needed := required_exposure(rule)) is not None:
        total = projected_exposure(lot, exposure + ahead) if ahead else total_exposure(lot)
        if total < needed:
            return f"{show_total(total, plan.basis)} are short of the {math.ceil(needed):,} needed"
        return None
    sampled = max(
        (plan.specimens_for(check) for check in lot.plan.recurring_checks), key=len, default=None
    )
    listed = (lot.specimens[name] for name in sampled or plan.lot.specimens)
    entered = [one for one in listed if not one.excluded]
    through = sum(
        one.standing in ("failed", "suspect")
        or (one.on_test and (ahead > 0 or _was_seen_through(lot, one.name, exposure)))
        for one in entered
    )
    wanted = rule.least_specimens or max(len(entered), 1)
    if through < wanted:
        return f"The plan needs {wanted} specimens to finish the test, and only {through} do"
    return None


def _open_point(lot: Lot) -> str | None:
    for state, listed in (("missing", lot.missing()), ("late", lot.late())):
        if listed:
            number, check, names = listed[0]
            more = f", among {len(listed)} such sets" if listed[1:] else ""
            mend = "Record or waive" if state == "missing" else "Waive"
            what = f"{check} at checkpoint {number} is {state} for {some(names)}{more}"
            return f"Acceptance waits: {what}. {mend} it"
    return None


def _was_bad_at_first(lot: Lot, name: str) -> bool:
    failure = lot.specimens[name].failure
    return bool(failure and failure.initial)


def _was_seen_through(lot: Lot, name: str, exposure: float) -> bool:
    if not lot.plan.recurring_checks & lot.specimens[name].tracks.keys():
        return True  # Nothing is measured on it; any entries that it owes are counted apart.
    slack = _HALF_A_CYCLE if lot.plan.basis == "cycles" else 0.0
    return (lot.life(name).lower or 0.0) >= exposure - slack
