"""The plan's acceptance rule, applied to the lot."""

import math
from collections.abc import Sequence

from chamberd.model.text import counted, show_exposure, show_total, some
from chamberd.state.decision import (
    Decided,
    projected_exposure,
    required_exposure,
    total_exposure,
)
from chamberd.state.fold import RunState
from chamberd.state.lot import Lot
from chamberd.state.rules import evidence

_HALF_A_CYCLE = 0.5  # A scan in the last cold dwell sees the last cycle through.


def decide_run(state: RunState, *, ended: bool) -> Decided:
    """Decide by what was earned and read, however the run came to its end."""
    shown = evidence.of_run(state, ended=True) if ended else None
    return decide(state.lot, state.exposure, shown)


def decide(lot: Lot, exposure: float, shown: Sequence[evidence.Item] | None) -> Decided:
    """`shown` is the evidence at the end of the test, or None while it goes on."""
    allowed = lot.plan.decision.acceptance_number
    failed, suspects = lot.named("failed"), lot.named("suspect")
    if allowed is not None and len(failed) > allowed:
        return Decided(
            "reject", f"{counted(len(failed), 'failure')}, and the plan allows {allowed}"
        )
    if initial := [name for name in failed if _was_bad_at_first(lot, name)]:
        return Decided("reject", f"{some(initial)} failed the initial measurement")
    if shown is None:
        return Decided()
    if allowed is None:
        return Decided("inconclusive", "The plan explores, and sets no rule for acceptance")
    if suspects:
        return Decided("continue", f"A person must rule on the suspect failure of {some(suspects)}")
    if refuted := next((item for item in shown if item.status == "refuted"), None):
        claim = evidence.CLAIMS[refuted.item]
        return Decided(
            "inconclusive", f"Not shown: {claim[0].lower()}{claim[1:]}. {refuted.detail}"
        )
    waits = next((item for item in shown if item.status != "shown"), None)
    # Readings that are still to be entered would add to the exposure, so they come first.
    if (not waits or waits.item in evidence.OF_THE_RIG) and (short := shortfall(lot, exposure)):
        return Decided("inconclusive", short)
    if waits:
        return Decided("continue", f"Acceptance waits: {waits.detail}")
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


def _was_bad_at_first(lot: Lot, name: str) -> bool:
    failure = lot.specimens[name].failure
    return bool(failure and failure.initial)


def _was_seen_through(lot: Lot, name: str, exposure: float) -> bool:
    specimen = lot.specimens[name]
    if not (specimen.waived or lot.plan.recurring_checks & specimen.tracks.keys()):
        return True  # Nothing is measured on it; any entries that it owes are counted apart.
    slack = _HALF_A_CYCLE if lot.plan.basis == "cycles" else 0.0
    return (lot.life(name).lower or 0.0) >= exposure - slack
